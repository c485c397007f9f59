"""TeX's tokens, without comments."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from derive.errors import Place

RUNAWAY = "\\RunawayMacro"
HINT = "\\%derive:"
_HINT = re.compile(r"%+\s*derive:(.*)", re.IGNORECASE)

# A stretch of prose is one token, so that time follows the formulas. `single` takes it apart where one is met.
_LEXER = re.compile(
    r"""(?P<skipped>\\begin\{(?P<kind>[vV]erbatim|comment|lstlisting|minted|filecontents)\*?\}[\s\S]*?\\end\{(?P=kind)\*?\}
        | \\verb\*?(?P<mark>[^a-zA-Z]).*?(?P=mark) | %[^\r\n]*(?:\r\n|\r|\n)?[ \t]*)
    | \\(?:[a-zA-Z@]+|[\s\S]) | (?P<space>[\s~]+)
    | (?<=\s)[A-Za-z]{2,}(?:[,.]?\s+[A-Za-z]{2,}){2}[^\\{}$%^_&\#\[\]~=]* | [\s\S]""",
    re.VERBOSE,
)


class Token(NamedTuple):
    """`start` and `end` are offsets in the file. A token from a macro has those of the macro's whole use."""

    text: str
    file: str = ""
    line: int = 0
    start: int = 0
    end: int = 0
    depth: int = 0  # of macro expansion

    @property
    def place(self) -> Place:
        return Place(self.file, self.line)


def lex(text: str, file: str = "") -> list[Token]:
    """A comment that holds a hint is one token, which begins with HINT."""
    tokens, line = [], 1
    for match in _LEXER.finditer(text):
        piece = match[0]
        if not match["skipped"]:
            tokens.append(Token(" " if match["space"] else piece, file, line, match.start(), match.end()))
        elif file and (hint := _HINT.match(piece)):
            tokens.append(Token(HINT + hint[1].strip(), file, line, match.start(), match.end()))
        line += _line_ends(piece)
    return tokens


def _line_ends(text: str) -> int:
    return text.count("\n") + text.count("\r") - text.count("\r\n")


def single(tokens: Iterable[Token]) -> list[Token]:
    """With each stretch of prose as its characters."""
    found = []
    for token in tokens:
        if len(token.text) < 2 or token.text[0] == "\\" or token.text[-1] == "\0":
            found.append(token)
            continue
        for part in re.finditer(r"\s+|.", token.text):
            span = (token.start, token.end) if token.depth else (token.start + part.start(), token.start + part.end())
            line = token.line + _line_ends(token.text[: part.start()])
            found.append(Token(part[0].strip() or " ", token.file, line, *span, token.depth))
    return found


def commands(names: str) -> set[str]:
    return set(names.split())


def text_of(tokens: Iterable[Token]) -> str:
    """The tokens as LaTeX again."""
    pieces: list[str] = []
    for token in tokens:
        after_word = pieces and pieces[-1][0] == "\\" and pieces[-1][-1].isalpha()
        pieces.append(" " + token.text if after_word and token.text.isalpha() else token.text)
    return "".join(pieces).strip()


class Stream:
    """Tokens to read from the front, and to push back."""

    def __init__(self, tokens: Sequence[Token]) -> None:
        self.rest = list(reversed(tokens))

    def __bool__(self) -> bool:
        return bool(self.rest)

    def pop(self) -> Token:
        self.last = self.rest.pop()
        return self.last

    def push(self, tokens: Sequence[Token]) -> None:
        self.rest += reversed(tokens)

    def take(self, text: str) -> bool:
        """Read past `text` if it comes next, after any space."""
        n = len(self.rest) - 1
        while n >= 0 and self.rest[n].text == " ":
            n -= 1
        if found := n >= 0 and self.rest[n].text == text:
            del self.rest[n + 1 :]
            self.pop()
        return found

    def until(self, closing: str) -> list[Token]:
        found: list[Token] = []
        depth = 0
        while self and ((token := self.pop()).text != closing or depth):
            depth += (token.text == "{") - (token.text == "}")
            found.append(token)
        return found

    def argument(self) -> list[Token]:
        while self and self.rest[-1].text == " ":
            self.pop()
        if self and len(self.rest[-1].text) > 1:
            self.push(single([self.rest.pop()]))
        return self.until("}") if self.take("{") else [self.pop()] if self else []

    def option(self) -> list[Token] | None:
        return self.until("]") if self.take("[") else None
