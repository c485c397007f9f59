"""What Dynare makes of a file is followed, or named in a note or a refusal. The values are Dynare 5.3's."""

from collections import Counter

import pytest

import derive
from tests.model.random_files import outcomes

HEAD = "var y; varexo e; parameters a b;\n"
MODEL = "model; y = a*y(-1) + 1 + e; end;\n"
RISK = "var y x; varexo e u; parameters a s;\na = 0.5; s = 0.1;\nmodel; x = a*x(-1) + e + u; y = exp(x(+1)); end;\n"
SOLVE = "stoch_simul(order=1);\n"


@pytest.fixture
def mod(tmp_path):
    def write(text, name="m.mod"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return write


@pytest.mark.parametrize(
    ("before", "after", "persistence"),
    [
        ("a = 0.1;", "homotopy_setup; a, 0.1, 0.9; end; steady(homotopy_mode=1);", 0.9),
        ("@#define h = 1\n@#if h == true\na = 0.9;\n@#else\na = 0.1;\n@#endif", "", 0.1),
        ("b = 0.2;\nk = 1; b = 0.4;\ntmp = 2*b;\na = tmp;", "", 0.8),
        ("b = 0.2;\nk = 1; b = 0.4;\na = b;", "", 0.2),
        ("a = 2^-1^2;", "", 0.5),
        ("k = 2^-1^2;\na = k;", "", 0.25),
        ("b = -Inf; a = max(b, 0.3);", "", 0.3),
        ("a = 0.1;", "steady; a = 0.6;", 0.6),
        ("a = 0.1;", "M_.params(1) = 0.7;", 0.7),
        ("", "estimated_params; a, beta_pdf, 0.7, 0.1; end; identification;", 0.7),
        ("a = 1.005;", "options_.qz_criterium = 1.01;", 1.005),
    ],
)
def test_the_value_in_force(before, after, persistence, mod):
    path = mod(f"{HEAD}{before}\n{MODEL}{after}\n{SOLVE}")
    assert derive.irf(path, periods=2).responses["e"]["y"] == pytest.approx([1, persistence])


@pytest.mark.parametrize(
    ("sizes", "constant"),
    [
        ("M_.Sigma_e(1,1) = 0.04;", 0.02),
        ("Sigma_e = [0.01 0.005; 0.02];", 0.02),
        ("steady_state_model; x = 0; y = 1; s = 0.2*y; end; steady; shocks; var e; stderr s; end;", 0.02),
        ("shocks; var e = 0.01; var u = 0.01; corr e, u = 0.5; end; shocks; var e, u = 0; end;", 0.01),
        ("shocks; var e = 0.01; var u = 0.01; corr e, u = 0.5; end; shocks; var e = 0.04; end;", 0.03),
    ],
)
def test_the_sizes_in_force(sizes, constant, mod):
    path = mod(f"{RISK}initval; y = 1; end;\n{sizes}\n{SOLVE}")
    assert float(derive.solve(path, order=2, calibrated=True).constant["y"]) == pytest.approx(constant)


def test_excluded_equations_and_distributed_lags(mod):
    path = mod(
        "// --+ options: exclude_eqs=[extra] +--\nvar y x z; varexo e; parameters a b_lag_1 b_lag_2; a = 0.5;\n"
        "b_lag_1 = 0.3; b_lag_2 = 0.1; model; y = a*y(-1) + x + e; [name='extra'] x = y(-1); z = adl(y, 'b', 2); end;"
    )
    responses = derive.irf(path, periods=3).responses["e"]
    assert responses == {"y": pytest.approx([1, 0.5, 0.25]), "z": pytest.approx([0, 0.3, 0.25])}


@pytest.mark.parametrize(
    "line",
    [
        "options_.odd = 1;",
        "M_.lead_lag_incidence(1) = 2;",
        "tweak(3);",
        "load other",
        "check(odd);",
        "svar(equations=1);",
    ],
)
def test_what_is_not_followed_is_named_with_its_line(line, mod):
    (note,) = derive.load(mod(f"{HEAD}a = 0.5;\n{MODEL}{line}\nclose all; options_.nograph = 1;\n{SOLVE}")).notes
    assert "m.mod:4: " in note


def test_a_script_beside_the_file_is_followed(mod):
    mod("half = 0.5; % a comment\nset_param_value('a', half/2);\n", "values.m")
    model = derive.load(mod(f"{HEAD}values;\n{MODEL}{SOLVE}"))
    assert model.parameters["a"].value == 0.25 and "values.m" in model.notes[0]


@pytest.mark.parametrize("command", ["irf", "determinacy", "solve"])
@pytest.mark.parametrize("weight", ["(2^9999)^9999", "exp(exp(exp(exp(exp(a+1)))))"])
def test_a_huge_power_is_refused(weight, command, mod, cli):
    status, _, error = cli(command, mod(f"{HEAD}a = 0.5; model; y = {weight}*y(-1) + e; end;"))
    assert status == 2 and "m.mod:2" in error and ("too large" in error or "past the limit" in error)


@pytest.mark.parametrize("command", ["irf", "determinacy"])
def test_a_trend_that_cannot_be_removed_is_named(command, mod, cli):
    path = mod(
        "var k a; varexo e; parameters g; g = 0.02; initval; k = 4; a = 1; end; model;\n"
        "1 = 0.9 + 0.3*k^(-0.7)*a^0.7 + k/100;\na = (1+g)*a(-1)*exp(e);\nend;"
    )
    assert "m.mod:2: Equation 'equation 1': there is no balanced growth path with a trend in a" in cli(command, path)[2]


@pytest.mark.dynare
def test_files_drawn_from_the_grammar_agree_with_dynare(tmp_path):
    found = list(outcomes(tmp_path, range(40)))
    assert [outcome for outcome in found if outcome[1] == "DIFFERENT"] == []
    assert Counter(outcome[1] for outcome in found)["the same"] >= 30
