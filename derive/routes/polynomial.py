"""The factors of the characteristic polynomial, from the determinants of the blocks."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction

import sympy

from codegen.nodes import over, raised
from derive.algebra.field import Exact
from derive.algebra.lags import NOW, Date
from derive.algebra.shorten import PLAIN, THOROUGH, Shortener
from derive.analysis import fallbacks
from derive.analysis.linear.model import LinearModel
from derive.analysis.setting import Setting
from derive.analysis.stability import characteristic
from derive.errors import DeriveError
from derive.results.polynomial import Factor, Polynomial
from derive.results.terms import ExactTerm, Writer, negated

LONGEST_WITH_ROOTS = 60  # terms in all the coefficients of a quadratic whose roots are written out
MOST_SEARCHED = 12  # coefficients; nobody reads more, so they are not searched for their shortest form
LONGEST_INLINE = 40  # terms in all the coefficients of a factor that is written on one line


def _factor(linear: LinearModel, factor: characteristic.MonicFactor) -> Factor:
    lags, monic = linear.lags, factor.polynomial
    lead = (monic if lags.is_finite(monic) else lags.coefficient(monic, NOW)).denominator
    lead = linear.field.one if linear.field.in_decimals else lead
    found = [ExactTerm("lambda", piece) for piece in reversed(lags.pieces(monic * lead))]
    values = [entry.piece.coefficient for entry in found]
    write = Writer(lags, values, Shortener(lags.field, PLAIN if len(found) > MOST_SEARCHED else THOROUGH))
    inline = (
        lags.is_finite(monic)
        and (lead.rational is not None or len(found) < 4)
        and sum(v.size for v in values) <= LONGEST_INLINE + 2 * len(values)
    )
    roots: tuple[sympy.Expr, ...] = ()
    if factor.degree == Date(0, 1):
        roots = (write(-characteristic.coefficients(monic)[1]),)
    elif factor.degree == Date(0, 2) and sum(value.size for value in values) <= LONGEST_WITH_ROOTS:
        _, slope, constant = characteristic.coefficients(monic)
        half, spread = write(-slope / 2), raised(write(slope**2 / 4 - constant), sympy.S.Half)
        roots = tuple(sympy.Add(half, s, evaluate=False) for s in (spread, negated(spread)))

    def monic_form(value: Exact) -> sympy.Expr:
        plain = inline or value.num.gcd(lead.num).total_degree() > 0 or lead.rational is not None
        return write(value / lead) if plain else over(write(value), write(lead))

    terms, numerators = tuple(write.terms(found, monic_form)), tuple(write.terms(found))
    return Factor(
        factor.kind, factor.multiplicity, write.date(factor.degree), terms, numerators, write(lead), roots, inline
    )


def find_polynomial(setting: Setting) -> Polynomial:
    """Where the model itself breaks down in a limit, its roots may still have one."""
    try:
        return fallbacks.derived(setting.at_limits(), polynomial_of)
    except DeriveError:
        if not setting.limits:
            raise
    inside = setting.without(*setting.limits)
    return replace(fallbacks.derived(inside, lambda linear: polynomial_of(linear, setting.limits)), setting=setting)


def polynomial_of(linear: LinearModel, points: Mapping[str, Fraction] | None = None) -> Polynomial:
    found, lags = characteristic.Characteristic(linear), linear.lags
    factors = tuple(_factor(linear, factor) for factor in found.factors(points or {}))
    states = Writer(lags, []).date(found.states)
    valid_from = (lags.length, lags.shortest) if lags.length else None
    return Polynomial(linear.setting, factors, states, valid_from).explained(linear)
