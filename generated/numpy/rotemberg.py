"""Rotemberg pricing: steady state, coefficients, determinacy and responses.

Written by: derive build

Every function takes the parameters as keywords, defaults them from PARAMETERS, and broadcasts over arrays.
Results are in floating point. Variables in IN_LOGS respond in log deviations, the others in levels.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]

PARAMETERS = {
    "c_p": 50.0,  # cost of changing a price
    "beta": 1.0,  # discount factor
    "eta": 4.0,  # inverse Frisch elasticity
    "theta": 6.0,  # elasticity of demand
    "a_pi": 0.5,  # policy response to inflation
    "a_y": 0.5,  # policy response to output
    "rho": 0.5,  # persistence of the demand shock
    "pi_bar": 0.0,  # trend inflation
}
VARIABLES = ["pi", "y", "mc", "Delta", "psi", "c", "l", "i"]
IN_LOGS = ["y", "mc", "Delta", "psi", "c", "l"]
SHOCKS = ["xi"]
STATES = ["psi(-1)", "xi"]

_BUILT_FOR = dict(PARAMETERS)
_SIZE = 10
_ROWS = [2, 3, 4, 5, 6, 7, 8, 9]  # where z holds each variable at date t
_SUCCESSORS = [6, None]  # the entry of z that each state becomes
_NEAR = 1e-9  # a root this near the unit circle is on a boundary


def steady_state(**p: ArrayLike) -> dict[str, Array]:
    """Each variable's steady-state level; NaN where the model has no steady state."""
    return _steady_state(_parameters(p))


def dispersion(**p: ArrayLike) -> Array:
    """Steady-state price dispersion."""
    return steady_state(**p)["Delta"]


def phillips(**p: ArrayLike) -> dict[str, Array]:
    """The coefficients of the reduced Phillips curve, with pi alone on the left."""
    values = _parameters(p, ["pi_bar"])
    return {term: _spread(coefficient, values) for term, coefficient in _phillips(values).items()}


def polynomial(**p: ArrayLike) -> Array:
    """The model's own monic characteristic polynomial: array[..., degree + 1], highest power first."""
    values = _parameters(p, ["pi_bar"])
    return np.stack([_spread(coefficient, values) for coefficient in _polynomial(values)], axis=-1)


def determinacy(**p: ArrayLike) -> NDArray[np.int8]:
    """0 for a unique stable solution, 1 for many, 2 for none, 3 on a boundary or where the model is undefined."""
    values = _parameters(p, [])
    return np.concatenate([verdict for verdict, _ in _solutions(values)]).reshape(_shape(values))


def solve(**p: ArrayLike) -> dict[str, Array]:
    """The unique solution, or NaN: VARIABLES = policy @ STATES, and the expected next STATES = transition @ STATES."""
    values = _parameters(p, [])
    rules = np.concatenate([rule for _, rule in _solutions(values)]).reshape(*_shape(values), _SIZE, len(STATES))
    transition = rules[..., [row or 0 for row in _SUCCESSORS], :]
    transition[..., [row is None for row in _SUCCESSORS], :] *= 0
    return {"policy": rules[..., _ROWS, :], "transition": transition}


def simulate(innovations: ArrayLike | Mapping[str, ArrayLike], **p: ArrayLike) -> dict[str, Array]:
    """Paths from the steady state: {variable: array[..., periods]}; NaN where the solution is not unique.

    `innovations` is {shock: array[periods]}, or array[periods, shocks]; with one shock, array[periods] will do.
    """
    if not isinstance(innovations, Mapping):
        table = np.asarray(innovations, dtype=float)
        if table.ndim not in (1, 2) or table.size != len(table) * len(SHOCKS):
            raise ValueError(f"innovations must have the shape (periods, {len(SHOCKS)}), not {table.shape}")
        innovations = dict(zip(SHOCKS, table.reshape(len(table), len(SHOCKS)).T, strict=True))
    series = {shock: np.asarray(path, dtype=float) for shock, path in innovations.items()}
    if not series or not series.keys() <= set(SHOCKS) or len({path.shape for path in series.values()}) > 1:
        raise ValueError(f"innovations must be paths of one length, for shocks among {SHOCKS}; got {list(series)}")
    periods = len(next(iter(series.values())))
    solution = solve(**p)
    policy, transition = solution["policy"], solution["transition"]
    state = np.zeros((*transition.shape[:-1], 1))
    paths = np.empty((*policy.shape[:-1], periods))
    for period in range(periods):
        for shock, path in series.items():
            state[..., STATES.index(shock), 0] = path[period]
        paths[..., period] = (policy @ state)[..., 0]
        state = transition @ state
    return {variable: paths[..., n, :] for n, variable in enumerate(VARIABLES)}


