"""Premises with a slip among them are often met only where a variable stands still. Much would seem to follow there."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Iterable

from derive.check.kernel.instances import Instance
from derive.check.kernel.point import VANISHING, Point
from derive.check.kernel.step import Kind
from derive.check.kernel.world import Atom, Expr, Role, atom_of

Family = Callable[[Atom], Atom | None]  # what an atom has in common with the others along one axis, if it lies on it
_FIRM = re.compile(r"\|#\d+")


def over_time(atom: Atom) -> Atom | None:
    return None if atom.date is None else atom._replace(date=0, outcome=())


def over_firms(atom: Atom) -> Atom | None:
    plain = atom._replace(name=_FIRM.sub("", atom.name), slopes=tuple(_FIRM.sub("", slope) for slope in atom.slopes))
    return None if plain == atom else plain


def collapsed(point: Point, claim: Instance, kind: Kind, has_function: bool) -> str | None:
    """A variable of the claim that has lost its motion, though no premise says so.

    In an expansion it is a deviation that stands on both sides and is zero. Otherwise it has one value at two dates
    or for two firms. A generic function has few weights, so with one no premise is taken to say that.
    """
    if kind == Kind.EXPANSION:
        shared = (part for each in claim.equations for part in each.left.free_symbols & each.right.free_symbols)
        first = sorted((part for part in shared if atom_of(part).order == 1), key=str)
        if first and all(abs(point[part]) < VANISHING for part in first):
            return atom_of(first[0]).tex
    if has_function and (stuck := _level(point, claim.symbols, over_time)):
        return min(atom.tex for atom in stuck)
    for family in (over_time, over_firms) if kind == Kind.ALGEBRA and point.imposed else ():
        level = _level(point, claim.symbols, family)
        if level and (unsaid := level - _said_to_be_level(point, claim, family)):
            return min(atom.tex for atom in unsaid)
    return None


def _level(point: Point, symbols: Iterable[Expr], family: Family) -> set[Atom]:
    """The families in which two of these atoms have one value."""
    values: dict[Atom, list[tuple[Atom, float]]] = defaultdict(list)
    for part, atom in ((part, atom_of(part)) for part in symbols):
        if atom.role == Role.VARIABLE and (key := family(atom)):
            values[key].append((atom._replace(outcome=()), point[part]))
    return {
        key
        for key, own in values.items()
        if any(a != b and abs(x - y) < 10 * VANISHING for n, (a, x) in enumerate(own) for b, y in own[:n])
    }


def _said_to_be_level(point: Point, claim: Instance, family: Family) -> set[Atom | None]:
    """Each family that is alone in the claim, or in an equation once those found before it are left out."""

    def families(symbols: Iterable[Expr]) -> set[Atom | None]:
        return {family(atom_of(part)) for part in symbols} - {None}

    if len(own := families(claim.symbols)) == 1 and family is over_time:
        return own
    held, said = [families(each.symbols) for each in point.imposed], set[Atom | None]()
    while more := {key for each in held if len(each - said) == 1 for key in each - said}:
        said |= more
    return said
