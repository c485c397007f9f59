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
from derive.analysis.steady_state.closed_form import NoFormula


def at_the_ends(linear: LinearModel, shorten: Callable[[Exact], Exact] | None = None) -> tuple[Exact, Exact]:
    """D(1) and D(-1), without the shock processes. A root that is at 1 or -1 for all values counts as stable.

    With `shorten`, the long entries that elimination makes are given to it.
    """
    own = [name for name in linear.model.variables if name not in linear.exogenous]
    laws = linear.exogenous.values()
    rows = [{v: r[v] for v in own if v in r.terms} for name, r in linear.relations.items() if name not in laws]
    ends = [linear.field.one, linear.field.one]
    for block in matrices.blocks(rows):
        own_rows = [{name: entry for name, entry in rows[n].items() if name in block} for n in block.values()]
        above, below = (_determinant(linear, own_rows, list(block), end, shorten) for end in (1, -1))
        if above is None or below is None:
            above, below = _just_outside(linear, own_rows, list(block))
        ends = [ends[0] * above, ends[1] * below]
    return ends[0], ends[1]


def _just_outside(linear: LinearModel, rows: Sequence[Mapping[str, Exact]], names: list[str]) -> tuple[Exact, Exact]:
    """Values with the signs that a block's determinant has just beyond 1 and -1: its first non-zero derivatives."""
    if (determinant := matrices.determinant(rows, names)) is None:
        raise NoFormula(f"to first order the equations do not determine {', '.join(names)}")
    terms, found = determinant.powers_of(SHIFT), []
    for end in (1, -1):
        slopes = (
            sum((c * date**order * end ** abs(date) for date, c in terms.items()), linear.field.zero)
            for order in range(len(terms))
        )
        found.append(next(filter(linear.is_real, slopes)))
    return found[0], found[1]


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
