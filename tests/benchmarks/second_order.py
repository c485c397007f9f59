"""Pruned second-order paths beside Dynare's: python -m tests.benchmarks.second_order FOLDER."""

import logging
import sys
from pathlib import Path

import numpy as np

import derive
from derive.api.loading import setting_of
from derive.export.numpy_module import solver
from tests import dynare

PERIODS = 40


def gap(module, path):
    """The largest difference over seeded paths, relative to each variable's largest deviation or to one."""
    count = len(module.SHOCKS)
    covariance = module._shock_covariance(module._parameters({}))[-count:, -count:]
    innovations = np.random.default_rng(2).multivariate_normal(np.zeros(count), covariance, PERIODS)
    ours = module.simulate_pruned(innovations)
    theirs = dynare.answer(path, covariance=covariance, innovations=innovations)
    if "pruned" not in theirs:
        return None
    paths = [(ours[name], np.array(values)) for name, values in theirs["pruned"].items() if name in ours]
    return np.max([np.abs(one - other).max() / max(1, np.abs(other).max()) for one, other in paths])


if __name__ == "__main__":
    logging.getLogger("derive").setLevel(logging.ERROR)
    gaps = []
    for file in sorted(Path(sys.argv[1]).rglob("*.mod")):
        try:
            model = derive.load(file)
            if model.shocks and not model.is_linear and (found := gap(solver(setting_of(model, {})), file)) is not None:
                gaps.append(found)
                print(f"{file.name}: {found:.1e}", flush=True)
        except derive.DeriveError:
            continue
    print(f"{sum(found < 1e-8 for found in gaps)} of {len(gaps)} nonlinear models agree to 1e-8")
