"""Products of powers, kept apart by base so that they cancel. A base under a symbolic exponent is taken as positive."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import sympy

from derive.model.symbols import Dated, Expectation, t


@dataclass(frozen=True)
class Monomial:
    """A `coefficient` in the parameters, times powers of bases that hold variables or an index."""

    coefficient: sympy.Expr = sympy.S.One
    powers: dict[sympy.Expr, sympy.Expr] = field(default_factory=dict)

    @staticmethod
    def of(node: sympy.Expr, exponent: sympy.Expr = sympy.S.One) -> Monomial:
        if not any(map(_varies, (node, exponent))):
            return Monomial(node**exponent)
        if node.is_Pow:
            return Monomial.of(node.base, sympy.expand(node.exp * exponent))
        if node.is_Mul and (exponent.is_Integer or not node.could_extract_minus_sign()):
            found = Monomial()
            for factor in node.args:
                found *= Monomial.of(factor, exponent)
            return found
        return Monomial(powers={node: exponent})

    def __mul__(self, other: Monomial) -> Monomial:
        found, coefficient = dict(self.powers), self.coefficient * other.coefficient
        for base, exponent in other.powers.items():
            found[base] = sympy.expand(found.get(base, 0) + exponent)
            if found[base] == 0 or not (_varies(base) or _varies(found[base])):
                coefficient *= base ** found.pop(base)
        return Monomial(coefficient, found)

    def __truediv__(self, other: Monomial) -> Monomial:
        return self * Monomial(1 / other.coefficient, {base: -exponent for base, exponent in other.powers.items()})

    def part(self, chosen: Callable[[sympy.Expr], bool]) -> Monomial:
        """The powers that pass a test, without the coefficient."""
        return Monomial(powers={b: e for b, e in self.powers.items() if chosen(sympy.Pow(b, e, evaluate=False))})

    @property
    def expression(self) -> sympy.Expr:
        return sympy.Mul(self.coefficient, *(base**exponent for base, exponent in self.powers.items()))


def _varies(node: sympy.Expr) -> bool:
    """Parameters carry no assumptions, so a symbol that is known to be whole is an index or the date."""
    return any(symbol.is_integer for symbol in node.atoms(sympy.Symbol))


def is_uncertain(node: sympy.Expr) -> bool:
    """Whether it may not be known at date t."""
    if isinstance(node, Expectation) and node.args[0] == t:
        return False
    if isinstance(node, Dated):
        lags = {index: sympy.Dummy(nonnegative=True) for index in node.offset.free_symbols}
        return not node.offset.xreplace(lags).is_nonpositive
    return any(map(is_uncertain, node.args))


def terms(node: sympy.Expr, opened: Callable[[sympy.Expr], bool]) -> Iterator[Monomial]:
    """The expression as a sum. Only the brackets that pass a test are multiplied out, and their `E[t]` left off."""
    if isinstance(node, Expectation) and node.offset == 0 and opened(node):
        yield from terms(node.args[1], opened)
    elif node.is_Add and opened(node):
        for argument in node.args:
            yield from terms(argument, opened)
    elif node.is_Mul:
        found = [Monomial()]
        for factor in node.args:
            found = [left * right for left in found for right in terms(factor, opened)]
        yield from found
    elif node != 0:
        yield Monomial.of(node)


def expected(term: Monomial) -> Monomial:
    """With its uncertain factors under one `E[t]`."""
    inside = term.part(is_uncertain)
    return term / inside * Monomial.of(Expectation(t, inside.expression)) if inside.powers else term


def summed(term: Monomial, index: sympy.Symbol, first: sympy.Expr, last: sympy.Expr) -> Monomial:
    """The expected sum over an index, with what does not change taken outside."""
    inside = term.part(lambda power: power.has(index) or is_uncertain(power))
    return term / inside * Monomial.of(sympy.Sum(expected(inside).expression, (index, first, last)))
