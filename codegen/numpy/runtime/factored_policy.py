"""Solutions from the stable factor of the polynomial."""

from __future__ import annotations

from contextlib import suppress
from typing import TYPE_CHECKING

import numpy as np

from codegen.numpy.runtime.arrays import Array, _all, _Point, _shape, _some, _stacked
from codegen.numpy.runtime.matrix_sign import _decomposed
from codegen.numpy.runtime.paths import _advance
from codegen.numpy.runtime.root_counts import _counted

if TYPE_CHECKING:
    from codegen.numpy.runtime.model import (
        _LAGGED,
        _NEWS,
        _ON_PATH,
        _PROBE,
        _SUMS,
        STATES,
        VARIABLES,
        _from_factors,
        _jacobian,
    )


def _factored_policy(p: _Point, count: int) -> Array:
    """As array[variable, state, point]. What fails the check on its residual is solved again by decomposition."""
    unique = _counted(p, count) == 0
    if not _all(unique):
        policy = np.full((len(VARIABLES), len(STATES), count), np.nan)
        if len(chosen := np.flatnonzero(unique)):
            policy[..., chosen] = _unique_policy(_some(p, chosen), len(chosen))
        return policy
    return _unique_policy(p, count)


def _unique_policy(p: _Point, count: int) -> Array:
    policy = np.zeros((len(VARIABLES), len(STATES), count))
    weights = None
    if count == 1 and not _shape(p):
        with suppress(ArithmeticError, TypeError):  # Python's floats are quicker, but raise where NumPy's give NaN
            point = {key: float(value) for key, value in p.items()}
            _from_factors(point, policy[..., 0])
            weights = np.fromiter(map(float, _jacobian(point)), float)[:, None]
    if weights is None:
        _from_factors(p, policy)
        weights = _stacked(_jacobian(p), count)
    path = np.empty((len(STATES) + len(_NEWS) * len(VARIABLES), count))
    path[: len(STATES)] = _PROBE[:, None]
    _advance(policy, _PROBE[: len(_LAGGED)], _NEWS, path[len(STATES) :].reshape(len(_NEWS), len(VARIABLES), count))
    residual, size = _SUMS @ (weights * path[_ON_PATH]), _SUMS @ np.abs(weights) * np.abs(path).max(axis=0)
    if not (good := (np.abs(residual) < 1e-13 * size).all(axis=0)).all():
        left = np.flatnonzero(~good)
        policy[..., left] = _decomposed(_some(p, left), len(left))[1]
    return policy
