"""A field of rational functions in symbols, symbolic powers and logarithms.

Every power is split over irreducible bases and over a rational basis of exponents (see `powers`), so that
`(1+p)**(M*(theta-1))` is a monomial in two generators. An element that reduces to zero is zero: that is a proof.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from fractions import Fraction
from math import comb
from typing import Any, Literal, NamedTuple
from zlib import crc32

import flint
import mpmath
import sympy

from derive.algebra.assumed import Assumed
from derive.algebra.polynomials import Polynomial, coprime, factored, generators_in, sparse_terms, split, widened
from derive.errors import DeriveError

precise = mpmath.mp.clone()
precise.dps = 60

# Work is counted in terms made, with a charge for each operation, so that a refusal is the same on every machine.
PATIENT_WORK, WORK, QUICK_WORK = 400_000_000, 12_000_000, 2_000_000
LARGEST_BITS = 10**7
MOST_TERMS = 4000  # in one formula, unless the allowance is a patient one


class PastLimit(DeriveError):
    """A power that no method could work out."""

    def __init__(self) -> None:
        super().__init__(f"a power of about 2^{LARGEST_BITS:,} or more is past the limit")


class TooLarge(DeriveError):
    """A computation used up its allowance of work."""


@dataclass(frozen=True)
class Generator:
    """A symbol, `base**exponent`, `exp(exponent)` or `log(base)`. A symbol has itself for a name, and the
    generator is the symbol plus its `offset`."""

    kind: Literal["symbol", "power", "exp", "log"]
    name: str
    symbols: frozenset[str]
    sample: Any
    base: Exact
    exponent: Exact
    radical: bool = False  # some power of it is a product of other generators
    offset: int = 0


class Field:
    """The generators met so far, and a sample point.

    The sample point only chooses signs: a base is written so that it is positive there, and each such choice is kept
    in `assumed`. `integers` names the symbols that are whole numbers. A symbol in `rates` is held as one plus itself,
    which keeps the powers of a gross rate to one term each.
    """

    def __init__(
        self, sample: Mapping[str, Fraction] | None = None, integers: Iterable[str] = (), rates: Iterable[str] = ()
    ) -> None:
        self.allowance: int | None = None
        self.sample_point = dict(sample or {})
        self.vanishing: list[str] = []  # names that are not zero at the sample point only because it is nudged
        self.integers, self.rates = set(integers), set(rates)
        self.generators: list[Generator] = []
        self.reduce_radicals: Reducer | None = None  # set once a generator is a radical
        self.in_decimals = False  # whether a long fraction is shown as a decimal
        self.assumed: Assumed[Positive] = Assumed()  # which results must state
        self.definitions: dict[str, Exact] = {}  # of the symbols that are names for formulas
        self.plainest: dict[str, Exact] = {}  # what `names.plainest` has found
        self.exponent_bases: dict[str, list[tuple[Fraction, Exact]]] = {}
        self._factored: dict[str, tuple[int, list[tuple[Exact, int]]]] = {}
        self._indices: dict[str, int] = {}
        self._context = flint.fmpz_mpoly_ctx.get(("g", 8), "lex")
        self.zero, self.one = self.number(0), self.number(1)

    def charge(self, terms: int) -> None:
        """Count a result against the allowance, if there is one."""
        if self.allowance is not None:
            self.allowance -= 40 + terms * (1 + len(self.generators) // 8)
            if self.allowance < (0 if terms <= MOST_TERMS else WORK):
                raise TooLarge("the formulas would be too long to derive or to read")

    @contextmanager
    def allowing(self, work: int | None) -> Iterator[None]:
        """Another allowance for a while."""
        before, self.allowance = self.allowance, work
        try:
            yield
        finally:
            self.allowance = before

    def assume(self, value: Exact, strict: bool = True) -> None:
        """Record that the algebra from here on is right only where a value is positive."""
        if value.symbols and (strict or value.key not in self.assumed.signs):
            self.assumed.signs[value.key] = Positive(value, strict)

    def lift(self, polynomial: Polynomial) -> Polynomial:
        """The polynomial in the current context, which grows as generators are met."""
        if polynomial.context() is self._context:
            return polynomial
        return widened(polynomial, self._context)

    def number(self, value: Operand) -> Exact:
        if isinstance(value, Exact):
            return value
        return Exact(self, self._context.constant(value.numerator), self._context.constant(value.denominator))

    def quotient(self, num: Polynomial, den: Polynomial) -> Exact:
        return Exact(self, *coprime(self.lift(num), self.lift(den)))

    def factor(self, polynomial: Polynomial, text: str = "") -> tuple[int, list[tuple[Exact, int]]]:
        """Remembered by its `text`, since the search for short formulas meets the same polynomials again and again."""
        if (key := text or str(polynomial)) not in self._factored:
            self._factored[key] = self._factor(self.lift(polynomial))
        return self._factored[key]

    def _factor(self, polynomial: Polynomial) -> tuple[int, list[tuple[Exact, int]]]:
        """A polynomial that is linear in some generator is irreducible, once its coefficients share no factor.

        They share none if one of them is a single term, since what all the terms share has been taken out.
        """
        if len(polynomial) > 1 and not (monomial := polynomial.term_content()).is_one():
            common, rest = monomial, polynomial / monomial
        elif len(polynomial) > 1 and 1 in (degrees := polynomial.degrees()):
            slope = polynomial.derivative(degrees.index(1))
            if len(slope) in (1, len(polynomial) - 1) or (common := polynomial.gcd(slope)).is_one():
                sign = 1 if polynomial.leading_coefficient() > 0 else -1
                return sign, [(Exact(self, polynomial * sign), 1)]
            rest = polynomial / common
        else:
            content, factors = factored(polynomial)
            return int(content), [(Exact(self, factor), int(power)) for factor, power in factors]
        (one, first), (other, second) = self.factor(common), self.factor(rest)
        return one * other, first + second

    def generator(self, index: int) -> Exact:
        return Exact(self, self._context.gen(index))

    def index(self, name: str) -> int:
        """The index of a symbol."""
        if name not in self._indices:
            arbitrary = Fraction(1) if name in self.integers else Fraction(300 + crc32(name.encode()) % 401, 1009)
            offset = int(name in self.rates)
            value = self.sample_point.get(name, arbitrary) + offset
            sample = precise.mpf(value.numerator) / value.denominator
            self._add(Generator("symbol", name, frozenset([name]), sample, self.one, self.one, offset=offset))
        return self._indices[name]

    def symbol(self, name: str) -> Exact:
        generator = self.generator(self.index(name))
        return generator - 1 if name in self.rates else generator

    def atom(
        self, kind: Literal["power", "exp", "log"], base: Exact, exponent: Exact, radical: Reducer | None = None
    ) -> Exact:
        """The generator for a power or logarithm that `powers` has already brought to its canonical form.

        A radical comes with the rule that multiplies radicals together, which a test for zero needs.
        """
        name = f"{kind}({base.key}, {exponent.key})"
        if name not in self._indices:
            low, high = self.sample(base), self.sample(exponent)
            if abs(high) * (1 + abs(precise.mag(low or 1))) > LARGEST_BITS:
                raise PastLimit
            sample = _apply(precise, kind, low, high)
            self._add(Generator(kind, name, base.symbols | exponent.symbols, sample, base, exponent, bool(radical)))
            self.reduce_radicals = radical or self.reduce_radicals
        return self.generator(self._indices[name])

    def _add(self, generator: Generator) -> None:
        if len(self.generators) == self._context.nvars():
            self._context = flint.fmpz_mpoly_ctx.get(
                ("g", len(self.generators) + max(8, len(self.generators) // 3)), "lex"
            )
        self._indices[generator.name] = len(self.generators)
        self.generators.append(generator)

    def sample(self, value: Exact, moved: Mapping[str, Any] | None = None) -> Any:
        """The value at the sample point, to 60 digits; for a constant, its value. `moved` changes some generators."""
        top, bottom = (
            precise.fsum(self.sample_terms(part, value.generators, moved)) for part in (value.num, value.den)
        )
        return top / bottom

    def sample_terms(
        self, polynomial: Polynomial, used: list[int], moved: Mapping[str, Any] | None = None
    ) -> list[Any]:
        """Each term at the sample point, given the generators that may occur."""
        samples = {i: (moved or {}).get(self.generators[i].name, self.generators[i].sample) for i in used}
        found = []
        for number, powers in sparse_terms(polynomial):
            term = precise.mpf(number)
            for index, power in powers:
                term *= samples[index] if power == 1 else samples[index] ** power
            found.append(term)
        return found

    def product(self, factors: Iterable[Exact]) -> Exact:
        result = self.one
        for factor in factors:
            result *= factor
        return result

    def plain(self, value: Exact, stand_ins: Mapping[int, sympy.Expr] | None = None) -> sympy.Expr:
        """The element as an expanded SymPy quotient. `shorten` gives the form to print."""
        leaves = stand_ins or {i: self._plain_generator(self.generators[i]) for i in value.generators}

        def expanded(polynomial: Polynomial) -> sympy.Expr:
            return sympy.Add(
                *(int(c) * sympy.Mul(*(leaf ** int(m[i]) for i, leaf in leaves.items())) for m, c in polynomial.terms())
            )

        return expanded(value.num) / expanded(value.den)

    def _plain_generator(self, generator: Generator) -> sympy.Expr:
        if generator.kind == "symbol":
            return sympy.Symbol(generator.name) + generator.offset
        return _apply(sympy, generator.kind, self.plain(generator.base), self.plain(generator.exponent))


def _apply(library: Any, kind: str, base: Any, exponent: Any) -> Any:
    if kind == "power":
        return base**exponent
    return library.exp(exponent) if kind == "exp" else library.log(base)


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
        if self is self.field.one or other is self.field.one:
            return other if self is self.field.one else self
        self._foresee(len(self._num) * len(other._num) + len(self._den) * len(other._den))
        if self._den.is_one() and other._den.is_one():
            return Exact(self.field, self.num * other.num, self.den)
        (top, under_theirs), (theirs, bottom) = coprime(self.num, other.den), coprime(other.num, self.den)
        return Exact(self.field, top * theirs, bottom * under_theirs)

    def __pow__(self, exponent: int) -> Exact:
        if exponent == 1 or self is self.field.one:
            return self
        if exponent == 0:
            return self.field.one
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
        if not self.field.reduce_radicals or len(self._num) == 1:
            return True
        return not self.field.reduce_radicals(self.numerator).num.is_zero()

    def __repr__(self) -> str:
        return f"Exact({self.field.plain(self)})"

    def same(self, other: Operand) -> bool:
        return not (self - other)

    @property
    def key(self) -> str:
        """Text that is equal for equal quotients of one field."""
        if self._key is None:
            self._key = f"{self._num}/{1 if self._den.is_one() else self._den}"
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
        if self._generators is None and 3 * self.size < len(self.field.generators):
            self._generators = generators_in(self.key)
        elif self._generators is None:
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
        (top, above), (bottom, below) = map(self.field.factor, (self._num, self._den), self.key.split("/"))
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


class Positive(NamedTuple):
    """`value > 0`; or if not `strict`, `value >= 0`."""

    value: Exact
    strict: bool = True

    @property
    def denied(self) -> Positive:
        return Positive(-self.value, not self.strict)


Operand = Exact | int | Fraction
Reducer = Callable[[Exact], Exact]
