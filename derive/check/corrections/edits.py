"""A change to one side of an equation, in the paper's own notation."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from fractions import Fraction
from typing import NamedTuple

from derive.check.latex.syntax import Node, Op
from derive.check.latex.tokens import Token, lex, text_of
from derive.check.meaning.ranges import literal
from derive.check.meaning.roles import Roles, argument_of
from derive.check.meaning.statements import Statement

LONGEST_QUOTED = 60  # characters
_OPENING = ("(", "[", "{", "\\{", "^", "&", ",", "|")
_BRACED = r"\{(?:[^{}]|\{[^{}]*})*}"
_PRESCRIPTS = re.compile(rf"^\{{}}\^({_BRACED})_({_BRACED})(\\[A-Za-z]+(?:{_BRACED})?|.)")  # and the letter they mark

Powers = Mapping[Node, int]


class Slip(IntEnum):
    """What a change mends. The later kinds are more often a variant or a special case than an error."""

    NUMBER = 0  # or a sign
    FACTOR = 1
    DATE = 2
    SYMBOL = 3
    TERM = 4
    FORMULA = 5  # a coefficient that is nothing like the printed one


class Change(NamedTuple):
    """`text` in place of the tokens of a side from `start` to before `end`."""

    start: int
    end: int
    text: str
    description: str
    slip: Slip
    cost: float  # about the number of things that it changes


@dataclass(frozen=True)
class Edit:
    """The fewest tokens to replace by `text`."""

    tokens: Sequence[Token]
    text: str
    description: str


@dataclass(frozen=True)
class Correction:
    """A side should be `text`, which reads as `node`."""

    on_left: bool
    text: str
    node: Node
    edit: Edit
    slip: Slip
    cost: float

    def applied_to(self, claim: Statement) -> Statement:
        return replace(claim, left=self.node) if self.on_left else replace(claim, right=self.node)


def applied(side: Node, changes: Sequence[Change]) -> tuple[str, Edit]:
    """The side after some changes that do not overlap, and the same as one edit."""
    old, new = side.tokens, list(side.tokens)
    for start, end, text, *_ in sorted(changes, reverse=True):
        is_script = start > 0 and old[start - 1].text in ("^", "_")
        text, end = (text + old[end].text, end + 1) if is_script and start == end else (text, end)
        is_script &= len(lex(text)) > 1
        new[start:end] = [token for token in lex(f"{{{text}}}" if is_script else text) if token.text != " "]
    same = min(len(old), len(new))
    head = next((n for n in range(same) if old[n].text != new[n].text), same)
    tail = next((n for n in range(same - head) if old[-1 - n].text != new[-1 - n].text), same - head)
    between = old[head - 1]._replace(start=old[head - 1].end) if head else old[0]._replace(end=old[0].start)
    tokens, text = old[head : len(old) - tail] or [between], text_of(new[head : len(new) - tail])
    said = Counter(change.description for change in changes)
    description = ", and ".join(words if count == 1 else f"{words}, in {count} places" for words, count in said.items())
    return text_of(new), Edit(tokens, text, description)


def span(side: Node, part: Node) -> tuple[int, int]:
    """Raises ValueError if the part was not read from the side's own tokens."""
    places = [id(token) for token in side.tokens]
    return places.index(id(part.tokens[0])), places.index(id(part.tokens[-1])) + 1


def tex(node: Node) -> str:
    return (
        text_of(node.tokens)
        if node.tokens and not is_raised(node)
        else _PRESCRIPTS.sub(r"\\prescript\1\2{\3}", node.key)
    )


def is_raised(symbol: Node) -> bool:
    """Whether it is a symbol whose tokens take in an exponent, as those of `x^2_t` must."""
    return (
        symbol.op == Op.SYMBOL
        and "^" not in symbol.key
        and symbol.key[:2] != "{["
        and any(token.text == "^" for token in symbol.tokens)
    )


def quoted(text: str) -> str:
    return text if len(text) < LONGEST_QUOTED else f"{text[: LONGEST_QUOTED - 3]}..."


class Multiplicand(NamedTuple):
    node: Node
    power: int = 1
    in_fraction: bool = False


