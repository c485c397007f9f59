"""Calvo pricing: steady state, coefficients, determinacy, and solutions to first and second order.

Written by: derive build

Every function takes the parameters as keywords, defaults them from PARAMETERS, and broadcasts over arrays.
Results are in floating point. Variables in IN_LOGS respond in log deviations, the others in levels.
The public functions come first, then the model's formulas, and last the numerical methods.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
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
    "pi_bar": 0.0,  # trend inflation
}
VARIABLES = ["pi", "y", "mc", "Delta", "psi", "c", "l", "i", "x", "aleph", "beth"]
IN_LOGS = ["y", "mc", "Delta", "psi", "c", "l", "x", "aleph", "beth"]
SHOCKS = ["xi"]
STATES = ["Delta(-1)", "psi(-1)", "xi"]
ESTIMATION = {  # the options of the likelihood
    "varobs": [],
    "presample": 0,
    "start": "stationary",
    "prefilter": False,
    "loglinear": False,
    "logdata": False,
    "first_obs": 1,
}


def steady_state(**p: ArrayLike) -> dict[str, Array]:
    """Each variable's steady-state level; NaN where the model has no steady state.

        pi = pi_bar
        i = (1 + pi_bar - beta)/beta
        Delta = (1 - alpha*(1 + pi_bar)**(theta - 1))**(theta/(theta - 1))/((1 - alpha)**(1/(theta - 1))*(1 -
            alpha*(1 + pi_bar)**theta))
        psi = 1
        x = ((1 - alpha)/(1 - alpha*(1 + pi_bar)**(theta - 1)))**(1/(theta - 1))
        beth = 1/(1 - alpha*beta*(1 + pi_bar)**(theta - 1))
        aleph = beth*x*(theta - 1)/theta
        mc = aleph*(1 - alpha*beta*(1 + pi_bar)**theta)
        y = (mc/Delta**eta)**(1/(1 + eta))
        l = Delta*y
        c = y
    """
    values = _parameters(p)
    levels = _accurately(_levels, values, len(VARIABLES), _exists)
    return dict(zip(VARIABLES, map(np.asarray, levels), strict=True))


def dispersion(**p: ArrayLike) -> Array:
    """Steady-state price dispersion."""
    return steady_state(**p)["Delta"]


def phillips(**p: ArrayLike) -> dict[str, Array]:
    """The coefficients of the reduced Phillips curve, with pi alone on the left.

        pi(-1) = (1 + beta*a_pi*(1 - alpha)*(1 + eta)*(1 - alpha*beta)/(alpha*(1 + beta*a_y)))/(beta*(1 + alpha) +
            (1 - alpha)*(1 + eta)*(1 - alpha*beta)/(alpha*(1 + beta*a_y)))
        pi(+1) = alpha*beta**2/(beta*(1 + alpha) + (1 - alpha)*(1 + eta)*(1 - alpha*beta)/(alpha*(1 + beta*a_y)))
        y = (1 - alpha)*(1 + eta)*(1 - alpha*beta)*(beta - 1/(alpha*(1 + beta*a_y)))/(beta*(1 + alpha) + (1 -
            alpha)*(1 + eta)*(1 - alpha*beta)/(alpha*(1 + beta*a_y)))
        Delta = -eta*(1 - alpha)*(1 - alpha*beta)*(1 - alpha**2*beta)/(alpha**2*(beta*(1 + alpha) + (1 - alpha)*(1 +
            eta)*(1 - alpha*beta)/(alpha*(1 + beta*a_y))))
        psi(-1) = -(1 - alpha)*(1 - rho)*(1 + eta)*(1 - alpha*beta)/(alpha*(1 + beta*a_y)*(beta*(1 + alpha) + (1 -
            alpha)*(1 + eta)*(1 - alpha*beta)/(alpha*(1 + beta*a_y))))
    """
    return dict(zip(_CURVE, _accurately(_phillips, _parameters(p, _TREND), len(_CURVE)), strict=True))


def polynomial(**p: ArrayLike) -> Array:
    """The model's own monic characteristic polynomial: array[..., degree + 1], highest power first.

        [..., 0] = 1
        [..., 1] = -(2 + eta*(1 - alpha) + alpha*beta*(beta*a_y + alpha*(2 + eta) - eta))/(alpha*beta)
        [..., 2] = ((1 - alpha)*(1 + eta)*(1 - alpha*beta)*(1 + alpha*beta*(alpha + beta*a_pi)) + alpha*(1 + beta*(1
            + alpha)**2 + alpha**2*beta**3*a_y + beta**2*(a_y + alpha*a_y + alpha**2)))/(alpha**2*beta**2)
        [..., 3] = -(beta*a_y + (1 + alpha)*(1 + alpha*beta*(1 + beta*a_y)) + (1 - alpha)*(1 + eta)*(1 -
            alpha*beta)*(alpha + beta*a_pi + alpha**2*beta**2*a_pi)/alpha)/(alpha*beta**2)
        [..., 4] = (alpha*(1 + beta*a_y) + beta*a_pi*(1 - alpha)*(1 + eta)*(1 - alpha*beta))/(alpha*beta**2)
    """
    return np.moveaxis(_accurately(_polynomial, _parameters(p, _TREND), 5), 0, -1)


def derivatives(function: Callable[..., Any] | str, /, **p: ArrayLike) -> dict[str, Any]:
    """{parameter: what `function` returns, differentiated}, by the chain rule on its formulas. No step is taken.

    `function` is steady_state, dispersion, phillips, polynomial or linearize.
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


