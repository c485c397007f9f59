"""gEconpy's own answers, as JSON beside each file. Run it with a Python that has gEconpy: it imports nothing of ours.

python geconpy_answers.py FILE.gcn ...
"""

import json
import logging
import signal
import sys
import warnings
from pathlib import Path

import numpy as np

PERIODS, SECONDS = 20, 40


def expire(*_):
    raise KeyboardInterrupt(f"no answer in {SECONDS} s")


def answer(path):
    import gEconpy

    model = gEconpy.model_from_gcn(str(path), verbose=False, mode="FAST_COMPILE")
    steady = model.steady_state(verbose=False, progressbar=False)
    found = {"steady": {name.removesuffix("_ss"): float(value) for name, value in steady.items()}}
    found |= {"solved": bool(steady.success), "linear": bool(model.is_linear)}
    try:
        transition, impact = model.solve_model(steady_state=steady, log_linearize=False, verbose=False)
    except Exception as error:
        return found | {"failure": f"{type(error).__name__}: {error}"[:200]}
    paths = np.array([np.linalg.matrix_power(transition, n) @ impact for n in range(PERIODS)])
    found["responses"] = {
        shock.base_name: {variable.base_name: paths[:, v, s].tolist() for v, variable in enumerate(model.variables)}
        for s, shock in enumerate(model.shocks)
    }
    return found


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    logging.disable()
    signal.signal(signal.SIGALRM, expire)
    for path in map(Path, sys.argv[1:]):
        signal.alarm(SECONDS)
        try:
            found = answer(path)
        except (Exception, KeyboardInterrupt) as error:
            found = {"failure": f"{type(error).__name__}: {error}"[:200]}
        path.with_suffix(".json").write_text(json.dumps(found))
