"""Ways to state a problem that look like relations: `\\max_x U = f`, `y \\in \\arg\\max_x f` and `f \\to \\max_x`."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

from derive.check.causes import Undecided
from derive.check.latex.chains import EQUALS, Chain
from derive.check.latex.grammar import parse
from derive.check.latex.names import Vocabulary
from derive.check.latex.syntax import Node, Op


def restate(chain: Chain, vocabulary: Vocabulary) -> None:
    """Give a chain of such a form its `optimum`: that of f, in the paper's own symbol for the choice."""
    end = chain.members[-1]
    if end.sign == "\\to" and end.node is None and end.tokens[:1] and end.tokens[0].text in ("\\max", "\\min"):
        with suppress(Undecided):
            chain.optimum = parse([*end.tokens, *chain.members[-2].tokens], vocabulary)
    if len(chain.members) < 2 or (first := chain.members[0].node) is None or (last := chain.members[-1].node) is None:
        return
    if chain.members[1].sign in EQUALS and _names_the_objective(first, last):
        chain.members[0].node, chain.optimum = first.args[0], replace(first, args=(last, *first.args[1:]))
    elif last.op == Op.OPERATOR and last.value == "arg" and _names_the_choice(first, optimum := last.args[0]):
        chain.members[0].node, chain.optimum = None, optimum.substituted(optimum.args[1], first)  # it is no equation


def _names_the_objective(first: Node, last: Node) -> bool:
    """Not so in `\\max_x f(x) = f(x^*)`, whose right side is free of the choice."""
    if first.op != Op.OPTIMUM or last.has(Op.OPTIMUM) or not _is_a_name(first.args[0].bare):
        return False
    choices = {node.value for choice in first.args[1:] for node in choice.walk() if node.op == Op.SYMBOL}
    held = {node.value for node in last.walk() if node.op == Op.SYMBOL}
    return bool(choices & held) if choices else len(held) > 1 and last.op != Op.CALL


def _is_a_name(node: Node) -> bool:
    """As U, U(c, l) and TC are."""
    is_a_word = node.op == Op.MULTIPLY and all(each.op == Op.SYMBOL and each.value.isupper() for each in node.args)
    return node.op in (Op.SYMBOL, Op.APPLY) or (node.op == Op.CALL and node.args[1].bare.op == Op.SYMBOL) or is_a_word


def _names_the_choice(first: Node, optimum: Node) -> bool:
    if optimum.op != Op.OPTIMUM or len(optimum.args) != 2 or not first.op == optimum.args[1].op == Op.SYMBOL:
        return False
    return first == optimum.args[1] or first.key not in optimum.symbols
