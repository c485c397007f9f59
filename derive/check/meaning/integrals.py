"""Integrals in closed form, term by term: powers, and polynomials times exponentials."""

from __future__ import annotations

import symengine

from derive.check.causes import Undecided, spend
from derive.check.kernel.world import Expr

MOST_TERMS = 60
HIGHEST_POWER = 4  # of the variable, beside an exponential
NO_FORM = "an integral has no closed form here"
Terms = list[tuple[Expr, Expr, Expr]]  # each a weight, a power and a rate


def definite(body: Expr, x: Expr, low: Expr | None, high: Expr | None, ratios: list[Expr]) -> Expr:
    """From `low` to `high`, where None is infinite. `ratios` gains what must be below 1 for it to converge."""
    terms = _terms(body, x)
    spend(20 * len(terms))
    total = symengine.Integer(0)
    for weight, power, rate in terms:
        for end, sign in ((high, 1), (low, -1)):
            if end is None or (end == 0 and rate == 0 and power != -1):
                exponent = rate if rate != 0 else power + 1
                ratios.append(symengine.exp(exponent * (sign if end is None else -1)))
            else:
                total += sign * weight * _antiderivative(power, rate, end)
    return total


def _antiderivative(power: Expr, rate: Expr, x: Expr) -> Expr:
    """Of x^power exp(rate x), by parts."""
    if rate == 0:
        return symengine.log(x) if power == -1 else x ** (power + 1) / (power + 1)
    if not (power.is_Integer and 0 <= power <= HIGHEST_POWER):
        raise Undecided(NO_FORM)
    if power == 0:
        return symengine.exp(rate * x) / rate
    return (x**power * symengine.exp(rate * x) - power * _antiderivative(power - 1, rate, x)) / rate


def _terms(value: Expr, x: Expr) -> Terms:
    """As a sum of terms `weight x^power exp(rate x)`, for a positive x."""
    zero, one = symengine.Integer(0), symengine.Integer(1)
    if x not in value.free_symbols:
        return [(value, zero, zero)]
    if value == x:
        return [(one, one, zero)]
    if value.is_Add:
        return [term for part in value.args for term in _terms(part, x)]
    if value.is_Pow:
        return _raised(value.args[0], value.args[1], x)
    if not value.is_Mul:
        raise Undecided(NO_FORM)
    found = [(one, zero, zero)]
    for factor in value.args:
        found = _multiplied(found, _terms(factor, x))
    return found


def _multiplied(first: Terms, second: Terms) -> Terms:
    if len(first) * len(second) > MOST_TERMS:
        raise Undecided(NO_FORM)
    return [(a * b, symengine.expand(p + q), symengine.expand(r + s)) for a, p, r in first for b, q, s in second]


def _raised(base: Expr, exponent: Expr, x: Expr) -> Terms:
    if x in exponent.free_symbols:
        if x in base.free_symbols or x in (slope := exponent.diff(x)).free_symbols:
            raise Undecided(NO_FORM)
        return [(base ** exponent.subs({x: 0}), symengine.Integer(0), slope * symengine.log(base))]
    if len(terms := _terms(base, x)) == 1:
        return [(weight**exponent, power * exponent, rate * exponent) for weight, power, rate in terms]
    if not (exponent.is_Integer and 1 < exponent <= HIGHEST_POWER):
        raise Undecided(NO_FORM)
    return _multiplied(terms, _terms(base ** (exponent - 1), x))
