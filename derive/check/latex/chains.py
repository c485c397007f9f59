"""The statements of a paper: chains `a = b = c`, which may run over several rows of a display or share one."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import pairwise, takewhile

from derive.check.causes import Undecided
from derive.check.latex.cursor import CLOSING, Cursor, spelling, split, top_level
from derive.check.latex.layout import plain
from derive.check.latex.paper import Display, Row
from derive.check.latex.syntax import Node, Op
from derive.check.latex.tokens import Token, text_of

EQUALS = ("=", "\\equiv", "\\approx")
ORDERS = ("<", ">", "\\leq", "\\geq", "\\neq")
OTHERS = ("\\in", "\\sim", "\\propto", "\\to", "\\notin", "\\gtrless", "\\lessgtr", "\\ll", "\\gg")  # never judged
ARROWS = ("\\Rightarrow", "\\iff")

_RELATIONS = (*EQUALS, *ORDERS, *OTHERS)
_CONTINUES = (*EQUALS, *ORDERS, "+", "-", "\\cdot", "/")
_INDENTS = {"\\quad": 1, "\\qquad": 2, "\\hspace": 1, "\\phantom": 1, "\\hphantom": 1}
_WRAPPING = ("\\text", "{", "}", "\\quad")
_CONNECTIVE = re.compile(
    r"(?i)s\.?t\.?|s\.?[ac]\.?|and|or|where|with|if|for|so|then|thus|hence|given|i\.e\.|as|iff|et|ou|avec|si|y|o|con|und|mit"
)
_BARE_WORDS = re.compile(r"s\.[tac]\.?|subjectto|where|with(?=[^_^])|and(?=[^_^])")
_RANGE = re.compile(r"(?i)\\forall|\bfor\b|\ball\b|\beach\b|\bevery\b|\bpour\b|\bpara\b|für")
_CONDITION = re.compile(r"(?i)\b(if|when|whenever|unless|si|falls|wenn|at)\b")
_TAG = re.compile(r"\(([IVX]+|[ivx]+|[A-Z]?\.?\d[\d.]*[a-z']?|\*+|(\\ast|\\star)+|[A-Z]{2,})\)")
_PROBLEM = re.compile(r"(\\m|^[Mm])(ax|in)")
_CHOICE = re.compile(r"\[[^-+=\[\]]{1,16}]")  # the variable whose condition a row is

Line = list[tuple[Token, Row]]


@dataclass(eq=False)
class Member:
    """One side of a chain, with the relation before it. `node` is None if it cannot be read, and `problem` says why."""

    relation: Token | None
    tokens: list[Token]
    row: Row
    node: Node | None = None
    problem: Undecided | None = None

    @property
    def sign(self) -> str:
        return self.relation.text if self.relation else ""


@dataclass(eq=False)
class Chain:
    """`qualified` if words or other statements share its row, and may be conditions on it."""

    members: list[Member]
    display: Display
    qualified: bool
    lead: str = ""  # the arrow or words before it
    trail: str = ""  # and the words after it
    order: int = 0  # among all the paper's
    optimum: Node | None = None  # the problem that it states, if no member is that as it stands

    @property
    def is_aside(self) -> bool:
        """Whether it only says where another statement holds."""
        ranges = (
            len(self.members) > 1 and len(self.members[0].tokens) == 1 and self.members[0].tokens[0].text in "tijks"
        )
        listed = (
            ranges and self.qualified and (self.members[1].sign != "=" or spelling(self.members[1].tokens).isdigit())
        )
        is_heading = self.trail.startswith(":") and spelling(self.members[-1].tokens).isdigit()
        return bool(listed or is_heading or _RANGE.search(self.lead[-25:]) or _CONDITION.search(self.lead[-25:]))

    @property
    def is_label(self) -> bool:
        """Whether a brace makes it, by naming a part of a formula."""
        return self.lead == "brace"

    @property
    def is_conditional(self) -> bool:
        return _CONDITION.search(self.trail) is not None

    @property
    def head(self) -> Node | None:
        """The symbol that stands alone on the left, if there is one."""
        node = self.members[0].node
        return (
            node
            if node is not None and node.op == Op.SYMBOL and len(self.members) > 1 and self.members[1].sign in EQUALS
            else None
        )

    @property
    def row(self) -> Row:
        return self.members[min(1, len(self.members) - 1)].row

    @property
    def text(self) -> str:
        return "=".join(spelling(member.tokens) for member in self.members)


def chains_in(display: Display) -> Iterator[Chain]:
    """Its statements, still unparsed, and then those that its braces make by naming a part."""
    lead = ""
    for remark, line in _lines(display):
        found, lead = _statements(line, display, f"{lead} {remark} {line[0][1].words}".strip())
        yield from (named for chain in found for named in _braced(chain))
        yield from found


def _rows(tokens: list[Token]) -> list[list[Token]]:
    """A system in braces or an array is its rows."""
    begins = next((n for n, t in enumerate(tokens) if re.match(r"\\begin\{(.?cases|array|tabular)", t.text)), None)
    if begins is not None and not any(t.text in _RELATIONS for t in tokens[:begins]):
        inside = [t for t in tokens[begins + 1 :] if t.text != tokens[begins].text.replace("begin", "end")]
        if any(t.text in _RELATIONS for t in top_level(inside)):
            outer = {id(t) for t in top_level(inside)}
            before = [t for t in tokens[:begins] if t.text != "\\{"]
            inside = [t._replace(text="\\quad") if t.text == "&" and id(t) in outer else t for t in inside]
            tokens = before + inside[: -1 if inside[-1].text == "\\}" and not _depth(inside[:-1]) else None]
    parts: list[list[Token]] = [[]]
    depth = 0
    for token in tokens:
        depth += token.text.startswith("\\begin") - token.text.startswith("\\end")
        parts.append([]) if token.text == "\\\\" and not depth else parts[-1].append(token)
    return [part for part in parts if any(token.text not in ("\\quad", "\\vdots") for token in part)]


def _depth(tokens: Sequence[Token]) -> int:
    """Of the brackets that are left open. The brace before cases never closes."""
    texts = [token.text for token in tokens]
    cases = sum(a == "\\{" and b.startswith("\\begin") for a, b in pairwise(texts))
    return sum((text in CLOSING) - (text in CLOSING.values()) for text in texts) - cases


def _lines(display: Display) -> Iterator[tuple[str, Line]]:
    """The rows, each joined to the one before if it carries on from it, with the rows of words that lead up to it."""
    line: Line = []
    before = waiting = ""
    parts = [
        (_without_tag(part), n, row)
        for n, row in enumerate(display.rows)
        for part in _whole(_rows(plain(_without_tag(row.tokens))))
    ]
    insets, first = [_inset(part, row) for part, _, row in parts], 0
    for k, (part, n, row) in enumerate(parts):
        owner, so_far = next((later for later in display.rows[n:] if later.number), row), [token for token, _ in line]
        aligned = len(display.rows) > 1 or any(t.text == "&" for t in row.tokens)
        if _is_remark(part) and not (row.number or _depth(part) or _depth(so_far) > 0):
            waiting = f"{waiting} {text_of(t for t in part if t.text not in _WRAPPING)}"
            continue
        if row.number and _states(so_far) and _is_only_words(part):  # a name for the equation that it ends
            continue
        is_numbered = k > 0 and parts[k - 1][2] is not row and bool(parts[k - 1][2].number)
        is_set_back = k + 1 < len(parts) and insets[k] <= insets[first] and insets[k] < insets[k + 1]
        is_new = _starts_a_left_side(so_far, part, [later for later, *_ in parts[k + 1 :]], is_numbered, is_set_back)
        if line and (is_new or not _carries_on(so_far, part, aligned or bool(waiting))):
            yield before, line
            line = []
        before, waiting, first = before if line else waiting, "", first if line else k
        line += [(token, owner) for token in part]
    if line:
        yield before, line


def _inset(part: list[Token], row: Row) -> tuple[int, int]:
    """How far to the right a part of a row starts: its column, and then its indent."""
    start = next((token.start for token in part if token.text != "\\quad"), 0)
    earlier = [token.text for token in takewhile(lambda token: token.start != start, row.tokens)]
    own = list(takewhile(lambda text: text != "\\\\", reversed(earlier)))
    return own.count("&"), sum(_INDENTS.get(text, 0) for text in own)


def _starts_a_left_side(
    line: list[Token], part: list[Token], later: list[list[Token]], is_numbered: bool, is_set_back: bool
) -> bool:
    """Whether a row begins another equation, which comes to its relation only in a later row.

    If the `line` before it already `is_numbered`, that row may start with the relation. A row that starts with a minus
    goes on with the line, unless it `is_set_back`: no further right than the line, and left of the next row.
    """
    if not _states(line) or _depth(line) or _opening(line[::-1]) in _CONTINUES:
        return False
    if _states(part) or (_opening(part) in _CONTINUES and not (is_set_back and _opening(part) == "-")):
        return False
    signs = (*_CONTINUES, *EQUALS) if is_numbered else ("+", "-")
    following = list(takewhile(lambda each: _opening(each) in signs, later))
    return any(map(_states, following)) or (is_numbered and _states([*part, *(t for each in following for t in each)]))


def _states(tokens: list[Token]) -> bool:
    return any(token.text in _RELATIONS for token in top_level(tokens))


def _opening(tokens: list[Token]) -> str:
    return next((token.text for token in tokens if token.text != "\\quad"), "")


def _is_remark(part: list[Token]) -> bool:
    """Whether a row is a phrase such as "divide by P", which names symbols but states nothing."""
    cursor = Cursor([token for token in part if token.text not in ("\\quad", "\\vdots")])
    if not cursor.take(("\\text",)) or _states(part) or any(token.text in ("\\max", "\\min") for token in part):
        return False
    with suppress(Undecided):
        words = text_of(cursor.argument())
        return (" " in words or words.endswith(":")) and (cursor.peek() not in _CONTINUES or words.endswith(":"))
    return False


def _is_only_words(part: list[Token]) -> bool:
    cursor = Cursor([token for token in part if token.text != "\\quad"])
    with suppress(Undecided):
        return bool(cursor.take(("\\text",)) and cursor.argument()) and not cursor.peek()
    return False


def _whole(parts: list[list[Token]]) -> list[list[Token]]:
    """A row's first line is joined to its second, if that goes on with a sum and only then comes to a relation."""
    if len(parts) < 2 or _states(parts[0]):
        return parts
    goes_on = _opening(parts[1]) in (*EQUALS, "+", "-")
    return [parts[0] + parts[1], *parts[2:]] if goes_on and parts[0][0].text not in _CONTINUES else parts


