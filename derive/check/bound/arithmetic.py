"""Three ways to compute a formula: in high-precision floating point, in rigorous balls, and in the exact field."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from fractions import Fraction
from math import comb, factorial, prod
from typing import Any

import flint
import mpmath

from derive.algebra import limits, powers
from derive.algebra.field import WORK, Exact, Field
from derive.algebra.powers import convert
from derive.algebra.substitution import substitute
from derive.algebra.sums import antidifference, summation
from derive.check.causes import NoValue, Undecided

mp = mpmath.mp.clone()
mp.dps = 200
DIGITS = 25  # to which two values must agree
NEAR = mp.mpf(10) ** -45  # how near to its point a limit is taken
STEP = mp.mpf(10) ** -20  # of a finite difference
LARGEST_EXPONENT, LARGEST_EXACT_EXPONENT, MOST_TERMS = 10**6, 64, 5000
Body = Callable[[Any], Any]


def digits_of(value: Any) -> str:
    return str(mp.nstr(mp.chop(value, 1e-30), 8))


def digits_apart(left: Any, right: Any) -> tuple[str, str]:
    """With enough digits to show that they differ."""
    for digits in (20, 60, mp.dps) if digits_of(left) == digits_of(right) else ():
        if (shown := (mp.nstr(left, digits), mp.nstr(right, digits)))[0] != shown[1]:
            return shown
    return digits_of(left), digits_of(right)


class Floating:
    exact = False
    _terms = _depth = 0

    def number(self, value: Fraction | int) -> Any:
        return mp.mpf(value.numerator) / value.denominator

    def whole(self, value: Any) -> int | None:
        return int(value) if abs(value) < 10**9 and value == int(value) else None

    def same(self, left: Any, right: Any) -> bool:
        return bool(abs(left - right) <= mp.mpf(10) ** -DIGITS * (abs(left) + abs(right)) + NEAR * 10**10)

    def power(self, base: Any, exponent: Any) -> Any:
        if base and abs(exponent * mp.mag(base)) > LARGEST_EXPONENT and abs(exponent) > 1000:
            raise Undecided(f"a power is past the limit of about 2^{LARGEST_EXPONENT}")
        return self._real(base**exponent)

    def function(self, name: str, value: Any) -> Any:
        if name != "log" and abs(value) > LARGEST_EXPONENT:
            raise Undecided(f"the argument of {name} is past the limit of {LARGEST_EXPONENT}")
        return self._real(getattr(mp, {"arctan": "atan"}.get(name, name))(value))

    def total(self, term: Body, first: Any, last: Any) -> Any:
        """For a sum with no last term; it must converge at least geometrically."""
        if last is not None or self.whole(first) is None:
            raise Undecided("the bounds of a sum are not whole numbers")
        total, small = mp.zero, 0
        self._terms *= bool(self._depth)  # sums within a sum share one allowance
        for n in range(MOST_TERMS // 5):
            self._terms, self._depth = self._terms + 1, self._depth + 1
            try:
                if self._terms > MOST_TERMS:
                    raise Undecided(f"nested infinite sums do not settle within {MOST_TERMS} terms")
                value = term(first + n)
            finally:
                self._depth -= 1
            total += value
            small = small + 1 if abs(value) <= mp.mpf(10) ** (-DIGITS - 8) * abs(total) and total else 0
            if small > 5:
                return total
            if abs(value) > 10**30:
                break
        raise Undecided(f"an infinite sum does not settle within {MOST_TERMS // 5} terms")

    def limit(self, body: Body, point: Any) -> Any:
        first, second = (
            (body(mp.mpf(n)) for n in (2000, 3000)) if point is None else (body(point + NEAR), body(point - NEAR))
        )
        if point is None and not self.same(first, second):
            first, second = body(1 / NEAR), body(2 / NEAR)
        if not self.same(first, second):
            raise Undecided("a limit is infinite, one-sided or too slow to settle")
        return first

    def derivative(self, body: Body, order: int, point: Any) -> Any:
        terms = ((-1) ** k * comb(order, k) * body(point + (mp.mpf(order) / 2 - k) * STEP) for k in range(order + 1))
        return mp.fsum(terms) / STEP**order

    def of(self, value: Exact, symbol: Callable[[str], Any]) -> Any:
        """An element of a field, with these values for its symbols."""
        at = {}
        for index in value.generators:
            generator = value.field.generators[index]
            if generator.kind == "symbol":
                at[index] = symbol(generator.name) + generator.offset
            elif generator.kind == "power":
                at[index] = self.power(self.of(generator.base, symbol), self.of(generator.exponent, symbol))
            else:
                at[index] = self.function(
                    generator.kind, self.of(generator.base if generator.kind == "log" else generator.exponent, symbol)
                )
        top, bottom = (
            sum((int(c) * prod(x ** int(m[i]) for i, x in at.items() if m[i]) for m, c in part.terms()), self.number(0))
            for part in (value.num, value.den)
        )
        return top / bottom

    def _real(self, value: Any) -> Any:
        if not isinstance(value, mp.mpf) or not mp.isfinite(value):
            raise NoValue("it is not a real number at the values tried")
        return value


class Balls(Floating):
    """FLINT's ball arithmetic, at whatever precision is set. A ball that excludes zero proves a difference."""

    exact = True

    def number(self, value: Fraction | int) -> Any:
        return flint.arb(flint.fmpq(value.numerator, value.denominator))

    def whole(self, value: Any) -> int | None:
        return int(value.unique_fmpz()) if value.is_integer() else None

    def same(self, left: Any, right: Any) -> bool:
        return bool(left.overlaps(right))

    def power(self, base: Any, exponent: Any) -> Any:
        return base ** (exponent if (whole := self.whole(exponent)) is None else whole)

    def function(self, name: str, value: Any) -> Any:
        return (value + 1).gamma() if name == "factorial" else getattr(value, {"arctan": "atan"}.get(name, name))()

    def total(self, term: Body, first: Any, last: Any) -> Any:
        raise Undecided("balls do not enclose an infinite sum")

    def limit(self, body: Body, point: Any) -> Any:
        raise Undecided("balls do not enclose a limit")

    def derivative(self, body: Body, order: int, point: Any) -> Any:
        raise Undecided("balls do not enclose a derivative")


