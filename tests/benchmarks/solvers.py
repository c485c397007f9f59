"""The generated solvers against the usual loops, as ratios in one run on one core: python -m tests.benchmarks.solvers.

The baselines are timed on matrices that are already built, and on fewer points. Ours include everything.
"""

import os

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import subprocess
import sys
import time

import numpy as np
from scipy.linalg import ordqz

import derive
from derive.analysis.linear.pencil import entry_of
from tests.support import module_from

POINTS, LOOPED, BATCHED = 10**6, 1000, 50_000


def best(work, runs=5):
    times = []
    for _ in range(runs):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def draws(count, names=("a_pi", "a_y")):
    ranges = {"a_pi": (0, 3), "a_y": (0, 1), "beta": (0.9, 1), "eta": (0, 5), "theta": (2, 12), "rho": (0, 0.9)}
    random = np.random.default_rng(6)
    return {name: random.uniform(*ranges[name], count) for name in names}


def pencils(module, count, point):
    """A E z(+1) = B z from the module's linear equations, with the STATES first."""
    rows = module.linearize(**point)
    leads = {
        name: max([1] + [d for row in rows for v, d in map(entry_of, row) if v == name]) for name in module.VARIABLES
    }
    entries = [*map(entry_of, module.STATES), *((name, d) for name, last in leads.items() for d in range(last))]
    place = {key: n for n, key in enumerate(entries)}
    a, b = np.zeros((2, count, len(place), len(place)))
    for n, row in enumerate(rows):
        for (name, date), weight in zip(map(entry_of, row), row.values(), strict=True):
            if (name, date) in place:
                b[:, n, place[name, date]] = -weight
            else:
                a[:, n, place[name, date - 1]] = weight
    carried = [(name, date) for name, date in place if (name, date + 1) in place or name in module.SHOCKS]
    for n, (name, date) in enumerate(carried, len(rows)):
        a[:, n, place[name, date]] = 1
        if (name, date + 1) in place:
            b[:, n, place[name, date + 1]] = 1
    return a, b


def qz_verdict(a, b, known):
    *_, alpha, beta, _, _ = ordqz(b, a, sort="iuc")
    stable = (np.abs(alpha) < np.abs(beta)).sum()
    return 0 if stable == known else 1 if stable > known else 2


def qz_responses(a, b, known, periods=20):
    s, t, alpha, beta, _, z = ordqz(b, a, sort="iuc")
    if (np.abs(alpha) < np.abs(beta)).sum() != known:
        return None
    step, state = np.linalg.solve(t[:known, :known], s[:known, :known]), np.linalg.inv(z[:known, :known])[:, -1]
    path = []
    for _ in range(periods):
        path.append(state)
        state = step @ state
    return np.array(path) @ z[:, :known].T


def compare(module, names):
    known, point = len(module.STATES), draws(POINTS, names)
    a, b = pencils(module, LOOPED, {name: values[:LOOPED] for name, values in point.items()})
    weights = module.polynomial(**{name: values[:BATCHED] for name, values in point.items()})
    companion = np.zeros((BATCHED, 1, 1)) + np.eye(weights.shape[1] - 1, k=-1)
    companion[:, 0] = -weights[:, 1:]
    qz = best(lambda: [qz_verdict(*pair, known) for pair in zip(a, b, strict=True)], 3) / LOOPED
    paths = best(lambda: [qz_responses(*pair, known) for pair in zip(a, b, strict=True)], 3) / LOOPED
    eigenvalues = best(lambda: (np.abs(np.linalg.eigvals(companion)) < 1).sum(axis=1), 3) / BATCHED
    count = best(lambda: module.determinacy(**point)) / POINTS
    responses = best(lambda: module.irf("xi", 20, **point), 2) / POINTS
    print(f"  over {', '.join(names)}:")
    print(f"    determinacy {count * 1e9:.0f} ns: {qz / count:.0f} x ordqz ({qz * 1e6:.0f} us),", end=" ")
    print(f"{eigenvalues / count:.0f} x eigvals ({eigenvalues * 1e6:.1f} us)")
    print(f"    responses {responses * 1e6:.2f} us: {paths / responses:.0f} x ordqz ({paths * 1e6:.0f} us)")


def one_point(module):
    (a,), (b,) = pencils(module, 1, {"a_pi": 1.5})
    pairs = {
        "determinacy": (lambda: module.determinacy(a_pi=1.5), lambda: qz_verdict(a, b, len(module.STATES))),
        "responses": (lambda: module.irf("xi", 20, a_pi=1.5), lambda: qz_responses(a, b, len(module.STATES))),
    }
    for name, (ours, theirs) in pairs.items():
        ours, theirs = best(ours, 500), best(theirs, 500)
        print(f"  one point, {name}: {ours * 1e6:.0f} us, {ours / theirs:.2f} of ordqz")


def main():
    for length in (2, 4):
        print(f"Taylor, M={length}")
        module = module_from(derive.emit("taylor", to="numpy", values={"M": length}))
        compare(module, ("a_pi", "a_y"))
        compare(module, ("a_pi", "a_y", "beta", "eta", "theta", "rho"))
        grid = np.linspace(0, 3, 1000)[:, None], np.linspace(0, 1, 1000)
        seconds = best(lambda: module.determinacy(a_pi=grid[0], a_y=grid[1]))  # noqa: B023
        print(f"  a grid that holds the boundary: {seconds / POINTS * 1e9:.0f} ns")
        one_point(module)
    small, large = (draws(count) for count in (POINTS, 10 * POINTS))
    growth = best(lambda: module.determinacy(**large), 3) / best(lambda: module.determinacy(**small))
    print(f"ten times the points take {growth:.1f} times as long")
    grid = "from generated.numpy import taylor_m4 as m; import numpy as np; x = np.linspace(0, 3, 10**4)"
    report = "print(next(line for line in open('/proc/self/status') if 'VmHWM' in line).split()[1])"
    start = time.perf_counter()
    peak = subprocess.check_output([sys.executable, "-c", f"{grid}; m.determinacy(a_pi=x[:, None], a_y=x/3); {report}"])
    print(f"1e8 points: {time.perf_counter() - start:.0f} s and {int(peak) / 1024:.0f} MB")


if __name__ == "__main__":
    main()
