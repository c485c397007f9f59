"""Two models at the same parameters, each as its first-order coefficients."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from derive.analysis import ball_arithmetic as balls
from derive.analysis.setting import Setting
from derive.analysis.steady_state.calibrated import CalibratedModel
from derive.check.code.names import by_name
from derive.check.kernel.point import share
from derive.errors import DeriveError
from derive.model.model import Model

Dated = tuple[str, int]
Slopes = dict[Dated, float]
POINTS = 3  # of the parameters, besides the calibration
SPREADS = (0.2, 0.05, 0.005)  # by which they move; the smaller are for a steady state that is hard to find
UNSTATED = Fraction(3, 5)  # near which a parameter lies if neither file gives it a value


@dataclass
class Linearised:
    """A model in levels at some parameters, about its steady state or about the values that it is `given`."""

    model: Model
    values: Mapping[str, Fraction]
    given: Mapping[str, balls.Value] | None = None

    @cached_property
    def point(self) -> CalibratedModel:
        return CalibratedModel(Setting(self.model, self.values, {}).numeric(), self.given)

    @cached_property
    def parameters(self) -> dict[str, float]:
        return {name: float(balls.tidy(value)) for name, value in self.point.parameters.items()}

    @cached_property
    def steady(self) -> dict[str, float]:
        """Zero for a shock, and for each variable of a linear model."""
        levels = {} if self.model.is_linear else self.point.steady
        return {name: float(balls.tidy(levels.get(name, balls.ZERO))) for name in series_of(self.model)}

    @cached_property
    def rows(self) -> list[Slopes]:
        return [{key: float(balls.tidy(slope)) for key, slope in row.items()} for row in self.point.rows]


def series_of(model: Model) -> list[str]:
    return [*model.variables, *model.shocks]


class Calibrations:
    """The parameters that two models share. Where their values differ, those of the `reference` count."""

    def __init__(self, model: Model, reference: Model) -> None:
        self.model, self.reference = model.with_logs(()), reference.with_logs(())
        ours, theirs = model.parameters, reference.parameters | reference.derived
        self.partners = by_name(ours, theirs)
        for name in ours.keys() - self.partners.keys():
            rest = (other for other in theirs if other not in self.partners.values())
            alike = [other for other in rest if theirs[other].value == ours[name].value is not None]
            if len(alike) == 1 and sum(each.value == ours[name].value for each in ours.values()) == 1:
                self.partners[name] = alike[0]

    def differences(self) -> Iterator[str]:
        for name, other in self.partners.items():
            mine, theirs = self.model.parameters[name], self.reference.declared[other]
            if mine.value is not None and (value := getattr(theirs, "value", None)) not in (None, mine.value):
                yield (
                    f"{mine.place}: {name} is {float(mine.value):g} here, but {other} is {float(value):g} in "
                    f"{theirs.place.file}; that value is used for both"
                )

    def pairs(self) -> list[tuple[Linearised, Linearised]]:
        """At the calibration, and at random points near it where both have a steady state.

        Raises:
            DeriveError: if one has none at the calibration.
        """
        found = [self._pair(0, 0)]
        for seed, spread in ((seed, spread) for spread in SPREADS for seed in range(1, 2 * POINTS)):
            with suppress(DeriveError):
                found += [self._pair(seed, spread)] if len(found) <= POINTS else []
        return found

    def _pair(self, seed: int, spread: float) -> tuple[Linearised, Linearised]:
        stated = {other: self.model.parameters[name].value for name, other in self.partners.items()}
        values = {}
        for name, parameter in self.reference.parameters.items():
            value = parameter.value if parameter.value is not None else stated.get(name)
            if parameter.formula is None and (value is None or name in stated) and not parameter.domain.integer:
                values[name] = _moved(name, value, seed, spread)
        theirs = Linearised(self.reference, values)
        known = theirs.point.parameters
        values = {name: balls.fraction(known[other]) for name, other in self.partners.items() if other in known}
        unvalued = (n for n, p in self.model.parameters.items() if p.value is None and p.formula is None)
        ours = Linearised(self.model, {name: _moved(name, None, seed, spread) for name in unvalued} | values)
        _ = theirs.rows, ours.parameters
        return ours, theirs


def _moved(name: str, value: Fraction | None, seed: int, spread: float) -> Fraction:
    """Towards zero, so that a discount factor stays below 1. Zero itself switches something off, and stays."""
    if value is None:
        value = UNSTATED + Fraction(round(300 * share(name, 0)), 1000)
    return value * (1 - Fraction(round(10**6 * spread * share(name, 2 * seed)), 10**6))
