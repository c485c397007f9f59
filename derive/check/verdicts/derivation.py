"""The verdict on a statement, from what it follows from. docs/checking.md gives the rules."""

from __future__ import annotations

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from itertools import islice

import numpy as np

from derive.check.inference.comparison import TooSlow, time_limit
from derive.check.inference.conventions import by_convention
from derive.check.inference.fair_readings import fair_readings
from derive.check.inference.follower import Follower, Outcome
from derive.check.inference.generic_point import DIGITS
from derive.check.inference.search import Attempt, Search
from derive.check.inference.solutions import solution
from derive.check.inference.statements import Statement
from derive.check.inference.verification import NO_UNCERTAINTY, Consequence
from derive.check.latex.chains import Chain
from derive.check.latex.names import is_unknown
from derive.check.latex.syntax import Op, Undecided, contained, number
from derive.check.meaning.ranges import literal
from derive.check.meaning.roles import is_variable, swapped_case, symbol_of
from derive.check.repair.mend import edited
from derive.check.repair.slips import slips
from derive.check.verdicts import cues
from derive.check.verdicts.evidence import evidence
from derive.check.verdicts.findings import Finding, Suspicion

NUMERICALLY = f"checked numerically, to {DIGITS} digits at random points"
NO_PREMISES = "it does not follow from the displays before it, and may be an assumption"
NOT_FOLLOWED = "it reads as derived, but no premises were found for it"
HARDER = 45  # premises that are tried before an alarm is raised
SMALLEST_EXPLAINED = 5  # nodes; a shorter equation is one edit from a consequence by chance


