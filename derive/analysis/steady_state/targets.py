"""Parameters that are chosen so that the steady state meets a condition.

Such a parameter first becomes a variable that never moves, whose static equation is the condition. If that system
gives it in closed form, it becomes a parameter again, defined by the formula.
"""

from __future__ import annotations

import math
from collections.abc import Container, Mapping
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import sympy

from codegen.nodes import Ordered
from derive.algebra.field import Exact
from derive.algebra.shorten import Shortener
from derive.analysis.ball_arithmetic import tidy
from derive.analysis.setting import Setting
from derive.analysis.steady_state.calibrated import CalibratedModel
from derive.analysis.steady_state.named_values import NamedSteadyState
from derive.analysis.steady_state.newton import static_form
from derive.errors import DeriveError, Unsolved
from derive.model.equation import Equation
from derive.model.functions import approximately, call, raised, rebuilt
from derive.model.model import Model
from derive.model.restating import Draft, Formulas
from derive.model.symbols import Declared, Parameter, Steady, Variable, placed, t
from derive.numbers import exact

FIRST_GUESS = sympy.S.Half  # for a parameter that has no value: it suits a share, and is positive
STILL, TARGET = "{} is constant", "target for {}"  # the names of the two equations for a parameter that is solved for


def with_unknown_parameters(model: Model, values: Mapping[str, Fraction]) -> Model:
    """With a variable for each parameter that has a target.

    The steady-state values that are given were worked out without the targets. They are kept if they still fit, and
    are otherwise starting values.
    """
    if not model.targets:
        return model
    starts = {name: _number(model.parameter(name)) or FIRST_GUESS for name in model.targets}
    with suppress(DeriveError):
        starts = _by_given_values(model, values, starts)
    found = _as_variables(model, starts, keeping=True)
    if found.steady_state:
        try:
            CalibratedModel(Setting(found, values, {}).numeric()).steady  # noqa: B018 - raises if there is none
        except DeriveError:
            return _as_variables(model, starts, keeping=False)
    return found


def _by_given_values(model: Model, values: Mapping[str, Fraction], starts: Formulas) -> dict[str, sympy.Expr]:
    """The parameters that meet the targets by the steady state that is given, which is a far smaller system."""
    unknowns = {model.parameter(name): Variable(name, deviation="level") for name in model.targets}
    given = {model.variables[name]: value for name, value in model.steady_state.items()}
    images = {parameter: variable[t] for parameter, variable in unknowns.items()}

    def in_unknowns(side: sympy.Expr) -> sympy.Expr:
        return rebuilt(_written_out(rebuilt(static_form(side), given), model.targets), images)

    if not all(target.atoms(Variable) <= given.keys() for target in model.targets.values()):
        return dict(starts)
    equations = [target.mapped(in_unknowns) for target in model.targets.values()]
    small = Model(model.name, equations, guess={variable: starts[variable.name] for variable in unknowns.values()})
    own = {name: value for name, value in values.items() if name in small.declared}
    found = CalibratedModel(Setting(small, own, {}).numeric()).steady
    return {name: sympy.Rational(tidy(value).limit_denominator(10**12)) for name, value in found.items()}


def _as_variables(model: Model, starts: Formulas, keeping: bool) -> Model:
    unknowns = {}
    for name in model.targets:
        old = model.parameter(name)
        with placed(old.place):
            unknowns[name] = Variable(name, deviation="level", tex=old.tex, meaning=old.meaning)
    first = Draft.of(model).substituted(starts)
    draft = Draft.of(model).substituted({name: Steady(variable) for name, variable in unknowns.items()})
    given = {name: value for name, value in draft.steady_state.items() if keeping and not value.has(Steady)}
    guess = {name: sympy.Rational(variable.in_logs) for name, variable in model.variables.items()}
    for name, value in (*first.guess.items(), *first.steady_state.items(), *starts.items()):
        guess |= {name: start} if (start := _number(value)) is not None else {}
    if any(size.has(Steady) for size in (*draft.covariance.values(), *draft.measurement.values())):
        raise model.error("the size of a shock cannot follow from a target")
    still, conditions = [], []
    for name, variable in unknowns.items():
        with placed(model.targets[name].place):
            still.append(Equation(STILL.format(name), variable[t], Steady(variable)))
            conditions.append(Equation(TARGET.format(name), draft.targets[name].left, draft.targets[name].right))
    return replace(
        draft,
        declared=[*draft.declared, *unknowns.values()],
        equations=[*draft.equations, *still],
        static=[*draft.static, *conditions],
        steady_state=given,
        guess=guess,
        targets={},
        fitted=draft.targets,
    ).model()


