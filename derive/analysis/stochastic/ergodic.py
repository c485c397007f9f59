"""Means over the ergodic distribution: of the equations, and of their derivatives.

Two rules are used. An expectation of an expectation is the plain mean, and a mean does not depend on the date.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from contextlib import suppress

import sympy

from derive.algebra import limits
from derive.algebra.field import PATIENT_WORK, QUICK_WORK
from derive.analysis import fallbacks
from derive.analysis.ball_arithmetic import BITS, ZERO, Evaluator, Tangent
from derive.analysis.expansion import Expansion
from derive.analysis.linear.jacobian import Whole, dated_slopes, plain
from derive.analysis.linear.pencil import Entry
from derive.analysis.setting import Setting
from derive.analysis.steady_state.calibrated import ACCEPTED, CalibratedModel
from derive.analysis.steady_state.closed_form import ClosedSteadyState
from derive.errors import DeriveError
from derive.model.equation import Equation
from derive.model.functions import written_out
from derive.model.model import Model
from derive.model.monomials import Monomial, expected, is_uncertain, terms
from derive.model.symbols import Dated, Expectation, Shock, shifted, t
from derive.roots.isolate import precision


class Mean(sympy.Function):
    """Over the ergodic distribution."""


class Cov(sympy.Function):
    """The covariance under the ergodic distribution."""


def mean(node: sympy.Expr) -> sympy.Expr:
    """The ergodic mean of a formula, with the latest variable in each of its means dated today."""
    return _dated_mean(node).replace(Mean, lambda inside: Mean(_ending_today(inside)))


def redatings(equation: Equation) -> list[tuple[sympy.Expr, sympy.Expr]]:
    """The pairs of means that its `condition` takes to be equal, as they differ only in their dates."""
    means = {*_dated_mean(equation.left).atoms(Mean), *_dated_mean(equation.right).atoms(Mean)}
    with suppress(ValueError):
        means |= {Mean(other)} if (other := Recursion(equation).other).offset < 0 else set()
    dates = [dated.offset for dated in equation.atoms(Dated)]
    latest = max(dates) if all(date.is_Integer for date in dates) else 0
    pairs = ((shifted(each, -latest), Mean(_ending_today(each.args[0]))) for each in sorted(means, key=str))
    return [(earlier, today) for earlier, today in pairs if earlier != today]


def _dated_mean(node: sympy.Expr) -> sympy.Expr:
    """Moved inside sums and constant factors, and through expectations."""
    if not node.has(Dated):
        return node
    if node.is_Add:
        return sympy.Add(*map(_dated_mean, node.args))
    if isinstance(node, Expectation):
        return _dated_mean(node.args[1])
    if isinstance(node, sympy.Sum):
        return sympy.Sum(_dated_mean(node.function), *node.limits)
    if isinstance(node, Dated) and isinstance(node.args[0], Shock):
        return sympy.S.Zero
    factors = sympy.Mul.make_args(sympy.powsimp(node, combine="exp"))
    moving = [factor for factor in factors if factor.has(Dated)]
    if len(moving) < len(factors):
        return sympy.Mul(*(f for f in factors if f not in moving)) * _dated_mean(sympy.Mul(*moving))
    formed = [factor for factor in moving if factor.has(Expectation)]
    known = sympy.Mul(*(factor for factor in moving if factor not in formed))
    if len(formed) == 1 and not is_uncertain(known):
        if isinstance(inner := formed[0], Expectation):
            return _dated_mean(known * inner.args[1])
        if isinstance(inner, sympy.Sum):
            return sympy.Sum(_dated_mean(known * inner.function), *inner.limits)
        if inner.is_Add:
            return sympy.Add(*(_dated_mean(known * term) for term in inner.args))
    return Mean(sympy.Mul(*moving))


def _ending_today(node: sympy.Expr) -> sympy.Expr:
    dates = [dated.offset for dated in node.atoms(Dated)]
    return shifted(node, -max(dates)) if all(date.is_Integer for date in dates) and not node.has(Expectation) else node


class Recursion:
    """An equation `v = flow + weight * factor * v'`, with v' the same variable one period away."""

    def __init__(self, equation: Equation) -> None:
        """Raises ValueError for any other."""
        own, right = equation.left, equation.right.replace(Expectation, lambda _, inside: inside)
        if not (isinstance(own, Dated) and own.offset == 0):
            raise ValueError
        (self.other,) = (dated for dated in right.atoms(Dated) if dated.name == own.name)
        (term,) = (term for term in sympy.Add.make_args(equation.right) if term.has(self.other))
        self.weight, rest = term.as_independent(Dated, as_Add=False)
        self.factor = (rest.args[1] if isinstance(rest, Expectation) else rest) / self.other
        self.own, self.flow = own, equation.right - term
        if self.flow == 0:  # as in an Euler equation, where the factor's mean is one and nothing can be solved for
            raise ValueError
        if (
            self.factor.has(self.other, Expectation)
            or self.other.offset not in (1, -1)
            or self.weight * self.factor == 1
        ):
            raise ValueError

    def solved(self, flow: sympy.Expr) -> sympy.Expr:
        return flow / (1 - self.weight * mean(self.factor))


