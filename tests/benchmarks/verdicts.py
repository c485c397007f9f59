"""Generated verdicts against exact counts, at seeded points: python -m tests.benchmarks.verdicts [POINTS].

The exact route shares nothing with the module's count. It takes the polynomial of a separately linearised Taylor
model in rationals, and isolates its roots in ball arithmetic.
"""

import sys
from collections import Counter
from fractions import Fraction

import numpy as np
from flint import ctx, fmpq, fmpq_poly

import derive
from tests.support import stored


def points(count):
    """A quarter each: anywhere; on a coarse grid; exactly on the boundary at lambda = 1; and close to it."""
    random, kind = np.random.default_rng(11), np.arange(count) % 4
    p = {"a_pi": (-3, 4), "a_y": (-4, 2), "beta": (0.5, 1), "eta": (0, 5)}
    p = {name: random.uniform(*span, count) for name, span in p.items()}
    p = {name: np.where(kind == 1, np.ceil(values * 4) / 4, values) for name, values in p.items()}
    p["eta"] = np.where(random.random(count) < 0.05, 0, p["eta"])  # where the degree drops
    p["beta"] = np.where(kind >= 2, 1, p["beta"])
    step = random.choice([-1, 1], count) * 10 ** random.uniform(-15, -3, count)
    p["a_pi"] = np.where(kind >= 2, 1 + step * (kind == 3), p["a_pi"])
    return p


def polynomial(length, a_pi, a_y, beta, eta):
    """With S(z) the sum of z**k over a contract, p = S(1/F) x / M and S(beta) x = S(beta F) (p + (1 + eta) y)."""
    z, plain = fmpq_poly([0, 1]), fmpq_poly([1] * length)
    both = plain * fmpq_poly([beta**k for k in range(length)])
    pricing = (length * plain(beta) * z ** (length - 1) - both) / (z - 1)
    demand, rule = 1 + beta * a_y - z, z - beta * a_pi  # demand y = rule pi, with pi = (1 - 1/F) p
    return z * pricing * demand - (1 + eta) * both * rule


def exact_verdict(length, **p):
    """Also the distance from the circle of the nearest root."""
    values = {name: fmpq(*Fraction(value).as_integer_ratio()) for name, value in p.items()}
    whole = polynomial(length, **values)
    with ctx.workprec(200):
        roots = [(abs(root), times) for root, times in whole.numer().complex_roots()]
        gap = min(abs(float(size - 1)) for size, _ in roots)
        if gap < 1e-45:
            return 3, 0.0
        spare = sum(times for size, times in roots if size < 1) - (length - 1)
    return (0 if spare == 0 else 1 if spare > 0 else 2), gap


def tally(length, count):
    """Where the count is right but the rank condition may fail, the engine's proof decides."""
    p, found = points(count), Counter()
    for n, ours in enumerate(stored(f"taylor_m{length}").determinacy(**p)):
        point = {name: float(values[n]) for name, values in p.items()}
        exact, gap = exact_verdict(length, **point)
        if ours != exact and exact < 2 <= ours and gap > 1e-6:
            values = {name: Fraction(value) for name, value in point.items()}
            exact = 2 if derive.certify("taylor", values=values | {"M": length}).verdict == "none" else exact
        flagged = "flagged, within 1e-7 of the circle" if gap < 1e-7 else "flagged"
        found[f"agree on {exact}" if ours == exact else flagged if ours == 3 else "WRONG"] += 1
    return found


if __name__ == "__main__":
    for length in (2, 4):
        print(f"M={length}:", dict(sorted(tally(length, int(sys.argv[1]) if sys.argv[1:] else 100_000).items())))
