"""What a paper says that other formulas may lean on: definitions, functions and stated parameter values."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import cached_property

from derive.algebra.field import Field
from derive.check.bound.arithmetic import Floating
from derive.check.bound.bindings import Scope
from derive.check.bound.model_results import ModelResults
from derive.check.latex.chains import Chain
from derive.check.latex.names import Vocabulary
from derive.check.latex.syntax import Node, Op
from derive.check.meaning.ranges import Ranges
from derive.model.model import Model

SUPPOSING = re.compile(
    r"\b(if|when|whenever|where|suppose|case|for|at|unless|around|until|either|or)\W*$", re.IGNORECASE
)
CALIBRATING = re.compile(r"calibrat|\bset\b|\bvalues?\b|parameteri[sz]|benchmark|baseline", re.IGNORECASE)


class Book:
    def __init__(self, chains: Sequence[Chain], scopes: Sequence[Scope], vocabulary: Vocabulary) -> None:
        self.chains, self.math, self.field = chains, Floating(), Field()
        self.scopes = {chain: next((scope for scope in scopes if scope.covers(chain)), None) for chain in chains}
        self.vocabulary = vocabulary
        self.heads: dict[str, list[Chain]] = defaultdict(list)
        self.ranges = Ranges(chains, vocabulary)
        self._truths: dict[tuple[int, tuple[tuple[str, Fraction], ...]], ModelResults] = {}
        for chain in (chain for chain in chains if len(chain.members) > 1 and chain.members[1].sign != "\\approx"):
            head, formula = chain.head, chain.members[1].node
            if head and formula and head.key not in formula.symbols and (formula.symbols or not chain.display.inline):
                self.heads[head.value].append(chain)

    @cached_property
    def integers(self) -> frozenset[str]:
        """Ask only once the dots have been read as sums."""
        return frozenset().union(
            *(_counting(m.node) for chain in self.chains for m in chain.members if m.node is not None)
        )

    def truth(self, model: Model, values: Mapping[str, Fraction]) -> ModelResults:
        key = id(model), tuple(sorted(values.items()))
        if key not in self._truths:
            self._truths[key] = ModelResults(model, dict(values))
        return self._truths[key]

    def values_for(self, key: str, chain: Chain) -> tuple[list[Fraction], bool]:
        """The values stated for a symbol, nearest first, and whether the first is beyond doubt the one meant."""
        here = chain.display.position
        stated = [(source, value) for source, value in self.ranges.values_near(key, here) if source is not chain]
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


def _counting(node: Node) -> frozenset[str]:
    """The symbols that must be whole numbers: those in the bounds of sums, and in the exponents of negative numbers."""
    found: set[str] = set()
    for inner in node.walk():
        if inner.op in (Op.SUM, Op.PRODUCT):
            found |= inner.args[1].symbols | inner.args[2].symbols
        elif (inner.op == Op.POWER and inner.args[0].bare.op == Op.NEGATE) or inner.value == "factorial":
            found |= inner.args[-1].symbols
    return frozenset(found - {"t"})
