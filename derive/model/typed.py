"""A formula that a user types on the command line, in Dynare's syntax and a model's names."""

from __future__ import annotations

import sympy

from derive.errors import DeriveError, Place, unknown
from derive.model.dynare.expressions import Namespace
from derive.model.dynare.statements import ModStatement
from derive.model.equation import Equation
from derive.model.model import Model
from derive.model.symbols import Dated, Parameter, Shock, Steady, placed, t


def _namespace(model: Model) -> Namespace:
    def meaning(name: str, date: int) -> sympy.Expr:
        if name not in model.declared:
            raise unknown("name", name, model.declared)
        symbol = model.declared[name]
        return symbol if isinstance(symbol, Parameter) else symbol[t + date]

    def operator(word: str, date: int, operand: sympy.Expr) -> sympy.Expr:
        if word != "steady_state" or any(isinstance(d.args[0], Shock) for d in operand.atoms(Dated)):
            raise DeriveError(f"{word}(...) cannot stand here")
        return operand.xreplace({dated: Steady(dated.args[0]) for dated in operand.atoms(Dated)})

    return Namespace(model.declared.__contains__, meaning, operator)


def _statement(text: str, option: str) -> ModStatement:
    return ModStatement("", text, [Place(option)] * (text.count("\n") + 1))


def formula(model: Model, text: str, option: str) -> sympy.Expr:
    return _namespace(model).read(_statement(text, option))


def target(model: Model, text: str) -> tuple[str, Equation]:
    """The parameter and the condition of "chi: n = 1/3"."""
    name, colon, condition = (part.strip() for part in text.partition(":"))
    if not colon or "=" not in condition:
        raise DeriveError(f'--target takes a parameter and a condition, as in "chi: n = 1/3", not {text!r}')
    with placed(Place("--target")):
        found = Equation(condition, *_namespace(model).sides(_statement(condition, "--target")))
    model.check_target(model.parameter(name).name, found)
    return name, found
