"""The decision. A claim is tried at random points on its premises; if it holds there, a proof is sought."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable

import numpy as np

from derive.check.causes import Cause, MetAtZero, Undecided, contained
from derive.check.kernel.step import Argument, Result, Trial, Undetermined

SOMETIMES = "it holds for some values that the premises allow, and not for others: state their ranges"


def decide(argument: Argument) -> Result:
    """Whether a claim follows from its premises, fails at a point where they hold, or cannot be decided."""
    try:
        with contained(), np.errstate(all="ignore"):
            return _decided(argument)
    except Undecided as error:
        return Undetermined(error.cause, str(error), isinstance(error, MetAtZero))


def _decided(argument: Argument) -> Result:
    trials: list[Trial] = []
    for thorough in (False, True):
        for group in _grouped(argument, thorough):
            if not any(trial.holds for trial in group):
                return argument.refutation(group[0])
            if not all(trial.holds for trial in group):
                return Undetermined(Cause.RANGE, SOMETIMES)
            trials += group
        if not thorough and (proved := argument.proof(trials[0])):
            return proved
    return argument.checked(trials)


def _grouped(argument: Argument, thorough: bool) -> list[list[Trial]]:
    """The trials, up to the end of the first group in which one fails."""
    groups: dict[Hashable, list[Trial]] = defaultdict(list)
    for trial in argument.trials(thorough):
        if trial.group not in groups and not all(each.holds for group in groups.values() for each in group):
            break
        groups[trial.group].append(trial)
    return list(groups.values())
