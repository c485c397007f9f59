"""Which unequal sides are a fault. An equation may instead define, assume, or wait to be solved."""

from __future__ import annotations

import re

from derive.check.inference.comparison import Pair, rounds_to
from derive.check.latex.chains import Chain, Member
from derive.check.latex.syntax import Node, Op
from derive.check.meaning.arithmetic import mp
from derive.check.meaning.book import Book
from derive.check.meaning.bound_reading import BoundReading
from derive.check.meaning.paper_reading import Trace

_CONDITION = re.compile(
    r"\b(solv\w+|solutions?|condition\w*|equilibri\w+|satisf\w+|such that|requir\w+|indifferen\w+|equat(e|es|ing)|"
    r"setting|suppos\w+|assum\w+|if|iff|when|whenever|provided|impos\w+|must|clear(s|ing)|constraints?|fixed point|"
    r"roots?|guess\w*|conjectur\w+|false|wrong\w*|incorrect\w*|mistake\w*|contradict\w+|not|whether|operators?|"
    r"first[- ]order|lineari[sz]\w+|approximat\w+|hypothesis|normali[sz]\w+|steady[- ]state)\b",
    re.IGNORECASE,
)
_STRUCTURE = re.compile(r"indicator|matri[cx]|vector|idempot|modulo|commut|boolean|binary|dummy|coset", re.IGNORECASE)
NEARBY = 2500  # tokens, about a page
_REPORTING = re.compile(r"calibrat|gives|yields|obtain|find|get|implies|implied|comes to|equals|value", re.IGNORECASE)
SMALLEST_EXPLAINED = 9  # nodes on both sides; a shorter equation is one edit from an identity by chance


def _sentences(chain: Chain) -> str:
    """The sentence that a display stands in."""
    before = re.split(r"[.!?]\s", chain.display.before.rstrip().rstrip("."))[-1]
    ended = any(token.text == "." for token in chain.display.rows[-1].tokens[-3:])
    return before if ended else f"{before} {re.split(r'[.!?]', chain.display.after)[0]}"


def reports_a_value(chain: Chain, member: Member) -> bool:
    """Whether `symbol = number` reports a result, rather than choosing a value."""
    text = _sentences(chain)
    chooses = re.search(
        r"\b(set|choose|chosen|let|fix|target\w*|assum\w+|suppos\w+|if|instead|estimat\w+)\b[^,]*$",
        chain.display.before[-60:],
        re.IGNORECASE,
    )
    return not chooses and (member.sign == "\\approx" or _REPORTING.search(text) is not None)


def doubt(chain: Chain, member: Member, pair: Pair, left: Trace, right: Trace, explained: bool) -> str | None:
    """Why these unequal sides may not be meant as an identity, from the paper alone; None if they surely are."""
    if left.doubtful or right.doubtful:
        return "a symbol before a bracket may be a function"
    if chain.qualified:
        return "the words or statements beside it may be conditions on it"
    if not (left.free or right.free):
        return (
            "it may be meant as a contradiction"
            if pair.left.size + pair.right.size < 4 or re.search("contradict|absurd|modulo", _sentences(chain))
            else None
        )
    operator = any(side.has(Op.SUM, Op.PRODUCT, Op.LIMIT, Op.DERIVATIVE) for side in (pair.left, pair.right))
    if not right.free <= left.free or not (right.free or (operator and pair.left.has(Op.SUM, Op.LIMIT))):
        return "its sides hold different symbols, so it may state a model or use facts from elsewhere"
    if re.search(r"_\{t", "".join(left.free)) and not (
        explained and left.free == right.free and len(chain.members) > 2
    ):
        return "it relates dated variables, so it may state a model"
    if (word := _CONDITION.search(_sentences(chain))) and not (operator and explained):
        return f"its sentence says {word[0].lower()!r}, so it may be a condition rather than an identity"
    named = chain.head is not None or member.sign == "\\equiv" or len(chain.members) > 2
    if explained and (operator or pair.left.size + pair.right.size >= SMALLEST_EXPLAINED + 2 * (not named)):
        return None
    if (operator and left.free == right.free and right.free) or (
        pair.left.bare.op == Op.LIMIT and not pair.left.has(Op.SUM)
    ):
        return None
    if (
        chain.head is not None
        and left.free == right.free
        and len(left.free) > 1
        and pair.left.size + pair.right.size >= 2 * SMALLEST_EXPLAINED
    ):
        return None
    return "its sides differ, but it may be an equation to solve"


