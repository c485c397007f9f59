"""A model made from another, with some of its equations, values or parameters changed."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Self, TypeVar

import sympy

from derive.model.equation import Equation
from derive.model.functions import rebuilt
from derive.model.model import FileExtras, Model
from derive.model.planner import Objective
from derive.model.symbols import Declared, Parameter, Steady, Variable, placed

Formulas = Mapping[str, sympy.Expr]
_Key = TypeVar("_Key")


@dataclass(frozen=True)
class Draft:
    """The parts of a model that may change. What it does not list is taken from the `original`."""

    original: Model
    declared: Sequence[Declared]
    equations: Sequence[Equation]
    static: Sequence[Equation]
    steady_state: Formulas
    guess: Formulas
    targets: Mapping[str, Equation]
    fitted: Mapping[str, Equation]
    objective: Objective | None
    covariance: Mapping[tuple[str, str], sympy.Expr]
    measurement: Formulas
    observed_trends: Formulas

    @classmethod
    def of(cls, model: Model) -> Self:
        parts = model.equations, model.static, model.steady_state, model.guess, model.targets, model.fitted
        sizes = model.covariance, model.measurement, model.estimation.trends
        return cls(model, list(model.declared.values()), *parts, model.objective, *sizes)

    def mapped(self, change: Callable[[sympy.Expr], sympy.Expr]) -> Self:
        """With every formula changed."""

        def each(formulas: Mapping[_Key, sympy.Expr]) -> dict[_Key, sympy.Expr]:
            return {key: change(formula) for key, formula in formulas.items()}

        aim = self.objective
        value, discount = (None if f is None else change(f) for f in ((aim.value, aim.discount) if aim else [None] * 2))
        return replace(
            self,
            equations=[equation.mapped(change) for equation in self.equations],
            static=[equation.mapped(change) for equation in self.static],
            targets={name: target.mapped(change) for name, target in self.targets.items()},
            fitted={name: target.mapped(change) for name, target in self.fitted.items()},
            objective=aim and replace(aim, value=value, discount=discount),
            steady_state=each(self.steady_state),
            guess=each(self.guess),
            covariance=each(self.covariance),
            measurement=each(self.measurement),
            observed_trends=each(self.observed_trends),
        )

    def substituted(self, formulas: Formulas) -> Self:
        """With a formula in place of each of these parameters, in the definitions of the others too."""
        images = {old: formulas[old.name] for old in self.declared if old.name in formulas}
        for old in self.original.derived.values():
            if old not in images and (formula := rebuilt(old.formula, images)) != old.formula:
                images[old] = formula if formula.has(Steady) else defined_like(old, formula)
        kept = (images.get(symbol, symbol) for symbol in self.declared if symbol.name not in formulas)
        changed = self.mapped(lambda formula: rebuilt(formula, images))
        return replace(changed, declared=[symbol for symbol in kept if isinstance(symbol, Declared)])

    def model(self) -> Model:
        old, symbols = self.original, {symbol.name: symbol for symbol in self.declared}
        extras = FileExtras(self.declared, self.static, (), old.radius, self.measurement, self.objective, old.idle)
        extras = replace(extras, estimation=replace(old.estimation, trends=self.observed_trends))

        def by_symbol(values: Mapping[str, object]) -> dict[Variable, sympy.Expr]:
            return {symbols[name]: value for name, value in values.items() if name in symbols}

        with placed(old.place):
            model = Model(
                old.name,
                self.equations,
                steady_state=by_symbol(self.steady_state),
                guess=by_symbol(self.guess),
                covariance={(symbols[a], symbols[b]): size for (a, b), size in self.covariance.items()},
                trend=old.trend if old.trend in self.declared else None,
                dispersion=old.dispersion,
                phillips=old.phillips,
                choice=old.choice if old.choice and old.choice[0] in self.declared else None,
                peak_bound=old.peak_bound,
                targets=by_symbol(self.targets),
                _reading=extras,
            )
        model.limits = {title: points for title, points in old.limits.items() if points.keys() <= symbols.keys()}
        model.region = {name: span for name, span in old.region.items() if name in model.parameters}
        model.growth, model.fitted = old.growth, dict(self.fitted)
        return model


def defined_like(old: Parameter, formula: sympy.Expr) -> Parameter:
    """The same parameter with another definition."""
    with placed(old.place):
        return Parameter(
            old.name,
            formula,
            **asdict(old.domain),
            tex=old.tex,
            meaning=old.meaning,
            _defined=True,
            _steady=old.steady_of,
        )
