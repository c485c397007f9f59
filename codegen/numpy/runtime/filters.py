"""Two Kalman filters for one point, and the derivatives of their log density.

Both allow the first state an uncertain part x beside the one that they filter, and integrate it out at the end
(de Jong, 1991). With x for all that a settled filter would not know, its gain is constant, and the periods can be
taken by doubling. With a flat prior on x, the start is diffuse.
"""

from __future__ import annotations

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from codegen.numpy.runtime.arrays import Array
from codegen.numpy.runtime.doubling import _riccati

_ROUNDED = 1e-11  # the share of a state's variance that the series leave open, below which it is rounding
_LOST = 1e-11  # the error in a log density for each observation, above which the settled filter gives way
_FLAT = 1e-9  # the share of the data's information, below which a diffuse direction is not seen


class _Space(NamedTuple):
    """[gaps; next state] = `moves` @ state + a disturbance with the covariance `noise`.

    The first state has this `mean` and `spread`, and any value along the columns of `diffuse`.
    """

    moves: Array
    noise: Array
    mean: Array
    spread: Array
    diffuse: Array
    gaps: Array


class _Run(NamedTuple):
    """A filter at x = 0. The first three arrays have an entry for each period, or a single one for all.

    The forecast errors are whitened, and fall by `responses` @ x. A `prior` of None for x is flat.
    """

    whitening: Array
    gain: Array
    spread: Array
    constants: Array  # the logarithm of the determinant of 2 pi times each period's covariance
    errors: Array
    responses: Array
    loads: Array  # of x on the first state
    prior: Array | None


def _update(moves: Array, noise: Array, spread: Array, series: int) -> tuple[Array, Array, Array, float]:
    """One period: the whitening of its forecast errors, the gain, the next spread, and its constant.

    Raises:
        LinAlgError: if the series have no density.
    """
    joint = moves @ spread @ moves.T + noise
    factor = np.linalg.cholesky(joint[:series, :series])
    if not ((pivots := factor.diagonal() ** 2) > 1e-14 * joint.diagonal()[:series]).all():
        raise np.linalg.LinAlgError
    whitening = np.linalg.inv(factor)
    loads = joint[series:, :series] @ whitening.T
    after = joint[series:, series:] - loads @ loads.T
    return whitening, loads @ whitening, (after + after.T) / 2, np.log(math.tau * pivots).sum()


def _stepwise(space: _Space) -> _Run:
    """The general filter, with one step for each period. Raises LinAlgError if the series have no density."""
    (periods, series), known = space.gaps.shape, len(space.mean)
    whitening, gains = np.zeros((periods, series, series)), np.zeros((periods, known, series))
    spreads, constants = np.empty((periods + 1, known, known)), np.empty(periods)
    spreads[0] = space.spread
    for t, is_missing in enumerate(np.isnan(space.gaps)):
        if is_missing.any():
            rows = np.flatnonzero(np.concatenate([~is_missing, np.ones(known)]))
            some = rows[: len(rows) - known]
            found = _update(space.moves[rows], space.noise[rows[:, None], rows], spreads[t], len(some))
            whitening[t][some[:, None], some], gains[t][:, some], spreads[t + 1], constants[t] = found
        else:
            whitening[t], gains[t], spreads[t + 1], constants[t] = _update(space.moves, space.noise, spreads[t], series)
    errors = _forecasts(space, gains, np.vstack([space.mean, space.diffuse.T]))[1] @ whitening.mT
    return _Run(whitening, gains, spreads[:-1], constants, errors[:, 0], -errors[:, 1:].mT, space.diffuse, None)


def _settled_run(space: _Space) -> _Run | None:
    """The filter whose spread solves its Riccati equation; None if that is not found, or would lose accuracy.

    Doubling starts from no spread, which is the solution if the series reveal the shocks, and then from the first.
    """
    series = space.gaps.shape[1]
    for spread in (0 * space.spread, space.spread):
        with suppress(np.linalg.LinAlgError):
            whitening, gain, after, constant = _update(space.moves, space.noise, spread, series)
            if (np.abs(after - spread).diagonal() > _ROUNDED * space.noise.diagonal()[series:]).any():
                step, seen = space.moves[series:] - gain @ space.moves[:series], whitening @ space.moves[:series]
                e, f, g, h = (part[None] for part in (step.T, step, -seen.T @ seen, after - spread))
                spread = spread + _riccati(e, f, g, h, space.noise)[0]
                whitening, gain, after, constant = _update(space.moves, space.noise, spread, series)
            errors, responses = _doubled_errors(space, whitening, gain)
            prior, constants = space.spread - spread, np.full(len(errors), constant)
            run = _Run(
                whitening[None], gain[None], spread[None], constants, errors, responses, np.eye(len(gain)), prior
            )
            if _error_of(run, after - spread) < _LOST * errors.size:
                return run
    return None


