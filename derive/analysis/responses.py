"""Impulse responses in floating point, by the ordered QZ decomposition (Klein, 2000)."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import ordqz

from derive.algebra.exact import Exact
from derive.analysis.characteristic import Characteristic
from derive.analysis.linear import LinearModel
from derive.analysis.pencil import Pencil
from derive.errors import DeriveError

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


def policy(pencil: Pencil) -> Array:
    """The matrix that gives all of z from its predetermined entries, on the one stable solution."""
    a, b = _matrix(pencil.a, pencil.size), _matrix(pencil.b, pencil.size)
    scale = np.maximum(np.abs(a).max(axis=1), np.abs(b).max(axis=1))[:, None]
    *_, alpha, beta, _, z = ordqz(b / scale, a / scale, sort="iuc", output="complex")
    known, stable = pencil.predetermined, int((np.abs(alpha) < np.abs(beta)).sum())
    if (np.abs(np.abs(alpha) - np.abs(beta)) <= NEAR_CIRCLE * np.abs(beta)).any():
        reason = f"a root is on the unit circle, or within {NEAR_CIRCLE} of it"
    elif stable != known:
        reason = "there are many stable solutions" if stable > known else "there is no stable solution"
    elif known and np.linalg.svd(z[:known, :known], compute_uv=False)[-1] < 1e-12:
        reason = "the rank condition fails"
    else:
        return np.asarray(np.linalg.solve(z[:known, :known].T, z[:, :known].T).T.real)
    raise DeriveError(
        f"no unique response at these parameter values: {reason}. See certify, and change them with --set"
    )


def responses(linear: LinearModel, periods: int) -> dict[str, dict[str, list[float]]]:
    """Each variable's path from impact on, after a unit innovation in each shock."""
    model = linear.model
    if not 1 <= periods <= MOST_PERIODS:
        raise DeriveError(f"the number of periods must be from 1 to {MOST_PERIODS}, not {periods}")
    if not model.shocks:
        raise model.error("the model has no Shock to respond to")
    Characteristic(linear)  # a singular model is named as one here; QZ would return noise
    pencil = Pencil.of(linear)
    rule = policy(pencil)
    transition = np.array([rule[0] * 0 if n is None else rule[n] for n in pencil.successors])
    rows = rule[[pencil.entries.index((name, 0)) for name in model.variables]]
    found = {}
    for shock in model.shocks:
        state, path = np.eye(pencil.predetermined)[pencil.entries.index((shock, 0))], []
        for _ in range(periods):
            path.append(rows @ state)
            state = transition @ state
        found[shock] = dict(zip(model.variables, np.transpose(path).tolist(), strict=True))
    return found
