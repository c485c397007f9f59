"""Formulas that hold names. `Field.definitions` says what each name stands for, in terms of those before it."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager, suppress

from derive.algebra.field import MOST_TERMS, Exact, Field
from derive.algebra.matrices import is_safe
from derive.algebra.polynomials import sparse_terms
from derive.algebra.substitution import substitute
from derive.errors import DeriveError

LARGEST_OPENED = 24  # terms of a formula in which names are written out to see whether it shrinks
LARGEST_ON_THE_WAY = 120
TRIAL_WORK = 60_000


def length(value: Exact) -> int:
    """About how many symbols and terms it has when it is factored."""
    return sum(
        1 + sum(1 if value.field.generators[i].kind == "symbol" else 3 for i, _ in powers)
        for factor, _ in value.factors()[1]
        for _, powers in sparse_terms(factor.num)
    )


@contextmanager
def trial(field: Field, work: int = TRIAL_WORK) -> Iterator[None]:
    """Algebra that may fail or run out of work, and that assumes no sign."""
    assumed = field.assumed.copy()
    with suppress(DeriveError, ZeroDivisionError), field.allowing(work):
        yield
    field.assumed = assumed


def _opened(value: Exact, largest: int) -> Iterator[Exact]:
    """With one name after another written out, the last first."""
    for name, definition in reversed(value.field.definitions.items()):
        if name in value.symbols and value.size <= largest:
            yield (value := substitute(value, {name: definition}))


def written_out(value: Exact) -> Exact:
    """With no name left."""
    return [value, *_opened(value, MOST_TERMS)][-1]


def is_zero(value: Exact, work: int = 10 * TRIAL_WORK) -> bool:
    """Whether it is proved to be zero by the definitions."""
    with trial(value.field, work):
        value = next((each for each in _opened(value, 10 * LARGEST_ON_THE_WAY) if not each), value)
    with value.field.allowing(None):
        return not value


def plainest(value: Exact) -> Exact:
    """With names written out, where that makes it shorter: (omega + beta*(1 - delta))/beta may be 1/beta."""
    field, best = value.field, value
    if value.size > LARGEST_OPENED or not (names := value.symbols & field.definitions.keys()):
        return value
    if value.key not in field.plainest:
        with trial(field):
            alone = (substitute(value, {n: d}) for n, d in field.definitions.items() if n in names and d.size <= 8)
            for option in (*alone, *_opened(value, LARGEST_ON_THE_WAY)):
                best = option if option.size <= LARGEST_OPENED and _is_better(option, best) else best
        field.plainest[value.key] = value if best is value else plainest(best)
    return field.plainest[value.key]


def _is_better(option: Exact, best: Exact) -> bool:
    def cost(value: Exact) -> tuple[int, int]:
        return length(value), len(value.symbols & value.field.definitions.keys())

    return cost(option) < cost(best) and is_safe(option)


def already_named(value: Exact) -> Exact | None:
    """A name, or its negative, that is proved to stand for this value."""
    field = value.field
    here = field.sample(value)
    for name in field.definitions:
        if here and abs(abs(field.generators[field.index(name)].sample / here) - 1) < 1e-30:
            named = field.symbol(name) * (1 if field.generators[field.index(name)].sample / here > 0 else -1)
            if is_zero(value - named):
                return named
    return None
