"""The characteristic polynomial: the determinant of the linear model's lag polynomials, block by block.

A path `v(t) = v * lam**t` solves the model without shocks exactly where the determinant vanishes at `F = lam`.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, reduce
from typing import Literal

from derive.algebra import limits, matrices
from derive.algebra.field import Exact
from derive.algebra.lags import NOW, SHIFT, Date, Lags
from derive.algebra.powers import reduce_radicals
from derive.analysis.linear.model import LinearModel
from derive.analysis.linear.numeric import NumericLinearModel, rounded
from derive.analysis.stability.feeding import feeding
from derive.analysis.stability.resolvent import blocks_at, undetermined
from derive.errors import DeriveError

Kind = Literal["model", "shock", "artefact"]


class Irrational(DeriveError):
    """An exact count was asked of coefficients that are not rational."""


@dataclass(frozen=True)
class MonicFactor:
    """A monic polynomial in F with no zero root. It is irreducible unless its degree is a symbol."""

    polynomial: Exact
    degree: Date
    multiplicity: int
    kind: Kind


def monic(lags: Lags, polynomial: Exact) -> tuple[Exact, Date]:
    """A lag polynomial over its last coefficient and moved to start at date 0, with its degree."""
    first, last = lags.span(polynomial)
    return polynomial / (lags.coefficient(polynomial, last) * lags.shift(first)), last.plus(first.negated())


def coefficients(polynomial: Exact) -> list[Exact]:
    """Of a polynomial in F of whole degree, highest power first."""
    found = polynomial.powers_of(SHIFT)
    return [found.get(n, polynomial.field.zero) for n in range(max(found, default=0), -1, -1)]


def rationals(values: Iterable[Exact]) -> list[Fraction]:
    """The values as rational numbers, which an exact count needs."""
    numbers = []
    for value in values:
        if (number := reduce_radicals(value).rational) is None:
            irrational = value.field.plain(value.field.generator(value.generators[0]))
            raise Irrational(f"the coefficients hold {irrational}, which is not rational")
        numbers.append(number)
    return numbers


class Characteristic:
    """det A(F), for the linear model A(F) x = 0, as one determinant for each diagonal block of its triangular form."""

    def __init__(self, linear: LinearModel) -> None:
        self.linear, self.lags = linear, linear.lags
        self.blocks: list[dict[str, int]] = []
        self.determinants: list[tuple[Exact, Kind]] = []
        if isinstance(linear, NumericLinearModel):
            self._from_numbers(linear)
        else:
            self._by_elimination(linear)

    def _from_numbers(self, linear: NumericLinearModel) -> None:
        for block in blocks_at(linear.point):
            powers = enumerate(reversed(block.monic), -block.states)
            terms = (self.lags.forward**n * (c if block.dynamics.exact else rounded(c)) for n, c in powers)
            self.blocks.append(block.rows)
            self.determinants.append((sum(terms, linear.field.zero), "shock" if block.is_shock else "model"))

    def _by_elimination(self, linear: LinearModel) -> None:
        variables = linear.model.variables
        rows = [{v: p for v, p in relation.terms.items() if v in variables} for relation in linear.relations.values()]
        free = set(variables) - matrices.matching(rows).keys()
        for block in [] if free else matrices.blocks(rows):
            determinant = matrices.determinant([rows[n] for n in block.values()], block)
            if determinant is None:
                free |= block.keys()
            else:
                if linear.names is not None:
                    linear.require(*(self.lags.coefficient(determinant, end) for end in self.lags.span(determinant)))
                self.blocks.append(block)
                self.determinants.append((determinant, "shock" if block.keys() <= linear.exogenous.keys() else "model"))
        if free:
            raise undetermined(linear.model, free)

    def determinant(self, kind: Kind) -> Exact:
        return self.linear.field.product(polynomial for polynomial, its in self.determinants if its == kind)

    @property
    def states(self) -> Date:
        """How many roots of the model's own polynomial must be stable: one for each initial condition."""
        firsts = (self.lags.span(polynomial)[0] for polynomial, kind in self.determinants if kind == "model")
        return reduce(Date.plus, firsts, NOW).negated()

    @cached_property
    def feeding(self) -> list[set[int]]:
        """For each block, the earlier ones that can move it."""
        with self.linear.field.allowing(None):
            return feeding(self.linear, self.blocks)

    @cached_property
    def lagged_form(self) -> Exact | None:
        """The determinant with the final Phillips curve in place of the equations that it was derived from."""
        if self.linear.model.phillips is None:
            return None
        return self.determinant("model") * self.linear.derivation.multiplier()

    def factors(self, points: Mapping[str, Fraction]) -> list[MonicFactor]:
        """Of the monic determinants, as some parameters tend to these points."""
        sources = list(self.determinants)
        if self.linear.model.phillips is not None and not self.linear.is_rounded:
            sources.append((self.linear.derivation.multiplier().numerator, "artefact"))
        found: dict[tuple[str, Kind], MonicFactor] = {}
        for polynomial, kind in sources:
            polynomial = limits.at(monic(self.lags, polynomial)[0], points) if points else polynomial
            parts = polynomial.numerator.factors()[1] if self.lags.is_finite(polynomial) else [(polynomial, 1)]
            for part, multiplicity in parts:
                if (
                    SHIFT in part.symbols
                    and (factor := MonicFactor(*monic(self.lags, part), multiplicity, kind)).degree > NOW
                ):
                    earlier = found.get(key := (factor.polynomial.key, kind))
                    found[key] = replace(factor, multiplicity=multiplicity + (earlier.multiplicity if earlier else 0))
        kinds = ("model", "shock", "artefact")
        return sorted(found.values(), key=lambda factor: (kinds.index(factor.kind), factor.degree.negated()))
