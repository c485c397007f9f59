"""The steps of a derivation, for a reader."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import count
from typing import Any

import sympy

from codegen import text
from codegen.blocks import Block, Formula, Number, Paragraph, Prose
from codegen.nodes import Name, Ordered, replaced
from derive.algebra.field import Exact
from derive.algebra.lags import NOW
from derive.algebra.matrices import is_safe
from derive.algebra.shorten import QUICK, Shortener
from derive.analysis.linear.relation import Relation
from derive.analysis.linear.steps import Derivation, RecordedStep, title_of
from derive.model.symbols import Dated
from derive.results.base import source
from derive.results.notation import Notation
from derive.results.terms import LinearEquation, Writer, divided, entries, own_first

LONGEST_SHOWN = 260  # terms in the coefficients of a relation that is shown after its step
MOST_TERMS = 7
ERRORS = Name("forecast errors", r"\text{forecast errors}")


@dataclass(frozen=True)
class ShownStep:
    """A step that changed something. `goal` is the title of the side derivation that it belongs to, if any."""

    name: str
    goal: str | None
    sentence: Prose
    equation: LinearEquation | None
    has_errors: bool
    forms: tuple[str, ...]
    put_in: sympy.Expr | None
    cancelled: sympy.Expr | None
    part: int = 0  # which derivation it belongs to, from 1
    source: tuple[str | int, str] | None = None  # the equation or the part that it uses, with its title
    resting: str | None = None
    exact: LinearEquation | None = None  # the equation with its forecast errors

    def json(self) -> dict[str, Any]:
        factors = {
            key: source(f) for key, f in (("put_in", self.put_in), ("cancelled", self.cancelled)) if f is not None
        }
        return {"name": self.name, "derivation": self.goal, "sentence": text.prose(self.sentence), **factors}


def lines(derivation: Derivation) -> Iterator[ShownStep]:
    shortener = Shortener(derivation.linear.field, 2 * QUICK)
    assert derivation.subject is not None
    parts = [*derivation.lemmas(), derivation]

    def used(step: RecordedStep) -> tuple[str | int, str] | None:
        if step.equation is not None:
            return step.equation, title_of(step.equation)
        if (using := step.using) is None:
            return None
        lemmas = (n for n, each in enumerate(parts, 1) if each.steps[-1] is using.steps[-1])
        return next(lemmas, None) or str(using.steps[0].equation), using.title

    for number, part in enumerate(parts, 1):
        main = part is derivation
        useful = [n for n, step in enumerate(part.steps) if not n or _differ(part.steps[n - 1].relation, step.relation)]
        for n, following in zip(useful, [*useful[1:], len(part.steps)], strict=True):
            step, last = part.steps[n], following == len(part.steps)
            forms = tuple(form for form, count in derivation.forms.items() if main and n < count <= following)
            shown = (n or last) and (last or part.steps[following].name != "rescale") and not (main and last)
            put_in, cancelled = (None if f is None else shortener(f) for f in (step.put_in, step.cancelled))
            sentence = [shortener(p) if isinstance(p, Exact) else p for p in step.sentence]
            equation = _equation(part, step, derivation.subject.name, shortener) if shown else None
            errors = bool(step.relation.errors)
            exact = _equation(part, step, derivation.subject.name, shortener, True) if equation and errors else equation
            goal = None if main else part.title
            said = ShownStep(step.name, goal, sentence, equation, errors, forms, put_in, cancelled)
            yield replace(said, part=number, source=used(step), resting=step.resting, exact=exact)


def _differ(one: Relation, other: Relation) -> bool:
    return any((difference := one + other.scaled(-one.lags.field.one)).terms) or bool(difference.errors)


def _equation(
    derivation: Derivation, step: RecordedStep, main_subject: str, shortener: Shortener, errors: bool = False
) -> LinearEquation | None:
    linear, relation = derivation.linear, step.relation if errors else replace(step.relation, errors={})
    if sum(polynomial.size for polynomial in relation.terms.values()) > 20 * LONGEST_SHOWN:
        return None
    first = next(name for name, start in linear.relations.items() if start is derivation.steps[0].relation)
    preferred = (
        [derivation.subject.name]
        if derivation.subject is not None
        else [linear.subjects[first], *sorted(relation.terms, key=lambda v: (v in linear.exogenous, v == main_subject))]
    )
    subject = next((name for name in preferred if linear.lags.coefficient(relation[name], NOW)), preferred[0])
    shortest = linear.lags.shortest
    weight, found = entries(linear, relation, subject)
    # Reading out a passing relation may need a greater length than the results do. Then it is not shown.
    narrower, linear.lags.shortest = linear.lags.shortest > shortest, shortest
    if linear.model.phillips is None and weight and is_safe(1 / weight):
        weight, found = linear.field.one, own_first(divided(found, weight), subject)
    values = [weight, *(entry.piece.coefficient for entry in found)]
    if narrower or len(found) > MOST_TERMS * (1 + errors) or sum(value.size for value in values) > LONGEST_SHOWN:
        return None
    return LinearEquation.of(step.name, subject, weight, found, Writer(linear.lags, values, shortener))


def proof_blocks(steps: tuple[ShownStep, ...], notation: Notation) -> list[Block]:
    blocks: list[Block] = []
    if any(line.put_in is not None or line.cancelled is not None for line in steps):
        blocks.append(Paragraph([sympy.Symbol("F"), " is the forward shift, which dates a variable one period later."]))
    waiting: list[str | sympy.Expr | Number] = []
    numbers = count(1)
    for line in steps:
        starts = line.name == "start"
        is_own = line.sentence == [f"Start from the {line.goal}."]
        goal = [f"Find the {line.goal or 'Phillips curve'}. "] if starts and not is_own else []
        reached = (
            [f" This gives the {' and the '.join(line.forms)} form{', below' * (not line.equation)}."]
            if line.forms
            else []
        )
        sentence = [_deviations(part, notation) if isinstance(part, sympy.Expr) else part for part in line.sentence]
        waiting += [" " if waiting else f"{next(numbers)}. ", *goal, *sentence, *reached]
        if line.equation is not None or line is steps[-1]:  # a step that shows nothing joins the next
            blocks.append(Paragraph(waiting))
            waiting = []
        if line.equation is not None:
            left, right = line.equation.sides(notation)
            blocks.append(Formula(left, Ordered(*right.args, *[ERRORS] * line.has_errors)))
    return blocks


def _deviations(part: sympy.Expr, notation: Notation) -> sympy.Expr:
    return replaced(part, {dated: notation.deviation(dated.name, dated.offset) for dated in part.atoms(Dated)})
