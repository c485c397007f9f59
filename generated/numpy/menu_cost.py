"""Menu costs: steady state, coefficients, determinacy, and solutions to first and second order.

Written by: derive build

Every function takes the parameters as keywords, defaults them from PARAMETERS, and broadcasts over arrays.
Results are in floating point. Variables in IN_LOGS respond in log deviations, the others in levels.
The public functions come first, then the model's formulas, and last the numerical methods.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]
_Point = dict[str, Any]  # each value is one number, or an array with one for each point

PARAMETERS = {
    "alpha": 0.6666666666666666,  # chance of keeping a price
    "beta": 1.0,  # discount factor
    "eta": 4.0,  # inverse Frisch elasticity
    "theta": 6.0,  # elasticity of demand
    "a_pi": 0.5,  # policy response to inflation
    "a_y": 0.5,  # policy response to output
    "rho": 0.5,  # persistence of the demand shock
    "c_m": 0.01,  # menu cost, as a share of steady-state output
    "Delta_b": 1.05,  # mean of the relative taste to the power theta
    "sigma": 0.01,  # standard deviation of the innovation
    "pi_bar": 0.0,  # trend inflation
}
VARIABLES = ["pi", "y", "mc", "Delta", "Delta_P", "psi", "c", "l", "i", "x", "aleph", "beth"]
IN_LOGS = ["y", "mc", "Delta", "Delta_P", "psi", "c", "l", "x", "aleph", "beth"]
SHOCKS = ["xi"]
STATES = ["Delta_P(-1)", "psi(-1)", "xi"]


def steady_state(**p: ArrayLike) -> dict[str, Array]:
    """Each variable's steady-state level; NaN where the model has no steady state.

        pi = pi_bar
        i = (1 + pi_bar - beta)/beta
        psi = 1
        x = (Delta_b*(1 - alpha)/(1 - alpha*(1 + pi_bar)**(theta - 1)))**(1/(theta - 1))
        Delta_P = (1 - alpha)/(x**theta*(1 - alpha*(1 + pi_bar)**theta))
        Delta = Delta_b*Delta_P
        aleph = x*(theta - 1)/(theta*(1 - c_m*(1 - alpha))*(1 - alpha*beta*(1 + pi_bar)**(theta - 1)))
        mc = aleph*(1 - c_m*(1 - alpha))*(1 - alpha*beta*(1 + pi_bar)**theta)
        y = (mc/(Delta**eta*(1 - c_m*(1 - alpha))))**(1/(1 + eta))
        c = y*(1 - c_m*(1 - alpha))
        beth = theta*aleph/(x*(theta - 1))
        l = Delta*y
    """
    values = _parameters(p)
    levels = _accurately(_levels, values, len(VARIABLES), _exists)
    return dict(zip(VARIABLES, map(np.asarray, levels), strict=True))


def dispersion(**p: ArrayLike) -> Array:
    """Steady-state price dispersion."""
    return steady_state(**p)["Delta"]


def derivatives(function: Callable[..., Any] | str, /, **p: ArrayLike) -> dict[str, Any]:
    """{parameter: what `function` returns, differentiated}, by the chain rule on its formulas. No step is taken.

    `function` is steady_state, dispersion or linearize.
    """
    return _derivatives(function, p)


def simulate(innovations: ArrayLike | Mapping[str, ArrayLike], **p: ArrayLike) -> dict[str, Array]:
    """Paths from the steady state: {variable: array[..., periods]}; NaN where the solution is not unique.

    `innovations` is {shock: array[periods]}, or array[periods, shocks]; with one shock, array[periods] will do.
    """
    return _paths(_innovations(innovations), _parameters(p))


def irf(shock: str, periods: int, **p: ArrayLike) -> dict[str, Array]:
    """Responses to a unit innovation, from impact on: {variable: array[..., periods]}."""
    return _responses(shock, periods, _parameters(p))


def choice_condition(**p: ArrayLike) -> Array:
    """What agents gain at the margin from a higher alpha: zero where they choose it.

    The means are to second order in the noise. NaN unless the solution is unique.
    """
    return _choice_condition(_parameters(p))


def linearize(**p: ArrayLike) -> list[dict[str, Array]]:
    """For each equation, the derivative of its left side less its right with respect to each dated deviation."""
    return _by_equation(_accurately(_jacobian, _parameters(p), len(_TERMS), _is_defined))


@np.errstate(all="ignore")
def determinacy(**p: ArrayLike) -> NDArray[np.int8]:
    """0 for a unique stable solution, 1 for many, 2 for none, 3 on a boundary or where the model is undefined."""
    values = _parameters(p)
    verdicts = np.empty(math.prod(shape := _shape(values)), dtype=np.int8)
    for where, chunk in _chunks(values, 16384):
        verdicts[where] = _determinacy(chunk, where.stop - where.start)
    return verdicts.reshape(shape)


@np.errstate(all="ignore")
def solve(**p: ArrayLike) -> dict[str, Array]:
    """The unique solution, or NaN: VARIABLES = policy @ STATES, and the expected next STATES = transition @ STATES.

    If the model always has a unit root, `determinacy` gives 3; here that root counts as stable, as in Dynare.
    """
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


@np.errstate(all="ignore")
def loglikelihood(data: Mapping[str, ArrayLike], presample: int = 0, /, **p: ArrayLike) -> Array:
    """The Gaussian log-likelihood of {variable: series}, by a Kalman filter from the stationary distribution.

    A series is in levels, or for a variable IN_LOGS the log of its level, with NaN where it is missing. The first
    `presample` periods only train the filter. `stderr_NAME` sets the standard deviation of a shock, or of the error
    in measuring a variable. Minus infinity where the solution is not unique, or the series have no density.
    """
    names, table = _observations(data)
    if "presample" in p.keys() - PARAMETERS:
        presample = np.asarray(p.pop("presample")).item()
    sizes = {name: p.pop(key) for name in (*SHOCKS, *names) if (key := f"stderr_{name}") in p.keys() - PARAMETERS}
    values = _parameters(p) | {f"stderr {name}": np.asarray(size, dtype=float)[()] for name, size in sizes.items()}
    found = np.empty(math.prod(shape := _shape(values)))
    for where, chunk in _chunks(values, _BATCH):
        found[where] = _likelihood(chunk, where.stop - where.start, names, table, presample)
    return found.reshape(shape)[()]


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


# The model's formulas. A variable's name stands for its steady state.

_DEFAULTS = dict(PARAMETERS)
_FIXED = []  # built into every formula
_TREND = ["pi_bar"]  # built into the closed forms; another value takes the general method
_DEFINED = []
_TERMS = [
    "pi(+1)", "psi", "psi(+1)", "c", "c(+1)", "i", "mc", "c", "l", "pi", "y", "i", "psi(-1)", "psi", "xi", "y",
    "Delta", "l", "x", "aleph", "beth", "pi(+1)", "y", "mc", "psi", "c", "aleph", "aleph(+1)", "pi(+1)", "y", "psi",
    "c", "beth", "beth(+1)", "pi", "x", "pi", "Delta_P(-1)", "Delta_P", "x", "Delta", "Delta_P", "y", "c"
]
_ROWS = np.array([
    0, 0, 0, 0, 0, 0, 1, 1, 1, 2, 2, 2, 3, 3, 3, 4, 4, 4, 5, 5, 5, 6, 6, 6, 6, 6, 6, 6, 7, 7, 7, 7, 7, 7, 8, 8, 9,
    9, 9, 9, 10, 10, 11, 11
], dtype=int)
_COLUMNS = np.array([
    12, 5, 13, 6, 14, 8, 2, 6, 7, 0, 1, 8, 18, 5, 19, 1, 3, 7, 9, 10, 11, 12, 1, 2, 5, 6, 10, 15, 12, 1, 5, 6, 11,
    16, 0, 9, 0, 17, 4, 9, 3, 4, 1, 6
], dtype=int)
_HELPERS = np.array([], dtype=int)  # the column that each of today's helper variables equals
_LAGGED = np.array([4, 5], dtype=int)  # today's columns that become the lagged STATES
_FORWARD = np.array([0, 5, 6, 10, 11], dtype=int)  # today's columns that are also expected for tomorrow
_SOURCES = np.array([4, 5], dtype=int)  # the lagged STATES of tomorrow, in [VARIABLES | STATES]
_PAST = [("Delta_P", -1), ("psi", -1)]
_LEADS = [("pi", 1), ("psi", 1), ("c", 1), ("aleph", 1), ("beth", 1)]
_FURTHEST = 1  # lead in any equation
_IDENTITY = np.eye(len(STATES))
_BATCH = max(1, min(4096, 2**20 // (len(VARIABLES) * len(STATES) + 1)))  # points at a time
_QUADRATIC_CHUNK = 2**14 // (len(STATES) ** 2 + 1) + 1  # and at second order
_STARTS = {}
_ON_PATH = np.array([
    15, 8, 20, 9, 21, 11, 5, 9, 10, 3, 4, 11, 1, 8, 2, 4, 6, 10, 12, 13, 14, 15, 4, 5, 8, 9, 13, 25, 15, 4, 8, 9,
    14, 26, 3, 12, 3, 0, 7, 12, 6, 7, 4, 9
], dtype=int)
_SUMS = np.equal.outer(np.arange(len(VARIABLES)), _ROWS) * 1.0
_PROBE = np.sin(1.0 + np.arange(len(STATES)) ** 2)
_NEWS = np.outer(np.arange(2) == 0, _PROBE[len(_LAGGED) :])


def _with_definitions(p: _Point) -> _Point:
    return p


def _with_steady_state(p: _Point) -> _Point:
    if VARIABLES[0] in p:
        return p
    alpha = p["alpha"]
    beta = p["beta"]
    eta = p["eta"]
    theta = p["theta"]
    c_m = p["c_m"]
    Delta_b = p["Delta_b"]
    pi_bar = p["pi_bar"]
    pi = pi_bar
    i = (1 + pi_bar - beta)/beta
    psi = np.float64(1)
    x = (Delta_b*(1 - alpha)/(1 - alpha*(1 + pi_bar)**(theta - 1)))**(1/(theta - 1))
    Delta_P = (1 - alpha)/(x**theta*(1 - alpha*(1 + pi_bar)**theta))
    Delta = Delta_b*Delta_P
    aleph = x*(theta - 1)/(theta*(1 - c_m*(1 - alpha))*(1 - alpha*beta*(1 + pi_bar)**(theta - 1)))
    mc = aleph*(1 - c_m*(1 - alpha))*(1 - alpha*beta*(1 + pi_bar)**theta)
    y = (mc/(Delta**eta*(1 - c_m*(1 - alpha))))**(1/(1 + eta))
    c = y*(1 - c_m*(1 - alpha))
    beth = theta*aleph/(x*(theta - 1))
    l_ = Delta*y
    return {
        **p,
        "pi": pi,
        "i": i,
        "psi": psi,
        "x": x,
        "Delta_P": Delta_P,
        "Delta": Delta,
        "aleph": aleph,
        "mc": mc,
        "y": y,
        "c": c,
        "beth": beth,
        "l": l_,
    }


def _levels(p: _Point) -> list[Any]:
    p = _with_steady_state(p)
    return [p[variable] for variable in VARIABLES]


def _in_range(p: _Point) -> Any:
    return _every([
        p["alpha"] > 0.0,
        p["alpha"] < 1.0,
        p["beta"] > 0.0,
        p["beta"] <= 1.0,
        p["eta"] >= 0.0,
        p["theta"] > 1.0,
        p["rho"] > -1.0,
        p["rho"] < 1.0,
        p["c_m"] >= 0.0,
        p["c_m"] < 1.0,
        p["Delta_b"] >= 1.0,
        p["sigma"] >= 0.0,
        p["pi_bar"] > -1.0,
    ])


def _exists(p: _Point) -> Any:
    """Whether there is a steady state."""
    p = _with_steady_state(p)
    tests = [_in_range(p), *(np.isfinite(p[name]) for name in VARIABLES), *(p[name] > 0 for name in IN_LOGS)]
    tests += [np.abs(_plain(ratio)) < 1 for ratio in _discounts(p)]
    return _every(tests)


def _discounts(p: _Point) -> list[Any]:
    """The ratio of the terms of each infinite sum."""
    p = _with_steady_state(p)
    alpha = p["alpha"]
    beta = p["beta"]
    theta = p["theta"]
    pi = p["pi"]
    _s1 = 1 + pi
    return [
        alpha*beta*_s1**theta,
        alpha*beta*_s1**(theta - 1),
    ]


_is_defined = _exists


def _jacobian(p: _Point) -> list[Any]:
    """The coefficients of the _TERMS."""
    p = _with_steady_state(p)
    alpha = p["alpha"]
    beta = p["beta"]
    eta = p["eta"]
    theta = p["theta"]
    a_pi = p["a_pi"]
    a_y = p["a_y"]
    rho = p["rho"]
    Delta_b = p["Delta_b"]
    pi = p["pi"]
    y = p["y"]
    mc = p["mc"]
    Delta = p["Delta"]
    Delta_P = p["Delta_P"]
    psi = p["psi"]
    c = p["c"]
    l_ = p["l"]
    i = p["i"]
    x = p["x"]
    aleph = p["aleph"]
    beth = p["beth"]
    _s1 = 1 + pi
    _s2 = 1 + i
    _s3 = theta - 1
    _s4 = _s1**_s3
    _s5 = _s1**theta
    _s6 = _s1**(theta - 2)
    return [
        # Euler
        beta*psi*_s2/(c*_s1**2),
        psi/c,
        -beta*psi*_s2/(c*_s1),
        -psi/c,
        beta*psi*_s2/(c*_s1),
        -beta*psi/(c*_s1),
        # labour supply
        mc,
        -c*l_**eta,
        -c*eta*l_*l_**(eta - 1),
        # policy rule
        -a_pi,
        -a_y,
        1,
        # demand shock
        -rho,
        1,
        -1,
        # labour market
        -Delta*y,
        -Delta*y,
        l_,
        # reset price
        beth*x,
        -aleph*theta/_s3,
        beth*x,
        # discounted cost
        -aleph*alpha*beta*theta*_s4,
        -mc*psi*y/c,
        -mc*psi*y/c,
        -mc*psi*y/c,
        mc*psi*y/c,
        aleph,
        -aleph*alpha*beta*_s5,
        # discounted demand
        -alpha*beta*beth*_s6*_s3,
        -psi*y/c,
        -psi*y/c,
        psi*y/c,
        beth,
        -alpha*beta*beth*_s4,
        # price level
        -alpha*_s6*_s3,
        -Delta_b*x*x**(-theta)*(1 - alpha)*(1 - theta),
        # price dispersion
        -Delta_P*alpha*theta*_s4,
        -Delta_P*alpha*_s5,
        Delta_P,
        -theta*x*x**(-1 - theta)*(alpha - 1),
        # dispersion
        Delta,
        -Delta_P*Delta_b,
        # goods market
        -y,
        c,
    ]


def _residuals(p: _Point, _at: Mapping[tuple[str, int], Any]) -> list[Any]:
    """Each equation's left side less its right, at these dated levels."""
    p = _with_steady_state(p)
    alpha = p["alpha"]
    beta = p["beta"]
    eta = p["eta"]
    theta = p["theta"]
    a_pi = p["a_pi"]
    a_y = p["a_y"]
    rho = p["rho"]
    c_m = p["c_m"]
    Delta_b = p["Delta_b"]
    pi_bar = p["pi_bar"]
    y = p["y"]
    i = p["i"]
    _s1 = 1 + _at["pi", 1]
    _s2 = 1 + _at["pi", 0]
    _s3 = 1 - alpha
    return [
        # Euler
        _at["psi", 0]/_at["c", 0] - beta*(1 + _at["i", 0])*_expected(_at["psi", 1]/(_at["c", 1]*_s1), 0),
        # labour supply
        _at["mc", 0] - _at["c", 0]*_at["l", 0]**eta,
        # policy rule
        _at["i", 0] - i - a_pi*(_at["pi", 0] - pi_bar) - a_y*_log(_at["y", 0]/y),
        # demand shock
        _log(_at["psi", 0]) - _at["xi", 0] - rho*_log(_at["psi", -1]),
        # labour market
        _at["l", 0] - _at["Delta", 0]*_at["y", 0],
        # reset price
        _at["beth", 0]*_at["x", 0] - _at["aleph", 0]*theta/(theta - 1),
        # discounted cost
        (
            _at["aleph", 0] - alpha * beta * _expected(_at["aleph", 1] * _s1**theta, 0) - _at["mc", 0] * _at["psi",
            0] * _at["y", 0]/_at["c", 0]
        ),
        # discounted demand
        (
            _at["beth", 0] - alpha * beta * _expected(_at["beth", 1] * _s1**(theta - 1), 0) - _at["psi", 0] *
            _at["y", 0]/_at["c", 0]
        ),
        # price level
        1 - alpha*_s2**(theta - 1) - Delta_b*_at["x", 0]**(1 - theta)*_s3,
        # price dispersion
        _at["Delta_P", 0] - _at["x", 0]**(-theta)*_s3 - _at["Delta_P", -1]*alpha*_s2**theta,
        # dispersion
        _at["Delta", 0] - _at["Delta_P", 0]*Delta_b,
        # goods market
        _at["c", 0] - _at["y", 0] + c_m*y*_s3,
    ]


