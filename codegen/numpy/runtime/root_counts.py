"""Determinacy by counting the roots of each block."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from codegen.numpy.runtime.arrays import _all, _every, _Point, _shape, _some
from codegen.numpy.runtime.matrix_sign import _decomposed
from codegen.numpy.runtime.numbers import _plain, _Rough
from codegen.numpy.runtime.schur_cohn import _exactly, _inside, _scaled

if TYPE_CHECKING:
    from codegen.numpy.runtime.model import (
        _DEFAULTS,
        _FIRM,
        _GUARDED,
        _NEEDED,
        _SOFT,
        _TREND,
        _blocks,
        _count_exactly,
        _count_one,
        _in_range,
        _is_counted,
        _roundings,
        _with_errors,
    )


_ROUNDING = 2.0**-52


def _with_fixed_errors(p: _Point, sizes: _Point) -> list[tuple[list[Any], Any]]:
    """The _blocks, each with a bound on its error for parameters no larger than the sizes."""
    pairs = zip(_blocks(p), _roundings(sizes), strict=True)
    return [([w if isinstance(w, np.ndarray) else np.float64(w) for w in ws], _ROUNDING * n) for ws, n in pairs]


def _with_running_errors(p: _Point, sizes: _Point) -> list[tuple[list[Any], Any]]:
    """The _blocks, each with a running bound on its error."""
    found = []
    for group in _blocks({key: _Rough(p[key], _ROUNDING * abs(p[key])) for key in sizes}):
        weights = [_plain(weight) for weight in group]
        error = sum(getattr(weight, "slope", 0) for weight in group)
        found.append((weights, 4 * error + 4 * len(group) * _ROUNDING * sum(map(abs, weights))))
    return found


def _verdicts(insides: Sequence[Any]) -> tuple[Any, Any]:
    """From each block's count; and whether it needs no block to make up for another's lack of stable roots."""
    spares = sorted((inside - needed for inside, needed in zip(insides, _NEEDED, strict=True)), key=np.ndim)
    spare = sum(spares[1:], spares[0]) if spares else np.int8(0)
    short = spare < 0
    verdicts = (spare != 0).view(np.int8) + short.view(np.int8)
    if not _GUARDED:
        return verdicts, short
    alone = not any(part.ndim or part for part in spares[:-1])
    return verdicts, np.True_ if alone else short | _every([part >= 0 for part in spares])


def _guarded(groups: Sequence[tuple[list[Any], Any]]) -> Any:
    """Where the rank condition is proved: no firm guard is zero, and no soft one or else no shadow is stable."""
    rest = groups[len(_NEEDED) :]
    guards = [abs(weights[0]) > error for weights, error in rest[: _FIRM + _SOFT]]
    if not _all(soft := _every(guards[_FIRM:])):
        counts = [_inside(*group) for group in rest[_FIRM + _SOFT :]]
        soft = soft | _every([proved & (inside == 0) for inside, proved in counts])
    return _every([*guards[:_FIRM], soft])


def _counted(p: _Point, count: int) -> Any:
    """The verdicts for a chunk, with one bound on the error for all of it."""
    if _count_one and count == 1 and not _shape(p) and (verdict := _count_one(p)) is not None:
        return verdict
    largest = {key: max(np.fmax.reduce(v), -np.fmin.reduce(v)) if v.ndim else abs(v) for key, v in p.items()}
    groups = _with_errors(p, largest)
    counts = [_inside(*group) for group in groups[: len(_NEEDED)]]
    verdicts, plain = _verdicts([inside for inside, _ in counts])
    built = [p[key] == _DEFAULTS[key] for key in _TREND]
    sure = _every([_is_counted(p), plain, *built, _guarded(groups), *(proved for _, proved in counts)])
    if _all(sure):
        return verdicts
    verdicts, doubtful = np.full(count, verdicts), np.flatnonzero(~np.broadcast_to(sure, count))
    verdicts[doubtful] = _settled(_some(p, doubtful), len(doubtful))
    return verdicts


def _one_verdict(p: _Point) -> Any:
    """The same in Python's floats, which are quicker for one point; None if it takes more."""
    point = {key: float(value) for key, value in p.items()}
    with suppress(ArithmeticError):
        errors = _roundings({key: abs(value) for key, value in point.items()})
        groups = [(list(map(float, w)), _ROUNDING * n) for w, n in zip(_blocks(point), errors, strict=True)]
        counts = [_inside(*group) for group in groups[: len(_NEEDED)]]
        spares = [inside - needed for (inside, _), needed in zip(counts, _NEEDED, strict=True)]
        sure = all(proved for _, proved in counts) and all(point[key] == _DEFAULTS[key] for key in _TREND)
        if sure and _in_range(point) and (sum(spares) < 0 or (min(spares, default=0) >= 0 and _guarded(groups))):
            return np.int8(2 if sum(spares) < 0 else sum(spares) > 0)
    return None


def _settled(p: _Point, count: int) -> NDArray[np.int8]:
    """The verdicts that the quick count left open: by closer counts where they serve, or else by decomposition."""
    groups = _with_errors(p, {key: abs(value) for key, value in p.items()})
    built = np.full(count, _every([_is_counted(p), *(p[key] == _DEFAULTS[key] for key in _TREND)]))
    insides, known, boundary = [], built.copy(), np.zeros(count, dtype=bool)
    for block in range(len(_NEEDED)):
        weights, error = groups[block]
        inside, proved = (np.full(count, part) for part in _inside(weights, error))
        if not proved.all():
            ends = np.minimum(abs(sum(weights)), abs(sum(_scaled(weights, -1))))
            boundary |= built & (ends <= error)  # 1 or -1 is a root, to within rounding
        if not (proved | boundary).all():  # the recursion stalls on roots z and 1/z, but not on circles close by
            (inner, one), (outer, other) = (_inside(_scaled(weights, r), 2 * error) for r in (0.999, 1.001))
            inside, proved = np.where(proved, inside, inner), proved | (one & other & (inner == outer))
        for n in np.flatnonzero(built & ~proved & ~boundary & np.isfinite(error)):
            if _count_exactly and (exact := _count_exactly(_some(p, n), block)) is not None:
                inside[n], proved[n], boundary[n] = exact, True, exact < 0
        insides.append(inside)
        known &= proved
    verdicts, plain = _verdicts(insides)
    known &= plain & _guarded(groups)
    verdicts = np.where(known & ~boundary, verdicts, np.int8(3))
    if len(left := np.flatnonzero(~known & ~boundary & _in_range(p))):
        verdicts[left] = _decomposed(_some(p, left), len(left), solving=False)[0]
    return verdicts


def _exact_count(p: _Point, block: int) -> int | None:
    """The stable roots of one of the _blocks, with each parameter the rational number that its float is."""
    return _exactly(_blocks({key: Fraction(v) if math.isfinite(v) else 0 for key, v in p.items()})[block])
