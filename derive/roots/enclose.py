"""Finding the roots of a polynomial whose coefficients are known only to lie in balls, with proof.

The polynomial is rounded to rationals, and `error` bounds all that this leaves out. Each box then passes Pellet's
test for every polynomial within that error: on the circle inside the box, one term of the Taylor expansion at its
centre outweighs all the others, so the circle holds as many roots as that term's degree.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from itertools import combinations
from typing import Any

from flint import acb, acb_poly, arb, fmpq, fmpz_poly

from derive.roots.aberth import approximate_roots
from derive.roots.certificate import Enclosed, Root, Side
from derive.roots.isolate import midpoint, precision, side_of

PLACES = (60, 120, 240)
LOW_DEGREE = 30  # up to which isolating every root is as quick as approximating it
CLUSTER = Fraction(1, 10**12)  # roots nearer to each other than this, relative to their size, share a box
NEAR_CIRCLE = Fraction(1, 10**9)


def enclose(coefficients: Sequence[Any], proof: bool = True) -> Enclosed | None:
    """For coefficients from the highest power down, of which those at either end may hold zero.

    None if the balls are too wide, or a box meets the unit circle. Without `proof` the roots are only checked
    numerically, and one within `NEAR_CIRCLE` of the circle is put on it.
    """
    present = [n for n, c in enumerate(coefficients) if not c.contains(0)]
    first, last = present[0], present[-1]
    with precision(8 * PLACES[-1]):
        if proof and any(sum((c * end**n for n, c in enumerate(coefficients)), arb(0)).contains(0) for end in (1, -1)):
            return None
    for places in PLACES:
        with precision(8 * places):
            scaled, unit = [c / coefficients[first] for c in coefficients], 10**places
            whole = [round(midpoint(c) * unit) if first <= n <= last else 0 for n, c in enumerate(scaled)]
            slack: Any = sum(abs(c * unit - w) for c, w in zip(scaled, whole, strict=True)) + 1
            if not (whole[last] and slack.is_finite()):
                continue
            polynomial = tuple(Fraction(w, unit) for w in whole[first : last + 1])
            error, reach = Fraction(int(midpoint(slack.upper())) + 1, unit), max(first, len(whole) - 1 - last)
            clusters = _clusters(whole[first : last + 1], places)
            roots = [_boxed(centre, count, proof) for centre, count in clusters]
            found = Enclosed(polynomial, error, reach, tuple(roots))
            if _proved(found) if proof else places == PLACES[-1] or _settled(scaled[first : last + 1], clusters):
                return found
    return None


def _clusters(whole: list[int], places: int) -> list[tuple[tuple[Fraction, Fraction], int]]:
    groups: list[list[tuple[Fraction, Fraction]]] = []
    quick = approximate_roots(whole) if len(whole) > LOW_DEGREE else None
    with precision(places + 30):
        approximations = [(root, 1) for root in quick] if quick else fmpz_poly(whole[::-1]).complex_roots()
    for root, count in approximations:
        x, y = midpoint(root.real), midpoint(root.imag)
        near = (g for g in groups if abs(g[0][0] - x) + abs(g[0][1] - y) < CLUSTER * (abs(x) + abs(y)))
        if (group := next(near, None)) is None:
            groups.append(group := [])
        group += [(x, y)] * count
    return [
        ((sum(x for x, _ in g) / Fraction(len(g)), sum(y for _, y in g) / Fraction(len(g))), len(g)) for g in groups
    ]


def _settled(coefficients: Sequence[Any], clusters: Sequence[tuple[tuple[Fraction, Fraction], int]]) -> bool:
    """Whether rounding the polynomial left its roots in place: Newton's step on the whole of it would not move them."""
    polynomial = acb_poly([c.mid() for c in reversed(coefficients)])
    slope, centres = polynomial.derivative(), (acb(*map(_ball, centre)) for centre, _ in clusters)
    return not any(abs(polynomial(z)) > abs(slope(z) * z) * _ball(CLUSTER) for z in centres)


def _boxed(centre: tuple[Fraction, Fraction], count: int, proof: bool) -> Root:
    size = abs(centre[0]) + abs(centre[1])
    digits = len(str(size.numerator)) - len(str(size.denominator))
    radius = Fraction(10) ** (digits - (15 if count == 1 else 11))
    x, y = (round(part / radius * 10) * radius / 10 for part in centre)
    re, im = (x - radius, x + radius), (y - radius, y + radius) if y or count > 1 else (y, y)
    side: Side = "on" if not proof and abs(x * x + y * y - 1) < 2 * NEAR_CIRCLE else side_of(re, im)
    return Root(re, im, count, side, 0)


def _ball(number: Fraction) -> Any:
    return arb(fmpq(number.numerator, number.denominator))


def _proved(found: Enclosed) -> bool:
    polynomial, error = acb_poly([_ball(c) for c in found.polynomial[::-1]]), _ball(found.error)
    discs = [(acb(*map(_ball, root.centre)), _ball((root.re[1] - root.re[0]) / 2)) for root in found.roots]
    if not all(abs(a - b) > 3 * (r + s) for (a, r), (b, s) in combinations(discs, 2)):
        return False
    least = arb(1)  # of the polynomial on the unit circle
    for root, (centre, radius) in zip(found.roots, discs, strict=True):
        terms = [abs(c) * radius**n for n, c in enumerate(polynomial(acb_poly([centre, 1])).coeffs())]
        size = abs(centre)
        growth = (size + radius).max(1) ** (found.degree + found.reach) / (size - radius).min(1) ** found.reach
        # The factors of two leave room for the verifier, whose bounds on moduli are rational and so coarser.
        if root.side == "on" or not terms[root.multiplicity] > 4 * (
            sum(terms) - terms[root.multiplicity] + error * growth
        ):
            return False
        least *= ((abs(size - 1) - radius) / 2).max(0) ** root.multiplicity
    return bool(least > error)
