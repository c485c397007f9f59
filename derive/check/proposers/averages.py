"""The step from an equation to its linear form with the means of its derivatives for coefficients."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from derive.check.causes import Undecided
from derive.check.kernel.averages import OfAverages
from derive.check.kernel.decide import decide
from derive.check.kernel.step import Kind, Method, Step
from derive.check.latex.syntax import Node, Op
from derive.check.meaning.statements import Statement
from derive.check.meaning.steps import AVERAGED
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
    found, (inside, outside) = [], _names(claim)
    for deviations in dict.fromkeys(pursuit.marks.families(claim, paper.cue(claim).words, leads)):
        if any(each.variable in outside or each.symbol in inside for each in deviations if each.variable):
            raise Undecided("its means must hold the levels of its variables, and none of their deviations")
        method = Method(Kind.AVERAGES, deviations=deviations, notation=written_out(claim, leads))
        result = decide(OfAverages(Step(claim, tuple(named), method, paper.domain(claim.position))))
        found.append(Inference(claim, list(named), method, result, accuracy=1))
    return min(found, key=lambda each: (not each.holds, each.fails), default=None)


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


def _names(claim: Statement) -> tuple[set[str], set[str]]:
    """Of its dated variables: those inside its means, and those outside."""
    inside = {id(part) for node in claim.nodes if _is_a_mean(node) for part in node.walk()}
    dated = [(claim.name(symbol), id(symbol) in inside) for symbol in claim.symbols if symbol in claim.moving]
    return {name for name, is_inside in dated if is_inside}, {name for name, is_inside in dated if not is_inside}
