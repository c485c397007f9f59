"""MATLAB's lines in a file. One is skipped only if it is known to change nothing; nothing is ever run."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import sympy

from derive.errors import DeriveError, Place
from derive.model.dynare.assignments import Assignment
from derive.model.dynare.macro import blaming
from derive.model.dynare.octave.data_files import variables_in
from derive.model.dynare.octave.syntax import lines_of
from derive.model.dynare.options import SOLVING
from derive.model.dynare.statements import NAME, ModStatement, statements_in
from derive.model.dynare.values import ASSIGNMENT, Values
from derive.trust import before_reading

CHANGES = re.compile(r"set_param_value|M_\.params\s*(\([^=]*\))?\s*=(?!=)|M_\s*=(?!=)")
DEEPEST_SCRIPT = 5
_OPENS = ("if", "for", "parfor", "while", "switch", "try")
_CLOSES = ("end", "endif", "endfor", "endwhile", "endswitch", "end_try_catch")
_BRANCHES = ("else", "elseif", "case", "otherwise", "catch")
_UNFOLLOWED = "this MATLAB line sets parameters in a way that Derive cannot follow"
_HARMLESS = """
    close clc disp display fprintf sprintf warning format tic toc addpath rmpath figure
    plot subplot title xlabel ylabel legend hold grid axis print saveas save diary more pause rng randn rand global pkg
    set_dynare_seed assert error mkdir write_latex_definitions write_latex_parameter_table write_latex_prior_table
    collect_latex_files dynare_version set drawnow echo beep clear clearvars
