"""The solution to second order: in closed form, or from a generated solver."""

from __future__ import annotations

from contextlib import suppress
from fractions import Fraction
from itertools import combinations_with_replacement
from typing import Any

import sympy

from derive.analysis.linear.model import LinearModel
from derive.analysis.linear.pencil import Entry, entry_of
from derive.analysis.setting import Setting
from derive.analysis.steady_state.closed_form import NoFormula
from derive.analysis.stochastic.second_order import SecondOrder
from derive.errors import Unsolved
from derive.results.second_order import Quadratic, Terms
from derive.results.solution import SMALLEST_SHOWN, named_roots
from derive.results.terms import Writer
from derive.routes.solution import standing

NOT_STATIONARY = "The solution has a unit root, so there is no stochastic steady state and no ergodic mean."


def quadratic_of(linear: LinearModel, scale: Fraction = Fraction(1)) -> Quadratic:
    found, names = SecondOrder(linear, sympy.Rational(scale)), list(linear.model.variables)
    rules = {v: {**{(state,): c for state, c in found.rules[v].items()}, **found.curves[v]} for v in names}
    rest, means, notes = {}, {}, standing(linear.setting)
    with suppress(ZeroDivisionError, NoFormula):
        rest, means = found.stochastic_steady_state, found.means
    write = Writer(linear.lags, [c for part in (*rules.values(), rest, means) for c in part.values()])
    return Quadratic(
        linear.setting,
        {name: _ordered(linear.setting, {p: write(c) for p, c in rule.items()}) for name, rule in rules.items()},
        {name: write(rest[name]) for name in names if name in rest},
        {name: write(means[name]) for name in names if name in means},
        scale=scale,
        closed=True,
        where=named_roots(found.roots, write),
        notes=(*notes, *[NOT_STATIONARY] * (not means)),
    ).explained(linear)


def numerical_quadratic(setting: Setting, solver: Any, scale: Fraction) -> Quadratic:
    """From a generated solver."""
    import numpy as np

    found, states = solver.second_order(float(scale)), [entry_of(state) for state in solver.STATES]
    if not np.isfinite(found["quadratic"]).all():
        raise Unsolved("there is no unique solution at these parameter values")
    pairs = list(combinations_with_replacement(range(len(states)), 2))
    products = [(), *((state,) for state in states), *((states[i], states[j]) for i, j in pairs)]
    columns = [
        found["constant"],
        *found["policy"].T,
        *(found["quadratic"][:, i, j] * (2 - (i == j)) for i, j in pairs),
    ]
    table = np.array([*columns, found["stochastic_steady_state"], found["mean"]])
    table[np.abs(table) <= SMALLEST_SHOWN * np.abs(table).max(axis=1, keepdims=True)] = 0
    rules, ends = {}, list[dict[str, sympy.Expr]]()
    for name, weights in zip(solver.VARIABLES, table[:-2].T, strict=True):
        rules[name] = _ordered(setting, {p: sympy.Float(c, 12) for p, c in zip(products, weights, strict=True) if c})
    for row in table[-2:]:
        pairs_ = zip(solver.VARIABLES, row, strict=True)
        ends.append({name: sympy.Float(c, 12) if c else sympy.S.Zero for name, c in pairs_ if np.isfinite(c)})
    return Quadratic(setting, rules, ends[0], ends[1], scale, False, notes=(NOT_STATIONARY,) * (not ends[0]))


def _ordered(setting: Setting, terms: Terms) -> Terms:
    order = [*setting.model.variables, *setting.model.shocks]

    def place(state: Entry) -> tuple[int, int]:
        return order.index(state[0]), -state[1]

    plain = {tuple(sorted(product, key=place)): weight for product, weight in terms.items()}
    return {p: plain[p] for p in sorted(plain, key=lambda p: (len(p), *map(place, p)))}
