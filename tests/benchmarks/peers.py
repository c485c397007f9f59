"""Derive beside Dynare and gEconpy, in one run on one core: python -m tests.benchmarks.peers [FILE.mod ...].

GECONPY names a Python that has gEconpy. Its solver gets matrices that are already built, so it is spared the steady
state and the derivatives, which the other two work out at each point.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.benchmarks.solvers import best, np  # isort: skip - first, as it holds NumPy to one thread

import derive
from derive.analysis.linear.pencil import entry_of
from tests.dynare import MATLAB
from tests.support import ACTIVE, module_from

POINTS = 2000
OCTAVE = ["octave", "--no-gui", "--quiet", "--eval"]
RESOL = """
times = zeros(1, 200);
for n = 1:200, tic; [dr, info] = resol(0, M_, options_, oo_); times(n) = toc; end
assert(info(1) == 0); printf('\\n%g', min(times));
"""
CYCLE_REDUCTION = """
import sys, timeit, numpy as np
from gEconpy.solvers.cycle_reduction import solve_policy_function_with_cycle_reduction as solve
matrices = list(np.load(sys.argv[1]).values())
assert solve(*matrices, verbose=False)[0] is not None
print(min(timeit.repeat(lambda: solve(*matrices, verbose=False), number=1, repeat=200)))
"""


def last_number(command, folder):
    return float(subprocess.run(command, cwd=folder, check=True, capture_output=True).stdout.split()[-1])


def one_lead_and_lag(module):
    """The matrices on yesterday, today and tomorrow, and on the shocks, with a helper for each further date."""
    rows = [{entry_of(term): c for term, c in row.items()} for row in module.linearize()]
    columns = [(name, 0) for name in module.VARIABLES]
    for name, date in sorted({key for row in rows for key in row}):
        helpers = range(0, date, 1 if date > 0 else -1) if name in module.VARIABLES or date else []
        columns += [(name, held) for held in helpers if (name, held) not in columns]
    matrices, shocks = np.zeros((3, len(columns), len(columns))), np.zeros((len(columns), len(module.SHOCKS)))
    definitions = [{key: -1} for key in columns[len(rows) :]]
    for n, row in enumerate(rows + definitions):
        matrices[1, n, n] += n >= len(rows)
        for (name, date), weight in row.items():
            if name in module.SHOCKS and not date:
                shocks[n, module.SHOCKS.index(name)] = weight
            else:
                matrices[1 + np.sign(date), n, columns.index((name, date - np.sign(date)))] += weight
    return *matrices, shocks


def compare(title, model, values, folder):
    module = module_from(derive.emit(model, to="numpy", values=values))
    name = next(key for key in module.PARAMETERS if key != "M")
    spread = {name: module.PARAMETERS[name] * np.linspace(0.999, 1, POINTS)}
    assert np.isfinite(module.solve(**spread)["policy"]).all()
    batched, alone = best(lambda: module.solve(**spread), 3) / POINTS, best(module.solve, 200)
    print(f"{title}, {len(module.VARIABLES)} variables: {batched * 1e6:.1f} us a point, {alone * 1e6:.0f} us alone")
    (folder / "model.mod").write_text(derive.emit(model, to="dynare", values=values))
    times = {"Dynare's resol": last_number([*OCTAVE, f"addpath {MATLAB}; dynare model nolog\n{RESOL}"], folder)}
    if python := os.environ.get("GECONPY"):
        np.savez(folder / "matrices.npz", *one_lead_and_lag(module))
        times["gEconpy's cycle reduction"] = last_number([python, "-c", CYCLE_REDUCTION, "matrices.npz"], folder)
    for peer, seconds in times.items():
        print(f"  {peer}: {seconds * 1e6:.0f} us, {seconds / batched:.1f} and {seconds / alone:.2f} times as long")


def whole_run(path, folder):
    """From the file to the verdict and the responses, in a fresh process."""
    shutil.copy(path, folder / "whole.mod")
    script = "import derive; m = derive.load('whole.mod'); derive.certify(m); derive.irf(m)"
    commands = [sys.executable, "-c", script], [*OCTAVE, f"addpath {MATLAB}; dynare whole nolog nograph"]
    ours, theirs = (best(lambda c=c: subprocess.run(c, cwd=folder, check=True, capture_output=True)) for c in commands)
    print(f"  whole run: {ours:.2f} s, {ours / theirs:.1f} times Dynare's {theirs:.2f} s")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for length in (2, 4):
            compare(f"Taylor, M={length}", "taylor", ACTIVE | {"M": length}, Path(scratch))
        for file in map(Path, sys.argv[1:]):
            compare(file.name, file, {}, Path(scratch))
            whole_run(file, Path(scratch))
