"""Equations that repeat each other, counts that do not match, and the variables that are then left open."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence

import numpy as np
import sympy
from scipy.optimize import linear_sum_assignment

from derive.analysis.diagnosis.faults import MOST_BLAMED, Fault, Wording, counted, listed
from derive.analysis.diagnosis.first_order import FloatModel
from derive.analysis.solution.qz import Array
from derive.model.equation import Equation
from derive.model.model import Model
from derive.model.symbols import Dated, Variable

GENERIC = 0.83 + 0.41j, -0.57 + 0.92j  # two values of z at which no model has a root by design
SINGULAR = 1e-10  # a singular value, as a share of the largest
NEGLIGIBLE = 1e-6  # a weight in a combination, as a share of the largest
OWNED = 3.0  # the cost of leaving a variable open that has an equation with it alone on the left
MOST_DROPPED = 15  # equations without which the model is tried
IMPOSSIBLE = 1e6  # the cost of pairing an equation with a variable that it lacks


def combinations_in(system: FloatModel, z: complex = GENERIC[0]) -> list[dict[int, complex]]:
    """The smallest sets of rows that are dependent, each with the weights under which it vanishes.

    They span the left null space of A(z), and are its basis in echelon form from the last row back.
    """
    left, sizes, _ = np.linalg.svd(system.at(z) * system.scales)
    basis, units = left[:, int((sizes > SINGULAR * sizes.max()).sum()) :].conj().T, system.scales[:, 0]
    for n in range(len(basis)):
        vector = basis[n] / np.abs(basis[n]).max()
        pivot = np.flatnonzero(np.abs(vector) > 100 * NEGLIGIBLE)[-1]
        basis -= np.outer(basis[:, pivot], vector / vector[pivot])
        basis[n] = vector
    kept = [np.flatnonzero(np.abs(vector) > NEGLIGIBLE * np.abs(vector).max()) for vector in basis]
    numbers = list(system.rows)
    basis = basis * units * [z ** system.lag(n) for n in numbers]
    found = [{numbers[k]: complex(vector[k]) for k in own} for vector, own in zip(basis, kept, strict=True)]
    return sorted(({n: w / each[min(each)] for n, w in each.items()} for each in found), key=len)


def _names(side: sympy.Expr) -> set[str]:
    return {each.name for each in side.atoms(Dated) if isinstance(each.args[0], Variable)}


def _costs(equations: Sequence[Equation], variables: Sequence[str]) -> Array:
    """Of taking an equation to be the one for a variable. It is least where that stands alone on the left."""
    costs = np.full((len(equations), len(variables)), IMPOSSIBLE)
    for row, equation in zip(costs, equations, strict=True):
        left, current = _names(equation.left), {each.name for each in equation.atoms(Dated) if each.offset == 0}
        for name in left | _names(equation.right):
            own = 0 if left == {name} else 1 if name in left else 2
            row[variables.index(name)] = own + 0.5 * (name not in current)
    return costs


def _paired(costs: Array) -> float:
    return float(costs[linear_sum_assignment(costs)].sum())


def left_open(equations: Sequence[Equation], variables: Sequence[str], among: Collection[str]) -> list[str]:
    """Those of some variables that the equations can best do without: each then keeps the variable that suits it."""
    costs = _costs(equations, variables)
    without = {name: _paired(np.delete(costs, variables.index(name), axis=1)) for name in variables if name in among}
    owned = {min(_names(each.left)) for each in equations if len(_names(each.left)) == 1}
    scores = {name: cost + OWNED * (name in owned) for name, cost in without.items()}
    ranked = sorted(scores, key=scores.__getitem__)
    return [name for name in ranked if scores[name] <= scores[ranked[0]] + OWNED][:MOST_BLAMED]


def _moving(system: FloatModel, rows: Collection[int], z: complex) -> set[str]:
    """The variables that some rows leave free to move."""
    own = FloatModel({n: system.rows[n] for n in rows}, system.variables)
    _, sizes, right = np.linalg.svd(own.at(z) * own.scales)
    free = np.abs(right[int((sizes > SINGULAR * sizes.max()).sum()) :]).max(axis=0, initial=0)
    return {name for name, size in zip(system.variables, free, strict=True) if size > NEGLIGIBLE}


def dependent(system: FloatModel, with_shocks: FloatModel, words: Wording) -> Iterator[Fault]:
    """`with_shocks` has the same rows, and a column for each shock."""
    sets = combinations_in(with_shocks) or (
        combinations_in(system) if len(system.rows) == len(system.variables) else []
    )
    rest = [n for n in system.rows if n not in {max(each) for each in sets}]
    elsewhere = combinations_in(with_shocks, GENERIC[1])
    free = _moving(system, rest, GENERIC[0]) if sets and rest else set()
    names = left_open([words.equations[n] for n in rest], system.variables, _moving(system, rest, 1) & free or free)
    for weights in sets:
        if len(weights) == 1:
            message = f"{words.named(*weights)} says nothing to first order: every coefficient is zero."
        elif len(weights) == 2:
            message = f"{words.named(*weights)} say the same, to first order{_combination(weights, elsewhere)}."
        else:
            message = f"{words.named(*weights)} depend on each other, as under Walras's law: to first order, any one "
            message += f"follows from the rest{_combination(weights, elsewhere)}."
        message += f" So an equation is missing, and {listed(names, 'or')} is left open." if names else ""
        yield words.fault("dependent", sorted(weights), names, message, _replaced(system, max(weights), names, words))


def _combination(weights: dict[int, complex], elsewhere: Sequence[dict[int, complex]]) -> str:
    """Written out, unless it takes the equations at different dates."""
    same = (each for each in elsewhere if each.keys() == weights.keys())
    if not any(np.allclose([*each.values()], [*weights.values()], rtol=1e-5) for each in same) or len(weights) > 8:
        return ""
    terms = "".join(f" {'-' if w.real < 0 else '+'} {abs(w.real):.4g}*({n + 1})" for n, w in weights.items())
    return f". With each as its left side less its right, {terms[3:].replace(' 1*', ' ').removeprefix('1*')} vanishes"


def _replaced(system: FloatModel, row: int, names: Sequence[str], words: Wording) -> str | None:
    rest = {n: own for n, own in system.rows.items() if n != row}
    if not names:
        is_mended = len(rest) == len(system.variables) and FloatModel(rest, system.variables, system.radius).is_unique
        return f"Drop {words.named(row)}. The solution is then unique." if is_mended else None
    for name in names if len(system.rows) == len(system.variables) else ():
        if not combinations_in(changed := system.changed({row: {(name, 0): 1.0}})):
            outcome = "the solution is unique" if changed.is_unique else "the equations are independent"
            return f"Put an equation for {name} in place of {words.named(row)}. With {name} held fixed, {outcome}."
    return None


def miscounted(model: Model, system: FloatModel | None, words: Wording) -> Iterator[Fault]:
    """By which variables stand in which equations. `system` is to try a fix on."""
    variables, equations = list(model.variables), words.equations
    count = f"There are {counted(len(equations), 'equation')} for {counted(len(variables), 'variable')}."
    used = set().union(*(_names(each.left) | _names(each.right) for each in equations))
    if unused := [name for name in variables if name not in used]:
        is_mended = len(equations) == len(used)
        fix = f"Give {listed(unused)} an equation, or remove the name. The counts then agree." if is_mended else None
        yield words.fault("unused", [], unused, f"{count} No equation holds {listed(unused)}.", fix)
    if len(equations) < len(used):
        free = _moving(system, system.rows, GENERIC[0]) if system else used
        names = left_open(equations, [name for name in variables if name in used], free & used or used)
        rows = [n for n, each in enumerate(equations) if names[0] in _names(each.left) | _names(each.right)]
        message = f"{count} The likeliest to lack its own is {listed(names, 'or')}; "
        message += f"{names[0]} stands in {words.named(*rows)}."
        yield words.fault("too-few-equations", rows[:MOST_BLAMED], names, message, _added(system, names))
    elif len(equations) > len(used) or not unused:
        yield _surplus(equations, variables, count, system, words)


def _added(system: FloatModel | None, names: Sequence[str]) -> str | None:
    for name in names if system and len(system.rows) + 1 == len(system.variables) else ():
        assert system is not None
        whole = FloatModel(system.rows | {len(system.rows): {(name, 0): 1.0}}, system.variables, system.radius)
        if not combinations_in(whole) and whole.is_unique:
            return f"Add an equation for {name}. With {name} held fixed, the solution is unique."
    return None


def _surplus(
    equations: Sequence[Equation], variables: Sequence[str], count: str, system: FloatModel | None, words: Wording
) -> Fault:
    """The equations that the rest can best do without. Two with one variable alone on their left are likeliest."""
    costs = _costs(equations, variables)
    padded = costs if len(equations) > len(variables) else np.minimum(costs, IMPOSSIBLE / 10)
    without = {n: _paired(np.delete(padded, n, axis=0)) for n in range(len(equations))}
    lefts = [_names(each.left) for each in equations]
    scores = {n: cost - OWNED * (len(lefts[n]) == 1 < lefts.count(lefts[n])) for n, cost in without.items()}
    ranked = sorted(scores, key=lambda n: (scores[n], -n))
    ranked = [n for n in ranked if scores[n] <= scores[ranked[0]] + OWNED][:MOST_DROPPED]
    mending = [n for n in ranked if system and _replaced(system, n, [], words)]
    rows = (mending or ranked)[:MOST_BLAMED]
    shared = set.intersection(*(_names(equations[n].left) | _names(equations[n].right) for n in rows))
    names = sorted(shared or _names(equations[rows[0]].left), key=variables.index)[:MOST_BLAMED]
    message = f"{count} No variable is left for {'one of ' * (len(rows) > 1)}{words.named(*rows)}."
    fix = _replaced(system, rows[0], [], words) if system else None
    return words.fault("too-many-equations", rows, names, message, fix)
