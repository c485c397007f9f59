"""The order in which faults are sought: names and counts, the steady state, dependence, and then the roots."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from derive.analysis.diagnosis.dependence import combinations_in, dependent, miscounted
from derive.analysis.diagnosis.faults import MOST_BLAMED, Fault, Wording, listed
from derive.analysis.diagnosis.first_order import FloatModel
from derive.analysis.diagnosis.no_steady_state import NoSteadyState, undefined
from derive.analysis.diagnosis.roots import RootFaults
from derive.analysis.growth.path import GrowthSearch
from derive.analysis.setting import Setting
from derive.analysis.stability.resolvent import blocks_at
from derive.analysis.steady_state.calibrated import CalibratedModel, Trending
from derive.errors import DeriveError, Unsolved
from derive.model.equation import as_typed
from derive.model.model import Model, NotLinear
from derive.model.symbols import Dated, Declared, Variable


@np.errstate(all="ignore")
def faults_in(setting: Setting, is_paired: bool = True) -> list[Fault]:
    """The likeliest first. Unless it `is_paired`, the model's equations cannot be paired off with its variables."""
    model, words = setting.model, Wording(setting.model.equations, setting.model.place)
    if lacking := list(_unvalued(setting, words)):
        return lacking if is_paired else [*miscounted(model, None, words), *lacking]
    point = CalibratedModel(setting.numeric())
    return [*(_in_a_square_model(point, words) if is_paired else _unpaired(point, words)), *_unused(model, words)]


def _in_a_square_model(point: CalibratedModel, words: Wording) -> list[Fault]:
    found, model = [], point.model
    try:
        point.steady  # noqa: B018 - raises if there is none
    except DeriveError as error:
        found = [_without_a_steady_state(point, error, words)]
        if model.needs_steady_state:
            return found
    try:
        system = FloatModel.of(point)
    except DeriveError as error:
        return [*found, undefined(point, error, words)]
    if combinations_in(system) and _is_singular(point):
        return [*dependent(system, FloatModel.of(point, model.shocks), words), *found]
    roots = RootFaults(point, system, words)
    return [*found, *roots.failures(), *roots.unit_roots()]


def _without_a_steady_state(point: CalibratedModel, error: DeriveError, words: Wording) -> Fault:
    if isinstance(error, Trending):
        return replace(undefined(point, GrowthSearch(point.setting).clash() or error, words), kind="trend")
    try:
        return NoSteadyState(point, words).fault(error)
    except DeriveError:  # a starting value or a parameter has no value
        return undefined(point, error, words)


def _is_singular(point: CalibratedModel) -> bool:
    """In ball arithmetic, since floating point cannot tell a singular model from a badly scaled one."""
    try:
        blocks_at(point)
    except Unsolved:
        return True
    return point.basis == "numerical"


def _unpaired(point: CalibratedModel, words: Wording) -> list[Fault]:
    """A surplus equation that repeats a few others is named as that."""
    model, system, repeats = point.model, None, list[Fault]()
    with suppress(DeriveError):
        near = CalibratedModel(point.setting, point.nearest) if model.needs_steady_state else point
        system = FloatModel.of(near)
        repeats = list(dependent(system, FloatModel.of(near, model.shocks), words))
    counts = list(miscounted(model, system, words))
    if len(model.equations) == len(model.variables):
        return repeats or counts
    return [*repeats, *counts] if len(model.equations) > len(model.variables) else [*counts, *repeats]


def _unvalued(setting: Setting, words: Wording) -> Iterator[Fault]:
    for name in (name for name in setting.needed if name not in setting.points):
        parameter = setting.model.parameters[name]
        if parameter.value is None and parameter.formula is None:
            rows = [n for n, each in enumerate(words.equations) if parameter in each.atoms(Declared)][:MOST_BLAMED]
            why = f" ({parameter.lack.cause.rstrip('.')})" if parameter.lack else ""
            fault = words.fault("no-value", rows, [name], f"The parameter {name} has no value{why}.")
            yield replace(fault, place=(parameter.lack and parameter.lack.place) or parameter.place)


def _unused(model: Model, words: Wording) -> Iterator[Fault]:
    used = {each.name for equation in (*model.equations, *model.static) for each in equation.atoms(Dated)}
    if shocks := [name for name in model.shocks if name not in used]:
        fault = words.fault("unused", [], shocks, f"No equation holds the declared shock {listed(shocks, 'or')}.")
        yield replace(fault, place=model.shocks[shocks[0]].place)
    if model.idle:
        yield words.fault("unused", [], model.idle, f"Nothing reads the parameter {listed(model.idle, 'or')}.")


def nonlinear(error: NotLinear) -> list[Fault]:
    found = []
    for n, (equation, term) in error.terms.items():
        names = tuple(sorted(each.name for each in term.atoms(Variable)))
        message = (
            f"Equation {n + 1} of a model(linear) is not linear: it has the term {as_typed(term)}. "
            "About a steady state of zero, a product of two variables would vanish."
        )
        found.append(Fault("not-linear", (n + 1,), names, message, None, equation.place))
    return found
