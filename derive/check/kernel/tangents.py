"""What the equations at a point tie together, read from their gradients."""

from __future__ import annotations

from collections.abc import Collection, Sequence

import numpy as np

from derive.check.kernel.instances import Array, Residual
from derive.check.kernel.point import Point
from derive.check.kernel.world import Expr

MOST_THINNED = 30  # equations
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
    """A least set of the point's equations in whose gradients those of the claim can be written."""
    if not (count := len(point.imposed)) or not claim:
        return []
    rows = gradients(point, [*point.imposed, *claim])
    if not np.isfinite(rows).all():
        return point.imposed

    def weighed(among: list[int]) -> tuple[list[int], float, int]:
        """Those with a weight, the lightest first; what is left of the claim's gradients; and the rank."""
        weights, _, found, _ = np.linalg.lstsq(rows[among].T, rows[count:].T, rcond=1e-10)
        sizes, rest = np.abs(weights).max(axis=1), np.abs(rows[among].T @ weights - rows[count:].T).max()
        return [among[n] for n in np.argsort(sizes) if sizes[n] > 10 * NEGLIGIBLE], float(rest), int(found)

    kept = weighed(list(range(count)))[0]
    is_repeated = 1 < len(kept) <= MOST_THINNED and weighed(kept)[2] < len(kept)
    for n in kept if is_repeated else ():
        fewer, rest, _ = weighed([k for k in kept if k != n]) if n in kept and len(kept) > 1 else (kept, 0.0, 0)
        kept = fewer if rest < NEGLIGIBLE else kept
    return [point.imposed[n] for n in sorted(kept)]


def relations(point: Point, equations: Sequence[Residual], own: Collection[Expr], among: Collection[Expr]) -> int:
    """How many independent relations the equations impose on the atoms `own`, once the rest of `among` is free."""
    return rank(point, equations, among) - rank(point, equations, [part for part in among if part not in own])
