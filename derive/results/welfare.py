"""The quadratic loss, and the targeting rule that minimises it."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any

import sympy

from codegen.blocks import Block, Formula, Paragraph
from codegen.infix import Infix
from codegen.nodes import Name, Ordered, Series, times
from derive.analysis.linear.pencil import Entry
from derive.analysis.policy.targeting import MULTIPLIER
from derive.results.base import Result, conditions, source, with_names
from derive.results.notation import Notation
from derive.results.terms import negated

Terms = dict[Entry, sympy.Expr]
CANCELLING = "With each scaled to a slope of one in its first variable, these multiples cancel the linear terms:"
SHORTENED = "The linear equations then shorten what is left. Welfare is minus half of the expected discounted sum of"
NUMERICAL = "numerical, in double precision"


def _key(entry: Entry) -> str:
    return Infix().dated(entry[0], sympy.Integer(entry[1]))


def _deviation(notation: Notation, entry: Entry) -> Name:
    name, date = entry[0], sympy.Integer(entry[1])
    if not name.startswith(MULTIPLIER):
        return notation.deviation(name, date, sympy.S.Zero if date > 0 else None)
    tex = r"\mathbb{E}_{t} " * (entry[1] > 0) + rf"\mu_{{{name[1:]},{notation.latex.printer.date(date)}}}"
    return Series(Infix().dated(f"mu_{name[1:]}", date), tex)


def _sum(notation: Notation, terms: Terms) -> sympy.Expr:
    return Ordered(*(times(weight, _deviation(notation, entry)) for entry, weight in terms.items()))


@dataclass(frozen=True, repr=False)
class Welfare(Result):
    """`loss` maps a product of deviations, such as "pi*pi", to its weight in one period's loss."""

    products: dict[tuple[Entry, Entry], sympy.Expr]
    slopes: Terms
    multipliers: dict[str, sympy.Expr]
    unit: str | None
    rule: str | None

    @property
    def loss(self) -> dict[str, sympy.Expr]:
        return {"*".join(map(_key, pair)): weight for pair, weight in self.products.items()}

    def _json(self) -> dict[str, Any]:
        parts = {"loss": self.loss, "multipliers": self.multipliers}
        return {part: {key: source(value) for key, value in values.items()} for part, values in parts.items()}

    def _condensed(self, blocks: list[Block], notation: Notation) -> list[Block]:
        return with_names(blocks, notation)

    def formula(self, notation: Notation) -> Formula:
        def product(pair: Iterable[Entry]) -> Series:
            one, other = (_deviation(notation, entry) for entry in pair)
            if one == other:
                return Series(f"{one.text}**2", f"{one.tex}^{{2}}")
            return Series(f"{one.text}*{other.text}", rf"{one.tex} \, {other.tex}")

        terms = (times(weight, product(pair)) for pair, weight in self.products.items())
        return Formula(Name("loss", r"\mathcal{L}_{t}"), Ordered(*terms), "loss")

    def linear(self, notation: Notation) -> Formula:
        return Formula(Name("linear", r"u^{(1)}_{t}"), _sum(notation, self.slopes), "linear")

    def weights(self, notation: Notation) -> list[Formula]:
        letter = notation.undated("m", "n", "k", r"\varpi", r"\varkappa")
        return [
            Formula(Name(f"m_{n}", f"{letter}_{{{n}}}"), value, f"multiplier-{n}", [f"[{name}]"])
            for n, (name, value) in enumerate(self.multipliers.items(), 1)
        ]

    def _blocks(self, notation: Notation) -> list[Block]:
        assert self.setting is not None
        if self.unit is None:
            return [
                Paragraph(["The objective is quadratic already", *conditions(self.setting), ":"]),
                self.formula(notation),
            ]
        unit = _deviation(notation, (self.unit, 0))
        apart = f" but [{self.rule}]" if self.rule else ""
        return [
            Paragraph(
                ["Measure utility in units of its slope in ", unit, *conditions(self.setting), ". Its linear terms are"]
            ),
            self.linear(notation),
            Paragraph([f"Take each equation{apart} to second order. ", CANCELLING]),
            *self.weights(notation),
            Paragraph([SHORTENED]),
            self.formula(notation),
        ]


@dataclass(frozen=True, repr=False)
class TargetingRule(Result):
    """`rule` maps each dated deviation to its weight, and the terms sum to zero."""

    commitment: bool
    welfare: Welfare
    constraints: list[Terms]
    optimality: dict[str, Terms]
    rules: list[Terms]
    is_numerical: bool

    @property
    def rule(self) -> dict[str, sympy.Expr]:
        return {_key(entry): weight for entry, weight in self.rules[0].items()}

    def _json(self) -> dict[str, Any]:
        rules = [{_key(entry): source(weight) for entry, weight in rule.items()} for rule in self.rules]
        known = NUMERICAL if self.is_numerical else "exact"
        return {"rule": rules[0], "rules": rules, "loss": self.welfare._json()["loss"], "known": known}

    def _condensed(self, blocks: list[Block], notation: Notation) -> list[Block]:
        return with_names(blocks, notation)

    def _blocks(self, notation: Notation) -> list[Block]:
        assert self.setting is not None
        zero = partial(Formula, right=sympy.S.Zero)
        how = "commits, from the timeless perspective," if self.commitment else "chooses anew each period"
        blocks: list[Block] = [
            Paragraph([f"The planner {how} to minimise the discounted sum of"]),
            self.welfare.formula(notation),
            Paragraph(["With a multiplier on each constraint that binds", *conditions(self.setting), ","]),
            *(
                zero(_sum(notation, row), label=f"constraint-{n}", note=[_deviation(notation, (f"{MULTIPLIER}{n}", 0))])
                for n, row in enumerate(self.constraints, 1)
            ),
            Paragraph(["the first-order conditions are"]),
            *(zero(_sum(notation, row), label=f"condition-{name}") for name, row in self.optimality.items()),
            Paragraph(
                ["Eliminating the multipliers gives the targeting rule", f" ({NUMERICAL})" * self.is_numerical, ":"]
            ),
        ]
        for n, rule in enumerate(self.rules, 1):
            lead = next((entry for entry, weight in rule.items() if weight in (1, sympy.Float(1, 10))), None)
            rest = {entry: negated(weight) for entry, weight in rule.items() if entry != lead}
            blocks.append(
                Formula(_deviation(notation, lead) if lead else sympy.S.Zero, _sum(notation, rest), f"rule-{n}")
            )
        return blocks
