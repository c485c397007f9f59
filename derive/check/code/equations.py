"""A model's equations as they are compared: its own, and the definitions of its parameters."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cache
from itertools import product
from typing import Any

import sympy

from derive.analysis.linear.model import LinearModel
from derive.analysis.setting import Setting
from derive.check.causes import Undecided
from derive.check.code.listing import as_code, tree
from derive.check.latex.paper import Row
from derive.check.latex.tokens import Token
from derive.errors import DeriveError, Place
from derive.model.equation import Equation, as_typed
from derive.model.model import Model, is_linear
from derive.model.symbols import Dated, Parameter, Shock, Steady, shifted, t
from derive.routes.curve import curve_of

LONGEST = 120  # nodes in the formula of a parameter


class Unit(StrEnum):
    """What a paper's variable is in terms of the code's, where they are not the same."""

    LEVEL = "exp({})"  # of a file that writes exp(c) for consumption
    NET = "{} - 1"
    GROSS = "1 + {}"


_INVERSES = {Unit.LEVEL: sympy.log, Unit.NET: lambda x: 1 + x, Unit.GROSS: lambda x: x - 1}


@dataclass(frozen=True, eq=False)
class CodeEquation:
    """`derived` if it is a result of the model, and stands on no one line."""

    name: str
    place: Place
    left: sympy.Expr
    right: sympy.Expr
    derived: bool = False

    def atoms(self, kind: type) -> set[Any]:
        return set(self.left.atoms(kind) | self.right.atoms(kind))

    def written_out(self, keep: Callable[[str], bool]) -> CodeEquation:
        """With the formula of each defined parameter in its place, unless it is to be kept or would be too long."""
        defined = (p for p in self.atoms(Parameter) if p.defined and p.formula is not None and not keep(p.name))
        images = {p: p.formula for p in defined if _length(p) <= LONGEST}
        images.pop(self.left, None)
        if not images:
            return self
        return replace(self, left=self.left.xreplace(images), right=self.right.xreplace(images)).written_out(keep)

    def substituted(self, definitions: Iterable[CodeEquation]) -> CodeEquation:
        """With the right side of each definition in place of the variable on its left, at every date."""
        pairs = product(self.atoms(Dated), definitions)
        images = {d: shifted(e.right, d.offset - e.left.offset) for d, e in pairs if d.name == e.left.name}
        return replace(self, left=self.left.xreplace(images), right=self.right.xreplace(images))

    def unscaled(self, keep: Callable[[str], bool]) -> CodeEquation:
        """Without a parameter that only multiplies a shock, which a paper often leaves in the shock's variance."""
        products = (each.args for each in self.atoms(sympy.Mul) if len(each.args) == 2)
        pairs = (pair for args in products for pair in (args, args[::-1]))
        scaled = ((a, b) for a, b in pairs if isinstance(a, Parameter) and isinstance(b, Dated))
        images = {a * b: b for a, b in scaled if isinstance(b.args[0], Shock) and not keep(a.name)}
        return replace(self, left=self.left.xreplace(images), right=self.right.xreplace(images))

    def in_units(self, units: Mapping[str, Unit]) -> CodeEquation:
        """With each of some variables in terms of the paper's."""
        own = (d for d in self.atoms(Dated) | self.atoms(Steady) if d.args[0].name in units)
        images = {d: _INVERSES[units[d.args[0].name]](d) for d in own}
        return replace(self, left=self.left.xreplace(images), right=self.right.xreplace(images))

    def __str__(self) -> str:
        with suppress(Undecided):
            steady = {each.args[0].name for each in self.atoms(Steady)}
            return " = ".join(as_code(tree(side), steady) for side in (self.left, self.right))
        return f"{as_typed(self.left)} = {as_typed(self.right)}"


@cache
def _length(value: sympy.Basic) -> int:
    """In nodes, with every definition written out."""
    if isinstance(value, Parameter) and value.defined and value.formula is not None:
        return _length(value.formula)
    return 1 + sum(map(_length, value.args))


def is_in_deviations(model: Model) -> bool:
    """Whether it is meant to be linear, though a slip or two may have made it otherwise."""
    return sum(map(is_linear, model.equations)) >= 0.9 * len(model.equations) and not model.logged


def code_equations(model: Model) -> list[CodeEquation]:
    """Its equations, the definitions of its parameters, and the first form of its Phillips curve."""
    found = [CodeEquation(e.name, e.place, e.left, e.right) for e in model.equations]
    found += [
        CodeEquation(name, p.place, p, p.formula, derived=True)
        for name, p in model.derived.items()
        if p.formula is not None and p.steady_of is None
    ]
    return [*found, *_curve(model)]


def _curve(model: Model) -> Iterator[CodeEquation]:
    if model.phillips is None or any(parameter.domain.integer for parameter in model.parameters.values()):
        return
    held = {model.trend.name: model.trend.value} if model.trend and model.trend.value is not None else {}
    with suppress(DeriveError):
        linear, declared = LinearModel(Setting(model, held, {})), model.declared
        curve = curve_of(linear, next(iter(linear.derivation.forms)))
        total = sympy.Add(
            *(e.coefficient.doit() * declared[e.variable][t + e.first] for e in curve.terms if not e.formed)
        )
        total = total.xreplace({s: declared[s.name] for s in total.atoms(sympy.Symbol) if s.name in model.parameters})
        yield CodeEquation("Phillips curve", model.place, declared[curve.subject][t], total, derived=True)


def row_of(equation: Equation | CodeEquation) -> Row:
    """As a report names and shows it."""
    first = Token("=", equation.place.file, equation.place.line or 0)
    return Row(
        [], None, [], first, code=str(CodeEquation(equation.name, equation.place, equation.left, equation.right))
    )
