"""The symbols of a model, each introduced before its first use."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import sympy

from codegen.blocks import Prose
from codegen.latex.symbols import default_tex
from derive.analysis.steady_state.targets import STILL
from derive.export.appendix.working import Working, in_columns
from derive.model.equation import Equation
from derive.model.model import Model
from derive.model.problem import Problem
from derive.model.symbols import Declared, Parameter, Shock, Steady, Variable, t
from derive.results.base import listed
from derive.results.notation import Notation

KINDS = {"variable": Variable, "innovation": Shock, "parameter": Parameter}
LONGEST_ROW = 52  # characters of two meanings side by side


def introduce(
    working: Working,
    model: Model,
    problems: Sequence[Problem],
    notation: Notation,
    shown: Callable[[sympy.Expr], sympy.Expr],
) -> None:
    """A table of the symbols that have a meaning, and a list of the others."""
    symbols = {name: symbol for name, symbol in model.declared.items() if not is_a_step(symbol, model)}
    for problem in problems:
        symbols |= {s.name: s for s in _symbols_of(problem, notation) if s.name not in symbols}
    symbols |= {name: Parameter(name, meaning=symbols[name].meaning) for name in model.unsolved}
    entries: list[list[Prose]] = []
    words: list[str | sympy.Expr] = []
    for word, kind in KINDS.items():
        own = {s: s if kind is Parameter else shown(s[t]) for s in symbols.values() if isinstance(s, kind)}
        entries += [[[written], [symbol.meaning]] for symbol, written in own.items() if symbol.meaning]
        if bare := [[written] for symbol, written in own.items() if not symbol.meaning]:
            other, verb = "other " * (len(bare) < len(own)), "s are" if len(bare) > 1 else " is"
            words += [f"The {other}{word}{verb} ", *listed(bare), ". "]
    if entries:
        widths = [len(str(meaning[0])) for _, meaning in entries]
        half = (len(widths) + 1) // 2
        is_wide = max(widths[:half]) + max(widths[half:], default=0) > LONGEST_ROW
        working.say("The table lists the symbols.")
        working.blocks.append(in_columns([["symbol"], ["meaning"]], entries, 2 - is_wide, "l"))
    has_stars = any(each.args[0].name not in model.unsolved for e in model.equations for each in e.atoms(Steady))
    words += ["A star marks a value in the steady state. "] * has_stars
    words += ["A stock has the date on which it is chosen."] * bool(problems)
    if words:
        working.say(*words)


def _symbols_of(problem: Problem, notation: Notation) -> list[Declared]:
    """Those that stand in a problem. They and its multipliers get their places in the `notation`."""
    equations = (*problem.constraints, *filter(None, [problem.lagrangian.value]))
    parts = [problem.objective, *(side for equation in equations for side in (equation.left, equation.right))]
    found = sorted({symbol for part in parts for symbol in part.atoms(Declared)}, key=lambda s: (s.place, s.name))
    for symbol in found:
        notation.add(symbol.name, [symbol.tex or default_tex(symbol.name)])
    for multiplier in problem.lagrangian.multipliers.values():
        notation.add_multiplier(multiplier.name)
    return found


def moving(model: Model) -> list[Equation]:
    """Its equations, without those that only hold a parameter still."""
    return [e for e in model.equations if e.name not in map(STILL.format, model.unsolved)]


def parts_of(parameter: Parameter) -> set[Parameter]:
    return set() if parameter.formula is None else set(parameter.formula.free_symbols)


def rests_on_levels(parameter: Parameter) -> bool:
    """Whether its definition holds a steady-state value."""
    return bool(parameter.steady_of) or (parameter.defined and any(map(rests_on_levels, parts_of(parameter))))


def is_a_step(symbol: Declared, model: Model) -> bool:
    """Whether it is a steady-state value, or only a step on the way to one."""
    if not (isinstance(symbol, Parameter) and symbol.defined):
        return False
    used = {p for equation in (*model.equations, *model.static) for p in equation.atoms(Parameter)}
    for parameter in reversed(model.derived.values()):
        used |= parts_of(parameter) if parameter in used and not rests_on_levels(parameter) else set()
    return bool(symbol.steady_of) or symbol not in used