def _doubled_errors(space: _Space, whitening: Array, gain: Array) -> tuple[Array, Array]:
    """The whitened forecast errors, and their responses to the first state. Each step doubles the span of both."""
    periods, series = space.gaps.shape
    power, seen = space.moves[series:] - gain @ space.moves[:series], whitening @ space.moves[:series]
    means, responses = np.empty((periods, len(gain))), np.empty((periods * series, len(gain)))
    means[0], means[1:], responses[:series], span = space.mean, space.gaps[:-1] @ gain.T, seen, 1
    while span < periods:
        means[span:] += means[:-span] @ power.T
        later = responses[span * series : 2 * span * series]
        np.matmul(responses[: len(later)], power, out=later)
        power, span = power @ power, 2 * span
        power[np.abs(power) < 1e-100] = 0  # or it would underflow, which is slow
    return space.gaps @ whitening.T - means @ seen.T, responses.reshape(periods, series, len(gain))


def _error_of(run: _Run, unsettled: Array) -> float:
    """About what the log density loses: by the Riccati equation's residual, and by cancelling against x."""
    assert run.prior is not None
    sizes = np.sqrt(np.einsum("tsk,tsk->k", run.responses, run.responses))
    cancelled = sizes @ np.abs(run.prior) @ sizes + np.vdot(run.errors, run.errors) * (sizes.size > 0)
    return float(len(run.errors) * sizes @ np.abs(unsettled) @ sizes / 2 + 2.0**-52 * cancelled)


def _information(run: _Run, periods: int) -> tuple[Array, Array]:
    """What the first periods say about x: its precision, and that times its mean."""
    responses = run.responses[:periods].reshape(run.errors[:periods].size, run.loads.shape[1])
    return responses.T @ responses, run.errors[:periods].ravel() @ responses


def _posterior(run: _Run, periods: int) -> tuple[float, Array, Array]:
    """The log density of the first periods; and the mean and the covariance of x, given them."""
    precision, pull = _information(run, periods)
    if run.prior is None:
        sizes, axes = np.linalg.eigh(precision)
        seen = sizes > _FLAT * np.vdot(run.responses, run.responses)
        covariance, volume = axes[:, seen] / sizes[seen] @ axes[:, seen].T, np.log(sizes[seen]).sum()
    else:
        total = run.loads + run.prior @ precision  # the loads are the identity
        covariance, volume = np.linalg.solve(total, run.prior), np.linalg.slogdet(total)[1]
    centre, errors = covariance @ pull, run.errors[:periods]
    return -(run.constants[:periods].sum() + volume + np.vdot(errors, errors) - pull @ centre) / 2, centre, covariance


def _training(run: _Run, presample: int) -> int:
    """The periods that are not counted: the presample, and as many as it takes to see every diffuse direction."""
    periods = min(presample, len(run.errors))
    if run.prior is None and run.loads.size:
        floor = _FLAT * np.vdot(run.responses, run.responses)
        ranks = (np.linalg.eigvalsh(np.cumsum(run.responses.mT @ run.responses, axis=0)) > floor).sum(axis=1)
        periods = max(periods, int(np.argmax(ranks == ranks[-1])) + 1 if ranks[-1] else 0)
    return periods


