"""Steps that the kernel is asked about in another form: a fair reading, a solution, or a special case."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice, product

from derive.check.causes import Undecided
from derive.check.corrections.edits import tex
from derive.check.kernel.step import Has
from derive.check.latex.chains import Chain, Member
from derive.check.latex.cursor import spelling
from derive.check.latex.syntax import Node, Op, number
from derive.check.meaning.conditions import Condition
from derive.check.meaning.fair_readings import fair_readings
from derive.check.meaning.manuscript import Manuscript
from derive.check.meaning.ranges import literal
from derive.check.meaning.roles import spelled
from derive.check.meaning.statements import Statement
from derive.check.meaning.steps import SOLUTION, SPECIAL_CASE
from derive.check.proposers.conventions import NEAREST, conventions, probabilities
from derive.check.proposers.drift import at_the_optimum, drifted
from derive.check.proposers.follower import Inference, Pursuit
from derive.check.proposers.labels import for_its_label
from derive.check.proposers.ledger import Leads, Ledger, Standing
from derive.check.proposers.methods import CITED

NO_BUBBLE = "no bubble: of the solutions, this one is meant"
MOST_TRIED = 3  # of each kind
BRIEF, LONGER = 8, 14  # the effort of a search for one of them, and of one with conventions


def indirectly(pursuit: Pursuit, leads: Leads) -> Inference | None:
    for way in (_read_otherwise, _solution, _forward_solution, _special_case, _labelled, _by_convention, _drifting):
        with suppress(Undecided):
            if found := next(filter(None, way(pursuit, leads)), None):
                return found
    return None


def _about(pursuit: Pursuit, claim: Statement) -> Pursuit:
    return replace(pursuit, claim=claim, attempts=[], refusals=[])


def sets_to_zero(claim: Statement) -> bool:
    """Whether its chain sets a derivative to zero."""
    first, last = claim.chain.members[0].node, claim.chain.members[-1].node
    is_derivative = len(claim.chain.members) == 3 and first is not None and first.bare.op == Op.DERIVATIVE
    return is_derivative and last is not None and literal(last) == 0


def is_a_condition(claim: Statement, ledger: Ledger) -> bool:
    """Whether it writes out a derivative that is set to zero, with no constant factor that the problem lacks.

    Such a factor would be idle in the condition, so a slip in it could not be seen.
    """
    if not sets_to_zero(claim) or claim.member is not claim.chain.members[1]:
        return False
    result, stated = claim.right.bare, {node for problem in ledger.problems[-3:] for node in problem.objective.walk()}
    factors = [each for each in result.args if result.op == Op.MULTIPLY and each.op in (Op.POWER, Op.DIVIDE, Op.GROUP)]
    is_later = "t+" in spelling(claim.chain.members[0].tokens)
    constants = (f for f in factors if f.symbols and all(k == "t" or claim.roles.is_parameter(k) for k in f.symbols))
    return all(each in stated or (is_later and each.args[0] in stated) for each in constants)


def _read_otherwise(pursuit: Pursuit, leads: Leads) -> Iterator[Inference | None]:
    """From the first side of its chain, past a faulty link; as a condition, up to a factor; or in another reading.

    That may be the reading of a premise that its hint names.
    """
    claim, members = pursuit.claim, pursuit.claim.chain.members
    before = pursuit.ledger.paper.links.get(members[members.index(claim.member) - 1])
    is_after_a_gap = before is not None and pursuit.ledger[before].standing in (Standing.WRONG, Standing.OPEN)
    lefts = [members[0].node] if is_after_a_gap and members[0].node is not None else []
    lefts += [number(0)] if is_a_condition(claim, pursuit.ledger) else []
    readings = [replace(claim, left=node) for node in lefts]
    others = [list(islice(fair_readings(side), MOST_TRIED)) or [side] for side in (claim.left, claim.right)]
    pairs = (pair for pair in product(*others) if pair != (claim.left, claim.right))  # both sides are read alike
    readings += [replace(claim, left=left, right=right) for left, right in pairs]
    written = {symbol.value for symbol in claim.symbols}
    theirs = {pair: None for s in leads if s in pursuit.named for pair in s.readings if pair[0].value in written}
    readings += [replace(claim, readings=(*claim.readings, *theirs))] if theirs.keys() - set(claim.readings) else []
    for reading in readings[:MOST_TRIED]:
        with suppress(Undecided):
            yield _about(pursuit, reading).followed({s: v for s, v in leads.items() if s is not before}, BRIEF)


def _solution(pursuit: Pursuit, leads: Leads) -> Iterator[Inference | None]:
    """A path in closed form does not follow from its law of motion, but satisfies it and starts where it says."""
    claim = pursuit.claim
    is_explicit = any(n.op in (Op.POWER, Op.FUNCTION) and "t" in n.args[-1].symbols for n in claim.right.walk())
    stems = [spelled(node).stem for node in claim.left.walk() if node.op == Op.SYMBOL]
    if not (is_explicit and stems and stems[0] in claim.roles.dated):
        return
    likely = (s for s in sorted(leads, key=lambda s: -leads[s]) if not isinstance(s, Condition))
    laws = [s for s in likely if _is_a_law_for(stems[0], s)]
    others = {s: lead for s, lead in leads.items() if stems[0] not in s.stems}
    names_its_start = stems[0] in {spelled(node).stem for node in claim.right.walk() if node.op == Op.SYMBOL}
    for law in laws[:MOST_TRIED]:
        found = _about(pursuit, law).followed(others | {claim: 3.0}, BRIEF, plain=True)
        if found is None or claim not in found.premises:
            continue
        is_discrete = names_its_start and not claim.roles.is_continuous(claim.position)
        if not is_discrete or _about(pursuit, replace(claim, at_origin=True)).followed(others, BRIEF, plain=True):
            premises = [law, *(s for s in found.premises if s is not claim)]
            yield replace(found, claim=claim, premises=premises, step=SOLUTION, assuming=["its initial value"])


def _forward_solution(pursuit: Pursuit, leads: Leads) -> Iterator[Inference | None]:
    """A formula for x_t does not follow from x_t = b E_t x_{t+1} + y_t, which allows bubbles, but satisfies it."""
    claim, ledger = pursuit.claim, pursuit.ledger
    laws = [s for s in sorted(leads, key=lambda s: -leads[s]) if looks_forward(s, claim)]
    others = {s: lead for s, lead in leads.items() if claim.head and claim.name(claim.head) not in s.names}
    raised = replace(claim, right=Node(Op.ADD, (claim.right, number(1))))  # with a unit root this would do as well
    for law in [each for each in laws if claim.dated <= each.dated][:1]:
        for stated in ([], *islice(conventions(law, others | {claim: 3.0}, ledger), 1)):
            found = _about(pursuit, law).followed(others | dict.fromkeys(stated, 1.0) | {claim: 3.0}, BRIEF, plain=True)
            rest = [s for s in found.premises if s is not claim] if found else []
            if found and claim in found.premises and pursuit.decided(law, [*rest, raised], found.method).fails:
                solved = replace(found, claim=claim, premises=[law, *rest], step=SOLUTION, assuming=[NO_BUBBLE])
                yield _with_hints(solved, stated, ledger)


def looks_forward(law: Statement, claim: Statement) -> bool:
    """Whether it gives a variable by its next value, where a claim gives that variable by others alone."""
    if type(law) is not Statement or claim.head is None or law.head != claim.head or claim.head not in claim.moving:
        return False
    own = [[s for s in each.right.walk() if s in each.moving and s.value == claim.head.value] for each in (law, claim)]
    return bool(own[0]) and not own[1] and all(s.subscript.endswith("t+1") for s in own[0])


def _is_a_law_for(stem: str, statement: Statement) -> bool:
    """Whether it ties a variable to its own rate of change, or to itself on another date. A fixed date will not do."""
    own = (node for node in statement.symbols if spelled(node).stem == stem and not node.subscript.isdigit())
    return len({(node.subscript, spelled(node).dots) for node in own}) > 1


def _special_case(pursuit: Pursuit, leads: Leads) -> Iterator[Inference | None]:
    """A symbol's earlier formula, in a limit or at a whole value that the paper names for one of its parameters."""
    claim, paper = pursuit.claim, pursuit.ledger.paper
    earlier = pursuit.ledger.formulas_for(claim.left, claim) if claim.left.op == Op.SYMBOL else []
    for links in (_up_to(s.chain, last, paper) for s in earlier[:2] for last in s.chain.members[:0:-1]):
        gone = {node for node in links[-1].symbols if node in links[-1].right.walk()} if links else set()
        gone = {node for node in gone if links[-1].name(node) not in claim.names}
        for symbol in gone if len(gone) == 1 else ():
            for value in paper.ranges.special_values(symbol.key, claim.chain)[:MOST_TRIED]:
                limit = Node(Op.LIMIT, (symbol, paper.formula(str(value)), links[-1].right))
                method = next(iter(pursuit.attempts)).method if pursuit.attempts else None
                if method and (found := pursuit.decided(replace(claim, left=limit), [], method)).holds:
                    given = [f"{symbol.key} = {value}"]
                    yield replace(found, claim=claim, premises=links, step=SPECIAL_CASE, assuming=given)


