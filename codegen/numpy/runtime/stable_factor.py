"""The factor of a polynomial that holds its stable roots."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from codegen.numpy.runtime.arrays import Array, _stacked
from codegen.numpy.runtime.schur_cohn import _inside


def _stable_factor(weights: Sequence[Any], degree: int) -> list[Any]:
    """The monic factor s of p that has its `degree` smallest roots, without its leading one.

    Solves p = s u by Newton's method on the coefficients of s (Bairstow's method, for any degree). Few points, and
    those that do not settle, take the companion's eigenvalues. `weights` has p's highest power first.
    """
    if np.ndarray not in map(type, weights):
        companion = np.eye(len(weights) - 1, k=-1)
        companion[0] = [-weight / weights[0] for weight in weights[1:]]
        with suppress(np.linalg.LinAlgError):
            return _with_roots(sorted(np.linalg.eigvals(companion).tolist(), key=abs)[:degree])
        return [math.nan] * degree
    if (count := max(np.size(weight) for weight in weights)) <= 64:
        return _by_roots(_stacked(weights, count), degree)
    factor = [np.zeros(count)] * degree
    for _ in range(12):  # Newton's method on the remainder, as Bairstow's for a quadratic factor
        quotient, remainder = _divided(weights, factor)
        columns = [_divided(quotient, factor)[1]]
        while len(columns) < degree:
            columns.insert(0, _divided([*columns[0], 0.0], factor)[1])
        steps = _eliminated([list(row) for row in zip(*columns, remainder, strict=True)])
        factor = [weight + step for weight, step in zip(factor, steps, strict=True)]
        if np.mean(settled := sum(map(abs, steps)) < 1e-9) > 0.99:
            break
    inside, proved = _inside([np.float64(1), *factor], np.float64(1e-14))
    if len(left := np.flatnonzero(~(settled & proved & (inside == degree)))):
        some = _stacked([weight[left] if np.ndim(weight) else weight for weight in weights], len(left))
        for weight, better in zip(factor, _by_roots(some, degree), strict=True):
            weight[left] = better
    return factor


def _divided(weights: Sequence[Any], factor: Sequence[Any]) -> tuple[list[Any], list[Any]]:
    """Quotient and remainder. The factor is monic, and given without its leading one."""
    rest = [*[0.0] * (len(factor) - len(weights)), *weights]
    for n in range(steps := len(rest) - len(factor)):
        for k, weight in enumerate(factor, n + 1):
            rest[k] = rest[k] - rest[n] * weight
    return rest[:steps], rest[steps:]


def _eliminated(rows: list[list[Any]]) -> list[Any]:
    """Gauss's method on an augmented matrix, with no pivoting: a poor step only fails to settle."""
    pivot = [entry / rows[0][0] for entry in rows[0][1:]]
    others = [[entry - row[0] * above for entry, above in zip(row[1:], pivot, strict=True)] for row in rows[1:]]
    later = _eliminated(others) if others else []
    return [pivot[-1] - sum(a * b for a, b in zip(pivot[:-1], later, strict=True)), *later]


def _by_roots(weights: Array, degree: int) -> list[Any]:
    """The same factor from the eigenvalues of the companion matrices, for weights[power, point]."""
    companion = np.zeros((weights.shape[1], 1, 1)) + np.eye(len(weights) - 1, k=-1)
    finite = np.isfinite(top := (-weights[1:] / weights[0]).T).all(axis=1, keepdims=True)
    companion[:, 0] = np.where(finite, top, 0)
    roots = np.where(finite, np.linalg.eigvals(companion), np.nan)
    return _with_roots(np.take_along_axis(roots, np.abs(roots).argsort(), 1).T[:degree])


def _with_roots(roots: Any) -> list[Any]:
    factor = [1.0]
    for root in roots:
        factor = [a - root * b for a, b in zip([*factor, 0], [0, *factor], strict=True)]
    return [weight.real for weight in factor[1:]]
