"""Each equation to first order with the steady-state relations that it uses, and then the Phillips curve."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import count

import sympy

from codegen.blocks import Formula, Number, Prose, Reference, Section
from codegen.nodes import Equals, Ordered, length, replaced, times
from codegen.sharing import share
from derive.analysis.linear.jacobian import jacobian
from derive.analysis.setting import Setting
from derive.export.appendix.at_rest import AtRest, Identity
from derive.export.appendix.glossary import moving
from derive.export.appendix.primitives import note_on
from derive.export.appendix.working import ASSUMED, Working, cited, following
from derive.model.symbols import Dated, Shock, Steady, t
from derive.results import where
from derive.results.base import listed
from derive.results.curve import Curve
from derive.results.linearization import Linearization, equation_labels
from derive.results.proof import ShownStep
from derive.results.terms import LinearEquation
from derive.results.where import Named

EXPANSION = "log-linearisation"
LONGEST_PLAIN = 1200  # symbols and numbers in all the coefficients
LONGEST_SHOWN = 300  # and in those of one equation


class Linearising:
    """`labels` says where each linear equation stands. `defined` are the names that the document has."""

    def __init__(self, label: str, rest: AtRest, point: Setting, defined: dict[str, Named]) -> None:
        self.label, self.rest, self.point, self.defined = label, rest, point, defined
        self.model, self.notation = point.model, rest.notation
        self.explained: list[str] = []  # the variables whose deviations the text has written out
        self.labels = dict(rest.stated.equations)
        self.forms: dict[str, list[str]] = {}  # the displays that give each form of the Phillips curve
        self._uses: dict[str, list[str]] = {}  # the steady-state relations behind each linear equation
        self._coefficients: list[sympy.Expr] = []

    def _define(self, working: Working, definitions: Sequence[Named], held: Iterable[sympy.Expr]) -> list[str]:
        """Show the names in some formulas that are new, and return the displays that define all of them."""
        self.rest.aliases |= {item.name: item.steady_of for item in definitions if item.steady_of}
        needed = [
            item for item in where.needed(list(held), definitions) if not item.steady_of and item.formula is not None
        ]
        known = {fact.name for fact in self.rest.facts.values()} | self.rest.aliases.keys()
        if new := [item for item in needed if item.name not in known]:
            working.say("Define")
        for item in new:
            self.notation.set_apart(item.name)
            self.rest.show(
                Identity(item.name, sympy.Symbol(item.name), item.formula), None, f"name:{item.name}", working
            )
        self.defined |= {item.name: item for item in needed}
        names = {self.rest.aliases.get(item.name, item.name) for item in needed}
        return [label for label, fact in self.rest.facts.items() if fact.name in names]

    def linear(self, result: Linearization) -> Section:
        working, shown = Working(f"{self.label}:linear", "The linear model"), result.shown or result.relations
        unprinted, self._coefficients = result.blocks(self.notation, {}), where.formulas(shown)
        if not self.notation.has_hats:
            stated = self.rest.stated
            self._uses = {
                e.name: [*stated.parameters.values(), *(stated.shocks[s.name] for s in sorted(e.atoms(Shock), key=str))]
                for e in self.model.equations
            }
            return working.section(unprinted)
        for name in self.point.values.keys() - self.rest.setting.points.keys():
            working.say("From here on, trend inflation is")
            self.rest.show(
                Identity(name, sympy.Symbol(name), sympy.Rational(self.point.values[name])),
                ASSUMED,
                f"fixed:{name}",
                working,
            )
        working.say(*self._deviations(), " Each equation is expanded to first order around the steady state.")
        shown, pieces = self._shortened(shown)
        labels = equation_labels([relation.name for relation in shown])
        long = [each.name for each in shown if sum(map(length, where.formulas([each]))) > LONGEST_SHOWN]
        printed = {equation.name for equation in moving(self.model)}.difference(long)
        shown = tuple(each for each in shown if each.name in printed)
        self._coefficients = where.formulas(shown)
        self._define(working, (*result.where, *pieces), self._coefficients)
        for relation, used in zip(shown, self._relations_used(shown), strict=True):
            equation = next(each for each in self.model.equations if each.name == relation.name)
            own = self.rest.stated.equations[relation.name]
            others = [label for label in used if label != own]
            words: list[str | sympy.Expr | Number | Reference] = [" with its own steady state"] * (own in used)
            words += [", and with " if words else " with ", *cited(others)] if others else []
            working.start_from(own, *words)
            names = {symbol.name for side in (equation.left, equation.right) for symbol in side.atoms(sympy.Symbol)}
            premises = self.rest.completed([own, *others], names)
            has_levels = any(self.rest.holds_levels(term.coefficient) for term in relation.terms)
            constants = {*self.rest.stated.shocks.values(), *self.rest.stated.parameters.values()}
            self._uses[relation.name] = [p for p in premises if p in constants or (has_levels and p in used)]
            why = following(*premises, by=EXPANSION)
            self.labels[relation.name] = working.show(
                labels[relation.name], *self._sides(relation), why, note_on(equation)
            )
        if long:
            left = cited(self.labels[name] for name in long)
            working.say(
                "To first order, the coefficients of ", *left, " are too long to read, and are left to the solver."
            )
        return working.section(unprinted)

    def _shortened(self, shown: tuple[LinearEquation, ...]) -> tuple[tuple[LinearEquation, ...], list[Named]]:
        """If they are long, with names for the pieces that their coefficients repeat."""
        formulas = where.formulas(shown)
        if sum(map(length, formulas)) <= LONGEST_PLAIN:
            return shown, []
        names = (sympy.Symbol(name) for n in count(1) if (name := f"piece_{n}") not in self.notation.tex)
        pieces, short = share(formulas, names, smallest=5, least_uses=3, large=12)
        for name, _ in pieces:
            self.notation.add_step(name.name)
        images = dict(zip(formulas, short, strict=True))
        return where.mapped(shown, images.__getitem__), [Named(name.name, body) for name, body in pieces]

    def _sides(self, relation: LinearEquation) -> tuple[sympy.Expr, sympy.Expr]:
        left, right = map(self.rest.starred, relation.sides(self.notation))
        return left, right

    def _deviations(self) -> Prose:
        def meaning(name: str) -> Prose:
            variable, hat = self.model.variables[name], self.notation.deviation(name, sympy.S.Zero)
            level, star = variable[t], Steady(variable)
            difference = Ordered(level, times(sympy.S.NegativeOne, star))
            return [Equals(hat, sympy.log(level / star) if variable.in_logs else difference)]

        logs, levels = (
            [name for name, v in self.model.variables.items() if v.in_logs is kind and name not in self.model.unsolved]
            for kind in (True, False)
        )
        most, few = (logs, levels) if len(logs) >= len(levels) else (levels, logs)
        most.sort(key=lambda name: name.lower().startswith(("r", "i", "pi")))  # a rate is no typical example
        kind = "in logs" if most is logs else "in levels"
        lead = ["From here on a" if self.explained else "A", " hat marks a deviation from the steady state"]
        few = [*few, *(name for name in self.explained if name in most[1:])]
        self.explained = [*few, most[0]]
        if not few:
            return [*lead, f" {kind}, as in ", *meaning(most[0]), "."]
        return [
            *lead,
            ": ",
            *listed(list(map(meaning, few))),
            f". The others are {kind}, as in ",
            *meaning(most[0]),
            ".",
        ]

    def _relations_used(self, shown: Sequence[LinearEquation]) -> Iterator[list[str]]:
        """For each equation, those that turn its derivatives into the printed coefficients."""
        relations, facts = self.rest.relations(self.point), self.rest.facts
        names = (equation.name for equation in self.model.equations)
        rows = dict(zip(names, jacobian(self.model, self.point.numeric().whole), strict=True))
        for relation in shown:
            own, row = self.rest.stated.equations[relation.name], rows[relation.name]
            printed = {(term.variable, term.first): -term.coefficient for term in relation.terms}
            printed |= {(relation.subject, sympy.S.Zero): relation.weight} if relation.weight != 0 else {}
            anchor = next((key for key in reversed(printed) if key in row), None)
            if anchor is None or self.point.algebra().length:
                yield self.rest.values_in(own)
                continue
            found: list[str] = []
            keys = row if all(term.single and term.first.is_Integer for term in relation.terms) else ()
            claims = [(row[key] * printed[anchor], row[anchor] * printed.get(key, sympy.S.Zero)) for key in keys]
            for sides in claims:
                if (claim := relations.gradient(*sides)) is not None and claim.any():
                    found += relations.fewest(claim, [own, *found], [*facts, *self.rest.equations]) or []
            premises = list(dict.fromkeys([own, *found]))
            found += (self.rest.filled(relations, premises, claims) or [])[len(premises) :]
            yield list(dict.fromkeys(found))

    def phillips(self, label: str, title: str, steps: Sequence[ShownStep], curve: Curve | None) -> Section:
        """The steps; and then the `curve`, unless later sections give its forms."""
        working, reached = Working(f"{self.label}:{label}", title), dict[int, list[str]]()
        definitions, rested, words = curve.where if curve else (), list[str](), list[str | sympy.Expr | Reference]()
        if any(step.put_in is not None or step.cancelled is not None for step in steps):
            working.say(sympy.Symbol("F"), " is the forward shift, which dates a variable one period later.")
        for n, step in enumerate(steps, 1):
            source = (
                []
                if step.source is None
                else reached[step.source[0]]
                if isinstance(step.source[0], int)
                else [self.labels[step.source[0]]]
            )
            if step.source and (name := str(step.source[0])) in self._uses:
                rested += self._uses[name]
                rested += self.rest.values_in(self.rest.stated.equations[name]) if curve else []  # they shorten it
            words += [" " * bool(words), *self._sentence(step, source)]
            if step.resting is not None:
                working.say(*words, " Take it to start there, so that")
                hat, words = self.notation.deviation(step.resting, sympy.S.Zero), []
                source = [working.show(f"resting:{step.resting}", hat, sympy.S.Zero, ASSUMED)]
            reached[step.part] = [*reached.get(step.part, []), *source]
            if step.exact is not None:
                working.say(*words or ["Then"])
                named = self._define(working, definitions, where.formulas(step.exact))
                if isinstance(working.blocks[-1], Formula):
                    working.say("Then")
                why = following(*reached[step.part], *named, *rested)
                reached[step.part], words = [working.show(f"step-{n}", *self._sides(step.exact), why)], []
            self.forms |= {form: [*reached[step.part], *rested] for form in step.forms}
        if words:
            working.say(*words)
        if curve is None:
            return working.section()
        assert curve.short is not None
        named = self._define(working, definitions, where.formulas(curve.short))
        working.say("The Phillips curve is then")
        working.show("curve", *self._sides(curve.short), following(*reached[steps[-1].part], *named, *rested))
        return working.section(curve.blocks(self.notation, {}))

    def system(self, formulas: Iterable[sympy.Expr]) -> list[str]:
        """The displays of the linear model, with those that give the names in it and in some more formulas."""
        stated = () if self.notation.has_hats else (e.left - e.right for e in self.model.equations)
        every = (*self._coefficients, *stated, *formulas)
        names = sorted({s.name for formula in every for s in formula.atoms(sympy.Symbol)})
        own = (self.labels[equation.name] for equation in self.model.equations)
        return [*own, *self.rest.stated.shocks.values(), *self.rest.tied(names)]

    def _sentence(self, step: ShownStep, source: Sequence[str]) -> Iterator[str | sympy.Expr | Reference]:
        """With the number of the equation that it uses."""
        if step.name == "start" and step.goal and list(step.sentence) != [f"Start from the {step.goal}."]:
            yield (f"Find the {step.goal}. " if not re.match(r"\d", step.goal) else "")
        for part in step.sentence:
            if isinstance(part, sympy.Expr):
                hats = {dated: self.notation.deviation(dated.name, dated.offset) for dated in part.atoms(Dated)}
                is_variable = part.is_Symbol and part.name in self.model.variables
                yield self.notation.deviation(part.name, sympy.S.Zero) if is_variable else replaced(part, hats)
            elif step.source and len(source) == 1 and (phrase := f"the {step.source[1]}") in str(part):
                before, _, after = str(part).partition(phrase)
                is_plain = re.search(r"^\d|(constraint|identity|objective)( \d+)? equation$|'s ", step.source[1])
                yield from (before, "" if is_plain else f"{phrase} ", Reference(source[0]), after)
            else:
                yield str(part)
        yield f" This gives the {' and the '.join(step.forms)} form." if step.forms and self.model.phillips else ""
