"""Putting values in place of symbols, inside powers and logarithms too."""

from __future__ import annotations

from collections.abc import Mapping

from derive.algebra import powers
from derive.algebra.field import MOST_TERMS, Exact, Operand
from derive.algebra.polynomials import Polynomial, by_power


def substitute(value: Exact, values: Mapping[str, Operand]) -> Exact:
    """Replace symbols, all at once. Raises ZeroDivisionError where the result is undefined; see `limits.limit`."""
    field = value.field
    images = {}
    for index in value.generators:
        generator = field.generators[index]
        if generator.symbols.isdisjoint(values):
            continue
        if generator.kind == "symbol":
            images[index] = field.number(values[generator.name]) + generator.offset
        elif generator.kind == "log":
            images[index] = powers.log(substitute(generator.base, values))
        elif generator.kind == "exp":
            images[index] = powers.exp(substitute(generator.exponent, values))
        else:
            images[index] = powers.power(substitute(generator.base, values), substitute(generator.exponent, values))
    if not images:
        return value
    return compose(value.numerator, images) / compose(value.denominator, images)


def compose(polynomial: Exact, images: Mapping[int, Exact], modulus: Exact | None = None) -> Exact:
    """A polynomial with some generators replaced, by Horner's rule over one common denominator.

    Multiples of `modulus`, a monomial that no denominator holds, are dropped along the way.
    """
    degrees = polynomial.num.degrees()
    plan = [(i, image.num, image.den, int(degrees[i])) for i, image in images.items() if degrees[i] > 0]
    cut = modulus.num if modulus is not None else None

    def horner(part: Polynomial, depth: int) -> Polynomial:
        if depth == len(plan):
            return part
        index, num, den, degree = plan[depth]
        coefficients = dict(by_power(part, index))
        total = part * 0
        for power in range(max(coefficients), -1, -1):
            total *= num
            if power in coefficients:
                total += horner(coefficients[power], depth + 1) * den ** (degree - power)
            if cut is not None:
                total %= cut
            if len(total) > MOST_TERMS:
                polynomial.field.charge(len(total))
        return total

    below = polynomial.den
    for _, _, den, degree in plan:
        below = below * den**degree
    return polynomial.field.quotient(horner(polynomial.num, 0), below)
