"""Premises with several solutions. A claim may hold on one branch, and a random point may happen to land there."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
import symengine

from derive.algebra.signs import Range
from derive.check.causes import Undecided
from derive.check.kernel.instances import equation
from derive.check.kernel.point import VANISHING, Point, share
from derive.check.kernel.step import Has
from derive.check.kernel.system import System, moved_onto, value_at
from derive.check.kernel.tangents import rank
from derive.check.kernel.vacuity import has_pinned_argument, over_firms
from derive.check.kernel.world import Atom, Expr, Role, atom_of, symbol

MOST_EQUATIONS = 12  # among whose solutions another branch is sought
STARTS = 6
SPREAD = 4.0  # of the logarithm of a start, about the first point


def is_a_branch(system: System) -> bool:
    """Whether a claim that fails at a point picks another solution: it can be met, and then takes away no freedom."""
    if not 0 < len(system.equations) <= MOST_EQUATIONS:
        return False
    with suppress(Undecided):
        for point in system.points(1, also=system.claim.equations):
            is_plain = all(abs(value - 1) > VANISHING for value in point.values)
            is_generic = is_plain and not has_pinned_argument(point, system.equations)
            return is_generic and rank(point, point.imposed) == rank(point, system.equations)
    return False


def has_other_roots(system: System, first: Point) -> bool:
    """Whether a claim that holds at the `first` point fails at another solution, with the same signs or stated ones.

    By deflation: with a new unknown u, the equation u (left - right)^2 = 1 keeps the solver from where the claim holds.
    """
    gap = symengine.Add(*(each.gap**2 for each in system.claim.equations))
    apart = equation(symbol(Atom("deflation")) * gap, symengine.Integer(1))
    unbounded = [part for part in first.columns if system.range_of(part) == Range()]
    for seed in range(STARTS) if 0 < len(system.equations) <= MOST_EQUATIONS else ():
        other = first.fork()
        factors = np.exp([SPREAD * (share(part.name, seed) - 0.5) for part in other.columns])
        sizes = np.where(np.abs(other.values) > VANISHING, other.values, 1)  # no factor would move a zero
        other.values = np.where(other.weights() > 0, sizes * factors, other.values)
        if other.impose([apart]) and all(other[part] * first[part] > -VANISHING for part in unbounded):
            with suppress(Undecided):
                system.require_generic(other)
                return True
    return False


def symmetric_points(system: System, first: Point) -> Iterator[Point]:
    """Points at which the firms share one steady state; and at which that is also the aggregate's."""
    levels = [(part, atom_of(part)) for part in first.columns]
    own = {part: over_firms(atom) for part, atom in levels if atom.date is None and atom.role != Role.SHAPE}
    shared = {part: plain for part, plain in own.items() if plain is not None}
    apart = [equation(part, symbol(plain._replace(name=f"{plain.name} of a firm"))) for part, plain in shared.items()]
    alike = [equation(part, symbol(plain)) for part, plain in shared.items()]
    for ties in (apart, alike) if shared else ():
        start = first.fork()
        start.free([part for tie in ties for part in tie.symbols])
        if (point := moved_onto(start, ties)) is not None:
            yield point


def cancelled(system: System, point: Point) -> list[Expr]:
    """Where a stated premise sets a product to zero: its factors with a variable that are not zero at this point."""
    stated = (e for each in system.used if Has.OPTIMUM not in each.formula.has for e in each.equations)
    factors = dict.fromkeys(f for e in stated if e.gap.is_Mul and e in system.equations for f in e.gap.args)
    moving = (f for f in factors if (f.is_Add or f.is_Symbol) and any(map(point.moves, f.free_symbols)))
    return [factor for factor in moving if abs(value_at(point, factor)) > VANISHING]


def divided_by(system: System, point: Point) -> list[str]:
    """Those of them that are variables with no stated range, and so are only assumed not to be zero."""
    return [atom_of(f).tex for f in cancelled(system, point) if f.is_Symbol and system.range_of(f) == Range()]


def points_across_factors(system: System, first: Point) -> Iterator[Point]:
    """Points at which each of the others is zero instead, if its range allows that."""
    for factor in cancelled(system, first):
        if not factor.is_Symbol or _allows_zero(system.range_of(factor)):
            with suppress(Undecided):
                yield from system.points(1, also=[equation(factor, 0 * factor)])


def _allows_zero(span: Range) -> bool:
    is_above = span.low is not None and (span.low > 0 or (span.low == 0 and not span.has_low))
    is_below = span.high is not None and (span.high < 0 or (span.high == 0 and not span.has_high))
    return span != Range() and not (is_above or is_below)
