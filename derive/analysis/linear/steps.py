"""Derivations: chains of named steps, each of which keeps the relation an identity of the linear model."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import sympy

from derive.algebra.field import Exact
from derive.algebra.lags import NOW, SHIFT, Date
from derive.algebra.powers import convert
from derive.algebra.sums import NoClosedForm
from derive.analysis.linear.equations import LinearEquations
from derive.analysis.linear.relation import NEXT, Relation
from derive.errors import DeriveError, Place, unknown
from derive.model.symbols import Dated, Variable, caller, t

FORMS = ("structural", "intermediate", "reduced")
Sentence = tuple[str | sympy.Expr | Exact, ...]


def title_of(equation: str) -> str:
    """An equation's name as it reads after "the"."""
    if numbered := re.fullmatch(r"equation ([0-9]+)", equation):
        n = int(numbered[1])
        return f"{n}{'th' if n // 10 % 10 == 1 else {1: 'st', 2: 'nd', 3: 'rd'}.get(n % 10, 'th')} equation"
    return equation if equation.lower().endswith("equation") else f"{equation} equation"


@dataclass(frozen=True)
class RecordedStep:
    """One step. Its relation is worked out on first use: the roots that steps put in are known without it."""

    name: str
    sentence: Sentence
    work: Callable[[], Relation]
    place: Place
    using: Derivation | None = None
    put_in: Exact | None = None
    cancelled: Exact | None = None
    moved: tuple[str, Date] | None = None
    equation: str | None = None  # the one that it starts from
    resting: str | None = None  # the variable that it takes to stay at its steady state

    @cached_property
    def relation(self) -> Relation:
        try:
            return self.work()
        except NoClosedForm as error:
            raise DeriveError(f"step {self.name!r}: {error.cause}; --set it to a whole number", self.place) from None


