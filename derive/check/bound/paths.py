"""Generic paths of a linear model in exact rationals, on which any true linear equation must hold."""

from __future__ import annotations

import random
from fractions import Fraction

import flint

from derive.algebra import matrices
from derive.algebra.lags import SHIFT
from derive.analysis.linear.model import LinearModel
from derive.analysis.stability.characteristic import coefficients, monic, rationals
from derive.check.causes import Undecided

FARTHEST_DATE = 500
MOST_UNKNOWNS = 1500


class Path:
    """A generic solution of the linear model without surprises, stable or not, in exact rationals.

    A linear equation holds on it exactly when it follows from the model up to forecast errors. It is the adjugate
    applied to a sequence that obeys the determinant's recurrence from arbitrary starting values.
    """

    def __init__(self, linear: LinearModel, shocks: bool) -> None:
        draw, field = random.Random(1), linear.field
        names = [name for name in linear.model.variables if shocks or name not in linear.exogenous]
        kept = [r for title, r in linear.relations.items() if shocks or title not in linear.exogenous.values()]
        rows = [
            {**{v: p for v, p in r.terms.items() if v in names}, "#": field.number(draw.randint(1, 999))} for r in kept
        ]
        determinant, solution = matrices.determinant(rows, names), matrices.solve(rows, names)
        if determinant is None or solution is None:
            raise Undecided("the linear model is singular at the values tried")
        self._recurrence = rationals(coefficients(monic(linear.lags, determinant)[0]))[::-1]
        self._weights = {}
        for name in names:
            terms = (solution[name].get("#", field.zero) * monic(linear.lags, determinant)[0]).powers_of(SHIFT)
            self._weights[name] = dict(zip(terms, rationals(terms.values()), strict=True))
        largest = max((abs(w) for weights in self._weights.values() for w in weights.values()), default=0) or 1
        self._weights = {name: {n: w / largest for n, w in weights.items()} for name, weights in self._weights.items()}
        self._seed = {n: Fraction(draw.randint(-999, 999), 1000) for n in range(len(self._recurrence) - 1)}

    def _sequence(self, n: int) -> Fraction:
        q, seed = self._recurrence, self._seed
        while seed and n not in seed:
            if n > (top := max(seed)):
                seed[top + 1] = -sum(c * seed[top + 2 - len(q) + k] for k, c in enumerate(q[:-1])) / q[-1]
            else:
                low = min(seed) - 1
                seed[low] = -sum(c * seed[low + k] for k, c in enumerate(q) if k) / q[0]
        return seed.get(n, Fraction(0))

    def value(self, name: str, date: int) -> Fraction:
        if abs(date) > FARTHEST_DATE:
            raise Undecided(f"a date is past the limit of {FARTHEST_DATE} periods")
        return sum((w * self._sequence(date + n) for n, w in self._weights.get(name, {}).items()), Fraction(0))

    def level(self, name: str, date: int) -> Fraction:
        """The running total of a variable, from an arbitrary start: the price level, for inflation."""
        rise = sum(self.value(name, n) for n in range(1, date + 1)) - sum(
            self.value(name, n) for n in range(date + 1, 1)
        )
        return Fraction(37, 11) + rise


class News:
    """What surprises add to a path. At each recent date a new solution starts from rest, unforeseen until then.

    Each solves the model's equations over a long horizon, with whatever they leave free drawn at random.
    """

    def __init__(self, linear: LinearModel) -> None:
        rows = [{v: p.powers_of(SHIFT) for v, p in relation.terms.items()} for relation in linear.relations.values()]
        reach = max(abs(date) for row in rows for terms in row.values() for date in terms) + 2
        self.earliest, self.trusted, horizon = -reach, 2 * reach, 3 * reach  # the last dates lack their equations
        unknowns = [(v, date) for date in range(horizon, -1, -1) for v in linear.model.variables]
        place = {unknown: n for n, unknown in enumerate(unknowns + [(shock, 0) for shock in linear.model.shocks])}
        if len(place) > MOST_UNKNOWNS:
            raise Undecided("the model is too large for its forecast errors to be checked")
        equations = [(row, t) for row in rows for t in range(horizon + 1) if t + max(map(max, row.values())) <= horizon]
        matrix = flint.fmpq_mat(len(equations), len(place))
        for n, (row, t) in enumerate(equations):
            for name, terms in row.items():
                for date, weight in zip(terms, rationals(terms.values()), strict=True):
                    if (name, t + date) in place:
                        matrix[n, place[name, t + date]] = flint.fmpq(weight.numerator, weight.denominator)
        reduced, rank = matrix.rref()
        pivots = {next(k for k in range(n, len(place)) if reduced[n, k]): n for n in range(rank)}
        free = [k for k in range(len(place)) if k not in pivots]
        draw = random.Random(2)
        self._draws = {date: {k: Fraction(draw.randint(-99, 99), 100) for k in free} for date in range(-reach, 1)}
        self._rules = {
            unknown: {k: -Fraction(str(reduced[pivots[n], k])) for k in free} if n in pivots else {n: Fraction(1)}
            for unknown, n in place.items()
            if unknown[1] <= self.trusted
        }

    def value(self, name: str, date: int, known: int) -> Fraction:
        """The effect on a variable of the news up to the date `known`."""
        if date - self.earliest > self.trusted or known < self.earliest:
            raise Undecided("its dates lie too far apart for its forecast errors to be checked")
        starts = range(self.earliest, min(date, known) + 1)
        terms = (w * self._draws[s][k] for s in starts for k, w in self._rules.get((name, date - s), {}).items())
        return sum(terms, Fraction(0))
