"""The small world in which formulas are tried: a few dates, a few firms, and surprises with a few outcomes."""

from __future__ import annotations

from collections.abc import Hashable
from enum import StrEnum
from functools import cache
from itertools import product
from math import prod
from typing import Any, NamedTuple

import symengine
from numpy.polynomial.hermite_e import hermegauss

Expr = Any  # symengine.Basic, which has no type information
Outcome = tuple[int, ...]  # what each surprise so far turned out to be
WEIGHT = "\\text{weight"  # how the name of a weight in a sum or integral starts
STATE = "\\text{state"  # and that of the state through which a function changes over time
IN_TIME = "t"  # the direction of a derivative in time
NODES = {1: 16, 2: 9}  # of Gauss-Hermite quadrature on each axis, for one or two normal draws


class Role(StrEnum):
    VARIABLE = "variable"
    PARAMETER = "parameter"
    SHAPE = "shape"  # a weight of a function that the paper does not define
    GROWTH = "growth"  # the gross rate at which a variable grows
    SLACK = "slack"  # by how much an inequality holds
    TIME = "time"
    UNKNOWN = "unknown"  # a part of a formula that a correction solves for


class Atom(NamedTuple):
    """One number of the world. Dates count from today, and labels follow the name after bars."""

    name: str
    date: int | None = None
    outcome: Outcome = ()
    role: Role = Role.VARIABLE
    order: int = 0  # of its term in an expansion
    slopes: tuple[str, ...] = ()  # the directions in which it is differentiated
    twin: bool = False  # its value under another policy

    @property
    def tex(self) -> str:
        stem, *labels = self.name.split("|")
        if self.role == Role.SHAPE:
            return f"{stem}(\\cdot)"
        below = [label.lstrip("#") for label in labels if label != "step"]
        if self.date is not None and IN_TIME not in self.slopes:
            below.append(f"t{self.date:+}".removesuffix("+0"))
        if self.slopes:
            stem = f"\\dot{{{stem}}}" if self.slopes == (IN_TIME,) else f"d{stem}"
        return f"{stem}_{{{','.join(below)}}}" if below else stem

    @property
    def is_unwritten(self) -> bool:
        """Whether it is a weight or a state, for which the paper has no symbol."""
        return self.name.startswith((WEIGHT, STATE))

    @property
    def is_signed(self) -> bool:
        """Whether it is as likely to be negative. Other atoms are drawn positive."""
        return bool(self.order or self.slopes) or self.role == Role.SHAPE or self.name.startswith("\\hat")


_ATOMS: dict[str, Atom] = {}


@cache
def symbol(atom: Atom) -> Expr:
    name = ";".join(map(str, atom))
    _ATOMS[name] = atom
    return symengine.Symbol(name)


def atom_of(value: Expr) -> Atom:
    return _ATOMS[value.name]


def atoms_in(*values: Expr) -> list[tuple[Expr, Atom]]:
    found = {s.name: s for value in values for s in value.free_symbols}
    return [(found[name], _ATOMS[name]) for name in sorted(found) if name in _ATOMS]


class World(NamedTuple):
    """`size` is the number of firms, and of terms in a sum of symbolic length; None leaves such a length a symbol.

    A variable has one value for each outcome of the `surprises` up to its date. With a `horizon` every path is
    constant from that date on, or if `growing` geometric, so that an infinite sum has a closed form.
    """

    today: int = 2  # the date t, counted from the date 0
    size: int | None = 3
    offset: int = 2  # the value of a free index in a date, as in t + j
    surprises: tuple[int, ...] = ()
    outcomes: int = 2
    normals: tuple[Hashable, ...] = ()  # the premises that each make one draw normal
    horizon: int | None = None
    growing: bool = False
    backward: bool = False  # whether paths are also constant before minus the horizon
    shorter: str = ""  # the length or the set that has one member fewer than the others

    def known(self, outcome: Outcome, date: int) -> Outcome:
        """The part of an outcome that has happened by a date."""
        return outcome[: sum(surprise <= date for surprise in self.surprises)]

    def futures(self, past: Outcome = ()) -> list[tuple[Outcome, Expr]]:
        """The whole outcomes that begin with `past`, each with its chance from there."""
        chances = _chances(self.outcomes, len(self.normals))
        rest = product(range(len(chances)), repeat=len(self.surprises) - len(past))
        return [((*past, *later), prod((chances[n] for n in later), start=symengine.Integer(1))) for later in rest]

    def draw(self, normal: Hashable, result: int) -> Expr:
        """The value of a standard normal variable when a surprise has this result."""
        nodes = _quadrature(len(self.normals))[0]
        return nodes[result // len(nodes) ** self.normals.index(normal) % len(nodes)]


@cache
def shares(count: int) -> list[Expr]:
    """Unequal weights that add up to one."""
    weights = [3 + 2 * n + n * n for n in range(count)]
    return [symengine.Rational(weight, sum(weights)) for weight in weights]


@cache
def _quadrature(axes: int) -> tuple[list[Expr], list[Expr]]:
    nodes, weights = hermegauss(NODES[axes])
    return [symengine.RealDouble(x) for x in nodes], [symengine.RealDouble(w) for w in weights / weights.sum()]


@cache
def _chances(outcomes: int, normals: int) -> list[Expr]:
    return [prod(each) for each in product(_quadrature(normals)[1], repeat=normals)] if normals else shares(outcomes)
