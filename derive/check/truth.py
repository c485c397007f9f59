"""What a model says, for comparison with a paper: coefficients, steady state, polynomial and exact paths."""

from __future__ import annotations

import random
from collections.abc import Mapping
from fractions import Fraction
from functools import cached_property

from derive.algebra import matrices
from derive.algebra.exact import Exact
from derive.algebra.lags import SHIFT, Date
from derive.analysis.characteristic import Characteristic, coefficients, monic, rationals
from derive.analysis.linear import LinearModel
from derive.analysis.setting import Setting
from derive.analysis.steady import SteadyState
from derive.analysis.undetermined import undetermined_coefficients
from derive.check.syntax import Undecided
from derive.model.model import Model
from derive.results.curve import exact_curve
from derive.results.terms import Entry

FARTHEST_DATE = 500


class Truth:
    """A model with `values` put in, and its other parameters symbols. Each result is derived on first use."""

    def __init__(self, model: Model, values: Mapping[str, Fraction]) -> None:
        self.model, self.setting = model, Setting(model, values, {})
        self._curves: dict[str, tuple[Exact, list[Entry]]] = {}
        self._paths: dict[bool, Path] = {}

    @cached_property
    def linear(self) -> LinearModel:
        return LinearModel(self.setting)

    @cached_property
    def steady(self) -> SteadyState:
        return SteadyState(self.setting)

    @cached_property
    def solution(self) -> dict[str, Exact]:
        policy = None if self.linear.lags.length else undetermined_coefficients(self.linear)
        if policy is None or len(self.linear.exogenous) != 1:
            raise Undecided("the model has no solution in one shock process by undetermined coefficients")
        return {name: next(iter(row.values())) for name, row in policy.items()}

    @cached_property
    def polynomials(self) -> list[Exact]:
        """Monic, in the forward shift: that of the reduced curve, and the model's own."""
        found = Characteristic(self.linear)
        return [monic(self.linear.lags, p)[0] for p in (found.lagged_form, found.determinant("model")) if p is not None]

    def curve(self, form: str) -> tuple[Exact, list[Entry]]:
        if form not in self._curves:
            self._curves[form] = exact_curve(self.linear.derivation.up_to(form), {})
        return self._curves[form]

    def entries_at(self, form: str, kind: str, variable: str, date: Date, length: int | None) -> list[Entry]:
        """The terms at a date; for an error, those formed one period before it. No `length` means a large one."""

        def placed(point: Date) -> Date:
            return point if length is None else Date(0, point.lengths * length + point.offset)

        found = []
        for entry in self.curve(form)[1]:
            if entry.variable == variable and placed(entry.piece.first) <= date <= placed(entry.piece.last):
                error = entry.error
                moving = error is not None and error.moving and error.formed == Date(0, -1)
                dated = error is not None and not error.moving and placed(error.formed) == date.plus(-1)
                if {"term": error is None, "step_error": moving, "error": moving or dated}[kind]:
                    found.append(entry)
        return found

    def on_solution(self, variable: str, date: int) -> Exact:
        """Along the solution by undetermined coefficients, as its one shock process decays."""
        ((process, equation),) = self.linear.exogenous.items()
        law = self.linear.relations[equation][process].powers_of(SHIFT)
        return (-law.get(-1, self.linear.field.zero) / law[0]) ** date * self.solution.get(variable, 1)

    def path(self, shocks: bool) -> Path:
        if shocks not in self._paths:
            self._paths[shocks] = Path(self.linear, shocks)
        return self._paths[shocks]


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
