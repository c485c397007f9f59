"""The linearised equations."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, replace
from typing import Any

import sympy

from codegen.blocks import Block, Formula, Paragraph
from codegen.latex import slug
from codegen.nodes import split
from derive.analysis.linear.model import LinearModel
from derive.results.base import Result, conditions, listed, source
from derive.results.notation import Notation
from derive.results.terms import ExactTerm, LinearEquation, Term, Writer, divided, entries, negated


@dataclass(frozen=True, repr=False)
class Linearization(Result):
    """`equations` has one dictionary for each equation, from a dated variable to its coefficient; each sums to zero."""

    relations: tuple[LinearEquation, ...]
    shown: tuple[LinearEquation, ...] = ()  # the same, scaled for a reader

    @staticmethod
    def of(linear: LinearModel) -> Linearization:
        found = {name: entries(linear, relation, linear.subjects[name]) for name, relation in linear.relations.items()}
        write = Writer(linear.lags, (entry.piece.coefficient for _, terms in found.values() for entry in terms))
        relations = (LinearEquation.of(name, linear.subjects[name], *sides, write) for name, sides in found.items())
        plain = tuple(relations)
        shown = (
            tuple(_plus_first(_cleared(equation, found[equation.name][1], write)) for equation in plain)
            if linear.names
            else plain
        )
        return Linearization(linear.setting, plain, shown).explained(linear)

    @property
    def equations(self) -> list[dict[str, sympy.Expr]]:
        return [{term.key: term.coefficient for term in _summing_to_zero(relation)} for relation in self.relations]

    def _json(self) -> dict[str, Any]:
        assert self.setting is not None
        equations: list[dict[str, Any]] = []
        for terms in map(_summing_to_zero, self.relations):
            simple = all(term.single and term.first.is_Integer for term in terms)
            equations.append(
                {t.key: source(t.coefficient) for t in terms} if simple else {"families": [t.family() for t in terms]}
            )
        deviations = {name: "log" if v.in_logs else "level" for name, v in self.setting.model.variables.items()}
        return {
            "equations": equations,
            "names": [relation.name for relation in self.relations],
            "deviations": deviations,
        }

    def _blocks(self, notation: Notation) -> list[Block]:
        assert self.setting is not None
        levels = [
            [sympy.Symbol(name)] for name, variable in self.setting.model.variables.items() if not variable.in_logs
        ]
        units = [" Deviations are in logs", *([", but in levels for ", *listed(levels)] if levels else []), "."]
        if len(levels) == len(self.setting.model.variables):
            units = [" Deviations are in levels."]
        model = self.setting.model
        if logged := [[sympy.Symbol(n)] for n in model.variables if n in model.logged and n not in model.exogenous]:
            units += [" The model writes ", *listed(logged), " in logs already."]
        lead = ["To first order around the steady state", *conditions(self.setting), ".", *units]
        labels = equation_labels([relation.name for relation in self.relations])
        return [
            Paragraph(lead),
            *(Formula(*r.sides(notation), labels[r.name], [f"[{r.name}]"]) for r in self.shown or self.relations),
        ]


def _cleared(equation: LinearEquation, terms: list[ExactTerm], write: Writer) -> LinearEquation:
    """Multiplied through by the denominator of most of its terms, if that makes it shorter."""
    below = Counter(term.piece.coefficient.denominator.key for term in terms)
    scale = next(
        (c.denominator for t in terms if 2 * below[(c := t.piece.coefficient).denominator.key] > len(terms)), None
    )
    if scale is None or len(terms) < 2 or equation.weight != 1 or not scale.symbols:
        return equation
    if len(scale.num) == 1 and any(name.endswith("_ss") for name in scale.symbols):  # a great ratio stays one
        return equation
    scale = scale if scale.field.sample(scale) > 0 else -scale
    cleared = LinearEquation.of(equation.name, equation.subject, scale, divided(terms, 1 / scale), write)
    return min(
        equation, cleared, key=lambda e: sum(len(source(f)) for f in (e.weight, *(t.coefficient for t in e.terms)))
    )


def _plus_first(equation: LinearEquation) -> LinearEquation:
    first = next((term for term in equation.terms if not split(term.coefficient).negative), None)
    return replace(equation, terms=tuple(sorted(equation.terms, key=lambda term: term is not first)))


def equation_labels(names: list[str]) -> dict[str, str]:
    """Each equation's name as a label, or its position where the name would not tell it from another."""
    slugs = [slug(name) for name in names]
    return {
        name: s if s and slugs.count(s) == 1 else f"{s}.{n}"
        for n, (name, s) in enumerate(zip(names, slugs, strict=True), 1)
    }


def _summing_to_zero(relation: LinearEquation) -> list[Term]:
    own = [Term(relation.subject, sympy.S.Zero, sympy.S.Zero, relation.weight, False)] if relation.weight != 0 else []
    return own + [replace(term, coefficient=negated(term.coefficient)) for term in relation.terms]
