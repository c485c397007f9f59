"""The sections of the Staines appendix that set the menu-cost model beside the paper's statements on it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

import sympy

from codegen.blocks import DEFINED, Block, Formula, Number, Paragraph, Prose, Reference, Section, Table
from codegen.nodes import Name, Ordered, times
from derive.algebra.powers import convert
from derive.algebra.shorten import Shortener
from derive.algebra.substitution import substitute
from derive.analysis.demand import demand_system
from derive.analysis.setting import Setting
from derive.analysis.steady_state.closed_form import ClosedSteadyState
from derive.analysis.stochastic import choice
from derive.export.appendix.support import slope_of_total
from derive.export.appendix.working import following
from derive.export.document import Document
from derive.library import calvo, menu_cost
from derive.library.staines import printed
from derive.library.staines.counter_examples import ACTIVE
from derive.library.staines.varieties import aggregator
from derive.results.base import conditions, listed, sentence
from derive.results.certificate import bounds
from derive.results.choice import total
from derive.routes.polynomial import find_polynomial

SIZES = ("1/100", "1/1000", "0")  # of the innovation
TWO_FIRMS = ({"b": Fraction(1, 2), "p": Fraction(1, 3)}, {"b": Fraction(3, 2), "p": Fraction(1)})


def sections(document: Document) -> Iterator[Section]:
    yield document.section("tastes", "Tastes and dispersion", _tastes())
    found = document.section("printed-choice", "The printed (70)", _printed_condition(document.label))
    yield replace(found, scope=f"{document.label}/ergodic/printed-choice")
    model, notation = document.model, document.notation
    for label, title, limits in (
        ("roots-74", "The roots (74) to (77)", {}),
        ("rigid", "The roots as no price changes", {"alpha": 1}),
    ):
        setting = Setting.of(model, {"beta": 1} | ({} if limits else {"c_m": 0}), limits).with_trend()
        found = document.section(label, title, find_polynomial(setting).blocks(notation))
        yield document.support.roots(found, setting.points)


def _tastes() -> list[Block]:
    demand = demand_system(aggregator).demand
    share = substitute(demand, {"C": 1, "P": 1})
    by_taste, by_price = substitute(share, {"p": 1}), substitute(share, {"b": 1})
    shorten = Shortener(demand.field)
    whole, tastes, prices = (
        sum(substitute(part, {**firm, "theta": 2}) for firm in TWO_FIRMS) / demand.field.number(len(TWO_FIRMS))
        for part in (share, by_taste, by_price)
    )
    plain, mixed = (ClosedSteadyState(Setting.of(module.model).with_trend()) for module in (calvo, menu_cost))
    wedge = Shortener(mixed.field)(mixed["Delta"] / convert(mixed.field, plain.field.plain(plain["Delta"])))
    splits = "It is" if share.same(by_taste * by_price) else "It is not"
    return [
        sentence(
            "Dispersion is the mean over varieties of demand relative to the aggregate, which is {d} in relative "
            f"tastes and prices. {splits} the product of {{b}} and {{p}}, so Propositions 1 and 3 hold if tastes and "
            "prices are independent. Otherwise they need not. With an elasticity of 2, give half the firms the taste "
            "{b1} and the price {p1}, and half {b2} and {p2}. Dispersion is then {w}, its price part is "
            "{x}, and the product of its two parts is {y}.",
            d=shorten(share),
            b=shorten(by_taste),
            p=shorten(by_price),
            w=shorten(whole),
            x=shorten(prices),
            y=shorten(tastes * prices),
            **{
                f"{key}{n}": sympy.Rational(value) for n, firm in enumerate(TWO_FIRMS, 1) for key, value in firm.items()
            },
        ),
        sentence(
            "The paper's (71) is Calvo's dispersion times {b}. But tastes also lower the price level (57), and at zero "
            "inflation the factor is {w}.",
            b=sympy.Symbol("Delta_b"),
            w=wedge,
        ),
    ]


def _printed_condition(chapter: str) -> list[Block]:
    model, alpha = menu_cost.model, menu_cost.alpha
    assert model.choice is not None
    derived = choice.derivative([choice.moments(value) for value in model.choice[1].values()], alpha)
    claimed = choice.moments(printed.RESET_CONDITION)
    gap = {m: c for m in derived | claimed if (c := sympy.factor(derived.get(m, 0) - claimed.get(m, 0))) != 0}
    rows: list[list[Prose]] = []
    for size in SIZES:
        roots = choice.optima(Setting.of(model, {**ACTIVE, "sigma": size}), alpha, derived)
        rows.append([[Number("", size)], listed([bounds(root.bracket) for root in roots]) or ["none"]])
    rest = Setting.of(model, ACTIVE).numeric().without("alpha", "sigma")
    shown, premises = Name("P", r"\mathcal{P}"), (f"{chapter}:ergodic:choice", f"{chapter}:printed-choice:printed")
    difference = Ordered(slope_of_total(alpha), times(sympy.S.NegativeOne, shown))
    return [
        Paragraph(["The paper's (70) sets to zero"]),
        Formula(shown, total(claimed, rest), "printed", sign=DEFINED),
        Paragraph(["The derivative ", Reference(premises[0]), " of its values (68) and (69) differs from that:"]),
        Formula(difference, total(gap, rest), "difference", grounds=following(*premises)),
        Paragraph(["The derived condition has these proved roots as the noise vanishes", *conditions(rest), ":"]),
        Table([[sympy.Symbol("sigma")], [sympy.Symbol("alpha")]], rows, "rr"),
    ]
