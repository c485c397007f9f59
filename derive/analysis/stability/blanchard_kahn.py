"""The Blanchard-Kahn verdict at given parameter values, from root counts and the rank condition."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import prod
from typing import Literal

from flint import fmpq_poly

from derive.algebra.field import Exact, TooLarge
from derive.analysis.ball_arithmetic import fraction, is_exact
from derive.analysis.linear.model import LinearModel
from derive.analysis.linear.numeric import NumericLinearModel
from derive.analysis.stability.characteristic import Characteristic, coefficients, monic, rationals
from derive.analysis.stability.rank_condition import Rank, rank_condition
from derive.analysis.stability.resolvent import Block, Resolvent, blocks_at
from derive.analysis.steady_state.calibrated import Basis, CalibratedModel
from derive.errors import DeriveError
from derive.roots.certificate import Roots, Spectrum
from derive.roots.enclose import enclose
from derive.roots.isolate import isolate

UNIT_ROOT = 1e-6  # how far outside the circle Dynare still counts a root as stable
Verdict = Literal["unique", "many", "none", "unit-root", "undecided"]


@dataclass(frozen=True)
class BlanchardKahn:
    """The roots of the model and of its shocks. `lagged_form` is the count on the derived Phillips curve.

    With a numerical `basis` nothing is proved, and `doubt` says why.
    """

    roots: Roots | Spectrum
    states: int
    shocks: Roots | Spectrum
    rank: Rank | Literal["not needed"]
    lagged_form: tuple[Roots, int] | None = None
    basis: Basis = "exact"
    doubt: str = ""
    remarks: tuple[str, ...] = ()  # on the steady state

    @property
    def spare(self) -> int:
        return self.roots.count("inside") - self.shocks.count("outside") - self.states

    @property
    def verdict(self) -> Verdict:
        if self.roots.count("on") or self.shocks.count("on"):
            return "unit-root"
        if self.spare < 0 or self.rank == "fails":
            return "none"
        return "undecided" if self.rank != "holds" else "many" if self.spare else "unique"

    @property
    def with_unit_roots_stable(self) -> Verdict:
        """By the count alone, under Dynare's convention."""
        near = (root for root in self.roots.roots if root.side != "inside" and root.modulus < 1 + UNIT_ROOT)
        spare = self.spare + sum(root.multiplicity for root in near)
        return "none" if spare < 0 else "many" if spare else "unique"


def _rank_if_needed(
    roots: Roots | Spectrum, states: int, shocks: Roots | Spectrum, rank: Callable[[], Rank]
) -> Rank | Literal["not needed"]:
    return rank() if BlanchardKahn(roots, states, shocks, "undecided").verdict == "undecided" else "not needed"


def blanchard_kahn(linear: LinearModel) -> BlanchardKahn:
    """The verdict for rational coefficients: isolate the roots of det A, count them, and prove the rank condition."""
    characteristic = Characteristic(linear)

    def roots_of(determinant: Exact) -> Roots:
        return isolate(rationals(coefficients(monic(linear.lags, determinant)[0])))

    roots, shocks = roots_of(characteristic.determinant("model")), roots_of(characteristic.determinant("shock"))
    states = characteristic.states.offset
    lagged = characteristic.lagged_form
    lagged_form = None if lagged is None else (roots_of(lagged), -linear.lags.span(lagged)[0].offset)
    rank = _rank_if_needed(roots, states, shocks, lambda: rank_condition(linear))
    return BlanchardKahn(roots, states, shocks, rank, lagged_form)


def blanchard_kahn_at(point: CalibratedModel) -> BlanchardKahn:
    """The verdict for coefficients that are exact or enclosed, block by block.

    Where a root cannot be told from the unit circle, the result rests on numbers alone and says so.
    """
    blocks = blocks_at(point)
    own, driving = ([block for block in blocks if block.is_shock == kind] for kind in (False, True))
    doubt = "the steady state is only numerical: no enclosure of it could be proved" * (point.basis == "numerical")
    roots, shocks = (None, None) if doubt else (_roots(own, True), _roots(driving, True))
    if roots is None or shocks is None:
        doubt = doubt or "a root cannot be told apart from the unit circle, and the coefficients are not exact"
        roots, shocks = _roots(own, False), _roots(driving, False)
    if roots is None or shocks is None:
        raise DeriveError("undecided: the coefficients are too far apart in size to find the roots")
    states = sum(block.states for block in own)
    rank = _rank_if_needed(roots, states, shocks, lambda: _rank(point, blocks, proof=not doubt))
    basis = "numerical" if doubt else point.basis
    return BlanchardKahn(roots, states, shocks, rank, None, basis, doubt, tuple(point.notes))


def _roots(blocks: Sequence[Block], proof: bool) -> Roots | Spectrum | None:
    exact = [block for block in blocks if all(map(is_exact, block.polynomial))]
    product = prod((fmpq_poly(b.polynomial[b.present[-1] :: -1]) for b in exact), start=fmpq_poly([1]))
    known = isolate([fraction(c / product.leading_coefficient()) for c in reversed(product.coeffs())])
    others = [b.polynomial for b in blocks if not all(map(is_exact, b.polynomial)) and len(b.polynomial) > 1]
    parts = [enclose(polynomial, proof) for polynomial in others]
    if None in parts:
        return None
    return Spectrum(known, tuple(part for part in parts if part)) if parts else known


def _rank(point: CalibratedModel, blocks: Sequence[Block], proof: bool) -> Rank:
    """It holds if it holds in each block. Otherwise one block may make up for another, so the whole decides."""
    doubted = (block for block in blocks if proof or not block.dynamics.seems_to_reach_every_start())
    if all(block.dynamics.reaches_every_start() for block in doubted):
        return "holds"
    if Resolvent(point.rows, list(point.model.variables)).reaches_every_start():
        return "holds"
    try:
        return rank_condition(NumericLinearModel(point)) if point.basis == "exact" else "undecided"
    except TooLarge:
        return "undecided"
