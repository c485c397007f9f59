"""The Blanchard-Kahn verdict at given parameter values, from exact root counts and the rank condition."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from derive.algebra.exact import Exact
from derive.analysis.characteristic import Characteristic, coefficients, monic, rationals
from derive.analysis.linear import LinearModel
from derive.analysis.rank import Rank, rank_condition
from derive.roots.certificate import Roots
from derive.roots.isolate import isolate

Verdict = Literal["unique", "many", "none", "unit-root", "undecided"]


@dataclass(frozen=True)
class BlanchardKahn:
    """The roots of the model and of its shocks. `lagged_form` is the count on the derived Phillips curve."""

    verdict: Verdict
    roots: Roots
    states: int
    shocks: Roots
    rank: Rank | Literal["not needed"]
    lagged_form: tuple[Roots, int] | None


def blanchard_kahn(linear: LinearModel) -> BlanchardKahn:
    characteristic = Characteristic(linear)

    def roots_of(determinant: Exact) -> Roots:
        return isolate(rationals(coefficients(monic(linear.lags, determinant)[0])))

    roots, shocks = roots_of(characteristic.determinant("model")), roots_of(characteristic.determinant("shock"))
    states = characteristic.states.offset
    lagged = characteristic.lagged_form
    lagged_form = None if lagged is None else (roots_of(lagged), -linear.lags.span(lagged)[0].offset)
    spare = roots.count("inside") - shocks.count("outside") - states
    if (circle := roots.count("on") + shocks.count("on")) or spare < 0:
        return BlanchardKahn("unit-root" if circle else "none", roots, states, shocks, "not needed", lagged_form)
    rank = rank_condition(linear)
    verdicts: dict[Rank, Verdict] = {"holds": "many" if spare else "unique", "fails": "none", "undecided": "undecided"}
    return BlanchardKahn(verdicts[rank], roots, states, shocks, rank, lagged_form)
