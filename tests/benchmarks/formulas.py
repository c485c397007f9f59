"""How many small Dynare files get their determinacy conditions and solution as short formulas, with no option.

    python -m tests.benchmarks.formulas FOLDER...

A file counts if it has at most 30 variables and a unique solution at its calibration. Each formula is evaluated there
and compared with the numerical route. With --nonlinear the linear files are left out. A printed coefficient hides
algebra if it holds a steady state whose closed form is short, or if SymPy shortens it by a third with its names written
out.
"""

import json
import logging
import os
import signal
import subprocess
import sys
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import sympy

import derive
from derive.algebra.shorten import leaves
from tests.formulas import Values, policy_gap
from tests.support import read

MOST_VARIABLES, MOST_LINES, SECONDS = 30, 100, 10
SHORT_FORM, MOST_OPENED = 6, 150  # leaves
FLAGS = [word for word in sys.argv if word == "--nonlinear"]


def expire(*_):
    raise TimeoutError


def hidden(data):
    """How many coefficients were looked at, and those that hide algebra."""
    names = {name: read(text) for name, text in data.get("definitions", {}).items() if text}
    names = {sympy.Symbol(name): formula for name, formula in names.items() if name not in data.get("roots", {})}

    def opened(formula):
        while formula.free_symbols & names.keys() and leaves(formula) < MOST_OPENED:
            formula = formula.xreplace(names)
        return sympy.factor(formula) if leaves(formula) < MOST_OPENED and formula.is_rational_function() else None

    short = {n for n in names if n.name.endswith("_ss") and (f := opened(n)) is not None and leaves(f) <= SHORT_FORM}
    short = {name for name in short if not any(s.name.endswith("_ss") for s in opened(name).free_symbols)}
    texts = [text for rule in data.get("policy", {}).values() for text in rule.values()]
    texts += [
        text[:-4] for text in data.get("usual", {}).get("conditions") or () if "&" not in text and text.endswith(" > 0")
    ]
    printed = [*map(read, texts), *(formula for name, formula in names.items() if not name.name.endswith("_ss"))]
    found = []
    for formula in (each for each in printed if each.free_symbols & names.keys()):
        plain = opened(formula)
        if formula.free_symbols & short or (plain is not None and 3 * leaves(plain) <= 2 * leaves(formula)):
            found.append(str(formula))
    return len(printed), found


def outcome(command, model, hiding):
    start = time.process_time()
    signal.alarm(2 * SECONDS)
    try:
        result = command(model)
        lines, seconds, data = repr(result).count("\n") + 1, time.process_time() - start, result.json()
        values = Values(model, data)
        hiding.append(hidden(data))
        if command is derive.solve and policy_gap(model, data, values) > 1e-6:
            return "different"
        if command is derive.determinacy and not all(
            map(values, data["necessary"] + (data["usual"]["conditions"] or []))
        ):
            return "different"
    except ZeroDivisionError:
        return "void at the calibration"
    except (derive.DeriveError, TimeoutError) as error:
        return f"refused: {str(error)[:50] or 'no end'}"
    finally:
        signal.alarm(0)
    if command is derive.determinacy and data["usual"]["conditions"] is None:
        return "necessary conditions only"
    return f"long: {lines} lines" if lines > MOST_LINES else f"slow: {seconds:.0f} s" if seconds > SECONDS else "short"


def measured(path):
    logging.getLogger("derive").setLevel(logging.ERROR)
    signal.signal(signal.SIGALRM, expire)
    signal.alarm(3 * SECONDS)
    try:
        model = derive.load(path)
        if model.is_linear and "--nonlinear" in sys.argv:
            return None
        if len(model.variables) > MOST_VARIABLES or not derive.irf(model, periods=1).responses:
            return None
    except (derive.DeriveError, TimeoutError):
        return None
    finally:
        signal.alarm(0)
    hiding = []
    outcomes = [outcome(command, model, hiding) for command in (derive.determinacy, derive.solve)]
    return len(model.variables), *outcomes, sum(count for count, _ in hiding), [f for _, some in hiding for f in some]


def apart(path):
    """In a process of its own, as an alarm cannot stop a long call into a library."""
    try:
        run = subprocess.run(
            [sys.executable, "-m", __spec__.name, "--one", path, *FLAGS],
            capture_output=True,
            timeout=6 * SECONDS,
            check=False,
        )
    except subprocess.TimeoutExpired:
        return path, 0, "refused: no end", "refused: no end", 0, []
    found = json.loads(run.stdout) if run.stdout else [0, *[f"crashed: {run.stderr.decode()[-200:]}"] * 2, 0, []]
    return found and (path, *found)


if __name__ == "__main__" and sys.argv[1] == "--one":
    print(json.dumps(measured(Path(sys.argv[2]))))
elif __name__ == "__main__":
    paths = [
        path
        for name in sys.argv[1:]
        if name not in FLAGS
        for path in ([Path(name)] if name.endswith(".mod") else sorted(Path(name).rglob("*.mod")))
    ]
    tally = Counter()
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        for path, size, conditions, solution, printed, hiding in filter(None, pool.map(apart, paths)):
            print(f"{path.name} ({size}): {conditions}; {solution}", *hiding, sep="\n    hides algebra: ", flush=True)
            tally.update({"coefficients": printed, "coefficients that hide algebra": len(hiding)})
            tally.update(["files", f"determinacy {conditions.split(':')[0]}", f"solve {solution.split(':')[0]}"])
            tally["both short"] += conditions == solution == "short"
    print(dict(sorted(tally.items())))
