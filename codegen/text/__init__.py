"""Blocks as plain text for a terminal."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Sequence

from codegen.blocks import Block, Formula, Number, Paragraph, Prose, Reference, Table
from codegen.infix import Infix

WIDTH = 100
SHORT_BRACKET = re.compile(r"\((?:[^()]|\([^()]{0,30}\)){0,24}\)|\[[^]]*]")  # kept on one line


def prose(parts: Prose) -> str:
    printer = Infix()
    words = (p.digits if isinstance(p, Number) else f"({p.label})" if isinstance(p, Reference) else p for p in parts)
    return "".join(word if isinstance(word, str) else printer(word) for word in words)


def render(blocks: Sequence[Block]) -> str:
    printer = Infix()
    lines: list[str] = []
    for block in blocks:
        if isinstance(block, Formula):
            note = f"    {prose(block.note)}".replace(" ", "\0") if block.note else ""
            text = f"{printer(block.left)} {block.sign} {printer(block.right)}".replace(" + ", " +\0").replace(
                " - ", " -\0"
            )
            text = SHORT_BRACKET.sub(lambda match: match[0].replace(" ", "\0"), text)
            lines += [line.replace("\0", " ") for line in _wrap(f"{text} {note}", "  ", "      ")]
        elif isinstance(block, Paragraph):
            lines += ["", *_wrap(prose(block.prose), "", "")]
        elif isinstance(block, Table):
            rows = [[prose(cell) for cell in row] for row in (block.header, *block.rows)]
            widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
            for row in rows:
                cells = (
                    c.ljust(w) if a == "l" else c.rjust(w) for c, w, a in zip(row, widths, block.align, strict=True)
                )
                lines.append(("  " + "  ".join(cells)).rstrip())
    return "\n".join(lines).strip("\n")


def _wrap(text: str, first: str, later: str) -> list[str]:
    return textwrap.wrap(
        text, WIDTH, initial_indent=first, subsequent_indent=later, break_long_words=False, break_on_hyphens=False
    )
