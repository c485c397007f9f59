"""Whether a display that fails, and has no hint, was meant to follow. It may instead be a variant or an assumption."""

from __future__ import annotations

import re
from collections import Counter

from derive.check.corrections.edits import Slip, is_constant
from derive.check.kernel.calculus import INNOVATION
from derive.check.kernel.step import Fails, Has, Kind
from derive.check.latex.syntax import Node, Op
from derive.check.meaning.conditions import Condition, Multiplier
from derive.check.meaning.manuscript import family
from derive.check.meaning.roles import plain_arguments, swapped_case
from derive.check.meaning.statements import Statement
from derive.check.proposers.indirect import looks_forward
from derive.check.proposers.ledger import NEAR, Standing, is_value
from derive.check.proposers.methods import notation_of
from derive.check.verdicts.inquiry import Inquiry

SMALL = 3.5  # the cost of a correction: about three things changed
SHORT, LONG = 7, 12  # nodes; a short equation is one change from some consequence by chance
MOST_SOURCES = 4
_RATE = re.compile(r"([rgni]|\\pi)(\^\{[^{}]*})?")
_OPERATORS = (Op.SUM, Op.PRODUCT, Op.LIMIT, Op.AT, Op.DERIVATIVE, Op.INTEGRAL)


def has_open_premise(it: Inquiry) -> bool:
    """So does an open link before it count, and a premise that rests on an error if no small slip explains it."""
    is_unexplained = it.correction is None or it.correction.cost > SMALL
    is_tainted = is_unexplained and bool(it.ledger.behind(it.premises, Standing.WRONG))
    before = it.ledger.paper.links.get(it.chain.members[it.chain.members.index(it.member) - 1])
    is_tainted |= (
        it.is_hinted and before is not None and it.ledger[before].standing == Standing.OPEN and it.is_open(before)
    )
    resting = [*it.premises, *(it.tried if it.is_hinted and is_unexplained else ())]
    return it.fails and not it.corroborated and (is_tainted or any(map(it.is_open, resting)))


def lacks_a_premise(it: Inquiry) -> bool:
    """Under a hint, a small slip among its own symbols is an error. Any other failure may come of a missing premise."""
    if not (it.is_hinted and it.fails and it.claim) or _is_among_its_symbols(it):
        return False
    is_beside_the_point = it.hint.sources and all(s.chain.display.inline for s in it.premises)
    if (
        _overlooks_the_text(it)
        or _overlooks_the_words(it)
        or _overlooks_a_hint(it, it.claim)
        or (is_beside_the_point and it.premises)
    ):
        return True
    if it.correction is None or is_beside_the_point:
        return bool(it.left_over) or _is_left_open(it.claim, it)
    return bool(_lost(it)) and (it.correction.slip >= Slip.TERM or (_has_a_stranger(it) and not _is_a_misprint(it)))


def _is_a_misprint(it: Inquiry) -> bool:
    """Whether one constant of its premises mends it, in place of a letter that the paper has nowhere else.

    The same letter without its label, or in its variant form, may be only a looser notation.
    """
    if it.claim is None or it.derivation is None or (mended := it.derivation.mended) is None:
        return False
    before, after = Counter(it.claim.symbols), Counter(mended.symbols)
    old, new = list((before - after).elements()), list((after - before).elements())
    if len(old) != 1 or len(new) != 1 or mended.size != it.claim.size or not is_constant(new[0], mended.roles):
        return False
    letters = {family(symbol.value).replace("\\var", "\\") for symbol in (*old, *new)}
    return len(letters) == 2 and is_constant(old[0], mended.roles) and it.ledger.paper.is_stray(old[0])


def _is_left_open(claim: Statement, it: Inquiry) -> bool:
    """Whether its premises only name one of its symbols, allow a bubble, or leave the mean of a shock unstated."""
    naming = [s for s in it.premises if s.chain is it.chain and it.ledger[s].defines]
    held = frozenset[str]().union(*(s.names for s in it.premises if s not in naming))
    if any(s.names & claim.names - held for s in naming) or any(looks_forward(s, claim) for s in it.premises):
        return True
    has_a_shock = any(map(INNOVATION.match, held - claim.names))
    return has_a_shock and any(Has.EXPECTATION | Has.INFINITE in s.has for s in it.premises)


