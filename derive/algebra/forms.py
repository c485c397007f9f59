"""Nested products and sums, as they will be printed, each with its length in tokens."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property

import sympy

from derive.algebra.field import Exact


@dataclass(frozen=True, eq=False)
class Leaf:
    """A symbol, a number that carries a symbolic power, or a logarithm."""

    expression: sympy.Expr
    cost: int = 1
    rank: int = 0
    whole: bool = False

    @cached_property
    def key(self) -> str:
        return str(self.expression)


@dataclass(frozen=True, eq=False)
class Bracket:
    terms: tuple[PowerProduct, ...]

    @cached_property
    def key(self) -> str:
        return "(" + "+".join(term.key for term in self.terms) + ")"

    @cached_property
    def cost(self) -> int:
        fractions = sum(any(is_negative(e) for _, e in term.factors.values()) for term in self.terms)
        inside = sum(term.cost for term in self.terms) + len(self.terms) - 1 + 2 * fractions
        # A reader takes in 1+x or 1-a*b at a glance. The discount makes the search keep them whole.
        return inside if inside <= 4 and not all(term.factors for term in self.terms) else inside + 2

    @property
    def rank(self) -> int:
        return 1000 + self.cost


Base = Leaf | Bracket
Exponent = int | Exact


@dataclass(frozen=True, eq=False)
class PowerProduct:
    """A rational number times powers of bases."""

    number: Fraction = Fraction(1)
    factors: Mapping[str, tuple[Base, Exponent]] = field(default_factory=dict)

    @staticmethod
    def of(base: Base, exponent: Exponent = 1) -> PowerProduct:
        return PowerProduct(Fraction(1), {base.key: (base, exponent)})

    def __mul__(self, other: PowerProduct) -> PowerProduct:
        factors = dict(self.factors)
        for key, (base, exponent) in other.factors.items():
            total = _simplest(factors.pop(key)[1] + exponent) if key in factors else exponent
            if total:
                factors[key] = base, total
        return PowerProduct(self.number * other.number, factors)

    def __pow__(self, exponent: Exponent) -> PowerProduct:
        if not isinstance(exponent, int) and self.number != 1:
            return PowerProduct.of(Bracket((self,)), exponent)
        number = self.number**exponent if isinstance(exponent, int) else self.number
        return PowerProduct(number, {key: (base, _simplest(e * exponent)) for key, (base, e) in self.factors.items()})

    def __neg__(self) -> PowerProduct:
        return PowerProduct(-self.number, self.factors)

    @cached_property
    def key(self) -> str:
        powers = (f"{key}^{e if isinstance(e, int) else e.key}" for key, (_, e) in self.factors.items())
        return "*".join([str(self.number), *sorted(powers)])

    @cached_property
    def cost(self) -> int:
        above = [(base, e) for base, e in self.factors.values() if not is_negative(e)]
        below = [(base, e) for base, e in self.factors.values() if is_negative(e)]
        top = _side_cost(above, abs(self.number.numerator)) or 1
        bottom = _side_cost(below, self.number.denominator)
        whole = sum(any(is_geometric_sum(a, (base, -e)) for a in above) for base, e in below)
        return top + bottom + bool(bottom) - 4 * whole  # a geometric sum is worth keeping in one piece

    @property
    def bracket(self) -> Bracket | None:
        """The sum that this term is, up to its sign."""
        if abs(self.number) == 1 and len(self.factors) == 1:
            ((base, exponent),) = self.factors.values()
            if isinstance(base, Bracket) and exponent == 1:
                return base
        return None


def add(terms: Iterable[PowerProduct]) -> PowerProduct:
    """A sum in reading order, with what its terms share taken outside."""
    terms = list(terms)
    raised = {key for term in terms for key, (_, e) in term.factors.items() if not isinstance(e, int)}
    flat: list[PowerProduct] = []
    for term in terms:
        inner = term.bracket
        flat += [term] if inner is None or inner.key in raised else [t if term.number > 0 else -t for t in inner.terms]
    constant = sum((term.number for term in flat if not term.factors), Fraction(0))
    flat = [term for term in flat if term.factors] + ([PowerProduct(constant)] if constant else [])
    if len(flat) == 1:
        return flat[0]
    outside = PowerProduct()
    bases = {key: base for term in flat for key, (base, _) in term.factors.items()}
    for key, base in bases.items():
        exponents = [term.factors[key][1] if key in term.factors else 0 for term in flat]
        whole = all(isinstance(e, int) for e in exponents)
        if whole and not (all(is_negative(e) for e in exponents) or all(_size(e) > 0 for e in exponents)):
            continue
        least = min(exponents, key=lambda e: abs(_size(e)))
        if not least:
            continue
        shared = PowerProduct.of(base, least)
        inside = [term * shared**-1 for term in flat]
        # Two tokens are allowed for turning b - b**M into 1 - b**(M-1), the form that a reader knows.
        if whole or sum(t.cost for t in inside) <= sum(t.cost for t in flat) + 2:
            flat, outside = inside, outside * shared
    if outside.factors and any(term.bracket for term in flat):
        return outside * add(flat)
    if all(term.number < 0 for term in flat):
        flat, outside = [-term for term in flat], -outside
    flat.sort(key=_reading_order)
    counts = all(isinstance(base, Leaf) and base.whole for term in flat for base, _ in term.factors.values())
    if counts and any(term.factors and term.number > 0 for term in flat):  # M + j + 1, not 1 + M + j
        flat.sort(key=lambda term: not term.factors)
    return outside * PowerProduct.of(Bracket(tuple(flat)))


def is_negative(exponent: Exponent) -> bool:
    """Whether a power with this exponent goes below the line."""
    if isinstance(exponent, int):
        return exponent < 0
    if exponent.den.total_degree() > 0:  # its factors are printed as they are positive at the sample point
        return bool(exponent.field.sample(exponent) < 0)
    return all(c < 0 for c in exponent.num.coeffs()) or (exponent.num.total_degree() > 0 and _leading_minus(exponent))


def is_geometric_sum(top: tuple[Base, Exponent], bottom: tuple[Base, Exponent]) -> bool:
    """Whether these are `1 - r**n` and `1 - r`, which a reader takes in as one quantity."""

    def ratio(base: Base, exponent: Exponent) -> set[str] | None:
        if isinstance(base, Bracket) and exponent == 1 and sorted(t.number for t in base.terms) == [-1, 1]:
            short, long = sorted(base.terms, key=lambda term: len(term.factors))
            return None if short.factors else set(long.factors)
        return None

    return ratio(*top) is not None and ratio(*top) == ratio(*bottom)


def _leading_minus(exponent: Exact) -> bool:
    return all(c < 0 for monomial, c in exponent.num.terms() if any(monomial))


def _simplest(exponent: Exponent) -> Exponent:
    return exponent if isinstance(exponent, int) or exponent.integer is None else exponent.integer


def _size(exponent: Exponent) -> float:
    return exponent if isinstance(exponent, int) else float(exponent.field.sample(exponent))


def _side_cost(factors: list[tuple[Base, Exponent]], number: int) -> int:
    cost = int(number != 1)
    for base, exponent in factors:
        if isinstance(exponent, int):
            cost += base.cost + (0 if abs(exponent) == 1 else 2)
        else:
            cost += base.cost + 2 * len(exponent.num) + (0 if exponent.den.is_one() else 2 * len(exponent.den))
    return cost


def _reading_order(term: PowerProduct) -> tuple[bool, bool, int, float, list[int], str]:
    powers = term.factors.values()
    degree = sum(abs(_size(e)) for _, e in powers)
    return term.number < 0, bool(powers), term.cost, degree, sorted(base.rank for base, _ in powers), term.key
