"""A user's text stays text, and a user's names stay names, in every output."""

import ast

import pytest

import derive
from derive import E, Equation, Model, Parameter, Shock, Variable, log, t
from tests.support import complaints, module_from, pdflatex

TEXT = 'R&D_1 $5 100% #2 {a \\input{x} ~^ <b> [c] "" """ \' @{x} // é β 日\nraise SystemExit'
lam, end = Parameter("lambda", "1/2", meaning=TEXT), Parameter("end", "1/3")
np_, b, shock = Variable("np", meaning=TEXT), Variable("b"), Shock("shocks")
awkward = Model(
    TEXT,
    [
        Equation(TEXT, log(np_[t]), lam * log(np_[t - 1]) + shock[t]),
        Equation("?", b[t], np_[t] * E[t](b[t + 1]) ** end),
    ],
)


def test_python():
    text = derive.emit(awkward, to="numpy")
    assert "raise SystemExit" in ast.get_docstring(ast.parse(text))
    assert module_from(text).irf("shocks", 2, **{"lambda": 0.25})["np"] == pytest.approx([1, 0.25])


def test_notebooks():
    shown = derive.linearize(awkward)._repr_markdown_()
    assert "<b>" not in shown and "\\input" not in shown and r"\hat{b}_{t}" in shown


@pytest.mark.tex
def test_latex(tmp_path):
    text = derive.emit(awkward, to="latex")
    assert "\\input" not in text
    assert not [line for line in complaints(pdflatex(tmp_path, text)) if "Overfull" not in line]