def _marginal_value(p: _Point, _at: Mapping[tuple[str, int], Any]) -> list[Any]:
    p = _with_steady_state(p)
    alpha = p["alpha"]
    beta = p["beta"]
    theta = p["theta"]
    c_m = p["c_m"]
    y = p["y"]
    _s1 = 1 + _at["pi", 0]
    _s2 = 1/(alpha*beta - 1)**2
    return [
        (
            c_m * _at["psi", 0] * y/_at["c", 0] - beta * _at["psi", 0] * _at["y", 0] * _s1**(theta - 1) * _s2 *
            (beta * alpha**2 - 1 - 2 * alpha)/_at["c", 0] + alpha * beta * _at["psi", 0] * _at["y", 0] * _s1**(2 *
            theta - 2) * _s2 * (alpha * beta - 2)/_at["c", 0] - _at["Delta", 0] * beta * _at["mc", 0] * _at["psi",
            0] * theta * _at["y", 0] * _s1**theta * _s2/(_at["c", 0] * (theta - 1))
        ),
    ]


def _shock_covariance(p: _Point) -> Array:
    """As a covariance of the STATES."""
    _found = np.zeros((*_shape(p), len(STATES), len(STATES)))
    sigma = p["sigma"]
    _found[..., 2, 2] = sigma**2
    return _found


