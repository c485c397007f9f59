"""What a root count needs in order to stand in for a decomposition: each block's polynomial, and guards on its rank.

By `rank_condition`, it holds where the rows of the adjugate for the initial conditions are independent modulo
the stable factor. Often one column gives rows `g(F) * q_k(F)`, with the q_k a basis for the polynomials of degree
below the number of states. Then it holds wherever they stay a basis, and g shares no stable root with the determinant.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import reduce

from derive.algebra import matrices
from derive.algebra.field import Exact, TooLarge
from derive.algebra.lags import SHIFT
from derive.algebra.signs import Prover
from derive.analysis.linear.model import LinearModel
from derive.analysis.linear.pencil import dated
from derive.analysis.stability.assumptions import assumptions
from derive.analysis.stability.characteristic import Characteristic, coefficients, monic
from derive.analysis.stability.stable_modes import Row, as_polynomials, depth_of, levers_of, looks_ahead, null_vectors

HIGHEST_DEGREE = 16  # above it the bound on rounding decides too few points
LONGEST_GUARD = 200  # terms


@dataclass(frozen=True)
class Guards:
    """The rank condition holds where none of `firm` is zero, and either none of `soft` is, or no polynomial among
    the `shadows` has a root on or inside the unit circle."""

    firm: list[Exact] = field(default_factory=list)
    soft: list[Exact] = field(default_factory=list)
    shadows: list[list[Exact]] = field(default_factory=list)


@dataclass(frozen=True)
class Counting:
    """Polynomials without denominators, highest power first. With no `guards` the rank must be found numerically."""

    polynomials: list[list[Exact]]
    states: list[int]
    guards: Guards | None


def own_rows(found: Characteristic, block: dict[str, int]) -> list[Row]:
    relations = list(found.linear.relations.values())
    return [{key: c for key, c in dated(relations[n]).items() if key[0] in block} for n in block.values()]


def counting(found: Characteristic) -> Counting:
    """Each block's polynomial and number of states, with the guards under which a count of roots is the verdict."""
    linear = found.linear
    prover = assumptions(linear, ()).prover
    polynomials, states, parts = [], [], []
    # A block that is only a number may still vanish, and a row may divide by zero.
    firm = [p.denominator for relation in linear.relations.values() for p in relation.terms.values()]
    for block, (determinant, _) in zip(found.blocks, found.determinants, strict=True):
        polynomial, needed = monic(linear.lags, determinant)[0].numerator, -linear.lags.span(determinant)[0].offset
        weights = coefficients(polynomial)
        if len(weights) > HIGHEST_DEGREE + 1:
            raise TooLarge("the polynomial is too long for a count in floating point")
        firm.append(coefficients(determinant.numerator)[0])
        if len(weights) > 1 or needed:
            polynomials.append(weights)
            states.append(needed)
            parts.append(_guards(linear, own_rows(found, block), list(block), polynomial, needed, prover))
    if None in parts:
        return Counting(polynomials, states, None)
    known = [part for part in parts if part is not None]
    firm += [value for part in known for value in part.firm]
    soft = _doubtful(prover, (value for part in known for value in part.soft))
    return Counting(polynomials, states, Guards(_doubtful(prover, firm), soft, [s for p in known for s in p.shadows]))


def _doubtful(prover: Prover, values: Iterable[Exact]) -> list[Exact]:
    """The irreducible factors that are not proved to keep away from zero."""
    factors = {f.key: f for value in values for f, _ in value.numerator.factors()[1] if SHIFT not in f.symbols}
    return [factor for factor in factors.values() if not prover.sign(factor)[1]]


def _guards(
    linear: LinearModel, rows: Sequence[Row], names: Sequence[str], polynomial: Exact, states: int, prover: Prover
) -> Guards | None:
    """For one block of `rows` in the variables `names`; None if no column of its inverse gives short ones."""
    if not depth_of(rows):
        return Guards() if not states else None
    if not looks_ahead(rows):
        return Guards() if states == len(coefficients(polynomial)) - 1 else None
    if len(levers := levers_of(rows)) != states:
        return None
    field, forward = linear.field, linear.lags.forward
    for vector, scale in null_vectors(as_polynomials(linear, rows), names):
        # A root that this column does not see must be one that is never stable.
        unseen = [coefficients(f) for f, _ in (polynomial / scale).numerator.factors()[1] if SHIFT in f.symbols]
        if not all(len(f) == 2 and prover.sign(f[1] ** 2 - f[0] ** 2) == (1, True) for f in unseen):
            continue
        # A path starts as late as it can, so that a root at zero still gives one.
        first = {name: min(0, *(date for row in rows for v, date in row if v == name)) for name in names}
        start = min(min(p.powers_of(SHIFT)) + first.get(name, 0) for name, p in {**vector, "#": scale}.items() if p)
        images = [
            sum(
                (c * vector[key.split()[0]] * forward ** (int(key.split()[1]) - start) for key, c in lever.items()),
                field.zero,
            )
            for lever in levers
        ]
        if not all(images):
            continue
        common = Exact(field, reduce(lambda a, b: a.gcd(b), (image.num for image in images)))
        basis = [{str(n): c for n, c in (image / common).powers_of(SHIFT).items()} for image in images]
        powers = [str(n) for n in range(states)]
        if any(row.keys() - powers for row in basis) or (volume := matrices.determinant(basis, powers)) is None:
            continue
        shadows = [factor for factor, _ in common.factors()[1] if SHIFT in factor.symbols]
        at_zero = [coefficients(polynomial)[-1]] * any(shadow.same(forward) for shadow in shadows)
        shadows = [shadow for shadow in shadows if not shadow.same(forward)]
        if sum(shadow.size for shadow in shadows) * polynomial.size > 20 * LONGEST_GUARD:
            continue
        soft = [Exact(field, polynomial.num.resultant(shadow.num, field.index(SHIFT))) for shadow in shadows]
        if all(soft) and all(f.size < LONGEST_GUARD for value in soft for f, _ in value.factors()[1]):
            firm = [volume, common, *at_zero, *(c.denominator for lever in levers for c in lever.values())]
            return Guards(firm, soft, [coefficients(shadow) for shadow in shadows])
    return None
