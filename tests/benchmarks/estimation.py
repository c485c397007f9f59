"""One point at a time, in units of one `ordqz` of the model's pencil, in one run on one core.

    python -m tests.benchmarks.estimation FILE.mod ...

The data are 160 simulated periods: of the file's `varobs`, or else of as many series as there are shocks. The start is
stationary. Each time is the median over points at which every parameter that is not 0 or 1 is drawn within 10% of its
calibration. If too few of those have a likelihood, they are drawn within 1% below it, and then only those with `rho` in
their names. The errors are the largest over the points: against the filter for batches, and against differences.
"""

import logging
import statistics
import sys
import tempfile
from functools import partial
from pathlib import Path

from tests.benchmarks.solvers import best, np, ordqz, pencils  # isort: skip - first, as it holds NumPy to one thread

import derive
from tests.likelihood import by_differences, simulated
from tests.support import compiled, module_from

PERIODS, POINTS, DRAWS = 160, 9, 200
OPTIONS = {"start": "stationary", "presample": 0, "loglinear": False, "varobs": []}


def drawn(module, data):
    random = np.random.default_rng(2)
    movable = [name for name, value in module.PARAMETERS.items() if value not in (0, 1) and name not in module._FIXED]
    persistent = [name for name in movable if "rho" in name.lower()]
    for names, ends in ((movable, (0.9, 1.1)), (movable, (0.99, 1)), (persistent, (0.9, 1))):
        points = ({n: module.PARAMETERS[n] * float(random.uniform(*ends)) for n in names} for _ in range(DRAWS))
        usable = (point for point in points if np.isfinite(module.loglikelihood(data, **OPTIONS, **point)))
        if len(found := [point for _, point in zip(range(POINTS), usable, strict=False)]) == POINTS:
            return found
    return []


def errors(plain, fast, data, points):
    value, slope = 0.0, 0.0
    for point in points:
        twice = {name: [x, x] for name, x in (point or plain.PARAMETERS).items()}
        expected, slopes = plain.loglikelihood(data, **OPTIONS, **twice)[0], {}
        if point is points[0]:
            slopes = by_differences(partial(plain.loglikelihood, data, **OPTIONS), plain.PARAMETERS | point, point)
        for module in (plain, fast):
            both = module.loglikelihood_and_gradient(data, **OPTIONS, **point)
            gaps = [module.loglikelihood(data, **OPTIONS, **point) - expected, both[0] - expected]
            value = max(value, *(abs(gap / expected) for gap in gaps))
            slope = max([slope, *(abs(both[1][name] - x) / (1 + abs(x)) for name, x in slopes.items())])
    return value, slope


def compare(path):
    with tempfile.TemporaryDirectory() as folder:
        plain, fast = module_from(derive.emit(path, to="numpy")), compiled(path, Path(folder))
    data = simulated(plain, PERIODS) if plain.determinacy() == 0 else {}
    if not (data and (points := drawn(fast, data))):
        return print(f"{path.name}: too few points with a likelihood")
    a, b = (each[0] for each in pencils(plain, 1, points[0]))
    unit, found = best(lambda: ordqz(b, a, sort="iuc"), 30), {}
    for kind, module in (("numpy", plain), ("compiled", fast)):
        for name in ("solve", "loglikelihood", "loglikelihood_and_gradient"):
            work = module.solve if name == "solve" else partial(getattr(module, name), data, **OPTIONS)
            found[kind, name] = statistics.median(best(partial(work, **point), 10) for point in points) / unit
    about = f"{len(plain.VARIABLES)} variables{', nonlinear' * (plain._is_defined is plain._exists)}"
    ratios, gaps = " ".join(f"{x:.3g}" for x in found.values()), errors(plain, fast, data, points)
    print(f"{path.name}, {about}: unit {unit * 1e6:.0f} us; {ratios}; errors {gaps[0]:.0e} {gaps[1]:.0e}", flush=True)
    return found


if __name__ == "__main__":
    logging.getLogger("derive").setLevel(logging.ERROR)
    results = list(filter(None, (compare(Path(name)) for name in sys.argv[1:])))
    for key in results[0] if len(results) > 1 else ():
        print(f"median of {len(results)}, {' '.join(key)}: {statistics.median(each[key] for each in results):.3g}")
