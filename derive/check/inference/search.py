"""Choosing the premises: a wide search that may guess. `verification` decides."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from derive.check.inference.generic_point import GenericPoint
from derive.check.inference.instances import Instance, Instances, Residual
from derive.check.inference.statements import Statement
from derive.check.meaning.small_world import View

MOST_TRIED = 18  # instances that are imposed or refused in one search
MOST_ALONE = 4  # instances that are tried each by itself
MOST_CANDIDATES = 260
NEAREST = 1.3  # the lead from which a premise is kept, though one of its variables is in no other


@dataclass
class Attempt:
    """Where a search ended. If the claim holds there, `support` is what it seems to need."""

    view: View
    claim: Instance
    point: GenericPoint
    support: list[Residual] | None
    offered: Sequence[Residual] = ()


class _Candidate(NamedTuple):
    instance: Instance
    variables: frozenset[int]
    defines: frozenset[int | None]  # the parameters that it bears on
    lead: float


class Search:
    """For one claim in one view. `premises` scores each statement by how near it is, and whether it is cited."""

    def __init__(
        self,
        instances: Instances,
        claim: Instance,
        view: View,
        premises: Mapping[Statement, float],
        unknown: Collection[int] = (),
    ) -> None:
        self.instances, self.claim, self.view, self.unknown = instances, claim, view, unknown
        self.wanted = self._variables(claim)
        self._dates = instances.dates(claim)
        ranked = sorted(premises, key=lambda statement: -premises[statement])
        found: list[_Candidate] = []
        moves = any(instances.atoms.atoms[n].order for n in self.wanted) or claim.variation.order
        for statement in ranked:
            if len(found) < MOST_CANDIDATES:
                varied = (each for each in instances.varied(statement, view) if moves or not each.variation.order)
                found += (self._candidate(each, premises[statement]) for each in varied)
        self.candidates = self._peeled(found)
        self._left, self._counts, self._spent = list(self.candidates), Counter(claim.numbers), 0.0
        self._attempt: Attempt | None = None

    def _variables(self, instance: Instance) -> frozenset[int]:
        own = self.instances.variables(instance)
        return own | instance.numbers.intersection(self.unknown) if self.unknown else own

    def _candidate(self, instance: Instance, lead: float) -> _Candidate:
        own, dates, variation = self._variables(instance), self.instances.dates(instance), instance.variation
        beyond = max(self._dates[0] - dates[0], 0) + max(dates[1] - self._dates[1], 0) if dates and self._dates else 0
        beyond *= self.view.horizon is None and not self.unknown
        lead -= 0.15 * min(abs(variation.shift), 2) + 0.3 * variation.order + 0.45 * min(beyond, 3)
        return _Candidate(instance, own, frozenset([instance.head]) - own if own else instance.numbers, lead)

    def _peeled(self, candidates: list[_Candidate]) -> list[_Candidate]:
        """Without those that hold a variable which nothing else does, and which can therefore always be met."""
        while True:
            counts = Counter(n for candidate in candidates for n in candidate.variables)
            dangling = {n for n, count in counts.items() if count == 1} - self.wanted
            kept = [c for c in candidates if c.lead > NEAREST or dangling.isdisjoint(c.variables)]
            if len(kept) == len(candidates):
                return kept
            candidates = kept

    def _start(self) -> Attempt:
        point = GenericPoint(self.instances, self.claim.statement.chain.display.position, 0, self.unknown)
        offered = [residual for candidate in self.candidates for residual in candidate.instance.residuals]
        holds = all(map(point.admit, self.claim.residuals)) and all(map(point.satisfies, self.claim.residuals))
        return Attempt(self.view, self.claim, point, [] if holds else None, offered)

    def _imposes(self, attempt: Attempt, candidate: _Candidate) -> bool | None:
        """Whether the point moved; None if the instance held there already.

        A claim that shows a symbol is about any value of it, unless a special one has just been given.
        """
        is_given = candidate.lead > NEAREST and len(candidate.instance.numbers) < 3
        is_general = self.view.step == "algebra" and len(self.claim.numbers) > 2 and not is_given
        point, before = attempt.point, len(attempt.point.imposed)
        outcomes = [point.impose(r, self.claim.numbers if is_general else ()) for r in candidate.instance.residuals]
        if len(point.imposed) == before:
            return None if all(outcomes) else False
        if all(map(point.satisfies, self.claim.residuals)):
            attempt.support = point.support(self.claim.residuals, attempt.offered)
        return True

    def alone(self) -> list[Attempt]:
        """From each of the few premises that have nearly the claim's own variables. One that succeeds is the last."""
        attempts: list[Attempt] = []
        alike = [c for c in self.candidates if c.variables & self.wanted and len(c.variables ^ self.wanted) <= 2]
        for candidate in sorted(alike, key=lambda c: len(c.variables ^ self.wanted) - c.lead)[:MOST_ALONE]:
            attempts.append(attempt := self._start())
            if attempt.support is not None or (self._imposes(attempt, candidate) and attempt.support):
                break
        return attempts

    def specially(self) -> bool:
        """Whether one near premise gives the claim, if only by making a symbol 0 or 1."""
        for candidate in sorted(self.candidates, key=lambda c: -c.lead)[:MOST_ALONE]:
            point = GenericPoint(self.instances, self.claim.statement.chain.display.position, 0)
            is_short = len(candidate.instance.numbers) < 4 and candidate.instance.statement.chain.display.inline
            is_met = is_short and all(map(point.admit, self.claim.residuals))
            if (
                is_met
                and all(map(point.impose, candidate.instance.residuals))
                and all(map(point.satisfies, self.claim.residuals))
            ):
                return True
        return False

    def together(self, effort: int = MOST_TRIED) -> Attempt:
        """Impose one premise after another until the claim holds. A later call goes on from there.

        A variable is open while only one equation holds it. The next premise is the one that closes most and opens
        least, with its lead.
        """
        attempt = self._attempt = self._attempt or self._start()
        counts, left = self._counts, self._left
        unheld = self.wanted.difference(*(candidate.variables for candidate in self.candidates))
        while self._spent < (effort if len(unheld) < 2 else 4) and attempt.support is None:
            present = set(counts)
            open_ = {n for n, count in counts.items() if count == 1}
            best, top = -1, -9.0
            for k, (_, own, defines, lead) in enumerate(left):
                shared, named = own & present, defines & present
                if shared or named:
                    closed = shared & open_
                    gain = 2 * len(closed) + 0.6 * len(closed & self.wanted) + 0.6 * len(shared)
                    gain += bool(named) + 1.2 * bool(named & open_) - 1.1 * (len(own) - len(shared))
                    score = lead + gain / (1 + len(own)) ** 0.75
                    best, top = (k, score) if score > top else (best, top)
            if best < 0:
                break
            moved = self._imposes(attempt, candidate := left.pop(best))
            counts.update(candidate.instance.numbers if moved else ())
            self._spent += 0.2 if moved is None else 1
        return attempt
