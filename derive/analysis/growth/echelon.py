"""Sparse linear conditions in echelon form, in floats or in formulas."""

from __future__ import annotations

from collections.abc import Container, Iterable, Sequence
from typing import Any

from derive.analysis.growth.homogeneity import Balance, Unknown, Weights, combined


class Echelon:
    """Linear conditions, each solved for the last of its unknowns in `order`, so that the first stay free."""

    def __init__(self, order: Sequence[Unknown], balances: Iterable[Balance] = ()) -> None:
        self.order, self._ranks = order, {unknown: n for n, unknown in enumerate(order)}
        self.solved: dict[Unknown, tuple[Weights, list[Balance]]] = {}
        for balance in {frozenset(each.weights.items()): each for each in simplest_first(balances)}.values():
            self.add(balance)

    def reduced(self, weights: Weights) -> tuple[Weights, list[Balance]]:
        """A form in the free unknowns alone, and the conditions that this took."""
        used: dict[int, Balance] = {}
        for unknown, (rest, sources) in self.solved.items():
            if unknown in weights:
                weights = combined([(1, {u: w for u, w in weights.items() if u != unknown}), (weights[unknown], rest)])
                used |= {id(source): source for source in sources}
        return weights, list(used.values())

    def add(self, balance: Balance) -> None:
        weights, used = self.reduced(balance.weights)
        if weights:
            last = max(weights, key=self._ranks.__getitem__)
            rest = combined([(-1 / weights[last], {u: w for u, w in weights.items() if u != last})])
            self.solved[last] = rest, [*used, balance]

    def paths(self, anchors: Container[Unknown], one: Any) -> dict[Unknown, Weights]:
        """For each free unknown that may carry a trend, the solution in which it is one and the others are zero."""
        found = {}
        for free in (unknown for unknown in self.order if unknown not in self.solved and unknown in anchors):
            values = {free: one}
            for unknown, (rest, _) in reversed(self.solved.items()):
                values |= combined((weight, {unknown: values[u]}) for u, weight in rest.items() if u in values)
            found[free] = values
        return found


def simplest_first(balances: Iterable[Balance]) -> list[Balance]:
    return sorted(balances, key=lambda each: (any(abs(w) != 1 for w in each.weights.values()), len(each.weights)))
