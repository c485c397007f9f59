"""The solution: each variable in terms of the states."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import sympy

from codegen.blocks import Block, Formula, Paragraph
from codegen.infix import Infix
from codegen.nodes import Ordered, raised, times
from derive.analysis.linear.pencil import Entry
from derive.analysis.stability.stable_modes import NamedRoot
from derive.results.base import Result, conditions, source, with_names
from derive.results.notation import Notation
from derive.results.terms import Writer, negated
from derive.results.where import Named

Rules = dict[str, dict[Entry, sympy.Expr]]
SMALLEST_SHOWN = 1e-12  # of a numerical coefficient, relative to the largest on its state
GUESS = "Guess that each variable is linear in the states, and match coefficients."
PROVED = f"{GUESS} This is proved by substitution to solve the linear model, wherever the denominators are not zero"
CHECKED = "derived exactly, and checked by substitution to 30 digits at a generic point"
DERIVED = f"{GUESS} This is {CHECKED}"
SET_ASIDE = "The other variables are set aside: given these, each follows from its own linear equation."
RESTING = "set aside as zero to first order. No shock moves it, so it stays at its steady state if it starts there."
UNIT_ROOTS = "A root on the unit circle, or within 1e-6 outside it, is counted as stable, as Dynare does."


@dataclass(frozen=True, repr=False)
class Solution(Result):
    """`policy[variable][state]` is a coefficient, and `laws` gives the shock processes in the same way."""

    rules: Rules
    processes: Rules
    closed: bool
    proved: bool = True
    core: tuple[str, ...] = ()  # the only variables to print, if all would be too long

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
            name: {state: c for state, c in rule.items() if state[0] not in self.resting}
            for name, rule in self.rules.items()
            if name in (self.core or self.rules) and name not in self.resting
        }
        notes = [f"{', '.join(self.resting)}: {RESTING}"] * bool(self.resting)
        return replace(self, rules=rules, notes=(*notes, *self.notes))

    def _condensed(self, blocks: list[Block], notation: Notation) -> list[Block]:
        return with_names(blocks, notation)

    @property
    def resting(self) -> list[str]:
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


def _keyed(rules: Rules) -> dict[str, dict[str, sympy.Expr]]:
    return {v: {Infix().dated(name, sympy.Integer(date)): c for (name, date), c in r.items()} for v, r in rules.items()}
