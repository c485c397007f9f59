"""What a paper says that other formulas may lean on: definitions, functions and stated parameter values."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import pairwise

from derive.algebra.field import Field
from derive.check.latex.chains import Chain
from derive.check.latex.grammar import parse
from derive.check.latex.names import Vocabulary
from derive.check.latex.syntax import Node, Op, Undecided
from derive.check.latex.tokens import Token
from derive.check.meaning.arithmetic import Floating
from derive.check.meaning.bindings import Scope
from derive.check.meaning.model_results import ModelResults
from derive.check.meaning.ranges import Ranges, literal
from derive.model.model import Model

SUPPOSING = re.compile(
    r"\b(if|when|whenever|where|suppose|case|for|at|unless|around|until|either|or)\W*$", re.IGNORECASE
)
SEEKING = re.compile(
    r"solution|solves?\b|solving|unknown|seek|find|root|such that|cherch|tel(le)? que|busca", re.IGNORECASE
)
CALIBRATING = re.compile(r"calibrat|\bset\b|\bvalues?\b|parameteri[sz]|benchmark|baseline", re.IGNORECASE)


class Book:
    def __init__(self, chains: Sequence[Chain], scopes: Sequence[Scope], vocabulary: Vocabulary) -> None:
        self.chains, self.math, self.field = chains, Floating(), Field()
        self.scopes = {chain: next((scope for scope in scopes if scope.covers(chain)), None) for chain in chains}
        self.vocabulary, self.order = vocabulary, {chain: n for n, chain in enumerate(chains)}
        self.heads: dict[str, list[Chain]] = defaultdict(list)
        self.functions: dict[str, list[Chain]] = defaultdict(list)
        self.stated: dict[str, list[tuple[Chain, Fraction]]] = defaultdict(list)
        self.ranges = Ranges(chains, vocabulary)
        self.scalars: set[str] = set()
        self._truths: dict[tuple[int, tuple[tuple[str, Fraction], ...]], ModelResults] = {}
        for chain in chains:
            values = list(_values(chain, vocabulary))
            for symbol, value in values:
                self.stated[symbol.key].append((chain, value))
            first, formula = chain.members[0].node, chain.members[-1 if len(chain.members) < 2 else 1].node
            defines = formula is not None and len(chain.members) > 1 and chain.members[1].sign in ("=", "\\equiv")
            if defines and formula is not None and chain.head is not None and chain.head.key not in formula.symbols:
                if formula.symbols or not chain.display.inline:
                    self.heads[chain.head.value].append(chain)
            elif defines and first is not None and first.op == Op.CALL and first.args[1].bare.op == Op.SYMBOL:
                self.functions[first.args[0].key].append(chain)
            for node in (member.node for member in chain.members if member.node is not None and len(chain.members) > 1):
                called = {id(n.args[0]) for n in node.walk() if n.op == Op.CALL}
                self.scalars |= {n.key for n in node.walk() if n.op == Op.SYMBOL and id(n) not in called}

    @cached_property
    def sets(self) -> set[str]:
        """The letters that follow an "element of"."""
        formulas = (member.tokens for chain in self.chains for member in chain.members)
        return {after.text for tokens in formulas for token, after in pairwise(tokens) if token.text == "\\in"}

    @cached_property
    def relations(self) -> dict[frozenset[str], Chain]:
        """The symbols that an equation in the text ties together, as `p + q = 1` does."""
        found = {}
        for chain in (c for c in self.chains if c.display.inline and len(c.members) == 2 and c.members[1].sign == "="):
            left, right = (member.node for member in chain.members)
            if left is not None and right is not None and len(related := left.symbols | right.symbols) > 1:
                found[related] = chain
        return found

    @cached_property
    def integers(self) -> frozenset[str]:
        """Ask only once the dots have been read as sums."""
        return frozenset().union(
            *(_counting(m.node) for chain in self.chains for m in chain.members if m.node is not None)
        )

    def special_values(self, key: str) -> list[Fraction]:
        """The limits that the paper takes in a symbol, and then the whole values that it gives it."""
        limits = (
            literal(chain.members[1].node)
            for chain in self._tending
            if chain.members[0].node == Node(Op.SYMBOL, value=key) and chain.members[1].node is not None
        )
        whole = (value for _, value in self.stated.get(key, ()) if value.denominator == 1)
        return [value for value in dict.fromkeys((*limits, *whole)) if value is not None]

    @cached_property
    def _tending(self) -> list[Chain]:
        return [chain for chain in self.chains if len(chain.members) == 2 and chain.members[1].sign == "\\to"]

    def is_sought(self, key: str, defined: Chain, used: Chain) -> bool:
        """Whether the text names a symbol as an unknown, just before its use, so that its old value has lapsed."""
        before = self.chains[max(defined.order + 1, used.order - 4) : used.order]
        return SEEKING.search(used.display.before[-120:]) is not None and any(
            chain.display.inline and len(chain.members) == 1 and chain.members[0].node == Node(Op.SYMBOL, value=key)
            for chain in before
        )

    def truth(self, model: Model, values: Mapping[str, Fraction]) -> ModelResults:
        key = id(model), tuple(sorted(values.items()))
        if key not in self._truths:
            self._truths[key] = ModelResults(model, dict(values))
        return self._truths[key]

    def values_for(self, key: str, chain: Chain) -> tuple[list[Fraction], bool]:
        """The values stated for a symbol, nearest first, and whether the first is beyond doubt the one meant."""
        here = chain.display.position
        stated = sorted(
            self.stated.get(key, ()), key=lambda s: (s[0].display.position > here, abs(here - s[0].display.position))
        )
        stated = [(s, value) for s, value in stated if s is not chain and not self.is_sought(key, s, chain)]
        if not stated:
            return [], False
        source, values = stated[0][0], list(dict.fromkeys(value for _, value in stated))
        calibrating = CALIBRATING.search(source.display.before[-200:]) is not None
        near = 0 <= here - source.display.position - sum(len(row.tokens) for row in chain.display.rows) < 250
        sure = near or (
            source.display.position < here
            and len(values) == 1
            and (calibrating or not SUPPOSING.search(source.display.before))
        )
        return values, sure


def _values(chain: Chain, vocabulary: Vocabulary) -> Iterator[tuple[Node, Fraction]]:
    """`a = 2/3`, `a = b = 0.5` and `(a, b) = (0.5, 0.5)`."""
    if len(chain.members) < 2 or any(member.sign != "=" for member in chain.members[1:]):
        return
    try:
        *symbols, numbers = (
            [m.node] if m.node is not None and m.tokens[0].text != "(" else _tuple(m.tokens, vocabulary)
            for m in chain.members
        )
    except Undecided:
        return
    if all(len(row) == len(numbers) and all(node.op == Op.SYMBOL for node in row) for row in symbols):
        for row in symbols:
            yield from (
                (symbol, value)
                for symbol, node in zip(row, numbers, strict=True)
                if (value := literal(node)) is not None
            )


def _tuple(tokens: Sequence[Token], vocabulary: Vocabulary) -> list[Node]:
    inside = [token for token in tokens if token.text != "'"]
    if len(inside) < 3 or (inside[0].text, inside[-1].text) != ("(", ")"):
        raise Undecided("not a list of values")
    parts: list[list[Token]] = [[]]
    for token in inside[1:-1]:
        parts.append([]) if token.text == "," else parts[-1].append(token)
    return [parse(part, vocabulary) for part in parts]


def _counting(node: Node) -> frozenset[str]:
    """The symbols that must be whole numbers: those in the bounds of sums, and in the exponents of negative numbers."""
    found: set[str] = set()
    for inner in node.walk():
        if inner.op in (Op.SUM, Op.PRODUCT):
            found |= inner.args[1].symbols | inner.args[2].symbols
        elif (inner.op == Op.POWER and inner.args[0].bare.op == Op.NEGATE) or inner.value == "factorial":
            found |= inner.args[-1].symbols
    return frozenset(found - {"t"})
