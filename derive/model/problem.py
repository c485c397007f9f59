"""An objective with constraints and controls, and its first-order conditions."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property

import sympy

from derive.errors import DeriveError
from derive.model import recursion
from derive.model.equation import Equation
from derive.model.monomials import Monomial, expected, summed, terms
from derive.model.symbols import Dated, Expectation, Parameter, Variable, caller, placed, shifted, t


class Problem:
    """At each date t an agent chooses that date's `controls`, to maximise `objective`.

    Each constraint holds at every date, with what is spent on the left. Its multiplier is eliminated with the first
    control that allows it, unless `multipliers` maps the constraint's name to a variable that stays in the model.
    """

    def __init__(
        self,
        name: str,
        objective: sympy.Expr,
        *,
        controls: Iterable[Variable],
        constraints: Iterable[Equation] = (),
        multipliers: Mapping[str, Variable] | None = None,
    ) -> None:
        self.place = caller()
        self.name, self.controls, self.constraints = str(name), tuple(controls), tuple(constraints)
        self.objective = Equation(self.name, objective, 0).left
        if not self.controls or not all(isinstance(control, Variable) for control in self.controls):
            raise self._error("controls must list variables, without dates")
        if not all(isinstance(constraint, Equation) for constraint in self.constraints):
            raise self._error('constraints must be a list of Equation("name", spent, earned)')
        self._kept = dict(multipliers or {})
        for unknown in self._kept.keys() - {constraint.name for constraint in self.constraints}:
            raise self._error(f"no constraint is named {unknown!r}")
        self._multipliers = {
            c.name: self._kept.get(c.name) or Variable(f"multiplier_{n}", meaning=repr(self.place))
            for n, c in enumerate(self.constraints)
        }

    def _error(self, cause: str) -> DeriveError:
        return DeriveError(f"problem {self.name!r}: {cause}", self.place)

    def condition(
        self,
        name: str,
        control: Variable,
        *,
        solve_for: Dated | None = None,
        where: Mapping[Variable, sympy.Expr | int] | None = None,
    ) -> Equation:
        """The first-order condition for a control.

        `where` then replaces variables at every date, as a symmetric equilibrium does. `solve_for` gathers the terms
        with that variable on the left; otherwise the sides go by sign.
        """
        if control not in self.controls:
            raise DeriveError(f"{control} is not a control of the problem {self.name!r}", caller())
        images = {**self._eliminated, **{v: sympy.S.One * image for v, image in (where or {}).items()}}
        parts = [_replaced(_replaced(term.expression, self._eliminated), images) for term in self._slope(control)]
        found: dict[sympy.Expr, Monomial] = {}
        for term in map(expected, map(Monomial.of, parts)):
            key = (shape := term.part(lambda _: True)).expression
            found[key] = Monomial(term.coefficient + (found[key].coefficient if key in found else 0), shape.powers)
        if not (left := [term for term in found.values() if sympy.expand(term.coefficient) != 0]):
            cause = "is already used up to find a multiplier, or the objective does not depend on it"
            raise DeriveError(f"{control} gives no condition: it {cause}", caller())
        equation = Equation(name, *_sides(left, solve_for))
        equation.origin, equation.subject = self, None if solve_for is None else solve_for.name
        return equation

    def multiplier(self, constraint: str, date: sympy.Expr = t) -> sympy.Expr:
        """The value, to the objective of that date, of relaxing a constraint."""
        if constraint not in self._multipliers:
            raise DeriveError(f"the problem {self.name!r} has no constraint {constraint!r}", caller())
        return _replaced(self._multipliers[constraint][date], self._eliminated)

    @cached_property
    def _eliminated(self) -> dict[Variable, sympy.Expr]:
        """Each multiplier that has no variable, at date t."""
        open_ = [m for name, m in self._multipliers.items() if name not in self._kept]
        found: dict[Variable, sympy.Expr] = {}
        unused = list(self.controls)
        while open_:
            for control in unused:
                slope = sympy.Add(
                    *(expected(Monomial.of(_replaced(s.expression, found))).expression for s in self._slope(control))
                )
                present = [dated for dated in slope.atoms(Dated) if dated.args[0] in open_]
                if len(present) == 1 and present[0].offset == 0:
                    found[present[0].args[0]] = -slope.xreplace({present[0]: 0}) / slope.diff(present[0])
                    open_.remove(present[0].args[0])
                    unused.remove(control)
                    break
            else:
                name = next(name for name, multiplier in self._multipliers.items() if multiplier in open_)
                raise self._error(
                    f"no control gives the multiplier on {name!r}: name it, with multipliers={{{name!r}: ...}}"
                )
        return found

    def _slope(self, control: Variable) -> list[Monomial]:
        """The terms of the Lagrangian's derivative with respect to today's control."""
        with placed(self.place):
            found = list(self._derivative(self.objective, control[t]))
        for constraint in self.constraints:
            gap, multiplier = constraint.right - constraint.left, self._multipliers[constraint.name]
            dates = {dated.offset for dated in gap.atoms(Dated) if dated.args[0] == control}
            if not all(date.is_Integer and date <= 0 for date in dates):
                raise constraint.error(
                    f"a constraint can hold the control {control} only today and a whole number of periods ago"
                )
            for ahead in sorted(-date for date in dates):
                weight = self._discount(int(ahead)) * Monomial.of(multiplier[t + ahead])
                found += [weight * term for term in self._derivative(shifted(gap, ahead), control[t])]
        return found

    def _discount(self, periods: int) -> Monomial:
        """The weight, in today's objective, of the objective of a later date."""
        factor = Monomial()
        totals = [total for total in self.objective.atoms(sympy.Sum) if recursion.is_infinite(total)]
        for n in range(periods):
            whole = len(totals) == 1 and self.objective in (totals[0], Expectation(t, totals[0]))
            if (ratio := recursion.discount(*recursion.summand_of(totals[0])) if whole else None) is None:
                raise self._error(
                    "a constraint that links dates needs an objective that is one infinite discounted sum"
                )
            factor *= Monomial.of(shifted(ratio.expression, n))
        return factor

    def _derivative(self, node: sympy.Expr, choice: Dated) -> Iterator[Monomial]:
        def holds(part: sympy.Expr) -> bool:
            return bool(part.has(choice.args[0]))

        for term in terms(node, holds):
            for base, exponent in term.powers.items():
                if holds(exponent):
                    yield from (term * Monomial.of(sympy.log(base)) * s for s in self._derivative(exponent, choice))
                if holds(base):
                    outer = term / Monomial.of(base) * Monomial.of(exponent)
                    yield from (outer * inner for inner in self._inner(base, choice))

    def _inner(self, base: sympy.Expr, choice: Dated) -> Iterator[Monomial]:
        if isinstance(base, Dated):
            yield from [Monomial()] * (base == choice)
        elif base.is_Add or base.is_Mul:
            for part in base.args if base.is_Add else [-base]:
                yield from (
                    s * Monomial(sympy.Integer(1 if base.is_Add else -1)) for s in self._derivative(part, choice)
                )
        elif isinstance(base, Expectation):
            for term in self._derivative(base.args[1], choice):
                yield Monomial.of(Expectation(base.args[0], term.expression))
        elif isinstance(base, sympy.Sum):
            yield from self._through_sum(base, choice)
        elif isinstance(base, sympy.Function) and len(base.args) == 1:
            yield from (Monomial.of(base.fdiff()) * inner for inner in self._derivative(base.args[0], choice))
        else:
            raise self._error(f"cannot differentiate {base} with respect to {choice}")

    def _through_sum(self, total: sympy.Sum, choice: Dated) -> Iterator[Monomial]:
        """A choice that is dated by the index is in one term of the sum; one that is not is in all of them."""
        *inner, (index, first, last) = total.limits
        body = sympy.Sum(total.function, *inner) if inner else total.function
        yield from (summed(term, index, first, last) for term in self._derivative(body, choice))
        moving = {dated for dated in body.atoms(Dated) if dated.args[0] == choice.args[0] and dated.has(index)}
        for dated in sorted(moving, key=sympy.default_sort_key):
            place = -dated.offset.xreplace({index: 0}) / dated.offset.diff(index)
            shortest = last.xreplace({p: sympy.Rational(p.domain.lowest or 0) for p in last.atoms(Parameter)})
            if not (place.is_Integer and first.is_Integer) or (place > shortest and not last.is_number):
                raise self._error(f"cannot tell whether {dated} falls on date t within the bounds of its sum")
            if first <= place <= shortest:
                for term in self._derivative(body, dated):
                    at_place = term.expression.xreplace({index: place})
                    yield Monomial.of(
                        at_place.replace(
                            lambda p: isinstance(p, sympy.Product) and p.limits[0][2].is_Integer,
                            lambda p: p.doit(deep=False),
                        )
                    )


