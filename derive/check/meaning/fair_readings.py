"""The other ways in which an author may mean a formula. If one of them is true, the formula is not wrong."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from derive.check.latex.syntax import Node, Op, number
from derive.check.meaning.operators import EVER

_RATIOS = (Op.DIVIDE, Op.SLASH)
_REACHING = (Op.SUM, Op.INTEGRAL, Op.OVER, Op.LIMIT, Op.EXPECTATION, Op.FUNCTION)


def fair_readings(formula: Node) -> Iterator[Node]:
    """With a sum or a log that reaches further, or ends after one factor; with a/bc as (a/b)c; or with plain means."""
    if formula.has(Op.EXPECTATION) and (unconditional := _unconditional(formula)) != formula:
        yield unconditional
    for node in formula.walk():
        if node.op == Op.SLASH and node.args[1].op in (Op.MULTIPLY, Op.CALL):
            top, (first, *rest) = node.args[0], node.args[1].args
            yield formula.swapped(node, Node(Op.MULTIPLY, (Node(Op.DIVIDE, (top, first)), *rest)))
        is_loose_function = node.op == Op.GROUP and node.is_loose and node.bare.op == Op.FUNCTION
        if is_loose_function and (inside := node.bare.args[0]).op in (*_RATIOS, Op.MULTIPLY):
            first, *rest = inside.args
            op = Op.MULTIPLY if inside.op == Op.MULTIPLY else Op.DIVIDE
            yield formula.swapped(node, Node(op, (replace(node.bare, args=(first,)), *rest)))
        for n, first in enumerate(node.args[:-1] if node.op == Op.MULTIPLY else ()):
            if first.is_loose and first.bare.op == Op.FUNCTION:
                wide = replace(first.bare, args=(Node(Op.MULTIPLY, (*first.bare.args, *node.args[n + 1 :])),))
                yield formula.swapped(node, replace(node, args=(*node.args[:n], wide)))
        factors = node.args[-1].args if node.op in (Op.SUM, Op.PRODUCT) and node.args[-1].op == Op.MULTIPLY else ()
        if factors and all(f.tokens and node.args[0].key not in [t.text for t in f.tokens] for f in factors[1:]):
            narrow = replace(node, args=(*node.args[:-1], factors[0]))
            yield formula.swapped(node, Node(Op.MULTIPLY, (narrow, *factors[1:])))
        for n, term in enumerate(node.args[:-1] if node.op == Op.ADD else ()):
            last = term.args[-1] if term.op == Op.MULTIPLY else term
            is_closed = last.op in (Op.EXPECTATION, Op.FUNCTION) and last.args[0].op == Op.GROUP
            if last.op in _REACHING and last.args[0].value[:1] != "#" and not is_closed:
                at = {Op.INTEGRAL: 1, Op.EXPECTATION: 0}.get(last.op, len(last.args) - 1)
                for end in range(n + 2, len(node.args) + 1):
                    wide = last.swapped(last.args[at], Node(Op.ADD, (last.args[at], *node.args[n + 1 : end])))
                    yield formula.swapped(
                        node, replace(node, args=(*node.args[:n], term.swapped(last, wide), *node.args[end:]))
                    )


def _unconditional(node: Node) -> Node:
    """An expectation that has no date, and holds a later variable, is otherwise read as formed today."""
    args = tuple(map(_unconditional, node.args))
    is_bare = node.op == Op.EXPECTATION and len(args) == 1 and not node.value
    if is_bare and any("t+" in each.subscript for each in node.walk()):
        args += (Node(Op.ADD, (Node(Op.SYMBOL, value="t"), Node(Op.NEGATE, (number(-EVER),)))),)
    return node if args == node.args else replace(node, args=args)
