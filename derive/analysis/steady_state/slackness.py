"""Which inequalities bind in the steady state.

Complementary slackness is min(multiplier, room) = 0. Each way of making one of the two zero is tried, binding first,
until the other is positive in every inequality. That steady state becomes the starting value, so the equations stay as
they are, and every later step takes the branch that holds there.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import islice, product

import sympy

from derive.analysis.ball_arithmetic import BITS, tidy
from derive.analysis.setting import Setting
from derive.analysis.steady_state.calibrated import CalibratedModel
from derive.errors import DeriveError, Unsolved
from derive.model.equation import Equation
from derive.model.model import Model
from derive.model.restating import Draft
from derive.roots.isolate import precision

MOST_TRIED = 64  # combinations, which is all of them for six inequalities
LEAST_ROOM = 1e-12
BINDS = "the constraint {!r} binds in the steady state, with a multiplier of {:.4g}"
SLACK = "the constraint {!r} is slack in the steady state, by {:.4g}"


def on_its_branch(model: Model, values: Mapping[str, Fraction]) -> tuple[Model, list[str]]:
    """The model with starting values at which every inequality holds, and a sentence on each."""
    if not (inequalities := [equation for equation in model.static if equation.is_slackness]):
        return model, []
    for binding in islice(product((True, False), repeat=len(inequalities)), MOST_TRIED):
        try:
            steady, others = _tried(model, values, dict(zip(inequalities, binding, strict=True)))
        except DeriveError:
            continue
        if min(others) > LEAST_ROOM:
            rows = zip(inequalities, binding, others, strict=True)
            notes = [(BINDS if binds else SLACK).format(equation.name, other) for equation, binds, other in rows]
            return replace(Draft.of(model), guess=steady).model(), notes
    cause = "found no steady state in which it binds with a positive multiplier, and none in which it is slack"
    raise Unsolved(inequalities[0].error(cause).cause, inequalities[0].place)


@precision(BITS)
def _tried(
    model: Model, values: Mapping[str, Fraction], binding: Mapping[Equation, bool]
) -> tuple[dict[str, sympy.Expr], Sequence[float]]:
    """The steady state on one branch, and the multiplier or room of each inequality there."""

    def on_branch(equation: Equation) -> Equation:
        if equation not in binding:
            return equation
        return equation.mapped(lambda side: side.args[binding[equation]] if side is equation.left else side)

    branch = replace(Draft.of(model), static=list(map(on_branch, model.static))).model()
    point = CalibratedModel(Setting(branch, values, {}).numeric())
    others = [point.static.value(equation.left.args[not binds], point.steady) for equation, binds in binding.items()]
    steady = {name: sympy.Rational(tidy(value).limit_denominator(10**15)) for name, value in point.steady.items()}
    return steady, [float(tidy(other)) for other in others]
