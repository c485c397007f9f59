"""The conditions on ergodic means, and the long-run choice of a parameter."""

from __future__ import annotations

import sympy

from derive.analysis.setting import Setting
from derive.analysis.stochastic import choice, ergodic
from derive.errors import DeriveError
from derive.model.functions import rebuilt, written_out
from derive.results.choice import Choice, total
from derive.results.ergodic import Ergodic, Weighted
from derive.routes.solution import standing


def find_choice(setting: Setting) -> Choice:
    assert setting.model.choice is not None
    parameter, formulas = setting.model.choice
    values = {name: choice.moments(formula) for name, formula in formulas.items()}
    slope, at = choice.derivative(list(values.values()), parameter), setting.numeric().without(parameter.name)
    written = {name: total(value, setting) for name, value in values.items()}, total(slope, setting)
    try:
        optima = choice.optima(setting, parameter, slope)
    except DeriveError as error:
        return Choice(at, parameter.name, *written, None, notes=(f"Its roots are undecided: {error.cause}.",))
    return Choice(at, parameter.name, *written, optima, notes=tuple(standing(setting)))


def _valued(setting: Setting, formula: sympy.Expr) -> sympy.Expr:
    known = setting.model.parameters | setting.model.derived
    found = rebuilt(formula, {known[name]: sympy.Rational(value) for name, value in setting.values.items()})
    if found.has(sympy.zoo, sympy.nan):
        raise DeriveError("a formula divides by zero at these values")
    return found


def find_ergodic(setting: Setting) -> Ergodic:
    equations = setting.model.equations
    if setting.whole:
        equations = tuple(e.mapped(lambda side: written_out(side, setting.whole)) for e in equations)
    exact = {equation.name: ergodic.condition(equation) for equation in equations}
    simpler = {e.name: sides for e in equations if (sides := ergodic.if_independent(e))}
    known = ergodic.how_zero(setting, (left - right for left, right in (*exact.values(), *simpler.values())))
    exact, simpler = (
        {name: (_valued(setting, left), _valued(setting, right)) for name, (left, right) in part.items()}
        for part in (exact, simpler)
    )
    return Ergodic(setting, exact, simpler, known, find_choice(setting) if setting.model.choice else None)


def find_weighted(setting: Setting) -> Weighted:
    model = setting.model
    setting = setting.filled(*(name for name, p in model.parameters.items() if p.domain.integer))
    found = {equation.name: ergodic.weighted_row(model, equation, setting.whole) for equation in model.equations}
    gaps = [slope - weight for row in found.values() for slope, weight in row.values()]
    rows = {name: {key: _valued(setting, c) for key, (_, c) in row.items()} for name, row in found.items()}
    return Weighted(setting, rows, ergodic.how_zero(setting, gaps))
