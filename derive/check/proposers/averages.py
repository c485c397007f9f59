"""The step from an equation to its linear form with the means of its derivatives for coefficients."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

from derive.check.causes import Undecided
from derive.check.kernel.averages import OfAverages
from derive.check.kernel.decide import decide
from derive.check.kernel.step import Deviation, Form, Kind, Method, Step
from derive.check.latex.syntax import Node, Op
from derive.check.meaning.statements import Statement
from derive.check.meaning.steps import AVERAGED
from derive.check.proposers.deviations import Deviations
from derive.check.proposers.follower import Inference, Pursuit
from derive.check.proposers.methods import NAMED, written_out


def by_averages(pursuit: Pursuit, named: Sequence[Statement]) -> Inference | None:
    """None unless its hint names this step. The kernel drops every E, so each must stand where that is exact."""
    claim, paper, leads = pursuit.claim, pursuit.ledger.paper, dict.fromkeys(named, NAMED)
    if pursuit.step != AVERAGED or claim.relation != "=":
        return None
    if not all(_is_linear(side, _is_a_mean) for side in claim.parts()):
        raise Undecided("it is not linear in its means")
    if not all(_is_linear(side, lambda node: node.op == Op.EXPECTATION) for s in named for side in s.parts()):
        raise Undecided("its premise is not linear in its expectations")
    found = []
    for deviations in dict.fromkeys(pursuit.marks.families(claim, paper.cue(claim).words, leads)):
        marked, deviations = _with_innovations_marked(claim, deviations)
        inside, outside = ({marked.name(symbol) for symbol in part} for part in _variables(marked))
        if any(each.variable in outside or each.symbol in inside for each in deviations if each.variable):
            raise Undecided("its means must hold the levels of its variables, and none of their deviations")
        method = Method(Kind.AVERAGES, deviations=deviations, notation=written_out(claim, leads))
        result = decide(OfAverages(Step(marked, tuple(named), method, paper.domain(claim.position))))
        found.append(Inference(claim, list(named), method, result, accuracy=1))
    return min(found, key=lambda each: (not each.holds, each.fails), default=None)


def _with_innovations_marked(claim: Statement, deviations: Deviations) -> tuple[Statement, Deviations]:
    """An innovation is its own deviation. If it also stands in a mean, it gets a hat outside."""
    inside, outside = _variables(claim)
    twice = set(map(claim.name, inside)) - {name for each in deviations if each.variable for name in each[:2]}
    sides, added = claim.parts(), {}
    for symbol in (symbol for symbol in outside if claim.name(symbol) in twice):
        hat = replace(symbol, value=rf"\hat{{{symbol.value}}}")
        sides = [side.swapped(symbol, hat) for side in sides]
        added[claim.name(symbol)] = Deviation(claim.name(hat), claim.name(symbol), Form.DIFFERENCE)
    return replace(claim, left=sides[0], right=sides[1]), (*deviations, *added.values())


def _is_a_mean(node: Node) -> bool:
    return node.op == Op.EXPECTATION and len(node.args) == 1 and not node.value


def _is_linear(node: Node, is_operator: Callable[[Node], bool]) -> bool:
    """Whether its operators are only added up and scaled."""
    holding = [part for part in node.args if any(map(is_operator, part.walk()))] if node.op != Op.SYMBOL else []
    if is_operator(node) or not holding:
        return not holding
    is_scaled = node.op in (Op.MULTIPLY, Op.CALL, Op.SUM) or (node.op == Op.DIVIDE and holding[0] is node.args[0])
    is_kept = node.op in (Op.ADD, Op.NEGATE, Op.GROUP) or (is_scaled and len(holding) == 1)
    return is_kept and all(_is_linear(part, is_operator) for part in holding)


def _variables(claim: Statement) -> tuple[list[Node], list[Node]]:
    """Those inside its means, and those outside."""
    inside = {id(part) for node in claim.nodes if _is_a_mean(node) for part in node.walk()}
    dated = [symbol for symbol in claim.symbols if symbol in claim.moving]
    return [s for s in dated if id(s) in inside], [s for s in dated if id(s) not in inside]
