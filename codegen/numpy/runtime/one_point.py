"""The likelihood at one point, and its gradient: each stage from the parameters to the density, and then back."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from codegen.numpy.runtime.arrays import Array, _inverse, _Point
from codegen.numpy.runtime.doubling import _stein
from codegen.numpy.runtime.filters import _posterior, _Run, _score, _settled_run, _Space, _stepwise, _training
from codegen.numpy.runtime.matrix_sign import _coefficients, _matrices
from codegen.numpy.runtime.paths import _state_covariance
from codegen.numpy.runtime.sample import (
    _WIDE,
    _after_a_wide_start,
    _among,
    _centred,
    _dates,
    _noise,
    _observed_lags,
    _reaching,
    _rows,
    _Sample,
)

if TYPE_CHECKING:
    from codegen.numpy.runtime.model import (
        _COLUMNS,
        _FIXED,
        _FORWARD,
        _HELPERS,
        _IDENTITY,
        _LAGGED,
        _ROWS,
        _SOURCES,
        IN_LOGS,
        PARAMETERS,
        SHOCKS,
        STATES,
        VARIABLES,
        _exists,
        _in_parameters,
        _in_range,
        _one_policy,
        _shock_covariance,
        _with_steady_state,
    )


class _NoDensity(Exception):
    """Why the log-likelihood is minus infinity. It has no words if the solution is not unique."""


class _Likelihood:
    """Its `value` at the parameters `p`. With `every_lag` it keeps those that only other parameters would let matter.

    Raises:
        _NoDensity: if it is minus infinity.
    """

    def __init__(self, p: _Point, sample: _Sample, every_lag: bool = False) -> None:
        self.p, self.sample, self.series = _with_steady_state(p), sample, len(sample.names)
        (self.shocks,), (self.errors,) = _noise(self.p, 1, sample)
        self.policy = _unique(self.p)
        (self.gaps,), units = _centred(self.p, 1, sample)
        rows, (self.units,) = _rows(self.policy[None], sample, units), units
        if not np.isfinite(rows.sum() + self.shocks.sum() + self.errors.sum()) or np.isinf(self.gaps).any():
            raise _NoDensity("the size of a shock or an error is not a number, or a series in logs has no mean")
        if (np.isnan(self.gaps) != np.isnan(sample.table.T)).any():
            raise _NoDensity("a series in logs has a steady state that is not positive, or a trend is not a number")
        self.kept = _reaching(rows, self.series)
        if every_lag and not self.kept.all():
            self.kept |= _fading(rows[0, self.series :, : len(_LAGGED)], ~self.kept)
        self.rows = rows[0] if self.kept.all() else rows[0][_among(self.kept, self.series)]
        self.value, self.skipped = 0.0, sample.presample
        self.complement = np.eye(self.kept.sum())  # of the directions with a unit root
        self.space = self._space()
        if len(self.space.gaps):
            self.run = _filter(self.space)
            self.skipped = _training(self.run, self.skipped)
            self.value += _posterior(self.run, len(self.space.gaps))[0]
            self.value -= _posterior(self.run, self.skipped)[0] if self.skipped else 0
        if not np.isfinite(self.value):
            raise _NoDensity("the filter overflows")

    def _space(self) -> _Space:
        known, series = len(self.rows) - self.series, self.series
        moves, loads = self.rows[:, :known], self.rows[:, known:]
        noise = loads @ self.shocks @ loads.T
        noise[range(series), range(series)] += self.errors
        mean, diffuse, step, news = np.zeros(known), np.zeros((known, 0)), moves[series:], noise[series:, series:]
        if self.sample.start == "wide" and len(self.gaps):
            self.links = _observed_lags(self.sample, self.kept)
            first, mean, spread = _after_a_wide_start(self.gaps[0], self.errors, self.links)
            self.value, self.skipped = 0.0 if self.skipped else first, max(self.skipped - 1, 0)
            return _Space(moves, noise, mean, spread, diffuse, self.gaps[1:])
        if self.sample.start == "diffuse":
            diffuse, self.complement = _unit_roots(step)
            rest = self.complement
            spread = rest.T @ _state_covariance(rest @ step @ rest.T, rest @ news @ rest.T) @ rest + diffuse @ diffuse.T
        elif np.isnan(spread := _state_covariance(step, news)).any():
            raise _NoDensity('a unit root reaches the series, so they are not stationary: give start="diffuse"')
        return _Space(moves, noise, mean, spread, diffuse, self.gaps)

    def gradient(self) -> dict[str, Any]:
        """In each parameter, and in the standard deviation of each shock and error."""
        series, known, sample = self.series, len(self.space.mean), self.sample
        moves, noise, gaps, errors = self._through_the_start(self._score())
        loads, rows = self.rows[:, known:], np.zeros((series + len(_LAGGED), len(STATES)))
        rows[_among(self.kept, series)] = np.hstack([moves, 2 * noise @ loads @ self.shocks])
        errors += noise.diagonal()[:series]

        seen, both = list(map(VARIABLES.index, sample.names)), np.zeros((len(VARIABLES) + len(STATES), len(STATES)))
        both[_SOURCES] = rows[series:]
        both[seen] += rows[:series] * self.units[:, None]
        levels, variances, trends = np.zeros((3, len(VARIABLES)))
        own, logs = np.array([self.p[name] for name in sample.names]), np.array(sample.in_logs)
        levels[seen] = 0 if sample.prefilter else -gaps.sum(axis=0) / np.where(logs, own, 1)
        is_rescaled = logs & [name not in IN_LOGS for name in sample.names]
        levels[seen] -= is_rescaled * self.units**2 * (rows[:series] * self.policy[seen]).sum(axis=1)
        variances[seen], trends[seen] = (
            errors * [f"stderr {n}" not in self.p for n in sample.names],
            -_dates(sample) @ gaps,
        )

        covariance, sizes = _through_the_sizes(self.p, self.shocks, loads.T @ noise @ loads)
        terms = _through_the_solution(self.p, self.policy, both[: len(VARIABLES)])
        found = _in_parameters(self.p, np.concatenate([terms, levels, covariance.ravel(), variances, trends]))
        measured = {
            n: 2 * np.sqrt(h) * np.sign(self.p.get(f"stderr {n}", 1)) * slope
            for n, h, slope in zip(sample.names, self.errors, errors, strict=True)
        }
        return _named_gradient(found, [*sizes, *measured.values()], sample)

    def _score(self) -> _Space:
        if not len(self.space.gaps):
            return _Space(*map(np.zeros_like, self.space))
        found = _score(self.space, self.run, len(self.space.gaps))
        return _Space(*map(np.subtract, found, _score(self.space, self.run, self.skipped))) if self.skipped else found

    def _through_the_start(self, score: _Space) -> tuple[Array, Array, Array, Array]:
        """The derivatives in the moves, the noise, the gaps and the errors, with what they do to the first state."""
        series, space = self.series, self.space
        if len(space.gaps) < len(self.gaps):
            first, total, is_known = np.nan_to_num(self.gaps[0]), _WIDE + self.errors, ~np.isnan(self.gaps[0])
            mean, spread, counted = (
                self.links @ score.mean,
                self.links @ score.spread.diagonal(),
                is_known * (not self.sample.presample),
            )
            errors = (_WIDE * (_WIDE * spread - first * mean) + counted * (first**2 - total) / 2) / total**2
            return score.moves, score.noise, np.vstack([(_WIDE * mean - counted * first) / total, score.gaps]), errors
        step, news = space.moves[series:], space.noise[series:, series:]
        rest = self.complement
        stable = rest @ step @ rest.T
        in_news = _state_covariance(stable.T, rest @ score.spread @ rest.T)
        in_step = 2 * in_news @ stable @ rest @ space.spread @ rest.T
        score.moves[series:] += rest.T @ in_step @ rest
        score.noise[series:, series:] += rest.T @ in_news @ rest
        if (free := space.diffuse).size:  # the directions of the unit roots turn, by a Sylvester equation
            turning = rest @ score.diffuse - in_step @ rest @ step.T @ free - 2 * in_news @ rest @ news @ free
            back = _inverse((free.T @ step.T @ free)[None])
            score.moves[series:] += rest.T @ _stein(turning @ back, stable.T[None], back)[0] @ free.T
        return score.moves, score.noise, score.gaps, np.zeros(series)


def _named_gradient(parameters: Any, sizes: Any, sample: _Sample) -> dict[str, Any]:
    found = {name: slope for name, slope in zip(PARAMETERS, parameters, strict=True) if name not in _FIXED}
    keys = (f"stderr_{name}" for name in (*SHOCKS, *sample.names))
    return found | {key: slope for key, slope in zip(keys, sizes, strict=True) if key not in PARAMETERS}


def _unique(p: _Point) -> Array:
    """The policy[variable, state]."""
    if not _exists(p):
        raise _NoDensity("no steady state was found" if _in_range(p) else "a parameter is outside its range")
    if not np.isfinite(policy := _one_policy(p, 1)[..., 0]).all():
        raise _NoDensity
    return policy


def _filter(space: _Space) -> _Run:
    if not space.diffuse.size and not np.isnan(space.gaps.sum()) and (run := _settled_run(space)) is not None:
        return run
    try:
        return _stepwise(space)
    except np.linalg.LinAlgError:
        cause = "a combination of the series is known in advance: drop one, or give an error as stderr_VARIABLE=..."
        raise _NoDensity(cause) from None


def _fading(step: Array, among: Any) -> Any:
    """Those among some lags that no unit root of theirs moves."""
    power = step * among * among[:, None]
    for _ in range(28):
        power = power @ power
    return among & (np.abs(power) < 1e-9).all(axis=1)


def _unit_roots(step: Array) -> tuple[Array, Array]:
    """Orthonormal columns that span the directions of the roots within 1e-6 of the circle, and rows for the rest."""
    roots = np.linalg.eigvals(step)
    product, roots = np.eye(len(step), dtype=complex), roots[np.abs(roots) > 1 - 1e-6]
    for root in roots:
        product = product @ (step - root * np.eye(len(step)))
    rest, free = np.split(np.linalg.svd(product.real)[2], [len(step) - len(roots)])
    return free.T, rest


def _through_the_sizes(p: _Point, shocks: Array, slopes: Array) -> tuple[Array, Array]:
    """From the `slopes` in the covariance that is used: those in the model's own, and in each standard deviation."""
    own = _shock_covariance(p)[len(_LAGGED) :, len(_LAGGED) :]
    spreads, is_given = np.sqrt(own.diagonal()), np.array([f"stderr {name}" in p for name in SHOCKS], dtype=bool)
    sizes = np.array([p.get(f"stderr {name}", size) for name, size in zip(SHOCKS, spreads, strict=True)])
    inverse = np.where(spreads > 0, 1 / spreads, 0)
    correlation = own * inverse * inverse[:, None] * (1 - np.eye(len(SHOCKS)))
    across, ratios = (slopes * correlation) @ sizes, np.where(is_given, sizes * inverse, 1)
    found = slopes * ratios * ratios[:, None]
    np.fill_diagonal(found, np.where(is_given, -across * sizes * inverse**2, slopes.diagonal()))
    return found, 2 * (across + slopes.diagonal() * sizes)


