"""A planner's problem, from what a model and its user say: the objective, the discount factor and the rule."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import NamedTuple

import sympy

from derive.analysis.linear.pricing import RATES
from derive.analysis.setting import Setting
from derive.analysis.steady_state.calibrated import plain_levels
from derive.errors import unknown
from derive.model.model import Model
from derive.model.planner import Objective
from derive.model.symbols import Dated, Shock, Variable


class PolicyProblem(NamedTuple):
    setting: Setting
    objective: Objective
    rule: str | None
    notes: tuple[str, ...]


def posed(setting: Setting, objective: str | None, discount: str | None, rule: str | None, logs: bool) -> PolicyProblem:
    """With lengths and steady-state inflation at their calibration, and with `logs`, plain levels in logs."""
    model, inflation = setting.model, setting.model.steady_state.get(setting.model.inflation or "", sympy.S.Zero)
    while defined := {p: p.formula for p in inflation.free_symbols if p.defined}:
        inflation = inflation.xreplace(defined)
    trend = [p.name for p in inflation.free_symbols if "bet" not in p.name.lower()]
    lengths = [name for name, parameter in model.parameters.items() if parameter.domain.integer]
    setting = setting.with_trend().filled(*sorted(trend), *lengths)
    if levels := plain_levels(setting) if logs else []:
        setting = replace(setting, model=(model := model.with_logs(levels)))
    own = model.objective or Objective(None, None)
    value = own.value if objective is None else _read(model, objective, "--objective")
    factor = own.discount if discount is None else _read(model, discount, "--discount")
    if value is None:
        raise model.error('it states no objective: give one period\'s utility or loss, as in --objective "log(c) - n"')
    if factor is None:
        factor = next((p for name, p in model.declared.items() if re.fullmatch(r"(?i)c?bett?a+", name)), None)
    if not isinstance(factor, sympy.Expr) or factor.has(Dated, Variable, Shock):
        raise model.error("no parameter is plainly the discount factor: give it with --discount")
    notes = (f"Deviations are in logs for {', '.join(levels)}.",) * bool(levels)
    found = replace(own, value=value, discount=factor)
    return PolicyProblem(setting, found, None if own.constraints else _rule(model, rule), notes)


def _read(model: Model, text: str, option: str) -> sympy.Expr:
    from derive.model.typed import formula  # its parser is needed for nothing else

    return formula(model, text, option)


def _rule(model: Model, named: str | None) -> str | None:
    """The equation that a planner would replace: by its name or number, or as the one that sets the interest rate."""
    names = [equation.name for equation in model.equations]
    if named is not None:
        if named.isdigit() and 0 < int(named) <= len(names):
            return names[int(named) - 1]
        if named not in names:
            raise unknown("equation", named, names)
        return named
    own, rate = [e for e in model.equations if e.name not in model.exogenous.values()], model.called(RATES, "nominal")
    holding = [e for e in own if {rate, model.inflation} <= {dated.name for dated in e.atoms(Dated)}]
    for found in (
        [e for e in own if re.search(r"(?i)rule|taylor", e.name) and (e in holding or not holding)],
        [e for e in holding if {dated.name for dated in e.left.atoms(Dated)} == {rate} and not e.looks_ahead],
        [e for e in holding if not e.looks_ahead],
        [e for e in holding if {dated.name for dated in e.left.atoms(Dated)} == {rate}],
    ):
        if len(found) == 1:
            return found[0].name
    if model.inflation is not None:
        raise model.error("no equation is plainly the policy rule: give its name or number with --rule")
    return None
