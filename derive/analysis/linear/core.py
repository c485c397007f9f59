"""The core of a linear model: what is left without its static equations, and without what does not feed back.

Each step adds to one equation a multiple of another, dated today or later. So the model keeps its determinant, its
states and its solutions, and becomes triangular: the core comes first, and each other variable follows from it.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from copy import copy

from derive.algebra.field import Exact
from derive.algebra.lags import SHIFT
from derive.algebra.matrices import is_safe
from derive.algebra.names import length
from derive.algebra.powers import reduce_radicals
from derive.analysis.linear.model import LinearModel
from derive.analysis.linear.relation import Relation

LONGEST_ON_THE_WAY = 40  # symbols and terms in a coefficient, above which it is named before the core is reached


class Core:
    """`linear` is the triangular model, in relative deviations. With `named`, its long coefficients have names.

    `variables` are those of the core, and `units` turn a relative deviation back into the model's own.
    """

    def __init__(self, model: LinearModel, named: bool) -> None:
        self.linear = linear = copy(model)
        self._named, self._dated = named, dict[str, dict[int, Exact]]()
        self.units = {name: model.unit(name) for name in (*model.model.variables, *model.model.shocks)}
        self._open = [name for name in model.model.variables if name not in model.exogenous]
        self._rows = {name: self._relative(name) for name in model.relations if name not in model.exogenous.values()}
        dates = [(v, d) for row in self._rows.values() for v, p in row.terms.items() for d in p.powers_of(SHIFT)]
        self._dynamic, done = {name for name, date in dates if date}, {}
        while pivot := min(self._pivots(), key=lambda choice: choice[0], default=None):
            done[pivot[1]] = self._eliminate(*pivot[1:])
        self.variables = self._open
        done |= {name: self._tidied(row) for name, row in sorted(self._rows.items(), key=lambda r: len(r[1].terms))}
        linear.relations = {name: done[name] if name in done else self._relative(name) for name in model.relations}

    def _mapped(self, relation: Relation, change: Callable[[Exact], Exact]) -> Relation:
        """Each coefficient changed: those of the model's own variables first."""
        lags, terms = self.linear.lags, dict.fromkeys(relation.terms, self.linear.field.zero)
        for name in sorted(terms, key=lambda name: name not in self._open):
            for date, coefficient in relation[name].powers_of(SHIFT).items():
                terms[name] += change(coefficient) * lags.forward**date if self.linear.is_real(coefficient) else 0
        return Relation(lags, {name: polynomial for name, polynomial in terms.items() if polynomial})

    def _relative(self, equation: str) -> Relation:
        """With names for its long factors; or with no names, in the parameters where that can be done."""
        linear, names = self.linear, self.linear.names
        own = self.units[linear.subjects[equation]]
        terms = {v: linear.reduced(p * self.units[v] / own) for v, p in linear.relations[equation].terms.items()}
        terms = {name: reduce_radicals(polynomial) for name, polynomial in terms.items()}
        if self._named:
            return self._mapped(Relation(linear.lags, terms), self._with_factors_named)
        row = Relation(linear.lags, terms)
        return (
            row
            if names is None or not linear.model.needs_steady_state
            else self._mapped(row, names.identities.in_parameters)
        )

    def _with_factors_named(self, coefficient: Exact) -> Exact:
        names = self.linear.names
        if names and self.linear.model.needs_steady_state and coefficient.symbols & names.identities.levels:
            plain = names.identities.in_parameters(coefficient)
            if plain.symbols & names.identities.levels or length(plain) > LONGEST_ON_THE_WAY:
                plain = coefficient
            if length(coefficient) > 3 or len(coefficient.symbols) > 1:
                return self.linear.composites(plain, "share", longest=5 * (plain is not coefficient))
        number, factors = coefficient.factors()
        named = ((self.linear.composites(f, longest=5) if len(f.num) > 2 else f) ** power for f, power in factors)
        return self.linear.field.product(named) * number

    def _dates(self, polynomial: Exact) -> dict[int, Exact]:
        """Its coefficient at each date. Remembered, since most rows are unchanged from one pivot to the next."""
        if polynomial.key not in self._dated:
            self._dated[polynomial.key] = polynomial.powers_of(SHIFT)
        return self._dated[polynomial.key]

    def _pivots(self) -> Iterator[tuple[tuple[int, ...], str, str]]:
        """Each equation and variable such that the variable's terms elsewhere are leads of its terms here."""
        inflation = self.linear.model.inflation
        spans = {
            equation: [date for name, p in row.terms.items() if name in self._open for date in self._dates(p)]
            for equation, row in self._rows.items()
        }
        for name in self._open:
            holding = {equation: row[name] for equation, row in self._rows.items() if name in row.terms}
            for equation, pivot in holding.items():
                dates, row = self._dates(pivot), self._rows[equation]
                looks_back, looks_ahead = min(spans[equation]) < 0, max(spans[equation]) > 0
                is_rule = looks_back and inflation in row.terms
                is_expected = any(max(self._dates(other)) > 0 for other in holding.values())
                if len(holding) > 1 and len(dates) == 1 and (looks_ahead or (is_rule and is_expected)):
                    continue  # this would hide a behavioural equation in the others
                if len(holding) == 1 and (len(self._open) == 1 and len(dates) > 1):
                    continue
                if 0 in dates and is_safe(1 / dates[0]) and all(_leads(other / pivot) for other in holding.values()):
                    fill = (len(row.terms) - 1) * (len(holding) - 1)
                    yield (len(holding) > 1, len(dates), name in self._dynamic, fill, pivot.size), equation, name

    def _eliminate(self, equation: str, name: str) -> Relation:
        source = self._rows.pop(equation)
        self._open.remove(name)
        for other, row in self._rows.items():
            if name in row.terms:
                combined = self.linear.foreseeable(row + source.scaled(-row[name] / source[name]))
                self._rows[other] = self._mapped(combined, self._on_the_way)
        return source

    def _on_the_way(self, coefficient: Exact) -> Exact:
        return self.linear.composites(coefficient, longest=LONGEST_ON_THE_WAY) if self._named else coefficient

    def _tidied(self, row: Relation) -> Relation:
        """Divided by the weight on a variable that it moves through time, and with its long coefficients named."""
        own = [dates for name in self._open if len(dates := row[name].powers_of(SHIFT)) > 1]
        scales = [c for dates in own for date, c in dates.items() if date >= 0 and is_safe(1 / c)]
        rows = [self._mapped(row, lambda c, by=scale: self.linear.reduced(c / by)) for scale in scales[:4]]  # type: ignore[misc]
        row = min(rows, key=self._length, default=row)
        leads = [name for name in self._open if name in row.terms and max(row[name].powers_of(SHIFT)) > 0]
        is_curve = len(leads) == 1 and leads[0] == self.linear.model.inflation
        name = self.linear.composites
        if not self._named:
            return row
        return self._mapped(row, lambda c: name(c, longest=7, wish="kappa") if is_curve else name(c))

    def _length(self, row: Relation) -> float:
        parts = [(d, c) for p in row.terms.values() for d, c in p.powers_of(SHIFT).items()]
        return sum(length(c) for _, c in parts) - 6 * any(date == 0 and c.rational == 1 for date, c in parts)


def _leads(operator: Exact) -> bool:
    """Whether it is a polynomial in the forward shift."""
    return SHIFT not in operator.denominator.symbols
