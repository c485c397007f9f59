"""What a model says, for comparison with a paper: coefficients, steady state, polynomial and exact paths."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from fractions import Fraction
from functools import cached_property

from derive.algebra.field import Exact
from derive.algebra.lags import SHIFT, Date
from derive.analysis.linear.model import LinearModel
from derive.analysis.setting import Setting
from derive.analysis.solution.undetermined_coefficients import undetermined_coefficients
from derive.analysis.stability.characteristic import Characteristic, monic
from derive.analysis.steady_state.closed_form import ClosedSteadyState, NoFormula
from derive.analysis.stochastic.second_order import SecondOrder
from derive.check.bound.paths import News, Path
from derive.check.causes import Undecided
from derive.model.model import Model
from derive.results.curve import exact_curve
from derive.results.terms import ExactTerm


class ModelResults:
    """A model with `values` put in, and its other parameters symbols. Each result is derived on first use."""

    def __init__(self, model: Model, values: Mapping[str, Fraction]) -> None:
        self.model, self.setting = model, Setting(model, values, {})
        self._curves: dict[str, tuple[Exact, list[ExactTerm]]] = {}
        self._paths: dict[bool, Path] = {}

    @cached_property
    def linear(self) -> LinearModel:
        return LinearModel(self.setting)

    @cached_property
    def steady(self) -> ClosedSteadyState:
        return ClosedSteadyState(self.setting)

    @cached_property
    def solution(self) -> dict[str, Exact]:
        state = (next(iter(self.model.processes), ""), 0)
        with suppress(NoFormula):
            rules = undetermined_coefficients(self.linear).rules
            found = {name: rule.get(state, self.linear.field.zero) for name, rule in rules.items()}
            # A lagged variable that the shock does not move stays at zero.
            others = {other for rule in rules.values() for other in rule} - {state}
            if all(name in found and not found[name] for name, _ in others):
                return found
        raise Undecided("the model has no solution in one shock process by undetermined coefficients")

    @cached_property
    def means(self) -> dict[str, Exact]:
        """Of the deviations over the ergodic distribution, to second order in the noise."""
        if (found := SecondOrder(self.linear)).roots:
            raise Undecided("the ergodic means hold a root that is not rational")
        return found.means

    @cached_property
    def polynomials(self) -> list[Exact]:
        """Monic, in the forward shift: that of the reduced curve, and the model's own."""
        found = Characteristic(self.linear)
        return [monic(self.linear.lags, p)[0] for p in (found.lagged_form, found.determinant("model")) if p is not None]

    def curve(self, form: str) -> tuple[Exact, list[ExactTerm]]:
        if form not in self._curves:
            self._curves[form] = exact_curve(self.linear.derivation.up_to(form), {})
        return self._curves[form]

    def entries_at(self, form: str, kind: str, variable: str, date: Date, length: int | None) -> list[ExactTerm]:
        """The terms at a date; for an error, those formed one period before it. No `length` means a large one."""

        def placed(point: Date) -> Date:
            return point if length is None else Date(0, point.lengths * length + point.offset)

        found = []
        for entry in self.curve(form)[1]:
            if entry.variable == variable and placed(entry.piece.first) <= date <= placed(entry.piece.last):
                error = entry.error
                moving = error is not None and error.moving and error.formed == Date(0, -1)
                dated = error is not None and not error.moving and placed(error.formed) == date.plus(-1)
                if {"term": error is None, "step_error": moving, "error": moving or dated}[kind]:
                    found.append(entry)
        return found

    def on_solution(self, variable: str, date: int) -> Exact:
        """Along the solution by undetermined coefficients, as its one shock process decays."""
        ((process, equation),) = self.linear.exogenous.items()
        law = self.linear.relations[equation][process].powers_of(SHIFT)
        return (-law.get(-1, self.linear.field.zero) / law[0]) ** date * self.solution.get(variable, 1)

    @cached_property
    def news(self) -> News:
        return News(self.linear)

    def path(self, shocks: bool) -> Path:
        if shocks not in self._paths:
            self._paths[shocks] = Path(self.linear, shocks)
        return self._paths[shocks]
