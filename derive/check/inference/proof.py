"""Turning a numerical finding into an exact one: solve the premises for some atoms, and reduce the claim to zero."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

import symengine

from derive.algebra import powers
from derive.algebra.field import Exact, Field
from derive.algebra.signs import POSITIVE, Prover, Range
from derive.algebra.substitution import substitute
from derive.analysis.steady_state.elimination import solve
from derive.check.inference.exact_claims import written
from derive.check.inference.generic_point import VANISHING, GenericPoint
from derive.check.inference.instances import Instance, Instances, Residual
from derive.check.meaning.small_world import Expr
from derive.errors import DeriveError

WORK = 60_000
MOST_PREMISES = 8


class ExactPoint:
    """A field with a symbol for each atom, whose sample is a point where the premises hold."""

    def __init__(self, instances: Instances, point: GenericPoint) -> None:
        self.instances, self.point = instances, point
        self.values = {f"a{n}": float(point.values[column]) for n, column in point.columns.items()}
        self.field = Field({name: Fraction(value).limit_denominator(10**12) for name, value in self.values.items()})
        self.field.allowance = WORK

    def __call__(self, value: Expr) -> Exact:
        field = self.field
        if value.is_Symbol:
            return field.symbol(value.name)
        if value.is_Rational or value.is_Integer:
            return field.number(Fraction(str(value)))
        if value == symengine.E:
            return powers.exp(field.one)
        if value.is_Pow and value.args[0] == symengine.E:
            return powers.exp(self(value.args[1]))
        parts = [self(argument) for argument in value.args]
        if value.is_Add or value.is_Mul:
            return sum(parts, field.zero) if value.is_Add else field.product(parts)
        if value.is_Pow:
            return powers.power(*parts)
        if isinstance(value, symengine.log):
            return powers.log(*parts)
        raise DeriveError("it is outside the exact algebra")

    def eliminated(
        self, targets: Sequence[Exact], premises: Sequence[Residual], unknowns: Sequence[int]
    ) -> list[Exact]:
        """The targets, with the premises solved for some of the unknowns."""
        nonzero = [name for name, value in self.values.items() if abs(value) > VANISHING]
        links, _ = solve([self(premise.value) for premise in premises], [f"a{n}" for n in unknowns], nonzero)
        found = list(targets)
        for link in reversed(links):
            found = [
                substitute(value, {link.name: link.value}) if link.name in value.symbols else value for value in found
            ]
        return found

    def signs(self) -> list[str]:
        """Those that the algebra took from the point, and that positive symbols and the stated ranges do not give."""
        box = {}
        for index, generator in enumerate(self.field.generators):
            if generator.kind == "symbol":
                stated = self.instances.ranges.of(self.instances.describe(int(generator.name[1:])), self.point.position)
                box[index] = stated.within(POSITIVE if self.values[generator.name] > 0 else Range())
        prover = Prover(self.field, box)
        doubtful = [
            claim.value for claim in list(self.field.assumed.signs.values()) if prover.sign(claim.value)[0] <= 0
        ]
        names = {name: self.instances.describe(int(name[1:])) for value in doubtful for name in value.symbols}
        return [f"{written(value, names)} > 0" for value in doubtful]


def proof(instances: Instances, claim: Instance, premises: Sequence[Residual], point: GenericPoint) -> list[str] | None:
    """The signs under which the claim is proved, where no denominator is zero; None if no proof is found."""
    if len(premises) > MOST_PREMISES:
        return None
    exact, heads = ExactPoint(instances, point), [premise.instance.head for premise in premises]
    numbers = sorted(
        {n for premise in premises for n in premise.numbers}, key=lambda n: (n in heads, n not in claim.numbers)
    )
    unknowns = [n for n in numbers if n in heads or n in point.unknown or not instances.is_parameter(n)] or numbers
    try:
        if any(exact.eliminated([exact(residual.value) for residual in claim.residuals], premises, unknowns)):
            return None
        return exact.signs()
    except (DeriveError, ZeroDivisionError, OverflowError, ValueError):
        return None
