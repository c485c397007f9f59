"""Choosing the premises: a greedy search at one random point. It may guess, since the kernel decides."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from derive.check.causes import Undecided
from derive.check.kernel.instances import Instance, Residual, cases, directions, instance, window
from derive.check.kernel.point import VANISHING, Point
from derive.check.kernel.step import Bounds, Has, Kind, Method
from derive.check.kernel.system import free_for, moved_onto
from derive.check.kernel.tangents import needed
from derive.check.kernel.vacuity import is_vacuous
from derive.check.kernel.world import Expr, Role, World, atom_of
from derive.check.meaning.statements import Statement
from derive.check.proposers.ledger import Leads

EFFORT = 18  # instances that are imposed or refused in one search
MOST_ALONE = 4  # instances that are tried each by itself
MOST_CANDIDATES = 200
FEW = 16  # premises, in a world with surprises or a horizon, where each is costly
NEAREST = 1.3  # the lead from which a premise is kept, though one of its variables is in no other


@dataclass
class Attempt:
    """Where a search ended: a point on some premises, with the statement behind each equation."""

    method: Method
    world: World
    claim: Instance
    point: Point
    sources: dict[Residual, Statement] = field(default_factory=dict)

    @property
    def holds(self) -> bool:
        if (rounding := self.claim.formula.rounding) is not None:
            return all(abs(self.point.at(each)[0]) <= 2 * rounding for each in self.claim.equations)
        return all(map(self.point.satisfies, self.claim.equations))

    @property
    def premises(self) -> list[Statement]:
        return list(dict.fromkeys(self.sources.values()))

    @property
    def left_over(self) -> list[Expr]:
        """The claim's atoms that no premise holds."""
        held = {part for each in self.point.imposed for part in each.symbols}
        return sorted((part for part in self.claim.symbols - held if not atom_of(part).is_unwritten), key=str)

    def support(self, claim: Instance) -> list[Statement]:
        """The premises that a claim needs."""
        own = needed(self.point, claim.equations)
        return list(dict.fromkeys(self.sources[each] for each in own if each in self.sources))


class _Candidate(NamedTuple):
    statement: Statement
    instance: Instance
    variables: frozenset[Expr]
    defines: frozenset[Expr]  # the parameters that it bears on
    lead: float


