"""Functions beyond exp and log. SymPy leaves them alone; each knows its derivative.

The printers know them by their class names, which are Dynare's where Dynare has one.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import Any, ClassVar

import sympy

from derive.errors import DeriveError
from derive.model.symbols import Dated, Steady

LONGEST_SUM = 1000
LARGEST_PLAIN_ROOT = 12
LARGEST_PLAIN_POWER = 400


class Special(sympy.Function):
    """`kinked` functions are smooth except where their arguments are equal, or their one argument is zero."""

    kinked: ClassVar[bool] = False
    slopes: ClassVar[Callable[..., tuple[sympy.Expr | int, ...]]]

    def fdiff(self, argindex: int = 1) -> sympy.Expr:
        return sympy.S.One * type(self).slopes(*self.args)[argindex - 1]

    def _eval_evalf(self, prec: int) -> None:
        return None


SPECIAL: dict[str, type[Special]] = {}


def _define(name: str, count: int, slopes: Callable[..., tuple[sympy.Expr | int, ...]], kinked: bool = False) -> None:
    metaclass: Any = type(Special)
    SPECIAL[name] = metaclass(name, (Special,), {"nargs": count, "slopes": slopes, "kinked": kinked})


def call(name: str, *arguments: sympy.Expr) -> sympy.Expr:
    return SPECIAL[name](*arguments)


def raised(base: sympy.Expr, exponent: sympy.Expr) -> sympy.Expr:
    """A power. SymPy would work out one such as `1.04**0.123456789` in whole numbers, for hours."""
    if exponent.is_Rational and (exponent.q > LARGEST_PLAIN_ROOT or abs(exponent.p) > LARGEST_PLAIN_POWER):
        if base.as_coeff_Mul()[0] != 1 or any(factor.is_number for factor in sympy.Mul.make_args(base)):
            return call("power", base, exponent)
    elif exponent.is_Rational and base.is_Rational and max(abs(base.p), base.q).bit_length() * abs(exponent.p) > 10**4:
        return call("power", base, exponent)
    return base**exponent


_HALF = sympy.S.Half
_define("power", 2, lambda x, y: (y * call("power", x, y - 1), call("power", x, y) * sympy.log(x)))
_define("sin", 1, lambda x: (call("cos", x),))
_define("cos", 1, lambda x: (-call("sin", x),))
_define("tan", 1, lambda x: (1 + call("tan", x) ** 2,))
_define("asin", 1, lambda x: ((1 - x**2) ** -_HALF,))
_define("acos", 1, lambda x: (-((1 - x**2) ** -_HALF),))
_define("atan", 1, lambda x: (1 / (1 + x**2),))
_define("normpdf", 1, lambda x: (-x * call("normpdf", x),))
_define("normcdf", 1, lambda x: (call("normpdf", x),))
_define("abs", 1, lambda x: (call("sign", x),), kinked=True)
_define("sign", 1, lambda x: (0,), kinked=True)
_define("max", 2, lambda x, y: (call("greater", x, y), 1 - call("greater", x, y)), kinked=True)
_define("min", 2, lambda x, y: (call("greater", y, x), 1 - call("greater", y, x)), kinked=True)
_define("greater", 2, lambda x, y: (0, 0), kinked=True)
_define("equal", 2, lambda x, y: (0, 0), kinked=True)


def is_kinked(node: sympy.Expr) -> bool:
    return isinstance(node, Special) and node.kinked


def branch(name: str, arguments: tuple[sympy.Expr, ...], side: int) -> sympy.Expr:
    """A kinked function where its first argument is below (-1), at (0) or above (1) its second, or zero."""
    first, last = arguments[0], arguments[-1]
    pieces = {
        "abs": side * first,
        "sign": side,
        "max": first if side > 0 else last,
        "min": first if side < 0 else last,
        "greater": int(side > 0),
        "equal": int(side == 0),
    }
    return sympy.S.One * pieces[name]


def rebuilt(expression: sympy.Expr, images: Mapping[sympy.Expr, sympy.Expr]) -> sympy.Expr:
    """`xreplace`, with the care of `raised`."""
    if expression in images or not expression.args:
        return images.get(expression, expression)
    arguments = [rebuilt(argument, images) for argument in expression.args]
    if all(new is old for new, old in zip(arguments, expression.args, strict=True)):
        return expression
    return raised(*arguments) if expression.is_Pow else expression.func(*arguments)


def written_out(node: sympy.Expr, whole: Mapping[sympy.Expr, sympy.Expr]) -> sympy.Expr:
    """With each sum and product term by term, given the whole numbers in their bounds."""
    if isinstance(node, sympy.Sum | sympy.Product):
        *inner, (index, first, last) = node.limits
        body = node.func(node.function, *inner) if inner else node.function
        ends = [end.xreplace(whole) for end in (first, last)]
        if not all(end.is_Integer for end in ends) or ends[1] - ends[0] >= LONGEST_SUM:
            raise DeriveError(f"a sum or product needs whole bounds, and fewer than {LONGEST_SUM} terms")
        parts = (written_out(body, {**whole, index: sympy.Integer(n)}) for n in range(ends[0], ends[1] + 1))
        return sympy.Add(*parts) if isinstance(node, sympy.Sum) else sympy.Mul(*parts)
    if not (whole or node.has(sympy.Sum, sympy.Product)):
        return node
    return node.func(*(written_out(argument, whole) for argument in node.args)) if node.args else whole.get(node, node)


_IN_FLOATS: dict[str, Callable[..., float]] = {
    **{name: getattr(math, name) for name in ("exp", "log", "sin", "cos", "tan", "asin", "acos", "atan")},
    **dict.fromkeys(("Pow", "power"), math.pow),
    "Add": lambda *terms: math.fsum(terms),
    "Mul": lambda *factors: math.prod(factors),
    "abs": abs,
    "max": max,
    "min": min,
    "sign": lambda x: (x > 0) - (x < 0),
    "greater": lambda x, y: x > y,
    "equal": lambda x, y: x == y,
    "normpdf": lambda x: math.exp(-x * x / 2) / math.sqrt(math.tau),
    "normcdf": lambda x: math.erfc(-x / math.sqrt(2)) / 2,
}


def approximately(formula: sympy.Expr, value: Callable[[sympy.Symbol], float] | None = None) -> float:
    """In floating point, with each symbol at its `value` or else its calibration; NaN where that is not real."""
    if value is not None and (formula.is_Symbol or isinstance(formula, Dated | Steady)):
        return value(formula)
    if formula.is_Symbol:
        if formula.value is None and formula.formula is None:
            raise formula.lack or DeriveError(f"{formula.name} has no calibrated value", formula.place)
        return approximately(formula.formula) if formula.value is None else float(formula.value)
    try:
        if not formula.args:
            return float(formula)
        parts = [approximately(part, value) for part in formula.args]
        return math.nan if any(map(math.isnan, parts)) else float(_IN_FLOATS[type(formula).__name__](*parts))
    except (ArithmeticError, ValueError, TypeError):
        return math.nan