class DerivationJudge:
    def __init__(self, follower: Follower) -> None:
        self.follower = follower
        self.findings: dict[Statement, Finding] = {}
        self._announced: set[Statement] = set()  # definitions that an earlier display has used

    def reviewed(self, claim: Statement, alone: Finding, by_model: bool) -> Finding:
        """The verdict on a link, given the one that it has `alone` or, if it is bound to one, `by_model`."""
        finding = alone
        is_tainted = not by_model and any(s.origins and s.row in alone.premises for s in self.findings)
        is_settled = (
            (alone.verdict == "holds" and not is_tainted)
            or alone.step == "special case"
            or (alone.is_error and by_model)
            or "noise" in alone.reason
        )
        if not (
            is_settled or claim.binding or claim.left.has(Op.OPTIMUM, Op.CASES) or claim.right.has(Op.OPTIMUM, Op.CASES)
        ):
            try:
                with time_limit(), contained(), np.errstate(all="ignore"):
                    found = self._judged(claim)
                if alone.verdict == "holds":
                    finding = found if found.verdict == "inherited" else alone
                elif found.verdict == "holds" or not (alone.is_error or (by_model and found.is_error)):
                    finding = (
                        found if found.verdict != "unchecked" or found.suspect or not alone.is_particular else alone
                    )
            except Undecided as error:
                if alone.verdict == "unchecked" and not alone.is_particular:
                    alone.reason = str(error)
            except TooSlow:
                pass
        if claim.binding and finding.verdict == "unchecked" and self.follower.is_constraint(claim):
            finding.verdict, finding.reason = "definition", "it states a constraint"
        if finding.step == "special case" and finding.is_error:
            claim.origins = tuple(o for s in self.findings if s.chain in finding.sources for o in s.origins)
        elif finding.is_error and not claim.origins:
            claim.origins = (claim,)
        elif not finding.is_error:
            claim.origins = ()
        if finding.verdict == "definition":
            self.follower.defines(claim)
        self.findings[claim] = finding
        return finding

    def _judged(self, claim: Statement) -> Finding:
        chain, follower, member = claim.chain, self.follower, claim.member
        heads = [
            side
            for side in (claim.left, claim.right)
            if is_variable(side, follower.roles) or side.op in (Op.CALL, Op.APPLY)
        ]
        fresh = follower.fresh(claim)
        names_it = any(follower.name(symbol_of(side)) in fresh for side in heads if symbol_of(side).op == Op.SYMBOL)
        is_condition = bool(follower.problems) and chain.order - follower.problems[-1].chain.order < 25
        if claim in self._announced or _marks_a_variable(follower, claim) or (names_it and not is_condition):
            return Finding(chain, member, "definition", "it defines a symbol")
        outcome = follower.follow(claim)
        if outcome.consequence is None:
            outcome = self._otherwise(claim, outcome)
        if outcome.consequence is not None:
            return self._following(claim, outcome.consequence)
        if _is_stationary(claim) and claim.left is not chain.members[0].node:
            return Finding(chain, member, "definition", "it sets a derivative to zero, as at an optimum")
        if not names_it and (found := self._faulty(claim, outcome)):
            return found
        if follower.is_constraint(claim):
            return Finding(chain, member, "definition", "it states a constraint")
        is_derived = cues.is_derived(chain, member) and not cues.is_new(chain, member)
        is_first = bool(heads) and heads[0] is claim.left and member is chain.members[1]
        if (
            names_it
            or member.sign == "\\equiv"
            or (member is not chain.members[1] and not fresh <= {follower.name(n) for n in claim.left.walk()})
            or (is_first and not is_derived and (fresh or not follower.is_determined(heads[0], chain)))
            or (is_first and len(chain.members) > 2 and not follower.is_determined(heads[0], chain))
        ):
            return Finding(chain, member, "definition", "it defines a symbol, or states a model")
        return Finding(chain, member, "unchecked", NOT_FOLLOWED if is_derived else NO_PREMISES)

    def _otherwise(self, claim: Statement, outcome: Outcome) -> Outcome:
        """From the errors before it as printed, from suspects as they should be, or in another fair reading."""
        follower = self.follower
        printed = follower.premises(claim, as_printed=True)
        if printed.keys() != follower.premises(claim).keys() and (other := follower.follow(claim, printed)).consequence:
            return other
        first = claim.chain.members[0].node
        firsts = [first] if first is not None and first is not claim.left and self._follows_a_gap(claim) else []
        firsts += [number(0)] * (_is_stationary(claim) and claim.left is first)  # a condition, up to a factor
        lefts = [replace(claim, left=node) for node in (*firsts, *fair_readings(claim.left))]
        for reading in islice((*lefts, *(replace(claim, right=node) for node in fair_readings(claim.right))), 3):
            with suppress(Undecided):
                if (other := follower.follow(reading, effort=8)).consequence is not None:
                    return other
        outcome.consequence = solution(follower, claim) or by_convention(follower, claim, outcome.attempts)
        return outcome

    def _follows_a_gap(self, claim: Statement) -> bool:
        """Whether the link before it in its chain is in error or in doubt, so that it may go back to the first side."""
        members = claim.chain.members
        before = self.follower.links.get(members[members.index(claim.member) - 1])
        found = self.findings.get(before) if before else None
        return found is not None and (found.is_error or found.suspect is not None)

    def _premises(self, claim: Statement, found: Consequence) -> list[Statement]:
        stated = (i.statement.printed or i.statement for i in found.instances if not i.statement.convention)
        return [s for s in dict.fromkeys((*stated, *found.solves)) if s is not claim]

    def _cite(self, finding: Finding, claim: Statement, found: Consequence) -> None:
        premises = self._premises(claim, found)
        stated = [c for s in premises if s.problem is not None and s.multiplier is None for c in s.problem.constraints]
        used: Iterable[Chain] = (c for instance in (found.claim, *found.instances) for c in instance.used)
        cited = [(s.chain.order, s.row) for s in (*premises, *stated)] + [(chain.order, chain.row) for chain in used]
        finding.premises = list(dict.fromkeys(row for _, row in sorted(cited, key=lambda pair: pair[0])))
        finding.step = _step(found)

    def _following(self, claim: Statement, found: Consequence) -> Finding:
        finding = Finding(
            claim.chain, claim.member, "holds", "proved" if found.proved else NUMERICALLY, proved=found.proved
        )
        self._cite(finding, claim, found)
        macros = sorted({symbol.value for symbol in claim.symbols if is_unknown(symbol.value)})
        conventions = list(dict.fromkeys(filter(None, (each.statement.convention for each in found.instances))))
        finding.assuming = found.assuming + conventions + [f"{name} is a symbol" for name in macros]
        statements = [instance.statement for instance in found.instances]
        self._announced |= {s for s in statements if s.chain.order > claim.chain.order}
        if found.splits and _expectations_apart(claim) > max(map(_expectations_apart, statements), default=0):
            reason = "it follows only if there is no uncertainty, since it takes an expectation apart"
            finding.verdict, finding.reason, finding.proved = "unchecked", reason, False
            finding.assuming.remove(NO_UNCERTAINTY)
            is_dated = (
                found.claim.latest > 0 and claim.member.sign == "=" and not cues.is_new(claim.chain, claim.member)
            )
            finding.suspect = Suspicion(reason, "") if is_dated else None
        elif origins := tuple(dict.fromkeys(origin for statement in statements for origin in statement.origins)):
            claim.origins, finding.verdict = origins, "inherited"
            finding.sources = [origin.chain for origin in origins]
        for suspect in (s.printed for s in statements if s.printed is not None and not s.printed.origins):
            self.findings[suspect].confirm()  # what comes after it follows from its correction
            suspect.origins = (suspect,)
        return finding

    def _faulty(self, claim: Statement, outcome: Outcome) -> Finding | None:
        """An error or a suspect, if one slip explains the claim."""
        chain, member = claim.chain, claim.member
        is_rounded = any(
            n.op == Op.NUMBER and "." in n.value for side in (claim.left, claim.right) for n in side.walk()
        )
        if (
            claim.size < SMALLEST_EXPLAINED
            or is_rounded
            or claim.binding
            or chain.is_conditional
            or cues.structure(chain)
        ):
            return None
        found = list(islice(slips(self.follower.instances, claim, outcome.attempts), 6))
        if not found:
            return None
        weights = [evidence(self.follower, claim, slip) for slip in found]
        weight, slip = max(
            zip(weights, found, strict=True),
            key=lambda pair: (pair[0], -pair[1].edit.rank, -len(pair[1].consequence.premises)),
        )
        faulty = chain.members[0] if slip.on_left else member
        if weight <= 0 or faulty.node is None:
            return None
        if Search(
            self.follower.instances, slip.attempt.claim, slip.attempt.view, self.follower.premises(claim)
        ).specially():
            return None
        if (harder := self.follower.follow(claim, effort=HARDER).consequence) is not None:
            return self._following(claim, harder)
        finding = Finding(chain, member, "unchecked", "one slip would make it follow", edit=slip.edit, faulty=faulty)
        finding.correct = edited(faulty.node, slip.edit)
        finding.suspect, finding.confirmed = Suspicion(slip.edit.description, finding.correct), True
        finding.counter_example = counter_example_at(self.follower, slip.attempt, slip.on_left)
        self._cite(finding, claim, slip.consequence)
        claim.mended, slip.mended.printed = slip.mended, claim
        if weight > 1:
            finding.confirm()
            claim.origins = (claim,)
        return finding


