"""Faults seeded into public Dynare files that work: how often the first finding of `derive diagnose` names the cause.

    python -m tests.benchmarks.faults FOLDER [--held-out] [--dynare] [--sound]

FOLDER holds a clone of each repository below, as OWNER+NAME. A finding is right if it has at most three equations and
the faulty one is among them. Where an equation is missing or a name is unused, it must so name the variable. With
`--dynare` the same is asked of Dynare's `resid` and `model_diagnostics`. With `--sound`, no fault is seeded, and every
finding on a file that `irf` solves is printed.
"""

import logging
import random
import re
import subprocess
import tempfile
import time
from collections import Counter
from contextlib import suppress
from itertools import chain, islice, zip_longest
from pathlib import Path

import derive
from tests import dynare
from tests.benchmarks.corpus import options_with, tallied
from tests.model.seeded_faults import KINDS, Flat

WORKED_ON = """JohannesPfeifer+DSGE_mod wmutschl+Computational-Macroeconomics hirothreading+dynare_files
    IMFS-MMB+mmb-rep"""
SET_ASIDE = """BelmudesLSB+Dynare_Tutorials RaffaelR+new_keynesian_open_economy SuyongYang+DynareExamples
    Vermandel+Climate-Economics-Dynare anorring+Dynare-Summer-School-2018 blankenauksu+dynare_progs
    cridonoso+Dynare-Macro-Replications giakhang1906+matlab-dsge matyastamas02+DSGE_mkik thanhqtran+dynare"""
FILES, EACH, SIZES = 20, 6, range(5, 61)  # files of a half; faults in each; its numbers of variables
CHECKS = "\nresid;\nmodel_diagnostics;\n"


def is_solved(path):
    with suppress(derive.DeriveError):
        return bool(derive.irf(path, periods=1) and derive.steady_state(path, calibrated=True))
    return False


def candidates(root, sources):
    """The sources take turns, each in a seeded order."""
    own = (sorted((root / source).rglob("*.mod")) for source in sources.split())
    return filter(None, chain(*zip_longest(*(random.Random(0).sample(each, len(each)) for each in own))))


def works(path):
    """As one plain file, with no planner."""
    with suppress(derive.DeriveError), tempfile.TemporaryDirectory() as folder:
        flat = Flat(path)
        (copy := Path(folder, "m.mod")).write_text(flat.text())
        return len(flat.variables) in SIZES and len(flat.equations) == len(flat.variables) and is_solved(copy)
    return False


def named_by_dynare(path):
    """The equations with a residual, or else the first that are colinear."""
    path.write_text(path.read_text() + CHECKS)
    command = ["octave", "--no-gui", "--quiet", "--eval", f"addpath {dynare.MATLAB}; dynare m nolog notime"]
    text = subprocess.run(command, cwd=path.parent, capture_output=True, text=True, errors="replace").stdout
    rows = [int(n) for n, gap in re.findall(r"Equation number (\d+) *: *(\S+)", text) if gap.strip("-0.")]
    colinear = re.search(r"Colinear equations\s*(?:Relation \d+\s*)?([\d\s]+)", text)
    return [rows, list(map(int, colinear[1].split())) if colinear else []], text


def measured(job):
    n, path, with_dynare = job
    logging.disable()
    flat, draw, counts, lines = Flat(path), random.Random(n), Counter(), []
    for kind in [*KINDS[EACH * n % len(KINDS) :], *KINDS]:
        with tempfile.TemporaryDirectory() as folder:
            copy, seed = Path(folder, "m.mod"), None
            for each in islice(kind(flat, draw), 3) if counts["faults"] < EACH and not counts[kind.__name__] else ():
                copy.write_text(each.text)
                if kind.__name__ == "unit_root" or not is_solved(copy):
                    seed = each
                    break
            if seed is None:
                continue
            start, findings = time.process_time(), derive.diagnose(copy).findings
            seconds, first = time.process_time() - start, findings[0] if findings else None
            is_right = first is not None and seed.is_named(first.equations, first.variables)
            counts.update({"faults": 1, kind.__name__: 1, "right": is_right, f"{kind.__name__} right": is_right})
            counts.update({"with a fix": bool(first and first.fix), "over 10 s": seconds > 10})
            lines += [f"{kind.__name__} in {seed.rows or seed.name}: {first}"[:400]] if not is_right else []
            lines += [f"{kind.__name__}: {seconds:.0f} s for {len(flat.variables)} variables"] if seconds > 10 else []
            if with_dynare:
                named, text = named_by_dynare(copy)
                is_unused = kind.__name__ == "unused_name" and seed.name in text
                counts["dynare right"] += is_unused or any(seed.rows and seed.is_named(each, ()) for each in named)
    return counts, lines


def on_a_sound_file(path):
    logging.disable()
    with suppress(derive.DeriveError):
        if len(Flat(path).variables) <= max(SIZES) and is_solved(path):
            findings = derive.diagnose(path).findings
            lines = [str(each)[:300] for each in findings if each.kind != "unused"]
            return Counter(["sound", *{each.kind for each in findings}]), lines
    return Counter(), []


def main():
    options = options_with(dynare=False, sound=False)
    logging.disable()
    paths = candidates(options.folder, SET_ASIDE if options.held_out else WORKED_ON)
    if options.sound:
        tallied(on_a_sound_file, list(paths), lambda path: path.name)
    else:
        jobs = [(n, path, options.dynare) for n, path in enumerate(islice(filter(works, paths), FILES))]
        tallied(measured, jobs, lambda job: job[1].name)


if __name__ == "__main__":
    main()
