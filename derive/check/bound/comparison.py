"""Whether two sides of a chain are equal, under any fair reading of the paper."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import islice, product
from typing import Any

from derive.algebra.field import Field
from derive.algebra.lags import SHIFT
from derive.analysis.stability.characteristic import coefficients
from derive.check.bound.arithmetic import Algebraic, Balls, mp
from derive.check.bound.bound_reading import BoundReading
from derive.check.bound.paper_reading import SAMPLES, Trace
from derive.check.causes import NoValue, Undecided
from derive.check.latex.syntax import Node, Op
from derive.errors import DeriveError
from derive.roots.isolate import precision

BITS, FINEST_BITS = 400, 4000
MOST_CALIBRATIONS = 64
FAILURES = (Undecided, DeriveError, ZeroDivisionError, OverflowError, RecursionError, ValueError)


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
        return world.math.same(left, right)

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
    count = max((len(binding.readings) for binding in bound), default=1)
    yield from (replace(world, reading=reading) for reading in range(count))


def agreements(pair: Pair, world: BoundReading) -> Iterator[tuple[BoundReading, bool]]:
    """At each sample point where both sides have a value. Raises the reason if they have none anywhere."""
    failure: Undecided | None = None
    is_tried = False
    for sample in SAMPLES[: 1 if world.calibrated else None]:
        try:
            yield (point := replace(world, sample=sample)), pair.agrees(point)
            is_tried = True
        except (Undecided, ZeroDivisionError) as error:
            failure = failure or (error if isinstance(error, Undecided) else NoValue("it divides by zero"))
    if failure is not None and not is_tried:
        raise failure


def holds_in(pair: Pair, world: BoundReading) -> bool:
    return all(holds for _, holds in agreements(pair, world))


def calibrations(free: set[str], world: BoundReading) -> list[BoundReading]:
    """The worlds at the values that the paper states for these symbols, the nearest first."""
    keys = sorted(free)
    choices = islice(product(*(world.book.values_for(key, world.chain)[0] for key in keys)), MOST_CALIBRATIONS)
    return [replace(world, calibrated=True, given=dict(zip(keys, values, strict=True))) for values in choices]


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
