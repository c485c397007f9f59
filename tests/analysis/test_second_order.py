"""The second-order solution against Dynare, against exact solutions, and closed forms against the generated solver."""

import numpy as np
import pytest
import sympy

import derive
from derive import E, Equation, Model, Parameter, Shock, Variable, exp, log, t
from derive.api.loading import setting_of
from derive.export.numpy_module import solver
from derive.routes.second_order import numerical_quadratic
from tests.benchmarks.second_order import gap
from tests.support import ACTIVE, SAMPLES, changed, emitted, same, stored

rho, sigma, gamma = Parameter("rho", "0.6", above=-1, below=1), Parameter("sigma", "0.1"), Parameter("gamma", 3)
a, e, v = Variable("a", deviation="level"), Shock("e"), Variable("v", deviation="level")


def driven(formula):
    equations = [Equation("value", v[t], formula), Equation("shock", a[t], rho * a[t - 1] + e[t])]
    return Model("Driven", equations, covariance={e: sigma**2})


@pytest.mark.dynare
@pytest.mark.parametrize("name", ["growth", "features", "unsolved"])
def test_files_match_dynare(name):
    assert gap(emitted(SAMPLES[name]), SAMPLES[name]) < 1e-10


@pytest.mark.dynare
@pytest.mark.parametrize(
    ("name", "values"),
    [("calvo", {"pi_bar": "0.002"}), ("taylor", {"M": 3, "pi_bar": "0.01"}), ("rotemberg", {}), ("menu-cost", {})],
)
def test_built_in_models_match_dynare(name, values, tmp_path):
    (path := tmp_path / "model.mod").write_text(derive.emit(name, to="dynare", values=ACTIVE | values))
    assert gap(solver(setting_of(name, {"values": ACTIVE | values, "logs": False})), path) < 1e-10


@pytest.mark.dynare
def test_special_functions_and_correlated_shocks_match_dynare(tmp_path):
    (path := tmp_path / "model.mod").write_text("""
        var x y; varexo e u;
        model; x = 0.5*x(-1) + e + 0.2*e(-1) + x(-3)^2;
        y = 0.3*y(+1) + sin(1 + x(+2))*normcdf(x + u + 0.3) + atan(2 + x)*2^x + tan(x + 0.2) + u(+1)^2; end;
        initval; y = 2; end; shocks; var e = 0.01; var u = 0.04; corr e, u = 0.5; end; stoch_simul(order=2);""")
    assert gap(emitted(path), path) < 1e-10


@pytest.mark.parametrize(
    ("formula", "constant", "mean"),
    [
        (log(E[t](exp(gamma * a[t + 1]))) / gamma, "gamma*sigma**2/2", "gamma*sigma**2/2"),
        (log(E[t](exp(a[t + 2]))), "(1 + rho**2)*sigma**2/2", "(1 + rho**2)*sigma**2/2"),
        (E[t](a[t + 1]) ** 2, "0", "rho**2*sigma**2/(1 - rho**2)"),
        (a[t + 1] ** 2, "sigma**2", "sigma**2/(1 - rho**2)"),
        (a[t - 3] * a[t], "0", "rho**3*sigma**2/(1 - rho**2)"),
    ],
)
def test_lognormal_cases_that_are_exact(formula, constant, mean):
    found = derive.solve(driven(formula + a[t]), order=2).json()
    assert same(found["constant"]["v"], constant) and same(found["mean"]["v"], mean)
    module = emitted(driven(formula + a[t]))
    expected = float(sympy.sympify(mean, {"gamma": 3, "rho": 0.6, "sigma": 0.1}))
    assert module.second_order()["mean"][module.VARIABLES.index("v")] == pytest.approx(expected, rel=1e-12)


def test_log_utility_and_full_depreciation_are_exactly_linear_in_logs(tmp_path):
    path = changed(tmp_path, SAMPLES["growth"], "delta = 0.025", "delta = 1")
    found = derive.solve(path, order=2, calibrated=True, logs=True)
    assert all(abs(c) < 1e-12 for rule in found.quadratic.values() for c in rule.values())
    assert float(found.policy["y"]["k(-1)"]) == pytest.approx(1 / 3)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("name", ["calvo", "rotemberg"])
def test_closed_forms_agree_with_the_generated_solver(name, seed):
    draws = np.random.default_rng(seed).integers(1, 10, 4) / 10
    values = dict(zip(("a_pi", "a_y", "rho", "beta"), draws * [1, 1, 1, 0.1] + [1.5, 0, 0, 0.9], strict=True))
    closed = derive.solve(name, order=2, scale="1/10", values=values, calibrated=True)
    numbers = numerical_quadratic(closed.setting, solver(closed.setting), closed.scale)
    assert closed.json()["known"] == "proved"
    for part in ("constant", "mean", "stochastic_steady_state"):
        expected = {key: float(c) for key, c in getattr(closed, part).items()}
        assert {key: float(c) for key, c in getattr(numbers, part).items()} == pytest.approx(expected, abs=1e-9)
    for variable, rule in closed.quadratic.items():
        assert {k: float(c) for k, c in numbers.quadratic[variable].items()} == pytest.approx(
            {k: float(c) for k, c in rule.items()}
        )


def test_the_rest_point_and_the_mean_are_those_of_simulations():
    module, random = stored("taylor_m2"), np.random.default_rng(0)
    found = module.second_order(0.01, a_pi=1.5)
    quiet = module.simulate_pruned(np.zeros(200), 0.01, a_pi=1.5)
    assert [path[-1] for path in quiet.values()] == pytest.approx(found["stochastic_steady_state"], abs=1e-14)
    noise = 0.01 * random.standard_normal((500, 140, 1))
    paths = module.simulate_pruned(np.concatenate([noise, -noise]), 0.01, a_pi=1.5)
    assert [path[:, 40:].mean() for path in paths.values()] == pytest.approx(found["mean"], rel=0.03, abs=1e-9)


def test_parameters_broadcast_and_no_unique_solution_is_nan():
    module, points = stored("calvo"), np.array([[0.5, 1.5], [2, 3]])
    together = module.second_order(a_pi=points)
    assert np.isnan(together["quadratic"][0, 0]).all()
    assert together["quadratic"][1, 0] == pytest.approx(module.second_order(a_pi=2)["quadratic"])
    assert module.simulate_pruned(np.ones(7), a_pi=points)["pi"].shape == (2, 2, 7)
    with pytest.raises(derive.DeriveError, match="no unique solution"):
        derive.solve("taylor", order=2, calibrated=True)
