"""Parameters, variables and their dates."""

from __future__ import annotations

import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from fractions import Fraction
from itertools import count
from pathlib import Path
from typing import Any, ClassVar, Literal, Self

import sympy

from derive.errors import DeriveError, Place
from derive.numbers import Number, exact

t = sympy.Symbol("t", integer=True)

_ENGINE = Path(__file__).parents[1]
_PLACE: ContextVar[Place | None] = ContextVar("place", default=None)
_SERIAL = count()


@contextmanager
def placed(place: Place) -> Iterator[None]:
    """For a reader that declares things on behalf of a line of its file."""
    token = _PLACE.set(place)
    try:
        yield
    finally:
        _PLACE.reset(token)


def _is_engine(file: Path) -> bool:
    return file.parent == _ENGINE / "model" or file.is_relative_to(_ENGINE / "analysis")


def caller() -> Place:
    """The line of the model file that is running now."""
    if place := _PLACE.get():
        return place
    frame = sys._getframe(1)
    while frame.f_back and _is_engine(Path(frame.f_code.co_filename)):
        frame = frame.f_back
    return Place(frame.f_code.co_filename, frame.f_lineno)


@dataclass(frozen=True)
class Domain:
    """The values that a parameter may take."""

    above: Fraction | None = None
    at_least: Fraction | None = None
    below: Fraction | None = None
    at_most: Fraction | None = None
    integer: bool = False

    @property
    def lowest(self) -> Fraction | None:
        return self.at_least if self.above is None else self.above

    @property
    def highest(self) -> Fraction | None:
        return self.at_most if self.below is None else self.below

    def holds(self, value: Fraction, *, closure: bool = False) -> bool:
        if (self.integer and value.denominator != 1) or (not closure and value in (self.above, self.below)):
            return False
        return (self.lowest is None or self.lowest <= value) and (self.highest is None or value <= self.highest)

    def __str__(self) -> str:
        bounds = {"above": self.above, "at least": self.at_least, "below": self.below, "at most": self.at_most}
        words = " and ".join(f"{word} {bound}" for word, bound in bounds.items() if bound is not None)
        return f"a whole number, {words}".rstrip(", ") if self.integer else words or "any number"


class Declared(sympy.Symbol):
    """A symbol that remembers what its model file said of it."""

    __slots__ = ("_facts", "meaning", "place", "tex")
    _facts: str
    meaning: str
    place: Place
    tex: str | None

    @classmethod
    def _declare(cls, name: str, tex: str | None, meaning: str, *facts: object) -> Self:
        place = caller()
        usable = isinstance(name, str) and re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", name) and name != "t"
        if not (usable or _PLACE.get()):  # a reader has its own language's rules
            raise DeriveError(f"{name!r} cannot be a name: use a letter, then letters, digits or _, and not t", place)
        symbol: Self = sympy.Symbol.__xnew__(cls, name)
        symbol.tex, symbol.meaning, symbol.place = tex, meaning, place
        # SymPy's cache returns any equal expression, so two declarations that differ must not be equal.
        symbol._facts = repr((tex, meaning, place, facts))
        return symbol

    def _hashable_content(self) -> tuple[Any, ...]:
        return (*super()._hashable_content(), self._facts)


class Parameter(Declared):
    """A parameter with its calibrated value and its domain. `integer=True` lets it be the bound of a sum.

    The value may be a formula. One in other parameters defines this one, which then follows them unless it is set.
    """

    __slots__ = ("defined", "domain", "formula", "lack", "steady_of", "value")
    domain: Domain
    value: Fraction | None
    formula: sympy.Expr | None  # the definition, or a calibration that is not a rational number
    defined: bool
    lack: DeriveError | None  # why a file gives it no value
    steady_of: str | None  # the variable whose steady state it names

    def __new__(
        cls,
        name: str,
        value: Number | sympy.Expr | None = None,
        *,
        above: Number | None = None,
        at_least: Number | None = None,
        below: Number | None = None,
        at_most: Number | None = None,
        integer: bool = False,
        tex: str | None = None,
        meaning: str = "",
        _defined: bool = False,
        _lack: DeriveError | None = None,
        _steady: str | None = None,
    ) -> Self:
        formula = None
        if isinstance(value, sympy.Expr) and (_defined or not value.is_Number):
            formula, value = rationalised(value), None
            if integer or not all(isinstance(symbol, Parameter) for symbol in formula.free_symbols):
                raise DeriveError(f"the formula for {name} must be in parameters alone, and not for a length", caller())
        number, *bounds = (None if n is None else exact(n) for n in (value, above, at_least, below, at_most))
        domain = Domain(bounds[0], bounds[1], bounds[2], bounds[3], integer)
        if number is not None and not domain.holds(number):
            raise DeriveError(f"{name} is calibrated to {number}, but must be {domain}", caller())
        serial = None if formula is None and _lack is None else next(_SERIAL)
        parameter = cls._declare(name, tex, meaning, number, domain, serial)
        parameter.value, parameter.domain, parameter.formula = number, domain, formula
        parameter.defined = _defined or (formula is not None and bool(formula.free_symbols))
        parameter.lack, parameter.steady_of = _lack, _steady
        return parameter

    @property
    def definition(self) -> sympy.Expr:
        """Its formula, or else itself."""
        return self if self.formula is None else self.formula


