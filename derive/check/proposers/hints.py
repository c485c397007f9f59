"""Hints: what an author or a referee says about a display, in a comment or in a file. See docs/hints.md."""

from __future__ import annotations

import re
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from pathlib import Path

from derive.check.latex.chains import Chain, Member
from derive.check.latex.names import Vocabulary
from derive.check.latex.paper import Display, Paper, Row
from derive.check.latex.parsing import read_formula
from derive.check.latex.source import Source
from derive.check.latex.syntax import Node, Op
from derive.check.latex.tokens import Token
from derive.check.meaning.statements import Readings
from derive.check.meaning.steps import STEPS
from derive.errors import DeriveError, Place, unknown
from derive.files import MODEL_FILES, read_text

HEADER = "derive hints 1"
MAIN = "main"  # the scope in which a paper starts
CERTAINTY = "no uncertainty"
KINDS = ("assume", "from", "given", "near", "read", "scope", "skip")
_LINE = re.compile(r"(?P<key>\S.*?):\s+(?P<hint>\S.*)")
_FORMULA = r"\$([^$]+)\$"
_FORMULAS = rf"{_FORMULA}((,| and|, and)? +{_FORMULA})*"


@dataclass
class Hint:
    """All that is said about one row. `sources` is None unless it says what the row follows from."""

    assumed: bool = False
    skipped: str = ""
    sources: list[Row] | None = None
    step: str = ""
    given: list[Chain] = field(default_factory=list)
    certain: bool = False
    readings: list[tuple[Node, Node]] = field(default_factory=list)
    scope: str = ""
    granted: list[str] = field(default_factory=list)  # the hints among these that the kernel cannot check
    texts: list[str] = field(default_factory=list)  # as they stand in a file of hints

    @property
    def is_settled(self) -> bool:
        return self.assumed or bool(self.skipped)


