"""Approximate roots of a polynomial of high degree, by Aberth's (1973) iteration. Nothing here is proved.

Each root z moves by `n / (1 - n * sum(1 / (z - other)))`, with n for Newton's step. Only n needs many digits.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from flint import acb, acb_poly

MOST_STEPS = 400
SETTLED = 1e-15  # a step, relative to its root
APART = 1e-11  # a relative distance from the other roots, above which a root is simple


@np.errstate(all="ignore")
def approximate_roots(coefficients: Sequence[int]) -> list[Any] | None:
    """Simple ones to about 30 digits, and the rest to 14; None if they do not settle. The highest power comes first."""
    polynomial = acb_poly(list(coefficients[::-1]))
    slope, largest = polynomial.derivative(), max(map(abs, coefficients))

    def newton(root: complex) -> Any:
        return polynomial(point := acb(root)).mid() / slope(point).mid()

    roots = np.roots([c / largest for c in coefficients]).astype(complex)
    if len(roots) != len(coefficients) - 1:
        return None
    roots *= 1 + 1e-7 * np.exp(1j * np.arange(1, len(roots) + 1))  # off the real line, and apart
    moving = list(range(len(roots)))
    for _ in range(MOST_STEPS):
        for n in moving[:]:
            step, gaps = complex(newton(complex(roots[n]))), roots[n] - roots
            step /= 1 - step * (1 / gaps[gaps != 0]).sum()
            if not np.isfinite(step):
                return None
            roots[n] -= step
            if abs(step) < SETTLED * abs(roots[n]):
                moving.remove(n)
        if not moving:
            is_simple = (np.abs(roots - roots[:, None]) < APART * np.abs(roots)).sum(axis=0) == 1
            return [acb(z) - newton(z) * int(simple) for z, simple in zip(roots.tolist(), is_simple, strict=True)]
    return None
