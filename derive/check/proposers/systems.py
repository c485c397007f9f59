"""Steps from a whole linear system: its characteristic roots, where it is determinate, and rules that solve it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from derive.check.causes import Cause, Undecided
from derive.check.kernel.decide import decide
from derive.check.kernel.determinacy import OfDeterminacy
from derive.check.kernel.partial_rules import OfRules
from derive.check.kernel.step import Follows, Kind, Method, Result, Step, Undetermined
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
    first, key = next(iter(rules.values())), (COEFFICIENTS, *named)
    if key not in first.memo:
        first.memo[key] = _solved(pursuit, [*rules.values()], laws, named, method)
    if isinstance(result := first.memo[key], Undetermined):
        raise Undecided(result.reason, result.cause)
    result = replace(result, conditions=(*result.conditions, ONE_OF_SEVERAL))
    return Inference(claim, list(named), method, result, step=COEFFICIENTS)


def _solved(
    pursuit: Pursuit, rules: list[Statement], laws: list[Statement], named: Sequence[Statement], method: Method
) -> Result:
    """Each of the `laws` follows from the rules and the other premises; or else the rules are part of a solution."""
    known, results = [*rules, *(s for s in named if s not in laws)], list[Follows]()
    for law in laws:
        result = replace(pursuit, named=frozenset(known)).decided(law, known, method).result
        if not isinstance(result, Follows):
            step = Step(pursuit.claim, tuple(named), method, pursuit.ledger.paper.domain(pursuit.claim.position))
            unsolved = Undetermined(Cause.NEAR_MISS, f"the rules of its display were not found to solve {law.row.name}")
            return found if isinstance(found := decide(OfRules(step, rules)), Follows) else unsolved
        results.append(result)
    digits = min((each.digits for each in results if not each.proved), default=0)
    return Follows(not digits, digits, tuple(dict.fromkeys(c for each in results for c in each.conditions)))
