"""The data of a likelihood, and the state-space form in which the filters take them.

With s for the lagged states and e for the innovations: y = Z s + D e + errors, and s' = T s + R e.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from codegen.numpy.runtime.arguments import _parameters
from codegen.numpy.runtime.arrays import Array, _Point, _stacked

if TYPE_CHECKING:
    from codegen.numpy.runtime.model import (
        _IDENTITY,
        _LAGGED,
        _PAST,
        _SOURCES,
        ESTIMATION,
        IN_LOGS,
        PARAMETERS,
        SHOCKS,
        STATES,
        VARIABLES,
        _measurement_variances,
        _observed_trends,
        _shock_covariance,
    )

_STARTING = ("stationary", "wide", "diffuse")
_WIDE = 10.0  # the variance with which a wide start begins, as in Dynare's lik_init=2


class _Sample(NamedTuple):
    """The `table`[series, period] holds logs for the series that are `in_logs`."""

    names: list[str]
    table: Array
    in_logs: list[bool]
    presample: int
    start: str
    prefilter: bool
    first_obs: int


def _sample(data: Mapping[str, ArrayLike] | ArrayLike, presample: int, p: dict[str, Any]) -> _Sample:
    """With the file's options, unless `p` has others. Those are taken out of it."""
    asked: dict[str, Any] = ESTIMATION | {"presample": presample}
    if given := p.keys() & asked.keys() - PARAMETERS.keys():
        asked = asked | {key: p.pop(key) for key in given}
    if asked["start"] not in _STARTING:
        raise ValueError(f"start must be one of {', '.join(_STARTING)}; not {asked['start']!r}")
    names, table = _series(data, list(asked["varobs"]))
    in_logs = [name in IN_LOGS for name in names]
    if asked["loglinear"] and not asked["logdata"]:
        if (table[levels := np.logical_not(in_logs)] <= 0).any():
            raise ValueError("with loglinear each series must be positive; if they are logs, give logdata=True")
        table[levels] = np.log(table[levels])
    in_logs = [True] * len(names) if asked["loglinear"] else in_logs
    skipped = max(math.ceil(asked["presample"]), 0)
    return _Sample(names, table, in_logs, skipped, asked["start"], bool(asked["prefilter"]), int(asked["first_obs"]))


def _series(data: Any, observed: list[str]) -> tuple[list[str], Array]:
    """The names, and array[series, period]. If the data have all of the `observed` series, the rest are left out."""
    if not hasattr(data, "keys"):
        if np.shape(data)[1:] != (len(observed),) or not observed:
            raise ValueError(f"data must map variables to series, or have a column for each of varobs, {observed}")
        data = dict(zip(observed, np.transpose(data), strict=True))
    names = observed if observed and all(name in data for name in observed) else list(data)
    if not names or not set(VARIABLES).issuperset(names):
        raise ValueError(f"data must map variables among {VARIABLES} to series; got {names}")
    series = [np.asarray(data[name], dtype=float) for name in names]
    if len({path.shape for path in series}) > 1 or series[0].ndim != 1:
        raise ValueError("the series must have one length; write NaN for a missing value")
    if np.isinf(table := np.array(series)).any():
        raise ValueError("a series has an infinite value; write NaN for a missing one")
    return names, table


def _with_sizes(given: dict[str, Any], sample: _Sample) -> _Point:
    """The parameters, with each standard deviation that is given as "stderr NAME"."""
    keys = {name: f"stderr_{name}" for name in (*SHOCKS, *sample.names)}
    sizes = {name: given.pop(key) for name, key in keys.items() if key in given and key not in PARAMETERS}
    return _parameters(given) | {f"stderr {name}": np.asarray(size, dtype=float)[()] for name, size in sizes.items()}


