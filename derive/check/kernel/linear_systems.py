"""Linear premises as a table of weights, and values for the constants in them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from derive.algebra.signs import Range
from derive.check.causes import Cause, Undecided
from derive.check.kernel.instances import Instance, Residual
from derive.check.kernel.point import Point
from derive.check.kernel.step import Has, Step
from derive.check.kernel.system import free_for, value_at
from derive.check.kernel.world import Expr, Role, atom_of, atoms_in

Values = Mapping[Expr, float]
UNKNOWN = Has.LENGTH | Has.INFINITE | Has.FUNCTION | Has.STAND_IN | Has.FIRMS | Has.MATRIX | Has.CALENDAR


class Weight(NamedTuple):
    equation: int
    variable: str
    date: int
    coefficient: Expr


def require_plain(formulas: Sequence[Instance]) -> None:
    """Raises Undecided unless they have a fixed form, and each lead stands under today's expectation."""
    if any(each.translation.has & UNKNOWN for each in formulas):
        raise Undecided("a whole system is not solved with a symbolic length, an infinite sum or an undefined function")
    if not all(map(_is_formed_today, formulas)):
        raise Undecided("each lead in its premises must stand under today's expectation", Cause.UNCERTAINTY)


def _is_formed_today(premise: Instance) -> bool:
    """Without its E, a lead may be expected or be known a period ahead, and the solution differs."""
    is_expected = Has.EXPECTATION in premise.translation.has
    return premise.translation.earliest_belief == 0 and (is_expected or max(premise.dates, default=0) <= 0)


def weights_in(laws: Sequence[Instance]) -> list[Weight]:
    """Of a system with as many equations as variables."""
    terms, equations = weights_of(laws), sum(len(each.equations) for each in laws)
    if (count := len({term.variable for term in terms})) != equations or not count:
        raise Undecided(f"its premises are {equations} equations in {count} variables", Cause.LEFT_OVER)
    return terms


def weights_of(laws: Sequence[Instance]) -> list[Weight]:
    gaps = [equation.gap for each in laws for equation in each.equations]
    terms = [
        Weight(n, atom.name, atom.date, gap.diff(part))
        for n, gap in enumerate(gaps)
        for part, atom in atoms_in(gap)
        if atom.date is not None
    ]
    if any(atom.date is not None for term in terms for _, atom in atoms_in(term.coefficient)):
        raise Undecided("one of its premises is not linear in the variables")
    return terms


class Constants:
    """The undated symbols of some claims and premises. The premises with no date define some of them."""

    def __init__(self, step: Step, claims: Sequence[Instance], premises: Sequence[Instance]) -> None:
        self.step, every = step, (*claims, *premises)
        self.defining = [each for each in premises if not each.dates and each.formula.relation == "="]
        self.symbols = sorted({s for each in every for s in each.symbols if atom_of(s).date is None}, key=str)
        self.pins = [pin for each in every for pin in each.pins]

    def drawn(self, seed: int) -> Values | None:
        return self.settled(Point(self.step.domain, seed))

    def settled(self, point: Point) -> Values | None:
        """Their values once the point has moved onto the definitions, if it can.

        An equation that defines no name, as one for a root, may move each constant that has no range.
        """
        point.free([part for pin in self.pins for part in pin.symbols])
        for each in self.defining:
            constants = (part for part in each.symbols if atom_of(part).role == Role.PARAMETER and not each.defines)
            point.free([part for part in constants if point.domain.range(atom_of(part).tex) == Range()])
            free_for(point, each, self.step.method, True)
        equations = [*self.pins, *(equation for each in self.defining for equation in each.equations)]
        _work_out(point, definitions := [each for each in equations if each.left.is_Symbol])
        stages = ([*_behind(each, definitions), each] for each in equations if each not in definitions)
        for stage in sorted(stages, key=len):  # a steady state comes before the roots that rest on it
            if not point.impose([each for each in stage if each not in point.imposed]):
                return None
            _work_out(point, definitions)
        rest = [each for each in equations if each not in point.imposed]
        return {part: float(point[part]) for part in self.symbols} if point.impose(rest) else None


def _behind(equation: Residual, definitions: Sequence[Residual]) -> list[Residual]:
    """The definitions of its symbols, and of theirs."""
    held, found = set(equation.symbols), list[Residual]()
    while more := [each for each in definitions if each.left in held and each not in found]:
        found += more
        held.update(*(each.symbols for each in more))
    return found


def _work_out(point: Point, definitions: Sequence[Residual]) -> None:
    """Give each defined symbol its value, however far that is from where it was drawn."""
    for _ in definitions:
        if not (unmet := [each for each in definitions if not point.satisfies(each)]):
            return
        for each in unmet:
            if np.isfinite(value := value_at(point, each.right)):
                point[each.left] = value
