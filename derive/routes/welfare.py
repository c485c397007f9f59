"""The quadratic loss and the targeting rule, from a posed problem."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import TypeVar

import sympy

from derive.algebra import limits
from derive.algebra.field import WORK, Exact, TooLarge
from derive.analysis import fallbacks
from derive.analysis.linear.model import LinearModel
from derive.analysis.linear.pencil import Entry
from derive.analysis.policy import remainders
from derive.analysis.policy.loss import Loss, loss
from derive.analysis.policy.targeting import NeedsNumbers, targets
from derive.analysis.setting import Setting
from derive.model.functions import written_out
from derive.model.planner import Objective
from derive.model.symbols import Dated, Steady
from derive.results.arranged import readable
from derive.results.terms import Writer
from derive.results.welfare import (
    TargetingRule,
    Terms,
    Welfare,
)
from derive.results.welfare_steps import LeftOut, TermsByOrder, WelfareSteps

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


def find_welfare_steps(
    setting: Setting, objective: Objective, rule: str | None, efficient: bool, cited: Mapping[str, str]
) -> Welfare | WelfareSteps:
    """With its steps, if there are any and they are exact. `cited` says where each equation stands."""

    def work(linear: LinearModel) -> Welfare | WelfareSteps:
        found = loss(linear, objective, rule, efficient)
        welfare = welfare_of(found, efficient)
        with suppress(TooLarge), linear.field.allowing(WORK):  # the loss may have used up a small allowance
            if found.expansions is not None and not (linear.is_rounded or setting.limits):
                return _steps(found, welfare, objective, cited)
        return welfare

    return _derived(setting, work)


def _steps(found: Loss, welfare: Welfare, objective: Objective, cited: Mapping[str, str]) -> WelfareSteps:
    assert found.expansions is not None and objective.value is not None
    products, linear, levels = found.products, found.products.linear, found.expansions.levels
    added = remainders.parts(found)
    first, (second, zeros) = remainders.of_first_order(found, added), remainders.of_second_order(found, added)
    write = Writer(linear.lags, [*second.carried.values(), *second.given.values()])

    def written(terms: Mapping[_Key, Exact]) -> dict[_Key, sympy.Expr]:
        with linear.field.allowing(None):
            return {key: write(value) for key, value in terms.items()}

    def expansion(slopes: remainders.Polynomial, curve: remainders.Polynomial) -> TermsByOrder:
        squares, rest = remainders.squares(products, curve)
        return TermsByOrder(written(slopes), [(write(c), written(row)) for c, row in squares], written(rest))

    utility, *equations = (expansion(slopes, curve) for _, slopes, curve in added)
    value = written_out(objective.value, linear.setting.whole)
    still = value.xreplace({d: Steady(d.args[0]) for d in value.atoms(Dated) if d.name not in products.given})
    used = (e for e in linear.model.equations if e.name in found.multipliers)
    held = {dated.name for formula in (value, *used) for dated in formula.atoms(Dated)}
    own = {name: level for name, level in levels.items() if name in held and levels is not linear.levels.steady}
    steps = WelfareSteps(
        linear.setting,
        replace(welfare, where=(), notes=(), assuming=()),
        write(products.discount),
        (readable(value), readable(still)),
        write(found.expansions.utility.scale),
        written(own),
        utility,
        dict(zip(found.multipliers, equations, strict=True)),
        LeftOut(written(first.carried), written(first.given)),
        LeftOut(written(second.carried), written(second.given)),
        zeros,
        cited,
        notes=(LEFT_OUT,),
    )
    return steps.explained(linear)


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
