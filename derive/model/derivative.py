"""The derivative of a formula in one dated choice, as a sum of monomials, through expectations and sums."""

from __future__ import annotations

from collections.abc import Iterator

import sympy

from derive.errors import DeriveError
from derive.model.monomials import Monomial, summed, terms
from derive.model.symbols import Dated, Expectation, Parameter


def derivative(node: sympy.Expr, choice: Dated, known: sympy.Expr | int = 0) -> Iterator[Monomial]:
    """The terms of d node / d choice, each to be taken in expectation.

    `known` is the date, counted from t, at which the choice is made. An expectation that is formed before then is
    differentiated state by state, so it leaves the derivative.
    """

    def holds(part: sympy.Expr) -> bool:
        return bool(part.has(choice.args[0]))

    for term in terms(node, holds):
        for base, exponent in term.powers.items():
            if holds(exponent):
                yield from (term * Monomial.of(sympy.log(base)) * s for s in derivative(exponent, choice, known))
            if holds(base):
                outer = term / Monomial.of(base) * Monomial.of(exponent)
                yield from (outer * inner for inner in _of_base(base, choice, known))


def _of_base(base: sympy.Expr, choice: Dated, known: sympy.Expr | int) -> Iterator[Monomial]:
    if isinstance(base, Dated):
        yield from [Monomial()] * (base == choice)
    elif base.is_Add or base.is_Mul:
        sign = Monomial(sympy.Integer(1 if base.is_Add else -1))
        for part in base.args if base.is_Add else [-base]:
            yield from (each * sign for each in derivative(part, choice, known))
    elif isinstance(base, Expectation):
        for term in derivative(base.args[1], choice, known):
            yield term if base.offset < known else Monomial.of(Expectation(base.args[0], term.expression))
    elif isinstance(base, sympy.Sum):
        yield from _of_sum(base, choice, known)
    elif isinstance(base, sympy.Function):
        for n, argument in enumerate(base.args, 1):
            yield from (Monomial.of(base.fdiff(n)) * inner for inner in derivative(argument, choice, known))
    else:
        raise DeriveError(f"cannot differentiate {base} with respect to {choice}")


def _of_sum(total: sympy.Sum, choice: Dated, known: sympy.Expr | int) -> Iterator[Monomial]:
    """A choice that is dated by the index is in one term of the sum; one that is not is in all of them."""
    *inner, (index, first, last) = total.limits
    body = sympy.Sum(total.function, *inner) if inner else total.function
    yield from (summed(term, index, first, last) for term in derivative(body, choice, known))
    moving = {dated for dated in body.atoms(Dated) if dated.args[0] == choice.args[0] and dated.has(index)}
    for dated in sorted(moving, key=sympy.default_sort_key):
        place = (choice.offset - dated.offset.xreplace({index: 0})) / dated.offset.diff(index)
        shortest = last.xreplace({p: sympy.Rational(p.domain.lowest or 0) for p in last.atoms(Parameter)})
        if not (place.is_Integer and first.is_Integer) or (place > shortest and not last.is_number):
            raise DeriveError(f"cannot tell whether {dated} falls on date t within the bounds of its sum")
        if first <= place <= shortest:
            for term in derivative(body, dated, known):
                yield Monomial.of(_multiplied_out(term.expression.xreplace({index: place})))


def _multiplied_out(node: sympy.Expr) -> sympy.Expr:
    return node.replace(
        lambda part: isinstance(part, sympy.Product) and part.limits[0][2].is_Integer,
        lambda part: part.doit(deep=False),
    )