@np.errstate(all="ignore")
def loglikelihood(
    data: Mapping[str, ArrayLike] | ArrayLike, presample: int = ESTIMATION["presample"], /, **p: Any
) -> Array:
    """The Gaussian log-likelihood of {variable: series}, or of an array with a column for each of `varobs`.

    A series is in levels, or for a variable IN_LOGS the log of its level, with NaN where it is missing. The options in
    ESTIMATION can be given as keywords. `stderr_NAME` sets the standard deviation of a shock, or of the error in
    measuring a variable. Where the result is minus infinity, `why_no_likelihood` gives the reason.
    """
    sample = _sample(data, presample, p)
    values = _with_sizes(p, sample)
    if not (shape := _shape(values)) or sample.start == "diffuse":
        return np.reshape([_one_likelihood(point, sample) for point in _points(values)], shape)[()]
    found = np.empty(math.prod(shape))
    for where, chunk in _chunks(values, _BATCH):
        found[where] = _likelihoods(chunk, where.stop - where.start, sample)
    return found.reshape(shape)


@np.errstate(all="ignore")
def loglikelihood_and_gradient(
    data: Mapping[str, ArrayLike] | ArrayLike, presample: int = ESTIMATION["presample"], /, **p: Any
) -> tuple[Array, dict[str, Array]]:
    """The same, and {parameter: derivative}, with `stderr_NAME` for each shock and series. No step is taken.

    The derivatives are NaN where the value is minus infinity.
    """
    sample = _sample(data, presample, p)
    values = _with_sizes(p, sample)
    if not (shape := _shape(values)):
        value, slopes = _one_gradient(values, sample)
        return np.asarray(value)[()], slopes
    found = [_one_gradient(point, sample) for point in _points(values)]
    slopes = {key: np.reshape([own[key] for _, own in found], shape) for key in _no_gradient(sample)}
    return np.reshape([value for value, _ in found], shape), slopes


@np.errstate(all="ignore")
def why_no_likelihood(
    data: Mapping[str, ArrayLike] | ArrayLike, presample: int = ESTIMATION["presample"], /, **p: Any
) -> str:
    """Why `loglikelihood` is minus infinity at one point; an empty string if it is not."""
    sample = _sample(data, presample, p)
    if _shape(values := _with_sizes(p, sample)):
        raise ValueError("give one point, with a single number for each parameter")
    try:
        _Likelihood(values, sample)
    except _NoDensity as error:
        verdicts = {1: "there are many stable solutions", 2: "there is no stable solution"}
        otherwise = "a root is on the unit circle, or the linear model is singular or has no value"
        return str(error) or verdicts.get(int(np.ravel(_determinacy(values, 1))[0]), otherwise)
    return ""


# The model's formulas. A variable's name stands for its steady state.

_DEFAULTS = dict(PARAMETERS)
_FIXED = []  # built into every formula
_TREND = ["pi_bar"]  # built into the closed forms; another value takes the general method
_DEFINED = []
_TERMS = [
    "pi(+1)", "psi", "psi(+1)", "c", "c(+1)", "i", "mc", "c", "l", "pi", "y", "i", "psi(-1)", "psi", "xi", "y",
    "Delta", "l", "x", "aleph", "beth", "pi(+1)", "y", "mc", "psi", "c", "aleph", "aleph(+1)", "pi(+1)", "y", "psi",
    "c", "beth", "beth(+1)", "pi", "x", "pi", "Delta(-1)", "Delta", "y", "c"
]
_ROWS = np.array([
    0, 0, 0, 0, 0, 0, 1, 1, 1, 2, 2, 2, 3, 3, 3, 4, 4, 4, 5, 5, 5, 6, 6, 6, 6, 6, 6, 6, 7, 7, 7, 7, 7, 7, 8, 8, 9,
    9, 9, 10, 10
], dtype=int)
_COLUMNS = np.array([
    11, 4, 12, 5, 13, 7, 2, 5, 6, 0, 1, 7, 17, 4, 18, 1, 3, 6, 8, 9, 10, 11, 1, 2, 4, 5, 9, 14, 11, 1, 4, 5, 10, 15,
    0, 8, 0, 16, 3, 1, 5
], dtype=int)
_HELPERS = np.array([], dtype=int)  # the column that each of today's helper variables equals
_LAGGED = np.array([3, 4], dtype=int)  # today's columns that become the lagged STATES
_FORWARD = np.array([0, 4, 5, 9, 10], dtype=int)  # today's columns that are also expected for tomorrow
_SOURCES = np.array([3, 4], dtype=int)  # the lagged STATES of tomorrow, in [VARIABLES | STATES]
_PAST = [("Delta", -1), ("psi", -1)]
_LEADS = [("pi", 1), ("psi", 1), ("c", 1), ("aleph", 1), ("beth", 1)]
_FURTHEST = 1  # lead in any equation
_IDENTITY = np.eye(len(STATES))
_BATCH = max(1, min(4096, 2**20 // (len(VARIABLES) * len(STATES) + 1)))  # points at a time
_QUADRATIC_CHUNK = 2**14 // (len(STATES) ** 2 + 1) + 1  # and at second order
_STARTS = {}
_ON_PATH = np.array([
    14, 7, 18, 8, 19, 10, 5, 8, 9, 3, 4, 10, 1, 7, 2, 4, 6, 9, 11, 12, 13, 14, 4, 5, 7, 8, 12, 23, 14, 4, 7, 8, 13,
    24, 3, 11, 3, 0, 6, 4, 8
], dtype=int)
_SUMS = np.equal.outer(np.arange(len(VARIABLES)), _ROWS) * 1.0
_PROBE = np.sin(1.0 + np.arange(len(STATES)) ** 2)
_NEWS = np.outer(np.arange(2) == 0, _PROBE[len(_LAGGED) :])
_CURVE = ["pi(-1)", "pi(+1)", "y", "Delta", "psi(-1)"]


def _with_definitions(p: _Point) -> _Point:
    return p


def _with_steady_state(p: _Point) -> _Point:
    if VARIABLES[0] in p:
        return p
    alpha = p["alpha"]
    beta = p["beta"]
    eta = p["eta"]
    theta = p["theta"]
    pi_bar = p["pi_bar"]
    pi = pi_bar
    i = (1 + pi_bar - beta)/beta
    Delta = (
        (1 - alpha * (1 + pi_bar)**(theta - 1))**(theta/(theta - 1))/((1 - alpha)**(1/(theta - 1)) * (1 - alpha * (1
        + pi_bar)**theta))
    )
    psi = np.float64(1)
    x = ((1 - alpha)/(1 - alpha*(1 + pi_bar)**(theta - 1)))**(1/(theta - 1))
    beth = 1/(1 - alpha*beta*(1 + pi_bar)**(theta - 1))
    aleph = beth*x*(theta - 1)/theta
    mc = aleph*(1 - alpha*beta*(1 + pi_bar)**theta)
    y = (mc/Delta**eta)**(1/(1 + eta))
    l_ = Delta*y
    c = y
    return {
        **p,
        "pi": pi,
        "i": i,
        "Delta": Delta,
        "psi": psi,
        "x": x,
        "beth": beth,
        "aleph": aleph,
        "mc": mc,
        "y": y,
        "l": l_,
        "c": c,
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
        p["pi_bar"] > -1.0,
    ])


def _exists(p: _Point) -> Any:
    """Whether there is a steady state."""
    p = _with_steady_state(p)
    tests = [_in_range(p), np.isfinite(sum(p[name] for name in VARIABLES)), *(p[name] > 0 for name in IN_LOGS)]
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
    pi = p["pi"]
    y = p["y"]
    mc = p["mc"]
    Delta = p["Delta"]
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
    _s7 = alpha - 1
    _s8 = 1 - alpha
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
        x*x**(-theta)*(1 - theta)*_s7,
        # dispersion
        -Delta*alpha*theta*_s4 - alpha*theta*((1 - alpha*_s4)/_s8)**(theta/_s3 - 1)*_s6*_s7/_s8,
        -Delta*alpha*_s5,
        Delta,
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
    pi_bar = p["pi_bar"]
    y = p["y"]
    i = p["i"]
    _s1 = 1 + _at["pi", 1]
    _s2 = 1 + _at["pi", 0]
    _s3 = _s2**(theta - 1)
    _s4 = 1 - alpha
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
        1 - alpha*_s3 - _at["x", 0]**(1 - theta)*_s4,
        # dispersion
        _at["Delta", 0] - ((1 - alpha*_s3)/_s4)**(theta/(theta - 1))*_s4 - _at["Delta", -1]*alpha*_s2**theta,
        # goods market
        _at["c", 0] - _at["y", 0],
    ]


