"""A model at numbers: its parameters, its steady state, and its first-order coefficients, with how each is known."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from contextlib import suppress
from copy import copy
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import Literal

import sympy
from flint import arb

from derive.algebra.matrices import matching
from derive.analysis import ball_arithmetic as number
from derive.analysis.ball_arithmetic import BITS, ONE, ZERO, Evaluator, Tangent, Undefined, Value, is_exact, is_zero
from derive.analysis.setting import Setting
from derive.analysis.steady_state.newton import CONVERGED, Residuum, StaticEquations
from derive.errors import DeriveError, Unsolved
from derive.model.equation import Equation
from derive.model.functions import written_out
from derive.model.symbols import Dated, Steady, Variable
from derive.roots.isolate import precision

Basis = Literal["exact", "enclosure", "numerical"]
Row = dict[tuple[str, int], Value]  # a coefficient for each variable and date
ACCEPTED = 1e-5  # the residual up to which Dynare takes given values for a steady state
MOST_NAMED = 8  # equations or variables in one message
MOST_SEARCHED = 40  # variables, above which a failing search is too slow to risk


class Trending(Unsolved):
    """A variable grows without end, so the model has no steady state."""


class CalibratedModel:
    """For a setting that gives every parameter a value. With `about`, those values stand for the steady state."""

    def __init__(self, setting: Setting, about: Mapping[str, Value] | None = None) -> None:
        self.setting, self.model, self._about = setting, setting.model, about
        self.parameters = setting.numbers()
        self.notes: list[str] = []

    @precision(BITS)
    def nearby(self, setting: Setting) -> CalibratedModel:
        """At slightly other parameters. Its steady state is sought only by a few of Newton's steps from this one."""
        other = CalibratedModel(setting)
        other.nearest = other.start = other.start | {name: self.steady[name] for name in self.unknowns}
        rows = other.static.rows_of(self.unknowns)
        if rows and not other.static.worst(other.start, rows)[0] < ACCEPTED:
            other.nearest = other.start | other.static.followed(other.start, rows, self.unknowns)
        return other

    def moved(self, name: str, value: Fraction, levels: Mapping[str, Value]) -> CalibratedModel:
        """With one parameter changed, and no search: the steady state follows its formulas, or stays at `levels`."""
        values, constants = {**self.setting.values, name: value}, self.setting.constants - {name}
        other = CalibratedModel(replace(self.setting, values=values, constants=constants))
        other._about = {**levels, **{n: other.value(formula) for n, formula in self.model.steady_state.items()}}
        other.static = copy(self.static)
        other.static.parameters = other.parameters
        return other

    def _written_out(self, equations: tuple[Equation, ...]) -> list[Equation]:
        lengths = self.setting.whole
        return [equation.mapped(lambda side: written_out(side, lengths)) for equation in equations]

    @cached_property
    def equations(self) -> list[Equation]:
        return self._written_out(self.model.equations)

    @precision(BITS)
    def value(self, formula: sympy.Expr) -> Value:
        """Of a formula in the parameters."""
        return Evaluator(lambda symbol: Tangent(self.parameters[symbol.name], {}))(formula).value

    @property
    def steady(self) -> dict[str, Value]:
        return self._steady[0]

    @property
    def steady_basis(self) -> Basis:
        return self._steady[1]

    @property
    def basis(self) -> Basis:
        """What the first-order coefficients rest on."""
        if self.model.needs_steady_state and self.steady_basis == "numerical":
            return "numerical"
        return "exact" if all(is_exact(c) for row in self.rows for c in row.values()) else "enclosure"

    @cached_property
    def rows(self) -> list[Row]:
        return self.rows_of(self.equations)

    @precision(BITS)
    def rows_of(self, equations: Iterable[Equation]) -> list[Row]:
        """The first-order coefficients of some equations in the model's symbols, at its steady state."""
        steady = self.steady if self.model.needs_steady_state else dict.fromkeys(self.model.variables, ZERO)

        def leaf(node: sympy.Expr) -> Tangent:
            if isinstance(node, Steady):
                return Tangent(steady[node.args[0].name], {})
            if not isinstance(node, Dated):
                return Tangent(self.parameters[node.name], {})
            if not node.offset.is_Integer:
                raise Undefined(f"{node.offset} must be a whole number")
            symbol, key = node.args[0], (node.name, int(node.offset))
            if not isinstance(symbol, Variable):
                return Tangent(ZERO, {key: ONE} if node.offset <= 0 else {})
            return Tangent(steady[node.name], {key: steady[node.name] if symbol.in_logs else ONE})

        evaluate, rows = Evaluator(leaf), []
        for equation in equations:
            try:
                left, right = evaluate(equation.left).slopes, evaluate(equation.right).slopes
            except Undefined as error:
                raise Undefined(equation.error(f"at the steady state, {error.cause}").cause, equation.place) from None
            slopes = {key: left.get(key, ZERO) - right.get(key, ZERO) for key in left | right}
            rows.append({key: slope for key, slope in slopes.items() if not is_zero(slope)})
        return rows

    @cached_property
    def static(self) -> StaticEquations:
        return StaticEquations(self._written_out(self.model.static), self.parameters)

    @cached_property
    def start(self) -> dict[str, Value]:
        """The values that are given, and the starting values for the rest."""
        model = self.model
        start = {name: ONE if variable.in_logs else ZERO for name, variable in model.variables.items()}
        return start | {name: self.value(f) for name, f in (model.guess | model.steady_state).items()}

    @property
    def unknowns(self) -> list[str]:
        return [name for name in self.model.variables if name not in self.model.steady_state]

    @cached_property
    @precision(BITS)
    def nearest(self) -> dict[str, Value]:
        """The best point that a search in floating point finds. It need not be a steady state."""
        is_near = self.static.worst(self.start, range(len(self.static.forms)))[0] < ACCEPTED
        return self.start if is_near or not self.unknowns else self.static.search(self.start, self.unknowns)

    @cached_property
    @precision(BITS)
    def _steady(self) -> tuple[dict[str, Value], Basis]:
        if self._about is not None:
            return dict(self._about), "numerical"
        model, static, start = self.model, self.static, self.start
        try:
            found, basis = self._proved(static, self._root())
            static.require_values(found)
            if not model.is_linear and any(self._has_died_out(name, found) for name in self.unknowns):
                raise Unsolved("a variable that grows has a steady state only at zero", model.place)
        except DeriveError:
            with suppress(Undefined, ZeroDivisionError):
                if trending := static.trending(start, model.variables.keys() - model.steady_state.keys()):
                    equation = static.equations[trending[1]]
                    cause = f"it gives {trending[0]} a trend, so there is no steady state. Try `derive detrend`"
                    raise Trending(equation.error(cause).cause, equation.place) from None
            raise
        for name, variable in model.variables.items():
            if variable.in_logs and not found[name] > 0:
                cause = f"{name} is {float(number.tidy(found[name])):.4g} in the steady state, so it has no logarithm"
                raise DeriveError(f'{cause}: declare it with deviation="level"', variable.place)
        for equation in (equation for equation in static.equations if equation.discount is not None):
            ratio = static.value(equation.discount, found)
            if not abs(ratio) < 1:
                raise equation.error(
                    f"its infinite sum does not converge: each term is {float(ratio):.4g} times the last"
                )
        return found, basis

    def _has_died_out(self, name: str, found: Mapping[str, Value]) -> bool:
        """Whether the search has taken a variable that grows in proportion to itself to zero."""
        if not is_zero(found[name]) or is_zero(self.start[name]):
            return False
        with suppress(Undefined, ZeroDivisionError):
            if trending := self.static.trending(self.start, [name]):
                gap = (law := self.static.equations[trending[1]]).left - law.right
                return bool(gap.xreplace({each: sympy.S.Zero for each in gap.atoms(Dated) if each.name == name}) == 0)
        return False

    def _root(self) -> dict[str, Value]:
        """A point that solves the static equations to full precision, where they have a root at all."""
        static, unknowns = self.static, self.unknowns
        if _solves(static, self.start):
            return self.start
        found, near = self.nearest, self.nearest is self.start
        residuals = static.residuals(found, range(len(static.forms)))
        error = max(each.error for each in residuals.values())
        if not max(min(abs(each.gap), each.error) for each in residuals.values()) < ACCEPTED:
            static.at(found, list(residuals))  # an equation with no value there says so itself
            raise self._unsolved(residuals)
        paired = static.independent(found, unknowns)
        if (free := [name for name in unknowns if name not in paired]) and not near:
            cause = f"the steady state is not unique: the equations leave {', '.join(free)} open"
            self.notes.append(f"{cause}, so this is one of many")
            kept = found | {name: self.start[name] for name in free}
            found = kept if static.worst(kept, list(residuals))[0] < CONVERGED else found
        sharp = static.sharpened(found, paired)
        if not (sharp and _solves(static, sharp)):
            sharp = static.sharpened(found, static.independent(found, list(self.model.variables)))
        if sharp and _solves(static, sharp) and all(100 * abs(sharp[n] - v) < abs(v) + 1 for n, v in found.items()):
            if near and (gap := max(abs(each.gap) for each in residuals.values())) > CONVERGED:
                self.notes.append(f"the values given solve the equations only to within {gap:.1g}, so they are refined")
            return {name: _rational(value) for name, value in sharp.items()}
        if not error < ACCEPTED:
            raise self._unsolved(residuals)
        if not near and error > CONVERGED**2 and len(paired) == len(self.model.variables):
            raise Unsolved("found no steady state: the search does not settle", self.model.place)
        self.notes.append(f"the steady state solves the equations only to within {error:.1g}")
        return found

    def _unsolved(self, residuals: Mapping[int, Residuum]) -> Unsolved:
        """It names the equation that fails most, and the others that fail."""
        failing = sorted((n for n in residuals if not residuals[n].error < ACCEPTED), key=lambda n: -residuals[n].error)
        first, *others = (self.static.equations[row] for row in failing)
        sought = "found no steady state from the starting values, which may be too far from it"
        sought += " or clash with the values that are given" if self.model.steady_state else ""
        cause = sought if self.unknowns else "the steady state given does not solve it"
        cause += f": the sides differ by {abs(gap := residuals[failing[0]].gap):.3g}"
        cause += ", which is small only because its terms are" if abs(gap) < ACCEPTED else ""
        cause += f". Also unsolved: {', '.join(repr(each.name) for each in others[:MOST_NAMED])}" if others else ""
        return Unsolved(first.error(cause).cause, first.place)

    def _proved(self, static: StaticEquations, point: dict[str, Value]) -> tuple[dict[str, Value], Basis]:
        """Rational values stay exact where they can. The equations that are left then need a ball each."""
        loose = {name for name, value in point.items() if not is_exact(value)}
        while _solves(static, point):
            trial = {name: arb(value) if name in loose else value for name, value in point.items()}
            rows = [n for n, t in enumerate(static.at(trial, range(len(static.forms)))) if not is_zero(t.value)]
            if not rows:
                return trial, "enclosure" if loose else "exact"
            paired = matching([[name for name in static.incidence[row] if name in loose] for row in rows])
            if len(paired) == len(rows) and (found := static.enclosed(trial, {n: rows[k] for n, k in paired.items()})):
                return found, "enclosure"
            if len(loose) == len(point):
                break
            idle = (row for k, row in enumerate(rows) if k not in paired.values())
            loose |= {name for row in idle for name in static.incidence[row]} - loose or set(point)
        return point, "numerical"


