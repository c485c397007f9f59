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
from derive.check.kernel.world import Role, World, atom_of
from derive.check.latex.syntax import Node, number
from derive.check.meaning.statements import Statement

POINTS = 3
SPREAD = 0.2  # by which a value moves between points, in logs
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
        point = (self.point(n, 0) if variant else self.first).fork()
        atoms = {part: atom_of(part) for part in point.columns}
        held = [s for s, a in atoms.items() if (a.date is None if self.is_dated else a.role == Role.PARAMETER)]
        point.free(held if variant else (), ease=0)
        for part in atoms.keys() - set(held if variant else ()):
            point.values[point.columns[part]] *= np.exp(SPREAD * (share(part.name, 2 * (n + 7 * variant)) - 0.6))
        if not point.settle(point.imposed):
            raise Undecided("no second point was found on the premises")
        return point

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
