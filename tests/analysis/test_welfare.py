"""The quadratic loss against the second-order mean of utility, and targeting rules against a planner's own paths."""

import numpy as np
import pytest

import derive
from derive.analysis.linear.pencil import entry_of
from tests.support import NK, ROOT, changed, emitted, module_from, number, read, same

GALLERY = ROOT / "docs/gallery"
WEIGHT = "theta*alpha/((1 - alpha)*(1 - alpha*beta))"


@pytest.mark.parametrize("efficient", [True, False])
def test_calvo(efficient):
    loss = derive.welfare("calvo", efficient=efficient).json()["loss"]
    assert loss.keys() == {"pi*pi", "y*y"} and same(loss["pi*pi"], WEIGHT) and same(loss["y*y"], "1 + eta")


def test_the_patient_weight_on_inflation_is_the_curvature_of_dispersion():
    loss = derive.welfare("calvo", efficient=True, limits={"beta": 1}).json()["loss"]
    assert same(loss["pi*pi"], derive.dispersion("calvo").json()["derivative"])


def test_rotemberg_weighs_inflation_by_its_cost():
    assert derive.welfare("rotemberg", efficient=True).json()["loss"] == {"pi*pi": "c_p", "y*y": "1 + eta"}


def mean_of_products(module, weights, point):
    solution, moments = module.solve(**point), module.moments(**point)
    states = module._state_covariance(solution["transition"], module._shock_covariance(module._parameters(point)))
    assert np.allclose(solution["policy"] @ states @ solution["policy"].T, moments["covariance"])
    total = 0
    for key, weight in weights.items():
        (late, _), (early, date) = map(entry_of, key.split("*"))
        rows = [solution["policy"][module.VARIABLES.index(name)] for name in (late, early)]
        total += weight * rows[0] @ np.linalg.matrix_power(solution["transition"], -date) @ states @ rows[1]
    return total


@pytest.mark.parametrize(
    ("name", "values"), [("calvo", {}), ("rotemberg", {}), ("taylor", {"M": 2}), ("taylor", {"M": 3})]
)
def test_rules_rank_as_by_the_mean_of_utility(name, values):
    """With no discounting, the terms of the first period have no weight. Utility is psi*(log c - l**5/5)."""
    loss = derive.welfare(name, values=values, calibrated=True).json()["loss"]
    module, gaps = module_from(derive.emit(name, to="numpy", values=values)), []
    for point in ({"a_pi": 1.5, "a_y": 0.5}, {"a_pi": 3, "a_y": 0.1}, {"a_pi": 2, "a_y": 1}):
        mean = dict(zip(module.VARIABLES, module.second_order(**point)["mean"], strict=True))
        effort = module.steady_state(**point)["l"] ** 5
        curve = {"psi*c": 1, "psi*l": -effort, "l*l": -effort * 5 / 2}
        utility = mean["c"] - effort * mean["l"] + mean_of_products(module, curve, point)
        gaps.append(utility + mean_of_products(module, {k: float(read(w)) for k, w in loss.items()}, point) / 2)
    assert np.ptp(gaps) < 1e-8 < abs(utility)


def test_sticky_wages_rank_as_by_the_mean_of_utility(tmp_path):
    path = changed(tmp_path, GALLERY / "sticky-wages.mod", "beta = 0.99;", "beta = 1;")
    path.write_text(path.read_text() + "shocks; var e = 1; end;")
    loss = {key: float(read(w)) for key, w in derive.welfare(path, calibrated=True).json()["loss"].items()}
    module = module_from(derive.emit(path, to="numpy", logs=True))
    for point in ({"phi": 1.5}, {"phi": 4}):
        mean = dict(zip(module.VARIABLES, module.second_order(**point)["mean"], strict=True))
        share = module.steady_state(**point)["N"] ** 5  # the slope of utility in N over that in Y
        curve = mean_of_products(module, {"Y*Y": -1 / 2, "N*N": -2 * share}, point)
        utility = mean["Y"] - share * (mean["N"] + mean["Dw"] / 4) + curve
        assert utility == pytest.approx(-mean_of_products(module, loss, point) / 2, rel=1e-8)


@pytest.mark.parametrize(
    ("commitment", "expected"),
    [(True, {"pi": "1", "x": "w/kappa", "x(-1)": "-w/kappa"}), (False, {"pi": "1", "x": "w/kappa"})],
)
def test_the_three_equation_model(commitment, expected, cli):
    assert derive.policy(GALLERY / "cost-push.mod", commitment=commitment).json()["rule"] == expected
    status, output, _ = cli(
        "policy", NK, "--commitment" if commitment else "--discretion", "--objective", "-pi^2 - y^2/4"
    )
    assert status == 0 and "pi = -1/(4*kappa)*y" in output and "second-order conditions" in output


def test_a_rule_from_primitives():
    assert derive.policy("calvo").json()["rule"] == {"pi": "1", "y": "1/theta", "y(-1)": "-1/theta"}


@pytest.mark.parametrize("planner", ["ramsey_model", "discretionary_policy"])
@pytest.mark.parametrize("curve", ["pi = beta*pi(+1)", "pi = 0.3*pi(-1) + 0.6*pi(+1)", "pi = beta*pi(+1) + 0.05*x(-1)"])
def test_the_rule_holds_on_the_paths_of_the_files_own_planner(planner, curve, tmp_path):
    path = changed(
        tmp_path, changed(tmp_path, GALLERY / "cost-push.mod", "pi = beta*pi(+1)", curve), "ramsey_model", planner
    )
    point, paths = {"w": "0.4"}, emitted(path).irf("e", 30, w=0.4)
    rule = derive.policy(path, commitment=planner == "ramsey_model", values=point, calibrated=True).json()["rule"]
    padded = {name: np.concatenate([np.zeros(5), series]) for name, series in paths.items()}
    terms = [
        float(number(c)) * padded[name][5 + date : 25 + date]
        for term, c in rule.items()
        for name, date in [entry_of(term)]
    ]
    assert np.abs(sum(terms)).max() < 1e-8 < np.abs(terms[0]).max()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["welfare", NK], "states no objective"),
        (["welfare", NK, "--objective", "pi^2 + ww*y^2"], "unknown name 'ww'"),
        (["welfare", NK, "--objective", "__import__('os')"], "--objective"),
        (["welfare", NK, "--objective", "u^2"], "does not depend on anything that policy can move"),
        (["welfare", "calvo", "--set", "pi_bar=1/100"], "would not choose this steady state"),
        (["policy", NK, "--commitment", "--objective", "pi^2", "--rule", "taylor"], "unknown equation"),
    ],
)
def test_bad_input(arguments, message, cli):
    status, _, error = cli(*arguments)
    assert status == 2 and message in error