def _number(formula: sympy.Expr) -> sympy.Expr | None:
    """At the calibration, if it has a real value there."""
    with suppress(DeriveError):
        return sympy.Rational(exact(number)) if math.isfinite(number := approximately(formula)) else None
    return None


def _written_out(formula: sympy.Expr, but: Container[str] = ()) -> sympy.Expr:
    defined = (parameter for parameter in formula.atoms(Parameter) if parameter.defined and parameter.name not in but)
    return rebuilt(formula, {parameter: _written_out(parameter.formula, but) for parameter in defined})


def in_closed_form(model: Model, values: Mapping[str, Fraction]) -> Model:
    """With each unknown parameter defined by its formula, if all have one; otherwise as it is."""
    if not model.fitted:
        return model
    setting = Setting(model, values, {})
    try:
        CalibratedModel(setting.numeric()).steady  # noqa: B018 - raises if there is none
    except Unsolved as error:
        cause = f"no value of {', '.join(model.fitted)} was found that meets the target: {error.cause}"
        raise DeriveError(cause, error.place) from None
    lengths = {name: value for name, value in setting.numeric().values.items() if model.parameter(name).domain.integer}
    with suppress(DeriveError, ZeroDivisionError):
        formulas = _Formulas(NamedSteadyState(Setting(model, lengths, {}, near=values)))
        if model.fitted.keys() <= formulas.values.keys():
            return _as_parameters(model, formulas.values)
    return model


def _as_parameters(model: Model, values: Mapping[str, sympy.Expr]) -> Model:
    defined = {}
    for name in model.fitted:
        old = model.variables[name]
        with placed(old.place):
            own = isinstance(values[name], Parameter) and values[name].name == name
            defined[old] = values[name] if own else Parameter(name, values[name], tex=old.tex, _defined=True)
    draft = Draft.of(model).mapped(lambda formula: rebuilt(formula, {Steady(v): p for v, p in defined.items()}))
    count = len(model.equations) - len(defined)
    return replace(
        draft,
        declared=[defined.get(symbol, symbol) for symbol in draft.declared],
        equations=draft.equations[:count],
        static=draft.static[:count],
        steady_state={name: value for name, value in values.items() if name not in model.fitted},
        guess={name: value for name, value in model.guess.items() if name not in model.fitted},
    ).model()


class _Formulas:
    """The steady-state `values` that have closed forms, as formulas in parameters, each step a defined parameter."""

    def __init__(self, names: NamedSteadyState) -> None:
        self.model, self._shorten, exact = names.model, Shortener(names.field), dict(names)
        self._symbols: dict[str, Declared] = {**names.model.parameters, **names.model.derived}
        for name, definition in names.definitions.items():
            if name not in self._symbols and (formula := self._formula(definition.value)) is not None:
                formula = call(definition.function, formula) if definition.function else formula
                self._symbols[name] = self._parameter(name, formula, definition.steady_of)
        self.values = {name: f for name, value in exact.items() if (f := self._formula(value)) is not None}

    def _parameter(self, name: str, formula: sympy.Expr, steady_of: str | None) -> Parameter:
        with placed(self.model.place):
            if steady_of not in self.model.fitted:
                return Parameter(name, formula, _defined=True, _steady=steady_of)
            old = self.model.variables[steady_of]
            return Parameter(old.name, formula, tex=old.tex, meaning=old.meaning, _defined=True)

    def _formula(self, value: Exact | None) -> sympy.Expr | None:
        if value is None or not value.symbols <= self._symbols.keys():
            return None
        return self._evaluated(self._shorten(value))

    def _evaluated(self, node: sympy.Expr) -> sympy.Expr:
        if not node.args:
            return self._symbols[node.name] if node.is_Symbol else node
        parts = map(self._evaluated, node.args)
        return (sympy.Add if isinstance(node, Ordered) else raised if node.is_Pow else node.func)(*parts)
