"""The order in which steps are proposed for one link: its hint; or a repeat, the cited displays, and the search."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from derive.check.causes import Cause, Undecided, allowance
from derive.check.corrections.edits import Slip
from derive.check.kernel.step import Fails, Kind, Method, Undetermined
from derive.check.kernel.world import atom_of
from derive.check.latex.syntax import Op
from derive.check.meaning.conditions import Condition, Multiplier
from derive.check.meaning.statements import Normal, Statement
from derive.check.meaning.steps import BY_KIND, RESTATEMENT, STEADY_STATE
from derive.check.meaning.symbols import Interpretation
from derive.check.proposers import problems
from derive.check.proposers.averages import by_averages
from derive.check.proposers.follower import MOST_CORRECTED, Inference, Pursuit, left_over
from derive.check.proposers.hints import MAIN, sees
from derive.check.proposers.indirect import BRIEF, indirectly
from derive.check.proposers.ledger import Leads, Ledger, Standing, is_value, may_bind
from derive.check.proposers.methods import NAMED, matrices_in
from derive.check.proposers.search import EFFORT, Attempt
from derive.check.proposers.systems import from_a_system
from derive.check.proposers.wholes import InWholes
from derive.check.verdicts.evidence import LONG, SMALL, is_false_identity, is_near_miss, is_slip
from derive.check.verdicts.inquiry import Inquiry

MOST_FORGOTTEN = 3  # displays that a hint may have left out; more are likelier to contradict each other
HARDER = 45  # the effort of a search under a hint, and before an alarm is raised
HINTED_WORK = 1_500_000  # units for a link that has a hint
FEW = 2  # attempts from which a correction is sought, if a display does not read as derived
CORRECTING = 70_000  # units of work for a correction that no hint asks for
_NAMED = (Op.SYMBOL, Op.NUMBER, Op.FUNCTION)
_PLAIN = Method(notation=Interpretation())


def searched(it: Inquiry, pursuit: Pursuit, leads: Leads) -> None:
    """With no hint. A display that repeats an unverified one is first tried without it, if it reads as derived."""
    claim, ledger = pursuit.claim, it.ledger
    repeat = _repeat(pursuit, [*ledger.formulas_like(claim), *leads])
    if repeat is not None:
        standing = ledger[repeat.premises[0]].standing
        if standing in (Standing.VERIFIED, Standing.WRONG) or not (it.cue.is_step or standing == Standing.ANNOUNCED):
            it.derivation = repeat
            return
        leads = {s: lead for s, lead in leads.items() if repeat.premises[0] not in ledger.roots(s)}
    it.derivation = sought(it, pursuit, leads)
    if it.derivation is None:
        _explain(it, pursuit, leads)
    if repeat is not None and not (it.follows or is_slip(it)):
        it.derivation = repeat


def sought(it: Inquiry, pursuit: Pursuit, leads: Leads) -> Inference | None:
    """From the cited displays with the one before; from all; and in another form."""
    ledger = it.ledger
    near = {s: lead for s, lead in leads.items() if s in it.cited or _is_background(s, it) or ledger.distance(s) <= 1}
    if (found := InWholes(pursuit, _as_corrected(near, ledger)).followed()) is not None:
        return found
    is_narrower = (it.cited or it.cue.is_step) and len(near) < len(leads)
    found = _in_either_form(pursuit, near) if is_narrower else None
    found = found or _from_the_likest(pursuit, _as_corrected(leads, ledger)) or _in_either_form(pursuit, leads)
    if found is None and (it.cue.derived or it.cue.detrends or not (it.cue.new or it.defines)):
        return indirectly(pursuit, _as_corrected(leads, ledger))
    return found


def _from_the_likest(pursuit: Pursuit, leads: Leads) -> Inference | None:
    """From the two displays that share most of its symbols, and the one before. Many premises may hide so few."""
    stems = pursuit.claim.stems
    shown = [s for s in leads if type(s) is Statement and not s.chain.display.inline]
    likest = sorted(shown, key=lambda s: -len(stems & s.stems) / len(stems | s.stems or {0}) - leads[s] / 10)
    chains = {s.chain for s in [*likest[:2], *sorted(shown, key=lambda s: -leads[s])[:1]]}
    few = {s: lead for s, lead in leads.items() if s.chain in chains or s.chain is pursuit.claim.chain}
    with suppress(Undecided):
        return replace(pursuit, attempts=[], refusals=[]).followed(few, BRIEF, plain=True) if few != leads else None
    return None


def _explain(it: Inquiry, pursuit: Pursuit, leads: Leads) -> None:
    """Why it does not follow: the kernel's answer on the likeliest premises, or a correction."""
    claim, last = pursuit.claim, min(reversed(pursuit.attempts), key=lambda a: len(left_over(a)), default=None)
    it.tried, it.left_over = (last.premises, left_over(last)) if last else ([], [])
    if claim.relation != "=":
        definitions = [s for name in claim.symbols for s in it.ledger.formulas_for(name, claim)[:1]]
        found = [pursuit.decided(claim, premises, _PLAIN) for premises in ([], definitions)]
        it.derivation = next((each for each in found if each.holds), None)
        it.obstacle = Undetermined(Cause.INEQUALITY, "it is an inequality that was not proved, and may be a condition")
        return
    refusals = sorted(pursuit.refusals, key=lambda refusal: not isinstance(refusal.result, Fails))
    it.derivation = next((each for each in refusals if _cause(each) != Cause.DEGENERATE), None)
    if it.derivation is None and not claim.right.symbols:
        it.derivation = next((each for each in pursuit.closed([]) if _cause(each) == Cause.ROUNDING), None)
    is_old = not it.ledger.fresh(claim) or claim.size >= LONG - 3 or not claim.right.symbols
    is_worth_it = it.cue.derived or (is_old and not it.cue.new) or claim.left.has(Op.LIMIT, Op.AT, Op.SUM)
    if it.derivation is None and is_worth_it and not it.defines:
        with suppress(Undecided), allowance(CORRECTING):
            most = Slip.TERM if it.cited else Slip.SYMBOL if it.cue.linked else Slip.DATE  # the rules accept no more
            attempts = [each for each in pursuit.attempts if _may_show_a_slip(each, it)]
            count = MOST_CORRECTED if it.cue.is_step else FEW
            it.derivation = replace(pursuit, attempts=attempts, most=most).corrected(count)
        if is_slip(it) or is_near_miss(it) or is_false_identity(it):
            it.derivation = pursuit.followed(_as_corrected(leads, it.ledger), HARDER) or it.derivation


