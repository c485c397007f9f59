"""The atom of the small world that a symbol stands for, by its dates, indices, primes and dots."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple

import symengine

from derive.check.causes import Undecided
from derive.check.kernel.calculus import INNOVATION
from derive.check.kernel.step import Case, Has, Translation
from derive.check.kernel.world import IN_TIME, Atom, Expr, Outcome, Role, World, symbol
from derive.check.latex.chains import Chain
from derive.check.latex.syntax import Node, Op, affine
from derive.check.meaning.roles import Form, Roles, hidden_letters, letters, lone, spelled

FAR = symengine.Symbol("far")  # how many terms beyond the horizon a sum has gone
FIRM = -1  # in place of a multiple of FAR, for an index that runs over firms
DOT = "."  # after a name, for its rate of change
SECOND_DATES = ("s", "T", "\\tau")
LONGEST_SPAN = 12  # periods between the two dates of one symbol

Date = tuple[int, int]  # a whole number, counted from the date 0, and a multiple of FAR
Indices = Mapping[str, Date]
Noted = tuple[tuple[str, frozenset[tuple[str, ...]]], ...]  # functions, each with some lists of arguments


class Interpretation(NamedTuple):
    """How the formulas of one step are read.

    `definitions` are statements to be written out where their function or symbol is met. `determined` pairs each
    variable that responds in a derivative with the statement that says how. With `at_rest`, a bar or a star marks a
    steady state. The undated symbols in `small` are expanded about zero. The variables of integration in `ranging`
    take a few values each, as an index of firms does. Each function in `noted` is a plain variable wherever it
    has one of its lists of arguments. The symbols in `matrices` are square matrices that are not written out.
    A formula that is 0/0 at one of the `values` of a parameter stands for its limit there. With
    `clears_poles`, a dated equation that has a simple pole there is first multiplied through, which keeps the roots
    of its system but loses its finite terms. A maximum has a stand-in that depends on all of its terms, unless
    `true_extremes` are asked for.
    """

    definitions: tuple[Any, ...] = ()
    determined: tuple[tuple[str, Any], ...] = ()
    at_rest: bool = False
    small: frozenset[str] = frozenset()
    ranging: frozenset[str] = frozenset()
    noted: Noted = ()
    matrices: frozenset[str] = frozenset()
    values: tuple[tuple[str, Fraction], ...] = ()
    true_extremes: bool = False
    clears_poles: bool = False


class Placed(NamedTuple):
    """A symbol's stem, with its labels and firms; and its dates."""

    stem: str
    labels: tuple[str, ...]
    dates: tuple[Date, ...]


