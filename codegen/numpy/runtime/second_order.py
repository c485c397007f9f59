"""Second order. The equations are evaluated on the first-order solution, in numbers that carry second-order terms."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from codegen.numpy.runtime.arrays import Array, _chunks, _Point, _shape, _solved, _stacked
from codegen.numpy.runtime.matrix_sign import _matrices
from codegen.numpy.runtime.numbers import _Dual, _exp, _Jet, _plain
from codegen.numpy.runtime.paths import _state_covariance, _transition

if TYPE_CHECKING:
    from codegen.numpy.runtime.model import (
        _FORWARD,
        _FURTHEST,
        _HELPERS,
        _IDENTITY,
        _LAGGED,
        _LEADS,
        _PAST,
        _QUADRATIC_CHUNK,
        _ROWS,
        _SOURCES,
        _TERMS,
        IN_LOGS,
        SHOCKS,
        STATES,
        VARIABLES,
        _jacobian,
        _marginal_value,
        _policy,
        _residuals,
        _shock_covariance,
        _with_steady_state,
    )


def _square_root(covariance: Array) -> Array:
    sizes, axes = np.linalg.eigh(np.nan_to_num(covariance))
    return axes * np.sqrt(np.maximum(sizes, 0))[..., None, :] + 0 * covariance


def _first_order_forms(policy: Array, shocks: Array) -> dict[tuple[str, int], Array]:
    """Each dated deviation as array[point, weight]: on the STATES, then on later innovations of unit variance."""
    lagged, width = len(_LAGGED), len(STATES) + _FURTHEST * len(SHOCKS)
    states = np.eye(len(STATES), width) + 0 * policy[:, :1, :1]
    forms = dict(zip(_PAST, states[:, :lagged].transpose(1, 0, 2), strict=True))
    spread = _square_root(shocks[:, lagged:, lagged:])
    for date in range(_FURTHEST + 1):
        variables = policy @ states
        today = np.concatenate([variables, states[:, lagged:]], axis=1).transpose(1, 0, 2)
        forms |= {(name, date): form for name, form in zip([*VARIABLES, *SHOCKS], today, strict=True)}
        news = spread @ np.eye(len(SHOCKS), width, len(STATES) + date * len(SHOCKS))
        states = np.concatenate([np.concatenate([variables, states], axis=1)[:, _SOURCES], news], axis=1)
    return forms


def _level(p: _Point, name: str, deviation: Any) -> Any:
    return deviation if name in SHOCKS else p[name] * _exp(deviation) if name in IN_LOGS else deviation + p[name]


def _second_order(p: _Point, count: int, scale: float) -> dict[str, Array]:
    """With array[point, ...] for each result. The quadratic terms solve a Sylvester equation, by doubling."""
    size, shocks = len(STATES), np.broadcast_to(_shock_covariance(p) * scale**2, (count, len(STATES), len(STATES)))
    policy = _policy(p, count).transpose(2, 0, 1)
    transition, forms, p = _transition(policy), _first_order_forms(policy, shocks), _with_steady_state(p)
    nothing = np.zeros((size * size + 1, count))
    levels = {key: _level(p, key[0], _Jet(0.0, form.T, nothing)) for key, form in forms.items()}
    forcing = np.zeros((count, len(VARIABLES) + len(_HELPERS), len(nothing)))
    for row, gap in enumerate(_residuals(p, levels)):
        forcing[:, row] = gap.curve.T
    today, tomorrow, _, units = _matrices(_stacked(_jacobian(p), count))
    for column, (name, date) in enumerate(_LEADS):
        today[..., _LAGGED] += tomorrow[..., column, None] * forms[name, date - 1][:, None, : len(_LAGGED)]
    direct, ahead = np.split(-_solved(today, np.concatenate([forcing / units, tomorrow], axis=2)), [len(nothing)], 2)

    def carried(weights: Array, quadratic: Array, step: Array) -> Array:
        later = (step.mT[:, None] @ quadratic @ step[:, None]).reshape(count, len(_FORWARD), size * size)
        return (weights @ later).reshape(count, weights.shape[1], size, size)

    quadratic = direct[..., :-1].reshape(count, direct.shape[1], size, size)
    quadratic = (quadratic + quadratic.mT) / 2
    forward, weights, step = quadratic[:, _FORWARD], ahead[:, _FORWARD], transition
    for _ in range(45):
        forward, weights, step = forward + carried(weights, forward, step), weights @ weights, step @ step
        sizes = [np.abs(part).max(axis=(1, 2), initial=0) for part in (weights, step)]
        if not (unsettled := sizes[0] * sizes[1] ** 2 > 1e-20).any():
            break
        balance = np.where(unsettled, sizes[1] / sizes[0], 1)[:, None, None] ** (1 / 3)  # or one may overflow
        weights, step = weights * balance**2, step / balance
    forward[unsettled] = np.nan
    quadratic = (quadratic + carried(ahead, forward, transition))[:, : len(VARIABLES)]
    constant = direct[..., -1:] + ahead @ (forward * shocks[:, None]).sum(axis=(2, 3))[..., None]
    constant += ahead @ _solved(np.eye(len(_FORWARD)) - ahead[:, _FORWARD], constant[:, _FORWARD])
    constant, spread = constant[:, : len(VARIABLES), 0], _state_covariance(transition, shocks)

    def at_rest(push: Array) -> Array:
        stacked = np.concatenate([push, np.zeros((count, size))], axis=1)[:, _SOURCES, None]
        states = _solved((_IDENTITY - transition)[:, : len(_LAGGED), : len(_LAGGED)], stacked)
        return push + (policy[..., : len(_LAGGED)] @ states)[..., 0] + 0 * spread.sum(axis=(1, 2))[:, None]

    return {
        "policy": policy,
        "quadratic": quadratic,
        "constant": constant,
        "stochastic_steady_state": at_rest(constant),
        "mean": at_rest(constant + (quadratic * spread[:, None]).sum(axis=(2, 3))),
    }


def _ergodic(p: _Point, count: int, scale: float) -> dict[tuple[str, int], _Jet]:
    """Each dated deviation, in numbers whose `curve` is the ergodic mean."""
    solution = _second_order(p, count, scale)
    shocks = np.broadcast_to(_shock_covariance(p) * scale**2, (count, len(STATES), len(STATES)))
    spread = _square_root(_state_covariance(_transition(solution["policy"]), shocks))
    means, deviations = dict(zip(VARIABLES, solution["mean"].T, strict=True)), {}
    for key, form in _first_order_forms(solution["policy"], shocks).items():
        slope = np.concatenate([(form[:, None, : len(STATES)] @ spread)[:, 0], form[:, len(STATES) :]], axis=1)
        deviations[key] = _Jet(0.0, slope.T, np.zeros((1, count)) + means.get(key[0], 0))
    return deviations


def _weighted(p: _Point, count: int, scale: float) -> Array:
    """The ergodic mean of each of the _TERMS' derivatives, as array[term, point]."""
    deviations, p = _ergodic(p, count, scale), _with_steady_state(p)
    levels, table = {key: _level(p, key[0], jet) for key, jet in deviations.items()}, np.zeros((len(_TERMS), count))
    keys = [(term.partition("(")[0], int(term.partition("(")[2][:-1] or 0)) for term in _TERMS]
    for key in set(keys):
        gaps = _residuals(p, levels | {key: _level(p, key[0], _Dual(deviations[key], 1.0))})
        for term in (n for n, other in enumerate(keys) if other == key):
            slope = gaps[_ROWS[term]].slope
            table[term] = _plain(slope) + (slope.curve[0] if isinstance(slope, _Jet) else 0)
    return table + 0 * deviations[VARIABLES[0], 0].curve


@np.errstate(all="ignore")
def _choice_condition(values: _Point) -> Array:
    """The ergodic mean of _marginal_value, to second order in the noise."""
    table = np.empty(math.prod(shape := _shape(values)))
    for where, chunk in _chunks(values, _QUADRATIC_CHUNK):
        deviations, point = _ergodic(chunk, where.stop - where.start, 1), _with_steady_state(chunk)
        [gain] = _marginal_value(point, {key: _level(point, key[0], jet) for key, jet in deviations.items()})
        gain = gain + 0 * deviations[VARIABLES[0], 0]
        table[where] = gain.value + gain.curve[0]
    return table.reshape(shape)


def _expected(x: Any, date: int) -> Any:
    """Without the innovations after this date, to first order. Their second-order terms are means already."""
    if type(x) is _Dual:
        return _Dual(_expected(x.value, date), x.slope)
    if type(x) is not _Jet:
        return x
    return _Jet(x.value, x.slope * (np.arange(len(x.slope)) < len(STATES) + date * len(SHOCKS))[:, None], x.curve)
