"""The renamings under which an equation of the code and one of a paper are the same equation."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import islice, permutations, product
from typing import NamedTuple

import numpy as np

from derive.check.causes import Undecided
from derive.check.kernel.instances import instance
from derive.check.kernel.point import Point
from derive.check.kernel.step import Bounds, Has, Method
from derive.check.kernel.world import World, atom_of
from derive.check.meaning.statements import Statement

MOST_PAIRINGS = 3000  # of the symbols of two equations
CONSTANT = "."  # after the name of an undated symbol, so that y and y_t stay apart


class Partner(NamedTuple):
    """A name of the paper, and by how many periods its dates are later than the model's."""

    name: str
    later: int = 0


class Shape:
    """An equation's constants, and its variables with their dates. Raises Undecided for a sum or the like."""

    def __init__(self, statement: Statement) -> None:
        own = instance(statement, Method(), World())
        if len(own.equations) != 1 or own.translation.has & ~(Has.EXPECTATION | Has.DATES | Has.DECIMAL):
            raise Undecided("it is no plain equation")
        self.equation, self.dates = own.equations[0], defaultdict[str, list[int]](list)
        self.atoms = [(a.name + CONSTANT * (a.date is None), a.date) for a in map(atom_of, self.equation.symbols)]
        for name, date in self.atoms:
            self.dates[name] += [] if date is None else [date]
        self.groups = defaultdict[tuple[int, ...], list[str]](list)
        for name, dates in self.dates.items():
            self.groups[tuple(sorted(date - min(dates) for date in dates))].append(name)
        self.signature = sorted((pattern, len(names)) for pattern, names in self.groups.items())

    def solution(self, domain: Bounds) -> dict[tuple[str, int | None], float] | None:
        """A random point at which it holds."""
        point = Point(domain, 1)
        point.free(self.equation.symbols)
        if not point.impose([self.equation]):
            return None
        return {atom: point[part] for part, atom in zip(self.equation.symbols, self.atoms, strict=True)}


def pairings(
    code: Shape, values: dict[tuple[str, int | None], float], paper: Shape, fit: Callable[[str, str], float]
) -> Iterator[dict[str, Partner]]:
    """Those under which the paper's equation is zero at the `values` where the code's is.

    Two symbols that `fit` are held together, the best first. The others are tried in every order. A stock may be
    dated a period later than the rest, so there may be two readings of the dates.
    """
    if paper.signature != code.signature:
        return
    orders = (_orders(code.groups[pattern], paper.groups[pattern], fit) for pattern, _ in code.signature)
    for order in islice(product(*orders), MOST_PAIRINGS):
        pairs = {other: name for group in order for name, other in group}
        moves = {other: min(paper.dates[other]) - min(code.dates[n]) for other, n in pairs.items() if code.dates[n]}
        at = [values[pairs[other], None if date is None else date - moves[other]] for other, date in paper.atoms]
        gap, scale = paper.equation(np.array(at))[:2]
        if abs(gap) < 1e-9 * scale:
            for shift in {min(moves.values(), default=0), max(moves.values(), default=0) - 1}:
                yield {name: Partner(other, moves.get(other, shift) - shift) for other, name in pairs.items()}


def _orders(names: list[str], others: list[str], fit: Callable[[str, str], float]) -> list[list[tuple[str, str]]]:
    held: dict[str, str] = {}
    for name, other in sorted(product(names, others), key=lambda pair: -fit(*pair)):
        if fit(name, other) > 0 and name not in held and other not in held.values():
            held[name] = other
    rest, free = [name for name in names if name not in held], [o for o in others if o not in held.values()]
    return [[*held.items(), *zip(rest, order, strict=True)] for order in islice(permutations(free), MOST_PAIRINGS)]
