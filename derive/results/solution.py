"""The solution: each variable in terms of the states."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import sympy

from codegen.blocks import Block, Formula, Paragraph
from codegen.infix import Infix
from codegen.nodes import Ordered, raised, times
from derive.analysis import fallbacks
from derive.analysis.linear.model import LinearModel
from derive.analysis.linear.pencil import Entry, dated
from derive.analysis.setting import Setting
from derive.analysis.solution.undetermined_coefficients import solved_for, undetermined_coefficients
from derive.analysis.stability.stable_modes import NamedRoot
from derive.errors import DeriveError
from derive.results.base import Result, conditions, source, with_names
from derive.results.notation import Notation
from derive.results.terms import Writer, negated
from derive.results.where import Named

Rules = dict[str, dict[Entry, sympy.Expr]]
SMALLEST_SHOWN = 1e-12  # of a numerical coefficient, relative to the largest on its state
CLOSED_FORM = (
    "Guess that each variable is linear in the states, and match coefficients. This is proved by substitution to "
    "solve the linear model, wherever the denominators are not zero"
)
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

    @staticmethod
    def found(setting: Setting) -> Solution:
        """In closed form; or else, where every parameter has a value, in numbers."""
        try:
            return fallbacks.derived(setting, Solution.of)
        except fallbacks.OUT_OF_REACH:
            if not setting.is_numeric:
                raise
        return Solution._numerical(fallbacks.at_numbers(setting))

    @staticmethod
    def of(linear: LinearModel) -> Solution:
        if linear.is_rounded:
            return Solution._numerical(linear)
        policy = undetermined_coefficients(linear)
        write = Writer(linear.lags, [c for rule in policy.rules.values() for c in rule.values()])
        rules = {name: {s: write(rule[s]) for s in _ordered(linear, rule)} for name, rule in policy.rules.items()}
        notes = ["The stable roots are chosen as at the calibration."] * any(
            d < 0 for r in rules.values() for _, d in r
        )
        roots, notes = named_roots(policy.roots, write), notes + standing(linear.setting)
        found = Solution(linear.setting, rules, _laws(linear, write), True, where=roots, notes=tuple(notes))
        return found.explained(linear)

    @staticmethod
    def _numerical(linear: LinearModel) -> Solution:
        from derive.analysis.solution.qz import solution  # SciPy is slow to import

        processes = linear.model.processes
        pencil, rule, lenient = solution(linear, processes)
        states, largest = pencil.entries[: pencil.predetermined], abs(rule).max(axis=0)
        rules: Rules = {}
        for name in (name for name in linear.model.variables if name not in processes):
            row = zip(states, rule[pencil.entries.index((name, 0))], largest, strict=True)
            kept = {state: sympy.Float(c, 12) for state, c, size in row if abs(c) > SMALLEST_SHOWN * size}
            rules[name] = {state: kept[state] for state in _ordered(linear, kept)}
        return Solution(
            linear.setting, rules, _laws(linear, Writer(linear.lags, [])), False, notes=(UNIT_ROOTS,) * lenient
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
        return {"policy": policy, "laws": laws, "known": "proved" if self.closed else "numerical, in double precision"}

    def _blocks(self, notation: Notation) -> list[Block]:
        assert self.setting is not None

        def formulas(rules: Rules) -> list[Formula]:
            def term(state: Entry, weight: sympy.Expr) -> sympy.Expr:
                return times(weight, notation.deviation(state[0], sympy.Integer(state[1])))

            return [
                Formula(term((name, 0), sympy.S.One), Ordered(*(term(*item) for item in rule.items())), name)
                for name, rule in rules.items()
            ]

        lead = CLOSED_FORM if self.closed else "The solution (numerical, in double precision)"
        blocks = [Paragraph([lead, *conditions(self.setting), ":"]), *with_names(formulas(self.rules), notation)]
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


def _laws(linear: LinearModel, write: Writer) -> Rules:
    names = linear.model.processes
    found = solved_for([dated(linear.relations[linear.exogenous[name]]) for name in names], [(n, 0) for n in names])
    return {name: {state: write(law[state]) for state in _ordered(linear, law)} for (name, _), law in found.items()}


def _keyed(rules: Rules) -> dict[str, dict[str, sympy.Expr]]:
    return {v: {Infix().dated(name, sympy.Integer(date)): c for (name, date), c in r.items()} for v, r in rules.items()}
