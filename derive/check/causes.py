"""Why a formula is left undecided, and the allowance of work that bounds every attempt."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from enum import StrEnum

from symengine.lib.symengine_wrapper import ShapeError


class Cause(StrEnum):
    """The fixed words of `cause` in JSON. docs/hints.md says what to do about each."""

    UNREADABLE = "unreadable"
    UNSUPPORTED = "unsupported"
    LIMIT = "limit"
    NOT_DERIVED = "not-derived"
    NO_PREMISES = "no-premises"
    LEFT_OVER = "left-over"
    INCOMPLETE_HINT = "incomplete-hint"
    NEAR_MISS = "near-miss"
    NOTATION = "notation"
    ANNOUNCED = "announced"
    RESTATED = "restated"
    CIRCULAR = "circular"
    SKIPPED = "skipped"
    UNCERTAINTY = "uncertainty"
    ORDER = "order"
    DIVERGES = "diverges"
    NO_VALUE = "no-value"
    DEGENERATE = "degenerate"
    RANGE = "range"
    ROUNDING = "rounding"
    INEQUALITY = "inequality"
    NOISE = "noise"


class Undecided(Exception):
    """A formula cannot be read or evaluated. The message is for the reader; programs go by `cause`."""

    def __init__(self, message: str, cause: Cause = Cause.UNSUPPORTED) -> None:
        super().__init__(message)
        self.cause = cause


class MetAtZero(Undecided):
    """The premises make a variable zero, and the claim is true there. That shows little, but it is no failure."""

    def __init__(self, message: str) -> None:
        super().__init__(message, Cause.DEGENERATE)


class NoValue(Undecided):
    """A formula is not a real number at a point."""

    def __init__(self, message: str, cause: Cause = Cause.NO_VALUE) -> None:
        super().__init__(message, cause)


class OutOfWork(Exception):
    """The allowance is spent. It is no `Undecided`, so that no attempt inside the allowance takes it for its own."""


_left: ContextVar[list[int] | None] = ContextVar("work", default=None)


@contextmanager
def allowance(units: int, within: bool = False) -> Iterator[None]:
    """Allow so many units of work, each about one node of a formula or one evaluation of an equation.

    Work is counted, not timed, so a limit is the same on every machine and in every thread.
    With `within`, what is spent also counts against the allowance around this one.

    Raises:
        Undecided: once they are spent.
    """
    token = _left.set(left := [units])
    try:
        yield
    except (OutOfWork, RecursionError):
        raise Undecided("it is past the limit of work for one formula", Cause.LIMIT) from None
    finally:
        _left.reset(token)
        if within and (outer := _left.get()) is not None:
            outer[0] -= units - left[0]


def spend(units: int = 1) -> None:
    if (left := _left.get()) is not None:
        left[0] -= units
        if left[0] < 0:
            raise OutOfWork


@contextmanager
def contained() -> Iterator[None]:
    """A fault of Derive's on one odd formula leaves that one undecided, and does not end the report."""
    try:
        yield
    except RecursionError:
        raise
    except (RuntimeError, ShapeError):  # SymEngine's, for 0/0 and for matrices that do not fit together
        raise NoValue("it has no value, or its matrices do not fit together") from None
    except (LookupError, TypeError, AttributeError, ArithmeticError, ValueError) as error:
        raise Undecided(f"Derive failed on it ({type(error).__name__}), which says nothing of the paper") from error
