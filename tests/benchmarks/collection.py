"""Derive beside Dynare on every .mod file in a folder: python -m tests.benchmarks.collection FOLDER [CACHE].

CACHE is a folder that keeps Dynare's answers between runs.
"""

import json
import logging
import sys
import time
from collections import Counter
from pathlib import Path

import numpy as np

import derive
from tests import dynare

TOLERANCE = 1e-6


def gap(ours, theirs):
    """The largest difference, relative to the largest value or to one."""
    ours, theirs = np.asarray(ours, dtype=float), np.asarray(theirs, dtype=float)
    return float(np.abs(ours - theirs).max(initial=0) / max(1, np.abs(theirs).max(initial=0)))


def root_gap(ours, theirs):
    """QZ splits a root of multiplicity m by about eps**(1/m), so zero and infinite roots come out small and large,
    and a cluster is compared by its geometric mean."""
    left, worst = list(theirs), 0.0
    for value in sorted(set(ours), key=lambda value: abs(np.log(value))):
        count = ours.count(value)
        if 1e-6 < value < 1e6:
            nearest = sorted(left, key=lambda other: abs(other - value))[:count]
            worst = max(worst, gap(value, np.prod(nearest) ** (1 / count)) if len(nearest) == count else 1)
            for other in nearest:
                left.remove(other)
    for side in ([value for value in left if value < 1], [1 / value for value in left if value >= 1]):
        worst = max(worst, float(bool(side) and max(side) > 1e-6 ** (1 / len(side))))
    return worst


def differences(path, theirs):
    """What differs by more than the tolerance, with its size. A unit root counts as stable, as in Dynare."""
    model = derive.load(path)
    certificate = derive.certify(model).json()
    if certificate["certified"]:
        derive.verify(certificate)
    verdict = certificate["blanchard_kahn"].get("with_unit_roots_stable", certificate["verdict"])
    steady = derive.steady_state(model, calibrated=True).values
    gaps = {
        "verdict": float(verdict != theirs["verdict"]),
        "steady state": max(gap(steady[name], value) for name, value in theirs["steady"].items()),
        "roots": root_gap(certificate["moduli"], theirs["moduli"]),
    }
    if theirs.get("responses") and verdict == "unique":
        ours = derive.irf(model).responses
        pairs = ((ours[s][name], path) for s, paths in theirs["responses"].items() for name, path in paths.items())
        gaps["responses"] = max(gap(*pair) for pair in pairs)
    return {what: size for what, size in gaps.items() if not size <= TOLERANCE}, certificate["rests_on"]


def reference(path, kept):
    if kept is None or not kept.exists():
        found = dynare.answer(path)
        if kept is None:
            return found
        kept.write_text(json.dumps(found))
    return json.loads(kept.read_text())


def main(folder, cache=None):
    logging.getLogger("derive").setLevel(logging.ERROR)
    tally = Counter()
    for path in sorted(Path(folder).rglob("*.mod")):
        name = str(path.relative_to(folder))
        theirs = reference(path, cache and Path(cache, name.replace("/", "+") + ".json"))
        helped = any(path.with_name(path.stem + end).exists() for end in ("_steadystate.m", "_steadystate2.m"))
        group = "no answer from Dynare" if "failure" in theirs else "MATLAB steady state" if helped else "alone"
        group += ", no unique solution" * (theirs.get("verdict", "unique") != "unique")
        start = time.perf_counter()
        try:
            if "failure" in theirs:
                outcome, detail = "answered", derive.certify(path).verdict
            else:
                found, basis = differences(path, theirs)
                outcome, detail = ("DIFFERENT", found) if found else ("same", basis)
        except derive.DeriveError as error:
            outcome, detail = "refused", error.cause
        tally[group + ", a planner's problem" * theirs.get("planner", False), outcome] += 1
        print(f"{name}: {group}: {outcome}: {detail} [{time.perf_counter() - start:.1f} s]", flush=True)
    for (group, outcome), count in sorted(tally.items()):
        print(f"{count:4} {group}: {outcome}")


if __name__ == "__main__":
    main(*sys.argv[1:])