def at_sample(setting: Setting) -> CalibratedModel:
    """At the setting's sample point. A large model's steady state is followed there from the calibration."""
    if len(setting.model.variables) > MOST_SEARCHED:
        return CalibratedModel(setting.numeric()).nearby(setting.at_sample())
    return CalibratedModel(setting.at_sample())


def _solves(static: StaticEquations, point: Mapping[str, Value]) -> bool:
    try:
        return all(abs(arb(t.value)) < arb(2) ** (-BITS * 3 // 4) for t in static.at(point, range(len(static.forms))))
    except Undefined:
        return False


def _rational(value: Value) -> Value:
    """The simple fraction that a value seems to be. It is only a candidate until the equations are checked."""
    if is_exact(value):
        return value
    simple = number.of(number.fraction(value).limit_denominator(2 ** (BITS // 4)))
    return simple if abs(value - simple) < arb(2) ** (-BITS * 3 // 4) else value


def plain_levels(setting: Setting) -> list[str]:
    """The variables that an author would take in logs: positive, and neither logs already nor net inflation."""
    model = setting.model
    if model.is_linear or any(variable.in_logs for variable in model.variables.values()):
        return []
    steady = {name: float(number.tidy(value)) for name, value in CalibratedModel(setting.numeric()).steady.items()}
    return [n for n, level in steady.items() if level > 0.5 * (n == model.inflation) and n not in model.logged]
