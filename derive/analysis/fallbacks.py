"""Choosing how a model's coefficients are held: in closed form, in named steady-state values, or as numbers."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TypeVar

from derive.algebra.field import PATIENT_WORK, QUICK_WORK, WORK, TooLarge
from derive.analysis.ball_arithmetic import Undefined
from derive.analysis.expansion import NotAlgebraic
from derive.analysis.linear.equations import HiddenZero
from derive.analysis.linear.model import LinearModel
from derive.analysis.linear.numeric import NumericLinearModel
from derive.analysis.setting import Setting
from derive.analysis.stability.blanchard_kahn import BlanchardKahn, blanchard_kahn, blanchard_kahn_at
from derive.analysis.stability.characteristic import Irrational
from derive.analysis.steady_state.calibrated import CalibratedModel
from derive.analysis.steady_state.closed_form import ClosedSteadyState, NoFormula
from derive.analysis.steady_state.named_values import NamedSteadyState
from derive.errors import DeriveError

_T = TypeVar("_T")
OUT_OF_REACH = (TooLarge, NoFormula, NotAlgebraic, HiddenZero, Irrational)
MOST_FOR_CLOSED_FORM = 30  # variables, above which numbers and names are tried first


def is_plain(setting: Setting) -> bool:
    """Whether the model is written for its closed form: it has no starting values and no defined parameters."""
    return not (setting.model.guess or setting.definitions)


@contextmanager
def in_formulas(setting: Setting) -> Iterator[None]:
    """Where numbers find a steady state, a failure to write it in symbols is only the lack of a formula."""
    try:
        yield
    except OUT_OF_REACH:
        raise
    except DeriveError as error:
        if is_plain(setting) or setting.is_numeric or setting.limits:
            raise
        try:
            CalibratedModel(setting.numeric()).rows  # noqa: B018 - raises if there is none
        except DeriveError:
            raise error from None
        raise NoFormula(f"no formula was found for the steady state. {_advice(setting)}") from None


def closed(setting: Setting, work: int = WORK) -> LinearModel:
    """The linear model in the free parameters, within an allowance of `work` unless it is written for that."""
    with in_formulas(setting):
        return LinearModel(setting, ClosedSteadyState(setting, PATIENT_WORK if is_plain(setting) else work))


def named(setting: Setting) -> LinearModel:
    """The linear model in named steady-state values."""
    if setting.limits:
        raise NoFormula("a limit needs the steady state in closed form; use --set in its place")
    if not setting.model.is_linear and setting.model.steady_state:
        _check_given(setting)
    with in_formulas(setting):
        return LinearModel(setting, NamedSteadyState(setting))


def _check_given(setting: Setting) -> None:
    """Names would hide that a given steady state is wrong."""
    try:
        numeric = setting.numeric()
    except DeriveError:
        return
    with suppress(Undefined):
        CalibratedModel(numeric).steady  # noqa: B018 - raises if it does not solve the equations


def _first(
    setting: Setting,
    work: Callable[[LinearModel], _T],
    on_numbers: Callable[[CalibratedModel], _T] | None = None,
    names_first: bool = False,
) -> _T:
    """The result of some work by the first of these forms of the coefficients that reaches it.

    1. The closed form, for a model that is written for one.
    2. Numbers, if there is work `on_numbers`. Where they read 0/0, the closed form takes its limit.
    3. Otherwise named values and the closed form: names first if asked, or if the model is linear or large.
    """
    model, plain = setting.model, is_plain(setting)

    def by_closed_form() -> _T:
        return work(closed(setting, QUICK_WORK))

    def by_names() -> _T:
        return work(named(setting))

    def by_numbers() -> _T:
        assert on_numbers is not None
        try:
            return on_numbers(CalibratedModel(setting))
        except Undefined as error:
            with suppress(DeriveError, ZeroDivisionError):
                return work(closed(setting))
            raise error

    order = [by_closed_form, by_names]
    if on_numbers is not None:
        order = [by_closed_form, by_numbers] if plain else [by_numbers]
    elif (has_core(setting) and (model.is_linear or names_first)) or (
        not plain and (names_first or model.is_linear or len(model.variables) > MOST_FOR_CLOSED_FORM)
    ):
        order.reverse()

    failures: list[DeriveError] = []
    for attempt in order:
        try:
            return attempt()
        except OUT_OF_REACH as failure:
            failures.append(failure)
        except ZeroDivisionError:
            failures.append(NoFormula("a formula divides by zero at these values"))
    if any(isinstance(failure, TooLarge) for failure in failures):
        raise too_large(setting)
    raise failures[-1]


def too_large(setting: Setting) -> TooLarge:
    return TooLarge(f"the formulas would be too long to derive or to read. {_advice(setting)}")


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

    def allowed(linear: LinearModel) -> _T:
        if quick:
            linear.field.allowance = min(WORK, linear.field.allowance or WORK)
        return work(linear)

    def on_numbers(point: CalibratedModel) -> _T:
        return allowed(NumericLinearModel(point))

    return _first(setting, allowed, on_numbers if numbers and setting.is_numeric else None, names_first)


def has_core(setting: Setting) -> bool:
    """Whether results should be worked out on the model's core, in names: unless it is written for its closed form."""
    model = setting.model
    has_length = any(p.domain.integer and name not in setting.values for name, p in model.parameters.items())
    return not (model.phillips or setting.limits or has_length or setting.is_numeric)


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
    """The linear model of a setting that gives every parameter a value."""
    return _first(setting, lambda linear: linear, NumericLinearModel)


def verdict(setting: Setting) -> BlanchardKahn:
    """With exact coefficients where they can be had: irrational steady-state values often cancel in closed form."""
    found = _first(setting, blanchard_kahn, blanchard_kahn_at)
    if found.basis != "exact" and not is_plain(setting) and len(setting.model.variables) <= MOST_FOR_CLOSED_FORM:
        with suppress(DeriveError, ZeroDivisionError):
            if (linear := closed(setting, QUICK_WORK // 4)).is_proved:
                return blanchard_kahn(linear)
    return found
