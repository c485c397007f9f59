"""Counting a polynomial's roots inside the unit circle."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np

from codegen.numpy.runtime.arrays import Array, _stacked


def _inside(weights: Sequence[Any], error: Any) -> tuple[Any, Any]:
    """The number of roots inside the unit circle, by Schur and Cohn, and where rounding cannot have changed it.

    A step takes p to (p - k p*)/z, which on the circle is at most 1 + |k| times as large. So the last constant, over
    the product of those factors, bounds |p| there from below. By Rouche's theorem, a smaller error is harmless.
    """
    if len(weights) > 4:
        weights, error = _warped(weights), error * 2 * 1.125 ** len(weights)
    negative, inside, growth = weights[0] < 0, 0 if type(error) is float else np.int8(0), error
    while len(weights) > 1:
        k = weights[-1] / weights[0]
        weights = [a - k * b for a, b in zip(weights[:-1], weights[:0:-1], strict=True)]
        inside = inside + ((weights[0] < 0) == negative)
        growth = growth * (1 + abs(k))
    return inside, abs(weights[0]) > growth


@cache
def _warp(size: int) -> Array:
    columns = (np.poly([-1 / 8] * (size - 1 - n) + [-8] * n) / 8**n for n in range(size))
    return np.stack(list(columns), axis=1)


def _warped(weights: Sequence[Any]) -> Any:
    """With (z + 1/8)/(1 + z/8) for z. That keeps the count, and breaks the symmetries that would stall it."""
    if type(weights[0]) is float or not (count := max(w.size * w.ndim for w in weights)):
        found = _warp(len(weights)) @ weights
        return found.tolist() if type(weights[0]) is float else found
    return _warp(len(weights)) @ _stacked(weights, count)


def _scaled(weights: Sequence[Any], radius: Any) -> list[Any]:
    return [weight * radius**n for n, weight in zip(range(len(weights) - 1, -1, -1), weights, strict=True)]


def _exactly(weights: Sequence[Fraction]) -> int | None:
    """The same count in whole numbers: -1 if a root is within 6e-14 of the circle, and None if it stalls."""
    counts = set()
    for radius in (1 - Fraction(1, 2**44), 1 + Fraction(1, 2**44)):
        scaled = _scaled(weights, radius)
        unit = math.lcm(*(weight.denominator for weight in scaled))
        whole, inside, agree = [int(weight * unit) for weight in scaled], 0, True
        while len(whole) > 1:
            whole = [whole[0] * a - whole[-1] * b for a, b in zip(whole[:-1], whole[:0:-1], strict=True)]
            if not whole[0]:
                return None
            agree ^= whole[0] < 0
            inside, common = inside + agree, math.gcd(*whole)
            whole = [weight // common for weight in whole]
        counts.add(inside)
    return counts.pop() if len(counts) == 1 else -1
