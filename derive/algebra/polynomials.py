"""Splitting FLINT's integer polynomials by the powers of some generators."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

Polynomial = Any  # flint.fmpz_mpoly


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
