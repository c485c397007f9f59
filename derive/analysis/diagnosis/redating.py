"""Small changes of dates that may give a model a unique solution, the likeliest first.

Dating any one equation a period earlier removes one stable root, so many changes mend the count. Each therefore has a
cost, which is low where the equation has the form of a known slip.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Sequence
from copy import copy
from dataclasses import dataclass

import sympy

from derive.analysis.diagnosis.first_order import FloatModel
from derive.model.equation import Equation, as_typed
from derive.model.symbols import Dated, Shock, Variable, shifted

CERTAIN, LIKELY, POSSIBLE, UNLIKELY = -4.0, -1.5, 0.5, 5.0  # costs
_STOCK = re.compile(r"(?i)(log_?|ln?_?|hat_?)?(k|b|d|cap|debt|bond|nfa|nw|a$|n$|h$|m$)")


@dataclass(frozen=True)
class Redating:
    """The `equations` as they would be. `row` is the one at fault, and `reason` goes on from its name."""

    cost: float
    row: int
    variables: tuple[str, ...]
    equations: dict[int, Equation]
    reason: str
    change: str


def _moved(equation: Equation, periods: int, names: Collection[str], date: int | None = None) -> Equation:
    """With some variables moved: at one date, or at all."""
    chosen = (each for each in equation.atoms(Dated) if each.name in names and date in (None, each.offset))
    images = {each: shifted(each, periods) for each in chosen}
    return equation.mapped(lambda side: side.xreplace(images))


def _dated(side: sympy.Expr) -> set[tuple[str, int]]:
    return {(each.name, int(each.offset)) for each in side.atoms(Dated) if isinstance(each.args[0], Variable)}


class Redatings:
    def __init__(self, equations: Sequence[Equation], system: FloatModel) -> None:
        self.equations, self.system = equations, system
        self.lagged = {name for row in system.rows.values() for name, date in row if date < 0}

    def of(self, block: FloatModel) -> list[Redating]:
        """For a block with too many stable roots, or too few."""
        ways = (self._whole, self._process, self._lone_lead) if block.spare > 0 else (self._whole,)
        found = [each for row in block.rows for way in ways for each in way(row, block)]
        # A stock's law may stand outside the block, where it only tells what investment is.
        found += [each for row in self.system.rows if block.spare > 0 for each in self._stock(row, block)]
        found += [each for row in block.rows for each in self._unlagged(row)]
        found += [each for row in block.rows for each in self._single(row, block)]
        return sorted(found, key=lambda each: each.cost)

    def _whole(self, row: int, block: FloatModel) -> Iterator[Redating]:
        """An equation with no variable of today."""
        dates, names = self.system.dates(row), sorted({name for name, _ in self.system.rows[row]})
        if dates and (min(dates) > 0 if block.spare > 0 else max(dates) < 0):
            periods = -min(dates) if block.spare > 0 else -max(dates)
            ahead = "is dated ahead throughout. It then holds only in expectation, and leaves today's values free"
            reason = ahead if block.spare > 0 else "is dated behind throughout, so it restricts only the past"
            changed = {row: _moved(self.equations[row], periods, names)}
            yield Redating(CERTAIN, row, tuple(names), changed, reason, f"date it {_by(periods)}")

    def _process(self, row: int, block: FloatModel) -> Iterator[Redating]:
        """x(+1) = rho*x + e, in a block that innovations and its own past drive."""
        own, equation = self.system.rows[row], self.equations[row]
        leads = {name for name, date in own if date > 0}
        is_driven = all(self.equations[n].atoms(Shock) for n in block.rows) or len(block.rows) == 1
        if len(leads) == 1 and is_driven and len(block.rows) <= 4 and equation.atoms(Shock):
            reason = (
                f"dates the process {min(leads)} ahead. That fixes only its forecast, and leaves today's value free"
            )
            changed = {row: _moved(equation, -1, {name for name, _ in own})}
            yield Redating(CERTAIN, row, tuple(leads), changed, reason, "date its variables one period earlier")

    def _stock(self, row: int, block: FloatModel) -> Iterator[Redating]:
        """k(+1) = (1 - delta)*k + i. Its own root is stable, where that of an Euler equation is 1 or more."""
        own, equation = self.system.rows[row], self.equations[row]
        leads = sorted({name for name, date in own if date > 0})
        for name in (name for name in leads if {0, 1} <= self.system.dates(row, name) and name in block.columns):
            root = abs(own[name, 0] / own[name, 1])
            cost = POSSIBLE + 1.5 - 1.5 * (root < 1 - 1e-6) - 1.5 * bool(_STOCK.match(name)) + 2.5 * (len(leads) > 1)
            cost -= 0.5 * ((name, 1) in _dated(equation.left)) + 0.5 * (name not in self.lagged)
            if name in self.lagged:
                reason = f"dates the stock {name} ahead, though other equations use its lag"
                change = f"date {name} one period earlier there"
                yield Redating(cost, row, (name,), {row: _moved(equation, -1, [name])}, reason, change)
                continue
            holding = (n for n, each in enumerate(self.equations) if name in {d.name for d in each.atoms(Dated)})
            changed = {n: _moved(self.equations[n], -1, [name]) for n in (row, *holding)}
            reason = (
                f"accumulates {name}, but {name} is never lagged. It is then free to jump, though a stock is "
                "inherited: a variable has the date on which it is chosen"
            )
            yield Redating(cost, row, (name,), changed, reason, f"date {name} one period earlier wherever it stands")

    def _lone_lead(self, row: int, block: FloatModel) -> Iterator[Redating]:
        """y(+1) = c + i."""
        equation = self.equations[row]
        leads = [name for name, date in self.system.rows[row] if date > 0]
        if len(leads) == 1 and self.system.dates(row, leads[0]) == {1} and leads[0] in block.columns:
            is_alone, name = _dated(equation.left) == {(leads[0], 1)}, leads[0]
            reason = f"gives only the forecast of {name}, where an identity would give its value today"
            cost = POSSIBLE if is_alone else POSSIBLE + 2 + 2 * bool(re.search("(?i)pi|inf", name))
            cost -= 1 if not any((name, 0) in _dated(each.left) for each in self.equations) else 0
            yield Redating(cost, row, (name,), {row: _moved(equation, -1, [name])}, reason, f"date {name} today there")

    def _unlagged(self, row: int) -> Iterator[Redating]:
        """k = (1 - delta)*k + i, with one date on both sides."""
        equation = self.equations[row]
        for name, date in sorted(_dated(equation.left) & _dated(equation.right)):
            if not date and len(_dated(equation.left)) == 1 and self.system.dates(row, name) <= {0}:
                changed = copy(equation)
                changed.right = _moved(equation, -1, [name]).right
                reason = f"has {name} on both sides at one date, so nothing is carried over"
                cost = LIKELY if _STOCK.match(name) else POSSIBLE + 1
                yield Redating(cost, row, (name,), {row: changed}, reason, f"lag {name} on its right side")

    def _single(self, row: int, block: FloatModel) -> Iterator[Redating]:
        """Any one date, towards today first."""
        periods, equation = -1 if block.spare > 0 else 1, self.equations[row]
        for each in sorted(equation.atoms(Dated), key=str):
            if each.name in block.columns and each.offset * periods <= 0:
                cost = UNLIKELY + (each.offset == 0) - 2 * (_dated(equation.left) == {(each.name, -periods)})
                changed = {row: _moved(equation, periods, [each.name], int(each.offset))}
                change = f"write {as_typed(shifted(each, periods))} for {as_typed(each)} there"
                yield Redating(cost, row, (each.name,), changed, f"may have {as_typed(each)} at the wrong date", change)


def _by(periods: int) -> str:
    return f"{'one period' if abs(periods) == 1 else f'{abs(periods)} periods'} {'earlier' if periods < 0 else 'later'}"
