"""A formula at one date, in one world and for one kind of step: equations, compiled with their gradients."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import accumulate, chain, pairwise, product
from typing import Any

import numpy as np
import symengine
from numpy.typing import NDArray

from derive.check.causes import Cause, Undecided, allowance, contained, spend
from derive.check.kernel.calculus import transformed, under_another_policy
from derive.check.kernel.step import Assertion, Case, Has, Kind, Method, Sides, Translation
from derive.check.kernel.world import Atom, Expr, Role, World, atom_of, atoms_in, symbol

Array = NDArray[np.float64]
Places = NDArray[np.intp]
COPIES = (10, 11, 20, 21)  # shifts at which the same equations hold for other values of the states
AS_IT_STANDS = Case()
WORK = 40_000  # units for one instance
LARGEST = 6000  # operations in its equations
SHARING = 150  # operations, from which it pays to compute the common parts of a gradient once
FARTHEST = 6  # periods by which a premise is moved


class Residual:
    """`left - right`, as a function of its atoms' values."""

    def __init__(self, left: Expr, right: Expr) -> None:
        self.left, self.right, self.gap = left, right, left - right
        self.symbols = [part for part, _ in atoms_in(self.gap)]

    @cached_property
    def compiled(self) -> Any:
        """From the atoms' values, it fills an array with what a call returns."""
        terms = self.gap.args if self.gap.is_Add else [self.gap]
        return self._compile([self.gap, symengine.Add(*map(symengine.Abs, terms)), *map(self.gap.diff, self.symbols)])

    @cached_property
    def _gap_alone(self) -> Any:
        return self._compile([self.gap])

    def _compile(self, outputs: list[Expr]) -> Any:
        spend((size := symengine.count_ops(*outputs)) // 2)
        try:
            arguments = self.symbols or [symengine.Symbol("none")]
            return symengine.Lambdify(arguments, outputs, backend="lambda", cse=size > SHARING).unsafe_real
        except (RuntimeError, TypeError, ValueError):  # it holds an infinity or a complex number
            return lambda _, out: out.fill(np.nan)

    def value(self, values: Array) -> float:
        self._gap_alone(values if len(values) else np.zeros(1), out := np.empty(1))
        return float(out[0])

    @cached_property
    def scalers(self) -> list[Expr]:
        """A factor of all its terms; or if it sets products with brackets to zero, the atoms outside those brackets."""
        terms = self.gap.args if self.gap.is_Add else [self.gap]
        common = [part for part in self.symbols if all(part == t or (t.is_Mul and part in t.args) for t in terms)]
        if common and len(terms) > 1:
            return common
        brackets = [factor for term in terms if term.is_Mul for factor in term.args if factor.is_Add]
        inside = {part for bracket in brackets for part in bracket.free_symbols if atom_of(part).role != Role.PARAMETER}
        return [part for part in self.symbols if part not in inside] if inside and 0 in (self.left, self.right) else []

    @cached_property
    def bases(self) -> list[Expr]:
        """The sums that it raises to a symbolic power. Where one is zero, a product vanishes for no good reason."""
        powers = (power.args for power in self.gap.atoms(symengine.Pow))
        return [base for base, exponent in powers if base.is_Add and exponent.free_symbols]

    @cached_property
    def arguments(self) -> list[Expr]:
        """The variables inside its exponentials, of which generic functions are made."""
        powers = (power.args for power in self.gap.atoms(symengine.Pow))
        inside = atoms_in(*(exponent for base, exponent in powers if base == symengine.E))
        return [part for part, atom in inside if atom.role == Role.VARIABLE]

    def is_solvable_for(self, part: Expr) -> bool:
        """Whether it stands in just one of several terms, so that it cannot cancel."""
        return bool(self.gap.is_Add) and sum(part in term.free_symbols for term in self.gap.args) == 1

    def __call__(self, values: Array) -> Array:
        """Its gap, the sum of its terms' sizes, and its gradient."""
        out = np.empty(len(values) + 2)
        self.compiled(values if len(values) else np.zeros(1), out)
        return out


equation = lru_cache(maxsize=50_000)(Residual)


class Stack:
    """Several equations, evaluated together. `places` say where the atoms of each lie among `width` values."""

    def __init__(self, equations: Sequence[Residual], places: Sequence[Places], width: int) -> None:
        counts = [len(place) for place in places]
        ends, self.shape = list(accumulate(counts, initial=0)), (len(equations), width)
        self.columns = np.concatenate([*places, np.zeros(0, dtype=np.intp)])
        self.rows = np.repeat(np.arange(len(equations)), counts)
        self.inputs, self.outputs = np.zeros(ends[-1]), np.empty(ends[-1] + 2 * len(equations))
        self.gaps = np.array([start + 2 * n for n, start in enumerate(ends[:-1])], dtype=np.intp)
        self.slopes = np.arange(ends[-1]) + 2 * self.rows + 2
        self.calls = [
            (each.compiled, self.inputs[a:b] if b > a else np.zeros(1), self.outputs[a + 2 * n : b + 2 * n + 2])
            for n, (each, (a, b)) in enumerate(zip(equations, pairwise(ends), strict=True))
        ]

    def __call__(self, values: Array) -> tuple[Array, Array]:
        """The gaps and their gradients."""
        spend(len(self.calls) * (1 + len(self.calls) // 40))
        self.inputs[:] = values[self.columns]
        for function, inputs, outputs in self.calls:
            function(inputs, outputs)
        gradients = np.zeros(self.shape)
        gradients[self.rows, self.columns] = self.outputs[self.slopes]
        return self.outputs[self.gaps], gradients


@dataclass(eq=False)
class Instance:
    formula: Assertion
    case: Case
    translation: Translation
    equations: list[Residual]
    defines: frozenset[Expr]
    ratios: list[Expr]
    divisors: list[Expr]
    applied: list[Expr]

    @cached_property
    def symbols(self) -> frozenset[Expr]:
        return frozenset(part for each in self.equations for part in each.symbols)

    @cached_property
    def dates(self) -> list[int]:
        return sorted({date for part in self.symbols if (date := atom_of(part).date) is not None})

    @cached_property
    def unforeseen(self) -> range:
        """The dates after one of its expectations is formed, up to its last."""
        own = self.translation
        dates = [*(a.date for _, a in atoms_in(*chain(*own.sides)) if a.date is not None), *own.random_dates]
        if Has.EXPECTATION not in own.has or not dates:
            return range(0)
        is_conditional = own.earliest_belief >= -FARTHEST
        return range(self.case.shift + own.earliest_belief + 1 if is_conditional else min(dates), max(dates) + 1)

    @cached_property
    def pins(self) -> list[Residual]:
        return [equation(part, symengine.Integer(value)) for part, value in self.translation.pinned.items() if value]


def instance(
    formula: Assertion, method: Method, world: World, case: Case = AS_IT_STANDS, slack: bool = False
) -> Instance:
    """With `slack`, an inequality holds by some positive amount; otherwise it binds.

    Raises:
        Undecided: if the world cannot hold the formula.
    """
    key = formula.narrowed(method, case), world, case, slack and formula.relation != "="
    if key not in formula.memo:
        try:
            with allowance(WORK, within=True), contained():
                formula.memo[key] = _instance(formula, *key)
        except Undecided as error:
            formula.memo[key] = error.with_traceback(None)
    if isinstance(found := formula.memo[key], Undecided):
        raise Undecided(str(found), found.cause)
    return found


def _instance(formula: Assertion, method: Method, world: World, case: Case, slack: bool) -> Instance:
    if (key := (world, case, method.notation)) not in formula.memo:
        formula.memo[key] = formula.translated(world, case, method.notation)
    own: Translation = formula.memo[key]
    if method.kind in (Kind.STEADY_STATE, Kind.EXPANSION) and own.has & (Has.CALENDAR | Has.DATES) == Has.CALENDAR:
        raise Undecided("it is about particular dates, and says nothing of a steady state")
    stated = [_loosened(sides, formula.relation) for sides in own.sides] if slack else own.sides
    policy = Has.POLICY in own.has
    pairs = [pair for sides in stated for pair in transformed(sides, method, formula.accuracy, policy)]
    if method.exogenous and not policy:
        pairs += [under_another_policy(sides, method) for sides in pairs]
    spend(10 * len(pairs))
    equations = [each for each in dict.fromkeys(equation(*sides) for sides in pairs) if each.gap != 0]

    if symengine.count_ops(*(each.gap for each in equations)) > LARGEST * len(world.futures()):
        raise Undecided("it is past the limit of size for one formula", Cause.LIMIT)

    def at_rest(values: Collection[Expr]) -> list[Expr]:
        return [transformed((value, value), method, 0, False)[0][0] for value in values]

    defines = frozenset(part for part in at_rest(own.defines) if part.is_Symbol)
    values = (at_rest(dict.fromkeys(each)) for each in (own.ratios, own.divisors, own.applied))
    return Instance(formula, case, own, equations, defines, *values)


def _loosened(sides: Sides, relation: str) -> Sides:
    slack = symbol(Atom(f"slack of {sides[0] - sides[1]}", role=Role.SLACK))
    return (sides[0] + slack, sides[1]) if relation in ("<", "\\leq") else (sides[0], sides[1] + slack)


def window(claim: Instance, world: World, reach: int) -> tuple[int, int]:
    """The first and last dates on which premises may bear."""
    last = max([*claim.dates[-1:], 0]) if world.horizon is None else world.horizon
    return min([*claim.dates[:1], 0]) - reach, last + reach


def directions(instances: Collection[Instance]) -> list[tuple[str, ...]]:
    """The derivatives that some formulas speak of, and those on the way to them."""
    found = {atom_of(part).slopes for each in instances for part in each.symbols}
    return sorted({part for slopes in found for part in (slopes, *zip(slopes))} | {()})


def cases(
    premise: Assertion,
    method: Method,
    world: World,
    dates: tuple[int, int],
    slopes: Collection[tuple[str, ...]] = ((),),
    slack: bool = False,
) -> Iterator[Instance]:
    """A premise as it stands, and at every other date, index and derivative that lies within some `dates`."""
    own = instance(premise, method, world, Case(), slack)
    offsets: Collection[int | None] = (None,)
    if Has.OFFSET in own.translation.has:
        offsets = range(max(world.offset, world.horizon or 0) + 2)
    signs = (1, -1) if Has.EITHER in own.translation.has else (1,)
    seen: set[frozenset[Residual]] = {frozenset()}
    for shift, offset, slope, sign in product(_shifts(own, method, world, dates), offsets, slopes, signs):
        try:
            found = instance(premise, method, world, Case(shift, offset, slope, sign), slack)
        except Undecided:
            continue
        if (content := frozenset(found.equations)) not in seen:
            seen.add(content)
            yield found


def _shifts(own: Instance, method: Method, world: World, dates: tuple[int, int]) -> list[int]:
    has = own.translation.has
    if Has.DATES not in has or (Has.UNDATED_SLOPE in has and method.kind == Kind.ALGEBRA):
        return [0]
    if method.kind == Kind.STEADY_STATE:
        return [0, 1] if method.trending else [0]
    first, last = (own.dates[0], own.dates[-1]) if own.dates else (0, 0)
    if Has.OFFSET in has:
        first = last = 0
    latest = dates[1] - last if world.horizon is None else world.horizon - first + int(world.growing)
    moved = range(max(dates[0] - first, -FARTHEST), min(latest, FARTHEST) + 1)
    if Has.OFFSET in has:
        moved = range(max(moved.start, -1), min(moved.stop, 2))
    return [0, *sorted(set(moved) - {0}, key=abs), *(COPIES if method.kind == Kind.COEFFICIENTS else ())]
