"""The linear model: simplified where that is within reach, and otherwise as the derivatives stand."""

from __future__ import annotations

import sympy

from derive.algebra.field import TooLarge
from derive.analysis import fallbacks
from derive.analysis.linear.jacobian import jacobian, plain
from derive.analysis.setting import Setting
from derive.analysis.steady_state.closed_form import NoFormula
from derive.results.linearization import Linearization
from derive.results.terms import LinearEquation, Term
from derive.results.where import Named

UNSIMPLIFIED = "These are the derivatives as they stand: they are too long to simplify."


def find_linearization(setting: Setting) -> Linearization:
    """Simplified where that is within reach, and otherwise as the derivatives stand."""
    try:
        return fallbacks.derived(setting, Linearization.of, names_first=True, quick=not fallbacks.is_plain(setting))
    except (TooLarge, NoFormula):
        if any(p.domain.integer and n not in setting.values for n, p in setting.model.parameters.items()):
            raise
    return _unsimplified(setting)


def _unsimplified(setting: Setting) -> Linearization:
    model, whole = setting.model, setting.whole
    levels = {name: f"{name}_ss" for name in model.variables}
    for name, symbol in levels.items():  # a file's own name for the same value may have taken it
        while levels[name] in model.declared and getattr(model.derived.get(symbol), "steady_of", None) != name:
            levels[name] += "_"
    images = {sympy.Symbol(name): sympy.Symbol(symbol) for name, symbol in levels.items()}
    images |= {sympy.Symbol(name): sympy.Rational(value) for name, value in setting.values.items()}
    names = {n: Named(n, plain(p.formula, whole).xreplace(images), p.steady_of) for n, p in setting.definitions.items()}
    for name, symbol in levels.items():
        given = plain(model.steady_state[name], whole).xreplace(images) if name in model.steady_state else None
        names.setdefault(symbol, Named(symbol, given, name))
    relations = []
    for equation, row in zip(model.equations, jacobian(model, whole), strict=True):
        terms = (Term(v, sympy.Integer(d), sympy.Integer(d), c.xreplace(images), d > 0) for (v, d), c in row.items())
        relations.append(LinearEquation(equation.name, "", sympy.S.Zero, tuple(terms)))
    return Linearization(setting, tuple(relations), where=tuple(names.values()), notes=(UNSIMPLIFIED,))
