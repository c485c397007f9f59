"""The verdict on each member of a chain."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import islice, pairwise

from derive.check.inference.comparison import (
    FAILURES,
    SECONDS,
    Pair,
    TooSlow,
    attempt,
    calibrations,
    confirmed,
    holds_in,
    readings,
    time_limit,
    valued,
)
from derive.check.inference.exact_claims import proof, proves_order
from derive.check.inference.fair_readings import fair_readings
from derive.check.inference.problems import is_objective
from derive.check.latex.chains import EQUALS, OTHERS, Chain, Member
from derive.check.latex.syntax import Node, NoValue, Op, Undecided, number
from derive.check.meaning.arithmetic import DIGITS, digits_apart, digits_of
from derive.check.meaning.book import Book
from derive.check.meaning.bound_reading import BoundReading
from derive.check.meaning.paper_reading import LARGE_SAMPLE, SAMPLES, Trace
from derive.check.meaning.ranges import states_a_range
from derive.check.repair import mend
from derive.check.repair.dots import broken_series
from derive.check.verdicts import claims
from derive.check.verdicts.findings import Finding
from derive.check.verdicts.rounded_curve import judge_rounded_curve
from derive.check.verdicts.special_cases import special_case

MOST_READINGS = 4
WITHOUT_NOISE = "it holds as the noise vanishes ({}); for what holds with noise, see derive steady-state --stochastic"
REMAINDER = r" + O(\varepsilon^{2})"
NUMERICALLY = f"checked numerically, to {DIGITS} digits at sample points"


def _shown(values: dict[str, Fraction]) -> dict[str, str]:
    return {key: str(value) if len(str(value)) < 4 else f"{float(value):g}" for key, value in sorted(values.items())}


class Judge:
    def __init__(self, book: Book, chain: Chain) -> None:
        self.book, self.chain, self.scope = book, chain, book.scopes[chain]
        integers = book.integers
        if self.scope is not None:
            lengths = [name for name, p in self.scope.model.parameters.items() if p.domain.integer]
            integers |= {key for key, binding in self.scope.bindings.items() if binding.name in lengths}
        head = self.scope.binding(chain.head) if self.scope is not None and chain.head is not None else None
        surprises = head is not None and head.name in ("errors", "shocks")
        self.world = BoundReading(book, chain, self.scope, book.math, 0, integers, surprises=surprises)

    def findings(self) -> Iterator[Finding]:
        chain, (reference, *rest) = self.chain, self.chain.members
        if not rest and reference.node is not None and (reference.node.has(Op.OPTIMUM) or is_objective(chain)):
            yield Finding(chain, reference, "definition", "it states a problem")
        elif not rest:
            yield Finding(chain, reference, "unchecked", reference.problem or "it states no equation")
        previous: Finding | None = None
        for member in rest:
            try:
                with time_limit():
                    finding = self._member(reference, member, previous)
            except TooSlow:
                finding = Finding(chain, member, "unchecked", f"it took more than the limit of {SECONDS} seconds")
            except FAILURES as error:
                reason = (
                    str(error)
                    if isinstance(error, Undecided)
                    else f"it has no value at the points tried ({error or 'division by zero'})"
                )
                finding = Finding(chain, member, "unchecked", reason)
            yield self._allowing_for_noise(finding, reference)
            previous = finding
            if member.sign not in EQUALS or not (finding.is_error or self._anchored(reference)):
                reference = member

    def _allowing_for_noise(self, finding: Finding, reference: Member) -> Finding:
        """An ergodic mean is read as the noise vanishes, which can refute a claim but not establish it."""
        nodes = [node for side in (reference.node, finding.member.node) if side for node in side.walk()]
        if self.scope and self.scope.ergodic and any(node.op == Op.EXPECTATION and not node.args[1:] for node in nodes):
            if finding.verdict == "holds":
                finding.verdict, finding.proved = "unchecked", False
                finding.reason = WITHOUT_NOISE.format(finding.reason)
            elif finding.is_error:
                finding.reason += ", even as the noise vanishes"
                finding.correct += REMAINDER * (finding.edit is None and bool(finding.correct))
        return finding

    def _anchored(self, member: Member) -> bool:
        """Whether the model gives this member's value, so that every later one is held to it."""
        if self.scope is None or member.node is None or member is not self.chain.members[0]:
            return False
        if member.node.op == Op.SYMBOL and (binding := self.scope.binding(member.node)):
            return binding.name not in self.scope.model.parameters
        if member.node.op == Op.SYMBOL:
            return next(self.world.statements(member.node, {}, earlier_only=True), None) is not None
        node = member.node
        trace = attempt(lambda: self.world.value(node)[1])
        return trace is not None and trace.bound and not trace.free

    def _member(self, reference: Member, member: Member, previous: Finding | None) -> Finding:
        chain, left, right = self.chain, reference.node, member.node
        if member.sign not in EQUALS and self.scope is None and states_a_range(chain):
            return Finding(chain, member, "definition", "it states a range")
        if member.sign in OTHERS:
            raise Undecided("it states a distribution, a membership or a limit, and no equation")
        if right is not None and right.has(Op.CASES, Op.OPTIMUM) and member.sign in EQUALS and self.scope is None:
            return self._by_cases(right, member)
        opens = reference is chain.members[0] and member.sign in EQUALS and not self._anchored(reference)
        is_function = left is not None and (
            left.op == Op.APPLY or (left.op == Op.CALL and left.args[1].bare.op == Op.SYMBOL)
        )
        if opens and left is not None and (left.op == Op.SYMBOL or is_function):
            return self._definition(reference, member)
        if left is None or right is None:
            raise Undecided(member.problem or reference.problem)
        if member.sign not in EQUALS:
            return self._inequality(left, right, member)
        if (
            self.scope is not None
            and right == number(0)
            and any("root" in getattr(self.scope.binding(n), "names", ()) for n in left.walk() if n.op == Op.SYMBOL)
        ):
            return self._judge(Pair(right, left, polynomial=True), member, reference, None)
        is_root = left.op == Op.SYMBOL and getattr(self.scope and self.scope.binding(left), "name", None) == "root"
        pair = Pair(left, right, member.sign == "\\approx", root=is_root)
        if (
            self.scope is not None
            and any("." in n.value for n in right.walk() if n.op == Op.NUMBER)
            and self.world.value(right)[1].dated
        ):
            return judge_rounded_curve(pair, self.world, reference, member)
        return self._judge(pair, reference, member, previous)

    def _definition(self, head: Member, member: Member) -> Finding:
        """`x = ...` defines x, unless it repeats an earlier definition or reports its value."""
        left, right = head.node, member.node
        assert left is not None
        if right is None:
            raise Undecided(member.problem)
        if right.has(Op.CASES, Op.OPTIMUM):
            return self._by_cases(right, member)
        trace = attempt(lambda: self.world.value(left)[1])
        if trace is not None and trace.used:
            pair = Pair(left, right, member.sign == "\\approx")
            finding = attempt(lambda: self._judge(pair, head, member, None, restated=True))
            if finding is not None and (finding.verdict == "holds" or (not right.symbols and finding.is_error)):
                return finding
        if self.scope is None and left.op == Op.SYMBOL and (special := special_case(self.world, left, member)):
            return special
        if left.op == Op.SYMBOL and (left.key in right.symbols or any("t" in a.symbols for a in left.args)):
            return Finding(self.chain, member, "definition", "it states a model, or defines a dated variable")
        return Finding(self.chain, member, "definition", "it defines the symbol on its left")

    def _by_cases(self, right: Node, member: Member) -> Finding:
        reason = "it defines by cases" if right.has(Op.CASES) else "it states a problem"
        return Finding(self.chain, member, "definition", reason)

    def _inequality(self, left: Node, right: Node, member: Member) -> Finding:
        if not attempt(lambda: proves_order(Pair(left, right), member.sign, self.world)):
            raise Undecided("it is an inequality that the stated ranges do not prove, and may be a condition")
        return Finding(self.chain, member, "holds", "proved", proved=True)

    def _judge(
        self, pair: Pair, reference: Member, member: Member, previous: Finding | None, restated: bool = False
    ) -> Finding:
        chain, failure = self.chain, None
        for world in readings(pair, self.world):
            try:
                if holds_in(pair, world):
                    return self._holding(pair, world, member, reference)
            except Undecided as error:
                failure = failure or error
        if failure is not None:
            return self._without_value(pair, reference, member, failure)
        world = self.world if self.scope else valued(pair, self.world)
        for other in self._other_readings(pair):
            if attempt(partial(holds_in, other, world)):
                return self._holding(other, world, member, reference)
        _, _, left, right = pair.sides(world)
        sure, numeric = (
            True,
            not right.values.keys() - world.integers and not right.free and (pair.polynomial or not right.bound),
        )
        if numeric and (left.values or pair.polynomial) and not left.dated:
            worlds, sure = calibrations(left.free, world)
            for candidate in (w for calibrated in worlds for w in readings(pair, calibrated)):
                if attempt(lambda: holds_in(pair, candidate)):  # noqa: B023
                    return self._holding(pair, candidate, member, reference)
            world = worlds[0] if worlds else world
        finding = Finding(chain, member, "wrong", reference=reference)
        before = previous.member.node if previous is not None and previous.is_error else None
        if previous is not None and before is not None and attempt(lambda: holds_in(replace(pair, left=before), world)):
            finding.verdict, finding.sources = "inherited", previous.sources or [chain]
        from_model = self.scope is not None and not (left.free or right.free)
        if finding.verdict == "wrong" and not from_model and (why := self._doubt(pair, world, finding, sure, restated)):
            # Equal in the paper's own terms, by way of a definition whose last form is not its first.
            if (sources := self._printed_sources(pair, world)) is None:
                return Finding(chain, member, "unchecked", why)
            finding.verdict, finding.sources = "inherited", sources
        if (why := claims.rounding(pair, world)) is not None:
            return Finding(chain, member, "unchecked", why)
        if finding.verdict == "wrong" and (sources := self._printed_sources(pair, world)):
            finding.verdict, finding.sources = "inherited", sources
        return self._completed(finding, pair, world)

    @staticmethod
    def _other_readings(pair: Pair) -> Iterator[Pair]:
        yield from (replace(pair, left=node) for node in islice(fair_readings(pair.left), MOST_READINGS))
        yield from (replace(pair, right=node) for node in islice(fair_readings(pair.right), MOST_READINGS))

    def _without_value(self, pair: Pair, reference: Member, member: Member, failure: Undecided) -> Finding:
        """A formula with no value is wrong only where the model gives the value that it should have."""
        if not (pair.polynomial or self._anchored(reference)):
            raise failure
        expected = None if pair.polynomial else self.world.value(pair.left)
        finding = Finding(self.chain, member, "wrong", str(failure).split(":")[0], reference)
        if pair.right.has(Op.DOTS) and (found := broken_series(pair, self.world)):
            finding.edit, finding.confirmed = found[1], confirmed(found[0], self.world) is False
        elif not isinstance(failure, NoValue) or any(
            node.op == Op.SYMBOL and self._is_free(node) for node in pair.right.walk()
        ):
            raise failure
        values = (
            _shown(expected[1].values) | {"expected": digits_of(expected[0])}
            if expected
            else {"expected": "a polynomial"}
        )
        finding.counter_example = values | {"printed": "no value"}
        finding.correct = (
            mend.edited(pair.right, finding.edit) or attempt(lambda: mend.correct_formula(pair, self.world)) or ""
        )
        return finding

    def _is_free(self, symbol: Node) -> bool:
        return self.scope is None or (self.scope.binding(symbol) is None and symbol.value[0] != "#")

    def _holding(self, pair: Pair, world: BoundReading, member: Member, reference: Member) -> Finding:
        world = world if self.scope else valued(pair, world)
        signs, trace = None, attempt(lambda: world.value(pair.left)[1]) or Trace()
        with suppress(TooSlow):
            signs = attempt(lambda: proof(pair, world))
        is_proved = signs is not None
        reason = "proved" if is_proved else NUMERICALLY
        reason += ", at the calibration" * world.calibrated + ", up to forecast errors" * bool(
            trace.dated and not world.surprises
        )
        reason += ", on the second reading that the bindings allow a symbol" * bool(world.reading)
        finding = Finding(self.chain, member, "holds", reason, reference, is_proved, assuming=signs or [])
        if self.scope is None:
            other = attempt(lambda: world.value(pair.right)[1]) or Trace()
            finding.premises = [chain.row for chain in dict.fromkeys((*trace.used, *other.used))]
            finding.step = "substitution" if finding.premises else "identity"
            if not (is_proved or world.calibrated or attempt(lambda: pair.agrees(replace(world, sample=LARGE_SAMPLE)))):
                values = trace.values | other.values
                finding.assuming = [f"0 < {key} < 1" for key in sorted(values) if 0 < values[key] < 1]
        else:
            finding.step = "model"
        return finding

    def _doubt(self, pair: Pair, world: BoundReading, finding: Finding, sure: bool, restated: bool) -> str | None:
        if restated and (pair.right.symbols or not claims.reports_a_value(self.chain, finding.member)):
            return "it may define its symbol anew"
        _, _, left, right = pair.sides(world)
        if why := claims.hidden_facts(self.book, self.chain, pair, left, right):
            return why
        if world.calibrated and left.free:
            is_result = self.chain.head is not None or pair.places is not None
            if not (sure and is_result) or self.chain.qualified or left.doubtful:
                return "it fails at the values stated nearest to it, but other values may be meant"
            return None
        points = (replace(world, sample=sample) for sample in (*SAMPLES, LARGE_SAMPLE))
        if left.free and any(attempt(partial(pair.agrees, point)) for point in points):
            return "it holds for some ranges of its symbols and not for others"
        if claims.doubt(self.chain, finding.member, pair, left, right, explained=True) is None:
            finding.edit = mend.slip(pair, world) or mend.missing_term(pair, world)
        return claims.doubt(self.chain, finding.member, pair, left, right, explained=finding.edit is not None)

    def _printed_sources(self, pair: Pair, world: BoundReading) -> list[Chain] | None:
        """The chains that this follows from, if it is right when they are taken as printed."""
        printed = replace(world, printed=True)
        pairs = (
            [(pair, [])]
            if not pair.polynomial
            else [(replace(pair, left=c.members[0].node), [c]) for c in self._other_polynomials() if c.members[0].node]
        )
        members = self.chain.members
        before = next((a.node for a, b in pairwise(members) if b.node is pair.right), None)
        if before is not None and before is not pair.left and not pair.polynomial:
            pairs.append((replace(pair, left=before), []))
        found: list[Chain] = []
        for candidate, through in pairs:
            for reading in readings(candidate, printed):
                if attempt(lambda: holds_in(candidate, reading)):  # noqa: B023
                    _, _, left, right = candidate.sides(reading)
                    others = replace(reading, root=self.book.math.number(2)).value(candidate.left)[1].used
                    earlier = [chain for chain in through if chain.display.position < self.chain.display.position]
                    found += [*earlier, *left.used, *right.used, *others]
                    break
        return found or None

    def _other_polynomials(self) -> Iterator[Chain]:
        for chain in self.book.chains:
            if (
                chain is not self.chain
                and self.book.scopes[chain] is self.scope
                and chain.members[-1].node == number(0)
            ):
                yield chain

    def _completed(self, finding: Finding, pair: Pair, world: BoundReading) -> Finding:
        points = (replace(world, sample=sample) for sample in (world.sample, *SAMPLES))
        world = next((point for point in points if attempt(lambda: not pair.agrees(point))), world)  # noqa: B023
        second = confirmed(pair, world)
        if second is False:
            return Finding(self.chain, finding.member, "unchecked", "two ways of computing it disagree")
        finding.confirmed = bool(second)
        left, right, first, other = pair.sides(world)
        expected, printed = digits_apart(left, right)
        finding.counter_example = _shown(first.values | other.values) | {"expected": expected, "printed": printed}
        finding.reason = (
            "its roots are not the model's (the numbers compare its shape at three points)" if pair.polynomial
            else "it fails on a path of the linear model" if first.dated or other.dated
            else "it differs from what the model gives" if first.bound else "it differs from what it is set equal to"
        )  # fmt: skip
        with suppress(TooSlow):  # the verdict stands without its explanation
            finding.edit = (
                finding.edit
                or mend.slip(pair, world)
                or mend.missing_factor(pair, world)
                or (None if first.dated else mend.missing_term(pair, world))
            )
            finding.correct = (
                mend.edited(pair.right, finding.edit) or attempt(lambda: mend.correct_formula(pair, world)) or ""
            )
        return finding
