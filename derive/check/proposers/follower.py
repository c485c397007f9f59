"""Following one step: proposing premises and a method to the kernel, and a correction if none will do."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain, islice

from derive.check.causes import Cause, Undecided
from derive.check.corrections.correct import Corrector
from derive.check.corrections.edits import Correction, Slip
from derive.check.corrections.probe import NearbyPoints
from derive.check.corrections.rewriting import solved_for
from derive.check.kernel.instances import Instance, cases, directions, instance, window
from derive.check.kernel.stated import follows
from derive.check.kernel.step import Fails, Follows, Has, Kind, Method, Result, Step, Undetermined
from derive.check.kernel.world import World, atom_of, atoms_in
from derive.check.kernel.worlds import plainest_world
from derive.check.latex.syntax import Op
from derive.check.meaning.conditions import Condition, Optimisation
from derive.check.meaning.manuscript import family
from derive.check.meaning.ranges import literal
from derive.check.meaning.roles import MULTIPLIERS, spelled
from derive.check.meaning.statements import Statement
from derive.check.meaning.symbols import unlabelled
from derive.check.proposers.conventions import multipliers, naming_of
from derive.check.proposers.deviations import Marks
from derive.check.proposers.ledger import Leads, Ledger, in_order, is_value
from derive.check.proposers.methods import guessed, methods, notation_of
from derive.check.proposers.search import EFFORT, Attempt, Search

MOST_CORRECTED = 6  # attempts from which a correction is sought
MOST_PROPOSED = 6  # sets of premises that the kernel is asked about for one claim
MOST_TRIMMED = 8
ONE_CHANGE = 2.0  # the cost of a correction, below which it puts one thing for another
_MULTIPLIERS = set(map(family, MULTIPLIERS))
ONE_TERM = "it was true at the points tried, but rests on which term of a maximum or minimum applies"
WORTH_A_WORLD = Has.INFINITE | Has.NORMAL | Has.MOMENT


@dataclass
class Inference:
    """A step with the kernel's answer. If the claim fails, it may have a `correction`, from which `mended` follows."""

    claim: Statement
    premises: list[Statement]
    method: Method
    result: Result
    left_over: list[str] = field(default_factory=list)
    unheld: frozenset[str] = frozenset()  # the names of those symbols
    correction: Correction | None = None
    mended: Statement | None = None
    step: str = ""  # its name, if the method does not give it
    assuming: list[str] = field(default_factory=list)
    hints: list[str] = field(default_factory=list)  # that say what its proposer supposed
    accuracy: int | None = None  # the order to which it holds, if that is above the method's

    @property
    def holds(self) -> bool:
        return isinstance(self.result, Follows)

    @property
    def fails(self) -> bool:
        return isinstance(self.result, Fails)


