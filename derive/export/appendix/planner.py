"""The problem and the Lagrangian of a planner, under commitment or under discretion."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import count

import sympy

from codegen.nodes import Name, Ordered, times
from derive.export.appendix.working import ASSUMED, Working, in_expectation, optimum
from derive.model.equation import Equation
from derive.model.functions import approximately
from derive.model.model import Model
from derive.model.planner import binding, commitment
from derive.model.symbols import Dated, Expectation, Variable, shifted, t
from derive.results.arranged import readable
from derive.results.notation import Notation


def plan(working: Working, model: Model, notation: Notation) -> str:
    """The label of the Lagrangian, whose derivatives are among the model's equations; or nothing if they are not."""
    objective = model.objective
    if objective is None or objective.constraints is None or objective.discount is None or objective.value is None:
        return ""
    constraints = [equation for equation in model.equations if equation.name in objective.constraints]
    gaps = [equation.left - equation.right for equation in constraints]
    chosen = [variable for variable in model.variables.values() if any(gap.has(variable) for gap in gaps)]
    closure = commitment(objective, constraints, chosen)
    multipliers = list(closure.starts)
    curvature = sympy.Add(*(objective.value.diff(variable[t], 2) for variable in chosen))
    planner = _Planner(
        working, notation, objective.value, "min" if model.is_linear and approximately(curvature) > 0 else "max"
    )
    if {str(e.left) for e in closure.equations} <= {str(e.left) for e in model.equations}:
        return planner.committed(chosen, dict(zip(multipliers, gaps, strict=True)), objective.discount)
    bound, chosen = binding(objective.value, gaps, chosen)
    if all(multipliers[n].name in model.variables for n in bound):
        return planner.anew(chosen, {multipliers[n]: gap for n, gap in bound.items()})
    return ""


@dataclass(frozen=True)
class _Planner:
    """`flow` is one period's objective. `priced` gives each multiplier its constraint, as a formula that is zero."""

    working: Working
    notation: Notation
    flow: sympy.Expr
    aim: str

    def _problem(self, words: str, chosen: Sequence[Variable], objective: sympy.Expr) -> None:
        sign = optimum(self.aim, (self.notation.latex.printer(variable[t]) for variable in chosen))
        self.working.heading("The planner")
        self.working.say(words)
        self.working.show("objective:planner", Name(self.aim, sign), objective, ASSUMED, sign="")

    def _lagrangian(self, which: str, formula: sympy.Expr) -> str:
        self.working.say(f"With a multiplier on each {which}, define the Lagrangian as")
        return self.working.show("planner:lagrangian", Name("L", r"\mathcal{L}"), formula, None)

    def committed(self, chosen: Sequence[Variable], priced: Mapping[Variable, sympy.Expr], discount: sympy.Expr) -> str:
        index = self.notation.index("kjsn")

        def discounted(*terms: sympy.Expr) -> sympy.Expr:
            return Expectation(t, sympy.Sum(times(discount**index, Ordered(*terms)), (index, 0, sympy.oo)))

        flow = readable(shifted(self.flow, index))
        words = "Subject to the economy's equations, the planner commits to a plan that solves"
        self._problem(words, chosen, discounted(flow))
        terms = (times(m[t + index], readable(shifted(in_expectation(gap), index))) for m, gap in priced.items())
        label = self._lagrangian("of those equations", discounted(flow, *terms))
        self.working.say("Past promises are kept, and its derivatives are the last equations below.")
        return label

    def anew(self, chosen: Sequence[Variable], priced: Mapping[Variable, sympy.Expr]) -> str:
        """Under discretion. With no state, nothing that is chosen today moves expectations or tomorrow's loss."""
        if any(each.has(variable[t - 1]) for each in (self.flow, *priced.values()) for variable in chosen):
            self.working.say(
                "The planner chooses anew each period, and knows how the states move later choices. "
                "Its conditions, and those responses, are the last equations below."
            )
            return ""
        self._problem("The planner cannot commit, so in each period it solves", chosen, readable(self.flow))
        self.working.say(
            "It takes expectations and shocks as given. An equation that can be met by a variable of no concern to it "
            "does not bind."
        )
        leads = sorted({d for gap in priced.values() for d in gap.atoms(Dated) if d.offset > 0}, key=str)
        if leads:
            self.working.say("Define")
        given = {lead: self._forecast(lead) for lead in leads}
        certain = (gap.replace(Expectation, lambda _, inside: inside).xreplace(given) for gap in priced.values())
        terms = (times(m[t], readable(gap)) for m, gap in zip(priced, certain, strict=True))
        label = self._lagrangian("equation that binds", Ordered(readable(self.flow), *terms))
        self.working.say("Its derivatives are the last equations below.")
        return label

    def _forecast(self, lead: Dated) -> Dated:
        """Show a new variable for its expectation."""
        forecast = Variable(f"{lead.name}_expected_{lead.offset}")
        self.notation.add(forecast.name, (f"f_{{{n}}}" for n in count(1)))
        self.working.show(f"planner:expected:{lead.name}", forecast[t], Expectation(t, lead), None)
        return forecast[t]


def simplest(equation: Equation, model: Model) -> Equation:
    """A planner's condition that is a mere product says that its one multiplier is zero."""
    constraints = model.objective.constraints if model.objective else None
    if constraints is not None and equation.name not in constraints and equation.left.is_Mul:
        held = {variable for e in model.equations if e.name in constraints for variable in e.atoms(Variable)}
        own = [factor for factor in equation.left.args if factor.atoms(Variable) - held]
        if len(own) == 1 and isinstance(own[0], Dated):
            return equation.mapped(lambda side: own[0] if side == equation.left else side)
    return equation
