from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from derive.algebra.field import Field
from derive.algebra.lags import NOW, Date, Lags
from derive.algebra.powers import convert, power
from derive.algebra.substitution import substitute
from derive.algebra.sums import NoClosedForm, summation
from tests.support import read

terms = st.sampled_from(
    ["1", "k", "k**3 - M*k", "r**k", "k*r**k", "(-r)**k*s**(M - k)", "(k + 1)**2/(1 + r)**k", "2**k"]
)


def new_field():
    return Field({"M": Fraction(5)}, ["M", "k"])


@given(terms, terms, st.integers(-2, 2), st.integers(3, 6))
def test_closed_forms_agree_with_direct_sums(one, other, first, length):
    field = new_field()
    term = convert(field, read(one) + read(other))
    closed = substitute(summation(term, "k", first, field.symbol("M") - 1), {"M": length})
    assert closed.same(sum((substitute(term, {"k": k, "M": length}) for k in range(first, length)), field.zero))


@pytest.mark.parametrize("text", ["1/(k + 1)", "r**(k**2)", "1/(1 + r**k)"])
def test_other_sums_are_refused(text):
    field = new_field()
    with pytest.raises(NoClosedForm):
        summation(convert(field, read(text)), "k", 0, field.symbol("M"))


@given(terms, terms, st.integers(0, 3))
def test_the_pieces_of_a_product_are_its_convolution(one, other, extra):
    field = new_field()
    lags, length = Lags(field, "M", 2), field.symbol("M")
    shift = convert(field, read("F**k"), {"F": lags.forward})
    ahead = summation(convert(field, read(one)) * shift, "k", 0, length - 1)
    behind = summation(convert(field, read(other)) / shift, "k", 1, length)
    pieces, future = lags.pieces(ahead * behind), lags.from_date(ahead * behind, Date(0, 1))
    m = {"M": lags.shortest + extra}
    direct = substitute(ahead, m) * substitute(behind, m)
    rebuilt = field.zero
    for piece in pieces:
        first, last = (date.lengths * m["M"] + date.offset for date in (piece.first, piece.last))
        for j in range(first, last + 1):
            rebuilt += substitute(piece.coefficient, {"#j": j, **m}) * lags.forward**j
    assert rebuilt.same(direct)
    assert substitute(future, m).same(lags.from_date(direct, Date(0, 1)))


def test_a_range_that_needs_a_longer_length_says_so():
    field = new_field()
    lags = Lags(field, "M", 2)
    lags.pieces(lags.forward**2 + lags.shift(Date(1, -1)))
    assert lags.shortest == 4


def test_division_leaves_the_dates_asked_for():
    lags = Lags(new_field())
    f = lags.forward
    polynomial, divisor = f**3 + 2 / f**3, f - 3 + 1 / f
    assert lags.span(polynomial - lags.quotient(polynomial, divisor, NOW) * divisor) == (Date(0, -1), NOW)


def test_zero_to_a_power_is_zero_only_if_the_power_is_always_positive():
    field = new_field()
    Lags(field, "M", 2)
    assert not power(field.zero, field.symbol("M"))
    for exponent in (field.symbol("M") - 3, field.symbol("#j")):
        with pytest.raises(ZeroDivisionError):
            power(field.zero, exponent)
