"""The small slips that could explain a wrong formula: a sign, an exponent, a number, a symbol, a stray term."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

from derive.check.latex.grammar import parse
from derive.check.latex.names import Vocabulary
from derive.check.latex.syntax import Node, Op, Undecided, number
from derive.check.latex.tokens import Token, lex, text_of

MOST_EDITS = 400
MOST_SWAPS, MOST_ADDED = 8, 5

_DATE = re.compile(r"(?<![a-zA-Z]{2})(?<!\\)t((?:[-+][a-zA-Z])*)([-+]\d+)?(?![a-z])")
_BRACED = r"\{(?:[^{}]|\{[^{}]*})*}"
_PRESCRIPTS = re.compile(rf"^\{{}}\^({_BRACED})_({_BRACED})(\\[A-Za-z]+(?:{_BRACED})?|.)")  # and the letter they mark


@dataclass(frozen=True)
class Edit:
    """Replacing some tokens by `text`."""

    tokens: Sequence[Token]
    text: str
    description: str
    rank: int = 0  # 0 for a sign, number, exponent or date; 1 for a symbol; 2 for a term or factor more or less
    swap: tuple[Node, Node] | None = None  # the symbol that is printed, and the one that is meant

    @property
    def drops(self) -> bool:
        return self.rank == 2 and not self.text

    @property
    def is_blunt(self) -> bool:
        """Whether it changes a sign or a number, as no variant of a model does."""
        return self.rank == 0 and not _DATE.search(self.text)


def edits(formula: Node, others: Sequence[Node] = (), within: Sequence[Node] = ()) -> Iterator[tuple[Node, Edit]]:
    """Each formula one slip away, likeliest first, anywhere or `within` some terms.

    `others` hold symbols that may have been meant.
    """
    nodes = [node for part in within or [formula] for node in part.walk() if node.tokens]
    for node in (node for node in nodes if node.op == Op.DOTS):
        sign = "+" if node.value == "-" else "-"
        yield (
            formula.swapped(node, replace(node, value=sign)),
            Edit(node.tokens[:1], sign, "the sign before the dots is wrong"),
        )
    for parent in formula.walk() if within else ():
        slips = _signs(parent, formula) if parent.op == Op.ADD and any(term in parent.args for term in within) else ()
        yield from ((formula.swapped(old, new), edit) for old, new, edit in slips if old in within)
    constants = {n.key: n for side in (*others, formula) for n in side.walk() if n.op == Op.SYMBOL and not _is_dated(n)}
    absent = sorted(constants.values(), key=lambda n: (n.key in formula.symbols, n.key[0] != "\\"))
    added = partial(_added, symbols=[symbol for symbol in absent if symbol.tokens and symbol.key != "t"][:MOST_ADDED])
    for kind in (_signs, _exponents, _numbers, _dates, _complements, _dropped, added):
        for node in nodes:
            yield from ((formula.swapped(old, new), edit) for old, new, edit in kind(node, formula))
    yield from _unraised(formula, nodes, others)
    symbols = {n.key: n for side in (formula, *others) for n in side.walk() if n.op == Op.SYMBOL and n.tokens}
    for node in (node for node in nodes if node.op == Op.SYMBOL):
        alike = [s for s in symbols.values() if s.value != node.value and _is_dated(s) == _is_dated(node)]
        alike += [s for s in symbols.values() if s.value == node.value and s.key != node.key and not _is_dated(s)]
        for other in sorted(alike, key=lambda s: (s.value[0] == "\\") != (node.value[0] == "\\"))[:MOST_SWAPS]:
            yield (
                formula.swapped(node, other),
                Edit(node.tokens, _name(other), f"{_name(node)} should be {_name(other)}", 1, (node, other)),
            )


def _unraised(formula: Node, nodes: Sequence[Node], others: Sequence[Node]) -> Iterator[tuple[Node, Edit]]:
    """A bracket or a dated symbol that lacks an exponent which the other formulas have."""
    powers = (n.args[1] for side in others for n in side.walk() if n.op == Op.POWER and n.args[1].symbols - {"t"})
    raised = {id(n.args[0]) for n in nodes if n.op == Op.POWER}
    for text, exponent in [*{text_of(power.tokens): power for power in powers if power.tokens}.items()][:3]:
        for node in nodes:
            is_bracket = node.op == Op.GROUP and node.tokens[-1].text in ")]"
            if id(node) not in raised and (
                is_bracket or (node.op == Op.SYMBOL and _is_dated(node) and "^" not in node.value)
            ):
                end = [node.tokens[-1]._replace(start=node.tokens[-1].end, text="")]
                yield (
                    formula.swapped(node, Node(Op.POWER, (node, exponent))),
                    Edit(end, f"^{{{text}}}", f"{_short(node.tokens)} lacks the exponent {text}", 1),
                )


def _is_dated(symbol: Node) -> bool:
    return _DATE.search(symbol.subscript) is not None


def _name(symbol: Node) -> str:
    """As a paper writes it."""
    if symbol.op != Op.SYMBOL:
        return _short(symbol.tokens)
    return _PRESCRIPTS.sub(r"\\prescript\1\2{\3}", symbol.key)


def _short(tokens: Sequence[Token]) -> str:
    text = text_of(tokens)
    return text if len(text) < 60 else f"{text[:57]}..."


Changes = Iterator[tuple[Node, Node, Edit]]


def _signs(node: Node, formula: Node) -> Changes:
    is_whole = (
        node is formula or node.op == Op.NEGATE or any(p.op == Op.POWER and p.args[1] is node for p in formula.walk())
    )
    terms = node.args if node.op == Op.ADD else (node,) if is_whole else ()
    for n, term in enumerate(terms):
        if not term.tokens or term.op == Op.DOTS or (term.op == Op.NEGATE and node is not term):
            continue
        description = f"the sign of {_short(term.tokens).lstrip('-')} is wrong"
        if term.op == Op.NEGATE:
            leads = any(term is (p.args[0] if p.op == Op.ADD else None) for p in formula.walk()) or not any(
                term in p.args for p in formula.walk() if p.op == Op.ADD
            )
            yield term, term.args[0], Edit(term.tokens[:1], "" if leads else "+", description)
        elif n == 0:
            yield term, Node(Op.NEGATE, (term,)), Edit(term.tokens[:1], f"-{term.tokens[0].text}", description)
        else:
            at = next((k for k, token in enumerate(node.tokens) if token is term.tokens[0]), 1)
            yield term, Node(Op.NEGATE, (term,)), Edit(node.tokens[at - 1 : at], "-", description)
    if node.op == Op.DIVIDE and node.tokens[0].text == "\\frac" and all(a.tokens for a in node.args):
        top, bottom = (text_of(argument.tokens) for argument in node.args)
        yield (
            node,
            replace(node, args=node.args[::-1]),
            Edit(node.tokens, f"\\frac{{{bottom}}}{{{top}}}", f"{_short(node.tokens)} is upside down"),
        )


def _exponents(node: Node, formula: Node) -> Changes:
    if node.op == Op.POWER and (exponent := node.args[1]).tokens and exponent.op != Op.NUMBER:
        for step in (1, -1):
            stem, constant, *_ = [*re.split(r"([-+]\d+)$", text_of(exponent.tokens)), "0"]
            text = f"{stem}{int(constant) + step:+}".removesuffix("+0")
            yield (
                exponent,
                Node(Op.ADD, (exponent, number(step))),
                Edit(exponent.tokens, text, f"the exponent {_short(exponent.tokens)} should be {text}"),
            )
    elif (
        node.op in (Op.GROUP, Op.SYMBOL)
        and node.tokens[-1].text != "}"
        and "^" not in node.value
        and not any(p.op == Op.POWER and p.args[0] is node for p in formula.walk())
    ):
        yield (
            node,
            Node(Op.POWER, (node, number(2))),
            Edit(
                [node.tokens[-1]._replace(start=node.tokens[-1].end, text="")],
                "^{2}",
                f"{_short(node.tokens)} should be squared",
                1,
            ),
        )


def _numbers(node: Node, formula: Node) -> Changes:
    if node.op == Op.NUMBER and node.value.isdigit() and node.value != "0":
        for value in (v for step in (1, -1, 2, -2) if (v := int(node.value) + step) > 0):
            yield node, number(value), Edit(node.tokens, str(value), f"a {node.value} should be {value}")


def _dates(node: Node, formula: Node) -> Changes:
    """A subscript one period out, or with a wrong sign or number in it."""
    if node.op != Op.SYMBOL or not node.subscript or node.subscript == "#":
        return
    if date := _DATE.search(node.subscript):
        now = int(date[2] or 0)
        dates = (f"t{date[1]}{n:+}".removesuffix("+0") for n in dict.fromkeys((now + 1, now - 1, -now)) if n != now)
        texts = [node.subscript[: date.start()] + new + node.subscript[date.end() :] for new in dates]
        texts += [node.subscript.replace(date[1], date[1].translate({43: 45, 45: 43}))] * bool(date[1])
    else:
        numbers = re.finditer(r"\d+", node.subscript) if node.args else ()
        texts = [
            f"{n.string[: n.start()]}{int(n[0]) + d}{n.string[n.end() :]}"
            for n in numbers
            for d in (1, -1)
            if int(n[0]) + d >= 0
        ]
    for text in texts:
        with suppress(Undecided):
            moved = replace(node, subscript=text, args=(parse(lex(text), Vocabulary()),) if node.args else ())
            yield node, moved, Edit(node.tokens, _name(moved), f"{_name(node)} should be {_name(moved)}")


def _complements(node: Node, formula: Node) -> Changes:
    """A share for one less that share."""
    if node.op == Op.SYMBOL and node.value[0] == "\\" and not _is_dated(node):
        alone = any(
            p.op in (Op.POWER, Op.DIVIDE) and node is p.args[1] and p.tokens[:1] != node.tokens[:1]
            for p in formula.walk()
        )
        alone &= not any(
            p.op == Op.DIVIDE and node is p.args[1] and p.tokens and p.tokens[0].text != "\\frac"
            for p in formula.walk()
        )
        text = f"1-{node.key}" if alone else f"(1-{node.key})"
        other = Node(Op.GROUP, (Node(Op.ADD, (number(1), Node(Op.NEGATE, (node,)))),))
        yield node, other, Edit(node.tokens, text, f"{node.key} should be {text}", 1)
    elif node.op == Op.ADD and len(node.args) == 2 and node.args[0] == number(1) and node.args[1].op == Op.NEGATE:
        inner = node.args[1].args[0]
        yield (
            node,
            inner,
            Edit(node.tokens, text_of(inner.tokens), f"{_short(node.tokens)} should be {_short(inner.tokens)}", 1),
        )
        yield (
            node,
            Node(Op.NEGATE, (node,)),
            Edit(node.tokens, f"{text_of(inner.tokens)}-1", f"{_short(node.tokens)} has the wrong sign"),
        )


def _dropped(node: Node, formula: Node) -> Changes:
    """A term or factor that does not belong."""
    for n, part in enumerate(node.args if node.op in (Op.ADD, Op.MULTIPLY) else ()):
        if (
            part.tokens
            and (node.op == Op.MULTIPLY or n or node.args[1].op == Op.NEGATE)
            and "\\cdot" not in [t.text for t in node.tokens]
        ):
            at = next((k for k, token in enumerate(node.tokens) if token is part.tokens[0]), 0)
            tokens = (
                node.tokens[at - 1 : at + len(part.tokens)]
                if node.op == Op.ADD and n and part.op != Op.NEGATE
                else part.tokens
            )
            what = "term" if node.op == Op.ADD else "factor"
            yield (
                node,
                replace(node, args=node.args[:n] + node.args[n + 1 :]),
                Edit(tokens, "", f"the {what} {_short(part.tokens)} does not belong", 2),
            )


def _added(node: Node, formula: Node, symbols: Sequence[Node]) -> Changes:
    """A term that lacks a factor of one symbol."""
    for term in node.args if node.op == Op.ADD else [node] * (node is formula):
        inner = term.args[0] if term.op == Op.NEGATE else term
        for symbol in symbols if inner.tokens and inner.op != Op.NUMBER else ():
            start = [inner.tokens[0]._replace(end=inner.tokens[0].start, text="")]
            yield (
                inner,
                Node(Op.MULTIPLY, (symbol, inner)),
                Edit(start, f"{_name(symbol)}\\, ", f"{_short(inner.tokens)} lacks a factor {_name(symbol)}", 2),
            )
