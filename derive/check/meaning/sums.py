"""Sums over dates in the small world, where every path is constant or geometric beyond a horizon."""

from __future__ import annotations

from collections.abc import Callable
from zlib import crc32

import symengine

from derive.check.latex.syntax import Undecided
from derive.check.meaning.small_world import Expr
from derive.check.meaning.symbols import FAR

WINDOW = 6  # terms of an infinite objective: enough for all that depends on one date's choice
MOST_TERMS = 12
MOST_PARTS = 40  # of the last term, each a geometric series

Term = Callable[[int, int], Expr]  # from an index, as a whole number and a multiple of FAR


class NeedsHorizon(Undecided):
    """An infinite sum was met in a view that has no horizon."""


def finite(term: Term, first: int, last: tuple[int, int], join: Callable[..., Expr]) -> Expr:
    """A sum or product. If it runs on beyond the horizon, its terms are alike from there."""
    if last[0] - first > MOST_TERMS:
        raise Undecided("a sum is too long to be written out")
    terms = [term(n, 0) for n in range(first, last[0] + 1)]
    if last[1]:
        if FAR in (later := term(last[0], 1)).free_symbols:
            raise Undecided("a sum inside an infinite one has no closed form here")
        terms.append(later * last[1] * FAR if join is symengine.Add else later ** (last[1] * FAR))
    return join(*terms)


def infinite(term: Term, first: int, step: int, count: int, ratios: list[Expr]) -> Expr:
    """`count` terms, and the rest in closed form: each part of a later term is (a + b n) r^n. `ratios` gains each r."""
    terms = [term(first + step * n, 0) for n in range(count)]
    for part in _parts(term(first + step * count, step)):
        powers = [f for f in (part.args if part.is_Mul else [part]) if FAR in f.free_symbols and _in_exponent(f)]
        growth = symengine.Mul(*powers)
        rest = symengine.Mul(*(f for f in (part.args if part.is_Mul else [part]) if f not in powers))
        start, ratio = growth.subs({FAR: 0}), growth.subs({FAR: 1}) / growth.subs({FAR: 0})
        slope = rest.diff(FAR)
        if FAR in slope.free_symbols or ratio == 1 or not _same(growth.subs({FAR: 3}), start * ratio**3):
            raise Undecided("an infinite sum has no closed form here")
        ratios.append(ratio)
        terms.append(start * (rest.subs({FAR: 0}) / (1 - ratio) + slope * ratio / (1 - ratio) ** 2))
    return symengine.Add(*terms)


def _in_exponent(factor: Expr) -> bool:
    return bool(factor.is_Pow)


def _parts(value: Expr) -> list[Expr]:
    """Multiplied out, but only where the terms of a bracket move with the index."""
    if FAR not in value.free_symbols or not (value.is_Add or value.is_Mul):
        return [value] if value != 0 else []
    if value.is_Add:
        return [part for term in value.args for part in _parts(term)]
    parts = [symengine.Integer(1)]
    for factor in value.args:
        parts = [part * other for part in parts for other in _parts(factor)]
        if len(parts) > MOST_PARTS:
            raise Undecided("an infinite sum has no closed form here")
    return parts


def _same(one: Expr, other: Expr) -> bool:
    point = {s: 0.3 + crc32(str(s).encode()) % 89 / 200 for s in (one + other).free_symbols | one.free_symbols}
    a, b = (complex(side.subs(point).n()) for side in (one, other))
    return abs(a - b) <= 1e-9 * abs(a)
