"""Whether a linear equation is a premise to first order, with each derivative replaced by its mean.

A periodic path at a random phase is stationary, so a mean is an average over the phases. On such paths the weight of
each deviation must be the mean of the premise's derivative, times one constant for the whole equation.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from derive.check.causes import Cause, Undecided
from derive.check.kernel.instances import Instance, equation, instance
from derive.check.kernel.linear_systems import Constants
from derive.check.kernel.point import DIGITS, Point
from derive.check.kernel.step import Fails, Follows, Form, Has, Result, Step, Trial
from derive.check.kernel.system import CONTRADICTION
from derive.check.kernel.world import Atom, Expr, World, atom_of, atoms_in, symbol

PATHS = 3
UNKNOWN = Has.LENGTH | Has.INFINITE | Has.FUNCTION | Has.STAND_IN | Has.FIRMS | Has.MOMENT | Has.CALENDAR
AVERAGED = "each derivative is replaced by its mean"


class Mismatch(NamedTuple):
    deviation: Atom
    expected: float
    printed: float


class OfAverages:
    """The claim must be linear in its means, and hold no variable outside them but the deviations."""

    def __init__(self, step: Step) -> None:
        self.step, self.marks = step, {each.variable: each for each in step.method.deviations if each.variable}

    def trials(self, thorough: bool) -> Iterator[Trial]:
        if thorough:
            return
        claim, *premises = (
            instance(each, self.step.method, World()) for each in (self.step.claim, *self.step.premises)
        )
        law = self._law(claim, premises)
        slopes = self._slopes(law.equations[0].gap)
        small = {
            *slopes,
            *(s for s, a in atoms_in(*claim.symbols) if a.name in {m.symbol for m in self.marks.values()}),
        }
        weights = self._weights(claim.equations[0].gap, small, slopes)
        constants = Constants(self.step, [claim], premises)
        for seed in range(PATHS):
            if constants.settled(point := Point(self.step.domain, seed)) is None:
                raise Undecided(CONTRADICTION, Cause.DEGENERATE)
            mismatch = _worst(_means(point, slopes, small), _means(point, weights, small))
            yield Trial(mismatch is None, None, mismatch)

    def _law(self, claim: Instance, premises: Sequence[Instance]) -> Instance:
        laws = [each for each in premises if each.dates]
        if len(laws) != 1 or any(len(each.equations) != 1 for each in (claim, *laws)):
            raise Undecided("it must come from just one equation in dated variables", Cause.LEFT_OVER)
        if any(each.translation.has & UNKNOWN for each in (claim, *laws)):
            raise Undecided("means are not taken of undefined functions, or of sums of an unknown length")
        held = {atom_of(part).name for each in premises for part in each.symbols}
        held |= {mark.symbol for name, mark in self.marks.items() if name in held}
        if not all(atom_of(part).name in held for part in claim.symbols):
            raise Undecided("its premises do not hold all of its symbols", Cause.LEFT_OVER)
        for date in (date for date in claim.dates if date > 0):
            world = World(surprises=(date,))
            own, other = (len(instance(each.formula, self.step.method, world).equations) for each in (claim, laws[0]))
            if own != other:
                raise Undecided("it has an expectation where its premise has none, or lacks one", Cause.UNCERTAINTY)
        return laws[0]

    def _slopes(self, gap: Expr) -> dict[Expr, Expr]:
        """In each deviation. A variable that has none, such as an innovation, is its own."""
        found = {}
        for part, atom in ((part, atom) for part, atom in atoms_in(gap) if atom.date is not None):
            mark = self.marks.get(atom.name)
            if mark is not None and mark.form not in (Form.LOG, Form.DIFFERENCE, Form.GROSS):
                raise Undecided("its deviations must be in logs or in levels")
            unit = 1 if mark is None or mark.form == Form.DIFFERENCE else part + int(mark.form == Form.GROSS)
            found[symbol(atom._replace(name=mark.symbol)) if mark else part] = gap.diff(part) * unit
        return found

    def _weights(self, gap: Expr, small: set[Expr], slopes: Mapping[Expr, Expr]) -> dict[Expr, Expr]:
        if any(not slope.free_symbols.isdisjoint(small) for slope in slopes.values()):
            raise Undecided("its premise is not linear in a variable that has no mark for its deviation")
        found = {part: gap.diff(part) for part in small}
        if (
            any(not w.free_symbols.isdisjoint(small) for w in found.values())
            or gap.xreplace(dict.fromkeys(small, 0)) != 0
        ):
            raise Undecided("it is not linear in its deviations")
        return found

    def proof(self, trial: Trial) -> None:
        return None

    def checked(self, trials: Sequence[Trial]) -> Follows:
        return Follows(False, DIGITS, (AVERAGED,))

    def refutation(self, trial: Trial) -> Result:
        found: Mismatch = trial.point
        return Fails({"the weight on": found.deviation.tex}, f"{found.expected:.6g}", f"{found.printed:.6g}", False)


def _means(point: Point, values: Mapping[Expr, Expr], keys: set[Expr]) -> dict[Expr, float]:
    """Over the phases of a path whose period is long enough to tell any two dates apart."""
    period, found = 17, dict.fromkeys(sorted(keys, key=str), 0.0)
    for key, value in values.items():
        each = equation(value, 0 * value)
        atoms = list(map(atom_of, each.symbols))
        if any(abs(atom.date or 0) > period // 4 for atom in atoms):
            raise Undecided("its dates are too far apart", Cause.LIMIT)
        for phase in range(period):
            moved = (a if a.date is None else a._replace(date=(a.date + phase) % period) for a in atoms)
            found[key] += each.value(np.array([point[symbol(atom)] for atom in moved])) / period
    if not np.isfinite(list(found.values())).all():
        raise Undecided("it has no value on the paths tried", Cause.NO_VALUE)
    return found


def _worst(expected: Mapping[Expr, float], printed: Mapping[Expr, float]) -> Mismatch | None:
    """The weight that is furthest from the scale which most of them share."""
    wanted, given = np.array(list(expected.values())), np.array(list(printed.values()))
    ratios = [b / a for a, b in zip(wanted, given, strict=True) if min(abs(a), abs(b)) > 10.0**-DIGITS] or [1.0]
    scale = max(ratios, key=lambda ratio: np.isclose(ratios, ratio, rtol=1e-6).sum())
    errors = np.abs(scale * wanted - given) / (np.abs(scale * wanted).max() or 1)
    n = int(errors.argmax())
    return Mismatch(atom_of(list(expected)[n]), scale * wanted[n], given[n]) if errors[n] > 10.0**-DIGITS else None
