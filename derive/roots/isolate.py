"""Finding the roots of a rational polynomial, with proof.

FLINT factors the polynomial and proposes roots; nothing rests on those approximations. In mpmath's interval
arithmetic, a real root is proved by a change of sign, and a complex one by the fact that a polynomial of degree n
has a root within `n*|f(z)/f'(z)|` of any point z. A factor with n disjoint boxes then has exactly one root in each.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from itertools import combinations
from typing import Any

import flint
from mpmath import iv

from derive.errors import DeriveError
from derive.roots.certificate import Interval, Root, Roots, Side

HIGHEST_DEGREE = 400
MOST_DIGITS = 4000
FIRST_DIGITS = 15
ZERO = Fraction(0)


@contextmanager
def precision(bits: int) -> Iterator[None]:
    """Set the working precision of both FLINT and mpmath's intervals."""
    before = flint.ctx.prec, iv.prec
    flint.ctx.prec = iv.prec = bits
    try:
        yield
    finally:
        flint.ctx.prec, iv.prec = before


def interval(low: Fraction | int, high: Fraction | int | None = None) -> Any:
    """An mpmath interval that holds these rational numbers."""
    ends = [iv.mpf(end.numerator) / end.denominator for end in (low, low if high is None else high)]
    return iv.mpf([ends[0].a, ends[1].b])


def evaluate(coefficients: Sequence[Fraction | int], point: Any) -> tuple[Any, Any]:
    """Enclosures of a polynomial and of its derivative."""
    value = slope = iv.mpf(0)
    for coefficient in coefficients:
        value, slope = value * point + interval(coefficient), slope * point + value
    return value, slope


def isolate(coefficients: Sequence[Fraction], digits: int = FIRST_DIGITS) -> Roots:
    """Every root of the polynomial with these coefficients, highest power first."""
    polynomial = flint.fmpq_poly([flint.fmpq(c.numerator, c.denominator) for c in reversed(coefficients)])
    if polynomial.is_zero():
        raise DeriveError("the polynomial is zero, so every number is a root")
    if polynomial.degree() > HIGHEST_DEGREE:
        raise DeriveError(f"a degree of {polynomial.degree()} is past the limit of {HIGHEST_DEGREE}")
    factors = sorted(
        ((tuple(int(c) for c in reversed(f.coeffs())), int(m)) for f, m in polynomial.numer().factor()[1]),
        key=lambda factor: (len(factor[0]), factor),
    )
    while digits <= MOST_DIGITS:
        found = [_roots(factor, multiplicity, n, digits) for n, (factor, multiplicity) in enumerate(factors)]
        roots = [root for some in found for root in some]
        if len(roots) == sum(len(factor) - 1 for factor, _ in factors) and _far_apart(roots):
            roots.sort(key=lambda root: (sum(part**2 for part in root.centre), root.centre))
            return Roots(tuple(coefficients[-polynomial.degree() - 1 :]), tuple(factors), tuple(roots))
        digits *= 2
    raise DeriveError(f"undecided: {MOST_DIGITS} digits do not part the roots from each other and from the unit circle")


def _roots(factor: tuple[int, ...], multiplicity: int, position: int, digits: int) -> list[Root]:
    """Those roots of an irreducible factor that can be proved, and placed, with this many decimals."""
    degree, size = len(factor) - 1, max(abs(c) for c in factor).bit_length()
    step = Fraction(1, 10**digits)
    mirrored = factor[::-1] in (factor, tuple(-c for c in factor))
    roots = []
    with precision(8 * digits + 2 * size + 2 * degree + 64):
        for guess, _ in flint.fmpz_poly(list(factor[::-1])).complex_roots():
            x, y = (round(midpoint(part) / step) * step for part in (guess.real, guess.imag))
            if guess.imag == 0:
                re, im = (x - step, x + step), (ZERO, ZERO)
                proved = (evaluate(factor, interval(re[0]))[0] * evaluate(factor, interval(re[1]))[0]).b < 0
            else:
                reach = 2 * degree * step
                re, im = (x - reach, x + reach), (y - reach, y + reach)
                value, slope = evaluate(factor, iv.mpc(interval(x), interval(y)))
                proved = abs(y) > reach and (degree * abs(value)).b < (interval(reach) * abs(slope)).a
            side = side_of(re, im)
            # The roots of a mirrored factor come in pairs z, 1/conj(z). Once the boxes are far apart, the partner
            # of a root whose box meets the circle can only be that root itself, which puts it on the circle.
            if proved and (side != "on" or mirrored):
                roots.append(Root(re, im, multiplicity, side, position))
    return roots


def midpoint(ball: Any) -> Fraction:
    mantissa, exponent = ball.mid().man_exp()
    return int(mantissa) * Fraction(2) ** int(exponent)


def side_of(re: Interval, im: Interval) -> Side:
    farthest = sum(max(low**2, high**2) for low, high in (re, im))
    nearest = sum(0 if low <= 0 <= high else min(low**2, high**2) for low, high in (re, im))
    return "inside" if farthest < 1 else "outside" if nearest > 1 else "on"


def _far_apart(roots: list[Root]) -> bool:
    """Whether every two boxes are ten widths apart, which leaves room for the mirror image of each."""
    gap = 11 * max((root.re[1] - root.re[0] for root in roots), default=ZERO)
    centres = [root.centre for root in roots]
    return all(abs(a[0] - b[0]) > gap or abs(a[1] - b[1]) > gap for a, b in combinations(centres, 2))
