"""The statements so far, each with its standing and scope, and which of them may serve a claim together."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from enum import Enum, auto

from derive.check.kernel.step import Deviation
from derive.check.latex.chains import Chain
from derive.check.latex.syntax import Node, Op
from derive.check.latex.tokens import text_of
from derive.check.meaning.conditions import Condition, Optimisation
from derive.check.meaning.manuscript import Manuscript, family
from derive.check.meaning.ranges import literal
from derive.check.meaning.roles import is_variable, swapped_case, symbol_of
from derive.check.meaning.statements import Normal, Statement
from derive.check.proposers.hints import MAIN, sees

GIVEN_WHOLE = 1.4  # the lead of a formula for a part of a claim, such as a variance, however far back it stands
_GIVEN_WHOLE = (Op.OPERATOR, Op.EXPECTATION, Op.APPLY, Op.DERIVATIVE, Op.INTEGRAL)
MOST_PREMISES = 45  # statements that one claim is tried against
FOR_EACH_SYMBOL = 14  # the latest statements that hold it
NEAR = 4  # displays
AHEAD = 700  # characters after a display, within which a symbol that it uses may be defined

Leads = dict[Statement, float]  # how likely each is to be a premise, by nearness and citation


class Standing(Enum):
    ASSUMED = auto()
    VERIFIED = auto()
    OPEN = auto()  # it reads as derived, but was not followed
    ANNOUNCED = auto()  # it is derived later
    WRONG = auto()


@dataclass(eq=False)
class Fact:
    count: int  # of the displays before it
    scope: str
    standing: Standing = Standing.ASSUMED
    premises: tuple[Statement, ...] = ()  # that it follows from, if it is verified
    note: str = ""  # what is assumed in using it, if no display says that
    printed: Statement | None = None  # the display of which it is the correction
    defines: bool = False  # whether it only gives a new symbol its meaning
    deviations: tuple[Deviation, ...] = ()  # what its marks were taken to mean, if it is an expansion
    is_out_of_reach: bool = False  # whether it is open only because it is skipped, or beyond the kernel


class Ledger:
    def __init__(self, paper: Manuscript) -> None:
        self.paper, self.count, self.scope = paper, 0, MAIN
        self.facts: dict[Statement, Fact] = {}
        self.met: dict[str, Statement] = {}  # the first equation that holds each name
        self._meetings: list[tuple[str, Statement]] = []
        self.problems: list[Optimisation] = []
        self._normals: list[Statement] = []
        self._offered: set[Statement] = set()
        self._links = list(paper.links.values())
        self._place = {link.member: n for n, link in enumerate(self._links)}
        self._holding: dict[str, list[Statement]] = defaultdict(list)
        self._formulas: dict[str, list[Statement]] = defaultdict(list)  # by the name alone on the left
        self._parts: dict[Node, Statement] = {}  # the latest by its left side, where that is no lone symbol
        self._labelled: dict[str, list[Statement]] = defaultdict(list)
        self._clashes: dict[Statement, list[frozenset[Statement]]] = defaultdict(list)
        self._rivals: dict[Statement, list[Statement]] = {}
        self._roots: dict[Statement, frozenset[Statement]] = {}

    def __getitem__(self, statement: Statement) -> Fact:
        """One that has not been passed yet stands as an assumption."""
        return self.facts.get(statement) or Fact(self.count, self.scope)

    def add(self, statement: Statement, offered: bool = True, **known: object) -> Fact:
        """Record it. If it is `offered`, the search may use it from here on."""
        fact = self.facts.setdefault(statement, self[statement])
        vars(fact).update(known)
        if statement in self._roots:
            self._roots.clear()
        if (
            offered
            and statement not in self._offered
            and not (statement.chain.is_aside or statement.chain.is_conditional)
        ):
            self._offer(statement)
        return fact

    def _offer(self, statement: Statement) -> None:
        keys = {family(stem) for stem in statement.stems}
        self._offered.add(statement)
        self._normals += [statement] if isinstance(statement, Normal) else []
        if self[statement].standing != Standing.VERIFIED and not isinstance(statement, Condition):
            earlier = self._holding.get(family(statement.symbols[0].value), ()) if statement.symbols else ()
            contrasts = self.paper.cue(statement).contrasts
            self._rivals[statement] = [other for other in earlier if _are_rivals(other, statement, contrasts)]
        for key in keys:
            self._holding[key].append(statement)
        if statement.head is not None:
            self._formulas[statement.name(statement.head)].append(statement)
        if type(statement) is Statement and statement.left.bare.op in _GIVEN_WHOLE and statement.relation == "=":
            self._parts[statement.left.bare] = statement
        for label in filter(None, (*statement.row.labels, statement.row.number)):
            self._labelled[label].append(statement)
        for name in statement.names if statement.relation == "=" and not statement.chain.is_label else ():
            self.met.setdefault(name, statement)
            self._meetings.append((name, statement))

    def enter(self, scope: str) -> None:
        """Names that were first met in another variant are new again."""
        if scope != self.scope:
            self.scope = scope
            self.met = {name: s for name, s in reversed(self._meetings) if sees(scope, self[s].scope)}

    # What rests on what.

    def roots(self, statement: Statement) -> frozenset[Statement]:
        """The statements behind it that are not themselves verified, and the corrections."""
        if statement not in self._roots:
            fact = self[statement]
            own = [statement] if fact.standing != Standing.VERIFIED or fact.printed else []
            behind = fact.premises if fact.standing == Standing.VERIFIED else ()
            self._roots[statement] = frozenset(own).union(*map(self.roots, behind))
        return self._roots[statement]

    def behind(self, statements: Iterable[Statement], *standings: Standing) -> list[Statement]:
        roots = frozenset().union(*map(self.roots, statements))
        return in_order(root for root in roots if not standings or self[root].standing in standings)

    def forbid(self, together: Collection[Statement]) -> None:
        """These contradict each other."""
        for statement in together:
            self._clashes[statement].append(frozenset(together))

    def clash(self, statements: Iterable[Statement], rivals: bool = True) -> bool:
        """Whether they cannot serve together. Two versions of an equation count as that only with `rivals`."""
        roots = frozenset().union(*map(self.roots, statements))
        problems = {root.problem for root in roots if isinstance(root, Condition)}
        is_twice = len({problem.chain for problem in problems}) < len(problems)
        is_rival = rivals and any(other in roots for root in roots for other in self._rivals.get(root, ()))
        return is_twice or is_rival or any(each <= roots for root in roots for each in self._clashes.get(root, ()))

    def is_read_otherwise(self, statement: Statement, deviations: Sequence[Deviation]) -> bool:
        """Whether it was verified with another meaning for one of these marks."""
        meant = {each.symbol: each for each in self[statement].deviations if each.symbol in statement.dated}
        return any(meant.get(each.symbol, each) != each for each in deviations)

    def distance(self, statement: Statement) -> int:
        """How many displays ago it was stated."""
        return abs(self.count - self[statement].count)

    # Symbols.

    def fresh(self, claim: Statement) -> set[str]:
        """The names that no earlier equation holds, with or without a mark of a steady state or a deviation."""
        roles, found = self.paper.roles, set()
        for name in claim.names - self.met.keys():
            plain = re.sub(r"\\(bar|hat|tilde|check)\{([^{}]*)}", r"\2", roles.steady_name(name))
            is_function = any(at <= claim.position for at, _ in roles.signatures.get(name.partition("|")[0], ()))
            if not {plain, swapped_case(plain)} & self.met.keys() and not is_function:
                found.add(name)
        return found

    def formulas_for(self, head: Node, claim: Statement, scope: str | None = None) -> list[Statement]:
        """The earlier equations of its scope, or of another, with a symbol alone on their left, the latest first."""
        earlier = reversed(self._formulas.get(claim.name(head), ()))
        return [s for s in earlier if s is not claim and sees(scope or self.scope, self[s].scope)]

    def formulas_like(self, claim: Statement) -> list[Statement]:
        """The earlier statements of its scope that hold just its names, the latest first."""
        holding = min((self._holding.get(family(stem), []) for stem in claim.stems), key=len, default=[])
        return [s for s in reversed(holding) if s.names == claim.names and sees(self.scope, self[s].scope)]

    def corrections(self, statements: Collection[Statement]) -> list[Statement]:
        return [statement for statement, fact in self.facts.items() if fact.printed in statements]

    def ahead(self, claim: Statement) -> list[Statement]:
        """The definitions just after a display of the symbols that are new in it."""
        wanted, found = (
            claim.names - self.met.keys() - {claim.name(claim.head) if claim.head else ""},
            list[Statement](),
        )
        start = self._place.get(claim.member, len(self._links)) + 1
        for later in self._links[start : start + FOR_EACH_SYMBOL] if wanted else ():
            if later.position > claim.position + AHEAD:
                break
            name = later.name(later.head) if later.head is not None and literal(later.right) is None else None
            if isinstance(later, Normal) and later.names & wanted:
                found.append(later)
            elif name in wanted and (self.paper.cue(later).defines or found):
                found.append(later)
                wanted = (wanted | later.names - self.met.keys()) - {name}
        return found

    # Premises.

    def cited(self, claim: Statement) -> list[Statement]:
        words = f"{self.paper.cue(claim).words} {claim.chain.trail}"
        labels = (*re.findall(r"\(([^()\s]+)\)", words), *re.findall(r"ref\{([^{}]+)}", text_of(claim.row.tokens)))
        return [s for label in labels for s in self._labelled.get(label, ())[-12:] if s.chain is not claim.chain]

    def leads(self, claim: Statement) -> Leads:
        """The usable statements that share symbols with a claim, or with those that do."""
        cited, keys, scores = self.cited(claim), {family(stem) for stem in claim.stems}, Leads()

        def lead(statement: Statement) -> float:
            display = statement.chain.display
            near = 2.2 / (1 + self.distance(statement)) ** 0.6 * (0.5 if display.inline else 1)
            is_elsewhere = display.within[:1] != claim.chain.display.within[:1]
            return near + 1.5 * (statement in cited) - 0.3 * is_elsewhere - 0.5 * (statement.relation != claim.relation)

        for depth, most in enumerate((8, MOST_PREMISES)):
            met = [s for key in sorted(keys) for s in self._holding.get(key, ())[-FOR_EACH_SYMBOL // (1 + depth) :]]
            for statement in dict.fromkeys((*met, *cited)):
                if statement not in scores and self.is_usable(statement, claim, statement in cited):
                    own = {family(stem) for stem in statement.stems}
                    scores[statement] = lead(statement) + (2.5 - 1.5 * depth) * len(own & keys) / len(own or {0})
            best = sorted(scores, key=lambda statement: -scores[statement])[:most]
            keys |= {family(stem) for statement in best for stem in statement.stems}
        best += [
            s for s in self._normals[-2:] if not keys.isdisjoint(map(family, s.stems)) and self.is_usable(s, claim)
        ]
        best += [s for s in self._definitions(claim) if self.is_usable(s, claim)]
        links = (s for s in map(self.paper.links.get, claim.chain.members) if s and s in self._offered)
        best += [s for s in links if s is not claim and not self._would_hold_still(s, claim)]
        parts = [s for s in map(self._parts.get, claim.nodes) if s and self.is_usable(s, claim)]
        found = {statement: lead(statement) for statement in best} | {s: max(lead(s), GIVEN_WHOLE) for s in parts}
        return dict.fromkeys(self.ahead(claim), 2.0) | found

    def _definitions(self, claim: Statement) -> list[Statement]:
        """The latest chain that gives each of a claim's constants, however far back it is; and so for those in it."""
        found: list[Statement] = []
        for statements in ([claim], found):
            constants = sorted({name for statement in statements for name in statement.names - statement.dated})
            latest = (s for name in constants for s in self._formulas.get(name, ())[-1:] if not is_value(s))
            links = (self.paper.links.get(member) for s in latest for member in s.chain.members)
            found += [link for link in links if link in self._offered and link not in found]
        return found

    def in_the_text(self, statements: Sequence[Statement]) -> Leads:
        """The latest formulas of the text and the hints that bear on a claim and its premises, or on these."""
        keys, found = {family(stem) for statement in statements for stem in statement.stems}, Leads()
        for lead in (1.5, 0.8):
            for key in sorted(keys):
                inline = [s for s in self._holding.get(key, ()) if s.chain.display.inline]
                own = [s for s in inline if s.head is None or family(s.head.value) == key][-FOR_EACH_SYMBOL:]
                usable = (s for s in own if self.is_usable(s, statements[0]))
                found = {s: lead + bool(self[s].note) + 0.5 / (1 + self.distance(s)) for s in usable} | found
            keys = {family(stem) for statement in found for stem in statement.stems}
        return found

    def is_usable(self, statement: Statement, claim: Statement, is_cited: bool = False) -> bool:
        if statement is claim or not sees(self.scope, self[statement].scope) or claim in self.roots(statement):
            return False
        if isinstance(statement, Condition) and claim.right.has(Op.OPTIMUM):
            return False  # its choice is still open
        is_a_range = statement.chain.display.inline and (self[statement].note or not statement.dated)
        if statement.relation != "=" and claim.relation == "=" and (is_a_range or not may_bind(statement)):
            return False
        if self[statement].standing == Standing.ANNOUNCED and not is_cited:
            is_next = self.distance(statement) < NEAR and self.paper.cue(claim).is_step
            return is_next and not _is_proof_between(statement.chain, claim.chain)
        if _is_constancy(statement) and not (is_cited or self[statement].note or self.distance(statement) <= 1):
            return False
        if self._would_hold_still(statement, claim) or (not is_cited and self._is_left_behind(statement, claim)):
            return False
        values = (root for root in self.roots(statement) if is_value(root))
        return all(self._still_holds(value, claim, value is statement) for value in values)

    def _is_left_behind(self, statement: Statement, claim: Statement) -> bool:
        """Whether it rests on a supposition, from which the text has since turned to the general case."""
        if not self.paper.cue(claim).general:
            return False
        cues = (self.paper.cue(root) for root in self.roots(statement) if not self[root].note)
        return any(cue.new and not (cue.general or cue.defines) for cue in cues)

    def _would_hold_still(self, statement: Statement, claim: Statement) -> bool:
        """Whether it drops the date of its one variable, as B_k = exp(x_t) does, and the claim has another date of it.

        Taken at every date it would make that variable constant, which a mere name does not say.
        """
        own = statement.moving
        if statement.head is None or len(own) != 1 or statement.head in own or self[statement].note:
            return False
        return statement.name(*own) in map(claim.name, claim.moving - own)

    def _still_holds(self, value: Statement, claim: Statement, is_direct: bool) -> bool:
        """A parameter's value is a special case. It holds for a few lines, and for no claim that shows the symbol."""
        number, name = literal(value.right), value.name(symbol_of(value.left))
        if not claim.right.symbols and not claim.dated and claim.names != {name}:
            return True
        is_stale = value.chain.display.inline and not self[value].note and self.distance(value) >= NEAR
        if is_stale and is_direct and symbol_of(value.left).key in claim.right.symbols:
            return False
        if self[value].note or not self.paper.roles.is_parameter(name):
            is_level = number in (0, 1) and not (
                value.chain.display.inline and value.dated and not value.chain.is_label
            )
            return is_level or bool(self[value].note) or not is_direct or self.distance(value) < NEAR
        is_whole = number is not None and number.denominator == 1
        return name not in claim.names and (not is_direct or (is_whole and self.distance(value) < NEAR))


