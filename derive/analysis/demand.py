"""The demand system of an aggregator over a continuum of varieties, from its maximisation problem."""

from __future__ import annotations

from dataclasses import dataclass

import sympy

from derive.algebra.field import Exact, Field
from derive.algebra.powers import convert
from derive.algebra.substitution import substitute
from derive.analysis.steady_state.elimination import Link, solve
from derive.errors import DeriveError
from derive.model.symbols import Parameter

MULTIPLIER, INTEGRAL, PRICE_LEVEL, AGGREGATE = "mu", "J", "P", "C"


@dataclass(frozen=True)
class Aggregator:
    """Maximise `C = (integral of integrand)**exponent` over each variety's `quantity`, given spending `P*C`."""

    integrand: sympy.Expr
    exponent: sympy.Expr
    quantity: sympy.Symbol
    price: sympy.Symbol
    tastes: tuple[sympy.Symbol, ...] = ()


@dataclass(frozen=True)
class DemandSystem:
    marginal: Exact  # equal to the multiplier times the price, at the optimum
    relative: Exact  # the quantity of one variety over that of another, whose symbols end in a prime
    weight: Exact  # what is integrated to give J
    price_level: Link
    demand: Exact


def demand_system(aggregator: Aggregator) -> DemandSystem:
    """The first-order condition fixes each quantity up to the multiplier; two integrals then fix that and P."""
    parameters = sorted(aggregator.integrand.atoms(Parameter), key=str)
    field = Field({p.name: p.value for p in parameters if p.value is not None})
    quantity, price = aggregator.quantity.name, convert(field, aggregator.price)
    varying = [symbol.name for symbol in (aggregator.price, *aggregator.tastes)]
    marginal = convert(field, aggregator.integrand.diff(aggregator.quantity))
    chosen = _solved([marginal - field.symbol(MULTIPLIER) * price], [quantity])[quantity].value
    relative = chosen / substitute(chosen, {name: field.symbol(f"{name}'") for name in varying})

    spending, enjoyed = price * chosen, substitute(convert(field, aggregator.integrand), {quantity: chosen})
    weight = spending / substitute(spending, dict.fromkeys(varying, 1))
    if not ((spending / weight).symbols | (enjoyed / weight).symbols).isdisjoint(varying):
        raise DeriveError("spending and the integrand are not multiples of one function of the variety")
    level, total, integral = (field.symbol(name) for name in (PRICE_LEVEL, AGGREGATE, INTEGRAL))
    inside = convert(field, sympy.Symbol(AGGREGATE) ** (1 / aggregator.exponent))
    conditions = [enjoyed / weight * integral - inside, spending / weight * integral - level * total]

    def value_of(target: Exact, unknowns: list[str]) -> Exact:
        for link in reversed(_solved(conditions, unknowns).values()):
            target = substitute(target, {link.name: link.value})
        return target

    index = _solved([level - value_of(level, [MULTIPLIER, PRICE_LEVEL])], [PRICE_LEVEL])[PRICE_LEVEL]
    return DemandSystem(marginal, relative, weight, index, value_of(chosen, [INTEGRAL, MULTIPLIER]))


def _solved(residuals: list[Exact], unknowns: list[str]) -> dict[str, Link]:
    links, unsolved, _ = solve(residuals, unknowns, unknowns)
    if unsolved:
        raise DeriveError(f"the demand system has no closed form for {', '.join(unsolved)}")
    return {link.name: link for link in links}
