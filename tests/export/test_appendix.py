"""An appendix shows its working, and the checker follows it from the LaTeX alone."""

import json
import re

import pytest
import sympy
from flint import arb

import derive
from codegen.latex.symbols import default_tex, unmistakable
from derive.analysis.setting import Setting
from derive.analysis.steady_state.calibrated import CalibratedModel
from derive.api.loading import setting_of
from derive.export.appendix.grounds import Relations
from derive.library import calvo
from derive.results.determinacy import Determinacy
from derive.results.notation import Notation
from derive.results.where import Named
from tests.benchmarks.appendices import undefined
from tests.support import ROOT, complaints, pdflatex

GALLERY = sorted(path for path in (ROOT / "docs/gallery").iterdir() if path.suffix in (".py", ".mod"))
RBC = ROOT / "docs/rbc.gcn"


def checked(folder, text):
    (path := folder / "appendix.tex").write_text(text)
    found = derive.check_paper(path, strict=True).json()
    return [*found["equations"], *found["unnumbered"]]


def titles(text):
    return re.findall(r"\\section\{\\texorpdfstring\{([^}]*)}", text)


@pytest.fixture(scope="module")
def rbc():
    return derive.emit(RBC, to="latex")


@pytest.mark.tex
@pytest.mark.parametrize("model", [*GALLERY, "calvo", "rotemberg"], ids=lambda model: getattr(model, "stem", model))
def test_it_passes_the_strict_check_and_fits_the_page(model, tmp_path):
    text = derive.emit(model, to="latex")
    entries = checked(tmp_path, text)
    assert not [e for e in entries if e["verdict"] not in ("holds", "definition")]
    assert any(entry["verdict"] == "holds" for entry in entries)
    assert not complaints(pdflatex(tmp_path, text))


@pytest.mark.parametrize("model", [*GALLERY, RBC, ROOT / "docs/nk.mod"], ids=lambda model: model.stem)
def test_every_symbol_is_introduced(model):
    assert undefined(model) == []


@pytest.mark.tex
def test_a_long_file_name_fits_the_title(tmp_path):
    model = tmp_path / "NK_v06_Bayesian_Wedges_EstimationSetup_CorrectedObservables_Annualised.mod"
    model.write_text((ROOT / "docs/nk.mod").read_text())
    assert not complaints(pdflatex(tmp_path, derive.emit(model, to="latex", sections=["primitives"])))


@pytest.mark.parametrize(
    ("value", "equation"),
    [
        ("1e-8", "r = b + p*(exp(d - 1) - 1)"),
        ("2e-7", "r = b + p*d^2"),
        ("-1e-9", "r = b*(1 + p*log(d))"),
        ("3e-12", "r - b = p*d/d(-1)"),
        ("5e-6", "exp(r) = b + p*d^b"),
    ],
)
def test_steps_with_a_tiny_parameter_are_checked(tmp_path, value, equation):
    (model := tmp_path / "a.mod").write_text(
        f"var r d; varexo e; parameters b p; b = 0.9; p = {value};"
        f"model; {equation}; d = 1 + d(-1)/2 + e; end; initval; d = 2; r = 0.9; end;"
    )
    entries = checked(tmp_path, derive.emit(model, to="latex", sections=["derivation"]))
    assert {entry["verdict"] for entry in entries} == {"holds", "definition"}


def test_the_working_comes_in_an_economists_order(rbc):
    steps = [r"\max_", r"\mathcal{L}", "first-order condition", "Substituting", "An equilibrium is", "A hat marks"]
    assert sorted(steps, key=rbc.index) == steps
    assert titles(rbc)[-4:] == ["Calibration", "Determinacy", "Impulse responses", "Moments"]


@pytest.mark.parametrize("step", ["first-order condition", "steady state", "log-linearisation"])
def test_a_slip_in_each_kind_of_step_is_wrong(rbc, step, tmp_path):
    lines = rbc.splitlines()
    place = next(n for n, line in enumerate(lines) if line.endswith(step) and re.search("=[^%]* - ", line))
    lines[place] = re.sub("(=[^%]*?) - ", r"\1 + ", lines[place], count=1)
    wrong = [entry for entry in checked(tmp_path, "\n".join(lines)) if entry["verdict"] == "wrong"]
    assert len(wrong) == 1 and abs(wrong[0]["line"] - place) < 4


