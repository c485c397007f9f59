"""The definitions of the names in a result: defined parameters, steady-state values and roots."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, is_dataclass, replace
from typing import Any, TypeVar

import sympy

from codegen.blocks import Block, Formula, Paragraph
from codegen.nodes import length, replaced
from derive.algebra.shorten import QUICK, Shortener
from derive.analysis.steady_state.named_values import Definition, NamedSteadyState
from derive.model.functions import call

LONGEST_WRITTEN_OUT = 50_000  # leaves in all of a result's JSON, above which its names stay
_T = TypeVar("_T")


@dataclass(frozen=True)
class Named:
    """A steady-state value that has no closed form has no `formula`."""

    name: str
    formula: sympy.Expr | None
    steady_of: str | None = None


def named(definition: Definition, shorten: Shortener) -> Named:
    formula = None if definition.value is None else shorten(definition.value)
    return Named(
        definition.name, call(definition.function, formula) if definition.function else formula, definition.steady_of
    )


def _mapped(value: Any, change: Callable[[sympy.Expr], sympy.Expr]) -> Any:
    """A result, or a part of one, with every formula changed."""
    if isinstance(value, sympy.Expr):
        return change(value)
    if type(value) in (tuple, list):
        return type(value)(_mapped(part, change) for part in value)
    if isinstance(value, dict):
        return {key: _mapped(part, change) for key, part in value.items()}
    if is_dataclass(value) and not isinstance(value, type) and type(value).__module__.startswith(__package__):
        return replace(value, **{f.name: _mapped(getattr(value, f.name), change) for f in fields(value)})
    return value


def formulas(result: Any) -> list[sympy.Expr]:
    found: list[sympy.Expr] = []
    _mapped(result, found.append)
    return found


def behind(result: Any, names: NamedSteadyState | None, own: tuple[Named, ...]) -> tuple[Named, ...]:
    """The definitions that a result needs, followed by its `own`."""
    if names is None:
        return own
    used = {symbol.name for formula in formulas(result) for symbol in formula.atoms(sympy.Symbol)}
    shorten = Shortener(names.field, 2 * QUICK)
    with names.field.allowing(None):
        return (*(named(definition, shorten) for definition in names.behind(used)), *own)


def written_out(result: _T, definitions: Sequence[Named]) -> _T:
    """With its names replaced by their formulas, except steady-state values, unless that would be too long."""
    images: dict[sympy.Expr, sympy.Expr] = {}
    known: dict[int, int] = {}
    for item in definitions:
        if item.formula is not None and item.steady_of is None:
            images[sympy.Symbol(item.name)] = replaced(item.formula, images)
            if length(images[sympy.Symbol(item.name)], known) > LONGEST_WRITTEN_OUT:
                return result
    if not images:
        return result
    plain: _T = _mapped(result, lambda formula: replaced(formula, images))
    return plain if sum(length(formula, known) for formula in formulas(plain)) <= LONGEST_WRITTEN_OUT else result


def blocks(definitions: Sequence[Named]) -> list[Block]:
    given = [Formula(sympy.Symbol(item.name), item.formula) for item in definitions if item.formula is not None]
    lead = "Here" if not any(item.steady_of for item in definitions) else "With these steady-state values and names:"
    found: list[Block] = [Paragraph([lead]), *given] if given else []
    if open_ := [part for item in definitions if item.formula is None for part in (", ", sympy.Symbol(item.name))]:
        found.append(Paragraph(["No closed form was found for these steady-state values: ", *open_[1:], "."]))
    return found
