"""A report as the cards of a web page: print beside derivation, with the difference marked."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path

from codegen import html
from derive.check.inference.comparison import attempt
from derive.check.latex.chains import EQUALS, ORDERS
from derive.check.latex.cursor import spelling, top_level
from derive.check.latex.grammar import parse
from derive.check.latex.layout import plain
from derive.check.latex.tokens import Token, lex, text_of
from derive.check.meaning.arithmetic import mp
from derive.check.meaning.book import Book
from derive.check.meaning.bound_reading import BoundReading
from derive.check.report.entries import Entry, Report, counter_example, readable
from derive.check.verdicts.findings import VERDICTS

LONGEST_PIECE = 90  # tokens; a longer bracket is opened so that the line can break inside it
_BREAKS = ("+", "-", "\\cdot", *EQUALS, *ORDERS)


def page(report: Report) -> str:
    entries = sorted(
        (*report.equations, *report.unnumbered),
        key=lambda entry: entry.findings[0].chain.display.position if entry.findings else 0,
    )
    anchors = {entry.row: f"e{n}" for n, entry in enumerate(entries)}
    cards = [
        _card(entry, report.book, anchors[entry.row], [(row.name, anchors.get(row, "")) for row in entry.origins])
        for entry in entries
    ]
    reach: dict[str, list[html.Card]] = {}
    for entry, card in zip(entries, cards, strict=True):
        for theorem in entry.reaches:
            reach.setdefault(theorem, []).append(card)
    return html.render(report.path.name, cards, reach, VERDICTS, report.notes)


def _card(entry: Entry, book: Book, anchor: str, origins: list[tuple[str, str]]) -> html.Card:
    first, main = entry.row.first, entry.main
    printed, derived, details = _pieces(_cleaned(entry.row.tokens)), list[str](), list[str]()
    if main is not None and main.is_error:
        details = [f"Counter-example: {counter_example(main)}." + " Confirmed by a second route." * main.confirmed]
        if main.correct:
            spans = {token.start for token in main.member.tokens}
            tokens = _cleaned(entry.row.tokens)
            inside = [n for n, token in enumerate(tokens) if token.start in spans] or [len(tokens)]
            before, after = _pieces(tokens[: inside[0]]), _pieces(tokens[inside[-1] + 1 :])
            world = BoundReading(book, main.chain, None, book.math, 0, substitute=False, patterns=True)
            old, new = _differences(_pieces(_cleaned(main.member.tokens)), _pieces(_cleaned(lex(main.correct))), world)
            printed, derived = [*before, *old, *after], [*before, *new, *after]
    reason = readable(main.edit.description) if main and main.edit and entry.verdict == "wrong" else entry.reason
    name = f"({entry.number})" if entry.number else f"line {first.line}"
    return html.Card(
        anchor, name, f"{Path(first.file).name}:{first.line}", entry.verdict, reason, printed, derived, details, origins
    )


def _cleaned(tokens: Sequence[Token]) -> list[Token]:
    if any(token.text in ("\\text", "\\mbox") for token in tokens) or any(
        t.text.startswith("\\begin") for t in plain(tokens)
    ):
        return [token for token in tokens if token.text != "\\displaystyle"]
    return [token for token in plain(tokens) if token.text != "\\\\"]


def _pieces(tokens: list[Token]) -> list[str]:
    """The formula cut before its outer operators, and inside any bracket that is too long for a line."""
    if any(token.text in ("\\begin", "\\left") for token in tokens):
        return [_tex(tokens)]
    outer = {id(token) for token in top_level(tokens)}
    groups: list[list[Token]] = []
    for token in tokens:
        groups.append([token]) if not groups or (id(token) in outer and token.text in _BREAKS) else groups[-1].append(
            token
        )
    pieces = []
    for group in groups:
        depth, start = 0, 0
        for n, token in enumerate(group):
            depth += (token.text == "{") - (token.text == "}")
            if (
                len(group) > LONGEST_PIECE
                and not depth
                and n - start > 12
                and (token.text in _BREAKS or token.text in ("(", "[", "\\frac"))
            ):
                pieces.append(_tex(group[start:n]))
                start = n
        pieces.append(_tex(group[start:]))
    return pieces


def _tex(tokens: Sequence[Token]) -> str:
    return re.sub(r"\\prescript\{([^{}]*)}\{([^{}]*)}", r"{}^{\1}_{\2}", text_of(tokens))


def _differences(old: list[str], new: list[str], world: BoundReading) -> tuple[list[str], list[str]]:
    """Mark the pieces that the other side lacks. A term that is only written differently is no difference."""

    def identity(piece: str) -> str:
        tokens = plain(lex(re.sub(r"\{}\^\{([^{}]*)}_\{([^{}]*)}", r"\\prescript{\1}{\2}", piece)))
        value = attempt(lambda: world.value(parse(tokens, world.book.vocabulary))[0])
        return spelling(tokens) if value is None else mp.nstr(value, 20)

    keys = [[identity(piece) for piece in side] for side in (old, new)]
    marked = [
        [p if key in keys[1 - n] else html.marked(p) for p, key in zip(side, keys[n], strict=True)]
        for n, side in enumerate((old, new))
    ]
    return marked[0], marked[1]
