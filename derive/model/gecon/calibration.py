"""A .gcn file's parameters, and the steady-state values that it gives. Each is worked out when it is first needed."""

from __future__ import annotations

from collections.abc import Container, Iterator
from contextlib import contextmanager
from typing import Any

import sympy

from derive.errors import DeriveError, Place, unknown
from derive.model.dynare.macro import blaming
from derive.model.gecon.formulas import STEADY, Date, formula, named, names_in
from derive.model.gecon.syntax import GcnBlock, GcnFile, GcnStatement
from derive.model.symbols import Expectation, Parameter, placed

BOUNDS: dict[str, dict[str, Any]] = {
    "positive": {"above": 0},
    "negative": {"below": 0},
    "nonnegative": {"at_least": 0},
    "nonpositive": {"at_most": 0},
    "unit_interval": {"above": 0, "below": 1},
}
NOT_ABOVE_ZERO = ("negative", "nonpositive")
NO_VALUE = "{} has a prior and no value"


def is_steady_state(block: GcnBlock) -> bool:
    return block.name.upper() in ("STEADY_STATE", "STEADYSTATE", "STEADY", "SS")


def sides(statement: GcnStatement) -> list[Any]:
    if statement.kind != "equation":
        raise DeriveError("expected an equation, with an = sign", statement.place)
    return statement.parts[:2]


def fitted_by(statement: GcnStatement) -> list[str]:
    """The parameters after its arrow."""
    return [str(part) for part in statement.parts[2:] if isinstance(part, str)] if statement.kind == "equation" else []


