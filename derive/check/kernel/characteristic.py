"""Whether an equation gives characteristic roots of linear premises.

On a path `v(t) = v * z**t` the premises read `A(z) v = 0`, so a root is a zero of `det A(z)`. A polynomial of
degree n has a zero within `n * |det / det'|` of any point. This ratio is taken at each solution of the claim.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from derive.check.causes import Cause, Undecided
from derive.check.kernel.instances import Instance, instance
from derive.check.kernel.linear_systems import Constants, Values, Weight, weights_in
from derive.check.kernel.step import Fails, Follows, Has, Result, Step, Trial, Undetermined
from derive.check.kernel.system import CONTRADICTION
from derive.check.kernel.world import Expr, World, atoms_in

POINTS, MOST_SEEDS = 3, 12
DIGITS = 7  # a double root is found to only half the digits of a float
CLEAR = 1e-5  # a relative distance from every root that no rounding explains
HIGHEST = 60  # degree
SOME_ROOTS = "it need not give every root"


class Miss(NamedTuple):
    """A solution of the claim at some values, and Newton's step from it towards a root."""

    values: Values
    solution: complex
    step: complex

    @property
    def distance(self) -> float:
        return abs(self.step) / max(abs(self.solution), 1e-3)


class OfRoots:
    """The root is the one symbol of the claim that no premise holds. Premises with no date define constants."""

    def __init__(self, step: Step) -> None:
        self.step = step

    def trials(self, thorough: bool) -> Iterator[Trial]:
        if thorough:
            return
        first = list(self._in(World()))
        yield from (trial for trial, _ in first)
        if any(is_long for _, is_long in first):
            yield from (trial for size in (4, 5) for trial, _ in self._in(World(size=size)))

    def _in(self, world: World) -> Iterator[tuple[Trial, bool]]:
        claim, *premises = (instance(each, self.step.method, world) for each in (self.step.claim, *self.step.premises))
        held = frozenset[Expr]().union(*(each.symbols for each in premises), claim.translation.pinned)
        if len(unknown := claim.symbols - held) != 1 or len(claim.equations) != 1 or claim.dates:
            raise Undecided("it must have no date, and just one symbol that its premises lack", Cause.LEFT_OVER)
        terms, (root,) = weights_in([each for each in premises if each.dates]), unknown
        is_long = any(Has.LENGTH in each.translation.has for each in (claim, *premises))
        for values in self._points(claim, premises):
            values = {part: value for part, value in values.items() if part != root}
            solutions = _solutions(claim.equations[0].gap.xreplace(values), root)
            miss = max((Miss(values, z, _newton_step(terms, values, z)) for z in solutions), key=lambda m: m.distance)
            yield Trial(miss.distance < 10.0**-DIGITS, world, miss), is_long

    def _points(self, claim: Instance, premises: Sequence[Instance]) -> list[Values]:
        constants = Constants(self.step, [claim], premises)
        found = list(islice(filter(None, map(constants.drawn, range(MOST_SEEDS))), POINTS))
        if len(found) < POINTS:
            raise Undecided(CONTRADICTION, Cause.DEGENERATE)
        return found

    def proof(self, trial: Trial) -> None:
        return None

    def checked(self, trials: Sequence[Trial]) -> Follows:
        return Follows(False, DIGITS, (SOME_ROOTS,))

    def refutation(self, trial: Trial) -> Result:
        miss: Miss = trial.point
        if not miss.distance > CLEAR:
            return Undetermined(Cause.DEGENERATE, "floating point cannot tell whether it gives a root")
        where = {atom.tex: f"{miss.values[part]:.6g}" for part, atom in atoms_in(*miss.values)}
        solution = miss.solution if abs(miss.solution.imag) > CLEAR else miss.solution.real
        return Fails(where, f"{solution:.6g}", "no root of its premises", False)


def _solutions(polynomial: Expr, root: Expr) -> list[complex]:
    coefficients, rest = list[complex](), polynomial.expand()
    while rest != 0:
        first = rest.subs({root: 0})
        if len(coefficients) > HIGHEST or first.is_finite is False or not np.isfinite(value := complex(first.n())):
            raise Undecided("it is no polynomial in the root")
        coefficients.append(value)
        rest = rest.diff(root) / len(coefficients)
    if not len(found := np.roots(coefficients[::-1])):
        raise Undecided("the root drops out of it", Cause.DEGENERATE)
    return [complex(each) for each in found]


def _newton_step(terms: Sequence[Weight], values: Values, z: complex) -> complex:
    """`det / det'`, which is one over the trace of `A'/A`. Each row starts at its earliest date."""
    columns = {name: n for n, name in enumerate(dict.fromkeys(term.variable for term in terms))}
    first = {n: min(term.date for term in terms if term.equation == n) for n in range(len(columns))}
    other = 0.731 + 0.417j
    matrix, slope, elsewhere = np.zeros((3, len(columns), len(columns)), dtype=complex)
    for term in terms:
        weight, power = complex(term.coefficient.xreplace(values).n()), term.date - first[term.equation]
        place = term.equation, columns[term.variable]
        matrix[place] += weight * z**power
        slope[place] += weight * power * z ** max(power - 1, 0)
        elsewhere[place] += weight * other**power
    if not np.isfinite(elsewhere).all() or np.linalg.matrix_rank(elsewhere) < len(columns):
        raise Undecided("its premises do not determine their variables", Cause.DEGENERATE)
    try:
        return complex(1 / np.trace(np.linalg.solve(matrix, slope)))
    except np.linalg.LinAlgError:
        return 0j
