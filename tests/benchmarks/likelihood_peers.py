"""One compiled likelihood of 160 periods beside SymbolicDSGE's, and one gradient beside gEconpy's, on one core.

    PEERS=python python -m tests.benchmarks.likelihood_peers FILE.gcn SERIES

PEERS names a Python that has both. The file needs a prior on each parameter, and SERIES is one of its variables.
The peers start their filters in other ways, so only the times are compared.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.benchmarks.solvers import best, np  # isort: skip - first, as it holds NumPy to one thread

from tests.support import compiled

VALUES = {"b": 0.99, "k": 0.3, "s": 1.5, "f": 1.8, "h": 0.7, "ru": 0.8, "rw": 0.6, "v": 0.2, "m": 0.1}
LAWS = [
    "p(0) = b*p(+1) + k*(x(0) - w(0))",
    "x(0) = x(+1) - s*(r(0) - p(+1)) + u(0)",
    "r(0) = h*r(-1) + (1 - h)*f*p(0) + e_r",
    "u(0) = ru*u(-1) + e_u",
    "w(0) = rw*w(-1) + e_w",
]
DYNARE = f"""var u w r x p; varexo e_u e_w e_r; parameters {" ".join(VALUES)};
{"".join(f"{name} = {value};" for name, value in VALUES.items())}
model(linear); {";".join(LAWS)}; end;
shocks; {"".join(f"var e_{n}; stderr v;" for n in "uwr")} {"".join(f"var {n}; stderr m;" for n in "xpr")} end;
"""
YAML = f"""name: small
variables: [u, w, r, x, p]
constrained: {{u: false, w: false, r: false, x: false, p: false}}
parameters: [{", ".join(VALUES)}]
shock_map: {{e_u: u, e_w: w, e_r: r}}
observables: [X, P, R]
equations:
  model: {[law.replace("(0)", "(t)").replace("(+1)", "(t+1)").replace("(-1)", "(t-1)") for law in LAWS]}
  constraint: {{}}
  observables: {{X: x(t), P: p(t), R: r(t)}}
calibration:
  parameters: {VALUES}
  shocks: {{std: {{e_u: v, e_w: v, e_r: v}}, corr: {{}}}}
kalman:
  y: [X, P, R]
  R: {{std: {{X: m, P: m, R: m}}, corr: {{}}}}
  P0: {{mode: eye, scale: 1.0}}
"""
SYMBOLIC = """
import timeit, numpy as np
from SymbolicDSGE import DSGESolver, ModelParser
from SymbolicDSGE.estimation import Estimator
solver = DSGESolver(*ModelParser("small.yaml").get_all())
data = np.random.default_rng(0).standard_normal((160, 3))
estimator = Estimator(solver=solver, compiled=solver.compile(), y=data, estimated_params="k s f h ru rw".split())
point = estimator.theta0()
assert np.isfinite(estimator.loglik(point))
print(min(timeit.repeat(lambda: estimator.loglik(point), number=1, repeat=300)))
"""
GECONPY = """
import sys, timeit, numpy as np, pandas as pd, pymc as pm, gEconpy
model = gEconpy.statespace_from_gcn(sys.argv[1], verbose=False)
model.configure([sys.argv[2]], solver="cycle_reduction", verbose=False)
dates = pd.date_range("1980", periods=160, freq="QS")
data = pd.DataFrame({sys.argv[2]: np.random.default_rng(0).standard_normal(160) / 100}, dates)
with pm.Model(coords=model.coords) as posterior:
    model.to_pymc()
    for name in set(model.param_names) - set(posterior.named_vars):
        pm.Gamma(name, mu=0.01, sigma=0.005)
    model.build_statespace_graph(data)
point = posterior.initial_point()
both = posterior.compile_fn([posterior.logp(), posterior.dlogp()])
assert np.isfinite(both(point)[0])
print(min(timeit.repeat(lambda: both(point), number=1, repeat=50)))
"""


def seconds(script, folder, *arguments):
    run = subprocess.run([os.environ["PEERS"], "-c", script, *arguments], cwd=folder, capture_output=True, text=True)
    assert not run.returncode, run.stderr[-1500:]
    return float(run.stdout.split()[-1])


def report(peer, ours, theirs):
    print(f"{peer}: {theirs * 1e6:.0f} us, {theirs / ours:.1f} times as long as our {ours * 1e6:.0f} us", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        folder, noise = Path(scratch), np.random.default_rng(0).standard_normal((3, 160))
        (folder / "small.mod").write_text(DYNARE)
        (folder / "small.yaml").write_text(YAML)
        small, data = compiled(folder / "small.mod", folder), dict(zip("xpr", noise, strict=True))
        report("SymbolicDSGE", best(lambda: small.loglikelihood(data, **VALUES), 300), seconds(SYMBOLIC, folder))
        path, name = Path(sys.argv[1]).resolve(), sys.argv[2]
        (folder / "gecon").mkdir()
        module = compiled(path, folder / "gecon")
        given = {name: 1 + noise[0] / 100}, module.PARAMETERS | {f"stderr_{shock}": 0.01 for shock in module.SHOCKS}
        assert np.isfinite(module.loglikelihood(given[0], **given[1]))
        ours = best(lambda: module.loglikelihood_and_gradient(given[0], **given[1]), 300)
        report("gEconpy", ours, seconds(GECONPY, folder, str(path), name))
