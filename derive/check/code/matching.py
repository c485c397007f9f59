"""Which symbol of a paper each name of a model is: by how it is written, and by the equations where that fails."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import permutations, product, starmap

from derive.check.causes import Undecided
from derive.check.code.equations import CodeEquation, Unit, code_equations, is_in_deviations, row_of
from derive.check.code.listing import Naming, dated, tree, typed, untyped
from derive.check.code.names import likeness, recalls, steady_of, unmarked, written_out
from derive.check.code.pairings import CONSTANT, Partner, Shape, pairings
from derive.check.code.restating import deflators_in, in_real_terms, stated_in
from derive.check.latex.chains import Chain, Member
from derive.check.latex.paper import Display
from derive.check.latex.syntax import Node, Op
from derive.check.meaning.manuscript import Manuscript
from derive.check.meaning.roles import is_capital, swapped_case
from derive.check.meaning.statements import Statement
from derive.check.meaning.symbols import name_of
from derive.check.meaning.translation import EULER
from derive.check.proposers.deviations import ACCENTS
from derive.model.model import Model
from derive.model.symbols import Dated, Declared

SMALLEST_TELLING = 5  # symbols; a shorter equation has the shape of others by chance
MOST_ELIMINATED = 2  # names of one equation that may be told by what is left of a display
NAMESAKE = 0.5  # the likeness from which two names are taken for one
SURE = 0.78  # and that which a variable needs if it may be net or gross, or detrended
Pairing = dict[str, Partner]
Units = dict[str, Unit]
_RATE = re.compile(r"(?i)(p+i[a-z_]{0,5}|inf[a-z]*|r_?[a-z]?|i|[ri]_?(nom|real))$")


@dataclass
class Match:
    """`partners` are by the model's names; that of a steady state ends in `_ss`. A few have other `units`."""

    model: Model
    equations: list[CodeEquation]
    symbols: dict[str, Node]  # one use of each name of the paper
    exponents: set[str] = field(default_factory=set)  # the paper's variables that stand inside an exponential
    partners: dict[str, Partner] = field(default_factory=dict)
    units: Units = field(default_factory=dict)
    sure: set[str] = field(default_factory=set)  # the names that an equation or their spelling leaves in no doubt
    is_detrended: bool = False  # whether the paper speaks of removing a trend

    @cached_property
    def is_linear(self) -> bool:
        return is_in_deviations(self.model)

    def node(self, name: str, date: int | None) -> Node:
        key = f"{name}_ss" if date is None and name in self.model.variables else name
        if key not in self.partners:
            return typed(key, date)
        symbol = self.symbols[self.partners[key].name]
        return symbol if date is None else dated(symbol, date + self.partners[key].later)

    def spellings(self) -> dict[str, Node]:
        """For each variable of the paper that has no partner: the partner that differs from it only in case."""
        taken = {partner.name: name for name, partner in self.partners.items() if name in self.model.variables}
        twins = ((other, swapped_case(other)) for other in self.symbols.keys() - taken.keys())
        return {other: dated(self.symbols[twin], 0) for other, twin in twins if twin in taken}

    def may_lack_growth(self, equation: CodeEquation) -> bool:
        """Whether it has a variable at two dates that may be the detrended form of its partner, as y may be of Y."""
        counts = Counter(each.name for each in equation.atoms(Dated) if each.name in self.partners)
        lowered = (name for name in counts if name[0].islower() and is_capital(self.partners[name].name))
        return self.is_detrended and not self.is_linear and any(counts[name] > 1 for name in lowered)

    def written(self) -> dict[str, str]:
        """From each symbol of the paper to what it is in the model."""
        found = {}
        for name in self.partners:
            is_dated = name in self.model.variables or name in self.model.shocks
            found[self.node(name, 0 if is_dated else None).key] = self.units.get(name, "{}").format(name)
        return found

    def in_its_symbols(self, equation: CodeEquation) -> CodeEquation:
        """With no name that the paper lacks, if that has a formula in the paper's or only scales a shock."""
        is_kept = self.partners.__contains__
        plain = [each.written_out(is_kept).unscaled(is_kept) for each in (equation, *self._auxiliary(equation))]
        known = [e for e in plain[1:] if all(is_kept(name.name) for name in e.right.atoms(Declared))]
        return plain[0].substituted(known).in_units(self.units)

    def _auxiliary(self, equation: CodeEquation) -> Iterator[CodeEquation]:
        """The other equations that have one of its variables alone on the left, if the paper lacks that."""
        lacking = {each.name for each in equation.atoms(Dated)} - self.partners.keys()
        for other in (each for each in self.equations if each is not equation and not each.derived):
            if isinstance(other.left, Dated) and other.left.name in lacking and other.left != equation.left:
                yield other


