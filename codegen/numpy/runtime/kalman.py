"""The likelihood of many points, by a Kalman filter that takes several periods at a step."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from codegen.numpy.runtime.arrays import Array, _Point, _some
from codegen.numpy.runtime.paths import _state_covariance
from codegen.numpy.runtime.sample import (
    _after_a_wide_start,
    _among,
    _centred,
    _noise,
    _observed_lags,
    _reaching,
    _rows,
    _Sample,
)

if TYPE_CHECKING:
    from codegen.numpy.runtime.model import _exists, _policy, _with_steady_state


def _likelihoods(p: _Point, count: int, sample: _Sample) -> Array:
    """From a stationary or a wide start."""
    p = _with_steady_state(p)
    shocks, errors = _noise(p, count, sample)
    policy, found = _policy(p, count).transpose(2, 0, 1), np.full(count, -np.inf)
    usable = np.flatnonzero(np.isfinite(policy).all(axis=(1, 2)) & _exists(p))
    for start in range(0, len(usable), 64):
        some = usable[start : start + 64]
        gaps, units = _centred(_some(p, some), len(some), sample)
        found[some] = _from_the_start(_rows(policy[some], sample, units), shocks[some], errors[some], gaps, sample)
    return np.where(np.isnan(found), -np.inf, found)


def _from_the_start(rows: Array, shocks: Array, errors: Array, gaps: Array, sample: _Sample) -> Any:
    series = len(sample.names)
    kept = _reaching(rows, series)
    parts = np.split(rows[:, *_among(kept, series)], [series], axis=1)
    z, d, t, r = (part for pair in parts for part in np.split(pair, [kept.sum()], axis=2))
    if sample.start == "wide" and gaps.shape[1]:
        first, mean, spread = _after_a_wide_start(gaps[:, 0], errors, _observed_lags(sample, kept))
        rest = _filtered([z, d, t, r], shocks, errors, gaps[:, 1:], sample.presample - 1, mean[..., None], spread)
        return rest if sample.presample else first + rest
    mean, spread = np.zeros((*t.shape[:2], 1)), _state_covariance(t, r @ shocks @ r.mT)
    return _filtered([z, d, t, r], shocks, errors, gaps, sample.presample, mean, spread)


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


def _filtered(
    system: list[Array], shocks: Array, errors: Array, gaps: Array, skip: int, mean: Array, spread: Array
) -> Any:
    """The log density of gaps[point, period, series] after `skip` periods, from states with a `mean` and a `spread`.

    One Cholesky factor of [[F, K', v], [K, large, 0], [v', 0, large]] does a step's work, where the forecast errors v
    have the covariance F, and K with the next state. Its first columns hold L, K L'^-1 and L^-1 v, with L L' = F.
    """
    z, d, t, r = system
    (count, periods, series), known = gaps.shape, t.shape[1]
    span = max(1, min(8, round(known / series)))
    weights, rest = _spanned(z, d, t, r, shocks, errors, span)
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
