"""The opening of a model's chapter: its symbols, its objectives and its equations."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction

import sympy

from codegen.blocks import Block, Formula, Number, Paragraph, Prose, Table
from codegen.latex import slug
from codegen.nodes import Name
from derive.analysis.setting import Setting
from derive.model.equation import Equation
from derive.results.arranged import readable
from derive.results.base import decimal, listed
from derive.results.linearization import equation_labels
from derive.results.notation import Notation


def primitives(setting: Setting, notation: Notation) -> list[Block]:
    model = setting.model
    rows: list[list[Prose]] = []
    for name, symbol in model.declared.items():
        value = setting.points.get(name, getattr(symbol, "value", None))
        cell = [] if value is None else [Number(name, _short(value))]
        if not getattr(symbol, "steady_of", None) and (cell or symbol.meaning):
            rows.append([[sympy.Symbol(name)], [symbol.meaning], cell])
    table = Table([["symbol"], ["meaning"], ["calibration"]], rows, "llr")
    if not any(row[1][0] for row in rows):
        table = Table(table.header[::2], [row[::2] for row in rows], "lr")
    blocks: list[Block] = [table] * bool(rows)
    for problem in dict.fromkeys(equation.origin for equation in model.equations if equation.origin):
        controls = listed([[control] for control in problem.controls])
        results = listed([[f"[{e.name}]"] for e in model.equations if e.origin is problem])
        blocks.append(Paragraph([f"The {problem.name} chooses ", *controls, " to solve"]))
        blocks.append(
            Formula(
                _maximum(problem.controls, notation),
                readable(problem.objective),
                f"objective:{slug(problem.name)}",
                sign="",
            )
        )
        blocks += [Paragraph(["subject to"]), *map(_formula, problem.constraints)] if problem.constraints else []
        blocks.append(Paragraph(["Its first-order conditions give ", *results, " below."]))
    labels = equation_labels([equation.name for equation in model.equations])
    return [
        *blocks,
        Paragraph(["Everything below is derived from these equations. A star marks a steady-state value."]),
        *(_formula(equation, labels[equation.name]) for equation in model.equations),
    ]


def _formula(equation: Equation, label: str = "") -> Formula:
    return Formula(readable(equation.left), readable(equation.right), label, [f"[{equation.name}]"])


def _maximum(controls: Iterable[sympy.Expr], notation: Notation) -> Name:
    return Name("max", rf"\max_{{{', '.join(map(notation.latex.printer, controls))}}}")


def _short(value: Fraction) -> str:
    """A decimal if a short one is exact, or else a short fraction."""
    if (value * 10**6).denominator == 1 and value.denominator > 4:
        return decimal(value, 6).rstrip("0")
    return str(value) if len(str(value)) < 6 else decimal(value)