def _overlooks_the_words(it: Inquiry) -> bool:
    """Whether they name a special case that no hint gives, or an optimum whose conditions the step does not use."""
    if it.cue.narrows and not it.hint.given and (not it.correction or it.correction.slip >= Slip.TERM or _gained(it)):
        return True
    is_unused = not any(isinstance(s, Condition) for s in it.premises)
    is_first = it.cue.names_an_optimum and all(it.ledger[s].standing == Standing.ASSUMED for s in it.premises)
    return (it.names_a_problem or is_first) and is_unused and bool(_lost(it) or not it.correction)


def _overlooks_a_hint(it: Inquiry, claim: Statement) -> bool:
    """Whether one gives an equation among its symbols alone, and the step does not use that."""
    given = (s for s, fact in it.ledger.facts.items() if fact.note and s.chain.display.inline and s.relation == "=")
    return any(s.names <= claim.names and s not in it.premises and it.ledger.is_usable(s, claim) for s in given)


def _is_among_its_symbols(it: Inquiry, cost: float = SMALL) -> bool:
    """Whether a number, a factor or a date mends it at such a `cost`, and no symbol comes or goes."""
    if it.correction is None or it.correction.slip > Slip.DATE or it.correction.cost > cost:
        return False
    return not (_gained(it) or _lost(it))


def misreading(it: Inquiry) -> str:
    """What may be misread, where no small slip explains a failure: a logarithm, a function or a deviation."""
    if not (it.is_hinted and it.fails and it.derivation) or (it.correction and it.correction.cost <= SMALL):
        return ""
    statements = [it.derivation.claim, *(s for s in it.premises if type(s) is Statement)]
    nodes = [node for statement in statements for node in statement.nodes]
    calls = [node.args[0] for node in nodes if plain_arguments(node, statements[0].roles)]
    bare = {node.key for node in nodes if node.op == Op.SYMBOL and not any(node is call for call in calls)}
    merged = dict(notation_of(it.derivation.method).noted)
    if both := [call.key for call in calls if call.key in bare and call.value not in merged]:
        return f"it fails if {both[0]} without its arguments is another symbol than {both[0]} with them"
    if any(node.op == Op.GROUP and node.is_loose and node.bare.op == Op.FUNCTION for node in nodes):
        return "it fails as it is read, but no brackets show how far the argument of a logarithm or function reaches"
    lower = (d for d in it.derivation.method.deviations if d.variable == swapped_case(d.symbol))
    if not it.correction and any(deviation.symbol in statements[0].names for deviation in lower):
        return "it fails if each small letter is the deviation of its capital, and not of a real value or a ratio"
    if isinstance(it.result, Fails) and it.result.has & (Has.FUNCTION | Has.DERIVATIVE) and not it.correction:
        return "it fails, but its functions or derivatives may have a property that no premise states"
    return ""


def _conventions(it: Inquiry) -> list[Statement]:
    """The premises that were supposed for it, and that neither the paper nor a hint states."""
    return [s for s in it.premises if it.ledger[s].note and not isinstance(s, Multiplier) and s.chain is it.chain]


def other_convention(it: Inquiry) -> str:
    """What may be meant otherwise: a symbol that is not defined, a prime, or a difference on its left side."""
    if not it.fails or it.claim is None or not it.premises:
        return ""
    if (supposed := _conventions(it)) and (it.correction is None or _gained(it)):
        return f"it fails if {it.ledger[supposed[0]].note}, which the paper does not say"
    left, mended = it.claim.left, it.derivation.mended if it.derivation else None
    if left.op == Op.SYMBOL and "'" in left.value and not any("'" in n.value for s in it.premises for n in s.symbols):
        return "it fails if its prime marks the next period, and no derivative"
    is_redated = it.correction and it.correction.slip == Slip.DATE and mended and mended.right == it.claim.right
    return "it fails if its difference looks back" if is_redated and "\\Delta" in left.symbols else ""