def _noise(p: _Point, count: int, sample: _Sample) -> tuple[Array, Array]:
    """The covariance[point, shock, shock], and the variance[point, series] of the errors of measurement."""
    shocks = _shock_covariance(p).reshape(-1, len(STATES), len(STATES))[:, len(_LAGGED) :, len(_LAGGED) :]
    if any(f"stderr {name}" in p for name in SHOCKS):
        own = np.sqrt(np.diagonal(shocks, axis1=1, axis2=2))
        sizes = _stacked([p.get(f"stderr {name}", size) for name, size in zip(SHOCKS, own.T, strict=True)], count).T
        correlation = np.where(np.eye(len(SHOCKS)), 1, np.nan_to_num(shocks / own[:, None] / own[..., None]))
        shocks = correlation * sizes[:, None] * sizes[..., None]
    given = _measurement_variances(p)
    errors = _stacked([p[k] ** 2 if (k := f"stderr {n}") in p else given.get(n, 0.0) for n in sample.names], count).T
    if count and len(sample.names) > (most := len(SHOCKS) + errors.any(axis=0).sum()):  # noqa: SIM102
        if (~np.isnan(sample.table)).sum(axis=0).max(initial=0) > most:
            raise ValueError("there are more series than shocks: drop some, or give errors as stderr_VARIABLE=...")
    return shocks if len(shocks) == count else np.repeat(shocks, count, axis=0), errors


def _centred(p: _Point, count: int, sample: _Sample) -> tuple[Array, Array]:
    """The series' gaps[point, period, series] from their means and trends; and the unit[point, series] of each.

    A gap is the variable's deviation times that unit, which is one over its level if only the series is in logs.
    """
    levels = _stacked([p[name] for name in sample.names], count).T
    units = np.where(
        [is_log and n not in IN_LOGS for n, is_log in zip(sample.names, sample.in_logs, strict=True)], 1 / levels, 1
    )
    if sample.prefilter:
        known = ~np.isnan(sample.table)
        means = np.tile(np.nansum(sample.table, axis=1) / known.sum(axis=1), (count, 1))
    else:
        means = np.where(sample.in_logs, np.log(levels), levels)
    gaps = sample.table.T - means[:, None]
    if slopes := _observed_trends(p):
        gaps -= _dates(sample)[:, None] * _stacked([slopes.get(name, 0.0) for name in sample.names], count).T[:, None]
    return gaps, units


def _dates(sample: _Sample) -> Array:
    """Of the periods, for a trend."""
    periods = sample.table.shape[1]
    return np.arange(periods) + ((1 - periods) / 2 if sample.prefilter else float(sample.first_obs))


def _rows(policy: Array, sample: _Sample, units: Array) -> Array:
    """[[Z, D], [T, R]] for each point, from policy[point, variable, state]."""
    both = np.empty((len(policy), len(VARIABLES) + len(STATES), len(STATES)))
    both[:, : len(VARIABLES)], both[:, len(VARIABLES) :] = policy, _IDENTITY
    rows = both[:, [*map(VARIABLES.index, sample.names), *_SOURCES]]
    rows[:, : len(sample.names)] *= units[..., None]
    return rows


def _reaching(rows: Array, series: int) -> NDArray[np.bool_]:
    """The lags that ever reach a series. Others may have a unit root that does not matter, as a price level's."""
    sizes = np.abs(rows)
    links = (sizes > 1e-13 * sizes.max(axis=2, keepdims=True, initial=0)).any(axis=0)[:, : len(_LAGGED)]
    kept = links[:series].any(axis=0)
    while (more := kept | links[series:][kept].any(axis=0)).sum() > kept.sum():
        kept = more
    return np.asarray(kept)


def _among(kept: NDArray[np.bool_], series: int) -> tuple[Any, Any]:
    """The rows and columns that are left with these lags."""
    rows = np.flatnonzero(np.concatenate([np.ones(series), kept]))
    return rows[:, None], np.flatnonzero(np.concatenate([kept, np.ones(len(SHOCKS))]))


def _observed_lags(sample: _Sample, kept: NDArray[np.bool_]) -> Array:
    """One where a series that is known in the first period becomes a lag."""
    links = np.array([[lag == (name, -1) for lag in _PAST] for name in sample.names], dtype=float)
    return np.asarray(links[:, kept] * ~np.isnan(sample.table[:, :1]))


def _after_a_wide_start(first: Array, errors: Array, links: Array) -> tuple[Any, Array, Array]:
    """The log density of the `first` gaps, and then the lags' mean and covariance. All start independent."""
    known, gains = np.nan_to_num(first), _WIDE / (_WIDE + errors)
    density = -np.nansum(np.log(math.tau * (_WIDE + errors)) + first**2 / (_WIDE + errors), axis=-1) / 2
    return density, gains * known @ links, _WIDE * (1 - gains @ links)[..., None] * np.eye(links.shape[1])