def test_a_files_own_name_for_a_level_is_not_the_steady_state_of_its_logarithm(tmp_path):
    (path := tmp_path / "logs.mod").write_text(
        "var y; varexo e; parameters a rho y_ss; a = 2; rho = 0.5; model; exp(y) = y_ss^(1-rho)*exp(rho*y(-1) + e);"
        "end; steady_state_model; y_ss = a^2 + 1; y = log(y_ss); end;"
    )
    text = derive.emit(path, to="latex")
    assert r"\log (y^{\ast})" not in text
    verdicts = {entry["verdict"] for entry in checked(tmp_path, text) if entry["cause"] != "skipped"}
    assert verdicts == {"holds", "definition"}


def test_sections_are_chosen_with_those_that_they_cite(cli):
    text = cli("emit", RBC, "--to", "latex", "--sections", "linear,moments")[1]
    assert titles(text) == ["The model", "The steady state", "The linear model", "Moments"]
    status, _, error = cli("emit", RBC, "--to", "latex", "--sections", "momnets")
    assert status == 2 and "moments" in error


@pytest.mark.parametrize("is_older", [False, True])
def test_a_folder_keeps_its_sections(is_older, tmp_path):
    derive.build(ROOT / "docs/nk.mod", out=tmp_path, sections=["derivation", "calibration", "solution"])
    if is_older:
        manifest = json.loads((tmp_path / "manifest.json").read_text())
        del manifest["sections"]
        (tmp_path / "manifest.json").write_text(json.dumps(manifest))
    derive.build(ROOT / "docs/nk.mod", out=tmp_path)
    written = {path.stem for path in (tmp_path / "latex/nk").iterdir()}
    assert "solution" in written and "moments" not in written


@pytest.mark.parametrize(
    ("name", "tex"),
    [
        ("psi2", r"\psi_{2}"),
        ("rhoa", r"\rho_{a}"),
        ("phipi", r"\phi_{\pi}"),
        ("piH", r"\pi_{H}"),
        ("rK", "r_{K}"),
        ("dY", r"\mathit{dY}"),
    ],
)
def test_a_name_gets_its_subscript(name, tex):
    assert default_tex(name) == tex


def test_a_clipped_greek_letter_is_written_out_unless_the_model_has_that_letter(tmp_path):
    (path := tmp_path / "a.mod").write_text(
        "var x; varexo eps_x; parameters bet sig sigma gam2 best; bet = 0.9; sig = 2; sigma = 3; gam2 = 1; best = 1;"
        "model(linear); x = bet*x(+1) + sig*sigma*gam2*best*eps_x; end;"
    )
    tex = Notation(setting_of(path, {}).model, appendix=True).tex
    printed = [tex[name] for name in ("eps_x", "bet", "gam2", "sigma", "sig", "best")]
    assert printed == [r"\varepsilon_{x}", r"\beta", r"\gamma_{2}", r"\sigma", r"\mathit{sig}", r"\mathit{best}"]


@pytest.mark.parametrize(
    ("tex", "printed"),
    [
        ("MC", r"\mathit{MC}"),
        ("R^n", r"R^{\mathrm{n}}"),
        ("p^*", r"p^{\mathrm{o}}"),
        (r"\epsilon^{\bar\pi}", r"\epsilon^{\mathrm{\bar\pi}}"),
        (r"\tau^\kappa", r"\tau^{\mathrm{\kappa}}"),
        (r"e_{i,n}", r"e_{\mathrm{i},n}"),
        (r"\rho_j", r"\rho_{\mathrm{j}}"),
        (r"\bar G", r"\bar{G}"),
        *((tex, None) for tex in (r"\log(y)", "(M/P)", r"\Delta C", r"\hat g", "E_{R}", "x_t")),
        *((tex, None) for tex in (r"\mathrm{E}", r"\mathbb{E}", r"\text{E}_{1}", r"\mathbb{V}", r"\mathbb {P}")),
    ],
)
def test_a_symbol_that_could_be_misread_is_not_used(tex, printed):
    assert unmistakable(tex, accents=False) == printed


def test_the_polynomial_the_solution_and_the_means_are_followed(tmp_path):
    text = derive.emit("rotemberg", to="latex", sections=["derivation", "polynomial", "solution", "limits", "ergodic"])
    entries = {entry.get("label"): entry for entry in checked(tmp_path, text)}
    assert {e["verdict"] for e in entries.values() if e["cause"] != "skipped"} == {"holds", "definition"}
    for label in ("polynomial:model-1", "patient:polynomial:model-1", "solution:pi", "ergodic:euler"):
        assert entries[f"derive:rotemberg:{label}"]["verdict"] == "holds"


