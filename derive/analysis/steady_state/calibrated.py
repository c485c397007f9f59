"""A model at numbers: its parameters, its steady state, and its first-order coefficients, with how each is known."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from functools import cached_property
from typing import Literal

import sympy
from flint import arb

from derive.algebra.matrices import matching
from derive.analysis import ball_arithmetic as number
from derive.analysis.ball_arithmetic import BITS, ONE, ZERO, Evaluator, Tangent, Undefined, Value, is_exact, is_zero
from derive.analysis.setting import Setting
from derive.analysis.steady_state.newton import CONVERGED, StaticEquations
from derive.errors import DeriveError
from derive.model.equation import Equation
from derive.model.functions import written_out
from derive.model.symbols import Dated, Steady, Variable
from derive.roots.isolate import precision

Basis = Literal["exact", "enclosure", "numerical"]
Row = dict[tuple[str, int], Value]  # a coefficient for each variable and date
ACCEPTED = 1e-5  # the residual up to which Dynare takes given values for a steady state


class Trending(DeriveError):
    """A variable grows without end, so the model has no steady state."""


class CalibratedModel:
    """For a setting that gives every parameter a value. With `about`, those values stand for the steady state."""

    def __init__(self, setting: Setting, about: Mapping[str, Value] | None = None) -> None:
        self.setting, self.model, self._about = setting, setting.model, about
        self.parameters = setting.numbers()
        self.notes: list[str] = []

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
    @precision(BITS)
    def rows(self) -> list[Row]:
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
        for equation in self.equations:
            try:
                left, right = evaluate(equation.left).slopes, evaluate(equation.right).slopes
            except Undefined as error:
                raise Undefined(equation.error(f"at the steady state, {error.cause}").cause, equation.place) from None
            slopes = {key: left.get(key, ZERO) - right.get(key, ZERO) for key in left | right}
            rows.append({key: slope for key, slope in slopes.items() if not is_zero(slope)})
        return rows

    @cached_property
    @precision(BITS)
    def _steady(self) -> tuple[dict[str, Value], Basis]:
        if self._about is not None:
            return dict(self._about), "numerical"
        model, static = self.model, StaticEquations(self._written_out(self.model.static), self.parameters)
        start = {name: ONE if variable.in_logs else ZERO for name, variable in model.variables.items()}
        start |= {name: self.value(f) for name, f in (model.guess | model.steady_state).items()}
        try:
            found, basis = self._proved(static, self._root(static, start))
        except DeriveError:
            with suppress(Undefined, ZeroDivisionError):
                if trending := static.trending(start, model.variables.keys() - model.steady_state.keys()):
                    equation = static.equations[trending[1]]
                    cause = f"it gives {trending[0]} a trend, so there is no steady state: divide the trend out"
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

    def _root(self, static: StaticEquations, start: dict[str, Value]) -> dict[str, Value]:
        """A point that solves the static equations to full precision, where they have a root at all."""
        model, rows = self.model, range(len(static.forms))
        if _solves(static, start):
            return start
        unknowns = [name for name in model.variables if name not in model.steady_state]
        near = static.worst(start, rows)[0] < ACCEPTED
        found = start if near or not unknowns else static.search(start, unknowns)
        gap, row = static.worst(found, rows)
        if not gap < ACCEPTED:
            static.at(found, rows)  # an equation with no value there says so itself
            given = "the steady state given does not solve it"
            sought = "found no steady state from the starting values, which may be too far from it"
            raise static.equations[row].error(f"{sought if unknowns else given}: the sides differ by {gap:.3g}")
        paired = static.independent(found, unknowns)
        if (free := [name for name in unknowns if name not in paired]) and not near:
            cause = f"the steady state is not unique: the equations leave {', '.join(free)} open"
            self.notes.append(f"{cause}, so this is one of many")
        sharp = static.sharpened(found, paired)
        if not (sharp and _solves(static, sharp)):
            sharp = static.sharpened(found, static.independent(found, list(model.variables)))
        if sharp and _solves(static, sharp) and all(100 * abs(sharp[n] - v) < abs(v) + 1 for n, v in found.items()):
            if near and gap > CONVERGED:
                self.notes.append(f"the values given solve the equations only to within {gap:.1g}, so they are refined")
            return {name: _rational(value) for name, value in sharp.items()}
        if not near and gap > CONVERGED**2 and len(paired) == len(model.variables):
            raise static.equations[row].error("found no steady state: the search does not settle")
        self.notes.append(f"the steady state solves the equations only to within {gap:.1g}")
        return found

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
