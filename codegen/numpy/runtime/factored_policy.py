"""Solutions from the stable factor of the polynomial."""

from __future__ import annotations

from contextlib import suppress
from typing import TYPE_CHECKING

import numpy as np

from codegen.numpy.runtime.arrays import Array, _all, _Point, _shape, _some, _stacked
from codegen.numpy.runtime.matrix_sign import _decomposed
from codegen.numpy.runtime.paths import _solves
from codegen.numpy.runtime.root_counts import _counted

if TYPE_CHECKING:
    from codegen.numpy.runtime.model import STATES, VARIABLES, _from_factors, _jacobian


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
    if not (good := _solves(policy, weights, 1e-13)).all():
        left = np.flatnonzero(~good)
        policy[..., left] = _decomposed(_some(p, left), len(left))[1]
    return policy
