"""The terms of a linear relation: single dates, or families of dates when a length is a symbol."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import sympy

from codegen.blocks import Prose
from codegen.infix import Infix
from codegen.nodes import Ordered, Over, split, times
from derive.algebra.field import Exact
from derive.algebra.lags import INDEX, NOW, Date, Lags, Piece
from derive.algebra.shorten import Shortener, effort_for
from derive.algebra.substitution import substitute
from derive.analysis.linear.equations import LinearEquations
from derive.analysis.linear.relation import NEXT, ForecastError, Relation
from derive.results.base import source
from derive.results.notation import J, Notation


class ExactTerm(NamedTuple):
    """A term while its coefficient is still exact algebra."""

    variable: str
    piece: Piece
    error: ForecastError | None = None


@dataclass(frozen=True)
class Term:
    """`coefficient` times a variable at each date j from `first` to `last`, relative to t.

    With `formed`, it multiplies a forecast error: the variable as expected at t, less as expected at t + formed.
    """

    variable: str
    first: sympy.Expr
    last: sympy.Expr
    coefficient: sympy.Expr
    future: bool
    formed: sympy.Expr | None = None
    backward: Term | None = None  # for a range of past dates: the same with j counting periods ago
    direction: int = 1

    @property
    def shown(self) -> Term:
        return self.backward or self

    @property
    def single(self) -> bool:
        return bool(self.first == self.last)

    @property
    def date(self) -> sympy.Expr:
        return self.first if self.single else self.direction * J

    @property
    def key(self) -> str:
        """`pi(-1)`, `pi(-M..-1)`; a forecast error adds when it was formed, as in `pi@-1`."""
        dates = (
            Infix().dated(self.variable, self.first)
            if self.single
            else f"{self.variable}({source(self.first)}..{source(self.last)})"
        )
        return (dates if self.formed is None else f"{dates}@{source(self.formed)}").replace(" ", "")

    @property
    def range(self) -> Prose:
        return () if self.single else ("for ", J, " from ", self.first, " to ", self.last)

    def family(self) -> dict[str, Any]:
        formed = {} if self.formed is None else {"formed": source(self.formed)}
        dates = {"index": "j", "from": source(self.first), "to": source(self.last)}
        return {"variable": self.variable, **dates, **formed, "coefficient": source(self.coefficient)}

    def display(self, notation: Notation, weight: sympy.Expr | None = None) -> sympy.Expr:
        """The term in an equation, with `weight` in place of its coefficient."""
        if self.backward is not None:
            return self.backward.display(notation, weight)
        what: sympy.Expr = notation.deviation(self.variable, self.date, sympy.S.Zero if self.future else None)
        if self.formed is not None:
            what = Ordered(what, times(sympy.S.NegativeOne, notation.deviation(self.variable, self.date, self.formed)))
        term = times(self.coefficient if weight is None else weight, what)
        if self.single:
            return term
        if split(term).negative:
            return times(sympy.S.NegativeOne, Over(negated(term), J, self.first, self.last))
        return Over(term, J, self.first, self.last)


def negated(expression: sympy.Expr) -> sympy.Expr:
    first, *rest = sympy.Mul.make_args(expression)
    return times(-first, *rest) if first.is_Number else times(sympy.S.NegativeOne, expression)


def entries(linear: LinearEquations, relation: Relation, subject: str | None) -> tuple[Exact, list[ExactTerm]]:
    """The weight on the subject at date t, and everything else moved to the right of the equals sign."""
    lags, order = linear.lags, [*linear.model.variables, *linear.model.shocks]
    weight, found = linear.field.zero, []
    for name in sorted(relation.terms, key=order.index):
        for piece in lags.pieces(-relation[name], (NOW, NEXT) if name == subject else (NEXT,)):
            if name == subject and piece.first == NOW:
                weight = -piece.coefficient
            else:
                found.append(ExactTerm(name, piece))
    for error in sorted(relation.errors, key=lambda e: (order.index(e.variable), e.moving, e.formed)):
        found += [ExactTerm(error.variable, piece, error) for piece in lags.pieces(-relation.errors[error], (NEXT,))]
    return weight, found


class Writer:
    """Turns exact algebra into expressions to print, with an effort that suits how much of it there is."""

    def __init__(self, lags: Lags, values: Iterable[Exact], shortener: Shortener | None = None) -> None:
        self.lags, self.shortener = lags, shortener or Shortener(lags.field)
        self.effort = min(effort_for(values), self.shortener.most_effort)

    def __call__(self, value: Exact) -> sympy.Expr:
        return self.shortener(value, self.effort)

    def date(self, date: Date) -> sympy.Expr:
        return self.shortener(self.lags.exact(date))

    def terms(self, found: Iterable[ExactTerm], value: Callable[[Exact], sympy.Expr] | None = None) -> Iterator[Term]:
        for term in found:
            is_past = not term.piece.single and term.piece.first < NOW and not term.piece.last > NOW
            backward = self._term(term, value or self, -1) if is_past else None
            yield replace(self._term(term, value or self, 1), backward=backward)

    def _term(self, term: ExactTerm, write: Callable[[Exact], sympy.Expr], direction: int) -> Term:
        (name, piece, error), index, formed = term, self.lags.field.symbol(INDEX) * direction, None
        if error is not None:
            date = self.lags.exact(piece.first) if piece.single else index
            formed = self.shortener(self.lags.exact(error.formed) + (date if error.moving else 0))
        ends, coefficient = (piece.first, piece.last), piece.coefficient
        if direction < 0:
            ends, coefficient = (piece.last.negated(), piece.first.negated()), substitute(coefficient, {INDEX: index})
        first, last = map(self.date, ends)
        return Term(name, first, last, write(coefficient), piece.first > NOW, formed, direction=direction)


@dataclass(frozen=True)
class LinearEquation:
    """`weight * subject = terms`, at date t."""

    name: str
    subject: str
    weight: sympy.Expr
    terms: tuple[Term, ...]

    @staticmethod
    def of(name: str, subject: str, weight: Exact, found: list[ExactTerm], write: Writer) -> LinearEquation:
        return LinearEquation(name, subject, write(weight), tuple(write.terms(found)))

    def sides(self, notation: Notation) -> tuple[sympy.Expr, sympy.Expr]:
        left = times(self.weight, notation.deviation(self.subject, sympy.S.Zero)) if self.weight != 0 else sympy.S.Zero
        return left, Ordered(*(term.display(notation) for term in self.terms))


def divided(terms: Iterable[ExactTerm], by: Exact) -> list[ExactTerm]:
    return [term._replace(piece=replace(term.piece, coefficient=term.piece.coefficient / by)) for term in terms]


def own_first(terms: Iterable[ExactTerm], subject: str) -> list[ExactTerm]:
    return sorted(terms, key=lambda term: (term.error is not None, term.variable != subject))
