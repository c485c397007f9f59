"""The signs that a reader would take for granted: from each parameter's calibration, its name and its place."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction

import sympy

from codegen.latex.symbols import default_tex
from derive.algebra.signs import Range
from derive.analysis.domain import declared_ranges
from derive.analysis.linear.model import LinearModel
from derive.model.model import Model
from derive.model.symbols import Dated

_BELOW_ONE = ("\\beta", "\\rho", "\\delta")
ZERO, ONE = Fraction(0), Fraction(1)


def usual_ranges(linear: LinearModel) -> dict[str, Range]:
    """For each symbol that has no declared range, and no definition that gives it one.

    It keeps its calibrated sign, and may stay at zero if it is there. It is below one if it is calibrated so and is a
    share, a discount factor or a weight on a lag. It is above one if it is calibrated so and a formula divides by its
    excess over one, as by an elasticity's, or a steady-state level is a multiple of that excess.
    """
    model, found = linear.model, {}
    shares, divisors = set(_less_one(model, divides=False)), set(_less_one(model, divides=True))
    divisors |= {name for name in shares if name.lower().startswith(("eps", "vareps"))} | set(_in_levels(model))
    weights = set(_on_lags(model))
    definitions = linear.names.definitions if linear.names else {}
    declared = declared_ranges(linear.setting)
    for name in dict.fromkeys([*declared, *definitions]):
        span = declared.get(name, Range())
        if span.low is not None or span.high is not None or name not in linear.field.sample_point:
            continue
        value, symbol = linear.field.sample_point[name], model.declared.get(name)
        if (calibrated := getattr(symbol, "value", None)) is not None:
            value = calibrated
        elif abs(value) < Fraction(1, 10**5):  # the sample point lies a little off the calibration
            value = ZERO
        tex = getattr(symbol, "tex", None) or default_tex(name)
        is_share = (
            name in shares
            or name in weights
            or tex.lstrip("{").startswith(_BELOW_ONE)
            or name.lower().startswith(("rho", "bet"))
        )
        if name in definitions and (definitions[name].function or not value):
            continue
        if value < 0:
            found[name] = Range(None, ZERO)
        elif value > 1 and name in divisors:
            found[name] = Range(ONE)
        else:
            found[name] = Range(ZERO, ONE if value < 1 and is_share else None, has_low=not value)
    return found


def _less_one(model: Model, divides: bool) -> Iterator[str]:
    """The parameters p for which 1 - p or p - 1 stands in the model; if it `divides`, in a denominator."""
    formulas = [side for equation in model.equations for side in (equation.left, equation.right)]
    formulas += [parameter.formula for parameter in model.derived.values() if parameter.formula is not None]
    for formula in formulas:
        sums = (p.base for p in formula.atoms(sympy.Pow) if p.exp.is_negative) if divides else formula.atoms(sympy.Add)
        yield from (name for total in sums for name in _beside_one(total))


def _beside_one(total: sympy.Expr) -> Iterator[str]:
    weights = total.as_coefficients_dict()
    yield from (str(s) for s, c in weights.items() if s.is_Symbol and c == -weights.get(sympy.S.One, 0))


def _in_levels(model: Model) -> Iterator[str]:
    levels = [*model.steady_state.values(), *(p.formula for p in model.derived.values() if p.steady_of)]
    yield from (name for level in levels for factor in sympy.Mul.make_args(level) for name in _beside_one(factor))


def _on_lags(model: Model) -> Iterator[str]:
    """The parameters that alone multiply a lagged variable or are its power, as those of habit and indexation do."""
    for node in (
        node for equation in model.equations for kind in (sympy.Mul, sympy.Pow) for node in equation.atoms(kind)
    ):
        parts = [part.as_coeff_Mul()[1] for part in node.args if not part.is_Number]
        if len(parts) == 2 and any(isinstance(part, Dated) and part.offset.is_negative for part in parts):
            yield from (str(part) for part in parts if part.is_Symbol)
