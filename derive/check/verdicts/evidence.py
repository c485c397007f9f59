"""How strongly one slip speaks for an error, against a variant, a special case or a premise that was not found."""

from __future__ import annotations

from derive.check.inference.follower import Follower, stem_key
from derive.check.inference.statements import Statement
from derive.check.latex.chains import ARROWS
from derive.check.latex.cursor import LETTERS
from derive.check.latex.syntax import Node, Op
from derive.check.meaning.roles import spelled
from derive.check.repair.slips import Slip
from derive.check.verdicts import cues

NONE, SUSPECT, ERROR = 0, 1, 2
NEAR, FAR = 4, 25  # displays
MOST_PREMISES = 4
SHORT, LONG = 7, 12  # nodes; a short equation is one edit from a consequence by chance


def evidence(follower: Follower, claim: Statement, slip: Slip) -> int:
    """The least of what the text, the slip itself, its premises and the claim's length allow."""
    every = {instance.statement for instance in slip.consequence.instances}
    premises = {statement for statement in every if not statement.convention}
    of_length = ERROR if claim.size >= SHORT else SUSPECT if slip.edit.rank == 0 and 0 < len(premises) < 3 else NONE
    if claim.size < LONG and len(premises) > 2:
        of_length = min(of_length, SUSPECT if len(premises) == 3 else NONE)
    if premises != every:  # the convention may be the fault
        of_length = min(of_length, SUSPECT if premises and claim.size >= LONG else NONE)
    of_premises = _of_premises(follower, claim, premises, slip.edit.is_blunt)
    return min(_of_text(claim, slip, premises), _of_edit(follower, claim, slip), of_premises, of_length)


def _of_text(claim: Statement, slip: Slip, premises: set[Statement]) -> int:
    chain, member, found = claim.chain, claim.member, slip.consequence
    derived, linked, new = cues.is_derived(chain, member), cues.is_linked(chain, member), cues.is_new(chain, member)
    is_loose = claim.left.is_loose or claim.right.is_loose or "operator" in found.claim.features
    is_loose |= _has_argument(claim.left) or _has_argument(claim.right)
    is_loose |= any(s.problem is not None and s.problem.kind == "Hamiltonian" for s in premises)
    repeats = len(premises) == 1 and found.view.step == "algebra" and _repeats(slip.mended, next(iter(premises)))
    is_blunt = slip.edit.is_blunt and (derived or claim.size >= LONG)
    if not premises and not (found.claim.used and (derived or is_blunt)):  # an identity, or an equation to solve
        same_symbols = slip.mended.left.symbols == slip.mended.right.symbols and claim.left.size > 3 < claim.right.size
        is_claim = same_symbols and (linked or (slip.edit.rank < 2 and claim.left.symbols == claim.right.symbols))
        is_claim |= linked and claim.size >= 2 * LONG and min(claim.left.size, claim.right.size) > SHORT
        is_claim &= not (is_loose and slip.edit.rank > 1)
        return NONE if not is_claim else SUSPECT if is_loose or (new and not linked) or slip.edit.rank > 1 else ERROR
    if is_blunt:
        return SUSPECT if is_loose or (new and not derived) or found.view.step == "undetermined coefficients" else ERROR
    if slip.edit.rank > 1 or member.sign == "\\approx":  # a term or a factor less may be a special case
        is_plain = derived and not new and not is_loose and len(premises) < 3 and found.view.step != "steady state"
        return SUSPECT if is_plain and (linked or not slip.edit.drops or len(slip.edit.tokens) == 1) else NONE
    if repeats and not linked:
        return SUSPECT if not new and (derived or slip.edit.rank == 0 or claim.size >= LONG) else NONE
    if new and not linked:
        return SUSPECT if slip.edit.is_blunt or (derived and claim.size >= LONG) else NONE
    return ERROR if derived and not is_loose and found.view.step != "undetermined coefficients" else SUSPECT


