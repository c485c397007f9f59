"""An equation, checked for what it may be made of."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping
from copy import copy
from typing import Any

import sympy

from derive.errors import DeriveError, Place
from derive.model.functions import Special
from derive.model.recursion import named_sums
from derive.model.symbols import (
    Dated,
    Expectation,
    Parameter,
    Shock,
    Steady,
    Variable,
    caller,
    rationalised,
)
from derive.numbers import exact


def formula_of(value: object, place: Place) -> sympy.Expr:
    if isinstance(value, int | float):
        return sympy.Rational(exact(value))
    if not isinstance(value, sympy.Expr):
        raise DeriveError(f"expected a formula or a number, not {value!r}", place)
    return rationalised(value)


class Equation:
    """`left = right`, in expectation at date t. Derivation steps refer to it by its name."""

    def __init__(self, name: str, left: sympy.Expr | float, right: sympy.Expr | float) -> None:
        self.place = caller()
        if not isinstance(name, str):
            raise DeriveError('an equation starts with its name: Equation("name", left, right)', self.place)
        self.name, self.left, self.right = name, formula_of(left, self.place), formula_of(right, self.place)
        self.origin: Any = None  # the problem of which this is a first-order condition
        self.discount: sympy.Expr | None = None  # if it stands for an infinite sum, the ratio of its terms
        self.subject: str | None = None  # the variable that it was solved for
        self.choice: Dated | None = None  # the choice that this is the condition for
        self.symmetry: Mapping[Variable, sympy.Expr] = {}  # what was put in after differentiating
        self.as_derived: Equation | None = None  # a condition, before any date or parameter in it was changed
        self.series: sympy.Expr | None = None  # the infinite sum of which this is the recursion
        self.summed: Equation | None = None  # the same before its infinite sums got variables
        self.is_slackness = False  # whether it is min(multiplier, room) = 0
        for side in (self.left, self.right):
            for problem in faults(side, frozenset()):
                raise self.error(problem)

    def error(self, cause: str) -> DeriveError:
        return DeriveError(f"equation {self.name!r}: {cause}", self.place)

    def atoms(self, kind: type) -> set[Any]:
        return set(self.left.atoms(kind) | self.right.atoms(kind))

    @property
    def looks_ahead(self) -> bool:
        return any(not dated.offset.is_nonpositive for dated in self.atoms(Dated))

    def mapped(self, change: Callable[[sympy.Expr], sympy.Expr]) -> Equation:
        """A copy with both sides changed."""
        equation = copy(self)
        equation.left, equation.right = change(self.left), change(self.right)
        equation.discount = None if self.discount is None else change(self.discount)
        return equation

    def recursive(self, sums: Mapping[str, Variable]) -> list[Equation]:
        """This equation with a variable for each infinite sum, and then each sum's recursion, under its name.

        The sum that holds the most variables takes the first name.
        """
        return named_sums(self, sums)

    def __repr__(self) -> str:
        return f"{self.name}: {self.left} = {self.right}"


class Inequality(Equation):
    """`left <= right`, as a constraint of a `Problem`. In a model it stands for its complementary slackness."""

    def __repr__(self) -> str:
        return f"{self.name}: {self.left} <= {self.right}"


def as_typed(formula: sympy.Expr) -> str:
    """With dates and powers as a Dynare file writes them."""
    return re.sub(r"\[t ([-+]) (\d+)]", r"(\1\2)", str(formula).replace("**", "^").replace("[t]", ""))


def faults(node: sympy.Basic, indices: frozenset[sympy.Basic]) -> Iterator[str]:
    if isinstance(node, Dated):
        yield from faults(node.offset, indices)
    elif isinstance(node, Expectation):
        yield from faults(node.args[1], indices)
    elif isinstance(node, sympy.Sum | sympy.Product):
        for index, *bounds in reversed(node.limits):
            for bound in bounds:
                if not (bound is sympy.oo and bound is bounds[-1] and isinstance(node, sympy.Sum)):
                    yield from faults(bound, indices)
            indices |= {index}
        yield from faults(node.function, indices)
    elif isinstance(node, Variable | Shock):
        yield f"{node.name} needs a date, as in {node.name}[t]"
    elif node.is_Symbol:
        if not isinstance(node, Parameter) and node not in indices:
            yield f"{node} is not declared: make it a Parameter, or the index of a Sum"
    elif node.is_Add or node.is_Mul or isinstance(node, sympy.Pow | sympy.exp | sympy.log | Special):
        for argument in node.args:
            yield from faults(argument, indices)
    elif not (node.is_Rational or node is sympy.E or isinstance(node, Steady)):
        yield f"cannot use {node}: equations are made of + - * / **, exp, log, Sum, Product and E[t]"