def irf(shock: str, periods: int, **p: ArrayLike) -> dict[str, Array]:
    """Responses to a unit innovation, from impact on: {variable: array[..., periods]}."""
    return simulate({shock: np.arange(periods) == 0}, **p)


@np.errstate(all="ignore")
def _steady_state(p: dict[str, Array]) -> dict[str, Array]:
    c_p = p["c_p"]
    beta = p["beta"]
    eta = p["eta"]
    theta = p["theta"]
    pi_bar = p["pi_bar"]
    pi = pi_bar
    Delta = 1
    i = (1 + pi_bar - beta)/beta
    mc = (theta + c_p*pi_bar*(1 - beta)*(1 + pi_bar) - 1)/theta
    psi = 1
    y = (2*mc/(2 - c_p*pi_bar**2))**(1/(1 + eta))
    c = mc/y**eta
    l_ = y
    _levels = {
        "pi": pi,
        "y": y,
        "mc": mc,
        "Delta": Delta,
        "psi": psi,
        "c": c,
        "l": l_,
        "i": i,
    }
    _exists = np.ones(_shape(p), dtype=bool)
    _exists &= p["c_p"] > 0.0
    _exists &= p["beta"] > 0.0
    _exists &= p["beta"] <= 1.0
    _exists &= p["eta"] >= 0.0
    _exists &= p["theta"] > 1.0
    _exists &= p["rho"] > -1.0
    _exists &= p["rho"] < 1.0
    _exists &= p["pi_bar"] > -1.0
    return _where_defined(_levels, _exists)


@np.errstate(all="ignore")
def _phillips(p: dict[str, Array]) -> dict[str, Any]:
    c_p = p["c_p"]
    beta = p["beta"]
    eta = p["eta"]
    theta = p["theta"]
    return {
        "pi(+1)": beta,
        "y": (theta - 1)*(1 + eta)/c_p,
    }


@np.errstate(all="ignore")
def _polynomial(p: dict[str, Array]) -> list[Any]:
    c_p = p["c_p"]
    beta = p["beta"]
    eta = p["eta"]
    theta = p["theta"]
    a_pi = p["a_pi"]
    a_y = p["a_y"]
    _s1 = theta - 1
    _s2 = 1 + eta
    _s3 = 1 + beta*a_y
    return [
        1,
        -(c_p + _s1*_s2 + c_p*beta*_s3)/(c_p*beta),
        (c_p*_s3 + beta*a_pi*_s1*_s2)/(c_p*beta),
    ]


@np.errstate(all="ignore")
def _system(p: dict[str, Array]) -> tuple[Array, Array]:
    """The linear model as A E z(+1) = B z, where z starts with the STATES."""
    c_p = p["c_p"]
    beta = p["beta"]
    eta = p["eta"]
    theta = p["theta"]
    a_pi = p["a_pi"]
    a_y = p["a_y"]
    rho = p["rho"]
    pi_bar = p["pi_bar"]
    _s1 = 1 + pi_bar
    _s2 = 2*_s1 - 1
    _a, _b = np.zeros((2, *_shape(p), _SIZE, _SIZE))
    _a[..., 0, 2] = -1/_s1
    _a[..., 0, 6] = 1
    _a[..., 0, 7] = -1
    _a[..., 5, 2] = -beta
    _a[..., 5, 3] = -beta*pi_bar*_s1/_s2
    _a[..., 5, 6] = -beta*pi_bar*_s1/_s2
    _a[..., 5, 7] = beta*pi_bar*_s1/_s2
    _a[..., 8, 0] = 1
    _a[..., 9, 1] = 1
    _b[..., 0, 6] = 1
    _b[..., 0, 7] = -1
    _b[..., 0, 9] = -beta/_s1
    _b[..., 1, 4] = -1
    _b[..., 1, 7] = 1
    _b[..., 1, 8] = eta
    _b[..., 2, 2] = a_pi
    _b[..., 2, 3] = a_y
    _b[..., 2, 9] = -1
    _b[..., 3, 0] = rho
    _b[..., 3, 1] = 1
    _b[..., 3, 6] = -1
    _b[..., 4, 3] = 1
    _b[..., 4, 5] = 1
    _b[..., 4, 8] = -1
    _b[..., 5, 2] = -1
    _b[..., 5, 3] = -beta*pi_bar*_s1/_s2
    _b[..., 5, 4] = (theta + c_p*pi_bar*(1 - beta)*_s1 - 1)/(c_p*_s2)
    _b[..., 5, 6] = -beta*pi_bar*_s1/_s2
    _b[..., 5, 7] = beta*pi_bar*_s1/_s2
    _b[..., 6, 5] = -1
    _b[..., 7, 2] = -2*c_p*pi_bar/(2 - c_p*pi_bar**2)
    _b[..., 7, 3] = 1
    _b[..., 7, 7] = -1
    _b[..., 8, 6] = 1
    return _a, _b


