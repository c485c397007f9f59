"""Slips in a hinted step that might be taken for a missing premise."""

import pytest

import derive

STEPS = [
    (r"1 = \beta (1 + r_t)", r"r_t = \frac{1 - \beta}{@}", r"\beta", r"\gamma"),
    (r"K_{t+1} = (1 - \delta) K_t + I_t", r"I_t = K_{t+1} - K_t + @ K_t", r"\delta", r"\eta"),
    (r"w_t = \chi N_t^{\nu} C_t", r"N_t = \left(\frac{w_t}{@ C_t}\right)^{1/\nu}", r"\chi", r"\psi"),
    (r"B_t = (1 - \tau) Y_t + \kappa G_t", r"\tau Y_t = Y_t - B_t + @ G_t", r"\kappa", r"\omega_{g}"),
    (r"q_t = \mu m_t - b", r"m_t = \frac{q_t + @}{\mu}", "b", "h"),
]


def checked(folder, premise, claim, words=""):
    rows = [f"{premise} \\label{{a}} % derive: assume", f"{claim} % derive: from a"]
    body = "".join(f"\\begin{{equation}}{row}\n\\end{{equation}}\n" for row in rows)
    (folder / "a.tex").write_text(f"\\documentclass{{article}}\\begin{{document}}\n{body}{words}\\end{{document}}")
    return derive.check_paper(folder / "a.tex").json()["equations"][1]


@pytest.mark.parametrize(("premise", "claim", "right", "stray"), STEPS)
def test_a_letter_that_stands_nowhere_else_is_wrong(tmp_path, premise, claim, right, stray):
    assert checked(tmp_path, premise, claim.replace("@", right))["verdict"] == "holds"
    found = checked(tmp_path, premise, claim.replace("@", stray))
    assert found["verdict"] == "wrong"
    assert stray not in found["correct"]


@pytest.mark.parametrize(("premise", "claim", "stray"), [(*step[:2], step[3]) for step in STEPS])
@pytest.mark.parametrize("words", ["Here $@$ is as in the main text.", r"\begin{tabular}{ll} $@$ & 0.5 \end{tabular}"])
def test_a_letter_that_the_text_has_may_lack_a_premise(tmp_path, premise, claim, stray, words):
    assert checked(tmp_path, premise, claim.replace("@", stray), words.replace("@", stray))["verdict"] == "unchecked"


@pytest.mark.parametrize(
    ("premise", "claim"),
    [
        (r"y_t = \theta_{h} x_t + z_t", r"z_t = y_t - \theta x_t"),
        (r"y_t = \varphi x_t + z_t", r"z_t = y_t - \phi x_t"),
        (r"\sigma y_t = x_t + z_t", r"y_t = \gamma (x_t + z_t)"),
        (r"y_t = (1 - \alpha) x_t + z_t", r"z_t = y_t - \gamma x_t"),
        (r"y_t = \alpha \lambda x_t + z_t", r"z_t = y_t - \kappa x_t"),
    ],
)
def test_a_looser_notation_or_an_abbreviation_is_not_accused(tmp_path, premise, claim):
    assert checked(tmp_path, premise, claim)["verdict"] == "unchecked"


HOURS = """var y k l a r w; varexo e; parameters alpha beta delta; alpha = 0.3; beta = 0.98; delta = 0.05;
model; y = a*k(-1)^alpha*l^(1 - alpha); r = alpha*y/k(-1); 1 = beta*(r(+1) + 1 - delta);
w = (1 - alpha)*y/l; w = l^2 + l; log(a) = e; end;
steady_state_model; a = 1; r = 1/beta - 1 + delta; K_L = (alpha/r)^(1/(1 - alpha)); w = (1 - alpha)*K_L^alpha;
l = (sqrt(1 + 4*w) - 1)/2; y = K_L^alpha*l; k = alpha*y/r; end;"""


def test_a_slip_is_wrong_though_its_correction_needs_fewer_premises(tmp_path):
    (model := tmp_path / "a.mod").write_text(HOURS)
    text, right = derive.emit(model, to="latex", sections=["derivation"]), r"(1 - \alpha)} - 1} \, \hat{y}_{t}"
    (paper := tmp_path / "a.tex").write_text(text.replace(right, right.replace("} - 1}", "} - 2}")))
    verdicts = [entry.verdict for entry in derive.check_paper(paper, strict=True).entries]
    assert [verdict for verdict in verdicts if verdict not in ("holds", "definition")] == ["wrong"]
