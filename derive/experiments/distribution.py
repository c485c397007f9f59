"""How fast the distribution of the variables approaches the ergodic one, in Wasserstein distances."""

from __future__ import annotations

import numpy as np

from derive.errors import DeriveError
from derive.experiments.economy import Economy
from derive.experiments.findings import Chart, Estimate, Findings, mean_of, slope_of
from derive.export.solver import Array

PATHS = 300
MOST_WORK = 10**12  # products, roughly
ORDERS = (1, 2, 3)
DISPLACEMENT = 3  # standard deviations of each shock


def _distances(economy: Economy, horizon: int) -> list[Array]:
    """As array[order, date]: the largest over the variables, each in its own standard deviations.

    Both samples meet the same shocks from date 0 on, so their distance has no floor of sampling noise.
    """
    ergodic = economy.normal(PATHS, economy.burn_in + horizon)
    cut = ergodic[:, economy.burn_in - 1 :].copy()
    cut[:, 0] = economy.sized(np.full(ergodic.shape[-1], DISPLACEMENT))
    one, other = (
        np.sort([path[:, -horizon:] for path in economy.second_order(e).values()], axis=1) for e in (ergodic, cut)
    )
    spread = one.std(axis=(1, 2))
    gaps = np.abs(one - other)[moving := spread > 1e-9 * spread.max()] / spread[moving, None, None]
    return [((gaps**n).mean(axis=1) ** (1 / n)).max(axis=0) for n in ORDERS]


def distribution(economy: Economy, repeats: int) -> Findings:
    horizon, r = max(economy.periods_to(1e-5), 4), economy.rate
    size = len(economy.model.variables) * (len(economy.solver.STATES) ** 2 + 500)
    if (most := MOST_WORK // (PATHS * (economy.burn_in + 2 * horizon) * size)) < repeats:
        advice = f"try --repeats {most}" if most > 1 else "lower its slowest root with --set"
        raise DeriveError(f"this model settles too slowly for {repeats} repeats in a few minutes: {advice}")
    table, dates = np.array([_distances(economy, horizon) for _ in range(repeats)]), np.arange(1, horizon + 1)
    lead = [
        "The factor by which each distance from the ergodic distribution falls in a period, over dates "
        f"{horizon // 2 + 1} to {horizon}. {PATHS} paths of the second-order solution start from a shock of "
        f"{DISPLACEMENT} standard deviations",
        *economy.described(repeats),
    ]
    if not table[..., -1].min() > 1e-13:
        return Findings(
            economy.setting, lead, [], "The start is forgotten, to rounding, before the last of these dates."
        )
    late = slice(horizon // 2, None)
    rates = {n: Estimate(*map(float, np.exp(slope_of(dates[late], table[:, k, late])))) for k, n in enumerate(ORDERS)}
    rows: list[dict[str, str | float | Estimate]] = [
        {"distance": f"W{n}", "factor": rate, "r": r, "r to the n": r**n} for n, rate in rates.items()
    ]
    slower = [f"W{n}" for n, rate in rates.items() if n > 1 and rate.low > r**n]
    finding = f"W1 falls at {rates[1].value / r:.3f} times the rate r of the slowest root. "
    finding += (
        f"The rate r to the n is rejected for {' and '.join(slower)}."
        if slower
        else "No Wn is shown to be slower than r to the n."
    )
    lines = {f"W{n}": list(map(mean_of, table[:, k].T)) for k, n in enumerate(ORDERS)}
    guides = {
        f"r^({n}T)".replace("(1T)", "T"): (lines["W1"][0].value * r ** (n * (dates - 1))).tolist() for n in ORDERS[:2]
    }
    chart = Chart("date, T", "distance, in standard deviations", dates.tolist(), lines, guides, ("linear", "log"))
    return Findings(economy.setting, lead, rows, finding, chart)
