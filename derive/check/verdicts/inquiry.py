"""What was found out about one link of a chain. The rules turn it into a verdict."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

from derive.check.bound.answers import Answer
from derive.check.causes import Cause
from derive.check.corrections.edits import Correction
from derive.check.kernel.step import Fails, Follows, Result, Undetermined
from derive.check.latex.chains import Chain, Member
from derive.check.meaning.conditions import Condition
from derive.check.meaning.cues import Cue
from derive.check.meaning.statements import Statement
from derive.check.proposers.follower import Inference
from derive.check.proposers.hints import Hint
from derive.check.proposers.ledger import Ledger, Standing


@dataclass(eq=False)
class Inquiry:
    """The kernel's answer is that of the `answer` from a model, or else of the `derivation`; or there is none."""

    chain: Chain
    member: Member
    claim: Statement | None
    cue: Cue
    hint: Hint
    ledger: Ledger
    answer: Answer | None = None
    derivation: Inference | None = None
    obstacle: Undetermined | None = None  # why no step was decided
    unmet: frozenset[str] = frozenset()  # its names that no earlier equation holds
    defines: str = ""  # what it does, if it gives a new symbol its meaning
    states: str = ""  # what it does, if it is a primitive unless it follows
    original: Inquiry | None = None  # that it repeats
    tried: list[Statement] = field(default_factory=list)
    left_over: list[str] = field(default_factory=list)
    sufficient: Inference | None = None  # from other premises than its hint names
    completes: Inquiry | None = None  # the display before it that fails with the coefficient which it defines
    looks_ahead: bool = False  # whether its hint names a later display
    corroborated: bool = False  # whether a later display follows from its correction
    origins: list[Inquiry] = field(default_factory=list)  # the errors that it follows from
    rival: Statement | None = None  # the equation of a model's file that it should be, and is not

    @property
    def result(self) -> Result:
        if (found := self.answer or self.derivation) is not None:
            return found.result
        return self.obstacle or Undetermined(Cause.NO_PREMISES, "")

    @property
    def follows(self) -> bool:
        return isinstance(self.result, Follows)

    @property
    def fails(self) -> bool:
        return isinstance(self.result, Fails)

    @property
    def is_hinted(self) -> bool:
        return self.hint.sources is not None

    @property
    def names_a_problem(self) -> bool:
        return any(isinstance(statement, Condition) for statement in self.tried)

    @property
    def correction(self) -> Correction | None:
        return self.derivation.correction if self.derivation and not self.answer else None

    @property
    def premises(self) -> list[Statement]:
        return self.derivation.premises if self.derivation and not self.answer else []

    @cached_property
    def cited(self) -> list[Statement]:
        return self.ledger.cited(self.claim) if self.claim else []

    def distance(self, premise: Statement) -> int:
        """In displays."""
        return abs(self.ledger[premise].count - self.ledger[self.claim].count) if self.claim else 0

    def is_open(self, premise: Statement) -> bool:
        """Whether it is unverified though it reads as derived, or only rearranges one that is.

        A hint that names a display which cannot be checked vouches for it.
        """
        if (fact := self.ledger[premise]).is_out_of_reach and self.is_hinted:
            return False
        is_passed_on = fact.standing == Standing.VERIFIED and len(fact.premises) == 1 and not fact.printed
        return self.is_open(fact.premises[0]) if is_passed_on else fact.standing in (Standing.OPEN, Standing.ANNOUNCED)
