"""Derive beside Dynare on every .mod file in a folder: python -m tests.benchmarks.collection FOLDER [CACHE].

CACHE is a folder that keeps Dynare's answers between runs.
"""

import json
import logging
import signal
import sys
import time
from collections import Counter
from multiprocessing import Pool
from pathlib import Path

import numpy as np

import derive
from tests import dynare
from tests.benchmarks.formulas import expire

TOLERANCE, SECONDS = 1e-6, 60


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
        "roots": root_gap(certificate["moduli"], theirs["moduli"]) if theirs["moduli"] else 0,  # none under discretion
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


def compared(job):
    path, name, cache = job
    logging.getLogger("derive").setLevel(logging.ERROR)
    theirs = reference(path, cache and Path(cache, name.replace("/", "+") + ".json"))
    if "failure" in theirs:
        return name, "no answer from Dynare", "", theirs["failure"]
    group = "MATLAB steady state" if path.with_name(f"{path.stem}_steadystate.m").exists() else "alone"
    group += ", no unique solution" * (theirs["verdict"] != "unique") + ", a planner's problem" * theirs["planner"]
    start = time.perf_counter()
    signal.signal(signal.SIGALRM, expire)
    signal.alarm(SECONDS)
    try:
        found, basis = differences(path, theirs)
        outcome, detail = ("DIFFERENT", found) if found else ("same", basis)
    except derive.DeriveError as error:
        outcome, detail = "refused", error.cause
    except TimeoutError:
        outcome, detail = "slow", ""
    except Exception as error:
        outcome, detail = "CRASHED", repr(error)
    finally:
        signal.alarm(0)
    return name, group, outcome, f"{detail} [{time.perf_counter() - start:.1f} s]"


def main(folder, cache=None):
    tally, jobs = Counter(), [(p, str(p.relative_to(folder)), cache) for p in sorted(Path(folder).rglob("*.mod"))]
    with Pool() as pool:
        for name, group, outcome, detail in pool.imap(compared, jobs):
            tally[group, outcome] += 1
            print(f"{name}: {group}: {outcome}: {detail}", flush=True)
    for (group, outcome), count in sorted(tally.items()):
        print(f"{count:4} {group}: {outcome}")


if __name__ == "__main__":
    main(*sys.argv[1:])
