import ast
import subprocess
import sys

import numpy as np
import pytest

import derive
from tests.support import ACTIVE, EDITS, ROOT, SAMPLES, edited, emitted, module_from, stored

MODULES = {"calvo": {}, "taylor_m2": {"M": 2}, "taylor_m4": {"M": 4}, "rotemberg": {}}
CODES = {"unique": 0, "many": 1, "none": 2, "unit-root": 3}
pytestmark = pytest.mark.filterwarnings("error")


def matches_the_engine(module, model, fixed):
    point = {"beta": 0.97, "a_pi": 1.8, "a_y": 0.25, "eta": 2}
    for term, value in derive.phillips(model, values=fixed | point, calibrated=True).coefficients.items():
        assert module.phillips(**point)[term] == pytest.approx(float(value), abs=1e-12)
    polynomial = [float(c) for c in derive.certify(model, values=fixed | point).found.polynomial]
    assert module.polynomial(**point) == pytest.approx(polynomial, rel=1e-12)
    for trend in (0, 0.004):
        point["pi_bar"] = trend
        for name, value in derive.steady_state(model, values=fixed | point, calibrated=True).values.items():
            assert module.steady_state(**point)[name] == pytest.approx(float(value), rel=1e-12)
        for name, path in derive.irf(model, values=fixed | point).responses["xi"].items():
            assert module.irf("xi", 20, **point)[name] == pytest.approx(path, abs=1e-9)


@pytest.mark.parametrize("name", MODULES)
def test_stored_modules_match_the_engine(name):
    matches_the_engine(stored(name), name.split("_")[0], MODULES[name])


def test_a_users_module_matches_the_engine(tmp_path):
    path = edited(tmp_path, "calvo", *EDITS["habit"])
    matches_the_engine(module_from(derive.emit(path, to="numpy")), path, {})


@pytest.mark.parametrize("name", MODULES)
def test_determinacy_agrees_with_exact_counts(name):
    random = np.random.default_rng(3)
    a_pi, a_y = random.integers(-10, 30, 12) / 10, random.integers(-30, 10, 12) / 10
    a_pi[0] = 1  # exactly on the boundary
    exact = [
        derive.certify(name.split("_")[0], values=MODULES[name] | {"a_pi": p, "a_y": y}).verdict
        for p, y in zip(a_pi, a_y, strict=True)
    ]
    assert stored(name).determinacy(a_pi=a_pi, a_y=a_y).tolist() == [CODES[verdict] for verdict in exact]


def test_everything_broadcasts():
    module, grid = stored("taylor_m4"), {"a_pi": np.array([[0.5], [1.5], [np.nan]]), "beta": [0.99, 1.0]}
    verdicts, paths = module.determinacy(**grid), module.irf("xi", 5, **grid)["pi"]
    assert verdicts.dtype == np.int8 and verdicts.tolist() == [[1, 1], [0, 0], [3, 3]]
    assert paths.shape == (3, 2, 5) and (np.isnan(paths).all(axis=-1) == (verdicts != 0)).all()
    assert module.polynomial(**grid).shape == (3, 2, 8)
    assert module.dispersion(**grid).shape == module.phillips(**grid)["y"].shape == (3, 2)
    assert module.determinacy(a_pi=[]).shape == (0,)


def test_simulation_is_the_sum_of_responses():
    module, shocks = stored("taylor_m2"), np.random.default_rng(1).normal(size=30)
    expected = np.convolve(shocks, module.irf("xi", 30, a_pi=2)["y"])[:30]
    assert module.simulate(shocks, a_pi=2)["y"] == pytest.approx(expected)


def test_no_steady_state_is_nan():
    assert np.isnan(stored("calvo").dispersion(pi_bar=0.5)) and stored("calvo").determinacy(pi_bar=0.5) == 3


def test_what_is_built_in_cannot_be_changed_silently():
    with pytest.raises(ValueError, match="--set M="):
        stored("taylor_m2").determinacy(M=3)
    with pytest.raises(ValueError, match="--set pi_bar="):
        stored("calvo").phillips(pi_bar=0.01)
    with pytest.raises(TypeError, match="unknown parameter 'api'"):
        stored("calvo").phillips(api=2)


def test_set_changes_the_defaults():
    module = module_from(derive.emit("taylor", to="numpy", values=ACTIVE | {"M": 12}))
    assert module.PARAMETERS["a_pi"] == 1.5
    assert module.irf("xi", 8)["pi"] == pytest.approx(
        derive.irf("taylor", periods=8, values=ACTIVE | {"M": 12}).responses["xi"]["pi"]
    )


def test_modules_import_numpy_alone():
    tree = ast.parse((ROOT / "generated/numpy/calvo.py").read_text())
    names = {
        getattr(n, "module", None) or n.names[0].name
        for n in ast.walk(tree)
        if isinstance(n, ast.Import | ast.ImportFrom)
    }
    assert {name.split(".")[0] for name in names} - sys.stdlib_module_names == {"numpy"}


@pytest.mark.parametrize("name", SAMPLES)
def test_a_dynare_files_module_is_clean_and_matches_the_engine(name):
    text = derive.emit(SAMPLES[name], to="numpy")
    ruff = [sys.executable, "-m", "ruff", "check", "--config", ROOT / "pyproject.toml", "-"]
    assert subprocess.run(ruff, input=text, text=True).returncode == 0
    assert f"derive emit {name}.mod --to numpy" in text.split('"""')[1]
    module, values = module_from(text), [0.3, 0.7]
    for n, rho in enumerate(values):
        for shock, paths in derive.irf(SAMPLES[name], values={"rho": rho}).responses.items():
            found = module.irf(shock, 20, rho=values)
            assert np.array([found[v][n] for v in paths]) == pytest.approx(np.array(list(paths.values())), abs=1e-9)


def test_moments_are_sums_over_the_responses():
    module = emitted(SAMPLES["features"])
    paths = np.array([list(module.irf(shock, 600).values()) for shock in module.SHOCKS])
    sizes = np.array([[1e-4, 1e-4], [1e-4, 4e-4]])
    covariance, moments = np.einsum("avt,ab,bwt->vw", paths, sizes, paths), module.moments(2)
    lagged = np.einsum("avt,ab,bvt->v", paths[..., 2:], sizes, paths[..., :-2])
    assert moments["covariance"] == pytest.approx(covariance, abs=1e-13)
    assert moments["autocorrelation"][:, 1] == pytest.approx(lagged / np.diag(covariance))


def test_the_rank_condition_is_respected(tmp_path):
    """The count is right, but the stable root belongs to the variable that can jump."""
    text = "var k x; varexo e; parameters a b; a = 2; b = 0.5; model(linear); k = a*k(-1) + e; x(+1) = b*x + k; end;"
    (path := tmp_path / "crossed.mod").write_text(text)
    assert emitted(path).determinacy(a=[2, 0.5, 0.5, 2], b=[0.5, 2, 0.5, 2]).tolist() == [2, 0, 1, 2]
    assert derive.certify(path).verdict == "none"
