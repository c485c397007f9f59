"""The errors that reach a user as one message."""

from __future__ import annotations

from collections.abc import Iterable
from difflib import get_close_matches
from typing import NamedTuple


class Place(NamedTuple):
    """A line of a user's file."""

    file: str
    line: int | None = None

    def __str__(self) -> str:
        return self.file if self.line is None else f"{self.file}:{self.line}"


class DeriveError(Exception):
    """Input that Derive cannot use, or a question that it cannot decide, with the reason."""

    def __init__(self, cause: str, place: Place | None = None) -> None:
        super().__init__(cause)
        self.cause = cause
        self.place = place

    def __str__(self) -> str:
        return f"{self.place}: {self.cause}" if self.place else self.cause


def unknown(kind: str, name: str, known: Iterable[str], place: Place | None = None) -> DeriveError:
    """The error for a name that is not among `known`, with the nearest one suggested."""
    names = list(known)
    folded = {other.lower(): other for other in names if other != name}
    nearest = get_close_matches(name.lower(), folded, n=1, cutoff=0.5)
    hint = f" Did you mean {folded[nearest[0]]!r}?" if nearest else ""
    return DeriveError(f"unknown {kind} {name!r}.{hint} Known: {', '.join(names) or 'none'}.", place)


class Rejected(DeriveError):
    """A check found something false."""


class Unsolved(DeriveError):
    """The model is at fault: it has no steady state or no unique solution. `diagnose` looks for the cause."""