@dataclass
class Pursuit:
    """The search for one claim's premises. It keeps what fell short: `attempts`, and the kernel's `refusals`."""

    claim: Statement
    ledger: Ledger
    marks: Marks
    step: str = ""
    certain: bool = False
    trusting: bool = False  # whether a hint vouches that its premises belong together
    named: frozenset[Statement] = frozenset()  # the premises that it names, or gives
    carried: frozenset[Statement] = frozenset()  # laws of motion among those, that only an earlier hint gives
    most: Slip = Slip.TERM  # the last kind of slip that is worth seeking
    attempts: list[Attempt] = field(default_factory=list)
    refusals: list[Inference] = field(default_factory=list)

    def decided(self, claim: Statement, premises: Sequence[Statement], method: Method) -> Inference:
        """The kernel's answer. The paper's forms for its functions are left out if it holds for any."""
        domain, notation = self.ledger.paper.domain(self.claim.position), notation_of(method)
        names = claim.stems.union(*(premise.stems for premise in premises))
        defining = [s for s in notation.definitions if s.head is not None and s.head.value in names]
        premises = in_order(s for s in premises if s is not claim and s not in defining)
        general = method._replace(notation=notation._replace(definitions=()))
        is_guessed = not (self.trusting and (self.named - self.carried).issuperset(premises))
        step = Step(claim, tuple(premises), general._replace(certain=self.certain), domain, is_guessed)
        result = follows(step)
        if defining and not isinstance(result, Follows):
            result = follows(step := replace(step, method=method._replace(certain=self.certain)))
            premises = in_order([*premises, *defining])
        if isinstance(result, Fails) and _needs_true_extremes(step, result):
            result = Undetermined(Cause.RANGE, ONE_TERM)
        return Inference(claim, premises, method, result)

    def followed(self, leads: Leads, effort: int = EFFORT, plain: bool = False) -> Inference | None:
        """By the first method that the kernel accepts; with `plain`, by algebra alone.

        Raises:
            Undecided: if the small world cannot hold the claim.
        """
        failure, is_held = None, False
        for method in islice(methods(self.claim, leads, self.ledger, self.marks, self.step), 1 if plain else None):
            alike = {s: lead for s, lead in leads.items() if not self._is_at_odds(s, method)}
            try:
                for world in self._worlds(method, alike):
                    if found := self._in(world, method, alike, effort):
                        return found
                is_held = True
            except Undecided as error:
                failure = failure or error
        if failure is not None and not is_held:
            raise failure
        return None

    def _is_at_odds(self, statement: Statement, method: Method) -> bool:
        """Whether it is a premise that no hint names, and that was verified with other deviations."""
        return statement not in self.named and self.ledger.is_read_otherwise(statement, method.deviations)

    def _worlds(self, method: Method, leads: Leads) -> Iterator[World]:
        """The plainest; those that a near premise needs; and any in which the kernel has found a proposal to fail."""
        near = [s for s in sorted(leads, key=lambda s: -leads[s])[:8] if leads[s] > 0.7 and s.has & WORTH_A_WORLD]
        is_expected = any(Has.EXPECTATION in s.has for s in (self.claim, *(s for s in leads if leads[s] > 1.5)))
        near += [s for s in leads if Has.NORMAL in s.has and is_expected][:1]
        worlds = [plainest_world(self.claim, premises, method) for premises in ([], *zip(near))]
        if Has.INFINITE not in self.claim.has and method.kind == Kind.ALGEBRA:
            worlds += [world._replace(growing=True) for world in worlds if world.horizon is not None]
        yield from dict.fromkeys(worlds)
        failed = (r.result for r in self.refusals if r.method == method)
        yield from [f.world for f in failed if isinstance(f, Fails) and f.world not in worlds][:1]

    def _in(self, world: World, method: Method, leads: Leads, effort: int) -> Inference | None:
        for attempt in self._attempts(world, method, leads, effort):
            if attempt.holds and len(self.refusals) < MOST_PROPOSED:
                needed = attempt.support(attempt.claim)
                for premises in [needed] if needed or not attempt.premises else [[], attempt.premises]:
                    if not any((r.premises, r.method) == (in_order(premises), method) for r in self.refusals):
                        if (found := self.decided(self.claim, premises, method)).holds:
                            return found
                        self.refusals.append(found)
            elif not attempt.holds:
                self.attempts.append(attempt)
        return None

    def _attempts(self, world: World, method: Method, leads: Leads, effort: int) -> Iterator[Attempt]:
        """From nothing; from one premise; from the latest problems alone; and from all."""
        unknown = guessed(self.claim, self.ledger) if method.kind == Kind.COEFFICIENTS else ()
        domain = self.ledger.paper.domain(self.claim.position)
        clash = partial(self.ledger.clash, rivals=not self.trusting)

        def among(leads: Leads) -> Search:
            return Search(self.claim, method, world, leads, domain, clash, unknown, self.named)

        yield among({}).start()
        if any(attempt.premises for attempt in self.attempts) and self._is_beyond(leads):  # one shows what is left
            return
        yield from (search := among(leads)).alone()
        problems = self._problems(leads) if method.kind == Kind.ALGEBRA else []
        if problems and (attempt := search.together(5)).holds:
            yield attempt
        for problem in problems:
            own = {s: lead for s, lead in leads.items() if _serves(s, problem, self.ledger)}
            own |= {s: 1.0 for s in problem.constraints if s not in own and s is not self.claim}
            yield (attempt := among(own).together(effort))
            for naming in multipliers(self.claim, problem, attempt, leads, self.ledger.fresh(self.claim)):
                for named in naming:
                    self.ledger.add(named, offered=False, note=naming_of(named))
                yield among(own | dict.fromkeys(naming, 2.0)).together(effort)
        yield search.together(effort)

    def _is_beyond(self, leads: Leads) -> bool:
        """Whether two of its symbols stand once in it and in no premise, in any form. They could not cancel."""
        claim, known = self.claim, {family(stem) for statement in leads for stem in statement.stems}
        stems = Counter(spelled(symbol).stem for symbol in claim.symbols)
        lone = [s for s, n in stems.items() if n == 1 and family(s) not in known and family(s) not in _MULTIPLIERS]
        return len(lone) > 1 and not self.trusting

    def _problems(self, leads: Leads) -> list[Optimisation]:
        """The near ones that share most symbols with the claim."""
        stems = self.claim.stems
        near = (s for s in leads if type(s) is Condition and (leads[s] > 1.5 or self.ledger.distance(s) < 14))
        shared = {s.problem: len(stems & s.stems) for s in near}
        return sorted((p for p in shared if 2 * shared[p] >= len(stems) - 2), key=lambda p: -shared[p])[:2]

    def closed(self, named: Sequence[Statement]) -> list[Inference]:
        """The kernel's answers on the `named` premises with those of each method's last attempt, the nearest first.

        A problem's conditions are too many to impose together, so each that the attempt left out is tried alone.
        """
        found = []
        for attempt in {each.method: each for each in self.attempts}.values():
            stated = [s for s in named if not isinstance(s, Condition)] + [s for s in attempt.premises if s in named]
            own = self.decided(self.claim, every := [*attempt.premises, *stated], attempt.method)
            if not (own.holds or own.fails):  # a formula of the text may have spoilt it
                names = self.claim.names.union(*(s.names for s in stated))
                every = [s for s in every if s in stated or (s.head and s.name(s.head) in names and not is_value(s))]
                own = self.decided(self.claim, every, attempt.method)
            own.left_over = _unheld(attempt, every)
            spare = (s for s in named if own.fails and isinstance(s, Condition) and s not in every)
            own = next((each for s in spare if (each := self.decided(self.claim, [s], attempt.method)).holds), own)
            found.append(own)
        return sorted(found, key=lambda own: (not own.holds, own.fails and bool(own.left_over), len(own.left_over)))

    def corrected(self, count: int = MOST_CORRECTED) -> Inference | None:
        """The smallest correction that follows from the premises of some attempt, while the claim fails on them."""
        distinct = {(each.method, frozenset(each.point.imposed)): each for each in self.attempts}.values()
        likely = [each for each in distinct if len(left_over(each, dated=True)) < 2 or _is_identity(each)]
        likely = [each for each in likely if each.premises or _is_identity(each)]
        ranked = sorted(likely, key=lambda each: len(left_over(each)) if each.premises else 0.5)
        found: list[tuple[float, Inference]] = []
        for attempt in ranked[:count]:
            with suppress(Undecided):
                if (own := self._mended(attempt)) is not None and own.correction is not None:
                    found.append((own.correction.cost + 0.15 * len(own.premises), own))
                elif own is not None:
                    return own
            if any(cost < 1.5 for cost, _ in found):
                break
        return self._in_another_reading(min(found, key=lambda pair: pair[0])[1]) if found else None

    def _in_another_reading(self, mended: Inference) -> Inference:
        """The correction of an expansion may only convert between kinds of deviation. The claim then holds as it is."""
        others = dict.fromkeys(each.method for each in self.attempts if each.method.kind == Kind.EXPANSION)
        for method in others if mended.method.kind == Kind.EXPANSION else ():
            if method != mended.method and not any(self._is_at_odds(s, method) for s in mended.premises):
                with suppress(Undecided):
                    if (own := self.decided(self.claim, mended.premises, method)).holds:
                        return own
        return mended

    def _trimmed(self, found: Inference) -> Inference:
        """Without the premises that it can do without, the earliest first."""
        for premise in found.premises if 2 < len(found.premises) <= MOST_TRIMMED else ():
            fewer = self.decided(found.claim, [s for s in found.premises if s is not premise], found.method)
            found = fewer if fewer.holds else found
        return found

    def _supports(self, attempt: Attempt, goal: Instance, correction: Correction) -> Iterator[list[Statement]]:
        """The premises that a corrected claim seems to need; then, under a hint, all of them with the named ones.

        One that needs none may only be a copy of its other side, unless a single change to a later link gives it.
        """
        needed = attempt.support(goal) if self.claim.rounding is None else attempt.premises
        is_an_identity = self.claim.left.size > 1 and correction.cost < ONE_CHANGE and self.trusting
        if needed or not attempt.premises or is_an_identity:
            yield needed
        if needed and self.trusting and len(attempt.premises) <= MOST_TRIMMED:
            named = (
                s for s in self.named if type(s) is Statement and not (s.chain.display.inline or s in attempt.premises)
            )
            yield [*attempt.premises, *(s for s in named if not self.ledger.clash([s, *attempt.premises], False))]

    def _names_a_problem(self, mended: Statement) -> bool:
        """Whether a correction brings in the name of a Lagrangian. By its definition, that would mend anything."""
        problems = {s.chain for s in self.named if isinstance(s, Condition) and s.problem.kind != "problem"}
        names = {s.name(s.head) for s in self.named if s.chain in problems and s.head is not None}
        return not names.isdisjoint(mended.names - self.claim.names)

    def _stated_means(self, mended: Statement) -> list[Statement]:
        """Those of a correction's variables, or their steady states, if no hint names the premises.

        The term that it adds may be zero, or the factor one.
        """
        means = (s for s in self.ledger.facts if s.left.bare.op == Op.EXPECTATION and literal(s.right) == 0)
        own = [s for s in means if s.relation == "=" and s.names <= mended.names]
        gained, at_rest = mended.names - self.claim.names, mended.roles.steady_name
        values = (s for s in self.ledger.facts if is_value(s) and not s.dated and not s.chain.display.inline)
        own += [s for s in values if any(name != at_rest(name) in gained for name in s.names)]
        return [] if self.trusting else [s for s in own if self.ledger.is_usable(s, self.claim)]

    def _mended(self, attempt: Attempt) -> Inference | None:
        claim, method = self.claim, attempt.method
        others = [side for premise in attempt.premises for side in premise.parts()]
        probe = NearbyPoints(claim, method, attempt.world, attempt.point)
        is_later, is_linear = claim.member not in claim.chain.members[:2], method.kind == Kind.EXPANSION
        sides = claim.left, claim.right
        corrector = Corrector(self.ledger.paper, sides, probe, others, is_later, is_linear, most=self.most)
        rewritten = (
            solved_for(claim, attempt.claim, attempt.point, self.ledger.paper)
            if self.trusting and not attempt.left_over
            else ()
        )
        for correction in chain(islice(corrector.corrections(), 4), rewritten):
            mended = correction.applied_to(claim)
            goal = instance(mended, method, attempt.world)
            if _is_empty(correction, claim, mended) or _cancels(attempt.claim, goal) or self._names_a_problem(mended):
                continue
            answers = (self.decided(mended, premises, method) for premises in self._supports(attempt, goal, correction))
            if right := next((answer for answer in answers if answer.holds), None):
                premises = self._trimmed(right).premises
                own = self.decided(claim, premises, method)
                if own.fails and (means := self._stated_means(mended)):
                    fuller = self.decided(claim, [*premises, *means], method)
                    own = own if fuller.fails else fuller
                held = {part for each, s in attempt.sources.items() if s in own.premises for part in each.symbols}
                unheld = frozenset(atom_of(part).name for part in attempt.claim.symbols - held)
                if isinstance(own.result, Fails) or own.holds:
                    return own if own.holds else replace(own, correction=correction, mended=mended, unheld=unheld)
        return None