def _shock_covariance(p: _Point) -> Array:
    """As a covariance of the STATES."""
    _found = np.zeros((*_shape(p), len(STATES), len(STATES)))
    _found[..., 2, 2] = 1
    return _found


def _measurement_variances(p: _Point) -> dict[str, Any]:
    return {
    }


def _observed_trends(p: _Point) -> dict[str, Any]:
    return {
    }


def _through_outputs(p: _Point, weights: Any) -> list[Any]:
    """The derivatives of a weighted sum in the PARAMETERS, and then in the levels that have _STARTS.

    The sum is of the _TERMS' coefficients, the levels, the covariances, the variances of errors, and the trends.
    """
    v0 = p["alpha"]
    v1 = p["beta"]
    v2 = p["eta"]
    v3 = p["theta"]
    v4 = 1.0 + p["pi_bar"]
    v5 = (v4 - v1)/v1
    v6 = v3 - 1.0
    v7 = (v4**v6)
    v8 = 1.0 - (v0*v7)
    v9 = v3/v6
    v10 = (v8**v9)
    v11 = 1.0 - v0
    v12 = 1.0/v6
    v13 = (v11**v12)
    v14 = (v4**v3)
    v15 = 1.0 - (v0*v14)
    v16 = v13*v15
    v17 = v10/v16
    v18 = v11/v8
    v19 = (v18**v12)
    v20 = v0*v1
    v21 = 1.0 - (v20*v7)
    v22 = 1.0/v21
    v23 = v22*v19
    v24 = (v23*v6)/v3
    v25 = 1.0 - (v20*v14)
    v26 = v24*v25
    v27 = (v17**v2)
    v28 = v26/v27
    v29 = 1.0 + v2
    v30 = 1.0/v29
    v31 = (v28**v30)
    v32 = v17*v31
    v33 = 1.0 + v5
    v34 = v1*v33
    v35 = v4*v4
    v36 = v31*v35
    v37 = 1.0/v31
    v38 = v31*v4
    v39 = (v32**v2)
    v40 = v31*v2
    v41 = v2 - 1.0
    v42 = (v32**v41)
    v43 = v24*v0
    v44 = v43*v1
    v45 = v20*v22
    v46 = v3 - 2.0
    v47 = (v4**v46)
    v48 = -v3
    v49 = (v19**v48)
    v50 = v19*v49
    v51 = 1.0 - v3
    v52 = v0 - 1.0
    v53 = v17*v0
    v54 = v0*v3
    v55 = v8/v11
    v56 = v9 - 1.0
    v57 = (v55**v56)
    v58 = v54*v57
    v59 = v58*v47
    v60 = weights[0]
    v61 = weights[35]
    v62 = ((weights[40] + weights[42]) + weights[46]) + (weights[39]*(-1.0))
    v63 = weights[37]*(-1.0)
    v64 = weights[36]*(-1.0)
    v65 = 1.0/v11
    v66 = v64*v65
    v67 = v66*v52
    v68 = v67*v47
    v69 = v68*v57
    v70 = v68*v54
    v71 = v70*(v56*(v55**(v56 - 1.0)))
    v72 = (v64*(-(((v59*v52)/v11)/v11))) + (v71*(-(v55/v11)))
    v73 = v64*v7
    v74 = (v63*v14) + (v73*v3)
    v75 = v61*v52
    v76 = ((v69*v3) + (v74*v17)) + ((v66*v59) + (v61*(v50*v51)))
    v77 = v75*v51
    v78 = v77*v19
    v79 = (weights[49] + (v77*v49)) + (v78*(v48*(v19**(v48 - 1.0))))
    v80 = (((v69*v0) + (v73*v53)) + ((v75*v50)*(-1.0))) + ((v78*_growth(v49, v19))*(-1.0))
    v81 = weights[34]*(-1.0)
    v82 = v81*v6
    v83 = weights[33]*(-1.0)
    v84 = weights[31] + ((weights[29] + weights[30])*(-1.0))
    v85 = weights[28]*(-1.0)
    v86 = v85*v6
    v87 = (v83*v7) + (v86*v47)
    v88 = ((v67*v58) + (v82*v0)) + (v86*v45)
    v89 = weights[27]*(-1.0)
    v90 = ((weights[22] + weights[23]) + weights[24])*(-1.0)
    v91 = weights[25] + v90
    v92 = v91*v37
    v93 = ((v62 + (v84*v37)) + (v84*(-((v31/v31)/v31)))) + (v91*(-(((v26*v31)/v31)/v31)))
    v94 = weights[21]*(-1.0)
    v95 = v94*v7
    v96 = (v89*v14) + (v95*v3)
    v97 = v96*v1
    v98 = weights[19]*(-1.0)
    v99 = v98*v12
    v100 = ((v81*(v0*v47)) + (v85*(v45*v47))) + (v98*(-(((v24*v3)/v6)/v6)))
    v101 = ((weights[26] + weights[50]) + (v97*v0)) + (v99*v3)
    v102 = ((v80 + (v88*_growth(v47, v4))) + (v95*v44)) + (v99*v24)
    v103 = (weights[17] + weights[47]) + ((weights[15] + weights[16])*(-1.0))
    v104 = weights[8]*(-1.0)
    v105 = v104*v42
    v106 = v104*(v40*v32)
    v107 = v105*v32
    v108 = (v103 + (v106*(v41*(v32**(v41 - 1.0))))) + (v105*v40)
    v109 = weights[7]*(-1.0)
    v110 = v109*v31
    v111 = v108 + (v110*(v2*v42))
    v112 = ((v106*_growth(v42, v32)) + (v107*v31)) + (v110*_growth(v39, v32))
    v113 = weights[5]*(-1.0)
    v114 = 1.0/v38
    v115 = weights[4] + (weights[2]*(-1.0))
    v116 = (v113*(-((v1/v38)/v38))) + (v115*(-((v34/v38)/v38)))
    v117 = (((v93 + (v92*v26)) + (v107*v2)) + (v109*v39)) + (v116*v4)
    v118 = (weights[1] + (weights[3]*(-1.0)))*(-(v37/v31))
    v119 = (v115*v114) + (v60*(1.0/v36))
    v120 = v60*(-((v34/v36)/v36))
    v121 = (v120*v31)*v4
    v122 = ((v88*(v46*(v4**(v46 - 1.0)))) + (v116*v31)) + v121
    v123 = weights[48] + (v119*v1)
    v124 = ((weights[38] + weights[44]) + (v74*v0)) + (v111*v31)
    v125 = ((v117 + v118) + (v120*v35)) + (v111*v17)
    v126 = v125*(v30*(v28**(v30 - 1.0)))
    v127 = v112 + ((v125*_growth(v31, v28))*(-(v30/v29)))
    v128 = ((weights[6] + weights[43]) + (v92*v31)) + (v126*(1.0/v27))
    v129 = v126*(-(v28/v27))
    v130 = v124 + (v129*(v2*(v17**v41)))
    v131 = v101 + (v128*v25)
    v132 = (v128*v24)*(-1.0)
    v133 = v131*(1.0/v3)
    v134 = (weights[18] + weights[20]) + (v133*v6)
    v135 = ((weights[32] + weights[51]) + (v87*v20)) + (v134*v19)
    v136 = v79 + (v134*v22)
    v137 = (v135*(-(v22/v21)))*(-1.0)
    v138 = ((v87*v22) + (v132*v14)) + (v137*v7)
    v139 = (((v64*(v53*v3)) + (v83*v45)) + (v94*(v44*v3))) + (v137*v20)
    v140 = (((v96*v43) + (v113*v114)) + (v119*v33)) + (v138*v0)
    v141 = v12 - 1.0
    v142 = v136*(v12*(v18**v141))
    v143 = v130*(1.0/v16)
    v144 = v130*(-(v17/v16))
    v145 = v144*v15
    v146 = (v144*v13)*(-1.0)
    v147 = (((v76 + (v82*v47)) + (v97*v24)) + (v138*v1)) + (v146*v14)
    v148 = (((v63*v53) + (v89*v44)) + (v132*v20)) + (v146*v0)
    v149 = (v102 + (v131*(-(v24/v3)))) + (v148*_growth(v14, v4))
    v150 = (v72 + (v142*(1.0/v8))) + (v145*(v12*(v11**v141)))
    v151 = (v136*_growth(v19, v18)) + (v145*_growth(v13, v11))
    v152 = ((v71*v65) + (v142*(-(v18/v8)))) + (v143*(v9*(v8**v56)))
    v153 = (v70*_growth(v57, v55)) + (v143*_growth(v10, v8))
    v154 = ((v100 + (v133*v23)) + (v151*(-(v12/v6)))) + (v153*(-(v9/v6)))
    v155 = v152*(-1.0)
    v156 = v139 + (v155*v0)
    v157 = ((v122 + v121) + (v148*(v3*v7))) + (v156*(v6*(v4**(v6 - 1.0))))
    v158 = (v149 + (v153*v12)) + (v154 + (v156*_growth(v7, v4)))
    v159 = v123*(1.0/v1)
    return [
        (v147 + (v150*(-1.0))) + (v155*v7), (v140 + (v123*(-(v5/v1)))) + (v159*(-1.0)),
        v127 + (v129*_growth(v27, v17)), v158, weights[9]*(-1.0), weights[10]*(-1.0), weights[12]*(-1.0),
        weights[41] + (v157 + v159)
    ]


