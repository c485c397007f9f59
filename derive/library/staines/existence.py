"""Theorems 1 and 2 in each direction, and the dimension in Proposition 6."""

from __future__ import annotations

from collections.abc import Iterator

import sympy
from sympy import Rational, exp, log, tanh

from codegen.blocks import Block, Formula, Paragraph, Prose, Table
from codegen.nodes import Name
from derive.analysis import fallbacks
from derive.analysis.linear.model import LinearModel
from derive.analysis.setting import Setting
from derive.analysis.solution.undetermined_coefficients import undetermined_coefficients
from derive.analysis.steady_state.closed_form import ClosedSteadyState
from derive.library import menu_cost, taylor
from derive.library.staines import printed
from derive.library.staines.wording import verdict
from derive.results.base import conditions, listed, sentence
from derive.routes.at_numbers import find_certificate
from derive.routes.polynomial import polynomial_of

J, e, b, d = sympy.symbols("J e b d", real=True)
S = sympy.Symbol("S", positive=True)
LAWS = (J + b * log(S), exp(J + d * log(S) + e))  # the expected jump, and the state, a period later
CASES = ({b: Rational(1, 2), d: Rational(3, 2)}, {b: Rational(-3, 8), d: Rational(-1, 4)}, {b: -2, d: 4})
PULL, NOISE, LEVEL = Rational(1, 10), Rational(1, 2), sympy.Symbol("S", real=True)
ESCAPING = (2 * J + LEVEL, LEVEL / 2 + LEVEL**2 + PULL * tanh(J) + e)


def _laws(laws: tuple[sympy.Expr, ...]) -> list[Block]:
    lefts = Name("E(J(+1))", r"\mathbb{E}_{t} J_{t+1}"), Name("S(+1)", "S_{t+1}")
    dated = {symbol: Name(symbol.name, f"{symbol.name}_{{t}}") for symbol in (J, S, LEVEL, e)}
    return [Formula(left, law.xreplace(dated)) for left, law in zip(lefts, laws, strict=True)]


def _slopes(laws: list[sympy.Expr], state: sympy.Symbol, level: int) -> sympy.Matrix:
    return sympy.Matrix(laws).jacobian([J, state]).subs({J: 0, state: level, e: 0})


def _stable(slopes: sympy.Matrix) -> int:
    return sum(count for root, count in slopes.eigenvals().items() if abs(root) < 1)


def _equilibria(jump: sympy.Expr, state: sympy.Expr) -> Iterator[sympy.Expr]:
    """The rules for the jump, linear in the log of the state and in the shock, under which that log is stationary."""
    weights = sympy.symbols("u v", real=True)
    guess = weights[0] * log(S) + weights[1] * e
    later = sympy.expand(log(state).subs(J, guess))
    gap = sympy.expand(weights[0] * later - jump.subs(J, guess))
    for found in sympy.solve([gap.coeff(log(S)), gap.coeff(e)], weights, dict=True):
        if gap.subs(found) == 0 and abs(later.coeff(log(S)).subs(found)) < 1:
            yield guess.subs(found)


def _escapes() -> bool:
    """Whether high shocks raise the state by a fixed amount from anywhere, and beyond 2 every shock raises it."""
    rise = ESCAPING[1].subs(tanh(J), -1) - LEVEL
    lowest = rise.subs(LEVEL, *sympy.solve(rise.diff(LEVEL)))
    beyond = sympy.Poly(rise.subs({LEVEL: 2 + S, e: -NOISE}), S)
    return bool(lowest.subs(e, NOISE / 2) > 0) and all(weight > 0 for weight in beyond.coeffs())


