"""Whether two sides of a chain are equal, under any fair reading of the paper."""

from __future__ import annotations

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from itertools import islice, product
from typing import Any

from derive.algebra.field import Field
from derive.algebra.lags import SHIFT
from derive.analysis.stability.characteristic import coefficients
from derive.check.latex.syntax import Node, NoValue, Op, Undecided
from derive.check.meaning.arithmetic import Algebraic, Balls, mp
from derive.check.meaning.bound_reading import BoundReading
from derive.check.meaning.paper_reading import LARGE_SAMPLE, MIXED_SAMPLES, SAMPLES, Trace
from derive.errors import DeriveError
from derive.roots.isolate import precision

SECONDS = 30
BITS, FINEST_BITS = 400, 4000
MOST_CALIBRATIONS = 64
FAILURES = (Undecided, DeriveError, ZeroDivisionError, OverflowError, RecursionError, ValueError)


class TooSlow(Exception):
    pass


@contextmanager
def time_limit() -> Iterator[None]:
    """Stop after `SECONDS` of processor time, where the platform and the thread allow it."""
    if not hasattr(signal, "setitimer") or threading.current_thread() is not threading.main_thread():
        yield
        return

    def stop(*_: object) -> None:
        raise TooSlow

    previous = signal.signal(signal.SIGVTALRM, stop)
    signal.setitimer(signal.ITIMER_VIRTUAL, SECONDS, 0.5)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, previous)


def printed_places(node: Node, approximate: bool = False) -> int | None:
    """The decimals of a number that stands alone; None for a formula, or for a whole number that claims to be exact."""
    number = node.bare.args[0].bare if node.bare.op == Op.NEGATE else node.bare
    return (
        len(number.value.partition(".")[2]) if number.op == Op.NUMBER and (approximate or "." in number.value) else None
    )


def rounds_to(value: Any, printed: Any, places: int, slack: float = 0.5) -> bool:
    return bool(abs(value - printed) <= (slack + 1e-15) * mp.mpf(10) ** -places)


@dataclass(frozen=True)
class Pair:
    """The claim `left = right`. With `polynomial`, that the left is the model's polynomial up to a factor.

    With `root`, that the right is a root of the model's own polynomial.
    """

    left: Node
    right: Node
    approximate: bool = False
    polynomial: bool = False
    root: bool = False

    @property
    def places(self) -> int | None:
        on_right = printed_places(self.right, self.approximate)
        return printed_places(self.left) if on_right is None else on_right

    def sides(self, world: BoundReading) -> tuple[Any, Any, Trace, Trace]:
        if self.polynomial:
            return self._against_polynomial(world)
        if self.root:
            return self._against_roots(world)
        (left, first), (right, second) = world.value(self.left), world.value(self.right)
        return left, right, first, second

    def agrees(self, world: BoundReading) -> bool:
        left, right, *_ = self.sides(world)
        if not (self.left.symbols or self.right.symbols or world.math.exact) and left and right and self.places is None:
            left, right = left / right, world.math.number(1)  # numbers alone may rightly be tiny
        if self.places is not None and not world.math.exact:
            return rounds_to(left, right, self.places)
        is_rough = world.scope is None and not world.math.exact
        return world.math.same(left, right) and not (is_rough and attempt(lambda: self._apart(world)))

    def _apart(self, world: BoundReading) -> bool:
        """Whether balls show a gap that is too small for floating point."""
        with precision(FINEST_BITS):
            left, right, *_ = self.sides(replace(world, math=Balls()))
            return bool(abs(left - right) > 0)

    def _against_roots(self, world: BoundReading) -> tuple[Any, Any, Trace, Trace]:
        """The left is the nearest root; in balls, it is the right plus the polynomial's value there."""
        (right, trace), polynomial = world.value(self.right), world.truth(whole=True).polynomials[-1]
        if world.math.exact or isinstance(world.math, Balls):
            gap = world.of(polynomial, {}, **{SHIFT: right})
            if world.math.exact and not world.math.same(gap, world.math.number(0)):
                raise Undecided("the roots are known as numbers alone")
            return right + gap, right, Trace(bound=True), trace
        weights = [world.of(weight, {}) for weight in coefficients(polynomial)]
        roots = mp.polyroots(weights, maxsteps=2000, extraprec=2 * BITS)
        return (
            min(
                (mp.re(root) for root in roots if abs(mp.im(root)) < 1e-20),
                key=lambda root: abs(root - right),
                default=mp.inf,
            ),
            right,
            Trace(bound=True),
            trace,
        )

    def _against_polynomial(self, world: BoundReading) -> tuple[Any, Any, Trace, Trace]:
        """A ratio r is a constant times a power exactly when r(a*a) r(b*b) = r(a*b)**2 for all a and b."""
        a, b = Fraction(7 + (world.sample or 0), 5), Fraction(-9, 13)
        roots = [world.math.number(root) for root in (a * a, b * b, a * b)]
        printed = [replace(world, root=root).value(self.right) for root in roots]
        if self.left.op != Op.NUMBER:
            candidates = [[replace(world, root=root).value(self.left)[0] for root in roots]]
        else:
            polynomials = world.truth(whole=world.math.exact).polynomials
            candidates = [[world.of(p, {}, **{SHIFT: root}) for root in roots] for p in polynomials]
        mine = printed[0][0] * printed[1][0] / printed[2][0] ** 2
        theirs = [values[0] * values[1] / values[2] ** 2 for values in candidates]
        return (
            next((value for value in theirs if world.math.same(value, mine)), theirs[0]),
            mine,
            Trace(bound=True),
            printed[0][1],
        )


