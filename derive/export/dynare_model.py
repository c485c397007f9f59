"""The nonlinear model in the terms that Dynare reads: sums written out, and expectations implicit."""

from __future__ import annotations

import sympy

from codegen import dynare
from derive.algebra.shorten import Shortener
from derive.analysis.linear import LinearModel
from derive.analysis.pencil import Pencil
from derive.analysis.responses import policy
from derive.analysis.setting import Setting
from derive.analysis.steady import SteadyState
from derive.errors import DeriveError
from derive.model.symbols import Dated, Expectation
from derive.results.steady import chain


def dynare_model(setting: Setting, command: str) -> str:
    model, numeric = setting.model, setting.numeric()
    lengths = {name: numeric.values[name] for name, parameter in model.parameters.items() if parameter.domain.integer}
    whole = {model.parameters[name]: sympy.Integer(int(value)) for name, value in lengths.items()}
    state, pencil = SteadyState(Setting(model, lengths, {})), Pencil.of(LinearModel(numeric))
    try:
        solvable = bool(model.shocks) and policy(pencil) is not None
    except DeriveError:
        solvable = False
    return dynare.render(
        dynare.DynareModel(
            title=model.name + "".join(f", {name} = {value}" for name, value in lengths.items()),
            command=command,
            variables=list(model.variables),
            shocks=list(model.shocks),
            parameters={name: sympy.Rational(numeric.values[name]) for name in model.parameters if name not in lengths},
            meanings={name: symbol.meaning for name, symbol in model.declared.items()},
            equations=[
                (e.name, _implicit(_written_out(e.left, whole)), _implicit(_written_out(e.right, whole)))
                for e in model.equations
            ],
            steady_state=chain(state.links, Shortener(state.field)),
            solvable=solvable,
        )
    )


def _written_out(node: sympy.Expr, whole: dict[sympy.Expr, sympy.Expr]) -> sympy.Expr:
    if isinstance(node, sympy.Sum | sympy.Product):
        *inner, (index, first, last) = node.limits
        body = node.func(node.function, *inner) if inner else node.function
        values = range(int(first.xreplace(whole)), int(last.xreplace(whole)) + 1)
        parts = (_written_out(body, {**whole, index: sympy.Integer(value)}) for value in values)
        return sympy.Add(*parts) if isinstance(node, sympy.Sum) else sympy.Mul(*parts)
    return node.func(*(_written_out(argument, whole) for argument in node.args)) if node.args else whole.get(node, node)


def _implicit(node: sympy.Expr) -> sympy.Expr:
    """Dynare takes the expectation of a whole equation. One that enters linearly can go; any other must stay."""

    def uncertain(part: sympy.Expr) -> bool:
        return any(dated.offset > 0 for dated in part.atoms(Dated))

    if isinstance(node, Expectation):
        return _implicit(node.args[1])
    if node.is_Add or (node.is_Mul and sum(map(uncertain, node.args)) <= 1):
        return node.func(*map(_implicit, node.args))
    return node.replace(lambda part: isinstance(part, Expectation) and not uncertain(part), lambda part: part.args[1])
