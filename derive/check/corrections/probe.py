"""The values of formulas at several points on some premises, from which corrections are computed."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import Protocol

import numpy as np

from derive.check.causes import Undecided, spend
from derive.check.kernel.instances import Array, instance
from derive.check.kernel.point import Point, share
from derive.check.kernel.step import Method
from derive.check.kernel.world import Expr, Role, World, atom_of
from derive.check.latex.syntax import Node, number
from derive.check.meaning.statements import Statement

POINTS = 3
SPREADS = (0.2, 0.04, 0.008)  # by which a value moves between points, in logs; the smaller are for stiff premises
Gaps = Callable[[int, int, Array], Array]  # at a point, a variant of it, and values of the unknowns


class Probe(Protocol):
    """Points differ in everything. The variants of one share its parameters."""

    def gaps(self, left: Node, right: Node) -> Gaps:
        """Unknowns are named by their numbers. Raises Undecided if the sides have no value."""

    def values(self, factor: Node) -> Array:
        """At each point. Raises Undecided if it has none."""


class NearbyPoints:
    """Points near one at which a claim's premises hold."""

    def __init__(self, claim: Statement, method: Method, world: World, point: Point) -> None:
        self.claim, self.method, self.world, self.first = claim, method, world, point.fork()
        self.is_dated = bool(instance(claim, method, world).dates)
        self.point = cache(self._point)

    def _point(self, n: int, variant: int) -> Point:
        if not (n or variant):
            return self.first
        start = self.point(n, 0) if variant else self.first
        held = [part for part in start.columns if variant and self._is_a_parameter(part)]
        for spread in SPREADS:
            (point := start.fork()).free(held, ease=0)
            for part in point.columns.keys() - set(held):
                point.values[point.columns[part]] *= np.exp(spread * (share(part.name, 2 * (n + 7 * variant)) - 0.6))
            if point.settle(point.imposed):
                return point
        raise Undecided("no second point was found on the premises")

    def _is_a_parameter(self, part: Expr) -> bool:
        return atom_of(part).date is None if self.is_dated else atom_of(part).role == Role.PARAMETER

    def gaps(self, left: Node, right: Node) -> Gaps:
        changed = self.claim.memo.setdefault((left, right), replace(self.claim, left=left, right=right))
        equations = instance(changed, self.method, self.world).equations
        atoms = [[atom_of(part) for part in each.symbols] for each in equations]
        slots = [[k for k, atom in enumerate(own) if atom.role == Role.UNKNOWN] for own in atoms]
        numbers = [[int(own[k].name) for k in places] for own, places in zip(atoms, slots, strict=True)]

        def at(n: int, variant: int, unknowns: Array) -> Array:
            point, found = self.point(n, variant), np.zeros(len(equations) or 1)
            spend(2 * len(equations))
            for row, each in enumerate(equations):
                place = point.place(each)
                values = point.values[place]
                values[slots[row]] = unknowns[numbers[row]]
                found[row] = each.value(values)
            return found

        return at

    def values(self, factor: Node) -> Array:
        own = instance(replace(self.claim, left=factor, right=number(0)), self.method, self.world)
        if not own.equations or not own.symbols <= self.first.columns.keys():
            raise Undecided("the premises do not hold its symbols")
        return np.array([self.point(n, 0).at(own.equations[0])[0] for n in range(POINTS)])