@dataclass(frozen=True)
class Derivation:
    """Start one with `linear.start("equation")`. Each step returns a new derivation.

    `using` names an equation of the model, or is another derivation.
    """

    linear: LinearEquations
    title: str
    steps: tuple[RecordedStep, ...]
    marks: tuple[tuple[str, int], ...] = ()
    subject: Dated | None = None

    @staticmethod
    def starting(linear: LinearEquations, equation: str) -> Derivation:
        if equation not in linear.relations:
            raise unknown("equation", equation, linear.relations, caller())
        title = title_of(equation)
        step = RecordedStep("start", (f"Start from the {title}.",), lambda: linear.relations[equation], caller())
        return Derivation(linear, title, (replace(step, equation=equation),))

    def eliminate(self, variable: Variable, *, using: str | Derivation, cancel: bool = True) -> Derivation:
        """Remove a variable at every date.

        If `using` has it at several dates, both relations are multiplied up until its terms match. A factor common
        to the two multipliers is cancelled, and recorded, unless `cancel` is false.
        """
        name, source, lags = self._name(variable), self._source(using), self.linear.lags
        pivot = source.relation[name]
        sentence: Sentence = ("Remove ", variable, f" with the {source.title}.")
        common, cancelled = pivot, None
        if len(lags.pieces(pivot)) > 1 or not lags.is_finite(pivot):
            common = self._common_factor(pivot, self.relation[name])
            if common.rational is None:
                sentence += (" Cancel the common factor " if cancel else " Keep the common factor ", common, ".")
                common, cancelled = (common, common) if cancel else (lags.field.one, None)

        def work() -> Relation:
            relation, other = self.relation, source.relation
            if relation[name]:
                self._require(source, name)
                relation = relation.applied(pivot / common) + other.applied(-relation[name] / common)
            if pivot and not other.errors and all(SHIFT not in p.symbols for p in other.terms.values()):
                relation = relation.with_errors_replaced(name, other)
            return relation

        return self._then("eliminate", sentence, work, source, cancelled=cancelled)

    def substitute(self, term: Dated, *, using: str | Derivation) -> Derivation:
        """Remove a variable at one date."""
        name, source, lags = self._name(term), self._source(using), self.linear.lags
        date = self._date(term.args[1])

        def work() -> Relation:
            if not (pivot := lags.coefficient(source.relation[name], date)):
                raise DeriveError(f"the {source.title} does not hold {term}", step.steps[-1].place)
            return self.relation + source.relation.scaled(-lags.coefficient(self.relation[name], date) / pivot)

        step = self._then("substitute", ("Substitute for ", term, f" from the {source.title}."), work, source)
        return step

    def difference(self) -> Derivation:
        """Subtract the relation one period earlier. This puts in a unit root."""
        return self._multiply("difference", ("Subtract the same equation one period earlier.",), 1 - 1 / self._forward)

    def lag(self) -> Derivation:
        """Date the relation one period earlier. Its expectations leave forecast errors."""
        sentence = ("Lag by one period, and write each old expectation as today's less a forecast error.",)
        return self._multiply("lag", sentence, 1 / self._forward)

    def restore_common_factor(self) -> Derivation:
        """Multiply back in what `eliminate` has cancelled so far."""
        factor = self.linear.field.product(step.cancelled for step in self.steps if step.cancelled is not None)
        factor /= self.linear.field.product(
            s.put_in for s in self.steps if s.name == "restore" and s.put_in is not None
        )
        return self._multiply("restore", ("Keep the common factor ", factor, ": multiply it back in."), factor)

    def forecast(self, variable: Variable, *, using: str | Derivation) -> Derivation:
        """Replace the expected future values of a variable by what its law of motion predicts."""
        name, source, lags = self._name(variable), self._source(using), self.linear.lags

        def work() -> Relation:
            law = self._require(source, name)
            # Today's term stays either way; counting it with the leads spares a range that a short length leaves empty.
            leads = lags.from_date(self.relation[name], NOW if len(lags.pieces(law)) > 1 else NEXT)
            return self._less(lags.quotient(leads, law, NOW), source)

        return self._then("forecast", ("Forecast ", variable, f" with the {source.title}."), work, source)

    def replace_changes(self, variable: Variable, *, using: str | Derivation) -> Derivation:
        """Write the variable's terms as changes from one date to the next, and replace each change."""
        name, source, lags = self._name(variable), self._source(using), self.linear.lags

        def work() -> Relation:
            pivot = self._require(source, name)
            last = lags.span(pivot)[1]
            changes = lags.quotient(self.relation[name], self._forward - 1, NOW)
            return self._less(changes * self._forward / (lags.coefficient(pivot, last) * lags.shift(last)), source)

        return self._then(
            "replace changes", ("Replace each change in ", variable, f" with the {source.title}."), work, source
        )

    def move_to_date(self, variable: Variable, date: sympy.Expr, *, using: str | Derivation) -> Derivation:
        """Gather a variable on one date. If `using` has it on n dates, the n - 1 dates up to that one remain."""
        name, source, lags, target = self._name(variable), self._source(using), self.linear.lags, self._date(date)

        def work() -> Relation:
            relation = self._less(lags.quotient(self.relation[name], self._require(source, name), target), source)
            foreseen = set(source.relation.terms) == {name} and not lags.from_date(source.relation[name], NEXT)
            return relation.without_errors_in(name) if foreseen and not source.relation.errors else relation

        sentence = ("Move every term in ", variable, " to date ", date, f" with the {source.title}.")
        return self._then("move to date", sentence, work, source, moved=(name, target))

    def drop_if_zero(self, variable: Variable, *, using: str | Derivation) -> Derivation:
        """Drop a variable if `using` says that it is zero; keep it otherwise."""
        name, source = self._name(variable), self._source(using)
        if set(source.relation.terms) != {name} or SHIFT in source.relation[name].symbols or source.relation.errors:
            return self
        step = self.eliminate(variable, using=source).steps[-1]
        sentence = ("Drop ", variable, f", which the {source.title} shows to be zero to first order.")
        return replace(self, steps=(*self.steps, replace(step, name="drop", sentence=sentence)))

    def _at_rest(self, variable: Variable, *, using: Derivation) -> Derivation:
        """Drop a variable that depends on its own past alone. The result holds on paths that start with it at zero."""
        sentence = ("Drop ", variable, f": by the {using.title} it stays at its steady state if it starts there.")

        def work() -> Relation:
            terms = {name: p for name, p in self.relation.terms.items() if name != variable.name}
            return replace(self.relation, terms=terms).without_errors_in(variable.name)

        *before, step = self._then("drop", sentence, work, using).steps
        return replace(self, steps=(*before, replace(step, resting=variable.name)))

    def rescale(self, term: Dated, *, to: int = 1) -> Derivation:
        """Multiply through so that a term has this weight on the right. It fixes how numerators print, no more."""
        name, date, side = self._name(term), self._date(term.args[1]), "right" if to > 0 else "left"

        def work() -> Relation:
            weight = self.linear.lags.coefficient(self.relation[name], date)
            return self.relation.scaled(-to / weight) if weight and to else self.relation

        return self._then(
            "rescale", ("Multiply through so that ", term, f" has the weight {abs(to)} on the {side}."), work
        )

    def named(self, title: str) -> Derivation:
        """What other derivations call this one, such as "demand curve"."""
        return replace(self, title=title)

    def mark(self, form: str) -> Derivation:
        """Note that the relation is now the "structural" or "intermediate" form. The last step gives "reduced"."""
        if form not in FORMS:
            raise unknown("form", form, FORMS, caller())
        return replace(self, marks=(*self.marks, (form, len(self.steps))))

    def solve_for(self, term: Dated) -> Derivation:
        """Put this term alone on the left of every form."""
        self._name(term)
        if not isinstance(term, Dated) or term.args[1] != t:
            raise DeriveError("solve_for takes a variable at date t", caller())
        return replace(self, subject=term)

    @property
    def relation(self) -> Relation:
        return self.steps[-1].relation

    @property
    def forms(self) -> dict[str, int]:
        """The number of steps up to each form."""
        marks = {"reduced": len(self.steps)} | dict(self.marks)
        return {form: marks[form] for form in FORMS if form in marks}

    def up_to(self, form: str) -> Derivation:
        if form not in self.forms:
            raise unknown("form", form, self.forms)
        return replace(self, steps=self.steps[: self.forms[form]])

    def multiplier(self) -> Exact:
        """What the steps multiply the characteristic determinant by: what they put in, over what they cancel."""
        net = self.linear.field.one
        for derivation in (*self.lemmas(), self):
            for step in derivation.steps:
                net = net * (step.put_in or 1) / (step.cancelled or 1)
        return net

    def lemmas(self) -> Iterator[Derivation]:
        """The other derivations that this one uses, each once, before those that need it."""
        seen = set()
        for step in self.steps:
            if step.using is not None and len(step.using.steps) > 1:
                for lemma in (*step.using.lemmas(), step.using):
                    if id(lemma.steps[-1]) not in seen:
                        seen.add(id(lemma.steps[-1]))
                        yield lemma

    @property
    def _forward(self) -> Exact:
        return self.linear.lags.forward

    def _then(
        self,
        name: str,
        sentence: Sentence,
        work: Callable[[], Relation],
        using: Derivation | None = None,
        *,
        put_in: Exact | None = None,
        cancelled: Exact | None = None,
        moved: tuple[str, Date] | None = None,
    ) -> Derivation:
        step = RecordedStep(
            name, sentence, lambda: self.linear.foreseeable(work()), caller(), using, put_in, cancelled, moved
        )
        return replace(self, steps=(*self.steps, step))

    def _multiply(self, name: str, sentence: Sentence, operator: Exact) -> Derivation:
        return self._then(name, sentence, lambda: self.relation.applied(operator), put_in=operator)

    def _less(self, operator: Exact, source: Derivation) -> Relation:
        return self.relation + source.relation.applied(-operator)

    def _name(self, term: Variable | Dated) -> str:
        if getattr(term, "name", None) not in self.linear.model.variables:
            raise unknown("variable", str(term), self.linear.model.variables, caller())
        return str(term.name)

    def _source(self, using: str | Derivation) -> Derivation:
        return using if isinstance(using, Derivation) else Derivation.starting(self.linear, using)

    def _date(self, date: sympy.Expr) -> Date:
        return self.linear.lags.date(convert(self.linear.field, date - t, self.linear.lengths))

    def _require(self, source: Derivation, name: str) -> Exact:
        if not source.relation[name]:
            raise DeriveError(f"the {source.title} does not hold {name} to first order", source.steps[-1].place)
        return source.relation[name]

    def _common_factor(self, pivot: Exact, other: Exact) -> Exact:
        """The greatest common factor of two lag polynomials, as 1 + leads; as 1 + lags if the pivot looks back."""
        lags = self.linear.lags
        if not lags.is_finite(pivot):
            raise DeriveError(f"this step needs a whole number for {lags.length}: --set it", caller())
        common = Exact(lags.field, pivot.num.gcd(other.num)) if other else lags.field.one
        end = lags.pieces(common)[0 if lags.from_date(pivot, NEXT) else -1]
        return common / (end.coefficient * lags.shift(end.first))
