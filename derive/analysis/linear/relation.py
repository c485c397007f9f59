"""A linear relation between dated variables, with the forecast errors that make it hold on every path."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple, TypeVar

from derive.algebra.field import Exact
from derive.algebra.lags import NOW, Date, Lags, Piece
from derive.algebra.sums import NoClosedForm

NEXT = Date(0, 1)
_Key = TypeVar("_Key")


class ForecastError(NamedTuple):
    """The forecast errors `E_t v(j) - E_s v(j)` of one variable. `s` is `formed`, or `j + formed` if `moving`."""

    variable: str
    formed: Date
    moving: bool = False


def _gather(entries: Iterable[tuple[_Key, Exact]]) -> dict[_Key, Exact]:
    totals: dict[_Key, Exact] = {}
    for key, value in entries:
        totals[key] = totals[key] + value if key in totals else value
    return {key: value for key, value in totals.items() if value}


@dataclass(frozen=True)
class Relation:
    """Terms and errors that sum to zero, each a lag polynomial. A lead means its expectation at date t."""

    lags: Lags
    terms: Mapping[str, Exact]
    errors: Mapping[ForecastError, Exact] = field(default_factory=dict)

    def __getitem__(self, variable: str) -> Exact:
        return self.terms.get(variable, self.lags.field.zero)

    def __add__(self, other: Relation) -> Relation:
        terms = _gather([*self.terms.items(), *other.terms.items()])
        return Relation(self.lags, terms, _gather([*self.errors.items(), *other.errors.items()]))

    def scaled(self, weight: Exact) -> Relation:
        terms = {variable: polynomial * weight for variable, polynomial in self.terms.items()}
        return Relation(self.lags, terms, {error: polynomial * weight for error, polynomial in self.errors.items()})

    def applied(self, operator: Exact) -> Relation:
        """The relation at each date of a lag polynomial, weighted and summed, in expectation at date t.

        Moving it back turns `E_t v(+1)` into `E_(t-1) v`, which is `v` less a forecast error.
        """
        lags = self.lags
        past = operator - lags.from_date(operator, NOW)
        errors: list[tuple[ForecastError, Exact]] = []
        for variable, polynomial in self.terms.items():
            errors += self._stale(variable, past, lags.from_date(polynomial, NEXT))
        for error, polynomial in self.errors.items():
            for piece in self._singles(operator):
                if error.moving and piece.first > NOW:
                    raise self._too_general()
                formed = error.formed if error.moving else error.formed.plus(piece.first)
                if formed < NOW:
                    lags.require_order(formed, Date(0, -1))
                    errors.append(
                        (error._replace(formed=formed), piece.coefficient * lags.shift(piece.first) * polynomial)
                    )
                else:
                    lags.require_order(NOW, formed)
            errors += self._stale(error.variable, past, lags.from_date(polynomial, NEXT))
        return Relation(lags, _gather((v, p * operator) for v, p in self.terms.items()), _gather(errors))

    def with_errors_replaced(self, variable: str, static: Relation) -> Relation:
        """Errors in a variable rewritten with a relation that has it, and all else, at date t alone."""
        entries = []
        for error, polynomial in self.errors.items():
            if error.variable != variable:
                entries.append((error, polynomial))
                continue
            for other, weight in static.terms.items():
                if other != variable:
                    entries.append((error._replace(variable=other), -polynomial * weight / static[variable]))
        return replace(self, errors=_gather(entries))

    def without_errors_in(self, variable: str) -> Relation:
        return replace(self, errors={e: p for e, p in self.errors.items() if e.variable != variable})

    def _stale(self, variable: str, past: Exact, leads: Exact) -> list[tuple[ForecastError, Exact]]:
        """The errors from expectations of `leads` that were formed at the dates of `past`."""
        lags = self.lags
        if not (past and leads):
            return []
        if all(piece.single for piece in lags.pieces(past)):
            return [
                (ForecastError(variable, p.first), -p.coefficient * lags.shift(p.first) * leads)
                for p in lags.pieces(past)
            ]
        return [
            (ForecastError(variable, p.first.negated(), moving=True), -p.coefficient * lags.shift(p.first) * past)
            for p in self._singles(leads)
        ]

    def _singles(self, polynomial: Exact) -> list[Piece]:
        pieces = self.lags.pieces(polynomial)
        if not all(piece.single for piece in pieces):
            raise self._too_general()
        return pieces

    def _too_general(self) -> NoClosedForm:
        return NoClosedForm(f"with {self.lags.length} a symbol, its forecast errors would need a double sum")
