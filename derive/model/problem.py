"""An objective with constraints and controls, and its first-order conditions."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from copy import copy
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import sympy

from derive.errors import DeriveError
from derive.model import recursion
from derive.model.equation import Equation, Inequality
from derive.model.lagrangian import Lagrangian, whole_sum
from derive.model.monomials import Monomial, expected, is_uncertain, terms
from derive.model.sides import cancelled, sides
from derive.model.symbols import Dated, Variable, caller, placed, shifted, t


class SolvedMultiplier(NamedTuple):
    """A multiplier's `value` at date t, from the conditions for some `choices`. The first of them is used up."""

    value: sympy.Expr
    choices: tuple[Dated, ...]


class Problem:
    """At each date t an agent chooses that date's `controls`, to maximise `objective`.

    The objective is a formula, or a Bellman equation with the value alone on its left. Each constraint holds at every
    date, with what is spent on the left. Its multiplier is eliminated with the first control that allows it, unless
    `multipliers` maps the constraint's name to a variable that stays in the model.
    """

    def __init__(
        self,
        name: str,
        objective: sympy.Expr | Equation,
        *,
        controls: Iterable[Variable | Dated],
        constraints: Iterable[Equation] = (),
        multipliers: Mapping[str, Variable] | None = None,
        _minimises: bool = False,
    ) -> None:
        self.place = caller()
        self.name, self.controls, self.constraints = str(name), tuple(controls), tuple(constraints)
        if not self.controls or not all(map(_is_control, self.controls)):
            raise self._error("controls must list variables, without dates or with whole ones")
        if not all(isinstance(constraint, Equation) for constraint in self.constraints):
            raise self._error('constraints must be a list of Equation("name", spent, earned)')
        stated = objective if isinstance(objective, Equation) else Equation(self.name, objective, 0).left
        self.objective, value = self._objective(stated)
        self._kept = dict(multipliers or {})
        for unknown in self._kept.keys() - {constraint.name for constraint in self.constraints}:
            raise self._error(f"no constraint is named {unknown!r}")
        self._kept |= {
            c.name: self._multiplier(c)
            for c in self.constraints
            if isinstance(c, Inequality) and c.name not in self._kept
        }
        every = {c.name: self._kept.get(c.name) or self._multiplier(c) for c in self.constraints}
        self.lagrangian = Lagrangian(
            self.objective, value, self.controls, self.constraints, every, -1 if _minimises else 1
        )

    def _error(self, cause: str) -> DeriveError:
        return DeriveError(f"problem {self.name!r}: {cause}", self.place)

    @contextmanager
    def _blaming(self) -> Iterator[None]:
        try:
            with placed(self.place):
                yield
        except DeriveError as error:
            raise (error if error.place else self._error(error.cause)) from None

    def _objective(self, stated: sympy.Expr | Equation) -> tuple[sympy.Expr, Equation | None]:
        """The formula to maximise, and its Bellman equation if it has one."""
        if isinstance(stated, Dated):
            stated = next((c for c in self.constraints if c.left == stated and _is_bellman(c)), stated)
            self.constraints = tuple(constraint for constraint in self.constraints if constraint is not stated)
        if not isinstance(stated, Equation):
            return stated, self._recursion(stated)
        if not isinstance(stated.left, Dated) or stated.left.offset != 0:
            raise stated.error("an objective has its value alone on the left, at date t")
        self.controls = tuple(control for control in self.controls if control != stated.left.args[0])
        return stated.right, stated if _is_bellman(stated) else None

    def _recursion(self, objective: sympy.Expr) -> Equation | None:
        """A sum whose discount factor depends on the choices is treated as its Bellman equation."""
        total = whole_sum(objective)
        ratio = None if total is None else recursion.discount(*recursion.summand_of(total))
        if ratio is None or not any(d.args[0] in self.controls and d.offset <= 0 for d in _in_products(total)):
            return None
        value = Variable(f"V_{_word(self.name)}", deviation="level", meaning=f"the value of the {self.name}")
        with self._blaming():
            right = recursion.bellman(total, value)
            return None if right is None else Equation(f"value of the {self.name}", value[t], right)

    def _multiplier(self, constraint: Equation) -> Variable:
        meaning = f"the {self.name}'s multiplier on {constraint.name}"
        return Variable(f"mu_{_word(constraint.name)}", deviation="level", meaning=meaning)

    def condition(
        self,
        name: str,
        control: Variable | Dated,
        *,
        solve_for: Dated | None = None,
        where: Mapping[Variable, sympy.Expr | int] | None = None,
    ) -> Equation:
        """The first-order condition for a control.

        `where` then replaces variables at every date, as a symmetric equilibrium does. `solve_for` gathers the terms
        with that variable on the left; otherwise the sides go by sign.
        """
        if control not in self.controls and control not in self.choices:
            raise DeriveError(f"{control} is not a control of the problem {self.name!r}", caller())
        self._require_multipliers()
        return self._condition(name, self.lagrangian.choices(control)[0], solve_for, where)

    def conditions(self, *, where: Mapping[Variable, sympy.Expr | int] | None = None) -> list[Equation]:
        """Every condition that is left once the multipliers are eliminated. One that cannot be gets a variable."""
        spent = {each.choices[0] for each in self.eliminations.values()}
        names = [choice.name for choice in self.choices]
        return [
            self._condition(f"{self.name}'s {each if names.count(each.name) > 1 else each.name}", each, None, where)
            for each in self.choices
            if each not in spent
        ]

    def multiplier(self, constraint: str, date: sympy.Expr = t) -> sympy.Expr:
        """The value, to the objective of that date, of relaxing a constraint."""
        if constraint not in self.lagrangian.multipliers:
            raise DeriveError(f"the problem {self.name!r} has no constraint {constraint!r}", caller())
        self._require_multipliers()
        return _replaced(self.lagrangian.multipliers[constraint][date], self._eliminated)

    def discount_factor(self, constraint: str) -> sympy.Expr:
        """The stochastic discount factor from t to t + 1, for the good in which a constraint is written."""
        ratio = Monomial.of(self.multiplier(constraint, t + 1)) / Monomial.of(self.multiplier(constraint))
        with self._blaming():
            patience = Monomial.of(_replaced(self.lagrangian.discount(1).expression, self._eliminated))
        return self.tidied(patience * ratio).expression

    def marginal_value(self, state: Dated) -> sympy.Expr:
        """The derivative of today's value in an inherited state, such as k[t - 1], by the envelope theorem."""
        if not (isinstance(state, Dated) and state.offset.is_Integer and self.lagrangian.known(state) <= 0):
            raise DeriveError(f"a state is a variable with a date no later than t, not {state}", caller())
        self._require_multipliers()
        return sympy.Add(*(term.expression for term in self._collected(state, {})))

    def _condition(
        self, name: str, choice: Dated, subject: Dated | None, where: Mapping[Variable, sympy.Expr | int] | None
    ) -> Equation:
        images = {variable: sympy.S.One * image for variable, image in (where or {}).items()}
        if not (left := self._collected(choice, images)):
            cause = "is already used up to find a multiplier, or the objective does not depend on it"
            raise DeriveError(f"{choice.name} gives no condition: it {cause}", caller())
        equation = Equation(name, *sides(left, subject, self.tidied))
        equation.origin, equation.subject = self, None if subject is None else subject.name
        equation.choice, equation.symmetry, equation.as_derived = choice, images, copy(equation)
        equation.as_derived.choice, equation.as_derived.symmetry = choice, images
        return equation

    def _collected(self, choice: Dated, images: Mapping[Variable, sympy.Expr]) -> list[Monomial]:
        """The terms of a derivative without the multipliers, like ones added up."""
        parts = [_replaced(_replaced(term.expression, self._eliminated), images) for term in self.slope(choice)]
        found: dict[sympy.Expr, Monomial] = {}
        for term in (expected(self.tidied(Monomial.of(part))) for part in parts):
            key = (shape := term.part(lambda _: True)).expression
            found[key] = Monomial(term.coefficient + (found[key].coefficient if key in found else 0), shape.powers)
        return [term for term in found.values() if sympy.expand(term.coefficient) != 0]

    def tidied(self, term: Monomial) -> Monomial:
        """Recursive utility leaves quotients in the exponents and coefficients, which cancel."""
        if self.lagrangian.value is None:
            return term
        powers = {base: cancelled(exponent) for base, exponent in term.powers.items()}
        return Monomial(cancelled(term.coefficient), {base: e for base, e in powers.items() if e != 0})

    def slope(self, choice: Dated) -> list[Monomial]:
        with self._blaming():
            return self.lagrangian.slope(choice)

    @cached_property
    def choices(self) -> list[Dated]:
        return [choice for control in self.controls for choice in self.lagrangian.choices(control)]

    def _require_multipliers(self) -> None:
        for name, multiplier in self.lagrangian.multipliers.items():
            if name not in self._kept and multiplier not in self._eliminated:
                raise self._error(
                    f"no control gives the multiplier on {name!r}: name it, with multipliers={{{name!r}: ...}}"
                )

    @property
    def _eliminated(self) -> dict[Variable, sympy.Expr]:
        return {multiplier: each.value for multiplier, each in self.eliminations.items()}

    @cached_property
    def eliminations(self) -> dict[Variable, SolvedMultiplier]:
        """Each multiplier that has no variable and can be found, in the order in which they are."""
        open_ = [m for name, m in self.lagrangian.multipliers.items() if name not in self._kept]
        slopes = {choice: [term.expression for term in self.slope(choice)] for choice in self.choices if open_}
        found: dict[Variable, SolvedMultiplier] = {}
        while step := next(self._solvable(slopes, open_), None):
            multiplier, found[multiplier] = step
            open_.remove(multiplier)
            del slopes[found[multiplier].choices[0]]
            images = {multiplier: found[multiplier].value}
            slopes = {choice: [_replaced(term, images) for term in parts] for choice, parts in slopes.items()}
        return found

    def _solvable(
        self, slopes: Mapping[Dated, list[sympy.Expr]], open_: Sequence[Variable]
    ) -> Iterator[tuple[Variable, SolvedMultiplier]]:
        """The conditions that hold one multiplier, at date t; then the pairs from which its lead cancels."""
        for choices, parts in (*(((c,), parts) for c, parts in slopes.items()), *_pairs(slopes, open_)):
            slope = sympy.Add(*(expected(self.tidied(Monomial.of(part))).expression for part in parts))
            present = [dated for dated in slope.atoms(Dated) if dated.args[0] in open_]
            if len(present) != 1 or present[0].offset != 0:
                continue
            weight, rest = slope.diff(present[0]), slope.xreplace({present[0]: 0})
            if rest != 0 and not weight.has(present[0]):  # with no rest, it is the weight that is zero
                yield present[0].args[0], SolvedMultiplier(-rest / weight, choices)


