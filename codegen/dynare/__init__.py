"""A nonlinear model as a Dynare .mod file."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar

import sympy

from codegen.infix import Infix
from codegen.templates import one_line, templates

# Words that Dynare's parser or the Octave code that it writes would take as their own. Dynare ignores their case.
RESERVED = """
    abs acos acosh adl asin asinh atan atanh break case catch cbrt check constants continue corr cos cosh diff do
    else elseif end endval erf erfc estimation exp expectation for forecast function global histval if inf initval
    ln log log10 max min model nan normcdf normpdf otherwise parameters params periods persistent resid return
    shocks sign simul sin sinh sqrt stderr steady steady_state switch tan tanh try until values var varexo varobs
    while ys_ m_ oo_ options_ exo_ info order identification save load clear
"""


@dataclass(frozen=True)
class DynareModel:
    """Sums are already written out. `meanings` lists every name."""

    title: str
    command: str
    variables: Sequence[str]
    shocks: Sequence[str]
    parameters: Mapping[str, sympy.Expr]
    later: Sequence[str]  # parameters that the steady state sets
    meanings: Mapping[str, str]
    equations: Sequence[tuple[str, str, sympy.Expr, sympy.Expr]]  # name, "static" or "dynamic" or "", and sides
    steady_state: Sequence[tuple[str, sympy.Expr]]  # assignments in order: variables, parameters and temporaries
    starting_values: Mapping[str, sympy.Expr]  # for a steady state with no closed form
    covariance: Mapping[tuple[str, str], sympy.Expr]
    solvable: bool


class DynarePrinter(Infix):
    power = "^"
    functions: ClassVar[dict[str, str]] = {
        "power": "(({0})^({1}))",
        "max": "max({0}, {1})",
        "min": "min({0}, {1})",
        "greater": "({0} > {1})",
        "equal": "({0} == {1})",
    }

    def __init__(self, names: Sequence[str]) -> None:
        super().__init__()
        self._names = {name: name for name in names}
        for name in names:
            while name.lower() in RESERVED.split() and self._names[name] in names:
                self._names[name] += "_v"

    def symbol(self, name: str) -> str:
        return self._names[name]

    def expectation(self, offset: sympy.Expr, inside: sympy.Expr) -> str:
        return f"EXPECTATION({offset})({self(inside)})"

    def steady(self, name: str) -> str:
        return f"STEADY_STATE({self.symbol(name)})"


def render(model: DynareModel) -> str:
    printer = DynarePrinter(list(model.meanings))
    has_expectations = any(
        "EXPECTATION(" in printer(side) for *_, left, right in model.equations for side in (left, right)
    )
    template = templates("dynare").get_template("model.mod.j2")
    return template.render(model=model, write=printer, text=_text, has_expectations=has_expectations)


def _text(words: str) -> str:
    """Without the quotes, macros and comment marks that would take text out of a string or a comment."""
    return re.sub(r"""['"@\\$%]|/[/*]|\*/""", " ", one_line(words))