def _without_tag(tokens: list[Token]) -> list[Token]:
    """A number such as (II), or a choice such as [c], that is set by hand at the end of a row, after a gap."""
    gap = next((n for n in range(len(tokens) - 1, 0, -1) if tokens[n].text in ("&", "\\quad", "\\qquad")), 0)
    tail, before = spelling(tokens[gap + 1 :]), [t.text for t in tokens[:gap] if t.text not in (" ", "&", "\\quad")]
    is_choice = _CHOICE.fullmatch(tail) and "=" in before and before[-1] not in (*_CONTINUES, "\\in")
    return tokens[:gap] if gap and (is_choice or _TAG.fullmatch(tail)) else tokens


def _carries_on(line: list[Token], part: list[Token], aligned: bool) -> bool:
    opening, last, stated, states = _opening(part), _opening(line[::-1]), _states(line), _states(part)
    stated |= _depth(line) > 0 and any(token.text in _RELATIONS for token in line)
    is_inside = _depth(line) > 0 and (
        _depth(part) < 0 or not states
    )  # a bracket that is never closed ends with its row
    if opening in (*EQUALS, *ORDERS) or last in _CONTINUES or is_inside:
        return True
    is_problem = any(t.text in ("\\max", "\\min") and not _opens_a_list(line[n + 1 :]) for n, t in enumerate(line))
    if (
        opening in _CONTINUES
    ):  # in an aligned display `-x = y` on its own row is a new equation; in a multline it runs on
        return not (states and ((stated and aligned) or is_problem))
    if opening in (*ARROWS, "\\text", "\\max", "\\min", "\\to", "\\vdots") or last in (",", ".", ";"):
        return False
    return not (states and (stated or is_problem))


