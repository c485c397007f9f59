"""Checking a caller's arguments, and naming the results."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from codegen.numpy.runtime.arrays import Array, _all, _Point

if TYPE_CHECKING:
    from codegen.numpy.runtime.model import _DEFAULTS, _DEFINED, _FIXED, _ROWS, _TERMS, PARAMETERS, SHOCKS, VARIABLES


def _parameters(given: Mapping[str, ArrayLike], fixed: Sequence[str] = ()) -> _Point:
    values: dict[str, Any] = dict(PARAMETERS)
    for key, value in given.items():
        name = key if key in PARAMETERS else key.removesuffix("_")  # lambda_ for lambda
        if name not in PARAMETERS:
            hint = f"It follows from the others: emit a module with --set {name}=... " if name in _DEFINED else ""
            raise TypeError(f"unknown parameter {key!r}; the parameters are {', '.join(PARAMETERS)}. {hint}".strip())
        values[name] = value
    point = {k: np.float64(v) if type(v) in (int, float) else np.asarray(v, dtype=float)[()] for k, v in values.items()}
    for key in (*_FIXED, *fixed):
        if not _all(point[key] == _DEFAULTS[key]):
            raise ValueError(f"these formulas are for {key}={_DEFAULTS[key]}: emit a module with --set {key}=...")
    return point


def _innovations(given: ArrayLike | Mapping[str, ArrayLike]) -> Array:
    """As array[periods, shocks]."""
    if not isinstance(given, Mapping):
        table = np.asarray(given, dtype=float)
        if table.ndim not in (1, 2) or table.size != len(table) * len(SHOCKS):
            raise ValueError(f"innovations must have the shape (periods, {len(SHOCKS)}), not {table.shape}")
        return table.reshape(len(table), len(SHOCKS))
    series = {shock: np.asarray(path, dtype=float) for shock, path in given.items()}
    if not series or not series.keys() <= set(SHOCKS) or len({path.shape for path in series.values()}) > 1:
        raise ValueError(f"innovations must be paths of one length, for shocks among {SHOCKS}; got {list(series)}")
    table = np.zeros((len(next(iter(series.values()))), len(SHOCKS)))
    for shock, path in series.items():
        table[:, SHOCKS.index(shock)] = path
    return table


def _impulse(shock: str) -> list[bool]:
    if shock not in SHOCKS:
        raise ValueError(f"unknown shock {shock!r}; the shocks are {SHOCKS}")
    return [name == shock for name in SHOCKS]


def _by_equation(weights: Array) -> list[dict[str, Array]]:
    rows: list[dict[str, Array]] = [{} for _ in VARIABLES]
    for row, term, weight in zip(_ROWS, _TERMS, weights, strict=True):
        rows[row][term] = weight
    return rows
