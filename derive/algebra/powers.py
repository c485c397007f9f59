"""Canonical powers and logarithms.

A base is split into primes and irreducible polynomials, each positive at the field's sample point. An exponent is
split by partial fractions, in a fixed order of the variables, into a rational combination of basis elements. Equal
powers then meet as the same generators.

A generator f**x stands for |f|**x, so splitting a base assumes nothing. A sign matters only where a whole power of f
comes out, as in sqrt(f**2) = f. The field records each such case that the roots' own existence does not cover.
"""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from functools import lru_cache
from math import trunc
from operator import itemgetter

import flint
import sympy

from derive.algebra.field import LARGEST_BITS, Exact, Field, PastLimit, Reducer
from derive.algebra.polynomials import split
from derive.errors import DeriveError

LARGEST_POWER = 10_000


class NotReal(DeriveError):
    """A fractional power or a logarithm of something negative."""


def convert(field: Field, expression: sympy.Expr, values: Mapping[str, Exact] | None = None) -> Exact:
    """A SymPy expression as an element, with `values` in place of the symbols that it names."""
    values = values or {}
    if expression.is_Symbol:
        return values[expression.name] if expression.name in values else field.symbol(expression.name)
    if expression.is_Rational:
        return field.number(Fraction(expression.p, expression.q))
    if expression is sympy.E:
        return exp(field.one)
    if not (expression.is_Add or expression.is_Mul or isinstance(expression, (sympy.Pow, sympy.exp, sympy.log))):
        raise DeriveError(f"cannot use {expression}: formulas are made of + - * / **, exp and log")
    parts = [convert(field, argument, values) for argument in expression.args]
    if expression.is_Add:
        return sum(parts, field.zero)
    if expression.is_Mul:
        return field.product(parts)
    if expression.is_Pow:
        return power(*parts)
    return exp(*parts) if isinstance(expression, sympy.exp) else log(*parts)


def power(base: Exact, exponent: Exact) -> Exact:
    """`base**exponent` as a monomial in canonical generators.

    Raises:
        NotReal: if the base is negative at the sample point and the exponent need not be whole.
    """
    field = base.field
    if base.rational == 1:
        return base
    if (whole := exponent.integer) is not None:
        return _whole_power(base, whole)
    if not base:
        # Lengths are positive. An index, whose name starts with #, may be zero or negative.
        lengths = all(name in field.integers and not name.startswith("#") for name in exponent.symbols)
        plain = all(field.generators[index].kind == "symbol" for index in exponent.generators)
        if lengths and plain and all(c > 0 for c in (*exponent.num.coeffs(), *exponent.den.coeffs())):
            return field.zero
        raise ZeroDivisionError("zero to a power that may not be positive")
    sign, factors = _positive_factors(base)
    result = field.one
    counts = exponent.den.is_one() and exponent.symbols <= field.integers  # a whole power splits whatever the signs
    if sign < 0:
        if not counts:
            raise NotReal(f"{field.plain(base)} is negative, so its power {field.plain(exponent)} is not real")
        result = _raise(-field.one, exponent)
    if not counts:
        _require_real(factors)
    parts = []
    for factor, multiplicity in factors:
        inner = field.generators[factor.generators[0]] if len(factor.num) == 1 and factor.generators else None
        if inner and inner.kind == "power":
            parts.append((inner.base, inner.exponent * exponent * multiplicity))
        elif inner and inner.kind == "exp":
            result *= exp(inner.exponent * exponent * multiplicity)
        else:
            parts.append((factor, exponent * multiplicity))
    return result * (field.product(_raise(*part) for part in parts) if counts else _product(field, parts))


def exp(exponent: Exact) -> Exact:
    """exp of an element, with exp(c log x) as x**c."""
    field = exponent.field
    result, parts = field.one, []
    for weight, unit in _basis(exponent):
        logs = [i for i in unit.generators if field.generators[i].kind == "log"]
        if len(logs) == 1 and logs[0] not in (rest := unit / field.generator(logs[0])).generators:
            parts.append((field.generators[logs[0]].base, rest * weight))
        else:
            result *= _atoms(None, weight, unit)
    return result * _product(field, parts)


