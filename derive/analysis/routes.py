"""Choosing how a model's coefficients are held: in closed form, in named steady-state values, or as numbers."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import TypeVar

from derive.algebra.field import PATIENT_WORK, QUICK_WORK, WORK, TooLarge
from derive.analysis.characteristic import Irrational
from derive.analysis.expansion import NotAlgebraic
from derive.analysis.linear import HiddenZero, LinearModel
from derive.analysis.names import Names
from derive.analysis.numeric import NumericLinearModel
from derive.analysis.point import Point
from derive.analysis.setting import Setting
from derive.analysis.steady import NoFormula, SteadyState
from derive.analysis.values import Undefined
from derive.analysis.verdict import BlanchardKahn, blanchard_kahn, blanchard_kahn_at
from derive.errors import DeriveError

_T = TypeVar("_T")
OUT_OF_REACH = (TooLarge, NoFormula, NotAlgebraic, HiddenZero, Irrational)
MOST_FOR_CLOSED_FORM = 30  # variables, above which numbers and names are tried first


def is_plain(setting: Setting) -> bool:
    """Whether the model is written for its closed form: it has no starting values and no defined parameters."""
    return not (setting.model.guess or setting.definitions)


def closed(setting: Setting, work: int = WORK) -> LinearModel:
    return LinearModel(setting, SteadyState(setting, PATIENT_WORK if is_plain(setting) else work))


def named(setting: Setting) -> LinearModel:
    if setting.limits:
        raise NoFormula("a limit needs the steady state in closed form; use --set in its place")
    if not setting.model.is_linear and setting.model.steady_state:
        _check_given(setting)
    return LinearModel(setting, Names(setting))


def _check_given(setting: Setting) -> None:
    """Names would hide that a given steady state is wrong."""
    try:
        numeric = setting.numeric()
    except DeriveError:
        return
    with suppress(Undefined):
        Point(numeric).steady  # noqa: B018 - raises if it does not solve the equations


def _routes(setting: Setting, names_first: bool, numbers: bool) -> Iterator[Callable[[], LinearModel]]:
    model = setting.model
    if is_plain(setting):
        yield lambda: closed(setting)
    if setting.is_numeric and numbers:
        yield lambda: at_numbers(setting)
    elif is_plain(setting):
        yield lambda: named(setting)
    elif names_first or model.is_linear or len(model.variables) > MOST_FOR_CLOSED_FORM:
        yield from (lambda: named(setting), lambda: closed(setting, QUICK_WORK))
    else:
        yield from (lambda: closed(setting, QUICK_WORK), lambda: named(setting))


def derived(
    setting: Setting,
    work: Callable[[LinearModel], _T],
    names_first: bool = False,
    quick: bool = False,
    numbers: bool = True,
) -> _T:
    """The result of some work on the linear model, by the first route that reaches it.

    `quick` gives even a plain model the small allowance of work. Without `numbers`, the result must be a formula.
    """
    failures: list[DeriveError] = []
    for route in _routes(setting, names_first, numbers):
        try:
            linear = route()
            if quick:
                linear.field.allowance = min(WORK, linear.field.allowance or WORK)
            return work(linear)
        except OUT_OF_REACH as failure:
            failures.append(failure)
        except ZeroDivisionError:
            failures.append(NoFormula("a formula divides by zero at these values"))
    if any(isinstance(failure, TooLarge) for failure in failures):
        raise TooLarge(f"the formulas would be too long to derive or to read. {_advice(setting)}")
    raise failures[-1]


def _advice(setting: Setting) -> str:
    model = setting.model
    uses = {name: 0 for name in model.parameters if name not in setting.points and name not in setting.constants}
    parts = {name: {name} for name in uses}
    for name, parameter in setting.definitions.items():
        parts[name] = set().union(*(parts.get(p.name, set()) for p in parameter.definition.free_symbols))
    for equation in model.equations:
        if equation.name not in model.exogenous.values():
            symbols = (equation.left - equation.right).free_symbols
            for name in set().union(*(parts.get(getattr(symbol, "name", ""), set()) for symbol in symbols)):
                uses[name] += 1
    if not (busiest := [name for name in sorted(uses, key=lambda name: -uses[name]) if uses[name]]):
        return "certify and irf give the answer in numbers"
    return (
        f"Leave fewer symbols: --set those in the most equations ({', '.join(busiest[:6])}), or use --calibrated, "
        "with --free NAME for the few that you study"
    )


def at_numbers(setting: Setting) -> LinearModel:
    """The linear model at the calibration. Where a formula reads 0/0 there, the closed form takes its limit."""
    if is_plain(setting):
        with suppress(*OUT_OF_REACH):
            return closed(setting)
    try:
        return NumericLinearModel(Point(setting))
    except Undefined as error:
        with suppress(DeriveError, ZeroDivisionError):
            return closed(setting)
        raise error


def verdict(setting: Setting) -> BlanchardKahn:
    """With exact coefficients where they can be had: irrational steady-state values often cancel in closed form."""
    if is_plain(setting):
        with suppress(*OUT_OF_REACH):
            return blanchard_kahn(closed(setting))
        return blanchard_kahn_at(Point(setting))
    try:
        found = blanchard_kahn_at(Point(setting))
    except Undefined as error:
        with suppress(DeriveError, ZeroDivisionError):
            return blanchard_kahn(closed(setting))
        raise error
    if found.basis != "exact" and len(setting.model.variables) <= MOST_FOR_CLOSED_FORM:
        with suppress(DeriveError, ZeroDivisionError):
            if (linear := closed(setting, QUICK_WORK // 4)).is_proved:
                return blanchard_kahn(linear)
    return found
