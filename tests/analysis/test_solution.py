"""Closed-form solutions against QZ, and curves found by elimination against the responses."""

import re

import pytest
import sympy

import derive
from tests.support import ACTIVE, NK, SAMPLES, read, same


def on_path(term, paths, period, innovation=None):
    name, date = re.fullmatch(r"(\w+)(?:\((.*)\))?", term).groups("0")
    when = period + int(date)
    return float(name == innovation and when == 0) if name not in paths else paths[name][when] * (when >= 0)


def at_calibration(model, values, definitions):
    known = {name: parameter.value for name, parameter in derive.load(model).parameters.items()} | values
    known = {sympy.Symbol(name): sympy.Rational(value) for name, value in known.items()}
    for name, formula in definitions.items():
        known[sympy.Symbol(name)] = read(formula).xreplace(known).evalf(30)
    return lambda text: float(read(text).xreplace(known))


@pytest.mark.parametrize(
    ("model", "values"), [(NK, {}), ("calvo", ACTIVE), ("rotemberg", ACTIVE), (SAMPLES["growth"], {})]
)
def test_the_policy_reproduces_the_responses(model, values):
    found = derive.solve(model, values=values).json()
    value = at_calibration(model, values, found.get("definitions", {}))
    assert found["known"] == "proved"
    for shock, paths in derive.irf(model, values=values).responses.items():
        for name, rule in (found["policy"] | found["laws"]).items():
            weights = {term: value(formula) for term, formula in rule.items()}
            ours = [sum(c * on_path(term, paths, n, shock) for term, c in weights.items()) for n in range(6)]
            assert ours == pytest.approx(paths[name][:6], abs=1e-9)


def test_with_no_closed_form_it_names_roots_or_gives_numbers():
    assert len(derive.solve("taylor", values={"M": 3}).json()["roots"]) == 2
    assert "numerical" in derive.solve("taylor", values=ACTIVE, calibrated=True).json()["known"]


def test_elimination_finds_the_textbook_curve():
    found = derive.phillips("calvo", subject="pi", keep=["mc"]).json()["coefficients"]
    assert found.keys() == {"pi(+1)", "mc"} and same(found["mc"], "(1 - alpha)*(1 - alpha*beta)/alpha")


@pytest.mark.parametrize(("name", "subject", "keep"), [("smoothing", "y", ["pi"]), ("growth", "c", ["k", "a"])])
def test_a_curve_by_elimination_holds_along_the_responses(name, subject, keep):
    curve = derive.phillips(SAMPLES[name], subject=subject, keep=keep, calibrated=True)
    ((shock, paths),) = derive.irf(SAMPLES[name]).responses.items()
    for period in range(3, 9):  # by then no forecast error is left
        right = sum(float(c) * on_path(term, paths, period, shock) for term, c in curve.coefficients.items())
        assert right == pytest.approx(paths[subject][period], abs=1e-9)
