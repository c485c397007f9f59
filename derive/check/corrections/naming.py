"""Naming a value that is known at a few points, as a simple number times powers of the paper's own factors.

With v = c f^a g^b, differences of log v between points are the same combination of those of log f and log g. All pairs
of powers are tabulated, so that products of up to four meet in the middle.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from fractions import Fraction

import numpy as np

from derive.check.kernel.instances import Array
from derive.check.latex.syntax import Node

POWERS = (1, -1, 2, -2)
TOLERANCE = 1e-7
LARGEST_NUMBER = 400  # above or below a fraction's line


def rational(value: float) -> Fraction | None:
    found = Fraction(value).limit_denominator(LARGEST_NUMBER) if abs(value) <= LARGEST_NUMBER else None
    return found if found is not None and abs(found - value) <= TOLERANCE * max(abs(value), 1e-2) else None


def _shape(values: Array) -> Array:
    logs = np.log(np.abs(values))
    return logs[1:] - logs[0]


class Factors:
    """Of factors that are multiples of each other, the first is kept. Those in `familiar` symbols are preferred."""

    def __init__(self, values: Mapping[Node, Array], points: int, familiar: frozenset[str]) -> None:
        self.familiar, self.values = familiar, dict[Node, Array]()
        seen = [np.zeros(points - 1)]
        for node, own in values.items():
            if np.isfinite(shape := _shape(own)).all() and np.abs(np.array(seen) - shape).max(axis=1).min() > TOLERANCE:
                self.values[node] = own
                seen.append(shape)
        self.options = [(node, power) for power in POWERS for node in self.values]
        singles = np.array([seen[0], *(power * _shape(self.values[node]) for node, power in self.options)])
        self.pairs = np.array(np.triu_indices(len(singles))).T  # 0 stands for no factor
        self.shapes = singles[self.pairs].sum(axis=1)
        self.order = np.argsort(self.shapes[:, 0], kind="stable")
        self.singles, self.sorted = len(singles), self.shapes[self.order, 0]

    def name(self, values: Array, scale: Fraction) -> tuple[Fraction, dict[Node, int]] | None:
        """The number and the powers. It is the number times `scale` that must be simple."""
        if not np.abs(values).max() > TOLERANCE:
            return Fraction(0), {}
        if not np.isfinite(wanted := _shape(values)).all():
            return None
        for count in (1, self.singles, len(self.pairs)):
            for powers in sorted(self._matches(wanted, count), key=self._strangeness):
                rest = values / np.prod([self.values[node] ** power for node, power in powers.items()], axis=0)
                if np.ptp(np.sign(rest)) == 0 and (number := rational(float(rest[0] * scale))):
                    return number / scale, powers
        return None

    def _strangeness(self, powers: Mapping[Node, int]) -> tuple[int, int, int]:
        return len(powers), sum(not node.symbols <= self.familiar for node in powers), sum(map(abs, powers.values()))

    def _matches(self, wanted: Array, count: int) -> list[dict[Node, int]]:
        """The products of one of the first `count` pairs and any other that have the wanted shape."""
        rests = wanted - self.shapes[:count]
        low, high = (np.searchsorted(self.sorted, rests[:, 0] + side) for side in (-TOLERANCE, TOLERANCE))
        found = []
        for first in np.flatnonzero(high > low)[:200]:
            for second in self.order[low[first] : high[first]][:20]:
                if np.abs(self.shapes[second] - rests[first]).max() < TOLERANCE:
                    powers: Counter[Node] = Counter()
                    for node, power in (self.options[n - 1] for n in (*self.pairs[first], *self.pairs[second]) if n):
                        powers[node] += power
                    found.append({node: power for node, power in powers.items() if power})
        return found
