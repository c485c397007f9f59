"""The solution to second order in closed form, by undetermined coefficients, and its ergodic means.

The states are the lagged deviations and today's innovations. Given the first-order solution, the weights on products of
two states, and a constant for risk, solve linear equations.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import cached_property
from itertools import combinations_with_replacement

import sympy

from derive.algebra import limits, matrices
from derive.algebra.field import Exact
from derive.analysis.linear.model import LinearModel
from derive.analysis.linear.pencil import Entry
from derive.analysis.solution.undetermined_coefficients import Combination, Solver, undetermined_coefficients
from derive.analysis.stability.stable_modes import combined
from derive.analysis.steady_state.closed_form import NoFormula
from derive.analysis.stochastic.curvature import Curvature, Jet, Seen
from derive.model.functions import written_out

Product = tuple[Entry, ...]  # of two states, or of none
Quadratic = dict[Product, Exact]
Unknown = tuple[str, Product]
GIVEN = "given"
MOST_UNKNOWNS = 1500


class SecondOrder:
    """Each variable is `rules` times the states, plus `curves` times their products. `scale` multiplies the shocks."""

    def __init__(self, linear: LinearModel, scale: sympy.Expr = sympy.S.One) -> None:
        self.linear, self.model, self.field = linear, linear.model, linear.field
        policy = undetermined_coefficients(linear, processes=())
        self.rules, self.roots = policy.rules, policy.roots
        self._solver = Solver(self.model, self.field)
        self._solver.rules = self.rules
        self._curvature = Curvature(linear.levels)
        sizes = {pair: self._at(self._curvature.value(c * scale**2)) for pair, c in self.model.covariance.items()}
        self._covariance = sizes | {(b, a): size for (a, b), size in sizes.items()}
        self._later: dict[Entry, dict[Unknown, Quadratic]] = {}
        jets = [self._jet(e.left - e.right, scaled=True) for e in self.model.equations]
        seen = [s for jet in jets for s in (*jet.slopes, *(s for pair in jet.curve for s in pair))]
        lags = {(s.name, date) for s in seen for date in range(s.date, 0)}
        self.states = sorted(lags | {(shock, 0) for shock in self.model.shocks})
        self.products: list[Product] = [(), *combinations_with_replacement(self.states, 2)]
        self.curves: dict[str, Quadratic] = {name: {} for name in self.rules}
        if not any(jet.curve for jet in jets):
            return
        if len(self.products) * len(self.rules) > MOST_UNKNOWNS:
            raise NoFormula("there are too many states for a second-order solution in closed form")
        found = self._solved(
            (row for jet in jets for row in self._matched(jet)), [(v, p) for v in self.rules for p in self.products]
        )
        self.curves = {v: {p: found[v, p] for p in self.products if found[v, p]} for v in self.rules}

    def _at(self, value: Exact) -> Exact:
        return limits.at(value, self.linear.setting.values)

    def _jet(self, formula: sympy.Expr, scaled: bool = False) -> Jet:
        """With `scaled`, divided by one coefficient, so that the steady state's powers cancel."""
        jet = self._curvature(written_out(formula, self.linear.setting.whole))
        usable = (c for c in sorted(jet.slopes.values(), key=lambda c: c.size) if scaled and self._at(c))
        unit = next((c for c in usable if not self.linear.vanishes(c)), self.field.one)
        slopes = {key: c for key, slope in jet.slopes.items() if (c := self._at(slope / unit))}
        curve = {key: c for key, weight in jet.curve.items() if (c := self._at(weight / unit))}
        return Jet(jet.value if scaled else self._at(jet.value), slopes, curve)

    def _form(self, seen: Seen) -> Combination:
        """To first order, in today's states and the innovations up to the date `formed`."""
        found = dict(self._solver.value(seen.name, seen.date))
        for date in range(1, min(seen.date, seen.formed) + 1):
            response = self._solver.value(seen.name, seen.date - date)
            found |= {(shock, date): response[shock, 0] for shock in self.model.shocks if (shock, 0) in response}
        return found

    def _expected(self, *factors: Seen) -> Quadratic:
        """The product of two deviations, or of none, as expected today."""
        if not factors:
            return {(): self.field.one}
        parts: list[tuple[Exact, Quadratic]] = []
        one, other = map(self._form, factors)
        for a, c in one.items():
            for b, d in other.items():
                if max(a[1], b[1]) <= 0:
                    parts.append((c, {(min(a, b), max(a, b)): d}))
                elif a[1] == b[1] and (a[0], b[0]) in self._covariance:
                    parts.append((c * d, {(): self._covariance[a[0], b[0]]}))
        return combined(parts)

    def _ahead(self, product: Product, periods: int) -> Quadratic:
        return self._expected(*(Seen(name, date + periods, periods) for name, date in product))

    def _second(self, name: str, date: int) -> dict[Unknown, Quadratic]:
        """What each unknown weight adds to a deviation at a date, as expected today."""
        if date < 0 or name not in self.rules:
            return {}
        if (name, date) not in self._later:
            own = {(name, product): self._ahead(product, date) for product in self.products}
            past = [(c, self._second(v, date + lag)) for (v, lag), c in self.rules[name].items()]
            self._later[name, date] = _merged([(self.field.one, own), *past])
        return self._later[name, date]

    def _forcing(self, jet: Jet) -> Quadratic:
        return combined((c, self._expected(*pair)) for pair, c in jet.curve.items())

    def _matched(self, jet: Jet) -> Iterable[dict[Unknown | str, Exact]]:
        rows: dict[Product, dict[Unknown | str, Exact]] = {p: {GIVEN: c} for p, c in self._forcing(jet).items()}
        for unknown, terms in _merged((c, self._second(s.name, s.date)) for s, c in jet.slopes.items()).items():
            for product, c in terms.items():
                rows.setdefault(product, {})[unknown] = c
        return rows.values()

    def _solved(self, rows: Iterable[Mapping[Unknown | str, Exact]], unknowns: list[Unknown]) -> dict[Unknown, Exact]:
        names: dict[Unknown | str, str] = {GIVEN: GIVEN, **{unknown: str(n) for n, unknown in enumerate(unknowns)}}
        plain = [{names[key]: c for key, c in row.items() if c} for row in rows]
        found = matrices.solve(plain, [names[u] for u in unknowns]) if len(plain) == len(unknowns) else None
        if found is None:
            raise NoFormula("the equations for the second-order terms are singular at these values")
        values = {unknown: found[names[unknown]].get(GIVEN, self.field.zero) for unknown in unknowns}
        self.linear.require(*(value.denominator for value in values.values()))
        return values

    def _at_rest(self, push: Mapping[str, Exact]) -> dict[str, Exact]:
        """Where the first-order solution settles, with a constant added to each variable."""
        one, rows = self.field.one, list[dict[Unknown | str, Exact]]()
        for name, rule in self.rules.items():
            lags: list[tuple[Exact, dict[Unknown | str, Exact]]] = [
                (c, {(v, ()): one}) for (v, _), c in rule.items() if v in self.rules
            ]
            rows.append(combined([*lags, (one, {(name, ()): -one, GIVEN: push[name]})]))
        return {name: value for (name, _), value in self._solved(rows, [(name, ()) for name in self.rules]).items()}

    @cached_property
    def stochastic_steady_state(self) -> dict[str, Exact]:
        """The deviations at which the economy rests if it expects shocks and none comes."""
        return self._at_rest({name: curve.get((), self.field.zero) for name, curve in self.curves.items()})

    @cached_property
    def _moments(self) -> Quadratic:
        """Each product has the same mean today and tomorrow."""
        one, rows = self.field.one, list[dict[Unknown | str, Exact]]()
        for product in self.products[1:]:
            tomorrow: dict[Unknown | str, Exact] = {
                ("", p) if p else GIVEN: c for p, c in self._ahead(product, 1).items()
            }
            rows.append(combined([(one, tomorrow), (-one, {("", product): one})]))
        return {(): one} | {p: c for (_, p), c in self._solved(rows, [("", p) for p in self.products[1:]]).items()}

    def _averaged(self, terms: Quadratic) -> Exact:
        return sum((c * self._moments[product] for product, c in terms.items()), self.field.zero)

    @cached_property
    def means(self) -> dict[str, Exact]:
        """Of the deviations, over the ergodic distribution."""
        return self._at_rest({name: self._averaged(curve) for name, curve in self.curves.items()})

    def mean_of(self, formula: sympy.Expr) -> tuple[Exact, Exact]:
        """The steady-state value of a formula with no lags, and what noise adds to its ergodic mean."""
        jet = self._jet(formula)
        drift = sum((c * self.means.get(seen.name, 0) for seen, c in jet.slopes.items()), self.field.zero)
        return jet.value, drift + self._averaged(self._forcing(jet))


def _merged(parts: Iterable[tuple[Exact, Mapping[Unknown, Quadratic]]]) -> dict[Unknown, Quadratic]:
    gathered: dict[Unknown, list[tuple[Exact, Quadratic]]] = {}
    for weight, part in parts:
        for unknown, terms in part.items():
            gathered.setdefault(unknown, []).append((weight, terms))
    return {unknown: combined(terms) for unknown, terms in gathered.items()}