def _phillips(p: _Point) -> list[Any]:
    alpha = p["alpha"]
    beta = p["beta"]
    eta = p["eta"]
    a_pi = p["a_pi"]
    a_y = p["a_y"]
    rho = p["rho"]
    _s1 = 1 - alpha
    _s2 = 1 + eta
    _s3 = 1 - alpha*beta
    _s4 = 1 + beta*a_y
    _s5 = beta*(1 + alpha) + _s1*_s2*_s3/(alpha*_s4)
    _s6 = alpha**2
    return [
        (1 + beta*a_pi*_s1*_s2*_s3/(alpha*_s4))/_s5,
        alpha*beta**2/_s5,
        _s1*_s2*_s3*(beta - 1/(alpha*_s4))/_s5,
        -eta*_s1*_s3*(1 - _s6*beta)/(_s6*_s5),
        -_s1*(1 - rho)*_s2*_s3/(alpha*_s4*_s5),
    ]


def _polynomial(p: _Point) -> list[Any]:
    alpha = p["alpha"]
    beta = p["beta"]
    eta = p["eta"]
    a_pi = p["a_pi"]
    a_y = p["a_y"]
    _s1 = 1 - alpha
    _s2 = 1 + eta
    _s3 = 1 - alpha*beta
    _s4 = 1 + alpha
    _s5 = alpha**2
    _s6 = beta**2
    _s7 = 1 + beta*a_y
    return [
        1,
        -(2 + eta*_s1 + alpha*beta*(beta*a_y + alpha*(2 + eta) - eta))/(alpha*beta),
        (
            (_s1 * _s2 * _s3 * (1 + alpha * beta * (alpha + beta * a_pi)) + alpha * (1 + beta * _s4**2 + _s5 *
            beta**3 * a_y + _s6 * (a_y + alpha * a_y + _s5)))/(_s5 * _s6)
        ),
        -(beta*a_y + _s4*(1 + alpha*beta*_s7) + _s1*_s2*_s3*(alpha + beta*a_pi + _s5*_s6*a_pi)/alpha)/(alpha*_s6),
        (alpha*_s7 + beta*a_pi*_s1*_s2*_s3)/(alpha*_s6),
    ]


