"""What each kind of step does to an equation: differentiating it, putting it at rest, or expanding it."""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import lru_cache
from math import factorial

import symengine

from derive.check.kernel.step import Deviation, Form, Kind, Method, Sides
from derive.check.kernel.world import IN_TIME, Atom, Expr, Role, atoms_in, symbol

SMALL = symengine.Symbol("small")
ZERO = symengine.Integer(0)
INNOVATION = re.compile(r"\\(var)?epsilon")  # dated, such a symbol is zero in the steady state


def slope(value: Expr, direction: str, moves: Callable[[Atom], bool]) -> Expr:
    """The derivative in a direction, by the chain rule. Each atom that `moves` has a slope of its own.

    The direction is time, or the name of the symbol that changes.
    """
    terms = []
    for part, atom in atoms_in(value):
        if part.name == direction or (direction == IN_TIME and atom.role == Role.TIME):
            terms.append(value.diff(part))
        elif moves(atom):
            terms.append(value.diff(part) * symbol(atom._replace(slopes=tuple(sorted((*atom.slopes, direction))))))
    return symengine.Add(*terms)


def transformed(sides: Sides, method: Method, accuracy: int | None, policy: bool) -> list[Sides]:
    """The equations that one becomes in a step. An expansion gives one for each order up to its `accuracy`.

    With `policy`, it holds only up to terms that are independent of policy: each side is replaced by its difference
    between two policies.
    """
    if method.kind == Kind.STEADY_STATE:
        found = [_each(sides, lambda atom: at_rest(atom, method))]
    elif method.kind == Kind.EXPANSION:
        left, right = _each(sides, lambda atom: _expanded(atom, method))
        order = method.order if accuracy is None else min(accuracy, method.order)
        found = list(zip(_coefficients(left, order), _coefficients(right, order), strict=True))
    else:
        found = [sides]
    if policy:
        return [(left - _twin(left, method), right - _twin(right, method)) for left, right in found]
    return found


def under_another_policy(sides: Sides, method: Method) -> Sides:
    return _twin(sides[0], method), _twin(sides[1], method)


def _twin(value: Expr, method: Method) -> Expr:
    dated = {a.name for _, a in atoms_in(value) if a.date is not None} - method.exogenous
    moved = [(s, a) for s, a in atoms_in(value) if a.name in (method.objectives if a.date is None else dated)]
    return value.xreplace({part: symbol(atom._replace(twin=True)) for part, atom in moved})


def _each(sides: Sides, image: Callable[[Atom], Expr]) -> Sides:
    images = {part: image(atom) for part, atom in atoms_in(*sides)}
    return sides[0].xreplace(images), sides[1].xreplace(images)


def _coefficients(value: Expr, order: int) -> list[Expr]:
    found = []
    for n in range(order + 1):
        found.append(value.xreplace({SMALL: ZERO}) / factorial(n))
        value = value.diff(SMALL) if n < order else value
    return found


def at_rest(atom: Atom, method: Method) -> Expr:
    """Its steady state: a constant, or for a trending variable a constant times a power of its growth."""
    if atom.role == Role.GROWTH:
        return symengine.Integer(1)
    if atom.date is None:
        return symbol(atom)
    if set(atom.slopes) - {IN_TIME}:
        return symbol(Atom(atom.name, slopes=atom.slopes)) if IN_TIME not in atom.slopes else ZERO
    steady, growth = symbol(Atom(atom.name)), symbol(Atom(atom.name, role=Role.GROWTH))
    if atom.name in method.trending:
        return steady * growth**atom.date * (growth - 1) ** len(atom.slopes)
    is_an_innovation = INNOVATION.match(atom.name) and atom.name not in method.lasting
    return ZERO if atom.slopes or is_an_innovation else steady


@lru_cache(maxsize=256)
def _by_name(deviations: tuple[Deviation, ...]) -> dict[str | None, Deviation]:
    return {each.variable: each for each in deviations} | {each.symbol: each for each in deviations}


def _deviation_of(name: str, method: Method) -> Deviation | None:
    """A mark means the same for every firm."""
    plain, bar, firms = name.partition("|#")
    if (found := _by_name(method.deviations).get(plain)) is None or not firms:
        return found
    return found._replace(symbol=found.symbol + bar + firms, variable=found.variable and found.variable + bar + firms)


def _expanded(atom: Atom, method: Method) -> Expr:
    """Its steady state plus a power series in SMALL, whose coefficients are atoms."""
    if atom.date is None:
        return at_rest(atom, method)
    is_a_response = bool(set(atom.slopes) - {IN_TIME})  # that of a deviation is not small
    deviation = None if is_a_response else _deviation_of(atom.name, method)
    named = atom._replace(name=deviation.symbol) if deviation else atom
    change = symengine.Add(*(SMALL**n * symbol(named._replace(order=n)) for n in range(1, method.order + 1)))
    if deviation is None:
        return at_rest(atom, method) + change
    steady = at_rest(atom._replace(name=deviation.variable or atom.name, slopes=()), method)
    if atom.name == deviation.symbol:
        return change + symengine.log(steady) if deviation.form == Form.LOG_LEVEL and not atom.slopes else change
    level = {
        Form.RATIO: steady * (1 + change),
        Form.DIFFERENCE: steady + change,
        Form.GROSS: (1 + steady) * symengine.exp(change) - 1,
    }.get(deviation.form, steady * symengine.exp(change))
    return level - steady if atom.slopes else level
