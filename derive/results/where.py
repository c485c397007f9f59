"""The definitions of the names in a result: defined parameters, steady-state values and roots."""

from __future__ import annotations

from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from dataclasses import dataclass, fields, is_dataclass, replace
from itertools import combinations, count
from typing import Any, TypeVar

import sympy

from codegen.blocks import Block, Formula, Paragraph
from codegen.nodes import Ordered, length, over, raised, replaced, split, times
from derive.algebra.field import Exact
from derive.algebra.shorten import QUICK, Shortener
from derive.analysis.linear.composites import Composites
from derive.analysis.steady_state.named_values import NamedSteadyState, NamedValue
from derive.model.functions import Special, call

LONGEST_WRITTEN_OUT = 50_000  # leaves in all of a result's JSON, above which its names stay
_T = TypeVar("_T")


@dataclass(frozen=True)
class RootOf:
    """A root of `polynomial`, which is written in an `unknown`. `names` are those of its smallest roots, in order."""

    polynomial: sympy.Expr
    unknown: str
    names: tuple[str, ...]


@dataclass(frozen=True)
class Named:
    """A steady-state value that has no closed form has no `formula`."""

    name: str
    formula: sympy.Expr | None
    steady_of: str | None = None
    root: RootOf | None = None  # of a quadratic, it also has a formula


def named(definition: NamedValue, shorten: Shortener) -> Named:
    formula = None if definition.value is None else shorten(definition.value)
    return Named(
        definition.name, call(definition.function, formula) if definition.function else formula, definition.steady_of
    )


def composed(
    composites: Composites, formulas: Iterable[sympy.Expr], shorten: Callable[[Exact], sympy.Expr]
) -> tuple[Named, ...]:
    """The composite coefficients and roots that some formulas need."""
    found: dict[str, Named] = {}
    for item in composites.behind(symbol.name for formula in formulas for symbol in formula.atoms(sympy.Symbol)):
        if item.value is not None:
            found[item.name] = Named(item.name, shorten(item.value))
            continue
        roots, weights = [sympy.Symbol(name) for name in item.smallest], item.polynomial
        unknown = roots[0] if len(roots) == 1 else sympy.Symbol(next(filter(composites.is_free, ("z", "x", "w", "zz"))))
        degrees = range(len(weights) - 1, -1, -1)
        terms = (_weighted(shorten(weight), unknown**n) for weight, n in zip(weights, degrees, strict=True) if weight)
        root = RootOf(Ordered(*terms), unknown.name, tuple(item.smallest))
        for name in item.smallest:
            found.setdefault(
                name, Named(name, _smaller_root(weights, shorten) if len(weights) == 3 else None, root=root)
            )
        if len(roots) > 1:
            found[item.name] = Named(item.name, Ordered(*(times(*some) for some in combinations(roots, item.place))))
    return tuple(found.values())


def _weighted(weight: sympy.Expr, power: sympy.Expr) -> sympy.Expr:
    """With the power after its weight's fraction, and not on top of it."""
    negative, above, below = split(weight)
    if not below or power == 1:
        return times(weight, power)
    return sympy.Mul(*[sympy.S.NegativeOne] * negative, over(times(*above), times(*below)), power, evaluate=False)


def _smaller_root(weights: Sequence[Exact], shorten: Callable[[Exact], sympy.Expr]) -> sympy.Expr:
    """Of a monic quadratic, on the side of zero where the sum of its roots is at the calibration."""
    half = -weights[1] / 2
    spread = raised(shorten(half**2 - weights[2]), sympy.S.Half)
    return Ordered(shorten(half), times(sympy.Integer(-1 if half.field.sample(half) > 0 else 1), spread))


def mapped(value: Any, change: Callable[[sympy.Expr], sympy.Expr]) -> Any:
    """A result, or a part of one, with every formula changed."""
    if isinstance(value, sympy.Expr):
        return change(value)
    if type(value) in (tuple, list):
        return type(value)(mapped(part, change) for part in value)
    if isinstance(value, dict):
        return {key: mapped(part, change) for key, part in value.items()}
    if is_dataclass(value) and not isinstance(value, type) and type(value).__module__.startswith(__package__):
        return replace(value, **{f.name: mapped(getattr(value, f.name), change) for f in fields(value)})
    return value


def formulas(result: Any) -> list[sympy.Expr]:
    found: list[sympy.Expr] = []
    mapped(result, found.append)
    return found


