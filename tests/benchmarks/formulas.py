"""How many small Dynare files get their determinacy conditions and solution as short formulas, with no option.

    python -m tests.benchmarks.formulas FOLDER...

A file counts if it has at most 30 variables and a unique solution at its calibration. Each formula is evaluated there
and compared with the numerical route.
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

import derive
from tests.formulas import Values, policy_gap

MOST_VARIABLES, MOST_LINES, SECONDS = 30, 100, 10


def expire(*_):
    raise TimeoutError


def outcome(command, model):
    start = time.process_time()
    signal.alarm(2 * SECONDS)
    try:
        result = command(model)
        lines, seconds, data = repr(result).count("\n") + 1, time.process_time() - start, result.json()
        values = Values(model, data)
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
        if len(model.variables) > MOST_VARIABLES or not derive.irf(model, periods=1).responses:
            return None
    except (derive.DeriveError, TimeoutError):
        return None
    finally:
        signal.alarm(0)
    return len(model.variables), outcome(derive.determinacy, model), outcome(derive.solve, model)


def apart(path):
    """In a process of its own, as an alarm cannot stop a long call into a library."""
    try:
        run = subprocess.run(
            [sys.executable, "-m", __spec__.name, "--one", path], capture_output=True, timeout=6 * SECONDS, check=False
        )
    except subprocess.TimeoutExpired:
        return path, 0, "refused: no end", "refused: no end"
    found = json.loads(run.stdout) if run.stdout else [0, *[f"crashed: {run.stderr.decode()[-200:]}"] * 2]
    return found and (path, *found)


if __name__ == "__main__" and sys.argv[1] == "--one":
    print(json.dumps(measured(Path(sys.argv[2]))))
elif __name__ == "__main__":
    paths = [
        path
        for name in sys.argv[1:]
        for path in ([Path(name)] if name.endswith(".mod") else sorted(Path(name).rglob("*.mod")))
    ]
    tally = Counter()
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        for path, size, conditions, solution in filter(None, pool.map(apart, paths)):
            print(f"{path.name} ({size}): {conditions}; {solution}", flush=True)
            tally.update(["files", f"determinacy {conditions.split(':')[0]}", f"solve {solution.split(':')[0]}"])
            tally["both short"] += conditions == solution == "short"
    print(dict(sorted(tally.items())))
