"""What a paper's hats, tildes and lower-case letters may be deviations of, and the order of an approximation."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator
from contextlib import suppress
from functools import cache, cached_property
from itertools import product

from derive.check.causes import Undecided
from derive.check.kernel.instances import instance
from derive.check.kernel.point import Point
from derive.check.kernel.step import Deviation, Form, Kind, Method
from derive.check.kernel.world import World
from derive.check.latex.syntax import Node, Op
from derive.check.meaning.manuscript import Manuscript, family
from derive.check.meaning.ranges import literal
from derive.check.meaning.roles import is_variable, swapped_case, without_accent
from derive.check.meaning.statements import Statement
from derive.check.meaning.symbols import Interpretation, is_moment, unlabelled
from derive.check.proposers.ledger import Leads

ACCENTS = ("\\hat", "\\tilde", "\\check")
LOWER = "lower case"
HIGHEST_ORDER = 3
RATES = ("r", "i", "\\pi")
Deviations = tuple[Deviation, ...]


class Marks:
    """The pairs of a deviation and its variable, with the form that the paper's own definitions give them."""

    def __init__(self, paper: Manuscript) -> None:
        self.paper, self.names = paper, set(map(unlabelled, paper.roles.names))
        self.defined: list[tuple[int, str, Deviation]] = []  # where, and with which mark
        self._own: set[str] = set()  # marked names that the paper shows to be no deviations
        self.pairs = cache(self._pairs)
        for link in paper.links.values():
            related = [(a, b) for a in sorted(link.dated) for b in link.dated if a != b and family(a) == family(b)]
            for symbol, variable in related:
                mark = next((a for a in ACCENTS if without_accent(symbol, a) in (variable, swapped_case(variable))), "")
                if mark or (_is_lower(symbol) and variable == swapped_case(symbol)):
                    self._learn(link, mark or LOWER, symbol, variable)

    def _learn(self, link: Statement, mark: str, symbol: str, variable: str) -> None:
        is_lone = any(is_variable(side, link.roles) for side in link.parts())
        is_exact = is_lone and len(link.dated) == 2 and not is_approximate(link)
        forms = (form for form in Form if is_exact and self._says(link, Deviation(symbol, variable, form)))
        if form := next(forms, None):
            self.defined.append((link.position, mark, Deviation(symbol, variable, form)))
        elif (is_exact and link.head and link.name(link.head) == symbol) if mark != LOWER else _is_in_levels(link):
            self._own.add(symbol)

    def _says(self, link: Statement, deviation: Deviation) -> bool:
        method = Method(Kind.EXPANSION, 2, (deviation,), notation=Interpretation(at_rest=True))
        with suppress(Undecided):
            point = Point(self.paper.domain(link.position), 0)
            return all(map(point.satisfies, instance(link, method, World()).equations))
        return False

    def _capital(self, name: str) -> str | None:
        upper = swapped_case(name)
        options = (upper, re.sub(r"^([A-Z])", r"\\mathcal{\1}", upper)) if _is_lower(name) else ()
        return next((option for option in options if option in self.names), None)

    def _pairs(self, mark: str) -> dict[str, str | None]:
        """Each marked name, with its variable if the paper has one."""
        if mark == LOWER:
            return {n: upper for n in sorted(self.names - self._own) if (upper := self._capital(n))}
        found: dict[str, str | None] = {}
        marked = {without_accent(name, mark) for name in self.names}
        for name in sorted(self.names - self._own):
            if (stem := without_accent(name, mark)) is not None:
                is_own = stem in self.names and (stem in self._own or self._capital(stem) != swapped_case(stem))
                upper = None if swapped_case(stem) in marked else self._capital(stem)
                found[name] = stem if is_own else upper or (stem if stem in self.names else None)
        return found

    def mark_of(self, claim: Statement) -> str | None:
        counts = {mark: len(claim.dated & self.pairs(mark).keys()) for mark in (*ACCENTS, LOWER)}
        accent = max(ACCENTS, key=counts.__getitem__)
        return accent if counts[accent] else LOWER if counts[LOWER] else None

    def _pairs_for(self, claim: Statement, mark: str, leads: Leads) -> dict[str, str | None]:
        """Where the paper has a variable in both cases, a mark goes with the one in the premise most like the claim."""
        pairs, families = dict(self.pairs(mark)), set(map(family, claim.dated))

        def likeness(variable: str | None) -> float:
            holding = (s for s in leads if variable in s.dated)
            return max((leads[s] / 4 + len(families & set(map(family, s.dated))) for s in holding), default=0)

        for name in sorted(claim.dated & pairs.keys()) if mark != LOWER else ():
            stem, raised, label = (plain := str(without_accent(name, mark))).partition("^")
            detrended = [f"\\tilde{{{stem}}}{raised}{label}"] if self.paper.is_detrended and mark == "\\hat" else []
            pairs[name] = max(*(each for each in detrended if each in self.names), pairs[name], plain, key=likeness)
        return pairs

    @cached_property
    def _in_differences(self) -> bool:
        """Whether hats are divided by their own steady states, which a log deviation would not be."""
        nodes = (node for link in self.paper.links.values() for node in link.nodes if node.op == Op.DIVIDE)
        values = ([side.bare.value for side in node.args] for node in nodes)
        pairs = {(without_accent(top, "\\hat"), without_accent(bottom, "\\bar")) for top, bottom in values}
        return sum(top is not None and top == bottom for top, bottom in pairs) > 2

    def _behind(self, claim: Statement, leads: Leads) -> Statement:
        """The likeliest premise that gives one of its variables in marked ones, if there is any."""
        giving = (s for s in leads if s.head is not None and s.name(s.head) in claim.dated and self.mark_of(s))
        return max(giving, key=leads.__getitem__, default=claim)

    def families(self, claim: Statement, words: str, leads: Leads) -> Iterator[Deviations]:
        """The ways in which its marks may be meant, the likeliest first. A later definition may not apply to it."""
        shown = claim if self.mark_of(claim) else self._behind(claim, leads)
        mark = self.mark_of(shown)
        pairs = self._pairs_for(shown, mark, leads) if mark else {}
        elsewhere = (d for d in self.defined if d[1] == mark and d[0] != claim.position)
        known = sorted(elsewhere, key=lambda d: (d[0] > claim.position, abs(d[0] - claim.position)))
        stated = {each.symbol: each for _, _, each in reversed(known)}
        usual = known[0][2].form if known and family(known[0][2].symbol) not in RATES else Form.LOG
        usual = Form.DIFFERENCE if not known and mark == "\\hat" and self._in_differences else usual
        options = [(usual, usual)]  # the forms for most variables, and for rates
        if known and known[0][2].form != usual:  # the only example is a rate, which may still stand for all
            options.append((known[0][2].form, known[0][2].form))
        if mark == LOWER and not known:
            options.append((Form.LOG_LEVEL, Form.LOG_LEVEL))
        if mark != LOWER and any(pairs.get(name) and _is_rate(str(pairs[name])) for name in shown.dated):
            options += [(usual, Form.DIFFERENCE), (usual, Form.GROSS)]
        if mark != LOWER and not known and re.search(r"(?i)(?<!log-)(?<!log )(?<!log)linear", words):
            options.append((Form.DIFFERENCE, Form.DIFFERENCE))
        earlier = {each.symbol: each for at, _, each in reversed(known) if at < claim.position}
        is_changed = any(name in stated and name not in earlier and stated[name].form != usual for name in shown.dated)
        for (most, rates), forms in product(options, [stated, earlier] if earlier and is_changed else [stated]):
            marked = tuple(
                forms.get(name) or Deviation(name, level, rates if level and _is_rate(level) else most)
                for name, level in pairs.items()
            )
            if others := _centred(claim, marked) if most != Form.LOG_LEVEL else ():
                yield (*marked, *others)
            yield marked


