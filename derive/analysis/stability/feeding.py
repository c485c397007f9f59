"""Which blocks of a triangular model move which others. Only such a block can lend another a spare stable root."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence

from derive.algebra import matrices
from derive.algebra.field import Exact
from derive.analysis.linear.model import LinearModel
from derive.analysis.linear.pencil import Entry, dated

LEADS = 2  # periods by which an earlier equation may be dated later, to cancel a link


def feeding(linear: LinearModel, blocks: Sequence[Mapping[str, int]]) -> list[set[int]]:
    """For each block, the earlier ones whose variables it holds, with theirs; or none, if those terms cancel."""
    rows, owner = list(map(dated, linear.relations.values())), {v: n for n, block in enumerate(blocks) for v in block}
    found: list[set[int]] = []
    for n, block in enumerate(blocks):
        direct = {owner[v] for row in block.values() for v, _ in rows[row] if v in owner} - {n}
        behind = direct.union(*(found[k] for k in direct))
        earlier = {v: rows[row] for k in behind for v, row in blocks[k].items() if v not in linear.exogenous}
        is_alone = all(_cancels(rows[row], list(earlier.values()), earlier) for row in block.values())
        found.append(set() if is_alone else behind)
    return found


def _cancels(row: Mapping[Entry, Exact], others: Sequence[Mapping[Entry, Exact]], names: Collection[str]) -> bool:
    """Whether its terms in some variables are a sum of multiples of the other equations, at the sample point.

    An equation that is dated earlier cannot serve: it would leave a surprise, as in the fiscal theory of prices.
    """
    columns = {
        f"{n} {lead}": {(name, date + lead): c for (name, date), c in other.items()}
        for n, other in enumerate(others)
        for lead in range(LEADS + 1)
    }
    system: dict[Entry, dict[str, Exact]] = {}
    for column, terms in {"": row, **columns}.items():
        for entry in (entry for entry in terms if entry[0] in names):
            system.setdefault(entry, {})[column] = terms[entry]
    return matrices.can_cancel(list(system.values()), columns)
