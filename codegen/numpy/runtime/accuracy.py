"""A formula is worked out with a running bound on its error, and again to 32 digits where terms cancel."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from codegen.numpy.runtime.arguments import _parameters
from codegen.numpy.runtime.arrays import Array, _chunks, _Point, _shape, _some, _stacked
from codegen.numpy.runtime.numbers import _Dual, _plain, _Rough, _Wide

if TYPE_CHECKING:
    from codegen.numpy.runtime.model import (
        _DIFFERENTIABLE,
        _FIXED,
        PARAMETERS,
        VARIABLES,
        _in_range,
        _levels,
        _with_definitions,
    )


@np.errstate(all="ignore")
def _accurately(formulas: Callable[[_Point], list[Any]], p: _Point, count: int, defined: Any = None) -> Array:
    """As array[formula, ...], with NaN where a point is not `defined`."""
    table = np.empty((count, math.prod(shape := _shape(p))))
    for where, chunk in _chunks(p, 4096):
        size = where.stop - where.start
        rough = formulas({key: _Rough(value, 0.0) for key, value in chunk.items()})
        values = _stacked([_plain(value) for value in rough], size)
        errors = _stacked([getattr(value, "slope", 0.0) for value in rough], size)
        inside = np.full(size, _in_range(chunk) if defined else True)
        if len(left := np.flatnonzero(inside & ~(errors <= 2e-13 * np.abs(values)).all(axis=0))):
            values[:, left] = _refined(formulas, _some(chunk, left), values[:, left])
        if formulas is _levels:  # a level that was 0/0 has now its limit
            chunk = _with_definitions(chunk) | dict(zip(VARIABLES, values, strict=True))
        table[:, where] = np.where(defined(chunk), values, np.nan) if defined else values
    return table.reshape(count, *shape)


def _refined(formulas: Callable[[_Point], list[Any]], p: _Point, rough: Array) -> Array:
    """Where a formula reads 0/0, its limit: the value on which two points agree, both nearer than a float can be."""

    def at(nudge: float) -> Array:
        steps = nudge * np.sin(np.arange(1, len(p) + 1) * nudge * 1e18)
        point = {key: _Wide(v, step * (1 + abs(v))) for step, (key, v) in zip(steps, p.items(), strict=True)}
        return _stacked([_plain(value) for value in formulas(point)], rough.shape[1])

    values = at(0)
    if not np.isfinite(values).all():
        one, other = at(1e-17), at(-3e-17)
        limits = np.where(np.abs(one - other) <= 1e-12 * np.abs(one) + 1e-14, one, rough)
        values = np.where(np.isfinite(values), values, limits)
    return values


def _slopes(formulas: Callable[[_Point], list[Any]], key: str) -> Callable[[_Point], list[Any]]:
    return lambda p: [v.slope if type(v) is _Dual else 0.0 for v in formulas(p | {key: _Dual(p[key], 1.0)})]


def _derivatives(function: Callable[..., Any] | str, given: Mapping[str, ArrayLike]) -> dict[str, Any]:
    """By forward differentiation of one of the _DIFFERENTIABLE formulas, in each parameter that is not built in."""
    if (name := getattr(function, "__name__", function)) not in _DIFFERENTIABLE:
        raise ValueError(f"there are derivatives of {', '.join(_DIFFERENTIABLE)}; not of {name}")
    formulas, count, fixed, defined, arranged = _DIFFERENTIABLE[str(name)]
    values = _parameters(given, fixed)
    keys = [key for key in PARAMETERS if key not in (*_FIXED, *fixed)]
    return {key: arranged(_accurately(_slopes(formulas, key), values, count, defined)) for key in keys}
