"""The public functions that are the same for every model."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from codegen.numpy.runtime.accuracy import _accurately
from codegen.numpy.runtime.arguments import _by_equation, _impulse, _innovations, _parameters
from codegen.numpy.runtime.arrays import Array, _chunks, _shape
from codegen.numpy.runtime.paths import _state_covariance, _transition
from codegen.numpy.runtime.second_order import _second_order, _weighted

if TYPE_CHECKING:
    from codegen.numpy.runtime.model import (
        _BATCH,
        _IDENTITY,
        _LAGGED,
        _QUADRATIC_CHUNK,
        _SOURCES,
        _TERMS,
        SHOCKS,
        STATES,
        VARIABLES,
        _determinacy,
        _is_defined,
        _jacobian,
        _policy,
        _shock_covariance,
    )


def linearize(**p: ArrayLike) -> list[dict[str, Array]]:
    """For each equation, the derivative of its left side less its right with respect to each dated deviation."""
    return _by_equation(_accurately(_jacobian, _parameters(p), len(_TERMS), _is_defined))


@np.errstate(all="ignore")
def determinacy(**p: ArrayLike) -> NDArray[np.int8]:
    """0 for a unique stable solution, 1 for many, 2 for none, 3 on a boundary or where the model is undefined.

    If the model always has a unit root, as a price level does, roots on the circle count as stable, as in Dynare.
    """
    values = _parameters(p)
    verdicts = np.empty(math.prod(shape := _shape(values)), dtype=np.int8)
    for where, chunk in _chunks(values, 16384):
        verdicts[where] = _determinacy(chunk, where.stop - where.start)
    return verdicts.reshape(shape)


@np.errstate(all="ignore")
def solve(**p: ArrayLike) -> dict[str, Array]:
    """The unique solution, or NaN: VARIABLES = policy @ STATES, and the expected next STATES = transition @ STATES."""
    values = _parameters(p)
    policy = np.empty((math.prod(shape := _shape(values)), len(VARIABLES), len(STATES)))
    for where, chunk in _chunks(values, _BATCH):
        policy[where] = _policy(chunk, where.stop - where.start).transpose(2, 0, 1)
    policy = policy.reshape(*shape, len(VARIABLES), len(STATES))
    return {"policy": policy, "transition": _transition(policy)}


@np.errstate(all="ignore")
def moments(lags: int = 1, /, **p: ArrayLike) -> dict[str, Array]:
    """The VARIABLES' theoretical "covariance"[..., n, n], "standard_deviation"[..., n] and
    "autocorrelation"[..., n, lags], under the model's own sizes for the shocks. NaN unless unique and stationary.
    """
    values, solution = _parameters(p), solve(**p)
    policy, transition = solution["policy"], solution["transition"]
    ahead = _state_covariance(transition, _shock_covariance(values)) @ policy.mT
    covariance = policy @ ahead
    variance = np.diagonal(covariance, axis1=-2, axis2=-1)
    correlation = np.empty((*variance.shape, lags))
    for lag in range(lags):
        ahead = transition @ ahead
        correlation[..., lag] = (policy * ahead.mT).sum(axis=-1) / variance
    return {"covariance": covariance, "standard_deviation": np.sqrt(np.abs(variance)), "autocorrelation": correlation}


def convergence_rate(**p: ArrayLike) -> Array:
    """The largest modulus among the stable roots, those of the shocks included; NaN unless the solution is unique."""
    transition = solve(**p)["transition"]
    rate = np.abs(np.linalg.eigvals(np.nan_to_num(transition))).max(axis=-1, initial=0)
    return np.asarray(rate + 0 * transition.sum(axis=(-2, -1)))


@np.errstate(all="ignore")
def peaks(shock: str, /, **p: ArrayLike) -> dict[str, Array]:
    """The first date at which each response is largest in size, with 0 for the impact.

    NaN where the solution is not unique and stationary, the variable does not move, or 20,000 periods leave it open.
    """
    solution = solve(**p)
    count = math.prod(shape := solution["policy"].shape[:-2])
    policy, transition = (matrix.reshape(count, *matrix.shape[-2:]) for matrix in solution.values())
    squares = np.trace(_state_covariance(transition, _IDENTITY), axis1=1, axis2=2)  # of all the transition's powers
    reach = np.linalg.norm(policy, axis=2) * np.sqrt(squares)[:, None]  # times the state's size bounds all responses
    state = np.tile(np.concatenate([np.zeros(len(_LAGGED)), _impulse(shock)])[:, None], (count, 1, 1))
    largest, dates, left = np.zeros(reach.shape), np.full(reach.shape, np.nan), np.arange(count)
    for date in range(20_000):
        size = np.abs(policy[left] @ state)[..., 0]
        dates[left] = np.where(size > largest[left] * (1 + 1e-9), date, dates[left])
        largest[left], state = np.fmax(largest[left], size), transition[left] @ state
        floor = np.maximum(largest[left], 1e-11 * largest[left].max(axis=1, keepdims=True))
        going = (undecided := reach[left] * np.linalg.norm(state, axis=1) > floor).any(axis=1)
        if not len(left := left[going]):
            break
        state = state[going]
    dates[left] = np.where(undecided[going], np.nan, dates[left])
    dates[np.isnan(reach) | (largest <= 1e-11 * largest.max(axis=1, keepdims=True))] = np.nan
    return dict(zip(VARIABLES, dates.T.reshape(len(VARIABLES), *shape), strict=True))


@np.errstate(all="ignore")
def second_order(scale: float = 1, /, **p: ArrayLike) -> dict[str, Array]:
    """The unique solution, or NaN: VARIABLES = "constant" + "policy" @ STATES + STATES @ "quadratic" @ STATES.

    The economy rests at its "stochastic_steady_state" if it expects shocks and none comes; "mean" is its ergodic mean.
    Both are deviations. `scale` multiplies the standard deviation of every shock.
    """
    values, variables, states = _parameters(p), len(VARIABLES), len(STATES)
    sizes = {"policy": [variables, states], "quadratic": [variables, states, states]}
    sizes |= {name: [variables] for name in ("constant", "stochastic_steady_state", "mean")}
    found = {name: np.empty((math.prod(_shape(values)), *size)) for name, size in sizes.items()}
    for where, chunk in _chunks(values, _QUADRATIC_CHUNK):
        for name, table in _second_order(chunk, where.stop - where.start, scale).items():
            found[name][where] = table
    return {name: table.reshape(*_shape(values), *sizes[name]) for name, table in found.items()}


def simulate_pruned(
    innovations: ArrayLike | Mapping[str, ArrayLike], scale: float = 1, /, **p: ArrayLike
) -> dict[str, Array]:
    """As `simulate`, to second order. Only the first-order part of the states is squared, so no path explodes.

    `innovations` may also be array[..., periods, shocks], whose first axes broadcast with the parameters. They are
    taken as they are: `scale` sets only the risk that agents expect.
    """
    is_batch = not isinstance(innovations, Mapping) and np.shape(innovations)[2:][-1:] == (len(SHOCKS),)
    table = np.asarray(innovations, dtype=float) if is_batch else _innovations(innovations)
    solution = second_order(scale, **p)
    policy, constant = solution["policy"], solution["constant"]
    flat = solution["quadratic"].reshape(*policy.shape[:-1], len(STATES) ** 2)
    shape = np.broadcast_shapes(table.shape[:-2], policy.shape[:-2])
    paths, states = np.empty((len(VARIABLES), *shape, table.shape[-2])), np.zeros((*shape, 2, len(STATES)))
    for date in range(table.shape[-2]):
        states[..., 0, len(_LAGGED) :] = table[..., date, :]
        parts, first = states @ policy.mT, states[..., 0, :]
        products = (first[..., None] * first[..., None, :]).reshape(*shape, -1)
        parts[..., 1, :] += constant + (products @ flat.T if flat.ndim == 2 else (flat @ products[..., None])[..., 0])
        paths[..., date] = np.moveaxis(parts.sum(axis=-2), -1, 0)
        states[..., : len(_LAGGED)] = np.concatenate([parts, states], axis=-1)[..., _SOURCES]
    return dict(zip(VARIABLES, paths, strict=True))


@np.errstate(all="ignore")
def weighted_linearize(scale: float = 1, /, **p: ArrayLike) -> list[dict[str, Array]]:
    """As `linearize`, with each derivative averaged over the ergodic distribution, to second order in the noise."""
    values = _parameters(p)
    table = np.empty((len(_TERMS), math.prod(shape := _shape(values))))
    for where, chunk in _chunks(values, _QUADRATIC_CHUNK):
        table[:, where] = _weighted(chunk, where.stop - where.start, scale)
    return _by_equation(table.reshape(len(_TERMS), *shape))
