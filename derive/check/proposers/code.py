"""A model's equations as trees like a paper's, so that the one can be a premise for the other."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import sympy

from codegen.latex.printer import default_tex
from derive.analysis.linear.model import LinearModel
from derive.analysis.setting import Setting
from derive.check.causes import Undecided
from derive.check.latex.syntax import Node, Op, number
from derive.errors import DeriveError, Place
from derive.model.model import Model
from derive.model.symbols import Dated, Declared, Expectation, Parameter, Steady, t
from derive.results.curve import Curve

Naming = Callable[[str, int | None], Node]  # from a name and a date; a steady state has a variable's name and no date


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
        """With the formula of each defined parameter in its place, unless it is to be kept."""
        images = {
            p: p.formula for p in self.atoms(Parameter) if p.defined and not keep(p.name) and p.formula is not None
        }
        images.pop(self.left, None)
        if not images:
            return self
        return replace(self, left=self.left.xreplace(images), right=self.right.xreplace(images)).written_out(keep)

    def in_levels(self, logged: set[str]) -> CodeEquation:
        """For a file that writes exp(c) for consumption."""
        images = {d: sympy.log(d) for d in self.atoms(Dated) | self.atoms(Steady) if d.args[0].name in logged}
        return replace(self, left=self.left.xreplace(images), right=self.right.xreplace(images))

    def __str__(self) -> str:
        text = f"{self.left} = {self.right}".replace("**", "^").replace("[t]", "")
        return re.sub(r"\[t ([-+]) (\d+)]", r"(\1\2)", text)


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
        curve = Curve.of(linear, next(iter(linear.derivation.forms)))
        total = sympy.Add(
            *(e.coefficient.doit() * declared[e.variable][t + e.first] for e in curve.terms if not e.formed)
        )
        total = total.xreplace({s: declared[s.name] for s in total.atoms(sympy.Symbol) if s.name in model.parameters})
        yield CodeEquation("Phillips curve", model.place, declared[curve.subject][t], total, derived=True)


def spellings(symbol: Declared) -> list[str]:
    """How a paper may write it, the likeliest first."""
    joined = re.sub(r"(?<=[a-z]{3})(?=\d+$)", "_", symbol.name)
    found = [*filter(None, [symbol.tex]), default_tex(symbol.name), default_tex(joined)]
    return list(dict.fromkeys(re.sub(r"\\mathit|_\{?t}?$", "", tex) for tex in found))


def tree(value: sympy.Basic, named: Naming) -> Node:
    """Raises Undecided for a sum, or a function that a paper's tree has no node for."""
    if isinstance(value, Dated) and value.offset.is_Integer:
        return named(value.name, int(value.offset))
    if isinstance(value, Steady | Parameter):
        return named(value.args[0].name if value.args else value.name, None)
    if value.is_Rational:
        size = Node(Op.DIVIDE, (number(abs(value.p)), number(value.q)))
        return Node(Op.NEGATE, (size,)) if value.p < 0 else size
    if isinstance(value, Expectation):
        return tree(value.args[1], named)
    if value is sympy.E or isinstance(value, sympy.exp | sympy.log):
        return Node(
            Op.FUNCTION, (tree((*value.args, sympy.S.One)[0], named),), "log" if isinstance(value, sympy.log) else "exp"
        )
    if value.is_Add or value.is_Mul or value.is_Pow:
        op = Op.ADD if value.is_Add else Op.MULTIPLY if value.is_Mul else Op.POWER
        return Node(op, tuple(tree(argument, named) for argument in value.args))
    raise Undecided("it has a sum or a special function")


def dated(symbol: Node, date: int) -> Node:
    """A paper's symbol at another date."""
    when = f"t{date:+}".removesuffix("+0")
    subscript, count = re.subn(r"(?<![a-z\\]{2})t([-+]\d+)?(?![a-z])", when, symbol.subscript, count=1)
    return replace(symbol, subscript=subscript if count else when, args=())
