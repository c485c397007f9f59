"""The worlds in which a step is tried. A claim that is true only by the grace of one of them fails in another."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress

from derive.check.causes import Undecided
from derive.check.kernel.instances import Instance, instance
from derive.check.kernel.point import Point
from derive.check.kernel.step import Assertion, Has, Kind, Method, Step
from derive.check.kernel.system import System
from derive.check.kernel.world import NODES, World

HORIZON = 3  # periods from today, at the least
MOST_SURPRISES = 2
MOST_EXTENTS = 3  # lengths and sets that are each tried apart from the rest
MOST_DATES = 5  # that are each tried with a surprise, beyond the usual ones
TOO_MANY_DATES = "its moments span more dates than the small world has surprises"
LONG_AGO = -20  # a date before any that a premise reaches


def first_world(step: Step) -> World:
    return plainest_world(step.claim, step.premises, step.method)


def plainest_world(claim: Assertion, premises: Sequence[Assertion], method: Method) -> World:
    """It has no surprise, unless a variance or a distribution needs one, and no horizon unless a sum does."""
    has, world = claim.has, World()
    for premise in premises:
        has |= premise.has
    if Has.INFINITE in has:
        world = world._replace(horizon=HORIZON, backward=Has.BACKWARD in has)
        every = (instance(claim, method, world), *_held(premises, method, world))
        world = world._replace(horizon=max(HORIZON, *(each.translation.latest + 1 for each in every)))
    if not has & (Has.MOMENT | Has.NORMAL) or method.kind == Kind.STEADY_STATE:
        return world
    own, normals = instance(claim, method, world), tuple(premise for premise in premises if Has.NORMAL in premise.has)
    dates = sorted({*own.dates, *own.translation.random_dates})
    unforeseen = sorted({date for each in _held(premises, method, world) for date in each.unforeseen})
    otherwise = dates[-1:] if Has.EXPECTATION in own.translation.has else unforeseen
    surprises = tuple(range(1, max(dates, default=0) + 1)) or tuple(otherwise) or (1,)
    if own.translation.random_dates and dates[-1] <= 0:  # a variance of today's variables takes in all the past
        surprises = surprises if normals else (LONG_AGO, *surprises)
        if normals and any(date < dates[-1] for each in premises for date in instance(each, method, world).dates):
            raise Undecided("its variance spans several normal draws")
    world = world._replace(surprises=surprises[: 1 if normals else MOST_SURPRISES], normals=normals, outcomes=3)
    if len(normals) not in (0, *NODES):
        raise Undecided("it has more than two normal variables")
    return world


def _held(premises: Sequence[Assertion], method: Method, world: World) -> Iterator[Instance]:
    """Those that the world can hold."""
    for premise in premises:
        with suppress(Undecided):
            yield instance(premise, method, world)


def other_worlds(first: System, point: Point) -> Iterator[World]:
    """With other numbers of firms and terms, on other dates, and with a surprise at each date that matters.

    Args:
        first: the step in its plainest world.
        point: one at which the claim holds there.
    """
    world, has = first.world, first.has
    if has & (Has.FIRMS | Has.LENGTH):
        yield world._replace(size=4)
    if Has.LENGTH in has:
        yield world._replace(size=5)
    extents = sorted(set().union(*(each.translation.extents for each in (first.claim, *first.used))))
    yield from (world._replace(size=4, shorter=name) for name in extents[1 : 1 + MOST_EXTENTS])
    if Has.CALENDAR in has:
        yield world._replace(today=3)
    if Has.OFFSET in first.claim.translation.has:
        yield from (world._replace(offset=offset) for offset in (1, 3))
    if world.horizon is not None and first.step.method.kind != Kind.STEADY_STATE:
        yield world._replace(horizon=world.horizon + 1)
    if world.surprises and not world.normals:
        yield world._replace(outcomes=4 if len(world.surprises) == 1 else 2)
    if Has.EXPECTATION in has and _feels_surprises(first.step.method):
        yield from _surprising(first, first.unforeseen(point))


def _surprising(first: System, unforeseen: Sequence[int]) -> Iterator[World]:
    world = first.world
    missing = [date for date in unforeseen if date not in world.surprises]
    if world.normals and missing:
        raise Undecided(TOO_MANY_DATES)
    if world.surprises:
        yield from (world._replace(surprises=tuple(sorted({*world.surprises, d})), outcomes=2) for d in missing)
    else:
        dates = dict.fromkeys([*_dates(first), *missing[-MOST_DATES:]])
        yield from (world._replace(surprises=(date,), outcomes=3 if date == 1 else 2) for date in dates)


def _dates(first: System) -> list[int]:
    """Tomorrow; the claim's later dates; and, if some expectation is older than today, each date since then."""
    dates = first.claim.dates or [0]
    oldest = min(each.translation.earliest_belief for each in (first.claim, *first.used))
    is_alone = len(dates) == 1 and Has.EXPECTATION in first.claim.translation.has
    start = min(dates[0] if oldest < 0 or is_alone else dates[0] + 1, oldest + 1)
    return [1, *(date for date in (0, 2, -1, 3, *range(-2, start - 1, -1)) if start <= date <= dates[-1])]


def _feels_surprises(method: Method) -> bool:
    return not method.certain and method.kind != Kind.STEADY_STATE
