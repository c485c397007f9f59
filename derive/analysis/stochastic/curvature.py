"""A formula to second order in the dated deviations, in closed form."""

from __future__ import annotations

from functools import cache, lru_cache
from itertools import combinations_with_replacement
from typing import NamedTuple

import sympy

from derive.algebra.field import Exact
from derive.analysis.expansion import Expansion
from derive.analysis.stability.stable_modes import combined
from derive.model.symbols import Dated, Expectation, Variable


class Seen(NamedTuple):
    """A dated deviation, as it is expected at the date `formed`."""

    name: str
    date: int
    formed: int


class Jet(NamedTuple):
    value: Exact
    slopes: dict[Seen, Exact]
    curve: dict[tuple[Seen, Seen], Exact]


def _products(one: Jet, other: Jet) -> dict[tuple[Seen, Seen], Exact]:
    return combined((c, {(min(a, b), max(a, b)): d for b, d in other.slopes.items()}) for a, c in one.slopes.items())


class Curvature:
    """For formulas whose sums are written out. `levels` gives values at the steady state."""

    def __init__(self, levels: Expansion) -> None:
        self.levels, self.field = levels, levels.lags.field
        self._known: dict[sympy.Expr, Jet] = {}

    def __call__(self, node: sympy.Expr) -> Jet:
        if node not in self._known:
            self._known[node] = self._work(node)
        return self._known[node]

    def value(self, node: sympy.Expr) -> Exact:
        return self.levels.expand(node, self.levels.parameters).value

    def _work(self, node: sympy.Expr) -> Jet:
        """The chain rule to second order, at one node."""
        one = self.field.one
        if not node.has(Dated):
            return Jet(self.value(node), {}, {})
        if isinstance(node, Dated):
            level, seen = self.value(node), Seen(node.name, int(node.offset), int(node.offset))
            if isinstance(node.args[0], Variable) and node.args[0].in_logs:
                return Jet(level, {seen: level}, {(seen, seen): level / 2})
            return Jet(level, {seen: one}, {})
        if isinstance(node, Expectation):
            inner, date = self(node.args[1]), int(node.offset)
            slopes = combined((c, {s._replace(formed=min(s.formed, date)): one}) for s, c in inner.slopes.items())
            return inner._replace(slopes=slopes)
        parts = [self(argument) for argument in node.args]
        if node.is_Add:
            return _chain(sum((part.value for part in parts), self.field.zero), [(one, part) for part in parts], [])
        if node.is_Mul:
            found = parts[0]
            for part in parts[1:]:
                links = [(part.value, found), (found.value, part)]
                found = _chain(found.value * part.value, links, [(one, found, part)])
            return found
        moving = {_hole(n): n for n, argument in enumerate(node.args) if argument.has(Dated)}
        holes = {n: hole for hole, n in moving.items()}
        shape = node.func(*(holes.get(n, argument) for n, argument in enumerate(node.args)))

        def derivative(*variables: sympy.Symbol) -> Exact:
            formula = _derivative(shape, variables)
            return self.value(formula.xreplace({hole: node.args[n] for hole, n in moving.items()}))

        pairs = combinations_with_replacement(moving, 2)
        bends = [(derivative(a, b) / (2 if a == b else 1), parts[moving[a]], parts[moving[b]]) for a, b in pairs]
        return _chain(self.value(node), [(derivative(hole), parts[n]) for hole, n in moving.items()], bends)


@cache
def _hole(place: int) -> sympy.Dummy:
    return sympy.Dummy(f"argument_{place}")


@lru_cache(maxsize=1024)
def _derivative(shape: sympy.Expr, holes: tuple[sympy.Symbol, ...]) -> sympy.Expr:
    return sympy.powsimp(shape.diff(*holes))  # x**n/x would read 0/0 at zero


def _chain(value: Exact, links: list[tuple[Exact, Jet]], bends: list[tuple[Exact, Jet, Jet]]) -> Jet:
    curves = [*((c, part.curve) for c, part in links), *((c, _products(a, b)) for c, a, b in bends)]
    return Jet(value, combined((c, part.slopes) for c, part in links), combined(curves))
