"""What MATLAB's operators and plainest functions do to values, where no calibration is needed to tell."""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any

import numpy as np
import sympy

from derive.errors import DeriveError
from derive.model.dynare.expressions import FUNCTIONS, compared
from derive.model.dynare.octave.values import (
    ONE,
    ZERO,
    array,
    as_matrix,
    each,
    entries_of,
    filled,
    not_followed,
    number_of,
    require_room,
    settled,
    text_of,
    vector_of,
)
from derive.model.functions import call, raised

LARGEST_SOLVED = 8
LONGEST_NUMBER = 20_000  # bits of a numerator or a denominator
_PLAIN: dict[str, Callable[..., sympy.Expr]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "\\": lambda a, b: b / a,
    "^": raised,
}


def binary(sign: str, left: Any, right: Any) -> Any:
    """Arithmetic, or a comparison."""
    one, other = as_matrix(left), as_matrix(right)
    if sign == "*" and one.size != 1 != other.size:
        require_room(*one.shape, other.shape[1])
        return each(_bounded, one @ other + ZERO)
    if sign == "\\" and one.size != 1:
        return each(_bounded, _inverse(one) @ other)
    if sign == "^" and one.size != 1 and other.size == 1 and other.item() == -1:
        return _inverse(one)
    if (sign == "/" and other.size != 1) or (sign == "^" and one.size * other.size != 1):
        raise not_followed(f"{sign} on matrices")
    function = _PLAIN.get(sign.lstrip("."))
    return each(lambda a, b: _bounded(function(a, b) if function else compared(sign, a, b)), one, other)


def _bounded(value: sympy.Expr) -> sympy.Expr:
    if value.is_Rational and max(abs(value.p), value.q).bit_length() > LONGEST_NUMBER:
        raise DeriveError("a number is too long to keep exactly")
    return value


def _inverse(matrix: Any) -> Any:
    if not 0 < len(matrix) == matrix.shape[1] <= LARGEST_SOLVED:
        raise DeriveError(f"only a square matrix of up to {LARGEST_SOLVED} rows is inverted")
    square = sympy.Matrix([list(map(number_of, row)) for row in matrix])
    if square.is_diagonal():
        return as_matrix(_diagonal(array([[1 / entry for entry in matrix.diagonal()]])))
    return array((square.adjugate(method="berkowitz") / square.det(method="berkowitz")).tolist())


def joined(rows: Sequence[Sequence[Any]]) -> Any:
    """`[a, b; c, d]`."""
    if len(rows) == 1 and all(isinstance(part, str) for part in rows[0]):
        require_room(sum(map(len, rows[0])))
        return "".join(rows[0])
    parts = [list(map(as_matrix, row)) for row in rows]
    if any(not part.size and any(part.shape) for row in parts for part in row):
        raise not_followed("an empty range inside a matrix")
    require_room(sum(part.size for row in parts for part in row))
    blocks = [kept for row in parts if (kept := [part for part in row if part.size])]
    return settled(np.block(blocks)) if blocks else filled(ZERO, 0, 0)


def cells(rows: Sequence[Sequence[Any]]) -> Any:
    """`{a, b; c, d}`."""
    if not all(isinstance(part, str | sympy.Expr) for row in rows for part in row):
        raise not_followed("a cell that holds more than a number or a text")
    return array(rows)


def _extreme(name: str) -> Callable[..., Any]:
    def extreme(first: Any, second: Any = None) -> Any:
        function = FUNCTIONS[name, 2]
        return reduce(function, vector_of(first)) if second is None else each(function, first, second)

    return extreme


def _diagonal(value: Any) -> Any:
    if min(as_matrix(value).shape) > 1:
        return array([[entry] for entry in value.diagonal()])
    np.fill_diagonal(found := filled(ZERO, count := len(vector_of(value)), count), entries_of(value))
    return settled(found)


def _size(value: Any, axis: Any = None) -> Any:
    sizes = [sympy.Integer(n) for n in as_matrix(value).shape]
    return array([sizes]) if axis is None else {ONE: sizes[0], 2 * ONE: sizes[1]}[axis]


BUILT_IN: dict[str, Callable[..., Any]] = {
    **{name: lambda *values, name=name: each(FUNCTIONS[name, len(values)], *values) for name, _ in FUNCTIONS},
    **{name: _extreme(name) for name in ("max", "min")},
    "sum": lambda vector: _bounded(sympy.Add(*vector_of(vector))),
    "prod": lambda vector: reduce(lambda a, b: _bounded(a * b), vector_of(vector)),
    "inv": lambda matrix: settled(_inverse(as_matrix(matrix))),
    "diag": _diagonal,
    "size": _size,
    "length": lambda value: sympy.Integer(max(as_matrix(value).shape) * bool(as_matrix(value).size)),
    "numel": lambda value: sympy.Integer(as_matrix(value).size),
    "isempty": lambda value: sympy.Integer(not (value if isinstance(value, str) else as_matrix(value).size)),
    "strcmp": lambda one, other: sympy.Integer(text_of(one) == text_of(other)),
    "pi": lambda: 4 * call("atan", ONE),
    "deblank": lambda text: text_of(text).rstrip(),
    "strtrim": lambda text: text_of(text).strip(),
    "char": text_of,
    "double": lambda value: each(lambda entry: entry, value),
    "true": lambda: ONE,
    "false": lambda: ZERO,
    **dict.fromkeys(("optimset", "optimoptions"), lambda *_: {}),
}
# What a recent MATLAB with every toolbox would answer. As a rule these only choose a root finder.
PLATFORM = {
    "user_has_matlab_license": ONE,
    "isoctave": ZERO,
    "matlab_ver_less_than": ZERO,
    "octave_ver_less_than": ZERO,
}
