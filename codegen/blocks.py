"""The parts of a document, in no particular output language."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import sympy

DEFINED = ":="  # the sign of a formula that gives a name
ABOUT = "~="  # and of one that holds to the highest order that it prints


@dataclass(frozen=True)
class Number:
    """A number that a manuscript can quote by its label. One that starts with / names its own section."""

    label: str
    digits: str


@dataclass(frozen=True)
class Reference:
    """The number of the display that has this whole label."""

    label: str


Prose = Sequence[str | sympy.Expr | Number | Reference]  # a string is always text, never markup


@dataclass(frozen=True)
class Heading:
    title: str


@dataclass(frozen=True)
class Paragraph:
    prose: Prose


@dataclass(frozen=True)
class Grounds:
    """Why a display holds: it is assumed, or follows by a `step` from the displays with these whole labels."""

    premises: Sequence[str] | None = None
    step: str = ""
    given: Sequence[sympy.Expr] = ()  # ranges and values for it, and for all that comes after it
    near: Sequence[sympy.Expr] = ()  # values from which to search for points that meet premises
    skipped: str = ""  # or else why no reader of the formulas alone can follow it


@dataclass(frozen=True)
class Formula:
    """`left = right`. `whole` is the right side without the names that its section gives to repeated pieces."""

    left: sympy.Expr
    right: sympy.Expr
    label: str = ""
    note: Prose = ()
    whole: sympy.Expr | None = None
    quoted: sympy.Expr | None = None  # for \DeriveFormula, in which j is always a date and never counts back
    sign: str = "="  # or <, <= or >; or nothing, after an operator such as max
    grounds: Grounds | None = None


@dataclass(frozen=True)
class Table:
    header: Sequence[Prose]
    rows: Sequence[Sequence[Prose]]
    align: str  # l or r for each column


@dataclass(frozen=True)
class RootPlot:
    """Numbered points against the unit circle."""

    points: Sequence[complex]


@dataclass(frozen=True)
class Panels:
    """A small plot for each path, with its title."""

    caption: Prose
    panels: Sequence[tuple[Prose, Sequence[float]]]


Block = Heading | Paragraph | Formula | Table | RootPlot | Panels


@dataclass(frozen=True)
class Section:
    """`label` is stable, and names the section's fragment. What is `unprinted` can still be quoted by its label.

    Its names and premises serve only within its `scope`, which is its own unless it is given one.
    """

    label: str
    title: str
    blocks: Sequence[Block]
    unprinted: Sequence[Block] = ()
    scope: str = ""


@dataclass(frozen=True)
class Chapter:
    title: str
    sections: Sequence[Section]
