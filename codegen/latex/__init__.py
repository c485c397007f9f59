"""Blocks as LaTeX: fragments, a whole document, and macros. Fragments need only amsmath and amssymb."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import groupby
from typing import NamedTuple

import sympy

from codegen.blocks import (
    ABOUT,
    DEFINED,
    Block,
    Chapter,
    Formula,
    Grounds,
    Heading,
    Number,
    Panels,
    Paragraph,
    Prose,
    Reference,
    RootPlot,
    Table,
)
from codegen.latex import plot
from codegen.latex.escape import escape
from codegen.latex.lines import break_lines
from codegen.latex.printer import Box, LatexPrinter, width_of
from codegen.templates import one_line, templates
from codegen.text import prose as plain

TABLE_ROWS = 22  # in a fragment, which may need no package, a longer table continues in another
TABLE_CHARACTERS = 70
SIGNS = {"<=": r"\le", DEFINED: r"\equiv", ABOUT: r"\approx"}


class Latex:
    def __init__(self, notation: Mapping[str, str] | None = None) -> None:
        self.printer = LatexPrinter(notation)

    def prose(self, parts: Prose) -> str:
        return "".join(map(self._word, parts))

    def _word(self, part: str | sympy.Expr | Number | Reference) -> str:
        if isinstance(part, Reference):
            return rf"\eqref{{derive:{part.label}}}"
        if isinstance(part, str):
            return escape(part)
        return f"${part.digits if isinstance(part, Number) else self.printer(part)}$"

    def lines(self, formula: Formula, whole: bool = False) -> list[str]:
        first, *rest = self.printer.pieces(formula.whole if whole and formula.whole is not None else formula.right)
        left = self.printer.pieces(formula.left)
        pieces = [
            *left,
            Box(
                f"{SIGNS.get(formula.sign, formula.sign)} {first.tex}",
                first.width + 1.4,
                2 * (sum(p.width for p in left) < 8),
            ),
            *rest,
        ]
        if formula.note:
            width = sum(0.5 * len(p) if isinstance(p, str) else width_of(self.prose([p])) - 1.2 for p in formula.note)
            pieces.append(Box(rf"\qquad \text{{{self.prose(formula.note)}}}", 2 + width))
        return break_lines(pieces)

    def display(self, formulas: Iterable[Formula], prefix: str, whole: bool = False, hints: bool = False) -> str:
        """Formulas that follow one another, as one display."""
        rows = [
            (
                self.lines(f, whole),
                _hint(f.grounds, self.printer) if hints else "",
                f"derive:{whole_label(prefix, f.label)}" * bool(f.label),
            )
            for f in formulas
        ]
        return _render("formula", formulas=rows)

    def blocks(self, blocks: Sequence[Block], prefix: str = "", hints: bool = False) -> str:
        """`hints` name other displays, so they belong only in a whole document. That also has the long tables."""
        parts: list[str] = []
        for _, group in groupby(blocks, key=type):
            run = list(group)
            formulas = [block for block in run if isinstance(block, Formula)]
            parts += [self.display(formulas, prefix, hints=hints)] if formulas else (self._block(b, hints) for b in run)
        return "".join(parts).lstrip("\n")

    def fragment(self, blocks: Sequence[Block], prefix: str, command: str) -> str:
        return _render("fragment", body=self.blocks(blocks, prefix), command=one_line(command))

    def _block(self, block: Block, in_document: bool) -> str:
        if isinstance(block, Paragraph):
            return f"\n{self.prose(block.prose)}\n"
        if isinstance(block, Heading):
            return f"\n\\subsubsection*{{{escape(block.title)}}}\n"
        if isinstance(block, Panels):
            panels = [(self.prose(title), plot.panel(path)) for title, path in block.panels]
            return _render("paths", caption=self.prose(block.caption), panels=panels, across=plot.ACROSS)
        if isinstance(block, Table):
            rows = [[self.prose(cell) for cell in row] for row in block.rows]
            flows = in_document and len(rows) > TABLE_ROWS // 2
            parts = [rows] if flows else [rows[n : n + TABLE_ROWS] for n in range(0, len(rows), TABLE_ROWS)]
            header = [self.prose(cell) for cell in block.header]
            return _render("table", header=header, parts=parts, align=_columns(block), flows=flows)
        assert isinstance(block, RootPlot)
        return _render("plot", **plot.layout(block.points))


class Typeset(NamedTuple):
    """A chapter as LaTeX: each section's label, title and body; its formulas and numbers; and each section alone."""

    title: str
    sections: list[tuple[str, str, str]]
    formulas: list[tuple[str, str, str]]
    numbers: list[tuple[str, str]]
    fragments: dict[str, str]


