"""Going through a paper in order: each link is put to the proposers, and then takes its place among the premises."""

from __future__ import annotations

from bisect import bisect
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

from derive.check.bound.answers import Answer
from derive.check.causes import Cause, Undecided, allowance, contained
from derive.check.kernel.step import Undetermined
from derive.check.latex.chains import Chain, Member
from derive.check.latex.paper import Row
from derive.check.latex.syntax import Op, number
from derive.check.meaning.conditions import Condition, Optimisation
from derive.check.meaning.manuscript import Manuscript
from derive.check.meaning.ranges import states_a_range
from derive.check.meaning.statements import Normal, Statement
from derive.check.proposers import problems
from derive.check.proposers.coefficients import corrected_coefficient
from derive.check.proposers.deviations import Marks
from derive.check.proposers.follower import Pursuit
from derive.check.proposers.hints import Hint, Hints, rows_through
from derive.check.proposers.indirect import is_a_condition
from derive.check.proposers.ledger import Ledger, Standing
from derive.check.verdicts import primitives, routes
from derive.check.verdicts.inquiry import Inquiry
from derive.check.verdicts.rules import rule_for
from derive.check.verdicts.standing import enter, standing_of, trace

WORK = 120_000  # units for a link that has no hint
Answers = Callable[[Chain], Mapping[Member, Answer]]


