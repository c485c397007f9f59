"""A parameter that agents choose in the long run, to maximise an ergodic mean, with the aggregates taken as given."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

import sympy
from flint import arb, arb_poly

from derive.algebra.field import Exact
from derive.analysis import ball_arithmetic, fallbacks
from derive.analysis.setting import Setting
from derive.analysis.stochastic.ergodic import Mean, mean
from derive.analysis.stochastic.second_order import SecondOrder
from derive.errors import DeriveError
from derive.model.monomials import terms
from derive.model.symbols import Dated, Parameter, Steady, shifted
from derive.roots.certificate import Interval
from derive.roots.isolate import isolate, precision

Moments = dict[sympy.Expr, sympy.Expr]  # a weight in the parameters for each mean


@dataclass(frozen=True)
class Optimum:
    """A proved bracket about one root of the first-order condition. `kind` comes from the second derivative."""

    bracket: Interval
    kind: str


def moments(formula: sympy.Expr) -> Moments:
    """The formula's mean, with its geometric series summed."""

    def summed(*arguments: sympy.Expr) -> sympy.Expr:
        total = sympy.Sum(*arguments).doit()
        if (total := total.args[0].expr if isinstance(total, sympy.Piecewise) else total).has(
            sympy.Sum, sympy.Piecewise
        ):
            raise DeriveError("a sum in the value of a choice must be a geometric series in the parameters alone")
        return total

    def opened(node: sympy.Expr) -> bool:
        gross_rate = node.is_Add and len(node.args) == 2 and node.args[0] == 1 and isinstance(node.args[1], Dated)
        return bool(node.has(Dated)) and not gross_rate

    found: Moments = {}
    for term in terms(formula.replace(sympy.Sum, summed), opened):
        weight, moment = mean(term.expression).as_independent(Mean, Steady, as_Add=False)
        found[moment] = found.get(moment, 0) + weight
    return _tidy(found)


def _tidy(found: Moments) -> Moments:
    return {moment: c for moment, weight in found.items() if (c := sympy.factor(weight)) != 0}


def derivative(parts: list[Moments], parameter: Parameter) -> Moments:
    every = dict.fromkeys(moment for part in parts for moment in part)
    return _tidy({m: sympy.Add(*(part.get(m, 0) for part in parts)).diff(parameter) for m in every})


def optima(setting: Setting, parameter: Parameter, slope: Moments) -> list[Optimum]:
    """Every root in the parameter's domain, with the means taken to second order in the noise.

    The solution and so the means move with the parameter, so each root is an equilibrium.
    """
    solution = SecondOrder(fallbacks.closed(setting.numeric().without(parameter.name)))
    if solution.roots:
        raise DeriveError(f"the solution is not a rational function of {parameter.name}")

    def total(part: Mapping[sympy.Expr, sympy.Expr]) -> Exact:
        return sum(solution.mean_of(integrand(part)), solution.field.zero)

    first, second = total(slope), total(derivative([slope], parameter))
    if not first:
        raise DeriveError(f"the condition holds for every {parameter.name}")
    weights, domain = _weights(first.numerator, parameter.name), parameter.domain
    found = []
    for root in isolate(weights[::-1]).roots if len(weights) > 1 else ():
        ends = [end for end in (domain.lowest, domain.highest) if end is not None and root.re[0] <= end <= root.re[1]]
        if root.is_real and any(sum(c * end**n for n, c in enumerate(weights)) for end in ends):
            raise DeriveError(f"a root cannot be told from the end of the range of {parameter.name}")
        if root.is_real and domain.holds(ends[0] if ends else root.re[0]):
            found.append(Optimum(root.re, _kind(second, parameter.name, root.re)))
    return sorted(found, key=lambda optimum: optimum.bracket)


def integrand(part: Mapping[sympy.Expr, sympy.Expr]) -> sympy.Expr:
    """A formula with no lags, and this for its mean."""
    return sympy.Add(*(c * moment.replace(Mean, _from_today) for moment, c in part.items()))


def _from_today(formula: sympy.Expr) -> sympy.Expr:
    return shifted(formula, -min(dated.offset for dated in formula.atoms(Dated)))


def _weights(polynomial: Exact, name: str) -> list[Fraction]:
    """Lowest power first."""
    by_power = {power: c.rational for power, c in polynomial.powers_of(name).items()}
    if None in by_power.values():
        raise DeriveError(f"the condition is not a rational function of {name} with rational coefficients")
    return [by_power.get(power) or Fraction(0) for power in range(max(by_power, default=0) + 1)]


@precision(ball_arithmetic.BITS)
def _kind(curvature: Exact, name: str, bracket: Interval) -> str:
    ball = arb(ball_arithmetic.of(bracket[0])).union(ball_arithmetic.of(bracket[1]))
    top, bottom = (
        arb_poly([*map(ball_arithmetic.of, _weights(part, name))])(ball)
        for part in (curvature.numerator, curvature.denominator)
    )
    return "a maximum" if top * bottom < 0 else "a minimum" if top * bottom > 0 else "of undecided kind"
