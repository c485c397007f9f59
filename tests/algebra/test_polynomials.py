"""The quick ways with sparse polynomials, against FLINT's own."""

import random

import flint
import pytest

from derive.algebra.polynomials import by_power, coprime, widened

NARROW, WIDE = (flint.fmpz_mpoly_ctx.get(("g", size), "lex") for size in (12, 60))


def drawn(rng):
    def powers():
        return tuple(rng.choice([0, 0, 0, 0, 1, 2, 3, 4, 5, 17]) for _ in range(NARROW.nvars()))

    return NARROW.from_dict({powers(): rng.randint(-(10**20), 10**20) for _ in range(rng.randrange(25))})


@pytest.mark.parametrize("seed", range(5))
def test_the_parts_make_up_the_whole(seed):
    rng = random.Random(seed)
    for whole in (NARROW.constant(-1), *(drawn(rng) for _ in range(20))):
        assert widened(whole, WIDE) == whole.project_to_context(WIDE)
        parts = list(by_power(whole, index := rng.randrange(NARROW.nvars())))
        assert sum((part * NARROW.gen(index) ** power for power, part in parts), NARROW.constant(0)) == whole
        assert [power for power, _ in parts] == sorted({powers[index] for powers in whole.monoms()})
        shared = NARROW.gen(1) - 3
        first, second = coprime(whole * shared, (NARROW.gen(0) + 2) * shared)
        assert first.gcd(second).is_one() and first * (NARROW.gen(0) + 2) == whole * second
