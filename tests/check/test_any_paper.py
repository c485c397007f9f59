"""With no set-up: what is found, what is confirmed, and above all what is left alone."""

import shutil
import subprocess

import pytest
from hypothesis import given
from hypothesis import strategies as st

import derive
from codegen.latex.printer import LatexPrinter
from tests.codegen.test_printers import expressions


def paper(folder, body, preamble=""):
    path = folder / "paper.tex"
    path.write_text(
        f"\\documentclass{{article}}\\usepackage{{amsmath,amssymb}}{preamble}\n\\begin{{document}}\n{body}\n\\end{{document}}\n"
    )
    return path


def last(folder, body, preamble=""):
    """The last equation of a paper in which `<<` and `>>` enclose equations."""
    text = body.replace("<<", r"\begin{equation}").replace(">>", r"\end{equation}")
    return derive.check_paper(paper(folder, text, preamble)).equations[-1]


KAPPA = r"<<\kappa = \frac{(1-\alpha)(1-\alpha\beta)}{\alpha}>> "
CALIBRATION = r"We calibrate $\alpha = 0.75$ and $\beta = 0.99$. "

# Each pair is a true statement and a slip in it.
PAIRS = [
    (r"<<f = (1+x)^2 = 1 + 2x + x^2>>", ("2x", "3x")),
    (r"<<(a+b)^2 = a^2 + 2ab + b^2>>", ("+ 2ab", "- 2ab")),
    (r"<<S = \sum_{k=0}^{n} r^k = \frac{1-r^{n+1}}{1-r}>>", ("n+1", "n")),
    (r"<<\sum_{k=0}^{\infty} \beta^k k = \frac{\beta}{(1-\beta)^2}>>", ("^2", "^3")),
    (r"<<1 + \beta + \cdots + \beta^{M-1} = \frac{1-\beta^M}{1-\beta}>>", ("^M}", "^{M+1}}")),
    (r"<<1 + 2 + \dots + n = \frac{n(n+1)}{2}>>", ("n+1", "n-1")),
    (r"<<\lim_{\beta \to 1} \frac{1-\beta^M}{1-\beta} = M>>", ("= M", "= M - 1")),
    (r"<<\frac{\mathrm{d}}{\mathrm{d}x} \left( x^{3} \log x \right) = 3x^2 \log(x) + x^2>>", ("+ x^2", "+ x^3")),
    (r"<<g(x) = (1+x)^{\theta}>> <<\frac{d g(x)}{dx} \Big|_{x=0} = \theta>>", ("= \\theta>>", "= \\theta + 1>>")),
    (
        KAPPA + r"<<\lambda = \alpha\kappa\,\eta(1+\beta) \equiv \eta (1-\alpha)(1+\beta)(1-\alpha\beta)>> $\eta > 0$",
        ("(1+\\beta)(1", "(1-\\beta)(1"),
    ),
    (KAPPA + CALIBRATION + r"Then <<\kappa \approx 0.086>>", ("0.086", "0.088")),
    (CALIBRATION + r"<<\omega = \alpha\beta = 0.7425>>", ("0.7425", "0.7435")),
    (r"<<z = \frac{2}{3} + \frac{1}{6} = \frac{5}{6} \approx 0.83>>", ("{5}{6}", "{4}{6}")),
    (
        r"<<\hat{b}^{\pi,2}_{1} = \frac{1}{1+a_y}>> <<c = 1 - \hat b_1^{\pi, 2} = \frac{a_{y}}{1+a_{y}}>>",
        ("{1+a_{y}}", "{1-a_{y}}"),
    ),
    (r"<<\begin{split} w &= (1-\rho)(1+\rho+\rho^2) \\ &= 1 \\ &\quad - \rho^3 \end{split}>>", ("^3", "^4")),
]


@pytest.mark.parametrize(("body", "slip"), PAIRS)
def test_true_statements_hold_and_slips_are_found(body, slip, tmp_path):
    assert last(tmp_path, body).verdict == "holds"
    assert slip[0] in body
    wrong = last(tmp_path, body.replace(*slip)).json()
    assert wrong["verdict"] == "wrong" and wrong["correct"]
    assert wrong["counter_example"]["expected"] != wrong["counter_example"]["printed"]
    derive.check_paper(tmp_path / "paper.tex", patch=tmp_path / "fix.diff")
    if shutil.which("patch"):
        subprocess.run(["patch", "-p1", "-i", "fix.diff"], cwd=tmp_path, check=True, capture_output=True)
        assert derive.check_paper(tmp_path / "paper.tex").equations[-1].verdict == "holds"


