"""The steady state by the first route that reaches it: in closed form, block by block in names, or in numbers."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import sympy

from codegen.nodes import length, raised, replaced
from derive.algebra.field import PATIENT_WORK, QUICK_WORK, TooLarge
from derive.algebra.shorten import Shortener, as_number
from derive.analysis import fallbacks
from derive.analysis.ball_arithmetic import tidy
from derive.analysis.domain import unproved
from derive.analysis.setting import Setting
from derive.analysis.steady_state.calibrated import CalibratedModel
from derive.analysis.steady_state.closed_form import ClosedSteadyState, dispersion_derivative
from derive.analysis.steady_state.elimination import Link
from derive.analysis.steady_state.named_values import NamedSteadyState
from derive.results.base import inequalities
from derive.results.steady import AT_CALIBRATION, NUMERICAL, PROVED, SAMPLED, Chain, Dispersion, Implicit, SteadyState
from derive.results.where import named

LONGEST_RESIDUAL = 80  # terms of an equation that is worth printing


def chain(links: list[Link], shorten: Shortener) -> Chain:
    return tuple((link.name, raised(shorten(link.base), shorten(link.exponent))) for link in links)


def find_steady_state(setting: Setting) -> SteadyState:
    closed = None
    with suppress(*fallbacks.OUT_OF_REACH), fallbacks.in_formulas(setting):
        if fallbacks.is_plain(setting) or setting.limits:
            return _closed(ClosedSteadyState(setting, PATIENT_WORK))
        if not setting.is_numeric:
            closed = ClosedSteadyState(setting, QUICK_WORK)
    with suppress(*fallbacks.OUT_OF_REACH), fallbacks.in_formulas(setting):
        if not (setting.limits or setting.is_numeric):
            names = NamedSteadyState(setting, tearing=True)
            if names.is_closed or (closed is None and len(names.unsolved) < len(names)):
                return _named(names, closed)
    with suppress(TooLarge):
        if closed is not None:
            return _closed(closed)
    return _numerical(setting)


def _closed(state: ClosedSteadyState) -> SteadyState:
    shorten = Shortener(state.field)
    cases = tuple((name, shorten(point), chain(links, shorten)) for name, point, links in state.singular_cases())
    fitted = (name for name in state.model.fitted if name in state.model.derived)
    links = chain(state.valued, shorten) + tuple((name, shorten(state.parameter(name))) for name in fitted)
    signs = inequalities(unproved(state.setting, state.field))
    return SteadyState(state.setting, links, cases, PROVED if state.proved else SAMPLED, assuming=signs)


def _numbers(point: CalibratedModel) -> dict[str, sympy.Expr]:
    fitted = {name: point.parameters[name] for name in point.model.fitted if name in point.model.derived}
    return {name: as_number(tidy(value)) for name, value in (point.steady | fitted).items()}


def _numerical(setting: Setting) -> SteadyState:
    point = CalibratedModel(setting.numeric())
    links = tuple(_numbers(point).items())
    notes = [] if setting.is_numeric else ["No closed form was found, so these values are for the calibration."]
    notes += [f"Note: {note}." for note in point.notes]
    return SteadyState(point.setting, links, (), NUMERICAL[point.steady_basis], notes=tuple(notes))


def _named(names: NamedSteadyState, closed: ClosedSteadyState | None) -> SteadyState:
    """A chain that keeps the file's own steps. `closed` is the same with the names written out, if in reach."""
    model, shorten = names.model, Shortener(names.field)
    values = {**names, **{name: names.parameters[name] for name in model.fitted if name in model.derived}}
    numbers = {} if closed else _numbers(CalibratedModel(names.setting.numeric()))
    open_ = [*names.partial.values(), *(residual for block in names.blocks for residual in block.residuals)]
    with names.field.allowing(None):
        defined = [named(d, shorten) for d in names.behind(s for v in (*values.values(), *open_) for s in v.symbols)]
        own = {sympy.Symbol(item.name): sympy.Symbol(item.steady_of) for item in defined if item.steady_of}
        links = {d.steady_of or d.name: replaced(d.formula, own) for d in defined if d.formula is not None}
        lacking = {item.steady_of for item in defined if item.formula is None}
        links |= {n: replaced(shorten(value), own) for n, value in values.items() if n not in (*links, *lacking)}
        implicit = None if names.is_closed else _implicit(names, own, {n: numbers[n] for n in numbers if n in lacking})
    known = PROVED if (closed.proved if closed else names.is_proved) else SAMPLED if closed else AT_CALIBRATION
    signs = inequalities(unproved(names.setting, (closed or names).field))
    return SteadyState(names.setting, tuple(links.items()), (), known, implicit, assuming=signs)


def _implicit(names: NamedSteadyState, own: dict[sympy.Expr, sympy.Expr], numbers: dict[str, sympy.Expr]) -> Implicit:
    """What is left with no closed form. If its equations are too long to read, only its numbers are given."""
    shorten, unknowns = Shortener(names.field), tuple(str(each.steady_of) for each in names.unsolved)
    residuals = [residual for block in names.blocks for residual in block.residuals]
    if len(residuals) != len(unknowns) or any(each.size > LONGEST_RESIDUAL for each in residuals):
        return Implicit(tuple(numbers), (), (), numbers)
    links = tuple((str(own[sympy.Symbol(n)]), replaced(shorten(value), own)) for n, value in names.partial.items())
    if any(length(formula) > 4 * LONGEST_RESIDUAL for _, formula in links):
        return Implicit(tuple(numbers), (), (), numbers)
    return Implicit(unknowns, tuple(replaced(shorten(each), own) for each in residuals), links, numbers)


def find_dispersion(setting: Setting, order: int) -> Dispersion:
    value = dispersion_derivative(setting, order)
    at_zero = replace(setting, limits={**setting.limits, str(setting.model.trend): Fraction(0)})
    signs = inequalities(unproved(at_zero, value.field))
    return Dispersion(setting, order, Shortener(value.field)(value), assuming=signs)
