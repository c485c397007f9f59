"""Estimating parameters by least absolute forecast errors, and how fast the estimate converges."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import sympy
from numpy.typing import ArrayLike
from scipy.optimize import elementwise, minimize

from derive.errors import DeriveError
from derive.experiments.economy import Economy
from derive.experiments.findings import Chart, Estimate, Findings, mean_of, slope_of
from derive.export.solver import Array
from derive.model.symbols import Parameter
from derive.results.base import conditions

LENGTHS = (50, 200, 800, 3200)
POWERS = {"L1": 1, "least squares": 2}
REFUSED = 1e12  # the loss where there is no unique solution, against about one at the start


def forecast_errors(economy: Economy, data: Array, names: Sequence[str], values: Mapping[str, ArrayLike]) -> Array:
    """As array[repeat, period, name], like the data. The first periods serve as lags, and have none.

    A lag that is not observed starts at zero, and then follows the innovations that best explain the errors.
    """
    solution, lags = economy.solver.solve(**values), economy.lags
    policy = solution["policy"][:, [economy.solver.VARIABLES.index(name) for name in names]]
    seen = [n for n, (name, _) in enumerate(lags) if name in names]
    first, length = max([0, *(-lags[n][1] for n in seen)]), data.shape[1]
    states = np.zeros((len(data), length - first, len(lags)))
    for n in seen:
        states[..., n] = data[:, first + lags[n][1] : length + lags[n][1], names.index(lags[n][0])]
    past, now = policy[..., : len(lags)], data[:, first:]
    if hidden := [n for n in range(len(lags)) if n not in seen]:
        ahead = solution["transition"][:, hidden]
        gain = ahead[..., len(lags) :] @ np.linalg.pinv(np.nan_to_num(policy[..., len(lags) :]))
        step, news = ahead[..., : len(lags)] - gain @ past, now @ gain.mT
        for date in range(states.shape[1] - 1):
            states[:, date + 1, hidden] = (step @ states[:, date, :, None])[..., 0] + news[:, date]
    return now - states @ past.mT + 0 * policy.sum(axis=2)[:, None]


def _loss(economy: Economy, data: Array, names: Sequence[str], chosen: Sequence[str], power: int) -> Callable[..., Any]:
    """Of the parameters' values in some of the repeats."""
    unit = np.abs(data).mean() or 1

    @np.errstate(all="ignore")
    def loss(values: Sequence[Any], repeats: Any) -> Any:
        errors = forecast_errors(economy, data[repeats], names, dict(zip(chosen, values, strict=True)))
        return np.fmin((np.abs(errors / unit) ** power).mean(axis=(1, 2)), REFUSED)

    return loss


def parameters(economy: Economy, chosen: Sequence[str]) -> list[str]:
    """By default, the first parameter in the law of a shock process that moves."""
    model = economy.model
    driven = [] if chosen else [model.exogenous[name] for name in model.processes if name in economy.moving]
    laws = [equation for equation in model.equations if equation.name in driven]
    own = [name for name, p in model.parameters.items() if any(p in law.atoms(Parameter) for law in laws)]
    if not (found := list(dict.fromkeys(chosen)) or own[:1]):
        raise DeriveError("say which parameters to estimate, with --estimate A,B")
    for name in found:
        if model.parameter(name).domain.integer:
            raise DeriveError(f"{name} changes the equations, so it cannot be estimated")
        if name not in economy.solver.PARAMETERS:
            raise DeriveError(f"{name} follows from other parameters: give it a starting value with --set")
    return found


def _check(economy: Economy, data: Array, names: Sequence[str], chosen: Sequence[str]) -> None:
    """That the forecasts move with each parameter, in a way that the others cannot copy."""
    if len(names) < len(economy.model.shocks) and any(name not in names for name, _ in economy.lags):
        raise DeriveError(f"{len(names)} series cannot reveal {len(economy.model.shocks)} shocks: observe more")
    start, slopes = economy.solver.PARAMETERS, []
    with np.errstate(all="ignore"):
        here = forecast_errors(economy, data[:1], names, {chosen[0]: [start[chosen[0]]]})
        if not np.abs(here).max() <= 1e6 * np.abs(data[:1]).max():
            raise DeriveError("the shocks cannot be recovered from these series: the forecast errors explode")
        for name in chosen:
            step = 1e-5 * (abs(start[name]) + 1e-2)
            up, down = (forecast_errors(economy, data[:1], names, {name: [start[name] + s]}) for s in (step, -step))
            slopes.append(
                np.ravel(up - here if np.isnan(down).any() else here - down if np.isnan(up).any() else (up - down) / 2)
            )
            floor = max(1e-12 * np.linalg.norm(data[:1]), 1e-8 * np.linalg.norm(slopes))
            if not np.linalg.svd(np.nan_to_num(slopes), compute_uv=False)[-1] > floor:
                others = " apart from the parameters before it" * (name != chosen[0])
                raise DeriveError(f"these series do not identify {name}{others}")


