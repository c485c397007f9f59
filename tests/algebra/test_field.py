from fractions import Fraction

import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

from derive.algebra import matrices
from derive.algebra.field import Field
from derive.algebra.limits import NoLimit, limit, taylor
from derive.algebra.powers import NotReal, convert
from derive.algebra.shorten import Shortener
from derive.algebra.substitution import substitute
from derive.errors import DeriveError
from tests.support import read

POINT = {"a": Fraction(3, 7), "b": Fraction(5, 2), "c": Fraction(1, 9)}
a, b, c = sympy.symbols("a b c")


def element(text):
    return convert(Field(POINT), read(text))


@pytest.mark.parametrize(
    "text",
    [
        "((1 - a)**(1/(b - 1)))**(b - 1) - (1 - a)",
        "(a*(1 + c))**b - a**b*(1 + c)**b",
        "a**(b/(b + c))*a**(c/(b + c)) - a",
        "a**(1/(b - 1) + 1/(1 + c)) - a**((b + c)/((b - 1)*(1 + c)))",
        "(2**(1/3) + 1)*(4**(1/3) - 2**(1/3) + 1) - 3",
        "exp(b*log(a)) - a**b",
        "log(a**b*c) - b*log(a) - log(c)",
    ],
)
def test_identities_reduce_to_zero(text):
    assert not element(text)


@pytest.mark.parametrize("text", ["a**b - b**a", "(a + c)**b - a**b - c**b", "2**(1/2) - 1414213562373095/10**15"])
def test_near_misses_do_not(text):
    assert element(text)


def test_a_negative_base_has_no_fractional_power():
    with pytest.raises(NotReal):
        element("(a - 1)**b")


def test_a_huge_power_meets_a_limit():
    with pytest.raises(DeriveError, match="past the limit"):
        element("(1 + a)**100000")


positive = st.recursive(
    st.sampled_from([a, b, c, 1 + a, 1 - a * c, sympy.Integer(2), sympy.Rational(3, 5)]),
    lambda inner: st.one_of(
        st.tuples(inner, inner).map(lambda pair: pair[0] + pair[1]),
        st.tuples(inner, inner).map(lambda pair: pair[0] * pair[1]),
        st.tuples(inner, inner).map(lambda pair: pair[0] / pair[1]),
        st.tuples(inner, st.sampled_from([2, -1, b, 1 - b, 1 / (b - 1), sympy.S.Half])).map(lambda p: p[0] ** p[1]),
    ),
    max_leaves=6,
)


@given(positive, positive)
def test_shortening_and_substitution_keep_the_value(left, right):
    field, at = Field(POINT), {sympy.Symbol(name): sympy.Rational(value) for name, value in POINT.items()}
    value, expected = convert(field, left - right), (left - right).evalf(40, subs=at)
    assert abs(Shortener(field)(value).evalf(40, subs=at) - expected) < 1e-25 * (1 + abs(expected))
    assert abs(sympy.Float(field.sample(substitute(value, POINT)), 50) - expected) < 1e-25 * (1 + abs(expected))


@pytest.mark.parametrize(
    ("text", "point", "expected"),
    [
        ("(1 - a**b)/(1 - a)", 1, "b"),
        ("(a**b - 1 - b*(a - 1))/(1 - a)**2", 1, "b*(b - 1)/2"),
        ("(((1 + a)**b - 1)/((1 + a)**c - 1))**(1/(b - 1))", 0, "(b/c)**(1/(b - 1))"),
        ("(c**a - 1)/a", 0, "log(c)"),
        ("log(1 + a)/(exp(b*a) - 1)", 0, "1/b"),
    ],
)
def test_limits_through_zero_over_zero(text, point, expected):
    value = element(text)
    assert limit(value, "a", point).same(convert(value.field, read(expected)))


@pytest.mark.parametrize(("text", "reason"), [("(1 - a**b)/(1 - a)**2", "infinite"), ("(1 - a)**(b - c)", "undecided")])
def test_a_limit_that_is_not_found_says_why(text, reason):
    with pytest.raises(NoLimit, match=reason):
        limit(element(text), "a", 1)


def test_taylor_coefficients_from_either_side():
    for point in (0, 1):
        value = element("(2 + a)**b/(3 - a)")
        for n, term in enumerate(taylor(value, "a", point, 3)):
            assert term.same(
                convert(value.field, sympy.diff((2 + a) ** b / (3 - a), a, n).subs(a, point) / sympy.factorial(n))
            )


@given(st.lists(st.sampled_from([0, 0, 1, -2, a, b, 1 - a * b]), min_size=9, max_size=9))
def test_determinants_agree_with_sympy(cells):
    field, matrix = Field(), sympy.Matrix(3, 3, cells)
    rows = [{name: convert(field, matrix[n, m]) for m, name in enumerate("xyz")} for n in range(3)]
    found, expected = matrices.determinant(rows, "xyz"), convert(field, matrix.det())
    assert (not expected) if found is None else (found**2).same(expected**2)


@pytest.mark.parametrize(
    ("text", "whole"),
    [("(1 + c)*(1 + a*b)**2 + a", "(1 + a*b)**2"), ("c*(1 - a**b)/(1 - a) + 1", "(1 - a**b)/(1 - a)")],
)
def test_familiar_pieces_stay_whole(text, whole):
    from codegen.infix import Infix

    field = Field(POINT)
    assert whole in Infix()(Shortener(field)(convert(field, sympy.expand(read(text)))))


def test_factors_with_large_coefficients():
    field = Field()
    x, y = field.symbol("x"), field.symbol("y")
    one, other = 10**30 * x**2 + 3 * y**2 + 1, 7**40 * x**2 + y**2 + 2
    number, factors = (6 * one * other**2).factors()
    assert number == 6 and {f.key: n for f, n in factors} == {one.key: 1, other.key: 2}


@given(st.lists(st.integers(-4, 4), min_size=4, max_size=4), st.sampled_from(["x + 1", "2*x - y", "x^2 + y + 1"]))
def test_an_exponent_is_the_same_as_one_fraction_and_as_several(numbers, pole):
    a, b, c, d = (f"({n})" for n in numbers)
    whole = f"exp((({a}*x + {b}*y)*({pole}) + {c}*x + {d})/({pole}))"
    assert not element(f"{whole} - exp({a}*x)*exp({b}*y)*exp({c}*x/({pole}))*exp({d}/({pole}))")
