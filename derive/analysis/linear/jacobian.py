"""The first-order terms as plain derivatives of the equations, in which a variable's name is its steady state.

Nothing is expanded or cancelled, so this reaches any model, and no formula reads 0/0 unless an equation does.
"""

from __future__ import annotations

from collections.abc import Mapping

import sympy

from derive.analysis.linear.pencil import Entry
from derive.analysis.steady_state.newton import static_form
from derive.model.equation import Equation
from derive.model.functions import raised, rebuilt, written_out
from derive.model.model import Model
from derive.model.symbols import Dated, Declared, Expectation, Variable

Whole = Mapping[sympy.Expr, sympy.Expr]


def plain(formula: sympy.Expr, whole: Whole) -> sympy.Expr:
    """At the steady state, with sums written out and every name an ordinary symbol."""
    formula = static_form(written_out(formula, whole))
    return rebuilt(formula, {symbol: sympy.Symbol(symbol.name) for symbol in formula.atoms(Declared)})


def dynamic(formula: sympy.Expr, dated: dict[str, Entry]) -> sympy.Expr:
    """As `plain`, for a formula with no sums, but with a symbol for each dated level, which is added to `dated`."""
    if isinstance(formula, Dated):
        dated[name := f"{formula.name}@{formula.offset}"] = formula.name, int(formula.offset)
        return sympy.Symbol(name)
    if not formula.has(Dated):
        return plain(formula, {})
    if isinstance(formula, Expectation):
        return sympy.Function("expected")(dynamic(formula.args[1], dated), formula.offset)
    arguments = [dynamic(argument, dated) for argument in formula.args]
    return raised(*arguments) if formula.is_Pow else formula.func(*arguments)


def slopes(node: sympy.Expr, known: dict[sympy.Expr, dict[Dated, sympy.Expr]]) -> dict[Dated, sympy.Expr]:
    """All the derivatives in one pass, which SymPy's `diff` would make once for each variable."""
    if isinstance(node, Dated):
        return {node: sympy.S.One}
    if isinstance(node, Expectation):
        return slopes(node.args[1], known)
    if node not in known:
        terms: dict[Dated, list[sympy.Expr]] = {}
        for n, argument in enumerate(node.args):
            if inner := slopes(argument, known):
                weight = _partial(node, n)
                for dated, slope in inner.items():
                    terms.setdefault(dated, []).append(weight * slope)
        known[node] = {dated: sympy.Add(*parts) for dated, parts in terms.items()}
    return known[node]


def _partial(node: sympy.Expr, n: int) -> sympy.Expr:
    if node.is_Add:
        return sympy.S.One
    if node.is_Mul:
        return sympy.Mul(*node.args[:n], *node.args[n + 1 :])
    if node.is_Pow:
        return node * sympy.log(node.base) if n else node.exp * node.base ** (node.exp - 1)
    return node.fdiff(n + 1)


def dated_slopes(model: Model, equation: Equation, whole: Whole) -> dict[Entry, tuple[sympy.Expr, sympy.Expr]]:
    """The derivative of the left side less the right in each dated level, and that of the level in its deviation.

    They come in the model's order. A future shock is left out, as its expectation is zero.
    """
    order, found = [*model.variables, *model.shocks], {}
    for dated, slope in slopes(written_out(equation.left - equation.right, whole), {}).items():
        symbol = dated.args[0]
        if isinstance(symbol, Variable) or dated.offset <= 0:
            unit = dated if isinstance(symbol, Variable) and symbol.in_logs else sympy.S.One
            found[dated.name, int(dated.offset)] = slope, unit
    return {key: found[key] for key in sorted(found, key=lambda key: (order.index(key[0]), key[1]))}


def jacobian(model: Model, whole: Whole) -> list[dict[Entry, sympy.Expr]]:
    """For each equation, the coefficient on each deviation in its left side less its right."""
    rows = (dated_slopes(model, equation, whole) for equation in model.equations)
    return [{key: c for key, (slope, unit) in row.items() if (c := plain(slope * unit, {})) != 0} for row in rows]
