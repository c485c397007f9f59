"""Whether some inequalities say where linear premises have just one stable solution.

The roots are counted, and the rank condition is tested, at random points and just to each side of the boundary of the
inequalities.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from derive.algebra.signs import Range
from derive.check.causes import Cause, Undecided
from derive.check.kernel.instances import Instance, instance
from derive.check.kernel.linear_systems import Constants, Values, require_plain, weights_in
from derive.check.kernel.point import VANISHING, Point, share
from derive.check.kernel.root_count import Count, Tally
from derive.check.kernel.step import Assertion, Bounds, Fails, Follows, Result, Step, Trial, Undetermined
from derive.check.kernel.system import is_within
from derive.check.kernel.world import World, atom_of, atoms_in

POINTS, FEWEST, MOST_SEEDS = 120, 20, 400
CROSSINGS, HALVINGS, DIGITS = 8, 13, 4  # so the boundary is placed to 1e-4 of the way between two points
ALWAYS = "it has no boundary within the ranges, as it was true at every point tried"
NO_RANK = "the count of stable roots is right at {}, but the rank condition seems to fail there"


class Sample(NamedTuple):
    """At some values, the conditions that fail, and the roots."""

    values: Values
    failing: list[Instance]
    roots: Tally

    @property
    def is_unique(self) -> bool:
        return self.roots.is_unique


class OfDeterminacy:
    """The claim is one of the `conditions`, which together are exact. With none, it is only necessary.

    Half of the points lie mostly within the `narrow` bounds, since a steady state may exist only near those.
    """

    def __init__(self, step: Step, conditions: Sequence[Assertion] | None, narrow: Bounds) -> None:
        self.narrow = narrow
        self.step, self.conditions, self.is_exact = step, conditions or [step.claim], conditions is not None

    def trials(self, thorough: bool) -> Iterator[Trial]:
        if thorough:
            return
        self._translate()
        samples = list(islice(filter(None, (self._at(self._mixed(seed)) for seed in range(MOST_SEEDS))), POINTS))
        if len(samples) < FEWEST:
            raise Undecided("too few points were found at which its premises and ranges hold", Cause.DEGENERATE)
        inside, outside = ([s for s in samples if bool(s.failing) is fails] for fails in (False, True))
        for one, other in islice(zip(inside, outside, strict=False), CROSSINGS):
            samples += self._across(one, other)
        always = min(sample.roots.on_circle for sample in samples)
        samples = [s for s in samples if s.roots.on_circle == always]  # the others are too close to call
        wrong = [s for s in samples if s.is_unique == bool(s.failing) and (s.is_unique or self.is_exact)]
        if not wrong and not any(sample.is_unique for sample in samples):
            raise Undecided("no point with a unique solution was found within the stated ranges", Cause.RANGE)
        self.has_boundary = any(self.claim in sample.failing for sample in samples)
        clearest = min(wrong, key=lambda s: (self.claim not in s.failing, s.roots.lacks_rank), default=None)
        yield Trial(not wrong, None, clearest)

    def _translate(self) -> None:
        def translated(formula: Assertion) -> Instance:
            return instance(formula, self.step.method, World())

        self.claim, self.tests = translated(self.step.claim), list(map(translated, self.conditions))
        premises = list(map(translated, self.step.premises))
        if any(each.dates or len(each.equations) != 1 for each in self.tests):
            raise Undecided("a condition for determinacy must be about constants alone")
        require_plain([*self.tests, *premises])
        if not all(each.symbols <= frozenset().union(*(p.symbols for p in premises)) for each in self.tests):
            raise Undecided("its premises do not hold all of its symbols", Cause.LEFT_OVER)
        self.bounds = [each for each in premises if each.formula.relation != "=" and not each.dates]
        self.constants = Constants(self.step, self.tests, premises)
        # The text may set out cases by the signs of these names. That is no range for them.
        held = frozenset().union(*(each.symbols for each in premises if each.dates))
        self.test_names = {part for each in self.constants.defining for part in each.defines} & (
            frozenset().union(*(each.symbols for each in self.tests if each.translation.kinked)) - held
        )
        self.count = Count(weights_in([each for each in premises if each.dates]), self.constants.symbols)

    def _mixed(self, seed: int) -> Point:
        """With some symbols above 1 and some below, where their ranges allow."""
        point, wide = Point(self.step.domain, seed), Point(self.step.domain, seed, wide=True)
        near, is_near = Point(self.narrow, seed), share("near", 2 * seed) < 0.5
        for part in self.constants.symbols:
            far = wide if share(f"wide {part}", seed) < 0.5 else point
            point[part] = (near if is_near and share(f"near {part}", seed) < 0.8 else far)[part]
            if share(f"extreme {part}", seed) < 0.15:
                point[part] = _anywhere(self.step.domain.range(atom_of(part).tex), share(f"at {part}", seed))
        return point

    def _at(self, point: Point) -> Sample | None:
        values = self.constants.settled(point)
        if values is None or not all(is_within(point, part) for part in values.keys() - self.test_names):
            return None
        if not all(_is_met(each, point) for each in self.bounds) or (roots := self.count([*values.values()])) is None:
            return None
        if not all(np.isfinite(point.at(each.equations[0])[0]) for each in self.tests):
            return None
        return Sample(values, [each for each in self.tests if not _is_true(each, point)], roots)

    def _across(self, inside: Sample, outside: Sample) -> list[Sample]:
        """Two close points on the line between these, on opposite sides of the conditions."""
        for _ in range(HALVINGS):
            point = Point(self.step.domain, 0)
            for part, value in inside.values.items():
                point[part] = (value + outside.values[part]) / 2
            if (middle := self._at(point)) is None:
                break
            inside, outside = (inside, middle) if middle.failing else (middle, outside)
        return [inside, outside]

    def proof(self, trial: Trial) -> None:
        return None

    def checked(self, trials: Sequence[Trial]) -> Follows:
        return Follows(False, DIGITS, () if self.has_boundary else (ALWAYS,))

    def refutation(self, trial: Trial) -> Result:
        sample: Sample = trial.point
        if self.claim not in sample.failing and len(self.tests) > 1:
            return Undetermined(Cause.NEAR_MISS, "the conditions of its display do not together give determinacy")
        where = {atom.tex: f"{sample.values[part]:.6g}" for part, atom in atoms_in(*sample.values)}
        if sample.roots.lacks_rank:  # rounding cannot tell a weak link from none
            place = ", ".join(f"{name}={value}" for name, value in where.items())
            return Undetermined(Cause.NEAR_MISS, NO_RANK.format(place))
        found, said = ("one", "false") if sample.is_unique else ("no unique", "true")
        return Fails(where, f"{found} stable solution", f"a condition that is {said}", False)


def _anywhere(span: Range, place: float) -> float:
    """A value from almost the whole of a range, by a `place` between 0.05 and 0.95. With no range it is positive."""
    if span.low is not None and span.high is not None:
        return float(span.low + span.high) / 2 + float(span.high - span.low) * (place - 0.5) * 1.1
    size = float(10 ** (7 * place - 3.5))
    return float(span.low or 0) + size if span.high is None else float(span.high) - size


def _is_met(bound: Instance, point: Point) -> bool:
    """A weak bound is also met by a value that a premise fixes on it."""
    is_weak = bound.formula.relation in ("\\leq", "\\geq")
    return _is_true(bound, point) or (is_weak and all(abs(point.at(e)[0]) < VANISHING**2 for e in bound.equations))


def _is_true(inequality: Instance, point: Point) -> bool:
    sign = -1 if inequality.formula.relation in ("<", "\\leq") else 1
    return all(sign * point.at(each)[0] > 0 for each in inequality.equations)
