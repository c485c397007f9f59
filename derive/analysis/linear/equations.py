"""The model to first order around its steady state."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import replace

from derive.algebra import limits
from derive.algebra.field import Exact
from derive.algebra.lags import NOW, SHIFT, Lags
from derive.algebra.matrices import SMALL, is_safe
from derive.algebra.names import is_zero
from derive.algebra.powers import NotReal
from derive.analysis.expansion import Expansion
from derive.analysis.linear.composites import Composites
from derive.analysis.linear.relation import NEXT, Relation
from derive.analysis.setting import Setting
from derive.analysis.steady_state.closed_form import ClosedSteadyState
from derive.analysis.steady_state.named_values import NamedSteadyState
from derive.errors import DeriveError
from derive.model.equation import Equation
from derive.model.symbols import Dated, t


class HiddenZero(DeriveError):
    """A coefficient in named values is zero by their definitions, so a formula that divides by it would be void."""


class LinearEquations:
    """One relation for each equation, in deviations from the steady state, with the setting's values put in."""

    def __init__(self, setting: Setting, steady: ClosedSteadyState | NamedSteadyState | None = None) -> None:
        steady = ClosedSteadyState(setting) if steady is None else steady
        self._begin(setting, steady.lags)
        self.lengths = steady.parameters
        self.names = steady if isinstance(steady, NamedSteadyState) else None
        self.is_proved = isinstance(steady, ClosedSteadyState) and steady.proved
        levels: Mapping[str, Exact] = steady
        if self.names is not None and not self.model.needs_steady_state:
            levels = dict.fromkeys(self.model.variables, self.field.zero)
        name = None if self.names is None else self.names.function
        expansion = Expansion(self.lags, steady.parameters, levels, name=name)
        self.levels = replace(expansion, linear=False)
        for equation in self.model.equations:
            self._add(equation, self.foreseeable(Relation(self.lags, expansion.of(equation).slopes)))

    def _begin(self, setting: Setting, lags: Lags) -> None:
        self.setting, self.model = setting, setting.model
        self.lags, self.field = lags, lags.field
        self.exogenous = self.model.exogenous
        self.relations: dict[str, Relation] = {}
        self.subjects: dict[str, str] = {}
        self.composites = Composites(self.field, self.model)
        self.hidden_zeros: set[str] = set()  # the coefficients that were dropped on the evidence of `vanishes`
        self._units: dict[str, Exact] = {}
        self.names, self.is_rounded, self.is_proved = None, False, False

    def vanishes(self, value: Exact) -> bool:
        """Whether a value that is not zero as a formula is so by the definitions, to 40 digits at the sample point."""
        if value.symbols.isdisjoint({*(self.names.definitions if self.names else ()), *self.composites.definitions}):
            return False
        terms = self.field.sample_terms(value.num, value.generators)
        return bool(abs(sum(terms)) <= 1e-40 * sum(map(abs, terms)))

    def is_real(self, coefficient: Exact) -> bool:
        """Whether it does not vanish. One that does is noted, unless the steady state proves it zero."""
        if not self.vanishes(coefficient):
            return bool(coefficient)
        if is_zero(coefficient):
            return False
        if self.names is None or not self.model.needs_steady_state or self.names.identities.reduced(coefficient):
            self.hidden_zeros.add(coefficient.key)
        return False

    def require(self, *values: Exact) -> None:
        """That none of these vanishes."""
        if any(map(self.vanishes, values)):
            raise HiddenZero("a coefficient is zero by the definitions of the parameters: --set some of them")

    def looking_ahead(self, processes: Collection[str]) -> list[Relation]:
        """The relations, with the laws of these shock processes dated one period later."""
        laws = {self.exogenous[name] for name in processes}
        return [
            self.foreseeable(relation.scaled(self.lags.forward)) if name in laws else relation
            for name, relation in self.relations.items()
        ]

    def foreseeable(self, relation: Relation) -> Relation:
        """Without the future innovations, which are expected to be zero, and without zero terms."""
        terms = {
            name: polynomial - self.lags.from_date(polynomial, NEXT) if name in self.model.shocks else polynomial
            for name, polynomial in relation.terms.items()
        }
        return Relation(self.lags, {name: p for name, p in terms.items() if p}, relation.errors)

    def _add(self, equation: Equation, relation: Relation) -> None:
        """Divide by one coefficient, so that the steady state's powers cancel, and then put the values in."""
        failure = "it has no first-order terms"
        relation = self._simplest(relation)
        scales = (
            (name, self.lags.coefficient(relation[name], NOW) or self._last_coefficient(relation[name]))
            for name in self._subjects(equation, relation)
        )
        for name, scale in scales if self.names is None else sorted(scales, key=lambda pair: not is_safe(1 / pair[1])):
            if self.vanishes(scale):
                continue
            try:
                terms = {v: limits.at(p / scale, self.setting.values) for v, p in relation.terms.items()}
            except (limits.NoLimit, NotReal) as error:
                failure = f"it cannot be linearised at these values: {error.cause}"
                continue
            terms = {v: self.reduced(p, self.unit(v) / self.unit(name)) for v, p in terms.items() if p}
            self.relations[equation.name] = Relation(self.lags, {v: p for v, p in terms.items() if p})
            self.subjects[equation.name] = name
            return
        raise equation.error(failure)

    def _simplest(self, relation: Relation) -> Relation:
        """Over its simplest coefficient, and shortened by the steady state before any sum can become a denominator."""
        if self.names is None or self.lags.length or not self.model.needs_steady_state:
            return relation
        relative = {name: polynomial * self.unit(name) for name, polynomial in relation.terms.items()}
        scales = [c for p in relative.values() for c in p.powers_of(SHIFT).values() if c and is_safe(1 / c)]
        if (scale := min(scales, key=lambda c: c.size, default=None)) is None:
            return relation
        terms = {name: self.reduced(polynomial / scale) / self.unit(name) for name, polynomial in relative.items()}
        return Relation(self.lags, {name: polynomial for name, polynomial in terms.items() if polynomial})

    def unit(self, name: str) -> Exact:
        """What turns a variable's deviation into a relative one: its steady state, if it is a level that has one."""
        if name not in self._units:
            is_level = name in self.model.variables and not self.model.variables[name].in_logs
            self._units[name] = self.field.one
            if is_level and self.names is not None and self.model.needs_steady_state and name not in self.model.logged:
                level = limits.at(self.names[name], self.setting.values)
                self._units[name] = level if self.field.sample(level) > SMALL and is_safe(1 / level) else self.field.one
        return self._units[name]

    def reduced(self, polynomial: Exact, ratio: Exact | None = None) -> Exact:
        """A lag polynomial with each coefficient shortened by the steady state; first, if given, times a `ratio`."""
        if self.names is None or self.lags.length or not self.model.needs_steady_state:
            return polynomial
        shorten, total = self.names.identities.reduced, self.field.zero
        for date, coefficient in polynomial.powers_of(SHIFT).items():
            if self.is_real(coefficient):
                relative = coefficient if ratio is None else shorten(coefficient * ratio) / ratio
                total += shorten(relative) * self.lags.forward**date
        return total

    def _last_coefficient(self, polynomial: Exact) -> Exact:
        return self.lags.coefficient(polynomial, self.lags.span(polynomial)[1])

    def _subjects(self, equation: Equation, relation: Relation) -> list[str]:
        """The variables of an equation, the one that it most naturally determines first."""
        order = list(self.model.variables)

        def awkwardness(name: str) -> tuple[bool, bool, bool, bool, bool, int]:
            dates = {dated.args[1] for dated in equation.atoms(Dated) if dated.name == name}
            on_left = any(dated.name == name for dated in equation.left.atoms(Dated))
            foreign = name in self.exogenous and self.exogenous[name] != equation.name
            return name != equation.subject, foreign, not on_left, dates != {t}, t not in dates, -order.index(name)

        return sorted((name for name in relation.terms if name in order), key=awkwardness)