def may_be_approximate(it: Inquiry) -> bool:
    """Whether it lacks only a product of two rates; or has the sign of an approximation, and lacks only a 1 + r."""
    if it.claim is None or it.derivation is None or not it.fails:
        return False
    mended, is_approximate = it.derivation.mended, it.member.sign == "\\approx" and it.claim.rounding is None
    if it.correction is None or mended is None or it.correction.cost > 2 * SMALL:
        return is_approximate and it.is_hinted and it.derivation.method.kind == Kind.ALGEBRA
    new = (node for node in mended.nodes if node not in it.claim.nodes)
    pairs = [(node.op, *node.args) for node in new if len(node.args) == 2 and _RATE.fullmatch(node.args[1].value)]
    is_gross = is_approximate and any(op == Op.ADD and first.value == "1" for op, first, _ in pairs)
    is_a_product = any(op == Op.MULTIPLY and _RATE.fullmatch(first.value) for op, first, _ in pairs)
    return is_gross or (is_a_product and all(_RATE.fullmatch(symbol.value) for symbol in it.claim.symbols))


def may_be_independent(it: Inquiry) -> bool:
    return re.search(r"(?i)independen|uncorrelat|orthogonal|i\.i\.d", it.chain.display.before) is not None


def is_a_variant(it: Inquiry) -> bool:
    """Whether it gives the left side of its only premise another formula, after words that name no operation."""
    stated = [premise for premise in it.premises if not premise.chain.display.inline]
    if not it.fails or it.claim is None or len(stated) != 1 or stated[0] in it.cited or it.cue.is_mere_algebra:
        return False
    is_same_form = it.derivation is not None and it.derivation.method.kind == Kind.ALGEBRA
    is_near = it.distance(stated[0]) <= NEAR  # further on, it may be a summary that is meant to repeat it
    return is_same_form and is_near and stated[0].left.bare == it.claim.left.bare and stated[0].chain is not it.chain


def is_redated(it: Inquiry) -> bool:
    """Whether it is its only premise with one variable a period earlier or later throughout, as a stock may be."""
    if not it.fails or it.claim is None or len(it.premises) != 1 or it.cue.linked:
        return False
    mine, theirs = it.claim.symbols, it.premises[0].symbols
    moved = [(a, b) for a, b in zip(mine, theirs, strict=False) if a.key != b.key]
    is_alike = [symbol.value for symbol in mine] == [symbol.value for symbol in theirs]
    if not is_alike or len({a.key for a, _ in moved}) < 2 or len(stems := {a.value for a, _ in moved}) != 1:
        return False
    return len(moved) == sum(symbol.value in stems for symbol in mine)


def is_slip(it: Inquiry) -> bool:
    """Cited premises allow any small correction. Near ones allow only a change among the claim's own symbols."""
    if it.correction is None or not (it.premises and it.cue.is_step and _is_plain(it)) or it.cue.renames:
        return False
    if _has_a_stranger(it) or has_open_premise(it) or _overlooks_the_text(it) or _leans_on_a_remark(it):
        return False
    if _spreads_a_left_over(it):
        return False
    if _is_cited(it):
        is_named = it.correction.slip < Slip.SYMBOL or any(s in it.cited for s in it.premises)
        is_vouched = any(s in it.cited for s in it.premises) and not it.cue.is_at_rest
        is_special = _gained(it) and (it.correction.slip >= Slip.TERM or not is_vouched)
        return it.correction.cost <= SMALL and is_named and not (_lost(it) or is_special)
    is_few = len(_sources(it)) <= (MOST_SOURCES if _size(it) >= LONG else 2) and _size(it) >= SHORT
    is_few |= _only_rearranges(it) and it.correction.slip == Slip.NUMBER and it.correction.cost < SMALL / 3
    return is_few and _is_among_its_symbols(it) and _is_near(it)


def is_near_miss(it: Inquiry) -> bool:
    """One thing would have to change, among the claim's own symbols, for it to follow from a few near displays."""
    if it.correction is None or _size(it) < SHORT or not 0 < len(_sources(it)) <= MOST_SOURCES:
        return False
    if _lost(it) or _has_a_stranger(it) or any(s.chain is it.chain and it.is_open(s) for s in it.premises):
        return False
    if it.cue.is_step and _is_cited(it):
        return it.correction.cost <= SMALL / 2
    is_plausible = it.cue.is_step or (not it.cue.new and _size(it) >= LONG)
    return is_plausible and _is_among_its_symbols(it, SMALL / 3) and _is_near(it)


