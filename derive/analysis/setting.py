"""Which parameters have values, which tend to limits, and which stay symbols."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction

import sympy

from derive.algebra.field import WORK, Field
from derive.algebra.lags import Lags
from derive.analysis import ball_arithmetic as number
from derive.errors import DeriveError
from derive.model.model import Model
from derive.model.symbols import Parameter
from derive.numbers import Number, exact
from derive.roots.isolate import precision


class Numbers(dict[str, number.Value]):
    """Values by name. One that could not be worked out is an error only when it is asked for."""

    def __init__(self, values: Mapping[str, number.Value]) -> None:
        super().__init__(values)
        self.failures: dict[str, DeriveError] = {}

    def __missing__(self, name: str) -> number.Value:
        raise self.failures.get(name) or number.Undefined(f"{name} has no value")


@dataclass(frozen=True)
class Setting:
    """A model with values, put in before deriving, and limits, taken of the results.

    `constants` are the parameters that stand at a calibration which is not rational.
    `near` replaces the calibration, and makes a defined parameter that it names a symbol of its own.
    """

    model: Model
    values: Mapping[str, Fraction]
    limits: Mapping[str, Fraction]
    constants: frozenset[str] = frozenset()
    near: Mapping[str, Fraction] = field(default_factory=dict)

    @staticmethod
    def of(
        model: Model,
        values: Mapping[str, Number] | None = None,
        limits: Mapping[str, Number] | None = None,
        calibrated: bool = False,
        free: Collection[str] = (),
    ) -> Setting:
        given = _checked(model, values or {}, closure=False)
        tending = _checked(model, limits or {}, closure=True)
        for name in list(tending):
            if name in given:
                raise DeriveError(f"{name} has both a value and a limit: give one")
            if model.parameter(name).domain.integer:
                given[name] = tending.pop(name)
        setting = Setting(model, given, tending)
        for name in free:
            if model.parameter(name).defined or name in setting.points:
                raise DeriveError(f"{name} cannot be left free: it is set, or follows from other parameters")
        return setting.filled(*(n for n in setting.needed if n not in free)) if calibrated or free else setting

    def filled(self, *names: str) -> Setting:
        """With the calibrated values of those of these parameters that are still symbols."""
        loose = {name: value for name, value in self.near.items() if name in self.model.derived or name in names}
        values = {name: value for name, value in loose.items() if name not in self.limits} | dict(self.values)
        constants = set(self.constants)
        for name in names:
            parameter = self.model.parameters[name]
            if name in values or name in self.limits:
                continue
            if parameter.formula is not None:
                constants.add(name)
            elif parameter.value is not None:
                values[name] = parameter.value
            elif parameter.lack:
                raise DeriveError(
                    f"{parameter.lack.cause.rstrip('.?')}. Give it a value with --set {name}=VALUE",
                    parameter.lack.place,
                )
            else:
                raise DeriveError(f"{name} has no calibrated value: give one, or --set {name}=VALUE", parameter.place)
        return replace(self, values=values, constants=frozenset(constants))

    @property
    def definitions(self) -> dict[str, Parameter]:
        """The parameters that stand for their formulas, each after those in its own."""
        constants = {name: p for name, p in self.model.parameters.items() if name in self.constants}
        return constants | {name: p for name, p in self.model.derived.items() if name not in (*self.points, *self.near)}

    @property
    def needed(self) -> list[str]:
        """The free parameters, less those with no value that neither the equations nor the steady state use."""
        model = self.model
        formulas = [side for e in (*model.equations, *model.static) for side in (e.left, e.right)]
        formulas += [*model.steady_state.values(), *model.guess.values()]
        unvalued = {name for name, p in model.parameters.items() if p.value is None and p.formula is None}
        used = {p.name for formula in formulas for p in formula.atoms(Parameter)} if unvalued else set()
        for name, parameter in reversed(self.definitions.items()):
            if name in used and parameter.formula is not None:
                used |= {p.name for p in parameter.formula.free_symbols}
        return [name for name in model.parameters if name in used or name not in unvalued]

    @property
    def whole(self) -> dict[sympy.Expr, sympy.Expr]:
        """The lengths that have a value."""
        lengths = {name: p for name, p in self.model.parameters.items() if p.domain.integer and name in self.values}
        return {parameter: sympy.Integer(self.values[name]) for name, parameter in lengths.items()}

    @property
    def is_numeric(self) -> bool:
        return not self.limits and all(name in self.values or name in self.constants for name in self.needed)

    @precision(number.BITS)
    def numbers(self) -> Numbers:
        """The value of every parameter that has one."""
        found = Numbers({name: number.of(value) for name, value in self.points.items()})
        evaluate = number.Evaluator(lambda symbol: number.Tangent(found[symbol.name], {}))
        for name, parameter in self.definitions.items():
            try:
                found[name] = evaluate(parameter.formula).value
            except number.Undefined as error:
                what = f"the steady state of {parameter.steady_of}" if parameter.steady_of else name
                cause = error.cause if error.place else f"{what} has no value: {error.cause}"
                found.failures[name] = number.Undefined(cause, error.place or parameter.place)
        return found

    def switched_off(self) -> Setting:
        """With the parameters that are calibrated at zero set to that."""
        return self.filled(*(name for name in self.needed if self.model.parameters[name].value == 0))

    def with_trend(self) -> Setting:
        return self.filled(self.model.trend.name) if self.model.trend else self

    def without(self, *names: str) -> Setting:
        """With these parameters left symbols."""
        values = {name: value for name, value in self.values.items() if name not in names}
        limits = {name: value for name, value in self.limits.items() if name not in names}
        return replace(self, values=values, limits=limits, constants=self.constants - set(names))

    def at_limits(self) -> Setting:
        """With the limits as values, for results that are continuous in the model's coefficients."""
        return replace(self, values=self.points, limits={})

    def numeric(self) -> Setting:
        return self.at_limits().filled(*self.needed)

    @property
    def points(self) -> dict[str, Fraction]:
        return {**self.values, **self.limits}

    @property
    def early(self) -> dict[str, Fraction]:
        """The values that go into the nonlinear equations: lengths, and a trend of zero.

        The others wait for the linear coefficients, so that fractional powers cancel as symbols first.
        """
        parameters, trend = self.model.parameters | self.model.derived, self.model.trend
        return {
            n: v for n, v in self.values.items() if parameters[n].domain.integer or (parameters[n] == trend and not v)
        }

    def at_sample(self) -> Setting:
        """The values that are set, and the others at the sample point."""
        return Setting(self.model, {**self._nudged(), **self.values}, {}, self.constants)

    def _nudged(self) -> dict[str, Fraction]:
        """A point just inside the domain from these values, which no coincidence among them makes special."""
        sample = {}
        overridden = {name: p for name, p in self.model.derived.items() if name in (*self.points, *self.near)}
        for n, (name, parameter) in enumerate((self.model.parameters | overridden).items()):
            domain = parameter.domain
            start = {**self.near, **self.values}.get(
                name, self.limits.get(name) if name in overridden else parameter.value
            )
            if name in self.constants:
                continue
            if start is None and parameter.formula is not None:
                with suppress(number.Undefined):
                    start = number.fraction(Setting(self.model, {}, {}, frozenset([name])).numbers()[name])
                    start = start.limit_denominator(10**20)
            if start is None:
                start = (domain.lowest or Fraction(0)) + (2 if domain.integer else Fraction(1, 2))
                start = start if domain.holds(start) or domain.highest is None else domain.highest
            nudge = (
                Fraction(0)
                if domain.integer
                else Fraction(1, (10**9 if parameter == self.model.trend else 10**6) + 1009 * n)
            )
            sample[name] = start + nudge if domain.holds(start + nudge) else start - nudge
        return sample

    def algebra(self, work: int | None = WORK) -> Lags:
        """A new field, with its sample point and an allowance of work, and its lag polynomials."""
        sample = self._nudged()
        if self.definitions:
            numbers = self.at_sample().numbers()
            sample |= {name: number.tidy(numbers[name]) for name in self.definitions if name in numbers}
        integers = [name for name, parameter in self.model.parameters.items() if parameter.domain.integer]
        free = [name for name in integers if name not in self.values]
        if len(free) > 1:
            raise DeriveError(f"only one length can stay a symbol: --set all but one of {', '.join(free)}")
        algebra = Field(sample, integers, [self.model.trend.name] if self.model.trend else [])
        algebra.allowance = work
        if not free:
            return Lags(algebra)
        domain = self.model.parameters[free[0]].domain
        return Lags(algebra, free[0], int(domain.at_least or (domain.above or 0) + 1))


def _checked(model: Model, values: Mapping[str, Number], closure: bool) -> dict[str, Fraction]:
    checked = {}
    for name, value in values.items():
        parameter = model.parameter(str(name))
        try:
            number = exact(value)
        except DeriveError as error:
            raise DeriveError(f"{name}: {error}") from None
        if not parameter.domain.holds(number, closure=closure):
            what = f"{name} ({parameter.meaning})" if parameter.meaning else name
            raise DeriveError(f"{name}={value} is out of range: {what} must be {parameter.domain}")
        checked[parameter.name] = number
    return checked
