"""What the model of a chain's bindings says about each of its members."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import islice, pairwise

from derive.check.bound import mend
from derive.check.bound.argument import Bound, shown
from derive.check.bound.arithmetic import digits_of, mp
from derive.check.bound.book import Book
from derive.check.bound.bound_reading import BoundReading
from derive.check.bound.comparison import (
    FAILURES,
    Pair,
    attempt,
    calibrations,
    confirmed,
    holds_in,
    readings,
    rounds_to,
)
from derive.check.bound.dots import broken_series
from derive.check.bound.exact_claims import proves_order
from derive.check.bound.rounded_curve import RoundedCurve
from derive.check.causes import Cause, Undecided, allowance
from derive.check.corrections.edits import Edit
from derive.check.kernel.decide import decide
from derive.check.kernel.step import Fails, Follows, Result, Undetermined
from derive.check.latex.chains import EQUALS, ORDERS, Chain, Member
from derive.check.latex.paper import Row
from derive.check.latex.syntax import Node, Op, number
from derive.check.meaning.fair_readings import fair_readings
from derive.check.meaning.manuscript import Manuscript

WORK = 3_000_000  # units for one member
MOST_READINGS = 4
WITHOUT_NOISE = "it holds as the noise vanishes ({}); for what holds with noise, see derive steady-state --stochastic"
REMAINDER = r" + O(\varepsilon^{2})"


@dataclass
class Answer:
    """`reason` says how it fails, or adds to how it holds. It may follow from some `sources` as they are printed."""

    result: Result
    reason: str = ""
    correct: str = ""
    edit: Edit | None = None
    sources: list[Chain] = field(default_factory=list)
    is_final: bool = False  # whether the paper's own displays may not decide it either
    on_left: bool = False  # whether `correct` is for the first side, as for a polynomial that is set to zero
    rows: list[Row] = field(default_factory=list)  # the equations of a model's file that it was held to
    code: str = ""  # `correct` as such a file would have it
    is_bound: bool = False  # whether the model gives the other side its value, so that this one cannot define it


def answers(book: Book, paper: Manuscript, chain: Chain) -> dict[Member, Answer]:
    """For the members that the model bears on."""
    return dict(_Chain(book, paper, chain).answers()) if book.scopes.get(chain) is not None else {}


class _Chain:
    def __init__(self, book: Book, paper: Manuscript, chain: Chain) -> None:
        scope = book.scopes[chain]
        assert scope is not None
        self.book, self.paper, self.chain, self.scope = book, paper, chain, scope
        lengths = [name for name, parameter in scope.model.parameters.items() if parameter.domain.integer]
        integers = book.integers | {key for key, binding in scope.bindings.items() if binding.name in lengths}
        surprises = chain.head is not None and self._name(chain.head) in ("errors", "shocks")
        self.world = BoundReading(book, chain, scope, book.math, 0, integers, surprises=surprises)

    def _name(self, symbol: Node) -> str | None:
        return binding.name if symbol.op == Op.SYMBOL and (binding := self.scope.binding(symbol)) else None

    def answers(self) -> Iterator[tuple[Member, Answer]]:
        """Each member is held to the first if the model gives that one's value, and otherwise to the last sound one."""
        reference, previous = self.chain.members[0], None
        for member in self.chain.members[1:]:
            try:
                with allowance(WORK):
                    answer = self._member(reference, member, previous)
            except FAILURES as error:
                known = error if isinstance(error, Undecided) else Undecided("it has no value at the points tried")
                answer = Answer(Undetermined(known.cause, str(known)), is_bound=self._is_a_result(reference))
            if answer is not None:
                yield member, self._allowing_for_noise(answer, reference, member)
            previous = (member, answer) if answer is not None and isinstance(answer.result, Fails) else None
            if member.sign not in EQUALS or not (previous or self._is_anchored(reference)):
                reference = member

    def _allowing_for_noise(self, answer: Answer, *members: Member) -> Answer:
        """An ergodic mean is read as the noise vanishes, which can refute a claim but not establish it."""
        nodes = [node for member in members if member.node for node in member.node.walk()]
        if not (self.scope.ergodic and any(node.op == Op.EXPECTATION and not node.args[1:] for node in nodes)):
            return answer
        if isinstance(answer.result, Follows):
            known = "proved" if answer.result.proved else "checked numerically"
            return Answer(Undetermined(Cause.NOISE, WITHOUT_NOISE.format(known + answer.reason)), is_final=True)
        remainder = REMAINDER if answer.edit is None and answer.correct else ""
        return replace(
            answer, reason=f"{answer.reason}, even as the noise vanishes", correct=answer.correct + remainder
        )

    def _is_a_result(self, member: Member) -> bool:
        """Whether it is one symbol, which is bound to something that the model derives."""
        binding = self.scope.binding(member.node) if member.node and member.node.op == Op.SYMBOL else None
        return binding is not None and binding.name is None and self._is_anchored(member)

    def _is_anchored(self, member: Member) -> bool:
        """Whether it is the first member, and the model gives its value."""
        if (node := member.node) is None or member is not self.chain.members[0]:
            return False
        if node.op == Op.SYMBOL and (binding := self.scope.binding(node)):
            return binding.name not in self.scope.model.parameters
        if node.op == Op.SYMBOL:
            return next(self.world.statements(node, {}, earlier_only=True), None) is not None
        trace = attempt(lambda: self.world.value(node)[1])
        return trace is not None and trace.bound and not trace.free

    def _member(self, reference: Member, member: Member, previous: tuple[Member, Answer] | None) -> Answer | None:
        left, right = reference.node, member.node
        if left is None or right is None or member.sign not in (*EQUALS, *ORDERS):
            return None
        if member.sign in ORDERS:
            is_proved = attempt(lambda: proves_order(Pair(left, right), member.sign, self.world))
            return Answer(Follows(True)) if is_proved else _UNPROVED
        pair = Pair(left, right, member.sign == "\\approx", root=self._name(left) == "root")
        is_head = left.op in (Op.SYMBOL, Op.APPLY) or (left.op == Op.CALL and left.args[1].bare.op == Op.SYMBOL)
        if is_head and reference is self.chain.members[0] and not self._is_anchored(reference):
            is_restated = attempt(lambda: self.world.value(left)[1].used)
            return attempt(lambda: self._holding(pair, self.world)) if is_restated else None
        bound = (self.scope.binding(node) for node in left.walk() if node.op == Op.SYMBOL)
        if right == number(0) and any(binding and "root" in binding.names for binding in bound):
            return self._compared(Pair(right, left, polynomial=True), True, None)
        if any("." in n.value for n in right.walk() if n.op == Op.NUMBER) and self.world.value(right)[1].dated:
            curve = RoundedCurve(pair, self.world)
            return Answer(decide(curve), curve.reason, curve.correct(), sources=curve.sources())
        return self._compared(pair, self._is_anchored(reference), previous)

    def _holding(self, pair: Pair, world: BoundReading) -> Answer | None:
        """If it holds on some reading of its symbols. Raises Undecided if one has no value, and none holds."""
        failure = None
        for reading in readings(pair, world):
            try:
                if holds_in(pair, reading):
                    is_dated = (
                        not (pair.polynomial or pair.root or reading.surprises) and reading.value(pair.left)[1].dated
                    )
                    remarks = {
                        ", at the calibration": reading.calibrated,
                        ", up to forecast errors": is_dated,
                        ", on the second reading that the bindings allow a symbol": reading.reading,
                    }
                    return Answer(decide(Bound(pair, reading)), "".join(text for text, on in remarks.items() if on))
            except Undecided as error:
                failure = failure or error
        if failure is not None:
            raise failure
        return None

    def _compared(self, pair: Pair, is_anchored: bool, previous: tuple[Member, Answer] | None) -> Answer | None:
        try:
            if answer := self._holding(pair, world := self.world):
                return answer
        except Undecided as failure:
            if not is_anchored:
                raise
            return self._without_value(pair, failure)
        others = [replace(pair, left=node) for node in islice(fair_readings(pair.left), MOST_READINGS)]
        others += [replace(pair, right=node) for node in islice(fair_readings(pair.right), MOST_READINGS)]
        _, _, left, right = pair.sides(world)
        is_numeric = not (right.values.keys() - world.integers or right.free) and (pair.polynomial or not right.bound)
        worlds = (
            calibrations(left.free, world) if is_numeric and (left.values or pair.polynomial) and not left.dated else []
        )
        for other, where in (*((other, world) for other in others), *((pair, each) for each in worlds)):
            if answer := attempt(partial(self._holding, other, where)):
                return answer
        world = worlds[0] if worlds else world
        sources = self._printed_sources(pair, world, previous)
        if (left.free or right.free) and not sources:
            return None
        return _rounding(pair, world) or self._failing(pair, world, sources)

    def _failing(self, pair: Pair, world: BoundReading, sources: list[Chain]) -> Answer:
        _, _, left, right = pair.sides(world)
        reason = "it differs from what the model gives" if left.bound else "it differs from what it is set equal to"
        if pair.polynomial:
            reason = "its roots are not the model's (the numbers compare its shape at three points)"
        elif left.dated or right.dated:
            reason = "it fails on a path of the linear model"
        correct, edit = mend.corrected(pair, world, self.paper)
        return Answer(decide(Bound(pair, world)), reason, correct, edit, sources, on_left=pair.polynomial)

    def _without_value(self, pair: Pair, failure: Undecided) -> Answer:
        """A formula with no value is wrong only where the model gives the value that it should have."""
        mended = broken_series(pair, self.world, self.paper) if pair.right.has(Op.DOTS) else None
        symbols = (node for node in pair.right.walk() if node.op == Op.SYMBOL and node.value[0] != "#")
        if mended is None and (failure.cause != Cause.NO_VALUE or not all(map(self.scope.binding, symbols))):
            raise failure
        value, trace = (None, None) if pair.polynomial else self.world.value(pair.left)
        is_confirmed = mended is not None and confirmed(mended[0], self.world) is False
        expected = "a polynomial" if value is None else digits_of(value)
        result = Fails(shown(trace.values) if trace else {}, expected, "no value", is_confirmed)
        correct, edit = mended[1:] if mended else (attempt(lambda: mend.correct_formula(pair, self.world)) or "", None)
        return Answer(result, str(failure).split(":")[0], correct, edit, on_left=pair.polynomial)

    def _printed_sources(self, pair: Pair, world: BoundReading, previous: tuple[Member, Answer] | None) -> list[Chain]:
        """The chains that it follows from, if it is right when they are taken as printed."""
        if previous and (node := previous[0].node) and attempt(partial(holds_in, replace(pair, left=node), world)):
            return previous[1].sources or [self.chain]
        pairs: list[tuple[Pair, list[Chain]]] = [(pair, [])]
        if pair.polynomial:
            alike = (c for c in self.book.chains if c is not self.chain and self.book.scopes[c] is self.scope)
            stated = ((c, c.members[0].node) for c in alike if c.members[-1].node == number(0))
            pairs = [(replace(pair, left=n), [c] if c.order < self.chain.order else []) for c, n in stated if n]
        elif before := next((a.node for a, b in pairwise(self.chain.members[1:]) if b.node is pair.right), None):
            pairs.append((replace(pair, left=before), []))
        found: list[Chain] = []
        for candidate, through in pairs:
            options = readings(candidate, replace(world, printed=True))
            if reading := next((each for each in options if attempt(partial(holds_in, candidate, each))), None):
                used = replace(reading, root=self.book.math.number(2)).value(candidate.left)[1].used
                found += [*through, *used, *candidate.sides(reading)[3].used]
        return found


