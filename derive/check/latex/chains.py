"""The statements of a paper: chains `a = b = c`, which may run over several rows of a display."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass

from derive.check.latex.grammar import CLOSING, Vocabulary, parse, spelling, top_level
from derive.check.latex.layout import plain
from derive.check.latex.paper import Display, Paper, Row
from derive.check.latex.syntax import Node, Op, Undecided
from derive.check.latex.tokens import Token

EQUALS = ("=", "\\equiv", "\\approx")
ORDERS = ("<", ">", "\\leq", "\\geq", "\\neq")
_CONTINUES = (*EQUALS, *ORDERS, "+", "-", "\\cdot", "/")
_WORDS = (
    "\\text",
    "\\mbox",
    "\\textrm",
    "\\Rightarrow",
    "\\implies",
    "\\iff",
    "\\Leftrightarrow",
    "\\forall",
    "\\Longrightarrow",
)


@dataclass(eq=False)
class Member:
    """One side of a chain, with the relation before it. `node` is None if it cannot be read, and `problem` says why."""

    relation: Token | None
    tokens: list[Token]
    row: Row
    node: Node | None = None
    problem: str = ""

    @property
    def sign(self) -> str:
        return self.relation.text if self.relation else ""


@dataclass(eq=False)
class Chain:
    """`qualified` if words or other statements share its row, and may be conditions on it."""

    members: list[Member]
    display: Display
    qualified: bool

    @property
    def head(self) -> Node | None:
        """The symbol that stands alone on the left, if there is one."""
        node = self.members[0].node
        return (
            node
            if node is not None and node.op == Op.SYMBOL and len(self.members) > 1 and self.members[1].sign in EQUALS
            else None
        )

    @property
    def row(self) -> Row:
        return self.members[min(1, len(self.members) - 1)].row

    @property
    def text(self) -> str:
        return "=".join(spelling(member.tokens) for member in self.members)


def read_chains(paper: Paper, vocabulary: Vocabulary) -> list[Chain]:
    chains = [chain for display in paper.displays for chain in _chains(display)]
    for chain in chains:
        _learn(chain, vocabulary)
    for member in (member for chain in chains for member in chain.members):
        try:
            member.node = parse(member.tokens, vocabulary)
        except Undecided as error:
            member.problem = str(error)
    return chains


def _learn(chain: Chain, vocabulary: Vocabulary) -> None:
    """A name that stands alone on the left of a display is one symbol, with its superscript and all its letters."""
    if chain.display.inline or len(chain.members) < 2 or len(tokens := chain.members[0].tokens) > 40:
        return
    word = re.match(r"[A-Z]{2,}(?=[_^]|$)", spelling(tokens))
    try:
        node = parse(tokens, Vocabulary({word[0]} if word else set()), labels=True)
    except Undecided:
        return
    if node.op == Op.SYMBOL:
        vocabulary.words.update([word[0]] if word else [])
        base, _, label = node.value.rpartition("^")
        is_power = re.search(r".[-+/]|\\frac|^\{-", label) or re.search(
            rf"{re.escape(base)}(?![_^a-zA-Z}}])", chain.text.partition("=")[2]
        )
        if base and not is_power:
            vocabulary.labelled.add(node.value)


def _lines(display: Display) -> Iterator[list[tuple[Token, Row]]]:
    """The rows, each joined to the one before if it carries on from it."""
    line: list[tuple[Token, Row]] = []
    for n, row in enumerate(display.rows):
        owner = next((later for later in display.rows[n:] if later.number), row)
        tokens = plain(row.tokens)
        parts: list[list[Token]] = [[]]
        for token in tokens:
            parts.append([]) if token.text == "\\\\" and not any(
                t.text.startswith("\\begin") for t in tokens
            ) else parts[-1].append(token)
        for part in filter(None, parts):
            opening = next((t.text for t in part if t.text != "\\quad"), "")
            restates = any(t.text in EQUALS for t, _ in line) and any(t.text in EQUALS for t in top_level(part))
            unclosed = sum((t.text in CLOSING) - (t.text in CLOSING.values()) for t, _ in line) > 0
            aligned = len(display.rows) > 1 or any(t.text == "&" for t in row.tokens)
            # In an aligned display `-x = y` on its own row is a new equation; in a multline it runs on.
            carries_on = opening in (*EQUALS, *ORDERS) or (
                not (restates and aligned) and (opening in _CONTINUES or not restates)
            )
            if line and not (carries_on or unclosed or line[-1][0].text in _CONTINUES):
                yield line
                line = []
            line += [(token, owner) for token in part]
    if line:
        yield line


def _chains(display: Display) -> Iterator[Chain]:
    for line in _lines(display):
        while line and line[-1][0].text in (".", ",", ";", "\\quad"):
            line.pop()
        outer = {id(token) for token in top_level([token for token, _ in line])}
        statements: list[list[Member]] = [[]]
        fresh, worded = True, False
        for n, (token, row) in enumerate(line):
            top, following = id(token) in outer, line[n + 1][0].text if n + 1 < len(line) else ""
            worded |= top and token.text in _WORDS
            open_ended = fresh or not statements[-1][-1].tokens or line[n - 1][0].text in _CONTINUES
            if top and (
                token.text in (",", ";")
                or (token.text == "\\quad" and not open_ended and following not in (*_CONTINUES, "\\quad"))
            ):
                statements.append([])
                fresh = True
            elif token.text != "\\quad":
                if fresh:
                    statements[-1].append(Member(None, [], row))
                    fresh = False
                if top and token.text in (*EQUALS, *ORDERS):
                    statements[-1].append(Member(token, [], row))
                else:
                    statements[-1][-1].tokens.append(token)
                    statements[-1][-1].row = row
        found = [members for members in statements if members]
        yield from (Chain(members, display, worded or len(found) > 1) for members in found)
