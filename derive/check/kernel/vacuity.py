"""Points at which a claim would hold for no good reason, so that a slip in it could not be seen.

Premises with a slip among them are often met only where a variable stands still. And a search may pick premises that
were never meant together, or a special case beside a general claim: a term is then zero, or two symbols are tied.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import combinations
from typing import Any

import numpy as np
import symengine

from derive.check.causes import spend
from derive.check.kernel.calculus import INNOVATION, transformed
from derive.check.kernel.instances import Array, Instance, Residual, equation
from derive.check.kernel.point import VANISHING, Point, share
from derive.check.kernel.step import Form, Has, Kind, Method
from derive.check.kernel.tangents import freedom, needed, rank, relations
from derive.check.kernel.world import IN_TIME, Atom, Expr, Role, atom_of, atoms_in, symbol

MOST_PARTS = 120
ONE = symengine.Integer(1)
Family = Callable[[Atom], Atom | None]  # what an atom has in common with the others along one axis, if it lies on it
_FIRM = re.compile(r"\|#\d+")


# Variables that have lost their motion.


def over_time(atom: Atom) -> Atom | None:
    return None if atom.date is None else atom._replace(date=0, outcome=())


def over_firms(atom: Atom) -> Atom | None:
    plain = atom._replace(name=_FIRM.sub("", atom.name), slopes=tuple(_FIRM.sub("", slope) for slope in atom.slopes))
    return None if plain == atom else plain


def over_outcomes(atom: Atom) -> Atom | None:
    return atom._replace(outcome=()) if atom.outcome and atom.date is None else None


def collapsed(point: Point, claim: Instance, kind: Kind, is_doubted: bool) -> str | None:
    """A variable of the claim that has lost its motion, though no premise says so.

    In an expansion it is a deviation that stands on both sides and is zero. Otherwise it has one value at two dates
    or for two firms. If the step `is_doubted`, the dates at which the premises hold the variable count too. And in a
    claim with t.i.p., policy must move something.
    """
    twins = [(part, atom) for part, atom in atoms_in(*claim.symbols) if atom.twin and atom.date is not None]
    if twins and all(abs(point[part] - point[symbol(atom._replace(twin=False))]) < VANISHING for part, atom in twins):
        return twins[0][1].tex
    if (still := _still_response(point, claim)) is not None:
        return still.tex
    if kind == Kind.EXPANSION:
        shared = (part for each in claim.equations for part in each.left.free_symbols & each.right.free_symbols)
        first = sorted((part for part in shared if atom_of(part).order == 1), key=str)
        if first and all(abs(point[part]) < VANISHING for part in first):
            return atom_of(first[0]).tex
    names = {atom_of(part).name for part in claim.symbols} if is_doubted else set()
    symbols = claim.symbols.union(part for part in point.columns if atom_of(part).name in names)
    is_moving = kind == Kind.ALGEBRA or (kind == Kind.EXPANSION and is_doubted)
    axes = [(over_time, symbols), (over_firms, claim.symbols), (over_outcomes, claim.symbols if is_doubted else ())]
    for family, among in axes if is_moving and point.imposed else ():
        level = _level(point, among, family)
        if level and (unsaid := level - _said_to_be_level(point, claim, family, is_doubted)):
            return min(atom.tex for atom in unsaid)
    return None


def _still_response(point: Point, claim: Instance) -> Atom | None:
    """A response to a symbol that is zero, and so hides a formula which it multiplies in the result."""
    products = (product for each in claim.equations for product in each.right.atoms(symengine.Mul))
    factors = (f for product in products if any(f.is_Add for f in product.args) for f in product.args if f.is_Symbol)
    responses = (part for part in factors if set(atom_of(part).slopes) - {IN_TIME})
    return next((atom_of(part) for part in sorted(responses, key=str) if abs(point[part]) < VANISHING**2), None)


def has_pinned_argument(point: Point, premises: Sequence[Residual]) -> bool:
    """Whether two arguments of generic functions have one value, though no premise without a function says so.

    A formula such as u'(c) = 1/c can be met by moving every c to where this one function happens to obey it.
    """
    weights = {part for part in point.columns if atom_of(part).role == Role.SHAPE}
    shaped = [each for each in premises if not weights.isdisjoint(each.symbols)]
    inside = {part for each in shaped for part in each.arguments}
    pairs = combinations(sorted(inside, key=str), 2)
    ties = [equation(a, b) for a, b in pairs if abs(point[a] - point[b]) < 10 * VANISHING]
    plain = [each for each in premises if each not in shaped]
    return bool(ties) and rank(point, [*plain, *ties]) > rank(point, plain)


def vanished_function(point: Point, taking: Sequence[Instance], stating: Sequence[Instance]) -> str | None:
    """A generic function that is zero where some formulas take it, though none states that of the function alone.

    Premises that clash in a parameter, as u'(c) = beta R u'(c) does, can be met by a function that vanishes there.
    """
    values = (value for each in taking for value in each.applied if value.free_symbols <= point.columns.keys())
    for value in values:
        if (weights := _weights(value)) and abs(point.at(equation(value, 0 * ONE))[0]) < VANISHING:
            alike = ((each, own) for each in stating for own in each.applied if _weights(own) == weights)
            gaps = ((sign * e.gap, own) for each, own in alike for e in each.equations for sign in (1, -1))
            if not any(_weights(gap) and not _weights(gap / own) for gap, own in gaps):
                return atom_of(min(weights, key=str)).tex
    return None


def vanished_parameter(point: Point, claim: Instance, premises: Sequence[Instance]) -> str | None:
    """A parameter of an expansion that is zero only because a variable is taken as small, as a is in x_t = a + u_t."""
    stated = {part for each in premises if not each.dates for part in each.symbols}
    own = (atom for part, atom in atoms_in(*claim.symbols - stated) if abs(point[part]) < VANISHING)
    return next((atom.tex for atom in own if atom.role == Role.PARAMETER), None)


def _weights(value: Expr) -> set[Expr]:
    return {part for part, atom in atoms_in(value) if atom.role == Role.SHAPE}


def _level(point: Point, symbols: Iterable[Expr], family: Family) -> set[Atom]:
    """The families in which two of these atoms have one value."""
    values: dict[Atom, list[tuple[Atom, float]]] = defaultdict(list)
    for part, atom in ((part, atom_of(part)) for part in symbols):
        if atom.role == Role.VARIABLE and (key := family(atom)):
            values[key].append((atom if family is over_outcomes else atom._replace(outcome=()), point[part]))
    return {
        key
        for key, own in values.items()
        if any(a != b and abs(x - y) < 10 * VANISHING for n, (a, x) in enumerate(own) for b, y in own[:n])
    }


def _said_to_be_level(point: Point, claim: Instance, family: Family, is_doubted: bool) -> set[Atom | None]:
    """Each family that is alone in the claim, or in an equation once those found before it are left out."""

    def families(symbols: Iterable[Expr]) -> set[Atom | None]:
        return {family(atom_of(part)) for part in symbols} - {None}

    if family is over_outcomes:
        return set()
    if len(own := families(claim.symbols)) == 1 and (family is over_time or not is_doubted):
        return own
    held, said = [families(each.symbols) for each in point.imposed], set[Atom | None]()
    while more := {key for each in held if len(each - said) == 1 for key in each - said}:
        said |= more
    return said


# Parts of a claim that are idle, as a rule because its premises are guessed.


def is_void(claim: Instance, point: Point) -> bool:
    """Whether both sides are zero with no premise, as the derivative or the variance of a constant is."""
    own = claim.translation
    if not (own.is_two_sided and own.has & (Has.DERIVATIVE | Has.MOMENT)):
        return False
    return all(abs(point.at(equation(side, 0 * side))[0]) < VANISHING**2 for sides in own.sides for side in sides)


def _changes(part: Expr, method: Method) -> set[Expr]:
    """The atoms of first and higher order in the expansion of an atom."""
    terms = (pair[0] for pair in transformed((part, part), method, None, False)[1:])
    return {each for each, atom in atoms_in(*terms) if atom.order}


def beyond_the_order(claim: Instance, method: Method) -> str | None:
    """A variable of its result that an expansion drops, as it does one that only multiplies a deviation."""
    for sides in claim.translation.sides if method.kind == Kind.EXPANSION else ():
        kept = {part for pair in transformed(sides, method, None, False) for part, _ in atoms_in(*pair)}
        for part, atom in atoms_in(sides[1]):
            if (changes := _changes(part, method)) and kept.isdisjoint(changes):
                return atom.tex
    return None


def named_beyond_the_order(point: Point, claim: Instance, premises: Sequence[Instance], method: Method) -> str | None:
    """A variable of its result that is zero to the order of an expansion, where a premise has terms of higher order.

    It may be a name for those terms, and then no slip in them could be seen. An innovation is zero for another
    reason: its mean is, and this world has no surprise.
    """
    if not any(beyond_the_order(premise, method) for premise in premises):
        return None
    means = ({atom_of(part).name for part in each.symbols} for each in premises if Has.EXPECTATION in each.formula.has)
    innovations = {name for names in means if len(names) == 1 for name in names}
    for part, atom in atoms_in(*(sides[1] for sides in claim.translation.sides)):
        changes = _changes(part, method) if atom.name not in innovations else ()
        if changes and all(abs(point[each]) < VANISHING for each in changes):
            return atom.tex
    return None


def without_a_logarithm(point: Point, method: Method) -> str | None:
    """A variable that is expanded in proportion to its steady state, where that is zero."""
    relative = {each.variable for each in method.deviations if each.form in (Form.LOG, Form.RATIO)}
    zeros = (atom for part, atom in atoms_in(*point.columns) if abs(point[part]) < VANISHING**2)
    levels = (atom for atom in zeros if atom == Atom(atom.name))
    return next((atom.tex for atom in levels if atom.name.partition("|#")[0] in relative), None)


def is_tied(point: Point, claim: Instance, defined: Collection[Expr]) -> bool:
    """Whether the premises that it needs relate the symbols of its result, beyond what the claim itself says.

    Many formulas for the result would then hold alike, and false ones among them. Where there is no such relation, a
    formula in those symbols that holds is the same function of them. Constants that are `defined` are only names.
    In an expansion this is asked of the terms of first order.
    """
    premises, order = needed(point, claim.equations), max(atom_of(part).order for part in point.columns)
    among = [part for part in point.columns if atom_of(part).order == min(order, 1)]
    for each in claim.equations if premises else ():
        is_a_response = any(atom_of(part).slopes and atom_of(part).date is None for part in each.left.free_symbols)
        result = each.right if each.right.free_symbols or is_a_response else each.left
        own = set(result.free_symbols).intersection(among).difference(defined)
        is_first_order = all(atom_of(part).order < 2 for part in each.symbols)
        if is_first_order and relations(point, premises, own, among) > relations(point, claim.equations, own, among):
            return True
    return False


def is_vacuous(point: Point, claim: Instance, method: Method, horizon: int | None) -> bool:
    kind = method.kind
    if kind == Kind.STEADY_STATE and _is_about_motion(claim):
        return True
    if not point.imposed:
        return False
    if claim.translation.is_two_sided and all(right == 0 for _, right in claim.translation.sides):
        return True  # its right side cancels as it is written
    if horizon is None and kind != Kind.COEFFICIENTS and _has_a_fixed_variable(point, claim, method):
        return True
    if _has_a_fixed_constant(point, claim):
        return True
    return kind != Kind.EXPANSION and any(_has_an_idle_part(point, each, horizon) for each in claim.equations)


def _is_about_motion(claim: Instance) -> bool:
    """Whether the steady state wipes out what it says: of derivatives alone, or of several variables over time."""
    sides = claim.translation.sides
    if Has.DERIVATIVE in claim.translation.has and not claim.equations:
        return not any(0 in each for each in sides)
    dated = {(a.name, a.date) for _, a in atoms_in(*(side for each in sides for side in each)) if a.date is not None}
    return 2 < len({name for name, _ in dated}) < len(dated)


def _has_a_fixed_variable(point: Point, claim: Instance, method: Method) -> bool:
    """Whether the premises allow one of its dated values no motion, unless it may be there to say just that."""
    own = {part for part in claim.symbols if atom_of(part).date is not None and not _is_surprise(part)}
    values = {atom_of(part)._replace(order=0, outcome=()) for part in own}
    as_levels = {each.symbol for each in method.deviations if each.symbol == each.variable}
    is_lagged = Has.DATES in claim.translation.has and claim.dates[:1] < [0]
    is_on_both_sides = any(own & each.left.free_symbols & each.right.free_symbols for each in claim.equations)
    is_alone = len(values) < 2 and not is_lagged and not (is_on_both_sides and method.kind == Kind.ALGEBRA)
    if is_alone and as_levels.isdisjoint(atom.name for atom in values):
        return False
    atoms = ((part, atom_of(part)) for part in point.columns)
    moving = [part for part, atom in atoms if atom.date is not None or atom.role in (Role.TIME, Role.SHAPE)]
    return not own <= freedom(point, moving)


def _has_a_fixed_constant(point: Point, claim: Instance) -> bool:
    """Whether the premises leave one of its constants a single value, though its result is a formula in several."""
    stated = claim.equations[-1:] if any(atom_of(part).order for part in claim.symbols) else claim.equations
    results = (each.right.free_symbols for each in stated if len(each.symbols) > 2)
    own = {part for symbols in results for part in symbols if atom_of(part).date is None}
    own -= claim.translation.pinned.keys()
    moved = {part for part in own if abs(point[part] - point.drawn(atom_of(part))) > VANISHING}
    return bool(moved) and not moved <= freedom(point, point.columns)


def _is_surprise(part: Expr) -> bool:
    return INNOVATION.match(atom_of(part).name) is not None and atom_of(part).date is not None


def _has_an_idle_part(point: Point, each: Residual, horizon: int | None) -> bool:
    if horizon is None and not each.right.free_symbols <= each.gap.free_symbols:
        side = equation(each.right, 0 * ONE)  # a symbol cancels between the sides, so the gap does not show this one
        if each.left.free_symbols and point.satisfies(side):
            return True
    function, never = _parts(each, horizon)
    return function is not None and bool((_zeros(function, point.values[point.place(each)]) & ~never).any())


def _zeros(function: Any, values: Array) -> Any:
    found, sizes = np.reshape(function(values), (2, -1))
    return np.abs(found) < VANISHING * sizes


@lru_cache(maxsize=2000)
def _parts(each: Residual, horizon: int | None) -> tuple[Any, Any]:
    """Its parts with their sizes, compiled; and which of them vanish whatever the premises are."""

    def is_telling(part: Expr) -> bool:
        dates = (atom_of(own).date for own in part.free_symbols)
        is_near = horizon is None or all(date is None or date < horizon for date in dates)
        return is_near and _names(part) < _names(each.gap) and not all(map(_is_surprise, part.free_symbols))

    outer = each.gap.args if each.gap.is_Mul else [each.gap]  # one of these is meant to vanish
    parts = [part for part in dict.fromkeys(p for factor in outer for p in _inside(factor)) if is_telling(part)]
    is_two_sided = each.left.free_symbols and each.right.free_symbols and horizon is None
    parts += [each.right] if is_two_sided and each.right.free_symbols <= each.gap.free_symbols else []
    if not (parts := parts[:MOST_PARTS]):
        return None, None
    sizes = [symengine.Add(*map(symengine.Abs, part.args)) if part.is_Add else ONE for part in parts]
    spend(len(parts) + symengine.count_ops(each.gap))
    try:
        function = symengine.Lambdify(each.symbols, [*parts, *sizes], backend="lambda")
    except (RuntimeError, TypeError, ValueError):  # it holds an infinity or a complex number
        return None, None
    return function, _zeros(function, np.array([0.2 + 0.7 * share(part.name, 0) for part in each.symbols]))


def _names(value: Expr) -> set[str]:
    """A part with all of a claim's names may be the claim itself, as x - y is in 0 = log(exp(x - y))."""
    return {atom.name for _, atom in atoms_in(value)}


def _inside(value: Expr) -> Iterator[Expr]:
    """What must not be zero for all its parts to matter: its symbols and sums, and each base or coefficient less 1."""
    constants = [f for f in value.args if value.is_Mul and all(atom.date is None for _, atom in atoms_in(f))]
    if sum(bool(factor.free_symbols) for factor in constants) > 1 and len(constants) < len(value.args):
        yield from (symengine.Mul(*constants) + sign for sign in (1, -1))
    if value.is_Pow and value.args[0].free_symbols and value.args[1].free_symbols:
        yield value.args[0] - 1
    for part in value.args:
        if part.is_Symbol or part.is_Add or isinstance(part, symengine.log):
            yield part
        yield from _inside(part)
