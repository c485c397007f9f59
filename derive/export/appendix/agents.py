"""One agent's problem, worked: the objective, the Lagrangian, each derivative, and the multipliers eliminated."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field

import sympy

from codegen.blocks import Grounds, Prose, Reference
from codegen.latex import slug
from codegen.nodes import Name, Ordered, times
from derive.export.appendix.working import ASSUMED, Working, cited, following, in_expectation, optimum
from derive.model import recursion
from derive.model.equation import Equation
from derive.model.lagrangian import whole_sum
from derive.model.monomials import Monomial, expected
from derive.model.problem import Problem
from derive.model.sides import factored
from derive.model.symbols import Dated, Expectation, Variable, shifted, t
from derive.results.arranged import readable
from derive.results.base import listed
from derive.results.notation import Notation

Restating = Callable[[sympy.Expr], sympy.Expr]
OPTIMUM = "first-order condition"


@dataclass
class Agent:
    """`shown` rewrites the problem's formulas as the appendix has them. `labels` says where each equation stands."""

    problem: Problem
    working: Working
    notation: Notation
    shown: Restating
    mark: str  # the superscript of its Lagrangian
    shows_value: bool  # whether its value is a variable of the model
    labels: dict[str, str] = field(default_factory=dict)

    def _label(self, word: str) -> str:
        return f"{slug(self.problem.name)}:{word}"

    def _state(self, label: str, equation: Equation, grounds: Grounds, note: Prose = (), exact: bool = False) -> str:
        return self.working.state(self._label(label), equation.mapped(self.shown), grounds, note, exact)

    def write(self, conditions: Sequence[Equation]) -> None:
        """`conditions` are those of the model that come from this problem, with their infinite sums written out."""
        problem = self.problem
        self.working.heading(f"The {problem.name}")
        grounds = self._problem()
        grounds = [self._lagrangian()] if problem.constraints or problem.lagrangian.value else grounds
        wanted = {each.choice for each in conditions}
        eliminations = problem.eliminations
        wanted |= {choice for each in eliminations.values() for choice in each.choices}
        slopes = {choice: self._slope(choice) for choice in problem.choices if choice in wanted}
        plain = (each for each in conditions if not each.symmetry)
        final = {each.choice: each for each in plain if each.choice and not slopes[each.choice].has(*eliminations)}
        grounds += self._value(slopes.values())
        self._introduce(list(slopes))
        derivatives = {}
        for choice, slope in slopes.items():
            label, note, why = f"in-{choice.name}", ["(", self.shown(choice), ")"], following(*grounds, by=OPTIMUM)
            if choice in final:
                derivatives[choice] = self.labels[final[choice].name] = self._state(label, final[choice], why, note)
            else:
                formula = readable(self.shown(slope))
                derivatives[choice] = self.working.show(self._label(label), sympy.S.Zero, formula, why, note)
        values = self._multipliers(derivatives, slopes)
        for condition in (each for each in conditions if each.choice not in final):
            assert condition.choice is not None
            used = [label for multiplier, label in values.items() if slopes[condition.choice].has(multiplier)]
            self._condition(condition, derivatives[condition.choice], used)

    def _problem(self) -> list[str]:
        """The objective and the constraints, with the labels that the first-order conditions rest on."""
        problem, value = self.problem, self.problem.lagrangian.value
        choices = [self.shown(choice) for choice in problem.choices]
        aim = "minimise" if problem.lagrangian.sign < 0 else "maximise"
        words = [f"The {problem.name} chooses ", *listed([[choice] for choice in choices])]
        tex = self.notation.latex.printer
        operator = optimum(aim[:3], map(tex, choices))
        if value is None or problem.objective.has(sympy.oo):
            self.working.say(*words, " to solve")
        else:
            worth = self.shown(value.left)
            self.working.say(*words, f" to {aim} its value ", worth, ", which obeys the Bellman equation")
            operator = f"{tex(worth)} = {operator}"
        label, objective = f"objective:{slug(problem.name)}", readable(self.shown(problem.objective))
        found = self.working.show(label, Name(aim[:3], operator), objective, ASSUMED, sign="")
        if problem.constraints:
            self.working.say("subject to")
        for constraint in problem.constraints:
            self.labels[constraint.name] = self._state(slug(constraint.name), constraint, ASSUMED, exact=True)
        if value is not None and problem.objective.has(sympy.oo):
            self.working.say("Call its value ", self.shown(value.left), ". It obeys")
            self.labels[value.name] = self._state("value", value, ASSUMED)
        return [found]

    def _value(self, slopes: Iterable[sympy.Expr]) -> list[str]:
        """The Bellman equation at the optimum, if it is needed; and its label, if the derivatives use it."""
        if (value := self.problem.lagrangian.value) is None:
            return []
        is_used = any(slope.has(value.left.args[0]) for slope in slopes)
        if (is_used or self.shows_value) and value.name not in self.labels:
            self.working.say("At the optimum,")
            self.labels[value.name] = self._state("value", value, ASSUMED)
        return [self.labels[value.name]] if is_used else []

    def _lagrangian(self) -> str:
        problem, lagrangian = self.problem, self.problem.lagrangian
        prices = [
            [self.shown(m[t + lagrangian.date_of(c)]), " on ", Reference(self.labels[c.name])]
            for c in problem.constraints
            for m in [lagrangian.multipliers[c.name]]
        ]
        lead: Prose = [f"With the multiplier{'s' * (len(prices) > 1)} ", *listed(prices), ", define the"]
        lead = lead if prices else ["Define the"]
        self.working.say(*lead, " Lagrangian", *[" of date ", t] * (lagrangian.value is not None), " as")
        tex = rf"\mathcal{{L}}^{{{self.mark}}}" if self.mark else r"\mathcal{L}"
        name = Name("L", f"{tex}_{{t}}" if lagrangian.value else tex)
        return self.working.show(self._label("lagrangian"), name, self._whole(), None)

    def _whole(self) -> sympy.Expr:
        problem, lagrangian = self.problem, self.problem.lagrangian
        total = None if lagrangian.value else whole_sum(problem.objective)
        index = recursion.summand_of(total)[1] if total is not None else sympy.S.Zero
        weight, priced = sympy.S.One, []
        for constraint in problem.constraints:
            price = lagrangian.sign * lagrangian.multipliers[constraint.name][t + lagrangian.date_of(constraint)]
            right, left = constraint.right, constraint.left
            if lagrangian.value is not None:  # a constraint on today's value is one on its formula
                weight += price * (right - left).diff(lagrangian.value.left)
                right, left = (side.xreplace({lagrangian.value.left: 0}) for side in (right, left))
            room = Ordered(
                *(
                    readable(self.shown(shifted(term, index)))
                    for term in (*sympy.Add.make_args(right), *(-x for x in sympy.Add.make_args(left)))
                    if term != 0
                )
            )
            term = times(self.shown(shifted(price, index)), room)
            priced.append(Expectation(t, term) if total is None and lagrangian.date_of(constraint) else term)
        if total is None:
            own = readable(
                self.shown(weight * in_expectation(lagrangian.value.right if lagrangian.value else problem.objective))
            )
            return Ordered(*sympy.Add.make_args(own), *priced)
        body, patience = recursion.summand_of(total)[0], lagrangian.discount(1).expression
        ratio = Monomial.of(body).part(lambda power: _discounts(power, index)).expression
        if patience.has(Dated) and not ratio.has(Dated):
            step = self.notation.index(letter for letter in "nmh" if letter != str(index))
            ratio = sympy.Product(shifted(patience, step - 1), (step, 1, index))
        flow = readable(self.shown((Monomial.of(body) / Monomial.of(ratio)).expression))
        inside = times(readable(self.shown(ratio)), Ordered(*sympy.Add.make_args(flow), *priced))
        return Expectation(t, sympy.Sum(inside, (index, 0, sympy.oo)))

    def _slope(self, choice: Dated) -> sympy.Expr:
        terms = (expected(self.problem.tidied(term)) for term in self.problem.slope(choice))
        return sympy.Add(*(Monomial(factored(term.coefficient), term.powers).expression for term in terms))

    def _introduce(self, choices: Sequence[Dated]) -> None:
        value, names = self.problem.lagrangian.value, listed([[self.shown(choice)] for choice in choices])
        envelope: Prose = []
        if value is not None:
            later = self.shown(shifted(value.left, 1))
            envelope = [
                "By the envelope theorem, a choice changes ",
                later,
                " as much as it changes the next Lagrangian. ",
            ]
        what = "conditions" if len(choices) > 1 else "condition"
        self.working.say(*envelope, f"The first-order {what} for ", *names, " are" if len(choices) > 1 else " is")

    def _multipliers(self, derivatives: dict[Dated, str], slopes: dict[Dated, sympy.Expr]) -> dict[Variable, str]:
        found: dict[Variable, str] = {}
        for multiplier, (value, choices) in self.problem.eliminations.items():
            earlier = (label for other, label in found.items() if any(slopes[c].has(other) for c in choices))
            premises = [*(derivatives[choice] for choice in choices), *earlier]
            self.working.say("By ", *cited(premises), ", the multiplier ", multiplier[t], " is")
            formula = readable(self.shown(self.problem.tidied(Monomial.of(value)).expression))
            found[multiplier] = self.working.show(
                self._label(slug(multiplier.name)), multiplier[t], formula, following(*premises)
            )
        return found

    def _condition(self, condition: Equation, derivative: str, multipliers: Sequence[str]) -> None:
        alike = []
        if condition.symmetry:
            self.working.say("In a symmetric equilibrium")
        for variable, image in condition.symmetry.items():
            value = image[t] if isinstance(image, Variable) else image
            alike.append(
                self.working.show(
                    self._label(f"alike-{variable.name}"), self.shown(variable[t]), readable(self.shown(value)), ASSUMED
                )
            )
        self.working.say("Substituting ", *cited([*multipliers, *alike]), " in ", Reference(derivative), " gives")
        why = following(derivative, *multipliers, *alike)
        self.labels[condition.name] = self._state(slug(condition.name), condition, why)


def _discounts(power: sympy.Pow, index: sympy.Symbol) -> bool:
    """Whether a factor of a sum's term is a constant to the power of its index."""
    return bool(power.exp.has(index)) and not power.base.has(Dated)
