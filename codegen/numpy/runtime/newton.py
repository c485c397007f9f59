"""A steady state with no closed form, by Newton's method."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from codegen.numpy.runtime.arrays import Array, _inverse, _Point, _shape, _some, _stacked
from codegen.numpy.runtime.numbers import _plain

if TYPE_CHECKING:
    from codegen.numpy.runtime.model import (
        _EQUATIONS,
        _SLOPE_COLUMNS,
        _SLOPE_ROWS,
        _STARTS,
        PARAMETERS,
        _gap_slopes,
        _sides,
        _through_gaps,
        _through_outputs,
    )


def _newton(p: _Point) -> _Point:
    """Add the levels that have no closed form, by damped Newton steps from their values at the default parameters.

    The last step is taken in the arithmetic of p, which gives its derivatives or further digits.
    """
    plain = {key: _plain(value) for key, value in p.items()}
    found = None if _shape(plain) else _undamped(plain)
    if found is not None and set(map(type, p.values())) <= {np.float64, float}:
        return p | dict(zip(_STARTS, found[0], strict=True))
    levels, inverse = found or _damped(plain)
    last = _gaps(p, levels)
    steps = (sum(gap * weight for gap, weight in zip(last, row, strict=True) if weight.any()) for row in inverse)
    return p | {name: level - step for name, level, step in zip(_STARTS, levels, steps, strict=True)}


def _gaps(p: _Point, levels: Any) -> list[Any]:
    return [left - right for left, right in _sides(p | dict(zip(_STARTS, levels, strict=True)))]


def _damped(plain: _Point) -> tuple[Array, Array]:
    """The levels[level, ...], with NaN where none are found; and the inverse[level, equation, ...] of the slopes."""
    shape = _shape(plain)
    count = math.prod(shape)
    flat = {key: np.broadcast_to(value, shape).reshape(-1) for key, value in plain.items()}
    levels, settled = _stacked(list(_STARTS.values()), count), np.zeros(count, dtype=bool)
    inverse, left = np.zeros((len(_STARTS), _EQUATIONS, count)), np.arange(count)
    for _ in range(60):  # only the points that are `left` take a further step
        some, here = _some(flat, left), levels[:, left]
        residual = _stacked(_gaps(some, here), len(left))
        own, weights = _inverse_slopes(some | dict(zip(_STARTS, here, strict=True)), len(left))
        inverse[..., left], weights = own.transpose(1, 2, 0), weights.T
        step = np.einsum("ven,en->vn", inverse[..., left], residual)
        settled[left] = ~(worse := (np.abs(step) > 1e-11 * (1e-3 + np.abs(here))).any(axis=0))
        for _ in range(20 * worse.any()):
            after = _stacked(_gaps(some, here - step), len(left))
            if not (worse := worse & ~(((weights * after) ** 2).sum(0) < ((weights * residual) ** 2).sum(0))).any():
                break
            step[:, worse] /= 2
        levels[:, left] = np.where(settled[left], here, here - step)
        settled[left] |= worse & (np.abs(weights * residual) < 1e-13 * (1 + np.abs(here).max(axis=0))).all(axis=0)
        is_root = (np.abs(weights * residual) < 1e-7 * (1e-3 + np.abs(here).max(axis=0))).all(axis=0)
        worse |= settled[left] & ~is_root  # equations that clash also leave no step
        settled[left] &= is_root
        if not len(left := left[~settled[left] & ~worse]):
            break
    return np.where(settled, levels, np.nan).reshape(len(_STARTS), *shape), inverse.reshape(*inverse.shape[:2], *shape)


def _undamped(p: _Point) -> tuple[Array, Array] | None:
    """The same for one point, by full steps; None unless each of them brings the equations nearer."""
    levels, (inverse, weights), last = np.array(list(_STARTS.values())), np.zeros((2, 1, 1)), np.inf
    for step in range(12):
        gaps = np.array(_gaps(p, levels))
        size = np.linalg.norm(weights[0] * gaps)
        if not size < last:
            return None
        if not step or size > 1e-9 * last:  # or else the last slopes still serve
            inverse, weights = _inverse_slopes(p | dict(zip(_STARTS, levels, strict=True)), 1)
        change, last = inverse[0] @ gaps, float(np.linalg.norm(weights[0] * gaps))
        if (np.abs(change) <= 1e-11 * (1e-3 + np.abs(levels))).all():
            is_root = last < 1e-7 * (1e-3 + np.abs(levels).max())
            return (levels - change, inverse[0]) if is_root else None
        levels = levels - change
    return None


def _inverse_slopes(p: _Point, count: int) -> tuple[Array, Array]:
    """Of the equations, as array[point, level, equation]; and the weights[point, equation] that give them one scale."""
    slopes, entries = np.zeros((count, _EQUATIONS, len(_STARTS))), _stacked(_gap_slopes(p), count).T
    slopes[:, _SLOPE_ROWS, _SLOPE_COLUMNS] = np.where(np.isfinite(entries), entries, 0)
    weights = 1 / np.maximum(np.abs(slopes).max(axis=2), 1e-9)
    return _pseudo_inverse(slopes * weights[..., None]) * weights[:, None], weights


def _through_the_steady_state(p: _Point, weights: Array) -> Array:
    """The derivatives of the weighted outputs in the PARAMETERS, as the levels move to keep their equations."""
    direct, in_levels = np.split(np.array(_through_outputs(p, weights)), [len(PARAMETERS)])
    return direct - np.array(_through_gaps(p, in_levels @ _inverse_slopes(p, 1)[0][0])) if in_levels.any() else direct


def _pseudo_inverse(matrices: Array) -> Array:
    """By the singular values only where a matrix is not square or is nearly singular, as that is slow."""
    found = _inverse(matrices) if matrices.shape[1] == matrices.shape[2] else np.full(matrices.mT.shape, np.nan)
    if (poor := ~(np.abs(found).max(axis=(1, 2), initial=0) < 1e9)).any():
        found[poor] = np.linalg.pinv(matrices[poor], rtol=1e-13)
    return found