class Hints:
    """Those in a paper's comments, and then those in the file at `path`.

    Raises:
        DeriveError: for a bad hint, with its line.
    """

    def __init__(self, source: Source, paper: Paper, vocabulary: Vocabulary, path: Path | None) -> None:
        self.source, self.vocabulary = source, vocabulary
        self.displays = {row: display for display in paper.displays if not display.inline for row in display.rows}
        self.of: dict[Row, Hint] = defaultdict(Hint)
        self.starts: list[tuple[str, int, Fraction]] = []  # a symbol, a position, and its value from there on
        self._named: dict[str, list[Row]] = defaultdict(list)
        self._sections: dict[str, list[Row]] = defaultdict(list)
        for row, display in self.displays.items():
            for label in (label for _, *labels in display.within for label in labels):
                self._sections[label].append(row)
            for name in (*row.labels, *([f"({row.number})"] if row.number else [])):
                self._named[name].append(row)
        for comment in source.comments:
            self._add(self._beside(comment), comment.text, comment.place)
        for key, text, place in _lines(path) if path else ():
            rows = self.rows(key, place)
            self._add(rows, text, place)
            self.of[rows[0]].texts.append(text)

    @property
    def is_of_code(self) -> bool:
        """Whether the displays are the equations of a model's file, which takes no hints."""
        return self.source.files[0].suffix.lower() in MODEL_FILES

    def key(self, row: Row) -> str:
        """The name by which a hint best refers to a row."""
        names = (*row.labels, f"({row.number})")
        unique = (name for name in names if self._named.get(name) == [row] and not re.search(r"[\s,;$%]", name))
        file = Path(row.first.file)
        name = file.relative_to(self.source.root) if file.is_relative_to(self.source.root) else Path(file.name)
        return next(unique, f"{name.as_posix()}:{row.line}")

    def rows(self, key: str, place: Place) -> list[Row]:
        """Those that a label, a number in brackets or a `file:line` names. A section's label names all of its own."""
        if len(found := self._named.get(key, [])) > 1:
            raise DeriveError(f"{len(found)} displays are called {key}: name one by its label or line", place)
        if found := found or self._sections.get(key, []):
            return found
        if not (at := re.fullmatch(r"(.+\.\w+):(\d{1,9})", key)):
            raise unknown("display", key, self._named, place)
        own = [row for row in self.displays if f"/{Path(row.first.file).as_posix()}".endswith(f"/{at[1]}")]
        line = int(at[2])
        found = [row for row in own if row.line == line] or [row for row in own if _is_on(row, line)]
        if not (found := found or [row for row in own if self.displays[row].rows[0].first.line == line]):
            raise DeriveError(f"no display stands on line {line} of {at[1]}", place)
        return found

    def with_given(self, chains: Sequence[Chain]) -> list[Chain]:
        """A paper's chains, numbered again with each given formula before its display."""
        found: list[Chain] = []
        for chain in chains:
            is_first = not (chain.display.inline or (found and found[-1].display is chain.display))
            rows = (row for row in chain.display.rows if is_first and row in self.of)
            found += [*(given for row in rows for given in self.of[row].given), chain]
        for order, chain in enumerate(found):
            chain.order = order
        return found

    def readings(self, chains: Sequence[Chain]) -> dict[Chain, Readings]:
        """Those in force for each chain. Each lasts until the next `scope`."""
        found: dict[Chain, Readings] = {}
        current: Readings = ()
        waiting = dict(self.of)
        for chain in chains:
            rows = chain.display.rows
            for hint in filter(None, (waiting.pop(row, None) for row in rows[: rows.index(chain.members[-1].row) + 1])):
                current = (*hint.readings, *(() if hint.scope else current))
            found[chain] = current
        return found

    def serves(self, stated: int, position: int) -> bool:
        """Whether what is stated at one position is in a scope that another position sees."""
        return any(sees(own, other) for own in self._scopes_at(position) for other in self._scopes_at(stated))

    def _scopes_at(self, position: int) -> set[str]:
        """Those of a display's rows. The text between two displays is in the scopes on both sides of it."""
        positions, scopes = self._scopes
        low, high = bisect_left(positions, position), bisect_right(positions, position)
        return set(scopes[low:high] or scopes[low - 1 : low + 1])

    @cached_property
    def _scopes(self) -> tuple[list[int], list[str]]:
        """The position and the scope of the paper's start, and of each row."""
        positions, scopes = [-1], [MAIN]
        for row, display in self.displays.items():
            positions.append(display.position)
            scopes.append(self.of.get(row, Hint()).scope or scopes[-1])
        return positions, scopes

    def listed(self) -> list[dict[str, str]]:
        """Each hint that takes something for granted, in the paper's order."""
        hinted = ((row, self.of[row]) for row in self.displays if row in self.of)
        return [{"display": self.key(row), "hint": text} for row, hint in hinted for text in hint.granted]

    def _beside(self, comment: Token) -> list[Row]:
        """The row that a comment ends, or that comes next in its display; otherwise all of the next display."""
        own = [row for row in self.displays if row.first.file == comment.file]
        if ended := [row for row in own if _is_on(row, comment.line) and row.first.start < comment.start]:
            return ended[-1:]
        if (display := next((d for row in own if (d := self.displays[row]).end > comment.start), None)) is None:
            raise DeriveError("no display comes after this hint", comment.place)
        if display.rows[0].first.start > comment.start:
            return display.rows
        return [next((row for row in display.rows if row.line > comment.line), display.rows[-1])]

    def _add(self, rows: Sequence[Row], text: str, place: Place) -> None:
        for part in _parts(text):
            kind, _, rest = part.partition(" ")
            if kind not in KINDS:
                raise unknown("hint", kind, KINDS, place)
            if (kind == "assume") == bool(rest := rest.strip()):
                raise DeriveError("nothing may follow `assume`" if rest else f"`{kind}` needs more after it", place)
            for row in rows if kind in ("assume", "from", "skip") or rest == CERTAINTY else rows[:1]:
                self._take(row, kind, rest, place)

    def _take(self, row: Row, kind: str, rest: str, place: Place) -> None:
        hint = self.of[row]
        hint.granted += [] if kind in ("from", "near", "scope") else [f"{kind} {rest}".strip()]
        if kind == "assume":
            hint.assumed = True
        elif kind == "skip":
            hint.skipped = rest
        elif kind == "scope":
            hint.scope = rest
        elif kind == "from":
            self._from(hint, rest, place)
        elif kind == "near":
            self._near(rest, self.displays[row], place)
        elif kind == "read":
            hint.readings.append(self._reading(rest, self.displays[row], place))
        elif rest == CERTAINTY:
            hint.certain = True
        else:
            hint.given += self._given(rest, self.displays[row], place)
        if hint.assumed + bool(hint.skipped) + (hint.sources is not None) > 1:
            raise DeriveError(f"{row.name} may have only one of `assume`, `from` and `skip`", place)

    def _from(self, hint: Hint, text: str, place: Place) -> None:
        listed, _, hint.step = (part.strip() for part in text.partition(" by "))
        if hint.step and hint.step not in STEPS:
            raise unknown("step", hint.step, STEPS, place)
        keys = [] if listed == "nothing" else [key.strip() for key in listed.split(",")]
        hint.sources = [*(hint.sources or []), *(row for key in keys for row in self.rows(key, place))]

    def _given(self, text: str, display: Display, place: Place) -> list[Chain]:
        if not re.fullmatch(_FORMULAS, text):
            raise DeriveError(f"write `given $FORMULA$`, or `given {CERTAINTY}`", place)
        found = [chain for tex in re.findall(_FORMULA, text) for chain in self._chains(tex, display, place)]
        if any(len(chain.members) < 2 for chain in found):
            raise DeriveError("what is given must be an equation, an inequality or a distribution", place)
        return found

    def _near(self, text: str, display: Display, place: Place) -> None:
        for tex in re.findall(_FORMULA, text) if re.fullmatch(_FORMULAS, text) else ["?"]:
            name, _, number = (part.strip() for part in tex.partition("="))
            if not re.fullmatch(r"-?\d{1,30}(\.\d{1,30})?", number):
                raise DeriveError("write `near $SYMBOL = NUMBER$`", place)
            if (symbol := self._chains(f"{name} = 0", display, place)[0].members[0].node) and symbol.op == Op.SYMBOL:
                self.starts.append((symbol.key, display.position, Fraction(number)))

    def _reading(self, text: str, display: Display, place: Place) -> tuple[Node, Node]:
        if not (both := re.fullmatch(rf"{_FORMULA} +as +{_FORMULA}", text)):
            raise DeriveError("write `read $A$ as $B$`", place)
        members = self._chains(f"{both[1]} = {both[2]}", display, place)[0].members
        written, meant = members[0].node, members[-1].node
        if len(members) != 2 or written is None or meant is None or written.op != Op.SYMBOL:
            raise DeriveError("`read` takes one symbol, and then one formula", place)
        return written, meant

    def _chains(self, tex: str, display: Display, place: Place) -> list[Chain]:
        tokens = self.source.expanded(tex, place)
        row = Row(tokens, None, [], Token("$", place.file, place.line or 0), kind="hint")
        chains = read_formula(replace(display, rows=[row], inline=True), self.vocabulary)
        if problem := next((m.problem for chain in chains for m in chain.members if m.problem), not chains):
            raise DeriveError(f"cannot use ${tex}$: {'it is empty' if problem is True else problem}", place)
        return chains


