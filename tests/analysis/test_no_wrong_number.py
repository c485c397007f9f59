"""A broken model gets a refusal or a note, and never a number that only looks right."""

import pytest

import derive
from derive import Equation, Model, Parameter, Shock, Variable, exp, t
from tests import dynare

PLANNER = """var p x v; varexo e; parameters b w DECLARED;
b = 0.9; w = 0.3; BEFORE
model(linear); p = 0.9*p(+1) + 0.2*x + v; v = 0.6*v(-1) + e; end;
planner_objective p^2 + w*x^2;
ramsey_model OPTION;
AFTER
stoch_simul(order=1);
"""


@pytest.fixture
def mod(tmp_path):
    def write(text):
        (tmp_path / "m.mod").write_text(text)
        return tmp_path / "m.mod"

    return write


@pytest.mark.parametrize(
    ("equation", "start"),
    [
        ("1/x = 0.9/x(+1) + e", 1),
        ("x^-2 + x^-3 = 0.5*x(-1)^-2*exp(e)", 3),
        ("exp(-x) = e", 0),
        ("log(x) = log(1.1*x(-1) + x(-1)^2) + e", 1),
        ("x/(1 + x^2) + 1/x = e", 2),
        ("sqrt(x) = 2*sqrt(x(-1)) + x*log(x)^2 + e", 0.5),
    ],
)
def test_a_search_that_runs_off_finds_no_steady_state(equation, start, mod):
    path = mod(f"var x; varexo e;\nmodel; {equation}; end;\ninitval; x = {start}; end;\n")
    with pytest.raises(derive.DeriveError):
        derive.irf(path)


def test_a_small_steady_state_is_not_mistaken_for_one_that_ran_off(mod):
    path = mod("var x; varexo e;\nmodel; x + x^3 = 1e-9*exp(e); end;\ninitval; x = 1; end;\n")
    assert derive.irf(path, periods=1).responses["e"]["x"] == pytest.approx([1e-9], rel=1e-9, abs=0)


def test_a_positive_base_is_not_called_negative():
    a, b, growth = Parameter("a", "0.4", above=0), Parameter("b", "0.9", above=0), Parameter("growth", "1.1", above=0)
    k, g, e = Variable("k"), Variable("g"), Shock("e")
    law = Equation("return", g[t + 1], b * (a * (k[t] / g[t + 1]) ** (a - 1) + 1))
    model = Model("Growth", [law, Equation("growth", g[t], growth * exp(e[t]))])
    found = derive.steady_state(model, calibrated=True).values["k"]
    assert float(found) == pytest.approx(1.1 * ((1.1 / 0.9 - 1) / 0.4) ** (1 / (0.4 - 1)))


@pytest.mark.parametrize("term", ["x*y", "x^2", "x/(1 + y)", "exp(x) - 1", "x(-1)*e"])
def test_a_linear_model_with_another_term_is_refused(term, mod):
    path = mod(f"var x y; varexo e;\nmodel(linear);\nx = 0.5*x(-1) + e;\ny = x + {term};\nend;\n")
    with pytest.raises(derive.DeriveError, match=r"m.mod:4: equation 2 of a model\(linear\) is not linear"):
        derive.irf(path)


def test_logs_are_not_taken_twice(mod, cli):
    path = mod("var x; varexo e;\nmodel; exp(x) = 3*exp(0.5*x(-1) + e); end;\ninitval; x = 2; end;\n")
    assert derive.irf(path, periods=1, logs=True).responses["e"]["x"] == pytest.approx([1])
    assert "logs already" in cli("irf", path, "--logs")[2]


@pytest.mark.dynare
@pytest.mark.parametrize(
    "parts",
    [
        {"DECLARED": "optimal_policy_discount_factor", "BEFORE": "optimal_policy_discount_factor = 0.4;"},
        {"OPTION": "(planner_discount=b)", "AFTER": "b = 0.3;"},
        {},
    ],
)
def test_the_discount_factor_of_a_planner(parts, mod):
    text = PLANNER
    for word in ("DECLARED", "BEFORE", "OPTION", "AFTER"):
        text = text.replace(word, parts.get(word, ""))
    expected = dynare.answer(path := mod(text))["responses"]["e"]["p"]
    assert derive.irf(path).responses["e"]["p"] == pytest.approx(expected, abs=1e-9)