def _parameters(given: Mapping[str, ArrayLike], fixed: list[str] | None = None) -> dict[str, Array]:
    for key in given.keys() - PARAMETERS.keys():
        raise TypeError(f"unknown parameter {key!r}; the parameters are {', '.join(PARAMETERS)}")
    arrays = np.broadcast_arrays(*(np.asarray(value, dtype=float) for value in {**PARAMETERS, **given}.values()))
    values = dict(zip(PARAMETERS, arrays, strict=True))
    for key in [*[], *(fixed or [])]:
        if np.any(values[key] != _BUILT_FOR[key]):
            raise ValueError(f"these formulas are for {key}={_BUILT_FOR[key]}: emit a module with --set {key}=...")
    return values


def _shape(p: dict[str, Array]) -> tuple[int, ...]:
    return np.broadcast_shapes(*(value.shape for value in p.values()))


def _spread(value: Any, p: dict[str, Array]) -> Array:
    return np.zeros(_shape(p)) + value


def _where_defined(levels: dict[str, Any], exists: Any) -> dict[str, Array]:
    for variable, level in levels.items():
        exists = exists & np.isfinite(level) & (variable not in IN_LOGS or level > 0)
    return {variable: np.where(exists, level, np.nan) for variable, level in levels.items()}


def _solutions(p: dict[str, Array]) -> Iterator[tuple[NDArray[np.int8], Array]]:
    """Verdicts and decision rules, for as many points at a time as keeps the matrices small in memory."""
    points, step = int(np.prod(_shape(p))), max(1, 2**19 // _SIZE**2)
    for start in range(0, max(points, 1), step):
        chunk = {key: value.flat[start : start + step] for key, value in p.items()}
        a, b = (matrix.reshape(-1, _SIZE, _SIZE) for matrix in _system(chunk))
        yield _stable_solution(a, b, np.isfinite(_steady_state(chunk)[VARIABLES[0]]).reshape(-1))


@np.errstate(all="ignore")
def _stable_solution(a: Array, b: Array, defined: Any) -> tuple[NDArray[np.int8], Array]:
    """Blanchard-Kahn by the matrix sign function, which needs no eigenvectors.

    (B - A)^-1 (B + A) has the eigenvalue (root + 1)/(root - 1), whose real part is negative for a stable root.
    Newton's iteration takes it to its sign, which gives the projection on the stable subspace.
    """
    identity, known = np.eye(_SIZE), len(STATES)

    def usable(matrices: Array) -> Array:
        nonlocal defined
        defined = defined & np.isfinite(matrices).all(axis=(1, 2))
        defined &= np.linalg.slogdet(np.where(defined[:, None, None], matrices, identity))[0] != 0
        return np.where(defined[:, None, None], matrices, identity)

    scale = np.maximum(np.abs(a).max(axis=2), np.abs(b).max(axis=2))[..., None]
    sign = usable(np.linalg.solve(usable((b - a) / scale), (b + a) / scale))
    images = np.linalg.eigvals(sign)
    defined &= (2 * np.abs(images.real) > _NEAR * np.abs(images - 1) ** 2).all(axis=1)
    stable = (images.real < 0).sum(axis=1)
    for _ in range(100):
        sign = usable(sign)
        change = (np.linalg.inv(sign) - sign) / 2
        sign += change
        settled = np.abs(change).max(axis=(1, 2), initial=0) <= 1e-9 * np.abs(sign).max(axis=(1, 2), initial=0)
        if settled.all():
            break
    projection = (identity - usable(sign)) / 2
    defined &= settled & (np.rint(np.trace(projection, axis1=1, axis2=2)) == stable)
    left, sizes, right = np.linalg.svd(projection[:, :known], full_matrices=False)
    reaches = (sizes > 1e-11 * np.abs(projection).max(axis=(1, 2), initial=0)[:, None]).all(axis=1)
    verdict = np.select([~defined, (stable < known) | ~reaches, stable > known], [3, 2, 1], 0).astype(np.int8)
    rule = projection @ np.swapaxes(left / sizes[:, None] @ right, 1, 2)
    return verdict, np.where((verdict == 0)[:, None, None], rule, np.nan)
