"""A formula of a model's file as a tree, and such a tree as LaTeX or as Dynare's text."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Sequence
from decimal import Decimal

import sympy

from derive.check.causes import Undecided
from derive.check.latex.syntax import Node, Op, number
from derive.check.meaning.roles import redated
from derive.model.symbols import Dated, Expectation, Parameter, Steady

Naming = Callable[[str, int | None], Node]  # from a name and a date; a steady state has a variable's name and no date
SIMPLEST = 4  # a number with a larger denominator is written as a decimal, if it is one
_PRODUCTS = (Op.MULTIPLY, Op.CALL)
_QUOTIENTS = (Op.DIVIDE, Op.SLASH)


def typed(name: str, date: int | None) -> Node:
    """A name of the code as a symbol."""
    symbol = Node(Op.SYMBOL, value="\\mathtt{" + name.replace("_", "\\_") + "}")
    return symbol if date is None else dated(symbol, date)


def untyped(symbol: Node) -> tuple[str, int | None]:
    """The name and the date of such a symbol."""
    name = re.sub(r"^\\mathtt\{|}$|\\", "", symbol.value)
    return name, int(symbol.subscript[1:] or 0) if symbol.subscript else None


def dated(symbol: Node, date: int) -> Node:
    """A paper's symbol at another date."""
    has_a_date = redated(symbol, "") is not symbol
    today = Node(Op.SYMBOL, value=symbol.value, subscript=symbol.subscript if has_a_date else "t")
    return redated(today, f"t{date:+}".removesuffix("+0"))


def tree(value: sympy.Basic, named: Naming = typed) -> Node:
    """Raises Undecided for a sum, or a function that a paper's tree has no node for."""
    if isinstance(value, Dated) and value.offset.is_Integer:
        return named(value.name, int(value.offset))
    if isinstance(value, Steady | Parameter):
        return named(value.args[0].name if value.args else value.name, None)
    if isinstance(value, Expectation):
        return tree(value.args[1], named)
    if _is_negative(value):
        return Node(Op.NEGATE, (tree(-value, named),))
    if value.is_Rational:
        return _number(value.p, value.q)
    if value is sympy.E or isinstance(value, sympy.exp | sympy.log):
        name = "log" if isinstance(value, sympy.log) else "exp"
        return Node(Op.FUNCTION, (tree((*value.args, sympy.S.One)[0], named),), name)
    if value.is_Add:
        return Node(Op.ADD, tuple(tree(term, named) for term in sorted(value.args, key=_is_negative)))
    if value.is_Mul or _is_divisor(value):
        factors = sorted(sympy.Mul.make_args(value), key=lambda factor: factor.has(Dated))
        top = _product([tree(factor, named) for factor in factors if not _is_divisor(factor)])
        bottom = [tree(f.args[0] ** -f.args[1], named) for f in factors if _is_divisor(f)]
        return Node(Op.DIVIDE, (top, _product(bottom))) if bottom else top
    if value.is_Pow:
        return Node(Op.POWER, tuple(tree(argument, named) for argument in value.args))
    raise Undecided("it has a sum or a special function")


def _is_negative(value: sympy.Basic) -> bool:
    first = value.args[0] if value.is_Mul else value
    return bool(first.is_Rational and first < 0)


def _is_divisor(value: sympy.Basic) -> bool:
    return bool(value.is_Pow and value.args[1].is_Integer and value.args[1] < 0)


def _product(factors: Sequence[Node]) -> Node:
    return Node(Op.MULTIPLY, tuple(factors)) if len(factors) > 1 else factors[0] if factors else number(1)


def _number(top: int, bottom: int) -> Node:
    if bottom > SIMPLEST and 10**20 % bottom == 0:
        return Node(Op.NUMBER, value=f"{Decimal(top) / bottom:f}")
    return number(top) if bottom == 1 else Node(Op.DIVIDE, (number(top), number(bottom)))


def as_latex(node: Node) -> str:
    """In a form that reads back as the same formula, whatever its symbols are."""
    if node.op in _QUOTIENTS:
        return f"\\frac{{{as_latex(node.args[0].bare)}}}{{{as_latex(node.args[1].bare)}}}"
    if node.op == Op.POWER:
        return f"({as_latex(node.args[0].bare)})^{{{as_latex(node.args[1].bare)}}}"
    if node.op == Op.FUNCTION:
        return f"\\{node.value}({as_latex(node.args[0].bare)})"
    return node.key if node.op in (Op.SYMBOL, Op.NUMBER) else _joined(node, as_latex, " \\cdot ")


def as_code(node: Node, variables: Collection[str] = ()) -> str:
    """For a tree whose symbols are `typed`. One of the `variables` with no date is its steady state."""

    def text(part: Node) -> str:
        return as_code(part, variables)

    def operand(part: Node) -> str:
        return text(part) if part.bare.op in (Op.SYMBOL, Op.NUMBER, Op.FUNCTION) else f"({text(part)})"

    node = node.bare
    if node.op == Op.SYMBOL:
        name, date = untyped(node)
        return f"{name}({date:+})" if date else f"steady_state({name})" if date is None and name in variables else name
    if node.op in _QUOTIENTS:
        top = node.args[0].bare
        return f"{text(top) if top.op in (*_PRODUCTS, Op.POWER) else operand(top)}/{operand(node.args[1])}"
    if node.op == Op.POWER:
        return "^".join(map(operand, node.args))
    if node.op == Op.FUNCTION:
        return f"{node.value}({text(node.args[0])})"
    return node.value if node.op == Op.NUMBER else _joined(node, text, "*")


def _joined(node: Node, text: Callable[[Node], str], times: str) -> str:
    def enclosed(part: Node, ops: Sequence[Op]) -> str:
        return f"({text(part.bare)})" if part.bare.op in ops else text(part.bare)

    if node.op == Op.NEGATE:
        return f"-{enclosed(node.args[0], (Op.ADD, Op.NEGATE))}"
    if node.op in _PRODUCTS:
        return times.join(enclosed(factor, (Op.ADD, Op.NEGATE)) for factor in node.args)
    if node.op == Op.ADD:
        first, *rest = (enclosed(term, (Op.ADD,)) for term in node.args)
        return first + "".join(f" - {term[1:]}" if term[0] == "-" else f" + {term}" for term in rest)
    if node.op == Op.GROUP:
        return text(node.bare)
    raise Undecided(f"it cannot be written with {node.op}")


def differing(old: Node, new: Node) -> tuple[Node, Node]:
    """The innermost brackets, or else the terms, that hold all in which two formulas differ."""
    found = old, new = old.bare, new.bare
    is_outermost = True
    while old.op == new.op and old.op != Op.SYMBOL and len(old.args) == len(new.args):
        unlike = [(a, b) for a, b in zip(old.args, new.args, strict=True) if as_latex(a) != as_latex(b)]
        if len(unlike) != 1:
            break
        is_term, is_outermost = is_outermost and old.op == Op.ADD, False
        old, new = (part.bare for part in unlike[0])
        found = (old, new) if is_term or old.op == Op.ADD else found
    return found
