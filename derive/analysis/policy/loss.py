"""The quadratic loss, by the method of Benigno and Woodford (2012).

Each equation but the policy rule is added to utility with a constant multiplier, chosen so that the linear terms
cancel. What is left is of second order, so a solution to first order serves to evaluate it.
"""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

import sympy

from derive.algebra import limits, matrices
from derive.algebra.field import WORK, Exact, TooLarge, precise
from derive.algebra.lags import SHIFT
from derive.algebra.powers import reduce_radicals
from derive.algebra.substitution import substitute
from derive.analysis.expansion import Expansion
from derive.analysis.linear.model import LinearModel
from derive.analysis.linear.pencil import Entry, dated
from derive.analysis.policy.quadratic_forms import Form, Products, Row, binding
from derive.analysis.steady_state.closed_form import NoFormula
from derive.analysis.steady_state.elimination import solve
from derive.model.equation import Equation
from derive.model.functions import written_out
from derive.model.planner import Objective
from derive.model.symbols import Dated, Expectation, placed

_INFLATION = re.compile(r"(?i)(p?pi[ei]?|pinf|infl\w*)_?[pwh]?")
NOT_OPTIMAL = (
    "a linear term cannot be removed, since a planner would not choose this steady state. "
    "Set trend inflation to zero, or add --efficient"
)


class Expanded(NamedTuple):
    """A formula's first derivatives, and its terms of second order, each doubled; all divided by `scale`."""

    slopes: Row
    curve: list[tuple[Entry, Entry, Exact]]
    scale: Exact


class Workings(NamedTuple):
    """Utility and the equations with a multiplier, around the `levels`; and the linear equations that shorten them."""

    utility: Expanded
    equations: Mapping[str, Expanded]
    levels: Mapping[str, Exact]
    rows: Mapping[str, Row]
    kept: Sequence[str]


@dataclass(frozen=True)
class Loss:
    """The objective is -1/2 of the discounted sum of `form`, in units of its slope in `unit`; with none, `form` itself.

    `rows` are the linear constraints that are left, and `multipliers` those of the equations, in the same units.
    """

    products: Products
    form: Form
    rows: Sequence[Row]
    slopes: Row
    multipliers: Mapping[str, Exact]
    unit: str | None
    rule: str | None
    expansions: Workings | None  # of an objective that is not quadratic already