def _measurement_variances(p: _Point) -> dict[str, Any]:
    return {
    }


# Working through many points, a cache-sized chunk at a time. A parameter that is one number stays one number.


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


# Checking a caller's arguments, and naming the results.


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


# Paths of the first-order solution.


def _transition(policy: Array) -> Array:
    """Tomorrow's expected STATES in terms of today's; NaN where there is no solution."""
    found, own = np.empty((*policy.shape[:-2], len(STATES), len(STATES))), np.flatnonzero(len(VARIABLES) > _SOURCES)
    found[...] = 0 * policy[..., :1, :]
    found[..., own, :] = policy[..., _SOURCES[own], :]
    carried = np.flatnonzero(len(VARIABLES) <= _SOURCES)
    found[..., carried, _SOURCES[carried] - len(VARIABLES)] += 1
    return found


def _solves(policy: Array, weights: Array, tolerance: float) -> Any:
    """Where policy[variable, state, point] meets the equations, on the path from a state in general position."""
    count = policy.shape[-1]
    path = np.empty((len(STATES) + len(_NEWS) * len(VARIABLES), count))
    path[: len(STATES)] = _PROBE[:, None]
    _advance(policy, _PROBE[: len(_LAGGED)], _NEWS, path[len(STATES) :].reshape(len(_NEWS), len(VARIABLES), count))
    residual, size = _SUMS @ (weights * path[_ON_PATH]), _SUMS @ np.abs(weights) * np.abs(path).max(axis=0)
    return (np.abs(residual) < tolerance * size).all(axis=0)


def _responses(shock: str, periods: int, p: _Point) -> dict[str, Array]:
    table = np.zeros((periods, len(SHOCKS)))
    table[:1] = _impulse(shock)
    return _paths(table, p)


