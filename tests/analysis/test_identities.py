"""Every form of every curve, forecast errors and all, must hold on simulated paths of the model."""

import numpy as np
import pytest

import derive
from tests.support import ACTIVE, EDITS, edited, read

PERIODS = 60


def largest_residual(model, form, values):
    impulse = derive.irf(model, periods=2 * PERIODS, values=values).responses["xi"]
    innovations = np.random.default_rng(7).normal(size=PERIODS)
    impulse = {**impulse, "xi": [1.0] + [0.0] * (2 * PERIODS)}

    def expected(name, date, formed):
        return sum(impulse[name][date - s] * innovations[s] for s in range(min(date, formed) + 1))

    curve = derive.phillips(model, form=form, values=values, calibrated=True)
    assert len(curve.terms) > 1
    residuals = []
    for t in range(20, PERIODS):
        total = -expected("pi", t, t)
        for term in curve.terms:
            date = t + int(term.first)
            old = 0 if term.formed is None else expected(term.variable, date, t + int(term.formed))
            total += float(term.coefficient) * (expected(term.variable, date, t) - old)
        residuals.append(abs(total))
    return max(residuals)


@pytest.mark.parametrize("form", ["structural", "intermediate", "reduced"])
@pytest.mark.parametrize("trend", [0, "1/200"])
@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("calvo", {}),
        ("rotemberg", {}),
        ("taylor", {"M": 2}),
        ("taylor", {"M": 5}),
        ("taylor", {"M": 3, "rho": 0, "a_y": 0}),
    ],
)
def test_built_in_curves(name, values, trend, form):
    assert largest_residual(name, form, ACTIVE | {"a_pi": 2, "pi_bar": trend} | values) < 1e-9


@pytest.mark.parametrize("edit", EDITS)
@pytest.mark.parametrize("name", ["calvo", "taylor", "rotemberg"])
def test_users_curves(name, edit, tmp_path):
    model = derive.load(edited(tmp_path, name, *EDITS[edit]))
    for form in ("structural", "intermediate", "reduced"):
        assert largest_residual(model, form, ACTIVE) < 1e-9


def test_a_changed_utility_function_changes_the_slope(tmp_path):
    slope = derive.phillips(edited(tmp_path, "rotemberg", *EDITS["crra"])).json()["coefficients"]["y"]
    assert (read(slope) - read("(sigma + eta)*(theta - 1)/c_p")).simplify() == 0


def test_keeping_a_common_factor_equals_restoring_it(tmp_path):
    path = edited(tmp_path, "calvo", 'using="discounted demand")', 'using="discounted demand", cancel=False)')
    assert "pi(+2)" in derive.phillips(path, form="structural").coefficients
    assert derive.phillips(path).coefficients == derive.phillips("calvo").coefficients
