"""The gallery's models from objectives, against equations that were derived and detrended separately, and Dynare."""

import numpy as np
import pytest

import derive
from tests.dynare import answer
from tests.support import ROOT, emitted

BY_HAND = sorted((ROOT / "tests/samples/by_hand").glob("*.mod"))
each = pytest.mark.parametrize("by_hand", BY_HAND, ids=lambda path: path.stem)


def stated(by_hand):
    return ROOT / "docs/gallery" / f"{by_hand.stem}.py"


def assert_agrees(model, steady, responses):
    ours = derive.steady_state(model, calibrated=True).values
    shared = ours.keys() & steady.keys()
    assert len(shared) >= 5
    assert {name: float(ours[name]) for name in shared} == pytest.approx({n: float(steady[n]) for n in shared}, 1e-8)
    for shock, paths in derive.irf(model, logs=False).responses.items():
        for name in shared:
            assert paths[name] == pytest.approx(responses[shock][name], rel=1e-6, abs=1e-7), (shock, name)


@each
def test_equal_to_the_equations_derived_by_hand(by_hand):
    assert_agrees(stated(by_hand), derive.steady_state(by_hand, calibrated=True).values, derive.irf(by_hand).responses)


@each
@pytest.mark.dynare
@pytest.mark.parametrize("exported", [False, True], ids=["written out", "exported"])
def test_equal_to_dynare(by_hand, exported, tmp_path):
    path = tmp_path / "model.mod"
    path.write_text(derive.emit(stated(by_hand), to="dynare") if exported else by_hand.read_text())
    theirs = answer(path)
    assert_agrees(stated(by_hand), theirs["steady"], theirs["responses"])


def test_recursive_utility_prices_risk_as_by_hand():
    """Risk aversion first shows at second order, where the stochastic steady state depends on it."""
    by_hand = ROOT / "tests/samples/by_hand/epstein-zin.mod"
    ours, theirs = (derive.solve(m, order=2, calibrated=True, logs=False) for m in (stated(by_hand), by_hand))
    for name in ("C", "K", "R", "V"):
        assert float(ours.mean[name]) == pytest.approx(float(theirs.mean[name]), rel=1e-6) != 0


def test_a_generated_solver_follows_the_parameters_of_growth():
    by_hand = ROOT / "tests/samples/by_hand/two-trends.mod"
    ours, theirs = emitted(stated(by_hand)), emitted(by_hand)
    levels = theirs.steady_state(gv=1.01, alpha=0.4)
    found = ours.irf("e_V", 8, gamma_V=1.01, alpha=0.4)["K"] * levels["K"]
    np.testing.assert_allclose(found, theirs.irf("e_V", 8, gv=1.01, alpha=0.4)["K"], rtol=1e-8)


def test_search_comes_down_to_one_equation_in_tightness():
    found = derive.steady_state(ROOT / "docs/gallery/search.py").json()
    assert found["implicit"]["unknowns"] == ["theta"] and len(found["implicit"]["equations"]) == 1
    assert found["values"]["A"] == "1"
