"""Giving names to the pieces that several formulas repeat."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cache

import sympy

from codegen.nodes import replaced


def share(
    formulas: Sequence[sympy.Expr],
    names: Iterator[sympy.Expr],
    *,
    smallest: int,
    least_uses: int = 2,
    functions: bool = False,
    large: float = math.inf,
) -> tuple[list[tuple[sympy.Expr, sympy.Expr]], list[sympy.Expr]]:
    """Definitions, each before its first use, and the formulas in terms of them.

    A sum or power is named if it has `smallest` leaves and is written `least_uses` times, for as long as names last.
    With `functions`, so is a call. One with `large` leaves is named if it is written twice.
    """

    @cache
    def size(node: sympy.Expr) -> int:
        return (sum(map(size, node.args)) or 1) + (functions and node.is_Function)

    uses: Counter[sympy.Expr] = Counter()
    order: list[sympy.Expr] = []

    def visit(node: sympy.Expr) -> None:
        uses[node] += 1
        if uses[node] == 1 or node.is_Mul or (node.is_Pow and node.exp == -1):
            for argument in node.args:
                if not (node.is_Pow and argument is node.exp):
                    visit(argument)
            if uses[node] == 1 and (
                node.is_Add or (node.is_Pow and node.exp != -1) or (functions and node.is_Function)
            ):
                order.append(node)

    for formula in formulas:
        visit(formula)
    images: dict[sympy.Expr, sympy.Expr] = {}
    definitions = []
    for node in order:
        if uses[node] > 1 and size(body := replaced(node, images)) >= (smallest if uses[node] >= least_uses else large):
            if (name := next(names, None)) is None:
                break
            definitions.append((name, body))
            images[node] = name
    return definitions, [replaced(formula, images) for formula in formulas]
