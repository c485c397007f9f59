"""One model's file against another's: is this log-linearisation right?"""

import json
import random
import re

import pytest

import derive
from derive.cli import main

RBC = """var c k y a; varexo e; parameters alpha beta delta rho sigma;
alpha = 0.3; beta = 0.98; delta = 0.04; rho = 0.8; sigma = 1;
model;
c^(-sigma) = beta*c(+1)^(-sigma)*(alpha*y(+1)/k + 1 - delta);
y = exp(a)*k(-1)^alpha;
c + k = y + (1-delta)*k(-1);
a = rho*a(-1) + e;
end;
initval; k = 10; y = 2; c = 1.5; end;
"""
LINEAR = """var c k y a; varexo e; parameters alpha beta delta rho sigma;
alpha = 0.3; beta = 0.98; delta = 0.04; rho = 0.8; sigma = 1;
model(linear);
#yk = (1/beta - 1 + delta)/alpha;
c = c(+1) - (1 - beta*(1-delta))/sigma*(y(+1) - k);
y = a + alpha*k(-1);
(yk - delta)*c + k = yk*y + (1-delta)*k(-1);
a = rho*a(-1) + e;
end;
"""
CALVO = """var C Pi R Ps X1 X2 D N; varexo m; parameters beta theta eps phi fpi;
beta = 0.99; theta = 0.75; eps = 6; phi = 2; fpi = 1.5;
model;
1/C = beta*R/(C(+1)*Pi(+1));
X1 = N^phi*C + beta*theta*Pi(+1)^eps*X1(+1);
X2 = 1 + beta*theta*Pi(+1)^(eps-1)*X2(+1);
Ps = eps/(eps-1)*X1/X2;
1 = theta*Pi^(eps-1) + (1-theta)*Ps^(1-eps);
D = (1-theta)*Ps^(-eps) + theta*Pi^eps*D(-1);
C*D = N;
R = Pi^fpi/beta*exp(m);
end;
initval; C = 0.94; N = 0.94; Pi = 1; R = 1.01; Ps = 1; X1 = 3.2; X2 = 3.9; D = 1; end;
"""
THREE = """var c pie r; varexo m; parameters betta theta phi fpi kappa;
betta = 0.99; theta = 0.75; phi = 2; fpi = 1.5; kappa = (1-theta)*(1-betta*theta)/theta*(1+phi);
model(linear);
pie = betta*pie(+1) + kappa*c;
c = c(+1) - (r - pie(+1));
r = fpi*pie + m;
end;
"""


def checked(folder, model, reference):
    (folder / "a.mod").write_text(model)
    (folder / "b.mod").write_text(reference)
    return derive.check_paper(folder / "a.mod", against=folder / "b.mod")


def verdicts(report):
    return [entry.verdict for entry in report.equations]


IN_EXP = re.sub(r"\b([cky])\b(\([-+]1\))?(?![ ;]=? \d)", r"exp(\1\2)", RBC.partition("model;")[2].partition("end;")[0])
SAME = {
    "as it is": (LINEAR, RBC),
    "the other way round": (RBC, LINEAR),
    "scaled": (LINEAR.replace("y = a + alpha*k(-1)", "0 = 3*(a - y)/alpha + 3*k(-1)"), RBC),
    "substituted": (LINEAR.replace("(y(+1) - k)", "(rho*a + (alpha-1)*k)"), RBC),
    "other names": (re.sub(r"\b([cky])\b", r"\1_hat", LINEAR).replace("beta", "bb"), RBC),
    "names that tell nothing": (re.sub(r"\b[ae]\b", lambda m: {"a": "tfp", "e": "u"}[m[0]], LINEAR), RBC),
    "capital dated by its use": (re.sub(r"\bk\b(?! y)(\(-1\))?", lambda m: "k" if m[1] else "k(+1)", LINEAR), RBC),
    "a reference in exp()": (
        LINEAR,
        f"{RBC.partition('model;')[0]}model;{IN_EXP}end; initval; k = 2.3; y = 0.7; c = 0.4; end;",
    ),
    "both nonlinear": (RBC.replace("c + k = y +", "k/2 - y/2 + c/2 = -k/2 + y/2 - c/2 +"), RBC),
    "recursions put away": (THREE, CALVO),
}


@pytest.mark.parametrize("name", SAME)
def test_a_right_linearisation_holds_in_any_form(name, tmp_path):
    assert set(verdicts(checked(tmp_path, *SAME[name]))) == {"holds"}


