"""The condition at the roots 1 and -1, which a model of any size must meet. It holds the long-run Taylor principle.

A real polynomial has the same sign at 1 and -1 exactly if an even number of its roots lie between them, and complex
roots come in pairs. So with one stable root for each initial condition, D(1) D(-1) > 0, where D(F) = det A(F).
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence

from derive.algebra import matrices
from derive.algebra.field import Exact, precise
from derive.algebra.lags import SHIFT
from derive.analysis.linear.model import LinearModel


def at_the_ends(linear: LinearModel, shorten: Callable[[Exact], Exact] | None = None) -> tuple[Exact, Exact]:
    """D(1) and D(-1), without the shock processes, and without the blocks that have such a root for all values.

    With `shorten`, the long entries that elimination makes are given to it.
    """
    own = [name for name in linear.model.variables if name not in linear.exogenous]
    laws = linear.exogenous.values()
    rows = [{v: r[v] for v in own if v in r.terms} for name, r in linear.relations.items() if name not in laws]
    ends = [linear.field.one, linear.field.one]
    for block in matrices.blocks(rows):
        found = [_determinant(linear, [rows[n] for n in block.values()], list(block), end, shorten) for end in (1, -1)]
        if found[0] is not None and found[1] is not None:
            ends = [ends[0] * found[0], ends[1] * found[1]]
    return ends[0], ends[1]


def _determinant(
    linear: LinearModel,
    rows: Sequence[Mapping[str, Exact]],
    names: list[str],
    end: int,
    shorten: Callable[[Exact], Exact] | None,
) -> Exact | None:
    """With its true sign, which elimination loses and the sample point gives back."""
    field = linear.field

    def kept(entry: Exact) -> Exact:
        return field.zero if not linear.is_real(entry) else shorten(entry) if shorten else entry

    def at_end(polynomial: Exact) -> Exact:
        return kept(sum((c * end ** abs(date) for date, c in polynomial.powers_of(SHIFT).items()), field.zero))

    square = [{name: at_end(row[name]) for name in names if name in row} for row in rows]
    if (value := matrices.determinant(square, names, kept)) is None:
        return None
    numbers = precise.matrix([[field.sample(row.get(name, field.zero)) for name in names] for row in square])
    return value if precise.det(numbers) * field.sample(value) > 0 else -value