_NEEDED = [1, 1, 0]  # stable roots, for each block
_FIRM, _SOFT = 0, 0


def _blocks(p: _Point) -> list[list[Any]]:
    """Each block's polynomial; then the guards on the rank condition, firm and soft; then their shadows."""
    alpha = p["alpha"]
    beta = p["beta"]
    eta = p["eta"]
    a_pi = p["a_pi"]
    a_y = p["a_y"]
    rho = p["rho"]
    _s1 = beta**2
    _s2 = 1 - alpha
    _s3 = 1 + beta*a_y
    _s4 = 1 + eta
    _s5 = 1 - alpha*beta
    return [
        [
            1,
            -rho,
        ],
        [
            1,
            -alpha,
        ],
        [
            alpha**2*_s1,
            alpha*beta*(alpha*beta*(eta*_s2 - alpha - beta*a_y) - 2 - eta*_s2),
            alpha*(1 + beta*(1 + alpha)*_s3) + _s2*_s4*_s5*(1 + alpha*_s1*a_pi),
            -(alpha*_s3 + beta*a_pi*_s2*_s4*_s5),
        ],
    ]


def _roundings(p: _Point) -> list[Any]:
    """At the parameters' absolute values: how many units of rounding can be in each of the _blocks and its count."""
    alpha = p["alpha"]
    beta = p["beta"]
    eta = p["eta"]
    a_pi = p["a_pi"]
    a_y = p["a_y"]
    rho = p["rho"]
    _s1 = 1 + alpha
    _s2 = 1 + a_y*beta
    _s3 = beta**2
    _s4 = 1 + eta
    _s5 = 1 + alpha*beta
    return [
        10*(1 + rho),
        10*_s1,
        (
            39 * (alpha * _s2 + alpha * (1 + beta * _s1 * _s2) + alpha**2 * _s3 + alpha * beta * (2 + eta * _s1 +
            alpha * beta * (alpha + a_y * beta + eta * _s1)) + _s1 * _s4 * _s5 * (1 + a_pi * alpha * _s3) + a_pi *
            beta * _s1 * _s4 * _s5)
        ),
    ]


