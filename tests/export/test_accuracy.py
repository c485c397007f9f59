"""Generated code at and near the points where the printed formulas read 0/0, against 120-digit arithmetic."""

from fractions import Fraction
from functools import cache

import mpmath
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

import derive
from tests.benchmarks.verdicts import tally
from tests.support import read, stored

pytestmark = pytest.mark.filterwarnings("error")
mp = mpmath.mp.clone()
mp.dps = 120
near = st.builds(lambda sign, power: sign * 10.0**-power, st.sampled_from([-1, 0, 1]), st.floats(3, 17))
MODULES = {"calvo": {}, "taylor_m2": {"M": 2}, "taylor_m4": {"M": 4}, "rotemberg": {}}


def close(found, expected, size=0):
    return abs(mp.mpf(float(found)) - expected) <= 1e-12 * max(abs(expected), size)


def taylor_levels(length, beta, theta, eta, pi_bar):
    """By direct sums, which are never 0/0."""

    def total(ratio):
        return sum(ratio**k for k in range(length))

    gross = 1 + pi_bar
    x = (total(gross ** (theta - 1)) / length) ** (1 / (theta - 1))
    spread = x**-theta * total(gross**theta) / length
    mc = x * (theta - 1) / theta * total(beta * gross ** (theta - 1)) / total(beta * gross**theta)
    return {"x": x, "Delta": spread, "mc": mc, "y": (mc / spread**eta) ** (1 / (1 + eta)), "i": gross / beta - 1}


def calvo_levels(alpha, beta, theta, eta, pi_bar):
    low, high = alpha * (1 + pi_bar) ** (theta - 1), alpha * (1 + pi_bar) ** theta
    x = ((1 - low) / (1 - alpha)) ** (1 / (1 - theta))
    spread, mc = (1 - alpha) * x**-theta / (1 - high), x * (theta - 1) / theta * (1 - beta * high) / (1 - beta * low)
    return {"x": x, "Delta": spread, "mc": mc, "y": (mc / spread**eta) ** (1 / (1 + eta))}


LEVELS = {
    "taylor_m2": lambda **p: taylor_levels(2, **p),
    "taylor_m4": lambda **p: taylor_levels(4, **p),
    "calvo": lambda **p: calvo_levels(mp.mpf(2 / 3), **p),
}


@pytest.mark.parametrize("name", LEVELS)
@given(st.sampled_from([1, 0.99]), near, near, st.floats(2, 11), st.sampled_from([None, 0, 1]))
def test_steady_states(name, beta, impatience, step, theta, power):
    beta -= abs(impatience)
    trend = step + (0 if power is None else beta ** (-1 / (theta - power)) - 1)
    p = {"beta": beta, "theta": theta, "eta": 4.0, "pi_bar": trend}
    found = stored(name).steady_state(**p)
    for variable, value in LEVELS[name](**{key: mp.mpf(v) for key, v in p.items()}).items():
        assert close(found[variable], value, variable == "i"), variable


@cache
def formulas(name):
    model, values = name.split("_")[0], MODULES[name]
    curve = derive.phillips(model, values=values).json()["coefficients"]
    return {term: read(text) for term, text in curve.items()}


def exactly(formula, point):
    return formula.xreplace({sympy.Symbol(key): sympy.Rational(Fraction(value)) for key, value in point.items()})


@pytest.mark.parametrize("name", MODULES)
@given(near, near, st.floats(0, 3))
def test_phillips_curves(name, impatience, a_y, a_pi):
    module = stored(name)
    p = module.PARAMETERS | {"beta": 1 - abs(impatience), "a_y": a_y, "a_pi": a_pi}
    for term, found in module.phillips(**p).items():
        value = exactly(formulas(name)[term], p)
        assert close(found, mp.mpf(value.p) / value.q, 1e-15), term


@pytest.mark.parametrize("name", MODULES)
def test_derivatives_of_the_curve(name):
    module = stored(name)
    p = module.PARAMETERS | {"a_y": 0.0}
    for parameter, slopes in module.derivatives(module.phillips, **p).items():
        for term, found in slopes.items():
            value = exactly(formulas(name)[term].diff(sympy.Symbol(parameter)), p)
            assert close(found, mp.mpf(value.p) / value.q, 1e-3), (parameter, term)


@pytest.mark.parametrize("name", LEVELS)
@pytest.mark.parametrize("trend", [0.0, 1e-9, 0.01])
def test_derivatives_of_the_steady_state(name, trend):
    p = {"beta": 1.0, "theta": 6.0, "eta": 4.0, "pi_bar": trend}
    found, wide, step = stored(name).derivatives("steady_state", **p), {k: mp.mpf(v) for k, v in p.items()}, 1e-40
    for key in p:
        above, below = (LEVELS[name](**wide | {key: wide[key] + sign * step}) for sign in (1, -1))
        for variable in above:
            assert close(found[key][variable], (above[variable] - below[variable]) / (2 * step), 1e-3), (key, variable)


@pytest.mark.parametrize("length", [2, 4])
def test_no_verdict_is_wrong_at_or_near_a_boundary(length):
    found = tally(length, 1200)
    assert "WRONG" not in found and all(found[f"agree on {code}"] > 20 for code in range(4))
