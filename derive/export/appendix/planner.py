"""The problem and the Lagrangian of a planner who can commit."""

from __future__ import annotations

from collections.abc import Sequence

import sympy

from codegen.nodes import Name, Ordered, times
from derive.export.appendix.working import ASSUMED, Working, in_expectation
from derive.model.equation import Equation
from derive.model.functions import approximately
from derive.model.model import Model
from derive.model.planner import commitment
from derive.model.symbols import Dated, Expectation, Variable, shifted, t
from derive.results.arranged import readable
from derive.results.notation import Notation


def plan(working: Working, model: Model, notation: Notation) -> str:
    """The label of the Lagrangian, whose derivatives are among the model's equations; or nothing if they are not."""
    objective = model.objective
    if objective is None or objective.constraints is None or objective.discount is None or objective.value is None:
        return ""
    constraints = [equation for equation in model.equations if equation.name in objective.constraints]
    chosen = [variable for variable in model.variables.values() if any(e.has(variable) for e in _gaps(constraints))]
    closure, index = commitment(objective, constraints, chosen), sympy.Symbol("k", integer=True)
    if not {str(e.left) for e in closure.equations} <= {str(e.left) for e in model.equations}:
        return ""

    def discounted(*terms: sympy.Expr, patience: sympy.Expr = objective.discount) -> sympy.Expr:
        return Expectation(t, sympy.Sum(times(patience**index, Ordered(*terms)), (index, 0, sympy.oo)))

    curvature = sympy.Add(*(objective.value.diff(variable[t], 2) for variable in chosen))
    aim = "min" if model.is_linear and approximately(curvature) > 0 else "max"
    operator = Name(aim, rf"\{aim}_{{{', '.join(notation.latex.printer(variable[t]) for variable in chosen)}}}")
    flow = readable(shifted(objective.value, index))
    working.heading("The planner")
    working.say("Subject to the economy's equations, the planner commits to a plan that solves")
    working.show("objective:planner", operator, discounted(flow), ASSUMED, sign="")
    working.say("With a multiplier on each of those equations, define the Lagrangian as")
    pairs = zip(closure.starts, _gaps(constraints), strict=True)
    priced = (times(multiplier[t + index], readable(shifted(in_expectation(gap), index))) for multiplier, gap in pairs)
    label = working.show("planner:lagrangian", Name("L", r"\mathcal{L}"), discounted(flow, *priced), None)
    working.say("Past promises are kept, and its derivatives are the last equations below.")
    return label


def simplest(equation: Equation, model: Model) -> Equation:
    """A planner's condition that is a mere product says that its one multiplier is zero."""
    constraints = model.objective.constraints if model.objective else None
    if constraints is not None and equation.name not in constraints and equation.left.is_Mul:
        held = {variable for e in model.equations if e.name in constraints for variable in e.atoms(Variable)}
        own = [factor for factor in equation.left.args if factor.atoms(Variable) - held]
        if len(own) == 1 and isinstance(own[0], Dated):
            return equation.mapped(lambda side: own[0] if side == equation.left else side)
    return equation


def _gaps(equations: Sequence[Equation]) -> list[sympy.Expr]:
    return [equation.left - equation.right for equation in equations]
