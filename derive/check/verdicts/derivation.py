"""The verdict on a statement, from what it follows from. docs/checking.md gives the rules."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from itertools import islice

import numpy as np

from derive.check.inference.comparison import TooSlow, time_limit
from derive.check.inference.fair_readings import fair_readings
from derive.check.inference.follower import Follower, Outcome
from derive.check.inference.generic_point import DIGITS
from derive.check.inference.statements import Statement
from derive.check.inference.verification import NO_UNCERTAINTY, Consequence
from derive.check.latex.chains import Chain
from derive.check.latex.names import is_unknown
from derive.check.latex.syntax import Op, Undecided
from derive.check.meaning.roles import is_variable, symbol_of
from derive.check.repair.mend import edited
from derive.check.repair.slips import Slip, slips
from derive.check.verdicts import cues
from derive.check.verdicts.findings import Finding, Suspicion

NUMERICALLY = f"checked numerically, to {DIGITS} digits at random points"
NO_PREMISES = "it does not follow from the displays before it, and may be an assumption"
NOT_FOLLOWED = "it reads as derived, but no premises were found for it"
SMALLEST_EXPLAINED = 8  # nodes; a shorter equation is one edit from a consequence by chance


class DerivationJudge:
    def __init__(self, follower: Follower) -> None:
        self.follower = follower
        self.findings: dict[Statement, Finding] = {}
        self._announced: set[Statement] = set()  # definitions that an earlier display has used

    def reviewed(self, claim: Statement, alone: Finding, by_model: bool) -> Finding:
        """The verdict on a link, given the one that it has `alone` or, if it is bound to one, `by_model`."""
        finding = alone
        is_settled = alone.verdict == "holds" or (alone.is_error and by_model) or "noise" in alone.reason
        if not (
            is_settled or claim.binding or claim.left.has(Op.OPTIMUM, Op.CASES) or claim.right.has(Op.OPTIMUM, Op.CASES)
        ):
            try:
                with time_limit(), np.errstate(all="ignore"):
                    found = self._judged(claim)
                if found.verdict == "holds" or not (alone.is_error or (by_model and found.is_error)):
                    finding = (
                        found if found.verdict != "unchecked" or found.suspect or not alone.is_particular else alone
                    )
            except Undecided as error:
                if alone.verdict == "unchecked" and not alone.is_particular:
                    alone.reason = str(error)
            except TooSlow:
                pass
        if finding.is_error and not claim.origins:
            claim.origins = (claim,)
        elif not finding.is_error:
            claim.origins = ()
        self.findings[claim] = finding
        return finding

    def _judged(self, claim: Statement) -> Finding:
        chain, follower, member = claim.chain, self.follower, claim.member
        heads = [
            side
            for side in (claim.left, claim.right)
            if is_variable(side, follower.roles) or side.op in (Op.CALL, Op.APPLY)
        ]
        fresh = follower.fresh(claim)
        names_it = any(follower.name(symbol_of(side)) in fresh for side in heads if symbol_of(side).op == Op.SYMBOL)
        is_condition = bool(follower.problems) and chain.order - follower.problems[-1].chain.order < 25
        if claim in self._announced or (names_it and not is_condition):
            return Finding(chain, member, "definition", "it defines a symbol")
        outcome = follower.follow(claim)
        if outcome.consequence is None:
            outcome = self._otherwise(claim, outcome)
        if outcome.consequence is not None:
            return self._following(claim, outcome.consequence)
        if not names_it and (found := self._faulty(claim, outcome)):
            return found
        is_derived = cues.is_derived(chain, member) and not cues.is_new(chain, member)
        is_first = bool(heads) and heads[0] is claim.left and member is chain.members[1]
        if (
            names_it
            or member.sign == "\\equiv"
            or (is_first and not is_derived and (fresh or not follower.is_determined(heads[0])))
        ):
            return Finding(chain, member, "definition", "it defines a symbol, or states a model")
        return Finding(chain, member, "unchecked", NOT_FOLLOWED if is_derived else NO_PREMISES)

    def _otherwise(self, claim: Statement, outcome: Outcome) -> Outcome:
        """From the errors before it as printed, from suspects as they should be, or in another fair reading."""
        follower = self.follower
        differs = follower.premises(claim, as_printed=True).keys() != follower.premises(claim).keys()
        if differs and (other := follower.follow(claim, as_printed=True)).consequence is not None:
            return other
        lefts = (replace(claim, left=node) for node in fair_readings(claim.left))
        for reading in islice((*(replace(claim, right=node) for node in fair_readings(claim.right)), *lefts), 3):
            with suppress(Undecided):
                if (other := follower.follow(reading, effort=8)).consequence is not None:
                    return other
        return outcome

    def _premises(self, found: Consequence) -> list[Statement]:
        return list(dict.fromkeys(i.statement.printed or i.statement for i in found.instances))

    def _cite(self, finding: Finding, found: Consequence) -> None:
        premises = self._premises(found)
        stated = [c for s in premises if s.problem is not None and s.multiplier is None for c in s.problem.constraints]
        used: Iterable[Chain] = (c for instance in (found.claim, *found.instances) for c in instance.used)
        cited = [(s.chain.order, s.row) for s in (*premises, *stated)] + [(chain.order, chain.row) for chain in used]
        finding.premises = list(dict.fromkeys(row for _, row in sorted(cited, key=lambda pair: pair[0])))
        finding.step = _step(found)

    def _following(self, claim: Statement, found: Consequence) -> Finding:
        finding = Finding(
            claim.chain, claim.member, "holds", "proved" if found.proved else NUMERICALLY, proved=found.proved
        )
        self._cite(finding, found)
        macros = sorted({symbol.value for symbol in claim.symbols if is_unknown(symbol.value)})
        finding.assuming = found.assuming + [f"{name} is a symbol" for name in macros]
        statements = [instance.statement for instance in found.instances]
        self._announced |= {s for s in statements if s.chain.order > claim.chain.order}
        if found.splits:
            reason = "it follows only if there is no uncertainty, since it takes an expectation apart"
            finding.verdict, finding.reason, finding.proved = "unchecked", reason, False
            finding.assuming.remove(NO_UNCERTAINTY)
            is_dated = (
                found.claim.latest > 0 and claim.member.sign == "=" and not cues.is_new(claim.chain, claim.member)
            )
            finding.suspect = Suspicion(reason, "") if is_dated else None
        elif origins := tuple(dict.fromkeys(origin for statement in statements for origin in statement.origins)):
            claim.origins, finding.verdict = origins, "inherited"
            finding.sources = [origin.chain for origin in origins]
        for suspect in (s.printed for s in statements if s.printed is not None and not s.printed.origins):
            self.findings[suspect].confirm()  # what comes after it follows from its correction
            suspect.origins = (suspect,)
        return finding

    def _faulty(self, claim: Statement, outcome: Outcome) -> Finding | None:
        """An error or a suspect, if one slip explains the claim."""
        chain, member = claim.chain, claim.member
        is_rounded = any(
            n.op == Op.NUMBER and "." in n.value for side in (claim.left, claim.right) for n in side.walk()
        )
        if (
            claim.size < SMALLEST_EXPLAINED
            or is_rounded
            or claim.binding
            or chain.is_conditional
            or cues.structure(chain)
        ):
            return None
        found = list(islice(slips(self.follower.instances, claim, outcome.attempts), 4))
        if not found:
            return None
        slip = min(found, key=lambda slip: (slip.edit.rank, len(slip.consequence.premises)))
        weight = _evidence(claim, slip)
        faulty = chain.members[0] if slip.on_left else member
        if weight <= 0 or faulty.node is None:
            return None
        finding = Finding(chain, member, "unchecked", "one slip would make it follow", edit=slip.edit, faulty=faulty)
        finding.correct = edited(faulty.node, slip.edit)
        finding.suspect, finding.confirmed = Suspicion(slip.edit.description, finding.correct), True
        finding.counter_example = _counter_example(self.follower, slip)
        self._cite(finding, slip.consequence)
        claim.mended, slip.mended.printed = slip.mended, claim
        if weight > 1:
            finding.confirm()
            claim.origins = (claim,)
        return finding


def _evidence(claim: Statement, slip: Slip) -> int:
    """2 for an error, 1 for a suspect, and 0 for what is more likely a variant or a special case."""
    chain, member, found = claim.chain, claim.member, slip.consequence
    premises = {instance.statement for instance in found.instances}
    derived, linked, new = cues.is_derived(chain, member), cues.is_linked(chain, member), cues.is_new(chain, member)
    is_loose = claim.left.is_loose or claim.right.is_loose or "derivative" in found.claim.features
    repeats = len(premises) == 1 and found.view.step == "algebra" and _repeats(slip.mended, next(iter(premises)))
    if not premises:  # an identity, unless it is an equation to solve
        same_symbols = claim.left.symbols == claim.right.symbols and min(claim.left.size, claim.right.size) > 3
        return (1 if is_loose or new else 2) if same_symbols and slip.edit.rank < 2 else 0
    if slip.edit.rank > 1 or member.sign == "\\approx":  # a term or a factor less may be a special case
        return int((derived or linked) and not new and not repeats)
    if repeats:
        return int(not new and (derived or slip.edit.rank == 0)) + (
            linked and not new and not is_loose and slip.edit.rank == 0
        )
    if new and not linked:
        return 1
    return 1 + (derived and not is_loose and found.view.step != "undetermined coefficients")


def _repeats(mended: Statement, premise: Statement) -> bool:
    """Whether it is an earlier statement written out again."""

    def letters(statement: Statement) -> list[str]:
        return sorted(symbol.value for symbol in statement.symbols)

    return (
        premise.problem is None and letters(mended) == letters(premise) and mended.left.symbols == premise.left.symbols
    )


def _step(found: Consequence) -> str:
    features = found.claim.features.union(*(instance.features for instance in found.instances))
    if found.view.step != "algebra":
        return found.view.step
    if not found.premises and not found.claim.used:
        return "identity"
    steps = {
        "condition": "first-order condition",
        "infinite": "infinite sum",
        "firms": "aggregation",
        "matrix": "matrix algebra",
    }
    differentiated = "derivative" in found.claim.features or any(i.variation.order for i in found.instances)
    return next(
        (step for key, step in steps.items() if key in features),
        "differentiation" if differentiated else "substitution",
    )


def _counter_example(follower: Follower, slip: Slip) -> dict[str, str]:
    """A point where the premises hold, with the faulty side as it should be and as it is printed."""
    point, instances = slip.attempt.point, follower.instances
    values = {instances.atoms.symbols[n]: float(point.values[column]) for n, column in point.columns.items()}
    printed = next((r for r in slip.attempt.claim.residuals if not point.satisfies(r)), slip.attempt.claim.residuals[0])
    sides = [
        complex(side.subs(values).n()).real
        for side in (printed.left, printed.right)
        if not side.subs(values).free_symbols
    ]
    expected, stated = (
        (sides[::-1] if slip.on_left else sides) if len(sides) == 2 else (0.0, float(point.at(printed)[0]))
    )
    shown = [n for n in printed.numbers if instances.atoms.atoms[n].kind in ("level", "deviation")]
    where = {instances.describe(n): f"{point.values[point.columns[n]]:.6g}" for n in shown}
    return dict(sorted(where.items())) | {"expected": f"{expected:.6g}", "printed": f"{stated:.6g}"}
