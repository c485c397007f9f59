"""Breaking a formula into lines, at the outermost operators that leave the lines reasonably full."""

from __future__ import annotations

from codegen.latex.printer import Box

LINE = 32.0  # in ems: the text of a plain article, less room for an equation number
INDENT = 2.0
DEPTH_COST = 7.0


def break_lines(pieces: list[Box]) -> list[str]:
    lines: list[str] = []
    start = 0
    while start < len(pieces):
        room = LINE - (INDENT + 1.25 * bool(pieces[start].joint) if lines else 0)
        costs: dict[int, float] = {}
        for end in range(start + 1, len(pieces) + 1):
            room -= pieces[end - 1].width
            if room < 0 and costs:
                break
            costs[end] = -LINE if end == len(pieces) else room + DEPTH_COST * pieces[end].depth
        end = min(costs, key=lambda n: costs[n])
        first = pieces[start]
        opening = (
            f"{first.joint} " + first.tex.removeprefix(r"\, ").removeprefix(r"\cdot ")
            if lines and first.joint
            else first.tex
        )
        lines.append(" ".join([opening, *(piece.tex for piece in pieces[start + 1 : end])]))
        start = end
    return lines
