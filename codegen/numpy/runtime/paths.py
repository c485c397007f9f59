"""Paths of the first-order solution."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from codegen.numpy.runtime.arguments import _impulse
from codegen.numpy.runtime.arrays import Array, _chunks, _Point, _shape

if TYPE_CHECKING:
    from codegen.numpy.runtime.model import (
        _BATCH,
        _IDENTITY,
        _LAGGED,
        _NEWS,
        _ON_PATH,
        _PROBE,
        _SOURCES,
        _SUMS,
        SHOCKS,
        STATES,
        VARIABLES,
        _policy,
    )


def _transition(policy: Array) -> Array:
    """Tomorrow's expected STATES in terms of today's; NaN where there is no solution."""
    found, own = np.empty((*policy.shape[:-2], len(STATES), len(STATES))), np.flatnonzero(len(VARIABLES) > _SOURCES)
    found[...] = 0 * policy[..., :1, :]
    found[..., own, :] = policy[..., _SOURCES[own], :]
    carried = np.flatnonzero(len(VARIABLES) <= _SOURCES)
    found[..., carried, _SOURCES[carried] - len(VARIABLES)] += 1
    return found


def _solves(policy: Array, weights: Array, tolerance: float) -> Any:
    """Where policy[variable, state, point] meets the equations, on the path from a state in general position."""
    count = policy.shape[-1]
    path = np.empty((len(STATES) + len(_NEWS) * len(VARIABLES), count))
    path[: len(STATES)] = _PROBE[:, None]
    _advance(policy, _PROBE[: len(_LAGGED)], _NEWS, path[len(STATES) :].reshape(len(_NEWS), len(VARIABLES), count))
    residual, size = _SUMS @ (weights * path[_ON_PATH]), _SUMS @ np.abs(weights) * np.abs(path).max(axis=0)
    return (np.abs(residual) < tolerance * size).all(axis=0)


def _responses(shock: str, periods: int, p: _Point) -> dict[str, Array]:
    table = np.zeros((periods, len(SHOCKS)))
    table[:1] = _impulse(shock)
    return _paths(table, p)


@np.errstate(all="ignore")
def _paths(innovations: Array, p: _Point) -> dict[str, Array]:
    paths = np.empty((len(innovations), len(VARIABLES), math.prod(shape := _shape(p))))
    for where, chunk in _chunks(p, _BATCH):
        _advance(_policy(chunk, where.stop - where.start), np.zeros(len(_LAGGED)), innovations, paths[..., where])
    return dict(zip(VARIABLES, paths.transpose(1, 2, 0).reshape(len(VARIABLES), *shape, len(paths)), strict=True))


def _advance(policy: Array, start: Array, innovations: Array, paths: Array) -> None:
    """Fill paths[period, variable, point] from policy[variable, state, point] and the lagged states."""
    if policy.shape[-1] == 1:
        step = np.concatenate([policy[..., 0], _IDENTITY])[_SOURCES]
        states = np.empty((len(innovations) + 1, len(STATES)))
        states[0, : len(_LAGGED)], states[:-1, len(_LAGGED) :] = start, innovations
        for today, tomorrow in zip(states, states[1:, : len(_LAGGED)], strict=False):
            step.dot(today, tomorrow)
        paths[..., 0] = states[:-1] @ policy[..., 0].T
        return
    variables, lagged = len(VARIABLES), len(VARIABLES) + len(_LAGGED)
    both = np.empty((variables + len(STATES), policy.shape[-1]))
    both[variables:lagged] = start[:, None]
    for row, news in zip(paths, innovations[..., None], strict=True):
        both[lagged:] = news
        row[...] = np.einsum("vsn,sn->vn", policy, both[variables:], out=both[:variables])
        both[variables:lagged] = both.take(_SOURCES, axis=0)


def _state_covariance(transition: Array, shocks: Array) -> Array:
    """It solves V = T V T' + Q, by doubling. NaN unless the states are stationary."""
    states, power = shocks, transition
    for _ in range(45):
        states, power = states + power @ states @ power.mT, power @ power
        if not (unsettled := np.abs(power).max(axis=(-2, -1), initial=0) > 1e-9).any():
            break
    return np.where(unsettled[..., None, None], np.nan, states)
