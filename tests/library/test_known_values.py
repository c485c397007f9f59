"""Values worked out apart from this code, and the paper's formulas where they are right."""

from fractions import Fraction

import pytest
import sympy

import derive
from derive.algebra.powers import convert
from tests.library.printed_formulas import PRINTED, ours
from tests.support import ACTIVE, ROOT, number, read, same


def test_calvo_at_the_calibration():
    found = derive.phillips("calvo", calibrated=True).json()["coefficients"]
    assert found == {"pi(-1)": "23/40", "pi(+1)": "3/10", "y": "0", "Delta": "-1/4", "psi(-1)": "-1/8"}


def test_calvo_cancelled_is_the_textbook_curve():
    result = derive.phillips("calvo", form="structural", steps=True).json()
    assert result["coefficients"].keys() == {"pi(+1)", "mc"} and result["coefficients"]["pi(+1)"] == "beta"
    assert same(result["coefficients"]["mc"], "(1 - alpha)*(1 - alpha*beta)/alpha")
    assert [step["cancelled"] for step in result["steps"] if "cancelled" in step] == ["1 - alpha*beta*F"]


def test_calvo_mends_the_accelerationist_form():
    found = derive.phillips("calvo", form="intermediate").json()["coefficients"]
    assert same(found["pi(+1)"], "alpha*beta/(1 + alpha)")
    assert same(found["y(-1)"], "-(1 - alpha)*(1 - alpha*beta)*(1 + eta)/(alpha*beta*(1 + alpha))")
    assert same(found["Delta(-1)"], "-(1 - alpha)*(1 - alpha*beta)*eta/(alpha*beta*(1 + alpha))")


def test_the_common_factor_survives_as_trend_inflation_vanishes():
    found = derive.phillips("calvo", form="structural", limits={"pi_bar": 0}).json()["coefficients"]
    assert same(found["pi(+2)"], "-alpha*beta**2")


@pytest.mark.parametrize(
    ("length", "b", "numerators"),
    [
        (2, "91/18", "5/3 4/9 -4 125/18"),
        (4, "5281/648", "5/3 4/9 -1/27 -2/81 -29/2 -8 -4 21125/648"),
    ],
)
def test_taylor_at_the_calibration(length, b, numerators):
    result = derive.phillips("taylor", values={"M": length}, calibrated=True).json()
    keys = [f"pi({j:+})" for j in range(-length, length) if j] + ["y"]
    assert result["denominator"] == b
    assert [Fraction(result["coefficients"][key]) * Fraction(b) for key in keys] == [
        Fraction(n) for n in numerators.split()
    ]


@pytest.mark.parametrize(("length", "expected"), [(2, "1 5/2 -3/8 -5/8"), (4, "1 3/2 17/8 55/8 -1/4 -1/4 -3/8 -5/8")])
def test_taylor_polynomials(length, expected):
    factors = derive.polynomial("taylor", values={"M": length}, calibrated=True).json()["factors"]
    assert [(f["kind"], " ".join(f["coefficients"])) for f in factors] == [
        ("model", expected),
        ("shock", "1 -1/2"),
        ("artefact", "1 -1"),
    ]


def test_both_counts_are_reported():
    from derive.library.staines.printed import POLYNOMIALS

    facts = derive.certify("taylor").json()["blanchard_kahn"]
    lagged = facts["lagged_form"]
    assert (facts["states"], lagged["states"], lagged["inside"], lagged["on"]) == (3, 4, 4, 1)
    assert [Fraction(c) for c in lagged["polynomial"]] == POLYNOMIALS["358"]


def test_the_printed_bracket_is_right_for_the_printed_polynomial():
    low, high = derive.certify(poly="1, 16/9, -79/24, -1/4, 5/8").roots[2].re
    assert Fraction("1.0475") < low < high < Fraction("1.0485")


@pytest.mark.parametrize("name", ["calvo", "taylor", "rotemberg"])
def test_verdicts(name):
    assert derive.certify(name).verdict == "many"
    assert derive.certify(name, values=ACTIVE).verdict == "unique"
    assert derive.certify(name, values={"a_pi": 1}).verdict == "unit-root"


@pytest.mark.parametrize(
    ("name", "expected"),
    [("calvo", "alpha*theta/(1 - alpha)**2"), ("taylor", "theta*(M**2 - 1)/12"), ("rotemberg", "0")],
)
def test_dispersion(name, expected):
    assert derive.dispersion(name, order=1).derivative == 0
    assert same(derive.dispersion(name).json()["derivative"], expected)


@pytest.mark.parametrize(
    ("name", "values", "expected"),
    [
        ("taylor", {"M": 2}, [0.3561457209, 0.3289536451, 0.0775165340, 0.0888779148]),
        ("calvo", {}, [0.3172292821, 0.1586146411, 0.0793073205, 0.0396536603]),
    ],
)
def test_responses(name, values, expected):
    assert derive.irf(name, periods=4, values=ACTIVE | values).responses["xi"]["pi"] == pytest.approx(
        expected, abs=1e-10
    )


def test_rotemberg_by_undetermined_coefficients():
    from derive.analysis.linear.model import LinearModel
    from derive.analysis.setting import Setting
    from derive.analysis.solution.undetermined_coefficients import undetermined_coefficients

    linear = LinearModel(Setting.of(derive.load("rotemberg")).with_trend())
    policy, slope = undetermined_coefficients(linear).rules, "((1 + eta)*(theta - 1)/c_p)"
    below = f"((1 + beta*a_y - rho)*(1 - beta*rho) + (beta*a_pi - rho)*{slope})"
    assert policy["pi"]["psi", 0].same(convert(linear.field, read(f"(1 - rho)*{slope}/{below}")))
    assert policy["y"]["psi", 0].same(convert(linear.field, read(f"(1 - rho)*(1 - beta*rho)/{below}")))


def test_the_demand_system():
    from derive.analysis.demand import demand_system
    from derive.library.staines.varieties import aggregator

    system = demand_system(aggregator)
    field = system.demand.field
    assert system.demand.same(convert(field, read("b**theta*(p/P)**(-theta)*C")))
    assert system.weight.same(convert(field, read("b**theta*p**(1 - theta)")))
    assert system.price_level.value.same(convert(field, read("J**(1/(1 - theta))")))


def test_the_fringe_moves_the_unit_root_inwards():
    macros = (ROOT / "generated/latex/macros.tex").read_text()
    assert "{fringe:printed:rate-5}{-1/80}" in macros
    # (359) adds b*(1 + eta)/eta to where (360) has 1/4.
    assert f"{{fringe:averaged:rate-5}}{{{Fraction(-1, 80) * Fraction(5281, 648) * 5}}}" in macros


@pytest.mark.parametrize("equation", PRINTED)
def test_printed_formulas_that_are_right(equation):
    point = {"alpha": "3/5", "beta": "9/10", "eta": "7/3", "theta": 5, "a_pi": "4/7", "a_y": "2/9", "rho": "1/3"}
    point |= {"c_p": 40, "M": 7, "pi_bar": "1/50"}
    mine, printed = number(str(ours(equation)), **point), number(PRINTED[equation][-1], **point)
    assert abs(sympy.N(mine - printed, 50)) < 1e-40
