"""What a file has set so far: parameters, starting values, the shocks' sizes and the options that matter."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

import sympy

from derive.errors import DeriveError, Place, unknown
from derive.model.dynare.assignments import Assignment, Assignments
from derive.model.dynare.expressions import Namespace
from derive.model.dynare.octave.interpreter import Interpreter
from derive.model.dynare.octave.values import array, entries_of, number_of, settled
from derive.model.dynare.statements import NAME, ModStatement
from derive.model.functions import call
from derive.numbers import exact

ASSIGNMENT = re.compile(rf"({NAME})\s*=(?!=)")
_COMPARES = re.compile(r"[=~!]=|[<>]")


class Values:
    """Dynare's statements read a parameter from `M_.params`, and MATLAB's lines from a copy in the `workspace`."""

    def __init__(self, ledger: Assignments, folder: Path) -> None:
        self.folder, self.reading = folder, Interpreter(ledger, folder, self.note)
        self.arrays: dict[str, Any] = {}  # those of MATLAB's variables that are not one number
        self.ledger, self.declared = ledger, ledger.declared
        self.initial: dict[str, sympy.Expr] = {}
        self.covariance: dict[tuple[str, str], sympy.Expr] = {}
        self.workspace: dict[str, sympy.Expr] = {}
        self.radius: float | None = None  # qz_criterium
        self.notes: list[str] = []
        self.is_frozen = False  # whether a parameter is held at what a root finder gave
        self.depth = 0  # of MATLAB's if, for and while
        self.opaque = ""  # a remark on the last line that may have made any MATLAB variable
        self.searched: Place | None = None  # a `steady` that has moved the variables to values not yet known
        self.dynare = Namespace(self.declared.__contains__, self._meaning, unbounded=True)
        self.matlab = Namespace(self.workspace.__contains__, self._in_workspace, matlab=True, unbounded=True)

    def of(self, *kinds: str) -> list[str]:
        return [name for name, about in self.declared.items() if about.kind in kinds]

    def note(self, place: Place, text: str) -> None:
        self.notes.append(f"{place}: {text}")

    def _meaning(self, name: str, date: int) -> sympy.Expr:
        kind = self.declared[name].kind if name in self.declared else None
        if kind == "parameters":
            return self.ledger.value(name)
        if kind == "var" and self.searched:
            raise DeriveError(f"{name} is the steady state that line {self.searched.line} searches for")
        return self.initial.get(name, sympy.S.Zero) if kind else self._in_workspace(name, date)

    def _in_workspace(self, name: str, date: int) -> sympy.Expr:
        if name in self.workspace and not date:
            formula = self.ledger.entries[self.workspace[name]].formula
            return formula if formula is not None and formula.is_infinite else self.workspace[name]
        if name == "pi":
            return 4 * call("atan", sympy.S.One)
        if name in self.of("parameters"):
            raise DeriveError(f"{name} has no value here, unless the program that calls Dynare gives it one")
        raise unknown("name", name, [*self.of("parameters"), *self.workspace])

    def assigned(self, name: str, formula: ModStatement, matlab: bool = False) -> sympy.Symbol:
        """A value that only MATLAB can work out is left unknown: formulas do not need it, and --set can give it."""
        if self.depth:
            return self.unknown(
                name, f"{name} is set inside a MATLAB if or loop, which Derive does not run", formula.place
            )
        try:
            if matlab and _COMPARES.search(formula.text):  # the two languages rank comparisons differently
                raise DeriveError("it is not one number")
            value = (self.matlab if matlab else self.dynare).read(formula)
        except DeriveError as error:
            return self._in_matlab(name, formula, error)
        return self.ledger.add(Assignment(name, formula.place, value))

    def _in_matlab(self, name: str, formula: ModStatement, error: DeriveError) -> sympy.Symbol:
        """For a formula that is not plain, as `error` says."""
        try:
            self.reading.shared["M_"] = self.structure()
            value = self.reading.value(formula, self.scope())
            if isinstance(settled(value), sympy.Expr):
                return self.ledger.add(Assignment(name, formula.place, settled(value)))
            self.arrays[name] = value
        except DeriveError as deeper:
            names = set(re.findall(NAME, formula.text))
            is_called = any(re.search(rf"\b{each}\s*[({{.]", formula.text) for each in names & self.scope().keys())
            is_matlab = is_called or any((self.folder / f"{each}.m").is_file() for each in names)
            error = deeper if is_matlab or _COMPARES.search(formula.text) else error
        if formula.word == "=" and "missing" in error.cause and not re.search(r"[A-Za-z_]\w*\.\w", formula.text):
            raise error
        made = f" ({self.opaque})" if self.opaque else ""
        cause = f"cannot work out {name}{made}: {error.cause.partition(' Known:')[0].rstrip('.')}"
        return self.unknown(name, cause, error.place or formula.place)

    def scope(self) -> dict[str, Any]:
        """What a MATLAB line sees."""
        return {**self.workspace, **self.arrays, "M_": self.structure()}

    def structure(self) -> dict[str, Any]:
        """Dynare's `M_`, as far as a steady-state file needs it."""
        kinds = {"param": self.of("parameters"), "endo": self.of("var"), "exo": self.of("varexo")}
        found: dict[str, Any] = {f"{kind}_names": array([[name] for name in names]) for kind, names in kinds.items()}
        found |= {f"{kind}_nbr": sympy.Integer(len(names)) for kind, names in kinds.items()}
        parameters = array([[self.ledger.parameter(name)] for name in kinds["param"]])
        return found | {"orig_endo_nbr": found["endo_nbr"], "params": parameters}

    def take_parameters(self, vector: Any, place: Place) -> None:
        """Those that differ from `M_.params`."""
        if len(entries := entries_of(vector)) < len(self.of("parameters")):
            raise DeriveError("it does not give a value for each parameter", place)
        for name, value in zip(self.of("parameters"), entries, strict=False):
            if (formula := number_of(value)) != self.ledger.parameter(name):
                self.set_parameter(name, formula, place)

    def set_parameter(self, name: str, formula: sympy.Expr, place: Place) -> None:
        """One that rests on a root finder keeps the value that it has now."""
        origin = self.ledger.entries.get(formula)
        if self.reading.calibration.rests_on_a_root(formula):
            self.note(place, f"{name} comes from a root finder, and keeps its value if other parameters change")
            origin, formula, self.is_frozen = (
                None,
                sympy.Rational(exact(self.reading.calibration.number(formula))),
                True,
            )
        is_own = origin is not None and origin.name == name
        self.ledger.current[name] = formula if is_own else self.ledger.add(Assignment(name, place, formula))

    def unknown(self, name: str, cause: str, place: Place) -> sympy.Symbol:
        return self.ledger.add(Assignment(name, place, None, DeriveError(cause, place)))

    def set_radius(self, formula: ModStatement) -> None:
        value = self.ledger.entries[self.assigned("qz_criterium", formula, matlab=True)].formula
        if value is None or not value.is_Rational or not value > 0:
            self.note(formula.place, "this qz_criterium is not followed")
        else:
            self.radius = float(value)
            if abs(self.radius - 1) > 2e-6:
                self.note(
                    formula.place,
                    f"responses count a root below {self.radius:g} as stable; verdicts and formulas do not",
                )
