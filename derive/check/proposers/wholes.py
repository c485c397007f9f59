"""A step that only moves the parts of its premises about, put to the kernel as plain algebra in those parts."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

from derive.check.causes import Undecided
from derive.check.corrections.edits import Slip
from derive.check.kernel.step import Has
from derive.check.meaning.statements import Statement
from derive.check.meaning.verbatim import Verbatim
from derive.check.proposers.follower import Inference, Pursuit
from derive.check.proposers.ledger import Leads
from derive.check.proposers.methods import matrices_in

CONVERGING = "the infinite sums converge"


class InWholes:
    """The search of a `pursuit` among some `leads`, with each statement taken verbatim."""

    def __init__(self, pursuit: Pursuit, leads: Leads) -> None:
        self.claim, self.ledger = pursuit.claim, pursuit.ledger
        self.pursuit: Pursuit | None = None
        self.originals: dict[Verbatim, Statement] = {}
        self.leads: Leads = {}
        claim = _verbatim(self.claim)
        if claim is None or claim.relation != "=" or not claim.wholes:
            return
        self.originals = {own: statement for statement in leads if (own := _verbatim(statement))}
        self.leads = {own: leads[statement] for own, statement in self.originals.items()}
        held = frozenset[str]().union(*(own.wholes for own in self.originals))
        if claim.wholes <= held and not matrices_in(self.claim, list(leads), self.ledger):
            named = frozenset(own for own, statement in self.originals.items() if statement in pursuit.named)
            self.pursuit = replace(pursuit, claim=claim, named=named, most=Slip.FACTOR, attempts=[], refusals=[])

    def followed(self) -> Inference | None:
        with suppress(Undecided):
            return self._as_printed(self.pursuit.followed(self.leads, plain=True) if self.pursuit else None)
        return None

    def corrected(self) -> Inference | None:
        """Only by a number or a factor. The parts may have properties that would explain any other gap."""
        found = self._as_printed(self.pursuit.corrected() if self.pursuit else None)
        if found is None or found.correction is None or found.correction.slip > Slip.FACTOR or found.unheld:
            return None
        return replace(found, mended=found.correction.applied_to(self.claim))

    def _as_printed(self, found: Inference | None) -> Inference | None:
        premises = [self.originals[own] for own in found.premises if isinstance(own, Verbatim)] if found else []
        if found is None or not premises or self.ledger.clash(premises):
            return None
        is_infinite = any(Has.INFINITE in statement.has for statement in (self.claim, *premises))
        return replace(found, claim=self.claim, premises=premises, assuming=[CONVERGING] if is_infinite else [])


def _verbatim(statement: Statement) -> Verbatim | None:
    if Verbatim not in statement.memo:
        try:
            statement.memo[Verbatim] = Verbatim.of(statement)
        except Undecided:
            statement.memo[Verbatim] = None
    found: Verbatim | None = statement.memo[Verbatim]
    return found
