"""A steady state with no closed form, by Newton's method."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from codegen.numpy.runtime.arrays import Array, _inverse, _Point, _shape, _some, _stacked
from codegen.numpy.runtime.numbers import _Dual, _plain

if TYPE_CHECKING:
    from codegen.numpy.runtime.model import _STARTS, _sides


def _newton(p: _Point) -> _Point:
    """Add the levels that have no closed form, by damped Newton steps from their values at the default parameters.

    The last step is taken in the arithmetic of p, which gives its derivatives or further digits.
    """
    plain = {key: _plain(value) for key, value in p.items()}
    shape = _shape(plain)
    count, units = math.prod(shape), np.eye(len(_STARTS))[..., None]
    flat = {key: np.broadcast_to(value, shape).reshape(-1) for key, value in plain.items()}

    def gaps(point: _Point, levels: Any) -> list[Any]:
        return [left - right for left, right in _sides(point | dict(zip(_STARTS, levels, strict=True)))]

    levels, settled = _stacked(list(_STARTS.values()), count), np.zeros(count, dtype=bool)
    inverse, left = np.zeros((len(_STARTS), len(gaps(flat, levels)), count)), np.arange(count)
    for _ in range(60):  # only the points that are `left` take a further step
        some, here = _some(flat, left), levels[:, left]
        found = gaps(some, map(_Dual, here, units))
        residual = _stacked([_plain(gap) for gap in found], len(left))
        slopes = np.array([np.broadcast_to(getattr(gap, "slope", 0.0), here.shape) for gap in found])
        slopes = np.where(np.isfinite(slopes), slopes, 0).transpose(2, 0, 1)
        weights = 1 / np.maximum(np.abs(slopes).max(axis=2), 1e-9).T
        inverse[..., left] = (_pseudo_inverse(slopes * weights.T[..., None]) * weights.T[:, None]).transpose(1, 2, 0)
        step = np.einsum("ven,en->vn", inverse[..., left], residual)
        settled[left] = ~(worse := (np.abs(step) > 1e-11 * (1e-3 + np.abs(here))).any(axis=0))
        for _ in range(20 * worse.any()):
            after = _stacked(gaps(some, here - step), len(left))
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
    levels = np.where(settled, levels, np.nan).reshape(len(_STARTS), *shape)
    last, inverse = gaps(p, levels), inverse.reshape(*inverse.shape[:2], *shape)
    steps = (sum(gap * weight for gap, weight in zip(last, row, strict=True) if weight.any()) for row in inverse)
    return p | {name: level - step for name, level, step in zip(_STARTS, levels, steps, strict=True)}


def _pseudo_inverse(matrices: Array) -> Array:
    """By the singular values only where a matrix is not square or is nearly singular, as that is slow."""
    found = _inverse(matrices) if matrices.shape[1] == matrices.shape[2] else np.full(matrices.mT.shape, np.nan)
    if (poor := ~(np.abs(found).max(axis=(1, 2), initial=0) < 1e9)).any():
        found[poor] = np.linalg.pinv(matrices[poor], rtol=1e-13)
    return found
