"""What the generated NumPy module needs to know of a model."""

from __future__ import annotations

import sympy

from codegen import numpy
from codegen.infix import Infix
from derive.algebra.shorten import QUICK, Shortener
from derive.analysis import characteristic
from derive.analysis.linear import LinearModel
from derive.analysis.pencil import Pencil
from derive.analysis.setting import Setting
from derive.analysis.steady import SteadyState
from derive.results.curve import Curve
from derive.results.steady import chain
from derive.results.terms import Writer

LARGEST_WITH_TREND = 40  # entries of the first-order form, above which it is derived for one trend only


def numpy_module(setting: Setting, command: str) -> str:
    """The setting's values become the defaults; only lengths, and in places the trend, are built in."""
    model, defaults = setting.model, setting.numeric().values
    lengths = [name for name, parameter in model.parameters.items() if parameter.domain.integer]
    trend = [model.trend.name] if model.trend else []

    def fixing(names: list[str]) -> Setting:
        return Setting(model, {name: defaults[name] for name in names}, {})

    SteadyState(setting.numeric())  # the defaults must have a steady state
    state, linear = SteadyState(fixing(lengths)), LinearModel(fixing(lengths + trend))
    pencil = Pencil.of(linear)
    general = pencil.size <= LARGEST_WITH_TREND
    curve = Curve.of(linear, "reduced") if model.phillips is not None else None
    polynomial = characteristic.coefficients(
        characteristic.monic(linear.lags, characteristic.Characteristic(linear).determinant("model"))[0]
    )
    write = Writer(linear.lags, polynomial)
    module = numpy.Module(
        title=model.name,
        command=command,
        parameters={
            name: int(defaults[name]) if name in lengths else float(defaults[name]) for name in model.parameters
        },
        meanings={name: parameter.meaning for name, parameter in model.parameters.items()},
        bounds=[
            (name, comparison, float(bound))
            for name, p in model.parameters.items()
            for comparison, bound in (
                (">", p.domain.above),
                (">=", p.domain.at_least),
                ("<", p.domain.below),
                ("<=", p.domain.at_most),
            )
            if bound is not None and name not in lengths
        ],
        fixed=lengths,
        curve_fixed=trend,
        system_fixed=[] if general else trend,
        shocks=list(model.shocks),
        in_logs=[name for name, variable in model.variables.items() if variable.in_logs],
        steady_state=chain(state.links, Shortener(state.field)),
        dispersion=None if model.dispersion is None else model.dispersion.name,
        subject=curve.subject if curve else None,
        phillips=curve.coefficients if curve else {},
        polynomial=[write(coefficient) for coefficient in polynomial],
        system=_system(LinearModel(fixing(lengths)) if general and trend else linear),
    )
    return numpy.render(module)


def _system(linear: LinearModel) -> numpy.System:
    pencil = Pencil.of(linear)
    write = Writer(linear.lags, [*pencil.a.values(), *pencil.b.values()], Shortener(linear.field, QUICK))
    a, b = ({place: write(value) for place, value in sorted(matrix.items())} for matrix in (pencil.a, pencil.b))
    states = [Infix().dated(name, sympy.Integer(date)) for name, date in pencil.entries[: pencil.predetermined]]
    rows = {name: pencil.entries.index((name, 0)) for name in linear.model.variables}
    return numpy.System(pencil.size, states, pencil.successors, rows, a, b)
