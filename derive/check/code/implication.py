"""One equation of a model against all those of a reference model, as the kernel examines it.

Both are linearised at the same parameters. The equation follows if its coefficients are a combination of the
reference's, at nearby dates.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from derive.analysis import ball_arithmetic as balls
from derive.analysis.ball_arithmetic import BITS, Evaluator, Tangent
from derive.check.bound.arithmetic import Floating, mp
from derive.check.bound.evaluate import Locals, evaluate
from derive.check.causes import Undecided
from derive.check.code.counterparts import FOLLOWS, Counterparts, sizes_of, translated, unit
from derive.check.code.linearised import Dated, Linearised, Slopes
from derive.check.code.listing import as_code, tree, typed, untyped
from derive.check.code.span import Span
from derive.check.corrections.probe import POINTS, Gaps
from derive.check.kernel.instances import Array
from derive.check.kernel.step import Fails, Follows, Result, Trial
from derive.check.latex.syntax import Node, Op
from derive.roots.isolate import precision

DIGITS = 8
STEP = mp.mpf(10) ** -40  # along a path, for a slope


@dataclass
class BothModels:
    """The two models at one point of the parameters."""

    ours: Linearised
    theirs: Linearised
    match: Counterparts

    @cached_property
    def rows(self) -> list[Slopes]:
        return [translated(row, self.match.reading, self.ours, self.theirs) for row in self.ours.rows]

    @cached_property
    def _given(self) -> list[Slopes]:
        """Their equations, and our definitions."""
        return [*self.theirs.rows, *(self.rows[n] for n in self.match.definitions.values())]

    def _span(self, still: Sequence[str]) -> Span:
        own = {f".{name}": 1.0 for name in self.ours.steady if name not in self.match.reading}
        shocks = {*self.theirs.model.shocks, *(f".{name}" for name in self.ours.model.shocks)}
        dates = [0, *(date for row in self.rows for _, date in row)]
        return Span([*self._given, *({(name, 0): 1.0} for name in still)], dates, sizes_of(self.theirs) | own, shocks)

    @cached_property
    def still(self) -> list[str]:
        """The shocks that only one model has, and the variables that nothing else moves."""
        taken = {each.name for each in self.match.reading.values()}
        shocks = [name for name in self.theirs.model.shocks if name not in taken]
        shocks += [f".{name}" for name in self.ours.model.shocks if name not in self.match.reading]
        return list(dict.fromkeys([*shocks, *self._span(shocks).inert()]))

    @cached_property
    def span(self) -> Span:
        return self._span(self.still)

    @cached_property
    def _free(self) -> Span:
        return self._span([])

    def gap(self, n: int) -> float:
        return max(self.span.gap(self.rows[n]), self.residual(n))

    @precision(BITS)
    def residual(self, n: int) -> float:
        """Between two nonlinear models, by how much an equation misses the reference's steady state."""
        if self.ours.given is None:
            return 0.0
        point, equation = self.ours.point, self.ours.point.equations[n]

        def leaf(node: Any) -> Tangent:
            if node.args:
                return Tangent(point.steady.get(node.args[0].name, balls.ZERO), {})
            return Tangent(point.parameters[node.name], {})

        left, right = (float(balls.tidy(Evaluator(leaf)(side).value)) for side in (equation.left, equation.right))
        sizes = sizes_of(self.ours)
        return abs(left - right) / (
            sum(abs(slope) * sizes[name] for (name, _), slope in self.ours.rows[n].items()) or 1
        )

    def needed(self, n: int) -> tuple[list[int], list[str]]:
        """The equations of the reference, and the still variables, that our equation rests on.

        If it does not follow, they are those of the nearest relation that does, or else the equation most like it.
        """
        row, count = self.rows[n], len(self.theirs.rows)
        if self.span.gap(row) >= FOLLOWS and (row := self.span.nearest(row) or {}) == {}:
            names = [{*each, *(name for name, _ in each)} for each in (self.rows[n], *self.theirs.rows)]
            return [max(range(count), key=lambda k: len(names[0] & names[k + 1]) / len(names[0] | names[k + 1]))], []
        used = (self._free if self._free.gap(row) < FOLLOWS else self.span).needed(row)
        still = [self.still[k - len(self._given)].lstrip(".") for k in used if k >= len(self._given)]
        return [k for k in used if k < count], still

    def path(self, seed: int) -> dict[Dated, float]:
        """The deviations of our variables on a random path of the reference."""
        path, reading = self.span.path(seed), self.match.reading
        found = {(name[1:], date): value for (name, date), value in path.items() if name[0] == "."}
        for name, each in reading.items():
            size = unit(name, reading, self.ours, self.theirs)
            found |= {
                (name, date - each.later): size * value for (own, date), value in path.items() if own == each.name
            }
        return found


