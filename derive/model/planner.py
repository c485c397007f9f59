"""A planner's problem, and the conditions that close a model which has no policy rule."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import TYPE_CHECKING, Any, NamedTuple

import sympy

from derive.errors import DeriveError
from derive.model import recursion
from derive.model.equation import Equation
from derive.model.functions import approximately
from derive.model.lagrangian import whole_sum
from derive.model.symbols import Dated, Expectation, Shock, Variable, shifted, t

if TYPE_CHECKING:
    import numpy as np

    Array = np.ndarray[Any, np.dtype[np.float64]]

MOST_ITERATIONS = 5000


@dataclass(frozen=True)
class Objective:
    """The expected sum of `discount**t` times one period's `value`. Either may be unknown.

    If the model holds a planner's conditions, `constraints` names its other equations.
    """

    value: sympy.Expr | None
    discount: sympy.Expr | None
    constraints: tuple[str, ...] | None = None
    whose: str = ""  # the agent, if it is a problem's


class Closure(NamedTuple):
    """What a planner adds to a model: equations, and variables with their starting values."""

    equations: list[Equation]
    starts: dict[Variable, sympy.Expr]


def _multipliers(numbers: Iterable[int], taken: Iterable[str]) -> dict[int, Variable]:
    stem = "MULT_" if not any(name.startswith("MULT_") for name in taken) else "PLANNER_MULT_"
    about = "the planner's multiplier on equation"
    return {
        n: Variable(f"{stem}{n + 1}", deviation="level", tex=rf"\mu_{{{n + 1}}}", meaning=f"{about} {n + 1}")
        for n in numbers
    }


def _slope(lagrangian: sympy.Expr, variable: Variable, discount: sympy.Expr, leads: bool = True) -> sympy.Expr:
    """The derivative of the discounted sum by today's value of a variable; without `leads`, given expectations."""
    dates = sorted(dated.offset for dated in lagrangian.atoms(Dated) if dated.args[0] == variable)
    return sympy.Add(
        *(discount**-date * shifted(lagrangian.diff(variable[t + date]), -date) for date in dates if leads or date < 1)
    )


def commitment(objective: Objective, constraints: Sequence[Equation], variables: Sequence[Variable]) -> Closure:
    """The Ramsey planner's conditions, from the timeless perspective, with a multiplier on each equation."""
    assert objective.value is not None and objective.discount is not None
    weights = _multipliers(range(len(constraints)), (variable.name for variable in variables))
    lagrangian = objective.value + sum(m[t] * (constraints[n].left - constraints[n].right) for n, m in weights.items())
    conditions = [Equation(f"planner's {v.name}", _slope(lagrangian, v, objective.discount), 0) for v in variables]
    return Closure(conditions, dict.fromkeys(weights.values(), sympy.S.Zero))


def discretion(objective: Objective, constraints: Sequence[Equation], variables: Sequence[Variable]) -> Closure:
    """The conditions of a planner who chooses anew each period, for a linear model and a quadratic objective.

    Today's states move tomorrow's choices by a matrix X, and its multipliers by M. Their entries join the model as
    constant variables, with the equations that they solve, so they follow the parameters.
    """
    assert objective.value is not None and objective.discount is not None
    gaps, chosen = binding(objective.value, [e.left - e.right for e in constraints], variables)
    weights = _multipliers(gaps, (variable.name for variable in variables))
    lagrangian = objective.value + sum(weights[n][t] * gap for n, gap in gaps.items())
    slopes = {v: _slope(lagrangian, v, objective.discount, leads=False) for v in chosen}
    if any(abs(d.offset) > 1 for d in lagrangian.atoms(Dated) if d.args[0] in chosen):
        raise DeriveError("under discretion a variable may have one lead and one lag: add variables for the others")
    if any(d.has(Dated) for slope in slopes.values() for d in (slope.diff(each) for each in slope.atoms(Dated))):
        raise DeriveError("discretion needs a linear model and a quadratic objective")
    starts = dict.fromkeys(weights.values(), sympy.S.Zero)
    states, own = [v for v in chosen if lagrangian.has(v[t - 1])], [*chosen, *weights.values()]
    about = "how a state moves the choices under discretion"
    rule = {(v, s): Variable(f"D_{v.name}_{s.name}", deviation="level", meaning=about) for v, s in product(own, states)}
    for state in states:
        slopes[state] += sum(lagrangian.diff(v[t + 1]) * rule[v, state][t] for v in chosen)
    equations = [Equation(f"planner's {v.name}", slope, 0) for v, slope in slopes.items()]
    for state, (n, row) in product(states, enumerate([*gaps.values(), *slopes.values()])):
        ahead = (row.diff(v[t + 1]) * rule[v, s][t] * rule[s, state][t] for v, s in rule)
        total = row.diff(state[t - 1]) + sum(row.diff(v[t]) * rule[v, state][t] for v in own) + sum(ahead)
        equations.append(Equation(f"response {n + 1} to {state.name}", total, 0))
    if states:
        found = _first_guess(objective, list(gaps.values()), chosen, states)
        starts |= {rule[v, s]: sympy.Rational(found[own.index(v), states.index(s)]) for v, s in rule}
    return Closure(equations, starts)