def _may_show_a_slip(attempt: Attempt, it: Inquiry) -> bool:
    """No rule accuses a display if a new symbol is left over, or if it is short and does not read as derived."""
    claim, left = attempt.claim.formula, {atom_of(part).name for part in attempt.left_over}
    if not attempt.premises or all(it.ledger[s].defines or is_value(s) for s in attempt.premises):
        return True
    is_long = isinstance(claim, Statement) and claim.size >= LONG
    return left.isdisjoint(it.unmet) and (it.cue.derived or is_long)


def _cause(found: Inference) -> Cause | None:
    return found.result.cause if isinstance(found.result, Undetermined) else None


def hinted(it: Inquiry, pursuit: Pursuit, named: Sequence[Statement], leads: Leads) -> None:
    """From the `named` statements, the formulas in the text, and the links before it."""
    own = _vouched(it, pursuit, named, leads)
    if (of_the_whole := from_a_system(pursuit, it.tried) or by_averages(pursuit, it.tried)) is not None:
        it.derivation = of_the_whole
        return
    corrected = _as_corrected(own, it.ledger)
    in_wholes = InWholes(pursuit, corrected)
    it.derivation = _repeat(pursuit, it.tried[::-1]) or in_wholes.followed()
    if it.derivation is not None:
        return
    try:
        with allowance(HINTED_WORK):
            _in_the_world(it, pursuit, own)
            it.sufficient = _sufficient(it, pursuit, own, leads) if it.fails else None
    except Undecided:
        if (mended := in_wholes.corrected()) is None:
            raise
        it.derivation = mended
    if not (it.follows or it.correction or it.sufficient):
        it.derivation = in_wholes.corrected() or it.derivation


