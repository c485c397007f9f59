"""The stationary form of a model that has a balanced growth path.

Each level x becomes its deflator times a stationary variable of the same name. Every equation is homogeneous, so the
trends at date t cancel from it, and may be set to one. Their other dates leave products of growth factors.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import sympy

from codegen.latex.symbols import default_tex
from derive.analysis.growth.homogeneity import Homogeneity
from derive.model.equation import Equation
from derive.model.functions import rebuilt
from derive.model.model import Model
from derive.model.monomials import Monomial
from derive.model.planner import Objective
from derive.model.restating import Draft
from derive.model.sides import cancelled
from derive.model.symbols import Dated, Steady, Variable, placed, shifted, t
from derive.model.trends import BalancedGrowth


def stationary(growth: BalancedGrowth) -> Model:
    """The model in stationary variables, with each trend replaced by its growth factor."""
    model, trends = growth.levels, growth.trends
    factors = {name: _factor(model, name, name in trends.additive) for name in trends.names}
    deflation = Deflation(growth, {name: factor[t] for name, factor in factors.items()})
    laws, rates = set(), dict(deflation.rates)
    for law in map(deflation.equation, model.equations):
        for name, factor in factors.items():
            if rates[name] == factor[t] and (rate := _given_by(law, factor, model.trends is not None)) is not None:
                rates[name] = rate
                laws.add(law.name)
    deflation = Deflation(growth, rates)
    kept = (factors.get(s.name, s) for s in model.declared.values())
    draft = replace(
        Draft.of(model),
        declared=[s for s in kept if s not in factors.values() or s[t] in rates.values()],
        equations=[deflation.equation(each) for each in model.equations if each.name not in laws],
        static=[deflation.equation(each) for each in model.static if each.name not in laws],
        targets={name: deflation.equation(target) for name, target in model.targets.items()},
        objective=deflation.objective(model.objective),
    )
    held = {name: sympy.Rational(value) for name, value in growth.held.items()}
    found = _with_values(draft, growth, factors).substituted(held).model()
    found.growth = replace(growth, rates=rates)
    return found


def _factor(model: Model, name: str, is_additive: bool) -> Variable:
    trend, own = model.variables[name], f"g_{name}"
    while own in model.declared:
        own += "_"
    with placed(trend.place):
        return Variable(
            own,
            deviation="log" if trend.in_logs and not is_additive else "level",
            tex=f"g_{{{trend.tex or default_tex(name)}}}",
            meaning=f"the {'change in' if is_additive else 'gross growth of'} {name}",
        )


def _given_by(law: Equation, factor: Variable, is_declared: bool) -> sympy.Expr | None:
    """The constant or other variable that an equation makes a growth factor, which then needs no variable."""
    for own, other in ((law.left, law.right), (law.right, law.left)):
        is_plain = not other.has(Dated) or (isinstance(other, Dated) and isinstance(other.args[0], Variable))
        if own == factor[t] and not other.has(factor) and (is_plain or is_declared):
            return other
    return None


def _with_values(draft: Draft, growth: BalancedGrowth, factors: Mapping[str, Variable]) -> Draft:
    """Values for levels become starting values for the stationary variables. A declaring file's are those already."""
    model, trends = growth.levels, growth.trends
    if model.trends is not None:
        return draft
    is_void = not model.steady_state.keys().isdisjoint(trends.deflators)
    starts = {**model.guess, **(model.steady_state if is_void else {})}
    units = {
        model.variables[name][t]: starts.get(name, sympy.S.Zero) or sympy.Integer(name not in trends.additive)
        for name in trends.names
    }
    for name in starts.keys() & trends.deflators.keys():
        unit = rebuilt(trends.deflators[name], units)
        starts[name] = starts[name] - unit if name in trends.additive else starts[name] / unit
    starts |= {f.name: sympy.Integer(name not in trends.additive) for name, f in factors.items() if starts}
    return replace(draft, guess=starts, steady_state={} if is_void else model.steady_state)


