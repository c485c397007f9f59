"""Sparse square systems over a field: their blocks, determinants and solutions. A row maps columns to entries."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from fractions import Fraction

from sympy.utilities.iterables import strongly_connected_components

from derive.algebra.field import Exact

Row = Mapping[str, Exact]
Keep = Callable[[Exact], Exact] | None  # what to store for an entry that elimination makes: an equal value
SMALL = 1e-4  # a value below this at the sample point may be zero at the calibration
NEGLIGIBLE = 1e-30  # and one below this, worked to 60 digits, is rounding


def is_safe(value: Exact) -> bool:
    """Whether its denominator is well away from zero at the sample point, and so at the calibration."""
    field = value.field
    for factor, _ in value.denominator.factors()[1]:
        tiny = (g.name for i in factor.generators if abs((g := field.generators[i]).sample) < SMALL / 10)
        terms = field.sample_terms(factor.num, factor.generators, dict.fromkeys([*field.vanishing, *tiny], 0))
        if abs(sum(terms)) <= SMALL * max(map(abs, terms)):
            return False
    return True


def matching(rows: Sequence[Collection[str]]) -> dict[str, int]:
    """As many columns as can be, each paired with a row of its own that holds it."""
    paired: dict[str, int] = {}

    def assign(row: int, seen: set[str]) -> bool:
        for column in sorted(rows[row], key=lambda c: c in paired):
            if column not in seen:
                seen.add(column)
                if column not in paired or assign(paired[column], seen):
                    paired[column] = row
                    return True
        return False

    for row in range(len(rows)):
        assign(row, set())
    return paired


def blocks(rows: Sequence[Collection[str]]) -> list[dict[str, int]]:
    """The diagonal blocks of the triangular form, as columns with their rows. A block needs only earlier ones."""
    paired = matching(rows)
    edges = [(column, other) for column, row in paired.items() for other in rows[row] if other in paired]
    return [
        {column: paired[column] for column in block} for block in strongly_connected_components((list(paired), edges))
    ]


def pivots_of(rows: Sequence[Row], columns: Collection[str], keep: Keep = None) -> Iterator[tuple[str, Row]]:
    """Gaussian elimination that takes the pivot making the least work. It stops early if the matrix is singular.

    A name that `keep` gives can hide a pivot from cancellation, so with it, one that may be zero is taken last.
    """
    left = [{column: entry for column, entry in row.items() if entry} for row in rows]
    while choices := [(n, column) for n, row in enumerate(left) for column in row if column in columns]:
        across = [sum(entry.size for entry in row.values()) for row in left]
        down: Counter[str] = Counter()
        for n, column in choices:
            down[column] += left[n][column].size
        work = [((size := left[n][c].size), (across[n] - size) * (down[c] - size)) for n, c in choices]
        ranked = [choices[k] for k in sorted(range(len(work)), key=work.__getitem__)]
        n, column = next(((n, c) for n, c in ranked if keep is None or is_safe(1 / left[n][c])), ranked[0])
        pivot = left.pop(n)
        for row in left:
            if column in row:
                weight = row.pop(column) / pivot[column]
                for other, entry in pivot.items():
                    if other != column:
                        row[other] = row.get(other, entry.field.zero) - weight * entry
                        row[other] = keep(row[other]) if keep else row[other]
                        if not row[other]:
                            del row[other]
        yield column, pivot


def weights(rows: Sequence[Row], columns: Collection[str], keep: Callable[[Exact], Exact]) -> dict[str, Exact]:
    """Weights on the `columns` that cancel the column named "", as far as any can. A column left out has none."""
    found: dict[str, Exact] = {}
    for column, pivot in reversed(list(pivots_of(rows, columns, keep))):
        zero = pivot[column].field.zero
        rest = sum((c * found[k] for k, c in pivot.items() if k in found), pivot.get("", zero))
        found[column] = keep(-rest / pivot[column])
    return {column: found[column] for column in columns if found.get(column)}


def support(rows: Sequence[Row], columns: Collection[str]) -> list[str]:
    """The columns that `weights` needs, found in numbers at the sample point. On those alone it is far less work."""
    return list(weights(_sampled(rows), columns, _rounded))


def can_cancel(rows: Sequence[Row], columns: Collection[str]) -> bool:
    """Whether some weights on the `columns` cancel all of the column named "", at the sample point."""
    found = weights(rows := _sampled(rows), columns, _rounded)
    terms = ([c * found[k] if k else c for k, c in row.items() if k in found or not k] for row in rows)
    return not any(_rounded(sum(each[1:], each[0])) for each in terms if each)


def _sampled(rows: Sequence[Row]) -> list[Row]:
    return [{column: _rounded(c) for column, c in row.items()} for row in rows]


def _rounded(value: Exact) -> Exact:
    number = value.field.sample(value)
    return value.field.number(Fraction(str(number))) if abs(number) > NEGLIGIBLE else value.field.zero


def determinant(rows: Sequence[Row], columns: Collection[str], keep: Keep = None) -> Exact | None:
    """The determinant of these columns up to its sign, or None if it is zero."""
    square = [{column: entry for column, entry in row.items() if column in columns} for row in rows]
    pivots = [row[column] for column, row in pivots_of(square, columns, keep)]
    return pivots[0].field.product(reversed(pivots)) if pivots and len(pivots) == len(columns) else None


def solve(rows: Sequence[Row], columns: Collection[str], keep: Keep = None) -> dict[str, dict[str, Exact]] | None:
    """Each of `columns` as a combination of the other columns, when every row sums to zero; None if singular."""
    pivots = list(pivots_of(rows, columns, keep))
    if len(pivots) < len(columns):
        return None
    solution: dict[str, dict[str, Exact]] = {}
    for column, row in reversed(pivots):
        value: dict[str, Exact] = {}
        for other, entry in row.items():
            if other != column:
                for given, weight in solution.get(other, {other: entry.field.one}).items():
                    value[given] = value.get(given, entry.field.zero) - entry * weight / row[column]
        value = {given: keep(weight) for given, weight in value.items()} if keep else value
        solution[column] = {given: weight for given, weight in value.items() if weight}
    return solution
