"""A path in closed form does not follow from its law of motion, but satisfies it."""

from __future__ import annotations

from contextlib import suppress

from derive.check.inference.follower import Follower
from derive.check.inference.statements import Statement
from derive.check.inference.verification import Consequence
from derive.check.latex.syntax import Op, Undecided
from derive.check.meaning.roles import spelled

MOST_LAWS = 3


def solution(follower: Follower, claim: Statement) -> Consequence | None:
    """For `x(t) = f(t)` or `x_t = f(t)`: an earlier law of motion for x that follows from it."""
    is_explicit = any(n.op in (Op.POWER, Op.FUNCTION) and "t" in n.args[-1].symbols for n in claim.right.walk())
    stems = [spelled(node).stem for node in claim.left.walk() if node.op == Op.SYMBOL]
    if not (is_explicit and stems and stems[0] in follower.roles.dated):
        return None
    stem, premises = stems[0], follower.premises(claim)
    laws = [
        law
        for law in sorted(premises, key=lambda statement: -premises[statement])
        if law.problem is None and len({s.key for s in law.symbols if spelled(s).stem == stem}) > 1
    ]
    for law in laws[:MOST_LAWS]:
        others = {s: lead for s, lead in premises.items() if stem not in s.stems} | {claim: 3.0}
        with suppress(Undecided):
            found = follower.follow(law, others, effort=6).consequence
            if found and found.view.step == "algebra" and any(each.statement is claim for each in found.instances):
                found.solves = [law]
                found.assuming.append("its initial value")
                return found
    return None
