"""What the generated NumPy module needs to know of a model."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import sympy

from codegen import numpy
from codegen.nodes import replaced
from codegen.solver.module import Closed, Counts, Module, PolicyCode, SteadyStateCode
from derive.algebra import matrices
from derive.algebra.field import PATIENT_WORK, QUICK_WORK, WORK, Exact
from derive.algebra.shorten import QUICK, Shortener
from derive.analysis import fallbacks
from derive.analysis.ball_arithmetic import fraction, tidy
from derive.analysis.domain import unproved
from derive.analysis.linear.jacobian import dynamic, jacobian, plain
from derive.analysis.linear.model import LinearModel
from derive.analysis.linear.pencil import Entry
from derive.analysis.setting import Setting
from derive.analysis.solution.policy_program import policy_program
from derive.analysis.stability.assumptions import assumptions
from derive.analysis.stability.characteristic import Characteristic, coefficients, monic
from derive.analysis.stability.rank_guards import counting
from derive.analysis.stability.resolvent import blocks_at
from derive.analysis.steady_state import closed_form
from derive.analysis.steady_state.calibrated import CalibratedModel, at_sample
from derive.analysis.stochastic import choice
from derive.errors import DeriveError
from derive.export.solver import GeneratedSolver, loaded
from derive.model.functions import Special, call, written_out
from derive.results.curve import Curve
from derive.results.terms import Writer
from derive.routes.curve import curve_of
from derive.routes.steady import chain


def numpy_module(setting: Setting, command: str, *, with_curve: bool = True, curve: Curve | None = None) -> str:
    """The setting's values become the defaults; only lengths, and in places the trend, are built in.

    A reduced `curve` that is at hand saves deriving it again, if it has the same values built in.
    """
    return numpy.render(_Builder(setting, with_curve, curve).module(command))


def solver(setting: Setting) -> GeneratedSolver:
    """A loaded module with the general method alone and no likelihood, which is quick to write."""
    return loaded(numpy.render(replace(contents(setting, "derive", closed=False), estimation=None)))


def contents(setting: Setting, command: str, closed: bool = True) -> Module:
    """Without `closed`, it has no formula for the curve, the polynomial or the solution."""
    return _Builder(setting, closed).module(command, closed)


class _Builder:
    def __init__(self, setting: Setting, with_curve: bool, curve: Curve | None = None) -> None:
        self.model = model = setting.model
        self.curve = curve
        self.with_curve = with_curve and model.phillips is not None
        self.numeric = numeric = setting.numeric()
        numbers = numeric.numbers()
        self.known = model.parameters | model.derived
        self.defaults = {n: fraction(numbers[n]) for n in self.known if n in numeric.values or n in numeric.constants}
        self.lengths = [name for name, parameter in model.parameters.items() if parameter.domain.integer]
        self.trend = [model.trend.name] if model.trend else []
        self.whole = numeric.whole
        self.general = self._fixing(self.lengths)

    def _fixing(self, names: list[str]) -> Setting:
        near = {name: value.limit_denominator(10**30) for name, value in self.defaults.items()}
        return Setting(self.model, {name: self.defaults[name] for name in names}, {}, near=near)

    def module(self, command: str, closed: bool = True) -> Module:
        model, parameters = self.model, {name: self.known[name] for name in self.defaults}
        fallbacks.at_numbers(self.numeric)  # the defaults must have a steady state
        definitions = self._definitions()
        valued = {sympy.Symbol(name) for name in (*parameters, *dict(definitions))}
        sizes = {pair: plain(size, self.whole) for pair, size in model.covariance.items()}
        dated: dict[str, Entry] = {}
        residuals = [dynamic(written_out(e.left - e.right, self.whole), dated) for e in model.equations]
        errors, rows = {name: plain(size, self.whole) for name, size in model.measurement.items()}, self._rows()
        slopes = {name: plain(slope, self.whole) for name, slope in model.estimation.trends.items()}
        options = vars(model.estimation) | {"varobs": [n for n in model.estimation.varobs if n in model.variables]}
        blocks = matrices.blocks([sorted({name for name, _ in row} & model.variables.keys()) for row in rows])
        if sum(map(len, blocks)) < len(rows):
            blocks = [{name: n for n, name in enumerate(model.variables)}]
        return Module(
            title=model.name,
            command=command,
            parameters={n: int(value) if n in self.lengths else float(value) for n, value in self.defaults.items()},
            meanings={name: parameter.meaning for name, parameter in parameters.items()},
            bounds=[
                (name, comparison, float(bound))
                for name, p in parameters.items()
                for comparison, bound in zip(
                    (">", ">=", "<", "<="),
                    (p.domain.above, p.domain.at_least, p.domain.below, p.domain.at_most),
                    strict=True,
                )
                if bound is not None and name not in self.lengths
            ],
            fixed=self.lengths,
            trend=self.trend,
            variables=list(model.variables),
            shocks=list(model.shocks),
            in_logs=[name for name, variable in model.variables.items() if variable.in_logs],
            dispersion=None if model.dispersion is None else model.dispersion.name,
            covariance={pair: size for pair, size in sizes.items() if size != 0 and size.free_symbols <= valued},
            measurement={name: size for name, size in errors.items() if size.free_symbols <= valued},
            observed_trends={name: slope for name, slope in slopes.items() if slope.free_symbols <= valued},
            estimation={key: value for key, value in options.items() if key != "trends"},
            definitions=definitions,
            steady_state=self._steady_state(),
            equations=dict(zip((equation.name for equation in model.equations), rows, strict=True)),
            blocks=blocks,
            discounts=[plain(e.discount, self.whole) for e in model.static if e.discount is not None],
            residuals=residuals,
            dated=dated,
            choice=self._choice(dated),
            has_unit_root=self._has_unit_root(),
            closed=self._closed() if closed else None,
        )

    def _choice(self, dated: dict[str, Entry]) -> tuple[str, sympy.Expr] | None:
        if self.model.choice is None:
            return None
        parameter, values = self.model.choice
        slope = choice.derivative([choice.moments(value) for value in values.values()], parameter)
        return parameter.name, dynamic(choice.integrand(slope), dated)

    def _definitions(self) -> list[tuple[str, sympy.Expr]]:
        found: dict[str, sympy.Expr] = {}
        for name, parameter in self.general.definitions.items():
            if all(part.name in self.defaults or part.name in found for part in parameter.definition.free_symbols):
                found[name] = plain(parameter.formula, self.whole)
        return list(found.items())

    @cached_property
    def _sample(self) -> CalibratedModel | None:
        """Next to the defaults, where no coincidence among them makes a number zero."""
        with suppress(DeriveError):
            point = at_sample(self.general)
            return point if point.rows else None
        return None

    def _rows(self) -> list[dict[Entry, sympy.Expr]]:
        """A term that is zero to 300 digits at the sample point is left out, unless a kink could bring it back."""
        rows = jacobian(self.model, self.whole)
        if self._sample is None or any(formula.has(Special) for row in rows for formula in row.values()):
            return rows
        if any(parameter.definition.has(Special) for parameter in self.general.definitions.values()):
            return rows
        pairs = zip(rows, self._sample.rows, strict=True)
        return [{key: c for key, c in row.items() if key in numbers and tidy(numbers[key])} for row, numbers in pairs]

    def _has_unit_root(self) -> bool:
        """Whether 1 is a root at the defaults and next to them, as it is for a price level or a random walk."""
        with suppress(DeriveError):
            points = (self._sample, CalibratedModel(self.numeric))
            return all(p and any(abs(float(sum(block.monic))) < 1e-40 for block in blocks_at(p)) for p in points)
        return False

    def _steady_state(self) -> SteadyStateCode:
        model, is_plain = self.model, fallbacks.is_plain(self.general)
        given = [(name, plain(formula, self.whole)) for name, formula in model.steady_state.items()]
        sides = [(plain(e.left, self.whole), plain(e.right, self.whole)) for e in model.static]
        if is_plain or (len(given) < len(model.variables) <= fallbacks.MOST_FOR_CLOSED_FORM):
            with suppress(*fallbacks.OUT_OF_REACH, *(() if is_plain else (DeriveError,))):
                state = closed_form.ClosedSteadyState(self.general, PATIENT_WORK if is_plain else QUICK_WORK)
                if not unproved(self.general, state.field, sums=False):
                    return SteadyStateCode(chain(state.links, Shortener(state.field)), {}, [])
        starts = dict.fromkeys((name for name in model.variables if name not in model.steady_state), 0.0)
        with suppress(*((DeriveError,) if model.is_linear else ())):
            levels = CalibratedModel(self.numeric).steady
            starts = {name: float(tidy(levels[name])) for name in starts}
        return SteadyStateCode(given, starts, sides)

    def _closed(self) -> Closed | None:
        """The formulas that skip the decomposition, at the default trend; None if they are out of reach."""
        setting = self._fixing(self.lengths + self.trend)
        with suppress(*fallbacks.OUT_OF_REACH, *(() if fallbacks.is_plain(setting) else (DeriveError,))):
            return fallbacks.derived(setting, self._formulas, numbers=False)
        return None

    def _formulas(self, linear: LinearModel) -> Closed:
        found, quick = Characteristic(linear), Shortener(linear.field, 2 * QUICK)
        polynomial = coefficients(monic(linear.lags, found.determinant("model"))[0])
        levels = self._in_levels(linear)

        def write(value: Exact) -> sympy.Expr:
            return levels(quick(value))

        curve = self.curve
        if not (curve and curve.setting and not curve.where and curve.setting.points == linear.setting.values):
            curve = curve_of(linear, "reduced") if self.with_curve else None
        weights = Writer(linear.lags, polynomial, quick)
        closed = Closed(
            subject=curve.subject if curve else None,
            phillips={term: levels(c) for term, c in curve.coefficients.items()} if curve else {},
            polynomial=[levels(weights(coefficient)) for coefficient in polynomial],
        )
        with suppress(*fallbacks.OUT_OF_REACH), linear.field.allowing(WORK):
            counts = counting(found)
            guards = counts.guards
            closed = replace(
                closed,
                counts=Counts(
                    polynomials=[list(map(write, weights)) for weights in counts.polynomials],
                    states=counts.states,
                    guarded=guards is not None,
                    firm=list(map(write, guards.firm)) if guards else [],
                    soft=list(map(write, guards.soft)) if guards else [],
                    shadows=[list(map(write, shadow)) for shadow in guards.shadows] if guards else [],
                    always_steady=_always_steady(linear),
                ),
            )
            steps = policy_program(found, write)
            closed = replace(closed, program=PolicyCode(steps.factors, steps.lines, steps.policy))
        with linear.field.allowing(None):
            signs = unproved(linear.setting, linear.field, assumptions(linear, ()).prover, sums=False)
            return replace(closed, signs=[write(claim.value) for claim in signs])

    def _in_levels(self, linear: LinearModel) -> Callable[[sympy.Expr], sympy.Expr]:
        """The module knows the model's own names alone."""
        images: dict[sympy.Expr, sympy.Expr] = {}
        definitions = linear.names.definitions.items() if linear.names else ()
        for name, definition in sorted(definitions, key=lambda pair: bool(pair[1].function)):
            if definition.function and definition.value is not None:
                images[sympy.Symbol(name)] = call(
                    definition.function, replaced(Shortener(linear.field)(definition.value), images)
                )
            elif definition.steady_of and name not in self.known:
                images[sympy.Symbol(name)] = sympy.Symbol(definition.steady_of)
        return lambda formula: replaced(formula, images) if images else formula


def _always_steady(linear: LinearModel) -> bool:
    """Whether a steady state is proved to exist for all parameters in their domains, or none is needed."""
    model = linear.model
    if not model.needs_steady_state:
        return True
    if not linear.is_proved or unproved(linear.setting, linear.field):
        return False
    state = closed_form.ClosedSteadyState(linear.setting)
    prover = assumptions(LinearModel(linear.setting, state), ()).prover
    for link in state.valued:
        value = state[link.name]
        atoms = [state.field.generators[index] for index in value.generators]
        positive = [atom.base for atom in atoms if atom.kind in ("power", "log")] + [value] * model.variables[
            link.name
        ].in_logs
        nonzero = [part.denominator for part in (value, *(atom.exponent for atom in atoms))]
        if not all(prover.sign(v) == (1, True) for v in positive) or not all(prover.sign(v)[1] for v in nonzero):
            return False
    return True