def estimates(economy: Economy, series: Mapping[str, Array], chosen: Sequence[str]) -> Findings:
    """From a user's series, by the simplex method, which starts at the calibration and is restarted until it rests."""
    names, chosen = [economy.variable(name) for name in series], parameters(economy, chosen)
    data, start = np.transpose(list(series.values()))[None], [economy.solver.PARAMETERS[name] for name in chosen]
    _check(economy, data, names, chosen)
    found, doubts = {}, []
    for label, power in POWERS.items():
        loss, point, best = _loss(economy, data, names, chosen, power), np.array(start), np.inf
        for _ in range(10):
            corners = point + np.eye(len(point) + 1, len(point), -1) * 0.05 * (np.abs(point) + 0.1)
            options = {"initial_simplex": corners, "xatol": 1e-7, "fatol": 1e-12}
            fit = minimize(lambda x: loss(x[:, None], [0])[0], point, method="Nelder-Mead", options=options)  # noqa: B023
            settled, point, best = fit.success and fit.fun > best * (1 - 1e-9) - 1e-12, fit.x, fit.fun
            if settled:
                break
        near = point + np.vstack([np.eye(len(point)), -np.eye(len(point))]) * 1e-4 * (np.abs(point) + 0.1)
        if not settled or (loss(near.T, [0] * len(near)) >= REFUSED).any():
            doubts.append(f" The {label} search {'ends at the edge of the region' if settled else 'did not settle'}.")
        found[label] = point.tolist()
    rows = [{"parameter": p, "start": start[n], **{k: v[n] for k, v in found.items()}} for n, p in enumerate(chosen)]
    lead = f"Estimates from {data.shape[1]} periods of {', '.join(names)}, read as deviations from the steady state"
    finding = "Each is a local minimum in double precision, within the region of unique solutions." + "".join(doubts)
    return Findings(economy.setting, [lead, *conditions(economy.setting.without(*chosen)), ":"], rows, finding)


def _shocks(economy: Economy, repeats: int) -> Iterator[tuple[str, Array]]:
    """The last is for a model with one AR(1) process, which then jumps between two values."""
    shape = (repeats, economy.burn_in + LENGTHS[-1])
    yield "normal", economy.normal(*shape)
    yield "two-point", economy.sized(economy.random.choice([-1.0, 1.0], (*shape, len(economy.model.shocks))))
    if len(economy.model.processes) == len(economy.model.shocks) == 1:
        path = economy.solver.irf(economy.solver.SHOCKS[0], 10)[economy.model.processes[0]]
        if path[0] and np.allclose(path, path[0] * (rho := path[1] / path[0]) ** np.arange(10)):
            chain = np.cumprod(np.where(economy.random.random(shape) < (1 + rho) / 2, 1.0, -1.0), axis=1)
            chain[:, 1:] -= rho * chain[:, :-1].copy()
            yield "two-state chain", economy.sized(chain[..., None] / np.sqrt(1 - rho**2))


def _errors(economy: Economy, data: Array, names: Sequence[str], chosen: str, power: int) -> Array:
    """In each repeat, from the true value to the nearest minimum."""
    loss, truth, repeats = _loss(economy, data, names, [chosen], power), economy.solver.PARAMETERS[chosen], len(data)

    def height(x: Array, which: Array) -> Array:
        return loss([np.ravel(x)], np.ravel(np.broadcast_to(which, np.shape(x))).astype(int)).reshape(np.shape(x))

    step, which = 0.02 * (abs(truth) + 0.1), (np.arange(repeats, dtype=float),)
    found = elementwise.bracket_minimum(height, truth, xl0=truth - step, xr0=truth + step, args=which, maxiter=12)
    fit = elementwise.find_minimum(height, found.bracket, args=which, tolerances={"xatol": step / 1000}, maxiter=40)
    return np.abs(np.where(found.success, fit.x, found.bracket[1]) - truth)


def rate(economy: Economy, chosen: Sequence[str], observed: Sequence[str], repeats: int) -> Findings:
    name, *others = parameters(economy, chosen)
    if others:
        raise DeriveError("the experiment is on one parameter at a time; --data estimates several together")
    names = [economy.variable(variable) for variable in observed or economy.model.variables]
    errors = {}
    for law, innovations in _shocks(economy, repeats):
        data = economy.first_order(innovations, names)
        _check(economy, data, names, [name])
        for label, power in POWERS.items():
            errors[law, label] = np.transpose([_errors(economy, data[:, :n], names, name, power) for n in LENGTHS])
    slopes = {key: slope_of(np.log(LENGTHS), table) for key, table in errors.items()}
    rows: list[dict[str, str | float | Estimate]] = [
        {
            "shocks": law,
            "estimator": label,
            f"error at T={LENGTHS[-1]}": float(errors[law, label][:, -1].mean()),
            "power of T": slope,
        }
        for (law, label), slope in slopes.items()
    ]
    fast = [f"{label} under {law} shocks" for (law, label), slope in slopes.items() if slope.low <= -1]
    finding = (
        f"A rate of 1/T is not rejected for {', '.join(fast)}." if fast else "A rate of 1/T is rejected in every case."
    )
    lines = {f"{label}, {law}": list(map(mean_of, table.T)) for (law, label), table in errors.items()}
    first = next(iter(lines.values()))[0].value
    guides = {
        text: [first * (n / LENGTHS[0]) ** power for n in LENGTHS] for text, power in (("1/sqrt(T)", -0.5), ("1/T", -1))
    }
    lead = [
        "The mean absolute error in ",
        sympy.Symbol(name),
        f", from T={LENGTHS[0]} to {LENGTHS[-1]} periods of the first-order solution",
    ]
    chart = Chart("periods, T", f"mean absolute error in {name}", LENGTHS, lines, guides, ("log", "log"))
    return Findings(economy.setting, [*lead, *economy.described(repeats)], rows, finding, chart)
