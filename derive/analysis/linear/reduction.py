"""A derivation found by elimination: the relation between one variable and a few others."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence

from derive.algebra.lags import NOW, SHIFT
from derive.analysis.linear.equations import LinearEquations
from derive.analysis.linear.relation import NEXT
from derive.analysis.linear.steps import Derivation
from derive.errors import DeriveError, unknown
from derive.model.symbols import t


def reduction(linear: LinearEquations, subject: str, keep: Sequence[str], using: str | None = None) -> Derivation:
    """Eliminate every variable but the subject, those to keep and the shock processes.

    That leaves one relation for each variable that stays. `using` names the equation whose relation is wanted.
    """
    model = linear.model
    for name in (subject, *keep):
        if name not in model.variables and (name == subject or name not in model.shocks):
            raise unknown("variable", name, model.variables)
    if linear.lags.length:
        raise DeriveError(f"--for needs a whole number for {linear.lags.length}: --set it")
    laws = [linear.exogenous[name] for name in model.processes if name != subject]
    wanted = None if using is None else _equation(linear, using)
    work = Elimination(linear, subject, [name for name in linear.relations if name not in laws], wanted, keep)
    kept = {subject, *keep, *work.given}
    work.remove(model.variables.keys() - kept)
    found = [
        row
        for name, row in work.rows.items()
        if wanted in (None, name) and row.relation[subject] and row.relation.terms.keys() <= kept
    ]
    if not found:
        raise DeriveError(f"that leaves no relation for {subject}: keep more variables, or choose another --using")
    return work.finished(max(found, key=lambda row: _likeness(linear, row, subject, keep)))


class Elimination:
    """Gaussian elimination on some equations, with each step recorded. `wanted` is never used on the others."""

    def __init__(
        self,
        linear: LinearEquations,
        subject: str,
        equations: Iterable[str],
        wanted: str | Derivation | None,
        keep: Collection[str] = (),
    ) -> None:
        self.linear, self.subject = linear, subject
        self.given = [name for name in (*linear.model.processes, *linear.model.shocks) if name != subject]
        self.rows = {name: Derivation.starting(linear, name) for name in equations}
        self.wanted = "" if isinstance(wanted, Derivation) else wanted
        if isinstance(wanted, Derivation):
            self.rows[""] = wanted
        self._resting = {}
        for equation, name, proof in resting(linear):
            if equation != wanted and name != subject and name not in keep:
                self._resting[name] = proof
                self.rows.pop(equation, None)

    @property
    def row(self) -> Derivation:
        return self.rows[self.wanted or ""]

    def remove(self, names: Collection[str]) -> None:
        """As many of these variables as the equations allow."""
        linear, lags = self.linear, self.linear.lags
        while pivot := self._pivot(set(names) - self._resting.keys()):
            source, variable = self.rows.pop(pivot[0]), linear.model.variables[pivot[1]]
            own = source.relation[variable.name]
            rests = len(source.relation.terms) == 1 and len(lags.pieces(own)) > 1 and lags.span(own)[1] == NOW
            for name, row in self.rows.items():
                if _holds(row, variable.name):
                    self.rows[name] = (row._at_rest if rests else row.eliminate)(variable, using=source)
        self.settle(names)

    def settle(self, names: Collection[str] | None = None) -> None:
        """Drop the variables that are zero to first order."""
        for resting_name, proof in self._resting.items():
            for name, row in self.rows.items():
                if _holds(row, resting_name) and (names is None or resting_name in names):
                    self.rows[name] = row._at_rest(self.linear.model.variables[resting_name], using=proof)

    def finished(self, row: Derivation | None = None) -> Derivation:
        """With the shock processes forecast, and solved for the subject."""
        linear, row = self.linear, row or self.row
        for name in (name for name in self.given if name in linear.exogenous):
            law = linear.exogenous[name]
            is_own = linear.relations[law].terms.keys() - linear.model.shocks.keys() == {name}
            if is_own and linear.lags.from_date(row.relation[name], NEXT):
                row = row.forecast(linear.model.variables[name], using=law)
        return row.solve_for(linear.model.variables[self.subject][t])

    def _pivot(self, names: Collection[str]) -> tuple[str, str] | None:
        """Definitions go first: a variable at one date, in a static equation, that does not hold the subject.

        Before them comes a step that changes the wanted relation alone, as it needs no side derivation.
        """
        linear, choices = self.linear, []
        for name, row in self.rows.items():
            terms = row.relation.terms
            foreign = [variable for variable in terms if variable in names] if name != self.wanted else []
            dynamic = any(SHIFT in p.symbols for v, p in terms.items() if v not in linear.model.processes)
            for variable in (variable for variable in foreign if not linear.vanishes(terms[variable])):
                dates = [piece.first for piece in linear.lags.pieces(terms[variable])]
                others = [n for n, other in self.rows.items() if n != name and variable in other.relation.terms]
                cost = (
                    self.wanted is not None and others not in ([], [self.wanted]),
                    len(terms) > 1 and dates != [NOW],
                    dynamic and len(terms) > 1,
                    self.subject in terms,
                    len(dates),
                    len(foreign),
                    terms[variable].size,
                )
                choices.append((cost, name, variable))
        return min(choices, key=lambda choice: choice[0])[1:] if choices else None


def resting(linear: LinearEquations) -> list[tuple[str, str, Derivation]]:
    """Each equation and variable that it leaves to its own past, as it does price dispersion, with the steps.

    The equation's other terms must be a multiple of one other equation.
    """
    found = []
    for equation, relation in linear.relations.items():
        dates = {name: polynomial.powers_of(SHIFT) for name, polynomial in relation.terms.items()}
        for name in (n for n, own in dates.items() if max(own) == 0 > min(own) and n not in linear.exogenous):
            others, start = dates.keys() - {name}, Derivation.starting(linear, equation)
            if not others:
                found.append((equation, name, start))
            for source in (source for source, its in linear.relations.items() if its.terms.keys() == others):
                pivots = sorted(v for v in others if SHIFT not in linear.relations[source][v].symbols)
                if pivots and pivots[-1] in linear.model.variables:
                    proof = start.eliminate(linear.model.variables[pivots[-1]], using=source)
                    if not any(linear.is_real(c) for v in others for c in proof.relation[v].powers_of(SHIFT).values()):
                        found.append((equation, name, proof))
                        break
    return found


def _holds(row: Derivation, name: str) -> bool:
    return bool(row.relation[name]) or any(error.variable == name for error in row.relation.errors)


def _equation(linear: LinearEquations, name: str) -> str:
    """By its name, or its number."""
    names = list(linear.relations)
    if name not in names and not (name.isdecimal() and 1 <= int(name) <= len(names)):
        raise unknown("equation", name, names)
    return name if name in names else names[int(name) - 1]


def _likeness(
    linear: LinearEquations, row: Derivation, subject: str, keep: Sequence[str]
) -> tuple[int, bool, int, int]:
    """A curve for the subject holds the variables to keep, and is dynamic in the subject rather than in them."""
    dates = {name: len(linear.lags.pieces(p)) for name, p in row.relation.terms.items()}
    others = [dates[name] for name in keep if name in dates and name not in linear.exogenous]
    return len(others), dates[subject] > 1, dates[subject] - sum(others), -len(row.steps)