def _vouched(it: Inquiry, pursuit: Pursuit, named: Sequence[Statement], leads: Leads) -> Leads:
    """The premises that a hint allows. The pursuit learns which of them it vouches for."""
    claim, ledger = pursuit.claim, it.ledger
    if circular := [s for s in named if claim in ledger.roots(s)]:
        raise Undecided(f"{circular[0].row.name} itself rests on it", Cause.CIRCULAR)
    scopes = sorted({ledger[s].scope for s in named if not _is_borrowed(s, named, it)} - {MAIN})
    if scopes and not all(sees(scopes[-1], scope) for scope in scopes):
        raise Undecided(f"its premises belong to the rival scopes {' and '.join(scopes)}", Cause.NOTATION)
    given = [s for chain in it.hint.given for s in map(ledger.paper.links.get, chain.members) if s is not None]
    if claim.relation == "=":  # a range restricts the points that are tried, and is no equation
        given = [s for s in given if s.relation == "="]
        named = [s for s in named if s.relation == "=" or may_bind(s)]
    stating = {s.chain for s in named if isinstance(s, Condition)} if not claim.right.has(Op.OPTIMUM) else set()
    named = [
        s
        for s in named
        if not (s.problem.is_guess if isinstance(s, Condition) else s.chain in stating and s.right.has(Op.INFINITY))
    ]
    own = {s: v for s, v in leads.items() if _is_background(s, it)} | ledger.in_the_text([claim, *named, *given])
    links = (s for s in ledger.facts if s.row is claim.row or s.chain is claim.chain)
    own |= {
        s: 2.0 for s in links if type(s) is Statement and claim not in ledger.roots(s) and s.member is not claim.member
    }
    own = {s: lead for s, lead in own.items() if not _is_overruled(s, own, ledger)}
    own |= dict.fromkeys([*named, *ledger.corrections(named), *given, *_constrained(named, ledger)], NAMED)
    lasting = [s for s in own if ledger[s].note and not is_value(s)]  # an earlier value may be a special case
    vouched = (s for s in own if own[s] == NAMED or s in lasting or isinstance(s, Normal))
    pursuit.trusting, pursuit.named = True, frozenset(vouched)
    pursuit.carried = frozenset(s for s in own if own[s] != NAMED and _is_a_law_of_motion(s))
    it.tried = [*named, *given]
    return own


def _is_borrowed(premise: Statement, named: Sequence[Statement], it: Inquiry) -> bool:
    """Whether it is another scope's formula for a constant, with no rival in the claim's scope or a premise's."""
    ledger = it.ledger
    if premise.head is None or premise.dated or not ledger[premise].defines or it.claim is None:
        return False
    if sees(ledger.scope, ledger[premise].scope):
        return False
    scopes = {ledger.scope, *(ledger[s].scope for s in named if s is not premise)}
    rivals = (*named, *(s for scope in scopes for s in ledger.formulas_for(premise.head, it.claim, scope)))
    return not any(s is not premise and s.head is not None and s.head.key == premise.head.key for s in rivals)


def _in_the_world(it: Inquiry, pursuit: Pursuit, own: Leads) -> None:
    """It follows from the premises of its hint, or else the kernel's answer on them, with any correction."""
    ledger, corrected = it.ledger, _as_corrected(own, it.ledger)
    if pursuit.carried:
        it.derivation = _in_either_form(pursuit, {s: own[s] for s in own if s not in pursuit.carried}, HARDER)
    it.derivation = it.derivation or _in_either_form(pursuit, own, HARDER)
    if it.derivation is not None:
        it.derivation = _at_stated_values(it.derivation, pursuit, it.tried)
        return
    mended = {ledger[s].printed for s in corrected}
    named = [s for s in own if own[s] == NAMED and (s in corrected or s in {*it.tried} - mended)]
    earlier = [s for s in corrected if ledger[s].note and s not in named and any(s.left == each.left for each in named)]
    closed = [each for each in pursuit.closed([*named, *earlier]) if each.holds] if earlier else []
    closed = closed or pursuit.closed(named)
    refused = [each for each in pursuit.refusals if _cause(each) != Cause.DEGENERATE]
    it.derivation = next((each for each in closed if each.holds), None) or indirectly(pursuit, corrected)
    meant = [each for each in (*refused, *closed) if each.method.kind == BY_KIND.get(pursuit.step)]
    if it.derivation is None and (nearest := next(iter([*meant, *refused, *closed]), None)):
        it.derivation, it.left_over = _explained(pursuit, nearest, closed), nearest.left_over


def _explained(pursuit: Pursuit, nearest: Inference, closed: Sequence[Inference]) -> Inference:
    """The correction of a step that fell short, or else its `nearest` answer. `closed` use all its premises."""
    if met := [each for each in closed if isinstance(each.result, Undetermined) and each.result.is_met]:
        return met[0]  # it would fail only on some of its premises
    is_equation, is_degenerate = pursuit.claim.relation == "=", _cause(nearest) == Cause.DEGENERATE
    mended = pursuit.corrected() if is_equation and (nearest.fails or is_degenerate) else None
    if mended is not None and (mended.premises or not is_degenerate):  # x = a x is no slip, if premises make x zero
        return _on_all_premises(mended, closed)
    if closed and all(_cause(each) in (Cause.UNSUPPORTED, Cause.LIMIT) for each in closed):
        nearest = closed[0]  # to fail on some of its premises is not to fail on all
    return (is_equation and _cause(nearest) == Cause.UNSUPPORTED and _false_by_itself(pursuit)) or nearest


