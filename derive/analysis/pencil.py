"""The linear model in first-order form, `A E_t z(t+1) = B z(t)`, with the predetermined entries of z first."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from derive.algebra.exact import Exact
from derive.algebra.lags import SHIFT
from derive.analysis.linear import LinearModel

Entry = tuple[str, int]  # a variable and its date


@dataclass(frozen=True)
class Pencil:
    """z lists past values and today's innovations, which are predetermined, then today's values and expectations."""

    entries: tuple[Entry, ...]
    predetermined: int
    a: Mapping[tuple[int, int], Exact]
    b: Mapping[tuple[int, int], Exact]

    @staticmethod
    def of(linear: LinearModel) -> Pencil:
        model, one = linear.model, linear.field.one
        rows = [
            {
                (name, date): c
                for name, polynomial in relation.terms.items()
                for date, c in polynomial.powers_of(SHIFT).items()
            }
            for relation in linear.relations.values()
        ]
        dates = {
            name: [0, *(d for row in rows for v, d in row if v == name)] for name in (*model.variables, *model.shocks)
        }
        known = [(name, date) for name, used in dates.items() for date in range(-1, min(used) - 1, -1)]
        known += [(shock, 0) for shock in model.shocks]
        chosen = [(name, date) for name in model.variables for date in range(max(*dates[name], 1))]
        place = {entry: n for n, entry in enumerate(known + chosen)}
        a, b = {}, {}
        for n, row in enumerate(rows):
            for (name, date), coefficient in row.items():
                if (name, date) in place:
                    b[n, place[name, date]] = -coefficient
                else:
                    a[n, place[name, date - 1]] = coefficient
        carried = [(name, date) for name, date in place if (name, date + 1) in place or name in model.shocks]
        for n, (name, date) in enumerate(carried, start=len(rows)):
            a[n, place[name, date]] = one
            if (name, date + 1) in place:
                b[n, place[name, date + 1]] = one
        return Pencil(tuple(place), len(known), a, b)

    @property
    def size(self) -> int:
        return len(self.entries)

    @property
    def successors(self) -> list[int | None]:
        """For each predetermined entry, the entry of z(t) that it equals at t+1; None for an innovation."""
        place = {entry: n for n, entry in enumerate(self.entries)}
        return [place.get((name, date + 1)) for name, date in self.entries[: self.predetermined]]