class Symbols:
    """For one statement in one case. What it meets on the way is noted in `found`."""

    def __init__(self, roles: Roles, world: World, case: Case, notation: Interpretation, position: int) -> None:
        self.world, self.case, self.notation, self.position = world, case, notation, position
        self.roles = roles.with_indices(notation.ranging) if notation.ranging else roles
        self.found, self.shift = Translation(), case.shift
        self.free: dict[str, Date] = {}  # the letters in dates and lengths that no sum binds
        self.firms: dict[str, int] = {}  # the firm that each free index stands for
        self.varieties: set[str] = set()  # the j of C_i(j), which runs over another set than i
        self.outcome: Outcome = (0,) * len(world.surprises)
        self.given = len(world.surprises)  # how much of the outcome no expectation has averaged over
        self.is_contingent = False  # whether the statement depends on the outcome
        self.in_series = False

    @property
    def today(self) -> int:
        return self.world.today + self.shift

    @contextmanager
    def meanwhile(self, **changes: Any) -> Iterator[None]:
        before = {name: getattr(self, name) for name in changes}
        vars(self).update(changes)
        try:
            yield
        finally:
            vars(self).update(before)

    def learn(self, *sides: Node) -> None:
        """Give values to the free letters in the lengths of sums and in dates. They may also stand in exponents."""
        nodes = [node for side in sides for node in side.walk()]
        bound = {"t", *(n.args[0].key for n in nodes if n.op in (Op.SUM, Op.PRODUCT, Op.INTEGRAL, Op.LIMIT))}
        for total in (node for node in nodes if node.op in (Op.SUM, Op.PRODUCT)):
            is_date = "t" in total.args[1].symbols | {total.args[0].key} and "t" not in total.args[2].symbols
            for key in sorted(total.args[2].symbols - bound - self.free.keys()):
                self._measure(key, is_date)
        for node in (node for node in nodes if node.op == Op.SYMBOL):
            forms = [part for part in spelled(node).parts if not isinstance(part, str)]
            has_date = any("t" in letters(form) for form in forms)
            for form in (f for f in forms if not has_date or "t" in letters(f) or lone(f) in SECOND_DATES):
                if self._is_date(spelled(node).stem, form, {}):
                    for letter in sorted(set(letters(form)) - bound - self.free.keys()):
                        self._offset(letter, is_date="t" not in letters(form) and len(letters(form)) == 1)

    def _measure(self, key: str, is_date: bool) -> None:
        if given := [each for each in self.notation.definitions if each.left.key == key and each.right.value.isdigit()]:
            self.free[key] = int(given[0].right.value), 0
            return
        length = self.world.size + len(self.found.pinned) - (key == self.world.shorter) if self.world.size else 0
        self.found.has |= Has.LENGTH
        self.found.extents.add(key)
        if length:
            self.free[key] = length + (self.world.today if is_date else 0), 0
        if not is_date:
            self.found.pinned[self.constant(key)] = length

    def _offset(self, letter: str, is_date: bool) -> None:
        """A capital is one fixed date or length, as in a terminal condition. Any other letter takes every value."""
        if letter in self.roles.lengths or (letter.isupper() and letter not in self.roles.running):
            self._measure(letter, is_date)
            return
        offset = self.world.offset if self.case.offset is None else self.case.offset
        self.found.has |= Has.OFFSET | Has.DATES
        self.free[letter] = offset + len(self.free) - len(self.found.pinned) + (self.today if is_date else 0), 0

    def _is_date(self, stem: str, form: Form, indices: Indices) -> bool:
        used = letters(form)
        if "t" in used:
            return True
        is_firm = lone(form) in self.roles.indices and lone(form) not in indices
        is_a_date = all(k in self.roles.date_letters or k in indices for k in used)
        return stem in self.roles.dated and not is_firm and is_a_date

    def whole(self, form: Form | Mapping[str, int], indices: Indices) -> Date:
        """The value of whole multiples of letters."""
        value, far = 0, 0
        for letter, weight in dict(form).items():
            own = (1, 0) if not letter else indices.get(letter) or self.free.get(letter)
            if own is None and letter == "t":
                own = self.today, 0
                self.found.has |= Has.DATES
            if own is None and weight:
                raise Undecided("a date or the bound of a sum is not a whole number")
            value, far = value + weight * (own or (0, 0))[0], far + weight * (own or (0, 0))[1]
        return value, far

    def _label(self, part: str | Form, indices: Indices) -> str:
        if isinstance(part, str):
            return part
        if (letter := lone(part)) in self.roles.indices and letter not in indices and letter not in self.free:
            self.found.has |= Has.FIRMS if len(self.firms.keys() | {letter}) > 1 else Has.NOTHING
            return f"#{self.firms.setdefault(str(letter), len(self.firms) + 1)}"
        if letters(part) and all(k in indices or k in self.free for k in letters(part)):
            value, far = self.whole(part, {k: (v, max(far, 0)) for k, (v, far) in indices.items()})
            if far:
                raise Undecided("an infinite sum runs over something other than dates")
            return f"#{value}"
        text = "".join(f"{weight:+}{letter}" for letter, weight in part if weight)
        return (text.removeprefix("+1") if letters(part) else text).lstrip("+") or "0"

    def placed(self, node: Node, marks: Sequence[Node], indices: Indices) -> Placed:
        """`marks` are the indices, dates and histories in brackets after the symbol or above it."""
        if not ((own := spelled(node)).parts or marks):
            return Placed(own.stem, (), ())
        has_date = any(not isinstance(part, str) and "t" in letters(part) for part in own.parts)
        labels, dates = [], []
        is_an_entry = sum(not isinstance(part, str) and not letters(part) for part in own.parts) > 1
        is_an_entry |= (own.stem, own.parts) in self.roles.numbered
        for part in own.parts:
            if own.stem in self.roles.labelled_i and lone(part) == "i":
                labels.append("i")
            elif isinstance(part, str) or self._is_label(own.stem, part, has_date or is_an_entry, indices):
                labels.append(self._label(part, indices))
            else:
                dates.append(self.whole(part, indices))
                if not letters(part):
                    self.found.has |= Has.CALENDAR
        for mark in (mark.bare for mark in marks):
            history = mark.args[-1] if mark.args and mark.op in (Op.POWER, Op.SYMBOL) else None
            if mark.op == Op.SYMBOL and mark.key in self.roles.indices:
                if len(marks) == 1 and dates and any(map(_is_firm, labels)):
                    self.varieties.add(mark.key)
                labels.append(self._label(((mark.key, 1),), indices))
            elif not dates or (len(marks) > 1 and not history):
                if (form := affine(history or mark)) is not None:
                    dates.append(self.whole(form, indices))
            elif mark.args and (form := affine(mark.args[-1])) and (later := self.whole(form, indices)) > dates[0]:
                labels.append("later history")
                dates[0] = later  # it is known only then
        if len(dates) == 2 and own.stem in self.roles.vintages and not own.conditional:
            dates.sort(key=lambda date: date[::-1], reverse=True)
        if len(dates) == 2 and (own.conditional or own.stem in self.roles.vintages):
            labels.append(f"from {dates.pop()[0] - self.world.today}")
        return Placed(own.stem, tuple(labels), tuple(dates))

    def _is_label(self, stem: str, part: Form, has_date: bool, indices: Indices) -> bool:
        letter = lone(part)
        is_second_date = letter in SECOND_DATES and (letter in indices or letter in self.free)
        if letter in indices and indices[str(letter)][1] == FIRM:
            return True
        return (has_date and "t" not in letters(part) and not is_second_date) or not self._is_date(stem, part, indices)

    def named(self, node: Node, marks: Sequence[Node], indices: Indices) -> tuple[str, tuple[Date, ...]]:
        """Its name, with labels after bars, and its dates. A flow and a primed variable have one unwritten."""
        own, (stem, labels, dates) = spelled(node), self.placed(node, marks, indices)
        is_primed = stem in self.roles.primed - self.roles.marked
        name = "|".join([stem if is_primed else stem + "'" * own.primes, *sorted(labels, key=_is_firm)])
        if not dates and (is_primed or stem in self.roles.changing):
            self.found.has |= Has.DATES
            return name, ((self.today + own.primes * is_primed, 0),)
        if not dates and (self.roles.is_flow(stem, self.position) or name in self.notation.small):
            return name, ((self.world.today, 0),)
        return name, dates

    def atom(self, node: Node, marks: Sequence[Node], indices: Indices) -> Expr:
        name, dates = self.named(node, marks, indices)
        if not dates and (self.shift or self.world.surprises) and "t" in hidden_letters(node):
            raise Undecided("a label may hold a date")
        if len(dates) > 1:
            return self._compounded(name, *sorted(dates[:2], key=lambda date: date[::-1]))
        if dates:
            if spelled(node).dots:
                self.found.has |= Has.DERIVATIVE
            return self.at(name, dates[0], (IN_TIME,) * spelled(node).dots)
        if spelled(node).dots:
            raise Undecided("it has a rate of change with no date")
        if name in self.roles.random and self.world.surprises:
            self.is_contingent |= self.given > 0
            return symbol(Atom(name, outcome=self.outcome))
        return self.constant(name)

    def constant(self, name: str) -> Expr:
        name = self.roles.steady_name(name) if self.notation.at_rest else name
        return symbol(Atom(name, role=Role.PARAMETER if self.roles.is_parameter(name) else Role.VARIABLE))

    def at(self, name: str, date: Date, slopes: tuple[str, ...] = ()) -> Expr:
        """A variable at a date. Beyond the horizon it keeps the value that it has there, or grows from it."""
        when, far, world = date[0] - self.world.today, date[1], self.world
        if not self.in_series:
            self.found.latest = max(self.found.latest, when)
        kept = when
        if world.horizon is not None and (far > 0 or when > world.horizon):
            kept = world.horizon
        elif world.horizon is not None and world.backward and (far < 0 or when < -world.horizon):
            kept = -world.horizon
        outcome = world.known(self.outcome, kept)
        self.is_contingent |= bool(outcome) and self.given > 0
        value = symbol(Atom(name, kept, outcome, slopes=slopes))
        if world.growing and kept == world.horizon and (far or when > kept):
            return value * symbol(Atom(name, role=Role.GROWTH)) ** (when - kept + far * FAR)
        return value

    def _compounded(self, name: str, first: Date, last: Date) -> Expr:
        """A factor between two dates, such as a discount factor, is the product of those for each period."""
        if first[1] or last[0] - first[0] > LONGEST_SPAN:
            raise Undecided("a symbol has two dates that lie too far apart")
        steps = [self.at(f"{name}|step", (date, 0)) for date in range(first[0] + 1, last[0] + 1)]
        if last[1]:
            steps.append(self.at(f"{name}|step", (last[0], 0)) ** (last[1] * FAR))
        if len(steps) > 1:
            self.found.conditions.append(f"{name.partition('|')[0]} over several periods is the product of its steps")
        return symengine.Mul(*steps)