def _up_to(chain: Chain, member: Member, paper: Manuscript) -> list[Statement]:
    """The links by which a chain's first side equals a later one; none if one of them is no equation."""
    links = [paper.links.get(each) for each in chain.members[1 : chain.members.index(member) + 1]]
    found = [link for link in links if link is not None and link.relation == "=" and link.member.sign != "\\approx"]
    return found if len(found) == len(links) else []


def _formulas(claim: Statement, leads: Leads) -> Leads:
    """Those that give one of a claim's symbols, or a symbol of such a formula."""
    found, stems = Leads(), claim.stems
    for _ in range(2):
        found = {s: lead for s, lead in leads.items() if s.head is not None and spelled(s.head).stem in stems}
        stems = stems.union(*(s.stems for s in found))
    return found


def _drifting(pursuit: Pursuit, leads: Leads) -> Iterator[Inference | None]:
    """With the symbols of the claim, and of the premises that share them, read as earlier displays write them."""
    claim, ledger = pursuit.claim, pursuit.ledger
    near = [s for s in sorted(leads, key=lambda s: -leads[s])[:NEAREST] if type(s) is Statement]
    choices = frozenset[str]().union(*(s.problem.choices for s in leads if isinstance(s, Condition) and leads[s] > 1))
    readings = drifted(replace(claim, readings=()), near, ledger.paper) or at_the_optimum(claim, choices)
    if not readings or not set(claim.readings) <= set(readings):
        return
    values, read = {old.value for old, _ in readings}, Leads()
    for statement, lead in leads.items():
        if type(statement) is Statement and any(symbol.value in values for symbol in statement.symbols):
            copy = replace(statement, readings=(*statement.readings, *readings))
            ledger.add(copy, offered=False, standing=Standing.VERIFIED, premises=(statement,))
            statement = copy
        read[statement] = lead
    read |= dict.fromkeys(probabilities(claim, leads, ledger), CITED)
    if found := _about(pursuit, replace(claim, readings=readings)).followed(read):
        yield replace(found, hints=[f"read ${tex(old)}$ as ${tex(new)}$" for old, new in readings])