def _opens_a_list(tokens: list[Token]) -> bool:
    """As those after the max in `\\max \\{0, x\\}` do, which states no problem."""
    with suppress(Undecided):
        return (cursor := Cursor(tokens)).peek() in CLOSING and len(split(cursor.enclosed(), (",", ";"))) > 1
    return False


def _words(cursor: Cursor, open_ended: bool) -> str | None:
    """The words that start here, if they part two statements and are no symbol's name."""
    start, text = cursor.at, cursor.peek()
    if text in (*ARROWS, "\\forall") or (text == "\\to" and _parts_equations(cursor)):
        cursor.at += 1
        return text.replace("\\to", ARROWS[0])
    if (bare := _BARE_WORDS.match("".join(cursor.peek(n)[:1] for n in range(10)))) and text.isalpha():
        cursor.at += len(bare[0])
        return bare[0]
    if text not in ("\\text", "\\mathrm") or (start and cursor.tokens[start - 1].text in ("_", "^")):
        return None
    cursor.at += 1
    inside = cursor.argument()
    words, spaced = text_of(inside), any(t.text == " " for t in inside)
    following = next((t.text for t in cursor.tokens[cursor.at :] if t.text != "\\quad"), "")
    is_operand = cursor.peek() in ("_", "^", "(", *_RELATIONS, "+", "-", "\\cdot", "/") or open_ended
    if _CONNECTIVE.fullmatch(words) and (spaced or len(words) > 1):
        return words
    is_remark = not open_ended and start > 0 and (spaced or "ref{" in words) and cursor.peek() in EQUALS
    if is_remark or words.endswith(":") or not (is_operand or (text == "\\mathrm" and following) or len(words) == 1):
        return words
    cursor.at = start
    return None