def is_product(node: Node, roles: Roles) -> bool:
    if node.op != Op.CALL:
        return node.op in (Op.MULTIPLY, Op.DIVIDE, Op.SLASH, Op.NEGATE)
    name = node.args[0]
    return name.op != Op.SYMBOL or not (roles.is_call(node) or roles.is_mark(argument_of(node)))


def factors_of(node: Node, roles: Roles, power: int = 1, in_fraction: bool = False) -> Iterator[Multiplicand]:
    """A minus sign is the factor -1."""
    exponent = literal(node.args[1]) if node.op == Op.POWER else None
    if exponent is not None and exponent.denominator == 1 and node.args[0].op in (Op.SYMBOL, Op.GROUP):
        yield Multiplicand(node.args[0], power * int(exponent), in_fraction)
    elif is_product(node, roles):
        is_fraction = node.op in (Op.DIVIDE, Op.SLASH)
        yield from [Multiplicand(Node(Op.NUMBER, value="-1"))] if node.op == Op.NEGATE else ()
        for n, part in enumerate(node.args):
            yield from factors_of(part, roles, -power if is_fraction and n else power, in_fraction or is_fraction)
    else:
        yield Multiplicand(node, power, in_fraction)


def coefficient(term: Node, roles: Roles) -> Fraction:
    """The product of its numbers."""
    found = Fraction(1)
    for node, power, _ in factors_of(term, roles):
        found *= Fraction(node.value) ** power if node.op == Op.NUMBER and Fraction(node.value) else 1
    return found


def product(size: Fraction, factors: Sequence[Multiplicand], roles: Roles) -> str:
    """As LaTeX, without its sign. What moves and stood outside a fraction stays outside."""
    moves = [not f.in_fraction and f.power > 0 and not is_constant(f.node, roles) for f in factors]
    split = moves.index(True) if True in moves else len(factors)
    after = [f for f in factors[split:] if not f.in_fraction and f.power > 0]
    top, bottom = ([f for f in factors if f not in after and f.power * sign > 0] for sign in (1, -1))
    if not bottom and size.denominator == 1:
        return _joined(abs(size.numerator), [*top, *after], alone=False)
    fraction = f"\\frac{{{_joined(abs(size.numerator), top)}}}{{{_joined(size.denominator, bottom)}}}"
    return f"{fraction} {_joined(1, after, alone=False)}" if after else fraction


def _joined(number: int, factors: Sequence[Multiplicand], alone: bool = True) -> str:
    if alone and number == 1 and len(factors) == 1 and abs(factors[0].power) == 1:
        return tex(factors[0].node.bare)
    texts = [str(number)] if number != 1 or not factors else []
    for node, power, _ in factors:
        is_open = node.op == Op.ADD or (abs(power) > 1 and (node.op not in (Op.SYMBOL, Op.GROUP) or "^" in node.value))
        texts.append((f"({tex(node)})" if is_open else tex(node)) + (f"^{{{abs(power)}}}" if abs(power) > 1 else ""))
    return " ".join(texts)


def is_constant(node: Node, roles: Roles) -> bool:
    is_plain = not node.has(Op.SUM, Op.INTEGRAL, Op.OVER, Op.EXPECTATION, Op.OPERATOR, Op.MATRIX, Op.OPTIMUM)
    return is_plain and not any(n.op == Op.SYMBOL and _is_dated(n, roles) for n in node.walk())


def _is_dated(symbol: Node, roles: Roles) -> bool:
    return roles.kind(symbol)[1] or (symbol.subscript.isdigit() and symbol.value in roles.dated)


def signed(side: Node, term: Node, is_negative: bool, body: str) -> tuple[int, int, str]:
    """Where a term stands, with the sign before it, and what takes its place."""
    start, end = span(side, term)
    before = side.tokens[start - 1].text if start else "("
    if any(node.op == Op.ADD and any(term is later for later in node.args[1:]) for node in side.walk()):
        return start - (before == "+"), end, f"{'-' if is_negative else '+'}{body}" if body else ""
    if is_negative and before == "+":
        return start - 1, end, f"-{body}"
    return start, end, body if not is_negative else f"-{body}" if before in _OPENING else f"(-{body})"


