"""Steady states and responses of .gcn files, against the answers that `geconpy_answers.py` left beside them.

python -m tests.benchmarks.gecon FOLDER
"""

import json
import logging
import sys
import time
from collections import Counter
from pathlib import Path

import derive

TOLERANCE = 1e-6


def gap(ours, theirs):
    """Relative to the largest value, or to one."""
    return max(abs(a - b) for a, b in zip(ours, theirs, strict=True)) / max(1, *map(abs, theirs))


def compared(path):
    theirs = json.loads(path.with_suffix(".json").read_text())
    try:
        steady = derive.steady_state(path, calibrated=True).values
        responses = derive.irf(path).responses
    except derive.DeriveError as error:
        return "neither solves" if "failure" in theirs else "only gEconpy solves", f"{error} | {theirs.get('failure')}"
    if "failure" in theirs:
        return "only Derive solves", theirs["failure"]
    levels = {} if theirs["linear"] else theirs["steady"]
    gaps = {name: gap([float(steady[name])], [value]) for name, value in levels.items() if name in steady}
    for shock, paths in theirs["responses"].items():
        gaps |= {f"{name} after {shock}": gap(responses[shock][name], p) for name, p in paths.items() if name in steady}
    worst = max(gaps, key=gaps.get)
    return "agree" if gaps[worst] < TOLERANCE else "differ", f"{gaps[worst]:.1e} in {worst}, of {len(gaps)}"


if __name__ == "__main__":
    logging.disable()
    tally = Counter()
    for path in sorted(Path(sys.argv[1]).rglob("*.gcn")):
        start = time.perf_counter()
        outcome, detail = compared(path)
        tally[outcome] += 1
        print(f"{path.stem}: {outcome} ({time.perf_counter() - start:.1f} s): {detail}", flush=True)
    print(dict(tally))
