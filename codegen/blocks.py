"""The parts of a document, in no particular output language."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import sympy


@dataclass(frozen=True)
class Number:
    """A number that a manuscript can quote by its label."""

    label: str
    digits: str


Prose = Sequence[str | sympy.Expr | Number]  # a string is always text, never markup


@dataclass(frozen=True)
class Paragraph:
    prose: Prose


@dataclass(frozen=True)
class Formula:
    """`left = right`. `whole` is the right side without the names that its section gives to repeated pieces."""

    left: sympy.Expr
    right: sympy.Expr
    label: str = ""
    note: Prose = ()
    whole: sympy.Expr | None = None
    quoted: sympy.Expr | None = None  # for \DeriveFormula, in which j is always a date and never counts back
    sign: str = "="  # or < or >; or nothing, after an operator such as max


@dataclass(frozen=True)
class Table:
    header: Sequence[Prose]
    rows: Sequence[Sequence[Prose]]
    align: str  # l or r for each column


@dataclass(frozen=True)
class RootPlot:
    """Numbered points against the unit circle."""

    points: Sequence[complex]


Block = Paragraph | Formula | Table | RootPlot


@dataclass(frozen=True)
class Section:
    """`label` is stable, and names the section's fragment."""

    label: str
    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Chapter:
    title: str
    sections: Sequence[Section]
