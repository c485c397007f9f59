"""The quadratic loss and the targeting rule, from a posed problem."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import TypeVar

import sympy

from derive.algebra import limits
from derive.algebra.field import Exact
from derive.analysis import fallbacks
from derive.analysis.linear.model import LinearModel
from derive.analysis.linear.pencil import Entry
from derive.analysis.policy.loss import Loss, loss
from derive.analysis.policy.targeting import NeedsNumbers, targets
from derive.analysis.setting import Setting
from derive.model.planner import Objective
from derive.results.terms import Writer
from derive.results.welfare import (
    TargetingRule,
    Terms,
    Welfare,
)

_Key = TypeVar("_Key")
_R = TypeVar("_R")
LEFT_OUT = "The loss leaves out terms that are independent of policy or of third order, and those of the first period."
EFFICIENT = "The steady state is taken as undistorted, as a subsidy would make it."
NOT_CHECKED = "Not checked: the second-order conditions, and that the rule alone gives a unique equilibrium."
TIMELESS = "The loss ranks policies from the timeless perspective, so this planner's own ranking may differ."


def _derived(setting: Setting, work: Callable[[LinearModel], _R]) -> _R:
    """A limit is taken of the result, and names serve only where there is no closed form."""
    return fallbacks.derived(setting, work, numbers=False)


def _written(linear: LinearModel, values: Mapping[_Key, Exact]) -> dict[_Key, sympy.Expr]:
    with linear.field.allowing(None):
        found = {key: limits.at(value, linear.setting.limits) for key, value in values.items()}
        write = Writer(linear.lags, found.values())
        return {key: write(value) for key, value in found.items() if value}


def find_welfare(setting: Setting, objective: Objective, rule: str | None, efficient: bool) -> Welfare:
    return _derived(setting, lambda linear: welfare_of(loss(linear, objective, rule, efficient), efficient))


def welfare_of(found: Loss, efficient: bool) -> Welfare:
    linear, place = found.products.linear, found.products.order.index
    keys = sorted(found.form, key=lambda key: (key[2], key[0] != key[1], place(key[0]), place(key[1])))
    products = _written(linear, {((a, 0), (b, -lag)): found.form[a, b, lag] for a, b, lag in keys})
    slopes = {key: c for key, c in found.slopes.items() if key[0] not in found.products.given}
    parts = products, _written(linear, slopes), _written(linear, found.multipliers), found.unit, found.rule
    return Welfare(linear.setting, *parts, notes=(LEFT_OUT,) * bool(found.unit) + (EFFICIENT,) * efficient).explained(
        linear
    )


def find_rule(
    setting: Setting, objective: Objective, rule: str | None, efficient: bool, commitment: bool
) -> TargetingRule:
    def work(linear: LinearModel) -> TargetingRule:
        return rule_of(loss(linear, objective, rule, efficient), efficient, commitment)

    try:
        return _derived(setting, work)
    except NeedsNumbers as error:
        found = _derived(setting.numeric(), work)
        return replace(found, notes=(f"It is given at the calibration, since {error.cause}.", *found.notes))


def rule_of(found: Loss, efficient: bool, commitment: bool) -> TargetingRule:
    linear, place = found.products.linear, found.products.order
    constraints, optimality, rules, is_numerical = targets(found, commitment)

    def written(row: Mapping[Entry, Exact]) -> Terms:
        keys = sorted(row, key=lambda key: (place.index(key[0]) if key[0] in place else len(place), key[0], -key[1]))
        if is_numerical:
            return {key: sympy.Float(str(linear.field.sample(row[key])), 10) for key in keys}
        return _written(linear, {key: row[key] for key in keys})

    notes = [
        *[EFFICIENT] * efficient,
        *[TIMELESS] * (not (commitment or efficient) and bool(found.multipliers)),
        NOT_CHECKED,
    ]
    welfare = replace(welfare_of(found, efficient), where=(), slopes={}, multipliers={}, assuming=())
    parts = (
        list(map(written, constraints)),
        {v: written(row) for v, row in optimality.items()},
        list(map(written, rules)),
    )
    return TargetingRule(linear.setting, commitment, welfare, *parts, is_numerical, notes=tuple(notes)).explained(
        linear
    )