@dataclass
class Implied:
    """Our equation number `n`. The reference holds at all of the `points`, so one failure refutes."""

    n: int
    points: Sequence[BothModels]
    conditions: tuple[str, ...] = ()

    def trials(self, thorough: bool) -> Iterator[Trial]:
        for k, point in enumerate(() if thorough else self.points):
            yield Trial(point.gap(self.n) < FOLLOWS, k, point)

    def proof(self, trial: Trial) -> None:
        return None

    def checked(self, trials: Sequence[Trial]) -> Follows:
        return Follows(False, DIGITS, self.conditions)

    def refutation(self, trial: Trial) -> Result:
        """The sides are given on a path of the reference. For an equation that is not linear they are deviations."""
        point: BothModels = trial.point
        ours, path, equation = point.ours, point.path(0), point.ours.point.equations[self.n]
        used = {part.name for part in equation.left.free_symbols | equation.right.free_symbols} - {"t"}
        where = {name: f"{value:.6g}" for name, value in ours.parameters.items() if name in used}
        where |= {as_code(typed(*key)): f"{path[key]:.6g}" for key in ours.rows[self.n]}
        left, gap = 0.0, sum(slope * path[key] for key, slope in ours.rows[self.n].items())
        with suppress(Undecided):
            sides = [tree(side) for side in (equation.left, equation.right)]
            if point.residual(self.n) > FOLLOWS:
                still = (f"{float(evaluate(side, _Values(ours, {}), {})):.6g}" for side in sides)
                where = {name: f"{(ours.parameters | ours.steady)[name]:.6g}" for name in sorted(used)}
                return Fails(where, next(still), next(still), confirmed=False)
            left = _slope(sides[0], ours, path, {})
        return Fails(where, f"{left:.6g}", f"{left - gap:.6g}", confirmed=False)


def _slope(node: Node, model: Linearised, path: dict[Dated, float], unknowns: Locals) -> float:
    """Of a formula along a path from the steady state."""
    return float((evaluate(node, _Values(model, path), unknowns) - evaluate(node, _Values(model, {}), unknowns)) / STEP)


class Paths:
    """Random paths of the reference at some points, from which a correction is computed."""

    def __init__(self, points: Sequence[BothModels]) -> None:
        if len(points) < POINTS:
            raise Undecided("too few points near the calibration have a steady state")
        self.points, self._paths = points, dict[tuple[int, int], dict[Dated, float]]()

    def gaps(self, left: Node, right: Node) -> Gaps:
        gap = Node(Op.ADD, (left, Node(Op.NEGATE, (right,))))

        def at(n: int, variant: int, unknowns: Array) -> Array:
            point, own = self.points[n], {f"#unknown{k}": mp.mpf(float(value)) for k, value in enumerate(unknowns)}
            if (n, variant) not in self._paths:
                self._paths[n, variant] = point.path(variant)
            try:
                level = 0 if point.ours.given is None else evaluate(gap, _Values(point.ours, {}), own)
                return np.array([_slope(gap, point.ours, self._paths[n, variant], own) + float(level)])
            except (Undecided, ZeroDivisionError, KeyError):
                return np.array([np.nan])

        return at

    def values(self, factor: Node) -> Array:
        try:
            return np.array([float(evaluate(factor, _Values(point.ours, {}), {})) for point in self.points[:POINTS]])
        except (ZeroDivisionError, KeyError):
            raise Undecided("it has no value") from None


@dataclass
class _Values:
    """A model's names, a small step along a path from its steady state."""

    model: Linearised
    path: dict[Dated, float]
    math = Floating()

    def symbol(self, node: Node, local: Locals) -> Any:
        name, date = untyped(node)
        if name not in self.model.steady:
            return mp.mpf(self.model.parameters[name])
        return self.model.steady[name] + (STEP * self.path[name, date] if self.path and date is not None else mp.zero)

    def call(self, node: Node, local: Locals) -> Any:
        return evaluate(node.args[0], self, local) * evaluate(node.args[1], self, local)

    def expectation(self, node: Node, local: Locals) -> Any:
        return evaluate(node.args[0], self, local)

    def varying(self, node: Node, local: Locals) -> None:
        raise Undecided("a model's equation has no limits or derivatives")
