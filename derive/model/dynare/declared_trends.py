"""A file's trend_var, log_trend_var and deflators. Each trend becomes a variable, with its law of growth."""

from __future__ import annotations

from collections.abc import Mapping

from derive.errors import DeriveError
from derive.model.dynare.declarations import Declaration
from derive.model.dynare.expressions import Namespace
from derive.model.equation import Equation
from derive.model.symbols import Dated, Shock, Variable, placed, t
from derive.model.trends import Trends


def declared_trends(
    declared: Mapping[str, Declaration], series: Mapping[str, Variable | Shock], scope: Namespace
) -> tuple[Trends | None, list[Equation]]:
    """The trends and deflators, and an equation for each trend."""
    formulas = {name: scope.read(about.growth) for name, about in declared.items() if about.growth}
    names = tuple(name for name in formulas if declared[name].is_trend)
    additive, laws = frozenset(name for name in formulas if declared[name].is_additive), []
    for name in names:
        now, before = series[name][t], series[name][t - 1]
        with placed(declared[name].place):
            right = before + formulas[name] if name in additive else before * formulas[name]
            laws.append(Equation(f"growth of {name}", now, right))
    for name, formula in formulas.items():
        for dated in formula.atoms(Dated):
            if dated.name in formulas and (name in names or dated.name not in names):
                what = "growth factor" if name in names else "deflator"
                raise DeriveError(f"the {what} of {name} cannot hold {dated.name}, which grows", declared[name].place)
    deflators = {name: series[name][t] if name in names else formula for name, formula in formulas.items()}
    return Trends(names, deflators, additive) if formulas else None, laws
