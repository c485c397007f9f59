"""The small world in which formulas are tried: a few dates, two firms, and one surprise with two outcomes."""

from __future__ import annotations

from typing import Any, Literal, NamedTuple

import symengine

from derive.check.meaning.roles import Definition

Expr = Any  # symengine.Basic, which has no type information

TODAY = 2  # the date t, so that a sum from the date 0 has a past
FIRMS = {1: symengine.Rational(2, 5), 2: symengine.Rational(3, 5)}  # with their weights in an integral
OUTCOMES = {0: symengine.Rational(3, 10), 1: symengine.Rational(7, 10)}
LENGTH = 3  # of a sum whose last index is a symbol

Kind = Literal["level", "deviation", "shape", "growth", "time"]


class Atom(NamedTuple):
    """One number of the world. A `shape` is a coefficient of a function that the paper does not define."""

    name: str
    date: int | None = None
    order: int = 0  # of its derivative in time
    outcome: int = 0
    kind: Kind = "level"


class Atoms:
    """A symbol for each atom, and a number for each symbol."""

    def __init__(self) -> None:
        self.atoms: list[Atom] = []
        self.symbols: list[Expr] = []
        self._numbers: dict[Atom, int] = {}
        self._of_symbol: dict[Expr, int] = {}

    def __call__(self, atom: Atom) -> Expr:
        if (number := self._numbers.get(atom)) is None:
            number = self._numbers[atom] = len(self.atoms)
            self.atoms.append(atom)
            self.symbols.append(symengine.Symbol(f"a{number}"))
            self._of_symbol[self.symbols[-1]] = number
        return self.symbols[number]

    def numbers(self, *expressions: Expr) -> list[int]:
        return sorted({self._of_symbol[s] for e in expressions for s in e.free_symbols if s in self._of_symbol})

    def inside(self, *expressions: Expr) -> list[tuple[Expr, Atom]]:
        return [(self.symbols[n], self.atoms[n]) for n in self.numbers(*expressions)]


class View(NamedTuple):
    """How all the formulas of one argument are read.

    With a `horizon`, every path is constant from that date on, or if `growing` geometric, so that an infinite sum has
    a closed form. With a `surprise`, a variable has two values from that date on; otherwise expectations are dropped.
    A linear view has deviations marked by the `accent`, and with `logs` lower case for the logarithm of upper case.
    They are relative, except that those of the `absolute` kinds are plain differences.
    """

    step: Literal["algebra", "steady state", "log-linearisation", "undetermined coefficients"] = "algebra"
    horizon: int | None = None
    growing: bool = False
    surprise: int | None = None
    accent: str = "\\hat"
    logs: bool = False
    absolute: Literal["", "rates", "gross rates", "all"] = ""
    functions: tuple[tuple[str, Definition], ...] = ()


class Variation(NamedTuple):
    """One of the cases that a statement covers: moved in time, for a firm, and differentiated `order` times."""

    shift: int = 0
    firm: int = 1
    offset: int = 2  # the value of a free index in a date, as in t + j
    order: int = 0
    outcome: int = 0
    sign: int = 1  # of a plus-or-minus
