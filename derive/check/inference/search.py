"""Choosing the premises: a wide search that may guess. `verification` decides."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass

from derive.check.inference.generic_point import GenericPoint
from derive.check.inference.instances import Instance, Instances, Residual
from derive.check.inference.statements import Statement
from derive.check.meaning.small_world import View

MOST_TRIED = 22  # instances in one search
MOST_CANDIDATES = 260


@dataclass
class Attempt:
    """Where a search ended. If the claim holds there, `support` is what it seems to need."""

    view: View
    claim: Instance
    point: GenericPoint
    support: list[Residual] | None


def search(
    instances: Instances,
    claim: Instance,
    view: View,
    premises: Mapping[Statement, float],
    unknown: Collection[int] = (),
    effort: int = MOST_TRIED,
) -> Attempt:
    """Impose one premise after another until the claim holds.

    An atom is open while only one equation holds it. The next premise is the one that closes most and opens least,
    with a lead for those that `premises` scores as near or cited.
    """
    point = GenericPoint(instances, claim.statement.chain.display.position, 0, unknown)

    def holds() -> bool:
        return all(map(point.satisfies, claim.residuals))

    if not all(point.admit(residual) for residual in claim.residuals) or holds():
        return Attempt(view, claim, point, [] if holds() else None)

    def variables(numbers: Collection[int]) -> frozenset[int]:
        return frozenset(n for n in numbers if n in unknown or not instances.is_parameter(n))

    atoms = instances.atoms.atoms
    ranked = sorted(premises, key=lambda statement: -premises[statement])
    candidates = [
        (
            instance,
            own := variables(instance.numbers),
            frozenset(n for n in own if atoms[n].kind != "shape"),
            instance.numbers if not own else frozenset([instance.head]) - own,
            premises[statement] - 0.25 * min(abs(instance.variation.shift), 2) - 0.3 * instance.variation.order,
        )
        for statement in ranked
        for instance in instances.varied(statement, view)
    ][:MOST_CANDIDATES]
    counts, offered = Counter(claim.numbers), [r for instance, *_ in candidates for r in instance.residuals]
    wanted = variables(claim.numbers)
    for _ in range(effort):
        present = set(counts)
        open_ = {n for n, count in counts.items() if count == 1}
        best, top = -1, -9.0
        for k, (_, own, counted, defines, lead) in enumerate(candidates):
            shared, named = own & present, defines & present
            if shared or named:
                closed = len(counted & open_) + 0.3 * len(counted & wanted & open_) + 0.6 * bool(named & open_)
                fresh = len(counted) - len(counted & present)
                score = lead + (2 * closed + 0.6 * len(shared) + bool(named) - 1.1 * fresh) / (1 + len(counted)) ** 0.75
                best, top = (k, score) if score > top else (best, top)
        if best < 0:
            break
        instance, before = candidates.pop(best)[0], len(point.imposed)
        for residual in instance.residuals:
            point.impose(residual)
        if len(point.imposed) > before:
            counts.update(instance.numbers)
            if holds():
                return Attempt(view, claim, point, point.support(claim.residuals, offered))
    return Attempt(view, claim, point, None)