class GcnCalibration:
    """`targets` are the equations that parameters are chosen to meet. `series` names the variables and shocks.

    In a linear file the variables are deviations, so a steady-state value is only a parameter of their equations.
    """

    def __init__(self, file: GcnFile, series: Container[str], is_linear: bool) -> None:
        self.series, self.is_linear = series, is_linear
        self.notes: list[str] = []
        self.targets: dict[str, GcnStatement] = {}
        self.parameters: dict[str, Parameter] = {}
        self._rules: dict[str, GcnStatement] = {}
        self._levels: dict[str, GcnStatement] = {}
        self._steps: dict[str, GcnStatement] = {}  # the parameters that the steady state's block defines
        self._values: dict[str, sympy.Expr | None] = {}
        self._open: list[tuple[str, Date]] = []
        self.signs = _signs(file)
        for block in file.blocks:
            for statement in block["calibration"]:
                self._add(statement)
            for statement in (*block["definitions"], *block["identities"]) if is_steady_state(block) else ():
                self._add_level(statement)
        for name, rule in self._rules.items():
            if any(date is not None and self.level(other) is None for other, date in names_in(self._value_of(rule))):
                self.targets.setdefault(name, rule)

    def _add(self, statement: GcnStatement) -> None:
        with blaming(statement.place):
            is_prior, fitted = statement.kind == "prior", fitted_by(statement)
            written = self._value_of(statement) if is_prior else sides(statement)
            for name, date in names_in(written):
                if isinstance(date, int):
                    raise DeriveError(f"a calibration can hold {name} only in the steady state, as {name}[ss]")
            if not fitted and named(statement.parts[0])[1] is not None:
                raise DeriveError("a condition on the steady state needs the parameter that meets it: add -> name")
            if fitted and any(self.targets.get(name, statement).parts[2:] != statement.parts[2:] for name in fitted):
                raise DeriveError(f"{', '.join(fitted)} is already calibrated by another equation")
            spare = [name for name in fitted if name not in self._rules] or fitted or [named(statement.parts[0])[0]]
            if spare[0] in self._rules:
                raise DeriveError(f"{spare[0]} is already calibrated on line {self._rules[spare[0]].place.line}")
        self._rules[spare[0]] = statement
        self.targets |= {spare[0]: statement} if fitted else {}

    def _add_level(self, statement: GcnStatement) -> None:
        with blaming(statement.place):
            name, date = named(sides(statement)[0])
            if isinstance(date, int):
                raise DeriveError(f"the steady state's block gives {name}[ss], not {name} at a date")
        (self._steps if date is None else self._levels)[name] = statement

    def _value_of(self, rule: GcnStatement) -> list[Any]:
        """The formula that it gives its parameter, if any."""
        return rule.parts[2:] if rule.kind == "prior" else [] if fitted_by(rule) else rule.parts[1:2]

    @contextmanager
    def _working_on(self, name: str, date: Date, place: Place) -> Iterator[None]:
        if (name, date) in self._open:
            raise DeriveError(f"{name} is defined in terms of itself", place)
        self._open.append((name, date))
        try:
            with placed(place):
                yield
        finally:
            self._open.pop()

    def _own_name(self, wish: str) -> str:
        while wish in self.series or (wish not in self._open[-1] and wish in {**self._rules, **self._steps}):
            wish += "_bar"
        return wish

    def parameter(self, name: str) -> Parameter:
        if name not in self.parameters:
            if (rule := self._rules.get(name) or self._steps.get(name)) is None:
                hint = f": write {name}[] for the variable" * (name in self.series)
                raise (
                    DeriveError(f"{name} is not calibrated{hint}") if hint else unknown("parameter", name, self._rules)
                )
            with self._working_on(name, None, rule.place):
                self.parameters[name] = self._declared(name, rule)
        return self.parameters[name]

    def _declared(self, name: str, rule: GcnStatement) -> Parameter:
        own = self._own_name(name)
        if own != name:
            self.notes.append(f"{rule.place}: the parameter {name} is called {own}, since a variable has its name")
        written = [] if name in self.targets else self._value_of(rule)
        value = formula(written[0], self._meaning, rule.place) if written else None
        lack = None if written or name in self.targets else DeriveError(NO_VALUE.format(name), rule.place)
        bounds = BOUNDS.get(self.signs.get((name, None), ""), {}) if value is None or value.is_Rational else {}
        return Parameter(own, value, **bounds, _lack=lack)

    def _meaning(self, name: str, date: Date) -> sympy.Expr:
        if date is None:
            return self.parameter(name)
        if date != STEADY or (value := self.level(name)) is None:
            raise DeriveError(f"this needs {name}[ss], which the file does not give")
        return value

    def level(self, name: str) -> sympy.Expr | None:
        """The steady state that the file gives a variable; None if it rests on one that is not given."""
        if name not in self._values and (line := self._levels.get(name)) is not None:
            with self._working_on(name, STEADY, line.place):
                if any(date == STEADY and self.level(other) is None for other, date in names_in(line.parts[1:2])):
                    self.notes.append(f"{line.place}: this rests on a value that is not given, so it is solved for")
                    self._values[name] = None
                else:
                    self._values[name] = self._helper(name, formula(line.parts[1], self._meaning, line.place))
        return self._values.get(name)

    def _helper(self, name: str, value: sympy.Expr) -> sympy.Expr:
        value = value.replace(Expectation, lambda _, inside: inside)
        if not value.args:
            return value
        if name in self.series and not self.is_linear:
            return Parameter(self._own_name(f"{name}_ss"), value, _defined=True, _steady=name)
        return Parameter(self._own_name(name if name not in self._rules else f"{name}_bar"), value, _defined=True)

    def all_parameters(self) -> list[Parameter]:
        return [self.parameter(name) for name in self._rules]


def _signs(file: GcnFile) -> dict[tuple[str, Date], str]:
    """The sign that is assumed for each parameter, and for each variable at date 0."""
    found: dict[tuple[str, Date], str] = {}
    for word, line in ((word, line) for word, lines in file.assumptions.items() if word in BOUNDS for line in lines):
        with blaming(line.place):
            for name, date in map(named, line.parts):
                other = found.setdefault((name, None if date is None else 0), word)
                if (other in NOT_ABOVE_ZERO) != (word in NOT_ABOVE_ZERO):
                    raise DeriveError(f"{name} is assumed to be both {other} and {word}")
    return found
