"""A derivation found by elimination: the relation between one variable and a few others."""

from __future__ import annotations

from collections.abc import Sequence

from derive.algebra.lags import NOW, SHIFT
from derive.analysis.linear.model import LinearModel
from derive.analysis.linear.relation import NEXT
from derive.analysis.linear.steps import Derivation
from derive.errors import DeriveError, unknown
from derive.model.symbols import t


def reduction(linear: LinearModel, subject: str, keep: Sequence[str], using: str | None = None) -> Derivation:
    """Eliminate every variable but the subject, those to keep and the shock processes.

    That leaves one relation for each variable that stays. `using` names the equation whose relation is wanted.
    """
    model, lags = linear.model, linear.lags
    for name in (subject, *keep):
        if name not in model.variables and (name == subject or name not in model.shocks):
            raise unknown("variable", name, model.variables)
    if lags.length:
        raise DeriveError(f"--for needs a whole number for {lags.length}: --set it")
    laws = {name: linear.exogenous[name] for name in model.processes if name != subject}
    kept = {subject, *keep, *laws, *model.shocks}
    rows = {name: linear.start(name) for name in linear.relations if name not in laws.values()}
    wanted = None if using is None else _equation(linear, using)
    while pivot := _pivot(linear, {n: row for n, row in rows.items() if n != wanted}, kept, subject):
        source, variable = rows.pop(pivot[0]), model.variables[pivot[1]]
        alone = set(source.relation.terms) == {variable.name}
        rests = alone and len(lags.pieces(source.relation[variable.name])) > 1
        for name, row in rows.items():
            if row.relation[variable.name] or any(error.variable == variable.name for error in row.relation.errors):
                backward = rests and _looks_back(linear, source, variable.name)
                rows[name] = (row._at_rest if backward else row.eliminate)(variable, using=source)
    found = [
        row
        for name, row in rows.items()
        if wanted in (None, name) and row.relation[subject] and row.relation.terms.keys() <= kept
    ]
    if not found:
        raise DeriveError(f"that leaves no relation for {subject}: keep more variables, or choose another --using")
    best = max(found, key=lambda row: _likeness(linear, row, subject, keep))
    for name, law in laws.items():
        own = linear.relations[law].terms.keys() - model.shocks.keys() == {name}
        if own and lags.from_date(best.relation[name], NEXT):
            best = best.forecast(model.variables[name], using=law)
    return best.solve_for(model.variables[subject][t])


def _equation(linear: LinearModel, name: str) -> str:
    """By its name, or its number."""
    names = list(linear.relations)
    if name not in names and not (name.isdecimal() and 1 <= int(name) <= len(names)):
        raise unknown("equation", name, names)
    return name if name in names else names[int(name) - 1]


def _looks_back(linear: LinearModel, row: Derivation, name: str) -> bool:
    return linear.lags.span(row.relation[name])[1] == NOW


def _pivot(linear: LinearModel, rows: dict[str, Derivation], kept: set[str], subject: str) -> tuple[str, str] | None:
    """Definitions go first: a variable at one date, in a static equation, that does not hold the subject."""
    choices = []
    for name, row in rows.items():
        terms = row.relation.terms
        foreign = [variable for variable in terms if variable not in kept]
        dynamic = any(SHIFT in p.symbols for variable, p in terms.items() if variable not in linear.model.processes)
        for variable in foreign:
            if not linear.vanishes(terms[variable]):
                dates = [piece.first for piece in linear.lags.pieces(terms[variable])]
                awkward = len(terms) > 1 and dates != [NOW]
                cost = (
                    awkward,
                    dynamic and len(terms) > 1,
                    subject in terms,
                    len(dates),
                    len(foreign),
                    terms[variable].size,
                )
                choices.append((cost, name, variable))
    return min(choices, key=lambda choice: choice[0])[1:] if choices else None


def _likeness(linear: LinearModel, row: Derivation, subject: str, keep: Sequence[str]) -> tuple[int, bool, int, int]:
    """A curve for the subject holds the variables to keep, and is dynamic in the subject rather than in them."""
    dates = {name: len(linear.lags.pieces(p)) for name, p in row.relation.terms.items()}
    others = [dates[name] for name in keep if name in dates and name not in linear.exogenous]
    return len(others), dates[subject] > 1, dates[subject] - sum(others), -len(row.steps)
