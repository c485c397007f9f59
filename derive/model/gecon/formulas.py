"""gEcon's formulas as SymPy's. The caller says what each name means; no text is ever evaluated."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

import sympy
from lark import Tree

from derive.errors import DeriveError, Place
from derive.model.dynare.expressions import FUNCTIONS, FURTHEST_DATE, INFINITIES, LARGEST_FORMULA, size_of
from derive.model.dynare.macro import blaming
from derive.model.functions import raised
from derive.model.symbols import Expectation, t
from derive.numbers import exact

Date = int | str | None  # a lead or lag; STEADY; or None, for a parameter
Meaning = Callable[[str, Date], sympy.Expr]
STEADY = "ss"


def named(tree: Any) -> tuple[str, Date]:
    """The name and date of a variable or a parameter that stands alone."""
    if tree.data == "name":
        return str(tree.children[0]), None
    if tree.data != "variable":
        raise DeriveError("expected one name here, not a formula")
    name, date = str(tree.children[0]), "".join(tree.children[1][1:-1].lower().split())
    if date in (STEADY, "-inf"):
        return name, STEADY
    if date and not (date.lstrip("+-").isdecimal() and len(date.lstrip("+-")) + 1 >= len(date) < 6):
        raise DeriveError(f"{name}[{date}] has no date: write [], [-1], [1] or [ss]")
    if abs(int(date or 0)) > FURTHEST_DATE:
        raise DeriveError(f"a lead or lag of more than {FURTHEST_DATE} periods is past the limit")
    return name, int(date or 0)


def names_in(trees: list[Any]) -> Iterator[tuple[str, Date]]:
    """In the order in which they are written."""
    for tree in (each for each in trees if isinstance(each, Tree)):
        yield from [named(tree)] if tree.data in ("name", "variable") else names_in(tree.children)


def formula(tree: Any, meaning: Meaning, place: Place) -> sympy.Expr:
    with blaming(place):
        found = _converted(tree, meaning)
        if size_of(found) > LARGEST_FORMULA:
            raise DeriveError(f"a formula of more than {LARGEST_FORMULA:,} terms is past the limit")
        if found.has(sympy.zoo, sympy.nan, sympy.I, *INFINITIES):
            raise DeriveError("this is infinite, divides by zero, or takes a root or logarithm that is not real")
    return found


def _converted(tree: Any, meaning: Meaning) -> sympy.Expr:
    first, *rest = tree.children
    if tree.data == "number":
        return sympy.Rational(exact(str(first)))
    if tree.data in ("name", "variable"):
        return meaning(*named(tree))
    if tree.data == "signed":
        return _converted(rest[0], meaning) * (-1 if first == "-" else 1)
    if tree.data == "call":
        name = first[:-1].strip().lower()
        return FUNCTIONS["normcdf" if name == "pnorm" else name, 1](_converted(rest[0], meaning))
    if tree.data == "expectation":
        if any(character in "123456789" for character in first):
            raise DeriveError("an expectation that is formed at another date than t is not supported")
        return Expectation(t, _converted(rest[0], meaning))
    parts, signs = [_converted(part, meaning) for part in tree.children[::2]], rest[::2]
    if tree.data == "power":
        return raised(*parts)
    signed = zip(signs, parts[1:], strict=True)
    if tree.data == "sum":
        return sympy.Add(parts[0], *(-part if sign == "-" else part for sign, part in signed))
    return sympy.Mul(parts[0], *(1 / part if sign == "/" else part for sign, part in signed))
