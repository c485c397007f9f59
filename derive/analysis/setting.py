"""Which parameters have values, which tend to limits, and which stay symbols."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction

from derive.algebra.field import Field
from derive.algebra.lags import Lags
from derive.errors import DeriveError
from derive.model.model import Model
from derive.numbers import Number, exact


@dataclass(frozen=True)
class Setting:
    """A model with values, put in before deriving, and limits, taken of the results."""

    model: Model
    values: Mapping[str, Fraction]
    limits: Mapping[str, Fraction]

    @staticmethod
    def of(
        model: Model,
        values: Mapping[str, Number] | None = None,
        limits: Mapping[str, Number] | None = None,
        calibrated: bool = False,
    ) -> Setting:
        given = _checked(model, values or {}, closure=False)
        tending = _checked(model, limits or {}, closure=True)
        for name in list(tending):
            if name in given:
                raise DeriveError(f"{name} has both a value and a limit: give one")
            if model.parameters[name].domain.integer:
                given[name] = tending.pop(name)
        setting = Setting(model, given, tending)
        return setting.filled(*model.parameters) if calibrated else setting

    def filled(self, *names: str) -> Setting:
        """With the calibrated values of those of these parameters that are still symbols."""
        values = dict(self.values)
        for name in names:
            parameter = self.model.parameters[name]
            if name not in values and name not in self.limits:
                if parameter.value is None:
                    raise DeriveError(
                        f"{name} has no calibrated value: give one, or --set {name}=VALUE", parameter.place
                    )
                values[name] = parameter.value
        return replace(self, values=values)

    def with_trend(self) -> Setting:
        return self.filled(self.model.trend.name) if self.model.trend else self

    def without(self, *names: str) -> Setting:
        """With these parameters left symbols."""
        values = {name: value for name, value in self.values.items() if name not in names}
        return Setting(self.model, values, {name: value for name, value in self.limits.items() if name not in names})

    def at_limits(self) -> Setting:
        """With the limits as values, for results that are continuous in the model's coefficients."""
        return Setting(self.model, self.points, {})

    def numeric(self) -> Setting:
        return self.at_limits().filled(*self.model.parameters)

    @property
    def points(self) -> dict[str, Fraction]:
        return {**self.values, **self.limits}

    @property
    def early(self) -> dict[str, Fraction]:
        """The values that go into the nonlinear equations: lengths, and a trend of zero.

        The others wait for the linear coefficients, so that fractional powers cancel as symbols first.
        """
        parameters, trend = self.model.parameters, self.model.trend
        return {
            n: v for n, v in self.values.items() if parameters[n].domain.integer or (parameters[n] == trend and not v)
        }

    def algebra(self) -> Lags:
        """A new field, with a sample point just inside the domain from these values, and its lag polynomials."""
        sample = {}
        for n, (name, parameter) in enumerate(self.model.parameters.items()):
            domain = parameter.domain
            start = self.values.get(name, parameter.value)
            if start is None:
                start = (domain.lowest or Fraction(0)) + (2 if domain.integer else Fraction(1, 2))
                start = start if domain.holds(start) or domain.highest is None else domain.highest
            nudge = (
                Fraction(0)
                if domain.integer
                else Fraction(1, (10**9 if parameter == self.model.trend else 10**6) + 1009 * n)
            )
            sample[name] = start + nudge if domain.holds(start + nudge) else start - nudge
        integers = [name for name, parameter in self.model.parameters.items() if parameter.domain.integer]
        free = [name for name in integers if name not in self.values]
        if len(free) > 1:
            raise DeriveError(f"only one length can stay a symbol: --set all but one of {', '.join(free)}")
        field = Field(sample, integers, [self.model.trend.name] if self.model.trend else [])
        if not free:
            return Lags(field)
        domain = self.model.parameters[free[0]].domain
        return Lags(field, free[0], int(domain.at_least or (domain.above or 0) + 1))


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