@pytest.mark.parametrize(
    ("names", "equations", "steady"),
    [
        (
            "cost y infl r",
            "cost = 1 + a/2*(infl/b - 1)^2*y; y = 2*cost*exp(e); 1 = c*r/infl(+1); r = b/c*(infl/b)^a;",
            "cost = 1; infl = b; r = b/c; y = 2;",
        ),
        (
            "d reset p r",
            "d = (1-c)*reset^(-a) + c*p^a*d(-1); 1 = (1-c)*reset^(1-a) + c*p^(a-1); r = b*p^a*exp(e); r = b*p(+1);",
            "d = 1; reset = 1; p = 1; r = b;",
        ),
        (
            "u n w",
            "u = log(w*n) - n + c*u(+1); n*w = b*exp(e); n = (w/b)^a;",
            "n = 1; w = b; u = (log(b) - 1)/(1 - c);",
        ),
        (
            "profit q k",
            "profit = a*k - k^2/2 + q; q = b*exp(e); k = a*(q/b)^c;",
            "q = b; k = a; profit = a^2/2 + b;",
        ),
        (
            "m f g h",
            "m = 3 + (f - a)*(g - b); f + g = (a + b)*h; f - g = (a - b)*h; log(h) = c*log(h(-1)) + e;",
            "m = 3; f = a; g = b; h = 1;",
        ),
        (
            "s x z",
            "s = x + 1/x + (z - b)^3; x*z = b*exp(e); z = b*x^a;",
            "s = 2; x = 1; z = b;",
        ),
    ],
)
def test_a_step_cites_a_value_that_matters_only_beyond_first_order(tmp_path, names, equations, steady):
    (model := tmp_path / "flat.mod").write_text(
        f"var {names}; varexo e; parameters a b c; a = 2.5; b = 1.05; c = 0.7;"
        f"model; {equations} end; steady_state_model; {steady} end;"
    )
    text = derive.emit(model, to="latex", sections=["derivation"])
    assert {entry["verdict"] for entry in checked(tmp_path, text) if entry["cause"] != "skipped"} <= {
        "holds",
        "definition",
    }
    assert "leave one value open" not in text


def test_multipliers_that_stay_in_the_model_get_letters(tmp_path):
    (model := tmp_path / "bank.gcn").write_text(
        "block CENTRAL_BANK { controls { p[], q[], x[], z[]; };"
        "objective { W[] = -p[]^2 - q[]^2 - x[]^2 - z[]^2 + b * E[][W[1]]; };"
        "constraints { p[-1] = b * p[] + q[] / 5 + x[-1] + s[-1]; q[-1] = b * q[] + p[] * q[] + z[-1]; };"
        "identities { s[] = e[]; }; shocks { e[]; }; calibration { b = 0.9; }; };"
    )
    text = derive.emit(model, to="latex", sections=["primitives"])
    assert r"With the multipliers $\lambda_{t}$" in text and r"\mathit{mu" not in text


PLANNED = (
    "var p x x_gap m m_real u; varexo e; parameters b k w; b = 0.99; k = 0.2; w = 0.1;"
    "model(linear); p = b*p(+1) + k*x + u; x_gap = x - u; m_real = x_gap/2; m = m_real + p; u = u(-1)/2 + e; end;"
    "planner_objective p^2 + w*x^2;"
)


@pytest.mark.parametrize(
    ("command", "count"), [("ramsey_model(planner_discount=b);", 6), ("discretionary_policy(instruments=(x));", 2)]
)
def test_each_of_a_planners_conditions_follows_from_its_lagrangian(tmp_path, command, count):
    (model := tmp_path / "planned.mod").write_text(PLANNED + command)
    text = derive.emit(model, to="latex", sections=["primitives"])

    def verdicts(text):
        return [entry["verdict"] for entry in checked(tmp_path, text) if "planner-s" in entry.get("label", "")]

    assert verdicts(text) == ["holds"] * count
    assert verdicts(text.replace(r"2 \, w \, x_{t}", r"3 \, w \, x_{t}")).count("wrong") == 1