def _is_firm(label: str) -> bool:
    return label.startswith("#")


@cache
def unlabelled(name: str) -> str:
    """Without the numbers of its firms."""
    return re.sub(r"\|#\d+", "", name)


def name_of(node: Node, roles: Roles, position: int) -> tuple[str, bool]:
    """The name of a symbol's atoms, and whether they have dates."""
    own = Symbols(roles, World(), Case(), Interpretation(), position)
    with suppress(Undecided):
        own.learn(node)
        name, dates = own.named(node, (), {})
        return f"{name}|step" if len(dates) > 1 else name, bool(dates)
    return node.key, False


def is_moment(node: Node) -> bool:
    """Whether it is a variance, a covariance, a standard deviation or a correlation."""
    return node.op == Op.OPERATOR and node.value.partition("_")[0].lower() in MOMENTS


MOMENTS = {"var": 1, "\\mathbb{v}": 1, "std": 1, "sd": 1, "cov": 2, "cor": 2, "corr": 2}  # with their arguments


def survey(roles: Roles, chains: Sequence[Chain]) -> None:
    """Tell the roles which names have dates, and which are constants, random, or no mark of a steady state."""
    met: set[str] = set()
    found = []
    for chain in chains:
        nodes = [node for member in chain.members if member.node is not None for node in member.node.walk()]
        names = {id(n): name_of(n, roles, chain.display.position) for n in nodes if n.op == Op.SYMBOL}
        undated = {name for name, is_dated in names.values() if not is_dated}
        roles.names |= {name for name, is_dated in names.values() if is_dated}
        if len(chain.members) > 1:
            roles.constants |= undated - met if any(is_dated for _, is_dated in names.values()) else set()
            met |= undated
        found.append((chain, nodes, names, undated))
    certain: set[str] = set()
    roles.distinct |= _distinct([undated for *_, undated in found], roles)
    roles.distinct |= {names[id(chain.head)][0] for chain, _, names, _ in found if _is_a_ratio(chain, names, roles)}
    for chain, nodes, names, _ in found:
        averaged = [n for n in nodes if n.op == Op.EXPECTATION or is_moment(n)]
        bodies = [
            [s for a in (n.args[:1] if n.op == Op.EXPECTATION else n.args) for s in _symbols(a)] for n in averaged
        ]
        if [member.sign for member in chain.members[1:2]] == ["\\sim"] and chain.members[0].node is not None:
            bodies.append(_symbols(chain.members[0].node))
        for body in (body for body in bodies if not any(names[id(s)][1] for s in body)):
            own = {names[id(s)][0] for s in body}
            roles.random |= {n for n in own if len(own) == 1 or INNOVATION.match(n) or not roles.is_parameter(n)}
        inside = {id(s) for body in bodies for s in body}
        if averaged:
            certain |= {name for key, (name, _) in names.items() if key not in inside}
    roles.random -= roles.names | {"e"} | {name for name in certain if not _is_surely_random(name, found)}


