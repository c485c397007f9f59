"""Premises that a paper gives in words: shocks have mean zero, returns are constant, factors earn their products."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from derive.check.corrections.edits import tex
from derive.check.kernel.calculus import INNOVATION
from derive.check.kernel.step import Has
from derive.check.latex.syntax import Node, Op
from derive.check.meaning.roles import is_variable, spelled
from derive.check.meaning.statements import Statement
from derive.check.proposers.ledger import Ledger

Equations = list[tuple[str, str]]  # the two sides of each, in LaTeX
_SHOCK = re.compile(
    r"(?i)shock|innovation|white noise|i\.?i\.?d|AR ?\(\d\)|autoregress|mean.zero|zero.mean|random walk"
)
_CONSTANT_RETURNS = re.compile(r"(?i)constant.returns|homogene?ous of degree (one|1)|linear(ly)?.homogen|\bCRS\b")
_COMPETITIVE = re.compile(r"(?i)profit|marginal product|competiti|first.order|\bFOCs?\b|cost.minimi|minimi[sz]\w* cost")
_OUTPUT = re.compile(r"[YyQq](?![a-z])")
_WAGE, _RENT = re.compile(r"[wW]|\\omega"), re.compile(r"[rRZzq]")
_LABOUR, _CAPITAL = re.compile(r"[lLnNhH]|\\ell"), re.compile(r"[kK]")


def in_words(claim: Statement, near: Sequence[Statement], ledger: Ledger) -> Iterator[Equations]:
    """Each set that the words near a claim or its likely premises call for."""
    prose = ledger.paper.prose
    for found in (
        _mean_zero(claim, near, ledger) if Has.EXPECTATION in claim.has else [],
        _constant_returns(claim, near) if prose.has_said(_CONSTANT_RETURNS, claim.position) else [],
        _marginal_products(claim, near) if _COMPETITIVE.search(claim.chain.display.before) else [],
    ):
        yield from [found] if found else ()


def _mean_zero(claim: Statement, near: Sequence[Statement], ledger: Ledger) -> Equations:
    """For what is added to a variable's own past in its law of motion, if the claim has lost it."""
    found = []
    for law in (s for s in near if len(s.dated) < len(s.moving) and Has.EXPECTATION not in s.has):
        words = f"{law.chain.display.before} {law.chain.display.after}"
        for symbol in (s for s in law.symbols if s in law.moving and law.name(s) not in claim.names):
            is_lone = sum(law.name(each) == law.name(symbol) for each in law.symbols) == 1
            is_its_own = ledger.met.get(law.name(symbol)) is law and symbol not in law.left.walk()
            is_a_shock = INNOVATION.match(symbol.value) or (len(law.dated) == 2 and _SHOCK.search(words))
            if is_lone and is_its_own and is_a_shock and not law.dated.isdisjoint(claim.dated):
                found.append((f"E_t[{_at(symbol, 't+1')}]", "0"))
    return found[:3]


def _at(symbol: Node, date: str) -> str:
    subscript = re.sub(r"t([-+]\d+)?(?![a-z])", date, symbol.subscript, count=1)
    return replace(symbol, subscript=subscript).key


def _constant_returns(claim: Statement, near: Sequence[Statement]) -> Equations:
    """F(K, L) is L times a function of K/L."""
    for node in (node for statement in near for node in statement.nodes if node.op == Op.APPLY):
        name, *inputs = node.args
        is_plain = name.value in claim.stems and not name.subscript and all(each.op == Op.SYMBOL for each in inputs)
        if is_plain and not any(map(claim.roles.is_mark, inputs)):
            *others, last = map(tex, inputs)
            ratios = "".join(f"{other}/{last}, " for other in others)
            return [(tex(node), f"{last} \\cdot {name.value}^{{\\circ}}({ratios}1)")]
    return []


def _marginal_products(claim: Statement, near: Sequence[Statement]) -> Equations:
    """A wage is that of labour, and a rent that of capital, in the nearest production function."""
    outputs = (s for s in near if s.head is not None and _OUTPUT.match(s.head.value) and s.left.op == Op.SYMBOL)
    for production in (s for s in outputs if s.right.has(Op.POWER, Op.APPLY) and not s.right.has(Op.INTEGRAL)):
        found = []
        for price, factor in ((_WAGE, _LABOUR), (_RENT, _CAPITAL)):
            prices = [s for s in claim.symbols if price.match(s.value) and claim.name(s) not in production.names]
            inputs = {s for s in production.right.walk() if is_variable(s, claim.roles) and factor.match(s.value)}
            if len({spelled(s).stem for s in prices}) == len(inputs) == 1:
                found.append(
                    (tex(prices[0]), f"\\frac{{\\partial {tex(production.left)}}}{{\\partial {tex(*inputs)}}}")
                )
        if found:
            return found
    return []
