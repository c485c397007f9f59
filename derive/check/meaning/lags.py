"""Equations in the lag operator, written out in dated variables."""

from __future__ import annotations

import symengine

from derive.check.causes import Undecided, spend
from derive.check.kernel.step import Sides
from derive.check.kernel.world import Expr, Role, World, atoms_in, symbol

HIGHEST_POWER = 8


def lagged(sides: Sides, lag: Expr, world: World) -> Sides:
    """With L^k x_t as x_{t-k}, once a polynomial in L that divides a side has been cleared from both.

    The `sides` hold L as a number, which is right only where they are linear in their dated variables.
    """
    gap = sides[0] - sides[1]
    dated = [(part, atom) for part, atom in atoms_in(gap) if atom.date is not None]
    if lag not in gap.free_symbols or not dated:
        return sides
    if any(atom.date is not None for part, _ in dated for _, atom in atoms_in(gap.diff(part))):
        raise Undecided("the lag operator stands in a formula that is not linear")
    if world.surprises or world.horizon is not None or any(atom.role == Role.SHAPE for _, atom in atoms_in(gap)):
        raise Undecided("the lag operator stands beside an expectation, an infinite sum or an unknown polynomial")
    rest, terms = symengine.expand(gap.as_numer_denom()[0]), []
    for power in range(HIGHEST_POWER + 1):
        spend(symengine.count_ops(rest))
        earlier = {part: symbol(atom._replace(date=(atom.date or 0) - power)) for part, atom in dated}
        terms.append((constant := rest.subs({lag: 0})).xreplace(earlier))
        if (rest := symengine.expand((rest - constant) / lag)) == 0:
            return symengine.Add(*terms), symengine.Integer(0)
    raise Undecided("the lag operator stands in no short polynomial")
