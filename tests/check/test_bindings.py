import pytest

import derive
from tests.check.test_any_paper import paper
from tests.support import EDITS, ROOT, edited

BODY = r"""
\section{Pricing}\label{pricing}
\begin{equation} \pi_t = \beta \mathbb{E}_t \pi_{t+1} + \kappa \hat{y}_t \end{equation}
\begin{equation} \kappa = \frac{(\theta - 1)(1 + \eta)}{c_p} \end{equation}
\begin{equation} \hat{mc}_t = (1 + \eta) \hat{y}_t \end{equation}
"""
STORED = ROOT / "tests/released/bindings-1.toml"


def verdicts(path, bindings):
    return [entry.verdict for entry in derive.check_paper(path, against=bindings).equations]


def test_stored_bindings_check_a_paper_from_the_primitives(tmp_path):
    assert verdicts(paper(tmp_path, BODY), STORED) == ["holds"] * 3
    assert verdicts(paper(tmp_path, BODY.replace("1 + \\eta)}", "2 + \\eta)}")), STORED) == ["holds", "wrong", "holds"]
    inserted = BODY.replace(r"\begin{equation} \kappa", r"\begin{equation} z = 1 \end{equation}\begin{equation} \kappa")
    assert verdicts(paper(tmp_path, inserted), STORED) == ["holds", "definition", "holds", "holds"]


def test_a_draft_works_and_a_changed_model_changes_the_verdict(tmp_path, cli):
    path, model, bindings = paper(tmp_path, BODY), edited(tmp_path, "rotemberg", *EDITS["crra"]), tmp_path / "b.toml"
    assert cli("bind", path, model, "-o", bindings)[0] == 0
    assert cli("bind", path, model, "-o", bindings)[0] == 2
    bindings.write_text(bindings.read_text().replace("# '\\kappa' = \"\"", "'\\kappa' = \"reduced(y) / reduced(b)\""))
    report = derive.check_paper(path, against=bindings).json()["equations"]
    assert [entry["verdict"] for entry in report] == ["holds", "wrong", "wrong"]
    assert r"\sigma" in report[1]["correct"] and report[1]["confirmed"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format = 1", "format = 2", ":1: this release reads"),
        ('"theta"', '"thta"', ":6: unknown name 'thta'. Did you mean 'theta'?"),
        ('"theta"', "\"__import__('os').getcwd()\"", ":6: cannot read"),
        ('"theta"', "theta", ":6: not valid TOML"),
        ("'\\theta'", "'a + b'", ":6: cannot bind"),
        ("sections", "section", "Did you mean 'sections'?"),
        ('"rotemberg"', '"rotenberg"', "Did you mean 'rotemberg'?"),
        ('"pricing"', '"elsewhere"', "none of its scopes matches"),
    ],
)
def test_bad_bindings(old, new, message, tmp_path, cli):
    (tmp_path / "b.toml").write_text(STORED.read_text().replace(old, new))
    status, _, error = cli("check", paper(tmp_path, BODY), "--against", tmp_path / "b.toml")
    assert status == 2 and "b.toml" in error and message in error


def test_roots_means_and_ergodic_conditions(tmp_path):
    (tmp_path / "model.mod").write_text("""
        var x v; varexo e; parameters a s; a = 0.5; s = 0.1;
        model; v = a*v(+1) + exp(x); x = a*x(-1) + e; end;
        steady_state_model; x = 0; v = 1/(1 - a); end; shocks; var e; stderr s; end;""")
    (tmp_path / "b.toml").write_text(r"""format = 1
        [[scope]]
        model = "model.mod"
        ergodic = true
        bind = { a = "a", s = "s", m = "mean(v)", v = "steady(v)", '\lambda_{j}' = "root", f = "1 + argument" }""")
    claims = {
        r"\lambda_1 = \frac{1}{a}": "holds",
        r"\lambda_2 = \frac{1}{1+a}": "wrong",
        r"m = \frac{s^2}{2(1-a)(1-a^2)}": "holds",
        r"m = \frac{s^2}{(1-a)(1-a^2)}": "wrong",
        r"v = f(a \, \mathbb{E} \, v)": "unchecked",
        r"v = 2 + a \, \mathbb{E} \, v": "wrong",
    }
    body = "\n".join(rf"\begin{{equation}} {claim} \end{{equation}}" for claim in claims)
    (tmp_path / "p.tex").write_text(rf"\documentclass{{article}}\begin{{document}} {body} \end{{document}}")
    report = derive.check_paper(tmp_path / "p.tex", against=tmp_path / "b.toml")
    assert [entry.verdict for entry in report.equations] == list(claims.values())
    assert "it holds as the noise vanishes (proved)" in report.equations[4].json()["reason"]