@pytest.mark.parametrize(
    ("model", "reference", "old", "new", "number"),
    [
        (LINEAR, RBC, "beta*(1-delta))", "beta*delta)", 1),
        (LINEAR, RBC, "/sigma*", "*sigma*", 1),  # which the calibration hides
        (LINEAR, RBC, "alpha*k(-1)", "alpha*k", 2),
        (LINEAR, RBC, "(yk - delta)*c", "(yk + delta)*c", 3),
        (LINEAR, RBC, "y = a + alpha", "y = alpha", 2),
        (THREE, CALVO, "*(1+phi)", "*phi", 1),
        (THREE, CALVO, "r - pie(+1)", "r + pie(+1)", 2),
        (RBC, RBC, "^alpha", "^(1-alpha)", 2),
        (RBC, RBC, "+ 1 - delta", "+ 1 + delta", 1),
    ],
)
def test_a_slip_is_wrong_and_its_correction_holds(model, reference, old, new, number, tmp_path):
    report = checked(tmp_path, slipped := model.replace(old, new), reference)
    (error,) = report.errors
    assert (error.number, error.verdict) == (str(number), "wrong") and "b.mod:" in repr(report)
    lines = slipped.splitlines()
    left, right = lines[error.row.first.line - 1].rstrip(";").split(" = ")
    correct = error.json()["correct"]
    lines[error.row.first.line - 1] = f"{correct} = {right};" if error.main.faulty else f"{left} = {correct};"
    assert not checked(tmp_path, "\n".join(lines), reference).errors


@pytest.mark.parametrize("seed", range(6))
def test_no_changed_coefficient_holds(seed, tmp_path):
    """Each equation is a random combination of the right ones, so only the one that is changed should fail."""
    rng = random.Random(seed)
    head, _, body = LINEAR.partition("/alpha;\n")
    gaps = ["({}) - ({})".format(*line.rstrip(";").split(" = ")) for line in body.splitlines()[:-1]]
    mixed = [f"{gap} + {rng.randint(1, 5)}*({rng.choice(gaps[n + 1 :] or ['0'])})" for n, gap in enumerate(gaps)]
    mixed[n := rng.randrange(4)] += f" + {rng.choice(['delta', 'alpha', '1/50'])}*{rng.choice(['c', 'k(-1)', 'y'])}"
    report = checked(tmp_path, f"{head}/alpha;\n" + "".join(f"{each} = 0;\n" for each in mixed) + "end;", RBC)
    assert verdicts(report) == ["wrong" if k == n else "holds" for k in range(4)]


def test_what_is_assumed_is_said(tmp_path):
    report = checked(tmp_path, THREE, CALVO)
    assert report.equations[0].assuming == ["D stays at its steady state"] and report.match["pie"] == "log(Pi)"
    typed = checked(tmp_path, LINEAR.replace("a + alpha*", "a + 0.3*"), RBC).equations[1]
    assert (typed.verdict, typed.assuming) == ("holds", ["the calibration"])
    rounded = checked(tmp_path, LINEAR.replace("(1/beta - 1 + delta)/alpha", "0.2014"), RBC).equations[2]
    assert rounded.json()["cause"] == "rounding"


def test_a_variable_that_the_reference_lacks_is_defined_and_may_hold_the_fault(tmp_path):
    model = LINEAR.replace("y a;", "y a r;").replace("(y(+1) - k);", "r;\nr = y(+1) - k;")
    assert verdicts(checked(tmp_path, model, RBC)) == ["holds", "definition", "holds", "holds", "holds"]
    report = checked(tmp_path, model.replace("r = y(+1) - k", "r = y(+1) + k"), RBC)
    assert verdicts(report)[:2] == ["unchecked", "definition"] and "the fault may lie in (2)" in repr(report)


def test_the_command(tmp_path, capsys):
    checked(tmp_path, LINEAR.replace("rho = 0.8", "rho = 0.7").replace("a + alpha", "a - alpha"), RBC)
    files = [str(tmp_path / "a.mod"), "--against", str(tmp_path / "b.mod")]
    assert main(["check", *files, "--json", "--html", str(tmp_path / "page.html")]) == 1
    out, notes = capsys.readouterr()
    assert [entry["line"] for entry in json.loads(out)["equations"]] == [5, 6, 7, 8] and "rho is 0.7 here" in notes
    assert main(["check", files[0]]) == 2 and "--against ANOTHER_MODEL" in capsys.readouterr().err
