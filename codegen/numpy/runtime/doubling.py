"""The quick method for a large model: doubling, one stage of its block-triangular form at a time."""

from __future__ import annotations

from functools import cache
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from codegen.numpy.runtime.arguments import _parameters
from codegen.numpy.runtime.arrays import Array, _inverse, _Point, _some, _stacked
from codegen.numpy.runtime.matrix_sign import _coefficients, _decomposed
from codegen.numpy.runtime.paths import _solves

if TYPE_CHECKING:
    from codegen.numpy.runtime.model import (
        _COLUMNS,
        _FORWARD,
        _HELPERS,
        _LAGGED,
        _RADIUS,
        _ROWS,
        _STAGES,
        STATES,
        VARIABLES,
    )

_FEW = 6  # points, below which the calls cost more than the arithmetic, and fewer stages are quicker


class _Stage(NamedTuple):
    """Some equations, as the matrix [own variables | own leads | `states` | `known` columns of earlier stages].

    `states` are its own `active` lags, then the `earlier` lags that reach it, then innovations.
    """

    shape: tuple[int, int]
    terms: NDArray[np.intp]  # the coefficients that it holds, and their `places` in that matrix
    places: NDArray[np.intp]
    variables: NDArray[np.intp]
    known: NDArray[np.intp]
    states: NDArray[np.intp]
    active: int
    earlier: NDArray[np.intp]
    lagged: NDArray[np.intp]  # its variables that become the active lags, and those that its own leads expect
    forward: NDArray[np.intp]
    expected: NDArray[np.intp]  # its leads that later stages need
    guess: Array  # of its forward variables, in terms of the active lags


def _planned(groups: list[tuple[list[int], list[int]]], rule: Array) -> list[_Stage]:
    """From each stage's rows and columns, and a `rule` for all forward variables in terms of all lags."""
    size, first = len(VARIABLES) + len(_HELPERS), len(VARIABLES) + len(_HELPERS) + len(_FORWARD)
    helpers = np.arange(len(VARIABLES), size)
    rows, columns = np.concatenate([_ROWS, helpers, helpers]), np.concatenate([_COLUMNS, helpers, _HELPERS])
    stages, reaching = [], dict[int, set[int]]()
    for equations, own in groups:
        terms = np.flatnonzero(np.isin(rows, equations))
        used, elsewhere = set(columns[terms].tolist()), set(np.delete(columns, terms).tolist())
        leads = [n for n, column in enumerate(_FORWARD) if column in own]
        lags = [n for n, column in enumerate(_LAGGED) if column in own]
        ahead, active = [n for n in leads if size + n in used], [n for n in lags if first + n in used]
        known = sorted(used & reaching.keys())
        reached = {column - first for column in used if column >= first}.union(*(reaching[column] for column in known))
        reached = reached.union(*(reaching[first + n] for n in reached if first + n in reaching))
        known = [column for column in known if column < first]
        states = [*active, *sorted(reached - set(active))]
        reaching |= dict.fromkeys([*own, *(size + n for n in leads), *(first + n for n in lags)], reached)
        order = [*own, *(size + n for n in ahead), *(first + n for n in states), *known]
        places = [equations.index(rows[term]) * len(order) + order.index(columns[term]) for term in terms]
        parts = [
            [n for n in states[len(active) :] if n < len(_LAGGED)],
            [own.index(_LAGGED[n]) for n in active],
            [own.index(_FORWARD[n]) for n in ahead],
            [n for n in leads if size + n in elsewhere],
        ]
        indices = [np.array(part, dtype=np.intp) for part in (terms, places, own, known, states, *parts)]
        stages.append(
            _Stage((len(own), len(order)), *indices[:5], len(active), *indices[5:], rule[ahead][:, active])  # type: ignore[arg-type, call-arg]
        )
    return stages


@cache
def _plan(few: bool) -> list[_Stage]:
    """The guess is the solution at the defaults. If one block holds another in check there, they are not parted."""
    weights = _coefficients(defaults := _parameters({}), 1)
    policy, whole = _decomposed(defaults, 1, radius=_RADIUS)[1][..., 0], _merged(_STAGES)
    rule = 0.1 * np.sin(np.arange(len(_FORWARD) * len(_LAGGED)) ** 2 + 1.0).reshape(len(_FORWARD), len(_LAGGED))
    if is_solved := np.isfinite(policy).all():
        rule[len(VARIABLES) > _FORWARD] = policy[_FORWARD[len(VARIABLES) > _FORWARD], : len(_LAGGED)]
    stages = _planned([whole] if few else _STAGES, rule)
    return _planned([whole], rule) if is_solved and not _by_stages(stages, weights, _RADIUS)[0][0] else stages


def _merged(groups: list[tuple[list[int], list[int]]]) -> tuple[list[int], list[int]]:
    return [row for rows, _ in groups for row in rows], [column for _, columns in groups for column in columns]


def _staged_policy(p: _Point, count: int) -> Array:
    """As array[variable, state, point]. A point that is not shown to have this one solution is decomposed."""
    unique, policy = _doubled(p, count, _RADIUS)
    if len(left := np.flatnonzero(~unique)):
        policy[..., left] = _decomposed(_some(p, left), len(left), radius=_RADIUS)[1]
    return policy