def behind(result: Any, names: NamedSteadyState | None, own: tuple[Named, ...]) -> tuple[Named, ...]:
    """The definitions that a result needs, followed by its `own`."""
    if names is None:
        return own
    used = {symbol.name for formula in formulas(result) for symbol in formula.atoms(sympy.Symbol)}
    shorten = Shortener(names.field, 2 * QUICK)
    with names.field.allowing(None):
        return (*(named(definition, shorten) for definition in names.behind(used)), *own)


def needed(result: Any, definitions: Sequence[Named]) -> list[Named]:
    """Those that a result holds, directly or through later ones."""
    used = {symbol.name for formula in formulas(result) for symbol in formula.atoms(sympy.Symbol)}
    for item in reversed(definitions):
        used |= set(item.root.names) if item.root and item.name in used else set()
        parts = [item.root.polynomial] if item.root else [] if item.formula is None else [item.formula]
        used |= {s.name for part in parts for s in part.atoms(sympy.Symbol)} if item.name in used else set()
    return [item for item in definitions if item.name in used]


def in_common(result: _T, definitions: Sequence[Named], known: Mapping[str, Named]) -> tuple[_T, tuple[Named, ...]]:
    """With the names that a document already has for the same things, and fresh ones where its names mean others."""
    images: dict[sympy.Expr, sympy.Expr] = {}
    taken, found = {*known, *(item.name for item in definitions)}, []

    def fresh(name: str) -> str:
        taken.add(new := next(each for n in count(1) if (each := f"{name.partition('_')[0]}_{n}") not in taken))
        return new

    def renamed(formula: sympy.Expr) -> sympy.Expr:
        return replaced(formula, images)

    for item in definitions:
        if item.root is not None and item.name == item.root.names[0]:
            images |= {sympy.Symbol(name): sympy.Symbol(fresh(name)) for name in item.root.names if name in known}
        item = mapped(item, renamed)
        if item.root is not None:
            unknown, *names = (str(images.get(sympy.Symbol(n), n)) for n in (item.root.unknown, *item.root.names))
            item = replace(item, root=RootOf(item.root.polynomial, unknown, tuple(names)))
        elif item.steady_of is None and known.get(item.name) != item:
            same = next((name for name, other in known.items() if other.formula == item.formula), None)
            if same or item.name in known:
                images[sympy.Symbol(item.name)] = sympy.Symbol(same or fresh(item.name))
        found.append(replace(item, name=str(images.get(sympy.Symbol(item.name), item.name))))
    return mapped(result, renamed), tuple(found)


def written_out(result: _T, definitions: Sequence[Named], names: Container[str]) -> _T:
    """With these `names` and those of functions replaced by their formulas, unless that would be too long."""
    images: dict[sympy.Expr, sympy.Expr] = {}
    known: dict[int, int] = {}
    for item in definitions:
        if (
            item.formula is not None
            and item.steady_of is None
            and (item.name in names or isinstance(item.formula, Special))
        ):
            images[sympy.Symbol(item.name)] = replaced(item.formula, images)
            if length(images[sympy.Symbol(item.name)], known) > LONGEST_WRITTEN_OUT:
                return result
    if not images:
        return result
    plain: _T = mapped(result, lambda formula: replaced(formula, images))
    return plain if sum(length(formula, known) for formula in formulas(plain)) <= LONGEST_WRITTEN_OUT else result


def blocks(definitions: Sequence[Named]) -> list[Block]:
    """Each name after those that it needs."""
    found: list[Block] = []
    lead = "Here" if not any(item.steady_of for item in definitions) else "With these steady-state values and names:"
    for item in definitions:
        if item.root is not None and item.name == item.root.names[0]:
            names = [part for name in item.root.names for part in (", ", sympy.Symbol(name))][1:]
            what = "is the stable root" if len(names) == 1 else "are the stable roots"
            found += [Paragraph(["Here " if not found else "and ", *names, f" {what} of"])]
            found.append(Formula(item.root.polynomial, sympy.S.Zero))
            lead = "Further,"
        elif item.root is None and item.formula is not None:
            found += [*[Paragraph([lead])] * bool(lead), Formula(sympy.Symbol(item.name), item.formula)]
            lead = ""
    open_ = [sympy.Symbol(item.name) for item in definitions if item.formula is None and item.root is None]
    if listed := [part for symbol in open_ for part in (", ", symbol)]:
        found.append(Paragraph(["No closed form was found for these steady-state values: ", *listed[1:], "."]))
    return found
