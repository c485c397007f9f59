"""The linear model in first-order form, `A E_t z(t+1) = B z(t)`, with the predetermined entries of z first."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from derive.algebra.field import Exact
from derive.algebra.lags import SHIFT
from derive.analysis.linear.model import LinearModel
from derive.analysis.linear.relation import Relation

Entry = tuple[str, int]  # a variable and its date


def entry_of(term: str) -> Entry:
    """From `y` or `y(-1)`."""
    name, _, date = term.partition("(")
    return name, int(date[:-1] or 0)


def dated(relation: Relation) -> dict[Entry, Exact]:
    return {(name, date): c for name, p in relation.terms.items() for date, c in p.powers_of(SHIFT).items()}


def first_order_form(
    variables: Collection[str],
    shocks: Collection[str],
    rows: Sequence[Mapping[Entry, Any]],
    one: Any,
    processes: Collection[str] = (),
) -> tuple[tuple[Entry, ...], int, dict[tuple[int, int], Any], dict[tuple[int, int], Any]]:
    """A and B with A E z(t+1) = B z(t), from `rows` of coefficients of any kind whose unit is `one`.

    Returns:
        The fields of a `Pencil`: the entries of z, how many are predetermined, and the two sparse matrices.
    """
    dates = {name: [0, *(d for row in rows for v, d in row if v == name)] for name in (*variables, *shocks)}
    known = [(name, date) for name, used in dates.items() for date in range(-1, min(used) - 1, -1)]
    known += [(name, 0) for name in (*processes, *shocks)]
    chosen = [(v, date) for v in variables for date in range(v in processes, max(*dates[v], 1))]
    place = {entry: n for n, entry in enumerate(known + chosen)}
    a, b = {}, {}
    for n, row in enumerate(rows):
        for (name, date), coefficient in row.items():
            if (name, date) in place:
                b[n, place[name, date]] = -coefficient
            else:
                a[n, place[name, date - 1]] = coefficient
    carried = [(name, date) for name, date in place if (name, date + 1) in place or name in shocks]
    for n, (name, date) in enumerate(carried, start=len(rows)):
        a[n, place[name, date]] = one
        if (name, date + 1) in place:
            b[n, place[name, date + 1]] = one
    return tuple(place), len(known), a, b


@dataclass(frozen=True)
class Pencil:
    """z lists past values and today's innovations, which are predetermined, then today's values and expectations."""

    entries: tuple[Entry, ...]
    predetermined: int
    a: Mapping[tuple[int, int], Exact]
    b: Mapping[tuple[int, int], Exact]

    @staticmethod
    def of(linear: LinearModel, processes: Collection[str] = ()) -> Pencil:
        """Today's values of the shock `processes` count as predetermined, and their laws are dated a period later."""
        rows = [dated(relation) for relation in linear.looking_ahead(processes)]
        return Pencil(*first_order_form(linear.model.variables, linear.model.shocks, rows, linear.field.one, processes))

    @property
    def size(self) -> int:
        return len(self.entries)

    @property
    def successors(self) -> list[int | None]:
        """For each predetermined entry, the entry of z(t) that it equals at t+1; None for an innovation."""
        place = {entry: n for n, entry in enumerate(self.entries)}
        return [place.get((name, date + 1)) for name, date in self.entries[: self.predetermined]]
