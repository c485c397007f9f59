"""Sums and limits in closed form. In the small world every path is constant or geometric beyond a horizon."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache
from math import factorial

import symengine

from derive.algebra import limits
from derive.algebra.field import Exact, Field
from derive.algebra.sums import summation
from derive.check.causes import Cause, Undecided
from derive.check.kernel.exact import OUT_OF_REACH, in_field
from derive.check.kernel.point import share
from derive.check.kernel.world import Expr, atoms_in
from derive.check.meaning.symbols import FAR, Date

MOST_TERMS = 200
MOST_PARTS = 40  # of the last term, each a geometric series
WORK = 2_000_000  # the field's allowance for one sum or limit
NO_FORM = "an infinite sum has no closed form here"

Term = Callable[[int, int], Expr]  # from an index, as a whole number and a multiple of FAR


def finite(term: Term, first: int, last: Date, join: Callable[..., Expr]) -> Expr:
    """A sum or product. If it runs on beyond the horizon, its terms are alike from there."""
    if last[0] - first > MOST_TERMS:
        raise Undecided(f"a sum is past the limit of {MOST_TERMS} terms", Cause.LIMIT)
    terms = [term(n, 0) for n in range(first, last[0] + 1)]
    if last[1]:
        if FAR in (later := term(last[0], 1)).free_symbols:
            raise Undecided("a sum inside an infinite one has no closed form here")
        terms.append(later * last[1] * FAR if join is symengine.Add else later ** (last[1] * FAR))
    return join(*terms)


def infinite(term: Term, first: int, step: int, count: int, ratios: list[Expr]) -> Expr:
    """`count` terms, and the rest in closed form: each part of a later term is (a + b n) r^n. `ratios` gains each r."""
    terms = [term(first + step * n, 0) for n in range(count)]
    for part in _parts(term(first + step * count, step)):
        factors = part.args if part.is_Mul else [part]
        growth = symengine.Mul(*(f for f in factors if f.is_Pow and FAR in f.free_symbols))
        rest = symengine.Mul(*(f for f in factors if not (f.is_Pow and FAR in f.free_symbols)))
        start, ratio, slope = growth.subs({FAR: 0}), _ratio(growth, FAR), rest.diff(FAR)
        if FAR in slope.free_symbols or ratio is None or ratio == 1:
            raise Undecided(NO_FORM)
        ratios.append(ratio)
        terms.append(start * (rest.subs({FAR: 0}) / (1 - ratio) + slope * ratio / (1 - ratio) ** 2))
    return symengine.Add(*terms)


def _ratio(value: Expr, index: Expr) -> Expr | None:
    """The ratio of a geometric sequence; None if a random point shows that it is not one."""
    start, ratio = value.subs({index: 0}), value.subs({index: 1}) / value.subs({index: 0})
    point = {part: 0.3 + share(part.name, 0) / 2 for part in value.free_symbols}
    third, expected = (complex(side.subs(point).n()) for side in (value.subs({index: 3}), start * ratio**3))
    return ratio if abs(third - expected) <= 1e-9 * abs(third) else None


def _parts(value: Expr) -> list[Expr]:
    """Multiplied out, but only where the terms of a bracket move with the index."""
    if FAR not in value.free_symbols or not (value.is_Add or value.is_Mul):
        return [value] if value != 0 else []
    if value.is_Add:
        return [part for term in value.args for part in _parts(term)]
    parts = [symengine.Integer(1)]
    for factor in value.args:
        parts = [part * other for part in parts for other in _parts(factor)]
        if len(parts) > MOST_PARTS:
            raise Undecided(NO_FORM)
    return parts


def _exactly(work: Callable[[Callable[[Expr], Exact]], Exact], field: Field, refusal: str) -> Expr:
    """The result of some exact algebra on SymEngine's expressions."""
    field.allowance = WORK
    try:
        return symengine.sympify(field.plain(work(lambda value: in_field(value, field))))
    except OUT_OF_REACH:
        raise Undecided(refusal) from None


def of_any_length(term: Expr, index: Expr, first: Expr, last: Expr) -> Expr:
    """The sum of a term that is a polynomial times a power in its index."""
    field = Field(integers=[part.name for part in (index, *first.free_symbols, *last.free_symbols)])
    refusal = "a sum of symbolic length has no closed form"
    return _exactly(lambda exact: summation(exact(term), index.name, exact(first), exact(last)), field, refusal)


def limit(body: Expr, variable: Expr, point: Expr, order: int = 0) -> Expr:
    """Of a formula, or of its derivative of some `order`, by power series about a finite point."""
    sample = {part.name: Fraction(share(part.name, 0)).limit_denominator(1000) for part, _ in atoms_in(point)}
    near = Fraction(float(point.subs({symengine.Symbol(k): float(v) for k, v in sample.items()}))) + Fraction(1, 1009)
    refusal = "a limit is infinite, one-sided or beyond the exact algebra"
    field = Field(sample | {variable.name: near})
    if order:
        term = _exactly(
            lambda exact: limits.taylor(exact(body), variable.name, exact(point), order)[-1], field, refusal
        )
        return factorial(order) * term
    return _exactly(lambda exact: limits.limit(exact(body), variable.name, exact(point)), field, refusal)


def limit_by_terms(body: Expr, variable: Expr, point: Expr) -> Expr:
    """The same. In a linear form it is that of each coefficient, which comes up again at every date."""
    slopes = {part: body.diff(part) for part, atom in atoms_in(body) if atom.date is not None}
    if any(not slope.free_symbols.isdisjoint(slopes) for slope in slopes.values()):
        return limit(body, variable, point)
    terms = (part * _known_limit(slope, variable, point) for part, slope in slopes.items())
    return symengine.Add(_known_limit(body.xreplace(dict.fromkeys(slopes, 0)), variable, point), *terms)


_known_limit = lru_cache(maxsize=5000)(limit)


def limit_at_infinity(body: Expr, variable: Expr, ratios: list[Expr]) -> Expr:
    """Each geometric sequence is taken to die out, and `ratios` gains its ratio."""
    for power in [power for power in body.atoms(symengine.Pow) if variable in power.args[1].free_symbols]:
        if (ratio := _ratio(power, variable)) is None:
            raise Undecided("a limit is beyond the exact algebra")
        ratios.append(ratio)
        body = body.xreplace({power: symengine.Integer(0)})
    return limit(body.subs({variable: 1 / variable}), variable, symengine.Integer(0))
