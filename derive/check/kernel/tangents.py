"""What the equations at a point tie together, read from their gradients."""

from __future__ import annotations

from collections.abc import Collection, Sequence

import numpy as np

from derive.check.kernel.instances import Array, Residual
from derive.check.kernel.point import Point
from derive.check.kernel.world import Expr

NEGLIGIBLE = 1e-7  # a singular value or a weight, for gradients of length 1


def gradients(point: Point, equations: Sequence[Residual], among: Collection[Expr] | None = None) -> Array:
    """In some of the atoms, or in all; each of length 1, unless it vanishes."""
    rows = point.jacobian(equations)[1]
    rows = rows if among is None else rows[:, [point.columns[part] for part in among]]
    return np.asarray(rows / np.maximum(np.linalg.norm(rows, axis=1), NEGLIGIBLE / 10)[:, None])


def rank(point: Point, equations: Sequence[Residual], among: Collection[Expr] | None = None) -> int:
    rows = gradients(point, equations, among)
    return int((np.linalg.svd(rows, compute_uv=False) > NEGLIGIBLE).sum()) if rows.size else 0


def freedom(point: Point, moving: Collection[Expr]) -> set[Expr]:
    """Those of some atoms that can change while the point's equations hold, when no other atom does."""
    if not point.imposed or not moving:
        return set(moving)
    _, sizes, basis = np.linalg.svd(gradients(point, point.imposed, moving))
    tangents = basis[int((sizes > NEGLIGIBLE / 10).sum()) :]
    reaches = np.abs(tangents).max(axis=0, initial=0)
    return {part for part, reach in zip(moving, reaches, strict=True) if reach > NEGLIGIBLE}


def needed(point: Point, claim: Sequence[Residual]) -> list[Residual]:
    """The point's equations that have a weight when the claim's gradients are written in theirs."""
    if not (count := len(point.imposed)) or not claim:
        return []
    rows = gradients(point, [*point.imposed, *claim])
    if not np.isfinite(rows).all():
        return point.imposed
    weights = np.abs(np.linalg.lstsq(rows[:count].T, rows[count:].T, rcond=1e-10)[0]).max(axis=1)
    return [each for each, weight in zip(point.imposed, weights, strict=True) if weight > 10 * NEGLIGIBLE]


def relations(point: Point, equations: Sequence[Residual], own: Collection[Expr], among: Collection[Expr]) -> int:
    """How many independent relations the equations impose on the atoms `own`, once the rest of `among` is free."""
    return rank(point, equations, among) - rank(point, equations, [part for part in among if part not in own])
