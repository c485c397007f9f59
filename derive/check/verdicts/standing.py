"""The place that an examined link takes among the premises of later ones, and the errors that each follows from."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace

from derive.check.causes import Cause
from derive.check.kernel.step import Kind, Undetermined
from derive.check.latex.chains import Chain, Member
from derive.check.latex.syntax import Op
from derive.check.meaning.conditions import Condition
from derive.check.meaning.statements import Statement
from derive.check.proposers.deviations import is_approximate, order_of
from derive.check.proposers.ledger import Standing
from derive.check.verdicts.evidence import SMALL
from derive.check.verdicts.inquiry import Inquiry
from derive.check.verdicts.rules import rule_for

Inquiries = Mapping[Member, Inquiry]


def standing_of(it: Inquiry, may_wait: bool) -> Standing:
    """As the rules now see it. A primitive that a small correction would make follow is open too."""
    rule = rule_for(it)
    if it.follows:
        return Standing.VERIFIED
    if rule.verdict == "wrong":
        return Standing.WRONG
    if may_wait and (it.cue.announces or it.looks_ahead) and not (it.hint.is_settled or it.defines):
        return Standing.ANNOUNCED
    is_open = rule.verdict == "unchecked" and (it.cue.is_step or it.is_hinted or rule.cause is not None)
    is_doubted = it.premises and it.correction is not None and it.correction.cost < SMALL and not it.cue.new
    return Standing.OPEN if is_open or is_doubted else Standing.ASSUMED


def enter(it: Inquiry, claim: Statement, standing: Standing, inquiries: Inquiries) -> None:
    """Put it in the ledger, with its correction if it has one."""
    ledger, rule = it.ledger, rule_for(it)
    _set_accuracy(it)
    is_taylor = it.follows and not it.premises and claim.accuracy is not None  # as an equation it pins its variable
    is_offered = not (is_taylor or (it.looks_ahead and standing == Standing.ANNOUNCED))
    defines = rule.verdict == "definition" and bool(it.defines)
    ledger.add(claim, is_offered, standing=standing, premises=tuple(it.premises), defines=defines)
    ledger[claim].deviations = it.derivation.method.deviations if it.derivation and it.follows else ()
    obstacle = it.result.cause if isinstance(it.result, Undetermined) else None
    ledger[claim].is_out_of_reach = bool(it.hint.skipped) or obstacle in (Cause.UNSUPPORTED, Cause.LIMIT)
    if it.fails and it.derivation and (standing == Standing.WRONG or rule.is_suspect):
        _enter_fault(it, claim, standing, it.derivation.mended)
    for premise in it.premises if it.follows else ():
        if isinstance(premise, Condition):
            ledger.add(premise)  # a multiplier keeps the meaning that it was found to have
        printed = ledger[premise].printed
        if printed and (it.is_hinted or printed in it.cited) and ledger[printed].standing != Standing.WRONG:
            inquiries[printed.member].corroborated = True
            ledger.add(printed, standing=Standing.WRONG)


def _enter_fault(it: Inquiry, claim: Statement, standing: Standing, mended: Statement | None) -> None:
    """It cannot serve with its own premises. A chain with a faulty later link also serves whole, as it was meant."""
    ledger, (first, second) = it.ledger, it.chain.members[:2]
    ledger.forbid({claim, *ledger.behind(it.premises)})
    if it.member is not second and first.node and (link := ledger.paper.links.get(second)):
        ledger.add(whole := replace(claim, left=first.node), standing=standing)
        ledger.forbid({whole, *ledger.behind([link, *it.premises])})
    if mended is not None:
        ledger.add(mended, standing=Standing.VERIFIED, premises=tuple(it.premises), printed=claim)
        ledger.forbid({claim, mended})


def _set_accuracy(it: Inquiry) -> None:
    """An approximation serves later steps only up to its own order."""
    found = it.derivation if it.follows or it.correction else None
    for claim in filter(None, (it.claim, found.mended if found else None)):
        orders = [premise.accuracy for premise in it.premises if found and premise.accuracy is not None]
        if found is not None and found.method.kind == Kind.EXPANSION:
            orders = [found.accuracy or found.method.order]
        elif is_approximate(claim) and (claim.dated or claim.right.has(Op.REMAINDER)):
            orders.append(order_of(claim, claim.dated or claim.names, it.cue.named_order))
        if orders:
            claim.accuracy = min(orders)
            claim.memo.clear()


def trace(inquiries: Inquiries) -> None:
    """Tell each link the errors that it follows from."""
    failing: dict[Chain, list[Inquiry]] = defaultdict(list)
    for it in (it for it in inquiries.values() if it.answer and it.fails):
        failing[it.chain].append(it)

    def sources(it: Inquiry) -> list[Inquiry]:
        if it.answer is not None:
            return [other for chain in it.answer.sources for other in failing[chain]]
        return [
            inquiries[wrong.member] for wrong in it.ledger.behind(it.premises if it.follows else (), Standing.WRONG)
        ]

    def origins(it: Inquiry, seen: set[Inquiry]) -> Iterator[Inquiry]:
        seen.add(it)
        for other in (other for other in sources(it) if other not in seen):
            is_behind_one = not seen.isdisjoint(set(sources(other)) - {it, other})
            yield from list(origins(other, seen)) or ([] if is_behind_one else [other])

    for it in inquiries.values():
        it.origins = list(dict.fromkeys(origins(it, set())))
