"""The determinant of a large block with rational coefficients, exactly: modulo many primes, and then put together."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from math import isqrt, lcm, prod
from typing import Any

from flint import fmpz, fmpz_mat, nmod_mat, nmod_poly

Entry = tuple[str, int]


def _primes() -> Iterator[int]:
    return (n for n in range(2**62 - 1, 2**61, -2) if fmpz(n).is_prime())


def _squared_length(row: Mapping[Entry, int]) -> int:
    """A bound on that of a row of lag polynomials, anywhere on the unit circle."""
    names = {name for name, _ in row}
    return sum(sum(abs(c) for (other, _), c in row.items() if other == name) ** 2 for name in names)


def determinant_by_primes(
    rows: Sequence[Mapping[Entry, Any]], first: Mapping[str, int], entries: Sequence[Entry]
) -> list[int] | None:
    """The polynomial of `Resolvent`, in whole numbers with the highest power first; None if it is zero.

    With the rows made whole, no coefficient exceeds the determinant on the unit circle, which Hadamard bounds. Modulo
    a prime, the polynomial is det(A(s)) det(1 - (lam - s) Y) for any s that is not a root. `first` has each variable's
    first date.
    """
    scales = [lcm(*(int(c.q) for c in row.values())) for row in rows]
    whole = [{key: int((c * scale).p) for key, c in row.items()} for row, scale in zip(rows, scales, strict=True)]
    place, column = {entry: n for n, entry in enumerate(entries)}, {name: n for n, name in enumerate(first)}
    for shift in (7, -11, 19):
        left, right = fmpz_mat(len(column), len(column)), fmpz_mat(len(column), len(place))
        for n, row in enumerate(whole):
            for (name, date), c in row.items():
                left[n, column[name]] += c * shift ** (date - first[name])
                for earlier in range(first[name], date):
                    right[n, place[name, earlier]] -= c * shift ** (date - 1 - earlier)
        if at_shift := left.det():
            break
    else:
        return None
    spread, carried = fmpz_mat(len(place), len(column)), fmpz_mat(len(place), len(place))
    for (name, date), n in place.items():
        spread[n, column[name]] = shift ** (date - first[name])
        for earlier in range(first[name], date):
            carried[n, place[name, earlier]] = shift ** (date - 1 - earlier)
    bound, modulus, found = 2 * isqrt(prod(map(_squared_length, whole))) + 2, 1, [0] * (len(place) + 1)
    for prime in (p for p in _primes() if at_shift % p):
        oldest = nmod_mat(left, prime).solve(nmod_mat(right, prime))
        resolvent = nmod_mat(spread, prime) * oldest + nmod_mat(carried, prime)
        about_shift = nmod_poly(resolvent.charpoly().coeffs()[::-1], prime) * int(at_shift % prime)
        residues = [*map(int, about_shift.compose(nmod_poly([-shift, 1], prime)).coeffs()), *[0] * len(found)]
        inverse = pow(modulus, -1, prime)
        found = [c + modulus * ((residue - c) * inverse % prime) for c, residue in zip(found, residues, strict=False)]
        if (modulus := modulus * prime) > bound:
            break
    return [c - modulus * (2 * c > modulus) for c in reversed(found)]
