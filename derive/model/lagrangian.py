"""An agent's Lagrangian, and its derivative through time.

One period's Lagrangian is L(t) = W(t) + sum of m(t) (right - left) over the constraints. With M(t+1) = dL(t)/dV(t+1),
the weight of tomorrow's value in today's, the envelope theorem gives the derivative in a choice x as

    dL(t)/dx + E M(t+1) dL(t+1)/dx + E M(t+1) M(t+2) dL(t+2)/dx + ...

For a discounted sum, M is the ratio of its terms. A finite life has only the first term.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property

import sympy

from derive.errors import DeriveError
from derive.model import recursion
from derive.model.derivative import derivative
from derive.model.equation import Equation, Inequality
from derive.model.functions import call
from derive.model.monomials import Monomial
from derive.model.symbols import Dated, Expectation, Variable, shifted, t


class Lagrangian:
    """`value` is a Bellman equation, V[t] = W, or None if the `objective` is written out. `sign` is -1 to minimise."""

    def __init__(
        self,
        objective: sympy.Expr,
        value: Equation | None,
        controls: Sequence[Variable | Dated],
        constraints: Sequence[Equation],
        multipliers: Mapping[str, Variable],
        sign: int = 1,
    ) -> None:
        self.sign = sign
        self.objective, self.value, self.controls = objective, value, controls
        self.constraints, self.multipliers = constraints, multipliers
        self.is_endless = value is not None or objective.has(sympy.oo)

    @cached_property
    def stocks(self) -> frozenset[Variable]:
        """The controls that are chosen a period before their date, as k is in k[t + 1] = (1 - delta)*k[t] + i[t]."""
        uses = [dated.args[0] for constraint in self.constraints for dated in constraint.atoms(Dated)]
        enjoyed = () if self.is_endless else [d.args[0] for d in self.objective.atoms(Dated) if d.offset == 1]
        carried = {control for control in self.controls if uses.count(control) > 1 and control not in enjoyed}
        leads = ({d for d in _realised(_gap(constraint)) if d.offset.is_positive} for constraint in self.constraints)
        return frozenset(
            d.args[0] for some in leads if all(d.offset == 1 and d.args[0] in carried for d in some) for d in some
        )

    def known(self, dated: Dated) -> sympy.Expr:
        """The date, counted from t, at which it becomes known."""
        return dated.offset - int(dated.args[0] in self.stocks)

    def date_of(self, constraint: Equation) -> int:
        """The date at which a constraint holds, state by state. Its multiplier has that date."""
        dates = (self.known(dated) for dated in _realised(_gap(constraint)))
        return max([0, *(int(date) for date in dates if date.is_Integer)])

    def choices(self, control: Variable | Dated) -> list[Dated]:
        """A control at the dates for which there is a condition: one, or in a finite life one for each age."""
        if isinstance(control, Dated):
            return [control]
        bound = [date for constraint in self.constraints for date in _dates(_gap(constraint), control)]
        if self.is_endless:
            dates = [*bound, *(_dates(self.value.right, control) if self.value else ())]
            return [control[t + max([0, *(date for date in dates if date.is_Integer)])]]
        ages = sorted({date for date in bound if date.is_Integer and date >= 0})
        first = min((date for date in _dates(self.objective, control) if date.is_Integer), default=0)
        return [control[t + age] for age in ages or [max(0, first)]]

    def slope(self, choice: Dated) -> list[Monomial]:
        """The terms of the derivative in a choice, dated so that the choice is made at t or before."""
        known = max(0, int(self.known(choice)))
        found = [] if self.value else list(derivative(self.objective, choice, known))
        for weight, part, constraint in self._parts:
            for ahead in self._periods(part, choice, constraint):
                outer = self.discount(ahead) * Monomial.of(shifted(weight, ahead))
                found += [outer * term for term in derivative(shifted(part, ahead), choice, known)]
        if not known:
            return found
        scale = self.discount(known) if self.is_endless else Monomial()
        found = [Monomial.of(shifted((term / scale).expression, -known)) for term in found]
        if any(part.offset < 0 for term in found for part in term.expression.atoms(Expectation)):
            raise DeriveError(f"the condition for {choice} holds an expectation of the past: give that a variable")
        return found

    def _periods(self, part: sympy.Expr, choice: Dated, constraint: Equation | None) -> list[int]:
        """How many periods on, a part of the Lagrangian holds today's choice."""
        dates = _dates(part, choice.args[0])
        if not all(date.is_Integer for date in dates):
            cause = f"a constraint can hold the control {choice.name} only a whole number of periods from today"
            raise constraint.error(cause) if constraint else DeriveError(cause)
        inherited = choice not in self.controls and choice.offset >= 0
        linked = (date for date in dates if self.is_endless or date == choice.offset or (inherited and date < 0))
        return sorted(int(choice.offset - date) for date in linked if date <= choice.offset)

    @cached_property
    def _parts(self) -> list[tuple[sympy.Expr, sympy.Expr, Equation | None]]:
        """L(t), as weights that are held fixed and the formulas that they multiply."""
        parts: list[tuple[sympy.Expr, sympy.Expr, Equation | None]] = [
            (self.sign * self.multipliers[each.name][t + self.date_of(each)], _gap(each), each)
            for each in self.constraints
        ]
        if self.value is None:
            return parts
        own, inner = self.value.left, self.value.right
        if any(date != 0 and date != 1 for _, gap, _ in parts for date in _dates(gap, own.args[0])):
            raise DeriveError(f"a constraint can hold the value {own.name} only at t and t + 1")
        weight = sympy.Add(1, *(m * gap.diff(own) for m, gap, _ in parts))
        if inner.is_Pow and not inner.exp.has(Dated):  # the outer power of recursive utility is written with V itself
            weight, inner = weight * inner.exp * own ** sympy.cancel(1 - 1 / inner.exp), inner.base
        return [(weight, inner, None), *parts]

    def discount(self, periods: int) -> Monomial:
        """M(t+1) ... M(t+periods): the weight, in today's objective, of the objective of a later date."""
        factor = Monomial()
        for n in range(periods):
            factor *= Monomial.of(shifted(self._patience, n))
        return factor

    @cached_property
    def _patience(self) -> sympy.Expr:
        if self.value is None:
            total = whole_sum(self.objective)
            if (ratio := None if total is None else recursion.discount(*recursion.summand_of(total))) is None:
                raise DeriveError(
                    "a constraint that links dates needs an objective that is one infinite discounted sum, "
                    "or a Bellman equation"
                )
            return ratio.expression
        later = shifted(self.value.left, 1)
        terms = [
            (Monomial.of(w) * term).expression for w, part, _ in self._parts for term in derivative(part, later, 1)
        ]
        found = sympy.factor_terms(sympy.Add(*terms)) if len(terms) > 1 else sympy.Add(*terms)
        for dated in _realised(found):
            if dated.args[0] in self.controls and self.known(dated) > 0:
                raise DeriveError(f"its discount factor holds its own choice {dated}: give that factor a variable")
        return found

    def in_equilibrium(self, equations: Iterable[Equation]) -> Iterator[Equation]:
        """A model's equations, with each of these constraints as it holds at date t."""
        for equation in equations:
            if not any(equation is constraint for constraint in self.constraints):
                yield equation
                continue
            date = self.date_of(equation)
            stated = equation.mapped(lambda side, date=date: shifted(side, -date)) if date else equation  # type: ignore[misc]
            yield self._slackness(stated) if isinstance(stated, Inequality) else stated

    def _slackness(self, constraint: Inequality) -> Equation:
        """min(multiplier, right - left) = 0: neither is negative, and one is zero."""
        found = Equation(constraint.name, call("min", self.multipliers[constraint.name][t], _gap(constraint)), 0)
        found.place, found.is_slackness = constraint.place, True
        return found


def whole_sum(objective: sympy.Expr) -> sympy.Sum | None:
    """The infinite sum, if the objective is nothing else."""
    total = objective.args[1] if isinstance(objective, Expectation) else objective
    return total if recursion.is_infinite(total) else None


def _gap(constraint: Equation) -> sympy.Expr:
    return constraint.right - constraint.left


def _dates(node: sympy.Expr, variable: Variable) -> set[sympy.Expr]:
    return {dated.offset for dated in node.atoms(Dated) if dated.args[0] == variable}


def _realised(node: sympy.Expr) -> set[Dated]:
    """The dated variables that stand outside every expectation."""
    if isinstance(node, Dated):
        return {node}
    return set() if isinstance(node, Expectation) else set().union(*map(_realised, node.args))
