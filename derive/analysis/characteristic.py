"""The characteristic polynomial: the determinant of the linear model's lag polynomials, block by block.

A path `v(t) = v * lam**t` solves the model without shocks exactly where the determinant vanishes at `F = lam`.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Literal

from derive.algebra import matrices
from derive.algebra.exact import Exact
from derive.algebra.lags import NOW, SHIFT, Date, Lags
from derive.analysis.linear import LinearModel
from derive.errors import DeriveError

Kind = Literal["model", "shock", "artefact"]


@dataclass(frozen=True)
class Factor:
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
        if (number := value.field.reduce_radicals(value).rational) is None:
            irrational = value.field.plain(value.field.generator(value.generators[0]))
            raise DeriveError(
                f"undecided: the coefficients hold {irrational}, which is not rational, and a certificate needs "
                "rational ones. Choose values for which such powers are whole"
            )
        numbers.append(number)
    return numbers


class Characteristic:
    def __init__(self, linear: LinearModel) -> None:
        self.linear, self.lags = linear, linear.lags
        variables = linear.model.variables
        rows = [{v: p for v, p in relation.terms.items() if v in variables} for relation in linear.relations.values()]
        self._blocks: list[tuple[Exact, Kind]] = []
        free = set(variables) - matrices.matching(rows).keys()
        for block in [] if free else matrices.blocks(rows):
            determinant = matrices.determinant([rows[n] for n in block.values()], block)
            if determinant is None:
                free |= block.keys()
            else:
                self._blocks.append((determinant, "shock" if block.keys() <= linear.exogenous.keys() else "model"))
        if free:
            raise linear.model.error(
                f"to first order the equations do not determine {', '.join(sorted(free))}: one repeats the others"
            )

    def determinant(self, kind: Kind) -> Exact:
        return self.linear.field.product(polynomial for polynomial, its in self._blocks if its == kind)

    @property
    def states(self) -> Date:
        """How many roots of the model's own polynomial must be stable: one for each initial condition."""
        return self.lags.span(self.determinant("model"))[0].negated()

    @cached_property
    def lagged_form(self) -> Exact | None:
        """The determinant with the final Phillips curve in place of the equations that it was derived from."""
        if self.linear.model.phillips is None:
            return None
        return self.determinant("model") * self.linear.derivation.multiplier()

    @cached_property
    def factors(self) -> list[Factor]:
        sources = list(self._blocks)
        if self.linear.model.phillips is not None:
            sources.append((self.linear.derivation.multiplier().numerator, "artefact"))
        found: dict[tuple[str, Kind], Factor] = {}
        for polynomial, kind in sources:
            parts = polynomial.numerator.factors()[1] if self.lags.is_finite(polynomial) else [(polynomial, 1)]
            for part, multiplicity in parts:
                if (
                    SHIFT in part.symbols
                    and (factor := Factor(*monic(self.lags, part), multiplicity, kind)).degree > NOW
                ):
                    earlier = found.get(key := (factor.polynomial.key, kind))
                    found[key] = replace(factor, multiplicity=multiplicity + (earlier.multiplicity if earlier else 0))
        kinds = ("model", "shock", "artefact")
        return sorted(found.values(), key=lambda factor: (kinds.index(factor.kind), factor.degree.negated()))
