"""Impulse responses in floating point, by the ordered QZ decomposition (Klein, 2000)."""

from __future__ import annotations

from collections.abc import Collection, Mapping

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import ordqz

from derive.algebra.field import Exact
from derive.analysis.linear.model import LinearModel
from derive.analysis.linear.numeric import NumericLinearModel
from derive.analysis.linear.pencil import Pencil
from derive.analysis.stability.blanchard_kahn import UNIT_ROOT
from derive.analysis.stability.characteristic import Characteristic
from derive.analysis.stability.resolvent import blocks_at
from derive.errors import DeriveError, Unsolved

MOST_PERIODS = 100_000
NEAR_CIRCLE = 1e-9
Array = NDArray[np.float64]


def _matrix(entries: Mapping[tuple[int, int], Exact], size: int) -> Array:
    matrix = np.zeros((size, size))
    for place, value in entries.items():
        matrix[place] = float(value.field.sample(value))
    if not np.isfinite(matrix).all():
        raise DeriveError("a coefficient is too large for floating point at these parameter values")
    return matrix


def balanced(a: Array, b: Array) -> tuple[Array, Array, Array]:
    """A and B with rows and columns of like size, and the units of the new entries of z.

    Variables in levels can differ in size by many orders.
    """
    units = np.ones(a.shape[1])
    for _ in range(8):
        rows = np.sqrt(np.maximum(np.abs(a), np.abs(b)).max(axis=1, keepdims=True))
        rows[rows == 0] = 1
        columns = np.sqrt(np.maximum(np.abs(a / rows), np.abs(b / rows)).max(axis=0))
        columns[columns == 0] = 1
        a, b, units = a / rows / columns, b / rows / columns, units / columns
    return a, b, units


def policy(a: Array, b: Array, known: int, radius: float | None = None) -> tuple[Array, bool]:
    """The P with z = P k, for A E z(t+1) = B z(t) and k the `known` first entries; and whether unit roots count.

    With the stable roots first in the QZ decomposition, P = Z[:, :k] Z[:k, :k]^-1.

    Raises:
        Unsolved: unless the solution is unique.
    """
    a, b, units = balanced(a, b)

    def ordered(radius: float) -> tuple[Array, int, bool]:
        *_, alpha, beta, _, z = ordqz(b, a, sort=lambda x, y: np.abs(x) < radius * np.abs(y), output="complex")
        top, bottom = np.abs(alpha), np.abs(beta)
        return z, int((top < radius * bottom).sum()), bool((np.abs(top - bottom) <= NEAR_CIRCLE * bottom).any())

    z, stable, on_circle = ordered(1)
    if radius is not None and abs(radius - 1) > 2 * UNIT_ROOT:  # the file's own bound on a stable root
        (z, stable, _), lenient, on_circle = ordered(radius), False, False
    elif lenient := on_circle or stable < known:
        z, stable, _ = ordered(1 + UNIT_ROOT)
    if stable != known:
        reason = "there are many stable solutions" if stable > known else "there is no stable solution"
        reason = f"a root is on the unit circle, or within {NEAR_CIRCLE} of it" if on_circle else reason
    elif known and np.linalg.svd(z[:known, :known], compute_uv=False)[-1] < 1e-12:
        reason = "the rank condition fails"
    else:
        rule = np.linalg.solve(z[:known, :known].T, z[:, :known].T).T.real
        return np.asarray(units[:, None] * rule / units[:known]), lenient
    raise Unsolved(f"no unique response at these parameter values: {reason}")


def solution(linear: LinearModel, processes: Collection[str] = ()) -> tuple[Pencil, Array, bool]:
    """The pencil, with today's `processes` among its states, and its `policy`."""
    # A singular model is named as one here; QZ would return noise.
    blocks_at(linear.point) if isinstance(linear, NumericLinearModel) else Characteristic(linear)
    pencil = Pencil.of(linear, processes)
    a, b = _matrix(pencil.a, pencil.size), _matrix(pencil.b, pencil.size)
    return pencil, *policy(a, b, pencil.predetermined, linear.model.radius)


def responses(linear: LinearModel, periods: int) -> tuple[dict[str, dict[str, list[float]]], bool]:
    """Each variable's path from impact on, after a unit innovation in each shock; and whether there are unit roots."""
    model = linear.model
    if not 1 <= periods <= MOST_PERIODS:
        raise DeriveError(f"the number of periods must be from 1 to {MOST_PERIODS}, not {periods}")
    if not model.shocks:
        raise model.error("the model has no Shock to respond to")
    pencil, rule, lenient = solution(linear)
    transition = np.array([rule[0] * 0 if n is None else rule[n] for n in pencil.successors])
    rows = rule[[pencil.entries.index((name, 0)) for name in model.variables]]
    found = {}
    for shock in model.shocks:
        state, path = np.eye(pencil.predetermined)[pencil.entries.index((shock, 0))], []
        for _ in range(periods):
            path.append(rows @ state)
            state = transition @ state
        found[shock] = dict(zip(model.variables, np.transpose(path).tolist(), strict=True))
    return found, lenient
