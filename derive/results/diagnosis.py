"""What is wrong with a model."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from codegen.blocks import Block, Paragraph
from derive.analysis.diagnosis.faults import Fault
from derive.results.base import Result
from derive.results.notation import Notation

SOUND = "No fault was found: at these parameter values the model has a steady state and a unique stable solution."
KNOWN = "Roots and fixes are checked numerically, in double precision."


@dataclass(frozen=True, repr=False)
class Diagnosis(Result):
    """`findings` come likeliest first. Each has a `kind`, `equations` from 1, `variables`, a `message` and a `fix`."""

    findings: tuple[Fault, ...]

    def _json(self) -> dict[str, Any]:
        return {
            "findings": [
                {
                    "kind": each.kind,
                    "equations": list(each.equations),
                    "variables": list(each.variables),
                    "message": each.message,
                    "fix": each.fix,
                }
                for each in self.findings
            ]
        }

    def _blocks(self, notation: Notation) -> list[Block]:
        lines = [line for each in self.findings for line in str(each).split("\n")]
        return [Paragraph([line]) for line in [*(lines or [SOUND]), KNOWN]]
