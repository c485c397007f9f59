"""The value and first-order terms of an equation at a steady state, by forward differentiation.

The first-order terms are one lag polynomial for each variable, so a sum over dates is summed like any other, between
whole or symbolic bounds.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import sympy

from derive.algebra import powers
from derive.algebra.exact import Exact
from derive.algebra.lags import Lags
from derive.algebra.sums import NoClosedForm, summation
from derive.errors import DeriveError
from derive.model.model import Equation
from derive.model.symbols import Dated, Expectation, Steady, Variable

Names = Mapping[str, Exact]
LONGEST_SUM = 1000


class FirstOrder(NamedTuple):
    value: Exact
    slopes: dict[str, Exact]


def _combine(value: Exact, parts: Iterable[tuple[Exact | int, FirstOrder]]) -> FirstOrder:
    slopes: dict[str, Exact] = {}
    for weight, part in parts:
        for name, slope in part.slopes.items():
            slopes[name] = slope * weight + slopes.get(name, 0)
    return FirstOrder(value, slopes)


def _times(left: FirstOrder, right: FirstOrder) -> FirstOrder:
    return _combine(left.value * right.value, [(right.value, left), (left.value, right)])


@dataclass(frozen=True)
class Expansion:
    """Expands around `steady`, with `parameters` put in. With `linear` false it gives values alone."""

    lags: Lags
    parameters: Names
    steady: Names
    linear: bool = True

    def of(self, equation: Equation) -> FirstOrder:
        """The left side less the right."""
        try:
            left, right = self.expand(equation.left, self.parameters), self.expand(equation.right, self.parameters)
        except ZeroDivisionError:
            raise equation.error("it divides by zero, or has no derivative, at the steady state") from None
        except NoClosedForm as error:
            raise equation.error(f"{error.cause}; --set {self.lags.length} to a whole number") from None
        except powers.NotReal:
            cause = "there is no steady state at these parameter values: it would take a root of a negative number"
            raise equation.error(cause) from None
        except DeriveError as error:
            raise equation.error(f"at the steady state, {error.cause}") from None
        return _combine(left.value - right.value, [(1, left), (-1, right)])

    def expand(self, node: sympy.Expr, names: Names) -> FirstOrder:
        field = self.lags.field
        if isinstance(node, Dated):
            return self._dated(node, names)
        if isinstance(node, Steady):
            return FirstOrder(self.steady[node.args[0].name], {})
        if isinstance(node, Expectation):
            return self.expand(node.args[1], names)
        if isinstance(node, sympy.Sum | sympy.Product):
            return self._repeated(node, names)
        if not node.args:
            return FirstOrder(field.convert(node, names), {})
        parts = [self.expand(argument, names) for argument in node.args]
        if node.is_Add or node.is_Mul:
            return self._fold(parts, product=node.is_Mul)
        inner = parts[0]
        if isinstance(node, sympy.log):
            return _combine(powers.log(inner.value), [(1 / inner.value, inner)])
        if isinstance(node, sympy.exp):
            return _combine(value := powers.exp(inner.value), [(value, inner)])
        exponent = parts[1]
        value = powers.power(inner.value, exponent.value)
        chain = [(exponent.value * powers.power(inner.value, exponent.value - 1), inner)] if inner.slopes else []
        return _combine(value, chain + ([(value * powers.log(inner.value), exponent)] if exponent.slopes else []))

    def _fold(self, parts: list[FirstOrder], product: bool) -> FirstOrder:
        field = self.lags.field
        if not product:
            return _combine(sum((part.value for part in parts), field.zero), ((1, part) for part in parts))
        result = FirstOrder(field.one, {})
        for part in parts:
            result = _times(result, part)
        return result

    def _whole(self, node: sympy.Expr, names: Names) -> Exact:
        value = self.lags.field.convert(node, names)
        if not (value.den.is_one() and value.symbols <= self.lags.field.integers):
            raise DeriveError(f"{node} must be a whole number: is a parameter in it declared with integer=True?")
        return value

    def _dated(self, node: Dated, names: Names) -> FirstOrder:
        symbol, field = node.args[0], self.lags.field
        value = self.steady[node.name] if isinstance(symbol, Variable) else field.zero
        if not self.linear:
            return FirstOrder(value, {})
        shift = powers.power(self.lags.forward, self._whole(node.offset, names))
        return FirstOrder(
            value, {node.name: shift * value if isinstance(symbol, Variable) and symbol.in_logs else shift}
        )

    def _repeated(self, node: sympy.Sum | sympy.Product, names: Names) -> FirstOrder:
        *inner, (index, lower, upper) = node.limits
        body = node.func(node.function, *inner) if inner else node.function
        first, last = self._whole(lower, names), self._whole(upper, names)
        product = isinstance(node, sympy.Product)
        try:
            return self._closed_form(body, index.name, first, last, names, product)
        except NoClosedForm:
            if first.integer is None or last.integer is None:
                raise
        if last.integer - first.integer >= LONGEST_SUM:
            raise DeriveError(f"a sum or product of more than {LONGEST_SUM} terms is past the limit")
        values = map(self.lags.field.number, range(first.integer, last.integer + 1))
        return self._fold([self.expand(body, {**names, index.name: value}) for value in values], product)

    def _closed_form(
        self, body: sympy.Expr, name: str, first: Exact, last: Exact, names: Names, product: bool
    ) -> FirstOrder:
        field = self.lags.field
        index = f"#{name}{len(names)}"
        field.integers.add(index)
        term = self.expand(body, {**names, name: field.symbol(index)})
        if product and (index in term.value.symbols or not term.value):
            raise NoClosedForm("the factors of a product with symbolic bounds must be equal in the steady state")
        value = powers.power(term.value, last - first + 1) if product else summation(term.value, index, first, last)
        weight = value / term.value if product else field.one
        return FirstOrder(value, {v: weight * summation(slope, index, first, last) for v, slope in term.slopes.items()})