def binding(
    value: sympy.Expr, gaps: Sequence[sympy.Expr], variables: Sequence[Variable]
) -> tuple[dict[int, sympy.Expr], list[Variable]]:
    """Without the shock processes, and without each equation that has a variable of no concern to itself."""
    left, chosen = dict(enumerate(gaps)), list(variables)
    while True:
        holding = {v: [n for n, gap in left.items() if gap.has(v)] for v in chosen}
        idle = ((v, rows[0]) for v, rows in holding.items() if len(rows) == 1 and not value.has(v))
        given = (
            (v, n)
            for v, rows in holding.items()
            for n in rows
            if left[n].has(Shock) and left[n].atoms(Variable) & set(chosen) == {v} and not left[n].has(v[t + 1])
        )
        if (pair := next(given, None) or next(idle, None)) is None:
            return left, chosen
        chosen.remove(pair[0])
        del left[pair[1]]


def _first_guess(
    objective: Objective, gaps: Sequence[sympy.Expr], chosen: Sequence[Variable], states: Sequence[Variable]
) -> Array:
    import numpy as np  # few files need it this early

    assert objective.value is not None and objective.discount is not None
    entries = [*(s[t - 1] for s in states), *(v[t] for v in chosen)]

    def numbers(formulas: Iterable[sympy.Expr], by: Sequence[Dated]) -> Array:
        return np.array([[approximately(formula.diff(dated)) for dated in by] for formula in formulas]).reshape(
            -1, len(by)
        )

    curvature = numbers((objective.value.diff(entry) for entry in entries), entries)
    now, ahead = numbers(gaps, entries), numbers(gaps, [v[t + 1] for v in chosen])
    return markov_perfect(curvature, now, ahead, [chosen.index(s) for s in states], approximately(objective.discount))


def markov_perfect(curvature: Array, now: Array, ahead: Array, states: Sequence[int], discount: float) -> Array:
    """The choices x and then the multipliers, in terms of the lags s of the `states` among x.

    With z = [s, x], each period's planner makes z' curvature z / 2 plus tomorrow's value stationary, subject to
    `now z + ahead x(+1) = 0` and to tomorrow's rule. That is iterated back from a last period (Oudiz and Sachs, 1985).
    """
    import numpy as np

    known, count = len(states), ahead.shape[1]
    rule, value, into = np.zeros((count + len(now), known)), np.zeros((known, known)), known + np.array(states)
    for _ in range(MOST_ITERATIONS):
        weights, bound = curvature.copy(), now.copy()
        weights[np.ix_(into, into)] += discount * value
        bound[:, into] += ahead @ rule[:count]
        system = np.block([[weights[known:], bound[:, known:].T], [bound, np.zeros((len(now), len(now)))]])
        last, rule = rule, -np.linalg.lstsq(system[:, known:], system[:, :known])[0]
        path = np.vstack([np.eye(known), rule[:count]])
        value = path.T @ weights @ path
        if not np.abs(rule).max() < 1e12:
            break
        if np.abs(rule - last).max() < 1e-13 * (1 + np.abs(rule).max()):
            return np.asarray(rule, dtype=float)
    raise DeriveError("the iteration for the policy under discretion does not settle")


def of_households(equations: Iterable[Equation], given: sympy.Expr | None) -> Objective | None:
    """From a `given` infinite sum, or else from the first problem with constraints and a constant discount factor."""
    if given is not None:
        return _of_sum(given)
    problems = sorted((e.origin for e in equations if e.origin is not None), key=lambda problem: problem.place)
    for problem in (problem for problem in problems if problem.constraints):
        value = problem.lagrangian.value
        if found := _of_bellman(value) if value else _of_sum(problem.objective):
            return replace(found, whose=problem.name)
    return None


def _of_sum(objective: sympy.Expr) -> Objective | None:
    if (total := whole_sum(objective)) is None:
        return None
    body, index = recursion.summand_of(total)
    factor, rest = body.as_independent(Dated, as_Add=False)
    discount = sympy.powsimp(factor.xreplace({index: index + 1}) / factor)
    first = rest.xreplace({index: 0})
    if discount.has(index) or shifted(first, index) != rest:
        return None
    return Objective(factor.xreplace({index: 0}) * first, discount)


def _of_bellman(value: Equation) -> Objective | None:
    later, plain = shifted(value.left, 1), value.right.replace(Expectation, lambda _, inside: inside)
    return None if (discount := plain.diff(later)).has(Dated) else Objective(plain.xreplace({later: 0}), discount)