@np.errstate(all="ignore")
def _paths(innovations: Array, p: _Point) -> dict[str, Array]:
    paths = np.empty((len(innovations), len(VARIABLES), math.prod(shape := _shape(p))))
    for where, chunk in _chunks(p, _BATCH):
        _advance(_policy(chunk, where.stop - where.start), np.zeros(len(_LAGGED)), innovations, paths[..., where])
    return dict(zip(VARIABLES, paths.transpose(1, 2, 0).reshape(len(VARIABLES), *shape, len(paths)), strict=True))


def _advance(policy: Array, start: Array, innovations: Array, paths: Array) -> None:
    """Fill paths[period, variable, point] from policy[variable, state, point] and the lagged states."""
    if policy.shape[-1] == 1:
        step = np.concatenate([policy[..., 0], _IDENTITY])[_SOURCES]
        states = np.empty((len(innovations) + 1, len(STATES)))
        states[0, : len(_LAGGED)], states[:-1, len(_LAGGED) :] = start, innovations
        for today, tomorrow in zip(states, states[1:, : len(_LAGGED)], strict=False):
            step.dot(today, tomorrow)
        paths[..., 0] = states[:-1] @ policy[..., 0].T
        return
    variables, lagged = len(VARIABLES), len(VARIABLES) + len(_LAGGED)
    both = np.empty((variables + len(STATES), policy.shape[-1]))
    both[variables:lagged] = start[:, None]
    for row, news in zip(paths, innovations[..., None], strict=True):
        both[lagged:] = news
        row[...] = np.einsum("vsn,sn->vn", policy, both[variables:], out=both[:variables])
        both[variables:lagged] = both.take(_SOURCES, axis=0)


def _state_covariance(transition: Array, shocks: Array) -> Array:
    """It solves V = T V T' + Q, by doubling. NaN unless the states are stationary."""
    states, power = shocks, transition
    for _ in range(45):
        states, power = states + power @ states @ power.mT, power @ power
        if not (unsettled := np.abs(power).max(axis=(-2, -1), initial=0) > 1e-9).any():
            break
    return np.where(unsettled[..., None, None], np.nan, states)


# The general method, for any point: the matrix sign function, which needs no eigenvectors.


def _coefficients(p: _Point, count: int) -> Array:
    """As array[term, point], with NaN where the model is undefined."""
    p = _with_steady_state(p) if _is_defined is _exists else p
    return np.where(_is_defined(p), _stacked(_jacobian(p), count), np.nan)


