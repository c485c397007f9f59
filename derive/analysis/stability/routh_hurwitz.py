"""The inequalities under which the model has as many stable roots as initial conditions, and none on the circle.

`lam = (1 + w)/(1 - w)` takes the unit disc to the left half plane, where the Routh-Hurwitz theorem counts the roots of
each factor of the characteristic polynomial by signs. The cases are then shortened by proofs from `signs`.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate, combinations, islice, product
from math import comb, prod

from derive.algebra import matrices
from derive.algebra.field import Exact, Positive, TooLarge
from derive.algebra.lags import SHIFT
from derive.algebra.signs import ALL_PROOFS, Range
from derive.analysis.domain import unproved
from derive.analysis.stability.assumptions import Assumptions, assumptions
from derive.analysis.stability.characteristic import Characteristic, coefficients, monic
from derive.errors import DeriveError

Case = list[Exact]  # values that are all positive
Factor = tuple[int, list[Exact], int]  # its block, its coefficients in w, and its multiplicity
Shorten = Callable[[Exact], Exact]
MOST_SHORTENED, MOST_CASES = 40, 1000
MOST_COMBINATIONS, MOST_MULTIPLIED = 64, 3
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
    unit_roots: tuple[str, ...] = ()  # the variables that have one for all parameter values


def region(
    found: Characteristic,
    assume: Sequence[str] = (),
    usual: Mapping[str, Range] | None = None,
    named: bool = False,
    work: int = ALL_PROOFS,
) -> Region:
    """Where the model has as many roots inside the unit circle as initial conditions.

    Each factor's roots are counted by Routh and Hurwitz, the counts are shared out in every way that adds up, and
    implied conditions are dropped. Shock processes are taken to be stationary. A root that is 1 for all parameter
    values counts as inside.

    Args:
        found: the determinants of the linear model.
        assume: the user's inequalities.
        usual: further ranges for the parameters.
        named: give names to the long coefficients in w, and to the entries of Routh's table.
        work: the allowance for proofs that shorten the cases.

    Raises:
        TooLarge: if there would be too many cases.
    """
    linear = found.linear
    shorten = (lambda value: linear.composites(value, "test")) if named else (lambda value: value)
    own: list[Factor] = []
    stationary, units = list[Positive](), [0] * len(found.blocks)
    for block, (determinant, kind) in enumerate(found.determinants):
        for factor, times in determinant.numerator.factors()[1]:
            if SHIFT in factor.symbols and len(factor.powers_of(SHIFT)) > 1:
                weights = coefficients(monic(linear.lags, factor)[0].numerator)
                while len(weights) > 1 and not linear.is_real(sum(weights, linear.field.zero)):
                    weights, units[block] = list(accumulate(weights))[:-1], units[block] + times
                if len(weights) > 1 and kind == "shock":
                    stationary += map(Positive, _stationary(weights))
                elif len(weights) > 1:
                    own.append((block, list(map(shorten, _transformed(weights))), times))
    assumed = assumptions(linear, assume, stationary, usual)
    if taken := unproved(linear.setting, linear.field, assumed.prover, assumed.others):
        assumed = assumptions(linear, assume, [*stationary, *taken], usual)
    assumed.prover.work = work
    logic = _Logic(assumed, 4 if named and any(len(q) > 4 for _, q, _ in own) else MOST_SHORTENED)
    if any(logic.impossible([claim.value], []) for claim in stationary):
        raise DeriveError(
            "a shock process is not stationary at these values, so the count of stable roots does not apply"
        )
    spare = [
        found.lags.span(d)[0].offset + n if kind == "model" else 0
        for (d, kind), n in zip(found.determinants, units, strict=True)
    ]
    common, cases = logic.shortened(_cases(found, own, spare, logic, shorten, overlapping=False))
    if len(cases) > 1 and any(len(q) == 4 for _, q, _ in own):
        other = logic.shortened(_cases(found, own, spare, logic, shorten, overlapping=True))
        common, cases = other if len(other[1]) == 1 else (common, cases)
    return Region(
        common,
        cases,
        assumed,
        any(len(q) > 4 for _, q, _ in own),
        frozenset().union(*(claim.value.symbols for claim in taken)),
        tuple(name for block, count in zip(found.blocks, units, strict=True) if count for name in block),
    )


def _cases(
    found: Characteristic,
    factors: Sequence[Factor],
    start: list[int],
    logic: _Logic,
    shorten: Shorten,
    overlapping: bool,
) -> list[Case]:
    """Every way in which the factors can share out the stable roots. `start` is what each block has without them."""
    options = [
        {
            inside: kept
            for inside, cases in enumerate(_counts(q, shorten, overlapping))
            if (kept := logic.possible(cases))
        }
        for _, q, _ in factors
    ]
    if prod(map(len, options)) > 10 * MOST_CASES:
        raise TooLarge("there would be too many cases")
    cases: list[Case] = []
    for counts in product(*options):
        spare = list(start)
        for (block, _, times), inside in zip(factors, counts, strict=True):
            spare[block] += inside * times
        if _balances(found, spare):
            ways = product(*(option[inside] for option, inside in zip(options, counts, strict=True)))
            cases += ([value for part in way for value in part] for way in islice(ways, MOST_CASES + 1))
        if len(cases) > MOST_CASES:
            raise TooLarge("there would be too many cases")
    tidy = logic.tidy if len(cases) <= logic.most else logic.without_known
    return [case for case in map(tidy, cases) if case is not None]


def _transformed(weights: Sequence[Exact]) -> list[Exact]:
    """The coefficients in w, highest power first."""
    degree, field = len(weights) - 1, weights[0].field

    def share(n: int, power: int) -> int:
        return sum((-1) ** k * comb(n, k) * comb(degree - n, power - k) for k in range(power + 1))

    return [sum((c * share(n, power) for n, c in enumerate(weights)), field.zero) for power in range(degree, -1, -1)]


def _hurwitz(q: Sequence[Exact], shorten: Shorten = lambda value: value) -> list[Exact]:
    """Values of which one is negative for each root outside, if none is zero. They come from Hurwitz's minors."""
    field, degree = q[0].field, len(q) - 1
    minors = [field.one, q[1]]
    upper, lower = list(q[0::2]), list(q[1::2])
    while len(minors) < degree:  # Routh's table, free of fractions
        if not minors[-1]:
            raise TooLarge("a Hurwitz determinant is zero for all parameter values")
        pairs = zip(upper[1:], [*lower[1:], field.zero], strict=False)
        upper, lower = (
            lower,
            [shorten((lower[0] * a - upper[0] * b) / minors[max(len(minors) - 3, 0)]) for a, b in pairs],
        )
        if lower[0].size > LONGEST_CONDITION:
            raise TooLarge("a condition would be too long")
        minors.append(lower[0])
    return [q[0] * q[1], *(minors[k] * minors[k - 2] for k in range(2, degree)), q[-1] * minors[-1] * minors[-2]][
        :degree
    ]