def _carried(steps: Array, values: Array) -> Array:
    """Add to values[t] the new values[t - 1] @ steps[t - 1], in place. A single step serves every period."""
    if len(steps) == 1 and values[0].size * steps.shape[1] < 2000:  # the calls cost more than the arithmetic
        power, span, rows = steps[0], 1, values.shape[1]
        flat = values.reshape(len(values) * rows, len(power))
        while span < len(values):
            flat[span * rows :] += flat[: -span * rows] @ power
            power, span = power @ power, 2 * span
        return values
    for before, value, step in zip(values, values[1:], list(steps) * (len(values) // len(steps)), strict=False):
        value += before @ step
    return values


def _each(values: Array, matrices: Array) -> Array:
    """values[t] @ matrices[t]. A single matrix serves every period."""
    if len(matrices) > 1:
        return values @ matrices
    flat = values.reshape(values.shape[0] * values.shape[1], values.shape[2]) @ matrices[0]
    return flat.reshape(*values.shape[:2], matrices.shape[2])


def _forecasts(space: _Space, gains: Array, starts: Array) -> tuple[Array, Array]:
    """The forecast states[period, start, state], and the series' errors. All starts but the first see gaps of zero."""
    gaps = np.nan_to_num(space.gaps)
    seen, step = np.split(space.moves, [gaps.shape[1]])
    states = np.zeros((len(gaps), *starts.shape))
    states[0], states[1:, :1] = starts, _each(gaps[:, None], gains.mT)[:-1]
    errors = _each(_carried(np.ascontiguousarray((step - gains @ seen).mT), states), -seen.T[None])
    errors[:, 0] += gaps
    return states, errors


def _score(space: _Space, run: _Run, periods: int) -> _Space:
    """The derivatives of the log density of the first periods in each part of the space, by a smoother.

    With q for the smoothed disturbances times their precision, Q for its variance, and a and P for the forecast state
    and its spread, those in the noise and the moves are the sums of (q q' - Q) / 2 and of q a' + (q q' - Q) moves P
    (Koopman and Shephard, 1992). Their mean over x is taken, by a column for each of its directions.
    """
    _, centre, covariance = _posterior(run, periods)
    whitening, gains, spreads = (part[:periods] for part in run[:3])
    seen, step = np.split(space.moves, [whitening.shape[1]])
    directions, weights = np.vstack([centre, np.eye(len(centre))]), np.eye(len(centre) + 1)
    starts, weights[1:, 1:] = directions @ run.loads.T, covariance
    starts[0] += space.mean
    states, errors = _forecasts(space._replace(gaps=space.gaps[:periods]), gains, starts)

    precision, steps = whitening.mT @ whitening, step - gains @ seen
    errors = _each(errors, precision)
    pulls = np.zeros((periods + 1, *starts.shape))  # the derivatives in each period's forecast state, the last first
    pulls[1:] = _each(errors, seen[None])[::-1]
    pulls = _carried(steps[::-1], pulls)[::-1]
    smoothed = np.concatenate([errors - _each(pulls[1:], gains), pulls[1:]], axis=2)
    weighted = weights @ smoothed

    later, first = _variances(run, periods, steps, seen.T @ precision @ seen)
    passing = np.concatenate([-gains.mT, np.broadcast_to(np.eye(len(step)), steps.shape)], axis=1)
    together = (len(gains), periods * len(starts) // len(gains), len(space.moves))
    excess = weighted.reshape(together).mT @ smoothed.reshape(together) - passing @ later @ passing.mT
    excess[:, : len(seen), : len(seen)] -= precision * (periods // len(gains))
    moves = np.tensordot(weighted, states, ([0, 1], [0, 1])) + (excess @ space.moves @ spreads).sum(axis=0)
    gaps = np.zeros(space.gaps.shape)
    gaps[:periods] = -smoothed[:, 0, : len(seen)]
    start = pulls[0].T @ weights
    diffuse = start @ directions if run.prior is None else space.diffuse
    return _Space(moves, excess.sum(axis=0) / 2, pulls[0, 0], (start @ pulls[0] - first) / 2, diffuse, gaps)


def _variances(run: _Run, periods: int, steps: Array, news: Array) -> tuple[Array, Array]:
    """Of the derivatives in the forecast states: in each later one, or their sum if it is settled; and the first."""
    if run.prior is not None:
        responses = run.responses[:periods]
        weighted = responses * np.arange(periods - 1, -1, -1)[:, None, None]
        return np.tensordot(weighted, responses, ([0, 1], [0, 1]))[None], _information(run, periods)[0]
    found = np.zeros((periods + 1, *news.shape[1:]))
    for t in reversed(range(periods)):
        found[t] = news[t] + steps[t].T @ found[t + 1] @ steps[t]
    return found[1:], found[0]
