"""The long-run choice of a parameter: its values, its first-order condition, and the roots of that."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import sympy

from codegen.blocks import Block, Formula, Paragraph
from codegen.latex import slug
from codegen.latex.escape import escape
from codegen.nodes import Name, Ordered, times
from derive.algebra.powers import convert
from derive.algebra.shorten import Shortener
from derive.analysis.setting import Setting
from derive.analysis.stochastic.choice import Moments, Optimum
from derive.results.arranged import readable
from derive.results.base import Result, conditions, sentence, source
from derive.results.certificate import bounds
from derive.results.notation import Notation


def total(moments: Moments, setting: Setting) -> sympy.Expr:
    shorten = Shortener(field := setting.algebra().field)
    return Ordered(*(times(shorten(convert(field, c)), readable(m)) for m, c in moments.items()))


@dataclass(frozen=True, repr=False)
class Choice(Result):
    """`condition` is zero at an optimum. `optima` is None if the roots are undecided, and `notes` then says why."""

    parameter: str
    values: Mapping[str, sympy.Expr]
    condition: sympy.Expr
    optima: list[Optimum] | None

    def _json(self) -> dict[str, Any]:
        roots = [{"bracket": list(map(str, root.bracket)), "kind": root.kind} for root in self.optima or ()]
        values = {name: source(value) for name, value in self.values.items()}
        return {
            "parameter": self.parameter,
            "values": values,
            "condition": source(self.condition),
            "roots": None if self.optima is None else roots,
        }

    def _blocks(self, notation: Notation) -> list[Block]:
        assert self.setting is not None
        chosen = sympy.Symbol(self.parameter)
        blocks: list[Block] = [sentence("Agents choose {x} to maximise the sum of these values:", x=chosen)]
        for name, value in self.values.items():
            blocks.append(Formula(Name(name, rf"\text{{{escape(name)}}}"), value, f"value:{slug(name)}"))
        blocks.append(Paragraph(["They take the means as given, so the first-order condition is"]))
        blocks.append(Formula(sympy.S.Zero, self.condition, "choice"))
        if self.optima is None:
            return blocks
        lead = [
            "Take the means to second order in the noise, on the solution by undetermined coefficients",
            *conditions(self.setting),
            ". The condition is then a rational function of ",
            chosen,
        ]
        if not self.optima:
            return [*blocks, Paragraph([*lead, ", and it is proved to have no root in that parameter's range."])]
        roots = [part for root in self.optima for part in (", and ", f"{root.kind} in ", *bounds(root.bracket))]
        return [*blocks, Paragraph([*lead, ". Its roots in that parameter's range are proved to be ", *roots[1:], "."])]
