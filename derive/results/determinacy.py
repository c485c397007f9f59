"""The conditions for a unique solution, as inequalities."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import sympy

from codegen.blocks import Block, Paragraph, Prose
from derive.results.base import Result, conditions, listed, source
from derive.results.conditions import Conditions, positive
from derive.results.notation import Notation


@dataclass(frozen=True, repr=False)
class Determinacy(Result):
    """The conditions for any signs that the model allows, and under the `usual` ones. Either may be out of reach.

    All of `ends` are positive under the usual signs, which `signs` lists, wherever the solution is unique.
    """

    general: Conditions | None
    usual: Conditions | None
    ends: tuple[sympy.Expr, ...]
    signs: tuple[sympy.Expr, ...]

    @property
    def conditions(self) -> list[str] | None:
        """In SymPy's syntax. All hold exactly where the solution is unique; the last may list cases, with & and |."""
        return None if self.general is None else self.general.strings

    @property
    def necessary(self) -> list[str]:
        return [f"{source(value)} > 0" for value in self.ends]

    def _json(self) -> dict[str, Any]:
        usual = self.usual.json() if self.usual else Conditions((), (), (), self.signs).json() | {"conditions": None}
        general = self.general.json() if self.general else {"conditions": None, "domain": []}
        return general | {"usual": usual, "necessary": self.necessary}

    def _shown(self) -> Determinacy:
        is_said = self.usual is not None and (len(self.usual.tests) < 5 or set(self.ends) <= set(self.usual.common))
        return replace(self, general=None, ends=() if is_said else self.ends)

    def _blocks(self, notation: Notation) -> list[Block]:
        assert self.setting is not None
        scope: Prose = conditions(self.setting)
        if self.usual is None:
            signs = [", for ", *listed([[c] for c in self.signs])] if self.signs else []
            blocks: list[Block] = []
            lead = ["The roots at 1 and -1 show that a unique stable solution", *scope, *signs]
        else:
            blocks, lead = self.usual.blocks(notation, scope), ["From the roots at 1 and -1 alone, a unique solution"]
        if self.ends or self.usual is None:
            blocks.append(Paragraph([*lead, " needs" if self.ends else " needs nothing further."]))
        return blocks + [positive(value, f"necessary-{n}") for n, value in enumerate(self.ends, 1)]
