"""Assignments in the order that they run, turned into parameters that keep their dependence on each other.

Each assignment gets a symbol of its own. So a formula keeps the value that a name had when the formula was written,
even if the name is set again later.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import count

import sympy

from derive.errors import DeriveError, Place
from derive.model.dynare.declarations import Declaration
from derive.model.dynare.expressions import INFINITIES, size_of
from derive.model.functions import rebuilt
from derive.model.symbols import Parameter, placed

LONGEST_INLINE = 40  # nodes of a helper's formula that is written into those that use it


@dataclass(frozen=True)
class Assignment:
    """Without a formula, `reason` says why the value is not known."""

    name: str
    place: Place
    formula: sympy.Expr | None
    reason: DeriveError | None = None


class Assignments:
    def __init__(self, declared: Mapping[str, Declaration]) -> None:
        self.declared = declared
        self.entries: dict[sympy.Symbol, Assignment] = {}
        self.current: dict[str, sympy.Symbol] = {}  # for each declared parameter
        self.images: dict[sympy.Expr, sympy.Expr] = {}
        self.taken, self._serial = set(declared), count()

    def add(self, assignment: Assignment) -> sympy.Symbol:
        symbol = sympy.Symbol(f"#{next(self._serial)}")
        self.entries[symbol] = assignment
        return symbol

    def parameter(self, name: str) -> sympy.Symbol:
        if name not in self.current:
            self.current[name] = self.add(Assignment(name, self.declared[name].place, None))
        return self.current[name]

    def value(self, name: str) -> sympy.Expr:
        """A parameter as a formula reads it now. One that is infinite is that, and no symbol."""
        formula = self.entries[symbol := self.parameter(name)].formula
        return formula if formula in INFINITIES else symbol

    def behind(self, formula: sympy.Expr) -> set[sympy.Symbol]:
        """The assignments that a formula rests on."""
        found, waiting = set[sympy.Symbol](), set(formula.free_symbols)
        while waiting:
            found.add(symbol := waiting.pop())
            if symbol in self.entries and (own := self.entries[symbol].formula) is not None:
                waiting |= own.free_symbols - found
        return found

    def fresh(self, *wishes: str) -> str:
        """The first of these names that is free, or the last with a number."""
        numbered = (f"{wishes[-1]}_{n}" for n in range(2, len(self.taken) + 3))
        self.taken.add(name := next(n for names in (wishes, numbered) for n in names if n not in self.taken))
        return name

    def settle(self, named: Mapping[sympy.Symbol, Callable[[sympy.Expr], sympy.Expr]]) -> None:
        """Make the parameters. Those in `named` make their own; other helpers are written out if they are short."""
        final = {symbol: name for name, symbol in self.current.items()}
        unknown: dict[sympy.Expr, DeriveError] = {}
        for symbol, entry in self.entries.items():
            reason, formula = entry.reason, entry.formula
            if formula in INFINITIES:
                reason, formula = DeriveError(f"{entry.name} is infinite", entry.place), None
            if formula is not None:
                reason = next((unknown[s] for s in sorted(formula.free_symbols, key=str) if s in unknown), None)
                formula = None if reason else self.resolved(formula)
            with placed(entry.place):
                if symbol in final:
                    about = self.declared[entry.name]
                    with placed(entry.place if formula is not None else about.place):
                        image = Parameter(entry.name, formula, tex=about.tex, meaning=about.meaning, _lack=reason)
                elif formula is None:
                    cause = f"{entry.name} is used before it is given a value"
                    unknown[symbol] = reason or DeriveError(cause, entry.place)
                    image = Parameter(self.fresh(entry.name), _lack=unknown[symbol])
                elif symbol in named:
                    image = named[symbol](formula)
                else:
                    short = size_of(formula) <= LONGEST_INLINE
                    image = formula if short else Parameter(self.fresh(entry.name), formula, _defined=True)
            self.images[symbol] = image

    def resolved(self, formula: sympy.Expr) -> sympy.Expr:
        """With parameters in place of the assignments' symbols."""
        return rebuilt(formula, self.images)
