"""Expression nodes that exist only to be printed, and how any product splits around a fraction bar.

The printers also know a model's `Dated`, `Expectation` and `Steady` nodes and its functions, by their class names.
"""

from __future__ import annotations

from typing import NamedTuple, Self

import sympy


class Name(sympy.AtomicExpr):
    """A symbol with its own spelling in plain text and in LaTeX."""

    is_commutative = True
    is_number = False
    text: str
    tex: str

    def __new__(cls, text: str, tex: str) -> Self:
        name: Self = super().__new__(cls)
        name.text, name.tex = text, tex
        return name

    def _hashable_content(self) -> tuple[str, str]:
        return self.text, self.tex


class Series(Name):
    """A dated variable. It stands after its coefficient, never on top of the coefficient's fraction."""


class Equals(sympy.Expr):
    """`left = right`, inside a sentence."""

    is_commutative = True


class Compared(sympy.Expr):
    """`Compared(left, sign, right, ...)`, such as `0 < beta < 1`. Each sign is a `Name`."""

    is_commutative = True


class Ordered(sympy.Expr):
    """A sum that prints its terms in the order given."""

    is_commutative = True


class Over(sympy.Expr):
    """`Over(term, index, first, last)`: a sum over an index, which SymPy will not rearrange."""

    is_commutative = True


def times(*factors: sympy.Expr) -> sympy.Expr:
    """A product that keeps the order of its factors, and the shape of each."""
    return sympy.Mul(*(f for factor in factors for f in sympy.Mul.make_args(factor) if f != 1), evaluate=False)


def over(top: sympy.Expr, bottom: sympy.Expr) -> sympy.Expr:
    return top if bottom == 1 else times(top, sympy.Pow(bottom, -1, evaluate=False))


def raised(base: sympy.Expr, exponent: sympy.Expr) -> sympy.Expr:
    return base if exponent == 1 else sympy.Pow(base, exponent, evaluate=False)


def replaced(expression: sympy.Expr, images: dict[sympy.Expr, sympy.Expr]) -> sympy.Expr:
    """`xreplace` that leaves the expression's shape alone."""
    if expression in images:
        return images[expression]
    arguments = tuple(replaced(argument, images) for argument in expression.args)
    if all(new is old for new, old in zip(arguments, expression.args, strict=True)):
        return expression
    if isinstance(expression, sympy.Add | sympy.Mul | sympy.Pow | sympy.Function):
        return expression.func(*arguments, evaluate=False)
    return expression.func(*arguments)


def length(expression: sympy.Expr, known: dict[int, int] | None = None) -> int:
    """The number of leaves when written out, counted without walking a shared part twice."""
    known = {} if known is None else known
    if id(expression) not in known:
        known[id(expression)] = sum(length(argument, known) for argument in expression.args) or 1
    return known[id(expression)]


def digits(number: sympy.Float) -> str:
    """A decimal to its own precision, without trailing zeros."""
    return str(sympy.sstr(number, full_prec=False, min=-5, max=16))


class Split(NamedTuple):
    negative: bool
    above: list[sympy.Expr]
    below: list[sympy.Expr]


def split(expression: sympy.Expr) -> Split:
    """A term's sign, and its factors above and below the line. A product nested in it stays whole."""
    negative, above, below = False, [], []
    for factor in sympy.Mul.make_args(expression):
        if factor.is_Rational:
            negative ^= factor.p < 0
            above += [sympy.Integer(abs(factor.p))] if abs(factor.p) != 1 else []
            below += [sympy.Integer(factor.q)] if factor.q != 1 else []
        elif factor.is_Float:
            negative ^= bool(factor < 0)
            above.append(abs(factor))
        elif factor.is_Pow and factor.exp.is_Rational and factor.exp.p < 0:
            below.append(raised(factor.base, -factor.exp))
        else:
            above.append(factor)
    return Split(negative, above, below)


def stands_last(factor: sympy.Expr) -> bool:
    """Whether it follows its coefficient's fraction, in place of standing on top of it."""
    return isinstance(factor, Series | Ordered) or type(factor).__name__ == "Mean"


def is_sum(expression: sympy.Expr) -> bool:
    return bool(expression.is_Add) or (isinstance(expression, Ordered) and len(expression.args) > 1)


def terms(expression: sympy.Expr) -> list[Split]:
    """The terms of a sum, led by a positive one unless their order is fixed."""
    if isinstance(expression, Ordered):
        return [split(term) for term in expression.args or [sympy.S.Zero]]
    parts = [split(term) for term in sympy.Add.make_args(expression)]
    first = next((n for n, part in enumerate(parts) if not part.negative), 0)
    return [parts[first], *parts[:first], *parts[first + 1 :]]
