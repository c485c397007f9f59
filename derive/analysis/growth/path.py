"""The balanced growth path: the null space of the conditions for homogeneity, with one trend for each dimension.

It is found in floating point, which is quick and shows which variables grow. It is then solved again for those
variables in the parameters' symbols, which proves it. Canova and Paulsen, "Symbolic Stationarization of Dynamic
Equilibrium Models", treat the same problem.
"""

from __future__ import annotations

from collections.abc import Callable, Container, Iterable, Mapping
from fractions import Fraction
from functools import cached_property
from typing import Any
from zlib import crc32

import sympy

from derive.analysis.growth.clashes import clash_of, no_path
from derive.analysis.growth.echelon import Echelon, simplest_first
from derive.analysis.growth.homogeneity import Balance, Homogeneity, Unknown, Weights
from derive.analysis.setting import Setting
from derive.errors import DeriveError
from derive.model.equation import Equation, as_typed
from derive.model.functions import approximately, rebuilt
from derive.model.sides import factored
from derive.model.symbols import Dated, Parameter, Variable, t
from derive.model.trends import BalancedGrowth, Trends

NEAR_ZERO = 1e-9


class GrowthSearch:
    """For a model in levels, at the values of a setting and otherwise at its calibration."""

    def __init__(self, setting: Setting) -> None:
        self.setting, self.model = setting, setting.model

    def _floats(self, nudged: Container[str] = ()) -> Callable[[sympy.Expr], float]:
        known: dict[str, float] = {}
        definitions = self.setting.definitions

        def value(symbol: Parameter) -> float:
            if (name := symbol.name) not in known:
                noise, given = 1 + crc32(name.encode()) % 1000 / 1000, self.setting.values.get(name, symbol.value)
                if name in definitions or (given is None and symbol.formula is not None):
                    known[name] = approximately(symbol.formula, value)
                else:
                    known[name] = (noise / 3 if given is None else float(given)) + noise / 97 * (name in nudged)
            return known[name]

        return lambda formula: approximately(formula, value)

    def _formulas(self, held: Mapping[str, Fraction]) -> Callable[[sympy.Expr], sympy.Expr]:
        images = {self.model.parameter(name): sympy.Rational(value) for name, value in held.items()}
        for parameter in self.setting.definitions.values():
            images[parameter] = rebuilt(parameter.formula, images)
        return lambda formula: rebuilt(formula, images)

    def _balances(
        self, constant: Callable[[sympy.Expr], Any], moving: Container[Unknown] | None = None
    ) -> list[Balance]:
        rules = Homogeneity(constant, moving)
        return [balance for equation in self.model.equations for balance in rules.balances(equation)]

    @cached_property
    def _at_calibration(self) -> list[Balance]:
        return self._balances(self._floats())

    @cached_property
    def _laws(self) -> dict[Unknown, Equation]:
        """For each unknown, the shortest equation that sets the variable's growth and leaves its level open."""
        found: dict[Unknown, Equation] = {}
        bound = {(id(each.equation), unknown) for each in self._at_calibration for unknown in each.weights}
        for equation in sorted(self.model.equations, key=lambda each: len(each.atoms(Variable))):
            names = [dated.name for dated in equation.atoms(Dated)]
            for name in () if equation.looks_ahead else sorted(name for name in set(names) if names.count(name) > 1):
                for unknown in ((name, False), (name, True)):
                    if (id(equation), unknown) not in bound:
                        found.setdefault(unknown, equation)
        return found

    @cached_property
    def _anchors(self) -> list[Unknown]:
        """The unknowns that may carry a trend, the likeliest first: a shock process, a price level, and then any."""
        model, dates = self.model, {dated for equation in self.model.equations for dated in equation.atoms(Dated)}
        zero = {e.left.name for e in model.equations if isinstance(e.left, Dated) and e.right == 0}
        names = [dated.name for dated in dates if dated.name not in zero]

        declared = model.trends.names if model.trends else ()

        def rank(unknown: Unknown) -> tuple[bool, bool, bool, bool, int, bool]:
            held = {v.name for v in self._laws[unknown].atoms(Variable)} if unknown in self._laws else set()
            is_given = held == {unknown[0]} or unknown[0] in model.exogenous
            return (
                unknown[0] not in declared,
                not held,
                not is_given,
                model.inflation not in held,
                len(held),
                unknown[1],
            )

        return sorted(((n, shift) for n in model.variables if names.count(n) > 1 for shift in (False, True)), key=rank)

    @cached_property
    def _order(self) -> list[Unknown]:
        return list(dict.fromkeys([*self._anchors, *((n, s) for n in self.model.variables for s in (False, True))]))

    def _paths(self, nudged: Container[str]) -> dict[Unknown, Weights]:
        balances = self._balances(self._floats(nudged)) if nudged else self._at_calibration
        return Echelon(self._order, balances).paths(set(self._anchors), 1.0)

    @cached_property
    def _here(self) -> dict[Unknown, Weights]:
        return self._paths(())

    @property
    def trends(self) -> list[str]:
        """The variables that carry a trend, or none."""
        return [name for name, _ in self._here]

    def found(self) -> BalancedGrowth:
        """The path, proved: the one that the file declares, or else the one with the most trends."""
        return self._searched() if self.model.trends is None else self._stated(self.model.trends)

    def _searched(self) -> BalancedGrowth:
        free = [n for n in self.model.parameters | self.model.derived if n not in self.setting.definitions]
        here, held = self._here, []
        if (near := self._paths(free)).keys() != here.keys():
            held = [name for name in free if self._paths([name]).keys() != here.keys()]
            near = self._paths([name for name in free if name not in held])
        moving = {unknown for path in near.values() for unknown in path}
        values = self._values(held)
        balances = self._balances(self._formulas(values), moving)
        paths = Echelon([u for u in self._order if u in moving], balances).paths(here, sympy.S.One)
        if paths.keys() != here.keys() or any((name, not is_shift) in moving for name, is_shift in moving):
            raise DeriveError("a growth path fits the calibration, but it could not be proved", self.model.place)
        deflators = {
            name: self._deflator((name, is_shift), paths)
            for name, is_shift in self._order
            if (name, is_shift) in moving
        }
        trends = Trends(tuple(name for name, _ in paths), deflators, frozenset(name for name, shift in moving if shift))
        return self._growth(trends, paths, values)

    def _values(self, names: Iterable[str]) -> dict[str, Fraction]:
        return {name: self.setting.values.get(name) or self.setting.filled(name).values[name] for name in names}

    def _growth(self, trends: Trends, paths: Mapping[Unknown, Weights], held: Mapping[str, Fraction]) -> BalancedGrowth:
        exponents: dict[str, dict[str, sympy.Expr]] = {name: {} for name in self.model.variables}
        for (trend, _), path in paths.items():
            for (name, _), exponent in path.items():
                exponents[name][trend] = factored(exponent)
        return BalancedGrowth(self.model, trends, exponents, held)

    def _deflator(self, unknown: Unknown, paths: Mapping[Unknown, Weights]) -> sympy.Expr:
        parts = [
            (self.model.variables[n][t], shift, factored(p.get(unknown, sympy.S.Zero)))
            for (n, shift), p in paths.items()
        ]
        if unknown[1]:
            return sympy.Add(*(exponent * (trend if shift else sympy.log(trend)) for trend, shift, exponent in parts))
        return sympy.Mul(
            *(sympy.exp(exponent * trend) if shift else trend**exponent for trend, shift, exponent in parts)
        )

    def _stated(self, trends: Trends) -> BalancedGrowth:
        """The path that a file declares, if every equation is homogeneous along it."""
        anchors = {(name, name in trends.additive) for name in trends.names}
        rules, paths = Homogeneity(self._formulas({}), anchors), {u: {u: sympy.S.One} for u in sorted(anchors)}
        for name, deflator in trends.deflators.items():
            unknown, symbol = (name, name in trends.additive), self.model.variables[name]
            degree = rules.degree(deflator)
            balances = rules.balances(Equation(name, deflator, deflator))
            if degree[not unknown[1]] or balances:
                raise DeriveError(f"the deflator of {name} does not grow as a power of the trends", symbol.place)
            for anchor, exponent in degree[unknown[1]].items():
                paths[anchor][unknown] = exponent
        held: set[str] = set()
        for balance in self._balances(self._formulas({}), {u for path in paths.values() for u in path}):
            for (trend, _), path in paths.items():
                gap = sympy.cancel(sum(weight * path.get(u, 0) for u, weight in balance.weights.items()))
                if not abs(self._floats()(gap)) < NEAR_ZERO:
                    raise self._misstated(trends, balance, trend, gap)
                held |= {parameter.name for parameter in gap.atoms(Parameter)}
        return self._growth(trends, paths, self._values(sorted(held)))

    def _misstated(self, stated: Trends, balance: Balance, trend: str, gap: sympy.Expr) -> DeriveError:
        cause = f"with the deflators that are declared, {clash_of(balance, trend, gap)}"
        right = self._searched().trends.deflators if set(stated.names) == set(self.trends) else {}
        wrong = [
            f"{as_typed(right.get(name, sympy.S.One))} for {name}"
            for name in self.model.variables
            if right and name not in stated.names and _differ(right.get(name), stated.deflators.get(name))
        ]
        return balance.equation.error(cause + (f". These would be right: {', '.join(wrong)}" if wrong else ""))

    def clash(self) -> DeriveError | None:
        """Why a variable that grows by a law of its own is in no path; None if there is no such variable."""
        for unknown, law in self._laws.items():
            is_own = law.name == self.model.exogenous.get(unknown[0]) or len(law.atoms(Variable)) == 1
            if is_own and self.model.trends is None and not any(unknown in path for path in self._here.values()):
                echelon = Echelon([unknown, *(each for each in self._order if each != unknown)])
                for balance in simplest_first(self._at_calibration):
                    echelon.add(balance)
                    if unknown in echelon.solved:
                        return no_path(self.setting, self._formulas({}), echelon.order, echelon.solved[unknown][1])
        return None


def _differ(one: sympy.Expr | None, other: sympy.Expr | None) -> bool:
    if one is None or other is None:
        return one is not other
    return bool(sympy.powsimp(one / other, force=True).replace(sympy.Pow, lambda b, e: b ** sympy.cancel(e)) != 1)
