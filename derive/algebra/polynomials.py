"""Splitting FLINT's integer polynomials by the powers of some generators."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from math import prod
from typing import Any

import flint

Polynomial = Any  # flint.fmpz_mpoly
Powers = tuple[tuple[int, int], ...]  # the index and the power of each generator that occurs

LOW_DEGREE = 4
_POWER = re.compile(r"g(\d+)\^?(\d*)")


def by_power(polynomial: Polynomial, index: int) -> Iterator[tuple[int, Polynomial]]:
    """The non-zero coefficients in one generator, lowest power first. The degree is slow to find, and mostly low."""
    generator = polynomial.context().gen(index)
    for power in range(LOW_DEGREE):
        if polynomial.is_zero():
            return
        polynomial, low = divmod(polynomial, generator)
        if not low.is_zero():
            yield power, low
    yield from _by_halves(polynomial, index, LOW_DEGREE)


def _by_halves(polynomial: Polynomial, index: int, offset: int) -> Iterator[tuple[int, Polynomial]]:
    """Halving keeps the loop over terms in FLINT."""
    if polynomial.is_zero():
        return
    degree = int(polynomial.degrees()[index])
    if degree == 0:
        yield offset, polynomial
        return
    half = (degree + 1) // 2
    high, low = divmod(polynomial, polynomial.context().gen(index) ** half)
    yield from _by_halves(low, index, offset)
    yield from _by_halves(high, index, offset + half)


def split(polynomial: Polynomial, indices: Sequence[int]) -> Iterator[tuple[tuple[int, ...], Polynomial]]:
    """`by_power` for several generators."""
    if not indices:
        if not polynomial.is_zero():
            yield (), polynomial
        return
    for power, coefficient in by_power(polynomial, indices[0]):
        for rest, inner in split(coefficient, indices[1:]):
            yield (power, *rest), inner


def sparse_terms(polynomial: Polynomial) -> tuple[tuple[int, Powers], ...]:
    """Each coefficient with its monomial. FLINT's own lists give every generator a place, which is slow with many."""
    return () if polynomial.is_zero() else _parsed(str(polynomial))


@lru_cache(maxsize=4096)
def _parsed(text: str) -> tuple[tuple[int, Powers], ...]:
    found = []
    for term in text.replace(" - ", " + -").split(" + "):
        number = term.partition("g")[0].rstrip("*")
        powers = tuple((int(index), int(power or 1)) for index, power in _POWER.findall(term))
        found.append((int(flint.fmpz(number + "1" * (number in ("", "-")))), powers))
    return tuple(found)


def widened(polynomial: Polynomial, context: Any) -> Polynomial:
    """In a context with more generators. FLINT's own way takes the square of their number, so few terms are rebuilt."""
    if 4 * len(polynomial) > context.nvars():
        return polynomial.project_to_context(context)
    total = context.constant(0)
    for number, powers in sparse_terms(polynomial):
        total += prod((context.gen(index) ** power for index, power in powers), start=number)
    return total


def coprime(first: Polynomial, second: Polynomial) -> tuple[Polynomial, Polynomial]:
    """Each divided by their greatest common divisor."""
    if first.is_one() or second.is_one() or (common := first.gcd(second)).is_one():
        return first, second
    return first / common, second / common


def generators_in(text: str) -> list[int]:
    """The indices in the text of some polynomials."""
    return sorted({int(index) for index, _ in _POWER.findall(text)})


def factored(polynomial: Polynomial) -> tuple[Any, list[tuple[Polynomial, int]]]:
    """Its content and irreducible factors. python-flint 0.9 overflows as it sorts large ones, but not over Q."""
    try:
        content, factors = polynomial.factor()
    except OverflowError:
        context = polynomial.context()
        rational = flint.fmpq_mpoly_ctx.get(context.names(), context.ordering()).from_dict(polynomial.to_dict())
        content, found = rational.factor()
        factors = [(context.from_dict({m: c.p for m, c in factor.terms()}), power) for factor, power in found]
    return content, factors
