"""The solution: by undetermined coefficients, or else by QZ."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import sympy

from codegen.nodes import length
from derive.algebra import matrices
from derive.analysis import fallbacks
from derive.analysis.linear.core import Core
from derive.analysis.linear.model import LinearModel
from derive.analysis.linear.pencil import Entry, dated
from derive.analysis.setting import Setting
from derive.analysis.solution.undetermined_coefficients import solved_for, undetermined_coefficients
from derive.analysis.stability.stable_modes import looks_ahead
from derive.errors import DeriveError
from derive.results import where
from derive.results.solution import (
    SMALLEST_SHOWN,
    UNIT_ROOTS,
    Rules,
    Solution,
)
from derive.results.terms import Writer
from derive.routes.calibration import valid_at_calibration

LONGEST_SHOWN = 350  # leaves
STANDING = {
    "unique": "At the calibration it is the only stable solution.",
    "many": "At the calibration there are other stable solutions too; this one has the fewest states.",
    "none": "At the calibration there is no stable solution, so this one is explosive there.",
    "unit-root": "At the calibration there is a root on the unit circle.",
}


def find_solution(setting: Setting) -> Solution:
    """In closed form; or else, where every parameter has a value, in numbers."""
    try:
        return valid_at_calibration(
            setting, lambda each: fallbacks.derived(each, solution_of, names_first=fallbacks.has_core(each))
        )
    except fallbacks.OUT_OF_REACH:
        if not setting.is_numeric:
            raise
    return _numerical(fallbacks.at_numbers(setting))


def solution_of(linear: LinearModel) -> Solution:
    if linear.is_rounded:
        return _numerical(linear)
    core, processes = Core(linear, named=True) if fallbacks.has_core(linear.setting) else None, _processes(linear)
    policy = undetermined_coefficients(core.linear if core else linear, processes, named=True)
    exact = {
        name: {s: linear.reduced(c * core.units[name] / core.units[s[0]]) if core else c for s, c in rule.items()}
        for name, rule in policy.rules.items()
    }
    with linear.field.allowing(None):
        write = Writer(linear.lags, values := [c for rule in exact.values() for c in rule.values()])
        rules = {name: {s: write(rule[s]) for s in _ordered(linear, rule)} for name, rule in exact.items()}
        moved = {name for name, rule in rules.items() if {state for state, _ in rule} != {name}}
        looks_back = any(date < 0 and name in moved for rule in rules.values() for name, date in rule)
        notes = ["The stable roots are chosen as at the calibration."] * (
            looks_back and any(looks_ahead([dated(r)]) for r in linear.relations.values())
        )
        found = Solution(linear.setting, rules, _laws(linear, processes, write), True, policy.proved)
        found = replace(found, notes=(*notes, *standing(linear.setting))).explained(linear, exact=values)
    if not core or sum(length(formula) + 4 for formula in where.formulas(found)) <= LONGEST_SHOWN:
        return found
    leads = {name for r in linear.relations.values() for name, date in dated(r) if date > 0}
    wanted = [*core.variables, *(name for name in rules if name in leads and name not in core.variables)]
    return replace(found, core=tuple(wanted[: max(2, len(core.variables))]))


def _numerical(linear: LinearModel) -> Solution:
    from derive.analysis.solution.qz import solution  # SciPy is slow to import

    processes = _processes(linear)
    pencil, rule, lenient = solution(linear, processes)
    states, largest = pencil.entries[: pencil.predetermined], abs(rule).max(axis=0)
    rules: Rules = {}
    for name in (name for name in linear.model.variables if name not in processes):
        row = zip(states, rule[pencil.entries.index((name, 0))], largest, strict=True)
        kept = {state: sympy.Float(c, 12) for state, c, size in row if abs(c) > SMALLEST_SHOWN * size}
        rules[name] = {state: kept[state] for state in _ordered(linear, kept)}
    return Solution(
        linear.setting,
        rules,
        _laws(linear, processes, Writer(linear.lags, [])),
        False,
        notes=(UNIT_ROOTS,) * lenient,
    )


def standing(setting: Setting) -> list[str]:
    """Whether a solution by undetermined coefficients is the only one, if that can be decided."""
    with suppress(DeriveError, KeyError):
        return [STANDING[fallbacks.verdict(setting.numeric()).verdict]]
    return []


def _ordered(linear: LinearModel, states: Mapping[Entry, object]) -> list[Entry]:
    order = [*linear.model.variables, *linear.model.shocks]
    return sorted(states, key=lambda state: (order.index(state[0]), -state[1]))


def _processes(linear: LinearModel) -> list[str]:
    """The model's shock processes, unless they are all there is, or depend on each other within a period."""
    model, rows = linear.model, {name: dated(relation) for name, relation in linear.relations.items()}
    laws = [
        {v for v, date in rows[model.exogenous[name]] if v in model.variables and not date} for name in model.processes
    ]
    pasts = [{v for v, _ in rows[model.exogenous[name]] if v in model.variables} for name in model.processes]
    blocks = [
        block for block in matrices.blocks(pasts) if all(len(laws[n] & block.keys()) == 1 for n in block.values())
    ]
    found: list[str] = []
    for block in blocks:
        found += block if all(pasts[n] <= {*block, *found} for n in block.values()) else []
    return [name for name in model.processes if name in found and len(found) < len(model.variables)]


def _laws(linear: LinearModel, names: Sequence[str], write: Writer) -> Rules:
    found = solved_for([dated(linear.relations[linear.exogenous[name]]) for name in names], [(n, 0) for n in names])
    return {name: {state: write(law[state]) for state in _ordered(linear, law)} for (name, _), law in found.items()}