def _through_the_solution(p: _Point, policy: Array, slopes: Array) -> Array:
    """From the `slopes` in the policy G: those in the coefficients of B G + A G[forward] G[lagged] + C = 0.

    The multipliers on that equation solve a Stein equation, which converges because the solution is unique.
    """
    today, tomorrow, _, units = (part[0] for part in _matrices(_coefficients(p, 1)))
    size, lags = len(today), len(_LAGGED)
    table = np.vstack([policy, np.zeros((len(_HELPERS) + len(_FORWARD), len(STATES))), _IDENTITY])
    for row, column in enumerate(_HELPERS, len(VARIABLES)):  # those for lags come first, and then the nearer leads
        is_a_lead = column < size + len(_FORWARD)
        table[row] = table[_FORWARD[column - size], :lags] @ table[_LAGGED] if is_a_lead else table[column]
    rule, step = table[_FORWARD, :lags], table[_LAGGED]
    table[size : size + len(_FORWARD)] = rule @ step
    today[:, _LAGGED] += tomorrow @ rule
    inverse, total = np.linalg.inv(today), np.vstack([slopes, np.zeros((len(_HELPERS), len(STATES)))])
    ahead = inverse @ tomorrow
    total[_FORWARD, :lags] -= _stein(
        (ahead.T @ total @ step.T)[None], -ahead[_FORWARD].T[None], step[:, :lags].T[None]
    )[0]
    return np.asarray(-((inverse.T @ total / units) @ table.T)[_ROWS, _COLUMNS])


def _one_likelihood(p: _Point, sample: _Sample) -> float:
    try:
        return _Likelihood(p, sample).value
    except _NoDensity:
        return -np.inf


def _one_gradient(p: _Point, sample: _Sample) -> tuple[float, dict[str, Any]]:
    try:
        found = _Likelihood(p, sample, every_lag=True)
    except _NoDensity:
        return -np.inf, _no_gradient(sample)
    return found.value, found.gradient()


def _no_gradient(sample: _Sample) -> dict[str, Any]:
    return _named_gradient([np.nan] * len(PARAMETERS), [np.nan] * (len(SHOCKS) + len(sample.names)), sample)
