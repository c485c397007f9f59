"""Whether a model's file matches a paper, with no bindings."""

import pytest

import derive
from tests.check.test_any_paper import paper
from tests.check.test_derivations import NOTE

CODE = """var y c cap n lam z; varexo e;
parameters alppha betta del psi eta rho_z;
alppha = 0.33; betta = 0.99; del = 0.025; psi = 2; eta = 1; rho_z = 0.95;
model;
c + cap = y + (1-del)*cap(-1);
y = z*cap(-1)^alppha*n^(1-alppha);
1/c = lam;
psi*n^eta = lam*(1-alppha)*y/n;
lam = betta*lam(+1)*(alppha*y(+1)/cap + 1 - del);
log(z) = rho_z*log(z(-1)) + e;
end;
"""


def checked(folder, code, note=NOTE):
    (folder / "model.mod").write_text(code)
    return derive.check_paper(note, against=folder / "model.mod")


def test_symbols_are_matched_by_name_and_by_the_equations(tmp_path):
    report = checked(tmp_path, CODE)
    match = report.json()["match"]
    assert not report.errors and report.equations[1].json()["from"][0]["line"] == 5
    assert [match[key] for key in (r"\alpha", r"\delta", "k_{t+1}", r"\lambda_{t}")] == ["alppha", "del", "cap", "lam"]
    assert report.notes == (f"{tmp_path / 'model.mod'}: no display gives the equations on lines 10",)


@pytest.mark.parametrize(
    ("old", "new", "number", "line"),
    [
        ("+ 1 - del)", "+ 1 + del)", "6", 9),
        ("n^(1-alppha);", "n^alppha;", "3", 6),
        ("alppha*y(+1)/cap", "alppha*y/cap", "6", 9),
        ("psi*n^eta = lam*(1-alppha)*y/n", "psi*n^(2+eta) = lam*y/alppha", "5", 8),
    ],
)
def test_a_disagreement_names_both_lines(old, new, number, line, tmp_path):
    report = checked(tmp_path, CODE.replace(old, new))
    (error,) = report.errors
    assert (error.number, error.json()["from"][0]["line"]) == (number, line) and f"model.mod:{line}: " in repr(report)


def test_a_file_in_logs_and_a_calibration_that_differs(tmp_path):
    note = paper(tmp_path, r"\[ Y_t = A_t N_t^{1-\alpha} \] We set $\alpha = 0.3$.")
    code = "var y a n; parameters alpha; alpha = 0.4; model; exp(y) = exp(a)*exp(n)^(1-alpha); a = 0; n = 0; end;"
    report = checked(tmp_path, code, note)
    assert report.unnumbered[0].verdict == "holds" and report.json()["match"]["Y_{t}"] == "exp(y)"
    assert r"\alpha is 0.3 here, but alpha is 0.4" in report.notes[-1]


def test_a_draft_does_not_bind_a_name_that_the_equations_contradict(tmp_path):
    note = paper(tmp_path, r"\[ \pi_t = \beta E_t \pi_{t+1} + \frac{(1-\theta)(1-\beta\theta)}{\theta} \hat{mc}_t \]")
    (tmp_path / "b.toml").write_text(text := derive.bind(note, "calvo"))
    assert "'\\theta' = \"alpha\"" in text
    assert derive.check_paper(note, against=tmp_path / "b.toml").unnumbered[0].verdict == "holds"


def test_a_display_that_the_paper_derives_points_to_the_code(tmp_path):
    (error,) = checked(tmp_path, CODE.replace("+ 1 - del)", "+ 1 + del)")).errors
    assert "look to the code" in error.reason and error.json()["correct"] is None


def table(folder, displays, code):
    """The outcome for each equation of the code."""
    note = paper(folder, "".join(f"\\begin{{equation}} {each} \\end{{equation}}\n" for each in displays))
    return checked(folder, code, note).json()["code"]


def statuses(*arguments):
    return [each["status"] for each in table(*arguments)]


LEVELS = [r"Y_t = A_t K_t^{\alpha}", r"K_{t+1} = (1-\delta) K_t + I_t", r"I_t = s Y_t", r"1 + r_t = \alpha Y_t / K_t"]
HATS = [
    r"\hat y_t = \hat a_t + \alpha \hat k_{t-1}",
    r"\hat k_t = (1-\delta) \hat k_{t-1} + \delta \hat i_t",
    r"\hat i_t = \hat y_t",
]
HEAD = "var y k inv a; varexo e; parameters alpha delta s; model;\n"
NONLINEAR = f"{HEAD}y = a*k(-1)^alpha;\nk = (1-delta)*k(-1) + inv;\ninv = s*y;\nlog(a) = e;\nend;"
LINEAR = f"{HEAD}y = a + alpha*k(-1);\nk = (1-delta)*k(-1) + delta*inv;\ninv = y;\na = e;\nend;"
UNSTATED = ["agrees", "agrees", "agrees", "not in the paper"]


