"""A symbol's formula given again in a limit, or at a value, that the text names for one of its parameters."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from functools import partial

from derive.check.inference.comparison import Pair, attempt, holds_in
from derive.check.latex.chains import EQUALS, Chain, Member
from derive.check.latex.syntax import Node, Op, number
from derive.check.meaning.arithmetic import DIGITS
from derive.check.meaning.bound_reading import BoundReading
from derive.check.repair import mend
from derive.check.verdicts.findings import Finding, Suspicion

MOST_EARLIER = 2
MOST_VALUES = 3


def special_case(world: BoundReading, head: Node, member: Member) -> Finding | None:
    """It holds if an earlier formula for the `head` tends to it. One slip away, it is a suspect."""
    right = member.node
    assert right is not None
    near = None
    for source, formula, key, value in _cases(world, head, right):
        assert formula.node is not None
        point = Node(Op.DIVIDE, (number(value.numerator), number(value.denominator)))
        pair = Pair(Node(Op.LIMIT, (Node(Op.SYMBOL, value=key), point, formula.node)), right)
        reading = replace(world, printed=True, inside=(source,))
        if key in world.integers:
            pair, reading = Pair(formula.node, right), replace(reading, given={key: value})
        finding = Finding(world.chain, member, "inherited", f"checked numerically, to {DIGITS} digits at sample points")
        finding.premises, finding.sources = [formula.row], [source]
        finding.step, finding.assuming = "special case", [f"{key} = {value}"]
        if attempt(partial(holds_in, pair, reading)):
            return finding  # which becomes `holds` unless its source is in error
        near = near or (finding, pair, reading)
    if near is not None and right.size > 8 and (edit := mend.slip(near[1], near[2])) and edit.rank == 0:
        finding = near[0]
        finding.verdict, finding.reason, finding.sources = "unchecked", "one slip would make it follow", []
        finding.edit, finding.correct = edit, mend.edited(right, edit)
        finding.suspect = Suspicion(edit.description, finding.correct)
        return finding
    return None


def _cases(world: BoundReading, head: Node, right: Node) -> Iterator[tuple[Chain, Member, str, Fraction]]:
    own = attempt(lambda: world.value(right)[1].free)
    for source in [*world.statements(head, {})][: MOST_EARLIER if own is not None else 0]:
        formulas = [m for m in source.members[1:] if m.sign in EQUALS[:2] and m.node is not None and m.node.symbols]
        for formula in formulas[-1:]:
            assert formula.node is not None
            trace = attempt(partial(replace(world, printed=True, inside=(source,)).value, formula.node))
            gone = trace[1].free - own if trace and own <= trace[1].free else set()
            for key in gone if len(gone) == 1 else ():
                yield from ((source, formula, key, value) for value in world.book.special_values(key)[:MOST_VALUES])
