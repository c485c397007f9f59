"""The likelihood, by a Kalman filter that takes several periods at a step."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from codegen.numpy.runtime.arrays import Array, _Point, _stacked
from codegen.numpy.runtime.paths import _state_covariance, _transition

if TYPE_CHECKING:
    from codegen.numpy.runtime.model import (
        _LAGGED,
        IN_LOGS,
        SHOCKS,
        STATES,
        VARIABLES,
        _exists,
        _measurement_variances,
        _policy,
        _shock_covariance,
        _with_steady_state,
    )


def _observations(data: Mapping[str, ArrayLike]) -> tuple[list[str], Array]:
    """The names, and array[period, series]."""
    series = {name: np.asarray(data[name], dtype=float) for name in data}
    if not series or not series.keys() <= set(VARIABLES):
        raise ValueError(f"data must map variables among {VARIABLES} to series; got {list(series)}")
    if len({path.shape for path in series.values()}) > 1 or any(path.ndim != 1 for path in series.values()):
        raise ValueError("the series must have one length; write NaN for a missing value")
    if np.isinf(table := np.stack(list(series.values()), axis=1)).any():
        raise ValueError("a series has an infinite value; write NaN for a missing one")
    return list(series), table


def _noise(p: _Point, count: int, names: list[str]) -> tuple[Array, Array]:
    """The covariance[point, shock, shock], and the variance[point, series] of the errors of measurement."""
    shocks = np.broadcast_to(_shock_covariance(p), (count, len(STATES), len(STATES)))[:, len(_LAGGED) :, len(_LAGGED) :]
    own = np.sqrt(np.diagonal(shocks, axis1=1, axis2=2))
    sizes = _stacked([p.get(f"stderr {name}", size) for name, size in zip(SHOCKS, own.T, strict=True)], count).T
    correlation = np.where(np.eye(len(SHOCKS)), 1, np.nan_to_num(shocks / own[:, None] / own[..., None]))
    given = _measurement_variances(p)
    errors = [p[key] ** 2 if (key := f"stderr {name}") in p else given.get(name, 0.0) for name in names]
    return correlation * sizes[:, None] * sizes[..., None], _stacked(errors, count).T


def _likelihood(p: _Point, count: int, names: list[str], table: Array, presample: int) -> Array:
    p = _with_steady_state(p)
    shocks, errors = _noise(p, count, names)
    if count and (~np.isnan(table)).sum(axis=1).max(initial=0) > len(SHOCKS) + errors.any(axis=0).sum():
        raise ValueError("there are more series than shocks: drop some, or give errors as stderr_VARIABLE=...")
    policy, found = _policy(p, count).transpose(2, 0, 1), np.full(count, -np.inf)
    means = _stacked([np.log(p[name]) if name in IN_LOGS else p[name] for name in names], count).T
    usable = np.flatnonzero(np.isfinite(policy).all(axis=(1, 2)) & _exists(p))
    for start in range(0, len(usable), 64):
        some = usable[start : start + 64]
        seen, step = policy[some][:, [VARIABLES.index(name) for name in names]], _transition(policy[some])
        system = _observable(seen, step[:, : len(_LAGGED)])
        gaps = table - means[some, None]
        found[some] = _filtered(system, shocks[some], errors[some], gaps, presample)
    return np.where(np.isnan(found), -np.inf, found)


def _observable(seen: Array, step: Array) -> list[Array]:
    """Z, D, T and R of y = Z s + D e and s' = T s + R e, without the lags that never reach y, such as a price level."""
    lags = step.shape[1]
    links, direct = (
        (np.abs(part[..., :lags]) > 1e-13 * np.abs(part).max(axis=2, keepdims=True, initial=0)).any(axis=0)
        for part in (step, seen)
    )
    kept = direct.any(axis=0)
    while (more := kept | links[kept].any(axis=0)).sum() > kept.sum():
        kept = more
    return [part for rows in (seen, step[:, kept]) for part in (rows[..., :lags][..., kept], rows[..., lags:])]


