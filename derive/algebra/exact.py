"""Quotients of integer polynomials in the generators of a `Field`, kept in lowest terms."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from math import comb
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from derive.algebra.field import Field

Polynomial = Any  # flint.fmpz_mpoly


class Exact:
    """An element of a `Field`. It is false exactly when it is identically zero."""

    __slots__ = ("_den", "_generators", "_key", "_num", "field")

    def __init__(self, field: Field, num: Polynomial, den: Polynomial | None = None) -> None:
        """Wrap a pair that is already coprime; `Field.quotient` takes any pair."""
        if den is None:
            den = num.context().constant(1)
        elif den.leading_coefficient() < 0:
            num, den = -num, -den
        field.charge(len(num) + len(den))
        self.field, self._num, self._den = field, num, den
        self._key: str | None = None
        self._generators: list[int] | None = None

    @property
    def num(self) -> Polynomial:
        self._num = self.field.lift(self._num)
        return self._num

    @property
    def den(self) -> Polynomial:
        self._den = self.field.lift(self._den)
        return self._den

    @property
    def numerator(self) -> Exact:
        return Exact(self.field, self.num)

    @property
    def denominator(self) -> Exact:
        return Exact(self.field, self.den)

    def __add__(self, other: Operand) -> Exact:
        other = self.field.number(other)
        if self.den == other.den:
            return self.field.quotient(self.num + other.num, self.den)
        self._foresee(self.size * other.size)
        shared = self.den.gcd(other.den)
        mine, theirs = self.den / shared, other.den / shared
        num = self.num * theirs + other.num * mine
        common = num.gcd(shared)
        return Exact(self.field, num / common, mine * (other.den / common))

    def __mul__(self, other: Operand) -> Exact:
        other = self.field.number(other)
        self._foresee(len(self._num) * len(other._num) + len(self._den) * len(other._den))
        if self._den.is_one() and other._den.is_one():
            return Exact(self.field, self.num * other.num, self.den)
        left, right = self.num.gcd(other.den), other.num.gcd(self.den)
        return Exact(self.field, (self.num / left) * (other.num / right), (self.den / right) * (other.den / left))

    def __pow__(self, exponent: int) -> Exact:
        self._foresee(comb(max(len(self._num), len(self._den)) + abs(exponent) - 1, abs(exponent)))
        if exponent >= 0:
            return Exact(self.field, self.num**exponent, self.den**exponent)
        if not self:
            raise ZeroDivisionError("division by zero")
        return Exact(self.field, self.den**-exponent, self.num**-exponent)

    def _foresee(self, products: int) -> None:
        """Stop before an operation that would itself take too long."""
        if products > 10_000:
            self.field.charge(min(products // 200, 10**9))

    def __neg__(self) -> Exact:
        return Exact(self.field, -self.num, self.den)

    def __sub__(self, other: Operand) -> Exact:
        return self + -other

    def __rsub__(self, other: Operand) -> Exact:
        return -self + other

    def __truediv__(self, other: Operand) -> Exact:
        return self * self.field.number(other) ** -1

    def __rtruediv__(self, other: Operand) -> Exact:
        return self**-1 * other

    __radd__ = __add__
    __rmul__ = __mul__

    def __bool__(self) -> bool:
        if self._num.is_zero():
            return False
        return not (self.field.has_radicals and self.field.reduce_radicals(self.numerator).num.is_zero())

    def __repr__(self) -> str:
        return f"Exact({self.field.plain(self)})"

    def same(self, other: Operand) -> bool:
        return not (self - other)

    @property
    def key(self) -> str:
        """Text that is equal for equal quotients of one field."""
        if self._key is None:
            self._key = f"{self._num}/{self._den}"
        return self._key

    @property
    def size(self) -> int:
        return len(self._num) + len(self._den)

    @property
    def rational(self) -> Fraction | None:
        """The value, if this is a rational number."""
        if self._num.is_zero():
            return Fraction(0)
        if self._num.is_constant() and self._den.is_constant():
            return Fraction(int(self._num.leading_coefficient()), int(self._den.leading_coefficient()))
        return None

    @property
    def integer(self) -> int | None:
        value = self.rational
        return value.numerator if value is not None and value.denominator == 1 else None

    @property
    def generators(self) -> list[int]:
        """Indices of the generators that occur."""
        if self._generators is None:
            degrees = zip(self.num.degrees(), self.den.degrees(), strict=True)
            self._generators = [i for i, (n, d) in enumerate(degrees) if int(n) > 0 or int(d) > 0]
        return self._generators

    @property
    def symbols(self) -> frozenset[str]:
        """Names of the symbols that occur, inside powers and logarithms too."""
        return frozenset().union(*(self.field.generators[i].symbols for i in self.generators))

    def involving(self, name: str) -> list[int]:
        """Indices of the generators here that depend on a symbol."""
        return [i for i in self.generators if name in self.field.generators[i].symbols]

    def factors(self) -> tuple[Fraction, list[tuple[Exact, int]]]:
        """A rational number and irreducible polynomials with their powers, negative in the denominator."""
        (top, above), (bottom, below) = self.field.factor(self.num), self.field.factor(self.den)
        return Fraction(top, bottom), [*above, *((factor, -power) for factor, power in below)]

    def collect(self, indices: Sequence[int]) -> dict[tuple[int, ...], Exact]:
        """Coefficients of the monomials in some generators, whose powers may be negative.

        Raises ValueError if the denominator holds one of the generators other than as a factor.
        """
        below = list(split(self.den, indices))
        if len(below) > 1:
            raise ValueError("not a Laurent polynomial in these generators")
        shift, den = below[0]
        return {
            tuple(p - s for p, s in zip(powers, shift, strict=True)): self.field.quotient(coefficient, den)
            for powers, coefficient in split(self.num, indices)
        }

    def powers_of(self, name: str) -> dict[int, Exact]:
        """`collect` for one symbol, without the coefficients that are zero."""
        return {p: c for (p,), c in self.collect([self.field.index(name)]).items() if c}


Operand = Exact | int | Fraction


def by_power(polynomial: Polynomial, index: int, offset: int = 0) -> Iterator[tuple[int, Polynomial]]:
    """The non-zero coefficients in one generator, lowest power first. Halving keeps the loop over terms in FLINT."""
    if polynomial.is_zero():
        return
    degree = int(polynomial.degrees()[index])
    if degree == 0:
        yield offset, polynomial
        return
    half = (degree + 1) // 2
    high, low = divmod(polynomial, polynomial.context().gen(index) ** half)
    yield from by_power(low, index, offset)
    yield from by_power(high, index, offset + half)


def split(polynomial: Polynomial, indices: Sequence[int]) -> Iterator[tuple[tuple[int, ...], Polynomial]]:
    """`by_power` for several generators."""
    if not indices:
        if not polynomial.is_zero():
            yield (), polynomial
        return
    for power, coefficient in by_power(polynomial, indices[0]):
        for rest, inner in split(coefficient, indices[1:]):
            yield (power, *rest), inner
