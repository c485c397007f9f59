"""Working through many points, a cache-sized chunk at a time. A parameter that is one number stays one number."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


_Point = dict[str, Any]  # each value is one number, or an array with one for each point


def _shape(p: _Point) -> tuple[int, ...]:
    shapes = [value.shape for value in p.values() if value.ndim]
    return np.broadcast_shapes(*shapes) if shapes else ()


def _chunks(p: _Point, size: int) -> Iterator[tuple[slice, _Point]]:
    """The points in order, without ever spelling out a broadcast."""
    if not (keys := [key for key, value in p.items() if value.ndim]):
        yield slice(0, 1), p
        return
    start, operands = 0, [p[key] for key in keys]
    for pieces in np.nditer(operands, ["external_loop", "buffered", "zerosize_ok"], order="C", buffersize=size):
        arrays = pieces if len(keys) > 1 else [pieces]
        yield slice(start, start := start + len(arrays[0])), p | dict(zip(keys, arrays, strict=True))


def _points(p: _Point) -> Iterator[_Point]:
    """Each point by itself."""
    if not _shape(p):
        yield p
        return
    for where, chunk in _chunks(p, 4096):
        yield from (_some(chunk, n) for n in range(where.stop - where.start))


def _some(p: _Point, index: Any) -> _Point:
    return {key: value[index] if value.ndim else value for key, value in p.items()}


def _stacked(values: Sequence[Any], count: int) -> Array:
    if count == 1 and np.ndarray not in map(type, values):
        return np.array(values, dtype=float)[:, None]
    table = np.empty((len(values), count))
    for row, value in zip(table, values, strict=True):
        row[:] = value
    return table


def _all(test: Any) -> bool:
    return bool(test.all() if type(test) is np.ndarray else test)


def _every(tests: Sequence[Any]) -> Any:
    found = np.True_
    for test in tests:
        if not _all(test):
            found = found & test
    return found


def _solved(matrices: Array, right: Array) -> Array:
    """NaN where a matrix is singular."""
    try:
        return np.asarray(np.linalg.solve(matrices, right))
    except np.linalg.LinAlgError:
        singular = (~np.isfinite(np.linalg.slogdet(matrices)[1]))[:, None, None]
        return np.where(singular, np.nan, np.linalg.solve(np.where(singular, np.eye(right.shape[1]), matrices), right))


def _inverse(matrices: Array) -> Array:
    """Likewise. For small matrices, multiplying by it is quicker than solving."""
    try:
        return np.asarray(np.linalg.inv(matrices))
    except np.linalg.LinAlgError:
        return _solved(matrices, np.eye(matrices.shape[1])[None])