def statement_of(equation: CodeEquation, named: Naming, paper: Manuscript) -> Statement:
    """As if it were a display after the paper's last. Raises Undecided if it has no tree."""
    sides = [tree(side, named) for side in (equation.left, equation.right)]
    if any(date.offset.is_positive for date in equation.atoms(Dated)):
        sides = [Node(Op.EXPECTATION, (side, Node(Op.SYMBOL, value="t"))) for side in sides]
    last, row = paper.chains[-1], row_of(equation)
    members = [Member(None, [], row, sides[0]), Member(row.first, [], row, sides[1])]
    display = Display([row], False, last.display.position, (), "", None, False)
    chain = Chain(members, display, False, order=last.order + 1)
    return Statement(chain, members[1], sides[0], sides[1], paper.roles)


def matched(paper: Manuscript, model: Model) -> Match:
    """Pairs of equal equations come first, in the order of how well they agree with the names. Names do the rest."""
    return _Matcher(paper, model).matched()


class _Matcher:
    def __init__(self, paper: Manuscript, model: Model) -> None:
        stated = list(stated_in(paper))
        self.paper, self.model, self.shapes = paper, model, list[Shape]()
        self.match = Match(model, code_equations(model), _symbols(stated), _exponents(stated))
        self.match.is_detrended = paper.is_detrended
        self.declared, self.variables = model.declared, {name.lower(): name for name in reversed(model.variables)}
        self.alike = {pair: level for pair in self._pairs() if (level := self._likeness(*pair)) >= NAMESAKE}
        self.named = {name for name, _ in self.alike}, {other for _, other in self.alike}
        self._drop_the_levels()
        self.lagged = {d.name for e in model.equations for d in e.atoms(Dated) if d.offset.is_negative}
        deflators = set() if self.match.is_linear else deflators_in(paper) - self.named[1]
        for statement in [*stated, *filter(None, (in_real_terms(each, deflators, {}) for each in stated))]:
            with suppress(Undecided):
                self.shapes.append(Shape(statement))

    def matched(self) -> Match:
        match, variants = self.match, [each for equation in self.match.equations for each in self._variants(equation)]
        while self._paired(self._candidates(variants)):
            variants = [each for each in variants if not _names(each[0]) <= match.partners.keys()]
        for (name, other), _ in sorted(self.alike.items(), key=lambda item: -item[1]):
            self._add(name, other)
        for shape, _ in variants:
            for name, other in self._by_elimination(shape):
                self._add(name, other)
        for name, other in self._abbreviated():
            self._add(name, other)
        for shape, _ in variants:
            self._confirm(shape)
        order = [*self.model.declared, *(f"{name}_ss" for name in self.model.variables)]
        match.partners = {name: match.partners[name] for name in order if name in match.partners}
        return match

    def _drop_the_levels(self) -> None:
        """Where the paper has a variable both in levels and with an accent, a linear model's is the second."""
        marked = {name for name, other in self.alike if other.startswith(ACCENTS) and self.match.is_linear}
        self.alike = {pair: v for pair, v in self.alike.items() if pair[0] not in marked or self._is_usual(*pair)}

    def _is_usual(self, name: str, other: str) -> bool:
        is_deviation = self.match.is_linear or "hat" in f"{name} {self.declared[name].tex}"
        return other.endswith(CONSTANT) or other.startswith(ACCENTS) == is_deviation

    def _pairs(self) -> Iterator[tuple[str, str]]:
        series = self.model.variables | self.model.shocks
        for name, other in product(self.declared, self.match.symbols):
            if (name in series) != other.endswith(CONSTANT):
                yield name, other
            elif name in self.model.variables and f"{name}_ss" not in self.declared and not self.match.is_linear:
                yield f"{name}_ss", other

    def _likeness(self, name: str, other: str) -> float:
        """A linear model's variable is likelier to have an accent than a nonlinear one's."""
        declared, is_constant, level = self.declared, other.endswith(CONSTANT), 0.0
        if name != unmarked(name) in self.model.variables and is_capital(other) and not other.startswith(ACCENTS):
            return 0  # beside y, hat_y is no level
        variable = self.variables.get(str(steady_of(name)).lower())
        if variable is not None and is_constant:
            steady = self.paper.roles.steady_name(other[:-1])
            is_steady = (steady != other[:-1] or steady in self.paper.roles.names) and not steady.startswith(ACCENTS)
            level = 0.8 * likeness(declared[variable], steady) * is_steady + 0.01 * (steady[0] == name[0])
        if name not in declared:
            return level
        return max(level, likeness(declared[name], other) - 0.1 * (not self._is_usual(name, other)))

    def _variants(self, equation: CodeEquation) -> Iterator[tuple[Shape, Units]]:
        """With its parameters written out or not, with some variables in logs, and with rates as net or gross."""
        own = sorted({d.name for d in equation.atoms(Dated)})
        logged, raised = self.model.logged.intersection(own), {n for n, o in self.alike if o in self.match.exponents}
        options = [dict.fromkeys(sorted(names), Unit.LEVEL) for names in ((), logged, logged - raised)]
        rates = [name for name in own if _RATE.match(name) and name not in logged and not self.match.is_linear]
        options += [dict.fromkeys(some, u) for some in (rates, *zip(rates)) for u in (Unit.NET, Unit.GROSS)]
        is_named = self.named[0].__contains__
        forms = equation, equation.written_out(is_named).unscaled(is_named), equation.written_out(lambda _: False)
        for form, units in {str(f.in_units(u)): (f, u) for u in options for f in forms}.values():
            with suppress(Undecided):
                yield Shape(statement_of(form.in_units(units), Match(self.model, [], {}).node, self.paper)), units

    def _fit(self, name: str, other: str) -> float:
        partner = self.match.partners.get(name)
        return 2 if partner is not None and partner.name == other else self.alike.get((name, other), 0)

    def _candidates(self, variants: Sequence[tuple[Shape, Units]]) -> list[tuple[Pairing, Units]]:
        """A variable is dated later only in its law of motion, or if several equations have it so. Once is a slip."""
        found = [(pairing, units, shape) for shape, units in variants for pairing in self._pairings(shape)]
        votes = {(name, p, frozenset(pairing)) for pairing, *_ in found for name, p in pairing.items() if p.later}
        counts = Counter((name, partner) for name, partner, _ in votes)
        laws = {
            (_name(atom), pairing[_name(atom)])
            for pairing, _, shape in found
            for atom, dates in shape.dates.items()
            if sorted(dates) == [-1, 0]
        }

        def is_dated_well(name: str, partner: Partner) -> bool:
            is_known = self.match.partners.get(name) == partner or self._is_a_forecast(partner.name)
            return not partner.later or is_known or (name, partner) in laws or counts[name, partner] > 1

        return [(pairing, units) for pairing, units, _ in found if all(starmap(is_dated_well, pairing.items()))]

    def _pairings(self, own: Shape) -> Iterator[Pairing]:
        shapes = [shape for shape in self.shapes if shape.signature == own.signature]
        values = own.solution(self.paper.domain(0)) if shapes else None
        for shape in shapes if values else ():
            for found in pairings(own, values or {}, shape, lambda name, other: self._fit(_name(name), other)):
                if self._is_plausible(pairing := {_name(name): partner for name, partner in found.items()}):
                    yield pairing

    def _is_plausible(self, pairing: Pairing) -> bool:
        """A guess may not part two symbols that both have namesakes, nor take a parameter for a steady state."""
        variables = [p for p in pairing.values() if not p.name.endswith(CONSTANT)]
        is_timed = all(p.later == 0 or (p.later == 1 and self._may_be_later(n, p.name)) for n, p in pairing.items())
        guessed = [(name, p.name) for name, p in pairing.items() if (name, p.name) not in self.alike]
        is_known = all(partner.name in self.match.symbols for partner in pairing.values())
        if not (is_known and is_timed) or all(p.later for p in variables or pairing.values()):
            return False
        steady = (other for name, other in guessed if other.endswith(CONSTANT) and not steady_of(name))
        if any(other.removesuffix(CONSTANT) in self.paper.roles.names for other in steady):
            return False
        return not any(name in self.named[0] and other in self.named[1] for name, other in guessed)

    def _may_be_later(self, name: str, other: str) -> bool:
        return name in self.lagged or self._is_a_forecast(other)

    def _is_a_forecast(self, other: str) -> bool:
        """As x_{t+1|t} is."""
        return other in self.match.symbols and "|" in self.match.symbols[other].subscript

    def _paired(self, found: list[tuple[Pairing, Units]]) -> bool:
        """Take the pairings that fit, the most telling first; whether there was one."""
        match, count = self.match, len(self.match.partners)

        def agreement(pairing: Pairing) -> float:
            return sum(min(self._fit(name, partner.name), 1) for name, partner in pairing.items()) / len(pairing)

        def rank(pairing: Pairing, units: Units) -> tuple[float, ...]:
            return not any(p.later for p in pairing.values()), agreement(pairing), len(pairing), -len(units)

        def is_open(pairing: Pairing, units: Units) -> bool:
            is_alike = all(match.units.get(name) == units.get(name) for name in pairing.keys() & match.partners)
            return is_alike and self._fits(pairing) and not pairing.keys() <= match.partners.keys()

        while found := [each for each in found if is_open(*each)]:
            telling = [
                each for each in found if agreement(each[0]) >= (0.1 if len(each[0]) >= SMALLEST_TELLING else 0.5)
            ]
            if not telling:
                break
            pairing, units = max(telling, key=lambda pair: rank(*pair))
            match.units |= units
            match.sure |= pairing.keys()
            match.partners |= pairing
        return len(match.partners) > count

    def _fits(self, pairing: Pairing) -> bool:
        taken = {partner.name: name for name, partner in self.match.partners.items()}
        return all(self.match.partners.get(n, p) == p and taken.get(p.name, n) == n for n, p in pairing.items())

    def _add(self, name: str, other: str) -> None:
        """One that no equation has confirmed. A stock that the paper dates ahead, and never behind, is later there."""
        theirs = {date for shape in self.shapes for date in shape.dates.get(other, ())}
        ours = [{d.offset for d in e.atoms(Dated) if d.name == name} for e in self.model.equations]
        is_a_stock = {-1, 0} in ours and not any(1 in dates for dates in ours)
        partner = Partner(other, int((is_a_stock or self._is_a_forecast(other)) and 1 in theirs and -1 not in theirs))
        if name not in self.match.partners and self._fits({name: partner}):
            self.match.partners[name] = partner
            if name in self.model.logged and "\\hat" not in other and other not in self.match.exponents:
                self.match.units[name] = Unit.LEVEL
            if self.alike.get((name, other), 0) >= (SURE if self._may_differ_in_units(name) else NAMESAKE):
                self.match.sure.add(name)

    def _abbreviated(self) -> Iterator[tuple[str, str]]:
        """Each name that is left, with the one symbol that is left and best writes it out, as `vth` does vartheta."""
        series, taken = self.model.variables | self.model.shocks, {p.name for p in self.match.partners.values()}
        for name in (name for name in self.declared if name not in self.match.partners):
            free = [o for o in self.match.symbols if o not in taken and (name in series) != o.endswith(CONSTANT)]
            if (other := written_out(name, free)) is not None:
                yield name, other

    def _by_elimination(self, own: Shape) -> Iterator[tuple[str, str]]:
        """If just one display has its matched symbols and as many free ones: those are its remaining names.

        Unless one name is left beside three, each must recall its symbol.
        """
        partners = self.match.partners
        known = {partners[name].name for name in _names(own) if name in partners}
        rest = [atom for atom in own.dates if _name(atom) not in partners]
        if not 0 < len(rest) <= min(MOST_ELIMINATED, len(known) - 1) or not any(own.dates.values()):
            return
        free = self.match.symbols.keys() - {partner.name for partner in partners.values()}
        extras = (shape.dates.keys() - known for shape in self.shapes if known <= shape.dates.keys())
        orders = {order for each in extras if len(each) == len(rest) and each <= free for order in permutations(each)}
        is_enough = len(rest) == 1 and len(known) > 2

        def fits(atom: str, other: str) -> bool:
            return other.endswith(CONSTANT) == atom.endswith(CONSTANT) and (is_enough or recalls(_name(atom), other))

        if len(options := [order for order in orders if all(map(fits, rest, order))]) == 1:
            yield from zip(map(_name, rest), options[0], strict=True)

    def _confirm(self, own: Shape) -> None:
        """A display with just the same symbols leaves no doubt of the names that recall theirs, slip or no slip."""
        partners = self.match.partners
        theirs = {partners[name].name for name in _names(own) if name in partners}
        if 2 < len(theirs) == len(own.dates) and any(shape.dates.keys() == theirs for shape in self.shapes):
            alike = (name for name in _names(own) if recalls(name, partners[name].name))
            self.match.sure.update(name for name in alike if not self._may_differ_in_units(name))

    def _may_differ_in_units(self, name: str) -> bool:
        """Whether it may be detrended, or a net rate, on just one side. To first order that does not matter."""
        is_doubtful = self.paper.is_detrended or _RATE.match(name)
        return name in self.model.variables and not self.match.is_linear and bool(is_doubtful)


def _name(atom: str) -> str:
    return untyped(replace(typed("", None), value=atom.removesuffix(CONSTANT)))[0]


def _names(shape: Shape) -> set[str]:
    return set(map(_name, shape.dates))


def _symbols(stated: Sequence[Statement]) -> dict[str, Node]:
    """By the name of its atom."""
    found: dict[str, Node] = {}
    for statement in sorted(stated, key=lambda s: s.chain.display.inline):
        for symbol in statement.symbols:
            name, is_dated = name_of(symbol, statement.roles, statement.position)
            is_plain = not re.search(r"t[-+_][^\d]|t_", symbol.subscript)
            if "#" not in name and is_plain and is_dated == statement.roles.kind(symbol)[1]:
                found.setdefault(name if is_dated else name + CONSTANT, symbol)
    return found


def _exponents(stated: Sequence[Statement]) -> set[str]:
    found = set()
    for statement in stated:
        for node in statement.nodes:
            if (node.op == Op.FUNCTION and node.value == "exp") or (node.op == Op.POWER and node.args[0].key in EULER):
                found |= {statement.name(n) for n in node.args[-1].walk() if n.op == Op.SYMBOL}
    return found