def _has_argument(side: Node) -> bool:
    """Whether a lone symbol in brackets is read as a factor, though it may be an argument."""
    factors = (factor for node in side.walk() if node.op == Op.MULTIPLY for factor in node.args[1:])
    return any(
        f.op == Op.GROUP and f.bare.op == Op.SYMBOL and f.tokens[0].text == "(" and not f.bare.subscript
        for f in factors
        if f.tokens
    )


def _of_edit(follower: Follower, claim: Statement, slip: Slip) -> int:
    """A symbol that the correction removes, and that no premise holds, more likely has a meaning that was missed."""
    held = {follower.name(s) for i in slip.consequence.instances for s in i.statement.symbols}
    kept = {follower.name(symbol) for symbol in slip.mended.symbols}
    lost = [symbol for symbol in claim.symbols if follower.name(symbol) not in kept | held]
    changed = (claim.left.symbols | claim.right.symbols) ^ (slip.mended.left.symbols | slip.mended.right.symbols)
    is_greek = all(key in LETTERS for key in changed or slip.edit.text.replace("\\,", "").split())
    if slip.edit.rank > 1 and (lost or (not slip.edit.drops and not (is_greek and claim.size >= LONG))):
        return NONE
    if slip.edit.drops and any(symbol.key == "d" for symbol in claim.symbols):
        return NONE  # the d may be a differential, and what is dropped its argument
    if any(member.node == slip.mended.right for member in claim.chain.members):
        return NONE  # it only closes a circle
    if slip.edit.swap is None:
        return ERROR
    old, new = slip.edit.swap
    if _role(follower, old) != _role(follower, new) or _role(follower, old) in ("index", "function"):
        return NONE
    alike = stem_key(spelled(old).stem) == stem_key(spelled(new).stem)
    if not lost:
        is_close = len(slip.consequence.instances) < 3 and not any(
            i.statement.problem for i in slip.consequence.instances
        )
        is_told = cues.is_derived(claim.chain, claim.member)
        return (
            ERROR
            if alike or (claim.size >= LONG and is_close)
            else SUSPECT
            if is_told or _role(follower, old) == "parameter"
            else NONE
        )
    if follower.is_rare(old):
        return ERROR if alike else SUSPECT
    return SUSPECT if claim.size >= LONG and not alike and not follower.is_determined(old, claim.chain) else NONE


def _role(follower: Follower, symbol: Node) -> str:
    roles, own = follower.roles, spelled(symbol)
    if symbol.key in roles.indices or symbol.key in ("t", "e"):
        return "index"
    if roles.kind(symbol) in roles.functions or (own.stem in roles.signatures and (own.primes or own.parts)):
        return "function"
    return "parameter" if roles.is_parameter(follower.name(symbol)) else f"variable {own.dots}"


def _of_premises(follower: Follower, claim: Statement, premises: set[Statement], is_blunt: bool) -> int:
    cited = follower.cited(claim)
    distances = [0 if (s.printed or s) in cited else follower.distance(s) for s in premises] or [0]
    stated = {(s.problem or s) for s in premises}
    after_arrow = any(arrow in claim.chain.lead for arrow in ARROWS) and claim.member is claim.chain.members[1]
    if len(stated) > MOST_PREMISES + 2 or (after_arrow and min(distances) > NEAR):
        return NONE
    problem = max((s.chain.order for s in premises if s.problem is not None), default=-1)
    if any(s.chain.order < problem and not follower.is_given(s) and s.problem is None for s in premises):
        return NONE  # an older result, mixed with a new problem
    if is_blunt:
        return ERROR if len(stated) <= (MOST_PREMISES if min(distances) <= FAR else 1) else SUSPECT
    if min(distances) > 2 * NEAR:
        return SUSPECT if len(stated) == 1 and min(distances) < 3 * FAR else NONE
    return SUSPECT if min(distances) > NEAR or max(distances) > FAR or len(stated) > MOST_PREMISES else ERROR


def _repeats(mended: Statement, premise: Statement) -> bool:
    """Whether it is an earlier statement written out again."""

    def letters(statement: Statement) -> list[str]:
        return sorted(symbol.value for symbol in statement.symbols)

    return (
        premise.problem is None and letters(mended) == letters(premise) and mended.left.symbols == premise.left.symbols
    )
