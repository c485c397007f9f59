"""A user's series, from a CSV file with a row of names."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from derive.errors import DeriveError, Place, unknown
from derive.experiments.spreadsheet import read_columns

SHORTEST = 20
LARGEST = 1e100
DATES = (
    "",
    "date",
    "time",
    "period",
    "year",
    "quarter",
    "month",
    "t",
    "observation_date",
    "dates",
    "datum",
    "fecha",
    "obs",
)


def series(
    source: Path | Mapping[str, Sequence[float]], chosen: Sequence[str], known: Collection[str] | None = None
) -> dict[str, Any]:
    """The `chosen` columns; or else all that are `known`; or else all but dates and remarks."""
    place = Place(str(source)) if isinstance(source, Path) else None
    columns = (
        read_columns(source) if isinstance(source, Path) else {n: [(None, x) for x in c] for n, c in source.items()}
    )
    for name in set(chosen) - columns.keys():
        raise unknown("column", name, columns, place)
    if known is None:
        numeric = (
            name for name, cells in columns.items() if not cells or any(math.isfinite(_float(c)) for _, c in cells)
        )
        names = chosen or [name for name in numeric if name.lower() not in DATES]
    else:
        names = chosen or [name for name in columns if name in known]
    if not names:
        wanted = "holds a series" if known is None else f"is named as a variable of the model ({', '.join(known)})"
        raise DeriveError(f"no column {wanted}", place)
    found = {
        name: np.array([_number(name, cell, place and Place(place.file, n)) for n, cell in columns[name]])
        for name in names
    }
    lengths = {len(values) for values in found.values()}
    if len(lengths) > 1 or min(lengths) < SHORTEST:
        raise DeriveError(f"the series must have one length, of at least {SHORTEST} periods, not {min(lengths)}", place)
    return found


def _float(cell: Any) -> float:
    try:
        return float(cell.replace("\N{MINUS SIGN}", "-") if isinstance(cell, str) else cell)
    except (TypeError, ValueError):
        return math.nan


def _number(name: str, cell: Any, place: Place | None) -> float:
    if not abs(value := _float(cell)) < LARGEST:
        raise DeriveError(
            f"{name} needs a number at every date, not {str(cell)[:40]!r}; --observe chooses columns", place
        )
    return value
