"""Blocks for a notebook: Markdown, with the formulas for MathJax."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

from codegen.blocks import Block, Formula, Number, Paragraph, Prose, Table
from codegen.latex import Latex
from codegen.templates import one_line


def formulas(blocks: Sequence[Block], latex: Latex) -> str:
    """The formulas alone, as one display."""
    rows = [r" \\ &\qquad ".join(latex.lines(replace(b, note=()))) for b in blocks if isinstance(b, Formula)]
    return r"$$\begin{aligned} &" + r" \\ &".join(rows) + r" \end{aligned}$$" if rows else ""


def markdown(blocks: Sequence[Block], latex: Latex) -> str:
    def prose(parts: Prose) -> str:
        return "".join(
            _text(p) if isinstance(p, str) else p.digits if isinstance(p, Number) else f"${latex.printer(p)}$"
            for p in parts
        )

    paragraphs = []
    for block in blocks:
        if isinstance(block, Formula):
            paragraphs += [formulas([block], latex), *([prose(block.note)] if block.note else [])]
        elif isinstance(block, Paragraph):
            paragraphs.append(prose(block.prose))
        elif isinstance(block, Table):
            header, *rows = ([prose(cell) for cell in row] for row in (block.header, *block.rows))
            rule = [":--" if side == "l" else "--:" for side in block.align]
            paragraphs.append("\n".join(f"| {' | '.join(row)} |" for row in (header, rule, *rows)))
    return "\n\n".join(paragraphs)


def _text(text: str) -> str:
    spaced = one_line(f".{text}.")[1:-1]
    return re.sub(r"[\\`*_\[\]<>&#|~$]", lambda m: "<span>$</span>" if m[0] == "$" else f"&#{ord(m[0])};", spaced)
