"""A finding, and the words in which findings name equations."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from derive.errors import Place
from derive.model.equation import Equation, as_typed

MOST_BLAMED = 3  # equations that one finding points to, where more would only be a list
MOST_LISTED = 8
LONGEST_QUOTED = 110  # characters of an equation


@dataclass(frozen=True)
class Fault:
    """`equations` are numbers from 1, the likeliest first. `fix` is None if nothing that was tried helped."""

    kind: str
    equations: tuple[int, ...]
    variables: tuple[str, ...]
    message: str
    fix: str | None
    place: Place

    def __str__(self) -> str:
        return f"{self.place}: {self.message}" + (f"\nFix: {self.fix}" if self.fix else "")


class Wording:
    """For the equations of one model, which are given by their positions from 0."""

    def __init__(self, equations: Sequence[Equation], place: Place) -> None:
        self.equations, self.place = equations, place

    def fault(
        self, kind: str, rows: Iterable[int], variables: Iterable[str], message: str, fix: str | None = None
    ) -> Fault:
        rows = list(dict.fromkeys(rows))
        place = self.equations[rows[0]].place if rows else self.place
        text = message[0].upper() + message[1:] if message.startswith("equation") else message
        return Fault(kind, tuple(row + 1 for row in rows), tuple(dict.fromkeys(variables)), text, fix, place)

    def named(self, *rows: int) -> str:
        """As in "equations 2 (rent) and 4"."""
        names = ((row + 1, self.equations[row].name) for row in sorted(rows))
        is_long = len(rows) > MOST_BLAMED + 1
        labels = [str(n) if is_long or name.startswith(f"equation {n}") else f"{n} ({name})" for n, name in names]
        return f"equation {labels[0]}" if len(rows) == 1 else f"equations {listed(labels)}"


def listed(words: Iterable[str], last: str = "and") -> str:
    *first, final = words = list(words)
    if len(words) > MOST_LISTED:
        return f"{', '.join(words[: MOST_LISTED - 1])} {last} {len(words) - MOST_LISTED + 1} more"
    return f"{', '.join(first)} {last} {final}" if first else final


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def quoted(equation: Equation) -> str | None:
    text = f"{as_typed(equation.left)} = {as_typed(equation.right)}"
    return text if len(text) <= LONGEST_QUOTED else None


def root_text(root: complex) -> str:
    if abs(root.imag) > 1e-7:
        return f"{root.real:.4g} ± {abs(root.imag):.4g}i"
    return f"{round(root.real, 9) + 0.0:.5g}"