def _staged_verdicts(p: _Point, count: int) -> NDArray[np.int8]:
    verdicts = np.zeros(count, dtype=np.int8)
    for start in range(0, count, step := 2**22 // (len(VARIABLES) * len(STATES) + 1) + 1):
        some = _some(p, slice(start, start + step))
        if len(left := np.flatnonzero(~_doubled(some, min(step, count - start), _RADIUS)[0])):
            verdicts[start + left] = _decomposed(_some(some, left), len(left), solving=False, radius=_RADIUS)[0]
    return verdicts


def _doubled(p: _Point, count: int, radius: float) -> tuple[Any, Array]:
    weights, stages = _coefficients(p, count), _plan(count < _FEW)
    unique, policy = np.empty(count, dtype=bool), np.empty((count, len(VARIABLES), len(STATES)))
    for start in range(0, count, step := max(16, 2**17 // (len(VARIABLES) * len(STATES) + 1))):
        where = slice(start, start + step)
        unique[where], policy[where] = _by_stages(stages, weights[:, where], radius)
    policy = policy.transpose(1, 2, 0)
    return unique & _solves(policy, weights, 1e-12), policy


def _by_stages(stages: list[_Stage], weights: Array, radius: float) -> tuple[Any, Array]:
    """From weights[term, point]: where the roots split at the radius as they must, and policy[point, variable, state].

    With g for the forward variables less their guess, and a prime for tomorrow, a stage's equations give
    s' = E s + G g' and g = H s + F g'. Its own lags come from `_riccati`, and earlier states from `_stein`.
    """
    count, size, lags = weights.shape[1], len(VARIABLES) + len(_HELPERS), len(_LAGGED)
    weights = np.concatenate([weights, _stacked([1.0] * len(_HELPERS) + [-1.0] * len(_HELPERS), count)]).T
    table, unique = np.zeros((count, size + len(_FORWARD), len(STATES))), np.ones(count, dtype=bool)
    for stage in stages:
        own, leads, active = len(stage.variables), len(stage.forward), stage.active
        matrix, end = np.zeros((count, *stage.shape)), own + leads + len(stage.states)
        matrix.reshape(count, -1)[:, stage.places] = weights[:, stage.terms]
        if len(stage.known):
            matrix[..., own + leads : end] += (matrix[..., end:] @ table[:, stage.known])[..., stage.states]
        if leads and active:
            matrix[..., stage.lagged] += matrix[..., own : own + leads] @ stage.guess
        found = _inverse(-matrix[..., :own]) @ matrix[..., own:end]
        if leads:
            past, ahead = found[:, stage.lagged], found[:, stage.forward]
            g, e, f, h = past[..., :leads], past[..., leads:], ahead[..., :leads], ahead[..., leads:]
            h[..., :active] -= stage.guess
            rule = _riccati(e[..., :active], f, g, h[..., :active], stage.guess) if active else h[..., :0]
            spread = _inverse(np.eye(leads) - rule @ g)
            waiting, pushed = f @ spread, rule @ e
            if earlier := len(stage.earlier):
                steps, part = table[:, _LAGGED[stage.earlier]][..., stage.states], slice(active, active + earlier)
                pushed += _stein(h[..., part] + waiting @ pushed[..., part], waiting, steps[..., part]) @ steps
            unique &= _contracts(waiting * radius, radius)
            found = found[..., leads:] + found[..., :leads] @ (spread @ pushed)
        else:
            found = found[..., leads:]
        table[:, stage.variables[:, None], stage.states] = found
        if len(stage.expected):
            table[:, size + stage.expected] = table[:, _FORWARD[stage.expected], :lags] @ table[:, _LAGGED]
    return unique & _contracts(table[:, _LAGGED, :lags] / radius, radius), table[:, : len(VARIABLES)]


def _squares(matrices: Array) -> Array:
    flat = matrices.reshape(len(matrices), matrices.shape[1] * matrices.shape[2])
    return np.asarray(np.vecdot(flat, flat))


def _riccati(e: Array, f: Array, g: Array, h: Array, guess: Array) -> Array:
    """The X = H + F X (I - G X)^-1 E that has the smallest roots, by the doubling of Chu, Fan and Lin (2005).

    Each step joins two spans of the same length into one, so the error is squared.
    """
    identity, floor = np.eye(f.shape[1]), 1e-34 * (guess**2).sum()
    for step in range(26):
        joining, moved = _inverse(identity - h @ g), h @ e
        ahead = f @ joining
        h = h + (change := ahead @ moved)
        if step > 3 and not (_squares(change) > 1e-17 * _squares(h) + floor).any():
            break
        behind = e @ (g @ joining)
        e, f, g = e @ e + behind @ moved, ahead @ f, g + behind @ f
    return h


def _stein(total: Array, left: Array, right: Array) -> Array:
    """The Y = total + left Y right, as a sum whose length is doubled at each step."""
    for step in range(26):
        total = total + (change := left @ total @ right)
        if step > 3 and not (_squares(change) > 1e-17 * _squares(total)).any():
            break
        left, right = left @ left, right @ right
    return total


def _contracts(matrices: Array, radius: float) -> Any:
    """Where a power is small, so that all roots are inside the circle, and by 3e-7 unless the radius allows for 1."""
    for _ in range(7 if radius == 1 else 9):
        for _ in range(3):
            matrices = matrices @ matrices
        sizes = _squares(matrices)
        if not ((sizes >= 0.25) & (sizes < 1e100)).any():
            break
        matrices[sizes < 1e-20] = 0  # or it would underflow, which is slow
    return sizes < 0.25
