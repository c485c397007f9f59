"""The inequalities under which the model has as many stable roots as initial conditions, and none on the circle.

`lam = (1 + w)/(1 - w)` takes the unit disc to the left half plane, where the Routh-Hurwitz theorem counts the roots of
each factor of the characteristic polynomial by signs. The cases are then shortened by proofs from `signs`.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, product
from math import comb, prod

from derive.algebra import matrices
from derive.algebra.field import Exact, Positive, TooLarge
from derive.algebra.lags import SHIFT
from derive.analysis.domain import unproved
from derive.analysis.linear.model import LinearModel
from derive.analysis.stability.assumptions import Assumptions, assumptions
from derive.analysis.stability.characteristic import Characteristic, Kind, coefficients, monic
from derive.errors import DeriveError

Case = list[Exact]  # values that are all positive
Factor = tuple[int, list[Exact], int, Kind]  # its block, coefficients, multiplicity and kind
MOST_CASES = 40
MOST_COMBINATIONS = 64
LONGEST_CONDITION = 1500  # terms


@dataclass(frozen=True)
class Region:
    """All of `common` are positive, and so are all in one of the `cases`. With no cases the region is empty.

    If `generic`, points at which one of the values is zero are left undecided.
    """

    common: Case
    cases: list[Case]
    assumed: Assumptions
    generic: bool
    taken: frozenset[str]  # the symbols in the signs that the algebra took for granted


def region(linear: LinearModel, assume: Sequence[str] = ()) -> Region:
    """Where the model has as many roots inside the unit circle as initial conditions, given what to `assume`.

    Each factor's roots are counted by Routh and Hurwitz, the counts are shared out in every way that adds up, and
    implied conditions are dropped. Shock processes are taken to be stationary.

    Raises:
        TooLarge: if there would be too many cases.
    """
    if linear.lags.length:
        raise DeriveError(f"the conditions need a whole number for {linear.lags.length}: --set it")
    found = Characteristic(linear)
    factors = [
        (block, coefficients(monic(linear.lags, factor)[0].numerator), times, kind)
        for block, (determinant, kind) in enumerate(found.determinants)
        for factor, times in determinant.numerator.factors()[1]
        if SHIFT in factor.symbols and len(factor.powers_of(SHIFT)) > 1
    ]
    stationary = [Positive(v) for _, weights, _, kind in factors if kind == "shock" for v in _stationary(weights)]
    assumed = assumptions(linear, assume, stationary)
    if taken := unproved(linear.setting, linear.field, assumed.prover, assumed.others):
        assumed = assumptions(linear, assume, [*stationary, *taken])
    logic = _Logic(assumed)
    if any(logic.impossible([claim.value], []) for claim in stationary):
        raise DeriveError(
            "a shock process is not stationary at these values, so the count of stable roots does not apply"
        )
    own = [factor for factor in factors if factor[3] == "model"]
    common, cases = logic.shortened(_cases(found, own, logic, overlapping=False))
    if len(cases) > 1 and len((other := logic.shortened(_cases(found, own, logic, overlapping=True)))[1]) == 1:
        common, cases = other
    generic = any(len(weights) > 4 for _, weights, _, _ in own)
    return Region(common, cases, assumed, generic, frozenset().union(*(claim.value.symbols for claim in taken)))


def _cases(found: Characteristic, factors: Sequence[Factor], logic: _Logic, overlapping: bool) -> list[Case]:
    """Every way in which the factors can share out the stable roots."""
    options = [
        [
            (inside, case)
            for inside, cases in enumerate(_counts(weights, overlapping))
            for case in cases
            if not logic.impossible([logic.prover.reduced(value) for value in case], [])
        ]
        for _, weights, _, _ in factors
    ]
    if prod(map(len, options)) > 100 * MOST_CASES:
        raise TooLarge("there would be too many cases")
    cases = []
    for choice in product(*options):
        spare = [found.lags.span(d)[0].offset if kind == "model" else 0 for d, kind in found.determinants]
        for (block, _, times, _), (inside, _) in zip(factors, choice, strict=True):
            spare[block] += inside * times
        if _balances(found, spare):
            cases.append([value for _, part in choice for value in part])
    if len(cases) > MOST_CASES:
        raise TooLarge("there would be too many cases")
    return [case for case in map(logic.tidy, cases) if case is not None]


def _transformed(weights: Sequence[Exact]) -> list[Exact]:
    """The coefficients in w, highest power first."""
    degree, field = len(weights) - 1, weights[0].field

    def share(n: int, power: int) -> int:
        return sum((-1) ** k * comb(n, k) * comb(degree - n, power - k) for k in range(power + 1))

    return [sum((c * share(n, power) for n, c in enumerate(weights)), field.zero) for power in range(degree, -1, -1)]


def _hurwitz(q: Sequence[Exact]) -> list[Exact]:
    """Values of which one is negative for each root outside, if none is zero. They come from Hurwitz's minors."""
    field, degree = q[0].field, len(q) - 1
    minors = [field.one, q[1]]
    upper, lower = list(q[0::2]), list(q[1::2])
    while len(minors) < degree:  # Routh's table, free of fractions
        if not minors[-1]:
            raise DeriveError("undecided: a Hurwitz determinant is zero for all parameter values; --set fewer of them")
        pairs = zip(upper[1:], [*lower[1:], field.zero], strict=False)
        upper, lower = lower, [(lower[0] * a - upper[0] * b) / minors[max(len(minors) - 3, 0)] for a, b in pairs]
        if lower[0].size > LONGEST_CONDITION:
            raise TooLarge("a condition would be too long")
        minors.append(lower[0])
    return [q[0] * q[1], *(minors[k] * minors[k - 2] for k in range(2, degree)), q[-1] * minors[-1] * minors[-2]][
        :degree
    ]