def _pairs(
    slopes: Mapping[Dated, list[sympy.Expr]], open_: Sequence[Variable]
) -> Iterator[tuple[tuple[Dated, ...], list[sympy.Expr]]]:
    """One condition less a multiple of another, where that removes tomorrow's multiplier."""
    for multiplier in open_:
        lead = multiplier[t + 1]
        holding = {choice: sympy.Add(*parts) for choice, parts in slopes.items() if any(p.has(lead) for p in parts)}
        for (first, one), (second, other) in combinations(holding.items(), 2):
            if not is_uncertain(ratio := sympy.cancel(one.diff(lead) / other.diff(lead))):
                rest = one.xreplace({lead: 0}) - ratio * other.xreplace({lead: 0})
                yield (first, second), [term.expression for term in terms(rest, lambda part: part.is_Add)]


def _is_control(control: object) -> bool:
    if isinstance(control, Dated):
        return isinstance(control.args[0], Variable) and bool(control.offset.is_Integer)
    return isinstance(control, Variable)


def _is_bellman(equation: Equation) -> bool:
    return bool(equation.right.has(shifted(equation.left, 1)))


def _in_products(total: sympy.Sum) -> Iterator[Dated]:
    """The variables in the first factor of each product in a sum."""
    for product in total.atoms(sympy.Product):
        index, first, _ = product.limits[0]
        yield from (d for d in product.function.xreplace({index: first}).atoms(Dated) if d.offset.is_Integer)


def _word(name: str) -> str:
    return "_".join(re.findall("[A-Za-z0-9]+", name)) or "1"


def _replaced(node: sympy.Expr, images: Mapping[Variable, sympy.Expr]) -> sympy.Expr:
    """At every date. An image is given for date t."""
    found = {dated: images[dated.args[0]] for dated in node.atoms(Dated) if dated.args[0] in images}
    return node.xreplace(
        {
            dated: shifted(image[t] if isinstance(image, Variable) else image, dated.offset)
            for dated, image in found.items()
        }
    )
