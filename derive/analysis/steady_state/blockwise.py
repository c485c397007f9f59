"""The static equations solved block by block, so that one hard block leaves the others in closed form.

A numerical steady state at a generic point chooses among roots, and suggests the values that are plain numbers, such
as zero inflation or a ratio of one. A suggestion is kept only if the block's equations prove it.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from derive.algebra.field import QUICK_WORK, Exact, Field
from derive.algebra.matrices import blocks
from derive.algebra.names import is_zero, length, trial
from derive.algebra.substitution import substitute
from derive.analysis.steady_state.elimination import solve

SAME = 1e-30  # a gap at the sample point below which two values agree
PLAIN_DENOMINATOR = 12
MOST_HELD = 16  # unknowns in a block, up to which each is tried as the one that is left
ALL_WORK = 4 * QUICK_WORK


class SolvedBlock(NamedTuple):
    """`links` give unknowns in order. They may hold those that are `left`, which make the `residuals` zero."""

    links: dict[str, Exact]
    left: list[str]
    residuals: list[Exact]


class BlockSolver:
    """`sample` has each unknown's value at the field's sample point."""

    def __init__(self, field: Field, sample: Mapping[str, Fraction]) -> None:
        self.field, self.sample, self._work = field, sample, ALL_WORK

    def blocks(self, residuals: Sequence[Exact]) -> Iterator[tuple[list[str], list[Exact]]]:
        """The unknowns of each block, in the order in which they are found, with the residuals that they complete."""
        rows = sorted((each for each in residuals if each), key=lambda each: each.size)
        incidence, open_ = [[name for name in self.sample if name in row.symbols] for row in rows], set(self.sample)
        found = blocks(incidence)
        open_ &= {name for block in found for name in block}
        for block in found:
            open_ -= block.keys()
            own = [row for row in rows if row.symbols & block.keys() and open_.isdisjoint(row.symbols)]
            yield [name for name in self.sample if name in block], own

    def solved(self, unknowns: Sequence[str], residuals: Sequence[Exact], tearing: bool) -> SolvedBlock:
        """With as few unknowns left as can be. With `tearing`, that with the simplest equation is left."""
        plain = {name: value for name in unknowns if (value := self._plain(name)) is not None}
        best = (plain and self._tried(unknowns, residuals, plain)) or self._tried(unknowns, residuals, {})
        best = best or SolvedBlock({}, list(unknowns), list(residuals))
        if not (tearing and best.left and len(unknowns) <= MOST_HELD):
            return best
        plain = {name: value for name, value in plain.items() if name in best.links and best.links[name].same(value)}
        others = (self._tried(unknowns, residuals, plain, held) for held in unknowns if held not in plain)
        return min((best, *filter(None, others)), key=_difficulty)

    def _plain(self, name: str) -> Exact | None:
        near = self.sample[name].limit_denominator(PLAIN_DENOMINATOR)
        return self.field.number(near) if abs(self.sample[name] - near) < SAME else None

    def _tried(
        self, unknowns: Sequence[str], residuals: Sequence[Exact], plain: Mapping[str, Exact], held: str | None = None
    ) -> SolvedBlock | None:
        found, share = None, max(QUICK_WORK // 40, min(QUICK_WORK, self._work // 3))
        with trial(self.field, share):
            try:
                found = self._eliminated(unknowns, residuals, plain, held)
            finally:
                self._work -= share - max(0, self.field.allowance or 0)
        return found

    def _eliminated(
        self, unknowns: Sequence[str], residuals: Sequence[Exact], plain: Mapping[str, Exact], held: str | None
    ) -> SolvedBlock | None:
        rest = [name for name in unknowns if name not in plain]
        reduced = [substitute(residual, plain) for residual in residuals]
        links, left, unsolved = solve(reduced, rest, [name for name in self.sample if self.sample[name]], held)
        values = {link.name: link.value for link in links}
        if any(abs(self.field.sample(value - self.sample[name])) > SAME for name, value in values.items()):
            return None
        if plain and sum(not self._vanishes(residual, values) for residual in reduced) > len(left):
            return None
        return SolvedBlock({**plain, **values}, left, list(map(vanishing_part, unsolved)))

    def _vanishes(self, residual: Exact, values: Mapping[str, Exact]) -> bool:
        for name, value in reversed(list(values.items())):
            residual = substitute(residual, {name: value})
        return is_zero(residual)


def vanishing_part(residual: Exact) -> Exact:
    """The factors that are zero at the sample point."""
    factors = ((f, residual.field.sample_terms(f.num, f.generators)) for f, _ in residual.numerator.factors()[1])
    zero = [factor for factor, terms in factors if abs(sum(terms)) <= 1e5 * SAME * max(map(abs, terms))]
    return residual.field.product(zero) if zero else residual


def _difficulty(block: SolvedBlock) -> tuple[int, int]:
    """A power such as q**(1/alpha) shows that another unknown is the natural one."""
    exponents = (r.field.generators[index].exponent for r in block.residuals for index in r.generators)
    return len(block.left), sum(map(length, block.residuals)) + 10 * sum(bool(e.denominator.symbols) for e in exponents)
