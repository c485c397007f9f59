"""Functions that a paper does not define, and operators that the small world has no true form for."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache, reduce
from zlib import crc32

import symengine

from derive.check.causes import Cause, Undecided
from derive.check.kernel.world import Atom, Expr, Role, symbol

SHAPES = 5  # terms of a function that the paper does not define
LARGEST_INVERSE = 4
LARGEST_POWER, LARGEST_BITS = 1000, 20_000
NOT_WRITTEN_OUT = "it has vectors or matrices that are not written out"
PROBES = tuple(symengine.Rational(n, 17) for n in (5, 9, 14))  # the choices over which a maximum is taken

_RATES = (-15, 6, 17, -34, 36)  # in sixteenths, well apart and away from zero
_KNOWN = {name: getattr(symengine, name) for name in ("log", "exp", "sin", "cos", "tan", "sinh", "cosh", "tanh")}
_KNOWN |= {"arctan": symengine.atan, "abs": lambda x: symengine.sqrt(x**2)}


def is_matrix(value: Expr) -> bool:
    return isinstance(value, symengine.DenseMatrix)


def generic(title: str, arguments: Sequence[Expr], slopes: Sequence[int] = ()) -> Expr:
    """A sum of exponentials with free weights, differentiated in the arguments `slopes`."""
    if any(map(is_matrix, arguments)):
        raise Undecided("it has a function of a matrix")
    terms = []
    for weight, rates in _shapes(title, len(arguments)):
        exponent = symengine.Add(*(rate * argument for rate, argument in zip(rates, arguments, strict=True)))
        terms.append(symengine.Mul(*(rates[k] for k in slopes)) * weight * symengine.exp(exponent))
    return symengine.Add(*terms)


@cache
def _shapes(title: str, count: int) -> list[tuple[Expr, list[Expr]]]:
    """The weight of each exponential, and its rate in each argument."""
    sixteenths = [
        [_RATES[(n + k) % SHAPES] + crc32(f"{k}{title}{n}".encode()) % 5 for k in range(count)] for n in range(SHAPES)
    ]
    weights = [symbol(Atom(f"{title}|{n}", role=Role.SHAPE)) for n in range(SHAPES)]
    return [(weight, [symengine.Rational(n, 16) for n in row]) for weight, row in zip(weights, sixteenths, strict=True)]


def extreme(kind: str, values: Sequence[Expr]) -> Expr:
    """In place of a maximum: the mean plus multiples of the spread and of the skew.

    Like a maximum it is symmetric, and commutes with adding a constant and with a positive factor. Unlike one it
    depends on every argument at every point, so that a sample cannot miss a branch.
    """
    mean = symengine.Add(*values) / len(values)
    squares, cubes = (symengine.Add(*((value - mean) ** power for value in values)) for power in (2, 3))
    skew = cubes / squares / 7 if len(values) > 2 and squares != 0 else 0
    return mean + symengine.sqrt(squares) * symengine.Rational(4 if kind in ("max", "sup") else -4, 13) + skew


def applied(name: str, value: Expr) -> Expr:
    """One of the functions that need no definition."""
    if is_matrix(value) and name in ("det", "abs", "trace") and value.rows == value.cols:
        return symengine.Add(*(value[n, n] for n in range(value.rows))) if name == "trace" else value.det()
    if is_matrix(value) or name in ("det", "trace"):
        raise Undecided(NOT_WRITTEN_OUT)
    if name == "factorial" and not (value.is_Integer and 0 <= value <= LARGEST_POWER):
        raise Undecided("it has the factorial of a symbol")
    return symengine.gamma(value + 1) if name == "factorial" else _KNOWN[name](value)


def raised(value: Expr, exponent: Expr) -> Expr:
    if is_matrix(exponent):
        raise Undecided("it has a matrix as an exponent")
    if is_matrix(value):
        if exponent not in (-1, 2, 3) or value.rows != value.cols:
            raise Undecided("it has a power of a matrix")
        return _inverse(value) if exponent == -1 else reduce(lambda a, b: a * b, [value] * int(exponent))
    if exponent.is_Number and abs(exponent) > 1:
        exact = (n for n in value.atoms(symengine.Number) if n.is_Rational or n.is_Integer)
        bits = max((int(max(abs(n.p), n.q)).bit_length() for n in exact), default=1)
        if abs(exponent) > LARGEST_POWER or abs(exponent) * bits > LARGEST_BITS:
            raise Undecided("a power is past the limit", Cause.LIMIT)
    return value**exponent


def _inverse(matrix: Expr) -> Expr:
    """By cofactors, since SymEngine's own ends the process if the matrix is singular."""
    size, every = matrix.rows, range(matrix.rows)
    if size > LARGEST_INVERSE or (determinant := matrix.det()) == 0:
        raise Undecided("it inverts a matrix that is singular or large")

    def cofactor(row: int, column: int) -> Expr:
        rest = [matrix[i, j] for i in every for j in every if i != row and j != column]
        return (-1) ** (row + column) * (symengine.DenseMatrix(size - 1, size - 1, rest).det() if rest else 1)

    return symengine.DenseMatrix(size, size, [cofactor(j, i) / determinant for i in every for j in every])


def entries(left: Expr, right: Expr) -> list[tuple[Expr, Expr]]:
    """The equations in one between numbers or between matrices."""
    if is_matrix(left) and is_matrix(right) and left.shape == right.shape:
        return list(zip(left, right, strict=True))
    if is_matrix(left) != is_matrix(right) and 0 in (side for side in (left, right) if not is_matrix(side)):
        return [(entry, symengine.Integer(0)) for entry in (left if is_matrix(left) else right)]
    if is_matrix(left) or is_matrix(right):
        raise Undecided(NOT_WRITTEN_OUT)
    return [(left, right)]