def _replaced(node: sympy.Expr, images: Mapping[Variable, sympy.Expr]) -> sympy.Expr:
    """At every date. An image is given for date t."""
    found = {dated: images[dated.args[0]] for dated in node.atoms(Dated) if dated.args[0] in images}
    return node.xreplace(
        {
            dated: shifted(image[t] if isinstance(image, Variable) else image, dated.offset)
            for dated, image in found.items()
        }
    )


def _sides(parts: list[Monomial], subject: Dated | None) -> tuple[sympy.Expr, sympy.Expr]:
    """An equation from terms that sum to zero, without the factors that they all share."""
    shared = Monomial()
    for base in parts[0].powers:
        # A variable in levels may be zero, and dividing by it would lose that solution.
        if all(base in part.powers for part in parts) and (isinstance(base, Dated) and base.args[0].in_logs):
            shared *= Monomial(powers={base: min((part.powers[base] for part in parts), key=_calibrated)})
    parts = [part / shared for part in parts]
    left = [part for part in parts if _calibrated(part.coefficient) < 0] or parts
    scale = Monomial(sympy.S.NegativeOne)
    if subject is not None:
        if not (
            left := [
                part for part in parts if any(b.has(subject) for b in part.powers if not isinstance(b, Expectation))
            ]
        ):
            raise DeriveError(f"cannot solve for {subject}: it is not a factor of any term", caller())
        if len(left) == 1:
            scale = left[0].part(lambda power: not power.has(subject, sympy.Sum, Expectation))
            alone = left[0].part(lambda power: power.has(subject)).expression == subject
            scale *= Monomial(
                left[0].coefficient if alone else sympy.Integer(-1 if _calibrated(left[0].coefficient) < 0 else 1)
            )

    def side(chosen: Iterable[Monomial], sign: int) -> sympy.Expr:
        scaled = (part / scale for part in chosen)
        return sympy.Add(*(Monomial(sympy.factor(sign * part.coefficient), part.powers).expression for part in scaled))

    return side(left, 1), side((part for part in parts if not any(part is other for other in left)), -1)


def _calibrated(formula: sympy.Expr) -> float:
    """Only for choosing how to write an equation."""
    number = formula.xreplace(
        {s: sympy.Rational(getattr(s, "value", None) or "1/2") for s in formula.free_symbols}
    ).evalf()
    return float(number) if number.is_real else 1.0