@pytest.mark.parametrize(
    "body",
    [
        r"<<\pi_t = \beta \mathbb{E}_t \pi_{t+1} + \kappa y_t>>",
        r"<<Y = C + I = cY + I>>",
        r"<<x^2 - 3x + 2 = 0>>",
        r"<<2p = 1 - p>>",
        r"The player is indifferent: <<U = 3p + (1-p) = p + 2(1-p)>>",
        r"Markets clear when <<a - b p = b p + a p^2>>",
        r"<<s k^{\alpha} = (n + \delta) k>>",
        r"<<\frac{\partial U}{\partial c} = \lambda p>>",
        r"<<\frac{d}{dx}\left(x - x^2\right) = 0>>",
        r"<<\sum_{i=1}^{n} w_i = 1>>",
        r"<<\log(1+x) \approx x>>",
        r"<<f(x + y) = f(x) + f(y)>>",
        r"<<\kappa = \alpha\beta>> In the second model <<\kappa = \alpha + \beta>>",
        KAPPA + CALIBRATION + r"Instead we set <<\kappa = 0.3>>",
        r"Here $p + q = 1$. <<m = \frac{p q}{(1-q)^2} + p q^2 + 1 = \frac{q}{p} + p q^2 + 1>>",
        r"<<m = E_t[\beta (x + y)] = \beta x + \beta E_t[y]>>",
        r"<<\Sigma = (A B)^T (A + B) = B^T A^T A + B^T A^T B>>",
        r"<<v = \frac{67968}{22} = 3089 = 55.6^2>>",
        r"<<\cos 2 \leq 1 - 2 + \frac{2}{3} = -\frac{1}{3}>>",
        r"<<(x+y)^2 = x^2 + y^2 \quad \text{if } xy = 0>>",
        r"In $\mathbb{F}_2$ we have <<g = s^2 + s^4 + 1 = s^2 + s^4 - 1>>",
        r"<<\frac{d}{ds}(u + v) \cos(u + v) = (u - v) \cos(u + v)>>",
        r"<<z = 1/ab = \frac{b}{a}>>",
    ],
)
def test_no_false_alarm(body, tmp_path):
    assert last(tmp_path, body).verdict not in ("wrong", "inherited")


@pytest.mark.parametrize(
    ("body", "reason"),
    [
        (r"<<x + x = 2x \star y>>", r"cannot read \star"),
        (r"<<x + x = 2x = \int_0^x \sin(t^2)\,dt>>", "an integral"),
        (r"<<\beta^{t+1} = 2\beta^{t}>>", ""),
        (r"<<1 + 4 + \cdots + 7 x = y + 1>>", "dots"),
        (r"<<9^{9^{9^9}} = 1>>", "past the limit"),
        (r"\def\a{\a\a}<<1 + \a = 2>>", "macro"),
        ("<<" + "(" * 200 + "1" + ")" * 200 + " = 1>>", "nested"),
        (r"<<\frac{2}{3} + 0 = 0.66>>", "cut short"),
    ],
)
def test_what_cannot_be_decided_says_why(body, reason, tmp_path):
    entry = last(tmp_path, body)
    assert entry.verdict == "unchecked" and reason in entry.reason


def test_holds_says_how_it_is_known(tmp_path):
    assert last(tmp_path, PAIRS[2][0]).json()["known"] == "proved"
    assert last(tmp_path, r"<<\sin^2(x) + \cos^2(x) = 1>>").json()["known"] == "numerical"


def test_an_error_is_traced_to_where_it_enters_and_what_it_reaches(tmp_path):
    body = r"""
    \begin{equation} A = (1+x)(1-x) = 1 + x^2 \label{first} \end{equation}
    \begin{equation} B = 2A + x = 2 + x + 2x^2 \label{second} \end{equation}
    \begin{proposition} It is positive. \end{proposition} \begin{proof} By \eqref{second}. \end{proof}
    """
    first, second = derive.check_paper(paper(tmp_path, body)).json()["equations"]
    assert (first["verdict"], first["edit"], first["reaches"]) == (
        "wrong",
        "the sign of x^2 is wrong",
        ["Proposition 1"],
    )
    assert (second["verdict"], second["inherits"], second["line"]) == ("inherited", ["1"], 5)


@given(expression=expressions, other=st.sampled_from([0, 1]))
def test_our_own_latex_reads_back(expression, other, tmp_path_factory):
    printer = LatexPrinter()
    entry = last(tmp_path_factory.mktemp("p"), f"<<0 + {printer(expression)} = {printer(expression.doit() + other)}>>")
    assert entry.verdict != ("holds" if other else "wrong")