def typeset(chapter: Chapter, latex: Latex, command: str) -> Typeset:
    found, scope = Typeset(escape(chapter.title), [], [], [], {}), ""
    for section in chapter.sections:
        label, blocks = section.label, section.blocks
        if blocks:
            body = latex.blocks(blocks, label, hints=True)
            if scope != (section.scope or label) and any(isinstance(block, Formula) for block in blocks):
                scope = section.scope or label
                body = f"% derive: scope {scope}\n{body}"
            found.sections.append((label, escape(section.title), body))
        found.fragments[label] = latex.fragment(blocks or section.unprinted, label, command)
        found.numbers.extend((whole_label(label, n.label), n.digits) for n in _numbers(blocks) if n.label)
        quotable = {b.label: b for b in (*blocks, *section.unprinted) if isinstance(b, Formula) and b.label}
        for block in quotable.values():
            right = latex.printer(next(f for f in (block.quoted, block.whole, block.right) if f is not None))
            if block.sign not in ("=", "", DEFINED, ABOUT):
                right = f"{latex.printer(block.left)} {SIGNS.get(block.sign, block.sign)} {right}"
            found.formulas.append((whole_label(label, block.label), right, latex.display([block], label, True).strip()))
    return found


def document(title: str, preface: Prose, chapters: Sequence[Typeset], command: str) -> str:
    return _render(
        "document",
        title=escape(title),
        preface=Latex().prose(preface),
        chapters=[(chapter.title, chapter.sections) for chapter in chapters],
        bookmark=_bookmark,
        command=one_line(command),
    )


def macros(chapters: Sequence[Typeset], command: str) -> str:
    """Definitions for `\\DeriveFormula`, `\\DeriveEquation` and `\\DeriveNumber`, by label."""
    formulas, numbers = [f for each in chapters for f in each.formulas], [n for each in chapters for n in each.numbers]
    return _render("macros", formulas=formulas, numbers=numbers, command=one_line(command))


def slug(text: str) -> str:
    """A user's text as part of a label or a file name."""
    return "-".join(re.findall(r"[a-z0-9]+", text.lower()))


def _bookmark(tex: str) -> str:
    """The words of a heading, for the PDF's outline, which takes no mathematics."""
    return " ".join(re.findall(r"[A-Za-z0-9():,.]+", re.sub(r"\\text[a-z]+", " ", tex)))


def _hint(grounds: Grounds | None, printer: LatexPrinter) -> str:
    """A comment by which `derive check` follows the display."""
    if grounds is None:
        return ""
    if grounds.premises is None:
        hint = f"skip {grounds.skipped}" if grounds.skipped else "assume"
    else:
        premises = ", ".join(f"derive:{label}" for label in grounds.premises) or "nothing"
        hint = f"from {premises}" + f" by {grounds.step}" * bool(grounds.step)
    given, near = (", ".join(f"${printer(each)}$" for each in own) for own in (grounds.given, grounds.near))
    before = [f"{kind} {text}" for kind, text in (("given", given), ("near", near)) if text]
    return f" % derive: {'; '.join([*before, hint])}"


def whole_label(prefix: str, label: str) -> str:
    """With that of its section, unless it starts with / and names its own."""
    if label.startswith("/"):
        return f"{prefix.partition(':')[0]}:{label[1:]}"
    return f"{prefix}:{label}" if prefix else label


def _columns(table: Table) -> str:
    """The widest column of words wraps if the table would not fit."""
    widths = [max(len(plain(cell)) for cell in column) for column in zip(table.header, *table.rows, strict=True)]
    columns = list(table.align)
    words = [
        n
        for n, column in enumerate(zip(*table.rows, strict=True))
        if all(isinstance(p, str) for c in column for p in c)
    ]
    if words and sum(widths) > TABLE_CHARACTERS and widths[widest := max(words, key=lambda n: widths[n])] > 30:
        columns[widest] = r"p{0.42\linewidth}"
    return "".join(columns)


def _numbers(blocks: Iterable[Block]) -> Iterator[Number]:
    for block in blocks:
        cells = [c for row in block.rows for c in row] if isinstance(block, Table) else [getattr(block, "prose", ())]
        yield from (part for cell in cells for part in cell if isinstance(part, Number))


def _render(name: str, **values: object) -> str:
    return templates("latex").get_template(f"{name}.tex.j2").render(values)
