"""The value and first-order terms of an equation at a steady state, by forward differentiation.

The first-order terms are one lag polynomial for each variable, so a sum over dates is summed like any other, between
whole or symbolic bounds.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

import sympy

from derive.algebra import powers
from derive.algebra.field import Exact, Positive, TooLarge
from derive.algebra.lags import Lags
from derive.algebra.powers import convert
from derive.algebra.sums import NoClosedForm, summation
from derive.analysis import ball_arithmetic
from derive.errors import DeriveError
from derive.model.equation import Equation
from derive.model.functions import LONGEST_SUM, Special, branch
from derive.model.model import Model
from derive.model.symbols import Dated, Expectation, Parameter, Steady, Variable

Names = Mapping[str, Exact]


class NotAlgebraic(DeriveError):
    """A formula holds a function that the field does not have."""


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
    """Expands around `steady`, with `parameters` put in. With `linear` false it gives values alone.

    `name` gives a symbol for the value of a function such as normcdf, from its name, its argument and a sample.
    """

    lags: Lags
    parameters: Names
    steady: Names
    linear: bool = True
    name: Callable[[str, Exact, Fraction], Exact] | None = None

    def of(self, equation: Equation) -> FirstOrder:
        """The left side less the right."""
        with self._blaming(equation.error):
            left, right = self.expand(equation.left, self.parameters), self.expand(equation.right, self.parameters)
            if equation.discount is not None:
                discount = replace(self, linear=False).expand(equation.discount, self.parameters).value
                self.lags.field.assumed.sums |= {v.key: Positive(v) for v in (1 - discount, 1 + discount)}
        return _combine(left.value - right.value, [(1, left), (-1, right)])

    def at_rest(self, equation: Equation) -> Exact:
        """The static residual. V = B**p, with V in the sum B, is taken as V**(1/p) = B, which can be solved."""
        left, right = equation.left, equation.right
        is_recursive = isinstance(left, Dated) and right.is_Pow and right.base.is_Add and right.base.has(left.args[0])
        if is_recursive and not (right.exp.is_Rational or right.exp.has(Dated)):
            equation = equation.mapped(lambda side: right.base if side is right else left ** (1 / right.exp))
        return self.of(equation).value

    def constant(self, formula: sympy.Expr, owner: Parameter | Model) -> Exact:
        """A formula in the parameters."""
        with self._blaming(lambda cause: DeriveError(f"{owner.name}: {cause}", owner.place)):
            return self.expand(formula, self.parameters).value

    @contextmanager
    def _blaming(self, blame: Callable[[str], DeriveError]) -> Iterator[None]:
        try:
            yield
        except (TooLarge, NotAlgebraic):
            raise
        except ZeroDivisionError:
            raise blame("it divides by zero, or has no derivative, at the steady state") from None
        except NoClosedForm as error:
            raise blame(f"{error.cause}; --set {self.lags.length} to a whole number") from None
        except powers.NotReal:
            cause = "there is no steady state at these parameter values: it would take a root of a negative number"
            raise blame(cause) from None
        except DeriveError as error:
            raise (error if error.place else blame(f"at the steady state, {error.cause}")) from None

    def expand(self, node: sympy.Expr, names: Names) -> FirstOrder:
        """The value of a formula at the steady state and its slopes, with `names` for the parameters and indices."""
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
            return FirstOrder(convert(field, node, names), {})
        if isinstance(node, Special) and type(node).__name__ != "power":
            return self._special(node, names)
        parts = [self.expand(argument, names) for argument in node.args]
        if node.is_Add or node.is_Mul:
            return self._fold(parts, product=node.is_Mul)
        inner = parts[0]
        if isinstance(node, sympy.log):
            return _combine(powers.log(inner.value), [(1 / inner.value, inner)])
        if isinstance(node, sympy.exp):
            return _combine(value := powers.exp(inner.value), [(value, inner)])
        exponent = parts[1]
        if self.name and inner.value and not inner.slopes and exponent.value.integer is None:
            squares = [(f, n) for f, n in inner.value.factors()[1] if n % 2 == 0 and not node.has(Dated, Steady)]
            sizes = ((self._size(factor) / factor) ** n for factor, n in squares)
            inner = FirstOrder(inner.value * field.product(sizes), {})  # the root of a square is an absolute value
        value = powers.power(inner.value, exponent.value)
        chain = [(exponent.value * powers.power(inner.value, exponent.value - 1), inner)] if inner.slopes else []
        return _combine(value, chain + ([(value * powers.log(inner.value), exponent)] if exponent.slopes else []))

    def _special(self, node: Special, names: Names) -> FirstOrder:
        """A kinked function is taken on its branch at the sample point, and the field records where that holds."""
        field, kind = self.lags.field, type(node).__name__
        inner = self.expand(node.args[0] - node.args[1] if len(node.args) > 1 else node.args[0], names)
        sample = field.sample(inner.value)
        if node.kinked:
            if (side := int(sample > 1e-40) - int(sample < -1e-40)) == 0 and inner.slopes:
                raise DeriveError(f"its {kind}(...) is at its kink, where there is no derivative")
            if kind == "abs" and self.name and inner.value.symbols and not inner.slopes:
                return FirstOrder(self._size(inner.value), {})
            field.assume(inner.value * side, strict=bool(inner.slopes) or kind not in ("abs", "max", "min"))
            return self.expand(branch(kind, node.args, side), names)
        if self.name is None:
            raise NotAlgebraic(f"{kind} has no closed form")
        there = ball_arithmetic.Evaluator(
            lambda _: ball_arithmetic.Tangent(ball_arithmetic.of(Fraction(str(sample))), {})
        )
        value = self.name(kind, inner.value, ball_arithmetic.tidy(there(node.func(sympy.Dummy())).value))
        if not inner.slopes:
            return FirstOrder(value, {})
        level = replace(self, linear=False)
        return _combine(value, [(level.expand(node.fdiff(), names).value, inner)])

    def _size(self, value: Exact) -> Exact:
        """A name for the absolute value, which serves on both sides of zero."""
        assert self.name is not None
        sample = Fraction(str(self.lags.field.sample(value)))
        return self.name("abs", value if sample > 0 else -value, abs(sample))

    def _fold(self, parts: list[FirstOrder], product: bool) -> FirstOrder:
        field = self.lags.field
        if not product:
            return _combine(sum((part.value for part in parts), field.zero), ((1, part) for part in parts))
        result = FirstOrder(field.one, {})
        for part in parts:
            result = _times(result, part)
        return result

    def _whole(self, node: sympy.Expr, names: Names) -> Exact:
        value = convert(self.lags.field, node, names)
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
        indices = map(self.lags.field.number, range(first.integer, last.integer + 1))
        return self._fold([self.expand(body, {**names, index.name: value}) for value in indices], product)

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