def log(argument: Exact) -> Exact:
    """The logarithm, split over the irreducible factors of its argument."""
    field = argument.field
    if not argument:
        raise ZeroDivisionError("logarithm of zero")
    sign, factors = _positive_factors(argument)
    if sign < 0:
        raise NotReal(f"{field.plain(argument)} is negative, so its logarithm is not real")
    _require_real(factors)
    total = field.zero
    for factor, multiplicity in factors:
        inner = field.generators[factor.generators[0]] if len(factor.num) == 1 and factor.generators else None
        if inner and inner.kind == "power":
            total += inner.exponent * multiplicity * log(inner.base)
        elif inner and inner.kind == "exp":
            total += inner.exponent * multiplicity
        else:
            total += field.atom("log", factor, field.one) * multiplicity
    return total


def reduce_radicals(value: Exact) -> Exact:
    """The same value with the radicals of each base multiplied together, so that `2**(1/2) * 2**(1/2)` is 2."""
    field = value.field
    indices = [i for i in value.generators if field.generators[i].radical]
    if not indices:
        return value

    def reduced(polynomial: Exact) -> Exact:
        total = field.zero
        for monomial, coefficient in polynomial.collect(indices).items():
            merged: dict[str, tuple[Exact | None, Exact]] = {}
            for index, count in zip(indices, monomial, strict=True):
                generator = field.generators[index]
                base = generator.base if generator.kind == "power" else None
                key = base.key if base is not None else "exp"
                merged[key] = base, merged.get(key, (base, field.zero))[1] + generator.exponent * count
            plain = field.product(exp(e) for b, e in merged.values() if b is None)
            total += coefficient * plain * _product(field, [(b, e) for b, e in merged.values() if b is not None])
        return total

    top = reduced(value.numerator)
    return top if value.den.is_one() else top / reduced(value.denominator)


def _positive_factors(value: Exact) -> tuple[int, list[tuple[Exact, int]]]:
    """A sign, and factors that are positive at the sample point."""
    field = value.field
    constant, found = value.factors()
    factors = []
    for factor, multiplicity in found:
        if field.sample(factor) < 0:
            factor, constant = -factor, -constant if multiplicity % 2 else constant
        factors.append((factor, multiplicity))
    for whole, side in ((abs(constant.numerator), 1), (constant.denominator, -1)):
        # A large cofactor stays whole: factoring it could take years and would rarely expose a cancellation.
        factors += [(field.number(int(p)), side * int(m)) for p, m in flint.fmpz(whole).factor(trial_limit=2000)]
    return (1 if constant > 0 else -1), factors


def _require_real(factors: list[tuple[Exact, int]]) -> None:
    odd = [f for f, n in factors if n % 2 and f.symbols and not _is_power(f)]
    if odd:
        odd[0].field.assumed.require([factor.key for factor in odd])


def _is_power(factor: Exact) -> bool:
    return len(factor.num) == 1 and all(factor.field.generators[i].kind in ("power", "exp") for i in factor.generators)


def _product(field: Field, parts: list[tuple[Exact, Exact]]) -> Exact:
    """Of |base|**exponent, for irreducible bases. It records the sign of the whole powers that come out."""
    odd: dict[str, dict[str, Exact]] = {}
    for base, exponent in parts:
        for weight, unit in _basis(exponent) if base.symbols else ():
            if trunc(weight) % 2 and unit.den.is_one() and unit.symbols <= field.integers:
                bases = odd.setdefault(unit.key, {})
                bases.pop(base.key) if base.key in bases else bases.update({base.key: base})
    for bases in odd.values():
        if field.assumed.rest(bases):
            field.assume(field.product(bases.values()), strict=False)
    return field.product(_raise(base, exponent) for base, exponent in parts)


