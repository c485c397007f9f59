"""A verdict keeps to the ranges that a paper states, compares numbers exactly, and takes any fair reading."""

import subprocess

import pytest

import derive
from tests.check.test_any_paper import last, paper

ABOVE_ONE = r"Throughout, $\theta > 1$, and we calibrate $\theta = 6$. We have "
ROOT = r"\sqrt{(1+\theta)^2-4\theta}"


@pytest.mark.parametrize(
    "body",
    [
        ABOVE_ONE + r"<<\sqrt{(\theta-1)^2} = \theta-1>>",
        ABOVE_ONE + rf"<<\frac{{1+\theta - {ROOT}}}{{2}} = 1>>",
        ABOVE_ONE + rf"<<\frac{{1+\theta + {ROOT}}}{{2}} = \theta>>",
        r"Since $\alpha > \beta > 0$, <<\sqrt{(\alpha-\beta)^2} = \alpha-\beta>>",
        r"Since $\beta > \alpha > 0$, <<\sqrt{(\alpha-\beta)^2} = \beta-\alpha>>",
        r"With $\beta \in (0, 1)$, <<\frac{1}{1-\beta} > 1 + \beta>>",
        r"<<10^{-39} \geq 10^{-40}>>",
        r"<<\frac{\mathrm d}{\mathrm d x} \frac{x}{1+x} = \frac{1}{(1+x)^2}>>",
        r"<<R = (1-t) B>> Its total differential is <<\mathrm{d} R = (1-t)\mathrm{d} B - B \mathrm{d} t>>",
        r"<<F = 1,5>> <<f = F - 1 = 0.5>>",
        r"<<\frac{2}{3} = 0{,}67>>",
        r"<<\sum_{k=0}^{n} k + 1 = \frac{(n+1)(n+2)}{2}>>",
    ],
)
def test_proved_with_no_further_condition(body, tmp_path):
    entry = last(tmp_path, body).json()
    assert (entry["verdict"], entry["known"], entry["assuming"]) == ("holds", "proved", [])


@pytest.mark.parametrize(
    "body",
    [
        ABOVE_ONE + r"<<\sqrt{(\theta-1)^2} = 1-\theta>>",
        ABOVE_ONE + r"<<\sum_{k=0}^{\infty} \theta^k = \frac{1}{1-\theta}>>",
        ABOVE_ONE + r"<<\lim_{n\to\infty} \theta^n = 0>>",
        ABOVE_ONE + rf"<<\frac{{1+\theta - {ROOT}}}{{2}} = \theta>>",
        r"<<\sqrt{(a-b)^2} = a-b>>",
        r"<<\sqrt{(a-b)^2} = b-a>>",
        r"<<2^{-200} = 0>>",
        r"<<10^{30} + 1 = 10^{30}>>",
        r"<<(1 + x)^2 + 10^{-60} = 1 + 2x + x^2>>",
        r"<<10^{-40} \geq 10^{-39}>>",
        r"<<\frac{1}{1-\beta} > 1 + \beta>>",
        r"With $\beta > 0$, <<\beta^2 < 2\beta>>",
    ],
)
def test_what_is_false_somewhere_does_not_hold(body, tmp_path):
    assert last(tmp_path, body).verdict != "holds"


@pytest.mark.parametrize(
    ("body", "condition"),
    [
        (r"<<\sqrt{(1-x)^2} = 1-x>>", "1 - x > 0"),
        (r"<<\sum_{k=0}^{\infty} \beta^k = \frac{1}{1-\beta}>>", r"0 < \beta < 1"),
    ],
)
def test_with_no_stated_range_it_says_where_it_holds(body, condition, tmp_path):
    entry = last(tmp_path, body)
    assert (entry.verdict, entry.assuming) == ("holds", [condition])


def test_against_a_model_an_inequality_must_hold_on_its_whole_domain(tmp_path):
    claims = [r"\theta > 2", r"\alpha < \beta", r"\beta a_{\pi} < 1", r"\beta a_{\pi} > 1", r"\alpha\beta < 1"]
    path = paper(tmp_path, "".join(rf"\begin{{equation}}{claim}\end{{equation}}" for claim in claims))
    names = "".join(f"'\\{name}' = '{name}'\n" for name in ("alpha", "beta", "theta"))
    (tmp_path / "b.toml").write_text(
        f"format = 1\n[symbols]\n{names}'a_{{\\pi}}' = 'a_pi'\n[[scope]]\nmodel = 'calvo'\n"
    )
    verdicts = [entry.verdict for entry in derive.check_paper(path, against=tmp_path / "b.toml").equations]
    assert verdicts == ["unchecked"] * 4 + ["holds"]


@pytest.mark.parametrize("name", ["W-1", "W+1"])
def test_a_formula_that_has_values_only_above_one_is_tried_there(name, tmp_path):
    power = rf"\left(\frac{{a W}}{{{name}}}\right)^{{\gamma}} (1+b)"
    assert last(tmp_path, rf"<<V = {power} = a^{{\gamma}}{power}>>").verdict == "wrong"


def test_a_symbol_that_is_solved_for_loses_its_value(tmp_path):
    assert last(tmp_path, r"<<H = 10>> Now we seek the solution $H$ of <<1.03^H = 2>>").verdict == "unchecked"


@pytest.mark.tex
def test_a_correction_compiles_and_holds(tmp_path):
    wrong = last(tmp_path, r"<<(2\left.k^{\star}\right.^{a})^2 + b = 3\left.k^{\star}\right.^{2a} + b>>").json()
    assert last(tmp_path, r"<<(2\left.k^{\star}\right.^{a})^2 + b = " + wrong["correct"] + ">>").verdict == "holds"
    subprocess.run(["pdflatex", "-halt-on-error", "paper.tex"], cwd=tmp_path, check=True, capture_output=True)
