"""The conditions for determinacy and the steps to a loss are checked whole, in an appendix for a user's own file."""

import re

import pytest
import sympy

import derive
from codegen.blocks import Section
from derive.export.appendix.support import Support
from derive.results.conditions import positive
from tests.export.test_appendix import RBC, checked
from tests.support import ROOT, complaints, pdflatex

RESULTS = ["derivation", "polynomial", "determinacy", "solution"]
IMPLICIT = {
    "price": "var p k; model; p = k^(-a) + b*p(+1); k = (1-d)*k(-1) + g*log(p)*exp(e); end;"
    "initval; p = 12; k = 5; end;",
    "value": "var v k; model; v = log(k) + b*v(+1); k = exp(e)*k(-1)^a + g*log(1 + k(-1)); end;"
    "initval; k = 1.2; v = 3; end;",
    "matching": "var n x; model; n = (1-d)*n(-1) + g*x^a*(1 - n(-1)); x^(1-a) = exp(e) - g*x + b*(1-d)*x(+1)^(1-a);"
    "end; initval; n = 0.8; x = 3; end;",
    "money": "var p m; model; m = exp(-a*p(+1)); m = m(-1)/p + d*g*exp(e); end; initval; p = 1.03; m = 0.7; end;",
    "lake": "var s q; model; s = (1-d)*s(-1) + g*q^a*exp(e); q = exp(-s) + b*(1-d)*q(+1); end;"
    "initval; s = 1.7; q = 1; end;",
}
CASES = {
    "habit": "x = a*x(+1) + (1-a)*x(-1) - g*(r - p(+1)); p = b*p(+1) + d*x; r = r(-1) + g*p + e;",
    "hybrid": "x = x(+1) - (r - p(+1)); p = b*p(+1) + a*p(-1) + d*x; r = g*r(-1) + 2*p(-1) + e;",
    "lagged-gap": "x = a*x(+1) + g*x(-1) - r + p(+1); p = b*p(+1) + d*x; r = g*r(-1) + 2*p + e;",
    "inertial": "x = a*x(+1) + g*x(-1) - r; p = b*p(+1) + g*p(-1) + d*x; r = 2*p + e;",
    "signs": "x = a*x(+1) + g*x(-1) - p; p = b*p(+1) + d*x + e; r = (1 + a - g)*r(-1) - p;",
    "two-lags": "x = a*x(+1) + g*x(-1) - r; p = b*p(+1) + d*x; r = 2*p(-2) + e;",
}


def appendix(folder, body, sections=("derivation", "determinacy")):
    (model := folder / "own.mod").write_text(
        f"varexo e; parameters a b d g; a = 0.3; b = 0.95; d = 0.1; g = 0.2; {body}"
    )
    return derive.emit(model, to="latex", sections=sections)


def passes(folder, text):
    (path := folder / "appendix.tex").write_text(text)
    return not derive.check_paper(path, strict=True).open and "derive: skip" not in text


def of_conditions(folder, text):
    return [
        e["verdict"] for e in checked(folder, text) if re.search(r"determinacy:(cond|.*cases)", e.get("label") or "")
    ]


@pytest.mark.parametrize("name", IMPLICIT)
def test_conditions_on_a_numerical_steady_state_hold_and_their_opposite_is_wrong(tmp_path, name):
    text = appendix(tmp_path, IMPLICIT[name])
    assert "solved numerically" in text and "derive: skip" not in text
    assert set(of_conditions(tmp_path, text)) == {"holds"}
    opposite = re.sub(r"([<>])(?= 0 .*% derive: .* by determinacy)", lambda m: "<>"[m[0] == "<"], text, count=1)
    assert "wrong" in of_conditions(tmp_path, opposite)


@pytest.mark.tex
@pytest.mark.parametrize("name", CASES)
def test_many_cases_are_one_inequality_that_is_checked(tmp_path, name):
    text = appendix(tmp_path, f"var x p r; model(linear); {CASES[name]} end;")
    assert "determinacy:many-cases" in text and "derive: skip" not in text
    assert set(of_conditions(tmp_path, text)) == {"holds"}
    assert "holds" not in of_conditions(tmp_path, re.sub(r"(_\{1} \\equiv )(.*:A1})", r"\1 - 1 \\cdot \2", text))
    assert not complaints(pdflatex(tmp_path, text))


@pytest.mark.parametrize(
    "equations",
    [
        "p(+1) = a*p; m = g*p - e; z = d*z(-1) + m - g*p;",
        "p = b*p(+1) + m; m = a*p + g*p(-1) + e; z = d*z(-1) + 2*(m - a*p - g*p(-1));",
        "m = p + g*p(-1); p = b*m(+1) + e; z = (1 + a)*d*z(-1) + (p + g*p(-1) - m)/a;",
        "p = b*p(+1) + a*m + e; m = g*p + m(-1)/2; z = d*z(-1) + m(+1) - g*p(+1) - m/2;",
        "p = b*p(+1) + m; m = a*p(-1) + e; z = d*z(-1) + p - b*p(+1) - m;",
    ],
)
def test_a_stock_whose_links_cancel_cannot_use_a_spare_root(tmp_path, equations):
    """The checker finds the rank by itself, at points where the stock explodes and the rest is indeterminate."""
    (model := tmp_path / "own.mod").write_text(
        "var p m z; varexo e; parameters a b d g; a = 1.2; b = 0.3; d = 0.9; g = 0.1;"
        f"model(linear); {equations.replace('d*z', '(1 + d - b - a)*z')} end;"
    )
    assert passes(tmp_path, derive.emit(model, to="latex", sections=["linear", "determinacy"]))


