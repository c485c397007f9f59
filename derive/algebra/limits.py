"""Exact limits and Taylor coefficients, by power series with coefficients in the field."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from derive.algebra import powers
from derive.algebra.field import Exact, Operand
from derive.algebra.substitution import compose, substitute
from derive.errors import DeriveError

DEEPEST_ZERO = 32
_STEP = "#step"


class NoLimit(DeriveError):
    """The limit is infinite, or could not be decided."""


class PowerSeries(NamedTuple):
    """`step**order * (terms[0] + terms[1]*step + ...)`, where the first term is not zero."""

    order: int
    terms: list[Exact]


def limit(value: Exact, name: str, point: Operand) -> Exact:
    """The limit as one symbol tends to a point, which may be a formula in the others."""
    try:
        return substitute(value, {name: point})
    except ZeroDivisionError:
        return taylor(value, name, point, 0)[0]


def at(value: Exact, points: Mapping[str, Operand]) -> Exact:
    """The value at several points; at a singularity, the limits one after another in the order given."""
    try:
        return substitute(value, points)
    except ZeroDivisionError:
        for name, point in points.items():
            value = limit(value, name, point)
        return value


def taylor(value: Exact, name: str, point: Operand, degree: int) -> list[Exact]:
    """The coefficients of `(name - point)**n` for n from 0 to `degree`."""
    field = value.field
    if not value:
        return [field.zero] * (degree + 1)
    expansion = _Expansion(name, field.number(point))
    order, terms = expansion.series(value, degree + 1)
    if order < 0:
        raise NoLimit(f"the result is infinite {expansion}")
    if any(_STEP in term.symbols for term in terms):
        raise expansion.undecided("it holds a power of something that vanishes there")
    return [term * expansion.side**n for n, term in enumerate(([field.zero] * order + terms)[: degree + 1])]


class _Expansion:
    """Series in a positive step away from the point, on the side where the sample point lies."""

    def __init__(self, name: str, point: Exact) -> None:
        self.field = field = point.field
        self.name, self.point = name, point
        self.side = -1 if field.sample(field.symbol(name) - point) < 0 else 1
        self.step = field.symbol(_STEP)

    def __str__(self) -> str:
        return f"as {self.name} tends to {self.field.plain(self.point)}"

    def undecided(self, reason: str) -> NoLimit:
        return NoLimit(f"the limit {self} is undecided: {reason}")

    def series(self, value: Exact, length: int) -> PowerSeries:
        top, bottom = self._polynomial(value.numerator, length), self._polynomial(value.denominator, length)
        return PowerSeries(top.order - bottom.order, _divide(top.terms, bottom.terms))

    def _polynomial(self, polynomial: Exact, length: int) -> PowerSeries:
        # A power of a vanishing base is no power series. It is allowed as a factor of the whole, where it may cancel.
        outside = self.field.one
        for index in polynomial.involving(self.name):
            generator = self.field.generators[index]
            if generator.kind == "power" and self.series(generator.base, 1).order:
                groups = polynomial.collect([index])
                if len(groups) > 1 or self.name in generator.exponent.symbols:
                    raise self.undecided("it holds a power of something that vanishes there")
                (((count,), polynomial),) = groups.items()
                outside *= powers.power(self.step, generator.exponent * self.series(generator.base, 1).order * count)
                polynomial *= self.field.generator(index) ** count
        depth = length + 1
        while depth <= length + 2 * DEEPEST_ZERO:
            images = {i: self._in_step(self._generator(i, depth)) for i in polynomial.involving(self.name)}
            found = compose(polynomial, images, self.step**depth).powers_of(_STEP)
            order = min(found, default=depth)
            if order + length <= depth:
                return PowerSeries(order, [found.get(order + n, self.field.zero) * outside for n in range(length)])
            depth = order + length if found else 2 * depth
        raise self.undecided(f"a numerator or denominator vanishes to order {DEEPEST_ZERO} or more")

    def _in_step(self, terms: list[Exact]) -> Exact:
        return sum((term * self.step**n for n, term in enumerate(terms)), self.field.zero)

    def _regular(self, value: Exact, length: int) -> list[Exact]:
        order, terms = self.series(value, length)
        if order < 0:
            raise self.undecided("an exponent is infinite there")
        return ([self.field.zero] * order + terms)[:length]

    def _generator(self, index: int, length: int) -> list[Exact]:
        """The series of a generator; for a power, without the power of the step that `_polynomial` takes out."""
        generator = self.field.generators[index]
        if generator.kind == "symbol":
            return [self.point + generator.offset, self.field.number(self.side)]
        exponent = self._regular(generator.exponent, length)
        if generator.kind == "exp":
            return _exp(exponent, powers.exp(exponent[0]))
        order, base = self.series(generator.base, length)
        if any(_STEP in term.symbols for term in base + exponent) or (order and generator.kind == "log"):
            raise self.undecided("it holds a power or logarithm of something that vanishes there")
        logarithm = _log(base)
        if generator.kind == "log" or self.name in generator.exponent.symbols:
            logarithm[0] = powers.log(base[0])
        if generator.kind == "log":
            return logarithm
        return _exp(_multiply(exponent, logarithm), powers.power(base[0], exponent[0]))


def _convolution(left: list[Exact], right: list[Exact], n: int, start: int = 0) -> Exact:
    return sum((left[k] * right[n - k] for k in range(start, n + 1)), left[0].field.zero)


def _multiply(left: list[Exact], right: list[Exact]) -> list[Exact]:
    return [_convolution(left, right, n) for n in range(len(left))]


def _divide(top: list[Exact], bottom: list[Exact]) -> list[Exact]:
    quotient: list[Exact] = []
    for n, term in enumerate(top):
        quotient.append((term - _convolution(bottom, quotient, n, start=1)) / bottom[0])
    return quotient


def _log(terms: list[Exact]) -> list[Exact]:
    """The logarithm of a series over its first term."""
    slope = _divide([term * n for n, term in enumerate(terms)], terms)
    return [term / n if n else term for n, term in enumerate(slope)]


def _exp(terms: list[Exact], first: Exact) -> list[Exact]:
    """The exponential of a series, given its value `first` at the point."""
    slope = [term * n for n, term in enumerate(terms)]
    result = [first]
    for n in range(1, len(terms)):
        result.append(_convolution(slope, result, n, start=1) / n)
    return result
