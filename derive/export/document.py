"""The chapter of an appendix for any model: primitives, steps, results, limits and the calibration."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cache, cached_property, partial

import sympy

from codegen.blocks import Block, Chapter, Formula, Number, Paragraph, Prose, Section, Table
from codegen.latex import slug
from derive.analysis import fallbacks
from derive.analysis.linear.core import Core
from derive.analysis.linear.jacobian import plain
from derive.analysis.linear.model import LinearModel
from derive.analysis.setting import Setting
from derive.analysis.stability.assumptions import BadAssumption
from derive.errors import DeriveError
from derive.export.appendix.at_rest import AtRest
from derive.export.appendix.linearising import Linearising
from derive.export.appendix.numerical import AtCalibration, root_count
from derive.export.appendix.omissions import is_long, left_out, left_to_the_solver, or_reason
from derive.export.appendix.planning import Planning
from derive.export.appendix.primitives import Primitives
from derive.export.appendix.support import NUMERICAL, Support, skipped
from derive.export.sections import EVERY
from derive.export.stochastic import second_order
from derive.model.symbols import Steady, Variable
from derive.results.base import Result, conditions, decimal
from derive.results.certificate import Certificate
from derive.results.curve import Curve
from derive.results.determinacy import Determinacy
from derive.results.linearization import Linearization, equation_labels
from derive.results.notation import Notation
from derive.results.polynomial import Polynomial
from derive.results.proof import lines
from derive.results.solution import Solution
from derive.results.steady import SteadyState
from derive.results.where import Named
from derive.routes.at_numbers import find_certificate, find_convergence
from derive.routes.calibration import valid_at_calibration
from derive.routes.curve import curve_of, find_curve
from derive.routes.determinacy import RANK, find_determinacy
from derive.routes.ergodic import find_ergodic, find_weighted
from derive.routes.linearization import find_linearization
from derive.routes.polynomial import polynomial_of
from derive.routes.solution import solution_of
from derive.routes.steady import find_dispersion, find_steady_state

DERIVATIVES = (1, 2, 3)
RANK_IN_PRINT = "This counts the stable roots. The rank condition can still fail on a set of measure zero."
LONGEST_EXACT = 16  # characters of a fraction that a table shows beside its decimal


class Document:
    """The sections for one model and setting. Their labels start with `label`.

    `general` labels an earlier chapter on the same model, with its lengths left as symbols, whose working it cites.
    """

    def __init__(
        self, label: str, setting: Setting, notation: Notation, assume: Sequence[str] = (), general: str = ""
    ) -> None:
        self.label, self.setting, self.notation, self.model = label, setting, notation, setting.model
        self.assume, self._defined = assume, dict[str, Named]()
        self.reduced: Curve | None = None  # once its section is written
        self.support = Support.by_chapter(general, label, setting) if general else Support(label)

    @cached_property
    def is_closed(self) -> bool:
        """Whether one linear model in closed form serves every section."""
        with suppress(*fallbacks.OUT_OF_REACH):
            return fallbacks.is_plain(self.setting) and bool(self.linear)
        return False

    def _shown(self, result: Callable[[], Result]) -> list[Block]:
        """A result, or the reason why it is not given. A name is defined once."""
        return or_reason(lambda: result().blocks(self.notation, self._defined))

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
        return Section(f"{self.label}:{label}", title, blocks, scope=f"{self.support.scope}/{label}")

    def chapter(self, parts: Collection[str] = EVERY) -> Chapter:
        return Chapter(self.model.name, list(self.sections(parts)))

    def sections(self, parts: Collection[str]) -> Iterator[Section]:
        """Those of the `parts`, which are named in `export/sections.py`."""
        writers: dict[str, Callable[[], Iterable[Section]]] = {
            "primitives": self._primitives.sections,
            "steady-state": self._steady_state,
            "dispersion": self._dispersion,
            "linear": self._linear,
            "phillips": self._phillips,
            "polynomial": self._characteristic,
            "calibration": self.calibration,
            "determinacy": self._determinacy,
            "solution": self._solution,
            "limits": self.limits,
            "roots": self.roots,
            "responses": lambda: self._numerical("responses", "Impulse responses", self._numbers.responses),
            "moments": lambda: self._numerical("moments", "Moments", self._numbers.moments),
            "ergodic": self._with_noise,
            "convergence": partial(self._if_stable, self._convergence),
            "second-order": partial(self._if_stable, self._second_order),
            "welfare": self.welfare,
            "policy": self.policy,
        }
        for name in (name for name in writers if name in parts):
            yield from writers[name]()

    @cached_property
    def _primitives(self) -> Primitives:
        return Primitives(self.label, self.setting, self.notation)

    @cached_property
    def _steady(self) -> SteadyState:
        found = find_steady_state(self.setting)
        if found.setting is not None and not found.setting.is_numeric:
            levels = (
                Named(f"{name}_ss", formula, name) for name, formula in found.links if name in self.model.variables
            )
            own = {name for name, p in self.model.derived.items() if not p.steady_of}  # as a file's k_ss beside log k
            self._defined |= {each.name: each for each in levels if each.name not in own}
        return found

    @cached_property
    def _rest(self) -> AtRest:
        return AtRest(self.label, self.setting, self.notation, self._primitives.stated, self._steady)

    @cached_property
    def _linearising(self) -> Linearising:
        return Linearising(self.label, self._rest, self._point, self._defined)

    @cached_property
    def _numbers(self) -> AtCalibration:
        return AtCalibration(self._primitives.point, self.notation)

    def steady_state(self) -> Section:
        """As a special case of the general chapter's."""
        return self.support.steady_state(
            self.section("steady-state", "Steady state", self._steady.blocks(self.notation))
        )

    def _steady_state(self) -> Iterator[Section]:
        if self.notation.has_hats:
            yield self._rest.section()
        else:
            yield Section(f"{self.label}:steady-state", "", [], self._steady.blocks(self.notation))

    def _dispersion(self) -> Iterator[Section]:
        if self.model.dispersion is not None and self.model.trend is not None:
            setting = self.setting.without(self.model.trend.name)
            yield self._rest.dispersion([find_dispersion(setting, n) for n in DERIVATIVES])

    def _linear(self) -> Iterator[Section]:
        yield self._linearising.linear(self._linearization())
        self.support.system, self.support.stated = self._linearising.system, self._primitives.stated
        self.support.behind = self._rest.tied

    def _phillips(self) -> Iterator[Section]:
        if self.model.phillips is not None:
            yield from (*self.steps(), *self.forms())
        elif self.model.inflation is not None:
            try:
                curve = find_curve(self._point, "reduced", steps=True, in_logs=False)
            except DeriveError as error:
                yield Section(f"{self.label}:phillips", "", [], left_out(error))
                return
            if curve.short is None or len(curve.steps) < 2:  # the model states it already
                yield Section(f"{self.label}:phillips", "", [], curve.blocks(self.notation, {}))
            else:
                yield self._linearising.phillips("phillips", "The Phillips curve", curve.steps, curve)

    def steps(self) -> Iterator[Section]:
        if self.model.phillips is not None:
            steps = tuple(lines(self.linear.derivation))
            yield self._linearising.phillips("steps", "Deriving the Phillips curve", steps, None)
            self.support.forms = self._linearising.forms

    def with_free_trend(self, linear: LinearModel) -> tuple[list[Section], Support]:
        """The linear model and the steps to its Phillips curve, with the trend a symbol; and what they support."""
        assert self.model.trend is not None
        label, scope = f"{self.label}:trend", f"{self.label}/trend"
        working = Linearising(label, self._rest.without(self.model.trend.name), linear.setting, dict(self._defined))
        sections = [
            replace(working.linear(Linearization.of(linear)), title="Trend inflation: the linear model"),
            working.phillips("steps", "Trend inflation: the Phillips curve", tuple(lines(linear.derivation)), None),
        ]
        return [replace(each, scope=scope) for each in sections], Support(scope, working.system, working.forms)

    def values(self) -> Iterator[Section]:
        """The calibration, without the Phillips curve's coefficients."""
        yield self.section("calibration", "Calibration", self._numbers.values())

    def forms(self) -> Iterator[Section]:
        yield from (sections := list(self._curves(self.setting.with_trend(), "", "The ")))
        self.support = self._with_curves(sections)

    def _with_curves(self, forms: Sequence[Section]) -> Support:
        """The support, once the last of these forms can stand in for the equation that it came from."""
        if not forms or (start := self.linear.derivation.steps[0].equation) is None:
            return self.support
        labels = equation_labels([equation.name for equation in self.model.equations])
        return replace(self.support, final_curve=(forms[-1].label, labels[start]))

    def _characteristic(self) -> Iterator[Section]:
        found = self._if_short("polynomial", "Characteristic polynomial", lambda: self._polynomial, "its coefficients")
        yield self.support.sharing_its_names(self.support.roots(found, self.setting.limits))

    def _if_short(self, label: str, title: str, result: Callable[[], Result], what: str, *more: Block) -> Section:
        """A result that is too long to read is left to the solver. Its formulas can still be quoted."""
        defined = dict(self._defined)
        try:
            blocks = result().blocks(self.notation, defined)
        except DeriveError as error:
            if isinstance(error, BadAssumption):
                raise
            if isinstance(error, fallbacks.OUT_OF_REACH):
                return left_to_the_solver(self.section(label, title, []), what, *more)
            return self.section(label, title, [*left_out(error), *more])
        if is_long(blocks, label):
            return left_to_the_solver(self.section(label, title, blocks), what, *more)
        self._defined |= defined
        return self.section(label, title, [*blocks, *more])

    def _determinacy(self) -> Iterator[Section]:
        if self.is_closed and (symbol := self.linear.lags.length):
            reason = ["The conditions depend on ", sympy.Symbol(symbol), ", and have no formula for every length."]
            yield self.section("determinacy", "Determinacy", [Paragraph(reason)])
            return
        counted = []
        with suppress(DeriveError):
            counted.append(Paragraph([root_count(self.certificate)]))
        what = "the conditions for a unique solution"
        section = self._if_short("determinacy", "Determinacy", lambda: self._conditions, what, *counted)
        if any(isinstance(block, Formula) for block in section.blocks):
            section = self.support.determinacy(section, self._conditions, self._set_for(self._conditions))
        yield self.support.sharing_its_names(section)

    def _set_for(self, result: Result) -> dict[str, Fraction]:
        """The values that a result needs beyond the document's, such as a zero for a parameter that is switched off."""
        values = result.setting.values if result.setting else {}
        return {name: value for name, value in values.items() if name not in self._point.values}

    @cached_property
    def _conditions(self) -> Determinacy:
        """Without the list of starred values that have no formula, which the section on the steady state gives."""
        found = find_determinacy(self._point, self.assume)
        notes = (RANK_IN_PRINT if note == RANK else note for note in found.notes)
        usual = found.usual and replace(found.usual, joins_cases=True)
        solved = tuple(n for n in found.where if n.formula is not None or n.root or n.name in self.model.declared)
        return replace(found, usual=usual, notes=tuple(notes), where=solved)

    def _solution(self) -> Iterator[Section]:
        def derived(setting: Setting) -> Solution:
            return fallbacks.derived(setting, solution_of, fallbacks.has_core(setting), quick=True)

        if not (self.is_closed and self.linear.lags.length):
            found = cache(partial(valid_at_calibration, self._point, derived))
            section = self._if_short("solution", "Solution by undetermined coefficients", found, "the solution")
            if any(isinstance(block, Formula) for block in section.blocks):
                section = self.support.solution(section, self.model, self._set_for(found()), self._zeros(found()))
            yield self.support.sharing_its_names(section)

    def _zeros(self, solution: Solution) -> list[sympy.Expr]:
        """The lags that no shock moves, and any steady state in a model that is stated in deviations."""
        levels = () if self.notation.has_hats else (each for e in self.model.equations for each in e.atoms(Steady))
        lags = (self.notation.deviation(name, sympy.S.NegativeOne) for name in solution.resting)
        return [*lags, *sorted(set(levels), key=str)]

    def _numerical(self, label: str, title: str, blocks: Callable[[], list[Block]]) -> Iterator[Section]:
        with suppress(DeriveError):
            if found := blocks():
                yield self.section(label, title, found)

    def limits(self, in_full: bool = True) -> Iterator[Section]:
        """The final form in each of the model's limits. In full, the first has every form, and the polynomial."""
        for n, (title, points) in enumerate(self.model.limits.items()):
            if points.keys() & self.linear.setting.points.keys():
                continue
            label = slug(title).removeprefix("the-").removesuffix("-limit") or f"limit-{n + 1}"
            tending = replace(self.linear.setting, limits={**self.setting.limits, **points})
            yield from (forms := list(self._curves(tending, f"{label}:", f"{title}: ", every=in_full and not n)))
            if in_full and not n:
                blocks = or_reason(lambda: polynomial_of(LinearModel(tending.at_limits())).blocks(self.notation))  # noqa: B023
                found = self.section(f"{label}:polynomial", f"{title}: characteristic polynomial", blocks)
                yield self._with_curves(forms).roots(found, tending.limits)

    def calibration(self) -> Iterator[Section]:
        values = or_reason(self._numbers.values)
        yield self.section(
            "calibration", "Calibration", values + (or_reason(self._table) if self.model.phillips else [])
        )

    def roots(self) -> Iterator[Section]:
        blocks = or_reason(lambda: self.certificate.blocks(self.notation))
        yield self.support.roots(
            self.section("roots", "Roots at the calibration", blocks), self.setting.numeric().values
        )

    def _with_noise(self) -> Iterator[Section]:
        """A linear model is the same with noise as without, and a large one would fill pages."""
        if not self.model.is_linear and len(self.model.variables) <= fallbacks.MOST_FOR_CLOSED_FORM:
            yield from self.ergodic()

    def _if_stable(self, sections: Callable[[Fraction], Iterator[Section]]) -> Iterator[Section]:
        reason = f"the model has more than {fallbacks.MOST_FOR_CLOSED_FORM} variables"
        if len(self.model.variables) <= fallbacks.MOST_FOR_CLOSED_FORM:
            reason = "it needs shocks, and a solution that is proved unique at the calibration"
            with suppress(DeriveError):
                if self.certificate.verdict == "unique" and self.model.shocks:
                    yield from sections(Fraction(1))
                    return
        if sections == self._convergence:
            yield self.section("convergence", "Convergence and peaks", left_out(DeriveError(reason)))

    @cached_property
    def _planning(self) -> Planning:
        return Planning(self.label, self.setting, self.notation, self._defined, self.support, self._in_logs)

    def _in_logs(self, setting: Setting) -> tuple[Section, Support]:
        """The linear model of a setting that has more variables in logs, and what it supports."""
        working = Linearising(f"{self.label}:logs", self._rest.without(), setting, self._defined)
        working.explained, scope = self._linearising.explained, f"{self.label}/logs"
        section = replace(working.linear(find_linearization(setting)), title="The linear model in logs", scope=scope)
        return section, replace(self.support, scope=scope, system=working.system, behind=working.rest.tied)

    def welfare(self, in_full: bool = True) -> Iterator[Section]:
        """For a model that states an objective. In full, also around a distorted steady state."""
        return self._planning.welfare(in_full)

    def policy(self) -> Iterator[Section]:
        return self._planning.policy()

    def ergodic(self) -> Iterator[Section]:
        setting = self.setting.at_limits()
        found = self.section("ergodic", "Stochastic equilibrium", self._shown(lambda: find_ergodic(setting)))
        yield self.support.means(found, self.model)
        lengths = [name for name, p in self.model.parameters.items() if p.domain.integer and name not in setting.values]
        shortest = replace(
            setting, values={**setting.values, **dict.fromkeys(lengths, Fraction(setting.algebra().shortest))}
        )
        blocks = self._shown(lambda: find_weighted(shortest))
        found = self.section("weighted", "The linear model with expectations for coefficients", blocks)
        yield self.support.averaged(found, shortest)

    def dynamics(self, scale: Fraction) -> Iterator[Section]:
        """At the calibration, with the shocks' sizes times `scale`."""
        yield from (*self._convergence(scale), *self._second_order(scale))

    def _convergence(self, _: Fraction) -> Iterator[Section]:
        blocks = self._shown(lambda: find_convergence(self.setting.numeric()))
        yield self.section("convergence", "Convergence and peaks", blocks)

    def _second_order(self, scale: Fraction) -> Iterator[Section]:
        if not self.model.is_linear:
            blocks = self._shown(lambda: second_order(self.setting.numeric(), scale).shortened())
            yield skipped(self.section("second-order", "The solution to second order", blocks), NUMERICAL)

    def _curves(self, setting: Setting, prefix: str, title: str, every: bool = True) -> Iterator[Section]:
        if self.model.phillips is None:
            return
        # A form that no step changed is shown once, under its last name.
        forms = {count: form for form, count in self.linear.derivation.forms.items()}
        for form in list(forms.values())[0 if every else -1 :]:
            blocks = or_reason(partial(self._curve, form, setting))
            yield self.support.curve(
                self.section(f"{prefix}{form}", f"{title}{form} form", blocks), form, setting.limits
            )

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


def is_in_deviations(setting: Setting) -> bool:
    """Whether the model is linear, and has a constant only where it defines a variable that nothing else uses."""
    model = setting.model
    if model.needs_steady_state:
        return False
    zeros = {sympy.Symbol(name): sympy.S.Zero for name in model.variables}
    uses = Counter(variable for equation in model.equations for variable in equation.atoms(Variable))
    return all(
        plain(e.left - e.right, setting.numeric().whole).xreplace(zeros) == 0
        or any(uses[v] == 1 for v in e.atoms(Variable))
        for e in model.equations
    )


def _cell(label: str, value: sympy.Expr | None) -> Prose:
    if value is None:
        return []
    number = Number(label, decimal(Fraction(value.p, value.q) if value.is_Rational else float(value.evalf(30))))
    if value.is_Integer:
        return [Number(label, str(value))]
    if not value.is_Rational or len(str(value)) > LONGEST_EXACT:
        return [number]
    return [Number("", str(value)), " = " if (value * 10**4).is_Integer else " \N{ALMOST EQUAL TO} ", number]
