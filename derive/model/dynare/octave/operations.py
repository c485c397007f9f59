"""MATLAB's values, and what its operators and plainest functions do to them.

A number is a SymPy formula, a matrix a NumPy array of those or of strings, and a structure a dictionary.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy

from derive.errors import DeriveError
from derive.model.dynare.expressions import FUNCTIONS, compared
from derive.model.functions import call, raised

LARGEST_ARRAY, LARGEST_SOLVED = 100_000, 8
ZERO, ONE = sympy.S.Zero, sympy.S.One


@dataclass(frozen=True)
class Unread:
    """A value that could not be followed. That is an error only if it is used."""

    error: DeriveError


def array(rows: Sequence[Sequence[Any]]) -> Any:
    return np.array(rows, dtype=object).reshape(len(rows), -1 if len(rows) and len(rows[0]) else 0)


def as_matrix(value: Any) -> Any:
    if isinstance(value, Unread):
        raise value.error
    return value if isinstance(value, np.ndarray) else array([[value]])


def entries_of(value: Any) -> list[Any]:
    return list(as_matrix(value).ravel(order="F"))


def settled(value: Any) -> Any:
    """A matrix of one entry as that entry."""
    return value.item() if isinstance(value, np.ndarray) and value.size == 1 else value


def number_of(value: Any) -> sympy.Expr:
    if isinstance(value := settled(value), Unread):
        raise value.error
    if not isinstance(value, sympy.Expr):
        raise DeriveError("expected one number here")
    return value


def each(function: Callable[..., sympy.Expr], *values: Any) -> Any:
    entries = np.frompyfunc(lambda *some: function(*map(number_of, some)), len(values), 1)
    return settled(entries(*map(as_matrix, values)))


def filled(value: sympy.Expr, *sizes: int) -> Any:
    if not 0 <= np.prod(shape := (*sizes, *sizes, 1, 1)[:2], dtype=float) <= LARGEST_ARRAY:
        raise DeriveError(f"a matrix of more than {LARGEST_ARRAY:,} entries is past the limit")
    return np.full(shape, value, dtype=object)


def _solved(matrix: Any, right: Any) -> Any:
    if not len(matrix) == matrix.shape[1] <= LARGEST_SOLVED:
        raise DeriveError(f"only a square matrix of up to {LARGEST_SOLVED} rows is inverted")
    square = sympy.Matrix(matrix.tolist())
    if square.is_diagonal():
        return _diagonal(array([[1 / entry for entry in matrix.diagonal()]])) @ right
    inverse = square.adjugate(method="berkowitz") / square.det(method="berkowitz")
    return array(inverse.tolist()) @ right


def binary(sign: str, left: Any, right: Any) -> Any:
    one, other = as_matrix(left), as_matrix(right)
    if sign == "*" and one.size > 1 < other.size:
        return settled(one @ other)
    if sign == "\\" and one.size > 1:
        return settled(_solved(one, other))
    if sign == "^" and one.size > 1 and other.size == 1 and other.item() == -1:
        return _solved(one, np.eye(len(one), dtype=int))
    if (sign == "/" and other.size > 1) or (sign == "^" and one.size * other.size > 1):
        raise DeriveError(f"{sign} on matrices is not followed")
    plain: dict[str, Callable[..., sympy.Expr]] = {
        "+": operator.add,
        "-": operator.sub,
        "*": operator.mul,
        "/": operator.truediv,
        "\\": lambda a, b: b / a,
        "^": raised,
    }
    return each(plain.get(sign.lstrip("."), lambda a, b: compared(sign, a, b)), one, other)


def joined(rows: Sequence[Sequence[Any]]) -> Any:
    """`[a, b; c, d]`."""
    if len(rows) == 1 and all(isinstance(part, str) for part in rows[0]):
        return "".join(rows[0])
    blocks = [kept for row in rows if (kept := [part for part in map(as_matrix, row) if part.size])]
    return settled(np.block(blocks)) if blocks else filled(ZERO, 0)


def _folded(function: Callable[..., sympy.Expr]) -> Callable[..., Any]:
    def fold(*values: Any) -> Any:
        if len(values) > 1:
            return each(function, *values)
        if min(as_matrix(values[0]).shape) != 1:
            raise DeriveError("this function is followed for a vector only")
        total, *rest = map(number_of, entries_of(values[0]))
        for entry in rest:
            total = function(total, entry)
        return total

    return fold


def _diagonal(value: Any) -> Any:
    if min(as_matrix(value).shape) > 1:
        return array([[entry] for entry in value.diagonal()])
    np.fill_diagonal(found := filled(ZERO, len(entries := entries_of(value))), entries)
    return settled(found)


def _size(value: Any, axis: sympy.Expr | None = None) -> Any:
    sizes = [sympy.Integer(n) for n in as_matrix(value).shape]
    return array([sizes]) if axis is None else sizes[int(axis) - 1]


BUILT_IN: dict[str, Callable[..., Any]] = {
    **{name: lambda *values, name=name: each(FUNCTIONS[name, len(values)], *values) for name, _ in FUNCTIONS},
    **{name: _folded(FUNCTIONS[name, 2]) for name in ("max", "min")},
    "sum": _folded(operator.add),
    "prod": _folded(operator.mul),
    "inv": lambda matrix: settled(_solved(as_matrix(matrix), np.eye(len(as_matrix(matrix)), dtype=int))),
    "diag": _diagonal,
    "size": _size,
    "length": lambda value: sympy.Integer(max(as_matrix(value).shape) * bool(as_matrix(value).size)),
    "numel": lambda value: sympy.Integer(as_matrix(value).size),
    "isempty": lambda value: sympy.Integer(not as_matrix(value).size),
    "strcmp": lambda one, other: sympy.Integer(isinstance(one, str) and isinstance(other, str) and one == other),
    "pi": lambda: 4 * call("atan", ONE),
    **dict.fromkeys(("deblank", "strtrim", "char"), lambda text: text.strip()),
    **dict.fromkeys(("optimset", "optimoptions"), lambda *_: {}),
    **dict.fromkeys(("real", "double"), lambda value: value),
    # The branches that these choose differ only in which root finder they call.
    **dict.fromkeys(("true", "user_has_matlab_license", "isreal"), lambda *_: ONE),
    **dict.fromkeys(("false", "isoctave", "matlab_ver_less_than", "octave_ver_less_than", "imag"), lambda *_: ZERO),
}