def is_mislabelled(it: Inquiry) -> bool:
    return it.chain.is_label and _is_among_its_symbols(it, SMALL / 2)


def is_false_identity(it: Inquiry) -> bool:
    """Arithmetic, a sum or a limit beside its result, or two sides in the same symbols, from definitions alone."""
    claim = it.claim
    if claim is None or it.correction is None or it.cue.structured or not _is_plain(it):
        return False
    if not all(is_value(premise) or it.ledger[premise].defines for premise in it.premises):
        return False
    if it.derivation is not None and it.derivation.method.kind == Kind.EXPANSION:
        return it.cue.is_step and it.correction.cost <= SMALL and it.correction.slip < Slip.TERM
    if not claim.right.symbols and (claim.rounding is not None or not claim.left.symbols):
        is_reported = it.cue.is_step or claim.member.sign == "\\approx" or not claim.left.symbols
        return (
            is_reported
            and it.correction.slip < Slip.TERM
            and (it.cue.linked or not it.cue.new)
            and all(_is_sure(it, s) for s in it.premises)
        )
    if it.cue.conditional or (it.cue.new and not it.cue.linked) or any(map(is_value, it.premises)):
        return False
    left, right = (_constants(claim, side) for side in claim.parts())
    if claim.left.has(*_OPERATORS) and not claim.right.has(Op.DERIVATIVE):
        left |= {key for premise in it.premises for key in premise.right.symbols}
        return right <= left and (bool(right) or claim.left.bare.op == Op.LIMIT) and not claim.dated
    is_small = it.correction.slip <= (Slip.FACTOR if it.cue.linked else Slip.NUMBER) and _size(it) >= SHORT + 2
    return left == right and is_small and (it.cue.linked or not claim.dated)


def _constants(claim: Statement, side: Node) -> set[str]:
    return {node.key for node in side.walk() if node.op == Op.SYMBOL and node in claim.symbols}


def _is_sure(it: Inquiry, premise: Statement) -> bool:
    """Whether it is no value, or the only one stated for its symbol, or has just been stated."""
    stated = it.ledger.paper.ranges.values.get(premise.left.key, ())
    return not is_value(premise) or len({value for _, value in stated}) == 1 or it.distance(premise) <= 1


def _only_rearranges(it: Inquiry) -> bool:
    """Whether it has just the symbols of the display before, its only premise, and the words bring in nothing."""
    is_next = len(it.premises) == 1 and it.distance(it.premises[0]) <= 1 and it.cue.is_mere_algebra
    return is_next and it.claim is not None and len(it.claim.names) > 2 and it.claim.names == it.premises[0].names


def names_a_coefficient_wrongly(it: Inquiry) -> bool:
    """Whether it gives a coefficient of the display just before, which a small correction would make follow."""
    return it.completes is not None and it.correction is not None and it.correction.cost <= SMALL and not _lost(it)


def _size(it: Inquiry) -> int:
    return it.claim.size if it.claim else 0


def _is_plain(it: Inquiry) -> bool:
    """Whether nothing in the step is itself a guess: the reach of a bracket, a convention or a Hamiltonian's form."""
    if it.claim is None or it.derivation is None or it.derivation.method.kind == Kind.COEFFICIENTS:
        return False
    notation = notation_of(it.derivation.method)
    if notation.noted or notation.ranging:
        return False
    hamiltonians = (isinstance(s, Condition) and s.problem.kind == "Hamiltonian" for s in it.premises)
    roles = it.claim.roles
    calls = (n for s in (it.claim, *it.premises) for n in s.nodes if n.op == Op.CALL and not roles.is_call(n))
    if any(n.args[1].bare.op == Op.SYMBOL and not roles.is_mark(n.args[1]) for n in calls):
        return False  # a lone symbol in brackets is read as a factor, though it may be an argument
    if it.ledger.paper.has_plain_differentials and any("d" in s.names for s in (it.claim, *it.premises)):
        return False  # it is read as a factor, though it may be a differential
    transposes = (n.op == Op.POWER and n.args[1].key == "T" for n in it.claim.nodes)
    curved = [side.has(Op.FUNCTION) or "e" in side.symbols for side in it.claim.parts()]
    if curved[0] != curved[1] and it.cue.linked and it.correction is not None and it.correction.slip > Slip.NUMBER:
        return False  # it may be an approximation that is written with an equals sign
    return not (
        it.claim.left.is_loose or it.claim.right.is_loose or any((*_conventions(it), *hamiltonians, *transposes))
    )