def first_theorem() -> list[Block]:
    rows, counts = list[list[Prose]](), {}
    for case in CASES:
        laws = [law.subs(case) for law in LAWS]
        slopes, found = _slopes(laws, S, 1), list(_equilibria(*laws))
        counts[_stable(slopes)] = len(found)
        is_none = not _stable(slopes) and slopes.inv()[1, 1] != 0
        shown = listed([[each] for each in found]) or ["none of any form" if is_none else "none found"]
        roots = listed([[root] for root in sorted(slopes.eigenvals())])
        rows.append([*([sympy.S(value)] for value in case.values()), roots, shown])
    return [
        Paragraph(
            [
                "Read an equilibrium as a stationary solution, and take the roots at the steady state without noise. "
                "Each model here has one jump and one state, which depend on each other, so the count asks for one "
                "stable root. Shocks are independent, and uniform about zero. The first is linear in the state's log:"
            ]
        ),
        *_laws(LAWS),
        Table([[b], [d], ["roots"], ["equilibrium rules for ", J]], rows, "rrll"),
        Paragraph(
            [
                "Each rule is proved by substitution. With no stable root, solving forwards makes the state depend on "
                "its own period's shock, which it cannot. That rules out any solution with finite means."
            ]
        ),
        verdict(
            any(found for stable, found in counts.items() if stable != 1),
            'the "only if", by which a model that fails the count has no equilibrium',
        ),
        verdict(
            any((stable == 1) != (n == 1) for stable, n in counts.items()),
            "that a unique one exists just where the count holds, in these three cases",
        ),
        sentence("Now let the shock lie within {s} of zero, and take", s=NOISE),
        *_laws(ESCAPING),
        Paragraph(
            [
                f"This has {(stable := _stable(_slopes(list(ESCAPING), LEVEL, 0)))} stable root. Whatever the jump "
                f"does, it is {'proved' if _escapes() else 'not shown'} that each shock in the top quarter raises the "
                "state by at least a fixed amount, and that beyond 2 every shock does. A long enough run of those "
                "comes in the end, so no solution is stationary."
            ]
        ),
        verdict(stable == 1 and _escapes(), 'the "if" in this reading, for noise that is not small'),
    ]


def second_theorem() -> list[Block]:
    setting = Setting.of(menu_cost.model).numeric()
    count, is_exact = (
        find_certificate(setting).verdict,
        ClosedSteadyState(Setting.of(menu_cost.model).with_trend()).proved,
    )
    linear = fallbacks.closed(setting)
    rules = undetermined_coefficients(linear, ()).rules
    states = sorted({name for own in rules.values() for name, date in own if date < 0})
    step = sympy.Matrix(
        [[linear.field.plain(rules[a].get((c, -1), linear.field.zero)) for c in states] for a in states]
    )
    return [
        Paragraph(["Take the paper's menu-cost model with a fixed frequency of changes", *conditions(setting), "."]),
        Paragraph(
            [
                f'The count gives the verdict "{count}". With no aggregate noise the steady state is '
                f"{'proved' if is_exact else 'not proved'} to solve the nonlinear model. With noise, the linear model "
                "has a recursive solution whose roots are ",
                *listed([[root] for root in sorted(step.eigenvals())]),
                ". The nonlinear model with noise is not solved here. For it, the proof rests on Theorem 1.",
            ]
        ),
        verdict(
            count == "many" and is_exact and _stable(step) == len(states),
            'the "only if" with no aggregate noise, and to first order with it',
        ),
    ]


def dimension() -> list[Block]:
    found, length = polynomial_of(LinearModel(Setting.of(taylor.model).with_trend())), sympy.Symbol("M")

    def in_m(formula: sympy.Expr) -> sympy.Expr:
        return sympy.expand(formula.xreplace({symbol: length for symbol in formula.free_symbols}))

    sizes = [in_m(sum(last - first + 1 for first, last in spans)) for spans in printed.TAYLOR_VECTORS]
    roots = {kind: in_m(sum(f.degree for f in found.factors if f.kind == kind)) for kind in ("model", "shock")}
    stated, least, starts = in_m(printed.TAYLOR_DIMENSION), sum(roots.values()), in_m(found.states)
    return [
        sentence(
            "The three vectors that it lists have {a}, {b} and {c} entries. The stated dimension is {n}.",
            **dict(zip("abcn", (*sizes, stated), strict=True)),
        ),
        verdict(sum(sizes) != stated, "the dimension as a count of the variables and the shocks together"),
        sentence(
            "For every {m} from 2 up, the linear model is proved to have {r} roots of its own and {s} of its shock, "
            "and {k} initial conditions. So a recursion needs {n} dimensions. A unique solution needs {u}: those "
            "initial conditions, and the shock.",
            m=length,
            r=roots["model"],
            s=roots["shock"],
            k=starts,
            n=least,
            u=starts + roots["shock"],
        ),
        verdict(
            all(weight > 0 for weight in sympy.Poly((stated - least).subs(length, length + 2), length).all_coeffs()),
            "that it is the least dimension near zero inflation, which the proposition does not say outright",
        ),
    ]
