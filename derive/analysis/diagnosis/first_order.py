"""The linear model A(z) x = 0 in floating point, where z moves a date on. It is quick enough to try many changes."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import eigvals

from derive.algebra.matrices import blocks
from derive.analysis.ball_arithmetic import tidy
from derive.analysis.linear.pencil import Entry, first_order_form
from derive.analysis.solution.qz import Array, balanced, policy
from derive.analysis.stability.blanchard_kahn import UNIT_ROOT
from derive.analysis.steady_state.calibrated import CalibratedModel, Row
from derive.errors import Unsolved

Coefficients = dict[Entry, float]
Complex = NDArray[np.complex128]
NOTABLE = 0.2  # of the largest share in a root, from which an equation or a variable is named


def in_floats(row: Row) -> Coefficients:
    return {entry: size for entry, value in row.items() if (size := float(tidy(value)))}


class FloatModel:
    """`rows` are by the positions of their equations. Only the coefficients on the `variables` are kept."""

    def __init__(self, rows: Mapping[int, Coefficients], variables: Sequence[str], radius: float | None = None) -> None:
        self.columns = {name: n for n, name in enumerate(variables)}
        self.rows = {n: {entry: c for entry, c in row.items() if entry[0] in self.columns} for n, row in rows.items()}
        self.variables, self.radius = list(variables), radius

    @staticmethod
    def of(point: CalibratedModel, more: Collection[str] = ()) -> FloatModel:
        rows = dict(enumerate(map(in_floats, point.rows)))
        return FloatModel(rows, [*point.model.variables, *more], point.model.radius)

    def changed(self, rows: Mapping[int, Coefficients]) -> FloatModel:
        return FloatModel({n: rows.get(n, row) for n, row in self.rows.items()}, self.variables, self.radius)

    def dates(self, row: int, name: str | None = None) -> set[int]:
        """Of one variable in an equation, or of all."""
        return {date for other, date in self.rows[row] if name in (None, other)}

    def lag(self, row: int) -> int:
        """The longest in an equation."""
        return -min({0, *self.dates(row)})

    @cached_property
    def blocks(self) -> list[FloatModel]:
        """The smallest groups of equations that can be solved one after another."""
        numbers = list(self.rows)
        found = blocks([sorted({name for name, _ in row}) for row in self.rows.values()])
        own = ((sorted(numbers[n] for n in block.values()), sorted(block, key=self.variables.index)) for block in found)
        return [FloatModel({n: self.rows[n] for n in rows}, names, self.radius) for rows, names in own]

    def at(self, z: complex, derivative: bool = False) -> Complex:
        """A(z), or its derivative. Each row starts at its earliest date, so that z may be zero."""
        matrix = np.zeros((len(self.rows), len(self.columns)), dtype=complex)
        for n, (number, row) in enumerate(self.rows.items()):
            lag = self.lag(number)
            for (name, date), c in row.items():
                power = date + lag
                matrix[n, self.columns[name]] += c * power * z ** max(power - 1, 0) if derivative else c * z**power
        return matrix

    @cached_property
    def scales(self) -> Array:
        """For each entry of A, the factor that gives its rows and columns like sizes."""
        sizes = np.zeros((len(self.rows), len(self.columns)))
        for n, row in enumerate(self.rows.values()):
            for (name, _), c in row.items():
                sizes[n, self.columns[name]] += abs(c)
        units = balanced(sizes, sizes)[2]
        largest = (sizes * units).max(axis=1, keepdims=True)
        return np.asarray(units / np.where(largest > 0, largest, 1))

    @cached_property
    def _pencil(self) -> tuple[Array, Array, int]:
        entries, known, *parts = first_order_form(self.variables, (), list(self.rows.values()), 1.0)
        a, b = np.zeros((2, len(entries), len(entries)))
        for matrix, part in zip((a, b), parts, strict=True):
            for place, value in part.items():
                matrix[place] = value
        return a, b, known

    @cached_property
    def roots(self) -> list[complex]:
        """The finite ones, the smallest first."""
        a, b, _ = balanced(*self._pencil[:2])
        pairs = eigvals(b, a, homogeneous_eigvals=True).T
        return sorted((complex(top / bottom) for top, bottom in pairs if abs(top) < 1e9 * abs(bottom)), key=abs)

    @property
    def stable(self) -> int:
        """A unit root counts as stable, as it does for responses."""
        return sum(abs(root) < (self.radius or 1 + UNIT_ROOT) for root in self.roots)

    @property
    def states(self) -> int:
        return self._pencil[2]

    @property
    def spare(self) -> int:
        """The stable roots beyond one for each initial condition."""
        return self.stable - self.states

    @cached_property
    def is_unique(self) -> bool:
        """By the count of roots and the rank condition."""
        try:
            return not self.spare and bool(policy(*self._pencil, self.radius))
        except (Unsolved, ValueError):  # LAPACK cannot order the roots of a singular pencil
            return False

    def owners(self, root: complex) -> tuple[list[int], list[str]]:
        """The equations and variables to which a root belongs most.

        With u A(z) = 0 = A(z) v there, the share of an entry is |u_i A'(z)_ij v_j|, which no change of units alters.
        """
        left, _, right = np.linalg.svd(self.at(root) * self.scales)
        slopes = self.at(root, derivative=True) * self.scales
        shares = np.abs(np.outer(left[:, -1], right[-1]) * slopes)
        if not shares.max() > 1e-12:  # a repeated root
            shares = np.abs(np.outer(left[:, -1], right[-1]))
        rows, columns = (_notable(shares.sum(axis=axis)) for axis in (1, 0))
        return [list(self.rows)[n] for n in rows], [self.variables[n] for n in columns]


def _notable(shares: Array) -> list[int]:
    return [int(n) for n in np.argsort(-shares.round(12), kind="stable") if shares[n] >= NOTABLE * shares.max()]
