"""The verdict on one link, with all that a report says about it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field

from derive.check.causes import Cause
from derive.check.corrections.edits import Edit
from derive.check.kernel.step import Fails, Follows, Kind, Undetermined
from derive.check.latex.chains import Chain, Member
from derive.check.latex.names import is_unknown
from derive.check.latex.paper import Row
from derive.check.latex.syntax import Op
from derive.check.meaning.conditions import Condition
from derive.check.meaning.statements import Statement
from derive.check.meaning.steps import MODEL, step_name
from derive.check.proposers.deviations import Marks, is_approximate
from derive.check.proposers.indirect import sets_to_zero
from derive.check.proposers.ledger import Standing, in_order
from derive.check.proposers.methods import assumed_by, notation_of
from derive.check.verdicts.inquiry import Inquiry
from derive.check.verdicts.primitives import reading
from derive.check.verdicts.rules import Rule, Verdict, rule_for

NOT_FOLLOWED = "it reads as derived, but no premises were found for it"
NOT_DERIVED = "it does not follow from the displays before it, and may be an assumption"
DIFFERS = "it differs from the model's equation"
_REASONS = {
    Cause.NOT_DERIVED: "it differs from an earlier formula for the same thing, and may be a variant",
    Cause.UNSUPPORTED: "it depends on which firms lie in a set, or on the weights in an integral",
    Cause.INCOMPLETE_HINT: "it needs a premise that its hint does not name",
    Cause.LEFT_OVER: "its premises do not hold all of its symbols",
    Cause.NEAR_MISS: "it fails on its likely premises, but the fault may lie elsewhere",
    Cause.NOTATION: "it may be meant in another notation or timing than it is read in",
    Cause.UNCERTAINTY: "it follows only if there is no uncertainty, since it takes an expectation apart or away",
}


@dataclass(eq=False)
class Finding:
    chain: Chain
    member: Member
    rule: Rule
    reason: str = ""
    cause: Cause | None = None
    proved: bool = False
    premises: list[Row] = field(default_factory=list)
    step: str = ""
    assuming: list[str] = field(default_factory=list)
    hints: list[str] = field(default_factory=list)  # that would grant what the search supposed
    rests_on: list[Row] = field(default_factory=list)  # the open displays behind it
    origins: list[Row] = field(default_factory=list)  # the errors that it follows from
    tried: list[Row] = field(default_factory=list)
    left_over: list[str] = field(default_factory=list)
    counter_example: dict[str, str] = field(default_factory=dict)
    confirmed: bool = False
    correct: str = ""
    code: str = ""  # `correct` in the language of a model's file, if the display stands in one
    edit: Edit | None = None
    faulty: Member | None = None  # the side that `correct` and `edit` are for, if it is not the member
    is_settled: bool = False  # whether --strict accepts it

    @property
    def verdict(self) -> Verdict:
        return self.rule.verdict

    @property
    def is_error(self) -> bool:
        return self.verdict in ("wrong", "inherited")


def finding_of(it: Inquiry, marks: Marks) -> Finding:
    rule, result = rule_for(it), it.result
    found = Finding(it.chain, it.member, rule, *_reason(it, rule), origins=_rows(o.member.row for o in it.origins))
    found.is_settled = _is_settled(it)
    found.proved = isinstance(result, Follows) and result.proved and rule.verdict == "holds"
    if it.follows or found.is_error or rule.is_suspect:
        _describe_step(found, it, marks)
    if isinstance(result, Fails) and (found.is_error or rule.is_suspect):
        _describe_fault(found, it, result)
    if it.rival is not None:
        found.premises, found.step, found.assuming = [it.rival.row], MODEL, []
    if rule.verdict == "unchecked":
        found.tried = rows_of(it.sufficient.premises if it.sufficient else it.premises or it.tried, it)
        found.left_over = [] if it.sufficient else it.left_over
    return found


def _is_settled(it: Inquiry) -> bool:
    rule = rule_for(it)
    if it.original is not None and rule.verdict != "inherited":
        return _is_settled(it.original)
    is_open = it.hint.is_settled or (rule.verdict == "definition" and bool(it.defines))
    return rule.verdict == "holds" or (is_open and rule.verdict not in ("wrong", "inherited"))


def _reason(it: Inquiry, rule: Rule) -> tuple[str, Cause | None]:
    result = it.result
    if rule.cause == Cause.SKIPPED:
        return f"it is skipped: {it.hint.skipped}", rule.cause
    if it.original is not None and rule.verdict in ("definition", "unchecked"):
        is_inline = it.original.chain.display.inline
        return f"it repeats {'a formula that is given' if is_inline else it.original.member.row.name}", rule.cause
    if rule.verdict == "definition":
        return "it is assumed" if it.hint.assumed else it.defines or it.states, None
    if it.rival is not None:
        derived = " and ".join(row.name for row in rows_of(it.premises if it.follows else [], it))
        return f"{DIFFERS}. It follows from {derived}, so look to the code" if derived else DIFFERS, None
    if isinstance(result, Follows):
        known = "proved" if result.proved else f"checked numerically, to {result.digits} digits at random points"
        return known + (it.answer.reason if it.answer else ""), None
    if rule.verdict != "unchecked":
        return it.answer.reason if it.answer else "it does not follow from its premises", None
    if rule.cause is not None:
        doubted = [premise for premise in it.premises if it.is_open(premise) and rule.cause == Cause.NEAR_MISS]
        if doubted:
            return f"it disagrees with {doubted[0].row.name}, which is unchecked", rule.cause
        return said if isinstance(said := rule.applies(it), str) else _REASONS[rule.cause], rule.cause
    if (known_obstacle := result if isinstance(result, Undetermined) and result.reason else it.obstacle) is not None:
        return known_obstacle.reason, known_obstacle.cause
    return (NOT_FOLLOWED, Cause.NO_PREMISES) if it.cue.is_step or it.is_hinted else (NOT_DERIVED, Cause.NOT_DERIVED)


def _rows(rows: Iterator[Row]) -> list[Row]:
    return list(dict.fromkeys(rows))


def rows_of(premises: list[Statement], it: Inquiry) -> list[Row]:
    """Where some premises stand. A condition stands for its problem with its constraints, and a convention nowhere."""
    constraints = [c for s in premises if isinstance(s, Condition) for c in s.problem.constraints]
    stated = (s for s in in_order([*premises, *constraints]) if s.chain is not it.chain or not it.ledger[s].note)
    return _rows(statement.row for statement in stated if statement is not it.claim)


def _describe_step(found: Finding, it: Inquiry, marks: Marks) -> None:
    result, ledger = it.result, it.ledger
    found.assuming = list(result.conditions) if isinstance(result, Follows) else []
    if it.answer is not None or (step := it.derivation) is None:
        found.step, found.premises = MODEL, it.answer.rows if it.answer else []
        return
    is_from_code = any(premise.row.code for premise in step.premises)
    has = result.has if isinstance(result, Follows | Fails) else step.claim.has
    found.step = MODEL if is_from_code else step.step or step_name(step.method, has, bool(step.premises))
    found.premises, found.hints = rows_of(step.premises, it), step.hints
    found.rests_on = _rows(s.row for s in ledger.behind(step.premises, Standing.OPEN, Standing.ANNOUNCED))
    notes = [ledger[premise].note for premise in step.premises]
    notes += [
        f"{printed.row.name} as corrected" for s in ledger.behind(step.premises) if (printed := ledger[s].printed)
    ]
    notes += [f"the reading {reading(*pair)}" for s in (step.claim, *step.premises) for pair in s.readings]
    notes += [text for s in step.premises if (text := ledger.paper.proviso(s)) != ledger.paper.proviso(step.claim)]
    notes += [text for s in step.premises if s in notation_of(step.method).definitions and (text := _as_a_form(s))]
    notes += [f"{symbol.value} is a symbol" for symbol in step.claim.symbols if is_unknown(symbol.value)]
    notes += ["a derivative that is set to zero counts up to a factor"] if _is_up_to_a_factor(step.claim) else []
    is_exact = step.method.kind != Kind.EXPANSION and not is_approximate(step.claim)
    notes += [
        f"{s.row.name} is exact" for s in step.premises if is_exact and is_approximate(s) and s.chain is not it.chain
    ]
    notes += [*step.assuming, *assumed_by(step.method, step.claim, step.premises, marks)]
    found.assuming = list(dict.fromkeys(filter(None, (*found.assuming, *notes))))


def _as_a_form(definition: Statement) -> str:
    """`F(k) = c + k` may be a condition on k and no formula for F, if other variables stand in it."""
    others = [s for s in definition.symbols if s.key not in definition.left.symbols]
    is_doubtful = not all(definition.roles.is_parameter(definition.name(symbol)) for symbol in others)
    is_function = definition.left.op != Op.SYMBOL and definition.member.sign != "\\equiv"
    return f"{definition.row.name} holds at any argument" if is_function and is_doubtful else ""


def _is_up_to_a_factor(claim: Statement) -> bool:
    return sets_to_zero(claim) and claim.member is claim.chain.members[1] and not claim.left.symbols


def _describe_fault(found: Finding, it: Inquiry, result: Fails) -> None:
    on_left = it.correction is not None and it.correction.on_left
    expected, printed = (result.right, result.left) if on_left else (result.left, result.right)
    found.counter_example = {**result.where, "expected": expected, "printed": printed}
    is_first = on_left or (it.answer is not None and it.answer.on_left)
    found.confirmed, found.faulty = result.confirmed, it.chain.members[0] if is_first else None
    if it.answer is not None:
        found.correct, found.code, found.edit = it.answer.correct, it.answer.code, it.answer.edit
    elif it.correction is not None:
        found.correct, found.edit = it.correction.text, it.correction.edit
