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
