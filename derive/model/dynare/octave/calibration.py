"""What MATLAB's formulas come to at the calibration: the branches that they choose, and the roots that they seek."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import sympy

from derive.errors import DeriveError, Place
from derive.model.dynare.assignments import Assignment, Assignments
from derive.model.dynare.octave.values import (
    LARGEST_ARRAY,
    ONE,
    ZERO,
    array,
    each,
    entries_of,
    number_of,
    settled,
    vector_of,
)
from derive.model.functions import approximately
from derive.numbers import exact

TIE = 1e-13  # the relative gap within which rounding decides a comparison


class Calibration:
    def __init__(self, ledger: Assignments) -> None:
        self.ledger = ledger
        self._numbers: dict[sympy.Symbol, float] = {}
        self._roots: set[sympy.Symbol] = set()
        self.tests: dict[str, Callable[..., Any]] = {
            "any": lambda vector: sympy.Integer(any(list(map(self.real, vector_of(vector))))),
            "all": lambda vector: sympy.Integer(all(list(map(self.real, vector_of(vector))))),
            "isnan": lambda value: each(lambda x: ONE if x is sympy.nan else self._if_real(x, ZERO), value),
            "isinf": lambda value: each(lambda x: self._if_real(x, ZERO), value),
            "imag": lambda value: each(lambda x: self._if_real(x, ZERO), value),
            "real": lambda value: each(lambda x: self._if_real(x, x), value),
            "isreal": lambda value: min((self._if_real(number_of(x), ONE) for x in entries_of(value)), default=ONE),
            **dict.fromkeys(("int2str", "num2str"), lambda value: str(self.whole(value))),
        }

    def number(self, formula: sympy.Expr) -> float:
        """NaN where it is not a real number."""
        for symbol in sorted(self.ledger.behind(formula) - self._numbers.keys(), key=lambda s: int(s.name[1:])):
            if (entry := self.ledger.entries[symbol]).formula is None:
                raise entry.reason or DeriveError(f"{entry.name} is used before it is given a value")
            self._numbers[symbol] = approximately(entry.formula, self.number)
        return approximately(formula, self._numbers.__getitem__)

    def real(self, value: Any) -> float:
        if not math.isfinite(found := self.number(number_of(value))):
            raise DeriveError("a number that is complex, infinite or NaN is not followed")
        return found

    def _if_real(self, value: sympy.Expr, answer: sympy.Expr) -> sympy.Expr:
        self.real(value)
        return answer

    def is_true(self, value: Any) -> bool:
        numbers = [self.real(entry) for entry in entries_of(value)]
        return bool(numbers) and all(numbers)

    def whole(self, value: Any) -> int:
        if not (found := self.real(value)).is_integer() or abs(found) > LARGEST_ARRAY:
            raise DeriveError("expected a small whole number here")
        return int(found)

    def require_no_tie(self, one: sympy.Expr, other: sympy.Expr) -> sympy.Expr:
        """Here 0.1 + 0.2 is 0.3, and in MATLAB it is not. Whole numbers and parameters as they are typed are safe."""
        entries = (self.ledger.entries.get(each) for each in (one, other))
        is_typed = any(entry and entry.formula is not None and entry.formula.is_Rational for entry in entries)
        left, right = self.real(one), self.real(other)
        if not is_typed and not (left == right and left.is_integer()) and math.isclose(left, right, rel_tol=TIE):
            raise DeriveError("a comparison that rounding decides is not followed")
        return one

    def rests_on_a_root(self, formula: sympy.Expr) -> bool:
        return bool(self._roots) and not self._roots.isdisjoint(self.ledger.behind(formula))

    def root(self, function: Callable[[Any], Any], start: Any, is_scalar: bool, place: Place) -> Any:
        """The function is followed once, on symbols, and its formulas are then solved in floating point."""
        from scipy import optimize  # slow to import, and seldom needed

        before, first = set(self.ledger.entries), [self.real(x) for x in entries_of(start)]
        is_bracket, shape = is_scalar and len(first) == 2, (1, 1) if is_scalar else start.shape

        def entered(point: Iterable[float]) -> list[sympy.Symbol]:
            return [self.ledger.add(Assignment("root", place, sympy.Rational(exact(float(x))))) for x in point]

        def gaps(symbols: list[sympy.Symbol]) -> list[sympy.Expr]:
            return list(map(number_of, entries_of(function(settled(array([symbols]).reshape(shape, order="F"))))))

        formulas = gaps(unknowns := entered([sum(first) / 2] if is_bracket else first))

        def residuals(point: Any) -> list[float]:
            self._numbers = {s: x for s, x in self._numbers.items() if s in before}
            self._numbers |= dict(zip(unknowns, map(float, np.ravel(point)), strict=True))
            return [1e10 if math.isnan(x := self.number(formula)) else x for formula in formulas]

        if is_bracket:
            found = [optimize.brentq(lambda x: residuals(x)[0], first[0], first[1], xtol=1e-16)]
        else:
            tight: dict[str, Any] = {"xtol": 1e-15, "ftol": 1e-15, "gtol": 1e-15, "max_nfev": 500}
            found = optimize.least_squares(residuals, first, **tight).x.tolist()
            for method in ("hybr", "lm") if len(formulas) == len(first) else ():
                if max(map(abs, residuals(found))) > 1e-10:
                    found = optimize.root(residuals, first, method=method, tol=1e-15).x.tolist()
        roots = entered(found)
        if not max(abs(self.number(gap)) for gap in gaps(roots)) < 1e-8:
            raise DeriveError("found no root from these starting values", place)
        for symbol in self.ledger.entries.keys() - before - set(roots):
            del self.ledger.entries[symbol]
        self._roots |= set(roots)
        return settled(array([roots]).reshape(shape, order="F"))
