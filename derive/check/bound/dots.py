"""Series written with dots: reading them as sums, and finding the slip in one that has no pattern."""

from __future__ import annotations

import ast
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cache, partial
from typing import Any

from derive.check.bound.book import Book
from derive.check.bound.bound_reading import BoundReading
from derive.check.bound.comparison import Pair, attempt, holds_in
from derive.check.causes import Undecided, allowance
from derive.check.corrections.edits import Change, Edit, Slip, applied, span
from derive.check.latex.chains import Chain
from derive.check.latex.series import with_series
from derive.check.latex.syntax import Node, Op
from derive.check.meaning.manuscript import Manuscript

WORK = 2_000_000  # units for the dots of one side
LARGEST_TERM = 40  # nodes


def read_dots(book: Book, chain: Chain) -> None:
    """Turn the dots of a chain into sums, before anything leans on it."""
    for member in (member for member in chain.members if member.node is not None):
        try:
            with allowance(WORK):
                member.node = member.node and summed(book, chain, member.node)
        except Undecided as error:
            member.node, member.problem = None, error


def summed(book: Book, chain: Chain, node: Node) -> Node:
    world = BoundReading(book, chain, book.scopes.get(chain), book.math, 0)

    @cache
    def probe(term: Node, large: tuple[tuple[str, int], ...]) -> Any:
        given = {key: Fraction(value) for key, value in large}
        # The pattern is in the symbols as written, so each is given an arbitrary value, bound or not.
        shapes = replace(world, scope=None, given=given, integers=frozenset(given))
        return attempt(lambda: shapes.value(term)[0])

    if not node.has(Op.DOTS):
        return node
    return with_series(_one_spelling(node, world), lambda term, large: probe(term, (*large.items(),)), book.math.same)


def broken_series(pair: Pair, world: BoundReading, paper: Manuscript) -> tuple[Pair, str, Edit] | None:
    """The pair with one sign, digit or date changed beside some unreadable dots, if that gives a series that holds."""
    for change in _changes(pair.right):
        text, edit = applied(pair.right, [change])
        with suppress(Undecided):
            mended = replace(pair, right=summed(world.book, world.chain, paper.formula(text, dots=False)))
            if not mended.right.has(Op.DOTS) and attempt(partial(holds_in, mended, world)):
                return mended, text, edit
    return None


def _changes(side: Node) -> Iterator[Change]:
    unread = [(node, n) for node in side.walk() for n, term in enumerate(node.args) if term.op == Op.DOTS]
    beside = [term for parent, n in unread[:1] for term in parent.args[max(n - 2, 0) : n + 3] if term.tokens]
    if len(unread) == 1 and beside and all(term.size <= LARGEST_TERM for term in beside):
        for n in range(max(span(side, beside[0])[0] - 1, 0), span(side, beside[-1])[1]):
            old = side.tokens[n].text
            options = [str(int(old) + step) for step in (1, -1)] if old in "123456789" else []
            options = ["t-1", "t+1"] if old == "t" else options
            for new in {"+": "-", "-": "+"}.get(old) or options:
                yield Change(n, n + 1, new, f"a {old} beside the dots should be {new}", Slip.NUMBER, 1)


def _one_spelling(node: Node, world: BoundReading) -> Node:
    """Two spellings that the bindings give the same meaning are the same term of a series."""
    if node.op == Op.SYMBOL and world.scope is not None and (own := world.scope.binding(node)) and own.index == "j":
        alike = (b for b in world.scope.bindings.values() if b.index == own.index)
        return replace(
            node, value=next(b for b in alike if ast.dump(b.readings[0]) == ast.dump(own.readings[0])).symbol.value
        )
    return replace(node, args=tuple(_one_spelling(argument, world) for argument in node.args))
