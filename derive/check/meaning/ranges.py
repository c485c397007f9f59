"""The ranges and orderings that a paper states for its symbols, such as `0 < beta < 1` and `alpha > beta`."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from copy import copy
from fractions import Fraction
from functools import cache
from itertools import pairwise

from derive.algebra.signs import Range
from derive.check.causes import Undecided
from derive.check.latex.chains import ORDERS, Chain
from derive.check.latex.cursor import spelling, split
from derive.check.latex.grammar import parse
from derive.check.latex.names import Vocabulary
from derive.check.latex.syntax import Node, Op, affine
from derive.check.latex.tokens import Token

BESIDE = 2  # formulas after a display, which may still qualify it
LASTS = 1500  # characters, for which a value makes a special case
ELASTICITY, RATE = Fraction(3), Fraction(1, 25)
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
        self._hinted: set[tuple[int, Order]] = set()
        self.values: dict[str, list[tuple[Chain, Fraction]]] = defaultdict(list)
        self.starts: Sequence[tuple[str, int, Fraction]] = ()  # as the hints have them
        self.serves: Callable[[int, int], bool] = lambda stated, position: True  # unless the hints set scopes apart
        nodes = [n for chain in chains for member in chain.members if member.node for n in member.node.walk()]
        excesses = (affine(node.args[1]) or {} for node in nodes if node.op in (Op.DIVIDE, Op.SLASH))
        self._elasticities = {max(e) for e in excesses if len(e) == 2 and (e.get(""), e[max(e)]) == (-1, 1)}
        steep = (n.args[0] for n in nodes if n.op == Op.POWER and not n.args[1].symbols.isdisjoint(self._elasticities))
        self._rates = {_unbraced(rate) for base in steep if (rate := _net_rate(base))}
        self._limits: dict[str, list[Fraction]] = defaultdict(list)
        for chain in chains:
            for symbol, value in stated_values(chain, vocabulary):
                self.values[symbol.key].append((chain, value))
            sides = [_side(member.node) for member in chain.members]
            if chain.members[-1].sign == "\\to" and isinstance(sides[0], str) and isinstance(sides[-1], Fraction):
                self._limits[sides[0]].append(sides[-1])
        for chain in (chain for chain in chains if chain.display.inline or chain.qualified):
            for order in _orders(chain, vocabulary):
                self._hinted |= {(chain.display.position, order)} if chain.row.kind == "hint" else set()
                for side in order[:2]:
                    if isinstance(side, str):
                        self._stated[side].append((chain.display.position, order))

    def as_printed(self, position: int) -> Ranges:
        """Without those that hints give to other displays than the one at a position."""
        found, elsewhere = copy(self), {each for each in self._hinted if each[0] != position}
        found._stated = {key: [each for each in own if each not in elsewhere] for key, own in self._stated.items()}
        found.starts = ()
        return found

    def values_near(self, key: str, position: int) -> list[tuple[Chain, Fraction]]:
        """The values stated for a symbol: those before a place first, and the nearest first."""
        distances = ((stated[0].display.position - position, stated) for stated in self.values.get(key, ()))
        return [stated for _, stated in sorted(distances, key=lambda pair: (pair[0] > 0, abs(pair[0])))]

    def usual(self, key: str, position: int) -> Fraction | None:
        """Its stated value. With none, a symbol whose excess over 1 is a divisor is taken for an elasticity."""
        stated = (value for _, value in self.values_near(key, position))
        return next(stated, ELASTICITY if key in self._elasticities else None)

    def start(self, name: str, position: int) -> Fraction | None:
        """The value to search from, by the latest hint before a place.

        With none, the x of `(1 + x)^e` starts small if e is an elasticity, or sums in it would diverge.
        """
        bare = _unbraced(name)
        own = [value for key, at, value in self.starts if at <= position and _unbraced(key) == bare]
        is_small = bare in self._rates and not self.of(name, position).within(Range(RATE / 2, RATE * 2)).is_empty
        return own[-1] if own else RATE if is_small else None

    def special_values(self, key: str, here: Chain) -> list[Fraction]:
        """The limits that the paper takes in a symbol, and the whole values that it gives it just beside a formula."""
        position, whole = here.display.position, (each for each in self.values.get(key, ()) if each[1].denominator == 1)
        near = (value for c, value in whole if c.order <= here.order + BESIDE and position - c.display.position < LASTS)
        return list(dict.fromkeys((*self._limits.get(key, ()), *near)))

    def _nearest(self, key: str, position: int) -> list[Order]:
        stated = sorted(self._stated.get(key, ()), key=lambda s: (s[0] > position, abs(s[0] - position)))
        return [order for at, order in stated if self.serves(at, position)]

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

    def orderings(self, key: str, position: int) -> list[tuple[str, str]]:
        """Between it and other symbols: pairs of the smaller and the larger."""
        found: list[tuple[str, str]] = []
        for low, high, _ in self._nearest(key, position):
            if isinstance(low, str) and isinstance(high, str):
                found += [(low, high)] * ({(low, high), (high, low)}.isdisjoint(found))
        return found


class LocalRanges:
    """The ranges and values that hold at one place of a paper, as the kernel asks for them."""

    def __init__(self, ranges: Ranges, position: int) -> None:
        self.range = cache(lambda name: ranges.of(name, position))
        self.orderings = cache(lambda name: ranges.orderings(name, position))
        self.usual = cache(lambda name: ranges.usual(name, position))
        self.start = cache(lambda name: ranges.start(name, position))


def stated_values(chain: Chain, vocabulary: Vocabulary) -> Iterator[tuple[Node, Fraction]]:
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


def _unbraced(name: str) -> str:
    return re.sub("[{}]", "", name)


def _net_rate(base: Node) -> str | None:
    """The x of `1 + x`, without its date."""
    terms = base.bare.args if base.bare.op == Op.ADD else ()
    symbols = [term.value for term in terms if term.op == Op.SYMBOL]
    is_gross = len(terms) == 2 and any(literal(term) == 1 for term in terms)
    return symbols[0] if is_gross and symbols else None


def _side(node: Node | None) -> Side | None:
    return None if node is None else node.key if node.op == Op.SYMBOL else literal(node)


def _absolute(node: Node | None) -> str | None:
    """The symbol in `|x|`."""
    is_absolute = node is not None and node.op == Op.FUNCTION and node.value == "abs" and node.args[0].op == Op.SYMBOL
    return node.args[0].key if node is not None and is_absolute else None


def _orders(chain: Chain, vocabulary: Vocabulary) -> Iterator[Order]:
    for before, after in pairwise(chain.members):
        if (bound := _side(after.node)) is not None and (inside := _absolute(before.node)) and after.sign == "<":
            yield from ((inside, bound, False), (-bound, inside, False)) if isinstance(bound, Fraction) else ()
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
