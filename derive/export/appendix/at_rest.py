"""The steady state, in an order in which each value follows from few equations and the values before it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property

import sympy

from codegen.blocks import Formula, Grounds, Section
from codegen.nodes import Name, length, replaced, times
from derive.analysis.linear.jacobian import plain
from derive.analysis.setting import Setting
from derive.analysis.steady_state.calibrated import CalibratedModel
from derive.export.appendix.generic import generic_point
from derive.export.appendix.glossary import parts_of, rests_on_levels
from derive.export.appendix.grounds import Array, Relations, Sides
from derive.export.appendix.primitives import Labels
from derive.export.appendix.working import ASSUMED, Working, cited, following
from derive.model.symbols import Parameter, Shock
from derive.results.arranged import readable
from derive.results.base import listed
from derive.results.linearization import equation_labels
from derive.results.notation import Notation
from derive.results.steady import Dispersion, SteadyState

LONGEST_SHOWN = 160  # symbols and numbers in one formula


@dataclass(frozen=True)
class Identity:
    """`left = right` in the steady state, in plain symbols. `name` is what it gives, or else a label."""

    name: str
    left: sympy.Expr
    right: sympy.Expr

    @property
    def names(self) -> set[str]:
        return {symbol.name for side in (self.left, self.right) for symbol in side.atoms(sympy.Symbol)}


def _is_plain(fact: Identity) -> bool:
    return not fact.right.free_symbols or fact.right.is_Symbol


def _without_exponentials(residual: sympy.Expr) -> sympy.Expr:
    """Such a factor is never zero, and it leads a search for the root astray."""
    factors = sympy.Mul.make_args(residual)
    kept = [factor for factor in factors if not isinstance(factor, sympy.exp)]
    return times(*kept) if 0 < len(kept) < len(factors) else residual


class AtRest:
    """`facts` are all that the appendix has shown of the steady state and the parameters, by their labels."""

    def __init__(self, label: str, setting: Setting, notation: Notation, stated: Labels, result: SteadyState) -> None:
        self.setting, self.model, self.notation, self.stated, self.result = (
            setting,
            setting.model,
            notation,
            stated,
            result,
        )
        self.label = label
        self.working = Working(f"{label}:steady-state", "The steady state")
        self.aliases = {f"{name}_ss": name for name in self.model.variables if f"{name}_ss" not in self.model.declared}
        self.aliases |= {name: p.steady_of for name, p in self.model.derived.items() if p.steady_of}
        whole = setting.numeric().whole
        self.equations = {
            stated.equations[e.name]: Identity(e.name, plain(e.left, whole), plain(e.right, whole))
            for e in self.model.static
        }
        self._shocks = {
            stated.equations[e.name]: [stated.shocks[s.name] for s in sorted(e.atoms(Shock), key=str)]
            for e in (*self.model.equations, *self.model.static)
        }
        self.facts: dict[str, Identity] = {}
        self._numerical: set[str] = set()  # the values that are shown with no formula
        self._static: dict[str, Identity] = {}  # the equations for them, once a result has needed those
        for name, label in stated.parameters.items():
            if name in setting.definitions:
                self.facts[label] = Identity(name, sympy.Symbol(name), plain(setting.definitions[name].formula, whole))
            elif name in setting.points:
                self.facts[label] = Identity(name, sympy.Symbol(name), sympy.Rational(setting.points[name]))

    @cached_property
    def _generic(self) -> tuple[CalibratedModel, list[str]]:
        return generic_point(self.setting.at_limits())

    def _pin(self) -> None:
        """State the parameters whose values the steady state needs."""
        if names := self._generic[1]:
            self.working.say("The steady state is that for")
        for name in names:
            value = sympy.Rational(self.setting.numeric().values[name])
            self.show(Identity(name, sympy.Symbol(name), value), ASSUMED, f"fixed:{name}")

    def without(self, *names: str) -> AtRest:
        """A copy for a variant, in which some parameters that a later section fixed are free again."""
        found = copy(self)
        found.facts = {label: fact for label, fact in self.facts.items() if fact.name not in names}
        return found

    def relations(self, setting: Setting) -> Relations:
        """The static equations and the facts so far, at a generic point of a setting."""
        point = self._generic if setting.points == self.setting.points else generic_point(setting.at_limits())
        found = Relations(point[0], self.aliases)
        for fact in self.facts.values():
            found.define(fact.name, fact.right)
        for label, fact in (self.equations | self.facts).items():
            found.add(label, fact.left, fact.right)
        return found

    def completed(self, premises: Iterable[str], names: Iterable[str] = ()) -> list[str]:
        """With the mean of each shock that they hold, and each plain value or definition, whose slopes may vanish."""
        premises, known = list(premises), self.equations | self.facts
        held = {self.aliases.get(n, n) for n in (*names, *(n for p in premises if p in known for n in known[p].names))}
        held |= {
            p.name
            for e in self.model.equations
            if self.stated.equations[e.name] in premises
            for p in e.atoms(Parameter)
            if p.domain.integer
        }
        for label, fact in reversed(self.facts.items()):
            is_plain = _is_plain(fact) or label in self.stated.parameters.values()
            if fact.name in held and is_plain:
                premises.append(label)
                held |= {self.aliases.get(name, name) for name in fact.names}
        return list(dict.fromkeys([*premises, *(mean for p in premises for mean in self._shocks.get(p, ()))]))

    def values_in(self, equation: str) -> list[str]:
        """The displays that give the values in an equation."""
        return list(
            dict.fromkeys(each for name in sorted(self.equations[equation].names) for each in self.behind(name))
        )

    def holds_levels(self, formula: sympy.Expr) -> bool:
        return any(self.aliases.get(s.name, s.name) in self.model.variables for s in formula.atoms(sympy.Symbol))

    def behind(self, name: str) -> list[str]:
        """The displays that give a value in the parameters."""
        labels, found, waiting = {fact.name: label for label, fact in self.facts.items()}, [], [name]
        while waiting:
            name = waiting.pop()
            if (label := labels.pop(self.aliases.get(name, name), None)) is not None:
                found.append(label)
                waiting += sorted(self.facts[label].names)
        return found[::-1]

    def tied(self, names: Sequence[str]) -> list[str]:
        """The displays behind some values, with the equations that tie together those which are solved numerically."""
        labels = [label for name in names for label in self.behind(name)]
        reached = {self.aliases.get(n, n) for n in (*names, *(n for label in labels for n in self.facts[label].names))}
        unknowns = self.result.implicit.unknowns if self.result.implicit else ()
        if reached.isdisjoint([*self._numerical, *unknowns]):
            return labels
        ties = {label: fact for label, fact in self.facts.items() if fact.name.startswith("implicit-")}
        ties |= self._static_equations() if reached & self._numerical else {}
        held = sorted({name for fact in ties.values() for name in fact.names})
        return list(dict.fromkeys([*labels, *ties, *(label for name in held for label in self.behind(name))]))

    def _static_equations(self) -> dict[str, Identity]:
        """Those that hold a value with no formula. The first call adds them to the end of the section."""
        if not self._static:
            own = {label: e for label, e in self.equations.items() if e.names & self._numerical and e.left != e.right}
            labels = equation_labels([equation.name for equation in own.values()])
            self.working.say("They meet")
            for label, each in own.items():
                why = following(*self.completed([label]), by="steady state")
                left, right = (self.starred(readable(side)) for side in (each.left, each.right))
                self._static[self.working.show(f"static:{labels[each.name]}", left, right, why)] = each
        return self._static

    def starred(self, formula: sympy.Expr) -> sympy.Expr:
        stars = {
            symbol: self.notation.steady(name)
            for symbol in formula.atoms(sympy.Symbol)
            if (name := self.aliases.get(symbol.name, symbol.name)) in self.model.variables
        }
        return replaced(formula, stars)

    def show(self, fact: Identity, grounds: Grounds | None, label: str = "", working: Working | None = None) -> str:
        found = (working or self.working).show(
            label or fact.name, self.starred(fact.left), self.starred(fact.right), grounds
        )
        self.facts[found] = fact
        return found

    def _links(self) -> Iterator[Identity]:
        """What is to be shown: the values in closed form, the equations that are left, and what follows from those."""
        result, shown = self.result, {fact.name for fact in self.facts.values()}
        is_numerical = result.setting is not None and result.setting.is_numeric and not self.setting.is_numeric
        links = [*(() if is_numerical else result.links), *(result.implicit.links if result.implicit else ())]
        links = [(name, formula) for name, formula in links if not formula.has(sympy.Float)]
        used = {
            p.name: p for e in self.model.equations for p in e.atoms(Parameter) if p.name in self.setting.definitions
        }
        needed = dict(links)
        for name, parameter in reversed(self.setting.definitions.items()):
            if name in used and not parameter.steady_of and name not in shown:
                needed.setdefault(name, readable(plain(parameter.formula, {})))
                used |= {p.name: p for p in parts_of(parameter)}
        yield from (
            Identity(name, sympy.Symbol(name), formula) for name, formula in needed.items() if name not in shown
        )
        residuals = result.implicit.equations if result.implicit else ()
        for n, residual in enumerate(residuals if all(length(each) <= LONGEST_SHOWN for each in residuals) else (), 1):
            yield Identity(f"implicit-{n}", sympy.S.Zero, _without_exponentials(residual))

    def section(self) -> Section:
        working, waiting = self.working, {fact.name: fact for fact in self._links()}
        working.say(
            "A star marks a value in the steady state, where every variable is constant and the innovations are zero."
        )
        self._pin()
        held = {name for fact in self.equations.values() for name in fact.names} | self.model.variables.keys()
        steps = {n: waiting.pop(n) for n in list(waiting) if n not in held and not n.startswith("implicit-")}
        for name in (name for name in self.model.variables if name in waiting and str(waiting[name].right) in steps):
            step = steps.pop(str(waiting[name].right))  # it is all of this value, so it takes the same name
            waiting[name], self.aliases[step.name] = replace(waiting[name], right=step.right), name
            self.notation.tex[step.name] = self.notation.steady(name).tex
        relations = self.relations(self.setting)
        for name in steps:
            self.notation.set_apart(name)
        waiting = {
            name: fact
            for name, fact in waiting.items()
            if length(fact.right) <= LONGEST_SHOWN or name not in self.model.variables
        }
        for fact in steps.values():
            relations.define(fact.name, fact.right)
        for name, fact in steps.items():
            relations.add(name, fact.left, fact.right)
        claims = {
            name: row
            for name, fact in waiting.items()
            if (row := relations.gradient(fact.left, fact.right)) is not None
        }
        while claims:
            name, premises = self._next(relations, waiting, claims, steps)
            fact = waiting.pop(name)
            premises = premises and [self._step(p, steps, relations) if p in steps else p for p in premises]
            for each in (each for each in steps if each in fact.names):
                self._step(each, steps, relations)
            relations.add(self._derived(fact, premises), fact.left, fact.right)
            del claims[name]
        for fact in waiting.values():
            self.show(fact, None)
        self._remainder()
        return working.section(self.result.blocks(self.notation))

    def _next(
        self, relations: Relations, waiting: dict[str, Identity], claims: dict[str, Array], steps: dict[str, Identity]
    ) -> tuple[str, list[str] | None]:
        """The value that needs the fewest equations. One that none gives is a choice, and the simplest comes first."""
        found = dict(
            zip(claims, relations.support(list(claims.values()), [*self.facts, *steps, *self.equations]), strict=True)
        )
        unknown = {*self.model.variables, *waiting} - {fact.name for fact in self.facts.values()}

        def effort(name: str) -> tuple[float, ...]:
            ahead = len({self.aliases.get(n, n) for n in waiting[name].names} & unknown - {name})
            if (premises := found[name]) is None:
                return -1, length(waiting[name].right), ahead
            return 0, sum(label in self.equations for label in premises) + ahead / 2, not _is_plain(waiting[name])

        for name in (ranked := sorted(claims, key=effort)):
            if (premises := found[name]) is None:
                return name, None
            if (filled := self.filled(relations, premises, [(waiting[name].left, waiting[name].right)])) is not None:
                return name, filled
        return ranked[0], [*(found[ranked[0]] or ()), *self.equations]

    def filled(self, relations: Relations, premises: Sequence[str], claims: Sequence[Sides]) -> list[str] | None:
        """With the values shown so far that some claims need beyond first order; None if they need another."""
        known = self.equations | self.facts
        names = {name for label in premises if label in known for name in known[label].names}
        names |= {symbol.name for claim in claims for side in claim for symbol in side.atoms(sympy.Symbol)}
        return relations.filled(premises, claims, (each for name in sorted(names) for each in self.behind(name)))

    def _step(self, name: str, steps: dict[str, Identity], relations: Relations) -> str:
        """Define a name that is only a step on the way, after those that it holds."""
        shown = next((label for label, fact in self.facts.items() if fact.name == name), None)
        if shown is None:
            for other in [each for each in steps if each != name and each in steps[name].names]:
                self._step(other, steps, relations)
            if not (isinstance(last := self.working.blocks[-1], Formula) and last.grounds is None):
                self.working.say("Define")
            shown = self.show(steps[name], None)
            relations.add(shown, steps[name].left, steps[name].right)
        return shown

    def _derived(self, fact: Identity, premises: list[str] | None) -> str:
        if premises is None:
            fitted = [
                [sympy.Symbol(name)]
                for name, p in self.setting.definitions.items()
                if rests_on_levels(p) and not p.steady_of
            ]
            self.working.say(
                "The calibration sets"
                if fitted or self.model.fitted
                else "The equations leave one value open, and it is taken to be"
            )
            return self.show(fact, ASSUMED)
        equations = [label for label in premises if label in self.equations]
        earlier = [label for label in premises if label not in self.equations]
        besides = [" with ", *cited(earlier)] if earlier else []
        if len(equations) == 1:
            self.working.start_from(equations[0], *besides)
        elif equations:
            self.working.say("From ", *cited(equations), "," * bool(earlier), *besides, ",")
        elif earlier:
            self.working.say("By ", *cited(earlier), ",")
        if fact.name.startswith("implicit-"):  # a product of factors, whose gradient may hide what one of them needs
            premises = [*premises, *(each for label in equations for each in self.values_in(label))]
        return self.show(fact, following(*self.completed(premises), by="steady state"))

    def _remainder(self) -> None:
        shown = {fact.name for fact in self.facts.values()}
        implicit = self.result.implicit
        labels = [label for label, fact in self.facts.items() if fact.name.startswith("implicit-")]
        if implicit and labels:
            unknowns = listed([[self.notation.steady(name)] for name in implicit.unknowns])
            self.working.say("This leaves ", *cited(labels), " in ", *unknowns, ", to be solved numerically.")
            shown |= set(implicit.unknowns)
        self._numerical = {name for name in self.model.variables if name not in shown}
        if rest := [[self.notation.steady(name)] for name in self.model.variables if name in self._numerical]:
            self.working.say(
                "The equilibrium conditions give ", *listed(rest), " no short formula, so they are solved numerically."
            )

    def dispersion(self, results: Sequence[Dispersion]) -> Section:
        """The derivatives of steady-state dispersion in trend inflation, at zero."""
        assert self.model.dispersion is not None and self.model.trend is not None
        name, trend = self.model.dispersion.name, self.model.trend.name
        working = Working(f"{self.label}:dispersion", "Price dispersion near zero inflation")
        premises = [] if trend in self.setting.points else self.behind(name)
        if premises and not self.facts[premises[-1]].right.free_symbols:
            working.say("By ", *cited(premises[-1:]), ", dispersion does not depend on trend inflation.")
            return working.section([result.formula(self.notation) for result in results])
        working.say("Differentiate dispersion in the steady state", " " * bool(premises), *cited(premises[-1:]), ":")
        star, rate = self.notation.steady(name).tex, self.notation.tex[trend]
        for result in results:
            power = f"^{{{result.order}}}" * (result.order > 1)
            slope = Name("derivative", rf"\left. \frac{{d{power} {star}}}{{d {rate}{power}}} \right|_{{{rate} = 0}}")
            working.show(str(result.order), slope, result.derivative, following(*premises) if premises else None)
        return working.section()
