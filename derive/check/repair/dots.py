"""Series written with dots: reading them as sums, and finding the slip in one that has no pattern."""

from __future__ import annotations

import ast
from dataclasses import replace
from fractions import Fraction
from functools import cache, partial
from typing import Any

from derive.check.inference.comparison import Pair, TooSlow, attempt, holds_in, time_limit
from derive.check.latex.chains import Chain
from derive.check.latex.series import with_series
from derive.check.latex.syntax import Node, Op
from derive.check.meaning.book import Book
from derive.check.meaning.bound_reading import BoundReading
from derive.check.repair.edits import Edit, edits

MOST_PROBES = 1200
LARGEST_TERM = 40  # nodes


def read_dots(book: Book, chain: Chain) -> None:
    """Turn the dots of a chain into sums, before anything leans on it."""
    world = BoundReading(book, chain, book.scopes[chain], book.math, 0)
    for member in chain.members:
        if member.node is not None and member.node.has(Op.DOTS):
            try:
                with time_limit():
                    member.node = _summed(_one_spelling(member.node, world), _prober(world), world)
            except TooSlow:
                member.node, member.problem = None, "its dots took too long to read"


def broken_series(pair: Pair, world: BoundReading) -> tuple[Pair, Edit] | None:
    """The pair after one slip beside some unreadable dots is undone, if that makes a series and the pair holds."""
    unread = [(node, n) for node in pair.right.walk() for n, term in enumerate(node.args) if term.op == Op.DOTS]
    if len(unread) != 1:
        return None
    (parent, n), probe = unread[0], _prober(world)
    beside = parent.args[max(n - 2, 0) : n + 3]
    if any(term.size > LARGEST_TERM for term in beside):
        return None
    for node, edit in edits(pair.right, [pair.left], beside):
        if probe.cache_info().misses > MOST_PROBES:
            break
        mended = replace(pair, right=_summed(node, probe, world))
        if not mended.right.has(Op.DOTS) and attempt(partial(holds_in, mended, world)):
            return mended, edit
    return None


def _prober(world: BoundReading) -> Any:
    @cache
    def probe(term: Node, large: tuple[tuple[str, int], ...]) -> Any:
        given = {key: Fraction(value) for key, value in large}
        # The pattern is in the symbols as written, so each is given an arbitrary value, bound or not.
        shapes = replace(world, scope=None, given=given, integers=frozenset(given), substitute=False, patterns=True)
        return attempt(lambda: shapes.value(term)[0])

    return probe


def _summed(node: Node, probe: Any, world: BoundReading) -> Node:
    return with_series(node, lambda term, large: probe(term, tuple(large.items())), world.book.math.same)


def _one_spelling(node: Node, world: BoundReading) -> Node:
    """Two spellings that the bindings give the same meaning are the same term of a series."""
    if node.op == Op.SYMBOL and world.scope is not None and (own := world.scope.binding(node)) and own.index == "j":
        alike = (b for b in world.scope.bindings.values() if b.index == own.index)
        return replace(
            node, value=next(b for b in alike if ast.dump(b.readings[0]) == ast.dump(own.readings[0])).symbol.value
        )
    return replace(node, args=tuple(_one_spelling(argument, world) for argument in node.args))
