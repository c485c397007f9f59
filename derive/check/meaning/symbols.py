"""The atom of the small world that a symbol stands for, by its dates, indices, primes and dots."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import symengine

from derive.check.latex.syntax import Node, Op, Undecided, affine
from derive.check.meaning.roles import DATE_LETTERS, Form, Roles, letters, lone, spelled
from derive.check.meaning.small_world import LENGTH, TODAY, Atom, Atoms, Expr, Variation, View

FAR = symengine.Symbol("far")  # how many terms beyond the horizon a sum has gone
Indices = Mapping[str, tuple[int, int]]  # each a whole number, and a multiple of FAR
Date = tuple[int, int]


class Placed(NamedTuple):
    """A symbol's name, with its labels and firms; and its dates."""

    name: str
    labels: tuple[str, ...]
    dates: tuple[Date, ...]


class Symbols:
    """For one statement in one variation. It notes in `varies` which parts of the variation matter."""

    def __init__(self, atoms: Atoms, roles: Roles, view: View, variation: Variation, position: int) -> None:
        self.position = position
        self.atoms, self.roles, self.view, self.variation = atoms, roles, view, variation
        self.outcome, self.shift = variation.outcome, variation.shift
        self.varies: set[str] = set()
        self.free: dict[str, tuple[int, int]] = {}
        self.latest = -99  # of the dates met, before the horizon cuts them
        self._firms: dict[str, int] = {}

    def learn(self, *sides: Node) -> None:
        """Give values to the free letters in dates, which may also stand in exponents."""
        for node in (node for side in sides for node in side.walk()):
            if node.op in (Op.SUM, Op.PRODUCT):
                for key in sorted(node.args[2].symbols - {"t"} - self._bound(sides)):
                    is_date = "t" in node.args[1].symbols | {node.args[0].key} and "t" not in node.args[2].symbols
                    self.free.setdefault(key, (LENGTH + (TODAY + self.shift) * is_date, 0))
            for form in spelled(node).parts if node.op == Op.SYMBOL else ():
                if not isinstance(form, str) and self._is_date(spelled(node).stem, form, {}):
                    for letter in sorted(set(letters(form)) - {"t"} - self._bound(sides) - self.free.keys()):
                        self.varies.add("offset")
                        start = 0 if "t" in letters(form) or len(letters(form)) > 1 else TODAY + self.shift
                        value = LENGTH if letter in self.roles.lengths else self.variation.offset + len(self.free)
                        self.free[letter] = start + value, 0

    @staticmethod
    def _bound(sides: Sequence[Node]) -> set[str]:
        return {n.args[0].key for side in sides for n in side.walk() if n.op in (Op.SUM, Op.PRODUCT, Op.INTEGRAL)}

    def _is_date(self, stem: str, form: Form, indices: Indices) -> bool:
        used = letters(form)
        if "t" in used:
            return True
        is_firm = lone(form) in self.roles.indices and lone(form) not in indices
        return stem in self.roles.dated and not is_firm and all(k in DATE_LETTERS or k in indices for k in used)

    def whole(self, form: Form | Mapping[str, int], indices: Indices) -> Date:
        value, far = 0, 0
        for letter, weight in dict(form).items():
            own = (1, 0) if not letter else indices.get(letter) or self.free.get(letter)
            if own is None and letter == "t":
                own = TODAY + self.shift, 0
                self.varies.add("shift")
            if own is None and weight:
                raise Undecided("a date or the bound of a sum is not a whole number")
            value, far = value + weight * (own or (0, 0))[0], far + weight * (own or (0, 0))[1]
        return value, far

    def _label(self, part: str | Form, indices: Indices) -> str:
        if isinstance(part, str):
            return part
        if (letter := lone(part)) in self.roles.indices and letter not in indices and letter not in self.free:
            self.varies.add("firm")
            return f"#{self._firms.setdefault(str(letter), (self.variation.firm + len(self._firms) - 1) % 3 + 1)}"
        if letters(part) and all(k in indices or k in self.free for k in letters(part)):
            value, far = self.whole(part, indices)
            if far:
                raise Undecided("an infinite sum runs over something other than dates")
            return f"#{value}"
        return (
            "".join(f"{weight:+}{letter}" for letter, weight in part if weight)
            .removeprefix("+1" * bool(letters(part)))
            .lstrip("+")
        )

    def placed(self, symbol: Node, marks: Sequence[Node], indices: Indices) -> Placed:
        """`marks` are the indices, dates and histories in brackets or above it."""
        own = spelled(symbol)
        has_date = any(not isinstance(part, str) and "t" in letters(part) for part in own.parts)
        labels, dates = [], []
        for part in own.parts:
            is_set = not isinstance(part, str) and lone(part) in indices and indices[str(lone(part))][1] < 0
            is_label = (
                isinstance(part, str)
                or is_set
                or (has_date and "t" not in letters(part) and not self._counts(part, indices))
            )
            if isinstance(part, str) or is_label or not self._is_date(own.stem, part, indices):
                labels.append(self._label(part, {k: (v, max(far, 0)) for k, (v, far) in indices.items()}))
            else:
                dates.append(self.whole(part, indices))
        for mark in (mark.bare for mark in marks):
            form = affine(mark)
            if mark.op == Op.SYMBOL and mark.key in self.roles.indices:
                labels.append(self._label(((mark.key, 1),), {k: (v, max(far, 0)) for k, (v, far) in indices.items()}))
            elif not dates or len(marks) > 1:
                when = mark.args[-1] if mark.args else None  # of a history
                form = affine(when) if when is not None and (mark.op == Op.POWER or mark.op == Op.SYMBOL) else form
                dates += [self.whole(form, indices)] if form is not None and not (dates and when) else []
        if len(dates) == 2 and own.conditional:
            labels.append(f"from {dates.pop()[0]}")
        return Placed(own.stem, tuple(labels), tuple(dates))

    def _counts(self, part: str | Form, indices: Indices) -> bool:
        """Beside a date, whether it is a second one."""
        return (
            not isinstance(part, str)
            and lone(part) in ("s", "T", "\\tau")
            and (lone(part) in indices or lone(part) in self.free)
        )

    def atom(self, symbol: Node, marks: Sequence[Node], indices: Indices) -> Expr:
        own, (stem, labels, dates) = spelled(symbol), self.placed(symbol, marks, indices)
        flows = (
            stem in self.roles.flows
            and not (dates and own.parts)
            and (bool(dates) or self.roles.is_flow(stem, self.position))
        )
        if not dates and (stem in self.roles.primed or flows):
            self.varies |= {"shift"} if stem in self.roles.primed else set()
            dates = ((TODAY + (self.shift + own.primes) * (stem in self.roles.primed), 0),)
        name = "|".join([stem + "'" * own.primes * (stem not in self.roles.primed), *sorted(labels)])
        if flows:
            self.varies.add("order")
        if not dates:
            is_random = self.view.surprise == TODAY - 1 and not self.roles.is_parameter(name) and self.inside
            return self.atoms(Atom(name, outcome=self.outcome * is_random))
        self.roles.names.add(name)
        if len(dates) == 1:
            return self.at(name, dates[0], own.dots)
        return self._compounded(name, *sorted(dates[:2], key=lambda date: date[::-1]))

    inside = False  # an expectation

    def at(self, name: str, date: Date, order: int = 0) -> Expr:
        (when, far), view = date, self.view
        self.latest = max(self.latest, when)
        kept = when
        if view.horizon is not None and (far or when > view.horizon):
            kept = view.horizon if far >= 0 else 2 * TODAY - view.horizon
        outcome = self.outcome if view.surprise is not None and kept >= view.surprise else 0
        if view.horizon is not None and when < 2 * TODAY - view.horizon and self.backward:
            kept = 2 * TODAY - view.horizon
        value = self.atoms(Atom(name, kept, order, outcome))
        if view.growing and kept == view.horizon and (far or when > kept):
            return value * self.atoms(Atom(name, kind="growth")) ** (when - kept + far * FAR)
        return value

    backward = True

    def _compounded(self, name: str, first: Date, last: Date) -> Expr:
        """A factor between two dates, such as a discount factor, is the product of those for each period."""
        if first[1] or last[0] - first[0] > 12:
            raise Undecided("a symbol has two dates that lie too far apart")
        steps = [self.at(f"{name}|step", (date, 0)) for date in range(first[0] + 1, last[0] + 1)]
        self.roles.names.add(f"{name}|step")
        return symengine.Mul(*steps) * (self.at(f"{name}|step", (last[0], 0)) ** (last[1] * FAR) if last[1] else 1)