def _on_all_premises(mended: Inference, closed: Sequence[Inference]) -> Inference:
    """A correction may drop a symbol that only the hint's other premises hold. The claim must fail on them too."""
    if mended.mended is None or not mended.unheld or mended.claim.names <= mended.mended.names:
        return mended
    whole = (each for each in closed if each.fails and not each.left_over and each.method == mended.method)
    found = next((each for each in whole if {*mended.premises} <= {*each.premises}), None)
    return replace(found, correction=mended.correction, mended=mended.mended) if found else mended


def _false_by_itself(pursuit: Pursuit) -> Inference | None:
    """If one number or sign would make it an identity. Premises that the small world cannot hold are then idle."""
    found = replace(pursuit, attempts=[each for each in pursuit.attempts if not each.premises]).corrected()
    is_a_slip = found and found.correction and found.correction.slip == Slip.NUMBER and pursuit.claim.size >= LONG
    return found if is_a_slip else None


def _at_stated_values(found: Inference, pursuit: Pursuit, named: Sequence[Statement]) -> Inference:
    """It may have cancelled a factor that a value among the `named` premises makes zero."""
    cancelled = frozenset[str]().union(*(premise.names for premise in found.premises)) - found.claim.names
    values = [s for s in named if is_value(s) and s not in found.premises and s.names <= cancelled]
    again = pursuit.decided(found.claim, [*found.premises, *values], found.method) if values else found
    return found if again.holds else again


def _sufficient(it: Inquiry, pursuit: Pursuit, own: Leads, leads: Leads) -> Inference | None:
    """How it follows from a few more premises than its hint names, if it does."""
    others = {s: lead for s, lead in leads.items() if not repeats(s, pursuit.claim)} | own
    wider = replace(pursuit, attempts=[], refusals=[], trusting=False, named=frozenset())
    found = wider.followed(_as_corrected(others, it.ledger))
    is_plain_slip = it.correction is not None and it.correction.slip <= Slip.FACTOR and it.correction.cost <= SMALL
    if found is None and not is_plain_slip:  # a special case in the text may be meant
        found = replace(pursuit, attempts=[], refusals=[], named=frozenset(own)).followed(_as_corrected(own, it.ledger))
    added = {s.chain for s in found.premises if s not in own} if found else set()
    return found if len(added) <= MOST_FORGOTTEN else None


def _is_overruled(statement: Statement, among: Leads, ledger: Ledger) -> bool:
    """Whether it is a formula in the text, and a later hint gives its left side another.

    That of an earlier hint gives way only to one in the same letters.
    """
    later = (s for s in among if ledger[s].note and s.chain.order > statement.chain.order)
    is_replaced = ledger[statement].note and statement.head is not None and statement.right.size > 1
    is_in_the_text = statement.chain.display.inline and not ledger[statement].note
    rivals = (s for s in later if is_in_the_text or (is_replaced and s.stems == statement.stems))
    return any(s.left == statement.left for s in rivals)


def _is_a_law_of_motion(statement: Statement) -> bool:
    """Whether it holds one variable at two dates. Beside another law for that variable, it may leave it no motion."""
    return len(set(map(statement.name, statement.moving))) < len(statement.moving)


def _constrained(named: Sequence[Statement], ledger: Ledger) -> Iterator[Statement]:
    """The conditions of a named problem under the other named displays, in case those are its constraints."""
    stated = dict.fromkeys(s.problem for s in named if isinstance(s, Condition))
    for problem in [each for each in stated if each.kind == "problem"][:1]:
        plain = (s for s in named if type(s) is Statement and s.chain is not problem.chain)
        added = problems.constraining(problem, [s for s in plain if ledger[s].standing == Standing.ASSUMED])
        if added and not any(set(added) <= set(each.constraints) for each in stated):
            for condition in problems.conditions(problems.constrained(problem, added), ledger.paper.roles):
                ledger.add(
                    condition, offered=False, note=f"{', '.join(s.row.name for s in added)} constrain the problem"
                )
                yield condition


