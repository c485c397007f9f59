"""The ranges and orderings that a paper states for its symbols, such as `0 < beta < 1` and `alpha > beta`."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from itertools import pairwise

from derive.algebra.signs import Range
from derive.check.latex.chains import ORDERS, Chain
from derive.check.latex.cursor import spelling, split
from derive.check.latex.grammar import parse
from derive.check.latex.names import Vocabulary
from derive.check.latex.syntax import Node, Op, Undecided
from derive.check.latex.tokens import Token

Side = str | Fraction  # a symbol's key, or a number
Order = tuple[Side, Side, bool]  # the smaller, the larger, and whether they may be equal


def literal(node: Node) -> Fraction | None:
    """The value of a signed number or fraction."""
    node = node.bare
    parts = [literal(argument) for argument in node.args] if node.op in (Op.NEGATE, Op.DIVIDE) else []
    if node.op == Op.NUMBER:
        return Fraction(node.value)
    if not parts or parts[0] is None:
        return None
    return -parts[0] if node.op == Op.NEGATE else parts[0] / parts[1] if parts[1] else None


class Ranges:
    """From the formulas in the text. Where two contradict each other, the one nearer before a formula counts."""

    def __init__(self, chains: Sequence[Chain], vocabulary: Vocabulary) -> None:
        self._stated: dict[str, list[tuple[int, Order]]] = defaultdict(list)
        for chain in (chain for chain in chains if chain.display.inline or chain.qualified):
            for order in _orders(chain, vocabulary):
                for side in order[:2]:
                    if isinstance(side, str):
                        self._stated[side].append((chain.display.position, order))

    def is_stated(self, key: str) -> bool:
        return key in self._stated

    def _nearest(self, key: str, position: int) -> list[Order]:
        stated = sorted(self._stated.get(key, ()), key=lambda s: (s[0] > position, abs(s[0] - position)))
        return [order for _, order in stated]

    def of(self, key: str, position: int, seen: frozenset[str] = frozenset()) -> Range:
        """With the bounds that it has by way of other symbols."""
        span = Range()
        for low, high, weak in self._nearest(key, position):
            other = high if low == key else low
            if other in seen:
                continue
            ends = self.of(other, position, seen | {key}) if isinstance(other, str) else Range(other, other)
            bound = Range(None, ends.high, False, weak) if low == key else Range(ends.low, None, weak)
            span = span if (narrower := span.within(bound)).is_empty else narrower
        return span

    def sample(
        self, key: str, position: int, share: Callable[[str], Fraction], large: bool, seen: frozenset[str] = frozenset()
    ) -> Fraction:
        """A point of its range, above the samples of the symbols that are stated to be smaller."""
        span = self.of(key, position)
        for low, high in self.orderings(key, position):
            if high == key and low not in seen:
                narrower = span.within(Range(self.sample(low, position, share, large, seen | {key})))
                span = span if narrower.is_empty else narrower
        return within(span, share(key), large)

    def orderings(self, key: str, position: int) -> list[tuple[str, str]]:
        """Between it and other symbols: pairs of the smaller and the larger."""
        found: list[tuple[str, str]] = []
        for low, high, _ in self._nearest(key, position):
            if isinstance(low, str) and isinstance(high, str):
                found += [(low, high)] * ({(low, high), (high, low)}.isdisjoint(found))
        return found


def within(span: Range, share: Fraction, large: bool = False) -> Fraction:
    """A point of a range for each `share` between 0 and 1: between 0 and 1 where it can be, or if `large` above 1."""
    usual = Range(Fraction(1), Fraction(3)) if large else Range(Fraction(1, 5), Fraction(9, 10))
    for wish in (usual, Range(Fraction(0), Fraction(1)), Range(Fraction(1), Fraction(3)), Range()):
        if not (part := span.within(wish)).is_empty:
            low = part.low if part.low is not None else (part.high or Fraction(0)) - 1
            return low + share * ((low + 2 if part.high is None else part.high) - low)
    return share


def _side(node: Node | None) -> Side | None:
    return None if node is None else node.key if node.op == Op.SYMBOL else literal(node)


def _orders(chain: Chain, vocabulary: Vocabulary) -> Iterator[Order]:
    for before, after in pairwise(chain.members):
        ends = [[side] if (side := _side(member.node)) is not None else [] for member in (before, after)]
        if before is chain.members[0] and isinstance(_side(before.node), str):
            ends[0] += _listed_before(chain, vocabulary)
        if after.sign == "\\in":
            yield from (order for key in ends[0] for order in _interval(key, after.tokens))
        elif after.sign in ("<", "\\leq", ">", "\\geq"):
            low, high = ends if after.sign in ("<", "\\leq") else ends[::-1]
            yield from ((a, b, "q" in after.sign) for a in low for b in high)


def _listed_before(chain: Chain, vocabulary: Vocabulary) -> list[Side]:
    """The other symbols in `a, b > 0`."""
    found: list[Side] = []
    tokens = [t for t in chain.members[0].row.tokens if t.start < chain.members[0].tokens[0].start and t.text != " "]
    for part in reversed(split(tokens, (",",))[:-1] if chain.display.inline else []):
        try:
            side = _side(parse(part, vocabulary))
        except Undecided:
            break
        found += [side] if isinstance(side, str) else []
    return found


def _interval(key: Side, tokens: Sequence[Token]) -> Iterator[Order]:
    inside = spelling(tokens[1:-1]).split(",")
    if len(tokens) < 5 or tokens[0].text not in "([]" or tokens[-1].text not in ")][" or len(inside) != 2:
        return
    for text, is_low in zip(inside, (True, False), strict=True):
        if text.lstrip("-").replace(".", "", 1).isdigit():
            yield (
                (Fraction(text), key, tokens[0].text == "[")
                if is_low
                else (key, Fraction(text), tokens[-1].text == "]")
            )


def states_a_range(chain: Chain) -> bool:
    """Whether it only compares symbols with each other or with numbers, or puts one in a set."""
    sides = [_side(member.node) for member in chain.members if member.sign != "\\in"]
    is_order = all(member.sign in (*ORDERS, "\\in") for member in chain.members[1:])
    return is_order and None not in sides and any(isinstance(side, str) for side in sides)
