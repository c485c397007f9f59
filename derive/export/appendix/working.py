"""A section that is being written, and how a model's own formulas are set out for a reader."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

import sympy

from codegen.blocks import Block, Formula, Grounds, Heading, Number, Paragraph, Prose, Reference, Section, Table
from codegen.latex import whole_label
from codegen.latex.printer import packed, width_of
from derive.model.equation import Equation, Inequality
from derive.model.monomials import is_uncertain
from derive.model.symbols import Expectation, t
from derive.results.arranged import readable
from derive.results.base import listed

ASSUMED = Grounds()
WIDEST_CHOICES = 30  # ems, before they are set small
MOST_IN_TURN = 6  # displays under one sentence, beyond which a reader loses count


def following(*premises: str, by: str = "") -> Grounds:
    return Grounds(tuple(dict.fromkeys(premises)), by)


def cited(labels: Iterable[str]) -> Prose:
    return listed([[Reference(label)] for label in dict.fromkeys(labels)])


def optimum(aim: str, choices: Iterable[str]) -> str:
    """The sign for `min` or `max` in LaTeX, with the choices in as many rows as they need."""
    rows = [", ".join(row) for row in packed(choices, lambda row: width_of(", ".join(row)) <= WIDEST_CHOICES)]
    stacked = r", \\ ".join(rows)
    return rf"\{aim}_{{\substack{{{stacked}}}}}" if len(rows) > 1 else rf"\{aim}_{{{stacked}}}"


def in_expectation(side: sympy.Expr) -> sympy.Expr:
    """An equation holds in expectation at date t, so E[t] goes round whatever is not yet known."""
    if not is_uncertain(side):
        return side
    if side.is_Add:
        return sympy.Add(*map(in_expectation, side.args))
    factors = sympy.Mul.make_args(side)
    unknown = sympy.Mul(*filter(is_uncertain, factors))
    return sympy.Mul(*(factor for factor in factors if not is_uncertain(factor)), Expectation(t, unknown))


def in_columns(heads: Sequence[Prose], entries: Sequence[Sequence[Prose]], across: int, side: str = "r") -> Table:
    """A long, narrow table, folded so that it reads downwards."""
    height = math.ceil(len(entries) / across)
    columns = [entries[n : n + height] for n in range(0, len(entries), height)]
    rows = [
        [cell for column in columns for cell in (column[n] if n < len(column) else [[]] * len(heads))]
        for n in range(height)
    ]
    return Table([*heads] * len(columns), rows, ("l" + side * (len(heads) - 1)) * len(columns))


class Working:
    """The blocks of the section with this whole `label`."""

    def __init__(self, label: str, title: str) -> None:
        self.label, self.title = label, title
        self.blocks: list[Block] = []
        self._used: set[str] = set()
        self._turn: tuple[int, list[str], Prose] = 0, [], ()  # the last `start_from`: its place, sources and words

    def heading(self, title: str) -> None:
        self.blocks.append(Heading(title))

    def say(self, *prose: str | sympy.Expr | Number | Reference) -> None:
        self.blocks.append(Paragraph(prose))

    def start_from(self, source: str, *words: str | sympy.Expr | Number | Reference) -> None:
        """Say which display the next one comes from. A run of these with the same `words` shares one sentence."""
        place, sources, before = self._turn
        is_run = len(self.blocks) == place + 1 + len(sources) and isinstance(self.blocks[-1], Formula)
        if is_run and words == before and 0 < len(sources) < MOST_IN_TURN and source not in sources:
            sources.append(source)
            self.blocks[place] = Paragraph(["From ", *cited(sources), " in turn", ", each" * bool(words), *words, ","])
        else:
            self._turn = len(self.blocks), [source], words
            self.say("From ", Reference(source), *words, ",")

    def show(
        self,
        label: str,
        left: sympy.Expr,
        right: sympy.Expr,
        grounds: Grounds | None,
        note: Prose = (),
        sign: str = "=",
    ) -> str:
        """Add a display, and return its whole label."""
        while label in self._used:
            label += "+"
        self._used.add(label)
        self.blocks.append(Formula(left, right, label, note, sign=sign, grounds=grounds))
        return whole_label(self.label, label)

    def state(
        self, label: str, equation: Equation, grounds: Grounds | None, note: Prose = (), exact: bool = False
    ) -> str:
        """An equation of the model. One that is `exact` holds in every state, and not only in expectation."""
        left, right = (readable(side if exact else in_expectation(side)) for side in (equation.left, equation.right))
        return self.show(label, left, right, grounds, note, "<=" if isinstance(equation, Inequality) else "=")

    def section(self, unprinted: Sequence[Block] = ()) -> Section:
        return Section(self.label, self.title, self.blocks, unprinted, self.label.partition(":")[0])
