"""A file's `varobs`, `observation_trends` and options of `estimation`. What is not followed gets a note."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

import sympy

from derive.model.dynare.options import options_in
from derive.model.dynare.statements import NAME, ModStatement
from derive.model.dynare.values import Values
from derive.model.estimation import Estimation

COMMANDS = ("estimation", "calib_smoother")
_STARTS = {"1": "stationary", "2": "wide", "3": "diffuse"}
_COUNTS = ("presample", "first_obs", "prefilter")
_OTHERS = ("heteroskedastic_filter", "conditional_likelihood", "dsge_var", "noconstant", "xls_range")


def estimation_of(values: Values, statements: Sequence[ModStatement]) -> Estimation:
    """As the file's first such command asks. The trends are in the symbols of the ledger."""
    varobs, trends = tuple(dict.fromkeys(_observed(values, statements))), dict(_trends(values, statements))
    if (command := next((s for s in statements if s.word in COMMANDS), None)) is None:
        return Estimation(varobs, trends=trends)
    given = options_in(command.text)
    counts = {name: int(given[name]) for name in _COUNTS if re.fullmatch(r"\d{1,9}", given.get(name, ""))}
    is_diffuse = "diffuse_filter" in given or given.get("kalman_algo") in ("3", "4")
    start = "diffuse" if is_diffuse else _STARTS.get(given.get("lik_init", "1"))
    start = None if start == "wide" and "loglinear" in given else start  # its variance would be that of the logs
    left = [name for name in given if name in _OTHERS or (name in _COUNTS and name not in counts)]
    left += ["lik_init"] if start is None else []
    left += ["order"] if given.get("order", "1") != "1" else []
    for name in left:
        values.note(command.place, f"the likelihood does not follow the option {name}")
    if "nobs" in given or counts.get("first_obs", 1) != 1:
        values.note(command.place, "first_obs and nobs choose the periods: give the likelihood only those")
    flags = bool(counts.get("prefilter")), "loglinear" in given, "logdata" in given
    return Estimation(
        varobs, counts.get("presample", 0), start or "stationary", *flags, counts.get("first_obs", 1), trends
    )


def _observed(values: Values, statements: Sequence[ModStatement]) -> Iterator[str]:
    for statement in (s for s in statements if s.word == "varobs"):
        for name in re.findall(NAME, statement.text):
            if name in values.of("var"):
                yield name
            else:
                values.note(statement.place, f"varobs names {name}, which is no variable")


def _trends(values: Values, statements: Sequence[ModStatement]) -> Iterator[tuple[str, sympy.Expr]]:
    for line in (line for s in statements if s.word == "observation_trends" for line in s.body):
        if (head := re.match(rf"({NAME})\s*(?=\()", line.text)) and head[1] in values.of("var"):
            yield head[1], values.assigned(f"the trend of {head[1]}", line.after(head.end()))
        else:
            values.note(line.place, "this trend is not followed: expected `variable (slope);`")