def readings(pair: Pair, world: BoundReading) -> Iterator[BoundReading]:
    """The reading that a verdict of wrong rests on, and then the others that could excuse the paper."""
    nodes = [node for side in (pair.left, pair.right) for node in side.walk()]
    bound = [b for node in nodes if node.op == Op.SYMBOL and world.scope and (b := world.scope.binding(node))]
    options = product(
        range(max((len(binding.readings) for binding in bound), default=1)),
        (True, False) if world.scope is None and any(node.value in world.book.heads for node in nodes) else (True,),
    )
    yield from (replace(world, reading=reading, substitute=substitute) for reading, substitute in options)


def holds_in(pair: Pair, world: BoundReading) -> bool:
    """At every sample point where both sides have a value. Raises the reason if they have none anywhere."""
    failure: Exception | None = None
    checked = 0
    for sample in (*SAMPLES[: 1 if world.calibrated else None], LARGE_SAMPLE, *MIXED_SAMPLES):
        if sample >= LARGE_SAMPLE and checked > (sample > LARGE_SAMPLE):
            break
        try:
            if not pair.agrees(replace(world, sample=sample)):
                return False
            checked += 1
        except (Undecided, ZeroDivisionError) as error:
            failure = failure or error
    if not checked and failure is not None:
        raise failure if isinstance(failure, Undecided) else NoValue("it divides by zero")
    return True


def valued(pair: Pair, world: BoundReading) -> BoundReading:
    """At the first sample where both sides have a value, if there is one."""
    points = (replace(world, sample=sample) for sample in (*SAMPLES, LARGE_SAMPLE, *MIXED_SAMPLES))
    return next((point for point in points if attempt(partial(pair.sides, point))), world)


def calibrations(free: set[str], world: BoundReading) -> tuple[list[BoundReading], bool]:
    """The worlds at the values that the paper states for these symbols, and whether the first is surely meant."""
    keys = sorted(free)
    stated = [world.book.values_for(key, world.chain) for key in keys]
    choices = islice(product(*(values for values, _ in stated)), MOST_CALIBRATIONS)
    return [replace(world, calibrated=True, given=dict(zip(keys, c, strict=True))) for c in choices], all(
        sure for _, sure in stated
    )


def symbolic(world: BoundReading) -> BoundReading:
    """The same reading with the symbols left as symbols, in exact algebra."""
    field = world.truth().linear.field if world.scope else Field()
    return replace(world, math=Algebraic(field), sample=None, signs_from=world.sample or 0)


def attempt(work: Callable[[], Any]) -> Any:
    """The result, or None if exact algebra cannot reach it."""
    try:
        return work()
    except FAILURES:
        return None


def confirmed(pair: Pair, world: BoundReading) -> bool | None:
    """Whether a second route also finds the sides apart; None if it cannot say.

    It shares neither the arithmetic nor the closed forms of the first: it uses balls, or exact algebra where there
    is calculus, and the model as derived for the whole length of the sample point.
    """

    def enclosure(node: Node) -> Any:
        ball = attempt(lambda: replace(world, math=Balls()).value(node)[0])
        if ball is not None and ball.is_finite():
            return ball
        value = replace(world, math=Algebraic(Field())).value(node)[0]
        return Balls().of(value, lambda _: None)

    with precision(BITS):
        if pair.polynomial:
            sides = attempt(lambda: pair.sides(replace(world, math=Balls()))[:2])
        else:
            sides = attempt(lambda: (enclosure(pair.left), enclosure(pair.right)))
        if sides is None or not (gap := abs(sides[0] - sides[1])).is_finite():
            return None
        return bool(gap > 0) if pair.places is None else bool(2 * gap * 10**pair.places > 1)
