"""What the checker concludes."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal

from derive.check.latex.chains import Chain, Member
from derive.check.repair.edits import Edit

Verdict = Literal["wrong", "inherited", "unchecked", "holds", "definition"]
VERDICTS: tuple[Verdict, ...] = (
    "wrong",
    "inherited",
    "unchecked",
    "holds",
    "definition",
)  # an equation takes its first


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

    @property
    def is_error(self) -> bool:
        return self.verdict in ("wrong", "inherited")