def _counts(weights: Sequence[Exact], overlapping: bool) -> list[list[Case]]:
    """For each number of roots inside, the cases in which there are so many, and none on the circle.

    `overlapping` adds cases that the others already cover, but that are easier to prove from.
    """
    q = _transformed(weights)
    ends, second = q[0] * q[-1], q[0] * q[1]
    if len(q) == 2:
        return [[[-ends]], [[ends]]]
    if len(q) == 3:
        return [[[ends, -second]], [[-ends]], [[ends, second]]]
    if len(q) == 4:
        minor = q[1] * q[2] - q[0] * q[3]
        return [
            [[-ends, -second, -minor]],
            [[ends, -second], [ends, -minor], *[[ends, -q[0] * q[2]]] * overlapping],
            [[-ends, second], [-ends, minor], *[[-ends, -q[0] * q[2]]] * overlapping],
            [[ends, second, minor]],
        ]
    signs = _hurwitz(q)
    if comb(len(signs), len(signs) // 2) > MOST_CASES:
        raise TooLarge("there would be too many cases")
    return [
        [[v if k in stable else -v for k, v in enumerate(signs)] for stable in combinations(range(len(signs)), inside)]
        for inside in range(len(q))
    ]


def _stationary(weights: Sequence[Exact]) -> Case:
    """Values that are all positive exactly where every root is inside."""
    q = _transformed([c / weights[0] for c in weights])
    return q if len(q) < 4 else _hurwitz(q)


def _balances(found: Characteristic, spare: Sequence[int]) -> bool:
    """Whether each block's lack of stable roots can be made up by a block that feeds it, with none to spare."""
    if sum(spare) or not any(spare):
        return not sum(spare)
    rows, owner = list(found.linear.relations.values()), {v: n for n, block in enumerate(found.blocks) for v in block}
    feeding: list[set[int]] = []
    for n, block in enumerate(found.blocks):
        direct = {owner[v] for row in block.values() for v in rows[row].terms if v in owner} - {n}
        feeding.append(direct.union(*(feeding[k] for k in direct)))
    needs = [
        [f"{k} {unit}" for k in feeding[n] for unit in range(spare[k])] for n, s in enumerate(spare) for _ in range(-s)
    ]
    return len(matrices.matching(needs)) == len(needs)


class _Logic:
    """Shortening cases, by proved implications alone."""

    def __init__(self, assumed: Assumptions) -> None:
        self.prover, self.given = assumed.prover, assumed.others

    def impossible(self, true: Case, false: Case) -> bool:
        return self.prover.impossible([*self.given, *map(Positive, true), *(Positive(v).denied for v in false)])

    def tidy(self, case: Case, known: Sequence[Exact] = ()) -> Case | None:
        """Without what the rest implies, and without factors whose sign follows; None if it cannot hold."""
        values = list({v.key: v for v in map(self.prover.reduced, case)}.values())
        if any(not v for v in values) or self.impossible([*known, *values], []):
            return None
        for value in sorted(values, key=lambda v: -v.size):
            rest = [other for other in values if other is not value]
            if self.impossible([*known, *rest], [value]):
                values = rest
                continue
            factors = self.prover.split(value)[1]
            for signed in (factor * sign for factor in factors for sign in (1, -1) if len(factors) > 1):
                if self.impossible([*known, *rest], [signed]):
                    return self.tidy([*rest, value / signed], known)
                if self.impossible([*known, *values], [signed]):
                    return self.tidy([*rest, signed, value / signed], known)
        return values

    def shortened(self, cases: list[Case]) -> tuple[Case, list[Case]]:
        if not cases:
            return [], []
        seen = {v.key: v for case in cases for v in case}.values()
        common = [v for v in seen if all(any(v.key == w.key for w in c) or self.impossible(c, [v]) for c in cases)]
        common = self.tidy(common) or []
        cases = [case for case in (self.tidy(case, common) for case in cases) if case is not None]
        for case in sorted(cases, key=lambda case: -sum(v.size for v in case)):
            rest = [other for other in cases if other is not case]
            cases = rest if rest and self._covered([*common, *case], rest) else cases
        if len(cases) == 1 or self._covered(common, cases):
            return self.tidy([*common, *(cases[0] if len(cases) == 1 else [])]) or [], [[]]
        return common, cases

    def _covered(self, known: Case, cases: Sequence[Case]) -> bool:
        """Whether one of the cases must hold."""
        ways: Iterator[tuple[Exact, ...]] = product(*cases)
        return prod(map(len, cases)) <= MOST_COMBINATIONS and all(self.impossible(known, list(way)) for way in ways)
