"""Why the static equations have no root: their residuals, the first block that fails, and the equations that clash."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from fractions import Fraction

from flint import arb

from derive.analysis.ball_arithmetic import Undefined, Value
from derive.analysis.diagnosis.faults import MOST_BLAMED, Fault, Wording, listed
from derive.analysis.steady_state.calibrated import ACCEPTED, CalibratedModel
from derive.analysis.steady_state.newton import CONVERGED, Residuum
from derive.errors import DeriveError
from derive.model.symbols import Dated, Parameter

SECANT_STEPS = 12
SHARE = 0.05  # of the largest error at a least-squares point, from which an equation is part of the clash
FAR = 1e6  # the factor by which a level has moved, from which the search is said to have run off


class NoSteadyState:
    def __init__(self, point: CalibratedModel, words: Wording) -> None:
        self.point, self.static, self.words = point, point.static, words
        self.rows = range(len(point.static.forms))

    def fault(self, error: DeriveError) -> Fault:
        """`error` is what the search for a steady state raised."""
        at_start = self._failing(self.point.start)
        if not (at_the_end := self._failing(self.point.nearest)):
            return undefined(self.point, error, self.words)
        if not self.point.unknowns:
            return self._given(at_start)
        if all(each.error == float("inf") for each in at_the_end.values()):
            return undefined(self.point, error, self.words)
        block, own = self._first_block()
        worst = own or at_the_end
        clash = [row for row, each in worst.items() if each.error >= SHARE * max(e.error for e in worst.values())]
        is_telling = 0 < len(at_start) <= min(MOST_BLAMED, len(self.rows) // 2)
        rows = list(at_start) if is_telling else clash[:MOST_BLAMED]
        message = "No steady state was found."
        if is_telling:
            message += f" The starting values solve all but {self.words.named(*at_start)}: {self._gaps(at_start)}."
        if block:
            message += (
                f" The first block that cannot be solved is {self.words.named(*block.values())}, in {listed(block)}."
            )
        if len(clash) > 1:
            message += f" The equations that clash are {listed(str(row + 1) for row in sorted(clash))}."
        message += f" At the best point, {self._gaps(at_the_end)}.{self._flight()}"
        if drifting := self._cancelled(rows):
            message += f" At rest {listed(drifting)} cancels from every equation, so it may drift and never settle."
        names = drifting or list(block)[:MOST_BLAMED] or self._variables(rows)
        return self.words.fault("no-steady-state", rows, names, message, self._mending(rows, self.point.start))

    def _failing(self, values: Mapping[str, Value]) -> dict[int, Residuum]:
        """The worst first."""
        found = self.static.residuals(values, self.rows)
        return {n: found[n] for n in sorted(found, key=lambda n: -found[n].error) if not found[n].error < ACCEPTED}

    def _gaps(self, failing: Mapping[int, Residuum]) -> str:
        """Every residual."""
        texts = (f"{each.gap:.4g}" if math.isfinite(each.gap) else "undefined" for each in failing.values())
        pairs = sorted(zip(failing, texts, strict=True))
        return "the left side less the right is " + ", ".join(f"{text} in equation {row + 1}" for row, text in pairs)

    def _variables(self, rows: Sequence[int]) -> list[str]:
        return list(dict.fromkeys(name for row in rows for name in self.static.incidence[row]))

    def _cancelled(self, rows: Sequence[int]) -> list[str]:
        """The variables of some equations that enter the model only by their changes."""
        held = {each.name for row in rows for each in self.static.equations[row].atoms(Dated)}
        return [name for name in self.point.model.variables if name in held - set(self._variables(self.rows))]

    def _first_block(self) -> tuple[dict[str, int], dict[int, Residuum]]:
        """The first that is not solved once those before it are, with the residuals that least squares leaves there."""
        values = dict(self.point.start)
        for block in self.static.blocks_in(self.point.unknowns):
            values |= self.static.root(values, list(block.values()), list(block))
            if not self.static.worst(values, list(block.values()))[0] < ACCEPTED:
                return block, {n: each for n, each in self._failing(values).items() if n in block.values()}
        return {}, {}

    def _flight(self) -> str:
        """Which levels the search has taken towards zero or infinity."""
        start, end = (
            {n: abs(float(arb(v))) for n, v in each.items()} for each in (self.point.start, self.point.nearest)
        )
        large = [name for name in end if end[name] > FAR * max(start[name], 1)]
        small = [name for name in end if end[name] < start[name] / FAR]
        ends = [f"{listed(names)} towards {end}" for names, end in ((large, "infinity"), (small, "zero")) if names]
        return f" The search ran off with {' and '.join(ends)}." if ends else ""

    def _given(self, failing: Mapping[int, Residuum]) -> Fault:
        rows, start = list(failing)[:MOST_BLAMED], self.point.start
        message = f"The steady state that is given does not solve {self.words.named(*failing)}: {self._gaps(failing)}."
        fixes = [self._mending(rows, start), self._other_levels()]
        fix = " ".join(filter(None, fixes)) or None
        return self.words.fault("no-steady-state", rows, self._variables(rows), message, fix)

    def _other_levels(self) -> str | None:
        """The steady state that a search from the given values finds, if the equations have one after all."""
        start = self.point.start
        found = self.static.root(start, self.rows, list(start), quick=True)
        if not self.static.worst(found, self.rows)[0] < CONVERGED:
            return None
        moved = (name for name in start if not math.isclose(found[name], start[name], rel_tol=1e-6, abs_tol=1e-9))
        return f"The equations as they stand are solved by {listed(f'{n} = {float(found[n]):.6g}' for n in moved)}."

    def _mending(self, rows: Sequence[int], levels: Mapping[str, Value]) -> str | None:
        """For each equation, a parameter whose change solves it there and spoils no other."""
        found, sound = [], [row for row in self.rows if row not in self._failing(levels)]
        for row in (row for row in rows if row not in sound):
            own = sorted(
                p.name for p in self.static.equations[row].atoms(Parameter) if p.name in self.point.setting.values
            )
            for name in own:
                with suppress(DeriveError, ArithmeticError, ValueError):
                    other = self._solved_for(name, row, levels)
                    if other.static.worst(other.steady, [row, *sound])[0] < ACCEPTED:
                        value = float(other.setting.values[name])
                        found.append(f"With {name} = {value:.6g}, {self.words.named(row)} can be met.")
                        break
        return " ".join(found) or None

    def _solved_for(self, name: str, row: int, levels: Mapping[str, Value]) -> CalibratedModel:
        """By the secant method."""
        now = float(self.point.setting.values[name])
        tried: list[tuple[float, float]] = []
        for step in range(SECANT_STEPS):
            if step > 1:
                (a, first), (b, second) = tried[-2:]
                now = b - second * (b - a) / (second - first)
            other = self.point.moved(name, Fraction(now := now + 0.001 * (step == 1)), levels)
            tried.append((now, other.static.residuals(other.steady, [row])[row].gap))
            if abs(tried[-1][1]) < CONVERGED**1.5:
                break
        return other


def undefined(point: CalibratedModel, error: DeriveError, words: Wording) -> Fault:
    """An equation or a parameter that has no value, or no derivative, where the steady state was sought."""
    rows = [n for n, each in enumerate(words.equations) if each.place == error.place and repr(each.name) in error.cause]
    names = [name for row in rows for name in point.static.incidence[row]]
    message = f"{error.cause[0].upper()}{error.cause[1:]}."
    with suppress(Undefined):
        if zeros := [name for name in names if name in point.unknowns and not float(arb(point.start[name]))]:
            message += f" The search starts with {listed(zeros)} at zero."
    fault = words.fault("undefined", rows, names, message)
    return fault if rows or error.place is None else Fault("undefined", (), (), message, None, error.place)
