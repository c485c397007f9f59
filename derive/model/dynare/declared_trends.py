"""A file's trend_var, log_trend_var and deflators. Each trend becomes a variable, with its law of growth."""

from __future__ import annotations

from collections.abc import Mapping

import sympy

from derive.errors import DeriveError
from derive.model.dynare.declarations import Declaration
from derive.model.dynare.expressions import Namespace
from derive.model.equation import Equation
from derive.model.functions import rebuilt
from derive.model.symbols import Dated, Shock, Variable, placed, shifted, t
from derive.model.trends import Trends


def declared_trends(
    declared: Mapping[str, Declaration], series: Mapping[str, Variable | Shock], scope: Namespace
) -> tuple[Trends | None, list[Equation]]:
    """The trends and deflators, and an equation for each trend. A deflator may hold a variable that has one itself."""
    formulas = {name: scope.read(about.growth) for name, about in declared.items() if about.growth}
    names = tuple(name for name in formulas if declared[name].is_trend)
    additive, laws = frozenset(name for name in formulas if declared[name].is_additive), []
    for name in names:
        now, before = series[name][t], series[name][t - 1]
        with placed(declared[name].place):
            right = before + formulas[name] if name in additive else before * formulas[name]
            laws.append(Equation(f"growth of {name}", now, right))
        if any(dated.name in formulas for dated in formulas[name].atoms(Dated)):
            raise DeriveError(f"the growth factor of {name} must not grow itself", declared[name].place)

    def deflator(name: str, within: tuple[str, ...]) -> sympy.Expr:
        if name in within:
            raise DeriveError(f"the deflator of {name} holds {name} itself", declared[name].place)
        inner = (dated for dated in formulas[name].atoms(Dated) if dated.name in formulas and dated.name not in names)
        units = {dated: shifted(deflator(dated.name, (*within, name)), dated.offset) for dated in inner}
        return rebuilt(formulas[name], {d: d + unit if d.name in additive else d * unit for d, unit in units.items()})

    deflators = {name: series[name][t] if name in names else deflator(name, ()) for name in formulas}
    return Trends(names, deflators, additive) if formulas else None, laws
