import re

import sympy
from hypothesis import given
from hypothesis import strategies as st

from codegen.infix import Infix
from codegen.latex.lines import break_lines
from codegen.latex.printer import LatexPrinter
from codegen.sharing import share
from tests.support import read

a, b = sympy.symbols("a b")
POINT = {a: sympy.Rational(3, 7), b: sympy.Rational(5, 3)}
expressions = st.recursive(
    st.sampled_from([a, b, -a, 1 - a, sympy.Integer(-2), sympy.Rational(3, 5), sympy.log(b), sympy.exp(a)]),
    lambda inner: st.one_of(
        st.tuples(inner, inner).map(lambda pair: sympy.Add(*pair, evaluate=False)),
        st.tuples(inner, inner).map(lambda pair: sympy.Mul(*pair, evaluate=False)),
        st.tuples(inner, st.sampled_from([2, -3, 3])).map(lambda pair: sympy.Pow(*pair, evaluate=False)),
        inner.map(lambda exponent: sympy.Pow(b, exponent, evaluate=False)),
    ),
    max_leaves=8,
).filter(lambda e: e.subs(POINT).doit().is_finite)


@given(expressions)
def test_printed_text_reads_back_as_the_same_value(expression):
    expected = expression.subs(POINT).n(30)
    assert abs(read(Infix()(expression)).subs(POINT).n(30) - expected) <= 1e-20 * (1 + abs(expected))


def test_long_formulas_break_with_balanced_groups_on_every_line():
    long = sympy.Add(*(sympy.Symbol(f"x_{n}") * (1 + a) ** n for n in range(2, 30)))
    lines = break_lines(LatexPrinter().pieces(a * sympy.sqrt(long) / (long + b)))
    assert len(lines) > 5 and sum(line.count("x_") for line in lines) == 56
    for line in lines:
        assert line.count(r"\left") == line.count(r"\right")
        assert len(re.findall(r"(?<!\\){", line)) == len(re.findall(r"(?<!\\)}", line))


def test_shared_pieces_substitute_back():
    formulas = [(1 + a * b) ** 2 / (a + b), (1 + a * b) ** 2 * (a + b), 1 + a * b]
    definitions, short = share(formulas, sympy.numbered_symbols("s"), smallest=2)
    assert len(definitions) == 3
    assert [formula.subs(definitions[::-1]) for formula in short] == formulas
