"""A model as a standalone, vectorised NumPy module. docs/solvers.md gives the methods."""

from __future__ import annotations

import json
import textwrap
from collections.abc import Iterable, Mapping

import sympy

from codegen.infix import Infix
from codegen.numpy.inline import PUBLIC, SLOTS, inlined
from codegen.numpy.printer import WIDTH, NumpyPrinter, magnitude
from codegen.solver.adjoints import Adjoints
from codegen.solver.layout import Layout
from codegen.solver.module import Counts, Entry, Module
from codegen.templates import one_line, templates

LONGEST_DOCUMENTED = 2500  # characters of the formulas in one docstring


def render(module: Module, library: tuple[str, str] | None = None) -> str:
    """`library` is the file of the compiled code that it should call, and the prefix of that code's names."""
    printer, counts = NumpyPrinter(module), module.closed and module.closed.counts
    text = (
        templates("numpy")
        .get_template("module.py.j2")
        .render(
            module=module,
            closed=module.closed,
            counts=None if module.has_unit_root else counts,
            program=None if module.has_unit_root else module.closed and module.closed.program,
            sizes=_sizes(module, counts) if counts else None,
            layout=Layout(module),
            adjoints=Adjoints(module),
            library=library,
            code=printer,
            slots=SLOTS,
            quote=json.dumps,
            literal=lambda value: repr(value) if isinstance(value, bool) else json.dumps(value),
            text=_text,
            dated=_dated,
            pairs=lambda entries: f"[{', '.join(f'({json.dumps(name)}, {date})' for name, date in entries)}]",
            documented=_documented,
        )
    )
    return inlined(text, PUBLIC if module.estimation is not None else PUBLIC[:1])


def _dated(entry: Entry) -> str:
    return Infix().dated(entry[0], sympy.Integer(entry[1]))


def _sizes(module: Module, counts: Counts) -> list[sympy.Expr] | None:
    """For each polynomial and guard, a bound on its error in units of rounding, if all are plain polynomials."""
    found = []
    for group in (*counts.polynomials, *([guard] for guard in (*counts.firm, *counts.soft)), *counts.shadows):
        parts = [magnitude(formula, module.parameters) for formula in group]
        known = [part for part in parts if part is not None]
        if len(known) < len(parts):
            return None
        found.append(
            sympy.Mul(
                max(n for _, n in known) + 4 * len(group), sympy.Add(*(size for size, _ in known)), evaluate=False
            )
        )
    return found


def _documented(formulas: Mapping[str, sympy.Expr] | Iterable[tuple[str, sympy.Expr]]) -> str:
    """The end of a docstring, with the formulas if they are short."""
    lines = [
        line
        for name, formula in dict(formulas).items()
        for line in textwrap.wrap(
            f"{name} = {Infix()(formula)}", WIDTH, initial_indent=" " * 8, subsequent_indent=" " * 12
        )
    ]
    return "\n\n" + "\n".join(lines) + "\n    " if 0 < sum(map(len, lines)) <= LONGEST_DOCUMENTED else ""


def _text(words: str) -> str:
    """A user's text for a docstring or a comment."""
    return one_line(words).replace("\\", "\\\\").replace('"', '\\"')