def flipped(side: Node, term: Node) -> Change:
    """Only the sign is touched, so that a change inside the term can go with it."""
    old, end = tex(term.args[0] if term.op == Op.NEGATE else term), span(side, term)[0] + (term.op == Op.NEGATE)
    start, whole_end, text = signed(side, term, term.op != Op.NEGATE, old)
    place = (start, end, text.removesuffix(old)) if text.endswith(old) else (start, whole_end, text)
    return Change(*place, f"the sign of {quoted(old)} is wrong", Slip.NUMBER, 1)


def scaled(side: Node, term: Node, ratio: Fraction, powers: Powers, roles: Roles) -> Change:
    """The term times a number and powers of some factors, which cancel with its own where they can."""
    old, size = tex(term.args[0] if term.op == Op.NEGATE else term), coefficient(term, roles) * ratio
    if not ratio:
        text, kind = "0" if term is side else "", (Slip.TERM, 1.7) if term.symbols else (Slip.NUMBER, 1.0)
        return Change(*signed(side, term, False, text), f"the term {quoted(old)} does not belong", *kind)
    if ratio == -1 and not powers:
        return flipped(side, term)
    left = dict(powers)
    own = [f._replace(power=f.power + left.pop(f.node.bare, 0)) for f in factors_of(term, roles)]
    added = [Multiplicand(node, power, True) for node, power in left.items()]
    new = product(size, [f for f in (*added, *own) if f.power and f.node.op != Op.NUMBER], roles)
    description = f"{quoted(old)} should be {'-' * (ratio < 0)}{quoted(new)}"
    if ratio == 1 and len(added) == len(powers) and term.symbols:
        description = f"{quoted(old)} lacks the factor {product(ratio, added, roles)}"
    moving = [node for node in powers if not is_constant(node, roles)]
    slip = Slip.SYMBOL if moving else Slip.FACTOR if powers else Slip.NUMBER
    cost = 0.5 + 0.6 * (len(powers) + (abs(ratio) != 1)) + 0.5 * (ratio < 0) + 0.3 * len(moving)
    cost += sum(factor.node.op == Op.ADD and factor.node in moving for factor in added)
    cost += sum(0.05 * (1 + (f.power < 0) + 2 * (not f.node.symbols <= side.symbols)) for f in added)  # for ties
    if (swap := _one_for_another(term, ratio, powers, roles)) is not None:
        return Change(*span(side, swap[0]), swap[1], f"{tex(swap[0])} should be {swap[1]} in {quoted(old)}", slip, cost)
    return Change(*signed(side, term, size < 0, new), description, slip, cost)


def _one_for_another(term: Node, ratio: Fraction, powers: Powers, roles: Roles) -> tuple[Node, str] | None:
    """One of several factors with what takes its place, if the rest of the term can stay as it is written."""
    factors = [f for f in factors_of(term, roles) if f.node.tokens]
    for node, power, in_fraction in (
        f for f in factors if not is_raised(f.node) and (len(factors) > 2 or _is_a_numerator(f))
    ):
        if node.op == Op.NUMBER and abs(power) == 1 and not powers:
            new = Fraction(node.value) * ratio**power
            if new.denominator == 1 and new >= (1 if in_fraction else 2):
                return node, str(new)
        elif ratio == 1 and len(powers) == 2 and powers.get(node.bare) == -power and power in powers.values():
            other = next(each for each in powers if each != node.bare)
            return node, _joined(1, [Multiplicand(other)], alone=False)
    return None


def _is_a_numerator(factor: Multiplicand) -> bool:
    return factor.node.op == Op.NUMBER and factor.in_fraction and factor.power == 1 and factor.node.value != "1"


def extended(side: Node, total: Node, size: Fraction, factors: Sequence[Multiplicand], roles: Roles) -> Change:
    """A sum with one more term."""
    start, end = span(side, total)
    term = f"{'-' if size < 0 else '+'} {product(size, factors, roles)}"
    is_zero, is_power = literal(total) == 0, start > 0 and "^" in [t.text for t in side.tokens[:start][-2:]]
    text = term.removeprefix("+ ") if is_zero else f"{tex(total)} {term}"
    if is_power and not factors:
        return Change(start, end, text, f"the exponent {quoted(tex(total))} should be {text}", Slip.NUMBER, 1.05)
    description = f"the term {term.removeprefix('+ ')} is missing"
    return Change(start, end, text, description, Slip.TERM, 1.8 + 0.3 * len(factors))
