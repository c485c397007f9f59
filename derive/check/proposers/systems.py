"""Steps from a whole linear system: its characteristic roots, where it is determinate, and rules that solve it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from derive.check.causes import Cause, Undecided
from derive.check.kernel.decide import decide
from derive.check.kernel.determinacy import OfDeterminacy
from derive.check.kernel.step import Follows, Kind, Method, Step
from derive.check.latex.syntax import Op, number
from derive.check.meaning.ranges import LocalRanges
from derive.check.meaning.statements import INEQUALITIES, Statement
from derive.check.meaning.steps import CHARACTERISTIC, COEFFICIENTS, DETERMINACY, NECESSARY
from derive.check.proposers.follower import Inference, Pursuit
from derive.check.proposers.methods import NAMED, written_out

ONE_OF_SEVERAL = "of the solutions, this one is meant"


def from_a_system(pursuit: Pursuit, named: Sequence[Statement]) -> Inference | None:
    """None unless its hint names one of these steps."""
    if pursuit.step not in (CHARACTERISTIC, DETERMINACY, NECESSARY, COEFFICIENTS):
        return None
    claim = pursuit.claim
    named = [*named, *(() if any(s.row.kind == "hint" for s in named) else _given_before(pursuit))]
    method = Method(notation=(notation := written_out(claim, dict.fromkeys(named, NAMED))))
    if pursuit.step == CHARACTERISTIC and claim.relation == "=":
        is_named = claim.left.op in (Op.CALL, Op.APPLY) and claim.head is not None  # as in P(z) = ...
        equation = replace(claim, left=number(0)) if is_named else claim
        roots = Method(Kind.ROOTS, notation=notation._replace(clears_poles=True))
        return replace(pursuit.decided(equation, named, roots), claim=claim)
    if pursuit.step in (DETERMINACY, NECESSARY):
        return _determinacy(pursuit, named, Method(Kind.DETERMINACY, notation=notation._replace(true_extremes=True)))
    if pursuit.step == COEFFICIENTS and claim.dated and claim.head is not None:
        return _solution(pursuit, named, method)
    return None


def _given_before(pursuit: Pursuit) -> Iterator[Statement]:
    """What a hint gives to an earlier row of its display."""
    claim = pursuit.claim
    given = (s for s in pursuit.ledger.paper.links.values() if s.row.kind == "hint" and s.position == claim.position)
    yield from (s for s in given if s.relation == "=" or claim.relation != "=")


def _determinacy(pursuit: Pursuit, named: Sequence[Statement], method: Method) -> Inference:
    """The inequalities of one display are the conditions together. They must be right on all the printed ranges."""
    claim, paper = pursuit.claim, pursuit.ledger.paper
    rows = [s for s in paper.links.values() if s.chain.display is claim.chain.display and s.relation in INEQUALITIES]
    if claim not in rows:
        raise Undecided("a condition for determinacy must be an inequality")
    step = Step(claim, tuple(named), method, LocalRanges(paper.ranges.as_printed(claim.position), claim.position))
    result = decide(OfDeterminacy(step, rows if pursuit.step == DETERMINACY else None, paper.domain(claim.position)))
    return Inference(claim, list(named), method, result, step=pursuit.step)


def _solution(pursuit: Pursuit, named: Sequence[Statement], method: Method) -> Inference | None:
    """The rules of one display do not follow from a system. Each of its equations must follow from them."""
    claim = pursuit.claim
    rows = (s for s in pursuit.ledger.paper.links.values() if s.chain.display is claim.chain.display)
    rules = {s.name(s.head): s for s in rows if s.head is not None and s.name(s.head) in s.dated}
    laws = [s for s in named if not s.dated.isdisjoint(rules)]
    if len(laws) < len(rules) or not rules.keys() <= frozenset[str]().union(*(law.dated for law in laws)):
        return None
    known, results = [*rules.values(), *(s for s in named if s not in laws)], list[Follows]()
    for law in laws:
        if (key := (claim.chain.display, *known)) not in law.memo:
            law.memo[key] = replace(pursuit, named=frozenset(known)).decided(law, known, method).result
        if not isinstance(result := law.memo[key], Follows):
            raise Undecided(f"the rules of its display were not found to solve {law.row.name}", Cause.NEAR_MISS)
        results.append(result)
    digits = min((each.digits for each in results if not each.proved), default=0)
    conditions = dict.fromkeys(condition for each in results for condition in each.conditions)
    result = Follows(not digits, digits, (*conditions, ONE_OF_SEVERAL))
    return Inference(claim, list(named), method, result, step=COEFFICIENTS)
