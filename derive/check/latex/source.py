"""A paper's tokens, with its inputs read and its own macros and environments expanded."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from derive.check.latex.inputs import IMPORTS, INPUTS, PACKAGES, SUBIMPORTS, found_in
from derive.check.latex.tokens import HINT, RUNAWAY, Stream, Token, lex, single, text_of
from derive.errors import DeriveError, Place
from derive.files import read_text

DEEPEST_MACRO = 50
LARGEST_EXPANSION = 20_000  # tokens from one use of a macro
ALL_EXPANSIONS = 5_000_000
DEEPEST_INPUT = 20
MOST_INPUTS = 1000
_DEFINERS = ("\\newcommand", "\\renewcommand", "\\providecommand", "\\DeclareRobustCommand")
# What common packages define, with the number of arguments.
_PACKAGES = {
    "\\pdv": (2, r"\frac{\partial #1}{\partial #2}"),
    "\\dv": (2, r"\frac{\mathrm{d} #1}{\mathrm{d} #2}"),
    "\\dd": (0, r"\mathrm{d}"),
    "\\abs": (1, r"\lvert #1\rvert"),
    "\\texorpdfstring": (2, "#1"),
    "\\eqmakebox": (1, "#1"),
}
_DISPLAY = re.compile(r"\\\[|\$\$|\\(begin\{)?(equation|align|gather|multline|eqnarray|split|.?matrix|cases)")
_KIND = re.compile(r"[mosg]|[OG]\{[^{}]*}")
_TEST = re.compile(r"\\If(NoValue|Value|Boolean)(TF|T|F)")
_ABSENT = "\\NoValue"
_STRUCTURE = {"\\begin", "\\end", "\\label", "\\section", "\\subsection", "\\subsubsection", "\\chapter", "\\footnote"}


@dataclass(frozen=True)
class _Macro:
    arguments: int
    body: Sequence[Token]
    default: Sequence[Token] | None = None
    marks: Sequence[str] = ()  # what comes before the first argument and ends each, if they are delimited
    kinds: Sequence[str] = ()  # of each argument, as \NewDocumentCommand gives them


class Source:
    """`tokens` is the whole paper. `notes` says what could not be read, and `comments` hold hints."""

    def __init__(self, path: Path, allowed: Sequence[Path] = ()) -> None:
        self.root = path.parent
        self._folders = [self.root]  # the main file's, and that of each import that is being read
        self.allowed = [folder.resolve() for folder in (path.parent, *allowed)]
        self.tokens: list[Token] = []
        self.notes: list[str] = []
        self.comments: list[Token] = []
        self._expanded = 0
        self.files: list[Path] = []
        self._macros: dict[str, _Macro] = {}
        self._macros |= {name: _Macro(count, lex(body)) for name, (count, body) in _PACKAGES.items()}
        self._read(path, ())

    def expanded(self, tex: str, place: Place) -> list[Token]:
        """A formula from outside the paper, with the paper's macros."""
        stream = Stream([token._replace(file=place.file, line=place.line or 0) for token in lex(tex)])
        start = len(self.tokens)
        while stream:
            if (token := stream.pop()).text not in self._macros:
                self.tokens.append(token)
            elif token.depth > DEEPEST_MACRO or len(self.tokens) > start + LARGEST_EXPANSION:
                raise DeriveError(f"{token.text} expands without end", place)
            else:
                self._expand(token, stream)
        found, self.tokens[start:] = self.tokens[start:], []
        return single(found)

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
            elif name.startswith(HINT):
                self.comments.append(token._replace(text=name.removeprefix(HINT)))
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
            elif name in ("\\begin", "\\end") and self._environment(token, stream):
                continue
            elif name in (*INPUTS, *PACKAGES, *IMPORTS, *SUBIMPORTS):
                self._input(token, stream, (*open_files, path.resolve()))
            elif test := _TEST.fullmatch(name):
                is_given = text_of(stream.argument()) != _ABSENT
                branches = {branch: stream.argument() for branch in test[2]}
                stream.push(branches.get("FT"[is_given != (test[1] == "NoValue")], []))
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
                closing, arguments = stream.argument(), int(count) if count in set("123456789") else 0
                if command == "\\newenvironment" and _DISPLAY.search(text_of(body)):
                    self._macros[f"\\begin{{{name}}}"] = _Macro(arguments, body, default)
                    self._macros[f"\\end{{{name}}}"] = _Macro(0, closing)
                return True
            if command == "\\DeclareMathOperator":
                body = [Token("\\operatorname"), Token("{"), *body, Token("}")]
            macro = _Macro(int(count) if count in set("123456789") else 0, body, default)
        elif command in ("\\def", "\\gdef", "\\edef", "\\xdef"):
            name, pattern = text_of(stream.argument()), []
            while stream and stream.rest[-1].text != "{":
                pattern.append(stream.pop().text)
            marks = re.split(r"#\d", "".join(pattern).strip())
            macro = _Macro(len(marks) - 1, stream.argument(), marks=marks if any(marks) else ())
            if any(len(lex(mark)) > 1 for mark in marks):
                self._macros.pop(name, None)  # its uses stay unknown, and so unchecked
                return True
        elif command == "\\DeclarePairedDelimiter":
            name, opening, closing = text_of(stream.argument()), stream.argument(), stream.argument()
            macro = _Macro(1, [*opening, *lex("#1"), *closing], marks=("*",))
        elif re.fullmatch(r"\\(New|Renew|Declare|Provide)DocumentCommand", command):
            name, kinds = text_of(stream.argument()), text_of(stream.argument()).replace(" ", "")
            listed = _KIND.findall(kinds)
            macro = _Macro(len(listed), stream.argument(), kinds=listed)
            if "".join(listed) != kinds:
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

    def _environment(self, token: Token, stream: Stream) -> bool:
        """Open or close one of the author's own that holds a display."""
        ahead = "".join(other.text for other in stream.rest[:-40:-1])
        name = token.text + ahead[: ahead.find("}") + 1]
        if name not in self._macros or token.depth > DEEPEST_MACRO:
            return False
        stream.argument()
        self._expand(token._replace(text=name), stream)
        return True

    def _expand(self, use: Token, stream: Stream) -> None:
        macro = self._macros[use.text]
        arguments: list[Sequence[Token]] = []
        if macro.marks:
            stream.take(macro.marks[0])
            arguments += [stream.until(mark) if mark else stream.argument() for mark in macro.marks[1:]]
        arguments += [_argument(kind, stream) for kind in macro.kinds]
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
        self._expanded += len(texts)
        if self._expanded > ALL_EXPANSIONS:
            raise DeriveError(f"its macros expand past the limit of {ALL_EXPANSIONS:,} tokens in all", use.place)
        made = use._replace(end=max(use.end, stream.last.end), depth=use.depth + 1)
        if len(texts) == 1 and texts[0].endswith("\0"):  # \let keeps the meaning that a command had
            self.tokens.append(made._replace(text=texts[0][:-1]))
        else:
            stream.push([made._replace(text=text.rstrip("\0")) for text in texts[: 2 * LARGEST_EXPANSION]])

    def _input(self, token: Token, stream: Stream, open_files: tuple[Path, ...]) -> None:
        if token.text in PACKAGES:
            stream.option()
            for name in self._name(stream).split(","):
                self._package(name.strip(), token, open_files)
            return
        folders, prefix = self._folders[::-1], ""
        if token.text in (*IMPORTS, *SUBIMPORTS):
            stream.take("*")
            folders, prefix = folders[:1] if token.text in SUBIMPORTS else folders[-1:], self._name(stream)
        name = str(Path(prefix, self._name(stream)))
        if not self._is_allowed(folders[0] / name):
            raise DeriveError(f"{name} is outside the paper's folder: allow it with --allow DIR", token.place)
        if (path := found_in(folders, [f"{name}.tex", name])) is None:
            self.notes.append(f"{token.place}: {name} is missing, so equation numbers after it may differ")
            return
        self._require_readable(path, name, token, open_files)
        start, before = len(self.tokens), list(self._folders)
        if token.text not in ("\\input", "\\include"):
            self._folders.append(folders[0] / prefix if prefix and (folders[0] / prefix).is_dir() else path.parent)
        self._read(path, open_files)
        self._folders = before
        if token.text == "\\subfile":
            self.tokens[start:] = _document_in(self.tokens[start:])

    def _package(self, name: str, token: Token, open_files: tuple[Path, ...]) -> None:
        """One of the author's own gives its macros."""
        is_near = self._is_allowed(self._folders[0] / name)
        if is_near and (path := found_in(self._folders[:1], [f"{name}.sty"])) is not None:
            self._require_readable(path, name, token, open_files)
            kept = len(self.tokens)
            self._read(path, open_files)
            del self.tokens[kept:]

    def _name(self, stream: Stream) -> str:
        named = stream.until("}") if stream.take("{") else [*stream.argument(), *stream.until(" ")]
        texts = (text_of(self._macros[t.text].body) if t.text in self._macros else t.text for t in named)
        return "".join(texts).strip().strip('"')

    def _is_allowed(self, path: Path) -> bool:
        return any(path.resolve().is_relative_to(folder) for folder in self.allowed)

    def _require_readable(self, path: Path, name: str, token: Token, open_files: tuple[Path, ...]) -> None:
        if not self._is_allowed(path):
            raise DeriveError(f"{name} links outside the paper's folder: allow it with --allow DIR", token.place)
        if path.resolve() in open_files:
            raise DeriveError(f"{name} inputs itself", token.place)
        if len(open_files) > DEEPEST_INPUT or len(self.files) > MOST_INPUTS:
            raise DeriveError(f"past the limit of {MOST_INPUTS} inputs, {DEEPEST_INPUT} deep", token.place)


def _document_in(tokens: list[Token]) -> list[Token]:
    """What lies between \\begin{document} and \\end{document}, if they are there."""
    word = ["{", *"document", "}"]
    marks = (n for n, token in enumerate(tokens) if token.text in ("\\begin", "\\end"))
    ends = [n for n in marks if [token.text for token in tokens[n + 1 : n + 1 + len(word)]] == word]
    return tokens[ends[0] + 1 + len(word) : ends[1]] if len(ends) > 1 else tokens


def _argument(kind: str, stream: Stream) -> Sequence[Token]:
    """Mandatory, a star, or optional in brackets or in braces, perhaps with a default."""
    if kind == "m":
        return stream.argument()
    closing = {"s": "", "g": "}"}.get(kind[0].lower(), "]")
    if not stream.take({"": "*", "}": "{", "]": "["}[closing]):
        return lex(kind[2:-1] if kind[1:] else _ABSENT)
    return stream.until(closing) if closing else lex("*")


def _skip_conditional(stream: Stream) -> None:
    depth = 1
    while stream and depth:
        text = stream.pop().text
        depth += (text.startswith("\\if") and text not in ("\\iff", "\\ifthenelse")) - (
            text == "\\fi" or (text == "\\else" and depth == 1)
        )
