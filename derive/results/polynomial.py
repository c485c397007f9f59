"""The characteristic polynomial, factored."""

from __future__ import annotations

from dataclasses import dataclass, replace
from string import ascii_uppercase
from typing import Any

import sympy

from codegen.blocks import Block, Formula, Paragraph
from codegen.nodes import Name, Ordered, Over, Series, raised, times
from derive.results.base import Result, conditions, source, with_names
from derive.results.curve import validity
from derive.results.notation import J, Notation
from derive.results.terms import Term

ORIGINS = {
    "model": "From the model",
    "shock": "From a shock process",
    "artefact": "An artefact, put in by a step of the Phillips curve's derivation and no root of the model",
}


@dataclass(frozen=True)
class Factor:
    """A monic factor. In `terms` the dates are powers of the root; `numerators` are those terms times `lead`.

    `roots` are in closed form, for a linear factor or a short quadratic one.
    """

    kind: str
    multiplicity: int
    degree: sympy.Expr
    terms: tuple[Term, ...]
    numerators: tuple[Term, ...]
    lead: sympy.Expr
    roots: tuple[sympy.Expr, ...]
    inline: bool

    @property
    def coefficients(self) -> list[sympy.Expr]:
        """Highest power first, for a whole degree."""
        known = {term.first: term.coefficient for term in self.terms}
        return [known.get(sympy.Integer(n), sympy.S.Zero) for n in range(int(self.degree), -1, -1)]

    def json(self) -> dict[str, Any]:
        if self.degree.is_Integer:
            data: dict[str, Any] = {"coefficients": [source(c) for c in self.coefficients]}
        else:
            data = {"families": [term.family() for term in self.terms]}
        data |= {"degree": source(self.degree), "multiplicity": self.multiplicity, "kind": self.kind}
        return data | ({"roots": [source(root) for root in self.roots]} if self.roots else {})


@dataclass(frozen=True, repr=False)
class Polynomial(Result):
    """The `factors`, without zero roots. The solution is unique only if `states` of the model's roots are stable."""

    factors: tuple[Factor, ...]
    states: sympy.Expr
    valid_from: tuple[str, int] | None

    def _json(self) -> dict[str, Any]:
        valid = {"valid": "{} >= {}".format(*self.valid_from)} if self.valid_from else {}
        return {"factors": [factor.json() for factor in self.factors], "states": source(self.states), **valid}

    def _blocks(self, notation: Notation) -> list[Block]:
        assert self.setting is not None
        lead = ["The factors of the characteristic polynomial", *conditions(self.setting), ". Zero roots are left out."]
        need = [
            " For a unique solution, the number of the model's roots inside the unit circle must be ",
            self.states,
            ".",
        ]
        blocks: list[Block] = [Paragraph(lead + need)]
        for n, factor in enumerate(self.factors):
            label = f"{factor.kind}-{1 + sum(other.kind == factor.kind for other in self.factors[:n])}"
            repeats = f", {factor.multiplicity} times" if factor.multiplicity > 1 else ""
            blocks += [Paragraph([f"{ORIGINS[factor.kind]}{repeats}:"]), *_formulas(factor, label, notation)]
        if self.valid_from:
            blocks.append(
                Paragraph(validity(self.setting, *self.valid_from, tuple(t for f in self.factors for t in f.terms)))
            )
        return blocks


def power_sum(terms: list[tuple[sympy.Expr, sympy.Expr]], root: Name) -> list[sympy.Expr]:
    """Coefficients times powers of the root."""
    powers = {n: Series(f"{root.text}**{n}", f"{root.tex}^{{{n}}}") for _, n in terms} | {
        0: sympy.S.One,
        1: Series(root.text, root.tex),
    }
    return [times(weight, powers[n]) for weight, n in terms if weight != 0]


def _weights(factor: Factor, notation: Notation) -> list[Name]:
    """A name for each coefficient: by its power, or if the degree is a symbol by a letter for each range of powers."""
    if factor.degree.is_Integer:
        return [notation.weight("q", None, term.date) for term in factor.numerators]
    stems = (notation.letter("q") if term.single else notation.weight("q", None, J) for term in factor.numerators)
    return [
        Name(stem.text.replace("q", f"q{mark}", 1), rf"{stem.tex}^{{\mathrm{{{mark}}}}}")
        for stem, mark in zip(stems, ascii_uppercase, strict=False)
    ]


def _formulas(factor: Factor, label: str, notation: Notation) -> list[Block]:
    root, zero = notation.letter("lambda"), sympy.S.Zero
    if factor.degree == 1:
        return [Formula(root, factor.roots[0], label)]
    blocks: list[Block]
    if factor.inline:
        blocks = [Formula(zero, Ordered(*power_sum([(t.coefficient, t.first) for t in factor.terms], root)), label)]
    else:
        names = _weights(factor, notation)
        parts = [
            power_sum([(name, t.first)], root)[0]
            if t.single
            else Over(times(name, raised(root, J)), J, t.first, t.last)
            for name, t in zip(names, factor.numerators, strict=True)
        ]
        weights = [
            Formula(name, t.coefficient, f"{label}:{replace(t, variable='q').key}", t.range)
            for name, t in zip(names, factor.numerators, strict=True)
        ]
        blocks = [Formula(zero, Ordered(*parts), label), *with_names(weights, notation)]
    if factor.roots:
        names = [Name(f"{root.text}{sign}", f"{root.tex}_{{{sign}}}") for sign in "+-"]
        blocks += [
            Formula(name, value, f"{label}:root{sign}")
            for name, value, sign in zip(names, factor.roots, "+-", strict=True)
        ]
    return blocks