@pytest.mark.parametrize("displays", [LEVELS, HATS, [each.replace(r"\hat ", "") for each in HATS]])
@pytest.mark.parametrize("code", [NONLINEAR, LINEAR])
def test_either_side_may_be_linear_and_no_parameter_needs_a_value(displays, code, tmp_path):
    assert statuses(tmp_path, displays, code) == UNSTATED
    slipped = table(tmp_path, displays, code.replace("^alpha", "^(1-alpha)").replace("+ alpha", "+ (1-alpha)"))
    assert [each["status"] for each in slipped] == ["differs", *UNSTATED[1:]]
    assert slipped[0]["displays"][0]["number"] == "1" and "alpha" in slipped[0]["remark"]


def test_the_report_ends_with_the_table(tmp_path):
    report = checked(tmp_path, CODE.replace("n^(1-alppha)", "n^alppha"))
    lines = repr(report).splitlines()[-7:]
    assert lines[0] == "The code's equations: 4 agree, 1 differs, 1 not in the paper."
    assert "model.mod:6" in lines[2] and "differs from (3): to match the code" in lines[2]


@pytest.mark.parametrize("old", ["s*y", "+ inv", "= a"])
def test_a_variable_with_the_wrong_date_is_no_convention(old, tmp_path):
    assert "differs" in statuses(tmp_path, LEVELS, NONLINEAR.replace(old, f"{old}(-1)"))


def test_a_net_rate_may_be_gross_in_the_code(tmp_path):
    code = NONLINEAR.replace("inv a;", "inv a R;").replace("end;", "R = alpha*y/k(-1);\nend;")
    assert statuses(tmp_path, LEVELS, code) == [*UNSTATED, "agrees"]


@pytest.mark.parametrize(
    ("display", "code"),
    [
        (r"x_t = \alpha z_t + \beta w_t", "x = beta*z + alpha*w"),
        (r"x_t = z_t^{\alpha} w_t^{\beta}", "x = w^alpha*z^beta"),
        (r"x_t = \alpha z_t - w_t", "x = alpha*w - z"),
        (r"x_t = \alpha x_{t-1} + z_t + \beta w_t", "x = beta*x(-1) + z + alpha*w"),
        (r"w_t = \alpha x_t / z_t + \beta", "x = alpha*w/z + beta"),
    ],
)
def test_a_guess_that_contradicts_the_names_is_no_match(display, code, tmp_path):
    model = f"var x z w; parameters alpha beta; model; {code}; z = 1; w = 2; end;"
    assert statuses(tmp_path, [display], model)[0] != "agrees"


@pytest.mark.parametrize("values", ["load nowhere.mat; alpha = found(3);", "load_params_and_steady_state('x.txt');"])
def test_values_that_cannot_be_read_do_not_matter(values, tmp_path):
    assert statuses(tmp_path, LEVELS, NONLINEAR.replace("model;", f"\n{values}\nmodel;")) == UNSTATED


def test_one_firm_stands_for_all_and_a_parameter_may_be_labelled_i(tmp_path):
    displays = [r"Y_t(j) = A_t K_{t-1}(j)^{\alpha}", r"I_t = \rho_i I_{t-1} + (1-\rho_i) s Y_t"]
    code = NONLINEAR.replace("delta s;", "delta s rho_i;").replace("s*y", "rho_i*inv(-1) + (1-rho_i)*s*y")
    rows = table(tmp_path, displays, code)
    assert [rows[0]["remark"], rows[2]["status"]] == ["if all firms are alike", "agrees"]
    slipped = code.replace("^alpha", "^(1-alpha)").replace("(1-rho_i)*", "")
    assert statuses(tmp_path, displays, slipped)[::2] == ["differs", "differs"]