def rationalised(formula: sympy.Expr) -> sympy.Expr:
    """With each float as the exact number that was meant."""
    return formula.xreplace({number: sympy.Rational(exact(float(number))) for number in formula.atoms(sympy.Float)})


class _Series(Declared):
    __slots__ = ()
    __iter__ = None
    _iterable = False

    def __getitem__(self, date: sympy.Expr) -> Dated:
        if not isinstance(date, sympy.Expr) or (date - t).has(t):
            raise DeriveError(f"{self.name}[{date}] has no date: write {self.name}[t], [t - 1], [t + 1] ...", caller())
        return Dated(self, date)


class Variable(_Series):
    """A variable; `y[t + 1]` dates it. It is linearised in logs, or with `deviation="level"` in levels."""

    __slots__ = ("in_logs",)
    in_logs: bool

    def __new__(
        cls, name: str, *, deviation: Literal["log", "level"] = "log", tex: str | None = None, meaning: str = ""
    ) -> Self:
        if deviation not in ("log", "level"):
            raise DeriveError(f'the deviation of {name} must be "log" or "level", not {deviation!r}', caller())
        variable = cls._declare(name, tex, meaning, deviation)
        variable.in_logs = deviation == "log"
        return variable


class Shock(_Series):
    """An innovation: zero on average, and unforeseen."""

    __slots__ = ()

    def __new__(cls, name: str, *, tex: str | None = None, meaning: str = "") -> Self:
        return cls._declare(name, tex, meaning)


class Dated(sympy.Expr):
    """A variable or shock at a date. Expressions can be differentiated with respect to it."""

    is_commutative = True
    is_symbol = True
    _diff_wrt = True

    @property
    def name(self) -> str:
        return str(self.args[0].name)

    @property
    def offset(self) -> sympy.Expr:
        return self.args[1] - t

    @property
    def free_symbols(self) -> set[sympy.Basic]:
        return {self, *self.args[1].free_symbols}

    def _eval_derivative(self, other: sympy.Basic) -> sympy.Expr:
        return sympy.Integer(self == other)

    def _sympystr(self, printer: Any) -> str:
        return f"{self.name}[{printer.doprint(self.args[1])}]"

    def _latex(self, printer: Any) -> str:
        return f"{{{printer.doprint(self.args[0])}}}_{{{printer.doprint(self.args[1])}}}"


class Expectation(sympy.Expr):
    """`E[date](expression)`."""

    is_commutative = True

    @property
    def offset(self) -> sympy.Expr:
        return self.args[0] - t

    def _eval_derivative(self, other: sympy.Basic) -> sympy.Expr:
        slope = self.args[1].diff(other)
        return Expectation(self.args[0], slope) if slope != 0 else slope

    def _sympystr(self, printer: Any) -> str:
        return f"E[{printer.doprint(self.args[0])}]({printer.doprint(self.args[1])})"


class Steady(sympy.Expr):
    """The steady-state value of a variable."""

    is_commutative = True
    is_number: ClassVar[bool] = False

    def _sympystr(self, printer: Any) -> str:
        return f"steady({self.args[0].name})"

    def _eval_derivative(self, other: sympy.Basic) -> sympy.Expr:
        return sympy.S.Zero


def steady(variable: Variable) -> Steady:
    """The steady-state value of a variable, for use in an equation such as a policy rule."""
    if not isinstance(variable, Variable):
        raise DeriveError(f"steady() takes a variable without a date, not {variable}", caller())
    return Steady(variable)


def shifted(expression: sympy.Expr, periods: int | sympy.Expr) -> sympy.Expr:
    """The expression some periods later."""
    return expression.xreplace({t: t + periods}) if periods != 0 else expression


class _Expectations:
    """`E[t](expression)` is the expectation formed at date t."""

    def __getitem__(self, date: sympy.Expr) -> Any:
        if date != t:
            raise DeriveError(f"E[{date}] is not supported: define a variable as E[t](...) and use its lag", caller())
        return lambda expression: Expectation(date, sympy.S.One * expression)


E = _Expectations()


def Index(name: str) -> sympy.Symbol:
    """The index of a `Sum` or `Product`."""
    return sympy.Symbol(name, integer=True)