def _is_surely_random(name: str, found: Sequence[Any]) -> bool:
    """Whether it is the whole of some expectation or moment, or has a distribution."""
    for chain, nodes, names, undated in found:
        if name in undated:
            alone = [n.args[0].bare for n in nodes if n.args and (n.op == Op.EXPECTATION or is_moment(n))]
            if [member.sign for member in chain.members[1:2]] == ["\\sim"] and chain.members[0].node is not None:
                alone += _symbols(chain.members[0].node)
            if any(names.get(id(node), ("",))[0] == name for node in alone):
                return True
    return False


def _symbols(node: Node) -> list[Node]:
    return [inner for inner in node.walk() if inner.op == Op.SYMBOL]


def _distinct(formulas: Sequence[set[str]], roles: Roles) -> set[str]:
    """The marked names that are no steady states. Of a star and a bar side by side, the paper's rarer mark is none."""
    marked = {name for undated in formulas for name in undated if name != roles.steady_name(name) in roles.names}
    bars = {name for name in marked if "\\bar" in name}
    rivals = {n for each in formulas for n in each if "\\bar" not in n and _rivals(roles.steady_name(n), n, each)}
    if len(marked - bars) <= 2 * len(bars) + 2:
        return rivals
    starred = set(map(roles.steady_name, marked - bars))
    plain = {name for name in rivals if any({name, roles.steady_name(name)} <= each for each in formulas)}
    return plain | {name for name in bars if roles.steady_name(name) in starred}


def _is_a_ratio(chain: Chain, names: Mapping[int, tuple[str, bool]], roles: Roles) -> bool:
    """Whether it gives a marked name a formula in the plain one, as in `\\bar k = k / h`. That is no steady state."""
    name, is_dated = names.get(id(chain.head), ("", True))
    stem = roles.steady_name(name).partition("|")[0]
    if is_dated or stem == name.partition("|")[0]:
        return False
    ratios = [m.node.bare for m in chain.members[1:] if m.node is not None and m.node.bare.op == Op.DIVIDE]
    tops = (names.get(id(ratio.args[0].bare), ("", True)) for ratio in ratios)
    return any(not has_date and roles.steady_name(top) == roles.steady_name(name) for top, has_date in tops)


def _rivals(plain: str, name: str, beside: set[str]) -> bool:
    return plain != name and not beside.isdisjoint((plain, f"\\bar{{{plain}}}"))