@dataclass
class Search:
    """For one claim, by one method and in one world. Parameters with `unknown` names are solved for."""

    claim: Statement
    method: Method
    world: World
    leads: Leads
    domain: Bounds
    clash: Callable[[Iterable[Statement]], bool]
    unknown: Collection[str] = ()
    named: Collection[Statement] = ()  # by a hint; these alone may leave a part of the claim idle

    def __post_init__(self) -> None:
        self.goal = instance(self.claim, self.method, self.world)
        self.wanted, found = self._variables(self.goal), list[_Candidate]()
        speaking = [self.goal]
        for statement in (s for s, lead in self.leads.items() if lead > NEAREST and s.differentiated):
            with suppress(Undecided):
                speaking.append(instance(statement, self.method, self.world))
        dates, slopes = window(self.goal, self.world, 1), directions(speaking)
        normals = [statement for statement in self.leads if statement in self.world.normals]
        is_plain = self.world.horizon is None and not self.world.surprises
        for statement in (
            sorted(self.leads, key=lambda statement: -self.leads[statement])[: None if is_plain else FEW] + normals
        ):
            with suppress(Undecided):
                if len(found) < MOST_CANDIDATES:
                    every = cases(statement, self.method, self.world, dates, slopes)
                    found += [self._candidate(statement, each) for each in every]
        self.candidates = self._peeled(found)

    def _variables(self, each: Instance) -> frozenset[Expr]:
        atoms = ((part, atom_of(part)) for part in each.symbols)
        return frozenset(p for p, a in atoms if a.role in (Role.VARIABLE, Role.GROWTH) or a.name in self.unknown)

    def _candidate(self, statement: Statement, each: Instance) -> _Candidate:
        own, dates, wanted = self._variables(each), each.dates, self.goal.dates
        beyond = max(wanted[0] - dates[0], 0) + max(dates[-1] - wanted[-1], 0) if dates and wanted else 0
        beyond *= self.world.horizon is None and not self.unknown
        penalty = 0.15 * min(abs(each.case.shift), 2) + 0.3 * len(each.case.slopes) + 0.45 * min(beyond, 3)
        defines = each.defines - own if own else each.symbols
        return _Candidate(statement, each, own, defines, self.leads[statement] - penalty)

    def _peeled(self, candidates: list[_Candidate]) -> list[_Candidate]:
        """Without those that hold a variable which nothing else does, and which can therefore always be met."""
        names = {atom_of(part).name for part in self.wanted}
        while self.method.kind != Kind.EXPANSION:
            held = (
                part
                for c in candidates
                for each in c.instance.equations
                for part in each.symbols
                if part in c.variables
            )
            counts = Counter(held)
            dangling = {part for part, count in counts.items() if count == 1 and atom_of(part).name not in names}
            kept = [
                c
                for c in candidates
                if c.lead > NEAREST or c.statement in self.world.normals or dangling.isdisjoint(c.variables)
            ]
            if len(kept) == len(candidates):
                break
            candidates = kept
        return candidates

    def start(self) -> Attempt:
        point = Point(self.domain, 0)
        all(map(point.admit, self.goal.equations))
        point.free(self.goal.translation.pinned)
        point.impose(self.goal.pins)
        return Attempt(self.method, self.world, self.goal, point, {})

    def _imposes(self, attempt: Attempt, candidate: _Candidate) -> bool | None:
        """Whether the point moved; None if the premise held there already."""
        each = candidate.instance
        if all(map(attempt.point.satisfies, each.equations)):
            return None
        if self.clash([candidate.statement, *attempt.premises]):
            return False
        point, added = attempt.point.fork(), []
        point.free([part for part in candidate.variables if atom_of(part).name in self.unknown])
        free_for(point, each, self.method, candidate.statement in self.named)
        for batch in [each.equations] if len(each.equations) > 3 else zip(each.equations):
            unmet = [equation for equation in batch if not point.satisfies(equation)]
            added += (missing := list(batch) if unmet else [])
            if (moved := moved_onto(point, missing) if missing else point) is None:
                return False
            point = moved
        sources = attempt.sources | dict.fromkeys(added, candidate.statement)
        conditions = {equation for equation, statement in sources.items() if Has.OPTIMUM in statement.has}
        if point.vanished(self.goal.equations, conditions) is not None or self._is_special(point, candidate):
            return False
        if candidate.statement not in self.named and is_vacuous(point, self.goal, self.method, self.world.horizon):
            return False
        attempt.point, attempt.sources = point, sources
        return True

    def _is_special(self, point: Point, candidate: _Candidate) -> bool:
        """Whether it has made one of the claim's symbols 1, though it is no short statement of that."""
        is_general = self.method.kind == Kind.ALGEBRA and len(self.goal.symbols) > 2 < len(candidate.instance.symbols)
        return is_general and any(abs(point[part] - 1) < VANISHING for part in self.goal.symbols)

    def alone(self) -> Iterator[Attempt]:
        """From each of the few premises that have nearly the claim's own variables."""
        alike = [c for c in self.candidates if c.variables & self.wanted and len(c.variables ^ self.wanted) <= 2]
        for candidate in sorted(alike, key=lambda c: len(c.variables ^ self.wanted) - c.lead)[:MOST_ALONE]:
            if self._imposes(attempt := self.start(), candidate):
                yield attempt

    def together(self, effort: int = EFFORT) -> Attempt:
        """Impose one premise after another until the claim holds.

        A variable is open while only one equation holds it. The next premise is the one that closes most and opens
        least, with its lead.
        """
        attempt, counts, left, spent = self.start(), Counter(self.goal.symbols), list(self.candidates), 0.0
        for candidate in (each for each in left if each.statement in self.world.normals):
            counts.update(candidate.instance.symbols if self._imposes(attempt, candidate) else ())
        unheld = self.wanted.difference(*(candidate.variables for candidate in left))
        while spent < (effort if len(unheld) < 2 else effort // 4) and not attempt.holds:
            present, open_ = set(counts), {part for part, count in counts.items() if count == 1}
            scores = [self._score(candidate, present, open_) for candidate in left]
            if max(scores, default=-np.inf) == -np.inf:
                break
            moved = self._imposes(attempt, candidate := left.pop(scores.index(max(scores))))
            counts.update(candidate.instance.symbols if moved else ())
            spent += 0.2 if moved is None else 1
        return attempt

    def _score(self, candidate: _Candidate, present: set[Expr], open_: set[Expr]) -> float:
        own = candidate.variables
        shared, named = own & present, candidate.defines & present
        if not (shared or named):
            return -np.inf
        closed = shared & open_
        gain = 2 * len(closed) + 0.6 * len(closed & self.wanted) + 0.6 * len(shared)
        gain += bool(named) + 1.2 * bool(named & open_) - 1.1 * (len(own) - len(shared))
        return float(candidate.lead + gain / (1 + len(own)) ** 0.75)
