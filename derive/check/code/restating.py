"""A paper's equations as code would have them: with all firms alike, in real terms, and without trends."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import replace

from derive.check.latex.syntax import Node, Op, number
from derive.check.meaning.manuscript import Manuscript
from derive.check.meaning.roles import argument_of, is_capital, redated, swapped_case
from derive.check.meaning.statements import Statement
from derive.check.proposers.ledger import stands_still

PRICE_LEVEL = "P"


def stated_in(paper: Manuscript) -> dict[Statement, Statement]:
    """Each of its equations for firms that are all alike, with the one that is printed. A state of rest is none."""
    printed = (s for s in paper.links.values() if s.relation == "=" and not (s.chain.is_aside or stands_still(s)))
    return {_without_firms(statement, paper): statement for statement in printed}


def _without_firms(statement: Statement, paper: Manuscript) -> Statement:
    """Y_t for Y_t(i), unless it stands beside the total Y_t or under a sum."""

    def is_a_firms(call: Node) -> bool:
        index = argument_of(call).key
        return index in statement.roles.indices or (index in paper.added_over and call.args[0] in statement.moving)

    calls = [node for node in statement.nodes if node.op == Op.CALL and is_a_firms(node)]
    own = {id(call.args[0]) for call in calls}
    totals = {symbol.value for symbol in statement.symbols if id(symbol) not in own}
    is_added = any(node.op in (Op.INTEGRAL, Op.SUM, Op.OVER) for node in statement.nodes)
    if not calls or is_added or any(call.args[0].value in totals for call in calls):
        return statement
    brackets = {call: call.args[1] for call in calls}
    raised = {call: Node(Op.POWER, (call.args[0], b.args[1])) for call, b in brackets.items() if b.op == Op.POWER}
    return _with(statement, {call: call.args[0] for call in calls} | raised)


def deflators_in(paper: Manuscript) -> set[str]:
    """The price level, and what divides a capital where its lower case is defined, as Z does in y_t = Y_t / Z_t."""
    found = {PRICE_LEVEL}
    for link in (s for s in paper.links.values() if s.head is not None and s.right.bare.op in (Op.DIVIDE, Op.SLASH)):
        top, bottom = link.right.bare.args
        is_scaled = link.head and top.bare in link.moving and swapped_case(top.bare.value) == link.head.value
        if is_scaled and is_capital(top.bare.value):
            found |= {link.name(node) for node in bottom.walk() if node in link.moving}
    return found


def in_real_terms(statement: Statement, deflators: Collection[str], spellings: Mapping[str, Node]) -> Statement | None:
    """With each deflator 1, and each variable in its other spelling; None if that changes nothing.

    The unit of account can be chosen freely only on one date, so an equation that spans two is left as it is.
    """
    if any(redated(symbol, "t") != symbol for symbol in statement.moving):
        return None
    images = {**spellings, **dict.fromkeys(deflators, number(1))}
    own = {symbol: images[name] for symbol in statement.moving if (name := statement.name(symbol)) in images}
    respelled = [statement.name(image) for image in own.values() if image.op == Op.SYMBOL]
    is_merged = len(set(respelled)) < len(respelled) or not statement.names.isdisjoint(respelled)
    return _with(statement, own) if own and not is_merged and len(statement.dated.difference(deflators)) > 1 else None


def _with(statement: Statement, images: Mapping[Node, Node]) -> Statement:
    left, right = statement.parts()
    for old, new in images.items():
        left, right = left.substituted(old, new), right.substituted(old, new)
    return replace(statement, left=left, right=right)
