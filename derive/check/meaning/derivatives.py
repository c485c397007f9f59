"""Derivatives and differentials in the small world, with Ito's lemma where there is a Brownian motion."""

from __future__ import annotations

import re
from abc import ABC, abstractmethod
from collections.abc import Collection
from functools import reduce

import symengine

from derive.check.causes import Undecided
from derive.check.kernel.calculus import slope
from derive.check.kernel.step import Has, Sides
from derive.check.kernel.world import IN_TIME, Atom, Expr, Role, atom_of, atoms_in, shares, symbol
from derive.check.latex.syntax import Node, Op
from derive.check.meaning.functions import is_matrix
from derive.check.meaning.roles import is_variable
from derive.check.meaning.symbols import DOT, Indices, Symbols, is_moment, unlabelled

DT = symengine.Symbol("dt")


class Derivatives(Symbols, ABC):
    differentiated: frozenset[str] = frozenset()  # the names that the statement itself differentiates

    @abstractmethod
    def __call__(self, node: Node, indices: Indices | None = None) -> Expr: ...

    def derivative(self, node: Node, indices: Indices) -> Expr:
        """Only the variables that the notation determines respond, and those that the statement differentiates."""
        variable, order, body = node.args
        self.found.has |= Has.DERIVATIVE
        value, of_log = self(body, indices), variable.op == Op.FUNCTION and variable.value == "log"
        if variable.key == "t" and self.roles.flows:
            is_partial = any(token.text == "\\partial" for token in node.tokens)
            held = self.held_in_time(body, indices) if is_partial else set()
            return reduce(lambda f, _: self.in_time(f, held), range(int(order.value)), value)
        if is_matrix(value) or not (hole := self(variable.args[0] if of_log else variable, indices)).is_Symbol:
            raise Undecided("it differentiates a matrix, or with respect to a formula")
        is_still = any(map(is_moment, body.walk())) and not self.world.surprises
        if (first := self.moved(value, hole.name)) == 0 and body.symbols and not is_still:
            raise Undecided(f"the paper does not say how these symbols depend on {atom_of(hole).tex}")
        scale = hole if of_log else 1
        first /= self._mass_of(hole, body) if order.value == "1" else 1
        return reduce(lambda f, _: self.moved(f, hole.name) * scale, range(int(order.value) - 1), first * scale)

    def held_in_time(self, body: Node, indices: Indices) -> set[Expr]:
        """The moving arguments that a partial derivative in time holds fixed: the a of `V(a, t)` or of `V_t(a)`."""
        calls = (node for node in body.walk() if self.roles.is_call(node) and self.roles.has_time(node.args[0]))
        lone = (a for call in calls for a in call.args[1:] if is_variable(a, self.roles) and not self.roles.is_mark(a))
        return {part for a in lone for part, atom in atoms_in(self(a, indices)) if atom.date is not None}

    def in_time(self, value: Expr, held: Collection[Expr]) -> Expr:
        """The derivative in time, with some atoms `held` fixed."""
        atoms = [atom for _, atom in atoms_in(value)]
        if held and any(atom.name.partition("|")[0] in dict(self.notation.noted) for atom in atoms):
            raise Undecided("a function that is taken as a variable has no partial derivative in time")
        if atoms and not any(atom.date is not None or atom.role == Role.TIME for atom in atoms):
            raise Undecided("the paper does not say how these symbols depend on t")
        if not held:
            return self.moved(value, IN_TIME)
        return slope(value, IN_TIME, lambda atom: atom.date is not None and symbol(atom) not in held)

    def _mass_of(self, hole: Expr, body: Node) -> Expr:
        """An aggregate of a continuum is differentiated in one firm's variable for each unit of that firm's mass."""
        firm = re.search(r"\|#(\d+)$", atom_of(hole).name)
        bound = {node.args[0].key for node in body.walk() if node.op == Op.INTEGRAL}
        own = {token.text for token in body.tokens} & self.firms.keys()
        is_aggregate = bound or any(each.right.has(Op.INTEGRAL) for _, each in self.notation.determined)
        if firm is None or not is_aggregate or own - bound or self.roles.continua.isdisjoint(self.firms):
            return symengine.Integer(1)
        return shares(self.world.size or 3)[int(firm[1]) - 1] * self(self.roles.mass)

    def moved(self, value: Expr, direction: str) -> Expr:
        """The derivative in a direction. In time it is the drift of Ito's lemma, where there is a Brownian motion."""
        if direction != IN_TIME and direction not in self.roles.brownian:
            names = self.differentiated.union(name for name, _ in self.notation.determined)
            noted, is_index = dict(self.notation.noted), direction.partition(";")[0] in self.roles.indices

            def moves(atom: Atom) -> bool:
                is_its_function = atom.name.partition("|")[0] in noted or (is_index and "#" in atom.name)
                return is_its_function or unlabelled(atom.name) + DOT * atom.slopes.count(IN_TIME) in names

            return slope(value, direction, moves)
        drivers = {part: atom.name for part, atom in atoms_in(value) if atom.name in self.roles.brownian}
        if any(atom_of(part).date for part in drivers):
            raise Undecided("a Brownian motion moves at another date than today")
        first = slope(value, direction, lambda atom: atom.date is not None and atom.name not in self.roles.brownian)
        if direction != IN_TIME:
            return first + symengine.Add(*(value.diff(part) for part, name in drivers.items() if name == direction))
        return first + symengine.Add(*(self._curvature(value, noise) for noise in sorted(self.roles.brownian))) / 2

    def _curvature(self, value: Expr, noise: str) -> Expr:
        """The second derivatives of a formula, weighted by its atoms' loadings on a Brownian motion."""
        loadings = {part: self.moved(part, noise) for part, _ in atoms_in(value)}
        moving = [(part, loading) for part, loading in loadings.items() if loading != 0]
        slopes = [(value.diff(part), loading) for part, loading in moving]
        return symengine.Add(*(first.diff(part) * x * y for first, x in slopes for part, y in moving))

    def differential(self, value: Expr) -> Expr:
        self.found.has |= Has.DERIVATIVE
        if not self.roles.brownian:
            return self.moved(value, IN_TIME)
        noises = [self.moved(value, noise) * symengine.Symbol(f"d{noise}") for noise in sorted(self.roles.brownian)]
        return self.moved(value, IN_TIME) * DT + symengine.Add(*noises)

    def by_increments(self, value: Expr) -> list[Expr]:
        """The constant, the weight on dt, and that on each dW, given that dW dW = dt."""
        noises = [symengine.Symbol(f"d{noise}") for noise in sorted(self.roles.brownian)]
        drift = value.diff(DT) + symengine.Add(*(value.diff(noise, noise) for noise in noises)) / 2
        zero = dict.fromkeys((DT, *noises), symengine.Integer(0))
        return [part.xreplace(zero) for part in (value, drift, *map(value.diff, noises))]

    def _without_noise(self, value: Expr) -> Expr:
        constant, drift, *_ = self.by_increments(value)
        return constant + drift * DT

    def split_increments(self, sides: Sides) -> list[Sides]:
        if not (self.roles.brownian and any(";" not in s.name for side in sides for s in side.free_symbols)):
            return [sides]  # only increments are no atoms
        return list(zip(self.by_increments(sides[0]), self.by_increments(sides[1]), strict=True))
