"""What a link is if it does not follow: a new symbol's definition, a problem, a range, a model, or unreadable."""

from __future__ import annotations

import re

from derive.check.causes import Cause
from derive.check.corrections.edits import tex
from derive.check.kernel.calculus import INNOVATION
from derive.check.kernel.step import Kind, Undetermined
from derive.check.latex.chains import EQUALS, OTHERS
from derive.check.latex.syntax import Node, Op
from derive.check.latex.tokens import text_of
from derive.check.meaning.ranges import literal, states_a_range
from derive.check.meaning.roles import is_variable, spelled, swapped_case, symbol_of
from derive.check.meaning.statements import Normal, Statement
from derive.check.meaning.steps import BY_KIND
from derive.check.proposers.indirect import sets_to_zero
from derive.check.proposers.problems import is_objective
from derive.check.verdicts.inquiry import Inquiry

AFTER_A_PROBLEM = 25  # formulas, within which a new symbol may be a multiplier


def classify(it: Inquiry) -> None:
    """Fill in `defines`, `states` or `obstacle`. One that both defines and states is still put to the proposers."""
    chain, member, claim = it.chain, it.member, it.claim
    before = chain.members[chain.members.index(member) - 1]
    is_a_problem = member.node is not None and (member.node.has(Op.OPTIMUM) or is_objective(chain))
    is_condition = BY_KIND.get(it.hint.step) == Kind.DETERMINACY
    if (is_a_problem and not _is_derived(it)) or (
        chain.optimum and not it.is_hinted and (claim is None or member is chain.members[1])
    ):
        it.states = "it states a problem"
    elif len(chain.members) > 1 and member.sign not in EQUALS and states_a_range(chain) and not is_condition:
        it.states = "it states a range"
    elif isinstance(claim, Normal):
        it.states = "it states a distribution"
    elif member.sign in (*OTHERS, "\\neq"):
        it.obstacle = Undetermined(
            Cause.UNSUPPORTED, "it states a distribution, a membership or a limit, and no equation"
        )
    elif claim is None:
        problem = member.problem or before.problem
        it.obstacle = Undetermined(problem.cause, str(problem)) if problem else _NO_EQUATION
    if claim is not None and claim.relation == "=" and not isinstance(claim, Normal):
        _classify_equation(it, claim)
    if (
        claim is not None
        and not it.is_hinted
        and any(claim in problem.constraints for problem in it.ledger.problems[-3:])
    ):
        it.states = "it states a constraint"


_NO_EQUATION = Undetermined(Cause.UNSUPPORTED, "it states no equation")


def _is_derived(it: Inquiry) -> bool:
    """Whether a maximum is presented as a step from an earlier one."""
    earlier = it.ledger.problems[-1].chain if it.ledger.problems else None
    is_alike = earlier is not None and earlier is not it.chain and earlier.members[0].node == it.chain.members[0].node
    return it.claim is not None and (it.is_hinted or (it.cue.is_step and is_alike))


def _classify_equation(it: Inquiry, claim: Statement) -> None:
    ledger, cue, members = it.ledger, it.cue, it.chain.members
    it.unmet, fresh = claim.names.difference(ledger.met), ledger.fresh(claim)
    is_first = it.member is members[1]
    head = claim.head if is_first else None
    lone = [head] if head is not None else []
    lone += [symbol_of(claim.right)] if is_variable(claim.right, claim.roles) else []
    names = [claim.name(symbol) for symbol in claim.symbols]
    is_undetermined = head is not None and not ledger.formulas_for(head, claim)
    is_new = any(name in fresh and names.count(name) == 1 for name in map(claim.name, lone))
    is_new |= _marks_a_variable(it, claim) or (
        is_undetermined and claim.left.op in (Op.CALL, Op.APPLY) and _is_form(claim)
    )
    defines = cue.defines and not (it.hint.sources and it.member.sign != "\\equiv" and len(members) == 2)
    is_step = it.is_hinted or ((cue.is_step or cue.announces) and not defines)
    if (is_new and (not is_step or defines or len(members) > 2)) or (is_undetermined and defines):
        it.defines = "it defines a symbol"
        is_near_a_problem = bool(ledger.problems) and it.chain.order - ledger.problems[-1].chain.order < AFTER_A_PROBLEM
        may_follow = (
            is_near_a_problem or not is_new or cue.detrends or _is_linearised(it, claim)
        ) and it.member.sign != "\\equiv"
        it.states = it.defines if may_follow else ""
    elif _heads_a_condition(it, claim):
        it.defines, it.states = "it sets a derivative of the Lagrangian to zero", ""
    elif claim.right.has(Op.CASES) and not it.is_hinted:
        it.states = "it defines by cases"
    elif sets_to_zero(claim) and not is_first:
        it.states = "it sets a derivative to zero, as at an optimum"
    elif (it.member.sign == "\\equiv" and is_first and not it.is_hinted) or (
        head is not None and not is_step and (fresh or is_undetermined)
    ):
        it.states = it.states or "it defines a symbol, or states a model"


def _is_linearised(it: Inquiry, claim: Statement) -> bool:
    """Whether the words call it linear, and all its variables but the shocks have a hat."""
    variables = (symbol.value for symbol in claim.moving if not INNOVATION.match(symbol.value))
    return "linear" in it.cue.words.lower() and all(value.startswith("\\hat") for value in variables)


def _heads_a_condition(it: Inquiry, claim: Statement) -> bool:
    """Whether it is only `dL/dx = 0`, which says what an optimum is."""
    left, stated = claim.left.bare, it.ledger.problems[-3:]
    is_zero = len(it.chain.members) == 2 and left.op == Op.DERIVATIVE and literal(claim.right) == 0
    return is_zero and any(p.chain.members[0].node == left.args[-1].bare and p.kind == "Lagrangian" for p in stated)


def _is_form(claim: Statement) -> bool:
    """Whether it gives a function its form."""
    is_function = claim.head is not None and claim.roles.is_call(claim.left) and not spelled(claim.head).primes
    return is_function and claim.head is not None and claim.head.key not in claim.right.symbols


def _marks_a_variable(it: Inquiry, claim: Statement) -> bool:
    """Whether it brings in a symbol with an accent, in terms of the same symbol without."""
    name = claim.name(claim.head) if claim.head is not None else ""
    plain = re.sub(r"^\\(hat|tilde|check)\{([^{}]*)}", r"\2", name)
    is_new = plain != name and name not in it.ledger.met and it.member.sign != "\\approx"
    return is_new and not claim.names.isdisjoint((plain, swapped_case(plain)))


def written(link: Statement) -> str:
    """As LaTeX."""
    members = link.chain.members
    return f"{text_of(members[members.index(link.member) - 1].tokens)} {link.member.sign} {text_of(link.member.tokens)}"


def reading(old: Node, new: Node) -> str:
    return f"{tex(old)} = {tex(new)}"
