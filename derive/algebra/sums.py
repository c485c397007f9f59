"""Closed forms for sums of polynomials times powers, `sum(p(k) * r**k)`, between symbolic bounds.

The class is closed under summation, and its zero test is the field's: for distinct irreducible bases the sequences
`M`, `r**M`, `s**M`, ... are algebraically independent, so a closed form vanishes for every M exactly when it
vanishes as a rational function of them.
"""

from __future__ import annotations

from derive.algebra.field import Exact, Operand
from derive.algebra.substitution import substitute
from derive.errors import DeriveError


class NoClosedForm(DeriveError):
    """The result is not a sum of polynomials times powers."""


def summation(term: Exact, index: str, first: Operand, last: Operand) -> Exact:
    """The sum from `first` to `last` inclusive, valid when `last >= first - 1`.

    A ratio that is not identically 1 gives a pole where it equals 1; the pole is removable by `limits.limit`.
    """
    partial = antidifference(term, index)
    return substitute(partial, {index: last + 1}) - substitute(partial, {index: first})


def antidifference(term: Exact, index: str) -> Exact:
    """An `S` with `S(k+1) - S(k) = term`."""
    field = term.field
    k = field.symbol(index)
    atoms = [i for i in term.involving(index) if field.generators[i].kind != "symbol"]
    refusal = NoClosedForm("a sum with symbolic bounds must be of polynomials times powers of its index")
    try:
        groups = term.collect(atoms)
    except ValueError:
        raise refusal from None
    total = field.zero
    for monomial, polynomial in groups.items():
        growth = field.product(field.generator(i) ** p for i, p in zip(atoms, monomial, strict=True))
        ratio = substitute(growth, {index: k + 1}) / growth
        if index in ratio.symbols or index in polynomial.denominator.symbols:
            raise refusal
        total += growth * _undetermined(polynomial, ratio, index)
    return total


def _undetermined(polynomial: Exact, ratio: Exact, index: str) -> Exact:
    """The polynomial `q` with `ratio*q(k+1) - q(k) = polynomial`, from its highest power down."""
    k = polynomial.field.symbol(index)
    solution = polynomial.field.zero
    while polynomial:
        degree, lead = max(polynomial.powers_of(index).items())
        step = lead * k ** (degree + 1) / (degree + 1) if ratio.same(1) else lead * k**degree / (ratio - 1)
        solution += step
        polynomial -= ratio * substitute(step, {index: k + 1}) - step
    return solution
