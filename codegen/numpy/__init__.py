"""A model as a standalone, vectorised NumPy module."""

from __future__ import annotations

import builtins
import json
import keyword
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import count

import sympy

from codegen.infix import Infix
from codegen.nodes import Name
from codegen.sharing import share
from codegen.templates import one_line, templates

WIDTH = 116
Entries = Mapping[tuple[int, int], sympy.Expr]


@dataclass(frozen=True)
class System:
    """`A E z(+1) = B z`. The first entries of z are `states`; `successors` gives the entry that each becomes."""

    size: int
    states: Sequence[str]
    successors: Sequence[int | None]
    rows: Mapping[str, int]
    a: Entries
    b: Entries


@dataclass(frozen=True)
class Module:
    """`fixed` parameters are built into every formula, `curve_fixed` into the Phillips curve and the polynomial, and
    `system_fixed` into the linear system. `bounds` are (parameter, comparison, number)."""

    title: str
    command: str
    parameters: Mapping[str, float]
    meanings: Mapping[str, str]
    bounds: Sequence[tuple[str, str, float]]
    fixed: Sequence[str]
    curve_fixed: Sequence[str]
    system_fixed: Sequence[str]
    shocks: Sequence[str]
    in_logs: Sequence[str]
    steady_state: Sequence[tuple[str, sympy.Expr]]
    dispersion: str | None
    subject: str | None
    phillips: Mapping[str, sympy.Expr]
    polynomial: Sequence[sympy.Expr]
    system: System


class NumpyPrinter(Infix):
    def __init__(self, names: Sequence[str]) -> None:
        super().__init__()
        self._names = {name: name for name in names}
        for name in names:
            taken = keyword.iskeyword(name) or hasattr(builtins, name) or name in ("np", "p", "l", "I", "O")
            while taken and self._names[name] in names:
                self._names[name] += "_"

    def symbol(self, name: str) -> str:
        return self._names[name]

    def function(self, name: str, argument: sympy.Expr) -> str:
        return f"np.{name}({self(argument)})"

    def integer(self, value: int) -> str:
        return str(value) if value < 2**53 else repr(float(value))


def render(module: Module) -> str:
    printer = NumpyPrinter([*module.parameters, *(name for name, _ in module.steady_state)])

    def statement(start: str, value: sympy.Expr, end: str = "", indent: int = 4) -> str:
        margin, code = " " * indent, printer(value)
        if len(line := f"{margin}{start}{code}{end}") <= WIDTH:
            return line
        rows = textwrap.wrap(code, WIDTH - indent - 4, break_long_words=False, break_on_hyphens=False)
        return "\n".join([f"{margin}{start}(", *(f"{margin}    {row}" for row in rows), f"{margin}){end}"])

    def prepared(formulas: Sequence[sympy.Expr], sharing: bool = True) -> tuple[str, list[sympy.Expr]]:
        """The lines that fetch the parameters and compute the shared pieces, and the formulas that use them."""
        used = set().union(*(formula.free_symbols for formula in formulas))
        lines = [f"    {printer.symbol(n)} = p[{json.dumps(n)}]" for n in module.parameters if sympy.Symbol(n) in used]
        definitions, rest = (
            share(formulas, (Name(f"_s{n}", "") for n in count(1)), smallest=2) if sharing else ([], list(formulas))
        )
        return "".join(
            f"{line}\n" for line in (*lines, *(statement(f"{name.text} = ", v) for name, v in definitions))
        ), rest

    return (
        templates("numpy")
        .get_template("module.py.j2")
        .render(
            module=module,
            system=module.system,
            name=printer.symbol,
            statement=statement,
            prepared=prepared,
            quote=json.dumps,
            text=_text,
            zip=zip,
        )
    )


def _text(words: str) -> str:
    """A user's text for a docstring or a comment."""
    return one_line(words).replace("\\", "\\\\").replace('"', '\\"')