def _labelled(pursuit: Pursuit, leads: Leads) -> Iterator[Inference | None]:
    if labelled := for_its_label(pursuit.claim, leads, pursuit.ledger):
        own = _about(pursuit, pursuit.claim)
        own.named |= {s for s in labelled if pursuit.named.intersection(pursuit.ledger[s].premises) and s not in leads}
        yield own.followed(labelled, LONGER)
        pursuit.attempts += own.attempts[-1:]


def _by_convention(pursuit: Pursuit, leads: Leads) -> Iterator[Inference | None]:
    for stated in islice(conventions(pursuit.claim, leads, pursuit.ledger), MOST_TRIED):
        own, found = _about(pursuit, pursuit.claim), None
        if any(Has.INFINITE in s.has for s in _formulas(pursuit.claim, leads)):  # few premises fit in such a world
            found = own.followed(_formulas(pursuit.claim, leads) | dict.fromkeys(stated, 1.0), BRIEF, plain=True)
        lead = CITED if any(s.differentiated for s in stated) else 1.0  # so that its derivative is taken
        if found := found or own.followed(leads | dict.fromkeys(stated, lead), LONGER, plain=lead < CITED):
            yield _with_hints(found, stated, pursuit.ledger)
        pursuit.attempts += own.attempts[-1:]


def _with_hints(found: Inference, supposed: Sequence[Statement], ledger: Ledger) -> Inference:
    notes = (ledger[s].note for s in supposed if s in found.premises)
    return replace(found, hints=[f"given ${note}$" for note in notes if " = " in note])
