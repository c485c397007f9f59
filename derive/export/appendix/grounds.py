"""Which steady-state relations a step rests on.

Each relation is a function that is zero in the steady state, for all parameters. A claim that follows from some of them
has a gradient in the span of theirs. So at a generic point, linear algebra finds the few that a step uses. A gradient
misses a relation that matters only to second order, as zero inflation does for price dispersion. So the claim is then
tried a short way off, along the relations that were found. This only chooses what to cite: the steps themselves are
derived exactly.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from itertools import combinations

import numpy as np
import sympy
from flint import arb
from numpy.typing import NDArray

from derive.analysis.ball_arithmetic import ONE, Evaluator, Tangent, Value, tidy
from derive.analysis.steady_state.calibrated import CalibratedModel
from derive.errors import DeriveError
from derive.roots.isolate import precision

Array = NDArray[np.float64]
Sides = tuple[sympy.Expr, sympy.Expr]
ZERO_SHARE = 1e-7  # of a gradient's length, below which a part of it is rounding
MOST_NAMES = 1500
STEP = 1e-3  # of each value, by which a point is moved along some relations
MET, MISSED = 1e-15, 1e-11  # distances from a relation, as shares of the values
NEWTON_STEPS = 8


class Relations:
    """`values` are those of the symbols at the point. `aliases` are other names for the same symbols."""

    def __init__(self, point: CalibratedModel, aliases: Mapping[str, str]) -> None:
        self.values: dict[str, Value] = {**point.parameters, **point.steady}
        self.aliases, self._lengths = dict(aliases), set(map(str, point.setting.whole))
        self.rows: dict[str, Array] = {}
        self._sides: dict[str, Sides] = {}
        self._columns: dict[str, int] = {}
        self._evaluated = self._at(self.values)

    def name(self, symbol: sympy.Symbol) -> str:
        return self.aliases.get(symbol.name, symbol.name)

    def _at(self, values: Mapping[str, Value]) -> Evaluator:
        def tangent(symbol: sympy.Symbol) -> Tangent:
            name = self.name(symbol)
            return Tangent(values[name], {} if name in self._lengths else {name: ONE})

        return Evaluator(tangent, strict=False)

    def _scale(self, name: str) -> float:
        return abs(float(tidy(self.values[name]))) or 1

    @precision(200)
    def define(self, name: str, formula: sympy.Expr) -> None:
        with suppress(DeriveError, KeyError):
            self.values.setdefault(name, self._evaluated(formula).value)

    @precision(200)
    @np.errstate(over="ignore")
    def gradient(self, left: sympy.Expr, right: sympy.Expr) -> Array | None:
        """Of `left - right`, with length one or zero; None if it has no value there."""
        try:
            sides = [self._evaluated(side).slopes for side in (left, right)]
        except (DeriveError, KeyError, ZeroDivisionError):
            return None
        found = np.zeros((2, MOST_NAMES))
        for row, slopes in zip(found, sides, strict=True):
            for name, slope in slopes.items():
                column = self._columns.setdefault(name, len(self._columns)) % MOST_NAMES
                row[column] += float(arb(slope)) * self._scale(name)
        gap = found[0] - found[1]
        size = np.linalg.norm(gap)
        return gap / size if size > 1e-11 * np.abs(found).max() and np.isfinite(size) else 0 * np.nan_to_num(gap)

    def add(self, label: str, left: sympy.Expr, right: sympy.Expr) -> None:
        if (row := self.gradient(left, right)) is not None and row.any():
            self.rows[label], self._sides[label] = row, (left, right)

    def filled(self, premises: Sequence[str], claims: Sequence[Sides], spare: Iterable[str]) -> list[str] | None:
        """The premises, with the `spare` ones that the claims need beyond first order; None if all are too few."""
        if self._suffice(premises, claims):
            return list(premises)
        found = list(dict.fromkeys([*premises, *spare]))
        if not self._suffice(found, claims):
            return None
        for label in found[len(premises) :]:
            if self._suffice(fewer := [each for each in found if each != label], claims):
                found = fewer
        return found

    @precision(200)
    def _suffice(self, labels: Iterable[str], claims: Sequence[Sides]) -> bool:
        """False if a claim fails at a nearby point on some relations, which Newton's method finds from a random one."""
        sides = [self._sides[label] for label in labels if label in self._sides]
        held = {self.name(s) for pair in (*sides, *claims) for side in pair for s in side.atoms(sympy.Symbol)}
        with suppress(DeriveError, KeyError, ZeroDivisionError, np.linalg.LinAlgError):
            scales, values = {name: self._scale(name) for name in sorted(held - self._lengths)}, dict(self.values)
            move = np.random.default_rng(0).uniform(-STEP, STEP, len(scales))
            for _ in range(NEWTON_STEPS):
                values |= {n: (arb(values[n]) + scales[n] * float(x)).mid() for n, x in zip(scales, move, strict=True)}
                gaps, slopes = _linearised(evaluated := self._at(values), sides, scales)
                if np.all(np.abs(gaps) < MET):
                    return not np.any(np.abs(_linearised(evaluated, claims, scales)[0]) > MISSED)
                move[:] = np.linalg.lstsq(slopes, -gaps, rcond=ZERO_SHARE)[0]
        return True

    def _matrix(self, rows: Iterable[Array]) -> Array:
        width = min(len(self._columns), MOST_NAMES)
        return np.array([row[:width] for row in rows]).reshape(-1, width)

    def support(self, claims: Sequence[Array], labels: Iterable[str]) -> list[list[str] | None]:
        """For each claim, the relations that it needs, with earlier `labels` preferred; None if they do not give it."""
        labels = [label for label in dict.fromkeys(labels) if label in self.rows]
        basis, frame = [], self._matrix([])
        for label, row in zip(labels, self._matrix(self.rows[label] for label in labels), strict=True):
            if (size := np.linalg.norm(rest := _beyond(row, frame))) > ZERO_SHARE:
                basis.append(label)
                frame = np.vstack([frame, rest / size])
        matrix, targets = self._matrix(self.rows[label] for label in basis), self._matrix(claims)
        weights = np.linalg.lstsq(matrix.T, targets.T)[0].T if basis else np.zeros((len(claims), 0))
        return [
            None
            if np.linalg.norm(_beyond(target, frame)) > 10 * ZERO_SHARE
            else [b for b, w in zip(basis, own, strict=True) if abs(w) > ZERO_SHARE]
            for target, own in zip(targets, weights, strict=True)
        ]

    def fewest(self, claim: Array, free: Sequence[str], labels: Sequence[str]) -> list[str] | None:
        """The same for one claim; but one or two relations beside the `free` ones are preferred to a longer chain."""
        (chain,) = self.support([claim], [*free, *labels])
        others = [label for label in labels if label in self.rows and label not in free]
        if chain is None or len(set(chain) - set(free)) < 2:
            return chain
        frame = np.linalg.qr(self._matrix(self.rows[label] for label in free if label in self.rows).T)[0].T
        target, *rows = (_beyond(row, frame) for row in self._matrix([claim, *map(self.rows.__getitem__, others)]))
        near = [n for n, row in enumerate(rows) if abs(row @ target) > ZERO_SHARE]
        for some in (*zip(near), *(combinations(near, 2) if len(set(chain) - set(free)) > 2 else ())):
            matrix = np.array([rows[n] for n in some]).T
            if np.linalg.norm(matrix @ np.linalg.lstsq(matrix, target)[0] - target) < ZERO_SHARE * np.linalg.norm(
                target
            ):
                return self.support([claim], [*free, *(others[n] for n in some)])[0] or chain
        return chain


def _beyond(row: Array, frame: Array) -> Array:
    """The part of a row that some orthonormal rows do not span."""
    rest = row - (frame @ row) @ frame
    return rest - (frame @ rest) @ frame


@np.errstate(all="ignore")
def _linearised(evaluated: Evaluator, relations: Sequence[Sides], scales: Mapping[str, float]) -> tuple[Array, Array]:
    """Each `left - right` and its slopes in some scaled symbols, as shares of the slopes of its two sides."""
    found = np.zeros((len(relations), 2, len(scales)))
    gaps = np.array([float(arb(evaluated(left).value - evaluated(right).value)) for left, right in relations])
    for rows, sides in zip(found, relations, strict=True):
        for row, slopes in zip(rows, (evaluated(side).slopes for side in sides), strict=True):
            row[:] = [float(arb(slopes[name])) * scale if name in slopes else 0 for name, scale in scales.items()]
    sizes = np.linalg.norm(found, axis=(1, 2)).clip(MET)
    return gaps / sizes, (found[:, 0] - found[:, 1]) / sizes[:, None]
