"""The Blanchard-Kahn rank condition, proved either way.

It holds when stable solutions reach every initial condition. With `A(F) x = 0` the model, the stable solutions are the
sums of residues, inside the unit circle, of `lam**t * A(lam)**-1 * p(lam)` for polynomial vectors p. So the condition
is that the rows of the adjugate, one for each lagged variable, are independent modulo the stable part of the
determinant. Independence is proved in ball arithmetic. Dependence is proved exactly, modulo rational multiples of that
stable part.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import combinations
from math import prod
from typing import Any, Literal

import flint

from derive.algebra import matrices
from derive.algebra.field import Exact
from derive.algebra.lags import SHIFT
from derive.analysis.linear.model import LinearModel
from derive.analysis.stability.characteristic import coefficients, rationals
from derive.roots.isolate import precision

Rank = Literal["holds", "fails", "undecided"]
FIRST_BITS, MOST_BITS = 256, 32768
MOST_MIXED_FACTORS = 6


@dataclass(frozen=True)
class _Adjugate:
    """`rows[n]` over `lam**zeros * determinant` is the row of the inverse for the nth initial condition."""

    rows: list[list[Any]]
    zeros: int
    determinant: Any

    def remainders(self, modulus: Any, kind: Any = flint.fmpq_poly) -> list[list[Any]]:
        modulus = modulus.left_shift(self.zeros)
        padding = [0] * modulus.degree()
        return [
            [c for entry in row for c in ((kind(entry) % modulus).coeffs() + padding)[: len(padding)]]
            for row in self.rows
        ]


def rank_condition(linear: LinearModel) -> Rank:
    """For a model with rational coefficients, a determinant that is not zero, and no root on the unit circle."""
    adjugate = _adjugate(linear)
    if not adjugate.rows:
        return "holds"
    factors = adjugate.determinant.factor()[1]
    bits, may_fail = FIRST_BITS, True
    while bits <= MOST_BITS:
        with precision(bits):
            placed = [roots for factor, _ in factors if (roots := _stable_roots(factor)) is not None]
            if len(placed) == len(factors):
                stable = [roots * multiplicity for roots, (_, multiplicity) in zip(placed, factors, strict=True)]
                if _independent(adjugate, [root for roots in stable for root in roots]):
                    return "holds"
                if may_fail and _dependent(adjugate, [f**m for f, m in factors], [len(roots) for roots in stable]):
                    return "fails"
                may_fail = False
        bits *= 2
    return "undecided"


def _adjugate(linear: LinearModel) -> _Adjugate:
    field, forward, shocks = linear.field, linear.lags.forward, linear.model.shocks
    # Today's innovation is an initial condition too: the lag of a variable that is zero from today on.
    system = [{v: p / forward if v in shocks else p for v, p in r.terms.items()} for r in linear.relations.values()]
    system += [{shock: field.one} for shock in shocks]
    names = [*linear.model.variables, *shocks]
    determinant = matrices.determinant(system, names)
    inverse = matrices.solve([{**row, f"#{n}": field.one} for n, row in enumerate(system)], names)
    assert determinant is not None and inverse is not None
    determinant /= forward ** min(determinant.powers_of(SHIFT))
    rows = []
    for name in names:
        entries = [inverse[name].get(f"#{n}", field.zero) * determinant for n in range(len(system))]
        earliest = min((min(row[name].powers_of(SHIFT)) for row in system if name in row), default=0)
        rows += [[entry * forward**date for entry in entries] for date in range(earliest, 0)]
    zeros = max((int(entry.den.degrees()[field.index(SHIFT)]) for row in rows for entry in row), default=0)
    return _Adjugate(
        [[_polynomial(entry * forward**zeros) for entry in row] for row in rows], zeros, _polynomial(determinant)
    )


def _polynomial(value: Exact) -> Any:
    return flint.fmpq_poly([flint.fmpq(c.numerator, c.denominator) for c in reversed(rationals(coefficients(value)))])


def _stable_roots(factor: Any) -> list[Any] | None:
    """None if this precision cannot place every root."""
    roots = [root for root, _ in factor.numer().complex_roots()]
    inside = [root for root in roots if abs(root) < 1]
    return inside if len(inside) + sum(abs(root) > 1 for root in roots) == len(roots) else None


def _independent(adjugate: _Adjugate, stable: list[Any]) -> bool:
    modulus = flint.arb_poly([c.real for c in flint.acb_poly.from_roots(stable).coeffs()])
    rows = flint.arb_mat(adjugate.remainders(modulus, flint.arb_poly))
    return bool((rows * rows.transpose()).det() > 0)


def _dependent(adjugate: _Adjugate, factors: list[Any], stable: list[int]) -> bool:
    """The rank is at most that modulo some whole factors, plus one for each stable root of the other factors."""
    mixed = [n for n, count in enumerate(stable) if 0 < count < factors[n].degree()][:MOST_MIXED_FACTORS]
    for size in range(len(mixed) + 1):
        for left_out in combinations(mixed, size):
            kept = (factor for n, factor in enumerate(factors) if stable[n] and n not in left_out)
            rank = flint.fmpq_mat(adjugate.remainders(prod(kept, start=flint.fmpq_poly([1])))).rank()
            if rank + sum(stable[n] for n in left_out) < len(adjugate.rows):
                return True
    return False
