"""What stands in an appendix in place of a result that is too long to read, or out of reach."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from dataclasses import replace

from codegen.blocks import Block, Formula, Paragraph, Section
from codegen.nodes import length
from derive.errors import DeriveError

# Symbols and numbers in a section. A page holds about 500.
LONGEST_PRINTED = {"determinacy": 300, "polynomial": 900, "solution": 1200, "loss": 2000}


def is_long(blocks: Iterable[Block], kind: str) -> bool:
    return sum(length(b.left) + length(b.right) for b in blocks if isinstance(b, Formula)) > LONGEST_PRINTED[kind]


def left_to_the_solver(section: Section, what: str, *more: Block) -> Section:
    """With one sentence and `more` in place of its blocks. Its formulas can still be quoted."""
    sentence = Paragraph([f"The formulas for {what} are too long to read, so they are left to the numerical solver."])
    return replace(section, blocks=[sentence, *more], unprinted=section.blocks)


def or_reason(section: Callable[[], list[Block]]) -> list[Block]:
    """A limit that is infinite, or a count that cannot be made, is reported in its place; a faulty model is not."""
    try:
        return section()
    except DeriveError as error:
        if error.place is not None:
            raise
        return left_out(error)


def left_out(error: DeriveError) -> list[Block]:
    """The reason, without the advice on what to type."""
    reason = re.split(r"\. |[:;,] (?=[^.]*(?:--\w|certify))", error.cause)[0]
    return [Paragraph([f"This is left out: {reason.rstrip('.')}."])]
