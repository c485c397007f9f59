"""A .gcn file as blocks of statements, whose formulas are still trees."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

from lark import Lark, UnexpectedInput

from derive.errors import DeriveError, Place, unknown
from derive.files import read_text

GRAMMAR = r"""
    start: (section | block)*
    block: "block" NAME "{" section* "}" ";"?
    section: NAME "{" (section | statement)* "}" ";"?
    statement: TAG* (equation | listing | prior) ";"
    equation: sum "=" sum (":" variable)? ("->" NAME ("," NAME)*)?
    listing: sum ("," sum)*
    prior: sum "~" law ("=" sum)?
    law: NAME "(" (argument ("," argument)* ","?)? ")"
    argument: NAME "=" (sum | law) | law
    ?sum: term (SIGN term)*
    ?term: signed (TIMES signed)*
    ?signed: power | SIGN signed
    ?power: atom | atom POWER signed
    ?atom: NUMBER -> number | NAME -> name | variable | "(" sum ")"
        | FUNCTION sum ")" -> call | EXPECTATION sum "]" -> expectation
    variable: NAME DATE
    EXPECTATION.3: /E\s*\[\s*(-?\d+)?\s*\]\s*\[/
    FUNCTION.2: /(exp|log|sqrt|sin|cos|tan|asin|acos|atan|sinh|cosh|tanh|erf|pnorm|abs|Abs|sign)\s*\(/
    DATE: /\[[^\[\]\n;]*\]/
    TAG: /@\s*[A-Za-z_]\w*/
    SIGN: /\+|-(?!>)/
    POWER: "^" | "**"
    TIMES: /\*(?!\*)|\//
    NAME: /[A-Za-z_][A-Za-z0-9_]*/
    NUMBER: /([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?/
    %ignore /\s+/
"""
PARTS = ("definitions", "controls", "objective", "constraints", "identities", "shocks", "calibration")
SIGNS = ("positive", "negative", "nonpositive", "nonnegative", "unit_interval", "nonzero", "real", "finite", "integer")
_COMMENT = re.compile(r"(#|%|//)[^\n]*")
_OPTIONS = re.compile(r"\boptions\s*\{([^{}]*)\}\s*;?", re.IGNORECASE)
_NOT_READ = {
    r"\bindexsets\b|<\s*['\w]+\s*(::|[,>])|\b(SUM|PROD|KRONECKER_DELTA)\s*<": "index sets are not supported",
    r"\bfocs\b\s*\{": "a focs section is not supported",
    r"\b(focs|objective|constraints|identities)\s*@": "a reference to another block's equations is not supported",
}


@dataclass(frozen=True)
class GcnStatement:
    """`kind` is "equation", "listing" or "prior", and `parts` are the trees and names that the grammar gives it."""

    kind: str
    parts: list[Any]
    tags: frozenset[str]
    place: Place


@dataclass(frozen=True)
class GcnBlock:
    name: str
    place: Place
    parts: dict[str, list[GcnStatement]] = field(default_factory=dict)

    def __getitem__(self, part: str) -> list[GcnStatement]:
        return self.parts.get(part, [])


@dataclass(frozen=True)
class GcnFile:
    """`assumptions` lists names under words such as "positive". `options` has each one's value and place."""

    blocks: list[GcnBlock]
    reducible: list[GcnStatement]
    assumptions: dict[str, list[GcnStatement]]
    options: dict[str, tuple[str, Place]]


@cache
def _parser() -> Lark:
    return Lark(GRAMMAR, parser="lalr", propagate_positions=True)


def parsed(path: Path) -> GcnFile:
    text = _COMMENT.sub("", re.sub(r"\r\n?", "\n", read_text(path)))

    def at(offset: int) -> Place:
        return Place(str(path), text.count("\n", 0, offset) + 1)

    found = GcnFile([], [], {}, {})
    for section in _OPTIONS.finditer(text):
        for line in re.finditer(r"[^;\s][^;]*", section[1]):
            name, _, value = line[0].lower().partition("=")
            found.options[" ".join(name.split())] = value.strip(), at(section.start(1) + line.start())
    text = _OPTIONS.sub(lambda section: "\n" * section[0].count("\n"), text)
    for pattern, cause in _NOT_READ.items():
        if match := re.search(pattern, text):
            raise DeriveError(cause, at(match.start()))
    try:
        tree = _parser().parse(text)
    except UnexpectedInput as error:
        ended = getattr(getattr(error, "token", None), "type", "") == "$END"
        offset = len(text.rstrip()) if ended else error.pos_in_stream or 0
        raise DeriveError(_unexpected(text[:offset], "" if ended else text[offset:]), at(offset)) from None
    for part in tree.children:
        _take(found, part, str(path))
    return found


def _unexpected(before: str, after: str) -> str:
    if not after:
        return "the file stops short: is a closing brace missing?"
    if (call := re.search(r"(\w+)\s*$", before)) and after[0] == "(" and not call[1][0].isdigit():
        return f"{call[1]}(...) is not a function that Derive knows: is a * missing before the bracket?"
    is_new_line = "\n" in before[len(before.rstrip()) :] or after[0] == "}"
    hint = "a semicolon missing before it" if is_new_line else "an operator, a term or a bracket missing"
    return f"unexpected {after.partition(chr(10))[0][:20].strip()!r}: is {hint}?"


def _take(found: GcnFile, tree: Any, file: str) -> None:
    name, *sections = tree.children
    word, place = str(name).lower(), Place(file, tree.meta.line)
    if tree.data == "block":
        if any(block.name == name for block in found.blocks):
            raise DeriveError(f"there is already a block named {name}", place)
        found.blocks.append(block := GcnBlock(str(name), place))
        _gather(block.parts, sections, PARTS, file)
    elif word == "tryreduce":
        found.reducible.extend(_statement(each, file) for each in sections)
    elif word == "assumptions":
        _gather(found.assumptions, sections, SIGNS, file)
    else:
        raise DeriveError(f"{name} stands outside any block", place)


def _gather(into: dict[str, list[GcnStatement]], sections: list[Any], known: tuple[str, ...], file: str) -> None:
    for section in sections:
        place = Place(file, section.meta.line)
        if section.data != "section":
            raise DeriveError(f"expected one of {', '.join(known)}", place)
        if (word := section.children[0].lower()) not in known:
            raise unknown("section", word, known, place)
        into.setdefault(word, []).extend(_statement(each, file) for each in section.children[1:])


def _statement(tree: Any, file: str) -> GcnStatement:
    place = Place(file, tree.meta.line)
    if tree.data != "statement":
        raise DeriveError(f"{tree.children[0]} opens a section inside another: is a closing brace missing?", place)
    *tags, body = tree.children
    return GcnStatement(body.data, body.children, frozenset(tag[1:].strip() for tag in tags), place)
