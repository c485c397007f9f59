"""Dynare, run on the emitted nonlinear model, is the independent route to eigenvalues and responses."""

import json
import subprocess

import numpy as np
import pytest

import derive
from tests.export.test_awkward_text import awkward
from tests.support import ACTIVE, EDITS, edited

pytestmark = pytest.mark.dynare

SCRIPT = """
addpath /usr/lib/dynare/matlab; dynare emitted nolog
f = fopen('roots.txt', 'w'); fprintf(f, '%.17g\\n', abs(oo_.dr.eigval)); fclose(f);
f = fopen('steady.txt', 'w'); fprintf(f, '%.17g\\n', oo_.steady_state); fclose(f);
if isfield(oo_, 'irfs')
  for name = fieldnames(oo_.irfs)'
    f = fopen([name{1} '.irf'], 'w'); fprintf(f, '%.17g\\n', oo_.irfs.(name{1})); fclose(f);
  end
end
"""


def dynare(folder, model, values):
    (folder / "emitted.mod").write_text(derive.emit(model, to="dynare", values=values))
    (folder / "go.m").write_text(SCRIPT)
    run = subprocess.run(["octave", "--no-gui", "--quiet", "go.m"], cwd=folder, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout + run.stderr
    moduli = np.loadtxt(folder / "roots.txt", ndmin=1)
    # Dynare's own zero and infinite roots come out of Jordan blocks, blurred by a root of the rounding error.
    return np.sort(moduli[(moduli > 2e-3) & (moduli < 500)]), run.stdout


def compare(folder, model, values):
    moduli, _ = dynare(folder, model, values)
    certificate = json.loads(json.dumps(derive.certify(model, values=values).json()))
    roots = (
        derive.certify(poly=certificate["polynomial"]).roots
        + derive.certify(poly=certificate["blanchard_kahn"]["shocks"]["polynomial"]).roots
    )
    ours = sorted(abs(complex(*root.centre)) for root in roots for _ in range(root.multiplicity))
    assert moduli == pytest.approx([m for m in ours if 2e-3 < m < 500], rel=1e-8)
    levels = dict(zip(derive.load(model).variables, np.loadtxt(folder / "steady.txt"), strict=False))
    responses = derive.irf(model, values=values).responses["xi"]
    for name in ("pi", "y", "mc", "i", "psi"):
        theirs = np.loadtxt(folder / f"{name}_xi.irf") / (
            levels[name] if derive.load(model).variables[name].in_logs else 1
        )
        assert theirs == pytest.approx(responses[name], abs=1e-8)


@pytest.mark.parametrize("trend", [0, "0.005"])
@pytest.mark.parametrize(
    ("name", "values"), [("calvo", {}), ("rotemberg", {}), ("taylor", {"M": 2}), ("taylor", {"M": 4})]
)
def test_built_in_models(name, values, trend, tmp_path):
    compare(tmp_path, name, ACTIVE | {"a_pi": 2, "pi_bar": trend} | values)


@pytest.mark.parametrize(
    ("name", "edit"), [("calvo", "habit"), ("taylor", "smoothing"), ("taylor", "crra"), ("rotemberg", "forward")]
)
def test_users_models(name, edit, tmp_path):
    compare(tmp_path, edited(tmp_path, name, *EDITS[edit]), ACTIVE)


@pytest.mark.parametrize("name", ["calvo", "taylor", "rotemberg"])
def test_dynare_finds_too_few_unstable_roots_at_the_calibration(name, tmp_path):
    assert "rank condition ISN'T verified" in dynare(tmp_path, name, {"beta": "0.99"})[1]


def test_awkward_names_and_a_nonlinear_expectation(tmp_path):
    moduli, _ = dynare(tmp_path, awkward, {})
    assert moduli == pytest.approx([0.5, 3])
