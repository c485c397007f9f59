"""What a model's linear equations imply: a relation follows if it vanishes on every short path that they allow."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from functools import cached_property

import numpy as np
from scipy.linalg import null_space

from derive.check.code.linearised import Dated, Slopes
from derive.check.kernel.instances import Array

REACH = 2  # periods beyond a claim's dates, at which the equations may be used
NEGLIGIBLE = 1e-10  # a singular value or a weight, beside the largest


class Span:
    """Some equations at every date of a window, in expectation at date 0.

    An equation with a lead is not moved into the past, where it would hold only up to a forecast error. `sizes` are
    the units of the variables, and a later value of one of the `shocks` is zero.
    """

    def __init__(
        self, rows: Sequence[Slopes], dates: Collection[int], sizes: Mapping[str, float], shocks: Collection[str]
    ) -> None:
        self.sizes, self.shocks = sizes, shocks
        self.window = range(min(dates) - REACH, max(dates) + REACH + 1)
        moved = (
            (n, {(name, date + shift): slope for (name, date), slope in row.items()})
            for n, row in enumerate(rows)
            for shift in self.window
            if shift >= 0 or all(date <= 0 for _, date in row)
        )
        self.sources, self.rows = zip(*moved, strict=True)
        keys = {key for row in self.rows for key in row} | {(name, date) for name in sizes for date in self.window}
        self.columns = {key: n for n, key in enumerate(sorted(keys))}
        matrix = np.array([self.vector(row) for row in self.rows])
        self.matrix = matrix / np.maximum(np.linalg.norm(matrix, axis=1, keepdims=True), 1e-300)

    def vector(self, row: Slopes) -> Array:
        found = np.zeros(len(self.columns))
        for (name, date), slope in row.items():
            if date <= 0 or name not in self.shocks:
                found[self.columns[name, date]] += slope * self.sizes[name]
        return found

    @cached_property
    def paths(self) -> Array:
        """An orthonormal basis of the paths that the equations allow, by columns."""
        return np.asarray(null_space(self.matrix, rcond=NEGLIGIBLE))

    def gap(self, row: Slopes) -> float:
        """The sine of the angle between a relation and those that follow."""
        vector = self.vector(row)
        return float(np.linalg.norm(vector @ self.paths) / (np.linalg.norm(vector) or 1))

    def path(self, seed: int) -> dict[Dated, float]:
        """A random one, which does not depend on the basis."""
        values = self.paths @ (self.paths.T @ np.random.default_rng(seed).normal(size=len(self.columns)))
        is_open = {key: key[1] <= 0 or key[0] not in self.shocks for key in self.columns}
        return {key: float(values[n]) * self.sizes[key[0]] * is_open[key] for key, n in self.columns.items()}

    def needed(self, row: Slopes) -> list[int]:
        """The equations that enter the combination which is nearest to a relation."""
        weights = np.abs(np.linalg.lstsq(self.matrix.T, self.vector(row), rcond=NEGLIGIBLE)[0])
        return sorted({n for n, weight in zip(self.sources, weights, strict=True) if weight > 1e-7 * weights.max()})

    def nearest(self, row: Slopes) -> Slopes | None:
        """The relation that follows among the same dated variables, if there is one; the nearest, if there are more."""
        keys = [key for key in row if key[1] <= 0 or key[0] not in self.shocks]
        relations = null_space(self.paths[[self.columns[key] for key in keys]].T, rcond=1e-8)
        found = relations @ (relations.T @ np.array([row[key] * self.sizes[key[0]] for key in keys]))
        if not np.linalg.norm(found) > NEGLIGIBLE:
            return None
        return {key: float(slope) / self.sizes[key[0]] for key, slope in zip(keys, found, strict=True)}

    def inert(self) -> list[str]:
        """The variables that only their own past moves, as it does price dispersion. They stay at the steady state."""

        def is_inert(name: str) -> bool:
            today, *past = (self.paths[self.columns[name, -lag]] for lag in range(REACH + 1))
            weights = np.linalg.lstsq(np.array(past).T, today, rcond=1e-8)[0]
            return bool(np.linalg.norm(today - weights @ past) < 1e-8)

        return [name for name in self.sizes if is_inert(name)]
