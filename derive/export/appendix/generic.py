"""A point near the calibration at which no parameter has a special value, and the ranges that a hint gives round it."""

from __future__ import annotations

import math
from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

import sympy

from codegen.blocks import Grounds
from codegen.nodes import Compared, Equals, Name
from derive.analysis.ball_arithmetic import tidy
from derive.analysis.setting import Setting
from derive.analysis.steady_state.calibrated import CalibratedModel
from derive.errors import DeriveError
from derive.model.symbols import Parameter
from derive.results.base import SIGNS
from derive.roots.isolate import precision

MET = 1e-12  # a residual that is only rounding
TINY = Fraction(1, 10**5)
MOST_TRIED = 60  # variables, above which the steady state is not solved again for each parameter


def _moved(base: CalibratedModel, setting: Setting, held: Collection[str]) -> CalibratedModel | None:
    """The model with each free parameter that is not `held` moved a little into its domain, if it then has a rest."""
    numeric = setting.numeric()
    moved = dict(numeric.values)
    for n, name in enumerate(name for name in moved if name not in setting.points):
        domain, step = setting.model.parameter(name).domain, Fraction(7 + n % 5, 1000 + 13 * n)
        options = (moved[name] * (1 - step) if moved[name] else step / 3, moved[name] * (1 + step))
        moved[name] = next((each for each in options if domain.holds(each) and name not in held), moved[name])
    with suppress(DeriveError):
        if (point := base.nearby(replace(numeric, values=moved))).steady and (_is_met(point) or not _is_met(base)):
            return point
    return None


@precision(200)
def _is_met(point: CalibratedModel) -> bool:
    """Whether the given formulas meet its equations to rounding. Near the calibration, one with a slip nearly does."""
    given = {name: point.start[name] for name in point.model.steady_state}
    return point.static.worst(point.steady | given, range(len(point.static.forms)))[0] < MET


def generic_point(setting: Setting) -> tuple[CalibratedModel, list[str]]:
    """Near the calibration, or failing that at it; and the parameters of 0 or 1 that the steady state needs."""
    base = CalibratedModel(setting.numeric())
    if point := _moved(base, setting, ()):
        return point, []
    held = [name for name, value in setting.numeric().values.items() if value in (0, 1) and name not in setting.points]
    if not (held and (point := _moved(base, setting, held))):
        return base, []
    for name in list(held) if len(setting.model.variables) <= MOST_TRIED else ():
        if freer := _moved(base, setting, fewer := [each for each in held if each != name]):
            point, held = freer, fewer
    return point, held


def neighbourhood(setting: Setting, point: CalibratedModel) -> Grounds:
    """A primitive's hint, with a range round each parameter's calibration, and the other values there."""
    model = setting.model
    apart = {name for points in (setting.points, *model.limits.values()) for name in points}
    free = (p for p in model.parameters.values() if not p.domain.integer and p.name not in apart)
    ranges = [_around(p, point.setting.values[p.name]) for p in free if p.name in point.setting.values]
    used = {p.name for equation in model.equations for p in equation.atoms(Parameter)}
    values = {**point.steady, **{name: point.parameters[name] for name in point.setting.definitions if name in used}}
    numbers = {name: f"{Decimal(f'{round(float(tidy(value)), 12) + 0:.3g}'):f}" for name, value in values.items()}
    return Grounds(given=ranges, near=[Equals(sympy.Symbol(n), Name(digits, digits)) for n, digits in numbers.items()])


def _around(symbol: sympy.Expr, value: Fraction) -> sympy.Expr:
    """A short range that holds a value, and neither 0 nor 1 unless it is one of them.

    That of a tiny value runs from 0 to well above it, since the checker takes what is tiny for zero.
    """
    if 0 < abs(value) < TINY:
        low, high = (Name(text, text) for text in (("0", "0.001") if value > 0 else ("-0.001", "0")))
        return Compared(low, SIGNS["<"], symbol, SIGNS["<"], high)
    room = min(abs(value), abs(value - 1)) / 5 or Fraction(1, 10 if value else 100)
    unit = Fraction(10) ** math.floor(math.log10(room))
    ends = (math.floor((value - room) / unit) * unit, math.ceil((value + room) / unit) * unit)
    low, high = (Name(text := f"{float(end):.{max(0, -round(math.log10(unit)))}f}", text) for end in ends)
    return Compared(low, SIGNS["<"], symbol, SIGNS["<"], high)
