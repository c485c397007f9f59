"""Propositions 2 and 4 on two (s, S) economies, and Corollary 1 on a model whose frequency of price changes moves."""

from __future__ import annotations

from functools import cache
from math import comb
from typing import Any

import sympy
from flint import fmpq, fmpq_poly

from codegen.blocks import Block, Number, Paragraph, Prose, Table
from derive import Derivation, Equation, LinearModel, Model, Shock, Variable, log, t
from derive.analysis.ball_arithmetic import fraction
from derive.analysis.setting import Setting
from derive.analysis.stability.characteristic import monic
from derive.library import calvo, menu_cost
from derive.library.menu_cost import aleph, alpha, beta, beth, mc, pi, rho, theta, x, xi
from derive.library.staines import printed
from derive.library.staines.lattice import DISCOUNT, LatticeEconomy, Move
from derive.library.staines.wording import verdict
from derive.results.base import decimal, listed, sentence
from derive.roots.isolate import isolate

STEP, ELASTICITY = fmpq(21, 20), 6  # the ratio of two prices that are a step apart, and theta
WALK = {-1: fmpq(3, 8), 0: fmpq(1, 4), 1: fmpq(3, 8)}
DRAWS = {n - 3: fmpq(comb(6, n), 64) for n in range(7)}
COSTS = (18, 2000)


@cache
def economies() -> dict[str, LatticeEconomy]:
    return {"lasting": LatticeEconomy(WALK, True, COSTS[0], 5), "fresh": LatticeEconomy(DRAWS, False, 2, 5)}


def _number(value: Any) -> Prose:
    exact = fraction(fmpq(value))
    return [Number("", str(exact) if len(str(exact)) < 8 else decimal(exact))]


def _forgetting(economy: LatticeEconomy) -> Any:
    """The largest root of the chain but the one of its ergodic distribution."""
    others = economy.recurrent.charpoly() // fmpq_poly([-1, 1])
    return isolate([fraction(c) for c in reversed(others.coeffs())]).roots[-1]


def _selection(economy: LatticeEconomy) -> Any:
    """The mean weight of the firms that keep their price, over that of all before any changes. Calvo's is one."""

    def weight(move: Move) -> Any:
        return STEP ** ((1 - ELASTICITY) * (move.price - move.desired))

    return economy.mean(lambda m: weight(m) * int(m.chosen == m.price)) / economy.keeping / economy.mean(weight)


def equivalence() -> list[Block]:
    both, rows = economies().values(), list[list[Prose]]()

    def row(title: str, cells: list[Prose]) -> None:
        rows.append([[title], *cells])

    row("cost of a change", [_number(each.cost) for each in both])
    for price in sorted({abs(price) for each in both for price in each.ergodic}):
        row(f"ergodic share at step {price}", [_number(e.ergodic.get(price, 0)) for e in both])
    row("share that change their price", [_number(1 - each.keeping) for each in both])
    row("relative weight of the rest", [_number(_selection(each)) for each in both])
    row("rate of forgetting the start", [[Number("", decimal(_forgetting(each).modulus))] for each in both])
    for date in range(3):
        row(f"response at date {date}", [_number(each.responses(3)[date]) for each in both])
        row("the same under Calvo pricing", [_number(each.keeping ** (date + 1)) for each in both])
    row("sum of the responses", [_number(each.total_response) for each in both])
    row("the same under Calvo pricing", [_number(each.keeping / (1 - each.keeping)) for each in both])
    return [
        sentence(
            "Put log prices on a lattice, with no inflation. A firm loses the square of its price's gap from the one "
            "that it desires, discounts by {b}, and pays to change its price. Its best policy is found exactly. With "
            "lasting shocks the desired price moves up or down a step, each with the chance {u}. With fresh ones it is "
            "drawn anew each period, as the number of heads in six tosses.",
            b=sympy.Rational(fraction(DISCOUNT)),
            u=sympy.Rational(fraction(WALK[1])),
        ),
        Table([[], *([f"{name} shocks"] for name in economies())], rows, "lrr"),
        Paragraph(
            [
                "Steps count from the middle price, and the shares are the same on either side. The rate of "
                "forgetting is the chain's second largest root, which is isolated exactly."
            ]
        ),
        verdict(
            all(_forgetting(e).modulus for e in both), "that the first distribution dies away faster than exponentially"
        ),
        sentence(
            "A firm's weight is its price over its desired one, to the power {p}, with steps of {s}. With no "
            "selection, the firms that keep their price would have the mean weight of all: a relative weight of one.",
            p=sympy.Integer(1 - ELASTICITY),
            s=sympy.Rational(fraction(STEP)),
        ),
        verdict(all(_selection(each) != 1 for each in both), "that there is no selection, which is (58)"),
        Paragraph(
            [
                "The response is the share of a lasting nominal shock of one step that prices have not yet followed. "
                "Calvo's firms change their prices as often. Nothing feeds back from output to desired prices."
            ]
        ),
        verdict(
            all(each.responses(1) != [each.keeping] for each in both),
            "the proposition, read as saying that Calvo pricing at the same frequency responds in the same way",
        ),
    ]


