"""What the checker concludes."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from derive.check.latex.chains import Chain, Member
from derive.check.latex.paper import Row
from derive.check.repair.edits import Edit

Verdict = Literal["wrong", "inherited", "unchecked", "holds", "definition"]
VERDICTS: tuple[Verdict, ...] = (
    "wrong",
    "inherited",
    "unchecked",
    "holds",
    "definition",
)  # an equation takes its first


class Suspicion(NamedTuple):
    reason: str
    correct: str


@dataclass(eq=False)
class Finding:
    """The verdict on one member of a chain, against the member `reference`."""

    chain: Chain
    member: Member
    verdict: Verdict
    reason: str = ""
    reference: Member | None = None
    proved: bool = False
    counter_example: dict[str, str] = field(default_factory=dict)
    confirmed: bool = False
    correct: str = ""
    edit: Edit | None = None
    sources: list[Chain] = field(default_factory=list)
    premises: list[Row] = field(default_factory=list)
    step: str = ""
    assuming: list[str] = field(default_factory=list)
    suspect: Suspicion | None = None
    faulty: Member | None = None  # the side that `correct` and `edit` are for, if it is not the member

    @property
    def is_particular(self) -> bool:
        """Whether its reason says more than that the premises are not known."""
        return self.verdict == "unchecked" and any(
            w in self.reason for w in ("round", "limit of", "cut short", "ranges", "dots", "values stated")
        )

    def confirm(self) -> None:
        """A suspect turns out to be an error."""
        self.verdict, self.reason, self.suspect = "wrong", "it does not follow from its premises", None

    @property
    def is_error(self) -> bool:
        return self.verdict in ("wrong", "inherited")