def _is_stationary(claim: Statement) -> bool:
    """Whether its chain sets a derivative to zero."""
    first, last = claim.chain.members[0].node, claim.chain.members[-1].node
    ends_here = claim.member in claim.chain.members[1:3] and len(claim.chain.members) == 3
    return (
        ends_here and first is not None and first.bare.op == Op.DERIVATIVE and last is not None and literal(last) == 0
    )


def _marks_a_variable(follower: Follower, claim: Statement) -> bool:
    """Whether it brings in a symbol with an accent, in terms of the same symbol without."""
    name = follower.name(symbol_of(claim.left)) if is_variable(claim.left, follower.roles) else ""
    plain = re.sub(r"^\\(hat|tilde|check)\{([^{}]*)}", r"\2", name)
    others = {follower.name(node) for node in claim.right.walk() if node.op == Op.SYMBOL}
    return plain != name and not follower.has_met(name) and not others.isdisjoint((plain, swapped_case(plain)))


def _expectations_apart(statement: Statement) -> int:
    """How often expectations are multiplied together, divided by, or raised to a power."""
    count = 0
    for node in (node for side in (statement.left, statement.right) for node in side.walk()):
        if node.op in (Op.MULTIPLY, Op.DIVIDE, Op.POWER, Op.FUNCTION):
            holding = [argument.has(Op.EXPECTATION) for argument in node.args]
            count += sum(holding) > 1 if node.op == Op.MULTIPLY else holding[node.op == Op.DIVIDE]
    return count


def _step(found: Consequence) -> str:
    features = found.claim.features.union(*(instance.features for instance in found.instances))
    if found.solves or found.view.step != "algebra":
        return "solution" if found.solves else found.view.step
    if not found.premises and not found.claim.used:
        return "identity"
    steps = {
        "condition": "first-order condition",
        "infinite": "infinite sum",
        "firms": "aggregation",
        "matrix": "matrix algebra",
    }
    differentiated = "derivative" in found.claim.features or any(i.variation.order for i in found.instances)
    return next(
        (step for key, step in steps.items() if key in features),
        "differentiation" if differentiated else "substitution",
    )


def counter_example_at(follower: Follower, attempt: Attempt, on_left: bool) -> dict[str, str]:
    """A point where the premises hold, with the faulty side as it should be and as it is printed."""
    point, instances = attempt.point, follower.instances
    values = {instances.atoms.symbols[n]: float(point.values[column]) for n, column in point.columns.items()}
    printed = next((r for r in attempt.claim.residuals if not point.satisfies(r)), attempt.claim.residuals[0])
    sides = [
        complex(side.subs(values).n()).real
        for side in (printed.left, printed.right)
        if not side.subs(values).free_symbols
    ]
    expected, stated = (sides[::-1] if on_left else sides) if len(sides) == 2 else (0.0, float(point.at(printed)[0]))
    shown = [n for n in printed.numbers if instances.atoms.atoms[n].kind in ("level", "deviation")]
    where = {instances.describe(n): f"{point.values[point.columns[n]]:.6g}" for n in shown}
    return dict(sorted(where.items())) | {"expected": f"{expected:.6g}", "printed": f"{stated:.6g}"}
