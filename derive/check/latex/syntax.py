"""The tree of a formula as it is written."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from enum import StrEnum
from functools import cached_property
from itertools import chain

from derive.check.latex.tokens import Token

LOOSE = "loose"
POLICY = "t.i.p."  # the terms that are independent of policy


class Op(StrEnum):
    """What a node does with its arguments."""

    NUMBER = "num"  # value: its digits
    SYMBOL = "sym"  # args: its subscript, if that is a formula
    ADD = "add"
    NEGATE = "neg"
    MULTIPLY = "mul"
    DIVIDE = "div"
    SLASH = "slash"  # a/bc, which has two readings
    POWER = "pow"
    GROUP = "group"  # brackets; value: LOOSE if they do not print, so that their reach is a guess
    INFINITY = "infinity"
    FUNCTION = "fn"  # value: log, exp and the like
    CALL = "call"  # a symbol before a bracket: a product or a function
    SUM = "sum"  # index, first, last, body
    PRODUCT = "prod"  # likewise
    LIMIT = "lim"  # symbol, point, body
    AT = "at"  # likewise, for a formula evaluated at a point
    DERIVATIVE = "deriv"  # symbol, order, body
    EXPECTATION = "expect"  # body, and a date if it has one; value: its condition; subscript: its sign, if marked
    DOTS = "dots"  # value: the sign before them
    APPLY = "apply"  # a symbol, and its several arguments
    INTEGRAL = "integral"  # index, body, and the bounds if it has them
    OVER = "over"  # a sum with no bounds: its index and body; value: what stands under the sign
    OPTIMUM = "optimum"  # objective, then what is chosen; value: max or min; subscript: any bounds on the choice
    OPERATOR = "operator"  # value: Var, Pr and the like, which is known by nothing but its name
    DIFFERENTIAL = "differential"
    EITHER = "either"  # plus or minus its argument
    MATRIX = "matrix"  # its entries by rows; value: how many columns
    CASES = "cases"  # the value in each case
    REMAINDER = "remainder"  # value: POLICY, or the highest order that it leaves exact, if it says
    UNKNOWN = "unknown"  # a number that a correction solves for; value: its name


@dataclass(frozen=True)
class Node:
    """An operation on `args`, with the `tokens` that it was read from."""

    op: Op
    args: tuple[Node, ...] = ()
    value: str = ""
    subscript: str = ""
    tokens: tuple[Token, ...] = field(default=(), compare=False, repr=False)

    @property
    def key(self) -> str:
        """A symbol's name with its subscript."""
        return f"{self.value}_{{{self.subscript}}}" if self.subscript else self.value

    @cached_property
    def size(self) -> int:
        return 1 if self.op == Op.SYMBOL else (self.op != Op.GROUP) + sum(argument.size for argument in self.args)

    @cached_property
    def symbols(self) -> frozenset[str]:
        return frozenset([self.key]) if self.op == Op.SYMBOL else frozenset().union(*(a.symbols for a in self.args))

    @cached_property
    def _below(self) -> tuple[Node, ...]:
        return () if self.op == Op.SYMBOL else tuple(node for argument in self.args for node in argument.walk())

    @cached_property
    def _identities(self) -> frozenset[int]:
        return frozenset(map(id, self.args)).union(*(argument._identities for argument in self.args))

    def walk(self) -> Iterator[Node]:
        """This node and all below it, but not inside subscripts."""
        return chain((self,), self._below)

    def has(self, *ops: Op) -> bool:
        return any(node.op in ops for node in self.walk())

    def swapped(self, old: Node, new: Node) -> Node:
        """With one node, by identity, replaced."""
        if self is old:
            return new
        if id(old) not in self._identities:
            return self
        return Node(self.op, tuple(a.swapped(old, new) for a in self.args), self.value, self.subscript, self.tokens)

    def substituted(self, old: Node, new: Node) -> Node:
        """With every part that equals `old` replaced."""
        if self == old or self.op == Op.SYMBOL:
            return new if self == old else self
        return replace(self, args=tuple(argument.substituted(old, new) for argument in self.args))

    @cached_property
    def is_loose(self) -> bool:
        """Whether some part may be meant in another way than it is read."""
        return (self.op == Op.GROUP and self.value == LOOSE) or any(argument.is_loose for argument in self.args)

    @property
    def bare(self) -> Node:
        return self.args[0].bare if self.op == Op.GROUP else self


def number(value: int) -> Node:
    return Node(Op.NUMBER, value=str(value))


def affine(node: Node) -> dict[str, int] | None:
    """Whole multiples of symbols, with the constant under the key ""; None for any other formula."""
    if node.op == Op.NUMBER and node.value.lstrip("-").isdigit():
        return {"": int(node.value)}
    if node.op == Op.SYMBOL:
        return {node.key: 1}
    if node.op not in (Op.ADD, Op.NEGATE, Op.GROUP, Op.MULTIPLY, Op.CALL):
        return None
    parts = [part for argument in node.args if (part := affine(argument)) is not None]
    if len(parts) < len(node.args):
        return None
    total = {"": int(node.op in (Op.MULTIPLY, Op.CALL))}
    for part in parts:
        if node.op not in (Op.MULTIPLY, Op.CALL):
            total = {k: total.get(k, 0) + part.get(k, 0) * (-1 if node.op == Op.NEGATE else 1) for k in total | part}
        elif set(total) == {""} or set(part) == {""}:
            scale, other = (total[""], part) if set(total) == {""} else (part[""], total)
            total = {k: scale * weight for k, weight in other.items()}
        else:
            return None
    return {"": 0} | {k: weight for k, weight in total.items() if weight}
