"""MATLAB's values. A number is a SymPy formula, a matrix or a cell a NumPy array, and a structure a dictionary.

None is ever changed in place, so two variables may share one.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy

from derive.errors import DeriveError

LARGEST_ARRAY = 100_000
ZERO, ONE = sympy.S.Zero, sympy.S.One


@dataclass(frozen=True)
class Unread:
    """A value that could not be followed. That is an error only if it is used."""

    error: DeriveError


class TooMuch(DeriveError):
    """A program is past a limit of size or of steps. It ends there, even if the value is never used."""


def not_followed(what: str) -> DeriveError:
    return DeriveError(f"{what} is not followed")


def require_room(*sizes: int) -> None:
    """Before something of these dimensions is made."""
    if math.prod(sizes) > LARGEST_ARRAY:
        raise TooMuch(f"a matrix of more than {LARGEST_ARRAY:,} entries is past the limit")


def array(rows: Sequence[Sequence[Any]]) -> Any:
    return np.array(rows, dtype=object).reshape(len(rows), -1 if len(rows) and len(rows[0]) else 0)


def filled(value: sympy.Expr, rows: int, columns: int) -> Any:
    require_room(rows, columns)
    return np.full((max(rows, 0), max(columns, 0)), value, dtype=object)


def as_matrix(value: Any) -> Any:
    """Text is refused, since MATLAB would take it for a row of letters."""
    if isinstance(value, Unread):
        raise value.error
    if isinstance(value, str):
        raise not_followed("text as a row of letters")
    return value if isinstance(value, np.ndarray) else array([[value]])


def entries_of(value: Any) -> list[Any]:
    return list(as_matrix(value).ravel(order="F"))


def vector_of(value: Any) -> list[sympy.Expr]:
    if min(as_matrix(value).shape) != 1 or not as_matrix(value).size:
        raise DeriveError("this function is followed for a vector only")
    return list(map(number_of, entries_of(value)))


def settled(value: Any) -> Any:
    """A matrix of one entry as that entry."""
    return value.item() if isinstance(value, np.ndarray) and value.size == 1 else value


def number_of(value: Any) -> sympy.Expr:
    if isinstance(value := settled(value), Unread):
        raise value.error
    if not isinstance(value, sympy.Expr):
        raise DeriveError("expected one number here")
    return value


def text_of(value: Any) -> str:
    if not isinstance(value := settled(value), str):
        raise DeriveError("expected one text here")
    return value


@np.errstate(all="ignore")
def each(function: Callable[..., sympy.Expr], *values: Any) -> Any:
    """Entry by entry. A row or a column is repeated to fit the others."""
    matrices = list(map(as_matrix, values))
    require_room(*np.broadcast_shapes(*(matrix.shape for matrix in matrices)))
    return settled(np.frompyfunc(lambda *some: function(*map(number_of, some)), len(values), 1)(*matrices))