class Deflation:
    """`rates` are the growth factors of the trends at date t, or their changes if they are logarithms."""

    def __init__(self, growth: BalancedGrowth, rates: Mapping[str, sympy.Expr]) -> None:
        self.growth, self.trends, self.rates = growth, growth.trends, rates

    def equation(self, equation: Equation) -> Equation:
        """A trend's own law is divided by the trend of the period before, so that it gives the growth factor."""
        dates = {d for d in equation.atoms(Dated) if d.name in (*self.trends.deflators, *self.trends.names)}
        is_law = all(d.name in self.trends.names for d in dates) and any(d.offset == -1 for d in dates)
        found = equation.mapped(lambda side: self.formula(side, -1 if is_law else 0))
        if found.discount is not None and isinstance(own := equation.left, Dated) and own.name in self.trends.deflators:
            (other,) = (d for d in equation.right.atoms(Dated) if d.name == own.name)
            found.discount *= self.formula(other).diff(other)
        return found

    def formula(self, node: sympy.Expr, base: int = 0) -> sympy.Expr:
        """In stationary variables, with every trend equal to one at date t + `base`."""
        levels = {d: self._level(d) for d in node.atoms(Dated) if d.name not in self.trends.names}
        node = rebuilt(node, levels)
        images = {d: self._trend(d, base) for d in node.atoms(Dated) if d.name in self.trends.names}
        steady = (s for s in node.atoms(Steady) if s.args[0].name in self.trends.names)
        images |= {s: sympy.Integer(s.args[0].name not in self.trends.additive) for s in steady}
        return self._gathered(rebuilt(node, images)) if images else node

    def _gathered(self, node: sympy.Expr) -> sympy.Expr:
        """With one power of each growth factor in each product. They are positive, so (1/g)**p is g**-p."""
        if isinstance(node, Dated) or not node.has(Dated):
            return node
        node = rebuilt(node, {part: self._gathered(part) for part in node.args if part.has(Dated)})
        factors = {rate.args[0] for rate in self.rates.values() if isinstance(rate, Dated)}

        def is_growth(part: sympy.Expr) -> bool:
            return bool(part.has(Dated)) and {dated.args[0] for dated in part.atoms(Dated)} <= factors

        own = [part for part in sympy.Mul.make_args(node) if (part.is_Pow or part.is_symbol) and is_growth(part)]
        powers = Monomial.of(sympy.Mul(*own))
        tidy = Monomial(powers.coefficient, {base: cancelled(exponent) for base, exponent in powers.powers.items()})
        return sympy.Mul(tidy.expression, *(part for part in sympy.Mul.make_args(node) if part not in own))

    def _level(self, dated: Dated) -> sympy.Expr:
        if dated.name not in self.trends.deflators:
            return dated
        deflator = shifted(self.trends.deflators[dated.name], dated.offset)
        return dated + deflator if dated.name in self.trends.additive else dated * deflator

    def _trend(self, dated: Dated, base: int) -> sympy.Expr:
        """The growth from the base date to its own, as a product of growth factors or a sum of changes."""
        periods, rate = dated.offset - base, shifted(self.rates[dated.name], base)
        is_additive, index = dated.name in self.trends.additive, sympy.Symbol("i_", integer=True)
        is_past = periods.xreplace({s: sympy.Dummy(nonnegative=True) for s in periods.free_symbols}).is_nonpositive
        first, last = (periods + 1, 0) if is_past else (1, periods)
        if periods.is_Integer:
            total = (sympy.Add if is_additive else sympy.Mul)(*(shifted(rate, n) for n in range(first, last + 1)))
        else:
            total = (sympy.Sum if is_additive else sympy.Product)(shifted(rate, index), (index, first, last))
        return total if not is_past else -total if is_additive else 1 / total

    def objective(self, objective: Objective | None) -> Objective | None:
        """Welfare is kept if the trends only add to it what no policy can change."""
        if objective is None or objective.value is None:
            return objective
        model, moving = self.growth.levels, {(name, name in self.trends.additive) for name in self.trends.deflators}
        rules = Homogeneity(lambda formula: formula, moving)
        degree = rules.degree(objective.value)
        is_given = all(name in model.exogenous or not self.rates[name].has(Dated) for name in self.trends.names)
        gaps = [*(each.weights for each in rules.balances(Equation("welfare", objective.value, objective.value)))]
        if any(map(self._grows, [degree.power, *gaps])) or (self._grows(degree.shift) and not is_given):
            return None
        return replace(objective, value=self.formula(objective.value))

    def _grows(self, weights: Mapping[tuple[str, bool], sympy.Expr]) -> bool:
        exponents = self.growth.exponents
        totals = (sum(w * exponents[name].get(z, 0) for (name, _), w in weights.items()) for z in self.trends.names)
        return any(sympy.cancel(total) != 0 for total in totals)
