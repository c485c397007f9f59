"""The parameter whose change gives a model a unique solution, with the bound that it must pass.

A root crosses the unit circle at 1 or -1 where det A(z) is zero there. That determinant is about linear in a
parameter, so one small step predicts the bound. The roots are then counted, and the bound is found by bisection.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
from flint import arb

from derive.analysis.ball_arithmetic import Value
from derive.analysis.diagnosis.first_order import Coefficients, FloatModel, in_floats
from derive.analysis.steady_state.calibrated import CalibratedModel
from derive.analysis.steady_state.newton import CONVERGED
from derive.errors import DeriveError
from derive.model.symbols import Declared
from derive.numbers import exact

EDGES = 1.0001, -1.0001  # just off the circle, where no unit root that is always there makes A singular
MOST_TRIED, BISECTIONS = 40, 20
ODD = 4.0  # the cost of a change of sign, or of taking a share or a persistence past 1
_INFLATION = re.compile(r"(?i)pi|inf|dp|^p$")


@dataclass(frozen=True)
class Adjustment:
    """A parameter is `now`, and must pass `bound`, as `value` does. `rows` are the equations that it changes."""

    cost: float
    name: str
    now: float
    value: float
    rows: tuple[int, ...]
    bound: float = math.nan

    @property
    def inequality(self) -> str:
        return f"{self.name} {'>' if self.value > self.now else '<'} {round(self.bound, 5) + 0.0:.4g}"


def differing(before: Mapping[str, Value], after: Mapping[str, Value]) -> set[str]:
    return {name for name in after if name in before and float(arb(before[name])) != float(arb(after[name]))}


class Adjustments:
    """One parameter at a time. One that moves a steady state which has no formula is not tried."""

    def __init__(self, point: CalibratedModel, system: FloatModel) -> None:
        self.point, self.system, self.model = point, system, point.model
        self.held = [{each.name for each in equation.atoms(Declared)} for equation in point.equations]
        self.levels = point.steady if self.model.needs_steady_state else {}

    def best(self) -> Adjustment | None:
        names = (name for name, p in self.model.parameters.items() if not p.domain.integer)
        guesses = [each for name in names if name in self.point.parameters for each in self._guesses(name)]
        for guess in sorted(guesses, key=lambda each: each.cost)[:MOST_TRIED]:
            if self._is_counted_right(guess.name, guess.value) and (found := self._nearest(guess)):
                return found
        return None

    def _rows(self, name: str, value: float) -> dict[int, Coefficients] | None:
        """Those that change; None if the value is out of range, or leaves the steady state behind."""
        with suppress(DeriveError):
            other = self.point.moved(name, number := Fraction(value), self.levels)
            changed = differing(self.point.parameters, other.parameters) | differing(self.levels, other.steady)
            rows = [n for n, held in enumerate(self.held) if not held.isdisjoint(changed)]
            is_steady = not self.levels or other.static.worst(other.steady, rows)[0] < 100 * CONVERGED
            if is_steady and self.model.parameters[name].domain.holds(number):
                found = map(in_floats, other.rows_of(self.point.equations[n] for n in rows))
                return dict(zip(rows, found, strict=True))
        return None

    def _is_counted_right(self, name: str, value: float) -> bool:
        return (rows := self._rows(name, value)) is not None and not self.system.changed(rows).spare

    def _guesses(self, name: str) -> Iterator[Adjustment]:
        now = float(arb(self.point.parameters[name]))
        step = -(now or 1) / 1000
        if not (rows := self._rows(name, now + step) or self._rows(name, now + (step := -step))):
            return
        other = self.system.changed(rows)
        entries = {
            (n, entry) for n in rows for entry, c in other.rows[n].items() if c != self.system.rows[n].get(entry)
        }
        direct = [n for n in sorted({n for n, _ in entries}) if name in self.held[n]]
        values = {2 * now: 1.5, now / 2: 1.5} if entries and now else {}  # for a complex pair, which crosses elsewhere
        for z in EDGES if entries else ():
            (sign, before), (then, after) = (np.linalg.slogdet(each.at(z)) for each in (self.system, other))
            if sign and abs(fall := 1 - (then / sign).real * math.exp(min(after - before, 50))) > 1e-9:
                bound = now + step / fall
                values |= {bound + 0.01 * math.copysign(abs(bound) + 0.01, bound - now): 0, 2 * bound - now: 0.1}
        for value, extra in values.items():
            cost = self._cost(name, now, value, entries) + extra
            yield Adjustment(cost, name, now, value, tuple(direct or sorted({n for n, _ in entries})))

    def _cost(self, name: str, now: float, value: float, entries: set[tuple[int, tuple[str, int]]]) -> float:
        """It is low for a small change to a rule or a process, and lowest for a rule's response to inflation."""
        rows = {n for n, _ in entries}
        distance = min(abs(math.log(abs(value / now))), 2) if now and value else 0.5
        is_persistence = any(date < 0 and (own, 0) in self.system.rows[n] for n, (own, date) in entries)
        is_response = len(rows) == 1 and not is_persistence and all(_INFLATION.search(e[0]) for _, e in entries)
        leads = {own for n in rows for own, date in self.system.rows[n] if date > 0}
        is_choice = bool(leads) and not (is_response and value > 0.9)
        is_odd = value * now < 0 or (0 < now < 1 < value and (is_choice or is_persistence))
        cost = distance + ODD * is_odd + 2 * is_choice + min(len(rows) - 1, 5) / 4
        if is_response and not is_choice:
            cost += -1 - bool(_INFLATION.search(name)) if self.system.spare > 0 else 1
        return cost

    def _nearest(self, guess: Adjustment) -> Adjustment | None:
        """With its bound, and the nearest round value past that at which the whole model is solved again."""
        bad, good = guess.now, guess.value
        for _ in range(BISECTIONS):
            middle = (bad + good) / 2
            bad, good = (bad, middle) if self._is_counted_right(guess.name, middle) else (middle, good)
        bound = round(good, 5)
        unit = math.copysign(10.0 ** (math.floor(math.log10(abs(bound) or 1)) - 2), guess.value - guess.now)
        for value in (unit * (math.floor(round(bound / unit, 1)) + 1), guess.value):
            if self._solves(guess.name, value := float(f"{value:.4g}")):
                return replace(guess, value=value, bound=good)
        return None

    def _solves(self, name: str, value: float) -> bool:
        with suppress(DeriveError):
            setting = self.point.moved(name, exact(value), {}).setting
            return FloatModel.of(CalibratedModel(setting)).is_unique
        return False
