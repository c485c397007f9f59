"""Premises that a paper gives in words: shocks have mean zero, returns are constant, and the like."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from derive.check.corrections.edits import tex
from derive.check.kernel.calculus import INNOVATION
from derive.check.kernel.step import Has
from derive.check.latex.syntax import Node, Op
from derive.check.meaning.cues import DETRENDED
from derive.check.meaning.roles import is_variable, redated, spelled, swapped_case, without_accent
from derive.check.meaning.statements import Statement
from derive.check.proposers.ledger import Ledger

Equations = list[tuple[str, str]]  # the two sides of each, in LaTeX
_SHOCK = re.compile(
    r"(?i)shock|innovation|white noise|i\.?i\.?d|AR ?\(\d\)|autoregress|mean.zero|zero.mean|random walk"
)
_SHOCKS = ("u", "v", "e", "\\nu", "\\eta", "\\xi", "\\zeta")
_CONSTANT_RETURNS = re.compile(r"(?i)constant.returns|homogene?ous of degree (one|1)|linear(ly)?.homogen|\bCRS\b")
_COMPETITIVE = re.compile(
    r"(?i)profit|marginal product|competiti|first.order|\bFOCs?\b|minimi[sz]|equilibrium (sys|cond)"
)
_PRICES = re.compile(r"\\[Ll]ambda|\\mu|\\[Xx]i")  # of wealth
_OUTPUT = re.compile(r"[YyQq](?![a-z])")
_WAGE, _RENT = re.compile(r"[wW]|\\omega"), re.compile(r"[rRZzq]")
_LABOUR, _CAPITAL = re.compile(r"[lLnNhH]|\\ell"), re.compile(r"[kK]")


def in_words(claim: Statement, near: Sequence[Statement], ledger: Ledger) -> Iterator[Equations]:
    """Each set that the words near a claim or its likely premises call for."""
    prose = ledger.paper.prose
    for found in (
        _mean_zero(claim, near, ledger) if any(Has.EXPECTATION in s.has for s in (claim, *near[:2])) else [],
        _constant_returns(claim, near) if prose.has_said(_CONSTANT_RETURNS, claim.position) else [],
        _marginal_products(claim, near) if _COMPETITIVE.search(claim.chain.display.before) else [],
    ):
        yield from [found] if found else ()
    yield from _detrended(claim, near, ledger)


def _detrended(claim: Statement, near: Sequence[Statement], ledger: Ledger) -> Iterator[Equations]:
    """A tilde or lower case may mark a variable over the trend. A marginal utility is as often times the trend."""
    trend = _trend(claim, ledger) if ledger.paper.prose.has_said(DETRENDED, claim.position) else None
    levels, pairs = {spelled(s).stem for statement in near for s in statement.moving}, dict[str, str]()
    for symbol in (s for s in claim.symbols if s in claim.moving and trend is not None):
        capital = swapped_case(symbol.value) if symbol.value[0].islower() else ""
        level = without_accent(symbol.value, "\\tilde") or capital
        if level in levels and not any(level in s.stems for s in ledger.formulas_for(symbol, claim)):
            pairs[_at(symbol, "t")] = _at(replace(symbol, value=level), "t")
    if pairs and trend is not None:
        yield [(new, f"{old}/{_at(trend, 't')}") for new, old in pairs.items()]
        if any(_PRICES.match(old) for old in pairs.values()):
            signs = {new: " \\cdot " if _PRICES.match(old) else "/" for new, old in pairs.items()}
            yield [(new, f"{old}{signs[new]}{_at(trend, 't')}") for new, old in pairs.items()]


def _trend(claim: Statement, ledger: Ledger) -> Node | None:
    """The latest variable whose growth is named, as in z_t = g_t z_{t-1} or g_t = z_t/z_{t-1}."""
    earlier = (s for s in reversed(ledger.facts) if type(s) is Statement and s is not claim and s.size <= 5)
    for law in (s for s in earlier if len(s.moving) == 3 and s.right.bare.op in (Op.MULTIPLY, Op.DIVIDE)):
        twice = [s for s in law.symbols if sum(each.value == s.value for each in law.symbols) == 2]
        if twice and re.match(r"[AZXazx]|\\Gamma", twice[0].value):
            return twice[0]
    return None


def _mean_zero(claim: Statement, near: Sequence[Statement], ledger: Ledger) -> Equations:
    """For what is added to a variable's own past in its law of motion, if the claim has lost it."""
    found = []
    for law in (s for s in near if len(s.dated) < len(s.moving) and Has.EXPECTATION not in s.has):
        words = f"{law.chain.display.before} {law.chain.display.after}"
        for symbol in (s for s in law.symbols if s in law.moving and law.name(s) not in claim.names):
            is_lone = sum(law.name(each) == law.name(symbol) for each in law.symbols) == 1
            is_its_own = ledger.met.get(law.name(symbol)) is law and symbol not in law.left.walk()
            is_usual = symbol.value in _SHOCKS and "\\rho" in law.stems and not ledger.formulas_for(symbol, claim)
            is_a_shock = INNOVATION.match(symbol.value) or (len(law.dated) == 2 and (_SHOCK.search(words) or is_usual))
            if is_lone and is_its_own and is_a_shock and not law.dated.isdisjoint(claim.dated):
                found.append((f"E_t[{_at(symbol, 't+1')}]", "0"))
    return found[:3]


def _at(symbol: Node, date: str) -> str:
    return redated(symbol, date).key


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
    """Of labour for a wage, and of capital for a rent, in the nearest production function; times any marginal cost."""
    costs = [_at(symbol, "t") for symbol in claim.symbols if symbol.value.lower() == "mc"]
    outputs = (s for s in near if s.head is not None and _OUTPUT.match(s.head.value) and s.left.op == Op.SYMBOL)
    for production in (s for s in outputs if s.right.has(Op.POWER, Op.APPLY) and not s.right.has(Op.INTEGRAL)):
        found = []
        for price, factor in ((_WAGE, _LABOUR), (_RENT, _CAPITAL)):
            prices = [s for s in claim.symbols if price.match(s.value) and claim.name(s) not in production.names]
            inputs = {s for s in production.right.walk() if is_variable(s, claim.roles) and factor.match(s.value)}
            if len({spelled(s).stem for s in prices}) == len(inputs) == 1:
                slope = f"\\frac{{\\partial {tex(production.left)}}}{{\\partial {tex(*inputs)}}}"
                found.append((_at(prices[0], "t"), " ".join([*costs[:1], slope])))
        if found:
            return found
    return []