def _counts(q: Sequence[Exact], shorten: Shorten, overlapping: bool) -> list[list[Case]]:
    """For each number of roots inside, the cases in which there are so many, and none on the circle.

    `overlapping` adds cases that the others already cover, but that are easier to prove from.
    """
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
    signs = _hurwitz(q, shorten)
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
    needs = [
        [f"{k} {unit}" for k in found.feeding[n] for unit in range(spare[k])]
        for n, s in enumerate(spare)
        for _ in range(-s)
    ]
    return len(matrices.matching(needs)) == len(needs)


class _Logic:
    """Shortening cases, by proved implications alone, unless there are more than `most`."""

    def __init__(self, assumed: Assumptions, most: int) -> None:
        self.most = most
        self.prover, self.given = assumed.prover, assumed.others
        self._reduced: dict[str, Exact] = {}

    def impossible(self, true: Case, false: Case) -> bool:
        return self.prover.impossible([*self.given, *map(Positive, true), *(Positive(v).denied for v in false)])

    def possible(self, cases: list[Case]) -> list[Case]:
        if len(cases) > self.most:
            return [case for case in cases if self.without_known(case) is not None]
        return [case for case in cases if not self.impossible([self.prover.reduced(value) for value in case], [])]

    def without_known(self, case: Case) -> Case | None:
        """Without the factors whose signs the ranges give; None if these rule it out."""
        values = [self._reduced.get(v.key) or self._reduced.setdefault(v.key, self.prover.reduced(v)) for v in case]
        return (
            None if any((v.rational or 0) < 0 or not v for v in values) else [v for v in values if v.rational is None]
        )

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
        if len(cases) > self.most:
            shared = set.intersection(*({v.key for v in case} for case in cases))
            return [v for v in cases[0] if v.key in shared], [
                [v for v in case if v.key not in shared] for case in cases
            ]
        seen = {v.key: v for case in cases for v in case}.values()
        common = [v for v in seen if all(any(v.key == w.key for w in c) or self.impossible(c, [v]) for c in cases)]
        common = self.tidy(common) or []
        cases = [case for case in (self.tidy(case, common) for case in cases) if case is not None]
        for case in sorted(cases, key=lambda case: -sum(v.size for v in case)):
            rest = [other for other in cases if other is not case]
            cases = rest if rest and self._covered([*common, *case], rest) else cases
        if len(cases) == 1 or self._covered(common, cases):
            return self.tidy([*common, *(cases[0] if len(cases) == 1 else [])]) or [], [[]]
        return ([*common, whole], [[]]) if (whole := self._as_product(common, cases)) else (common, cases)

    def _as_product(self, known: Case, cases: Sequence[Case]) -> Exact | None:
        """The product of the factors in the cases, with a sign, if it is positive exactly where one of them holds."""
        factors = list({f.key: f for case in cases for value in case for f in self.prover.split(value)[1]}.values())
        if len(factors) > MOST_MULTIPLIED:
            return None
        inside = set()
        for signs in product((1, -1), repeat=len(factors)):
            signed, of = (
                [f * s for f, s in zip(factors, signs, strict=True)],
                dict(zip((f.key for f in factors), signs, strict=True)),
            )
            if not self.impossible([*known, *signed], []):
                splits = [[self.prover.split(value) for value in case] for case in cases]
                holds = any(all(sign * prod(of[f.key] for f in parts) > 0 for sign, parts in case) for case in splits)
                inside.add(prod(signs) * (1 if holds else -1))
        whole = factors[0].field.product(factors) if factors else None
        # On a factor's zero the product says no, so each case must then fail too.
        is_full = all(len({f.key for v in case for f in self.prover.split(v)[1]}) == len(factors) for case in cases)
        return whole * inside.pop() if whole is not None and is_full and len(inside) == 1 else None

    def _covered(self, known: Case, cases: Sequence[Case]) -> bool:
        """Whether one of the cases must hold."""
        ways: Iterator[tuple[Exact, ...]] = product(*cases)
        return prod(map(len, cases)) <= MOST_COMBINATIONS and all(self.impossible(known, list(way)) for way in ways)