def loss(linear: LinearModel, objective: Objective, rule: str | None, efficient: bool) -> Loss:
    """One period's loss, in inflation and output where the model's equations allow.

    Args:
        linear: the model to first order.
        objective: one period's utility, or for a linear model a quadratic loss; and the discount factor.
        rule: the equation that a planner would replace.
        efficient: expand around the steady state that a planner would choose if only the equations with no
            expectations bound her, as a subsidy would bring about.
    """
    assert objective.value is not None and objective.discount is not None
    model, whole = linear.model, linear.setting.whole
    named = objective.constraints or [equation.name for equation in model.equations if equation.name != rule]
    equations = [e.mapped(lambda side: written_out(side, whole)) for e in model.equations if e.name in named]
    utility = Equation("objective", objective.value, 0).mapped(lambda side: written_out(side, whole))
    utility.place, rows = model.place, {e.name: dated(linear.relations[e.name]) for e in equations}
    given = {*model.shocks, *(name for name, law in model.exogenous.items() if law in named)}
    valued = [name for name in model.variables if any(dated.name == name for dated in utility.atoms(Dated))]
    output = model.called("y x y_gap ygap gdp output", "^output")
    kept = [name for name in model.variables if name == model.inflation or _INFLATION.fullmatch(name)]
    kept += [output] if output and not model.is_linear else [name for name in valued if name not in given]
    order = list(dict.fromkeys([*kept, *valued, *model.variables, *model.shocks]))
    work = _Lagrangian(linear, utility, objective.discount, given)
    products = Products(linear, work.discount, given, sorted(order, key=given.__contains__))
    own = work.expanded(utility, linear.levels, scaled=not model.is_linear)
    multipliers: dict[str, Exact] = {}
    if model.is_linear or not own.slopes:
        form = products.form((one, other, c * _sign(linear, own) / 2) for one, other, c in own.curve)
        unit, expansions = None, None
    else:
        used = work.binding([e for e in equations if not (efficient and e.looks_ahead)])
        around = work.efficient(used, kept) if efficient else linear.levels
        own, parts = work.expanded(utility, around), {e.name: work.expanded(e, around) for e in used}
        multipliers, left = work.multipliers(own, parts)
        if left:
            raise model.error(NOT_OPTIMAL)
        weighted = [(one, other, m * c) for name, m in multipliers.items() for one, other, c in parts[name].curve]
        form = products.form((one, other, -c) for one, other, c in (*own.curve, *weighted))
        unit = next(name for (name, _), c in own.slopes.items() if c.rational in (1, -1))
        if efficient and around is not linear.levels:
            rows |= {name: part.slopes for name, part in parts.items()}
        usable = {name: row for name, row in rows.items() if not efficient or all(date < 1 for _, date in row)}
        expansions = Workings(own, {name: parts[name] for name in multipliers}, around.steady, usable, kept)
        form, left_rows = products.substituted(form, list(usable.values()), kept)
        with suppress(TooLarge), linear.field.allowing(WORK):
            form = products.simplest(form, left_rows, kept) if rule or objective.constraints else form
    if not form:
        raise model.error("to second order the objective does not depend on anything that policy can move")
    return Loss(products, form, list(rows.values()), own.slopes if unit else {}, multipliers, unit, rule, expansions)


def _sign(linear: LinearModel, own: Expanded) -> int:
    """-1 for an objective that is concave, and so is to be maximised."""
    trace = precise.fsum(linear.field.sample(c) for one, other, c in own.curve if one == other)
    return -1 if trace < 0 else 1