def reduction() -> list[Block]:
    orders = {cost: LatticeEconomy(WALK, True, cost, 12).order for cost in COSTS}
    return [
        Paragraph(
            [
                "Its two conditions, (72) and (73), rest on (58), which is tried above. They are meant to leave a "
                f"recursion in {len(printed.MENU_STATE)} aggregates, and no distribution. With lasting shocks, the "
                "fewest states of any linear system that has the responses above are ",
                *listed([[f"{order} at a cost of {cost}"] for cost, order in orders.items()]),
                f". With fresh shocks they are {economies()['fresh'].order}, and Calvo's responses need one.",
            ]
        ),
        verdict(
            max(orders.values()) > len(printed.MENU_STATE),
            "the proposition, read as saying that those aggregates give the dynamics near the ergodic distribution",
        ),
    ]


keep, news = Variable("a", meaning="the chance of keeping a price"), Shock("zeta")
_carried = beta * keep[t + 1] * (1 + pi[t + 1]) ** (theta - 1)


def _curve(linear: LinearModel) -> Derivation:
    start = linear.start("reset price").eliminate(x, using="price level")
    return start.eliminate(aleph, using="cost").eliminate(beth, using="demand").solve_for(pi[t])


moving = Model(
    "A frequency of price changes that moves",
    [
        Equation("reset price", x[t] * beth[t], aleph[t]),
        Equation("cost", aleph[t], mc[t] + _carried * (1 + pi[t + 1]) * aleph[t + 1]),
        Equation("demand", beth[t], 1 + _carried * beth[t + 1]),
        Equation("price level", 1, keep[t] * (1 + pi[t]) ** (theta - 1) + (1 - keep[t]) * x[t] ** (1 - theta)),
        Equation("marginal cost", log(mc[t]), rho * log(mc[t - 1]) + xi[t]),
        Equation("frequency", log(keep[t] / alpha), rho * log(keep[t - 1] / alpha) + news[t]),
    ],
    steady_state={pi: 0},
    phillips=_curve,
)


def common_roots() -> list[Block]:
    linears = [LinearModel(Setting.of(model).with_trend()) for model in (calvo.model, menu_cost.model, moving)]
    counts = [
        sum(monic(each.lags, step.cancelled)[1].offset for step in each.derivation.steps if step.cancelled is not None)
        for each in linears
    ]
    enters = "still enters" if linears[-1].derivation.relation[keep.name] else "drops out of"
    return [
        Paragraph(
            [
                "Its proof counts the roots that the two discounted sums have in common at zero inflation. With every "
                f"parameter a symbol, the count is {counts[0]} under Calvo pricing and {counts[1]} under menu costs. "
                f"Now let the chance of keeping a price move freely. The count is then {counts[2]}, and to first order "
                f"that chance {enters} the Phillips curve."
            ]
        ),
        verdict(min(counts) == 0, "that the two models share a common root"),
        verdict(max(counts[1:]) <= counts[0], "that menu costs have one more, in this reading of the hole's dimension"),
    ]
