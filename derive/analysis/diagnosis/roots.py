"""Blanchard-Kahn failures and unit roots, each tied to its block of equations."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cached_property

import sympy

from derive.analysis.diagnosis.faults import MOST_BLAMED, Fault, Wording, counted, listed, quoted, root_text
from derive.analysis.diagnosis.first_order import FloatModel, in_floats
from derive.analysis.diagnosis.parameters import Adjustment, Adjustments
from derive.analysis.diagnosis.redating import CERTAIN, POSSIBLE, Redating, Redatings
from derive.analysis.stability.blanchard_kahn import UNIT_ROOT
from derive.analysis.steady_state.calibrated import CalibratedModel
from derive.errors import DeriveError
from derive.model.equation import as_typed
from derive.model.symbols import Dated, Shock, t

MOST_WORK = 3e7  # the cube of a block's size, added over the redatings that are tried
AS_LIKELY = 0.6  # the difference in cost within which another redating is named too
UNIQUE = "The solution is then unique."


class RootFaults:
    def __init__(self, point: CalibratedModel, system: FloatModel, words: Wording) -> None:
        self.point, self.system, self.words = point, system, words

    def failures(self) -> list[Fault]:
        """None if the solution is unique. One block may have a root too many and another too few, and that be so."""
        faulty = [block for block in self.system.blocks if block.spare or not block.is_unique]
        if not faulty or self.system.is_unique:
            return []
        total = sum(block.spare for block in faulty)
        faulty = [block for block in faulty if block.spare * total > 0] or faulty
        cures = {block: found for block in faulty if block.spare and (found := self._redatings(block))}
        is_cured = self._redated(self.system, [each for found in cures.values() for each in found[0]]).is_unique
        ranked = [(min(each.cost for each in cures[b][0]) if b in cures else POSSIBLE, b) for b in faulty]
        faults: list[Fault] = []
        for cost, block in sorted(ranked, key=lambda pair: pair[0]):
            if block in cures and (cost <= CERTAIN or (is_cured and not self._is_better_explained(block, cost))):
                faults += self._misdated(block, *cures[block], is_cured and len(cures) == 1, is_cured)
            else:
                faults.append(self._explosive(block) if self._is_explosive(block) else self._miscounted(block))
        return faults

    def _is_better_explained(self, block: FloatModel, cost: float) -> bool:
        if self._is_explosive(block):
            return cost > POSSIBLE
        return self._adjustment is not None and self._adjustment.cost < cost

    @staticmethod
    def _is_explosive(block: FloatModel) -> bool:
        return block.spare < 0 and all(date <= 0 for row in block.rows.values() for _, date in row)

    @cached_property
    def _adjustment(self) -> Adjustment | None:
        return Adjustments(self.point, self.system).best()

    def _redated(self, system: FloatModel, redatings: Sequence[Redating]) -> FloatModel:
        changed = {n: equation for each in redatings for n, equation in each.equations.items() if n in system.rows}
        return system.changed(dict(zip(changed, map(in_floats, self.point.rows_of(changed.values())), strict=True)))

    def _redatings(self, block: FloatModel) -> tuple[list[Redating], list[Redating]] | None:
        """Those that together mend a block, and others that would do about as well."""
        chosen, others = list[Redating](), list[Redating]()
        options = Redatings(self.point.equations, self.system).of(block)
        for each in options[: max(int(MOST_WORK / (len(block.rows) + block.states) ** 3), 10)]:
            with suppress(DeriveError):
                if chosen and self._redated(block, chosen).is_unique:
                    if each.cost > chosen[0].cost + AS_LIKELY or len(chosen) > 1 or len(others) >= MOST_BLAMED - 1:
                        break
                    is_new = each.row not in [other.row for other in (*chosen, *others)]
                    others += [each] if is_new and self._redated(block, [each]).is_unique else []
                elif all(each.equations.keys().isdisjoint(other.equations) for other in chosen):
                    before, after = self._redated(block, chosen), self._redated(block, [*chosen, each])
                    is_a_step = each.cost < POSSIBLE and 0 < abs(after.spare) < abs(before.spare)
                    chosen += [each] if is_a_step or after.is_unique else []
        return (chosen, others) if chosen else None

    def _count(self, block: FloatModel) -> str:
        """What is wrong with a block, and where its nearest root belongs."""
        outcome = "many solutions" if block.spare > 0 else "no stable solution"
        counts = f"{counted(block.stable, 'stable root')} for {counted(block.states, 'initial condition')}"
        subject = f"{self.words.named(*block.rows)}, in {listed(block.variables)}"
        if not block.spare:
            return f"The block of {subject}, has {counts}, but those roots cannot meet them: the rank condition fails."
        return f"The block of {subject}, has {counts}, so there {'are' if block.spare > 0 else 'is'} {outcome}."

    def _misdated(
        self, block: FloatModel, chosen: list[Redating], others: list[Redating], is_alone: bool, is_cured: bool
    ) -> Iterator[Fault]:
        for each in chosen:
            outcome = UNIQUE if is_alone and len(chosen) == 1 else "With the other fixes, the solution is then unique."
            text = quoted(each.equations[each.row])
            where = self.words.named(*each.equations)
            fix = f"In {where}, {each.change.removesuffix(' there')}" + (f", as in {text}. " if text else ". ")
            fix += outcome if is_cured else "That mends one root."
            fix += "".join(
                f" So it is if in {self.words.named(o.row)} you {o.change.removesuffix(' there')}." for o in others
            )
            rows = list(each.equations) if len(each.equations) <= MOST_BLAMED else [each.row]
            rows = list(dict.fromkeys([*rows, *(other.row for other in others)]))[:MOST_BLAMED]
            message = f"{self.words.named(each.row)} {each.reason}. {self._count(block)}"
            yield self.words.fault("timing", rows, each.variables, message, fix)

    def _nearest_root(self, block: FloatModel) -> tuple[complex, list[int], list[str]]:
        """The root next to the circle on the side that has too many, with its equations and variables."""
        place = block.stable - 1 if block.spare > 0 else block.stable
        root = block.roots[min(place, len(block.roots) - 1)] if block.roots else 0j
        rows, names = block.owners(root)
        return root, rows[:MOST_BLAMED], names[:MOST_BLAMED]

    def _adjusted(self, found: Adjustment) -> tuple[str, str]:
        """The inequality that fails, and the fix."""
        fails = (
            f"With the other parameters as they are, it needs {found.inequality}, and {found.name} is {found.now:.6g}."
        )
        return fails, f"Set {found.name} to {found.value:g}. {UNIQUE}"

    def _miscounted(self, block: FloatModel) -> Fault:
        root, rows, names = self._nearest_root(block)
        side = "largest stable" if block.spare > 0 else "smallest unstable"
        owned = f"The {side} root, {root_text(root)}, belongs mostly to {listed(names)} in {self.words.named(*rows)}."
        if (found := self._adjustment) is None:
            kind = "indeterminate" if block.spare > 0 else "explosive" if block.spare else "rank"
            return self.words.fault(kind, rows, names, f"{self._count(block)} {owned}")
        fails, fix = self._adjusted(found)
        blamed = found.rows[:MOST_BLAMED]
        message = (
            f"{found.name}, in {self.words.named(*blamed)}, leaves no unique solution. {fails} {self._count(block)}"
        )
        return self.words.fault("parameter", blamed, names, f"{message} {owned}", fix)

    def _explosive(self, block: FloatModel) -> Fault:
        """A block that only looks back, such as a debt or a shock process, with a root outside the circle."""
        root, rows, names = self._nearest_root(block)
        message = (
            f"{self.words.named(*rows)} {'gives' if len(rows) == 1 else 'give'} {listed(names)} the root "
            f"{self._formula(block)}{root_text(root)}, so any disturbance grows without end. Nothing offsets it: no "
            "choice that could jump responds to it."
        )
        fixes, found = [self._feedback(rows[0], names[0]) or ""], self._adjustment
        if found is not None and found.cost < 3:
            fails, fix = self._adjusted(found)
            is_the_cause = not found.now or set(found.rows) <= set(block.rows)
            message, fixes = (f"{message} {fails}", [fix]) if is_the_cause else (message, [*fixes, fix])
            rows = list(dict.fromkeys([*found.rows[:1], *rows]))[:MOST_BLAMED] if is_the_cause else rows
        fix = " Or: ".join(filter(None, fixes))
        return self.words.fault("explosive", rows, names, message, fix or None)

    def _formula(self, block: FloatModel) -> str:
        """The root of one equation with one lag, in the parameters, if that is short."""
        (row, *others), variable = block.rows, self.point.model.variables[block.variables[0]]
        if others or block.dates(row) != {0, -1}:
            return ""
        gap = self.point.equations[row].left - self.point.equations[row].right
        root = -gap.diff(variable[t - 1]) / gap.diff(variable[t])
        return "" if root.has(Dated) or not root.free_symbols or sympy.count_ops(root) > 8 else f"{as_typed(root)} = "

    def _feedback(self, row: int, name: str) -> str | None:
        """The least round response of a variable to its own past that makes it stable."""
        own = self.system.rows[row]
        for weight in (0.01, 0.02, 0.05, 0.1, 0.2, 0.5) if {(name, 0), (name, -1)} <= own.keys() else ():
            changed = own | {(name, -1): own[name, -1] + weight * own[name, 0]}
            is_clear = abs(changed[name, -1] / own[name, 0]) < 0.999
            if is_clear and self.system.changed({row: changed}).is_unique:
                return (
                    f"Let something respond to {name}, as a surplus would to a debt, so that {self.words.named(row)} "
                    f"takes {weight:g} times the deviation of {name}(-1) off {name}. {UNIQUE}"
                )
        return None

    def unit_roots(self) -> Iterator[Fault]:
        """Those of shock processes first, as a price level has one by design."""
        on_circle = ((b, z) for b in self.system.blocks for z in b.roots if abs(abs(z) - 1) < UNIT_ROOT and z.imag >= 0)
        found = {(block, root_text(root)): block.owners(root) for block, root in on_circle}
        for (block, root), (rows, names) in sorted(found.items(), key=lambda item: not self._is_a_process(item[0][0])):
            rows, names = rows[:MOST_BLAMED], names[:MOST_BLAMED]
            share = "belongs" if len(block.rows) == 1 else "belongs mostly"
            message = (
                f"A unit root, {root}, {share} to {listed(names)} in {self.words.named(*rows)}. Shocks then have "
                "lasting effects, and what depends on it has no finite variance. That may be meant, as for a price "
                "level."
            )
            yield self.words.fault("unit-root", rows, names, message, self._damping(block))

    def _is_a_process(self, block: FloatModel) -> bool:
        return all(self.point.equations[n].atoms(Shock) for n in block.rows)

    def _damping(self, block: FloatModel) -> str | None:
        """A parameter of its equations that is 1, if a little less removes the root."""
        levels = self.point.steady if self.point.model.needs_steady_state else {}
        own = {symbol.name for n in block.rows for symbol in self.point.equations[n].atoms(sympy.Symbol)}
        for name in (name for name, value in self.point.setting.values.items() if value == 1 and name in own):
            with suppress(DeriveError):
                other = self.point.moved(name, self.point.setting.values[name] * 99 / 100, levels)
                rows = map(in_floats, other.rows_of(self.point.equations[n] for n in block.rows))
                changed = block.changed(dict(zip(block.rows, rows, strict=True)))
                if changed.is_unique and all(abs(abs(root) - 1) > UNIT_ROOT for root in changed.roots):
                    return f"If it is not meant, set {name} to 0.99. The root then leaves the circle."
        return None