class _Lagrangian:
    def __init__(self, linear: LinearModel, utility: Equation, discount: sympy.Expr, given: set[str]) -> None:
        self.linear, self.field, self.utility, self.given = linear, linear.field, utility, given
        self.discount = self._valued(linear.levels.constant(discount, linear.model))

    def _valued(self, value: Exact) -> Exact:
        return self.linear.reduced(limits.at(value, self.linear.setting.values))

    def binding(self, equations: Sequence[Equation]) -> list[Equation]:
        """Those that can have a multiplier. The shocks' laws have no bearing on policy."""
        held = {e.name: {(dated.name, 0): e for dated in e.atoms(Dated)} for e in equations}
        rows = [row for row in held.values() if any(name not in self.given for name, _ in row)]
        wanted = self.given | {dated.name for dated in self.utility.atoms(Dated)}
        wanted |= {v for name, row in held.items() for v, _ in row if v not in self.linear.relations[name].terms}
        return [next(iter(row.values())) for row in binding(rows, wanted)]

    def expanded(self, equation: Equation, around: Expansion, scaled: bool = True) -> Expanded:
        """Its left side less its right. If `scaled`, divided by one slope: a positive one, for the objective."""
        formula, first_order = _outside_expectations(equation), replace(around, linear=True)
        order = list(self.linear.model.declared)
        slopes, curve = dict[Entry, Exact](), list[tuple[Entry, Entry, Exact]]()
        for each in sorted(formula.atoms(Dated), key=lambda d: (order.index(d.name), abs(d.offset), d.offset)):
            slope = formula.diff(each) * (each if getattr(each.args[0], "in_logs", False) else 1)
            with placed(equation.place):
                found = first_order.of(Equation(equation.name, slope, 0))
            slopes[entry := (each.name, int(each.offset))] = found.value
            curve += [(entry, (v, d), c) for v, p in found.slopes.items() for d, c in p.powers_of(SHIFT).items()]
        scales = [c for (name, _), c in slopes.items() if name not in self.given and c and matrices.is_safe(1 / c)]
        scales = [c for c in scales if not self.linear.vanishes(c)] if scaled else []
        if equation is self.utility:
            scales = [c for c in scales if self.field.sample(c) > 0] or [-c for c in scales]
        scale = scales[0] if scales else self.field.one
        found_slopes = {key: self._valued(c / scale) for key, c in slopes.items()}
        return Expanded(
            {key: c for key, c in found_slopes.items() if c},
            [(one, other, self._valued(c / scale)) for one, other, c in curve],
            self._valued(scale),
        )

    def multipliers(self, own: Expanded, parts: Mapping[str, Expanded]) -> tuple[dict[str, Exact], list[Exact]]:
        """Those that cancel the linear terms of the discounted sum, and the terms that they leave."""
        rows: dict[str, dict[str, Exact]] = {}
        for column, part in (("", own), *parts.items()):
            for (name, date), c in part.slopes.items():
                if name not in self.given:
                    row = rows.setdefault(name, {})
                    row[column] = c * self.discount**-date + row.get(column, 0)

        def keep(value: Exact) -> Exact:
            return self.linear.reduced(reduce_radicals(value)) if self.linear.is_real(value) else self.field.zero

        system = [{column: keep(c) for column, c in row.items()} for row in rows.values()]
        found = matrices.weights(system, parts, keep)
        sums = (sum((c * found.get(k, 0) if k else c for k, c in row.items()), self.field.zero) for row in system)
        return found, [value for value in map(keep, sums) if value]

    def efficient(self, equations: Sequence[Equation], kept: Sequence[str]) -> Expansion:
        """The expansion around levels that solve these equations and leave no linear term."""
        base, model = self.linear.levels, self.linear.model
        if not self._left(base, equations):
            return base
        moving = [
            v
            for v in model.variables
            if v not in self.given and any(v == d.name for e in (self.utility, *equations) for d in e.atoms(Dated))
        ]
        moving = [name for name in moving if name != model.inflation and not _INFLATION.fullmatch(name)]
        for free in ([name for name in moving if base.steady[name].rational is None], moving):
            symbols = {name: f"{name}_efficient" for name in free}
            for name, symbol in symbols.items():
                self.field.sample_point[symbol] = Fraction(str(self.field.sample(base.steady[name])))
            trial = replace(base, steady={**base.steady, **{v: self.field.symbol(s) for v, s in symbols.items()}})
            residuals = [self._valued(trial.of(equation).value) for equation in equations]
            positive = [symbol for symbol in symbols.values() if self.field.sample_point[symbol] > 0]
            links, *_ = solve([*residuals, *self._left(trial, equations)], list(symbols.values()), positive)
            values: dict[str, Exact] = {}
            for link in links:
                values[link.name] = substitute(link.value, values)
            found = replace(base, steady={name: substitute(value, values) for name, value in trial.steady.items()})
            gaps = (self._valued(found.of(equation).value) for equation in equations)
            if not any(gap and self.linear.is_real(reduce_radicals(gap)) for gap in gaps) and not self._left(
                found, equations
            ):
                return found
        raise NoFormula("no closed form was found for the efficient steady state: put a subsidy in the model")

    def _left(self, around: Expansion, equations: Sequence[Equation]) -> list[Exact]:
        parts = {equation.name: self.expanded(equation, around) for equation in equations}
        return self.multipliers(self.expanded(self.utility, around), parts)[1]


def _outside_expectations(equation: Equation) -> sympy.Expr:
    """The left side less the right, as it stands under one expectation."""
    gap = equation.left - equation.right
    stand_ins = {node: sympy.Dummy() for node in gap.atoms(Expectation)}
    outer = gap.xreplace(stand_ins)
    if any(outer.diff(one).has(*stand_ins.values()) for one in stand_ins.values()):
        raise equation.error("it is not linear in its expectations: give each expectation a variable of its own")
    return gap.replace(Expectation, lambda _, inside: inside) if stand_ins else gap
