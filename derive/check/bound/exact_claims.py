"""Proofs of an equation or an inequality that stands alone, on the ranges that the paper or its model states."""

from __future__ import annotations

from dataclasses import replace

from derive.algebra.field import Exact, Positive
from derive.algebra.signs import POSITIVE, Prover, Range
from derive.analysis.domain import declared_ranges, prover_on
from derive.check.bound.arithmetic import Algebraic, Balls
from derive.check.bound.bound_reading import BoundReading
from derive.check.bound.comparison import FINEST_BITS, Pair, attempt, symbolic
from derive.check.causes import Undecided
from derive.check.kernel.exact import written
from derive.roots.isolate import precision

LARGEST_PROVED = 250  # nodes


def _domain(world: BoundReading, otherwise: Range) -> tuple[Prover, list[Positive]]:
    """The stated ranges of the field's symbols, and the stated orderings among them."""
    assert isinstance(world.math, Algebraic)
    field, stated, position = world.math.field, world.book.ranges, world.chain.display.position
    names = [generator.name for generator in field.generators if generator.kind == "symbol"]
    declared = declared_ranges(world.truth().setting) if world.scope else {}
    ranges = {name: declared.get(name) or stated.of(name, position) for name in names}
    orders = {order for name in names for order in stated.orderings(name, position) if set(order) <= set(names)}
    prover = prover_on(field, {name: otherwise if span == Range() else span for name, span in ranges.items()})
    return prover, [Positive(field.symbol(high) - field.symbol(low), False) for low, high in sorted(orders)]


def _unproved(world: BoundReading, claims: list[Positive], otherwise: Range) -> list[Exact]:
    prover, given = _domain(world, otherwise) if claims else (None, [])
    return [
        value
        for value, _ in claims
        if prover is not None
        and not any(name[0] == "#" for name in value.symbols)
        and prover.sign(value)[0] <= 0
        and not (given and prover.impossible([*given, Positive(-value)]))
    ]


def _exactly(pair: Pair, exact: BoundReading) -> tuple[Exact, list[Positive]]:
    """The gap between the sides, and the signs that were read at the sample point on the way."""
    assert isinstance(exact.math, Algebraic)
    assumed = exact.math.field.assumed
    before, assumed.signs = assumed.signs, {}
    try:
        left, right, *_ = pair.sides(exact)
        return left * 0 if left.same(right) else left - right, list(assumed.signs.values())
    finally:
        assumed.signs = before | assumed.signs


def proof(pair: Pair, world: BoundReading) -> list[str] | None:
    """The signs that a proof needs, beyond the stated ranges and that other symbols are positive; None for no proof."""
    if pair.polynomial or pair.left.size + pair.right.size > LARGEST_PROVED:
        return None
    if not pair.root and world.value(pair.left)[1].dated:
        return None
    exact = symbolic(world)
    if pair.places is not None:  # a decimal is proved when it is the rounding of an exact rational
        sides = [side.rational for side in pair.sides(exact)[:2]]
        return [] if None not in sides and abs(sides[0] - sides[1]) * 2 * 10**pair.places <= 1 else None
    gap, signs = _exactly(pair, exact)
    if gap:
        return None
    names = {b.name: b.tex for b in world.scope.bindings.values() if b.name} if world.scope else {}
    return [
        f"{written(value, {name: names.get(name, name) for name in value.symbols})} > 0"
        for value in _unproved(exact, signs, POSITIVE)
    ]


def proves_order(pair: Pair, sign: str, world: BoundReading) -> bool:
    """Whether `left sign right` is proved wherever the stated ranges allow.

    Raises:
        Undecided: if it is about dated variables.
    """
    _, _, first, second = pair.sides(world)
    if first.dated or second.dated:
        raise Undecided("it is an inequality, which depends on where its symbols may lie")
    wanted, weak = (-1 if sign in ("<", "\\leq") else 1), sign in ("\\leq", "\\geq")
    if not (first.values or second.values):
        with precision(FINEST_BITS):
            sides = attempt(lambda: pair.sides(replace(world, math=Balls()))[:2])
            if sides and (abs(gap := sides[0] - sides[1]) > 0 or gap == 0):
                return weak if gap == 0 else sign == "\\neq" or bool(gap * wanted > 0)
    exact = symbolic(world)
    gap, signs = _exactly(pair, exact)
    if not gap or _unproved(exact, signs, Range()):
        return weak and not gap and not signs
    prover, given = _domain(exact, Range())
    found, nonzero = prover.sign(gap)
    if sign == "\\neq":
        return nonzero
    return (found == wanted and (weak or nonzero)) or (
        bool(given) and prover.impossible([*given, Positive(-wanted * gap, weak)])
    )