def sees(scope: str, other: str) -> bool:
    """Whether the displays of another scope serve in this one. The scope A/B lies inside A."""
    return other == MAIN or f"{scope}/".startswith(f"{other}/")


def rows_through(chain: Chain, member: Member) -> list[Row]:
    """The rows that a link runs through, its own side's first; then the row whose number it has."""
    sides = [member, chain.members[0]] if member in chain.members[:2] else [member]
    starts = ({token.start for token in side.tokens} for side in sides)
    own = (row for each in starts for row in chain.display.rows if any(token.start in each for token in row.tokens))
    return list(dict.fromkeys([*own, member.row]))


def _is_on(row: Row, line: int) -> bool:
    return any(token.line == line and token.text != " " for token in row.tokens)


def _parts(text: str) -> list[str]:
    """Semicolons part several hints on one line, except in a formula or in the reason for a skip."""
    parts = re.findall(r"\s*(skip .*|(?:\$[^$]*\$|[^;])+);?", " ".join(text.split()))
    return [part.strip() for part in parts if part.strip()] or [""]


def _lines(path: Path) -> Iterator[tuple[str, str, Place]]:
    """The key and the hint on each line. A # begins a comment."""
    numbered = enumerate((line.strip() for line in read_text(path).splitlines()), 1)
    lines = [(line, Place(str(path), n)) for n, line in numbered if line and line[0] not in "#%"]
    if not lines or lines[0][0].split() != HEADER.split():
        raise DeriveError(
            f"this release reads hints that start with `{HEADER}`", lines[0][1] if lines else Place(str(path))
        )
    for line, place in lines[1:]:
        if not (found := _LINE.fullmatch(line)):
            raise DeriveError("write a label, a number in brackets or FILE:LINE, then a colon and a hint", place)
        yield found["key"], re.sub(r"\s+# .*", "", found["hint"]), place
