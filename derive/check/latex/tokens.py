"""A paper as TeX tokens, without its comments, with its inputs read and its own macros expanded."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import NamedTuple

from lark import Lark

from derive.errors import DeriveError, Place
from derive.files import read_text

DEEPEST_MACRO = 50
LARGEST_EXPANSION = 20_000  # tokens from one use of a macro
DEEPEST_INPUT = 20
MOST_INPUTS = 1000
RUNAWAY = "\\RunawayMacro"

_LEXER = r"""
start: (SKIPPED | COMMENT | CONTROL | SPACE | CHARACTER)*
SKIPPED.3: /\\begin\{(?P<kind>[vV]erbatim|comment|lstlisting|minted|filecontents)\*?\}[\s\S]*?\\end\{(?P=kind)\*?\}/
         | /\\verb\*?(?P<mark>[^a-zA-Z]).*?(?P=mark)/
COMMENT.2: /%[^\r\n]*(\r\n|\r|\n)?[ \t]*/
CONTROL.2: /\\([a-zA-Z@]+|[\s\S])/
SPACE.1: /[\s~]+/
CHARACTER: /[\s\S]/
"""
_DEFINERS = ("\\newcommand", "\\renewcommand", "\\providecommand", "\\DeclareRobustCommand")
_STRUCTURE = {"\\begin", "\\end", "\\label", "\\section", "\\subsection", "\\subsubsection", "\\chapter", "\\footnote"}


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


@dataclass(frozen=True)
class _Macro:
    arguments: int
    body: Sequence[Token]
    default: Sequence[Token] | None = None


@cache
def _lexer() -> Lark:
    return Lark(_LEXER, parser=None, lexer="basic")


def lex(text: str, file: str = "") -> list[Token]:
    return [
        Token(" " if t.type == "SPACE" else str(t), file, t.line or 0, t.start_pos or 0, t.end_pos or 0)
        for t in _lexer().lex(text)
        if t.type not in ("SKIPPED", "COMMENT")
    ]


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
        return self.until("}") if self.take("{") else [self.pop()] if self else []

    def option(self) -> list[Token] | None:
        return self.until("]") if self.take("[") else None


class Source:
    """`tokens` is the whole paper. `notes` says what could not be read."""

    def __init__(self, path: Path, allowed: Sequence[Path] = ()) -> None:
        self.root = path.parent
        self.allowed = [folder.resolve() for folder in (path.parent, *allowed)]
        self.tokens: list[Token] = []
        self.notes: list[str] = []
        self.files: list[Path] = []
        self._macros: dict[str, _Macro] = {}
        self._read(path, ())

    def _read(self, path: Path, open_files: tuple[Path, ...]) -> None:
        self.files.append(path)
        stream = Stream(lex(read_text(path, keep_line_ends=True), str(path)))
        spent = 0
        while stream:
            token = stream.pop()
            name = token.text
            spent = spent + 1 if token.depth else 0
            if name[0] != "\\":
                self.tokens.append(token)
            elif name in self._macros:
                if token.depth > DEEPEST_MACRO or spent > LARGEST_EXPANSION:
                    self.notes.append(
                        f"{token.place}: {name} expands past {DEEPEST_MACRO} levels or {LARGEST_EXPANSION} tokens"
                    )
                    while stream and stream.rest[-1].depth:
                        stream.pop()
                    self.tokens.append(token._replace(text=RUNAWAY))
                else:
                    self._expand(token, stream)
            elif name in ("\\input", "\\include", "\\subfile", "\\usepackage"):
                self._input(token, stream, (*open_files, path.resolve()))
            elif name == "\\iffalse":
                _skip_conditional(stream)
            elif name == "\\endinput":
                return
            elif not self._define(name, stream):
                self.tokens.append(token)

    def _define(self, command: str, stream: Stream) -> bool:
        if command in _DEFINERS or command in ("\\DeclareMathOperator", "\\newenvironment", "\\renewenvironment"):
            stream.take("*")
            name, count, default, body = (
                text_of(stream.argument()),
                text_of(stream.option() or []),
                stream.option(),
                stream.argument(),
            )
            if command.endswith("environment"):
                stream.argument()
                return True
            if command == "\\DeclareMathOperator":
                body = [Token("\\operatorname"), Token("{"), *body, Token("}")]
            macro = _Macro(int(count) if count in set("123456789") else 0, body, default)
        elif command in ("\\def", "\\gdef", "\\edef", "\\xdef"):
            name, pattern = text_of(stream.argument()), []
            while stream and stream.rest[-1].text != "{":
                pattern.append(stream.pop().text)
            count = "".join(pattern).strip()
            macro = _Macro(len(count) // 2, stream.argument())
            if count != "#1#2#3#4#5#6#7#8#9"[: len(count)]:
                self._macros.pop(name, None)  # delimited arguments: its uses stay unknown, and so unchecked
                return True
        elif command == "\\let":
            name = text_of(stream.argument())
            stream.take("=")
            body = stream.argument()
            macro = self._macros.get(text_of(body)) or _Macro(0, [Token(f"{t.text}\0") for t in body])
        else:
            return False
        if name == "\\theequation":
            self.tokens += [Token("\\EquationFormat"), Token("{"), *macro.body, Token("}")]
        elif name not in _STRUCTURE and not (command == "\\providecommand" and name in self._macros):
            self._macros[name] = macro
        return True

    def _expand(self, use: Token, stream: Stream) -> None:
        macro = self._macros[use.text]
        arguments: list[Sequence[Token]] = []
        if macro.default is not None:
            given = stream.option()
            arguments.append(macro.default if given is None else given)
        arguments += [stream.argument() for _ in range(macro.arguments - len(arguments))]
        texts, body = [], iter(macro.body)
        for token in body:
            number = next(body, token).text if token.text == "#" else ""
            texts += (
                [t.text for t in arguments[int(number) - 1]]
                if number in set("123456789"[: len(arguments)])
                else [number or token.text]
            )
        made = use._replace(end=max(use.end, stream.last.end), depth=use.depth + 1)
        if len(texts) == 1 and texts[0].endswith("\0"):  # \let keeps the meaning that a command had
            self.tokens.append(made._replace(text=texts[0][:-1]))
        else:
            stream.push([made._replace(text=text) for text in texts[: 2 * LARGEST_EXPANSION]])

    def _input(self, token: Token, stream: Stream, open_files: tuple[Path, ...]) -> None:
        package = token.text == "\\usepackage"
        stream.option()
        named = stream.until("}") if stream.take("{") else [*stream.argument(), *stream.until(" ")]
        name = "".join(text_of(self._macros[t.text].body) if t.text in self._macros else t.text for t in named).strip()
        for part in name.split(",") if package else [name]:
            candidates = [self.root / f"{part.strip()}{suffix}" for suffix in ((".sty",) if package else (".tex", ""))]
            if not any(candidates[0].resolve().is_relative_to(folder) for folder in self.allowed):
                if not package:
                    raise DeriveError(f"{name} is outside the paper's folder: allow it with --allow DIR", token.place)
            elif (path := next((c for c in candidates if c.is_file()), None)) is None:
                self.notes += (
                    [] if package else [f"{token.place}: {name} is missing, so equation numbers after it may differ"]
                )
            elif not any(path.resolve().is_relative_to(folder) for folder in self.allowed):
                raise DeriveError(f"{name} links outside the paper's folder: allow it with --allow DIR", token.place)
            elif path.resolve() in open_files:
                raise DeriveError(f"{name} inputs itself", token.place)
            elif len(open_files) > DEEPEST_INPUT or len(self.files) > MOST_INPUTS:
                raise DeriveError(f"past the limit of {MOST_INPUTS} inputs, {DEEPEST_INPUT} deep", token.place)
            else:
                kept = len(self.tokens)
                self._read(path, open_files)
                if package:
                    del self.tokens[kept:]


def _skip_conditional(stream: Stream) -> None:
    depth = 1
    while stream and depth:
        text = stream.pop().text
        depth += (text.startswith("\\if") and text not in ("\\iff", "\\ifthenelse")) - (
            text == "\\fi" or (text == "\\else" and depth == 1)
        )