RESTATED = [  # displays; the code's first equation; a slip in it; what the table says
    ([r"W_t / P_t = \chi C_t^{\sigma} N_t"], "w = chi*c^sigma*n", "w = chi*c^sigma/n", "with P_{t} = 1"),
    ([r"P_t C_t = W_t N_t + \chi P_t Y_t"], "c = w*n + chi*y", "c = w*n - chi*y", "with P_{t} = 1"),
    (
        [r"y_t \equiv Y_t / X_t", r"c_t \equiv C_t / X_t", r"Y_t = \chi C_t^{\sigma} (X_t n_t)^{1-\sigma}"],
        "y = chi*c^sigma*n^(1-sigma)",
        "y = chi*c^sigma*n^sigma",
        "with X_{t} = 1",
    ),
    (
        [r"Q_t = \int_0^1 q_t(l) dl", r"y_t(l) = \chi c_t(l)^{\sigma} n_t(l)"],
        "y = chi*c^sigma*n",
        "y = chi*c^(1-sigma)*n",
        "if all firms are alike",
    ),
    ([r"y_t = \chi (c_t - n_t) + \sigma w_t"], "y = chi*gap + sigma*w", "y = chi*gap - sigma*w", ""),
    ([r"y_t = \phi^C \sigma C_t + n_t", r"C = 2"], "y = phiC*sigma*c + n", "y = phiC*c + n", ""),
]
REST = "gap = c - n; n = n(-1)^chi*c; c = y*w^2; w = w(-1)^sigma; end;"


@pytest.mark.parametrize(("displays", "right", "slipped", "remark"), RESTATED)
def test_the_code_may_be_real_detrended_or_have_names_of_its_own(displays, right, slipped, remark, tmp_path):
    head = "var y c n w gap; parameters chi sigma phiC; model;"
    first = table(tmp_path, displays, f"{head} {right}; {REST}")[0]
    assert (first["status"], first["remark"]) == ("agrees", remark)
    assert statuses(tmp_path, displays, f"{head} {slipped}; {REST}")[0] == "differs"


def test_a_nominal_budget_does_not_agree_with_code_that_forgets_inflation(tmp_path):
    code = "var b c y R; model; c + b = y + R(-1)*b(-1); c = y^2; y = 1; R = 1; end;"
    assert statuses(tmp_path, [r"P_t C_t + B_t = P_t Y_t + R_{t-1} B_{t-1}"], code)[0] != "agrees"


def test_a_name_may_abbreviate_its_symbol(tmp_path):
    code = "var x vth qidx; parameters a; model; 0 = qidx(-1)^a*vth - x*exp(qidx); vth = 1; qidx = 1; end;"
    displays = [r"x_t = z_t \vartheta_t", r"z_t = (q^{\text{index}}_{t-1})^a e^{-q^{\text{index}}_t}"]
    assert statuses(tmp_path, displays, code)[0] == "agrees"


@pytest.mark.parametrize(
    ("display", "right", "slipped"),
    [
        (r"r_t = i_t - E_t x_{t+1}", "rreal = i - x(+1)", "rreal = i + x(+1)"),
        (r"x_t = \bar{s}_A i_t + \bar{s}_B z_t", "x = wA*i + wB*z", "x = wA*i - wB*z"),
        (r"z_t = \alpha z_{t-1} + \epsilon^z_t", "z = alpha*z(-1) + rreal_z", "z = alpha*z(+1) + rreal_z"),
    ],
)
def test_a_slip_does_not_hide_the_names_that_only_its_equation_tells(display, right, slipped, tmp_path):
    head, rest = (
        "var rreal i x z rreal_z; parameters wA wB alpha; model(linear);",
        "i = rreal(-1)/2; x = x(-1); rreal_z = 0; z = rreal/3; end;",
    )
    assert [statuses(tmp_path, [display], f"{head} {each}; {rest}")[0] for each in (right, slipped)] == [
        "agrees",
        "differs",
    ]


def test_growth_that_detrending_removes_is_no_difference(tmp_path):
    text = r"The code has the detrended model. \[ R_t = (Y_t / (G_t Y_{t-1}))^{\phi} \] \[ Y_t = C_t + I_t \]"
    code = "var R y c i G; parameters phi; model; R = (y/y(-1))^phi; y = c + i; c = 2; i = 1; G = 1; end;"
    assert checked(tmp_path, code, paper(tmp_path, text)).json()["code"][0]["status"] == "not in the paper"


@pytest.mark.parametrize("rest", ["K_t = K_{t-1}", r"K_{t+1} = K_t = \bar K", "K_t = K_{ss}"])
def test_a_steady_state_of_the_paper_does_not_excuse_a_missing_lag(rest, tmp_path):
    displays = [r"K_t = (1 + (I_t/K_{t-1})^{\alpha} - \delta) K_{t-1}", rest]
    code = NONLINEAR.replace("(1-delta)*k(-1) + inv", "(1 + (inv/k)^alpha - delta)*k")
    assert statuses(tmp_path, displays, code)[1] != "agrees"
