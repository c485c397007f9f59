"""Splitting FLINT's integer polynomials by the powers of some generators."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Any

import flint

Polynomial = Any  # flint.fmpz_mpoly
Powers = tuple[tuple[int, int], ...]  # the index and the power of each generator that occurs

_POWER = re.compile(r"g(\d+)\^?(\d*)")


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