def _from_factors(p: _Point, _into: Array) -> None:
    """Fill in the policy by undetermined coefficients, from the stable factor of each block with lags and leads."""
    alpha = p["alpha"]
    beta = p["beta"]
    eta = p["eta"]
    theta = p["theta"]
    a_pi = p["a_pi"]
    a_y = p["a_y"]
    rho = p["rho"]
    _t1 = -eta
    _t2 = -a_pi
    _t3 = -a_y
    _t4 = -rho
    _t5 = -alpha*beta
    _t6 = -alpha*beta*theta
    _t7 = -(1 - alpha*beta)
    _t8 = -alpha*beta*(theta - 1)
    _t9 = -alpha/(1 - alpha)
    _t10 = -alpha
    _t11 = -_t4
    _t12 = -_t10
    _t13 = _t7*_t11
    _t14 = _t11 - 1
    _t15 = _t5*_t11 + 1
    _t16 = _t5*_t12 + 1
    _t17 = -_t9
    _t18 = _t1 - 1
    _t19 = _t7*_t18
    _t20 = -_t19
    _t21 = _t8*_t12 + _t16*_t9
    _t22 = -_t7*_t1
    _t23 = _t7 + _t22
    _t24 = -_t22*_t10
    _t25 = -beta*_t2
    _t26 = -beta*_t3
    _t27 = 1 + _t26
    _t28 = _t8*_t11 + _t15*_t9
    _t29 = _t6 - _t8 - _t5*_t9
    _t30 = -(_t4 + 1 + _t26)
    _t31 = _t6*_t12 - _t21
    _t32 = _t13 - _t19*_t14 - _t13
    _t33 = (_t10 + 1 + _t26)/_t23
    _t34 = -_t30*_t27/_t20
    _t35 = -_t19*_t27/_t20
    _t36 = _t6*_t11 + _t19 - _t28 - _t35*_t29
    _t37 = -_t19*_t25 - _t35*_t17
    _t38 = (-_t30*_t25 - _t34*_t17)/_t37
    _t39 = _t4 + _t25 + _t30 - _t34*_t29 - _t38*_t36
    _t40 = _t11*_t11 + _t4 - _t30*_t14 - _t38*_t32
    _t41 = -_t33*_t24/(_t10 + _t25 - _t33*_t31)
    _t42 = -_t41
    _t43 = _t40/_t39
    _t44 = -_t43
    _t45 = -_t36*_t44/_t37 - _t32/_t37
    _t46 = -_t29*_t44/_t20 - _t17*_t45/_t20
    _t47 = -_t31*_t42/_t23 - _t24/_t23
    _t48 = -_t28*_t44/_t15 - _t13/_t15
    _t49 = -_t21*_t42/_t16
    _t50 = _t43 + _t14 + _t27*_t46 + _t25*_t45
    _t51 = _t9*_t44 + _t48
    _t52 = _t47 + _t12
    _t53 = _t9*_t42 + _t49
    _t54 = -_t5*_t51 - _t8*_t44 - _t7
    _t55 = _t9*_t45
    _t56 = -_t55
    _t57 = _t54 + _t56
    _into[4, 1] = _t11
    _into[4, 2] = 1
    _into[3, 0] = _t12
    _into[5, 1] = _t50
    _into[5, 2] = _t46
    _into[5, 0] = _t47
    _into[1, 1] = _t50
    _into[1, 2] = _t46
    _into[1, 0] = _t47
    _into[10, 1] = _t51
    _into[10, 2] = _t55 + _t57
    _into[10, 0] = _t53
    _into[8, 1] = _t48 - _t51
    _into[8, 2] = _t56
    _into[8, 0] = _t49 - _t53
    _into[0, 1] = _t44
    _into[0, 2] = _t45
    _into[0, 0] = _t42
    _into[7, 1] = -_t2*_t44 - _t3*_t50
    _into[7, 2] = -_t2*_t45 - _t3*_t46
    _into[7, 0] = -_t2*_t42 - _t3*_t47
    _into[9, 1] = _t48
    _into[9, 2] = _t57
    _into[9, 0] = _t49
    _into[2, 1] = -_t18*_t50
    _into[2, 2] = -_t18*_t46
    _into[2, 0] = _t47 - _t1*_t52
    _into[6, 1] = _t50
    _into[6, 2] = _t46
    _into[6, 0] = _t52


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


# Counting a polynomial's roots inside the unit circle.


def _inside(weights: Sequence[Any], error: Any) -> tuple[Any, Any]:
    """The number of roots inside the unit circle, by Schur and Cohn, and where rounding cannot have changed it.

    A step takes p to (p - k p*)/z, which on the circle is at most 1 + |k| times as large. So the last constant, over
    the product of those factors, bounds |p| there from below. By Rouche's theorem, a smaller error is harmless.
    """
    if len(weights) > 4:
        weights, error = _warped(weights), error * 2 * 1.125 ** len(weights)
    negative, inside, growth = weights[0] < 0, 0 if type(error) is float else np.int8(0), error
    while len(weights) > 1:
        k = weights[-1] / weights[0]
        weights = [a - k * b for a, b in zip(weights[:-1], weights[:0:-1], strict=True)]
        inside = inside + ((weights[0] < 0) == negative)
        growth = growth * (1 + abs(k))
    return inside, abs(weights[0]) > growth


@cache
def _warp(size: int) -> Array:
    columns = (np.poly([-1 / 8] * (size - 1 - n) + [-8] * n) / 8**n for n in range(size))
    return np.stack(list(columns), axis=1)


def _warped(weights: Sequence[Any]) -> Any:
    """With (z + 1/8)/(1 + z/8) for z. That keeps the count, and breaks the symmetries that would stall it."""
    if type(weights[0]) is float or not (count := max(w.size * w.ndim for w in weights)):
        found = _warp(len(weights)) @ weights
        return found.tolist() if type(weights[0]) is float else found
    return _warp(len(weights)) @ _stacked(weights, count)


def _scaled(weights: Sequence[Any], radius: Any) -> list[Any]:
    return [weight * radius**n for n, weight in zip(range(len(weights) - 1, -1, -1), weights, strict=True)]