"""
_SET_VALUE = re.compile(rf"""set_param_value\s*\(\s*['"]({NAME})['"]\s*,(.*)\)\s*\Z""", re.DOTALL)
_FIELD = re.compile(r"(M_|oo_|options_)\s*\.\s*(\w+)([^=]*)=(?!=)")
_TARGET = re.compile(r"(\[[^\]]*\]|[\w.]+\s*([({].*?[)}][\w.]*)?)\s*(\.?[-+*/^]?=(?!=)|\+\+|--)|(\+\+|--)\w+")
_LABELS = re.compile(r"\w+_names_(tex|long)|[df]name|bvar")


def follow(values: Values, line: ModStatement, folder: Path, depth: int = 0) -> None:
    """Make the changes that a line makes, or note or refuse it."""
    for statement in statements_in(line):
        word = re.split(r"\W", statement.text)[0]
        setting = _SET_VALUE.match(statement.text)
        if word in (*_OPENS, *_BRANCHES, *_CLOSES):
            values.depth = max(0, values.depth + (word in _OPENS) - (word in _CLOSES))
            if CHANGES.search(statement.text):
                raise DeriveError(_UNFOLLOWED, statement.place)
            _forget(values, re.findall(rf"({NAME})[\w.]*\s*(?:\([^=]*\))?\s*=(?!=)", statement.text), statement.place)
        elif word == "return" and depth:
            raise DeriveError("a return from a script is not followed", statement.place)
        elif setting and setting[1] in values.of("parameters"):
            formula = ModStatement("", statement.text[: setting.end(2)], statement.places).after(setting.start(2))
            value = values.assigned(setting[1], formula, matlab=True)
            values.ledger.current[setting[1]] = values.workspace[setting[1]] = value
        elif ((field := _FIELD.match(statement.text)) and _field(values, field, statement.after(field.end()))) or (
            word == "load" and not values.depth and _load(values, statement)
        ):
            continue
        elif CHANGES.search(statement.text):
            raise DeriveError(_UNFOLLOWED, statement.place)
        elif not _script(values, statement, folder, depth):
            _other(values, statement, word)


def follow_loop(values: Values, statements: Sequence[ModStatement]) -> int:
    """Follow a loop over the parameters' names, if these statements start with one; how many it takes up."""
    lines: list[ModStatement] = []
    depth = 0
    for line in statements if re.match(r"for\b.*(M_\.param|ParameterNumber|NumberOfPar)", statements[0].text) else ():
        if line.word or values.depth:
            return 0
        lines.append(line)
        words = [re.split(r"\W", statement.text)[0] for statement in statements_in(line)]
        if not (depth := depth + sum((word in _OPENS) - (word in _CLOSES) for word in words)):
            break
    if not any(CHANGES.search(each.text) or "M_.params(" in each.text for each in lines):
        return 0
    values.reading.shared["M_"] = (scope := values.scope()).pop("M_")
    values.reading.run(lines, scope)
    values.take_parameters(values.reading.shared["M_"]["params"], lines[0].place)
    _keep(values, scope, lines[0].place)
    return len(lines)


def _keep(values: Values, scope: Mapping[str, Any], place: Place) -> None:
    for name, value in scope.items():
        if not isinstance(value, sympy.Expr):
            values.arrays[name] = value
            values.workspace.pop(name, None)
        elif value != values.workspace.get(name):
            values.arrays.pop(name, None)
            values.workspace[name] = values.ledger.add(Assignment(name, place, value))


def _load(values: Values, statement: ModStatement) -> bool:
    """Take the variables of a data file beside the model; false if there is none."""
    name, *wanted = re.findall(r"[^\s(),'\"]+", statement.text)[1:] or [""]
    path = next((p for p in (values.folder / name, values.folder / f"{name}.mat") if p.is_file()), None)
    if path is None or ("(" in statement.text and "'" not in statement.text):
        return False
    with blaming(statement.place):
        before_reading(path, values.folder)
    try:
        found = {key: value for key, value in variables_in(path).items() if key in wanted or not wanted}
    except DeriveError as error:
        _forget(values, [*values.workspace, *values.arrays], statement.place)
        values.note(statement.place, f"nothing is loaded from {error}")
        values.opaque = f"line {statement.place.line} loads {path.name}, but {error.cause}"
        return True
    if found.keys() & {"M_", "oo_", "options_"}:
        raise DeriveError(f"this replaces the model or its results: give --steady-state {path.name}", statement.place)
    values.note(statement.place, f"reads {path}")
    _keep(values, found, statement.place)
    return True


def _field(values: Values, field: re.Match[str], formula: ModStatement) -> bool:
    """An assignment to a part of `M_`, `oo_` or `options_`; false for one to parameters that cannot be followed."""
    owner, name, rest = field[1], field[2], field[3].strip()
    indices = [int(n) - 1 for n in re.findall(r"\d+", rest)] if re.fullmatch(r"\([\d\s,]*\)", rest) else []
    kind = {"params": "parameters", "Sigma_e": "varexo", "steady_state": "var", "exo_steady_state": "varexo"}.get(name)
    names = values.of(kind or "")
    indices = [0] * (1 + (name == "Sigma_e")) if not rest and len(names) == 1 else indices
    chosen = [names[n] for n in indices if 0 <= n < len(names)]
    if kind and len(chosen) == len(indices) == 1 + (name == "Sigma_e"):
        value = values.assigned(f"the size of {chosen[0]}" if chosen[1:] else chosen[0], formula, matlab=True)
        if chosen[1:]:
            values.covariance[min(chosen), max(chosen)] = value
        else:
            (values.ledger.current if name == "params" else values.initial)[chosen[0]] = value
    elif name == "params":
        return False
    elif name == "qz_criterium" and not values.depth:
        values.set_radius(formula)
    elif name == "loglinear":
        values.note(formula.place, "this line sets loglinear; for logs here, add --logs")
    elif not (name.lower() in SOLVING.split() if owner == "options_" else _LABELS.fullmatch(name)):
        values.note(formula.place, f"this change to {owner}.{name} is not followed")
    return True


def _script(values: Values, statement: ModStatement, folder: Path, depth: int) -> bool:
    """Follow a script beside the file, if the statement is its name. A function there must not set parameters."""
    for word in dict.fromkeys(re.findall(NAME, re.sub(r"'[^']*'", "", statement.text))):
        if word in values.workspace or not (path := folder / f"{word}.m").is_file():
            continue
        with blaming(statement.place):
            before_reading(path, folder)
        text = "\n".join(line.text for line in lines_of(path))
        if statement.text.strip() == word and depth < DEEPEST_SCRIPT and not re.search(r"(?m)^\s*function\b", text):
            values.note(statement.place, f"follows the assignments in {path}")
            values.reading.files.add(path)
            for line in lines_of(path):
                follow(values, line, folder, depth + 1)
            return True
        if CHANGES.search(text):
            raise DeriveError(f"{path.name} sets parameters in a way that Derive cannot follow", statement.place)
    return False


def _other(values: Values, statement: ModStatement, word: str) -> None:
    if (start := ASSIGNMENT.match(statement.text)) and word not in ("oo_", "options_"):
        before = values.arrays.get(start[1])
        values.workspace[start[1]] = values.assigned(start[1], statement.after(start.end()), matlab=True)
        if values.arrays.get(start[1]) is before:
            values.arrays.pop(start[1], None)
        return
    if word in _HARMLESS.split() or not re.match(r"[A-Za-z_\[]|\+\+|--", statement.text):
        return
    if wholesale := word in ("load", "eval", "evalin", "evalc", "run", "assignin"):
        values.opaque = f"line {statement.place.line} may make it in MATLAB"
    target = _TARGET.match(statement.text)
    targets = re.findall(NAME, target[0]) if target and word == "" else [word] if target else []
    _forget(values, [*values.workspace, *values.arrays] if wholesale else targets, statement.place)
    if (not target and statement.text.strip() not in values.workspace) or {"M_", "oo_", "options_"} & {*targets}:
        values.note(statement.place, "this MATLAB line is not run")


def _forget(values: Values, names: Iterable[str], place: Place) -> None:
    """These variables may have changed."""
    for name in sorted({*values.workspace, *values.arrays}.intersection(names)):
        values.arrays.pop(name, None)
        cause = f"this MATLAB line may change {name}, and Derive does not run it"
        values.workspace[name] = values.unknown(name, cause, place)