_UNPROVED = Answer(Undetermined(Cause.INEQUALITY, "it is an inequality that the model's ranges do not prove"))


def _rounding(pair: Pair, world: BoundReading) -> Answer | None:
    """If a small gap may be no more than rounding."""
    left, right, *_ = pair.sides(world)
    if pair.places is not None and abs(right) < abs(left) and rounds_to(left, right, pair.places, slack=1):
        return Answer(Undetermined(Cause.ROUNDING, f"{mp.nstr(left, pair.places + 3)} is cut short here, not rounded"))
    if pair.approximate and pair.places is None:
        return Answer(Undetermined(Cause.UNSUPPORTED, "it is an approximation, with no stated accuracy"))
    slack = 0 if pair.places is None else mp.mpf(10) ** -pair.places / 2
    for side, value in ((pair.left, left), (pair.right, right)) if not pair.polynomial else ():
        for node in (
            n for n in side.walk() if n.op == Op.NUMBER and len(n.value.partition(".")[2]) > 1 < side.size - 1
        ):
            slack += abs(world.value(side.swapped(node, Node(Op.NUMBER, value=f"{node.value}5")))[0] - value)
    is_rounded = abs(left - right) <= slack
    return (
        Answer(Undetermined(Cause.ROUNDING, "it is right if its decimals were themselves rounded"))
        if is_rounded
        else None
    )