def condition(equation: Equation) -> tuple[sympy.Expr, sympy.Expr]:
    """What holds exactly, given that the means exist. A recursion is solved for its variable's mean."""
    with suppress(ValueError):
        found = Recursion(equation)
        together = _ending_today(Cov(found.factor, found.other)) if found.factor.has(Dated) else 0
        return mean(found.own), found.solved(mean(found.flow) + found.weight * together)
    return mean(equation.left), mean(equation.right)


def if_independent(equation: Equation) -> tuple[sympy.Expr, sympy.Expr] | None:
    """What would hold if the variables were drawn afresh at each date; None if that adds nothing."""
    with suppress(ValueError):
        found = Recursion(equation)
        if found.other.offset == -1 and {dated.offset for dated in found.factor.atoms(Dated)} == {0}:
            return mean(found.own), found.solved(mean(found.flow))
        dates = {dated.offset for dated in (found.factor * shifted(found.flow, 1)).atoms(Dated)}
        if found.other.offset == 1 and dates <= {1}:
            return found.own, found.flow + found.weight * found.solved(mean(found.factor * shifted(found.flow, 1)))
    sides = [
        _unconditional(sympy.Add(*(expected(term).expression for term in terms(side, is_uncertain))))
        for side in (equation.left, equation.right)
    ]
    return (sides[0], sides[1]) if any(side.has(Mean) for side in sides) else None


def independence(equation: Equation) -> list[tuple[sympy.Expr, sympy.Expr]]:
    """The pairs that `if_independent` takes to be equal: a covariance and zero, or an expectation and a mean."""
    with suppress(ValueError):
        found = Recursion(equation)
        if found.other.offset == -1:
            return [(_ending_today(Cov(found.factor, found.other)), sympy.S.Zero)]
    parts = (
        expected(term).expression for side in (equation.left, equation.right) for term in terms(side, is_uncertain)
    )
    factors = (factor for part in parts for factor in sympy.Mul.make_args(part) if factor.has(Expectation))
    return [(factor, plain) for factor in factors if (plain := _unconditional(factor)).has(Mean)]


def _unconditional(node: sympy.Expr) -> sympy.Expr:
    if isinstance(node, Expectation) and node.args[0] == t:
        future = [is_uncertain(dated) for dated in node.atoms(Dated)]
        return mean(node) if all(future) else node if any(future) else node.args[1]
    if isinstance(node, sympy.Sum) and node.has(Expectation) and node.limits[0][1] == 0 and len(node.limits) == 1:
        index, _, last = node.limits[0]
        first = written_out(node.function, {index: sympy.S.Zero})
        return _unconditional(first) + sympy.Sum(_unconditional(node.function), (index, 1, last))
    return node.func(*map(_unconditional, node.args)) if node.has(Expectation) else node


def weighted_row(model: Model, equation: Equation, whole: Whole) -> dict[Entry, tuple[sympy.Expr, sympy.Expr]]:
    """For each dated deviation, the derivative of the left side less the right, and the mean of that."""
    found = {}
    for key, (slope, unit) in dated_slopes(model, equation, whole).items():
        tidy = sympy.Add(*(Monomial.of(part * unit).expression for part in sympy.Add.make_args(slope)))
        found[key] = slope * unit, mean(tidy)
    return found


def without_noise(node: sympy.Expr) -> sympy.Expr:
    return node.replace(Cov, lambda *_: sympy.S.Zero).replace(Mean, lambda inside: inside)


def how_zero(setting: Setting, gaps: Iterable[sympy.Expr]) -> str:
    """How it is known that these formulas vanish at the steady state as the noise does."""
    gaps = [without_noise(gap) for gap in gaps]
    with suppress(DeriveError, ZeroDivisionError):
        if _proved(setting, gaps):
            return "proved"
    try:
        return _checked(setting, gaps)
    except DeriveError as error:
        return f"undecided: {error.cause}"


def _proved(setting: Setting, gaps: list[sympy.Expr]) -> bool:
    steady = ClosedSteadyState(setting, PATIENT_WORK if fallbacks.is_plain(setting) else QUICK_WORK)
    levels = Expansion(steady.lags, steady.parameters, steady, linear=False)
    values = (limits.at(levels.expand(gap, steady.parameters).value, setting.points) for gap in gaps)
    return not any(values)


@precision(BITS)
def _checked(setting: Setting, gaps: list[sympy.Expr]) -> str:
    point = CalibratedModel(numeric := setting.numeric())
    known = point.steady
    value: Callable[[sympy.Expr], Tangent] = Evaluator(
        lambda symbol: Tangent(
            known[symbol.name] if symbol.name in known else point.parameters.get(symbol.name, ZERO), {}
        )
    )
    worst = max(abs(float(value(plain(gap, numeric.whole)).value)) for gap in [sympy.S.Zero, *gaps])
    if not worst < ACCEPTED:
        raise DeriveError(f"at the steady state their sides differ by {worst:.2g}")
    return f"checked numerically at the calibration, to within {max(worst, 1e-30):.0e}"
