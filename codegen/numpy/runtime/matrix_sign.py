"""The general method, for any point: the matrix sign function, which needs no eigenvectors."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from codegen.numpy.runtime.arrays import Array, _Point, _solved, _stacked

if TYPE_CHECKING:
    from codegen.numpy.runtime.model import (
        _COLUMNS,
        _FORWARD,
        _HELPERS,
        _LAGGED,
        _ROWS,
        STATES,
        VARIABLES,
        _exists,
        _is_defined,
        _jacobian,
        _with_steady_state,
    )


def _coefficients(p: _Point, count: int) -> Array:
    """As array[term, point], with NaN where the model is undefined."""
    p = _with_steady_state(p) if _is_defined is _exists else p
    return np.where(_is_defined(p), _stacked(_jacobian(p), count), np.nan)


def _decomposed(p: _Point, count: int, solving: bool = True, radius: float = 1) -> tuple[NDArray[np.int8], Array]:
    """The verdicts, and the policy as array[variable, state, point]. Roots within the radius are stable."""
    size = len(VARIABLES) + len(_HELPERS)
    verdicts = np.empty(count, dtype=np.int8)
    policy = np.empty((len(VARIABLES), len(STATES), count * solving))
    step = max(1, 2**17 // (size * (size + len(_FORWARD) + len(STATES))))
    weights = _coefficients(p, count)
    for start in range(0, count, step):
        where = slice(start, start + step)
        today, tomorrow, states, _ = _matrices(weights[:, where])
        verdicts[where], rule = _stable_rule(today, tomorrow * radius, states[..., : len(_LAGGED)] / radius)
        if solving:
            found = _checked_policy(today, tomorrow, states, rule * radius, verdicts[where] == 0)
            policy[..., where] = found.transpose(1, 2, 0)
    return verdicts, policy


def _matrices(weights: Array) -> list[Array]:
    """From weights[term, point]: those on today, tomorrow and the STATES, and what each row was divided by."""
    size = len(VARIABLES) + len(_HELPERS)
    matrix = np.zeros((weights.shape[1], size, size + len(_FORWARD) + len(STATES)))
    helpers = np.arange(len(VARIABLES), size)
    matrix[:, _ROWS, _COLUMNS] = weights.T
    matrix[:, helpers, helpers], matrix[:, helpers, _HELPERS] = 1, -1
    units = np.abs(matrix).max(axis=2, keepdims=True)
    return [*np.split(matrix / units, [size, size + len(_FORWARD)], axis=2), units]


def _stable_rule(today: Array, tomorrow: Array, past: Array) -> tuple[NDArray[np.int8], Array]:
    """The verdicts, and the forward-looking variables in terms of the lagged ones.

    Let z hold both. The equations give z in terms of its change, by a matrix Y with the eigenvalue 1/(root - 1).
    So 2Y + 1 is negative on the stable roots, and Newton's iteration takes it to its sign.
    """
    known, identity = len(_LAGGED), np.eye(len(_LAGGED) + len(_FORWARD))
    total = today.copy()
    total[..., _LAGGED] += past
    total[..., _FORWARD] += tomorrow
    inverse = _solved(total, np.concatenate([past, -tomorrow, np.ones((*today.shape[:2], 1))], axis=2))
    defined = np.abs(inverse).max(axis=(1, 2)) < 1e14
    sign = 2 * inverse[:, np.concatenate([_LAGGED, _FORWARD]), :-1] + identity
    sign[:, :known, :known] -= 2 * np.eye(known)
    sign[~defined] = identity
    images = np.linalg.eigvals(sign)
    defined &= (2 * np.abs(images.real) > 1e-7 * np.abs(images - 1) ** 2).all(axis=1)
    stable = (images.real < 0).sum(axis=1)
    sign[~defined | (stable < known)], images[~defined | (stable < known)] = identity, 1
    for _ in range(60):  # the eigenvalues are carried along, to choose each scale
        sizes = np.abs(images)
        scale = 1 / np.sqrt(sizes.max(axis=1, initial=1e-99) * sizes.min(axis=1, initial=1e99))[:, None]
        change = (_solved(sign, identity[None]) / scale[..., None] + sign * (scale[..., None] - 2)) / 2
        sign, images = sign + change, (images * scale + 1 / (images * scale)) / 2
        largest = np.abs(sign).max(axis=(1, 2), initial=0)
        if not (moving := np.abs(change).max(axis=(1, 2), initial=0) > 1e-9 * largest).any():
            break
    projection = np.nan_to_num((identity - sign) / 2)
    defined &= (stable < known) | (~moving & (np.rint(np.trace(projection, axis1=1, axis2=2)) == stable))
    left, sizes, right = np.linalg.svd(projection[:, :known], full_matrices=False)
    reach = sizes.min(axis=1, initial=np.inf) / np.maximum(largest, 1)
    cases = [~defined, (stable < known) | (reach < 1e-14), reach < 1e-11, stable > known]
    verdicts = np.select(cases, [3, 2, 3, 1], 0).astype(np.int8)
    rule = projection[:, known:] @ (left / sizes[:, None] @ right).mT
    return verdicts, np.where((verdicts == 0)[:, None, None], rule, 0)


def _checked_policy(today: Array, tomorrow: Array, states: Array, rule: Array, unique: Any) -> Array:
    """With expectations formed by the rule, the equations give today's variables. They must repeat the rule.

    Where they do not to rounding, Newton's step corrects it. That is a Stein equation, summed by doubling.
    """
    for attempt in range(3):
        total = today.copy()
        total[..., _LAGGED] += tomorrow @ rule
        policy = -_solved(total, states)
        change = policy[:, _FORWARD, : len(_LAGGED)] - rule
        gap, size = (np.abs(part).max(axis=(1, 2), initial=0) for part in (change, rule))
        if attempt == 2 or not (rough := unique & (gap > 1e-14 * size)).any():
            break
        ahead, step = -_solved(total[rough], tomorrow[rough])[:, _FORWARD], policy[rough][:, _LAGGED, : len(_LAGGED)]
        change = change[rough]
        for _ in range(40):
            change, ahead, step = change + ahead @ change @ step, ahead @ ahead, step @ step
            if not np.abs(ahead).max() * np.abs(step).max() > 1e-6:
                break
        rule[rough] += change
    size = np.abs(policy).max(axis=(1, 2), initial=0)
    return np.where((unique & (gap <= 1e-8 * size))[:, None, None], policy[:, : len(VARIABLES)], np.nan)
