"""Whether rules for only some variables are part of a solution of linear premises.

Start from any lags and any innovations today, with no later ones. The rules and the premises over the next few periods
are then a linear system for the paths of all variables. It has spare equations, and must still be solvable.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from derive.check.causes import Cause, Undecided
from derive.check.kernel.instances import Array, Instance, instance
from derive.check.kernel.linear_systems import Constants, Values, Weight, require_plain, weights_in, weights_of
from derive.check.kernel.point import share
from derive.check.kernel.step import Assertion, Follows, Result, Step, Trial, Undetermined
from derive.check.kernel.system import CONTRADICTION
from derive.check.kernel.world import Expr, World, atoms_in

POINTS, MOST_SEEDS, DIGITS = 3, 16, 7
PERIODS = 6  # beyond the longest lead and lag
LARGEST = 1e5  # value on a path, above which rounding would hide a miss in the first period
ROUNDING = 1e-13  # of the largest value on a path
INTERCEPT = ""  # the name of a variable that is always one
NO_PATH = "the rules of its display were not found to be part of any solution"

Entry = tuple[str, int]


class OfRules:
    """The claim is one of the `rules`. A premise that sets one lagged variable to zero says where that starts."""

    def __init__(self, step: Step, rules: Sequence[Assertion]) -> None:
        self.step, self.rules = step, rules

    def trials(self, thorough: bool) -> Iterator[Trial]:
        if thorough:
            return
        self._translate()
        points = ((seed, self.constants.drawn(seed)) for seed in range(MOST_SEEDS))
        answers = (self._is_solvable(values, seed) for seed, values in points if values is not None)
        if len(found := list(islice((each for each in answers if each is not None), POINTS))) < POINTS:
            raise Undecided(CONTRADICTION, Cause.DEGENERATE)
        yield Trial(all(found), None, None)

    def _translate(self) -> None:
        rules, premises = (
            [instance(each, self.step.method, World()) for each in some] for some in (self.rules, self.step.premises)
        )
        require_plain([*rules, *premises])
        dated = [each for each in premises if each.dates]
        resting = [each for each in dated if _is_a_zero_lag(each)]
        laws = [each for each in dated if each not in resting]
        if not {w.variable for w in weights_of(rules)} <= {w.variable for w in weights_in(laws)}:
            raise Undecided("its premises do not hold all of its symbols", Cause.LEFT_OVER)
        self.weights = weights_of([*laws, *rules])
        self.given = _given(self.weights, {w.variable for w in weights_of(resting)})
        gaps = (equation.gap for each in (*laws, *rules) for equation in each.equations)
        self.weights += [Weight(n, INTERCEPT, 0, _intercept(gap)) for n, gap in enumerate(gaps)]
        self.constants = Constants(self.step, rules, premises)

    def _is_solvable(self, values: Values, seed: int) -> bool | None:
        """None if the paths grow too fast to tell."""
        matrix, entries = _stacked(self.weights, values)
        if not np.isfinite(matrix).all():
            return None
        known = {each: moves * (0.5 + share(str(each), 2 * seed)) for each, moves in self.given.items()}
        known |= {each: 1 for each in entries if each[0] == INTERCEPT}
        path = np.array([float(known.get(each, 0)) for each in entries])
        is_open = np.array([each not in known for each in entries])
        sizes = np.linalg.norm(matrix[:, is_open], axis=0).clip(ROUNDING)
        for _ in range(2):  # the second pass removes the rounding of the first
            path[is_open] -= np.linalg.lstsq(matrix[:, is_open] / sizes, matrix @ path)[0] / sizes
        if (largest := np.abs(path).max()) > LARGEST:
            return None
        allowed = 10.0**-DIGITS * (np.abs(matrix) @ np.abs(path)) + ROUNDING * largest
        return bool((np.abs(matrix @ path) <= allowed).all())

    def proof(self, trial: Trial) -> None:
        return None

    def checked(self, trials: Sequence[Trial]) -> Follows:
        return Follows(False, DIGITS)

    def refutation(self, trial: Trial) -> Result:
        return Undetermined(Cause.NEAR_MISS, NO_PATH)


def _intercept(gap: Expr) -> Expr:
    return gap.xreplace({part: 0 for part, atom in atoms_in(gap) if atom.date is not None})


def _is_a_zero_lag(premise: Instance) -> bool:
    return len(own := weights_of([premise])) == 1 and own[0].date < 0 and _intercept(premise.equations[0].gap) == 0


def _given(weights: Sequence[Weight], resting: set[str]) -> dict[Entry, bool]:
    """Each lag, and each innovation today; with whether it may be other than zero."""
    lags = {(w.variable, date): w.variable not in resting for w in weights for date in range(w.date, 0)}
    alone = (w for w in weights if sum(other.equation == w.equation for other in weights) == 1)
    return lags | {(w.variable, date): True for w in alone for date in range(w.date)}


def _stacked(weights: Sequence[Weight], values: Values) -> tuple[Array, list[Entry]]:
    """Each equation at each date from today on, with its largest weight one; and the entry of each column."""
    dates = range(PERIODS + max(w.date for w in weights) - min(w.date for w in weights))
    entries = {each: n for n, each in enumerate({(w.variable, w.date + t): None for w in weights for t in dates})}
    rows = {equation: n for n, equation in enumerate(dict.fromkeys(w.equation for w in weights))}
    matrix = np.zeros((len(rows), len(dates), len(entries)))
    for weight in weights:
        value = complex(weight.coefficient.xreplace(values).n())
        for t in dates:
            matrix[rows[weight.equation], t, entries[weight.variable, weight.date + t]] += (
                np.nan if value.imag else value.real
            )
    return (matrix / np.abs(matrix).max(axis=2, keepdims=True)).reshape(-1, len(entries)), list(entries)
