"""Generated solvers of medium-sized models against `ordqz`, as ratios in one run on one core.

    python -m tests.benchmarks.medium [--likelihood] FILE.mod ...

Every parameter that is not 0 or 1 is drawn within 2% below its calibration; if that leaves under half of the points
with a unique solution, only those with `rho` in their names are. `--likelihood` also compares
`loglikelihood` with Dynare's, on 160 simulated periods of as many series as shocks, with one value in twenty missing.
"""

import logging
import statistics
import sys
from pathlib import Path

from tests.benchmarks.solvers import best, np, ordqz, pencils  # isort: skip - first, as it holds NumPy to one thread

import derive
from tests import dynare
from tests.likelihood import simulated
from tests.support import module_from

POINTS, LOOPED = 512, 8


def drawn(module):
    random = np.random.default_rng(2)
    movable = [name for name, value in module.PARAMETERS.items() if value not in (0, 1)]
    for names in (movable, [name for name in movable if "rho" in name.lower()]):
        point = {name: module.PARAMETERS[name] * random.uniform(0.98, 1, POINTS) for name in names}
        if names and np.isfinite(module.solve(**point)["policy"]).all(axis=(1, 2)).mean() > 0.5:
            return point
    return None


def compare(path, with_likelihood):
    module = module_from(derive.emit(path, to="numpy"))
    if (point := drawn(module)) is None:
        return print(f"{path.name}: too few unique solutions")
    solved = np.flatnonzero(np.isfinite(module.solve(**point)["policy"]).all(axis=(1, 2)))[:LOOPED]
    first = {name: float(values[solved[0]]) for name, values in point.items()}
    pairs = list(zip(*pencils(module, LOOPED, {name: values[solved] for name, values in point.items()}), strict=True))
    theirs = best(lambda: [ordqz(b, a, sort="iuc") for a, b in pairs], 3) / LOOPED
    batched, alone = best(lambda: module.solve(**point), 3) / POINTS, best(lambda: module.solve(**first), 30)
    print(f"{path.name}, {len(module.VARIABLES)} variables: ordqz {theirs * 1e6:.0f} us;", end=" ")
    print(f"{theirs / batched:.1f} times as fast in a batch, {theirs / alone:.2f} alone", flush=True)
    if with_likelihood:
        whole, holed = simulated(module, 160, 0), simulated(module, 160, 0.05)
        (value, seconds), (with_holes, _) = dynare.likelihood(path, whole), dynare.likelihood(path, holed)
        gaps = [abs(module.loglikelihood(whole) - value), abs(module.loglikelihood(holed) - with_holes)]
        ours = best(lambda: module.loglikelihood(whole, **point), 2) / POINTS
        print(f"  likelihood {value:.3f}, off by {max(gaps):.1e}; {seconds / ours:.1f} times as fast as Dynare's")
    return theirs / batched


if __name__ == "__main__":
    logging.getLogger("derive").setLevel(logging.ERROR)
    ratios = [compare(Path(name), "--likelihood" in sys.argv) for name in sys.argv[1:] if name != "--likelihood"]
    print(f"median of {len(found := list(filter(None, ratios)))} in a batch: {statistics.median(found):.1f}")
