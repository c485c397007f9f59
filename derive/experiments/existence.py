"""Testing by AR(1) and AR(2) regression whether a series has a stationary distribution.

The null is that it has, and is rejected where the largest root is significantly above one, by normal critical values.
Dickey and Fuller's test, which has a unit root for its null, stands beside it.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from scipy.signal import lfilter
from scipy.stats import binomtest, norm

from derive.errors import DeriveError
from derive.experiments.economy import Economy
from derive.experiments.findings import Chart, Estimate, Findings
from derive.export.solver import Array

LEVEL = 0.05
LENGTHS = (100, 400, 1600)
EXPLOSIVE = 1.01
WALKS, LONGEST_WALK = 2000, 1000  # for Dickey and Fuller's distribution, which has settled by that length


def autoregression(series: Array, order: int) -> tuple[Array, Array]:
    """For series[repeat, period], with a constant: the weights on the lags, and their covariance."""
    lags = np.stack([series[:, order - n : series.shape[1] - n] for n in range(order + 1)], axis=2)
    lags = lags - lags.mean(axis=1, keepdims=True)
    q, r = np.linalg.qr(lags[..., 1:])
    inverse = np.linalg.pinv(r, rtol=1e-13)
    weights = inverse @ q.mT @ lags[..., :1]
    variance = ((lags[..., :1] - lags[..., 1:] @ weights) ** 2).sum(axis=1) / (lags.shape[1] - order - 1)
    return weights[..., 0], variance[..., None] * inverse @ inverse.mT


@np.errstate(all="ignore")
def statistics(series: Array) -> dict[str, Any]:
    """The largest root of each regression, its z against one, the z of the second lag, and Dickey and Fuller's."""
    first, variance = autoregression(series, 1)
    weights, covariance = autoregression(series, 2)
    spread = np.sqrt(weights[:, 0] ** 2 + 4 * weights[:, 1] + 0j) * np.where(weights[:, 0] < 0, -1, 1)
    root = (weights[:, 0] + spread) / 2
    slopes = (np.stack([root, np.ones(len(root))], axis=1) * (root.conj() / np.abs(root) / spread)[:, None]).real
    error = np.sqrt(np.einsum("ni,nij,nj->n", slopes, covariance, slopes))
    return {
        "AR(1) root": np.abs(first[:, 0]),
        "AR(2) root": np.abs(root),
        "AR(1)": (np.abs(first[:, 0]) - 1) / np.sqrt(variance[:, 0, 0]),
        "AR(2)": (np.abs(root) - 1) / error,
        "second lag": weights[:, 1] / np.sqrt(covariance[:, 1, 1]),
        "unit root": (weights.sum(axis=1) - 1) / np.sqrt(covariance.sum(axis=(1, 2))),
    }


def p_values(found: Mapping[str, Array], length: int, random: np.random.Generator) -> dict[str, Any]:
    walks = statistics(random.standard_normal((WALKS, min(length, LONGEST_WALK))).cumsum(axis=1))["unit root"]
    return {
        "AR(1)": norm.sf(found["AR(1)"]),
        "AR(2)": norm.sf(found["AR(2)"]),
        "second lag": 2 * norm.sf(np.abs(found["second lag"])),
        "unit root": (np.searchsorted(np.sort(walks), found["unit root"]) + 1) / (WALKS + 1),
    }


def tested(series: Mapping[str, Array], seed: int) -> Findings:
    table = np.array(list(series.values()))
    for name, values in series.items():
        if not np.ptp(values[1:-1]):
            raise DeriveError(f"{name} does not vary, so there is nothing to regress on; --observe chooses columns")
    found = statistics(table)
    chances = p_values(found, table.shape[1], np.random.default_rng(seed))
    rows: list[dict[str, str | float | Estimate]] = []
    for n, name in enumerate(series):
        is_explosive = chances["AR(2)" if chances["second lag"][n] < LEVEL else "AR(1)"][n] < LEVEL
        is_stable = chances["unit root"][n] < LEVEL and found["AR(2) root"][n] < 1
        roots = {key: float(found[key][n]) for key in ("AR(1) root", "AR(2) root")}
        verdict = "explosive" if is_explosive else "stationary" if is_stable else "undecided"
        rows.append(
            {
                "series": name,
                **roots,
                **{f"p: {k}": round(float(p[n]), 4) for k, p in chances.items()},
                "at 5%": verdict,
            }
        )
    finding = (
        "A small p under AR(1) or AR(2) rejects stationarity, and the test of the second lag chooses between them. "
        "They have no power against a unit root, so a series is called stationary only if Dickey and Fuller's test, "
        f"against {WALKS} random walks with seed {seed}, rejects one."
    )
    return Findings(
        None, [f"Regressions on a constant and one or two lags, over {table.shape[1]} periods:"], rows, finding
    )


def _share(rejected: Array) -> Estimate:
    return Estimate(
        float(rejected.mean()),
        *map(float, binomtest(int(rejected.sum()), len(rejected)).proportion_ci(method="wilson")),
    )


def size_and_power(economy: Economy, observed: Sequence[str], repeats: int) -> Findings:
    moving = economy.moving
    name, *others = map(economy.variable, observed or moving[:1])
    if others or name not in moving:
        raise DeriveError(f"observe one variable that moves to first order: {', '.join(moving)}")
    own = economy.first_order(economy.normal(repeats, economy.burn_in + LENGTHS[-1]), [name])[..., 0]
    kinds = {
        "the model's": own,
        "root 1": lfilter([1], [1, -1], own),
        f"root {EXPLOSIVE}": lfilter([1], [1, -EXPLOSIVE], own),
    }
    shares = {
        (kind, n): {
            test: _share(p < LEVEL) for test, p in p_values(statistics(series[:, :n]), n, economy.random).items()
        }
        for kind, series in kinds.items()
        for n in LENGTHS
    }
    tests = ("AR(1)", "AR(2)", "unit root")
    rows: list[dict[str, str | float | Estimate]] = [
        {"series": kind, "T": n, **{test: found[test] for test in tests}} for (kind, n), found in shares.items()
    ]
    size, unit, explosive = (shares[kind, LENGTHS[-1]]["AR(2)"].value for kind in kinds)
    finding = f"At T={LENGTHS[-1]} the AR(2) test has size {size:.1%}, and power {unit:.1%} against a unit root and "
    finding += (
        f"{explosive:.1%} against a root of {EXPLOSIVE}. The last column is Dickey and Fuller's test of a unit root."
    )
    lead = [f"How often a test at 5% rejects, on {name} from the first-order solution and on {name} with one more root"]
    lines = {f"{test}, {kind}": [shares[kind, n][test] for n in LENGTHS] for kind in kinds for test in tests[:2]}
    chart = Chart(
        "periods, T",
        "share that rejects stationarity",
        LENGTHS,
        lines,
        {"5%": [LEVEL] * len(LENGTHS)},
        ("log", "linear"),
    )
    return Findings(economy.setting, [*lead, *economy.described(repeats)], rows, finding, chart)
