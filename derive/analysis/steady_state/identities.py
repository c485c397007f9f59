"""Shortening a formula by what the steady state makes true.

Each static equation, solved for a level or a power in which it is linear, is a rule that keeps a formula's value. A
descent applies the rule that helps most, until none does. Every result is therefore exact wherever the names stand for
a steady state and no denominator is zero.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress

from derive.algebra.field import Exact, Field
from derive.algebra.matrices import is_safe
from derive.algebra.polynomials import by_power, sparse_terms
from derive.algebra.substitution import compose, substitute
from derive.errors import DeriveError

LEVEL, POWER = 4.9, 9.0  # costs, where a parameter's is 1: so parameters come first, then ratios, then powers
UNBALANCED, GAIN = 3.0, 0.9  # the charge on levels that make no ratio, and the least that a step must save
LONGEST = 60  # terms of a formula that is worth the search
LONGEST_RULE = 14
LEAST_WORK, WORK, ALL_WORK = 15_000, 400_000, 2_400_000  # for one formula, and for a model


class Identities:
    """`levels` name steady-state values. `residuals` are zero, and `links` give levels, each in those before it."""

    def __init__(
        self, field: Field, levels: Collection[str], residuals: Iterable[Exact], links: Mapping[str, Exact]
    ) -> None:
        self.field, self.levels, self.links = field, frozenset(levels), links
        self._symbols = {field.symbol(name).key for name in self.levels}
        self._rules: dict[int, list[Exact]] = {}
        self._reduced: dict[str, Exact] = {}
        self._costs: dict[str, float] = {}
        self._work = ALL_WORK
        for residual in (*residuals, *(field.symbol(name) - value for name, value in links.items())):
            for index, image in self._solved(residual) if 0 < len(residual.num) <= LONGEST_RULE else ():
                self._rules.setdefault(index, []).append(image)

    def _solved(self, residual: Exact) -> Iterator[tuple[int, Exact]]:
        for factor, _ in residual.numerator.factors()[1]:
            terms = self.field.sample_terms(factor.num, factor.generators)
            for index in factor.generators if len(terms) > 1 and abs(sum(terms)) < 1e-25 * max(map(abs, terms)) else ():
                parts = {power: Exact(self.field, part) for power, part in by_power(factor.num, index)}
                if self._is_level(index) and parts.keys() == {0, 1} and is_safe(1 / parts[1]):
                    yield index, -parts[0] / parts[1]

    def _is_level(self, index: int) -> bool:
        return not self.field.generators[index].symbols.isdisjoint(self.levels)

    def _weight(self, index: int) -> float:
        generator = self.field.generators[index]
        is_plain = generator.kind == "symbol" or (generator.kind == "exp" and generator.exponent.key in self._symbols)
        return (LEVEL if is_plain else POWER) if self._is_level(index) else 1 if is_plain else 4

    def cost(self, value: Exact) -> float:
        """About its length in print, with a charge on each steady-state value."""
        if value.key not in self._costs:
            weights = {index: self._weight(index) for index in value.generators}
            self._costs[value.key] = sum(
                1 + sum(weights[index] + 0.5 * (power > 1) for index, power in powers)
                for factor, _ in value.factors()[1]
                for _, powers in sparse_terms(factor.num)
            ) + UNBALANCED * (self._degree(value.numerator) != self._degree(value.denominator))
        return self._costs[value.key]

    def _degree(self, polynomial: Exact) -> int:
        degrees = dict(sorted(pair for _, powers in sparse_terms(polynomial.num) for pair in powers))
        return sum(power for index, power in degrees.items() if self._is_level(index))

    def _steps(self, value: Exact) -> Iterator[Exact]:
        for index in value.generators:
            for image in self._rules.get(index, ()):
                with suppress(ZeroDivisionError):
                    yield compose(value.numerator, {index: image}) / compose(value.denominator, {index: image})

    def _written_out(self, value: Exact) -> Iterator[Exact]:
        """With one link after another put in, the last first."""
        with suppress(DeriveError, ZeroDivisionError):
            for name, image in reversed(list(self.links.items())):
                if name in value.symbols and value.size <= 4 * LONGEST:
                    yield (value := substitute(value, {name: image}))

    def _descended(self, value: Exact, ahead: int) -> Exact:
        """By the best step, or by the best pair of steps that starts with one of the `ahead` best."""
        while not value.symbols.isdisjoint(self.levels):
            steps = self._ranked(self._steps(value))
            if not steps or self.cost(steps[0]) > self.cost(value) - GAIN:
                steps = self._ranked(later for step in steps[:ahead] for later in self._steps(step))
            if not steps or self.cost(steps[0]) > self.cost(value) - GAIN:
                break
            value = steps[0]
        return value

    def _ranked(self, values: Iterable[Exact]) -> Sequence[Exact]:
        return sorted((v for v in values if v.size <= LONGEST and is_safe(v)), key=self.cost)

    def reduced(self, value: Exact) -> Exact:
        """The shortest equal formula that is found."""
        if value.symbols.isdisjoint(self.levels) or value.size > LONGEST:
            return value
        if value.key not in self._reduced:
            best, assumed = value, self.field.assumed.copy()
            with self.field.allowing(share := max(LEAST_WORK, min(WORK, self._work // 8))):
                with suppress(DeriveError):
                    best = self._descended(value, 0)
                    best = self._descended(min([best, *self._ranked(self._written_out(best))], key=self.cost), 3)
                self._work -= share - (self.field.allowance or 0)
            self.field.assumed, self._reduced[value.key] = assumed, best
        return self._reduced[value.key]

    def in_parameters(self, value: Exact) -> Exact:
        """As a short quotient of polynomials in the parameters, if it is one; otherwise as it is."""
        found, assumed = value, self.field.assumed.copy()
        with self.field.allowing(WORK // 4):
            *_, found = value, *self._written_out(value)
        self.field.assumed = assumed
        is_rational = all(self.field.generators[index].kind == "symbol" for index in found.generators)
        return found if is_rational and found.symbols.isdisjoint(self.levels) and found.size <= LONGEST // 3 else value
