"""Finding the pricing block of a model that names no steps, and deriving its Phillips curve.

The block is the equations that tie inflation to its own future without an interest rate. Its helpers, such as a reset
price and the sums behind it, appear nowhere else but in a dispersion equation. Removing them gives the structural
curve. Where static equations then give its other variables in terms of output, that is the reduced curve.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator

from sympy.utilities.iterables import connected_components

from derive.algebra.lags import SHIFT
from derive.analysis.linear.equations import LinearEquations
from derive.analysis.linear.reduction import Elimination
from derive.analysis.linear.steps import Derivation
from derive.errors import DeriveError

ADVICE = "say which variables the curve relates, with --for VARIABLE --keep A,B"
MOST_USES = 3  # equations that hold a helper
RATES = "i r rn rnom r_nom inom i_nom int interest ffr ir ii nr"


class NoPricingBlock(DeriveError):
    """It is not plain which equations set prices."""


def phillips_curve(linear: LinearEquations) -> Derivation:
    """The derivation from the block whose curve has the fewest terms.

    Raises:
        NoPricingBlock: if no variable is plainly inflation, or no block ties it to its own future.
    """
    model, inflation = linear.model, linear.model.inflation
    if inflation is None or linear.lags.length:
        raise NoPricingBlock(f"no variable is plainly inflation: {ADVICE}", model.place)
    curves = []
    for equations, helpers in _Search(linear, inflation).blocks():
        for start in equations:
            work = Elimination(linear, inflation, equations, start)
            work.remove(helpers)
            dates = work.row.relation[inflation].powers_of(SHIFT)
            if len(dates) > 1 and max(dates) > 0 and work.row.relation.terms.keys().isdisjoint(helpers):
                terms = [p.powers_of(SHIFT) for v, p in work.row.relation.terms.items() if v != inflation]
                size = sum(2 * len(dated) - (0 in dated) for dated in terms) + (not terms) * 9
                curves.append(((size, len(list(work.row.lemmas())), len(work.row.steps)), work, equations))
    if not curves:
        raise NoPricingBlock(f"no block of equations plainly sets {inflation}: {ADVICE}", model.place)
    _, work, used = min(curves, key=lambda curve: curve[0])
    work.settle()
    structural = work.row.mark("structural")
    output = model.called("x ygap y_gap gap y output gdp yy", r"^(real )?(output|gdp)( gap)?$")
    if output is not None and output not in structural.relation.terms:
        static = [name for name in linear.relations if name not in used and _is_static(linear, name)]
        work = Elimination(linear, inflation, static, structural)
        work.remove(model.variables.keys() - {inflation, output, *model.processes})
        work.settle()
        if output in work.row.relation.terms and work.row.relation.terms.keys() <= {*work.given, inflation, output}:
            return work.finished()
    return Elimination(linear, inflation, [], structural).finished()


def _is_static(linear: LinearEquations, equation: str) -> bool:
    terms = linear.relations[equation].terms
    return equation not in linear.exogenous.values() and all(SHIFT not in p.symbols for p in terms.values())


class _Search:
    """`rows` has the dates of each variable in each equation that feeds back into the model."""

    def __init__(self, linear: LinearEquations, inflation: str) -> None:
        self.linear, self.inflation, own = linear, inflation, linear.model.variables.keys() - linear.exogenous.keys()
        self.rows = {
            name: {v: p.powers_of(SHIFT) for v, p in relation.terms.items() if v in own}
            for name, relation in linear.relations.items()
            if name not in linear.exogenous.values()
        }
        while reported := [v for v in own - {inflation} if len(at := self._uses(v)) == 1 and self._reports(at[0], v)]:
            del self.rows[self._uses(min(reported))[0]]

    def _reports(self, equation: str, name: str) -> bool:
        return all(max(dates) <= 0 for dates in self.rows[equation].values()) and 0 in self.rows[equation][name]

    def _uses(self, name: str) -> list[str]:
        return [equation for equation, row in self.rows.items() if name in row]

    def _has_rate(self, equation: str) -> bool:
        """Whether it holds an interest rate less expected inflation: by the rate's name, or by their weights."""
        row, field = self.rows[equation], self.linear.field
        if (expected := row.get(self.inflation, {}).get(1)) is None:
            return False
        ratios = {v: field.sample(dates[0] / expected) for v, dates in row.items() if dates.keys() == {0}}
        is_named = self.linear.model.called(RATES, "nominal interest|policy rate") in ratios
        return 0 not in row[self.inflation] and (is_named or any(abs(r + 1) < 0.03 for r in ratios.values()))

    def blocks(self) -> Iterator[tuple[list[str], Collection[str]]]:
        """Equations, and one fewer helpers."""
        rows, inflation = self.rows, self.inflation
        priced = {name for name, row in rows.items() if inflation in row and not self._has_rate(name)}
        uses = {v: at for row in rows.values() for v in row if v != inflation and len(at := self._uses(v)) <= MOST_USES}
        ahead = {v: {name for name in at if max(rows[name][v]) > 0} for v, at in uses.items()}
        sums = {v for v, at in ahead.items() if at and at <= priced}
        near = priced.union(*(uses[v] for v in sums))
        helpers = [v for v, at in uses.items() if v in sums or (not ahead[v] and near.issuperset(at) and len(at) > 1)]
        helpers = [v for v in helpers if v != self.linear.model.called("mc rmc marginal_cost", "marginal cost")]
        edges = [(v, w) for v in helpers for w in helpers if set(uses[v]) & set(uses[w])]
        for group in connected_components((helpers, edges)):
            equations = [name for name, row in rows.items() if row.keys() & set(group)]
            lagged = [
                n for n in equations if any(min(d) < 0 for v, d in rows[n].items() if v not in (inflation, *group))
            ]
            equations = [name for name in equations if name not in lagged or len(equations) <= len(group) + 1]
            if len(equations) == len(group) + 1:
                yield equations, group
        yield from (([name], ()) for name in rows if name in priced and rows[name].keys().isdisjoint(sums))
