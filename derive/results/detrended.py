"""A model's balanced growth path, and its stationary form."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import sympy

from codegen.blocks import Block, Formula, Paragraph, Prose
from codegen.nodes import Equals
from derive.model.equation import Equation
from derive.model.model import Model
from derive.model.symbols import t
from derive.model.trends import BalancedGrowth
from derive.results.arranged import readable
from derive.results.base import Result, listed, source
from derive.results.linearization import equation_labels
from derive.results.notation import Notation

PROOF = (
    "It is proved equivalent to the model in levels: each equation is homogeneous in the trends, which are positive "
    "and so cancel from it."
)
NO_TREND = "The model has no trend: no variable can grow with all its equations still holding."


@dataclass(frozen=True, repr=False)
class Detrended(Result):
    """`deflators[variable][trend]` is an exponent, and `model` is the stationary model, with its `equations`."""

    model: Model

    @property
    def _growth(self) -> BalancedGrowth | None:
        return self.model.growth

    @property
    def deflators(self) -> Mapping[str, Mapping[str, sympy.Expr]]:
        return self._growth.exponents if self._growth else {name: {} for name in self.model.variables}

    @property
    def equations(self) -> tuple[Equation, ...]:
        return self.model.equations

    def _json(self) -> dict[str, Any]:
        growth = self._growth
        return {
            "deflators": {name: {z: source(p) for z, p in powers.items()} for name, powers in self.deflators.items()},
            "equations": [f"{source(readable(e.left))} = {source(readable(e.right))}" for e in self.equations],
            "names": [equation.name for equation in self.equations],
            "growth": {name: source(rate) for name, rate in growth.rates.items()} if growth else {},
            "logarithms": sorted(growth.trends.additive) if growth else [],
            "held": {name: str(value) for name, value in growth.held.items()} if growth else {},
        }

    def _notation(self, overrides: Mapping[str, str] | None = None) -> Notation:
        return Notation(self.model, overrides)

    def _blocks(self, notation: Notation) -> list[Block]:
        if (growth := self._growth) is None:
            return [Paragraph([NO_TREND])]
        labels = equation_labels([equation.name for equation in self.equations])
        return [
            *path_blocks(growth),
            Paragraph(["With each variable's name standing for its detrended value, the stationary model is"]),
            *(Formula(readable(e.left), readable(e.right), labels[e.name], [f"[{e.name}]"]) for e in self.equations),
            Paragraph([PROOF]),
        ]


def path_blocks(growth: BalancedGrowth) -> list[Block]:
    """The trends with their growth, and the variables that share each deflator."""
    trends, variables = growth.trends, growth.levels.variables
    held: list[Prose] = [[Equals(sympy.Symbol(name), sympy.Rational(value))] for name, value in growth.held.items()]
    scope = [" only at ", *listed(held), ", which is built in"] if held else []
    count = f"the trend{'s' * (len(trends.names) > 1)} "
    names = listed([[variables[name]] for name in trends.names])
    blocks: list[Block] = [Paragraph(["The model has a balanced growth path", *scope, ", with ", count, *names, ":"])]
    for name in trends.names:
        now, before = variables[name][t], variables[name][t - 1]
        blocks.append(Formula(readable(now - before if name in trends.additive else now / before), growth.rates[name]))
    groups: dict[tuple[sympy.Expr, bool], list[Prose]] = {}
    for name in (name for name in variables if name in trends.deflators and name not in trends.names):
        groups.setdefault((trends.deflators[name], name in trends.additive), []).append([variables[name]])
    return blocks + [Paragraph(_instruction(*key, listed(members))) for key, members in groups.items()]


def _instruction(deflator: sympy.Expr, is_additive: bool, names: Prose) -> Prose:
    if is_additive:
        return ["Subtract ", readable(deflator), " from ", *names, "."]
    if all(factor.as_base_exp()[1].could_extract_minus_sign() for factor in sympy.Mul.make_args(deflator)):
        return ["Multiply ", *names, " by ", readable(1 / deflator), "."]
    return ["Divide ", *names, " by ", readable(deflator), "."]