def test_a_linear_model_with_constants_gets_no_second_hat(tmp_path):
    (model := tmp_path / "rate.mod").write_text(
        r"var u gap $\hat u$ y $\tilde y$; varexo e; parameters n; n = 0.05;"
        "model(linear); gap = u - n; y = -2*gap; u = n/2 + u(-1)/2 - y/10 + e; end;"
    )
    text = derive.emit(model, to="latex", sections=["linear"])
    assert r"\hat{\hat" not in text and r"\hat{\tilde" not in text
    assert {entry["verdict"] for entry in checked(tmp_path, text)} == {"holds", "definition"}


def test_a_linear_equation_too_long_to_read_is_left_to_the_solver(tmp_path, monkeypatch):
    monkeypatch.setattr("derive.export.appendix.linearising.LONGEST_SHOWN", 12)
    text = derive.emit(RBC, to="latex", sections=["linear"])
    entries = [entry for entry in checked(tmp_path, text) if ":linear:" in entry.get("label", "")]
    assert "are too long to read" in text and {entry["verdict"] for entry in entries} <= {"holds", "definition"}
    assert 0 < [entry["verdict"] for entry in entries].count("holds") < len(setting_of(RBC, {}).model.equations)


@pytest.mark.parametrize(
    "kinked",
    ["max(x, a/10)", "min(2*x, 3*a + x)", "abs(x - 4*a)", "x*sign(x - a/2) + a", "max(0, min(x^2, 9))", "x + (x > 5)"],
)
def test_steps_start_from_the_term_of_a_kink_that_applies(tmp_path, kinked):
    (model := tmp_path / "kink.mod").write_text(
        f"var x y; varexo e; parameters a; a = 0.6; model; x = a*x(-1) + 1 - a + e; y = {kinked}; end;"
        "initval; x = 1; y = 1; end;"
    )
    text = derive.emit(model, to="latex", sections=["linear"])
    assert "has a kink" in text
    assert {entry["verdict"] for entry in checked(tmp_path, text)} == {"holds", "definition"}


def test_a_parameter_that_is_solved_for_numerically_is_written_as_a_parameter(tmp_path):
    (model := tmp_path / "fit.gcn").write_text(
        "block ECONOMY { identities { Y[] = A[] * K[-1]^alpha; K[] = s * Y[]; log(A[]) = log(A[-1]) / 2 + e[]; };"
        "shocks { e[]; }; calibration { s = 0.4; Y[ss] + alpha^2 = 0.8 -> alpha; }; };"
    )
    assert setting_of(model, {}).model.unsolved == ["alpha"]
    text = derive.emit(model, to="latex")
    assert "the 3 variables" in text and not re.search(r"\\alpha(_|\^\{\\ast)|\\hat\{\\alpha", text)
    assert {e["verdict"] for e in checked(tmp_path, text) if e["cause"] != "skipped"} == {"holds", "definition"}


def test_a_files_formula_that_holds_only_at_its_calibration_is_shown_for_that(tmp_path):
    (model := tmp_path / "slip.mod").write_text(
        "var p s; varexo e; parameters g a; g = 0; a = 0; model; p = (1 + g/100)*exp(e); s = p^(1/(1 - a)); end;"
        "steady_state_model; p = 1 + g/100; s = p^(1/(1^-a)); end;"
    )
    text = derive.emit(model, to="latex", sections=["linear"])
    assert {entry["verdict"] for entry in checked(tmp_path, text)} == {"holds", "definition"}


@pytest.mark.parametrize("letter", "cdnsF")
def test_a_power_cannot_be_taken_for_a_label(tmp_path, letter):
    (model := tmp_path / "power.mod").write_text(
        f"var x y; varexo u; parameters {letter}; {letter} = 0.4; model; x = 2*exp(u); y = x^{letter} + 1; end;"
        "initval; x = 2; y = 2; end;"
    )
    text = derive.emit(model, to="latex", sections=["linear"])
    assert f"(x_{{t}})^{{{letter}}}" in text
    assert {entry["verdict"] for entry in checked(tmp_path, text)} == {"holds", "definition"}


def test_a_value_that_is_zero_only_as_a_ball_still_counts_in_a_relation():
    relations = Relations(CalibratedModel(setting_of(RBC, {}).numeric()), {})
    relations.values["gap"] = arb("1e-250", "1e-240")
    relations.add("law", sympy.Symbol("gap") / 2, sympy.S.Zero)
    assert relations.support([relations.gradient(sympy.Symbol("gap"), sympy.S.Zero)], ["law"]) == [["law"]]


