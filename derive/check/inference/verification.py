"""Whether a claim follows from a few premises: at fresh random points, with a surprise, and if it can, exactly."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

import symengine

from derive.check.inference.generic_point import GenericPoint
from derive.check.inference.instances import Instance, Instances, Residual
from derive.check.inference.proof import proof
from derive.check.inference.statements import Statement
from derive.check.latex.syntax import Op, Undecided, affine
from derive.check.meaning.small_world import OUTCOMES, TODAY, View

POINTS = 2
MOST_POINTS = 6
NO_UNCERTAINTY = "no uncertainty"
ONE_BRANCH = "one branch of the premises' solution"


@dataclass
class Consequence:
    """`claim` follows from `premises`. If `splits`, it does so only where an expectation may be taken apart."""

    claim: Instance
    view: View
    premises: Sequence[Residual]
    proved: bool = False
    splits: bool = False
    assuming: list[str] = field(default_factory=list)
    solves: Sequence[Statement] = ()  # the laws of motion that the claim satisfies, if the argument runs that way

    @property
    def instances(self) -> list[Instance]:
        return list(dict.fromkeys(residual.instance for residual in self.premises))


def _trial(point: GenericPoint, claim: Instance, premises: Sequence[Residual]) -> bool | None:
    """None if the point cannot be moved onto the premises, or the claim has no value there."""
    if not (all(map(point.admit, claim.residuals)) and all(map(point.impose, premises))):
        return None
    if not all(point.scale(residual) < float("inf") for residual in claim.residuals if residual.value != 0):
        return None
    return all(map(point.satisfies, claim.residuals))


def _converges(point: GenericPoint, instances: Instances, claim: Instance) -> bool:
    """For a sum whose ratio is in the parameters alone."""
    for ratio in claim.ratios:
        numbers = instances.atoms.numbers(ratio)
        if all(instances.is_parameter(n) and n in point.columns for n in numbers):
            values = {instances.atoms.symbols[n]: point.values[point.columns[n]] for n in numbers}
            if abs(complex(ratio.subs(values).n())) >= 1:
                return False
    return True


def _freezes(instances: Instances, claim: Instance, premises: Sequence[Residual], point: GenericPoint) -> bool:
    """Whether the premises hold a variable at 1, though none says so. Two variants of a model often meet only there."""
    told = {n for r in (*premises, *claim.residuals) if len(own := instances.variables(r.instance)) <= 2 for n in own}
    moving = {n for residual in premises for n in instances.variables(residual.instance) if n in residual.numbers}
    return any(abs(point.values[point.columns[n]] - 1) < 1e-9 for n in moving - told)


def verify(
    instances: Instances,
    claim: Instance,
    view: View,
    premises: Sequence[Residual],
    unknown: Collection[int] = (),
    quick: bool = False,
) -> Consequence | None:
    """With `quick`, the numerical finding alone."""
    position, outcomes, last = claim.statement.chain.display.position, list[bool](), None
    for seed in range(1, MOST_POINTS + 1):
        point = GenericPoint(instances, position, seed, unknown)
        if (outcome := _trial(point, claim, premises)) is not None and _converges(point, instances, claim):
            outcomes.append(outcome)
            last = point if outcome else last
        if outcomes == [True] * (POINTS if premises else 2 * POINTS) or outcomes.count(False) > (2 if premises else 0):
            break
    if last is None or sum(outcomes) < POINTS or (not premises and not all(outcomes)):
        return None
    if view.step == "algebra" and _freezes(instances, claim, premises, last):
        return None
    found = Consequence(claim, view, premises, assuming=[ONE_BRANCH] * (not all(outcomes)))
    if quick:
        return found
    features = claim.features.union(*(instance.features for instance in found.instances))
    if (
        features <= {"matrix", "derivative", "condition", "operator"}
        and (signs := proof(instances, claim, premises, last)) is not None
    ):
        found.proved, found.assuming = True, signs
    elif any(not 1e-6 < abs(n) < 1e6 for r in claim.residuals for n in r.value.atoms(symengine.Number) if n != 0):
        return None  # floating point cannot tell
    elif _trial(GenericPoint(instances, position, 9, unknown, large=True), claim, premises) is False:
        names = sorted(
            instances.describe(n)
            for n in claim.numbers
            if instances.is_parameter(n) and 0 < last.values[last.columns[n]] < 1
        )
        found.assuming += [f"0 < {name} < 1" for name in names]
    if (
        "expectation" in features
        and view.step in ("algebra", "log-linearisation")
        and _with_surprise(instances, found) is False
    ):
        found.splits = "expectation" in claim.features
        found.assuming.append(NO_UNCERTAINTY)
    found.assuming += ["the infinite sums converge, with no bubble"] * ("infinite" in features)
    found.assuming += ["what holds for a sum of a few terms holds for any number"] * ("length" in features)
    found.assuming += ["one state at each date"] * ("states" in features)
    binding = [i.statement for i in found.instances] + [
        c for i in found.instances if i.statement.problem for c in i.statement.problem.constraints
    ]
    found.assuming += ["the constraints bind"] * any(statement.binding for statement in binding)
    return found


def _with_surprise(instances: Instances, found: Consequence) -> bool | None:
    """The same argument where the future has two outcomes; None if the premises cannot hold there."""
    statement = found.claim.statement
    formed = [
        TODAY + form.get("", 0) if n.args[1:] and (form := affine(n.args[1])) and form.get("t") == 1 else None
        for side in (statement.left, statement.right)
        for n in side.walk()
        if n.op == Op.EXPECTATION
    ]
    dates = [date for date in formed if date is not None]
    is_dated = any(instances.atoms.atoms[n].date is not None for n in found.claim.numbers) or found.claim.latest > 0
    view = found.view._replace(
        surprise=min(dates) + 1 if dates else max(found.claim.latest, TODAY) if is_dated else TODAY - 1
    )
    with suppress(Undecided):
        claim = instances.of(statement, view, found.claim.variation, claim=True)
        premises = [
            residual
            for instance in found.instances
            for outcome in OUTCOMES
            for residual in instances.of(
                instance.statement, view, instance.variation._replace(outcome=outcome)
            ).residuals
        ]
        trials = [
            _trial(GenericPoint(instances, statement.chain.display.position, seed), claim, premises) for seed in (1, 2)
        ]
        return True if True in trials else False if False in trials else None
    return None
