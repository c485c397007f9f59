"""What a root certificate holds. The stored form is described in docs/certificates.md."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Literal

FORMAT = 1
Side = Literal["inside", "on", "outside"]
SIDES: tuple[Side, ...] = ("inside", "on", "outside")
Interval = tuple[Fraction, Fraction]


@dataclass(frozen=True)
class Root:
    """A box that holds exactly one root, of the factor at position `factor`. A real root has `im == (0, 0)`."""

    re: Interval
    im: Interval
    multiplicity: int
    side: Side
    factor: int

    @property
    def centre(self) -> tuple[Fraction, Fraction]:
        return (self.re[0] + self.re[1]) / 2, (self.im[0] + self.im[1]) / 2

    @property
    def is_real(self) -> bool:
        return not any(self.im)


@dataclass(frozen=True)
class Roots:
    """A polynomial, its irreducible factors with their multiplicities, and all its roots, smallest first."""

    polynomial: tuple[Fraction, ...]
    factors: tuple[tuple[tuple[int, ...], int], ...]
    roots: tuple[Root, ...]

    @property
    def degree(self) -> int:
        return len(self.polynomial) - 1

    def count(self, side: Side) -> int:
        return sum(root.multiplicity for root in self.roots if root.side == side)

    def json(self) -> dict[str, Any]:
        return {
            "polynomial": [str(c) for c in self.polynomial],
            "factors": [{"coefficients": [str(c) for c in f], "multiplicity": m} for f, m in self.factors],
            "roots": [
                {
                    "re": [str(bound) for bound in root.re],
                    "im": [str(bound) for bound in root.im],
                    "multiplicity": root.multiplicity,
                    "side": root.side,
                    "factor": root.factor,
                }
                for root in self.roots
            ],
            **{side: self.count(side) for side in SIDES},
        }
