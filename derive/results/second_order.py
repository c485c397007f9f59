"""The solution to second order, with its stochastic steady state and ergodic means."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import sympy

from codegen.blocks import Block, Formula, Paragraph, Prose
from codegen.infix import Infix
from codegen.nodes import Name, Ordered, Series, times
from derive.analysis.setting import Setting
from derive.analysis.stochastic.second_order import Product
from derive.model.model import Model
from derive.results import where
from derive.results.base import Result, conditions, source, with_names
from derive.results.notation import Notation

Terms = dict[Product, sympy.Expr]
MOST_PRINTED = 150  # terms
CLOSED_FORM = (
    "Guess that each variable is quadratic in the states, and match coefficients. This is proved to solve the model to "
    "second order, wherever the denominators are not zero"
)


@dataclass(frozen=True, repr=False)
class Quadratic(Result):
    """A deviation is `constant`, plus `policy` times the states, plus `quadratic` times their products."""

    rules: dict[str, Terms]
    stochastic_steady_state: dict[str, sympy.Expr]
    mean: dict[str, sympy.Expr]
    scale: Fraction
    closed: bool

    def shortened(self) -> Quadratic:
        """For a document: with many terms, only what noise does to each variable's level."""
        short = self if self.closed else where.mapped(self, lambda c: sympy.Float(c, 5) if c.is_Float else c)
        if sum(map(len, self.rules.values())) <= MOST_PRINTED:
            return short
        return replace(short, rules={}, notes=(*self.notes, "The rules themselves are left out, for their length."))

    def _of_degree(self, degree: int) -> dict[str, dict[str, sympy.Expr]]:
        def key(product: Product) -> str:
            return "*".join(Infix().dated(name, sympy.Integer(date)) for name, date in product)

        return {name: {key(p): c for p, c in rule.items() if len(p) == degree} for name, rule in self.rules.items()}

    @property
    def policy(self) -> dict[str, dict[str, sympy.Expr]]:
        return self._of_degree(1)

    @property
    def quadratic(self) -> dict[str, dict[str, sympy.Expr]]:
        return self._of_degree(2)

    @property
    def constant(self) -> dict[str, sympy.Expr]:
        return {name: rule.get((), sympy.S.Zero) for name, rule in self.rules.items()}

    def _json(self) -> dict[str, Any]:
        def written(part: Mapping[str, Any]) -> dict[str, Any]:
            return {key: written(value) if isinstance(value, dict) else source(value) for key, value in part.items()}

        keys = ("policy", "quadratic", "constant", "stochastic_steady_state", "mean")
        known = "proved" if self.closed else "numerical, in double precision"
        return {**{key: written(getattr(self, key)) for key in keys}, "known": known}

    def _blocks(self, notation: Notation) -> list[Block]:
        assert self.setting is not None

        def term(product: Product, weight: sympy.Expr) -> sympy.Expr:
            names = [notation.deviation(name, sympy.Integer(date)) for name, date in product]
            if len(names) == 2 and names[0] == names[1]:
                return times(weight, Series(f"{names[0].text}**2", f"{{{names[0].tex}}}^2"))
            joined = Series("*".join(name.text for name in names), r" \, ".join(name.tex for name in names))
            return times(weight, joined) if names else weight

        def labelled(word: str, part: Mapping[str, sympy.Expr]) -> list[Formula]:
            def left(name: str) -> Name:
                return Name(f"{word}({name})", rf"\operatorname{{{word}}}(\hat{{{notation.tex[name]}}})")

            return [Formula(left(name), value, f"{word}:{name}") for name, value in part.items()]

        rules = [
            Formula(notation.deviation(name, sympy.S.Zero), Ordered(*(term(*item) for item in rule.items())), name)
            for name, rule in self.rules.items()
        ]
        named = with_names(
            [*rules, *labelled("rest", self.stochastic_steady_state), *labelled("mean", self.mean)], notation
        )
        lead = CLOSED_FORM if self.closed else "The solution to second order (numerical, in double precision)"
        first, second = len(rules), len(rules) + len(self.mean)
        blocks = [Paragraph([lead, *conditions(self.setting), *noise(self.setting, self.scale), ":"]), *named[:first]]
        if self.mean:
            blocks += [Paragraph(["The stochastic steady state, where it rests if it expects shocks and none comes:"])]
            blocks += [*named[first:second], Paragraph(["The means over the ergodic distribution:"])]
        return blocks + named[second:]


def noise(setting: Setting, scale: Fraction) -> Prose:
    """The sizes of the shocks, as the end of a sentence, unless they are the model's own."""
    if has_unit_shocks(setting.model):
        return [", where each innovation has the standard deviation ", sympy.Rational(scale)]
    return [", with the shocks' standard deviations times ", sympy.Rational(scale)] * (scale != 1)


def has_unit_shocks(model: Model) -> bool:
    return all(size == int(a == b) for (a, b), size in model.covariance.items())