def _parts_equations(cursor: Cursor) -> bool:
    before, after = cursor.tokens[: cursor.at], cursor.tokens[cursor.at + 1 :]
    return all(any(t.text in EQUALS for t in top_level(side)) for side in (after, before or after))


def _statements(line: Line, display: Display, lead: str) -> tuple[list[Chain], str]:
    """The chains of a line, and any words that are left over for the next."""
    while line and line[-1][0].text in (".", ",", ";", "\\quad"):
        line = line[:-1]
    cursor = Cursor([token for token, _ in line])
    outer = {id(token) for token in top_level(cursor.tokens)}
    chains: list[Chain] = []
    members: list[Member] = []

    def close(words: str = "") -> None:
        nonlocal lead, members
        if members:
            while members[-1].tokens and members[-1].tokens[-1].text == ".":
                members[-1].tokens.pop()
            chains.append(Chain(members, display, False, lead))
            members, lead = [], ""
        if chains and not lead:
            chains[-1].trail += words
        lead = f"{lead} {words}".strip()

    while cursor.peek():
        token, row = line[at := cursor.at]
        top = id(token) in outer
        open_ended = bool(members) and (
            not members[-1].tokens or members[-1].tokens[-1].text in (*_CONTINUES, "\\max", "\\min")
        )
        try:
            words = _words(cursor, open_ended) if top else None
        except Undecided:
            words = None
        if words is not None:
            close(words) if not (members and cursor.peek() in EQUALS) else None  # a remark at the end of a row
            continue
        cursor.at = at + 1
        if top and token.text == ":":
            label, members = (
                text_of(members[-1].tokens) if len(members) == 1 else "",
                members if len(members) > 1 else [],
            )
            close(f"{label}:")
        elif top and (
            token.text in (",", ";") or (token.text == "\\quad" and not (open_ended or _awaits(members, cursor)))
        ):
            close()
        elif token.text != "\\quad":
            members = members or [Member(None, [], row)]
            if top and token.text in _RELATIONS:
                members.append(Member(token, [], row))
            else:
                members[-1].tokens.append(token)
                members[-1].row = row
    close()
    stated = [chain for chain in chains if len(chain.members) > 1 or _PROBLEM.search(chain.text)]
    for chain in stated:
        chain.qualified = len(chains) > 1 or bool(chain.trail) or chain.lead not in ("", *ARROWS)
    return stated or chains[:1], "" if chains else lead


def _awaits(members: list[Member], cursor: Cursor) -> bool:
    """Whether a wide space stands inside a statement: before an operator, or after the choices of a problem."""
    if (
        cursor.peek() == "-"
        and members
        and any(t.text in EQUALS for t in top_level(cursor.tokens[cursor.at :]))
        and members[1:]
    ):
        return len(split(cursor.tokens[cursor.at :], ("\\quad",))) > 1
    tokens = members[-1].tokens if members else []
    outer = [token.text for token in top_level(tokens)]
    return cursor.peek() in (*_CONTINUES, "\\quad") or outer[-3:] in (["\\max", "_", "}"], ["\\min", "_", "}"])


def _braced(chain: Chain) -> Iterator[Chain]:
    """`\\underbrace{x}_{\\equiv y}` says that y is x. It serves as a formula in the text does."""
    for member in chain.members:
        for start in (n for n, token in enumerate(member.tokens) if token.text in ("\\underbrace", "\\overbrace")):
            cursor = Cursor(member.tokens[start + 1 :])
            try:
                part, label = list(cursor.argument()), [t for script in cursor.scripts().values() for t in script]
            except Undecided:
                continue
            label = label[bool(label) and label[0].text in EQUALS :]
            is_name = label and label[-1].text not in "+-" and not _TAG.fullmatch(spelling(label))
            if is_name and not any(t.text in (*_RELATIONS, "\\text") for t in label):
                sides = [
                    Member(None, label, member.row),
                    Member(member.tokens[start]._replace(text="="), part, member.row),
                ]
                yield Chain(sides, replace(chain.display, inline=True), False, "brace")
