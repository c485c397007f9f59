"""What a root certificate holds. The stored form is described in docs/certificates.md."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from math import hypot
from typing import Any, Literal

EXACT_FORMAT, ENCLOSED_FORMAT = 1, 2
SHOWN_PLACES = 30  # of a product of enclosed polynomials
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

    @property
    def modulus(self) -> float:
        return hypot(*(float(min(abs(part), Fraction(10**300))) for part in self.centre))

    def json(self) -> dict[str, Any]:
        bounds = {"re": [str(bound) for bound in self.re], "im": [str(bound) for bound in self.im]}
        return bounds | {"multiplicity": self.multiplicity, "side": self.side}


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
            "roots": [root.json() | {"factor": root.factor} for root in self.roots],
            **{side: self.count(side) for side in SIDES},
        }


@dataclass(frozen=True)
class Enclosed:
    """The roots of every function within `error` of a monic polynomial.

    The difference may have powers up to `reach` beyond either end of the polynomial, and the absolute values of its
    coefficients sum to at most `error`. A box holds `multiplicity` roots, which need not be equal.
    """

    polynomial: tuple[Fraction, ...]
    error: Fraction
    reach: int
    roots: tuple[Root, ...]

    @property
    def degree(self) -> int:
        return len(self.polynomial) - 1

    def json(self) -> dict[str, Any]:
        about = {"polynomial": [str(c) for c in self.polynomial], "error": str(self.error), "reach": self.reach}
        return about | {"roots": [root.json() for root in self.roots]}


@dataclass(frozen=True)
class Spectrum:
    """The roots of a product of an exact polynomial and some enclosed ones."""

    exact: Roots
    enclosed: tuple[Enclosed, ...]

    @property
    def polynomial(self) -> tuple[Fraction, ...]:
        product = list(self.exact.polynomial)
        for part in self.enclosed:
            left, product = product, [Fraction(0)] * (len(product) + part.degree)
            for i, a in enumerate(left):
                for j, b in enumerate(part.polynomial):
                    product[i + j] += a * b
        return tuple(Fraction(round(c * 10**SHOWN_PLACES), 10**SHOWN_PLACES) for c in product)

    @property
    def roots(self) -> tuple[Root, ...]:
        every = [*self.exact.roots, *(root for part in self.enclosed for root in part.roots)]
        return tuple(sorted(every, key=lambda root: (sum(part**2 for part in root.centre), root.centre)))

    @property
    def degree(self) -> int:
        return self.exact.degree + sum(part.degree for part in self.enclosed)

    def count(self, side: Side) -> int:
        return sum(root.multiplicity for root in self.roots if root.side == side)

    def json(self) -> dict[str, Any]:
        return {
            "polynomial": [str(c) for c in self.polynomial],
            "roots": [root.json() for root in self.roots],
            **{side: self.count(side) for side in SIDES},
            "exact": self.exact.json(),
            "enclosed": [part.json() for part in self.enclosed],
        }