def test_short_steps_share_a_sentence_and_a_long_table_runs_on(tmp_path):
    names = [f"v{letter}" for letter in "abcdefghijklmn"]
    declared = " ".join(f"{name} (long_name='the value that is called {name} in the model')" for name in names)
    equations = "".join(f"{name} = {n + 2}*exp(e);" for n, name in enumerate(names))
    (model := tmp_path / "many.mod").write_text(f"var {declared}; varexo e; model; {equations} end;")
    text = derive.emit(model, to="latex", sections=["steady-state"])
    turns = [line.count(r"\eqref") for line in text.splitlines() if " in turn" in line]
    assert turns == [6, 6, 2] and r"\begin{longtable}" in text
    assert [entry["verdict"] for entry in checked(tmp_path, text)].count("holds") == len(names)
    assert not any("longtable" in path.read_text() for path in (ROOT / "generated/latex").glob("*/*.tex"))


def test_a_fragment_cites_nothing_outside_itself():
    assert not [path for path in (ROOT / "generated/latex").glob("*/*.tex") if "% derive:" in path.read_text()]


@pytest.mark.parametrize("model", ["calvo", ROOT / "docs/gallery/sticky-wages.mod"], ids=["calvo", "sticky-wages"])
def test_the_conditions_and_the_rule_under_commitment_are_checked(model, tmp_path):
    text = derive.emit(model, to="latex", sections=["policy"])
    derived = [entry["verdict"] for entry in checked(tmp_path, text) if entry["cause"] != "skipped"]
    assert derived[0] == "definition" and derived[1:] == ["holds"] * text.count("% derive: from") and derived[3:]
    start, rest = text.split("the first-order conditions are")
    slipped = start + re.sub(r"- (\\mu_\{\d,t-1})", r"+ \1", rest, count=1)
    assert "wrong" in [entry["verdict"] for entry in checked(tmp_path, slipped)]


def test_welfare_brings_the_linear_model_except_to_an_earlier_build(tmp_path):
    derive.build("calvo", out=tmp_path, sections=["welfare"])
    paper, manifest = tmp_path / "latex/appendix.tex", tmp_path / "manifest.json"
    assert "derive: skip" not in paper.read_text()
    assert not derive.check_paper(paper, strict=True).open
    manifest.write_text(json.dumps(json.loads(manifest.read_text()) | {"sections": ["welfare"]}))
    derive.build("calvo", out=tmp_path)
    assert json.loads(manifest.read_text())["sections"] == ["welfare"]


@pytest.fixture(scope="module")
def welfare():
    return derive.emit("calvo", to="latex", sections=["linear", "welfare", "policy"])


@pytest.mark.parametrize(
    ("model", "values"),
    [("calvo", {}), ("rotemberg", {}), ("taylor", {"M": 3}), (ROOT / "docs/gallery/sticky-wages.mod", {})],
    ids=["calvo", "rotemberg", "taylor", "sticky-wages"],
)
def test_the_steps_to_the_loss_and_the_planners_constraints_are_all_checked(model, values, tmp_path):
    text = derive.emit(model, to="latex", sections=["linear", "welfare", "policy"], values=values)
    (path := tmp_path / "appendix.tex").write_text(text)
    assert not derive.check_paper(path, strict=True).open
    assert "derive: skip" not in text


@pytest.mark.parametrize(
    ("label", "old", "new", "caught"),
    [
        ("multiplier-1", r"(1 + \eta)", r"\eta", "cancelled"),
        ("curve-6", r"\theta - 2", r"\theta - 1", "expansion-6"),
        ("loss", r"(1 + \eta)", r"\eta", "shortened"),
    ],
)
def test_a_slip_on_the_way_to_the_loss_is_found(welfare, label, old, new, caught, tmp_path):
    lines, mark = welfare.splitlines(), rf"\label{{derive:calvo:welfare:{label}}}"
    place = next(n + line.startswith(r"\begin") for n, line in enumerate(lines) if mark in line)
    lines[place] = lines[place].replace(old, new, 1)
    verdicts = {entry.get("label"): entry["verdict"] for entry in checked(tmp_path, "\n".join(lines))}
    assert verdicts[f"derive:calvo:welfare:{caught}"] in ("wrong", "unchecked")


def test_stainess_appendix_passes_the_strict_check_and_skips_only_numbers():
    report = derive.check_paper(ROOT / "generated/latex/appendix.tex", strict=True)
    assert not report.open
    skips = {hint["hint"] for hint in report.json()["hints"] if hint["hint"].startswith("skip")}
    assert skips == {"skip numerical values at the calibration"}


