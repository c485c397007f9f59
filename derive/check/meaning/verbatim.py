"""A statement as plain algebra in its parts: each integral, sum, derivative or call is one number, known by its text.

Many steps only move such parts about. They then follow whatever the parts mean, also where the small world cannot hold
them. Nothing is shifted in time or over firms, so equal text is equal in value.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

from derive.check.causes import Undecided
from derive.check.latex.cursor import CLOSING
from derive.check.latex.syntax import Node, Op
from derive.check.meaning.roles import argument_of, spelled
from derive.check.meaning.statements import Statement
from derive.check.meaning.translation import EULER

_ALGEBRA = (Op.ADD, Op.NEGATE, Op.MULTIPLY, Op.DIVIDE, Op.SLASH, Op.POWER, Op.GROUP, Op.NUMBER, Op.UNKNOWN)
_NO_NUMBERS = (Op.MATRIX, Op.DOTS, Op.INFINITY, Op.REMAINDER, Op.EITHER, Op.DIFFERENTIAL)
_SILENT = (*CLOSING, *CLOSING.values(), "\\cdot", " ")
_SPELLING = str.maketrans({"'": "\N{PRIME}", "|": "\N{DIVIDES}"})  # a name keeps these two for dates and labels


@dataclass(eq=False)
class Verbatim(Statement):
    """Raises Undecided if one of its parts is not a number."""

    def __post_init__(self) -> None:
        for old, new in self.readings:
            self.left, self.right = (side.substituted(old, Node(Op.GROUP, (new,))) for side in self.parts())
        self.left, self.right, self.readings = self._in_parts(self.left), self._in_parts(self.right), ()

    @classmethod
    def of(cls, statement: Statement) -> Verbatim:
        if type(statement) is not Statement or statement.at_origin:
            raise Undecided("it is no plain equation")
        own = statement.chain, statement.member, statement.left, statement.right, statement.roles
        return cls(*own, statement.relation, statement.accuracy, statement.readings)

    @cached_property
    def wholes(self) -> frozenset[str]:
        """The names of its parts that are more than a symbol."""
        return frozenset(symbol.value for symbol in self.symbols if symbol.value.startswith("{["))

    def _in_parts(self, node: Node) -> Node:
        if node.op in _NO_NUMBERS or node.value == "transpose" or _is_a_series_of_constants(node):
            raise Undecided("one of its parts may not be a number")
        if node.op == Op.SYMBOL:
            return self._symbol(node)
        if node.op == Op.CALL and not self._is_product(node):
            if node.args[1].op != Op.POWER:
                return _whole(node)
            name, bracket = node.args[0], node.args[1].args[0]
            call = Node(Op.CALL, (name, bracket), tokens=name.tokens + bracket.tokens)
            return Node(Op.POWER, (_whole(call), self._in_parts(node.args[1].args[1])), tokens=node.tokens)
        is_plain = node.op in (*_ALGEBRA, Op.CALL) or (node.op == Op.FUNCTION and node.value in ("log", "exp"))
        if not is_plain or self._is_marked(node):
            return _whole(node)
        return replace(node, op=Op.MULTIPLY if node.op == Op.CALL else node.op, args=(*map(self._in_parts, node.args),))

    def _symbol(self, node: Node) -> Node:
        if node.key == self.roles.lag or "\\mathbf" in node.value or "\\vec" in node.value:
            raise Undecided("one of its parts may not be a number")
        if node.value.startswith("{") or node.key in EULER or self._is_a_parameter(node):
            return node
        return Node(Op.SYMBOL, value=f"{{{node.key.translate(_SPELLING)}}}", tokens=node.tokens)

    def _is_a_parameter(self, node: Node) -> bool:
        """Whether it is one that has the same name everywhere, and so can keep its stated range."""
        stem, roles = spelled(node).stem, self.roles
        is_plain = (
            node.key == stem and stem not in roles.dated | roles.primed | roles.flows | roles.random | roles.changing
        )
        return is_plain and roles.is_parameter(stem)

    def _is_product(self, call: Node) -> bool:
        is_a_sum = argument_of(call).op == Op.ADD and not _acts(call.args[0])
        return is_a_sum and not self.roles.is_call(call) and spelled(call.args[0]).stem not in self.roles.flows

    def _is_marked(self, node: Node) -> bool:
        """Whether it is a product that holds an operator or an index, or a power with an index, as y^i is."""
        marks = node.args[1:] if node.op in (Op.MULTIPLY, Op.POWER) else ()
        is_acted_on = node.op == Op.MULTIPLY and any(_acts(factor) for factor in node.args[:-1])
        return is_acted_on or any(mark.bare.op == Op.SYMBOL and mark.bare.key in self.roles.indices for mark in marks)


def _acts(factor: Node) -> bool:
    """Whether it may be an operator on the factor after it."""
    return (factor.args[0] if factor.op == Op.POWER else factor).value in ("\\Delta", "\\nabla", "d")


def _is_a_series_of_constants(node: Node) -> bool:
    """The small world can tell whether such a sum converges."""
    symbols = (each for each in node.walk() if each.op == Op.SYMBOL)
    return node.op == Op.SUM and node.args[2].has(Op.INFINITY) and not any(each.subscript for each in symbols)


def _whole(node: Node) -> Node:
    """It is named by its tree and by its tokens, which alone hold such things as the conditions of cases."""
    written = "".join(token.text for token in node.tokens if token.text not in _SILENT)
    text = (
        f"{_text(node)} {written}".translate(_SPELLING).replace("\\mathbf", "\\bm").replace("\\vec", "\\overrightarrow")
    )
    return Node(Op.SYMBOL, value=f"{{[{text}]}}", tokens=node.tokens)


def _text(node: Node) -> str:
    node = node.bare
    if node.op in (Op.SYMBOL, Op.NUMBER):
        return node.key
    return f"{node.op} {node.key}({', '.join(map(_text, node.args))})"