def test_a_condition_is_printed_once_and_keeps_both_labels():
    twice = [positive(1 - sympy.Symbol("g"), f"condition-{n}") for n in (1, 2)]
    section = Support("model").sharing_its_names(Section("determinacy", "", twice))
    assert (section.blocks, section.unprinted) == (twice[:1], twice[1:])


@pytest.mark.parametrize(
    "name",
    ["current-rule.mod", "campbell.mod", "cost-push.mod", "indexation.py", "decreasing-returns.mod", "search.py"],
)
def test_the_polynomial_the_conditions_and_the_solution_hold_together(tmp_path, name):
    text = derive.emit(ROOT / "docs/gallery" / name, to="latex", sections=RESULTS)
    assert passes(tmp_path, text)
    slipped = re.sub(r"(?s)(Guess that.*? = )", r"\1 2 \\cdot ", text, count=1)
    assert slipped != text and "unchecked" in {entry["verdict"] for entry in checked(tmp_path, slipped)}


def test_the_root_and_the_coefficients_get_other_letters_than_the_models(tmp_path):
    body = (
        "var lambda q; model(linear); lambda = b*lambda(+1) + a*q; q = g*q(-1) + d*q(-2) + b*q(+1)/4 - lambda + e; end;"
    )
    text = appendix(tmp_path, body, sections=RESULTS[:2])
    assert r"\zeta^{2}" in text and "'}" not in text
    assert passes(tmp_path, text)


def test_a_constant_polynomial_is_not_set_to_zero(tmp_path):
    text = appendix(tmp_path, "var x; model(linear); x = a*x(-1) + e; end;", sections=["linear", "roots"])
    assert "is a constant" in text and "0 = 1" not in text


def test_the_steps_to_the_loss_of_a_model_with_capital_are_all_checked(tmp_path):
    text = derive.emit(RBC, to="latex", sections=["linear", "welfare"])
    assert "welfare:shortened" in text and "derive: skip" not in text
    assert passes(tmp_path, text)


def test_a_long_loss_is_left_to_the_solver_and_can_still_be_quoted(tmp_path):
    derive.build(ROOT / "docs/gallery/bank.py", out=tmp_path / "out", sections=["linear", "welfare"])
    text = (tmp_path / "out/latex/appendix.tex").read_text()
    assert "the loss are too long to read" in text and "welfare:loss" not in text
    assert "welfare:loss" in (tmp_path / "out/latex/macros.tex").read_text()
    assert passes(tmp_path, text)


PRICED = "var x p; varexo e; parameters b k w th; b = 0.9; th = 6; k = 0.2; w = k/th; model(linear);"
OWN_FILES = {
    "weight.mod": f"{PRICED} p = b*p(+1) + k*x + e; end; planner_objective p^2 + w*x^2;"
    "ramsey_model(planner_discount=b);",
    "discretion.mod": f"{PRICED} p = b*p(+1) + k*x + e; end; planner_objective p^2 + w*x^2;"
    "discretionary_policy(instruments=(x), planner_discount=b);",
    "deviation.mod": f"{PRICED} p = b*p(+1) + w*(x - steady_state(x)) + e; x = x(+1) - th*p; end;",
    "rates.mod": "var i r pi; varexo e; parameters r_ f; r_ = 0.01; f = 1.5; model; r = r_ + e; i = r + f*pi;"
    "exp(i) = exp(r + pi(+1)); end; steady_state_model; i = r_; r = r_; pi = 0; end;",
    "forecast.mod": "var pi y q; varexo e u; parameters b k s; b = 0.9; k = 0.2; s = 0.5; model(linear);"
    "pi = b*pi(+1) + k*y + q(+1) - q; y = y(+1) - 2*pi + u; q = s*q(-1) + e; end;",
    "partial.gcn": """
block HOME { controls { K[], C[], H[], X[]; };
objective { V[] = C[]^(1 - s)/(1 - s) - H[]^(1 + v)/(1 + v) + b * E[][V[1]]; };
constraints { C[] + X[] = w[] * H[] + r[] * K[-1] : m[]; K[] = (1 - d) * K[-1] + X[] : q[]; };
calibration { b = 0.98; d = 0.03; s = 2; v = 1.5; }; };
block PLANT { controls { K[-1], H[]; }; objective { G[] = -w[] * H[] - r[] * K[-1]; };
constraints { Q[] = Z[] * K[-1]^a * H[]^(1 - a) : u[]; }; identities { u[] = 1; log(Z[]) = p * log(Z[-1]) + e[]; };
shocks { e[]; }; calibration { a = 0.3; p = 0.9; }; };
block STEADY_STATE { identities { Z[ss] = 1; r[ss] = 1/b - 1 + d; }; };
""",
    "steep.mod": """
var c k n y; varexo e; parameters a b d g; a = 0.3; b = 0.95; d = 0.1; g = 0.2;
model; exp(-c) = b*exp(-c(+1))*(a*y(+1)/k + 1 - d); g*exp(n) = exp(-c)*(1 - a)*y/n + g*log(1 + n);
y = exp(e)*k(-1)^a*n^(1-a); c + k = y + (1 - d)*k(-1); end; initval; c = 1; k = 2.5; n = 1; y = 1.3; end;
""",
}


@pytest.mark.parametrize("name", OWN_FILES)
def test_a_result_cites_the_parameters_and_the_steady_state_that_it_rests_on(tmp_path, name):
    (model := tmp_path / name).write_text(OWN_FILES[name])
    text = derive.emit(model, to="latex", sections=[*RESULTS, "welfare", "policy"])
    assert passes(tmp_path, text)
    assert ("They meet" in text) == (name == "partial.gcn")
    assert "They meet" not in derive.emit(model, to="latex", sections=["derivation"])