def _decomposed(p: _Point, count: int, solving: bool = True, radius: float = 1) -> tuple[NDArray[np.int8], Array]:
    """The verdicts, and the policy as array[variable, state, point]. Roots within the radius are stable."""
    size = len(VARIABLES) + len(_HELPERS)
    verdicts = np.empty(count, dtype=np.int8)
    policy = np.empty((len(VARIABLES), len(STATES), count * solving))
    step = max(1, 2**17 // (size * (size + len(_FORWARD) + len(STATES))))
    weights = _coefficients(p, count)
    for start in range(0, count, step):
        where = slice(start, start + step)
        today, tomorrow, states, _ = _matrices(weights[:, where])
        verdicts[where], rule = _stable_rule(today, tomorrow * radius, states[..., : len(_LAGGED)] / radius)
        if solving:
            found = _checked_policy(today, tomorrow, states, rule * radius, verdicts[where] == 0)
            policy[..., where] = found.transpose(1, 2, 0)
    return verdicts, policy


def _matrices(weights: Array) -> list[Array]:
    """From weights[term, point]: those on today, tomorrow and the STATES, and what each row was divided by."""
    size = len(VARIABLES) + len(_HELPERS)
    matrix = np.zeros((weights.shape[1], size, size + len(_FORWARD) + len(STATES)))
    helpers = np.arange(len(VARIABLES), size)
    matrix[:, _ROWS, _COLUMNS] = weights.T
    matrix[:, helpers, helpers], matrix[:, helpers, _HELPERS] = 1, -1
    units = np.abs(matrix).max(axis=2, keepdims=True)
    return [*np.split(matrix / units, [size, size + len(_FORWARD)], axis=2), units]


def _stable_rule(today: Array, tomorrow: Array, past: Array) -> tuple[NDArray[np.int8], Array]:
    """The verdicts, and the forward-looking variables in terms of the lagged ones.

    Let z hold both. The equations give z in terms of its change, by a matrix Y with the eigenvalue 1/(root - 1).
    So 2Y + 1 is negative on the stable roots, and Newton's iteration takes it to its sign.
    """
    known, identity = len(_LAGGED), np.eye(len(_LAGGED) + len(_FORWARD))
    total = today.copy()
    total[..., _LAGGED] += past
    total[..., _FORWARD] += tomorrow
    inverse = _solved(total, np.concatenate([past, -tomorrow, np.ones((*today.shape[:2], 1))], axis=2))
    defined = np.abs(inverse).max(axis=(1, 2)) < 1e14
    sign = 2 * inverse[:, np.concatenate([_LAGGED, _FORWARD]), :-1] + identity
    sign[:, :known, :known] -= 2 * np.eye(known)
    sign[~defined] = identity
    images = np.linalg.eigvals(sign)
    defined &= (2 * np.abs(images.real) > 1e-7 * np.abs(images - 1) ** 2).all(axis=1)
    stable = (images.real < 0).sum(axis=1)
    sign[~defined | (stable < known)], images[~defined | (stable < known)] = identity, 1
    for _ in range(60):  # the eigenvalues are carried along, to choose each scale
        sizes = np.abs(images)
        scale = 1 / np.sqrt(sizes.max(axis=1, initial=1e-99) * sizes.min(axis=1, initial=1e99))[:, None]
        change = (_solved(sign, identity[None]) / scale[..., None] + sign * (scale[..., None] - 2)) / 2
        sign, images = sign + change, (images * scale + 1 / (images * scale)) / 2
        largest = np.abs(sign).max(axis=(1, 2), initial=0)
        if not (moving := np.abs(change).max(axis=(1, 2), initial=0) > 1e-9 * largest).any():
            break
    projection = np.nan_to_num((identity - sign) / 2)
    defined &= (stable < known) | (~moving & (np.rint(np.trace(projection, axis1=1, axis2=2)) == stable))
    left, sizes, right = np.linalg.svd(projection[:, :known], full_matrices=False)
    reach = sizes.min(axis=1, initial=np.inf) / np.maximum(largest, 1)
    cases = [~defined, (stable < known) | (reach < 1e-14), reach < 1e-11, stable > known]
    verdicts = np.select(cases, [3, 2, 3, 1], 0).astype(np.int8)
    rule = projection[:, known:] @ (left / sizes[:, None] @ right).mT
    return verdicts, np.where((verdicts == 0)[:, None, None], rule, 0)


def _checked_policy(today: Array, tomorrow: Array, states: Array, rule: Array, unique: Any) -> Array:
    """With expectations formed by the rule, the equations give today's variables. They must repeat the rule.

    Where they do not to rounding, Newton's step corrects it. That is a Stein equation, summed by doubling.
    """
    for attempt in range(3):
        total = today.copy()
        total[..., _LAGGED] += tomorrow @ rule
        policy = -_solved(total, states)
        change = policy[:, _FORWARD, : len(_LAGGED)] - rule
        gap, size = (np.abs(part).max(axis=(1, 2), initial=0) for part in (change, rule))
        if attempt == 2 or not (rough := unique & (gap > 1e-14 * size)).any():
            break
        ahead, step = -_solved(total[rough], tomorrow[rough])[:, _FORWARD], policy[rough][:, _LAGGED, : len(_LAGGED)]
        change = change[rough]
        for _ in range(40):
            change, ahead, step = change + ahead @ change @ step, ahead @ ahead, step @ step
            if not np.abs(ahead).max() * np.abs(step).max() > 1e-6:
                break
        rule[rough] += change
    size = np.abs(policy).max(axis=(1, 2), initial=0)
    return np.where((unique & (gap <= 1e-8 * size))[:, None, None], policy[:, : len(VARIABLES)], np.nan)


# The quick method for a large model: doubling, one stage of its block-triangular form at a time.


_FEW = 6  # points, below which the calls cost more than the arithmetic, and fewer stages are quicker


class _Stage(NamedTuple):
    """Some equations, as the matrix [own variables | own leads | `states` | `known` columns of earlier stages].

    `states` are its own `active` lags, then the `earlier` lags that reach it, then innovations.
    """

    shape: tuple[int, int]
    terms: NDArray[np.intp]  # the coefficients that it holds, and their `places` in that matrix
    places: NDArray[np.intp]
    variables: NDArray[np.intp]
    known: NDArray[np.intp]
    states: NDArray[np.intp]
    active: int
    earlier: NDArray[np.intp]
    lagged: NDArray[np.intp]  # its variables that become the active lags, and those that its own leads expect
    forward: NDArray[np.intp]
    expected: NDArray[np.intp]  # its leads that later stages need
    guess: Array  # of its forward variables, in terms of the active lags


def _planned(groups: list[tuple[list[int], list[int]]], rule: Array) -> list[_Stage]:
    """From each stage's rows and columns, and a `rule` for all forward variables in terms of all lags."""
    size, first = len(VARIABLES) + len(_HELPERS), len(VARIABLES) + len(_HELPERS) + len(_FORWARD)
    helpers = np.arange(len(VARIABLES), size)
    rows, columns = np.concatenate([_ROWS, helpers, helpers]), np.concatenate([_COLUMNS, helpers, _HELPERS])
    stages, reaching = [], dict[int, set[int]]()
    for equations, own in groups:
        terms = np.flatnonzero(np.isin(rows, equations))
        used, elsewhere = set(columns[terms].tolist()), set(np.delete(columns, terms).tolist())
        leads = [n for n, column in enumerate(_FORWARD) if column in own]
        lags = [n for n, column in enumerate(_LAGGED) if column in own]
        ahead, active = [n for n in leads if size + n in used], [n for n in lags if first + n in used]
        known = sorted(used & reaching.keys())
        reached = {column - first for column in used if column >= first}.union(*(reaching[column] for column in known))
        reached = reached.union(*(reaching[first + n] for n in reached if first + n in reaching))
        known = [column for column in known if column < first]
        states = [*active, *sorted(reached - set(active))]
        reaching |= dict.fromkeys([*own, *(size + n for n in leads), *(first + n for n in lags)], reached)
        order = [*own, *(size + n for n in ahead), *(first + n for n in states), *known]
        places = [equations.index(rows[term]) * len(order) + order.index(columns[term]) for term in terms]
        parts = [
            [n for n in states[len(active) :] if n < len(_LAGGED)],
            [own.index(_LAGGED[n]) for n in active],
            [own.index(_FORWARD[n]) for n in ahead],
            [n for n in leads if size + n in elsewhere],
        ]
        indices = [np.array(part, dtype=np.intp) for part in (terms, places, own, known, states, *parts)]
        stages.append(
            _Stage((len(own), len(order)), *indices[:5], len(active), *indices[5:], rule[ahead][:, active])  # type: ignore[arg-type, call-arg]
        )
    return stages


@cache
def _plan(few: bool) -> list[_Stage]:
    """The guess is the solution at the defaults. If one block holds another in check there, they are not parted."""
    weights = _coefficients(defaults := _parameters({}), 1)
    policy, whole = _decomposed(defaults, 1, radius=_RADIUS)[1][..., 0], _merged(_STAGES)
    rule = 0.1 * np.sin(np.arange(len(_FORWARD) * len(_LAGGED)) ** 2 + 1.0).reshape(len(_FORWARD), len(_LAGGED))
    if is_solved := np.isfinite(policy).all():
        rule[len(VARIABLES) > _FORWARD] = policy[_FORWARD[len(VARIABLES) > _FORWARD], : len(_LAGGED)]
    stages = _planned([whole] if few else _STAGES, rule)
    return _planned([whole], rule) if is_solved and not _by_stages(stages, weights, _RADIUS)[0][0] else stages


def _merged(groups: list[tuple[list[int], list[int]]]) -> tuple[list[int], list[int]]:
    return [row for rows, _ in groups for row in rows], [column for _, columns in groups for column in columns]


def _staged_policy(p: _Point, count: int) -> Array:
    """As array[variable, state, point]. A point that is not shown to have this one solution is decomposed."""
    unique, policy = _doubled(p, count, _RADIUS)
    if len(left := np.flatnonzero(~unique)):
        policy[..., left] = _decomposed(_some(p, left), len(left), radius=_RADIUS)[1]
    return policy


def _staged_verdicts(p: _Point, count: int) -> NDArray[np.int8]:
    verdicts = np.zeros(count, dtype=np.int8)
    for start in range(0, count, step := 2**22 // (len(VARIABLES) * len(STATES) + 1) + 1):
        some = _some(p, slice(start, start + step))
        if len(left := np.flatnonzero(~_doubled(some, min(step, count - start), 1)[0])):
            verdicts[start + left] = _decomposed(_some(some, left), len(left), solving=False)[0]
    return verdicts


def _doubled(p: _Point, count: int, radius: float) -> tuple[Any, Array]:
    weights, stages = _coefficients(p, count), _plan(count < _FEW)
    unique, policy = np.empty(count, dtype=bool), np.empty((count, len(VARIABLES), len(STATES)))
    for start in range(0, count, step := max(16, 2**17 // (len(VARIABLES) * len(STATES) + 1))):
        where = slice(start, start + step)
        unique[where], policy[where] = _by_stages(stages, weights[:, where], radius)
    policy = policy.transpose(1, 2, 0)
    return unique & _solves(policy, weights, 1e-12), policy


def _by_stages(stages: list[_Stage], weights: Array, radius: float) -> tuple[Any, Array]:
    """From weights[term, point]: where the roots split at the radius as they must, and policy[point, variable, state].

    With g for the forward variables less their guess, and a prime for tomorrow, a stage's equations give
    s' = E s + G g' and g = H s + F g'. Its own lags come from `_riccati`, and earlier states from `_stein`.
    """
    count, size, lags = weights.shape[1], len(VARIABLES) + len(_HELPERS), len(_LAGGED)
    weights = np.concatenate([weights, _stacked([1.0] * len(_HELPERS) + [-1.0] * len(_HELPERS), count)]).T
    table, unique = np.zeros((count, size + len(_FORWARD), len(STATES))), np.ones(count, dtype=bool)
    for stage in stages:
        own, leads, active = len(stage.variables), len(stage.forward), stage.active
        matrix, end = np.zeros((count, *stage.shape)), own + leads + len(stage.states)
        matrix.reshape(count, -1)[:, stage.places] = weights[:, stage.terms]
        if len(stage.known):
            matrix[..., own + leads : end] += (matrix[..., end:] @ table[:, stage.known])[..., stage.states]
        if leads and active:
            matrix[..., stage.lagged] += matrix[..., own : own + leads] @ stage.guess
        found = _inverse(-matrix[..., :own]) @ matrix[..., own:end]
        if leads:
            past, ahead = found[:, stage.lagged], found[:, stage.forward]
            g, e, f, h = past[..., :leads], past[..., leads:], ahead[..., :leads], ahead[..., leads:]
            h[..., :active] -= stage.guess
            rule = _riccati(e[..., :active], f, g, h[..., :active], stage.guess) if active else h[..., :0]
            spread = _inverse(np.eye(leads) - rule @ g)
            waiting, pushed = f @ spread, rule @ e
            if earlier := len(stage.earlier):
                steps, part = table[:, _LAGGED[stage.earlier]][..., stage.states], slice(active, active + earlier)
                pushed += _stein(h[..., part] + waiting @ pushed[..., part], waiting, steps[..., part]) @ steps
            unique &= _contracts(waiting * radius, radius)
            found = found[..., leads:] + found[..., :leads] @ (spread @ pushed)
        else:
            found = found[..., leads:]
        table[:, stage.variables[:, None], stage.states] = found
        if len(stage.expected):
            table[:, size + stage.expected] = table[:, _FORWARD[stage.expected], :lags] @ table[:, _LAGGED]
    return unique & _contracts(table[:, _LAGGED, :lags] / radius, radius), table[:, : len(VARIABLES)]


def _squares(matrices: Array) -> Array:
    flat = matrices.reshape(len(matrices), matrices.shape[1] * matrices.shape[2])
    return np.asarray(np.vecdot(flat, flat))


def _riccati(e: Array, f: Array, g: Array, h: Array, guess: Array) -> Array:
    """The X = H + F X (I - G X)^-1 E that has the smallest roots, by the doubling of Chu, Fan and Lin (2005).

    Each step joins two spans of the same length into one, so the error is squared.
    """
    identity, floor = np.eye(f.shape[1]), 1e-34 * (guess**2).sum()
    for step in range(26):
        joining, moved = _inverse(identity - h @ g), h @ e
        ahead = f @ joining
        h = h + (change := ahead @ moved)
        if step > 3 and not (_squares(change) > 1e-17 * _squares(h) + floor).any():
            break
        behind = e @ (g @ joining)
        e, f, g = e @ e + behind @ moved, ahead @ f, g + behind @ f
    return h


def _stein(total: Array, left: Array, right: Array) -> Array:
    """The Y = total + left Y right, as a sum whose length is doubled at each step."""
    for step in range(26):
        total = total + (change := left @ total @ right)
        if step > 3 and not (_squares(change) > 1e-17 * _squares(total)).any():
            break
        left, right = left @ left, right @ right
    return total


def _contracts(matrices: Array, radius: float) -> Any:
    """Where a power is small, so that all roots are inside the circle, and by 3e-7 unless the radius allows for 1."""
    for _ in range(7 if radius == 1 else 9):
        for _ in range(3):
            matrices = matrices @ matrices
        sizes = _squares(matrices)
        if not ((sizes >= 0.25) & (sizes < 1e100)).any():
            break
        matrices[sizes < 1e-20] = 0  # or it would underflow, which is slow
    return sizes < 0.25


# A formula is worked out with a running bound on its error, and again to 32 digits where terms cancel.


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


# Numbers that carry a derivative, a bound on their error, 32 digits, or second-order terms.


def _plain(number: Any) -> Any:
    while isinstance(number, _Number):
        number = number.value
    return number if isinstance(number, np.ndarray) else np.float64(number)


def _exp(x: Any) -> Any:
    return x.exp() if isinstance(x, _Number) else np.exp(x)


def _log(x: Any) -> Any:
    return x.log() if isinstance(x, _Number) else np.log(x)


class _Number:
    """Arithmetic from a few operations, which each kind supplies. NumPy's arrays leave their operators to it."""

    __array_ufunc__ = None
    value: Any
    exp: Callable[..., Any]
    log: Callable[..., Any]
    divide: Callable[..., Any]
    power: Callable[..., Any]
    __neg__: Callable[..., Any]

    def by(self, other: Any) -> Any:
        """Whose rules apply: a derivative holds the other kinds."""
        return other if type(other) is _Dual else self

    def __add__(self, other: Any) -> Any:
        return self.by(other).add(self, other)

    def __mul__(self, other: Any) -> Any:
        return self.by(other).multiply(self, other)

    __radd__, __rmul__ = __add__, __mul__

    def __sub__(self, other: Any) -> Any:
        return self + -other

    def __rsub__(self, other: Any) -> Any:
        return -self + other

    def __truediv__(self, other: Any) -> Any:
        return self.by(other).divide(self, other)

    def __rtruediv__(self, other: Any) -> Any:
        return self.divide(other, self)

    def __pow__(self, other: Any) -> Any:
        return self.by(other).power(self, other)

    def __rpow__(self, other: Any) -> Any:
        return self.power(other, self)


class _Dual(_Number):
    """A value and its derivative. The two may be numbers of the other kinds."""

    def __init__(self, value: Any, slope: Any) -> None:
        self.value, self.slope = value, slope

    def part(self, number: Any) -> Any:
        return number.value if type(number) is type(self) else number

    def chain(self, value: Any, *links: tuple[Any, Any]) -> Any:
        return _Dual(value, sum(weight * number.slope for weight, number in links if type(number) is _Dual))

    def __neg__(self) -> Any:
        return type(self)(-self.value, -self.slope if type(self) is _Dual else self.slope)

    def add(self, one: Any, other: Any) -> Any:
        return self.chain(self.part(one) + self.part(other), (1, one), (1, other))

    def multiply(self, one: Any, other: Any) -> Any:
        return self.chain(self.part(one) * self.part(other), (self.part(other), one), (self.part(one), other))

    def divide(self, top: Any, bottom: Any) -> Any:
        value = self.part(top) / self.part(bottom)
        return self.chain(value, (1 / self.part(bottom), top), (-value / self.part(bottom), bottom))

    def power(self, base: Any, exponent: Any) -> Any:
        a, b = self.part(base), self.part(exponent)
        value = a**b
        growth = [(value * _log(a), exponent)] if type(exponent) is type(self) else []
        return self.chain(value, (b * a ** (b - 1), base), *growth)

    def exp(self) -> Any:
        return self.chain(value := _exp(self.value), (value, self))

    def log(self) -> Any:
        return self.chain(_log(self.value), (1 / self.value, self))


class _Rough(_Dual):
    """A value, and in place of its derivative a bound on its error, to first order."""

    def chain(self, value: Any, *links: tuple[Any, Any]) -> Any:
        carried = sum(abs(weight) * number.slope for weight, number in links if type(number) is _Rough)
        return _Rough(value, carried + 2.0**-53 * abs(value))


class _Wide(_Number):
    """The sum of two floats, which holds 32 digits (Dekker, 1971)."""

    def __init__(self, value: Any, rest: Any = 0.0) -> None:
        self.value = value + rest
        self.rest = rest - (self.value - value)

    @staticmethod
    def of(number: Any) -> _Wide:
        return number if isinstance(number, _Wide) else _Wide(_plain(number))

    def __neg__(self) -> Any:
        return _Wide(-self.value, -self.rest)

    def add(self, one: Any, other: Any) -> Any:
        a, b = one.value, (other := self.of(other)).value
        seen = (total := a + b) - a
        return _Wide(total, (a - (total - seen)) + (b - seen) + one.rest + other.rest)

    def multiply(self, one: Any, other: Any) -> Any:
        a, b = one.value, (other := self.of(other)).value
        high_a, high_b = (134217729 * x - (134217729 * x - x) for x in (a, b))
        low_a, low_b = a - high_a, b - high_b
        lost = (high_a * high_b - a * b) + high_a * low_b + low_a * high_b + low_a * low_b
        return _Wide(a * b, lost + (a * other.rest + one.rest * b))

    def divide(self, top: Any, bottom: Any) -> Any:
        first = _plain(top) / _plain(bottom)
        return _Wide(first, (top - self.of(bottom) * first).value / _plain(bottom))

    def power(self, base: Any, exponent: Any) -> Any:
        if isinstance(exponent, int):
            return math.prod([base] * exponent) if exponent >= 0 else 1 / base**-exponent
        rough, base = _plain(base) ** _plain(exponent), self.of(base)
        fine = ((base * np.sign(base.value)).log() * exponent).exp() * np.sign(rough)
        usable = np.isfinite(fine.value)
        return _Wide(np.where(usable, fine.value, rough)[()], np.where(usable, fine.rest, 0.0)[()])

    def exp(self) -> Any:
        twos = np.rint(self.value / math.log(2))
        small = (self - _Wide(math.log(2), 2.3190468138462996e-17) * twos) * 2.0**-9
        less_one = small
        for n in range(9, 1, -1):
            less_one = small * (less_one / n + 1)
        for _ in range(9):
            less_one = less_one * (less_one + 2)
        return (less_one + 1) * np.exp2(twos)

    def log(self) -> Any:
        first = np.log(self.value)
        return self * _Wide(-first).exp() - 1 + first


class _Jet(_Number):
    """A value with its first-order terms; and its `curve`, a weight on each product of two states and then a mean."""

    def __init__(self, value: Any, slope: Array, curve: Array) -> None:
        self.value, self.slope, self.curve = _plain(value), slope, curve

    def paired(self, other: _Jet) -> Array:
        known = math.isqrt(len(self.curve) - 1)
        products = (self.slope[:known, None] * other.slope[:known]).reshape(known * known, self.curve.shape[1])
        return np.concatenate([products, (self.slope[known:] * other.slope[known:]).sum(axis=0, keepdims=True)])

    def bent(self, value: Any, first: Any, second: Any) -> _Jet:
        return _Jet(value, first * self.slope, first * self.curve + second / 2 * self.paired(self))

    def __neg__(self) -> Any:
        return self * -1

    def add(self, one: Any, other: Any) -> Any:
        if type(other) is not _Jet:
            return _Jet(one.value + other, one.slope, one.curve)
        return _Jet(one.value + other.value, one.slope + other.slope, one.curve + other.curve)

    def multiply(self, one: Any, other: Any) -> Any:
        if type(other) is not _Jet:
            return _Jet(one.value * other, one.slope * other, one.curve * other)
        a, b = one.value, other.value
        return _Jet(a * b, a * other.slope + b * one.slope, a * other.curve + b * one.curve + one.paired(other))

    def divide(self, top: Any, bottom: Any) -> Any:
        return top * (bottom if type(bottom) is _Jet else _plain(bottom)) ** -1.0

    def power(self, base: Any, exponent: Any) -> Any:
        if type(exponent) is _Jet:
            return (exponent * _log(base)).exp()
        x, n = base.value, _plain(exponent)
        first, second = np.where(n == 0, 0, n * x ** (n - 1)), np.where(n * n == n, 0, n * (n - 1) * x ** (n - 2))
        return base.bent(x**n, first, second)

    def exp(self) -> Any:
        return self.bent(value := np.exp(self.value), value, value)

    def log(self) -> Any:
        return self.bent(np.log(self.value), 1 / self.value, -(self.value**-2))


# Second order. The equations are evaluated on the first-order solution, in numbers that carry second-order terms.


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


# The likelihood, by a Kalman filter that takes several periods at a step.


def _observations(data: Mapping[str, ArrayLike]) -> tuple[list[str], Array]:
    """The names, and array[period, series]."""
    series = {name: np.asarray(data[name], dtype=float) for name in data}
    if not series or not series.keys() <= set(VARIABLES):
        raise ValueError(f"data must map variables among {VARIABLES} to series; got {list(series)}")
    if len({path.shape for path in series.values()}) > 1 or any(path.ndim != 1 for path in series.values()):
        raise ValueError("the series must have one length; write NaN for a missing value")
    if np.isinf(table := np.stack(list(series.values()), axis=1)).any():
        raise ValueError("a series has an infinite value; write NaN for a missing one")
    return list(series), table


def _noise(p: _Point, count: int, names: list[str]) -> tuple[Array, Array]:
    """The covariance[point, shock, shock], and the variance[point, series] of the errors of measurement."""
    shocks = np.broadcast_to(_shock_covariance(p), (count, len(STATES), len(STATES)))[:, len(_LAGGED) :, len(_LAGGED) :]
    own = np.sqrt(np.diagonal(shocks, axis1=1, axis2=2))
    sizes = _stacked([p.get(f"stderr {name}", size) for name, size in zip(SHOCKS, own.T, strict=True)], count).T
    correlation = np.where(np.eye(len(SHOCKS)), 1, np.nan_to_num(shocks / own[:, None] / own[..., None]))
    given = _measurement_variances(p)
    errors = [p[key] ** 2 if (key := f"stderr {name}") in p else given.get(name, 0.0) for name in names]
    return correlation * sizes[:, None] * sizes[..., None], _stacked(errors, count).T


def _likelihood(p: _Point, count: int, names: list[str], table: Array, presample: int) -> Array:
    p = _with_steady_state(p)
    shocks, errors = _noise(p, count, names)
    if count and (~np.isnan(table)).sum(axis=1).max(initial=0) > len(SHOCKS) + errors.any(axis=0).sum():
        raise ValueError("there are more series than shocks: drop some, or give errors as stderr_VARIABLE=...")
    policy, found = _policy(p, count).transpose(2, 0, 1), np.full(count, -np.inf)
    means = _stacked([np.log(p[name]) if name in IN_LOGS else p[name] for name in names], count).T
    usable = np.flatnonzero(np.isfinite(policy).all(axis=(1, 2)) & _exists(p))
    for start in range(0, len(usable), 64):
        some = usable[start : start + 64]
        seen, step = policy[some][:, [VARIABLES.index(name) for name in names]], _transition(policy[some])
        system = _observable(seen, step[:, : len(_LAGGED)])
        gaps = table - means[some, None]
        found[some] = _filtered(system, shocks[some], errors[some], gaps, presample)
    return np.where(np.isnan(found), -np.inf, found)


def _observable(seen: Array, step: Array) -> list[Array]:
    """Z, D, T and R of y = Z s + D e and s' = T s + R e, without the lags that never reach y, such as a price level."""
    lags = step.shape[1]
    links, direct = (
        (np.abs(part[..., :lags]) > 1e-13 * np.abs(part).max(axis=2, keepdims=True, initial=0)).any(axis=0)
        for part in (step, seen)
    )
    kept = direct.any(axis=0)
    while (more := kept | links[kept].any(axis=0)).sum() > kept.sum():
        kept = more
    return [part for rows in (seen, step[:, kept]) for part in (rows[..., :lags][..., kept], rows[..., lags:])]


def _spanned(z: Array, d: Array, t: Array, r: Array, shocks: Array, errors: Array, span: int) -> tuple[Array, Array]:
    """The next `span` observations and then the state: their weights on today's state, and the rest's covariance."""
    count, known, kinds = r.shape
    state = np.zeros((count, known, known + span * kinds)) + np.eye(known, known + span * kinds)
    rows = []
    for period in range(span):
        rows.append(z @ state)
        state, news = t @ state, slice(known + period * kinds, known + (period + 1) * kinds)
        rows[-1][..., news], state[..., news] = d, r
    weights, loads = np.split(np.concatenate([*rows, state], axis=1), [known], axis=2)
    rest = (loads.reshape(count, -1, kinds) @ shocks).reshape(loads.shape) @ loads.mT
    observed = np.arange(span * z.shape[1])
    rest[:, observed, observed] += np.tile(errors, span)
    return np.ascontiguousarray(weights), rest


def _filtered(system: list[Array], shocks: Array, errors: Array, gaps: Array, skip: int) -> Any:
    """The log density of gaps[point, period, series] after the first `skip` periods, from the stationary distribution.

    One Cholesky factor of [[F, K', v], [K, large, 0], [v', 0, large]] does a step's work, where the forecast errors v
    have the covariance F, and K with the next state. Its first columns hold L, K L'^-1 and L^-1 v, with L L' = F.
    """
    z, d, t, r = system
    (count, periods, series), known = gaps.shape, t.shape[1]
    span = max(1, min(8, round(known / series)))
    weights, rest = _spanned(z, d, t, r, shocks, errors, span)
    spread, mean = _state_covariance(t, r @ shocks @ r.mT), np.zeros((count, known, 1))
    total, stationary = np.zeros(count), np.isfinite(spread).all(axis=(1, 2))
    spread[~stationary] = 0
    padded = np.concatenate([gaps, np.full((count, -periods % span, series), np.nan)], axis=1)
    for n, block in enumerate(padded.reshape(count, -1, span * series).transpose(1, 0, 2)):
        size = len(present := np.flatnonzero(~np.isnan(block[0])))
        rows = np.concatenate([present, span * series + np.arange(known)])
        moved, news = (weights, rest) if size == span * series else (weights[:, rows], rest[:, rows][..., rows])
        joint, forecast = np.zeros((count, size + known + 1, size + known + 1)), moved @ mean
        np.add(moved @ spread @ moved.mT, news, out=joint[:, :-1, :-1])
        joint[:, -1, :size] = block[:, present] - forecast[:, :size, 0]
        spread, diagonal = joint[:, size:-1, size:-1].copy(), joint.reshape(count, -1)[:, :: size + known + 2]
        diagonal[:, size:] = 1e100
        factor = _cholesky(joint)
        gain, surprise = factor[:, size:-1, :size], factor[:, -1, :size]
        pivots = np.diagonal(factor, axis1=1, axis2=2)[:, :size] ** 2
        pivots = np.where(pivots > 1e-14 * diagonal[:, :size], pivots, np.nan)
        total -= (np.log(math.tau * pivots) + surprise**2) @ (n * span + present // series >= skip) / 2
        spread, mean = spread - gain @ gain.mT, forecast[:, size:] + gain @ surprise[..., None]
        spread = (spread + spread.mT) / 2
    return np.where(stationary, total, np.nan)


def _cholesky(matrices: Array) -> Array:
    """From the lower triangles; NaN where one is not positive definite."""
    try:
        return np.asarray(np.linalg.cholesky(matrices))
    except np.linalg.LinAlgError:
        half = len(matrices) // 2
        return np.concatenate([_cholesky(matrices[:half]), _cholesky(matrices[half:])]) if half else matrices * np.nan


# The methods that are chosen for this model.

_determinacy = _staged_verdicts
_policy = _staged_policy
_RADIUS = 1
_STAGES = [  # each one's rows and columns
    ([3], [5]),
    ([11, 4, 10, 9, 2, 0, 8, 1, 6, 5, 7], [6, 1, 3, 4, 0, 8, 9, 7, 2, 10, 11]),
]
_DIFFERENTIABLE = {
    "steady_state": (_levels, len(VARIABLES), [], _exists, lambda rows: dict(zip(VARIABLES, rows, strict=True))),
    "dispersion": (_levels, len(VARIABLES), [], _exists, lambda rows: rows[3]),
    "linearize": (_jacobian, len(_TERMS), [], None, _by_equation),
}