def test_a_numbered_name_is_set_apart_from_its_variable_unless_it_has_a_symbol():
    names, beta = sympy.symbols("c_1 c_2"), sympy.Symbol("beta")
    defined = tuple(Named(name.name, beta + n) for n, name in enumerate(names, 1))
    notation = Notation(calvo.model, appendix=True)
    notation.tex["c_2"] = notation.steady("c").tex
    Determinacy(Setting.of(calvo.model), None, None, names, (), where=defined).blocks(notation)
    assert [notation.tex[name.name] for name in names] == [r"\Omega_{1}", r"c^{\ast}"]


NEW_KEYNESIAN = """
var y infl r x1 x2 reset mc; varexo e; parameters bet th eps aim; bet = 0.99; th = 0.75; eps = 6; aim = 1.005;
model;
1/y = bet*r/(y(+1)*infl(+1)); r = aim/bet*(infl/aim)^1.5*exp(e); mc = y^2;
x1 = mc + bet*th*infl(+1)^eps*x1(+1); x2 = 1 + bet*th*infl(+1)^(eps-1)*x2(+1);
reset = eps/(eps-1)*x1/x2; 1 = th*infl^(eps-1) + (1-th)*reset^(1-eps);
end;
initval; y = 0.9; infl = aim; r = aim/bet; x1 = 3; x2 = 4; reset = 1; mc = 0.8; end;
"""
LAGGED_RULE = """
var y p r; varexo e; parameters s k b rho fp fy; s = 2; k = 0.1; b = 0.67; rho = 0.96; fp = 1.7; fy = 0.1;
model(linear); y = y(+1) - (r - p(+1))/s; p = k*y + b*p(+1); r = rho*r(-1) + (1-rho)*(fp*p(-1) + fy*y) + e; end;
"""
SHOCK_AT_REST = """
var k y; varexo n; parameters s d n_0; s = 0.2; d = 0.1; n_0 = 0.01;
model; (1 + n_0 + n)*k = (1 - d)*k(-1) + s*y; y = k(-1)^0.3; end; initval; k = 2; y = 1; end;
"""


@pytest.mark.parametrize("text", [NEW_KEYNESIAN, LAGGED_RULE, SHOCK_AT_REST], ids=["trend", "cases", "shock"])
def test_the_default_appendix_of_a_users_file_leaves_nothing_open(text, tmp_path):
    (model := tmp_path / "own.mod").write_text(text)
    (path := tmp_path / "appendix.tex").write_text(derive.emit(model, to="latex"))
    report = derive.check_paper(path, strict=True)
    assert not report.open and any(entry.verdict == "holds" for entry in report.entries)


def test_many_choices_are_stacked_and_still_read(tmp_path):
    names = [f"output_{letter}" for letter in "abcdefghklmp"]
    chain = "".join(f"{name} = {before}/2 + u;" for before, name in zip(["x", *names], names, strict=False))
    (model := tmp_path / "wide.mod").write_text(
        f"var x u {' '.join(names)}; varexo e; model(linear); {chain} u = u(-1)/2 + e; end;"
        f"planner_objective x^2 + {names[-1]}^2; ramsey_model(planner_discount=0.99);"
    )
    text = derive.emit(model, to="latex", sections=["primitives"])
    assert r"\substack" in text and {entry["verdict"] for entry in checked(tmp_path, text)} == {"holds", "definition"}


def test_a_parameter_is_defined_once_and_its_old_place_can_still_be_quoted(tmp_path):
    (model := tmp_path / "once.mod").write_text(
        "var p x; varexo e; parameters beta theta kappa phi psi; beta = 0.99; theta = 0.75; phi = 1.5; psi = 0.5;"
        "kappa = (1 - theta)*(1 - beta*theta)/theta; model(linear); p = beta*p(+1) + kappa*x + e;"
        "x = x(+1) - (phi*p + psi*x - p(+1)); end;"
    )
    derive.build(model, out=tmp_path / "out")
    text = (tmp_path / "out/latex/appendix.tex").read_text()
    assert len(re.findall(r"(?m)^[ &]*\\kappa (=|\\equiv)", text)) == 1 and "determinacy:name-" not in text
    assert "determinacy:name-" in (tmp_path / "out/latex/macros.tex").read_text()
    assert {entry["verdict"] for entry in checked(tmp_path, text)} == {"holds", "definition"}
