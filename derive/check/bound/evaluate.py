"""The value of a formula, given what its symbols mean."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from math import prod
from typing import Any, Protocol

from derive.check.bound.arithmetic import MOST_TERMS, Arithmetic
from derive.check.causes import Undecided, spend
from derive.check.latex.syntax import Node, Op

Locals = Mapping[str, Any]


class Meaning(Protocol):
    @property
    def math(self) -> Arithmetic: ...

    def symbol(self, node: Node, local: Locals) -> Any: ...

    def call(self, node: Node, local: Locals) -> Any:
        """A symbol before a bracket, which is a product or a function."""

    def expectation(self, node: Node, local: Locals) -> Any: ...

    def varying(self, node: Node, local: Locals) -> None:
        """Raise if the dependence of the body of a derivative, limit or infinite sum on its variable is not known."""


def evaluate(node: Node, meaning: Meaning, local: Locals) -> Any:
    """The value of a tree in the arithmetic of its `meaning`. `local` holds the indices of the sums around it."""
    spend()
    math, op, args = meaning.math, node.op, node.args

    def value(argument: Node) -> Any:
        return evaluate(argument, meaning, local)

    def body(point: Any) -> Any:
        return evaluate(args[-1], meaning, {**local, args[0].key: point})

    def bound(argument: Node) -> Any:
        return None if argument.op == Op.INFINITY else value(argument)

    match op:
        case Op.NUMBER:
            return math.number(Fraction(node.value))
        case Op.SYMBOL:
            return local[node.key] if node.key in local else meaning.symbol(node, local)
        case Op.UNKNOWN:
            return local[f"#unknown{node.value}"]
        case Op.GROUP:
            return value(args[0])
        case Op.NEGATE:
            return -value(args[0])
        case Op.ADD:
            return sum(map(value, args[1:]), value(args[0]))
        case Op.MULTIPLY:
            return prod(map(value, args[1:]), start=value(args[0]))
        case Op.DIVIDE | Op.SLASH:
            return value(args[0]) / value(args[1])
        case Op.POWER:
            if args[0].op == Op.SYMBOL and args[0].key == "e" and "e" not in local:
                return math.function("exp", value(args[1]))
            return math.power(value(args[0]), value(args[1]))
        case Op.FUNCTION if node.value not in ("det", "trace", "abs"):
            return math.function(node.value, value(args[0]))
        case Op.CALL:
            return meaning.call(node, local)
        case Op.APPLY:
            name = args[0]
            return meaning.symbol(Node(Op.SYMBOL, name.args, f"{name.value}({node.value})", name.subscript), local)
        case Op.EXPECTATION:
            return meaning.expectation(node, local)
        case Op.SUM | Op.PRODUCT:
            first, last = value(args[1]), bound(args[2])
            count = None if last is None else math.whole(last - first + 1)
            if count is None and op == Op.SUM:
                if last is None:
                    meaning.varying(node, local)
                return math.total(body, first, last)
            if count is None or not 0 <= count <= MOST_TERMS:
                raise Undecided(f"a sum or product must have a whole number of terms, up to {MOST_TERMS}")
            terms = (body(first + n) for n in range(count))
            return sum(terms, math.number(0)) if op == Op.SUM else prod(terms, start=math.number(1))
        case Op.LIMIT | Op.AT:
            meaning.varying(node, local)
            return math.limit(body, bound(args[1]))
        case Op.DERIVATIVE if args[0].op == Op.SYMBOL:
            meaning.varying(node, local)
            return math.derivative(body, int(args[1].value), value(args[0]))
    raise Undecided(
        "the dots follow no one pattern that can be read: write the series as a sum"
        if op == Op.DOTS
        else f"cannot use {op} as a number"
    )