def _exactly(weights: Sequence[Fraction]) -> int | None:
    """The same count in whole numbers: -1 if a root is within 6e-14 of the circle, and None if it stalls."""
    counts = set()
    for radius in (1 - Fraction(1, 2**44), 1 + Fraction(1, 2**44)):
        scaled = _scaled(weights, radius)
        unit = math.lcm(*(weight.denominator for weight in scaled))
        whole, inside, agree = [int(weight * unit) for weight in scaled], 0, True
        while len(whole) > 1:
            whole = [whole[0] * a - whole[-1] * b for a, b in zip(whole[:-1], whole[:0:-1], strict=True)]
            if not whole[0]:
                return None
            agree ^= whole[0] < 0
            inside, common = inside + agree, math.gcd(*whole)
            whole = [weight // common for weight in whole]
        counts.add(inside)
    return counts.pop() if len(counts) == 1 else -1


# Determinacy by counting the roots of each block.


_ROUNDING = 2.0**-52


def _with_fixed_errors(p: _Point, sizes: _Point) -> list[tuple[list[Any], Any]]:
    """The _blocks, each with a bound on its error for parameters no larger than the sizes."""
    pairs = zip(_blocks(p), _roundings(sizes), strict=True)
    return [([w if isinstance(w, np.ndarray) else np.float64(w) for w in ws], _ROUNDING * n) for ws, n in pairs]


def _verdicts(insides: Sequence[Any]) -> tuple[Any, Any]:
    """From each block's count; and whether it needs no block to make up for another's lack of stable roots."""
    spares = sorted((inside - needed for inside, needed in zip(insides, _NEEDED, strict=True)), key=np.ndim)
    spare = sum(spares[1:], spares[0]) if spares else np.int8(0)
    short = spare < 0
    verdicts = (spare != 0).view(np.int8) + short.view(np.int8)
    if not _GUARDED:
        return verdicts, short
    alone = not any(part.ndim or part for part in spares[:-1])
    return verdicts, np.True_ if alone else short | _every([part >= 0 for part in spares])


def _guarded(groups: Sequence[tuple[list[Any], Any]]) -> Any:
    """Where the rank condition is proved: no firm guard is zero, and no soft one or else no shadow is stable."""
    rest = groups[len(_NEEDED) :]
    guards = [abs(weights[0]) > error for weights, error in rest[: _FIRM + _SOFT]]
    if not _all(soft := _every(guards[_FIRM:])):
        counts = [_inside(*group) for group in rest[_FIRM + _SOFT :]]
        soft = soft | _every([proved & (inside == 0) for inside, proved in counts])
    return _every([*guards[:_FIRM], soft])


def _counted(p: _Point, count: int) -> Any:
    """The verdicts for a chunk, with one bound on the error for all of it."""
    if _count_one and count == 1 and not _shape(p) and (verdict := _count_one(p)) is not None:
        return verdict
    largest = {key: max(np.fmax.reduce(v), -np.fmin.reduce(v)) if v.ndim else abs(v) for key, v in p.items()}
    groups = _with_errors(p, largest)
    counts = [_inside(*group) for group in groups[: len(_NEEDED)]]
    verdicts, plain = _verdicts([inside for inside, _ in counts])
    built = [p[key] == _DEFAULTS[key] for key in _TREND]
    sure = _every([_is_counted(p), plain, *built, _guarded(groups), *(proved for _, proved in counts)])
    if _all(sure):
        return verdicts
    verdicts, doubtful = np.full(count, verdicts), np.flatnonzero(~np.broadcast_to(sure, count))
    verdicts[doubtful] = _settled(_some(p, doubtful), len(doubtful))
    return verdicts


def _one_verdict(p: _Point) -> Any:
    """The same in Python's floats, which are quicker for one point; None if it takes more."""
    point = {key: float(value) for key, value in p.items()}
    with suppress(ArithmeticError):
        errors = _roundings({key: abs(value) for key, value in point.items()})
        groups = [(list(map(float, w)), _ROUNDING * n) for w, n in zip(_blocks(point), errors, strict=True)]
        counts = [_inside(*group) for group in groups[: len(_NEEDED)]]
        spares = [inside - needed for (inside, _), needed in zip(counts, _NEEDED, strict=True)]
        sure = all(proved for _, proved in counts) and all(point[key] == _DEFAULTS[key] for key in _TREND)
        if sure and _in_range(point) and (sum(spares) < 0 or (min(spares, default=0) >= 0 and _guarded(groups))):
            return np.int8(2 if sum(spares) < 0 else sum(spares) > 0)
    return None


def _settled(p: _Point, count: int) -> NDArray[np.int8]:
    """The verdicts that the quick count left open: by closer counts where they serve, or else by decomposition."""
    groups = _with_errors(p, {key: abs(value) for key, value in p.items()})
    built = np.full(count, _every([_is_counted(p), *(p[key] == _DEFAULTS[key] for key in _TREND)]))
    insides, known, boundary = [], built.copy(), np.zeros(count, dtype=bool)
    for block in range(len(_NEEDED)):
        weights, error = groups[block]
        inside, proved = (np.full(count, part) for part in _inside(weights, error))
        if not proved.all():
            ends = np.minimum(abs(sum(weights)), abs(sum(_scaled(weights, -1))))
            boundary |= built & (ends <= error)  # 1 or -1 is a root, to within rounding
        if not (proved | boundary).all():  # the recursion stalls on roots z and 1/z, but not on circles close by
            (inner, one), (outer, other) = (_inside(_scaled(weights, r), 2 * error) for r in (0.999, 1.001))
            inside, proved = np.where(proved, inside, inner), proved | (one & other & (inner == outer))
        for n in np.flatnonzero(built & ~proved & ~boundary & np.isfinite(error)):
            if _count_exactly and (exact := _count_exactly(_some(p, n), block)) is not None:
                inside[n], proved[n], boundary[n] = exact, True, exact < 0
        insides.append(inside)
        known &= proved
    verdicts, plain = _verdicts(insides)
    known &= plain & _guarded(groups)
    verdicts = np.where(known & ~boundary, verdicts, np.int8(3))
    if len(left := np.flatnonzero(~known & ~boundary & _in_range(p))):
        verdicts[left] = _decomposed(_some(p, left), len(left), solving=False)[0]
    return verdicts


def _exact_count(p: _Point, block: int) -> int | None:
    """The stable roots of one of the _blocks, with each parameter the rational number that its float is."""
    return _exactly(_blocks({key: Fraction(v) if math.isfinite(v) else 0 for key, v in p.items()})[block])


# Solutions from the stable factor of the polynomial.


def _factored_policy(p: _Point, count: int) -> Array:
    """As array[variable, state, point]. What fails the check on its residual is solved again by decomposition."""
    unique = _counted(p, count) == 0
    if not _all(unique):
        policy = np.full((len(VARIABLES), len(STATES), count), np.nan)
        if len(chosen := np.flatnonzero(unique)):
            policy[..., chosen] = _unique_policy(_some(p, chosen), len(chosen))
        return policy
    return _unique_policy(p, count)


def _unique_policy(p: _Point, count: int) -> Array:
    policy = np.zeros((len(VARIABLES), len(STATES), count))
    weights = None
    if count == 1 and not _shape(p):
        with suppress(ArithmeticError, TypeError):  # Python's floats are quicker, but raise where NumPy's give NaN
            point = {key: float(value) for key, value in p.items()}
            _from_factors(point, policy[..., 0])
            weights = np.fromiter(map(float, _jacobian(point)), float)[:, None]
    if weights is None:
        _from_factors(p, policy)
        weights = _stacked(_jacobian(p), count)
    if not (good := _solves(policy, weights, 1e-13)).all():
        left = np.flatnonzero(~good)
        policy[..., left] = _decomposed(_some(p, left), len(left))[1]
    return policy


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


def _growth(power: Any, base: Any) -> Any:
    """The derivative of a power in its exponent."""
    return np.where(power == 0, 0.0, power * np.log(base))[()]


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


def _expected(x: Any, date: int) -> Any:
    """Without the innovations after this date, to first order. Their second-order terms are means already."""
    if type(x) is _Dual:
        return _Dual(_expected(x.value, date), x.slope)
    if type(x) is not _Jet:
        return x
    return _Jet(x.value, x.slope * (np.arange(len(x.slope)) < len(STATES) + date * len(SHOCKS))[:, None], x.curve)


# The data of a likelihood, and the state-space form in which the filters take them.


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


# The likelihood of many points, by a Kalman filter that takes several periods at a step.


def _likelihoods(p: _Point, count: int, sample: _Sample) -> Array:
    """From a stationary or a wide start."""
    p = _with_steady_state(p)
    shocks, errors = _noise(p, count, sample)
    policy, found = _policy(p, count).transpose(2, 0, 1), np.full(count, -np.inf)
    usable = np.flatnonzero(np.isfinite(policy).all(axis=(1, 2)) & _exists(p))
    for start in range(0, len(usable), 64):
        some = usable[start : start + 64]
        gaps, units = _centred(_some(p, some), len(some), sample)
        found[some] = _from_the_start(_rows(policy[some], sample, units), shocks[some], errors[some], gaps, sample)
    return np.where(np.isnan(found), -np.inf, found)


def _from_the_start(rows: Array, shocks: Array, errors: Array, gaps: Array, sample: _Sample) -> Any:
    series = len(sample.names)
    kept = _reaching(rows, series)
    parts = np.split(rows[:, *_among(kept, series)], [series], axis=1)
    z, d, t, r = (part for pair in parts for part in np.split(pair, [kept.sum()], axis=2))
    if sample.start == "wide" and gaps.shape[1]:
        first, mean, spread = _after_a_wide_start(gaps[:, 0], errors, _observed_lags(sample, kept))
        rest = _filtered([z, d, t, r], shocks, errors, gaps[:, 1:], sample.presample - 1, mean[..., None], spread)
        return rest if sample.presample else first + rest
    mean, spread = np.zeros((*t.shape[:2], 1)), _state_covariance(t, r @ shocks @ r.mT)
    return _filtered([z, d, t, r], shocks, errors, gaps, sample.presample, mean, spread)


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


def _filtered(
    system: list[Array], shocks: Array, errors: Array, gaps: Array, skip: int, mean: Array, spread: Array
) -> Any:
    """The log density of gaps[point, period, series] after `skip` periods, from states with a `mean` and a `spread`.

    One Cholesky factor of [[F, K', v], [K, large, 0], [v', 0, large]] does a step's work, where the forecast errors v
    have the covariance F, and K with the next state. Its first columns hold L, K L'^-1 and L^-1 v, with L L' = F.
    """
    z, d, t, r = system
    (count, periods, series), known = gaps.shape, t.shape[1]
    span = max(1, min(8, round(known / series)))
    weights, rest = _spanned(z, d, t, r, shocks, errors, span)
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


# Two Kalman filters for one point, and the derivatives of their log density.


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


# The likelihood at one point, and its gradient: each stage from the parameters to the density, and then back.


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


# The methods that are chosen for this model.

_determinacy = _counted
_policy = _factored_policy
_one_policy = _factored_policy  # for a likelihood
_in_parameters = _through_outputs
_GUARDED = True  # whether formulas guard the rank condition
_is_counted = _in_range
_with_errors = _with_fixed_errors
_count_one = _one_verdict
_count_exactly = _exact_count
_DIFFERENTIABLE = {
    "steady_state": (_levels, len(VARIABLES), [], _exists, lambda rows: dict(zip(VARIABLES, rows, strict=True))),
    "dispersion": (_levels, len(VARIABLES), [], _exists, lambda rows: rows[3]),
    "phillips": (_phillips, len(_CURVE), _TREND, None, lambda rows: dict(zip(_CURVE, rows, strict=True))),
    "polynomial": (_polynomial, 5, _TREND, None, lambda rows: np.moveaxis(rows, 0, -1)),
    "linearize": (_jacobian, len(_TERMS), [], None, _by_equation),
}
