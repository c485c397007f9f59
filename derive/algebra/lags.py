"""Lag polynomials, whose length may be a symbol.

A lag polynomial is an element of the field in the forward shift F. With a symbolic length M it is a generating
function, rational in F and F**M: `1 + F + ... + F**(M-1)` is `(1 - F**M)/(1 - F)`. Sums and products are then the
field's, and hold for every M. `pieces` reads the coefficient of each date back out, as closed forms on ranges.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from math import factorial
from typing import NamedTuple

from derive.algebra.field import Exact, Field
from derive.algebra.limits import limit, taylor
from derive.algebra.powers import power
from derive.algebra.substitution import substitute
from derive.algebra.sums import NoClosedForm, summation

SHIFT = "#F"
INDEX = "#j"


class Date(NamedTuple):
    """The date `lengths*M + offset`, relative to t. Dates sort as they fall when M is large."""

    lengths: int
    offset: int

    def plus(self, other: Date | int) -> Date:
        other = Date(0, other) if isinstance(other, int) else other
        return Date(self.lengths + other.lengths, self.offset + other.offset)

    def negated(self) -> Date:
        return Date(-self.lengths, -self.offset)


NOW = Date(0, 0)


@dataclass(frozen=True)
class Piece:
    """A coefficient on each date from `first` to `last`, as a formula in the date `INDEX`."""

    first: Date
    last: Date
    coefficient: Exact

    @property
    def single(self) -> bool:
        return self.first == self.last


class Lags:
    """The lag polynomials of a field, with at most one symbolic length.

    `shortest` is the least length for which everything read out so far is valid. It starts at the least that the
    length can be, and rises when a range would otherwise have a negative number of dates.
    """

    def __init__(self, field: Field, length: str | None = None, shortest: int = 1) -> None:
        self.field, self.length, self.shortest = field, length, shortest
        field.integers.add(INDEX)
        self.forward = field.symbol(SHIFT)
        self._pieces: dict[str, list[Piece]] = {}

    def exact(self, date: Date) -> Exact:
        if self.length is None:
            return self.field.number(date.offset)
        return self.field.symbol(self.length) * date.lengths + date.offset

    def date(self, value: Exact) -> Date:
        if value.integer is not None:
            return Date(0, value.integer)
        if self.length and value.symbols == {self.length}:
            offset = substitute(value, {self.length: 0})
            lengths = (value - offset) / self.field.symbol(self.length)
            if lengths.integer is not None and offset.integer is not None:
                return Date(lengths.integer, offset.integer)
        raise NoClosedForm(f"{self.field.plain(value)} is not a whole number of periods")

    def shift(self, date: Date) -> Exact:
        return power(self.forward, self.exact(date))

    def is_finite(self, polynomial: Exact) -> bool:
        """Whether the dates are whole numbers, free of the symbolic length."""
        return all(self.field.generators[i].kind == "symbol" for i in polynomial.involving(SHIFT))

    def value_on(self, piece: Piece, date: Date) -> Exact:
        return substitute(piece.coefficient, {INDEX: self.exact(date)})

    def pieces(self, polynomial: Exact, cuts: tuple[Date, ...] = ()) -> list[Piece]:
        """The non-zero coefficients in order of date. A new piece starts at each of `cuts`."""
        tiles = self._split(self._tiles(polynomial), cuts)
        for tile in tiles:
            self.require_order(tile.first, tile.last.plus(1))
        return [tile for tile in tiles if tile.coefficient]

    def require_order(self, earlier: Date, later: Date) -> None:
        """Raise `shortest` until `earlier <= later`, which already holds for large lengths."""
        gap = later.plus(earlier.negated())
        if gap.lengths > 0:
            self.shortest = max(self.shortest, -(gap.offset // gap.lengths))

    def join(self, pieces: list[Piece]) -> Exact:
        total = self.field.zero
        for piece in pieces:
            if piece.single:
                total += piece.coefficient * self.shift(piece.first)
            else:
                term = piece.coefficient * power(self.forward, self.field.symbol(INDEX))
                total += summation(term, INDEX, self.exact(piece.first), self.exact(piece.last))
        return total

    def from_date(self, polynomial: Exact, date: Date) -> Exact:
        """The terms at `date` and later."""
        if not polynomial:
            return polynomial
        if self.is_finite(polynomial) and not date.lengths:
            below = int(polynomial.den.degrees()[self.field.index(SHIFT)])
            step = (self.forward ** max(date.offset + below, 0)).num
            return self.field.quotient(polynomial.num // step * step, polynomial.den)
        tiles = list(self._tiles(polynomial))
        # A last range may run on over a date where its formula is zero, which keeps it valid for a shorter length.
        if not tiles[-1].single and not self.value_on(tiles[-1], beyond := tiles[-1].last.plus(1)):
            tiles[-1] = replace(tiles[-1], last=beyond)
        # A range may even have a negative length, and subtract its dates, so long as both its ends are on one side.
        return self.join([tile for tile in self._split(tiles, (date,)) if tile.first >= date])

    def coefficient(self, polynomial: Exact, date: Date) -> Exact:
        return (self.from_date(polynomial, date) - self.from_date(polynomial, date.plus(1))) / self.shift(date)

    def span(self, polynomial: Exact) -> tuple[Date, Date]:
        """The first and last date of a polynomial that is not zero."""
        pieces = self.pieces(polynomial)
        return pieces[0].first, pieces[-1].last

    def quotient(self, polynomial: Exact, divisor: Exact, date: Date) -> Exact:
        """The `q` that leaves `polynomial - q*divisor` on as few dates as can be, the last of them `date`."""
        first, last = self.span(divisor)
        width = last.offset - first.offset
        if first == last:
            return polynomial / divisor
        if self.is_finite(polynomial) and self.is_finite(divisor) and not date.lengths:
            return self._long_division(polynomial, divisor, date.offset)
        if width != 1 or first.lengths != last.lengths:
            raise NoClosedForm(
                f"with {self.length} a symbol, only an equation in two adjacent dates can move a variable"
            )
        root = -self.coefficient(divisor, first) / self.coefficient(divisor, last)
        remainder = limit(polynomial / self.shift(date), SHIFT, root) * self.shift(date)
        return (polynomial - remainder) / divisor

    def _long_division(self, polynomial: Exact, divisor: Exact, last_kept: int) -> Exact:
        rest, by = polynomial.powers_of(SHIFT), divisor.powers_of(SHIFT)
        low, high = min(by), max(by)
        later = [(n, high) for n in range(max(rest, default=0), last_kept, -1)]
        earlier = [(n, low) for n in range(min(rest, default=0), last_kept - (high - low) + 1)]
        quotient = self.field.zero
        for date, end in later + earlier:
            weight = rest.get(date, self.field.zero) / by[end]
            quotient += weight * self.forward ** (date - end)
            for n, coefficient in by.items():
                rest[date - end + n] = rest.get(date - end + n, self.field.zero) - weight * coefficient
        return quotient

    def _tiles(self, polynomial: Exact) -> list[Piece]:
        if polynomial.key not in self._pieces:
            if self.is_finite(polynomial):
                tiles = [Piece(Date(0, n), Date(0, n), c) for n, c in sorted(polynomial.powers_of(SHIFT).items())]
            else:
                tiles = self._merge(self._tile(polynomial))
            self._pieces[polynomial.key] = tiles
        return self._pieces[polynomial.key]

    def _split(self, tiles: list[Piece], cuts: tuple[Date, ...]) -> list[Piece]:
        for cut in cuts:
            tiles = [part for tile in tiles for part in self._cut(tile, cut)]
            for edge in (edge for tile in tiles for edge in (tile.first, tile.last.plus(1))):
                self.require_order(min(edge, cut), max(edge, cut))
        return tiles

    def _tile(self, polynomial: Exact) -> list[Piece]:
        """Contiguous pieces: single dates near each multiple of the length, and one formula in between."""
        field = self.field
        assert self.length is not None
        stride = self.shift(Date(1, 0)).generators
        if set(polynomial.involving(SHIFT)) - {field.index(SHIFT), *stride}:
            raise NoClosedForm(f"a date must be a whole multiple of {self.length}, plus a whole number")
        tiles: list[Piece] = []
        running = field.zero
        for (lengths,), part in sorted(polynomial.collect(stride).items()):
            points, tail = self._expand(part)
            tail = substitute(tail, {INDEX: field.symbol(INDEX) - self.exact(Date(lengths, 0))})
            low, high = min([0, *points]), max([-1, *points])
            if tiles:
                tiles.append(Piece(tiles[-1].last.plus(1), Date(lengths, low - 1), running))
            for offset in range(low, max(high, 0) + 1):
                date = Date(lengths, offset)
                value = substitute(running + tail if offset >= 0 else running, {INDEX: self.exact(date)})
                tiles.append(Piece(date, date, value + points.get(offset, 0)))
            running += tail
        if running:
            raise NoClosedForm("a lag polynomial has infinitely many terms")
        return tiles

    def _expand(self, rational: Exact) -> tuple[dict[int, Exact], Exact]:
        """Partial fractions in F: finitely many terms, and a formula for a further term at every date from 0 on."""
        field, j = self.field, self.field.symbol(INDEX)
        rest, tail = rational, field.zero
        for factor, order in rational.denominator.factors()[1]:
            terms = factor.powers_of(SHIFT)
            if len(terms) == 1:
                continue
            if max(terms) > 1:
                raise NoClosedForm("a lag polynomial is not a sum of polynomials times powers of its date")
            ratio = -terms[1] / terms[0]
            pole = 1 - ratio * self.forward
            for n, term in enumerate(taylor(rational * pole**order, SHIFT, 1 / ratio, order - 1)):
                weight, depth = term / (-ratio) ** n, order - n
                rest -= weight / pole**depth
                binomial = field.product(j + i for i in range(1, depth)) / factorial(depth - 1)
                tail += weight * binomial * power(ratio, j)
        return rest.powers_of(SHIFT), tail

    def _merge(self, tiles: list[Piece]) -> list[Piece]:
        """Drop the zeros at both ends, and let each range take in the neighbouring dates that obey its formula."""
        tiles = list(tiles)
        for end in (0, -1):
            while tiles and not self.value_on(tile := tiles[end], tile.last if end else tile.first):
                if tile.single or not tile.coefficient:
                    tiles.pop(end)
                else:
                    tiles[end] = (
                        replace(tile, last=tile.last.plus(-1)) if end else replace(tile, first=tile.first.plus(1))
                    )
        for step in (-1, 1):
            for tile in [tile for tile in tiles if not tile.single]:
                place = next(n for n, other in enumerate(tiles) if other is tile)
                while 0 <= place + step < len(tiles) and (beside := tiles[place + step]).single:
                    if not self.value_on(tile, beside.first).same(beside.coefficient):
                        break
                    tile = replace(tile, first=min(tile.first, beside.first), last=max(tile.last, beside.last))
                    place = min(place, place + step)
                    tiles[place : place + 2] = [tile]
        return tiles

    def _cut(self, tile: Piece, cut: Date) -> list[Piece]:
        if not tile.first < cut <= tile.last:
            return [tile]
        parts = replace(tile, last=cut.plus(-1)), replace(tile, first=cut)
        return [replace(p, coefficient=self.value_on(p, p.first)) if p.single else p for p in parts]
