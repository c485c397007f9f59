"""Symbols that drift: an index or an argument is dropped, or a steady state is written in the other case."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from derive.check.latex.syntax import Node, Op
from derive.check.meaning.manuscript import Manuscript
from derive.check.meaning.roles import dateless, is_capital, plain_arguments, redated, spelled, undated
from derive.check.meaning.statements import Readings, Statement

MOST_READINGS = 4
_ALIKE = re.compile(r"(?i)symmetr|identical|representative|\b(drop|omit|suppress)")


def drifted(claim: Statement, near: Sequence[Statement], paper: Manuscript) -> Readings:
    """A reading for each symbol of a claim, and then of its likeliest premises, that the others write in another way.

    Two symbols that stand together anywhere in the paper are two things, so a slip of one for the other is not excused.
    """
    found = {own.key: (own, call) for own, call in _without_arguments(claim, near, paper)}
    for holder in (claim, *near[:2]):
        for own in holder.symbols if holder is claim or found else ():
            others = (other for s in near if dateless(own) not in map(dateless, s.symbols) for other in s.symbols)
            for other in (each for each in others if own.key not in found and _is_a_variant(own, each, claim, paper)):
                if not _stand_together(own, other, paper):
                    found[own.key] = own, _at_the_date_of(own, other)
    return tuple(found.values()) if len(found) <= MOST_READINGS else ()


def at_the_optimum(claim: Statement, choices: frozenset[str]) -> Readings:
    """A star on a choice marks its optimal value, unless the claim also has that choice without one."""
    starred = {symbol: replace(symbol, value=symbol.value.removesuffix("^{*}"), tokens=()) for symbol in claim.symbols}
    return tuple((old, new) for old, new in starred.items() if new.value in choices - claim.stems)


def _without_arguments(claim: Statement, near: Sequence[Statement], paper: Manuscript) -> Iterator[tuple[Node, Node]]:
    """A function of today's states, such as R(z, S), may be written R; and then R' is R(z', S')."""
    called = {id(node.args[0]) for node in claim.nodes if node.op in (Op.CALL, Op.APPLY)}
    calls = {n.args[0].key: keys for s in near[::-1] for n in s.nodes if (keys := plain_arguments(n, s.roles))}
    for own in (symbol for symbol in claim.symbols if id(symbol) not in called):
        name, primes = own.key.replace("'", ""), "'" * spelled(own).primes
        if (states := calls.get(name)) and claim.roles.primed.issuperset(states) and is_capital(name):
            yield own, paper.formula(f"{name}({', '.join(state + primes for state in states)})")


def _stand_together(one: Node, other: Node, paper: Manuscript) -> bool:
    both = {dateless(one), dateless(other)}
    return any(both <= set(map(dateless, link.symbols)) for link in paper.links.values())


def _is_a_variant(own: Node, other: Node, claim: Statement, paper: Manuscript) -> bool:
    return _lacks_an_index(own, other, claim, paper) or _is_a_steady_state_of(own, other, claim)


def _lacks_an_index(own: Node, other: Node, claim: Statement, paper: Manuscript) -> bool:
    """As y_t does beside y_{it}. Where the paper adds up over firms it may be their total, unless they are alike.

    A label, such as a superscript, makes another symbol.
    """
    mine, theirs = (re.findall(r"\\[A-Za-z]+|[A-Za-z0-9]", undated(each)) for each in (own, other))
    dropped = set(theirs) - set(mine)
    if own.value != other.value or not dropped or not dropped <= claim.roles.indices:
        return False
    is_alike = dropped.isdisjoint(paper.added_over) or _ALIKE.search(claim.chain.display.before) is not None
    is_dated_alike = claim.roles.kind(own)[1] == claim.roles.kind(other)[1] or bool(mine)
    return is_alike and is_dated_alike and mine == [mark for mark in theirs if mark not in dropped]


def _is_a_steady_state_of(own: Node, other: Node, claim: Statement) -> bool:
    """As `\\bar C` is of `c_t`, where the paper has no `C_t`."""
    plain = re.sub(r"^\\bar\{([^{}]*)}", r"\1", own.value)
    is_free = plain != own.value and plain not in claim.roles.dated
    is_alike = plain.lower() == other.value.lower() and plain != other.value and own.subscript == undated(other)
    return is_free and is_alike and claim.roles.kind(other)[1]


def _at_the_date_of(own: Node, other: Node) -> Node:
    """The other symbol with the first one's date; with a bar and no date, for a steady state."""
    date = re.search(r"t([-+]\d+)?$", own.subscript)
    if own.value.startswith("\\bar") and not other.value.startswith("\\bar"):
        stem, mark, label = other.value.partition("^")
        return Node(other.op, value=f"\\bar{{{stem}}}{mark}{label}", subscript=undated(other))
    return redated(other, date[0]) if date else other
