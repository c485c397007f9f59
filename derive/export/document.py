"""The chapter of an appendix for any model: primitives, steps, results, limits and the calibration."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cached_property, partial

import sympy

from codegen.blocks import Block, Chapter, Number, Paragraph, Prose, Section, Table
from codegen.latex import slug
from derive.analysis import fallbacks
from derive.analysis.linear.core import Core
from derive.analysis.linear.model import LinearModel
from derive.analysis.policy.problem import posed
from derive.analysis.setting import Setting
from derive.analysis.stability.assumptions import BadAssumption
from derive.errors import DeriveError
from derive.export.primitives import primitives
from derive.export.stochastic import second_order
from derive.results.base import Result, conditions, decimal
from derive.results.certificate import Certificate
from derive.results.curve import Curve
from derive.results.linearization import Linearization
from derive.results.notation import Notation
from derive.results.polynomial import Polynomial
from derive.results.proof import lines, proof_blocks
from derive.results.where import Named
from derive.routes.at_numbers import find_certificate, find_convergence
from derive.routes.calibration import valid_at_calibration
from derive.routes.curve import curve_of, find_curve
from derive.routes.determinacy import find_determinacy
from derive.routes.ergodic import find_ergodic, find_weighted
from derive.routes.linearization import find_linearization
from derive.routes.polynomial import polynomial_of
from derive.routes.solution import solution_of
from derive.routes.steady import find_dispersion, find_steady_state
from derive.routes.welfare import find_rule, find_welfare

DERIVATIVES = (1, 2, 3)
LONGEST_EXACT = 16  # characters of a fraction that a table shows beside its decimal


class Document:
    """The sections for one model and setting. Their labels start with `label`."""

    def __init__(self, label: str, setting: Setting, notation: Notation, assume: Sequence[str] = ()) -> None:
        self.label, self.setting, self.notation, self.model = label, setting, notation, setting.model
        self.assume, self._defined = assume, dict[str, Named]()
        self.reduced: Curve | None = None  # once its section is written

    @cached_property
    def is_closed(self) -> bool:
        """Whether one linear model in closed form serves every section."""
        with suppress(*fallbacks.OUT_OF_REACH):
            return fallbacks.is_plain(self.setting) and bool(self.linear)
        return False

    def _shown(self, result: Callable[[], Result]) -> list[Block]:
        """A result, or the reason why it is not given. A name is defined once."""
        return _or_reason(lambda: self._shown_or_raised(result()))

    def _shown_or_raised(self, result: Result) -> list[Block]:
        return result.blocks(self.notation, self._defined)

    @cached_property
    def _point(self) -> Setting:
        return self.setting.with_trend().at_limits()

    def _linearization(self) -> Linearization:
        return Linearization.of(self.at_limits) if self.is_closed else find_linearization(self._point)

    @cached_property
    def _polynomial(self) -> Polynomial:
        if fallbacks.has_core(self._point):
            return fallbacks.derived(
                self._point, lambda linear: polynomial_of(Core(linear, named=True).linear), names_first=True, quick=True
            )
        return (
            polynomial_of(self.at_limits)
            if self.is_closed
            else fallbacks.derived(self._point, polynomial_of, quick=True)
        )

    @cached_property
    def linear(self) -> LinearModel:
        setting = self.setting.with_trend()
        return (
            fallbacks.closed(setting)
            if fallbacks.is_plain(setting)
            else fallbacks.derived(setting, lambda linear: linear)
        )

    @cached_property
    def at_limits(self) -> LinearModel:
        return LinearModel(self.linear.setting.at_limits()) if self.setting.limits else self.linear

    @cached_property
    def calibrated(self) -> LinearModel:
        return fallbacks.at_numbers(self.setting.numeric())

    @cached_property
    def certificate(self) -> Certificate:
        return find_certificate(self.setting.numeric())

    def section(self, label: str, title: str, blocks: list[Block]) -> Section:
        return Section(f"{self.label}:{label}", title, blocks)

    def chapter(self) -> Chapter:
        return Chapter(
            self.model.name,
            [
                *self.foundations(),
                *self.results(),
                *self.limits(),
                *self.calibration(),
                *self.with_noise(),
                *self.welfare(),
            ],
        )

    def foundations(self) -> Iterator[Section]:
        yield self.section("primitives", "Primitives", primitives(self.setting, self.notation))
        yield self.steady_state()
        if self.model.dispersion is not None and self.model.trend is not None:
            first, *rest = (
                find_dispersion(self.setting.without(self.model.trend.name), order) for order in DERIVATIVES
            )
            blocks = [*first.blocks(self.notation), *(result.formula(self.notation) for result in rest)]
            yield self.section("dispersion", "Price dispersion near zero inflation", blocks)
        yield self.section("linear", "The linear model", self._shown(self._linearization))
        if self.model.phillips is not None:
            steps = tuple(lines(self.linear.derivation))
            yield self.section("steps", "Deriving the Phillips curve", proof_blocks(steps, self.notation))
        elif self.model.inflation is not None:
            try:
                found = self._shown_or_raised(find_curve(self._point, "reduced", steps=True, in_logs=False))
            except DeriveError as error:
                found = _left_out(error)
            yield self.section("phillips", "The Phillips curve", found)

    def steady_state(self) -> Section:
        found = find_steady_state(self.setting)
        if found.setting is not None and not found.setting.is_numeric:
            self._defined |= {f"{name}_ss": Named(f"{name}_ss", formula, name) for name, formula in found.links}
        return self.section("steady-state", "Steady state", found.blocks(self.notation))

    def results(self) -> Iterator[Section]:
        yield from self._curves(self.setting.with_trend(), "", "The ")
        yield self.section("polynomial", "Characteristic polynomial", self._shown(lambda: self._polynomial))
        if self.is_closed and (length := self.linear.lags.length):
            reason = [
                "The conditions and the solution are left out here: they need a whole number for ",
                sympy.Symbol(length),
                ".",
            ]
            yield self.section("determinacy", "Determinacy and the solution", [Paragraph(reason)])
            return
        try:
            found = self._shown_or_raised(find_determinacy(self._point, self.assume))
        except DeriveError as error:
            if self.assume and isinstance(error, BadAssumption):
                raise
            found = _left_out(error)
        yield self.section("determinacy", "Conditions for determinacy", found)
        try:
            found = self._shown_or_raised(
                valid_at_calibration(
                    self._point, lambda s: fallbacks.derived(s, solution_of, fallbacks.has_core(s), quick=True)
                )
            )
        except DeriveError as error:
            found = _left_out(error)
        yield self.section("solution", "Solution by undetermined coefficients", found)

    def limits(self, in_full: bool = True) -> Iterator[Section]:
        """The final form in each of the model's limits. In full, the first has every form, and the polynomial."""
        for n, (title, points) in enumerate(self.model.limits.items()):
            if points.keys() & self.linear.setting.points.keys():
                continue
            label = slug(title).removeprefix("the-").removesuffix("-limit") or f"limit-{n + 1}"
            tending = replace(self.linear.setting, limits={**self.setting.limits, **points})
            yield from self._curves(tending, f"{label}:", f"{title}: ", every=in_full and not n)
            if in_full and not n:
                blocks = _or_reason(lambda: polynomial_of(LinearModel(tending.at_limits())).blocks(self.notation))  # noqa: B023
                yield self.section(f"{label}:polynomial", f"{title}: characteristic polynomial", blocks)

    def calibration(self) -> Iterator[Section]:
        if self.model.phillips is not None:
            yield self.section("calibration", "Coefficients at the calibration", _or_reason(self._table))
        blocks = _or_reason(lambda: self.certificate.blocks(self.notation))
        yield self.section("roots", "Roots and determinacy at the calibration", blocks)

    def with_noise(self) -> Iterator[Section]:
        """A linear model is the same with noise as without, and a large one would fill pages."""
        reason = f"the model has more than {fallbacks.MOST_FOR_CLOSED_FORM} variables"
        if len(self.model.variables) <= fallbacks.MOST_FOR_CLOSED_FORM:
            yield from () if self.model.is_linear else self.ergodic()
            reason = "it needs shocks, and a solution that is proved unique at the calibration"
            with suppress(DeriveError):
                if self.certificate.verdict == "unique" and self.model.shocks:
                    yield from self.dynamics(Fraction(1))
                    return
        yield self.section("convergence", "Convergence and peaks", _left_out(DeriveError(reason)))

    def welfare(self, in_full: bool = True) -> Iterator[Section]:
        """For a model that states an objective. In full, also around a distorted steady state, and with the rule."""
        if self.model.objective is None:
            return

        def found(efficient: bool, commitment: bool | None = None) -> Result:
            setting, objective, rule, notes = posed(self.setting, None, None, None, logs=True)
            if commitment is None:
                return replace(
                    result := find_welfare(setting, objective, rule, efficient), notes=(*notes, *result.notes)
                )
            return find_rule(setting, objective, rule, efficient, commitment)

        def section(label: str, title: str, *arguments: bool) -> Section:
            try:
                return self.section(label, title, self._shown_or_raised(found(*arguments)))
            except DeriveError as error:
                return self.section(label, title, _left_out(error))

        if in_full:
            yield section("welfare", "Welfare to second order", False)
        if is_distorted := not self.model.is_linear and self.model.objective.constraints is None:
            yield section("efficient", "Welfare around an undistorted steady state", True)
        if in_full:
            yield section("commitment", "Optimal policy under commitment", is_distorted, True)

    def ergodic(self) -> Iterator[Section]:
        setting = self.setting.at_limits()
        yield self.section("ergodic", "Stochastic equilibrium", self._shown(lambda: find_ergodic(setting)))
        lengths = [name for name, p in self.model.parameters.items() if p.domain.integer and name not in setting.values]
        shortest = replace(
            setting, values={**setting.values, **dict.fromkeys(lengths, Fraction(setting.algebra().shortest))}
        )
        blocks = self._shown(lambda: find_weighted(shortest))
        yield self.section("weighted", "The linear model with expectations for coefficients", blocks)

    def dynamics(self, scale: Fraction) -> Iterator[Section]:
        """At the calibration, with the shocks' sizes times `scale`."""
        setting = self.setting.numeric()
        yield self.section("convergence", "Convergence and peaks", self._shown(lambda: find_convergence(setting)))
        if not self.model.is_linear:
            blocks = self._shown(lambda: second_order(setting, scale).shortened())
            yield self.section("second-order", "The solution to second order", blocks)

    def _curves(self, setting: Setting, prefix: str, title: str, every: bool = True) -> Iterator[Section]:
        if self.model.phillips is None:
            return
        # A form that no step changed is shown once, under its last name.
        forms = {count: form for form, count in self.linear.derivation.forms.items()}
        for form in list(forms.values())[0 if every else -1 :]:
            blocks = _or_reason(partial(self._curve, form, setting))
            yield self.section(f"{prefix}{form}", f"{title}{form} form", blocks)

    def _curve(self, form: str, setting: Setting) -> list[Block]:
        curve = curve_of(self.linear, form, points=setting.limits)
        if form == "reduced" and not setting.limits:
            self.reduced = curve
        return curve.blocks(self.notation)

    def _table(self) -> list[Block]:
        curves = [curve_of(self.calibrated, form) for form in self.calibrated.derivation.forms]
        order = [*self.model.variables, *self.model.shocks]
        terms = {term.key: term for curve in curves for term in curve.terms if term.formed is None}
        rows: list[list[Prose]] = []
        for key, term in sorted(terms.items(), key=lambda item: (order.index(item[1].variable), item[1].first)):
            cells = [_cell(f"{curve.form}:{key}", curve.coefficients.get(key)) for curve in curves]
            rows.append([[term.display(self.notation, sympy.S.One)], *cells])
        subject = self.notation.deviation(curves[0].subject, sympy.S.Zero)
        lead = ["The coefficients with ", subject, " alone on the left", *conditions(self.calibrated.setting), ":"]
        return [Paragraph(lead), Table([["term"], *([curve.form] for curve in curves)], rows, "l" + "r" * len(curves))]


def _cell(label: str, value: sympy.Expr | None) -> Prose:
    if value is None:
        return []
    number = Number(label, decimal(Fraction(value.p, value.q) if value.is_Rational else float(value.evalf(30))))
    if value.is_Integer:
        return [Number(label, str(value))]
    if not value.is_Rational or len(str(value)) > LONGEST_EXACT:
        return [number]
    return [Number("", str(value)), " = " if (value * 10**4).is_Integer else " \N{ALMOST EQUAL TO} ", number]


def _or_reason(section: Callable[[], list[Block]]) -> list[Block]:
    """A limit that is infinite, or a count that cannot be made, is reported in its place; a faulty model is not."""
    try:
        return section()
    except DeriveError as error:
        if error.place is not None:
            raise
        return _left_out(error)


def _left_out(error: DeriveError) -> list[Block]:
    """The reason, without the advice on what to type."""
    reason = re.split(r"\. |[:;,] (?=[^.]*(?:--\w|certify))", error.cause)[0]
    return [Paragraph([f"This is left out: {reason.rstrip('.')}."])]
