"""The nonlinear model in the terms that Dynare reads: sums written out, and expectations implicit."""

from __future__ import annotations

from contextlib import suppress
from fractions import Fraction

import sympy

from codegen import dynare
from derive.algebra.shorten import Shortener
from derive.analysis import fallbacks
from derive.analysis.ball_arithmetic import tidy
from derive.analysis.setting import Setting
from derive.analysis.solution.qz import solution
from derive.analysis.steady_state.calibrated import CalibratedModel
from derive.analysis.steady_state.closed_form import ClosedSteadyState
from derive.errors import DeriveError
from derive.model.equation import Equation
from derive.model.functions import written_out
from derive.model.symbols import Dated, Expectation
from derive.results.steady import Chain
from derive.routes.steady import chain


def dynare_model(setting: Setting, command: str) -> str:
    model, numeric = setting.model, setting.numeric()
    lengths = {name: numeric.values[name] for name, parameter in model.parameters.items() if parameter.domain.integer}
    whole = numeric.whole
    linear = fallbacks.at_numbers(numeric)
    try:
        solvable = bool(model.shocks) and bool(solution(linear))
    except DeriveError:
        solvable = False
    known = model.parameters | model.derived
    values = {name: sympy.Rational(numeric.values[name]) for name in known if name in numeric.values.keys() - lengths}
    defined = {name: written_out(parameter.formula, whole) for name, parameter in numeric.definitions.items()}
    steady, starts = _steady_state(numeric, lengths, whole)
    temporaries = {name for name in defined if known[name].steady_of and steady}

    def sides(equation: Equation, tag: str = "") -> tuple[str, str, sympy.Expr, sympy.Expr]:
        left, right = (_implicit(written_out(side, whole)) for side in (equation.left, equation.right))
        return equation.name, tag, left, right

    equations = [sides(e, "" if e.name in {s.name for s in model.static} else "dynamic") for e in model.equations]
    equations += [sides(e, "static") for e in model.static if e.name not in {d.name for d in model.equations}]
    return dynare.render(
        dynare.DynareModel(
            title=model.name + "".join(f", {name} = {value}" for name, value in lengths.items()),
            command=command,
            variables=list(model.variables),
            shocks=list(model.shocks),
            parameters=values | {n: f for n, f in defined.items() if not steady or not known[n].defined},
            later=[name for name in defined if steady and known[name].defined and name not in temporaries],
            meanings={name: symbol.meaning for name, symbol in model.declared.items()},
            equations=equations,
            steady_state=[*((n, f) for n, f in defined.items() if known[n].defined), *steady] if steady else [],
            starting_values=starts,
            covariance={
                pair: size
                for pair, size in model.covariance.items()
                if {p.name for p in size.free_symbols} <= {*values, *defined}
            },
            solvable=solvable,
        )
    )


def _steady_state(
    numeric: Setting, lengths: dict[str, Fraction], whole: dict[sympy.Expr, sympy.Expr]
) -> tuple[Chain, dict[str, sympy.Expr]]:
    """Formulas if there are any, or else starting values that are already the steady state."""
    model = numeric.model
    if fallbacks.is_plain(numeric):
        with suppress(*fallbacks.OUT_OF_REACH):
            state = ClosedSteadyState(Setting(model, lengths, {}))
            return chain(state.links, Shortener(state.field)), {}
    point = CalibratedModel(numeric)
    if model.steady_state.keys() == model.variables.keys():
        return tuple((name, written_out(formula, whole)) for name, formula in model.steady_state.items()), {}
    return (), {name: sympy.Float(sympy.Rational(tidy(value)), 17) for name, value in point.steady.items()}


def _implicit(node: sympy.Expr) -> sympy.Expr:
    """Dynare takes the expectation of a whole equation. One that enters linearly can go; any other must stay."""

    def uncertain(part: sympy.Expr) -> bool:
        return any(dated.offset > 0 for dated in part.atoms(Dated))

    if isinstance(node, Expectation):
        return _implicit(node.args[1])
    if node.is_Add or (node.is_Mul and sum(map(uncertain, node.args)) <= 1):
        return node.func(*map(_implicit, node.args))
    return node.replace(lambda part: isinstance(part, Expectation) and not uncertain(part), lambda part: part.args[1])
