"""Which way each root moves, relative to the unit circle, when a polynomial is perturbed."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from mpmath import iv, libmp

from derive.roots.certificate import Interval, Root, Roots
from derive.roots.isolate import evaluate, interval, precision


@dataclass(frozen=True)
class Motion:
    """Bounds on the rate at which a root's modulus changes; equal bounds are exact, and None means undefined."""

    root: Root
    rate: Interval | None

    @property
    def direction(self) -> Literal["inwards", "outwards", "not to first order", "undecided"]:
        if self.rate is not None and not any(self.rate):
            return "not to first order"
        if self.rate is None or self.rate[0] <= 0 <= self.rate[1]:
            return "undecided"
        return "inwards" if self.rate[1] < 0 else "outwards"


def motions(roots: Roots, perturbation: Sequence[Fraction]) -> list[Motion]:
    """For `p + w*q` at w = 0: a simple root moves by `-q/p'`, by the implicit function theorem."""
    return [Motion(root, _rate(roots, root, perturbation)) for root in roots.roots]


def _rate(roots: Roots, root: Root, perturbation: Sequence[Fraction]) -> Interval | None:
    factor = roots.factors[root.factor][0]
    if root.multiplicity > 1 or factor[-1] == 0:
        return None
    if len(factor) == 2:
        z = Fraction(-factor[1], factor[0])
        push = sum(c * z**n for n, c in enumerate(reversed(perturbation)))
        slope = sum(n * c * z ** (n - 1) for n, c in enumerate(reversed(roots.polynomial)))
        rate = -Fraction(push) / slope * (1 if z > 0 else -1)
        return rate, rate
    with precision(64 + 4 * root.re[0].denominator.bit_length()):
        box = iv.mpc(interval(*root.re), interval(*root.im))
        divisor = evaluate(roots.polynomial, box)[1] * box
        if not abs(divisor).a > 0:
            return None
        bounds = (-evaluate(perturbation, box)[0] / divisor).real * abs(box)
        low, high = (Fraction(*map(int, libmp.to_rational(end))) for end in bounds._mpi_)
        return low, high
