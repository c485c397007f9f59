"""Which steady-state relations a step rests on.

Each relation is a function that is zero in the steady state, for all parameters. A claim that follows from some of them
has a gradient in the span of theirs. So at a generic point, linear algebra finds the few that a step uses. This only
chooses what to cite: the steps themselves are derived exactly.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from itertools import combinations

import numpy as np
import sympy
from flint import arb
from numpy.typing import NDArray

from codegen.blocks import Grounds
from codegen.nodes import Compared, Equals, Name
from derive.analysis.ball_arithmetic import ONE, Evaluator, Tangent, Value, tidy
from derive.analysis.setting import Setting
from derive.analysis.steady_state.calibrated import CalibratedModel
from derive.errors import DeriveError
from derive.model.symbols import Parameter
from derive.results.base import SIGNS
from derive.roots.isolate import precision

Array = NDArray[np.float64]
ZERO_SHARE = 1e-7  # of a gradient's length, below which a part of it is rounding
MOST_NAMES = 1500
MOST_TRIED = 35  # variables, above which the steady state is not solved again for each parameter


def _moved(base: CalibratedModel, setting: Setting, held: Collection[str]) -> CalibratedModel | None:
    """The model with each free parameter that is not `held` moved a little into its domain, if it then has a rest."""
    numeric = setting.numeric()
    moved = dict(numeric.values)
    for n, name in enumerate(name for name in moved if name not in setting.points):
        domain, step = setting.model.parameter(name).domain, Fraction(7 + n % 5, 1000 + 13 * n)
        options = (moved[name] * (1 - step) if moved[name] else step / 3, moved[name] * (1 + step))
        moved[name] = next((each for each in options if domain.holds(each) and name not in held), moved[name])
    with suppress(DeriveError):
        if (point := base.nearby(replace(numeric, values=moved))).steady:
            return point
    return None


def generic_point(setting: Setting) -> tuple[CalibratedModel, list[str]]:
    """Near the calibration, or failing that at it; and the parameters of 0 or 1 that the steady state needs."""
    base = CalibratedModel(setting.numeric())
    if point := _moved(base, setting, ()):
        return point, []
    held = [name for name, value in setting.numeric().values.items() if value in (0, 1) and name not in setting.points]
    if not (held and (point := _moved(base, setting, held))):
        return base, []
    for name in list(held) if len(setting.model.variables) <= MOST_TRIED else ():
        if freer := _moved(base, setting, fewer := [each for each in held if each != name]):
            point, held = freer, fewer
    return point, held


def neighbourhood(setting: Setting, point: CalibratedModel) -> Grounds:
    """A primitive's hint, with a range round each parameter's calibration, and the other values there."""
    model = setting.model
    apart = {name for points in (setting.points, *model.limits.values()) for name in points}
    free = (p for p in model.parameters.values() if not p.domain.integer and p.name not in apart)
    ranges = [_around(p, point.setting.values[p.name]) for p in free if p.name in point.setting.values]
    used = {p.name for equation in model.equations for p in equation.atoms(Parameter)}
    values = {**point.steady, **{name: point.parameters[name] for name in point.setting.definitions if name in used}}
    numbers = {name: f"{Decimal(f'{round(float(tidy(value)), 12) + 0:.3g}'):f}" for name, value in values.items()}
    return Grounds(given=ranges, near=[Equals(sympy.Symbol(n), Name(digits, digits)) for n, digits in numbers.items()])


def _around(symbol: sympy.Expr, value: Fraction) -> sympy.Expr:
    """A short range that holds a value, and neither 0 nor 1 unless it is one of them."""
    room = min(abs(value), abs(value - 1)) / 5 or Fraction(1, 10 if value else 100)
    unit = Fraction(10) ** math.floor(math.log10(room))
    ends = (math.floor((value - room) / unit) * unit, math.ceil((value + room) / unit) * unit)
    low, high = (Name(text := f"{float(end):.{max(0, -round(math.log10(unit)))}f}", text) for end in ends)
    return Compared(low, SIGNS["<"], symbol, SIGNS["<"], high)


class Relations:
    """`values` are those of the symbols at the point. `aliases` are other names for the same symbols."""

    def __init__(self, point: CalibratedModel, aliases: Mapping[str, str]) -> None:
        self.values: dict[str, Value] = {**point.parameters, **point.steady}
        self.aliases, self._lengths = dict(aliases), set(map(str, point.setting.whole))
        self.rows: dict[str, Array] = {}
        self._columns: dict[str, int] = {}
        self._evaluated = Evaluator(self._tangent, strict=False)

    def name(self, symbol: sympy.Symbol) -> str:
        return self.aliases.get(symbol.name, symbol.name)

    def _tangent(self, symbol: sympy.Symbol) -> Tangent:
        name = self.name(symbol)
        return Tangent(self.values[name], {} if name in self._lengths else {name: ONE})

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
                row[column] += float(arb(slope)) * (abs(float(tidy(self.values[name]))) or 1)
        gap = found[0] - found[1]
        size = np.linalg.norm(gap)
        return gap / size if size > 1e-11 * np.abs(found).max() and np.isfinite(size) else 0 * np.nan_to_num(gap)

    def add(self, label: str, left: sympy.Expr, right: sympy.Expr) -> None:
        if (row := self.gradient(left, right)) is not None and row.any():
            self.rows[label] = row

    def is_flat(self, label: str, name: str) -> bool:
        """Whether a relation has no slope in a symbol."""
        return name not in self._columns or abs(self.rows[label][self._columns[name] % MOST_NAMES]) < ZERO_SHARE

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
