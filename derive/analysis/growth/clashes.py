"""Why a model has no balanced growth path: the terms that clash."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import sympy

from derive.analysis.growth.echelon import Echelon
from derive.analysis.growth.homogeneity import Balance, Homogeneity, Unknown
from derive.analysis.setting import Setting
from derive.errors import DeriveError, Unsolved
from derive.model.equation import as_typed
from derive.model.sides import factored
from derive.model.symbols import Dated, Parameter, Variable

MOST_LISTED = 5  # other conditions in a message


def no_path(
    setting: Setting, constant: Callable[[sympy.Expr], sympy.Expr], order: Sequence[Unknown], sources: Sequence[Balance]
) -> DeriveError:
    """The `sources` leave the first unknown no growth. Solved again in symbols, they say by how much one fails."""
    unknown = order[0]
    moving = {u for source in sources for u in source.weights}
    rules, trend = Homogeneity(constant, moving), setting.model.variables[unknown[0]]
    exact = [
        next(
            e
            for e in rules.balances(source.equation)
            if source.weights.keys() <= e.weights.keys() and {*e.terms} == {*source.terms}
        )
        for source in sources
    ]
    gaps = [Echelon(order, (e for e in exact if e is not each)).reduced(each.weights)[0].get(unknown) for each in exact]
    entering = {p for e in exact if trend in e.equation.atoms(Variable) for p in e.equation.atoms(Parameter)}
    # The equation that brings the trend in is part of every clash, so another is the likelier fault.
    last, gap = max(
        ((each, gap) for each, gap in zip(reversed(exact), reversed(gaps), strict=True) if gap is not None),
        key=lambda pair: (trend not in pair[0].equation.atoms(Variable), pair[1].free_symbols.isdisjoint(entering)),
    )
    cause = f"there is no balanced growth path with a trend in {trend}: {clash_of(last, trend.name, gap)}"
    if others := [f"{_demand(each)} in {each.equation.name!r}" for each in exact if each is not last]:
        cause += f". That follows from what the rest needs: {'; '.join(others[:MOST_LISTED])}"
    if (roots := _roots(gap)) and gap.free_symbols.isdisjoint(entering):
        cause += f". There would be no clash at {' or '.join(roots)}"
    return Unsolved(last.equation.error(cause).cause, last.equation.place)


def _demand(balance: Balance) -> str:
    one, other = map(as_typed, balance.terms)
    beside = "" if balance.terms[1] == 1 else f" beside {other}"
    return f"{one} must grow like {other}" if balance.terms[1].has(Dated) else f"{one} must not grow{beside}"


def clash_of(balance: Balance, trend: str, gap: sympy.Expr) -> str:
    what = "their ratio" if balance.terms[1].has(Dated) else "it"
    return f"{_demand(balance)}, but {what} grows as {as_typed(sympy.Symbol(trend) ** factored(gap))}"


def _roots(gap: sympy.Expr) -> list[str]:
    """The values of single parameters at which a gap closes."""
    factors = (factor for factor, _ in sympy.factor_list(sympy.numer(sympy.together(gap)))[1])
    lines = (
        (f, *f.free_symbols) for f in factors if len(f.free_symbols) == 1 and f.is_polynomial() and sympy.degree(f) == 1
    )
    return [f"{parameter} = {-f.xreplace({parameter: 0}) / f.diff(parameter)}" for f, parameter in lines]
