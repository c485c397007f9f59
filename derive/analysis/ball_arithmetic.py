"""Formulas as numbers: exact rationals where they stay rational, and otherwise balls that hold the true value."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterable
from fractions import Fraction
from typing import Any, NamedTuple

import sympy
from flint import arb, fmpq

from derive.errors import DeriveError
from derive.model.functions import Special, branch, is_kinked
from derive.roots.isolate import midpoint

Value = Any  # fmpq or arb
BITS = 1024
MOST_EXACT_BITS = 20_000
ZERO, ONE = fmpq(0), fmpq(1)


class Undefined(DeriveError):
    """A formula has no real value, or no derivative, at this point."""


class Tangent(NamedTuple):
    value: Value
    slopes: dict[Any, Value]


def is_exact(value: Value) -> bool:
    return isinstance(value, fmpq)


def is_zero(value: Value) -> bool:
    return is_exact(value) and not value


def of(number: Fraction) -> Value:
    return fmpq(number.numerator, number.denominator)


def fraction(value: Value) -> Fraction:
    """The value, or the middle of its ball."""
    if is_exact(value):
        return Fraction(int(value.p), int(value.q))
    return midpoint(value)


def tidy(value: Value) -> Fraction:
    """For showing: zero if the ball holds it."""
    return Fraction(0) if not is_exact(value) and value.contains(0) else fraction(value)


def times(left: Value, right: Value) -> Value:
    return ZERO if is_zero(left) or is_zero(right) else left * right


def power(base: Value, exponent: Value) -> Value:
    if is_zero(exponent) or (is_exact(base) and base == 1):
        return ONE
    if is_zero(base):
        if exponent > 0:
            return ZERO
        raise Undefined("it divides by zero")
    if is_exact(base) and is_exact(exponent) and base.height_bits() * abs(exponent.p) < MOST_EXACT_BITS:
        if exponent.q == 1:
            return base ** int(exponent.p)
        if base > 0 and exponent.q <= base.height_bits():
            root = fmpq(base.p.root(int(exponent.q)), base.q.root(int(exponent.q)))
            if root ** int(exponent.q) == base:
                return root ** int(exponent.p)
    if is_exact(exponent) and exponent.q == 1 and exponent > 0 and arb(base).contains(0):
        return base if exponent == 1 else arb(0, arb(base).abs_upper() ** int(exponent.p))
    return _finite(arb(base) ** arb(exponent), "it divides by zero, or takes a root of a negative number")


def log(value: Value) -> Value:
    if is_exact(value) and value == 1:
        return ZERO
    return _finite(arb(value).log(), "it takes the logarithm of something that is not positive")


def _finite(value: Value, otherwise: str) -> Value:
    if not (value.is_finite() and abs(value.mid()) < _HUGE):
        raise Undefined(otherwise if not value.is_finite() else "a number in it is too large")
    return value if abs(value.mid()) > 1 / _HUGE else arb(0, value.abs_upper().max(1 / _HUGE))


_HUGE = arb(2) ** 10_000
_SMOOTH: dict[str, Callable[[Any], Any]] = {
    "normpdf": lambda x: (-x * x / 2).exp() / (2 * arb.pi()).sqrt(),
    "normcdf": lambda x: (-x / arb(2).sqrt()).erfc() / 2,
}


def _combined(value: Value, parts: Iterable[tuple[Value, Tangent]]) -> Tangent:
    slopes: dict[Hashable, Value] = {}
    for weight, part in parts:
        if not is_zero(weight):
            for key, slope in part.slopes.items():
                slopes[key] = slopes.get(key, ZERO) + times(weight, slope)
    return Tangent(value, slopes)


class Evaluator:
    """Values and first derivatives, by forward differentiation. `leaf` gives those of symbols and dated variables.

    At a kink it takes one side, unless it is `strict`.
    """

    def __init__(self, leaf: Callable[[sympy.Expr], Tangent], strict: bool = True) -> None:
        self._leaf, self._strict = leaf, strict
        self._known: dict[sympy.Expr, Tangent] = {}

    def __call__(self, node: sympy.Expr) -> Tangent:
        if node not in self._known:
            found = self._work(node)
            if is_exact(found.value) and found.value.height_bits() > MOST_EXACT_BITS:
                found = found._replace(value=_finite(arb(found.value), ""))
            self._known[node] = found
        return self._known[node]

    def size(self, node: sympy.Expr) -> float:
        """What its value would be if no terms cancelled. A residual is small only against this."""
        own = abs(float(arb(self(node).value)))
        if node.is_Add or node.is_Mul:
            return float((sum if node.is_Add else math.prod)(map(self.size, node.args)))
        if node.is_Pow and node.exp.is_Integer and 0 < node.exp < 5:
            return math.prod([self.size(node.base)] * int(node.exp))
        if is_kinked(node):
            return own + sum(map(self.size, node.args))
        return own + 1 if isinstance(node, sympy.log) else own

    def _work(self, node: sympy.Expr) -> Tangent:
        kind = type(node).__name__
        if node.is_Rational:
            return Tangent(fmpq(node.p, node.q), {})
        if node.is_Symbol or kind in ("Dated", "Steady"):
            return self._leaf(node)
        if kind == "Expectation":
            return self(node.args[1])
        if node is sympy.E:
            return Tangent(arb.const_e(), {})
        if not node.args:
            raise Undefined("it divides by zero, or is not real")
        if is_kinked(node):
            return self._kinked(node)
        parts = [self(argument) for argument in node.args]
        first = parts[0]
        if node.is_Add:
            return _combined(sum((part.value for part in parts), ZERO), ((ONE, part) for part in parts))
        if node.is_Mul:
            for part in parts[1:]:
                first = _combined(times(first.value, part.value), [(part.value, first), (first.value, part)])
            return first
        if node.is_Pow or kind == "power":
            value, exponent = power(first.value, parts[1].value), parts[1].value
            moves = first.slopes and not is_zero(exponent)
            chain = [(times(exponent, power(first.value, exponent - 1)), first)] if moves else []
            return _combined(value, chain + ([(value * log(first.value), parts[1])] if parts[1].slopes else []))
        if kind == "log":
            return _combined(log(first.value), [(1 / first.value, first)])
        if kind == "exp":
            value = ONE if is_zero(first.value) else _finite(arb(first.value).exp(), "a number in it is too large")
            return _combined(value, [(value, first)])
        function = _SMOOTH.get(kind) or getattr(arb, kind)
        value = _finite(function(arb(first.value)), f"its {kind} is not real")
        values = Evaluator(lambda leaf: Tangent(self._leaf(leaf).value, {}))
        return _combined(value, [(values(node.fdiff()).value, first)] if first.slopes else [])

    def _kinked(self, node: Special) -> Tangent:
        gap = self(node.args[0] - node.args[1] if len(node.args) > 1 else node.args[0])
        side, name = int(gap.value > 0) - int(gap.value < 0), type(node).__name__
        if self._strict and not side and (gap.slopes or not is_exact(gap.value)):
            what = f"its {name}(...)" if name not in ("greater", "equal") else "its comparison"
            raise Undefined(f"{what} is at its kink, where there is no derivative")
        return self(branch(name, node.args, side))