def _is_background(statement: Statement, it: Inquiry) -> bool:
    """Whether a step may use it without naming it: a formula in the text, an earlier link, or a definition after it."""
    is_ahead = statement.chain.order > it.chain.order and (
        not it.is_hinted or statement.chain.display is it.chain.display
    )
    return (
        statement.chain.display.inline
        or statement.chain is it.chain
        or statement.row is it.member.row
        or isinstance(statement, Multiplier)
        or is_ahead
    )


def _is_corrected(statement: Statement, ledger: Ledger, is_error: bool) -> bool:
    """Whether it rests on the correction of an error, or else of a suspect."""
    printed = (ledger[root].printed for root in ledger.roots(statement))
    return any(each is not None and (ledger[each].standing == Standing.WRONG) == is_error for each in printed)


def _as_corrected(leads: Leads, ledger: Ledger) -> Leads:
    """With each error as it should be, and each suspect as it is printed."""
    sound = (s for s in leads if not ledger.behind([s], Standing.WRONG) and not _is_corrected(s, ledger, False))
    return {statement: leads[statement] for statement in sound}


def _in_either_form(pursuit: Pursuit, leads: Leads, effort: int = EFFORT) -> Inference | None:
    """And failing that, with each error as it is printed and each suspect as it should be."""
    ledger, corrected = pursuit.ledger, _as_corrected(leads, pursuit.ledger)
    if (found := pursuit.followed(corrected, effort)) or len(corrected) == len(leads):
        return found
    doubted = {ledger[s].printed for s in leads if _is_corrected(s, ledger, False)}
    printed = {s: lead for s, lead in leads.items() if s not in doubted and not _is_corrected(s, ledger, True)}
    own = replace(pursuit, attempts=[])
    found = own.followed(printed, effort)
    pursuit.attempts[:0] = own.attempts
    return found


def repeats(one: Statement, other: Statement) -> bool:
    """Whether they look alike: the same sides, in any order of their terms and factors."""
    if isinstance(one, Condition) or one.relation != other.relation or one.readings != other.readings:
        return False
    mine, theirs = (
        sorted(sorted(n.key for n in side.walk() if n.op in _NAMED) for side in (s.left, s.right)) for s in (one, other)
    )
    return mine == theirs and one.chain is not other.chain


def _repeat(pursuit: Pursuit, among: Sequence[Statement]) -> Inference | None:
    ledger, claim = pursuit.ledger, pursuit.claim
    alike = (
        s for s in dict.fromkeys(among) if repeats(s, claim) and not ledger[s].printed and claim not in ledger.roots(s)
    )
    for original in alike:
        plain = Method(notation=Interpretation(matrices=matrices_in(claim, [original], ledger)))
        if (found := pursuit.decided(claim, [original], plain)).holds and not pursuit.decided(claim, [], plain).holds:
            return replace(found, step=RESTATEMENT)
    return None


def repeated(it: Inquiry) -> Statement | None:
    return it.premises[0] if it.derivation and it.derivation.step == RESTATEMENT and it.premises else None


def announced(it: Inquiry, pursuit: Pursuit, later: Sequence[Statement]) -> None:
    """An unverified display takes the verdict of a later one that says the same, and does not rest on it."""
    ledger = it.ledger
    decided = [s for s in later if ledger[s].standing in (Standing.VERIFIED, Standing.WRONG)]
    with suppress(Undecided):
        it.derivation = _repeat(pursuit, decided) or it.derivation
    if not it.follows and it.cue.announces and it.derivation is None:
        it.obstacle = Undetermined(Cause.ANNOUNCED, "it is announced, and no later display was found to derive it")


def excuse_a_steady_state(it: Inquiry, pursuit: Pursuit) -> None:
    """A display with no t fails as a law of motion. If it is the steady state of its premises, it may be meant so."""
    if it.fails and it.derivation and pursuit.claim.dated and not (pursuit.claim.moving or pursuit.step):
        resting = replace(pursuit, step=STEADY_STATE, attempts=[], refusals=[])
        if resting.followed(dict.fromkeys(it.premises, NAMED)):
            reason = "it follows only in a steady state, and the text does not say that it is one"
            it.derivation, it.obstacle = None, Undetermined(Cause.NOTATION, reason)


def sharpen(found: Inference, pursuit: Pursuit) -> None:
    """A linear relation may hold to second order too, as one in exact logs does."""
    if found.method.kind == Kind.EXPANSION and found.method.order == 1:
        is_sharper = pursuit.decided(found.claim, found.premises, found.method._replace(order=2)).holds
        found.accuracy = 2 if is_sharper else 1