def _whole_power(base: Exact, exponent: int) -> Exact:
    if abs(exponent) > LARGEST_POWER:
        raise DeriveError(f"an exponent of {exponent} is past the limit of {LARGEST_POWER}")
    if abs(exponent) > 50:
        largest = max(abs(c) for part in (base.num, base.den) for c in part.coeffs())
        if (int(largest).bit_length() - 1) * abs(exponent) > LARGEST_BITS // 10:
            raise PastLimit
    return base**exponent


def _raise(base: Exact, exponent: Exact) -> Exact:
    """An irreducible base to any power."""
    field = base.field
    if base.rational == -1:
        odd = (unit for weight, unit in _basis(exponent) if weight % 2)
        return field.product(
            base if unit.rational else field.atom("power", base, unit, reduce_radicals) for unit in odd
        )
    return field.product(_atoms(base, weight, unit) for weight, unit in _basis(exponent))


def _atoms(base: Exact | None, weight: Fraction, unit: Exact) -> Exact:
    """`base**(weight*unit)` for one basis element; no base means Euler's number."""
    field = unit.field

    def atom(exponent: Exact, radical: Reducer | None) -> Exact:
        return (
            field.atom("exp", field.one, exponent, radical)
            if base is None
            else field.atom("power", base, exponent, radical)
        )

    whole = trunc(weight)
    result = field.one
    if whole:
        result = _whole_power(base if base is not None and unit.rational else atom(unit, None), whole)
    if part := weight - whole:
        result *= atom(unit * abs(part), reduce_radicals) ** (1 if part > 0 else -1)
    return result


def _basis(exponent: Exact) -> list[tuple[Fraction, Exact]]:
    """The exponent as a rational combination of elements that are linearly independent over the rationals."""
    if (value := exponent.rational) is not None:
        return [(value, exponent.field.one)] if value else []
    known = exponent.field.exponent_bases
    if exponent.key not in known:
        known[exponent.key] = _partial_fractions(exponent)
    return known[exponent.key]


_apart = lru_cache(maxsize=1024)(sympy.apart)  # slow, and each new field of a model meets the same exponents


def _separated(value: Exact, index: int) -> list[Exact]:
    """Its polynomial part in one generator, and a proper fraction for each power of each pole."""
    field, poles = value.field, [m for f, m in value.denominator.factors()[1] if index in f.generators]
    if sum(poles) > 1:
        stand_ins = {i: sympy.Symbol(f"g{i}") for i in value.generators}
        back = {f"g{i}": field.generator(i) for i in stand_ins}
        separate = _apart(field.plain(value, stand_ins), stand_ins[index])
        return [convert(field, term, back) for term in sympy.Add.make_args(separate)]
    parts = []
    while poles and value:  # long division is enough for one simple pole
        ((high,), top), ((low,), bottom) = (
            max(split(side.num, [index]), key=itemgetter(0)) for side in (value, value.denominator)
        )
        if high < low:
            break
        parts.append(Exact(field, top) / Exact(field, bottom) * field.generator(index) ** (high - low))
        value -= parts[-1]
    return [*parts, value] if value else parts


def _partial_fractions(exponent: Exact) -> list[tuple[Fraction, Exact]]:
    field = exponent.field
    index = exponent.generators[0]
    weights: dict[str, tuple[Fraction, Exact]] = {}
    for part in _separated(exponent, index):
        pole = field.product(f**m for f, m in part.denominator.factors()[1] if index in f.generators)
        free = part.denominator / pole
        for (degree,), coefficient in list(split(part.num, [index])):
            for weight, rest in _basis(Exact(field, coefficient) / free):
                unit = rest * field.generator(index) ** degree / pole
                weights[unit.key] = weights.get(unit.key, (Fraction(0), unit))[0] + weight, unit
    return [(weight, unit) for weight, unit in weights.values() if weight]
