"""The steps from utility to the quadratic loss, each an equation for one period."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import sympy

from codegen.blocks import ABOUT, DEFINED, Block, Formula, Paragraph, Prose, Reference
from codegen.nodes import Name, Ordered, Series, over, raised, times
from derive.analysis.linear.pencil import Entry
from derive.results.base import Result, conditions, listed, sentence
from derive.results.notation import Notation
from derive.results.welfare import Terms, Welfare

Polynomial = dict[tuple[Entry, ...], sympy.Expr]
EXPECTED, MINUS = Name("E_t", r"\mathbb{E}_{t}"), sympy.S.NegativeOne
RESTING = "To first order {hat} stays at zero if it starts there. Take it to start there, so that at every date"
LOSS = Series("loss", r"\mathbb{L}_{t}")  # in an appendix, where a script L is a Lagrangian


@dataclass(frozen=True)
class TermsByOrder:
    """A formula to second order: its `slopes`, then weighted `squares` of sums and the `rest` of its products."""

    slopes: Polynomial
    squares: list[tuple[sympy.Expr, Terms]]
    rest: Polynomial


@dataclass(frozen=True)
class LeftOut:
    """`V(t) - discount E[t] V(t+1) + given`, where V is `carried`."""

    carried: Polynomial
    given: Polynomial


def _script(letter: str, date: str = "t", number: int | None = None) -> Series:
    index = "" if number is None else f"{number},"
    return Series(f"{letter}[{index}{date}]", rf"\mathcal{{{letter}}}_{{{index}{date}}}")


def _hat(notation: Notation, entry: Entry) -> Name:
    return notation.deviation(entry[0], sympy.Integer(entry[1]))


def _terms(notation: Notation, products: Polynomial, squares: Any = ()) -> list[sympy.Expr]:
    """Those that are not yet known stand together, under one expectation."""
    found: dict[bool, list[sympy.Expr]] = {False: [], True: []}
    for weight, row in squares:
        square = raised(Ordered(*(times(c, _hat(notation, entry)) for entry, c in row.items())), sympy.Integer(2))
        found[any(date > 0 for _, date in row)].append(sympy.Mul(*_factors(weight), square, evaluate=False))
    for term, weight in products.items():
        hats = [_hat(notation, entry) for entry in term]
        hats = [Series(f"{hats[0].text}**2", f"{hats[0].tex}^{{2}}")] if hats[1:] == hats[:1] else hats
        found[term[0][1] > 0].append(times(weight, *hats))
    return [*found[False], *([times(EXPECTED, Ordered(*found[True]))] if found[True] else [])]


def _factors(weight: sympy.Expr) -> list[sympy.Expr]:
    return [] if weight == 1 else list(sympy.Mul.make_args(weight))


def _sum(terms: list[sympy.Expr]) -> sympy.Expr:
    return Ordered(*terms) if terms else sympy.S.Zero


@dataclass(frozen=True, repr=False)
class WelfareSteps(Result):
    """`gain` is utility less its value with no choice changed, and `scale` its slope in the unit.

    `levels` are those of the steady state, if it is not the model's own. `cited` says where each equation stands.
    """

    welfare: Welfare
    discount: sympy.Expr
    gain: tuple[sympy.Expr, sympy.Expr]
    scale: sympy.Expr
    levels: dict[str, sympy.Expr]
    utility: TermsByOrder
    equations: dict[str, TermsByOrder]
    first: LeftOut
    second: LeftOut
    zeros: dict[str, bool]  # the variables that are zero to first order, each with whether it must start there
    cited: Mapping[str, str]

    def _json(self) -> dict[str, Any]:
        return self.welfare._json()

    def _blocks(self, notation: Notation) -> list[Block]:
        return [*self._utility(notation), *self._equations(notation), *self._added(notation), *self._loss(notation)]

    def _utility(self, notation: Notation) -> Iterator[Block]:
        assert self.setting is not None and self.welfare.unit is not None
        if self.levels:
            yield Paragraph(["In this section a star marks the steady state that a subsidy would bring about:"])
            yield from (Formula(notation.steady(name), v, f"level:{name}") for name, v in self.levels.items())
        unit = _hat(notation, (self.welfare.unit, 0))
        yield Paragraph(
            ["Measure utility from the steady state, in units of its slope in ", unit, *conditions(self.setting), ":"]
        )
        gain = Ordered(self.gain[0], times(MINUS, self.gain[1]))
        yield Formula(_script("U"), over(gain, self.scale), "utility", sign=DEFINED)
        yield Paragraph(["Its terms of first and second order are"])
        linear, curve = self.welfare.linear(notation), _script("Q", number=0)
        yield Formula(linear.left, linear.right, linear.label, sign=DEFINED)
        yield Formula(curve, _sum(_terms(notation, self.utility.rest, self.utility.squares)), "curve-0", sign=DEFINED)
        yield Paragraph(["so that"])
        yield Formula(_script("U"), Ordered(linear.left, curve), "expansion-0", sign=ABOUT)

    def _equations(self, notation: Notation) -> Iterator[Block]:
        for n, (name, part) in enumerate(self.equations.items(), 1):
            curve, terms = _script("Q", number=n), _terms(notation, part.rest, part.squares)
            lead: Prose = (
                ["To second order, "]
                if n == 1
                else [
                    "Likewise ",
                ]
            )
            yield Paragraph([*lead, Reference(self.cited[name]), " gives" if terms else " has no quadratic terms:"])
            if terms:
                yield Formula(curve, _sum(terms), f"curve-{n}", sign=DEFINED)
            right = Ordered(*_terms(notation, part.slopes), *[curve] * bool(terms))
            yield Formula(sympy.S.Zero, right, f"expansion-{n}", [f"[{name}]"], sign=ABOUT)

    def _added(self, notation: Notation) -> Iterator[Block]:
        multipliers = self.welfare.weights(notation)
        curved = [(n, bool(part.rest or part.squares)) for n, part in enumerate(self.equations.values(), 1)]
        weighted = (times(multipliers[n - 1].left, _script("Q", number=n)) for n, is_curved in curved if is_curved)
        if multipliers:
            yield Paragraph(
                ["Add these equations to utility, with multipliers that are chosen to cancel its linear terms:"]
            )
            yield from (Formula(m.left, m.right, m.label, m.note, sign=DEFINED) for m in multipliers)
        yield Paragraph(
            [
                "Collect the quadratic terms",
                " and the terms that pass from one period to the next" * bool(self.first.carried),
                ":",
            ]
        )
        yield Formula(_script("R"), Ordered(_script("Q", number=0), *weighted), "collected", sign=DEFINED)
        yield from self._carried(notation, self.first, "V")
        left_out = self._left_out(notation, self.first, "V")
        if multipliers:
            slopes = (Ordered(*_terms(notation, part.slopes)) for part in self.equations.values())
            priced = (sympy.Mul(m.left, terms, evaluate=False) for m, terms in zip(multipliers, slopes, strict=True))
            yield Paragraph(["The linear terms then add up to"])
            yield Formula(_sum(left_out), Ordered(self.welfare.linear(notation).left, *priced), "cancelled")
        yield Paragraph(["and so" if multipliers else "Then"])
        yield Formula(_script("U"), Ordered(_script("R"), *left_out), "added", sign=ABOUT)

    def _loss(self, notation: Notation) -> Iterator[Block]:
        for name, must_start in self.zeros.items():
            hat = _hat(notation, (name, 0))
            yield sentence(RESTING if must_start else "To first order, the linear model gives", hat=hat)
            date, label = (-1, "resting") if must_start else (0, "zero")
            yield Formula(_hat(notation, (name, date)), sympy.S.Zero, f"{label}:{name}")
        loss = replace(self.welfare.formula(notation), left=LOSS)
        yield sentence(
            "Since {r} is quadratic, the linear model is enough to shorten it. Define the loss", r=_script("R")
        )
        yield Formula(loss.left, loss.right, loss.label, sign=DEFINED)
        yield from [Paragraph(["and"])] * bool(self.second.carried)
        yield from self._carried(notation, self.second, "W")
        yield Paragraph(["Then"])
        right = Ordered(times(-sympy.S.Half, loss.left), *self._left_out(notation, self.second, "W"))
        yield Formula(_script("R"), right, "shortened", sign=ABOUT)
        carried = listed([[_script(k)] for k, part in (("V", self.first), ("W", self.second)) if part.carried])
        cancel = [" The terms in ", *carried, " cancel between periods, but for the first."] if carried else []
        yield Paragraph(
            [
                "Now take the expected discounted sum over all periods.",
                *cancel,
                " So welfare is minus half of the sum of ",
                loss.left,
                ".",
            ]
        )

    def _carried(self, notation: Notation, part: LeftOut, letter: str) -> Iterator[Formula]:
        if part.carried:
            yield Formula(_script(letter), _sum(_terms(notation, part.carried)), f"carried:{letter}", sign=DEFINED)

    def _left_out(self, notation: Notation, part: LeftOut, letter: str) -> list[sympy.Expr]:
        later = _script(letter, "t+1")
        expected = times(MINUS, self.discount, Series(f"E({later.text})", f"{EXPECTED.tex} {later.tex}"))
        return [*([_script(letter), expected] if part.carried else []), *_terms(notation, part.given)]
