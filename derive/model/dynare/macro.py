"""Dynare's macro processor. Like Dynare's, it runs before comments are known, so it acts inside them too."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from derive.errors import DeriveError, Place, unknown
from derive.files import read_text
from derive.model.dynare.macro_values import Macros, parse, truth, written
from derive.model.dynare.options import FirstLine
from derive.trust import before_reading

LONGEST_EXPANSION = 5_000_000  # characters
DEEPEST_INCLUDE = 20
OPENERS = {"if": "endif", "ifdef": "endif", "ifndef": "endif", "for": "endfor"}
SIMPLE = ("define", "include", "includepath", "error", "echo", "echomacrovars", "line")
_DIRECTIVE = re.compile(r"\s*@#\s*([A-Za-z]*)(.*)", re.DOTALL)
_CONTINUED = re.compile(r"\\\\\s*(//.*)?$")
_INLINE = re.compile(r'@\{((?:"[^"]*"|[^}"])*)(\}?)')


class Line(NamedTuple):
    text: str
    place: Place


@dataclass
class _Node:
    """A line of text, or a directive with the lines that it governs. `otherwise` is the next branch of an `if`."""

    word: str
    text: str
    place: Place
    body: list[_Node] = field(default_factory=list)
    otherwise: _Node | None = None


@contextmanager
def blaming(place: Place) -> Iterator[None]:
    """Give this place to any error that has none."""
    try:
        yield
    except DeriveError as error:
        raise error if error.place else DeriveError(error.cause, place) from None
    except RecursionError:
        raise DeriveError("this is nested too deeply, or calls itself", place) from None


def _nodes(path: Path) -> Iterator[_Node]:
    lines = enumerate(read_text(path).split("\n"), 1)
    for number, text in lines:
        place = Place(str(path), number)
        while _DIRECTIVE.match(text) and _CONTINUED.search(text):
            text = _CONTINUED.sub(" ", text) + next(lines, (0, ""))[1]
        directive = _DIRECTIVE.match(text)
        yield _Node(directive[1].lower() or "?", directive[2], place) if directive else _Node("", text, place)


def _tree(path: Path) -> list[_Node]:
    top = _Node("", "", Place(str(path)))
    stack = [(top, top)]  # each open directive, with its latest branch
    for node in _nodes(path):
        opener, current = stack[-1]
        if node.word in ("else", "elseif") and OPENERS.get(opener.word) == "endif" and current.word != "else":
            current.otherwise, stack[-1] = node, (opener, node)
        elif node.word == OPENERS.get(opener.word):
            stack.pop()
        elif node.word in ("else", "elseif", "endif", "endfor"):
            raise DeriveError(f"@#{node.word} has no @#{'for' if 'for' in node.word else 'if'} to go with", node.place)
        elif node.word and node.word not in (*OPENERS, *SIMPLE):
            raise unknown("macro directive", node.word, [*OPENERS, *SIMPLE], node.place)
        else:
            current.body.append(node)
            stack += [(node, node)] * (node.word in OPENERS)
    if (opener := stack[-1][0]) is not top:
        raise DeriveError(f"@#{opener.word} has no @#{OPENERS[opener.word]}", opener.place)
    return top.body


class _Expander:
    def __init__(self, path: Path) -> None:
        self.macros, self.folders = Macros(), [path.parent]
        self.lines: list[Line] = []
        self.open: list[Path] = []
        self.included: dict[Path, Place] = {}
        self.length = 0

    def include(self, path: Path) -> None:
        if len(self.open) > DEEPEST_INCLUDE:
            raise DeriveError(f"{path.name} includes itself, or includes go more than {DEEPEST_INCLUDE} deep")
        self.open.append(path)
        self.run(_tree(path))
        self.open.pop()

    def run(self, nodes: list[_Node]) -> None:
        for node in nodes:
            with blaming(node.place):
                self.macros.step()
                self._directive(node) if node.word else self._text(node)

    def _text(self, node: _Node) -> None:
        def value(match: re.Match[str]) -> str:
            if not match[2]:
                raise DeriveError("@{ has no } on its line")
            return written(self.macros.value(parse(match[1])))

        self.lines.append(Line(_INLINE.sub(value, node.text), node.place))
        self.length += len(self.lines[-1].text) + 1
        if self.length > LONGEST_EXPANSION:
            raise DeriveError(
                f"the file expands to more than {LONGEST_EXPANSION:,} characters, which is past the limit"
            )

    def _directive(self, node: _Node) -> None:
        if node.word == "define":
            self.macros.define(node.text)
        elif node.word == "for":
            for _ in self.macros.rounds(*parse(node.text, "loop").children):
                self.run(node.body)
        elif node.word in OPENERS:
            branch: _Node | None = node
            while branch and not self._taken(branch):
                branch = branch.otherwise
            self.run(branch.body if branch else [])
        elif node.word in ("include", "includepath", "error"):
            text = written(self.macros.value(parse(node.text)))
            if node.word == "error":
                raise DeriveError(f"the file stops with @#error: {text}")
            name = text.replace("\\", "/")
            if node.word == "includepath":
                self.folders.append(self.folders[0] / name)
            elif found := [
                folder / name for folder in (*self.folders, self.open[-1].parent) if (folder / name).is_file()
            ]:
                before_reading(found[0], self.folders[0])
                self.included.setdefault(found[0], node.place)
                self.include(found[0])
            else:
                raise DeriveError(f"cannot find the included file {text!r}")

    def _taken(self, branch: _Node) -> bool:
        with blaming(branch.place):
            if branch.word in ("ifdef", "ifndef"):
                return self.macros.defined(branch.text.partition("//")[0].strip()) == (branch.word == "ifdef")
            return branch.word == "else" or truth(self.macros.value(parse(branch.text)))


def expand(path: Path, options: FirstLine, notes: list[str]) -> list[Line]:
    """The file's lines after macro expansion, each with its place. `notes` gains one for each included file."""
    expander = _Expander(path)
    with blaming(options.place):
        for definition in options.definitions:
            expander.macros.define(definition)
    expander.folders += [path.parent / folder for folder in options.folders]
    expander.include(path)
    notes += (f"{place}: includes {file}" for file, place in expander.included.items())
    return expander.lines