def _is_in_levels(link: Statement) -> bool:
    return not is_approximate(link) and not any(side.has(Op.FUNCTION) for side in link.parts())


def _centred(claim: Statement, marked: Deviations) -> Deviations:
    """The claim's other variables as small by themselves, unless it shows their steady states."""
    taken = {name for each in marked for name in each[:2]}
    taken |= {claim.roles.steady_name(claim.name(s)) for s in claim.symbols if not claim.roles.kind(s)[1]}
    return tuple(Deviation(name) for name in sorted(claim.dated - taken))


def _is_lower(name: str) -> bool:
    return name.lstrip("\\")[:1].islower() and not name.startswith((*ACCENTS, "\\bar", "\\math"))


def _is_rate(name: str) -> bool:
    return re.sub(r"[\^|].*", "", name) in RATES


def is_approximate(claim: Statement) -> bool:
    return claim.member.sign == "\\approx" or any(node.op == Op.REMAINDER for node in claim.nodes)


def order_of(claim: Statement, small: Collection[str], named: int = 0) -> int:
    """The highest order that it prints or names; 0 if it claims to be exact and is not linear in the `small` names."""
    stated = [int(node.value) for node in claim.nodes if node.op == Op.REMAINDER and node.value.isdigit()]
    is_loose = is_approximate(claim) or bool(named)
    degrees = [_degree(side, claim, small, is_loose) for side in (claim.left, claim.right)]
    if not is_loose and (None in degrees or max(filter(None, degrees), default=0) > 1):
        return 0
    return min(max(stated or [1, named, *filter(None, degrees)]), HIGHEST_ORDER)


def _degree(node: Node, claim: Statement, small: Collection[str], is_loose: bool) -> int | None:
    """In the small names and in differences from a steady state. None for what is no polynomial in them.

    In a claim that `is_loose`, a sum has the degree of its polynomial terms.
    """
    if node.op == Op.SYMBOL:
        return 1 if claim.name(node) in small else None if claim.roles.kind(node)[1] else 0
    if node.op == Op.ADD and len(node.args) == 2 and _is_difference(node, claim):
        return 1
    parts = [_degree(argument, claim, small, is_loose) for argument in node.args]
    known = [part for part in parts if part is not None]
    if node.op in (Op.ADD, Op.MATRIX) and is_loose:
        return max(known, default=None)
    if len(known) < len(parts):
        return None
    if node.op == Op.POWER and known[0]:
        power = literal(node.args[1])
        return known[0] * int(power) if power is not None and power.denominator == 1 and power > 0 else None
    if (node.op in (Op.DIVIDE, Op.SLASH, Op.POWER) and known[1]) or (node.op == Op.FUNCTION and known[0]):
        return None
    if is_moment(node):
        return sum(known) * 2 // len(known)
    return sum(known) if node.op in (Op.MULTIPLY, Op.CALL) else max(known, default=0)


def _is_difference(node: Node, claim: Statement) -> bool:
    """As `X_t - X` and `X_t/X - 1` are."""
    symbols = [n for n in node.walk() if n.op == Op.SYMBOL]
    names = {claim.roles.steady_name(claim.name(symbol)) for symbol in symbols}
    is_plain = node.args[1].op == Op.NEGATE and node.size <= 6 and len(names) == 1
    return is_plain and sorted(claim.roles.kind(symbol)[1] for symbol in symbols) == [False, True]