def hidden_facts(book: Book, chain: Chain, pair: Pair, left: Trace, right: Trace) -> str | None:
    """Why the symbols may not be the independent real numbers that they were taken for."""
    for source in (*left.used, *right.used):
        if source.head is not None:
            rivals = [c for c in book.heads[source.head.value] if c.head is not None and c.head.key == source.head.key]
        else:
            rivals = next(chains for chains in book.functions.values() if source in chains)
        only = all(other is source or other is chain for other in rivals)
        nearby = (
            source.display.within == chain.display.within and chain.display.position - source.display.position < NEARBY
        )
        if not (
            nearby
            or (only and (not source.display.inline or chain.display.position - source.display.position < 30 * NEARBY))
        ):
            return f"it fails with the definition on line {source.row.first.line}, but another may be meant"
    if any(
        source.qualified and not source.display.inline and len({*left.used, *right.used}) > 2 for source in left.used
    ):
        return "it leans on statements that may not be definitions"
    free = left.free | right.free
    nodes = [node for side in (pair.left, pair.right) for node in side.walk()]
    if free and (word := _STRUCTURE.search(chain.display.before)):
        return f"the text before it says {word[0].lower()!r}, so its symbols may not be plain numbers"
    if any(n.op == Op.POWER and n.args[1].key == "T" and any(s[0].isupper() for s in n.args[0].symbols) for n in nodes):
        return "a power T may be a transpose"
    recent = book.chains[max(book.order[chain] - 6, 0) : book.order[chain]]
    if any(re.search(r"\\mathbb ?[FZ][_/]|\\[pb]?mod", other.text) for other in recent):
        return "it may be in modular arithmetic"
    if "i" in free or not free.isdisjoint(book.sets):
        return "i may be the imaginary unit" if "i" in free else "one of its symbols is a set"
    if any(
        n.op == Op.GROUP and n.args[0].op == Op.NUMBER and n.args[0].value.isdigit() and len(n.args[0].value) > 1
        for n in nodes
    ):
        return "a whole number in brackets may be a permutation or a reference"
    if pair.left.has(Op.DERIVATIVE) and pair.right.has(Op.DERIVATIVE):
        return "it may differentiate both sides of an equation"
    stems = {re.sub(r"_.*", "", key) for key in free}
    if any(f"\\bar{{{stem}}}" in stems for stem in stems) and any(n.op == Op.SUM for n in nodes):
        return "a barred symbol may be the mean of the others"
    for related, other in book.relations.items():
        if related <= free:
            return f"line {other.row.first.line} relates its symbols, which may make it true"
    return None


def rounding(pair: Pair, world: BoundReading) -> str | None:
    """Why a small gap may be no more than rounding."""
    left, right, *_ = pair.sides(world)
    if pair.places is not None and abs(right) < abs(left) and rounds_to(left, right, pair.places, slack=1):
        return f"{mp.nstr(left, pair.places + 3)} is cut short here rather than rounded"
    if pair.approximate and pair.places is None:
        return "it is an approximation, with no stated accuracy"
    if pair.right.op == Op.NUMBER and abs(right) >= 100 and rounds_to(left, right, 0) and "." not in pair.right.value:
        return "it is right to the nearest whole number only"
    slack = 0 if pair.places is None else mp.mpf(10) ** -pair.places / 2
    moved = False
    for side, value, fewest in ((pair.left, left, 3), (pair.right, right, 2)):
        for node in (
            n for n in side.walk() if n.op == Op.NUMBER and "." in n.value and side.size > 2 and not pair.polynomial
        ):
            if len(node.value.replace(".", "").lstrip("0")) >= fewest:
                slack, moved = (
                    slack + abs(world.value(side.swapped(node, Node(Op.NUMBER, value=f"{node.value}5")))[0] - value),
                    True,
                )
    return "it is right if its decimals were themselves rounded" if moved and abs(left - right) <= slack else None
