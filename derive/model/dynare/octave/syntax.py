"""MATLAB's lines as nested blocks, and its expressions as trees."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Any

from lark import Lark, UnexpectedInput

from derive.errors import DeriveError, Place
from derive.files import read_text
from derive.model.dynare.macro import Line
from derive.model.dynare.statements import ModStatement, Scanner, statements_in

GRAMMAR = r"""
    ?value: either | "@" "(" [NAME ("," NAME)*] ")" value -> anonymous | "@" NAME -> handle
    ?either: both | either OR both -> logical
    ?both: union | both AND union -> logical
    ?union: meet | union BAR meet -> logical
    ?meet: compared | meet AMPERSAND compared -> logical
    ?compared: span | compared COMPARISON span -> comparison
    ?span: sum | sum ":" sum (":" sum)? -> span
    ?sum: term | sum (PLUS | MINUS) term -> binary
    ?term: signed | term TIMES signed -> binary
    ?signed: power | (PLUS | MINUS | NOT) signed -> unary
    ?power: part | power POWER exponent -> binary | power "`" -> transposed
    ?exponent: part | (PLUS | MINUS) exponent -> unary
    ?part: NUMBER -> number | STRING -> string | NAME -> name | "(" value ")"
        | "[" [row (";" row)*] "]" -> matrix | "{" [row (";" row)*] "}" -> cells
        | part "(" [index ("," index)*] ")" -> indexed | part "{" index ("," index)* "}" -> contents
        | part FIELD -> field
    row: value ("," value)*
    ?index: value | ":" -> everything
    OR: "||"
    AND: "&&"
    BAR: "|"
    AMPERSAND: "&"
    NOT: "~" | "!"
    COMPARISON.2: "==" | "~=" | "!=" | "<=" | ">=" | "<" | ">"
    TIMES: /\.?[*\/\\]/
    POWER: /\.?\^/
    PLUS: "+"
    MINUS: "-"
    FIELD: /\.[A-Za-z]\w*/
    STRING: /'([^']|'')*'|"[^"\\]*"/
    NAME: /[A-Za-z_]\w*/
    NUMBER: /(\d+(\.(?![*\/\\^])\d*)?|\.\d+)([eEdD][-+]?\d+)?/
    %ignore /\s+/
"""
_TOKEN = re.compile(r"""(?<![\w)\]}.'])'(?:[^']|'')*'|"[^"]*"|\.?'|(?:\d+\.?\d*|\.\d+)[eEdD][-+]?\d+|\w+|\s+|.""")
_OPENS = ("if", "for", "while", "switch", "try", "function")
_BRANCHES = ("elseif", "else", "case", "otherwise", "catch")
_ENDS = ("end", "endif", "endfor", "endwhile", "endswitch", "endfunction", "end_try_catch")


@dataclass
class Clause:
    """A statement; or, with a `word` such as `if`, the head of a block, its `body`, and the block's next branch."""

    word: str
    head: ModStatement
    body: list[Clause] = field(default_factory=list)
    otherwise: Clause | None = None


@cache
def _parser() -> Lark:
    return Lark(GRAMMAR, parser="lalr", start="value", maybe_placeholders=False)


def tree_of(text: str) -> Any:
    """`++` and `--` are refused, as MATLAB and Octave read them differently."""
    with suppress(UnexpectedInput):
        if not any(a == b and a in "+-" for a, b in pairwise(_TOKEN.findall(text))):
            return _parser().parse(_plain(text))
    raise DeriveError(f"cannot read the MATLAB formula {' '.join(text.split())[:60]!r}")


def lines_of(path: Path) -> Iterator[ModStatement]:
    """Those of a MATLAB file, without its comments. Blocks of comment may be nested."""
    lines, depth = [], 0
    for n, text in enumerate(read_text(path).split("\n"), 1):
        depth += text.strip() in ("%{", "#{")
        lines.append(Line("" if depth or text.lstrip().startswith("#") else text, Place(str(path), n)))
        depth -= bool(depth) and text.strip() in ("%}", "#}")
    return Scanner(lines, ()).matlab_lines()


def _plain(text: str) -> str:
    """With a backquote for a transpose, and a comma for each space that parts the entries of a matrix."""
    tokens, brackets, found = _TOKEN.findall(text.strip()), list[str](), list[str]()
    for before, token, after, later in zip(
        ["", *tokens], tokens, [*tokens[1:], ""], [*tokens[2:], "", ""], strict=False
    ):
        if token in ("(", "[", "{"):
            brackets.append("(" if token == "{" and re.search(r"[\w)}]$", before) else token)
        elif token in (")", "]", "}"):
            brackets = brackets[:-1]
        is_start = re.match(r"""[\w(\[{'"@~]""", after) or (
            after in ("+", "-", ".") and later.strip() and later not in "*/^"
        )
        parts = token.isspace() and brackets[-1:] in (["["], ["{"]) and re.search(r"""[\w)\]}'"]$""", before)
        found.append("," if parts and is_start else "`" if token in ("'", ".'") else token)
    return (
        re.sub(r"[;,\s]+(?=[;\]])|(?<=\[)[;\s]+", "", "".join(found))
        if "[" in found and "'" not in text
        else "".join(found)
    )


def clauses(lines: Iterable[ModStatement]) -> list[Clause]:
    """A function ends at its `end`, at the next function or with the file."""
    top = Clause("", ModStatement("", "", ()))
    stack = [top]
    for word, statement in _statements(lines):
        if word == "function":
            stack = [top]
        if word in _ENDS:
            stack = stack[:-1] or [top]
        elif word in _BRANCHES and len(stack) > 1:
            stack[-1].otherwise = stack[-1] = Clause(word, statement)
        else:
            stack[-1].body.append(clause := Clause(word, statement))
            stack += [clause] * (word in _OPENS)
    return top.body


def _statements(lines: Iterable[ModStatement]) -> Iterator[tuple[str, ModStatement]]:
    """Each with its keyword, if it has one. A line that ends inside a matrix ends a row of it."""
    whole: ModStatement | None = None
    for line in lines:
        whole = (
            line
            if whole is None
            else ModStatement(
                "", f"{whole.text};\n{line.text}", [*whole.places[: whole.text.count(chr(10)) + 1], *line.places]
            )
        )
        bare = [token for token in _TOKEN.findall(whole.text) if len(token) == 1]
        if bare.count("[") > bare.count("]"):
            continue
        for statement in statements_in(whole):
            word = re.split(r"\W", statement.text)[0]
            if word in (*_OPENS, *_BRANCHES, *_ENDS):
                yield word, (statement := statement.after(len(word)))
                if word not in ("else", "otherwise", "try") or not statement.text.strip():
                    continue
            yield (
                "if" if statement.text.startswith("if ") else "",
                statement.after(3 * statement.text.startswith("if ")),
            )
        whole = None