class Examiner:
    """`answers` gives what the model of a chain's bindings says about its members."""

    def __init__(self, paper: Manuscript, hints: Hints, answers: Answers) -> None:
        self.paper, self.hints, self.answers = paper, hints, answers
        self.ledger, self.marks = Ledger(paper), Marks(paper)
        self.inquiries: dict[Member, Inquiry] = {}
        self.given = {chain: row for row, hint in hints.of.items() for chain in hint.given}
        self._links = list(paper.links.values())
        self._conditions: dict[Chain, list[Condition]] = {}
        self._deferred: list[tuple[Inquiry, dict[Statement, float]]] = []
        self._awaiting: dict[Statement, tuple[Inquiry, Pursuit]] = {}  # by a later definition that each needs
        self._row: Row | None = None
        self._has_second_order = any(paper.cue(s).named_order or s.right.has(Op.REMAINDER) for s in self._links)

    def examine(self, progress: Callable[[int, int], None]) -> None:
        for n, chain in enumerate(self.paper.chains):
            progress(n, len(self.paper.chains))
            if chain.is_label:
                self._examine_label(chain)
            if chain in self.given or chain.display.inline or chain.is_aside:
                self._pass_over(chain)
            else:
                answers, stated = self.answers(chain), self._problems_in(chain)
                for member in chain.members[1:] or chain.members:
                    self._examine(chain, member, answers.get(member))
                self._offer(chain, stated)
        for inquiry, leads in self._deferred:
            self._resume(inquiry, leads)
        trace(self.inquiries)

    def hint(self, chain: Chain, member: Member) -> Hint:
        """That of its own row, or else of a row that it runs through."""
        hinted = [self.hints.of[row] for row in rows_through(chain, member) if row in self.hints.of]
        said = next((hint for hint in hinted if hint.is_settled or hint.sources is not None), Hint())
        given = [chain for hint in hinted for chain in hint.given]
        return replace(said, given=given, certain=any(hint.certain for hint in hinted))

    def _pass_over(self, chain: Chain) -> None:
        """A formula in the text, or in a hint, gets no verdict and is taken as given."""
        self._enter_scope([self.given[chain]] if chain in self.given else [])
        for link in filter(None, map(self.paper.links.get, chain.members)):
            note = primitives.written(link) if chain in self.given else ""
            is_new = link.head is not None and link.name(link.head) not in self.ledger.met
            self.ledger.add(link, note=note, defines=is_new and not note)
        self._offer(chain, self._problems_in(chain) if chain not in self.given else [])

    def _examine_label(self, chain: Chain) -> None:
        """A brace that names its part by symbols that the paper has already. It is reported only if it is a slip."""
        claim, member = self.paper.links.get(chain.members[1]), chain.members[1]
        if claim is None or self.ledger.fresh(claim) or self.hint(chain, member).is_settled:
            return
        cue = self.paper.cue(claim)._replace(linked=True, derived=True, new=False)
        self._follow(it := Inquiry(chain, member, claim, cue, Hint(), self.ledger), self.ledger.leads(claim))
        if rule_for(it).name == "label":
            self.inquiries[member] = it

    def _problems_in(self, chain: Chain) -> list[Optimisation]:
        start, end = (bisect(self._links, chain.order + n, key=lambda s: s.chain.order) for n in (-200, 200))
        last = next(reversed(self.ledger.problems), None)
        return problems.problems_in(chain, self._links[start:end], self.paper.chains, self.paper.roles, last)

    def _offer(self, chain: Chain, stated: list[Optimisation]) -> None:
        for problem in stated:
            self._conditions.setdefault(chain, []).extend(found := list(problems.conditions(problem, self.paper.roles)))
            self.ledger.problems.append(problem)
            for condition in found:
                self.ledger.add(condition)

    def _examine(self, chain: Chain, member: Member, answer: Answer | None) -> None:
        ledger, claim = self.ledger, self.paper.links.get(member)
        ledger.count, self._row = ledger.count + (member.row is not self._row), member.row
        self._enter_scope(chain.display.rows[: chain.display.rows.index(member.row) + 1])
        it = Inquiry(chain, member, claim, self.paper.prose.cue(chain, member), self.hint(chain, member), ledger)
        self.inquiries[member] = it
        if answer is not None and (answer.is_final or not isinstance(answer.result, Undetermined)):
            it.answer = answer
        else:
            primitives.classify(it)
            if answer is not None and answer.is_bound and isinstance(answer.result, Undetermined):
                it.defines, it.states, it.obstacle = "", "", answer.result
            claim = it.claim = claim and self._as_meant(it, claim)
        is_stated = it.hint.is_settled or (it.defines and not it.states) or isinstance(claim, Normal)
        is_stated = is_stated or (chain.qualified and states_a_range(chain))  # it would follow from itself
        if claim is not None and not (it.answer or is_stated):
            leads = ledger.leads(claim)
            if any(s not in ledger.facts and s.chain is not chain for s in self._named(it, links_only=True)):
                self._deferred.append((it, leads))
                it.looks_ahead = True
            else:
                self._follow(it, leads)
        if claim in self._awaiting and claim and not (it.answer or it.follows or it.hint.is_settled):
            self._complete(it, claim)
        if answer is not None and isinstance(answer.result, Undetermined) and answer.result.cause != Cause.UNSUPPORTED:
            it.obstacle, it.states = answer.result, "" if answer.result.cause == Cause.INEQUALITY else it.states
        self._settle(it)

    def _complete(self, it: Inquiry, claim: Statement) -> None:
        """If a derived display failed with the coefficient that this one defines, the slip may be here."""
        it.completes, pursuit = self._awaiting.pop(claim)
        with suppress(Undecided), allowance(WORK), contained():
            it.derivation = corrected_coefficient(claim, pursuit)
        if rule_for(it).verdict == "wrong":
            it.completes.derivation = None
            it.completes.obstacle = Undetermined(Cause.NEAR_MISS, f"its coefficient in {it.member.row.name} is wrong")
            self.ledger.add(pursuit.claim, standing=Standing.OPEN)
            self._awaiting.clear()
        else:
            it.derivation = None

    def _enter_scope(self, rows: Sequence[Row]) -> None:
        for row in (row for row in rows if row in self.hints.of):
            self.ledger.enter(self.hints.of[row].scope or self.ledger.scope)

    def _as_meant(self, it: Inquiry, claim: Statement) -> Statement:
        """A name for a faulty side names its correction. A Lagrangian's derivative counts only up to a factor."""
        before = self.inquiries.get(it.chain.members[it.chain.members.index(it.member) - 1])
        mended = before.correction if it.defines and before and rule_for(before).verdict == "wrong" else None
        if mended is not None and not mended.on_left:
            claim = replace(claim, left=mended.node)
        elif is_a_condition(claim, self.ledger):
            body = claim.left.bare.args[-1].bare
            latest = self.ledger.problems[-3:]
            is_lagrangian = any((head := p.chain.members[0].node) and head.bare == body for p in latest)
            is_unnamed = bool(latest) and body.op == Op.SYMBOL and not self.ledger.formulas_for(body, claim)
            claim = replace(claim, left=number(0)) if is_lagrangian or is_unnamed else claim
        self.paper.links[it.member] = claim
        return claim

    def _named(self, it: Inquiry, links_only: bool = False) -> Iterator[Statement]:
        """The statements of the rows that its hint names: their chains up to there, and their problems' conditions."""
        for row in it.hint.sources or ():
            starts = {token.start for token in row.tokens}
            for chain in (c for c in self.paper.chains if c.display is self.hints.displays[row] and not c.is_aside):
                inside = [
                    n for n, m in enumerate(chain.members) if m.row is row or starts & {t.start for t in m.tokens}
                ]
                members = chain.members[: max(inside[-1], 1) + 1] if inside else []
                yield from (s for s in map(self.paper.links.get, members) if s and s is not it.claim)
                yield from self._conditions.get(chain, ()) if inside and not links_only else ()

    def _follow(self, it: Inquiry, leads: dict[Statement, float]) -> None:
        assert it.claim is not None
        pursuit = Pursuit(it.claim, self.ledger, self.marks, it.hint.step, it.hint.certain or it.cue.certain)
        try:
            work = routes.HINTED_WORK if it.is_hinted else WORK // 4 if it.chain.is_label else WORK
            with allowance(work), contained():
                if it.is_hinted:
                    routes.hinted(it, pursuit, list(self._named(it)), leads)
                else:
                    routes.searched(it, pursuit, leads)
                self._awaiting |= {s: (it, pursuit) for s in leads if _is_awaited(s, it)}
                routes.excuse_a_steady_state(it, pursuit)
                if it.follows and it.derivation and self._has_second_order:
                    routes.sharpen(it.derivation, pursuit)
        except Undecided as error:
            it.obstacle = Undetermined(error.cause, str(error))
        if (repeated := routes.repeated(it)) is not None:
            it.original = self.inquiries.get(repeated.member) or self._taken_as_given(repeated)

    def _taken_as_given(self, link: Statement) -> Inquiry:
        return Inquiry(link.chain, link.member, link, self.paper.cue(link), Hint(assumed=True), self.ledger)

    def _resume(self, it: Inquiry, leads: dict[Statement, float]) -> None:
        """A display whose premises come after it, now that they have been examined."""
        assert it.claim is not None
        fact = self.ledger[it.claim]
        self.ledger.count, self.ledger.scope = fact.count, fact.scope
        if it.is_hinted:
            self._follow(it, leads)
        else:
            later = [s for s in self._links if s.chain.order > it.chain.order and s.member in self.inquiries]
            routes.announced(it, Pursuit(it.claim, self.ledger, self.marks), later)
            it.original = self.inquiries[it.premises[0].member] if it.follows and it.premises else None
        self._settle(it, is_final=True)

    def _settle(self, it: Inquiry, is_final: bool = False) -> None:
        """Give it its standing, as the rules now see it."""
        if (claim := it.claim) is None:
            return
        if claim in self.ledger.behind(it.premises):
            it.derivation = it.original = None
            it.obstacle = Undetermined(Cause.CIRCULAR, "its premises rest on it")
        if it.follows and it.derivation and not it.answer:  # later steps get it in the reading in which it follows
            claim = it.claim = self.paper.links[it.member] = it.derivation.claim
        standing = standing_of(it, may_wait=not is_final)
        if standing in (Standing.ANNOUNCED, Standing.OPEN) and not (is_final or it.is_hinted or it.hint.skipped):
            self._deferred.append((it, {}))
        enter(it, claim, standing, self.inquiries)


def _is_awaited(definition: Statement, it: Inquiry) -> bool:
    """Whether it gives a constant of an earlier display, which reads as derived and does not follow."""
    is_open = it.cue.derived and not (it.cue.new or it.follows or it.is_hinted)
    return is_open and definition.chain.order > it.chain.order and not definition.dated