class Algebraic:
    exact = True

    def __init__(self, field: Field) -> None:
        self.field, self._depth = field, 0

    def number(self, value: Fraction | int) -> Exact:
        return self.field.number(value)

    def whole(self, value: Exact) -> int | None:
        return value.integer

    def same(self, left: Exact, right: Exact) -> bool:
        return left.same(right)

    def power(self, base: Exact, exponent: Exact) -> Exact:
        if max(abs(int(c)) for c in (0, *exponent.num.coeffs())) > LARGEST_EXACT_EXPONENT * int(
            abs(exponent.den.leading_coefficient())
        ):
            raise Undecided("an exponent is too large for exact algebra")
        if base.size ** min(abs(exponent.integer or 1), 4) > 10**6:
            raise Undecided("a power is too large for exact algebra")
        return powers.power(base, exponent)

    def function(self, name: str, value: Exact) -> Exact:
        if name not in ("log", "exp"):
            raise Undecided(f"{name} is outside the exact algebra")
        return powers.log(value) if name == "log" else powers.exp(value)

    def total(self, term: Body, first: Exact, last: Exact | None) -> Exact:
        name, value = self._with_symbol(term, Fraction(1), whole=True)
        if last is not None:
            return summation(value, name, first, last)
        if value.symbols != {name}:
            raise Undecided("an infinite sum needs conditions to converge")
        partial = antidifference(value, name)
        if abs(self.field.sample(substitute(partial, {name: 2000}))) > 10**-DIGITS:
            raise Undecided("an infinite sum does not converge")
        return -substitute(partial, {name: first})

    def limit(self, body: Body, point: Exact | None) -> Exact:
        if point is None:
            raise Undecided("a limit at infinity is outside the exact algebra")
        return self.derivative(body, 0, point)

    def derivative(self, body: Body, order: int, point: Exact) -> Exact:
        near = Fraction(float(self.field.sample(point))) + Fraction(1, 1009)
        name, value = self._with_symbol(body, near, whole=False)
        with self.field.allowing(8 * WORK):
            if order:
                return limits.taylor(value, name, point, order)[order] * factorial(order)
            return limits.limit(value, name, point)

    def of(self, value: Exact, symbol: Callable[[str], Exact]) -> Exact:
        points: Mapping[str, Exact] = {name: symbol(name) for name in sorted(value.symbols)}
        if value.field is not self.field:
            return convert(self.field, value.field.plain(value), points)
        return limits.at(
            value, {name: point for name, point in points.items() if not point.same(self.field.symbol(name))}
        )

    def _with_symbol(self, body: Body, sample: Fraction, whole: bool) -> tuple[str, Exact]:
        name = f"#local{self._depth}:{whole}:{float(sample):.3f}"
        self.field.sample_point[name] = sample
        self.field.integers.update([name] * whole)
        self._depth += 1
        try:
            return name, body(self.field.symbol(name))
        finally:
            self._depth -= 1


Arithmetic = Floating | Algebraic
