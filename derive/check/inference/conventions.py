"""Notation that authors take for granted: lower case for real, per head or in logs, and pi for inflation."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress

from derive.check.inference.follower import Follower
from derive.check.inference.search import Attempt
from derive.check.inference.statements import Statement
from derive.check.inference.verification import Consequence
from derive.check.latex.grammar import parse
from derive.check.latex.layout import plain
from derive.check.latex.names import Vocabulary
from derive.check.latex.syntax import Node, Op, Undecided
from derive.check.latex.tokens import lex
from derive.check.meaning.roles import spelled, swapped_case

LEAD = 1.0
NEAREST = 10  # premises whose symbols are looked at
MOST_TRIED = 3


def by_convention(follower: Follower, claim: Statement, attempts: list[Attempt]) -> Consequence | None:
    """What a claim follows from, with one set of conventions for the symbols that the paper does not define.

    `attempts` gains those that fall short.
    """
    premises = follower.premises(claim)
    near = sorted(premises, key=lambda statement: -premises[statement])[:NEAREST]
    symbols = {
        spelled(s).stem: s for statement in (*near[::-1], claim) for s in statement.symbols if not spelled(s).dots
    }
    for _, family in zip(range(MOST_TRIED), _families(follower, claim, symbols), strict=False):
        with suppress(Undecided):
            stated = {_statement(claim, symbols, *sides): LEAD for sides in family}
            outcome = follower.follow(claim, premises | stated, effort=14, plain=True)
            if outcome.consequence is not None:
                return outcome.consequence
            attempts += outcome.attempts[-1:]
    return None


def _families(follower: Follower, claim: Statement, symbols: dict[str, Node]) -> Iterator[list[tuple[str, str]]]:
    def written(stem: str, lag: str = "") -> str:
        return f"{stem}_{{t{lag}}}" if follower.roles.kind(symbols[stem])[1] else stem

    def is_open(stem: str) -> bool:
        return stem in symbols and not any(
            swapped_case(stem) in {spelled(n).stem for n in known.body.walk() if n.op == Op.SYMBOL}
            for known in follower.definitions.of_symbol(stem, claim.chain)
        )

    pairs = [
        (s, u)
        for s in sorted(symbols)
        if s.lstrip("\\")[:1].islower() and (u := swapped_case(s)) in symbols and is_open(s)
    ]
    pairs = pairs if any(not claim.stems.isdisjoint(pair) for pair in pairs) else []
    logs = [(written(s), f"\\log({written(u)})") for s, u in pairs]
    if in_logs := claim.left.has(Op.FUNCTION) or claim.right.has(Op.FUNCTION):
        yield from [logs] * bool(logs)
    rates: list[list[tuple[str, str]]] = [[]]
    if rate := next((s for s in ("\\Pi", "\\pi") if s in claim.stems and follower.roles.kind(symbols[s])[1]), None):
        gross = [(written(rate), "P_t/P_{t-1}"), (written(rate), "P_t/P_{t-1} - 1")] if "P" in symbols else []
        rates = [[sides] for sides in gross[:: -1 if rate == "\\pi" else 1]] or rates
        if "p" in symbols and "P" not in claim.stems:
            yield [(written(rate), "p_t - p_{t-1}")]
    for unit in [unit for unit in ("P", "L", "N") if unit in symbols][:1]:
        ratios = [(written(s), f"{written(u)}/{written(unit)}") for s, u in pairs if u != unit]
        yield from (ratios + rate for rate in (rates if unit == "P" else [[]]) if ratios + rate)
    if pairs and not in_logs:
        yield logs


def _statement(claim: Statement, symbols: dict[str, Node], left: str, right: str) -> Statement:
    vocabulary = Vocabulary({stem for stem in symbols if stem.isalpha()}, {stem for stem in symbols if "^" in stem})
    sides = (parse(plain(lex(tex)), vocabulary) for tex in (left, right))
    return Statement(claim.chain, claim.member, next(sides), next(sides), convention=f"{left} = {right}")