def _spanned(z: Array, d: Array, t: Array, r: Array, shocks: Array, errors: Array, span: int) -> tuple[Array, Array]:
    """The next `span` observations and then the state: their weights on today's state, and the rest's covariance."""
    count, known, kinds = r.shape
    state = np.zeros((count, known, known + span * kinds)) + np.eye(known, known + span * kinds)
    rows = []
    for period in range(span):
        rows.append(z @ state)
        state, news = t @ state, slice(known + period * kinds, known + (period + 1) * kinds)
        rows[-1][..., news], state[..., news] = d, r
    weights, loads = np.split(np.concatenate([*rows, state], axis=1), [known], axis=2)
    rest = (loads.reshape(count, -1, kinds) @ shocks).reshape(loads.shape) @ loads.mT
    observed = np.arange(span * z.shape[1])
    rest[:, observed, observed] += np.tile(errors, span)
    return np.ascontiguousarray(weights), rest


def _filtered(system: list[Array], shocks: Array, errors: Array, gaps: Array, skip: int) -> Any:
    """The log density of gaps[point, period, series] after the first `skip` periods, from the stationary distribution.

    One Cholesky factor of [[F, K', v], [K, large, 0], [v', 0, large]] does a step's work, where the forecast errors v
    have the covariance F, and K with the next state. Its first columns hold L, K L'^-1 and L^-1 v, with L L' = F.
    """
    z, d, t, r = system
    (count, periods, series), known = gaps.shape, t.shape[1]
    span = max(1, min(8, round(known / series)))
    weights, rest = _spanned(z, d, t, r, shocks, errors, span)
    spread, mean = _state_covariance(t, r @ shocks @ r.mT), np.zeros((count, known, 1))
    total, stationary = np.zeros(count), np.isfinite(spread).all(axis=(1, 2))
    spread[~stationary] = 0
    padded = np.concatenate([gaps, np.full((count, -periods % span, series), np.nan)], axis=1)
    for n, block in enumerate(padded.reshape(count, -1, span * series).transpose(1, 0, 2)):
        size = len(present := np.flatnonzero(~np.isnan(block[0])))
        rows = np.concatenate([present, span * series + np.arange(known)])
        moved, news = (weights, rest) if size == span * series else (weights[:, rows], rest[:, rows][..., rows])
        joint, forecast = np.zeros((count, size + known + 1, size + known + 1)), moved @ mean
        np.add(moved @ spread @ moved.mT, news, out=joint[:, :-1, :-1])
        joint[:, -1, :size] = block[:, present] - forecast[:, :size, 0]
        spread, diagonal = joint[:, size:-1, size:-1].copy(), joint.reshape(count, -1)[:, :: size + known + 2]
        diagonal[:, size:] = 1e100
        factor = _cholesky(joint)
        gain, surprise = factor[:, size:-1, :size], factor[:, -1, :size]
        pivots = np.diagonal(factor, axis1=1, axis2=2)[:, :size] ** 2
        pivots = np.where(pivots > 1e-14 * diagonal[:, :size], pivots, np.nan)
        total -= (np.log(math.tau * pivots) + surprise**2) @ (n * span + present // series >= skip) / 2
        spread, mean = spread - gain @ gain.mT, forecast[:, size:] + gain @ surprise[..., None]
        spread = (spread + spread.mT) / 2
    return np.where(stationary, total, np.nan)


def _cholesky(matrices: Array) -> Array:
    """From the lower triangles; NaN where one is not positive definite."""
    try:
        return np.asarray(np.linalg.cholesky(matrices))
    except np.linalg.LinAlgError:
        half = len(matrices) // 2
        return np.concatenate([_cholesky(matrices[:half]), _cholesky(matrices[half:])]) if half else matrices * np.nan
