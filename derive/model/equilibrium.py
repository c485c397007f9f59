"""From the equations that a user lists to those that hold at date t, by what the agents' problems say of them."""

from __future__ import annotations

from collections.abc import Collection

import sympy

from derive.model.equation import Equation, Inequality
from derive.model.symbols import Dated, Variable, shifted

REDATED = "{0}[t + 1] is chosen at date t, so the results call it {0}, and what is inherited {0}(-1)"


def in_equilibrium(equations: tuple[Equation, ...]) -> tuple[tuple[Equation, ...], list[Variable]]:
    """The equations, and the stocks whose dates were moved to the period in which they are chosen.

    A constraint that is dated ahead is moved back, an inequality becomes its complementary slackness, and a value
    that the conditions hold gets its Bellman equation.
    """
    lagrangians = [problem.lagrangian for problem in dict.fromkeys(e.origin for e in equations if e.origin)]
    for each in lagrangians:
        equations = tuple(each.in_equilibrium(equations))
        if (
            each.value
            and each.objective.has(sympy.oo)
            and any(e.atoms(Variable) & {each.value.left.args[0]} for e in equations)
        ):
            equations += (each.value,)
    for stray in (equation for equation in equations if isinstance(equation, Inequality)):
        raise stray.error("an inequality must be a constraint of a problem whose conditions are in the model")
    stocks = sorted({stock for each in lagrangians for stock in each.stocks}, key=str)
    return tuple(e.mapped(lambda side: earlier(side, stocks)) if stocks else e for e in equations), stocks


def earlier(node: sympy.Expr, stocks: Collection[Variable]) -> sympy.Expr:
    """With these variables dated one period earlier."""
    return node.xreplace({dated: shifted(dated, -1) for dated in node.atoms(Dated) if dated.args[0] in stocks})