def _is_empty(correction: Correction, claim: Statement, mended: Statement) -> bool:
    """Whether it only repeats another side of the chain, takes its choice from a maximum, or replaces a number."""
    sides = [member.node for member in claim.chain.members if member.node is not None]
    is_circle = any(side.bare == correction.node.bare for side in sides)
    is_circle |= correction.slip == Slip.TERM and sides[0] in mended.nodes and sides[0] not in claim.nodes
    is_idle = _choices_at_work(mended) < _choices_at_work(claim)
    return is_circle or is_idle or bool(mended.right.symbols and not claim.right.symbols)


def _choices_at_work(statement: Statement) -> int:
    optima = (node.args for node in statement.nodes if node.op == Op.OPTIMUM)
    return sum(choice in body.walk() for body, *choices in optima for choice in choices)


def _cancels(before: Instance, after: Instance) -> bool:
    """Whether a correction makes a symbol drop out though it is still written, as an exponent of zero does."""
    old, new = before.formula, after.formula
    assert isinstance(old, Statement) and isinstance(new, Statement)
    had, has = ({part for sides in each.translation.sides for part, _ in atoms_in(*sides)} for each in (before, after))
    across = before.symbols - after.symbols if after.symbols and after.symbols < before.symbols else ()
    gone = [*map(atom_of, had - has), *(atom for atom in map(atom_of, across) if atom.date is not None)]
    kept = new.names.difference(map(old.name, Counter(old.symbols) - Counter(new.symbols)))
    return any(unlabelled(atom.name) in kept for atom in gone)


