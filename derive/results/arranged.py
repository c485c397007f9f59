"""A model's own formulas, in the order in which a reader expects them."""

from __future__ import annotations

import sympy

from codegen.nodes import replaced
from derive.analysis.stochastic.ergodic import Cov, Mean
from derive.model.symbols import Dated, Expectation


def readable(node: sympy.Expr) -> sympy.Expr:
    """SymPy's order of factors is arbitrary. A reader expects parameters, then variables, then operators."""
    if isinstance(node, Dated) or not node.args:
        return node
    if isinstance(node, sympy.Sum | sympy.Product):
        return node.func(readable(node.function), *node.limits)
    if not node.is_Mul:
        return replaced(node, {argument: readable(argument) for argument in node.args})
    factors = sympy.Mul.make_args(sympy.powsimp(node, combine="exp"))
    order = sorted(
        factors,
        key=lambda f: (
            f.has(Expectation, sympy.Sum, Mean, Cov),
            f.has(Dated),
            not f.is_Number,
            f.as_base_exp()[0].is_Add != f.has(Dated),
        ),
    )
    return sympy.Mul(*map(readable, order), evaluate=False)
