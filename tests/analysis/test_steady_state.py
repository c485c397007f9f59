"""Steady states against direct sums over the ages of prices, in high precision."""

import mpmath
import pytest
import sympy
from mpmath import mpf

import derive
from derive.analysis.ball_arithmetic import tidy
from derive.analysis.steady_state.calibrated import CalibratedModel
from derive.api.loading import setting_of
from tests.support import number


@pytest.fixture(autouse=True)
def precision():
    with mpmath.workdps(60):
        yield


def direct(shares, pi, beta, theta, eta=4):
    """`shares[k]` is both the share of prices that are k periods old and, up to scale, the chance of lasting k."""

    def total(ratio):
        return mpmath.fsum(share * ratio**k for k, share in enumerate(shares))

    x = total((1 + pi) ** (theta - 1)) ** (1 / (theta - 1))
    delta = x**-theta * total((1 + pi) ** theta)
    mc = x * (theta - 1) / theta * total(beta * (1 + pi) ** (theta - 1)) / total(beta * (1 + pi) ** theta)
    y = (mc / delta**eta) ** (1 / mpf(1 + eta))
    return {"x": x, "Delta": delta, "mc": mc, "y": y, "l": delta * y}


def shares(name, length=4):
    return [mpf(1) / length] * length if name == "taylor" else [(mpf(2) / 3) ** k / 3 for k in range(500)]


def close(text, expected, **values):
    return abs(sympy.N(number(text, **values), 50) - sympy.Float(expected, 60)) < 1e-35


@pytest.mark.parametrize("name", ["calvo", "taylor"])
@pytest.mark.parametrize("trend", ["0.02", "-0.03"])
def test_formulas_and_values(name, trend):
    values = {"pi_bar": trend, "beta": "0.97", "theta": "5.5"}
    general, valued = derive.steady_state(name).json(), derive.steady_state(name, values=values, calibrated=True).json()
    assert general["known"].startswith("proved")
    for variable, expected in direct(shares(name), *map(mpf, values.values())).items():
        assert close(general["values"][variable], expected, alpha="2/3", M=4, eta=4, **values)
        assert close(valued["values"][variable], expected)


@pytest.mark.parametrize(("trend", "beta"), [("0", "1"), ("0", "0.9"), ("0.25", "0.512"), ("0.25", "0.64")])
def test_singular_cases_take_their_limits(trend, beta):
    values = {"pi_bar": trend, "beta": beta, "theta": "3"}
    found = derive.steady_state("taylor", values=values).json()["values"]
    for length in (2, 5, 12):
        for variable, expected in direct(shares("taylor", length), *map(mpf, values.values())).items():
            assert close(found[variable], expected, M=length, eta=4)


def test_the_singular_cases_are_found():
    cases = derive.steady_state("taylor").json()["singular_cases"]
    assert [list(case["where"]) for case in cases] == [["pi_bar"], ["beta"], ["beta"]]
    for case in cases[1:]:
        beta = number(case["where"]["beta"], pi_bar="1/4", theta=3)
        expected = direct(shares("taylor", 6), mpf(1) / 4, mpf(beta.p) / beta.q, mpf(3))
        assert close(case["values"]["mc"], expected["mc"], pi_bar="1/4", theta=3, M=6)


@pytest.mark.parametrize("name", ["calvo", "taylor"])
@pytest.mark.parametrize("order", [0, 1, 2, 3, 5])
def test_derivatives_of_dispersion(name, order):
    expected = mpmath.diff(lambda pi: direct(shares(name), pi, 1, mpf(6))["Delta"], 0, order)
    assert close(derive.dispersion(name, order=order).json()["derivative"], expected, alpha="2/3", theta=6, M=4)
    assert close(derive.dispersion(name, order=order, calibrated=True).json()["derivative"], expected)


def test_a_search_that_stalls_starts_again(tmp_path):
    """From zero, Newton's method and least squares stop at the local minimum, away from the root."""
    (path := tmp_path / "far.mod").write_text("var x; varexo e; model; x^3 - 2*x + 2 = e; end; initval; x = 0; end;")
    level = float(derive.steady_state(path, calibrated=True).values["x"])
    assert abs(level**3 - 2 * level + 2) < 1e-12


@pytest.mark.parametrize("risk", [20, 50, 80, 120, 200])
def test_a_steady_state_with_high_powers_is_followed_to_nearby_parameters(risk, tmp_path):
    """With Epstein-Zin preferences, against the closed form V = c (w / (1 - b))**2."""
    (path := tmp_path / "ez.mod").write_text(
        f"var V E c; varexo e; parameters b w g; b = 0.994; w = 0.006; g = {risk}; model; c = exp(e);"
        "V = (w*c^0.5 + b*E^(0.5/(1-g)))^2; E = V(+1)^(1-g); end; initval; V = 1; E = 1; c = 1; end;"
    )
    point = CalibratedModel(setting_of(path, {}).numeric())
    moved = point.nearby(setting_of(path, {"values": {"b": "0.99406"}}).numeric())
    assert abs(float(tidy(moved.steady["V"])) - (0.006 / 0.00594) ** 2) < 1e-12
