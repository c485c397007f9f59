"""Whether premises make a part of a claim idle, so that a slip in that part could not be seen.

A search may pick premises that were never meant to hold together, or a special case beside a general claim. The claim
then holds because a term is zero, a base is 1 or a variable is fixed. Such a point is no evidence for it.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator
from functools import lru_cache
from typing import Any

import numpy as np
import symengine

from derive.check.causes import spend
from derive.check.kernel.calculus import INNOVATION
from derive.check.kernel.instances import Array, Instance, Residual
from derive.check.kernel.point import VANISHING, Point, share
from derive.check.kernel.step import Has, Kind, Method
from derive.check.kernel.world import Expr, Role, atom_of, atoms_in

MOST_PARTS = 120
ONE = symengine.Integer(1)


def is_vacuous(point: Point, claim: Instance, method: Method, horizon: int | None) -> bool:
    kind = method.kind
    if kind == Kind.STEADY_STATE and _is_about_motion(claim):
        return True
    if not point.imposed:
        return False
    if horizon is None and kind != Kind.COEFFICIENTS and _has_a_fixed_variable(point, claim, method):
        return True
    return kind != Kind.EXPANSION and any(_has_an_idle_part(point, each, horizon) for each in claim.equations)


def freedom(point: Point, moving: Collection[Expr]) -> set[Expr]:
    """Those of some atoms that can change while the point's equations hold, when no other atom does."""
    if not point.imposed or not moving:
        return set(moving)
    rows = point.jacobian(point.imposed)[1][:, [point.columns[part] for part in moving]]
    rows /= np.sqrt((rows * rows).sum(axis=1))[:, None] + 1e-300
    _, sizes, basis = np.linalg.svd(rows)
    tangents = basis[int((sizes > 1e-8).sum()) :]
    return {part for part, column in zip(moving, tangents.T, strict=True) if np.abs(column).max(initial=0) > 1e-7}


def _is_about_motion(claim: Instance) -> bool:
    """Whether the steady state wipes out what it says: of derivatives alone, or of several variables over time."""
    sides = claim.translation.sides
    if Has.DERIVATIVE in claim.translation.has and not claim.equations:
        return not any(0 in each for each in sides)
    dated = {(a.name, a.date) for _, a in atoms_in(*(side for each in sides for side in each)) if a.date is not None}
    return 2 < len({name for name, _ in dated}) < len(dated)


def _has_a_fixed_variable(point: Point, claim: Instance, method: Method) -> bool:
    """Whether the premises allow one of its dated values no motion, unless it may be there to say just that."""
    own = {part for part in claim.symbols if atom_of(part).date is not None and not _is_surprise(part)}
    values = {atom_of(part)._replace(order=0, outcome=()) for part in own}
    as_levels = {each.symbol for each in method.deviations if each.symbol == each.variable}
    is_lagged = Has.DATES in claim.translation.has and claim.dates[:1] < [0]
    if len(values) < 2 and not is_lagged and as_levels.isdisjoint(atom.name for atom in values):
        return False
    atoms = ((part, atom_of(part)) for part in point.columns)
    moving = [part for part, atom in atoms if atom.date is not None or atom.role in (Role.TIME, Role.SHAPE)]
    return not own <= freedom(point, moving)


def _is_surprise(part: Expr) -> bool:
    return INNOVATION.match(atom_of(part).name) is not None and atom_of(part).date is not None


def _has_an_idle_part(point: Point, each: Residual, horizon: int | None) -> bool:
    function, never = _parts(each, horizon)
    return function is not None and bool((_zeros(function, point.values[point.place(each)]) & ~never).any())


def _zeros(function: Any, values: Array) -> Any:
    found, sizes = np.reshape(function(values), (2, -1))
    return np.abs(found) < VANISHING * sizes


@lru_cache(maxsize=2000)
def _parts(each: Residual, horizon: int | None) -> tuple[Any, Any]:
    """Its parts with their sizes, compiled; and which of them vanish whatever the premises are."""

    def is_telling(part: Expr) -> bool:
        dates = (atom_of(symbol).date for symbol in part.free_symbols)
        is_near = horizon is None or all(date is None or date < horizon for date in dates)
        return is_near and _names(part) < _names(each.gap) and not all(map(_is_surprise, part.free_symbols))

    outer = each.gap.args if each.gap.is_Mul else [each.gap]  # one of these is meant to vanish
    parts = [part for part in dict.fromkeys(p for factor in outer for p in _inside(factor)) if is_telling(part)]
    parameters = [part for part in each.symbols if atom_of(part).role == Role.PARAMETER]
    parts += [part - 1 for part in parameters if len(each.symbols) > 2]
    if not (parts := parts[:MOST_PARTS]):
        return None, None
    sizes = [symengine.Add(*map(symengine.Abs, part.args)) if part.is_Add else ONE for part in parts]
    spend(len(parts) + symengine.count_ops(each.gap))
    try:
        function = symengine.Lambdify(each.symbols, [*parts, *sizes], backend="lambda")
    except (RuntimeError, TypeError, ValueError):  # it holds an infinity or a complex number
        return None, None
    return function, _zeros(function, np.array([0.2 + 0.7 * share(part.name, 0) for part in each.symbols]))


def _names(value: Expr) -> set[str]:
    """A part with all of a claim's names may be the claim itself, as x - y is in 0 = log(exp(x - y))."""
    return {atom.name for _, atom in atoms_in(value)}


def _inside(value: Expr) -> Iterator[Expr]:
    """What must not be zero for all of a value's parts to matter: its symbols, its sums, and each base less 1."""
    if value.is_Pow and value.args[0].free_symbols and value.args[1].free_symbols:
        yield value.args[0] - 1
    for part in value.args:
        if part.is_Symbol or part.is_Add or isinstance(part, symengine.log):
            yield part
        yield from _inside(part)
