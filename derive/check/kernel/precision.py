"""A point made accurate to many digits, so that a small gap or a zero divisor cannot hide in rounding."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import symengine

from derive.check.causes import spend
from derive.check.kernel.instances import Residual
from derive.check.kernel.point import Point
from derive.check.kernel.world import Expr, atoms_in

DIGITS = 25
MOST_DIGITS = 130  # twice this is within the range of the floats that carry each correction
MOST_STEPS = 40


def digits_for(equations: Sequence[Residual]) -> int:
    """DIGITS, and as many more as the longest exact number in the equations has."""
    numbers = (n for each in equations for n in each.gap.atoms(symengine.Number) if n.is_Rational or n.is_Integer)
    return DIGITS + max((int(max(abs(n.p), n.q)).bit_length() // 3 for n in numbers), default=0)


class Refined:
    """Newton's steps with the Jacobian in floating point and the gaps in MPFR. `settled` says if they converged."""

    def __init__(self, point: Point, digits: int) -> None:
        self.point, self.digits, self.bits = point, digits, 7 * digits + 60
        self.values = {part: self._number(point.values[n]) for part, n in point.columns.items()}
        self.settled = digits <= MOST_DIGITS and (not point.imposed or self._refine())

    def _number(self, value: float) -> Expr:
        return symengine.RealMPFR(repr(float(value)), self.bits)

    def __call__(self, value: Expr) -> complex:
        spend(5)
        self.values |= {part: self._number(self.point[part]) for part, _ in atoms_in(value) if part not in self.values}
        found = value.xreplace(self.values)
        return complex(found.n(self.bits)) if found.is_finite is not False else complex("nan")

    def _refine(self) -> bool:
        point, weights = self.point, self.point.weights()
        rows = point.jacobian(point.imposed)[1] * weights
        norms = np.sqrt((rows * rows).sum(axis=1)) + 1e-300
        inverse = np.linalg.pinv(rows / norms[:, None], rcond=1e-9) * weights[:, None] / norms
        last = np.inf
        for _ in range(MOST_STEPS):
            gaps = np.array([self(each.gap).real for each in point.imposed])
            if (largest := np.abs(gaps).max()) < 10.0 ** (-self.digits - 12):
                return True
            if not largest < last / 100:
                return False
            last = largest
            for part, change in zip(point.columns, inverse @ gaps, strict=False):
                self.values[part] -= self._number(change)
        return False

    def is_zero(self, value: Expr, scale: float = 1.0) -> bool:
        return abs(self(value)) <= 10.0**-self.digits * scale
