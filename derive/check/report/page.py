"""A report as the cards of a web page: print beside derivation, with the difference marked."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from difflib import SequenceMatcher
from pathlib import Path

from codegen import html
from derive.check.bound.arithmetic import mp
from derive.check.bound.book import Book
from derive.check.bound.bound_reading import BoundReading
from derive.check.bound.comparison import attempt
from derive.check.code.listing import typed
from derive.check.latex.chains import EQUALS, ORDERS
from derive.check.latex.cursor import CLOSING, LETTERS, spelling, top_level
from derive.check.latex.grammar import parse
from derive.check.latex.layout import plain
from derive.check.latex.paper import Row
from derive.check.latex.tokens import Token, lex, text_of
from derive.check.report.entries import Entry, Report, counter_example, readable
from derive.check.report.table import outcome, place_of
from derive.check.verdicts.rules import VERDICTS

LONGEST_PIECE = 90  # tokens; a longer bracket is opened so that the line can break inside it
KINDS = (*VERDICTS[:2], "suspect", *VERDICTS[2:])
_TALL = ("\\frac", "\\sum", "\\prod", "\\int")
_BREAKS = ("+", "-", "\\cdot", *EQUALS, *ORDERS)


def page(report: Report) -> str:
    entries = report.entries
    anchors = {entry.row: f"e{n}" for n, entry in enumerate(entries)}
    cards = [_card(entry, report.book, anchors) for entry in entries]
    reach: dict[str, list[html.Card]] = {}
    for entry, card in zip(entries, cards, strict=True):
        for theorem in entry.reaches:
            reach.setdefault(theorem, []).append(card)
    code = [(place_of(each), str(each.equation), readable(outcome(each))) for each in report.code]
    match = {typed(k, None).key if report.hints.is_of_code else k: name for k, name in (report.match or {}).items()}
    return html.render(report.path.name, cards, reach, KINDS, report.notes, match, report.hints.listed(), code)


def _card(entry: Entry, book: Book, anchors: Mapping[Row, str]) -> html.Card:
    first, main = entry.row.first, entry.main
    tokens, details = _cleaned(entry.row.tokens), list[str]()
    printed, derived = _pieces(tokens), list[list[Token]]()
    if main is not None and (main.is_error or entry.suspect):
        if main.counter_example:
            details = [f"Counter-example: {counter_example(main)}." + " Confirmed by a second route." * main.confirmed]
        if main.correct:
            faulty = main.faulty or main.member
            spans = {token.start for token in faulty.tokens}
            inside = [n for n, token in enumerate(tokens) if token.start in spans] or [len(tokens)]
            before, after = _pieces(tokens[: inside[0]]), _pieces(tokens[inside[-1] + 1 :])
            world = BoundReading(book, main.chain, None, book.math, 0)
            old, new = _differences(_pieces(_cleaned(faulty.tokens)), _pieces(_cleaned(lex(main.correct))), world)
            printed, derived = [*before, *old, *after], [*before, *new, *after]
    details += [f"{Path(row.first.file).name}:{row.first.line}: {row.code}" for row in entry.premises if row.code]
    details += [f"Left over: {', '.join(map(readable, main.left_over))}."] if main and main.left_over else []
    return html.Card(
        anchors[entry.row],
        f"({entry.number})" if entry.number else f"line {first.line}",
        f"{Path(first.file).name}:{first.line}",
        "suspect" if entry.suspect else entry.verdict,
        readable(entry.summary),
        [_tex(_stretched(piece)) for piece in printed],
        [_tex(_stretched(piece)) for piece in derived],
        details,
        _links(entry.origins, anchors),
        _links([row for row in entry.premises if not row.code], anchors),
        entry.step or "",
        [each if re.search("[<=>]", each) else readable(each) for each in entry.assuming],
        _links(entry.gathered(lambda finding: finding.rests_on), anchors),
        _links([] if entry.premises else entry.gathered(lambda finding: finding.tried), anchors),
        entry.advice,
    )


def _links(rows: Sequence[Row], anchors: Mapping[Row, str]) -> list[tuple[str, str]]:
    """A formula in the text has no card to link to."""
    return list(dict.fromkeys((row.name.removeprefix("the display on "), anchors.get(row, "")) for row in rows))


def _stretched(tokens: list[Token]) -> list[Token]:
    """With \\left and \\right on each pair of brackets that holds something tall."""
    found, opened = list(tokens), list[int]()
    for n, token in enumerate(tokens if all(t.text != "\\left" for t in tokens) else ()):
        if token.text in CLOSING:
            opened.append(n)
        elif opened and token.text == CLOSING[tokens[opened[-1]].text]:
            start = opened.pop()
            if token.text != "}" and any(inner.text in _TALL for inner in tokens[start:n]):
                found[start], found[n] = Token(f"\\left{tokens[start].text}"), Token(f"\\right{token.text}")
    return found


def _cleaned(tokens: Sequence[Token]) -> list[Token]:
    if any(token.text in ("\\text", "\\mbox") for token in tokens) or any(
        t.text.startswith("\\begin") for t in plain(tokens)
    ):
        return [token for token in tokens if token.text != "\\displaystyle"]
    return [token for token in plain(tokens) if token.text != "\\\\"]


def _pieces(tokens: list[Token]) -> list[list[Token]]:
    """The formula cut before its outer operators, and inside any bracket that is too long for a line."""
    if any(token.text in ("\\begin", "\\left") for token in tokens):
        return [tokens]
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
                pieces.append(group[start:n])
                start = n
        pieces.append(group[start:])
    return pieces


def _tex(tokens: Sequence[Token]) -> str:
    return re.sub(r"\\prescript\{([^{}]*)}\{([^{}]*)}", r"{}^{\1}_{\2}", text_of(tokens))


def _differences(old: list[list[Token]], new: list[list[Token]], world: BoundReading) -> list[list[list[Token]]]:
    """Mark the tokens that the other side lacks. A term that is only written differently is no difference."""

    def identity(piece: list[Token]) -> str:
        value = attempt(lambda: world.value(parse(plain(piece), world.book.vocabulary))[0])
        return spelling(piece) if value is None else mp.nstr(value, 20)

    keys = [[identity(piece) for piece in side] for side in (old, new)]
    unlike = [
        [
            (n, k)
            for n, piece in enumerate(side)
            for k, token in enumerate(piece)
            if keys[s][n] not in keys[1 - s] and token.text not in "{} "
        ]
        for s, side in enumerate((old, new))
    ]
    texts = [[side[n][k].text for n, k in places] for side, places in zip((old, new), unlike, strict=True)]
    marked = [[list(piece) for piece in side] for side in (old, new)]
    for kind, *ends in SequenceMatcher(None, texts[0], texts[1], autojunk=False).get_opcodes():
        for s, (n, k) in ((r, place) for r in (0, 1) for place in unlike[r][ends[2 * r] : ends[2 * r + 1]]):
            text = marked[s][n][k].text
            if kind != "equal" and (text in LETTERS or text.isalnum() or text in "+-/"):
                marked[s][n][k] = Token(html.marked(text))
    return marked
