"""The premises of a step in one world, as a system of equations, and generic points on it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

from derive.algebra.signs import Range
from derive.check.causes import Cause, MetAtZero, Undecided
from derive.check.kernel.instances import Instance, Residual, cases, directions, equation, instance, window
from derive.check.kernel.point import VANISHING, Point
from derive.check.kernel.step import Case, Has, Kind, Method, Step
from derive.check.kernel.tangents import freedom, needed
from derive.check.kernel.vacuity import (
    collapsed,
    has_pinned_argument,
    is_tied,
    is_vacuous,
    vanished_function,
    vanished_parameter,
)
from derive.check.kernel.world import Atom, Expr, Role, World, atom_of

RELUCTANT = 0.03  # the ease of a factor that would meet an equation only by vanishing
PLIANT = 1000.0  # the ease of a function's weights, where its arguments would otherwise run together
AT_REST = (Kind.STEADY_STATE, Kind.EXPANSION)
MOST_SEEDS = 8
KINK_POINTS = 16  # so that a claim which fails on half of the branches passes once in 65,000 times
MOST_EQUATIONS = 600
CONTRADICTION = "no point was found at which the premises hold together"
FROZEN = "the premises leave a variable no path but a constant one, so its infinite sum cannot be tried"


def free_for(point: Point, premise: Instance, method: Method, is_vouched: bool) -> None:
    """Let a premise move the parameter that it defines, or, if it has no variable, one of its parameters.

    A dated premise may restrict parameters in a steady state; in an expansion, only if a hint vouches for it.
    """
    point.free([part for part in premise.defines if part in premise.symbols])
    if method.kind in AT_REST:  # there a function is often a mere factor
        point.free([part for part in premise.symbols if atom_of(part).role == Role.SHAPE], RELUCTANT)
    for each in (*premise.equations, *premise.pins):
        point.free([part for part in each.scalers if point.moves(part) and not atom_of(part).is_signed], RELUCTANT)
        has_variables = any(atom_of(part).date is not None for part in premise.symbols)
        is_linear = method.kind == Kind.EXPANSION and not is_vouched
        may_restrict = not has_variables or not (method.kind == Kind.ALGEBRA or is_linear)
        if may_restrict and not any(map(point.moves, each.symbols)):
            point.free([part for part in each.symbols if atom_of(part).role == Role.PARAMETER][-1:])


def moved_onto(point: Point, equations: Sequence[Residual]) -> Point | None:
    """A copy at which the equations hold too, and the arguments of each generic function stay apart."""
    if not (found := point.fork()).impose(equations):
        return None
    if not has_pinned_argument(found, found.imposed):
        return found
    weights = [part for part in found.columns if atom_of(part).role == Role.SHAPE]
    (found := point.fork()).free(weights, PLIANT)
    return found if found.impose(equations) and not has_pinned_argument(found, found.imposed) else None


def _order_by_order(start: Point, equations: Sequence[Residual]) -> Point | None:
    """The steady state first, and then the deviations alone. Moved together, they can defeat a steep equation."""
    levels = [each for each in equations if not any(atom_of(part).order for part in each.symbols)]
    if not 0 < len(levels) < len(equations) or (rest := moved_onto(start, levels)) is None:
        return None
    (held := rest.fork()).free([part for part in rest.columns if not atom_of(part).order], 0)
    if not held.impose([each for each in equations if each not in levels]):
        return None
    for part in held.columns:
        rest[part] = held[part]
    rest.imposed = held.imposed
    return rest


class System:
    """`reach` is by how many periods the premises may go beyond the claim's dates. With `whole`, none is left out."""

    def __init__(self, step: Step, world: World, reach: int, sign: int = 1, whole: bool = False) -> None:
        self.step, self.world = step, world
        method, slack = step.method, step.claim.relation != "="
        self.claim = instance(step.claim, method, world, Case(sign=sign))
        slopes = directions([self.claim, *(instance(premise, method, world) for premise in step.premises)])
        dates = window(self.claim, world, reach)
        self.instances = [
            each
            for premise in step.premises
            for each in cases(premise, method, world, dates, slopes, slack)
            if each.case.sign == sign or Has.EITHER not in each.translation.has
        ]
        self.has = self.claim.translation.has
        for each in self.instances:
            self.has |= each.translation.has
        self.equations = self._peeled(whole)
        feasible = {pair for each in (self.claim, *self.used) for pair in each.translation.feasible}
        if len(dict(feasible)) < len(feasible):
            raise Undecided("its maxima put different bounds on the same choice")
        if len(self.equations) > MOST_EQUATIONS:
            raise Undecided(f"its premises come to more than {MOST_EQUATIONS} equations", Cause.LIMIT)

    def _peeled(self, whole: bool) -> list[Residual]:
        """Without each equation that holds an unrestricted variable of its own, since it can always be met."""
        left = list(dict.fromkeys(e for each in (self.claim, *self.instances) for e in each.pins))
        left += dict.fromkeys(e for each in self.instances for e in each.equations)
        wanted = self.claim.symbols.union(*(value.free_symbols for value in self.claim.ratios + self.claim.divisors))
        while not whole:
            counts = Counter(part for each in left for part in each.symbols)
            own = {part for part, count in counts.items() if count == 1 and part not in wanted and self._is_loose(part)}
            kept = [each for each in left if not any(map(each.is_solvable_for, own.intersection(each.symbols)))]
            if len(kept) == len(left):
                break
            left = kept
        return left

    def _is_loose(self, part: Expr) -> bool:
        return atom_of(part).role == Role.VARIABLE and self.range_of(part) == Range()

    @property
    def used(self) -> list[Instance]:
        kept = set(self.equations)
        return [each for each in self.instances if not kept.isdisjoint(each.equations)]

    def unforeseen(self, point: Point) -> list[int]:
        """The dates that are open to the claim's expectations, and to those of the premises that it needs there."""
        wanted = set(needed(point, self.claim.equations))
        every = (self.claim, *(each for each in self.used if wanted.intersection(each.equations)))
        return sorted({date for each in every for date in each.unforeseen})

    def points(self, count: int, start: int = 0, also: Sequence[Residual] = ()) -> Iterator[Point]:
        """Generic points on the premises, and on the equations `also`.

        Raises:
            Undecided: if none is found, with the last reason.
        """
        found, refusal = 0, Undecided(CONTRADICTION, Cause.DEGENERATE)
        for n in range(MOST_SEEDS + count):
            try:
                yield self.point(start + n, wide=n >= MOST_SEEDS // 2 + count and not found, also=also)
                found += 1
            except Undecided as error:
                refusal = error if refusal.args[0] == CONTRADICTION and n < MOST_SEEDS // 2 + count else refusal
            if found == count:
                return
        if not found:
            raise refusal

    def points_across_kinks(self) -> Iterator[Point]:
        """If it has a maximum or an absolute value: points at which the variables there have any sign and order."""
        kinked = frozenset().union(*(each.translation.kinked for each in (self.claim, *self.used)))
        for seed in range(40, 40 + 2 * KINK_POINTS, 2) if kinked else ():
            with suppress(Undecided):
                yield self.point(seed, signed=frozenset(map(atom_of, kinked)))

    def range_of(self, part: Expr) -> Range:
        return self.step.domain.range(atom_of(part).tex)

    def point(
        self, seed: int, wide: bool = False, also: Sequence[Residual] = (), signed: frozenset[Atom] = frozenset()
    ) -> Point:
        """Raises Undecided if this seed gives no generic point."""
        start = Point(self.step.domain, seed, wide, signed)
        if not all(map(start.admit, self.claim.equations)):
            raise Undecided("it has no value at the points tried", Cause.NO_VALUE)
        start.free(self.claim.translation.pinned)
        for each in self.used:
            free_for(start, each, self.step.method, not self.step.guessed)
        if self.step.method.kind == Kind.STEADY_STATE and not self.step.guessed:  # it may fix a parameter
            constants = {part for part in self.claim.symbols if atom_of(part).role == Role.PARAMETER}
            start.free(constants if constants == self.claim.symbols else constants & self.claim.defines)
        if self.step.method.kind == Kind.COEFFICIENTS:
            start.free({part for each in self.equations for part in each.symbols})
        equations = [*self.equations, *also]
        if (point := moved_onto(start, equations) or _order_by_order(start, equations)) is None:
            point = start
            is_met = len(equations) > 1 and all(point.impose([each]) for each in equations)
            if not is_met or has_pinned_argument(point, equations):
                raise Undecided(CONTRADICTION, Cause.DEGENERATE)
        self.require_generic(point)
        return point

    def require_generic(self, point: Point) -> None:
        """Raises Undecided if the premises are met there only by a degenerate choice, or outside the stated ranges."""
        self._require_no_vacuity(point)
        self._require_values(point)

    def _require_no_vacuity(self, point: Point) -> None:
        claim, method = self.claim, self.step.method
        conditions = {e for each in self.used if Has.OPTIMUM in each.formula.has for e in each.equations}
        if (part := point.vanished(claim.equations, conditions, not self.step.guessed)) is not None:
            reason = f"the premises hold together only where {atom_of(part).tex} vanishes"
            is_met = abs(point[part]) < VANISHING and all(map(point.satisfies, claim.equations))
            raise MetAtZero(reason) if is_met else Undecided(reason, Cause.DEGENERATE)
        taking = [claim, *self.used] if method.kind in AT_REST else [claim]
        if (name := vanished_function(point, taking, [claim, *self.instances])) is not None:
            raise Undecided(f"the premises hold together only where {name} vanishes", Cause.DEGENERATE)
        if method.kind == Kind.EXPANSION and (name := vanished_parameter(point, claim, self.used)) is not None:
            raise Undecided(f"the premises can be expanded only where {name} vanishes", Cause.DEGENERATE)
        is_doubted = self.step.guessed and all(map(point.satisfies, claim.equations))
        if (name := collapsed(point, claim, method.kind, is_doubted)) is not None:
            raise Undecided(f"the premises were met only where {name} does not move", Cause.DEGENERATE)
        if is_doubted and is_vacuous(point, claim, method, self.world.horizon):
            raise Undecided("the premises leave a part of it idle", Cause.DEGENERATE)
        formulas = (
            each for each in self.used if not all(e.left.is_Symbol and e.right.is_Symbol for e in each.equations)
        )
        defined = {part for each in formulas for part in each.defines if atom_of(part).date is None}
        if is_doubted and point.imposed and not self.world.surprises and is_tied(point, claim, defined):
            raise Undecided("the premises tie the symbols of its result together", Cause.DEGENERATE)

    def _require_values(self, point: Point) -> None:
        if not all(is_within(point, part) for part in point.columns):
            raise Undecided("the premises were not met within the stated ranges", Cause.RANGE)
        every = (self.claim, *self.used)
        if not all(abs(value_at(point, ratio)) < 1 - VANISHING for each in every for ratio in each.ratios):
            raise Undecided("an infinite sum diverges on the stated ranges", Cause.DIVERGES)
        if any(not abs(value_at(point, value)) > VANISHING**2 for each in every for value in each.divisors):
            raise Undecided("the premises make one of its divisors zero", Cause.NO_VALUE)
        if any(abs(value_at(point, base)) < VANISHING / 100 for each in self.equations for base in each.bases):
            raise Undecided("the premises were met only where the base of a power is zero", Cause.DEGENERATE)
        if not all(np.isfinite(point.error(each)) for each in self.claim.equations):
            raise Undecided("it has no value where the premises hold", Cause.NO_VALUE)
        if self.world.horizon is not None and self.step.method.kind != Kind.STEADY_STATE and self._is_frozen(point):
            raise Undecided(FROZEN, Cause.DEGENERATE)

    def _is_frozen(self, point: Point) -> bool:
        """Whether the horizon pins one of today's variables, as it does one that decays to a mean."""
        today = [part for part in self.claim.symbols if atom_of(part).date == 0]
        dated = [part for part in point.columns if atom_of(part).date is not None]
        stated = {each.symbols[0] for each in point.imposed if len(each.symbols) == 1}
        return not set(today) - stated <= freedom(point, dated)


def value_at(point: Point, value: Expr) -> float:
    return float(point.at(equation(value, 0 * value))[0])


def is_within(point: Point, part: Expr) -> bool:
    atom = atom_of(part)
    if atom.role == Role.SLACK:
        return point[part] > 0
    if atom.order or atom.slopes or atom.role not in (Role.VARIABLE, Role.PARAMETER) or atom.date is not None:
        return True
    span, value = point.domain.range(atom.tex), point[part]
    is_set = any(each.symbols == [part] for each in point.imposed)  # a special case may lie on an open end
    low, high = (VANISHING if is_set or is_closed else -VANISHING for is_closed in (span.has_low, span.has_high))
    return (span.low is None or value > span.low - low) and (span.high is None or value < span.high + high)
