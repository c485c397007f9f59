"""Expected discounted sums of products of deviations, and when linear equations make two such sums equal.

A product is dated so that its later factor is today's, which changes the sum only by terms of the first periods. An
equation with no lead holds on every path, so it may be multiplied by any variable. One with leads holds in expectation,
so only by what is known today.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple, TypeVar

from derive.algebra.field import QUICK_WORK, Exact, TooLarge
from derive.algebra.matrices import is_safe
from derive.algebra.powers import reduce_radicals
from derive.analysis.linear.model import LinearModel
from derive.analysis.linear.pencil import Entry
from derive.analysis.stability.stable_modes import combined

_Key = TypeVar("_Key")
_Row = TypeVar("_Row", bound=Mapping[Entry, object])
Row = dict[Entry, Exact]
Form = dict[tuple[str, str, int], Exact]  # the weight on a(0)*b(-lag), by (a, b, lag)


class Image(NamedTuple):
    """What a variable is, to first order. One that `is_resting` is zero only if it starts there."""

    name: str
    value: Row
    is_resting: bool

    def at(self, date: int) -> Row:
        return {(name, d + date): c for (name, d), c in self.value.items()}


@dataclass(frozen=True)
class Products:
    """`given` are the variables and shocks that policy cannot move. `order` lists all, the most welcome first."""

    linear: LinearModel
    discount: Exact
    given: Collection[str]
    order: Sequence[str]

    def form(self, terms: Iterable[tuple[Entry, Entry, Exact]]) -> Form:
        """Without the terms that are independent of policy, or zero on average."""
        parts = []
        for one, other, weight in terms:
            (late, date), (early, before) = sorted((one, other), key=lambda e: (-e[1], self.order.index(e[0])))
            is_news = late in self.linear.model.shocks and before < date
            if not is_news and not (late in self.given and early in self.given):
                parts.append((weight, {(late, early, date - before): self.discount**-date}))
        return self.tidy(combined(parts))

    def tidy(self, found: dict[_Key, Exact]) -> dict[_Key, Exact]:
        shortened = {key: self.linear.reduced(reduce_radicals(c)) for key, c in found.items() if self.linear.is_real(c)}
        return {key: c for key, c in shortened.items() if c}

    def substituted(self, form: Form, rows: Sequence[Row], kept: Collection[str]) -> tuple[Form, list[Row]]:
        """Without the variables that exact equations give, those that are zero to first order, and idle equations."""
        images, rows = self.solved(rows, kept)
        for image in images:
            form = self.form(
                (one, other, weight * a * b)
                for (late, early, lag), weight in form.items()
                for one, a in self._value((late, 0), image).items()
                for other, b in self._value((early, -lag), image).items()
            )
        return form, binding(rows, {*self.given, *kept, *(v for key in form for v in key[:2])})

    def solved(self, rows: Sequence[Row], kept: Collection[str]) -> tuple[list[Image], list[Row]]:
        """The variables that can be put out, in turn; and the equations that are left."""
        rows, images = list(rows), []
        for (n, row), other in product(enumerate(rows), [r for r in rows if all(date < 1 for _, date in r)]):
            if other.keys() < row.keys():  # as dispersion's equation holds that of the price level
                ratio = next(row[key] / c for key, c in other.items())
                rest = self.tidy(combined([(ratio**0, row), (-ratio, other)]))
                rows[n] = rest if rest.keys().isdisjoint(other) else rows[n]
        while found := min(self._pivots(rows, kept), key=lambda each: each[0], default=None):
            _, n, name = found
            row = rows.pop(n)
            value = {key: -c / row[name, 0] for key, c in row.items() if key[0] != name}
            images.append(image := Image(name, value, is_resting=sum(v == name for v, _ in row) > 1))
            rows = [self.tidy(combined((c, self._value(key, image)) for key, c in other.items())) for other in rows]
        return images, [row for row in rows if row]

    def _value(self, entry: Entry, image: Image) -> Row:
        """As it is expected today."""
        if entry[0] != image.name:
            return {entry: self.linear.field.one}
        return {(v, d): c for (v, d), c in image.at(entry[1]).items() if v not in self.linear.model.shocks or d < 1}

    def _pivots(self, rows: Sequence[Row], kept: Collection[str]) -> Iterator[tuple[tuple[int, int], int, str]]:
        for n, row in enumerate(rows):
            names = [name for name, _ in row if name not in self.given]
            name = max(names, key=self.order.index, default="")
            if (name, 0) in row and all(date < 1 for _, date in row) and is_safe(1 / row[name, 0]):
                is_resting = {v for v, _ in row} == {name} and not abs(
                    self.linear.field.sample(sum(row.values(), self.linear.field.zero))
                ) < 1e-4
                if is_resting or (names.count(name) == 1 and name not in kept):
                    yield (-self.order.index(name), len(row)), n, name

    def simplest(self, form: Form, rows: Sequence[Row], kept: Collection[str]) -> Form:
        """The equal form in the `kept` variables. If there is none, the shortest that is finite with no discounting."""

        def cost(some: Form) -> tuple[bool, int]:
            poles = (factor / (1 - self.discount) for c in some.values() for factor, _ in c.denominator.factors()[1])
            is_infinite = self.discount.rational is None and any(pole.rational is not None for pole in poles)
            return is_infinite, sum(3 + c.size for c in some.values())

        found = self._normal(form, rows, kept)
        if not cost(found)[0] and all(name in kept or name in self.given for key in found for name in key[:2]):
            return found
        others = {name for key in form for name in key[:2]} - {*self.given, self.linear.model.inflation}
        with suppress(TooLarge), self.linear.field.allowing(QUICK_WORK):
            found = min(found, self._normal(form, rows, others), key=cost)
        return min(found, form, key=cost)

    def _normal(self, form: Form, rows: Sequence[Row], kept: Collection[str]) -> Form:
        """The equal form with the most welcome products, by elimination among the equations' multiples."""

        def dislike(key: tuple[str, str, int]) -> tuple[int, ...]:
            strangers = sum(
                name not in kept and (name not in self.given or name in self.linear.model.shocks) for name in key[:2]
            )
            is_given = any(name in self.given for name in key[:2])
            return (
                strangers,
                key[2],
                not is_given,
                key[0] != key[1],
                *sorted(map(self.order.index, key[:2]), reverse=True),
            )

        pivots: dict[tuple[str, str, int], Form] = {}

        def reduced(some: Form, wholly: bool) -> Form:
            while key := max((k for k in some if k in pivots or not wholly), key=dislike, default=None):
                if key not in pivots:
                    break
                some = self.tidy(
                    combined([(self.linear.field.one, some), (-some[key] / pivots[key][key], pivots[key])])
                )
            return some

        for entry, row in self.multiples(form, rows):
            if rest := reduced(self.form((entry, key, c) for key, c in row.items()), wholly=False):
                pivots[max(rest, key=dislike)] = rest
        return reduced(form, wholly=True)

    def multiples(self, form: Collection[tuple[str, str, int]], rows: Sequence[Row]) -> Iterator[tuple[Entry, Row]]:
        """Each equation with each variable that may multiply it, within the reach of the form's lags and its own."""
        held = {*(name for row in rows for name, _ in row), *(name for key in form for name in key[:2])}
        spans = [(min(date for _, date in row), max(date for _, date in row)) for row in rows]
        reach = max([0, *(lag for _, _, lag in form), *(last - first for first, last in spans)])
        for row, (first, last) in zip(rows, spans, strict=True):
            dates = range(last - reach, (0 if last > 0 else first + reach) + 1)
            yield from ((entry, row) for entry in product([name for name in self.order if name in held], dates))


def binding(rows: Sequence[_Row], wanted: Collection[str]) -> list[_Row]:
    """Without each equation that has to itself a variable that is not `wanted`: it constrains nothing else."""
    left = list(rows)
    while True:
        uses = Counter(name for row in left for name in {name for name, _ in row})
        idle = next((row for row in left if any(uses[name] == 1 and name not in wanted for name, _ in row)), None)
        if idle is None:
            return left
        left = [row for row in left if row is not idle]
