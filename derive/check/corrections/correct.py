"""The corrections of a false equation, the smallest first. Each is true at a few points; the kernel then checks it."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, partial
from itertools import combinations, starmap

import numpy as np

from derive.check.causes import Undecided, allowance, contained
from derive.check.corrections import edits
from derive.check.corrections.edits import Change, Correction, Multiplicand, Slip, is_constant, span, tex
from derive.check.corrections.naming import Factors
from derive.check.corrections.probe import POINTS, Probe
from derive.check.corrections.unknowns import SOLVED, Places, solved, unknown, wrapped
from derive.check.kernel.instances import Array
from derive.check.latex.syntax import Node, Op, number
from derive.check.meaning.manuscript import Manuscript
from derive.check.meaning.roles import spelled

LARGEST = 160  # nodes in both sides
MOST_FACTORS, LARGEST_FACTOR = 40, 9
PLAIN = 1.15  # the cost of a change of one thing, after which no other kind is sought
MOST_SWAPS, MOST_MISSING, MOST_SIBLINGS = 6, 10, 6
_DATE = re.compile(r"(?<![a-zA-Z]{2})(?<!\\)t((?:[-+][a-zA-Z])*)([-+]\d+)?(?![a-z])")

Found = tuple[int, Sequence[Change]]  # the side, and the changes to it


@dataclass
class Corrector:
    """`others` are the formulas whose symbols and factors may be meant. With `linear`, a variable is no factor."""

    paper: Manuscript
    sides: tuple[Node, Node]
    probe: Probe
    others: Sequence[Node] = ()
    right_only: bool = False
    linear: bool = False
    work: int = 25_000  # units for each kind of change
    most: Slip = Slip.TERM  # the last kind of slip that is sought

    def corrections(self) -> Iterator[Correction]:
        if sum(side.size for side in self.sides) > LARGEST:
            return
        found: list[Found] = []
        kinds = [self._multiplied, self._redated, self._completed, self._raised, self._swapped]
        for kind in kinds if self.most >= Slip.SYMBOL else kinds[:-1]:
            with suppress(Undecided), allowance(self.work, within=True), contained(), np.errstate(all="ignore"):
                if not any(change.cost < PLAIN for _, changes in found for change in changes):
                    found.extend(kind())
        yield from sorted(filter(None, starmap(self._written, found)), key=lambda correction: correction.cost)

    def _written(self, side: int, changes: Sequence[Change]) -> Correction | None:
        """Changes that go together, as two swapped weights, cost less. The left side and length add a little."""
        text, edit = edits.applied(self.sides[side], changes)
        try:
            node = self.paper.formula(text)
        except Undecided:
            return None
        costs = [change.cost for change in changes]
        cost = (sum(costs) + max(costs)) / 2 + (not side) / 20 + (len(node.tokens) - len(self.sides[side].tokens)) / 500
        return Correction(not side, text, node, edit, max(change.slip for change in changes), cost)

    @cached_property
    def places(self) -> dict[int, Places]:
        return {n: Places(self.paper.roles).visit(self.sides[n]) for n in ((1,) if self.right_only else (1, 0))}

    @cached_property
    def symbols(self) -> list[Node]:
        every = (node for side in (*self.sides, *self.others) for node in side.walk() if node.op == Op.SYMBOL)
        return list(dict.fromkeys(node for node in every if node.key not in ("t", "e", *self.paper.roles.indices)))

    @cached_property
    def factors(self) -> Factors:
        """Its own first; then those of the other formulas, and one less and one more than each constant."""
        roles, values = self.paper.roles, dict[Node, Array]()
        parts = [node for side in (*self.sides, *self.others) for node in side.walk()]
        plain = (n for n in parts if n.op in (Op.SYMBOL, Op.ADD) and n.size <= LARGEST_FACTOR and n.tokens)
        own = set(self.sides[0].walk()) | set(self.sides[1].walk())
        options = [n for n in dict.fromkeys(plain) if is_constant(n, roles) or (not self.linear and n in own)]
        options += [] if self.linear else self._prices()
        options = [node for node in options if node not in (side.bare for side in self.sides)]
        constants = [node for node in options if node.op == Op.SYMBOL and is_constant(node, roles)]
        constants += [n.bare for n in parts if n.op == Op.GROUP and n.bare.op == Op.MULTIPLY and n.size == 3][:2]
        options += [node for node in self.paper.brackets if node.symbols <= {each.key for each in constants}][:8]
        options += [
            self.paper.formula(f"1{sign}{tex(node)}")
            for sign in "-+"
            for node in constants[-8:]
            if is_constant(node, roles)
        ]
        for node in options:
            with suppress(Undecided):
                if len(values) < MOST_FACTORS:
                    values.setdefault(node, self.probe.values(node))
        return Factors(values, POINTS, self.sides[0].symbols | self.sides[1].symbols)

    def _prices(self) -> list[Node]:
        """The other formulas' variables that the claim lacks, today and tomorrow."""
        own = {node.value for side in self.sides for node in side.walk()}
        lacking = [s for s in self.symbols if s.value not in own and s.subscript == "t"][:4]
        return [replace(s, subscript=date, args=(), tokens=()) for s in lacking for date in ("t", "t+1")]

    def _gaps(self, nodes: Sequence[Node], wrap: Callable[[int, Node], Node]) -> Callable[..., Array]:
        wraps = {id(node): partial(wrap, n) for n, node in enumerate(nodes)}
        return self.probe.gaps(wrapped(self.sides[0], wraps), wrapped(self.sides[1], wraps))

    def _multiplied(self) -> Iterator[Found]:
        """An unknown multiplies each term. One is solved for at a time; then two signs; then the terms of a sum."""
        terms = [(side, term) for side, places in self.places.items() for term in places.terms]
        nodes, is_found = [term for _, term in terms], False
        gaps = self._gaps(nodes, lambda n, term: Node(Op.MULTIPLY, (unknown(n), Node(Op.GROUP, (term,)))))
        for n, (side, term) in enumerate(terms):
            values = solved(gaps, np.ones(len(terms)), [n])
            if values is not None and (change := self._scaled(side, term, values[:, 0])):
                is_found |= change.cost < PLAIN
                yield side, [change]
        for (m, (side, one)), (n, (same, other)) in combinations(enumerate(terms) if not is_found else (), 2):
            signs = np.array([-1.0 if k in (m, n) else 1.0 for k in range(len(terms))])
            if side == same and np.abs(gaps(0, 0, signs)).max() <= 100 * SOLVED:
                yield side, [edits.flipped(self.sides[side], term) for term in (one, other)]
        identities = [id(node) for node in nodes]
        for side, group in ((s, g) for s, places in self.places.items() for g in places.siblings if not is_found):
            free = [identities.index(id(term)) for term in group]
            if len(free) <= MOST_SIBLINGS and (values := solved(gaps, np.ones(len(terms)), free)) is not None:
                moved = [(term, own) for term, own in zip(group, values.T, strict=True) if not np.allclose(own, 1)]
                changes = [change for term, own in moved if (change := self._scaled(side, term, own))]
                yield from [(side, changes)] if len(changes) == len(moved) > 1 else ()

    def _scaled(self, side: int, term: Node, values: Array) -> Change | None:
        roles, whole = self.paper.roles, self.sides[side]
        size, digits = edits.coefficient(term, roles), term.args[0].value if term.op == Op.NEGATE else term.value
        with suppress(ValueError):
            if "." in digits and not term.symbols and np.ptp(values) < 1e-9 * abs(values[0]):
                text = f"{abs(values[0] * size):.{len(digits.partition('.')[2])}f}"
                place = edits.signed(whole, term, bool(values[0] * size < 0), text)
                return Change(*place, f"{digits} should be {text}", Slip.NUMBER, 1)
            if (named := self.factors.name(values, size)) is not None and (named[0] != 1 or named[1]):
                return edits.scaled(whole, term, *named, roles)
        return None

    def _completed(self) -> Iterator[Found]:
        """A sum gains an unknown, alone or times a variable of the other formulas."""
        roles, ours = self.paper.roles, self.sides[0].symbols | self.sides[1].symbols
        sums = [(side, total) for side, places in self.places.items() for total in places.sums]
        variables = sorted((s for s in self.symbols if not is_constant(s, roles)), key=lambda s: s.key in ours)
        extras = [number(1), *(self._expected(s) for s in variables if re.fullmatch(r"[^|+]*(\+\d)?", s.subscript))]
        extras = [extra for extra in extras if extra not in self.sides or not extra.symbols][: MOST_MISSING + 1]
        if self.most < Slip.TERM:  # only an exponent may lack a term
            powers = {id(n.args[1].bare) for side in self.sides for n in side.walk() if n.op == Op.POWER}
            sums, extras = [(side, total) for side, total in sums if id(total) in powers], [number(1)]

        def wrap(n: int, total: Node) -> Node:
            added = (Node(Op.MULTIPLY, (unknown(n * len(extras) + k), extra)) for k, extra in enumerate(extras))
            return Node(Op.GROUP, (Node(Op.ADD, (total, *added)),))

        gaps = self._gaps([total for _, total in sums], wrap)
        for n, (side, total) in enumerate(sums):
            for k, extra in enumerate(extras[: 1 if is_constant(total, roles) and total not in self.sides else None]):
                values = solved(gaps, np.zeros(len(sums) * len(extras)), [n * len(extras) + k])
                if values is not None and (named := self.factors.name(values[:, 0], Fraction(1))) and named[0]:
                    if total.bare in named[1]:
                        continue
                    factors = [Multiplicand(node, power, True) for node, power in named[1].items()] + [
                        Multiplicand(extra)
                    ] * (k > 0)
                    yield side, [edits.extended(self.sides[side], total, named[0], factors, roles)]

    def _expected(self, symbol: Node) -> Node:
        """With the paper's own sign of expectation, if it is dated ahead."""
        signs = (node for side in (*self.sides, *self.others) for node in side.walk() if node.op == Op.EXPECTATION)
        sign = next((node for node in signs if node.tokens and node.args[0].tokens), None)
        if sign is None or "t+" not in symbol.subscript:
            return symbol
        return self.paper.formula(
            f"{tex(replace(sign, tokens=sign.tokens[: span(sign, sign.args[0])[0]]))} {tex(symbol)}"
        )

    def _raised(self) -> Iterator[Found]:
        """A variable or a bracket gains an unknown exponent."""
        bases = [(side, base) for side, places in self.places.items() for base in places.bases if not self.linear]
        gaps = self._gaps([base for _, base in bases], lambda n, base: Node(Op.POWER, (base, unknown(n))))
        for n, (side, base) in enumerate(bases):
            values = solved(gaps, np.ones(len(bases)), [n])
            if values is not None and (named := self.factors.name(values[:, 0], Fraction(1))) and named[1]:
                factors = [Multiplicand(node, power, True) for node, power in named[1].items()]
                power = "-" * (named[0] < 0) + edits.product(named[0], factors, self.paper.roles)
                text = f"({tex(base)})^{{{power}}}" if "^" in base.value else f"{tex(base)}^{{{power}}}"
                description = f"{edits.quoted(tex(base))} lacks the exponent {power}"
                yield (
                    side,
                    [Change(*span(self.sides[side], base), text, description, Slip.FACTOR, 1 + len(factors) / 2)],
                )

    def _redated(self) -> Iterator[Found]:
        """A date or a sum's bound is one out. These take whole values, so each is tried."""
        for side, node in self._nodes():
            if node.op == Op.SYMBOL and (date := _DATE.search(node.subscript)):
                now = int(date[2] or 0)
                for then in sorted({now + 1, now - 1, -now} - {now}):
                    text = f"t{date[1]}{then:+}".removesuffix("+0").join(_DATE.split(node.subscript, 1)[::3])
                    yield from self._instead(side, node, tex(replace(node, subscript=text, tokens=())), Slip.DATE)
            for bound in node.args[1:3] if node.op in (Op.SUM, Op.PRODUCT) else ():
                stem, constant = re.findall(r"(.*?)((?:^|[-+])\d+|)$", tex(bound))[0]
                for step in (1, -1) if bound.tokens and not bound.has(Op.INFINITY) else ():
                    text = f"{stem}{int(constant or 0) + step:+}".removeprefix("+").removesuffix("+0")
                    yield from self._instead(side, bound, text, Slip.DATE)

    def _swapped(self) -> Iterator[Found]:
        """One variable stands for another of the same date."""
        for side, node in self._nodes():
            if node.op == Op.SYMBOL and (date := _DATE.search(node.subscript)):
                alike = (s for s in self.symbols if _DATE.search(s.subscript) and not spelled(s).dots)
                moved = (replace(s, subscript=_DATE.sub(date[0], s.subscript, 1), tokens=()) for s in alike)
                for text in [*dict.fromkeys(tex(other) for other in moved if other.key != node.key)][:MOST_SWAPS]:
                    yield from self._instead(side, node, text, Slip.SYMBOL)

    def _nodes(self) -> Iterator[tuple[int, Node]]:
        return ((side, node) for side in self.places for node in self.sides[side].walk() if node.tokens)

    def _instead(self, side: int, node: Node, text: str, slip: Slip) -> Iterator[Found]:
        with suppress(Undecided, ValueError):
            sides = [whole.swapped(node, self.paper.formula(text)) for whole in self.sides]
            if np.abs(self.probe.gaps(*sides)(0, 0, np.zeros(0))).max() <= 100 * SOLVED:
                description, cost = f"{tex(node)} should be {text}", 1.1 if slip == Slip.DATE else 1.6
                powers = (n.args[1] for n in self.sides[side].walk() if n.op == Op.POWER and n.args[0] is node)
                text += "".join(f"^{{{tex(power)}}}" for power in powers if edits.is_raised(node))
                yield side, [Change(*span(self.sides[side], node), text, description, slip, cost)]
