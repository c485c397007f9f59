"""A Phillips curve in one of its forms."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import sympy

from codegen.blocks import Block, Formula, Paragraph, Prose
from codegen.nodes import Name, Ordered, times
from derive.algebra import limits
from derive.algebra.field import Exact
from derive.algebra.lags import Piece
from derive.algebra.shorten import leaves
from derive.analysis.linear.steps import Derivation
from derive.analysis.setting import Setting
from derive.errors import DeriveError
from derive.results.base import Result, conditions, listed, source, with_names
from derive.results.notation import J, Notation
from derive.results.proof import ShownStep, proof_blocks
from derive.results.terms import ExactTerm, LinearEquation, Term, entries

LONGEST_INLINE = 9  # leaves in a coefficient that is written into the curve itself, not named


@dataclass(frozen=True, repr=False)
class Curve(Result):
    """`subject = terms`. `numerators` are the same terms before division by `denominator`.

    `coefficients` and `forecast_errors` map the key of each term to its coefficient. `valid_from` is the symbolic
    length, if there is one, and the least value for which the formulas are proved.
    """

    form: str
    subject: str
    terms: tuple[Term, ...]
    numerators: tuple[Term, ...]
    denominator: sympy.Expr
    steps: tuple[ShownStep, ...]
    valid_from: tuple[str, int] | None
    short: LinearEquation | None = None  # the same with names for their long coefficients

    def _shown(self) -> Curve:
        return replace(self, terms=self.short.terms, numerators=(), denominator=sympy.S.One) if self.short else self

    @property
    def coefficients(self) -> dict[str, sympy.Expr]:
        return {term.key: term.coefficient for term in self.terms if term.formed is None}

    @property
    def forecast_errors(self) -> dict[str, sympy.Expr]:
        return {term.key: term.coefficient for term in self.terms if term.formed is not None}

    def _json(self) -> dict[str, Any]:
        def dated(terms: tuple[Term, ...]) -> dict[str, str]:
            return {t.key: source(t.coefficient) for t in terms if t.formed is None and t.single and t.first.is_Integer}

        data: dict[str, Any] = {"form": self.form, "coefficients": dated(self.terms)}
        if self.valid_from:
            data["families"] = [term.family() for term in self.terms if term.formed is None]
            data["valid"] = "{} >= {}".format(*self.valid_from)
        data["forecast_errors"] = [term.family() for term in self.terms if term.formed is not None]
        data |= {"denominator": source(self.denominator), "numerators": dated(self.numerators)}
        return data | ({"steps": [line.json() for line in self.steps]} if self.steps else {})

    def _blocks(self, notation: Notation) -> list[Block]:
        assert self.setting is not None
        lead = Paragraph([f"The {self.form} Phillips curve", *conditions(self.setting), ":"])
        proved = [Paragraph(validity(self.setting, *self.valid_from, self.terms))] if self.valid_from else []
        return [*proof_blocks(self.steps, notation), lead, *self.formulas(notation), *proved]

    def formulas(self, notation: Notation) -> list[Block]:
        inline = bool(self.short) or all(leaves(term.coefficient) <= LONGEST_INLINE for term in self.terms)
        terms = self.terms if inline else self.numerators
        names = {} if inline else self._names(notation)
        errors = [term.display(notation, names.get(term.key)) for term in terms if term.formed is not None]
        right = [term.display(notation, names.get(term.key)) for term in terms if term.formed is None]
        left = self.short.sides(notation)[0] if self.short else notation.deviation(self.subject, sympy.S.Zero)
        u = notation.letter("u")
        surprise = Name(u.text, f"{u.tex}_{{t}}")
        scaled = not inline and self.denominator != 1
        blocks: list[Block] = [
            Formula(
                times(notation.letter("b"), left) if scaled else left,
                Ordered(*right, *[surprise] * bool(errors)),
                "curve",
            )
        ]
        if errors:
            blocks += [Paragraph(["with the forecast errors"]), Formula(surprise, Ordered(*errors), "errors")]
        if inline:
            return blocks
        weights = [Formula(notation.letter("b"), self.denominator, "b")] * scaled
        weights += [
            Formula(names[t.key], t.shown.coefficient, t.key, t.shown.range, quoted=t.coefficient) for t in terms
        ]
        return [
            *blocks,
            Paragraph(["and the coefficients" if errors else "with the coefficients"]),
            *with_names(weights, notation),
        ]

    def _names(self, notation: Notation) -> dict[str, sympy.Expr]:
        return {
            t.key: notation.weight("b", t.variable, t.shown.date)
            if t.formed is None
            else notation.weight("e", t.variable, t.shown.date, t.shown.formed)
            for t in self.terms
        }


def validity(setting: Setting, length: str, least: int, terms: tuple[Term, ...]) -> Prose:
    """For which lengths the families are proved, and which of them have no dates at the shortest."""
    symbol, lowest = sympy.Symbol(length), setting.algebra().shortest
    empty = {(t.shown.first, t.shown.last): None for t in terms if (t.last - t.first).subs(symbol, least).doit() < 0}
    ranges = listed([("from ", first, " to ", last) for first, last in empty])
    note = [" At ", symbol, f" = {least} there is no ", J, " ", *ranges, ", so those terms drop out."] if empty else []
    below = [" For a shorter length, set it: the same steps then give each coefficient."] * (least > lowest)
    return ["Proved for every whole ", symbol, f" from {least} up.", *note, *below]


def exact_curve(derivation: Derivation, points: Mapping[str, Fraction]) -> tuple[Exact, list[ExactTerm]]:
    """The weight on the subject and the other terms, in these limits.

    A variable that a step moved to one date is listed there even if its weight is zero: that is a finding.
    """
    linear, subject = derivation.linear, derivation.subject
    assert subject is not None
    weight, found = entries(linear, derivation.relation, subject.name)
    if not weight:
        raise DeriveError(
            f"{subject.name} drops out of this form at these values, so it cannot stand alone on the left"
        )
    tending = None
    with suppress(limits.NoLimit):
        if scale := limits.at(weight, points):
            tending = scale, [limits.at(entry.piece.coefficient, points) for entry in found]
    weight, values = tending or (
        linear.field.one,
        [limits.at(entry.piece.coefficient / weight, points) for entry in found],
    )
    found = [
        e._replace(piece=replace(e.piece, coefficient=value)) for e, value in zip(found, values, strict=True) if value
    ]
    for name, date in filter(None, (step.moved for step in derivation.steps)):
        if not any(entry.variable == name and entry.error is None for entry in found):
            found.append(ExactTerm(name, Piece(date, date, linear.field.zero)))
    order = [*linear.model.variables, *linear.model.shocks]
    return weight, sorted(found, key=lambda entry: (entry.error is not None, order.index(entry.variable)))
