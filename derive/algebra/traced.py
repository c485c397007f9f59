"""Arithmetic that is recorded as a program, not carried out, for formulas that would be far too long to expand.

A `Traced` stands in for an `Exact` in linear algebra. It carries its values at some sample points. The first, to 60
digits, says whether it is zero, and the others whether it makes a good pivot. So the program is not proved: whoever
runs it must check what it returns.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np
import sympy

from derive.algebra.field import TooLarge, precise

MOST_OPERATIONS = 12_000
LONGEST_LINE = 10  # operations


class Program:
    def __init__(self, points: int) -> None:
        self.points = points
        self._known: dict[object, Traced] = {}
        self.zero, self.one = self.number(0), self.number(1)

    def number(self, value: Traced | int | Fraction) -> Traced:
        if isinstance(value, Traced):
            return value
        return self.given(sympy.Rational(value), np.full(self.points, precise.mpf(value.numerator) / value.denominator))

    def has(self, formula: sympy.Expr) -> bool:
        return formula in self._known

    def given(self, formula: sympy.Expr, sample: Any) -> Traced:
        return self._known.setdefault(formula, Traced(self, sample, formula))

    def step(self, sign: str, left: Traced, right: Traced, sample: Any) -> Traced:
        if len(self._known) > MOST_OPERATIONS:
            raise TooLarge("the program would be too long")
        return self._known.setdefault((sign, id(left), id(right)), Traced(self, sample, sign, (left, right)))

    def written(
        self, results: Sequence[Traced], prefix: str
    ) -> tuple[list[tuple[sympy.Symbol, sympy.Expr]], list[sympy.Expr]]:
        """The assignments that the results need, and the results. What is used once is written in place."""
        uses = Counter(map(id, results))
        for node in reversed(self._known.values()):
            uses.update(map(id, node.parts) if uses[id(node)] else ())
        lines: list[tuple[sympy.Symbol, sympy.Expr]] = []
        written: dict[int, tuple[sympy.Expr, int]] = {}
        for node in (node for node in self._known.values() if uses[id(node)]):
            formula, length = node.what, 0
            if node.parts:
                (left, a), (right, b) = (written[id(part)] for part in node.parts)
                formula, length = _joined(node.what, left, right), a + b + 1
            if formula.args and (uses[id(node)] > 1 or 2 * length > LONGEST_LINE or not node.parts):
                lines.append((sympy.Symbol(f"{prefix}{len(lines) + 1}"), formula))
                formula, length = lines[-1][0], 0
            written[id(node)] = formula, length
        return lines, [written[id(result)][0] for result in results]


def _joined(sign: str, left: sympy.Expr, right: sympy.Expr) -> sympy.Expr:
    if sign in "*/":
        last = sympy.Mul.make_args(right) if sign == "*" else [sympy.Pow(right, -1, evaluate=False)]
        return sympy.Mul(*sympy.Mul.make_args(left), *last, evaluate=False)
    return sympy.Add(*sympy.Add.make_args(left), *sympy.Add.make_args(right), evaluate=False)


class Traced:
    def __init__(self, program: Program, sample: Any, what: Any, parts: tuple[Traced, ...] = ()) -> None:
        self.field, self.sample, self.what, self.parts = program, sample, what, parts
        self.rational = Fraction(what.p, what.q) if not parts and what.is_Rational else None

    @property
    def size(self) -> int:
        """Its cost as a pivot. One that changes sign, or is small at the sample point, is zero somewhere near."""
        if self.rational is not None:
            return 1
        return 1000 if abs(self.sample[0]) < 1e-3 else 100 if len({x.real > 0 for x in self.sample}) > 1 else 3

    def __bool__(self) -> bool:
        return self.rational != 0

    def __add__(self, value: Traced | int) -> Traced:
        other = self.field.number(value)
        if self.rational is not None and other.rational is not None:
            return self.field.number(self.rational + other.rational)
        if not (self and other):
            return self or other
        total = self.sample + other.sample
        return (
            self.field.zero if abs(total[0]) < 1e-35 * abs(self.sample[0]) else self.field.step("+", self, other, total)
        )

    def __mul__(self, value: Traced | int) -> Traced:
        left, right = sorted((self, self.field.number(value)), key=lambda part: part.rational is None)
        if left.rational in (0, 1):
            return right if left else left
        if left.rational is not None and right.rational is not None:
            return self.field.number(left.rational * right.rational)
        if left.rational is not None and right.what == "*" and right.parts[0].rational is not None:
            return left * right.parts[0] * right.parts[1]
        return self.field.step("*", left, right, left.sample * right.sample)

    def __truediv__(self, other: Traced) -> Traced:
        if other.rational is not None:
            return self * self.field.number(1 / other.rational)
        return (
            self.field.one if self is other else self and self.field.step("/", self, other, self.sample / other.sample)
        )

    def __neg__(self) -> Traced:
        return self * -1

    def __sub__(self, other: Traced) -> Traced:
        return self + -other
