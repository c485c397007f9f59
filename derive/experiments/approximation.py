"""The best linear approximation to next period's expectation, against its Taylor expansion at the ergodic mean."""

from __future__ import annotations

import numpy as np

from derive.errors import DeriveError
from derive.experiments.economy import Economy
from derive.experiments.findings import Chart, Estimate, Findings, mean_of
from derive.export.solver import Array
from derive.results.base import listed

PERIODS = 2000  # to fit on, and as many again to test on
SHARES = (0.25, 0.5, 1.0)  # of the shocks' sizes


def _errors(economy: Economy, innovations: Array, share: float) -> Array:
    """Root mean squares, as array[Taylor or best, repeat, variable]. The truth is the second-order solution."""
    lags, solution = economy.lags, economy.solver.second_order(float(economy.scale) * share)
    paths = {
        **economy.second_order(innovations, share),
        **dict(zip(economy.model.shocks, innovations.transpose(2, 0, 1) * share, strict=True)),
    }
    means, bend = (
        dict(zip(economy.model.variables, solution["mean"], strict=True)),
        solution["quadratic"][:, : len(lags), : len(lags)],
    )
    found = []
    for repeat in range(len(innovations)):
        states = np.transpose(
            [paths[name][repeat, date - 2 * PERIODS : date] - means.get(name, 0) for name, date in lags]
        )
        left_out = ((states @ bend) * states).sum(axis=2).T  # by the tangent at the mean
        regressors = np.column_stack([np.ones(len(states)), states / (np.abs(states).max() or 1)])
        weights = np.linalg.lstsq(regressors[:PERIODS], left_out[:PERIODS], rcond=1e-10)[0]
        found.append(
            [np.sqrt((part[PERIODS:] ** 2).mean(axis=0)) for part in (left_out, left_out - regressors @ weights)]
        )
    return np.transpose(found, (1, 0, 2))


def approximation(economy: Economy, repeats: int) -> Findings:
    if not economy.lags:
        raise DeriveError("the model has no lagged state, so next period's expectation is a constant")
    innovations = economy.normal(repeats, economy.burn_in + 2 * PERIODS)
    errors = [_errors(economy, innovations, share) for share in SHARES]
    (taylor, best), names = errors[-1], list(economy.model.variables)
    spread = economy.solver.moments()["standard_deviation"].max() * float(economy.scale)
    curved = [n for n in range(len(names)) if best[:, n].min() > 1e-11 * spread]
    lead = [
        f"The error of the first-order Taylor expansion at the ergodic mean, over that of the line fitted to {PERIODS} "
        "other periods of the second-order solution",
        *economy.described(repeats),
    ]
    if not curved:
        return Findings(economy.setting, lead, [], "No expectation is curved in the states, so the two are the same.")
    ratios = {names[n]: mean_of(taylor[:, n] / best[:, n]) for n in curved}
    rows: list[dict[str, str | float | Estimate]] = [
        {"variable": names[n], "Taylor's error": float(taylor[:, n].mean()), "ratio": ratios[names[n]]} for n in curved
    ]
    beaten = "".join(listed([[name] for name, ratio in ratios.items() if ratio.low > 1]))
    finding = f"The Taylor expansion is not the best line for {beaten}." if beaten else "No line is shown to beat it."
    shown = max(curved, key=lambda n: ratios[names[n]].value)
    lines = {
        label: [mean_of(table[k, :, shown]) for table in errors]
        for k, label in enumerate(("Taylor expansion", "best line"))
    }
    chart = Chart(
        "share of the shocks' size", f"root mean square error in {names[shown]}", SHARES, lines, {}, ("log", "log")
    )
    return Findings(economy.setting, lead, rows, finding, chart)