def _sources(it: Inquiry) -> set[object]:
    """The displays among its premises. A problem with its constraints counts as one."""
    problems = {s.problem for s in it.premises if isinstance(s, Condition)}
    constraints = [constraint for problem in problems for constraint in problem.constraints]
    others = (s for s in it.premises if not isinstance(s, Condition) and s not in constraints)
    return {*problems, *(s.chain for s in others if not s.chain.display.inline)} or {*it.premises[:1]}


def _is_near(it: Inquiry) -> bool:
    return min(map(it.distance, it.premises), default=0) <= NEAR or any(s in it.cited for s in it.premises)


def _is_cited(it: Inquiry) -> bool:
    """Whether the text or the chain names its premises, apart from definitions and the display just before."""
    named = [s for s in it.premises if (it.ledger[s].printed or s) in it.cited or s.chain is it.chain]
    others = (s for s in it.premises if s not in named and not (it.ledger[s].defines or s.chain.display.inline))
    return (bool(named) or it.cue.linked) and all(it.distance(s) <= 1 or _is_put_in(it, s) for s in others)


def _is_put_in(it: Inquiry, premise: Statement) -> bool:
    """Whether it is the paper's only formula for a constant that a later link of a chain replaces."""
    head, claim = premise.chain.head, it.claim
    if head is None or claim is None or claim.dated or head.key not in claim.left.symbols - claim.right.symbols:
        return False
    return it.cue.linked and len({each.chain for each in it.ledger.formulas_for(head, claim)}) == 1


def _overlooks_the_text(it: Inquiry) -> bool:
    """Whether the words before it give one of its symbols a value, or relate some, and the step does not use that."""
    if (claim := it.claim) is None:
        return False
    near = (s for s in it.ledger.facts if s.chain.display.inline and 0 <= it.chain.order - s.chain.order < NEAR)
    unused = (s for s in near if s.relation == "=" and it.distance(s) <= 1 and not it.ledger[s].note)
    unused = (s for s in unused if s not in it.premises and not s.chain.is_label)
    return any(s.names <= claim.names if s.right.symbols else s.stems & claim.stems for s in unused)


def _leans_on_a_remark(it: Inquiry) -> bool:
    """Whether a formula in the text, which is never checked, gives a variable's steady state. It may hold the slip."""
    remarks = (s for s in it.premises if s.chain.display.inline and not (it.ledger[s].note or it.ledger[s].defines))
    return any(s.head is not None and not s.dated and s.name(s.head) in s.roles.names for s in remarks)


def _spreads_a_left_over(it: Inquiry) -> bool:
    """Whether the correction repeats, in several places, a symbol that no premise holds. Its premise was missed."""
    if (found := it.derivation) is None or found.mended is None:
        return False
    before, after = (sum(s.name(n) in found.unheld for n in s.symbols) for s in (found.claim, found.mended))
    return after > before + 1


def _has_a_stranger(it: Inquiry) -> bool:
    """Whether it holds a symbol that no earlier equation does, and so may say something new."""
    return it.derivation is not None and not it.derivation.unheld.isdisjoint(it.unmet)


def _gained(it: Inquiry) -> frozenset[str]:
    """The symbols that the correction brings in. The claim may be about a special value of them."""
    mended = it.derivation.mended if it.derivation else None
    return mended.names - it.claim.names if mended and it.claim else frozenset()


def _lost(it: Inquiry) -> frozenset[str]:
    """The symbols that the correction removes and no premise holds. They may have a meaning that was missed."""
    mended = it.derivation.mended if it.derivation else None
    if not (mended and it.claim and it.derivation):
        return frozenset()
    held = frozenset[str]().union(*(premise.names for premise in it.premises))
    lost = it.claim.names - mended.names - held
    if it.is_hinted and it.derivation.method.kind in (Kind.STEADY_STATE, Kind.EXPANSION):  # there K* is K at rest
        return frozenset(name for name in lost if it.claim.roles.steady_name(name) not in held)
    return lost
