"""Linear premises as a table of weights, and values for the constants in them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from derive.check.causes import Cause, Undecided
from derive.check.kernel.instances import Instance, Residual
from derive.check.kernel.point import Point
from derive.check.kernel.step import Step
from derive.check.kernel.system import free_for, value_at
from derive.check.kernel.world import Expr, atom_of, atoms_in

Values = Mapping[Expr, float]


class Weight(NamedTuple):
    equation: int
    variable: str
    date: int
    coefficient: Expr


def weights_in(laws: Sequence[Instance]) -> list[Weight]:
    gaps = [equation.gap for each in laws for equation in each.equations]
    terms = [
        Weight(n, atom.name, atom.date, gap.diff(part))
        for n, gap in enumerate(gaps)
        for part, atom in atoms_in(gap)
        if atom.date is not None
    ]
    if any(atom.date is not None for term in terms for _, atom in atoms_in(term.coefficient)):
        raise Undecided("one of its premises is not linear in the variables")
    if (count := len({term.variable for term in terms})) != len(gaps) or not count:
        raise Undecided(f"its premises are {len(gaps)} equations in {count} variables", Cause.LEFT_OVER)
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
        """Their values once the point has moved onto the definitions, if it can."""
        point.free([part for pin in self.pins for part in pin.symbols])
        for each in self.defining:
            free_for(point, each, self.step.method, True)
        equations = [*self.pins, *(equation for each in self.defining for equation in each.equations)]
        _work_out(point, [each for each in equations if each.left.is_Symbol])
        return {part: float(point[part]) for part in self.symbols} if point.impose(equations) else None


def _work_out(point: Point, definitions: Sequence[Residual]) -> None:
    """Give each defined symbol its value, however far that is from where it was drawn."""
    for _ in definitions:
        if not (unmet := [each for each in definitions if not point.satisfies(each)]):
            return
        for each in unmet:
            if np.isfinite(value := value_at(point, each.right)):
                point[each.left] = value
