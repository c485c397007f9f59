"""The solution: each variable in terms of the states."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import sympy

from codegen.blocks import Block, Formula, Paragraph
from codegen.infix import Infix
from codegen.nodes import Ordered, length, raised, times
from derive.algebra import matrices
from derive.analysis import fallbacks
from derive.analysis.linear.core import Core
from derive.analysis.linear.model import LinearModel
from derive.analysis.linear.pencil import Entry, dated
from derive.analysis.setting import Setting
from derive.analysis.solution.undetermined_coefficients import solved_for, undetermined_coefficients
from derive.analysis.stability.stable_modes import NamedRoot, looks_ahead
from derive.errors import DeriveError
from derive.results import where
from derive.results.base import Result, conditions, source, valid_at_calibration, with_names
from derive.results.notation import Notation
from derive.results.terms import Writer, negated
from derive.results.where import Named

Rules = dict[str, dict[Entry, sympy.Expr]]
SMALLEST_SHOWN = 1e-12  # of a numerical coefficient, relative to the largest on its state
LONGEST_SHOWN = 350  # leaves
GUESS = "Guess that each variable is linear in the states, and match coefficients."
PROVED = f"{GUESS} This is proved by substitution to solve the linear model, wherever the denominators are not zero"
CHECKED = "derived exactly, and checked by substitution to 30 digits at a generic point"
DERIVED = f"{GUESS} This is {CHECKED}"
SET_ASIDE = "The other variables are set aside: given these, each follows from its own linear equation."
RESTING = "set aside as zero to first order. No shock moves it, so it stays at its steady state if it starts there."
UNIT_ROOTS = "A root on the unit circle, or within 1e-6 outside it, is counted as stable, as Dynare does."
STANDING = {
    "unique": "At the calibration it is the only stable solution.",
    "many": "At the calibration there are other stable solutions too; this one has the fewest states.",
    "none": "At the calibration there is no stable solution, so this one is explosive there.",
    "unit-root": "At the calibration there is a root on the unit circle.",
}


@dataclass(frozen=True, repr=False)
class Solution(Result):
    """`policy[variable][state]` is a coefficient, and `laws` gives the shock processes in the same way."""

    rules: Rules
    processes: Rules
    closed: bool
    proved: bool = True
    core: tuple[str, ...] = ()  # the only variables to print, if all would be too long

    @staticmethod
    def found(setting: Setting) -> Solution:
        """In closed form; or else, where every parameter has a value, in numbers."""
        try:
            return valid_at_calibration(
                setting, lambda each: fallbacks.derived(each, Solution.of, names_first=fallbacks.has_core(each))
            )
        except fallbacks.OUT_OF_REACH:
            if not setting.is_numeric:
                raise
        return Solution._numerical(fallbacks.at_numbers(setting))

    @staticmethod
    def of(linear: LinearModel) -> Solution:
        if linear.is_rounded:
            return Solution._numerical(linear)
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

    @staticmethod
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

    @property
    def policy(self) -> dict[str, dict[str, sympy.Expr]]:
        return _keyed(self.rules)

    @property
    def laws(self) -> dict[str, dict[str, sympy.Expr]]:
        return _keyed(self.processes)

    def _json(self) -> dict[str, Any]:
        policy, laws = (
            {name: {state: source(c) for state, c in rule.items()} for name, rule in part.items()}
            for part in (self.policy, self.laws)
        )
        known = "numerical, in double precision" if not self.closed else "proved" if self.proved else CHECKED
        return {"policy": policy, "laws": laws, "known": known}

    def _shown(self) -> Solution:
        rules = {
            name: {state: c for state, c in rule.items() if state[0] not in self._resting}
            for name, rule in self.rules.items()
            if name in (self.core or self.rules) and name not in self._resting
        }
        notes = [f"{', '.join(self._resting)}: {RESTING}"] * bool(self._resting)
        return replace(self, rules=rules, notes=(*notes, *self.notes))

    def _condensed(self, blocks: list[Block], notation: Notation) -> list[Block]:
        return with_names(blocks, notation)

    @property
    def _resting(self) -> list[str]:
        """The variables that no shock moves, as none moves price dispersion at zero inflation."""
        found = [name for name, rule in self.rules.items() if {state for state, _ in rule} == {name}]
        return found if self.setting and self.setting.model.shocks and self.setting.model.phillips is None else []

    def _blocks(self, notation: Notation) -> list[Block]:
        assert self.setting is not None

        def formulas(rules: Rules) -> list[Formula]:
            def term(state: Entry, weight: sympy.Expr) -> sympy.Expr:
                return times(weight, notation.deviation(state[0], sympy.Integer(state[1])))

            return [
                Formula(term((name, 0), sympy.S.One), Ordered(*(term(*item) for item in rule.items())), name)
                for name, rule in rules.items()
            ]

        lead = (PROVED if self.proved else DERIVED) if self.closed else "The solution (numerical, in double precision)"
        blocks: list[Block] = [Paragraph([lead, *conditions(self.setting), ":"]), *formulas(self.rules)]
        blocks += [Paragraph([SET_ASIDE])] * bool(self.core)
        return blocks + (
            [Paragraph(["The shock processes follow"]), *formulas(self.processes)] if self.processes else []
        )


def named_roots(roots: Iterable[NamedRoot], write: Writer) -> tuple[Named, ...]:
    spreads = [(root, raised(write(root.spread), sympy.S.Half)) for root in roots]
    return tuple(Named(r.name, Ordered(write(r.half), s if r.sign > 0 else negated(s))) for r, s in spreads)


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


def _keyed(rules: Rules) -> dict[str, dict[str, sympy.Expr]]:
    return {v: {Infix().dated(name, sympy.Integer(date)): c for (name, date), c in r.items()} for v, r in rules.items()}
