"""A random point of the small world, moved onto one premise after another by Gauss-Newton steps."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from fractions import Fraction
from functools import partial
from random import Random

import numpy as np
from numpy.typing import NDArray

from derive.check.inference.instances import Instances, Residual
from derive.check.meaning.small_world import TODAY

Array = NDArray[np.float64]

DIGITS = 9  # to which a claim must hold
SETTLED = 1e-13
VANISHING = 1e-6
STEEPEST = 1e7  # a slope over a size; rounding makes it 1e11 or more at a pole
MOST_STEPS = 14
MOST_DRAWS = 10
SHAPE_EASE = 6.0  # a function's weights give way before its arguments do


class GenericPoint:
    """Parameters keep their random values, unless a premise defines one or they are `unknown`. Variables move.

    A premise is refused if it contradicts those before it, or holds only where a variable vanishes.
    """

    def __init__(
        self, instances: Instances, position: int, seed: int, unknown: Collection[int] = (), large: bool = False
    ) -> None:
        self.instances, self.position, self.random, self.large = instances, position, Random(seed), large
        self.unknown = set(unknown)
        self.columns: dict[int, int] = {}
        self.values: Array = np.zeros(0)
        self.imposed: list[Residual] = []
        self._movable: list[bool] = []
        self._signed: list[bool] = []  # may be zero or negative
        self._ease: list[float] = []
        self._places: dict[Residual, NDArray[np.intp]] = {}
        self._may_vanish: set[int] = set()
        self._shares: dict[tuple[str, int], Fraction] = {}

    def _drawn(self, number: int, attempt: int) -> float:
        atom, share = self.instances.atoms.atoms[number], self.random.uniform(0.05, 0.95)
        if atom.kind == "time":
            return TODAY
        large = (self.large and self.instances.is_parameter(number)) or (attempt > 2 and self.random.random() < 0.4)
        if atom.date is None and atom.kind == "level":
            key, ranges = self.instances.describe(number), self.instances.ranges
            if ranges.is_stated(key):
                return float(ranges.sample(key, self.position, partial(self._share, attempt), large))
        return (
            1.1 + 1.5 * share if large else 0.2 + 0.7 * share if attempt or atom.date is None else 0.45 + 0.45 * share
        )

    def _share(self, attempt: int, key: str) -> Fraction:
        """The same each time, so that symbols keep their stated order."""
        return self._shares.setdefault((key, attempt), Fraction(self.random.randrange(500, 9500), 10000))

    def _place(self, residual: Residual) -> NDArray[np.intp]:
        if residual not in self._places:
            fresh = [n for n in residual.numbers if n not in self.columns]
            self.columns |= {n: k for k, n in enumerate(fresh, len(self.columns))}
            self.values = np.append(self.values, [self._drawn(n, 0) for n in fresh])
            self._movable += [not self.instances.is_parameter(n) or n in self.unknown for n in fresh]
            self._signed += [
                self.instances.atoms.atoms[n].kind in ("deviation", "shape") or self.instances.atoms.atoms[n].order > 0
                for n in fresh
            ]
            self._ease += [SHAPE_EASE if self.instances.atoms.atoms[n].kind == "shape" else 1.0 for n in fresh]
            self._places[residual] = np.array([self.columns[n] for n in residual.numbers], dtype=np.intp)
        return self._places[residual]

    def at(self, residual: Residual) -> Array:
        place = self._place(residual)
        return residual(self.values[place])

    def admit(self, residual: Residual) -> bool:
        """Give its atoms values at which it is a real number: at first only the new ones, then any."""
        known = len(self.columns)
        if np.isfinite(self.at(residual)).all():
            return True
        before = self.values.copy()
        for attempt in range(1, MOST_DRAWS):
            for number in residual.numbers:
                if self.columns[number] >= known or attempt > 3:
                    self.values[self.columns[number]] = self._drawn(number, attempt)
            is_real = np.isfinite(self.at(residual)).all()
            if is_real and (attempt <= 3 or (self._settled(self.imposed) and np.isfinite(self.at(residual)).all())):
                return True
            self.values[:known] = before[:known]
        return False

    def scale(self, residual: Residual) -> float:
        """What a gap is measured against: the terms' sizes, plus the slopes times the atoms' sizes.

        It is NaN at a pole, where the equation has no value and its slope would excuse any gap.
        """
        out = self.at(residual)
        slope = np.abs(out[2:]) @ np.maximum(np.abs(self.values[self._places[residual]]), 0.1)
        return float(out[1] + slope) if slope <= STEEPEST * max(out[1], 1) else np.nan

    def satisfies(self, residual: Residual) -> bool:
        if residual.value == 0:
            return True
        gap, scale = abs(self.at(residual)[0]), self.scale(residual)
        return bool(gap <= 10.0**-DIGITS * scale) and 1e-9 < scale < np.inf

    def _system(self, residuals: Sequence[Residual], values: Array) -> tuple[Array, Array]:
        gaps, jacobian = np.empty(len(residuals)), np.zeros((len(residuals), len(values)))
        for row, residual in enumerate(residuals):
            out = residual(values[place := self._places[residual]])
            gaps[row], jacobian[row, place] = out[0], out[2:]
        return gaps, jacobian

    def impose(self, residual: Residual, generic: Collection[int] = ()) -> bool:
        """Whether it holds now, with all those before it. If not, the point stays where it was.

        It must not bring one of the `generic` atoms to 0 or 1, nor two parameters among them together.
        """
        if not self.admit(residual):
            return False
        if self.satisfies(residual):
            return True
        variables = [n for n in residual.numbers if self._movable[self.columns[n]]]
        head, movable, before = residual.instance.head, list(self._movable), self.values.copy()
        if head in residual.numbers and head is not None:
            self._movable[self.columns[head]] = self.instances.atoms.atoms[head].kind != "time"
        elif not variables and residual.numbers:
            self._movable[self.columns[residual.numbers[-1]]] = (
                self.instances.atoms.atoms[residual.numbers[-1]].kind != "time"
            )
        vanishing = self._may_vanish | set(
            variables if len(variables) == 1 else residual.numbers[:1] * (len(residual.numbers) == 1)
        )
        if residual.instance.statement.problem is not None:  # an optimum is interior
            vanishing = self._may_vanish
        system = [*self.imposed, residual]
        special = self._special(generic)
        is_settled = self._is_independent(system) and self._settled(system) and self._special(generic) <= special
        if is_settled and not self._degenerate(system, vanishing) and not self._is_trivial(residual):
            self.imposed, self._may_vanish = system, vanishing
            return True
        self.values, self._movable = before, movable
        return False

    def _special(self, numbers: Collection[int]) -> int:
        values = {n: float(self.values[self.columns[n]]) for n in numbers if n in self.columns}
        constants = [round(value, 8) for n, value in values.items() if self.instances.is_parameter(n)]
        return sum(round(value, 8) in (0, 1) for value in values.values()) + len(constants) - len(set(constants))

    def _is_trivial(self, residual: Residual) -> bool:
        """Whether an equation in several undated symbols is met by making one of them 1, as a false identity is."""
        atoms, instance = self.instances.atoms.atoms, residual.instance
        if len(residual.numbers) < 3 or instance.latest > 0 or instance.statement.problem is not None:
            return False
        ones = (n for n in residual.numbers if abs(self.values[self.columns[n]] - 1) < VANISHING and not atoms[n].date)
        return any(self.instances.vanishes_at_one(residual, number) for number in ones)

    def _weights(self, values: Array, positive: bool) -> Array:
        sizes = np.abs(values)
        return (
            np.where(self._signed, np.maximum(sizes, 0.5), sizes if positive else np.maximum(sizes, 0.3))
            * self._movable
            * self._ease
        )

    def _is_independent(self, system: Sequence[Residual]) -> bool:
        rows = self._system(system, self.values)[1] * self._weights(self.values, False)
        norms = np.sqrt((rows * rows).sum(axis=1))
        if not (np.isfinite(norms).all() and norms.min() > 1e-12):
            return False
        rows /= norms[:, None]
        try:
            return bool(np.linalg.cholesky(rows @ rows.T)[-1, -1] > 1e-5)
        except np.linalg.LinAlgError:
            return False

    def _settled(self, system: Sequence[Residual]) -> bool:
        """By the shortest steps: in the logarithms of the variables, and failing that in their levels."""
        for positive in (True, False) if system else ():
            if (found := self._solved(system, positive)) is not None:
                self.values = found
                return True
        return not system

    def _solved(self, system: Sequence[Residual], positive: bool) -> Array | None:
        values, last = self.values, np.inf
        gaps, jacobian = self._system(system, values)
        signed, slow = np.array(self._signed) | (values <= 0) | (not positive), 0
        for _ in range(MOST_STEPS):
            weights = np.where(signed, self._weights(values, False), self._weights(values, True))
            rows = jacobian * weights
            norms = np.sqrt((rows * rows).sum(axis=1)) + 1e-300
            distance = np.abs(relative := gaps / norms).max()
            if distance < SETTLED or (distance < 1e-11 and distance > last / 4):
                return values
            slow, last = slow + (not distance < 0.7 * last), distance
            if slow > (3 if positive else 4):
                return None
            rows /= norms[:, None]
            try:
                step = rows.T @ np.linalg.solve(rows @ rows.T, relative)
            except np.linalg.LinAlgError:
                return None
            if positive and (longest := np.abs(step[~signed]).max(initial=0)) > 1.5:
                step *= 1.5 / longest
            for _ in range(5):
                trial = np.where(signed, values - step * weights, values * np.exp(-step * ~signed))
                gaps, jacobian = self._system(system, trial)
                if np.isfinite(gaps.sum() + jacobian.sum()):
                    break
                step /= 2
            else:
                return None
            values = trial
        return None

    def _degenerate(self, system: Sequence[Residual], vanishing: set[int]) -> bool:
        sizes = np.abs(self.values)
        if sizes.max() > 1 / VANISHING:
            return True
        if sizes.min() > VANISHING:
            return False
        atoms, used = self.instances.atoms.atoms, {n for residual in system for n in residual.numbers}
        zeros = {n for n in used if sizes[self.columns[n]] < VANISHING and not atoms[n].order} - vanishing
        excused = {n for n in used if sizes[self.columns[n]] < VANISHING and n in vanishing}
        for residual in system if zeros else ():  # x = y, where y is stated to vanish
            excused |= zeros & {residual.instance.head} if excused.intersection(residual.numbers) else set()
        return bool(zeros - excused)

    def support(self, claims: Sequence[Residual], others: Sequence[Residual] = ()) -> list[Residual]:
        """Few premises of whose gradients the claims' are combinations: of those imposed, or of `others` that hold."""
        if not self.imposed or not (claims := [claim for claim in claims if claim.value != 0]):
            return []
        held = (r for r in others if r.numbers and all(n in self.columns for n in r.numbers) and self.satisfies(r))
        pool = list(dict.fromkeys([*self.imposed, *held]))
        weights = np.maximum(np.abs(self.values), 0.1)
        rows = np.nan_to_num(self._system(pool, self.values)[1] * weights)
        rows /= np.sqrt((rows * rows).sum(axis=1))[:, None] + 1e-300
        wanted = np.nan_to_num([self._system([c], self.values)[1][0] * weights / (self.scale(c) or 1) for c in claims])

        def needed(basis: Sequence[int]) -> list[int]:
            shares = np.abs(np.linalg.lstsq(rows[list(basis)].T, wanted.T)[0]).max(axis=1)
            return [n for n, share in zip(basis, shares, strict=True) if share > 1e-7]

        found = needed(range(len(self.imposed)))
        if len(found) > 1 and len(pool) > len(self.imposed):
            own = {n for claim in claims for n in claim.numbers}
            for costs in ([len(set(r.numbers) - own) for r in pool], [len(r.numbers) for r in pool]):
                order = sorted(range(len(pool)), key=costs.__getitem__)
                found = min(found, needed(_independent(rows, order)), key=len) or found
        return [pool[n] for n in sorted(found)]


def _independent(rows: Array, order: Sequence[int]) -> list[int]:
    """The rows, in this order, that are no combination of those before them (Gram and Schmidt)."""
    basis, kept = np.zeros((0, rows.shape[1])), []
    for n in order:
        rest = rows[n] - basis.T @ (basis @ rows[n])
        if (length := np.sqrt(rest @ rest)) > 1e-5:
            basis = np.vstack([basis, rest / length])
            kept.append(n)
    return kept
