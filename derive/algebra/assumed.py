"""The signs on which a computation rests, beyond those that its own roots and logarithms require."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Generic, TypeVar

_Claim = TypeVar("_Claim")


@dataclass
class Assumed(Generic[_Claim]):
    """`signs` were read at a sample point, and `sums` make infinite sums converge.

    A product of factors is positive wherever a root of it is real, and so is any product of such products. `real`
    holds a basis for those, modulo squares: each is a set of factors, under the one that no other holds.
    """

    signs: dict[str, _Claim] = field(default_factory=dict)
    sums: dict[str, _Claim] = field(default_factory=dict)
    real: dict[str, frozenset[str]] = field(default_factory=dict)

    def rest(self, factors: Collection[str]) -> frozenset[str]:
        """What is left of a product without the parts that are known to be positive."""
        left = frozenset(factors)
        for lead, product in self.real.items():
            left = left ^ product if lead in left else left
        return left

    def require(self, factors: Collection[str]) -> None:
        if left := self.rest(factors):
            self.real[min(left)] = left

    def copy(self) -> Assumed[_Claim]:
        return Assumed(dict(self.signs), dict(self.sums), dict(self.real))
