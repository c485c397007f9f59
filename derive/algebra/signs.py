"""Proving signs of polynomials on a box, and that some inequalities cannot hold together.

Each bounded generator is mapped onto the positive half line. A polynomial whose coefficients then share a sign has
that sign. The proofs are sound but not complete: no proof found means nothing.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import product
from random import Random

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx, fmpz_mpoly_ctx

from derive.algebra.field import Exact, Field, Positive, TooLarge
from derive.algebra.polynomials import by_power
from derive.algebra.substitution import compose

DEEPEST = 3  # changes of variable in one proof
WITNESSES = 600
ONE_PROOF, ALL_PROOFS = 500_000, 4_000_000  # allowances of work


@dataclass(frozen=True)
class Range:
    low: Fraction | None = None
    high: Fraction | None = None
    has_low: bool = False
    has_high: bool = False

    def within(self, other: Range) -> Range:
        lows = [(r.low, not r.has_low) for r in (self, other) if r.low is not None]
        highs = [(r.high, r.has_high) for r in (self, other) if r.high is not None]
        low, open_low = max(lows) if lows else (None, True)
        high, has_high = min(highs) if highs else (None, False)
        return Range(low, high, not open_low, has_high)

    @property
    def is_empty(self) -> bool:
        return self.low is not None and self.high is not None and self.low >= self.high


Box = Mapping[int, Range]  # by the index of a generator
POSITIVE = Range(Fraction(0))


def _range(field: Field, index: int, box: Box) -> Range:
    return box.get(index, POSITIVE if field.generators[index].kind in ("power", "exp") else Range())


def _irreducible_sign(polynomial: Exact, box: Box) -> tuple[int, bool]:
    """1, -1, or 0 for unknown; and whether it is also proved not to be zero."""
    field, images, ranges = polynomial.field, {}, {i: _range(polynomial.field, i, box) for i in polynomial.generators}
    for index, span in ranges.items():
        u = field.generator(index)
        if span.low is not None:
            images[index] = u + span.low if span.high is None else (u * span.high + span.low) / (1 + u)
        elif span.high is not None:
            images[index] = span.high - u
    mapped = compose(polynomial, images).num
    monomials, weights = mapped.monoms(), mapped.coeffs()
    if len({c > 0 for c in weights}) != 1 or any(m[i] % 2 for m in monomials for i in ranges if i not in images):
        return 0, False
    # At a closed end only the monomials of the lowest, or the highest, power are left.
    ends = {}
    for index, span in ranges.items():
        near = span.has_low if span.low is not None else span.has_high or span.high is None
        far = span.has_high and span.low is not None
        if powers := [0] * near + [polynomial.num.degrees()[index]] * far:
            ends[index] = powers
    present = {tuple(m[index] for index in ends) for m in monomials}
    return (1 if weights[0] > 0 else -1), all(corner in present for corner in product(*ends.values()))


class Prover:
    """For one box. Random points only save the search for a proof that cannot exist."""

    def __init__(self, field: Field, box: Box) -> None:
        self.field, self.box = field, box
        self.work = ALL_PROOFS
        self._signs: dict[str, tuple[int, bool]] = {}
        self._seen: dict[str, int] = {}
        self._points: dict[int, list[fmpq]] = {}

    def _sign(self, factor: Exact) -> tuple[int, bool]:
        if factor.key not in self._signs:
            self._signs[factor.key] = _irreducible_sign(factor, self.box)
        return self._signs[factor.key]

    def split(self, value: Exact) -> tuple[int, list[Exact]]:
        """A sign and the factors in doubt, whose product has the sign of the value. A square stays, twice."""
        number, factors = value.factors()
        sign, doubtful = (1 if number > 0 else -1), []
        for factor, power in factors:
            its, strict = self._sign(factor)
            if strict or (its and power < 0):
                sign *= its ** abs(power)
            else:
                doubtful += [factor] * (1 if power % 2 else 2 * (power > 0))
        return sign, doubtful

    def sign(self, value: Exact) -> tuple[int, bool]:
        """1, -1, or 0 for unknown, on the box; and whether the value is also proved not to be zero."""
        if not value:
            return 0, False
        sign, doubtful = self.split(value)
        for factor in doubtful:
            sign *= 1 if sum(other is factor for other in doubtful) == 2 else self._sign(factor)[0]
        return sign, not doubtful

    def reduced(self, value: Exact) -> Exact:
        """A polynomial with the sign of the value, and none of the factors whose sign is known."""
        if not value:
            return value
        sign, doubtful = self.split(value)
        return self.field.product(doubtful) * sign

    def impossible(self, claims: Sequence[Positive]) -> bool:
        """Whether it is proved that these cannot all hold."""
        common = 2**WITNESSES - 1
        for claim in claims:
            common &= self._holds_at(claim.value)
        if common:
            return False
        share = min(self.work, ONE_PROOF)
        with self.field.allowing(share):
            try:
                return any(self._refuted(claims, depth) for depth in range(DEEPEST + 1))
            except TooLarge:
                return False
            finally:
                self.work -= share - (self.field.allowance or 0)

    def _holds_at(self, value: Exact) -> int:
        """The random points at which a value is positive, as bits."""
        if (number := value.rational) is not None:
            return (2**WITNESSES - 1) * (number > 0)
        if value.key not in self._seen:
            polynomial = value.num * value.den
            used = value.generators  # FLINT evaluates slowly in the generators that do not occur
            names = [f"g{index}" for index in used]
            narrow = polynomial.project_to_context(fmpz_mpoly_ctx.get(names, "lex"))
            exact, columns = fmpq_mpoly(narrow, fmpq_mpoly_ctx.get(names, "lex")), map(self._column, used)
            self._seen[value.key] = sum(
                1 << n for n, point in enumerate(zip(*columns, strict=True)) if exact(*point) > 0
            )
        return self._seen[value.key]

    def _column(self, index: int) -> list[fmpq]:
        if index not in self._points:
            span, random, column = _range(self.field, index, self.box), Random(index), []
            for _ in range(WITNESSES):
                u = Fraction(int(2 ** random.gauss(12, 3)) + 1, 4093)
                if span.low is not None:
                    x = span.low + u if span.high is None else (span.low + u * span.high) / (1 + u)
                else:
                    x = random.choice((u, -u)) if span.high is None else span.high - u
                column.append(fmpq(x.numerator, x.denominator))
            self._points[index] = column
        return self._points[index]

    def _refuted(self, claims: Sequence[Positive], depth: int) -> bool:
        """By known signs, by cases on a factor, or by up to `depth` changes of variable."""
        left: dict[str, Positive] = {}
        for value, strict in claims:
            sign, nonzero = self.sign(value)
            if (strict and not value) or (sign < 0 and (strict or nonzero)):
                return True
            if value and not (sign > 0 and (nonzero or not strict)):
                core = self.reduced(value)
                left[core.key] = Positive(core, strict or left.get(core.key, (core, False))[1])
        open_ = list(left.values())
        for claim in open_:
            if (other := left.get((-claim.value).key)) and (claim.strict or other.strict):
                return True
        for claim in open_:
            if len(doubtful := self.split(claim.value)[1]) > 1:
                rest = [other for other in open_ if other is not claim]
                parts = (doubtful[0], claim.value / doubtful[0])
                return all(
                    self._refuted([*rest, *(Positive(p * s, claim.strict) for p in parts)], depth) for s in (1, -1)
                )
        changes = ((claim, index) for claim in open_ for index in claim.value.generators)
        return depth > 0 and len(open_) > 1 and any(self._by_change(open_, *change, depth) for change in changes)

    def _by_change(self, claims: Sequence[Positive], claim: Positive, index: int, depth: int) -> bool:
        """Take a claim's own value as a variable, in place of a generator in which it is linear."""
        field, span = self.field, _range(self.field, index, self.box)
        terms = {power: Exact(field, c) for power, c in by_power(claim.value.num, index)}
        if max(terms) != 1 or not self.sign(terms[1])[1]:
            return False
        x = field.generator(index)
        rest = [other for other in claims if other is not claim]
        rest += [Positive(x - span.low, not span.has_low)] if span.low is not None else []
        rest += [Positive(span.high - x, not span.has_high)] if span.high is not None else []
        image = {index: (x - terms.get(0, field.zero)) / terms[1]}
        changed = [Positive(compose(other.value.numerator, image), other.strict) for other in rest]
        return Prover(field, {**self.box, index: Range(Fraction(0), None, not claim.strict)})._refuted(
            changed, depth - 1
        )
