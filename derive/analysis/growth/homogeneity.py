"""The linear conditions under which every equation is homogeneous.

Multiply a trend by z at all dates. A level x then becomes z**p x, and a logarithm x becomes x + s log z. The rules for
sums, products, powers, exp and log give each part of an equation its own p and s, which are linear in those of the
variables. The terms of a sum must share their p, and so must the two sides, which also share their s.
"""

from __future__ import annotations

from collections.abc import Callable, Container, Iterable
from typing import Any, NamedTuple

import sympy

from derive.model.equation import Equation
from derive.model.functions import is_kinked
from derive.model.symbols import Dated, Expectation, Parameter, Steady, Variable

Unknown = tuple[str, bool]  # a variable, and whether this is its s
Weights = dict[Unknown, Any]  # a linear form, in floats or in formulas
ROUNDING = 1e-10  # of the terms of a sum, below which it is zero


class Degree(NamedTuple):
    power: Weights
    shift: Weights


class Balance(NamedTuple):
    """`weights` must be zero, so that two `terms` of an equation grow alike."""

    weights: Weights
    equation: Equation
    terms: tuple[sympy.Expr, sympy.Expr]


STILL = Degree({}, {})


def combined(parts: Iterable[tuple[Any, Weights]]) -> Weights:
    """The sum of some multiples of linear forms, without the weights that are zero."""
    found: Weights = {}
    for factor, weights in parts:
        for unknown, weight in weights.items():
            before, added = found.get(unknown, 0), factor * weight
            if isinstance(total := before + added, sympy.Expr):
                total = total if total.is_Atom else sympy.cancel(total)
            elif abs(total) <= ROUNDING * abs(added):
                total = 0
            found[unknown] = total
            if total == 0:
                del found[unknown]
    return found


class Homogeneity:
    """`constant` gives the value of a formula in the parameters. Only the unknowns in `moving`, if given, are kept."""

    def __init__(self, constant: Callable[[sympy.Expr], Any], moving: Container[Unknown] | None = None) -> None:
        self.constant, self.moving, self.one = constant, moving, constant(sympy.S.One)
        self._degrees: dict[sympy.Expr, Degree | None] = {}
        self._found: list[tuple[Weights, tuple[sympy.Expr, sympy.Expr]]] = []

    def balances(self, equation: Equation) -> list[Balance]:
        self._degrees, self._found = {}, []
        sides = equation.left, equation.right
        if equation.is_slackness:  # the multiplier and the room may grow at different rates
            for part in equation.left.args:
                self._require(self.degree(part).shift, part)
        else:
            self._alike([side for side in sides if side != 0])
            self._require(combined([(1, self.degree(sides[0]).shift), (-1, self.degree(sides[1]).shift)]), *sides)
        return [Balance(weights, equation, terms) for weights, terms in self._found]

    def degree(self, node: sympy.Expr) -> Degree:
        return self._varying(node) or STILL

    def _require(self, weights: Weights, term: sympy.Expr, other: sympy.Expr = sympy.S.One) -> None:
        if weights:
            self._found.append((weights, (term, other)))

    def _alike(self, terms: list[sympy.Expr]) -> Weights:
        """The power that some terms must share: that of a term which is plainly still, if there is one."""
        first = min(terms, key=lambda term: len(self.degree(term).power), default=sympy.S.One)
        for term in terms:
            self._require(combined([(1, self.degree(term).power), (-1, self.degree(first).power)]), term, first)
        return self.degree(first).power

    def _still(self, *nodes: sympy.Expr) -> Degree:
        for node in nodes:
            for weights in self.degree(node):
                self._require(weights, node)
        return STILL

    def _level(self, node: sympy.Expr) -> Weights:
        """The power of a part that cannot be a growing logarithm."""
        self._require(self.degree(node).shift, node)
        return self.degree(node).power

    def _logarithm(self, node: sympy.Expr) -> Weights:
        """The shift of a part that cannot be a growing level."""
        self._require(self.degree(node).power, node)
        return self.degree(node).shift

    def _varying(self, node: sympy.Expr) -> Degree | None:
        """None for a formula in the parameters."""
        if node not in self._degrees:
            self._degrees[node] = self._by_rule(node)
        return self._degrees[node]

    def _by_rule(self, node: sympy.Expr) -> Degree | None:
        if isinstance(node, Dated) and isinstance(node.args[0], Variable):
            unknowns = ((node.name, is_shift) for is_shift in (False, True))
            return Degree(*({u: self.one} if self.moving is None or u in self.moving else {} for u in unknowns))
        if isinstance(node, Dated | Steady) or (node.is_Symbol and not isinstance(node, Parameter)):
            return STILL
        if isinstance(node, Expectation):
            return self.degree(node.args[1])
        if isinstance(node, sympy.Sum | sympy.Product):
            return self._repeated(node)
        if not (varying := [part for part in node.args if self._varying(part)]):
            return None
        if node.is_Add:
            return Degree(self._alike(list(node.args)), combined((1, self.degree(part).shift) for part in varying))
        if node.is_Mul and len(varying) == 1:
            power, shift = self.degree(varying[0])
            rest = (part for part in node.args if part is not varying[0])
            return Degree(power, shift and combined([(self.constant(sympy.Mul(*rest)), shift)]))
        if node.is_Mul:
            return Degree(combined((1, self._level(part)) for part in varying), {})
        return self._of_function(node, varying)

    def _of_function(self, node: sympy.Expr, varying: list[sympy.Expr]) -> Degree:
        first, last, kind = node.args[0], node.args[-1], type(node).__name__
        if isinstance(node, sympy.exp | sympy.log):
            return Degree(self._logarithm(first), {}) if kind == "exp" else Degree({}, self._level(first))
        if kind in ("Pow", "power") and varying == [first] != [last]:
            return Degree(combined([(self.constant(last), self._level(first))]), {})
        if kind in ("Pow", "power") and len(varying) == 1:
            return Degree(combined([(self.constant(sympy.log(first)), self._logarithm(last))]), {})
        if not is_kinked(node):
            return self._still(*varying)
        other = last if len(node.args) > 1 else sympy.S.Zero
        self._require(combined([(1, self.degree(first).shift), (-1, self.degree(other).shift)]), first, other)
        power = self._alike([part for part in (first, other) if part != 0])
        return Degree(power, self.degree(first).shift) if kind in ("abs", "max", "min") else STILL

    def _repeated(self, node: sympy.Sum | sympy.Product) -> Degree:
        counts = sympy.Mul(*(last - first + 1 for _, first, last in node.limits))
        if isinstance(node, sympy.Sum):
            return Degree(self._level(node.function), {})
        if self._varying(counts):
            return self._still(node.function)
        return Degree(combined([(self.constant(counts), self._level(node.function))]), {})
