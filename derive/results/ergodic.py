"""The stochastic equilibrium: the equations' means, and their linear form with averaged coefficients."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import sympy

from codegen.blocks import Block, Formula, Paragraph
from codegen.infix import Infix
from codegen.nodes import Name, Ordered, times
from derive.analysis.linear.pencil import Entry
from derive.results.arranged import readable
from derive.results.base import Result, conditions, source
from derive.results.choice import Choice
from derive.results.linearization import equation_labels
from derive.results.notation import Notation

Sides = tuple[sympy.Expr, sympy.Expr]
MEAN = Name("Mean", r"\mathbb{E}")
INDEPENDENT = (
    "If the variables were drawn afresh at each date, every covariance across dates would be zero and every "
    "expectation a mean. Then these would hold too; with a persistent shock or a state, in general they do not:"
)


@dataclass(frozen=True, repr=False)
class Ergodic(Result):
    """Each equation's two sides: as `conditions` that hold exactly, and as they would be `if_independent`."""

    conditions: Mapping[str, Sides]
    if_independent: Mapping[str, Sides]
    without_noise: str  # how it is known that they reduce to the steady state's equations
    choice: Choice | None

    def _json(self) -> dict[str, Any]:
        exact, simpler = (
            {name: list(map(source, sides)) for name, sides in part.items()}
            for part in (self.conditions, self.if_independent)
        )
        found = {"conditions": exact, "if_independent": simpler, "without_noise": self.without_noise}
        return found | ({"choice": self.choice.json()} if self.choice else {})

    def _blocks(self, notation: Notation) -> list[Block]:
        assert self.setting is not None
        labels = equation_labels(list(self.conditions))

        def formulas(part: Mapping[str, Sides], prefix: str) -> list[Block]:
            return [
                Formula(readable(left), readable(right), prefix + labels[name], [f"[{name}]"])
                for name, (left, right) in part.items()
            ]

        lead = [MEAN, " is the mean over the ergodic distribution. Wherever the means exist, these hold exactly"]
        blocks = [Paragraph([*lead, *conditions(self.setting), ":"]), *formulas(self.conditions, "")]
        if self.if_independent:
            blocks += [Paragraph([INDEPENDENT]), *formulas(self.if_independent, "independent:")]
        limit = f"That they reduce to the non-stochastic steady state as the noise vanishes is {self.without_noise}."
        return [*blocks, Paragraph([limit]), *(self.choice.blocks(notation) if self.choice else ())]


@dataclass(frozen=True, repr=False)
class Weighted(Result):
    """`equations` has one dictionary for each equation, from a dated variable to its coefficient; each sums to zero."""

    rows: Mapping[str, Mapping[Entry, sympy.Expr]]
    without_noise: str

    @property
    def equations(self) -> list[dict[str, sympy.Expr]]:
        return [
            {Infix().dated(v, sympy.Integer(d)): c for (v, d), c in row.items() if c != 0} for row in self.rows.values()
        ]

    def _json(self) -> dict[str, Any]:
        equations = [{key: source(c) for key, c in row.items()} for row in self.equations]
        return {"equations": equations, "names": list(self.rows), "without_noise": self.without_noise}

    def _blocks(self, notation: Notation) -> list[Block]:
        assert self.setting is not None
        labels, zero = equation_labels(list(self.rows)), sympy.S.Zero
        lead = [
            "To first order, with each derivative averaged over the ergodic distribution",
            *conditions(self.setting),
            ". Inside ",
            MEAN,
            " a variable is a level, and outside it is a deviation.",
        ]
        blocks: list[Block] = [Paragraph(lead)]
        for name, row in self.rows.items():
            terms = (
                times(readable(c), notation.deviation(v, sympy.Integer(date), zero if date > 0 else None))
                for (v, date), c in row.items()
                if c != 0
            )
            blocks.append(Formula(zero, Ordered(*terms), labels[name], [f"[{name}]"]))
        limit = f"That they reduce to the steady state's derivatives as the noise vanishes is {self.without_noise}."
        return [*blocks, Paragraph([limit])]
