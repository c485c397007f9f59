"""The steady state that a file gives: in its own block, in a MATLAB function beside it, or in Dynare's results."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path

import sympy

from derive.errors import DeriveError, Place, unknown
from derive.model.dynare.assignments import Assignment
from derive.model.dynare.expressions import Namespace
from derive.model.dynare.macro import blaming
from derive.model.dynare.octave.data_files import results_in
from derive.model.dynare.octave.values import array, entries_of, number_of
from derive.model.dynare.options import options_in
from derive.model.dynare.statements import NAME, ModStatement, statements_in
from derive.model.dynare.values import ASSIGNMENT, Values

FROM_RESULTS = "run Dynare, and give its results with --steady-state FILE"


def steady_values(
    values: Values, statements: Sequence[ModStatement], path: Path, results: Path | None, planner: ModStatement | None
) -> tuple[dict[str, sympy.Symbol], set[str]]:
    """The last assignment to each name, and those of them that are only starting values for a search."""
    if results is not None:
        known = _from_results(values, results)
        return known, set(known)
    external = path.with_name(f"{path.stem}_steadystate.m")
    known = _from_function(values, external) if external.is_file() else from_block(values, statements)
    is_open = values.is_frozen or (planner is not None and bool(_instruments([planner])))
    return known, {
        name for name, value in known.items() if is_open or values.reading.calibration.rests_on_a_root(value)
    }


def _instruments(statements: Sequence[ModStatement]) -> list[str]:
    given = (options_in(s.text).get("instruments", "") for s in statements if s.word.startswith("ramsey_"))
    return re.findall(NAME, " ".join(given))


def from_block(values: Values, statements: Sequence[ModStatement]) -> dict[str, sympy.Symbol]:
    """Run steady_state_model, which may set parameters. Returns the last assignment to each other name.

    A planner's instruments stand at their starting values.
    """
    ledger, open_ = values.ledger, _instruments(statements)
    known: dict[str, sympy.Symbol] = {}
    read: set[str] = set()
    instruments: dict[sympy.Symbol, str] = {}

    def meaning(name: str, date: int) -> sympy.Expr:
        kind = values.declared[name].kind if name in values.declared else None
        if kind == "parameters":
            read.add(name)
            return ledger.value(name)
        if name in known:
            return known[name]
        if name in open_:
            instruments[
                start := ledger.add(
                    Assignment(f"{name}_start", values.declared[name].place, values.initial.get(name, sympy.S.Zero))
                )
            ] = name
            return start
        if kind == "var":
            raise DeriveError(f"{name} is used before steady_state_model sets it")
        if kind is None:
            raise unknown("name", name, [*values.of("parameters"), *known])
        return values.initial.get(name, sympy.S.Zero)

    scope, written = Namespace(values.declared.__contains__, meaning), set[str]()
    for line in (line for block in statements if block.word == "steady_state_model" for line in block.body):
        call = re.fullmatch(rf"\s*(\[[^\]]*\]|{NAME})\s*=\s*({NAME})\s*\((.*)\)\s*", line.text, re.DOTALL)
        if call and (values.folder / f"{call[2]}.m").is_file():
            names = re.findall(NAME, call[1])
            arguments = [scope.read(each) for each in statements_in(ModStatement("", call[3], line.places))]
            values.reading.shared["M_"] = values.structure()
            with blaming(line.place):
                formulas = list(map(number_of, values.reading.called(call[2], arguments, len(names), line.place)))
        elif start := ASSIGNMENT.match(line.text):
            names, formulas = [start[1]], [scope.read(line.after(start.end()))]
        else:
            cause = f"there is no {call[2]}.m beside the file" if call else "expected `name = value;`"
            raise DeriveError(f"cannot read this line of steady_state_model: {cause}", line.place)
        for name, formula in zip(names, formulas, strict=True):
            if name in read - written:
                values.note(line.place, f"{name} is set here after it is used, so each run of the block may differ")
            written.add(name)
            if name not in values.of("parameters"):
                known[name] = ledger.add(Assignment(name, line.place, formula))
                continue
            if instruments.keys() & ledger.behind(formula):
                raise DeriveError(f"{name} depends on a planner's instrument: {FROM_RESULTS}", line.place)
            values.set_parameter(name, formula, line.place)
    return known


def _from_function(values: Values, path: Path) -> dict[str, sympy.Symbol]:
    """`[ys, params, check] = f(ys, exo, M_, options_)`, or the older `[ys, check] = f(ys, exo)` with a global M_."""
    place, reading, names = Place(str(path), 1), values.reading, values.of("var")
    start, exogenous = (array([[values.initial.get(n, sympy.S.Zero)] for n in values.of(k)]) for k in ("var", "varexo"))
    reading.shared |= {"M_": values.structure(), "options_": {}, "oo_": {}}
    try:
        with blaming(place):
            levels, *rest = reading.called(path.stem, [start, exogenous, reading.shared["M_"], {}], None, place)
            if rest and any(reading.calibration.real(flag) for flag in entries_of(rest[-1])):
                raise DeriveError("it reports that it found no steady state")
            if len(found := entries_of(levels)) < len(names):
                raise DeriveError("it does not give a value for each variable")
            values.take_parameters(rest[0] if len(rest) == 2 else reading.shared["M_"]["params"], place)
            formulas = dict(zip(names, map(number_of, found), strict=False))
    except DeriveError as error:
        raise DeriveError(f"{error.cause.rstrip('.')}. Otherwise {FROM_RESULTS}", error.place) from None
    entries, known = values.ledger.entries, dict[str, sympy.Symbol]()
    for name, formula in formulas.items():
        is_own = formula in entries and entries[formula].name == name and formula not in values.ledger.current.values()
        known[name] = formula if is_own else values.ledger.add(Assignment(name, place, formula))
    return known


def _from_results(values: Values, path: Path) -> dict[str, sympy.Symbol]:
    place, (parameters, levels) = Place(str(path)), results_in(path)
    if missing := [name for name in values.of("var") if name not in levels]:
        raise DeriveError(f"these are the results of another model: they have no {', '.join(missing[:5])}", place)
    for name in values.of("parameters"):
        if name in parameters:
            values.ledger.current[name] = values.ledger.add(Assignment(name, place, parameters[name]))
    values.note(place, "the parameters take these values, and no longer follow each other")
    return {name: values.ledger.add(Assignment(name, place, levels[name])) for name in values.of("var")}
