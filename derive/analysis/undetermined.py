"""Solutions by undetermined coefficients, for models whose only states are first-order shock processes."""

from __future__ import annotations

from derive.algebra import limits, matrices
from derive.algebra.exact import Exact
from derive.algebra.lags import NOW, SHIFT, Date
from derive.analysis.linear import LinearModel


def undetermined_coefficients(linear: LinearModel) -> dict[str, dict[str, Exact]] | None:
    """Each variable as a multiple of each shock process, or None if the solution has no such form.

    With `v = k*s` and `E_t s(+1) = rho*s`, a lead multiplies by rho, so the equations become linear in the k. The
    guess is then verified: it solves the model only if nothing that responds also enters with a lag.
    """
    lags, variables = linear.lags, linear.model.variables
    rows = [r.terms for name, r in linear.relations.items() if name not in linear.exogenous.values()]
    unknowns = [name for name in variables if name not in linear.exogenous]
    if not linear.exogenous or any(name in linear.model.shocks for row in rows for name in row):
        return None
    policy: dict[str, dict[str, Exact]] = {name: {} for name in unknowns}
    for process, equation in linear.exogenous.items():
        law = linear.relations[equation]
        if law.terms.keys() & variables.keys() != {process} or lags.span(law[process])[0] < Date(0, -1):
            return None
        persistence = -lags.coefficient(law[process], Date(0, -1)) / lags.coefficient(law[process], NOW)
        guessed = [
            {name: limits.limit(lags.from_date(p, NOW), SHIFT, persistence) for name, p in row.items()} for row in rows
        ]
        if (solution := matrices.solve(guessed, unknowns)) is None:
            return None
        weights = {name: solution[name].get(process, linear.field.zero) for name in unknowns} | {
            process: linear.field.one
        }
        for row in rows:
            if sum(((p - lags.from_date(p, NOW)) * weights.get(name, 0) for name, p in row.items()), linear.field.zero):
                return None
        for name in unknowns:
            policy[name][process] = weights[name]
    return policy