def in_order(statements: Iterable[Statement]) -> list[Statement]:
    return sorted(dict.fromkeys(statements), key=lambda s: (s.chain.order, s.chain.members.index(s.member), s.left.key))


def is_value(statement: Statement) -> bool:
    """Whether it gives a symbol a number."""
    is_plain = type(statement) is Statement and statement.relation == "="
    return is_plain and literal(statement.right) is not None and is_variable(statement.left, statement.roles)


def _is_constancy(statement: Statement) -> bool:
    """Whether the text says that a variable stands still. That is a special case, for the next display alone."""
    return statement.chain.display.inline and stands_still(statement)


def stands_still(statement: Statement) -> bool:
    """Whether it sets a variable to its own past or steady state, or its change to zero."""
    names = set(map(statement.roles.steady_name, statement.names))
    is_level = statement.left.op == statement.right.op == Op.SYMBOL and len(names) == 1
    is_unchanged = "\\Delta" in statement.left.symbols and len(names) == 2 and literal(statement.right) == 0
    return bool(statement.dated) and (is_level or is_unchanged)


def may_bind(statement: Statement) -> bool:
    """Whether it is a weak inequality in several symbols, as a budget is."""
    is_weak = statement.relation in ("\\leq", "\\geq") and len(statement.chain.members) == 2
    return is_weak and len(statement.names) > 2 and literal(statement.right) != 0


def _is_proof_between(earlier: Chain, later: Chain) -> bool:
    is_in_proof = later.display.theorem is not None and not later.display.announced
    return is_in_proof or earlier.display.within != later.display.within or "roof" in earlier.display.after


def _are_rivals(one: Statement, other: Statement, contrasts: bool) -> bool:
    """Whether they are two versions of one equation.

    They have the same left side, and either half of their terms in common, or words that set one against the other.
    """
    if one.left.bare != other.left.bare or one.right == other.right or isinstance(one, Condition):
        return False
    if literal(one.right) is not None and literal(other.right) is not None:
        return True
    mine, theirs = (set(s.right.bare.args if s.right.bare.op == Op.ADD else [s.right.bare]) for s in (one, other))
    if one.chain.display.inline and other.chain.display.inline and one.left.op == Op.SYMBOL:
        return one.chain is not other.chain  # a letter that the text uses twice, as a dummy
    if one.chain.is_label and other.chain.is_label:
        return True
    is_alike = 2 * len(mine & theirs) >= min(len(mine), len(theirs))
    return (is_alike or (contrasts and one.chain.display is not other.chain.display)) and one.chain is not other.chain