def left_over(attempt: Attempt, dated: bool = False) -> list[str]:
    """The claim's symbols, or only its variables, that the premises of an attempt do not hold."""
    atoms = [atom for atom in map(atom_of, attempt.left_over) if atom.date is not None or not dated]
    return list(dict.fromkeys(atom.tex for atom in atoms))


def _unheld(attempt: Attempt, premises: Sequence[Statement]) -> list[str]:
    """The claim's symbols that none of some premises holds, at any date near it."""
    left, dates = set(attempt.left_over), window(attempt.claim, attempt.world, 1)
    for premise in premises:
        with suppress(Undecided):
            for each in cases(premise, attempt.method, attempt.world, dates, directions([attempt.claim])):
                left -= each.symbols
    return sorted({atom_of(part).tex for part in left})


def _is_identity(attempt: Attempt) -> bool:
    """Whether it has no premise, and the symbols of one side are among those of the other."""
    sides = ((each.left.free_symbols, each.right.free_symbols) for each in attempt.claim.equations)
    return not attempt.premises and all(left <= right or right <= left for left, right in sides)


def _needs_true_extremes(step: Step, failure: Fails) -> bool:
    """Whether it fails only because each maximum has a stand-in, which depends on all of its terms."""
    notation = notation_of(step.method)._replace(true_extremes=True)
    return Has.STAND_IN in failure.has and isinstance(
        follows(replace(step, method=step.method._replace(notation=notation))), Follows
    )


def _serves(statement: Statement, problem: Optimisation, ledger: Ledger) -> bool:
    """Whether it is a condition or a constraint of a problem, or only a definition."""
    if isinstance(statement, Condition):
        return statement.problem is problem
    return statement in problem.constraints or ledger[statement].defines
