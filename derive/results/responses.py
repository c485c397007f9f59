"""Impulse responses."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import sympy

from codegen.blocks import Block, Number, Paragraph, Prose, Table
from derive.results.base import Result, conditions
from derive.results.notation import Notation

COLUMNS = 6


@dataclass(frozen=True, repr=False)
class Responses(Result):
    """`responses[shock][variable]` is the path after a unit innovation, from impact on, in double precision."""

    responses: Mapping[str, Mapping[str, Sequence[float]]]

    def _json(self) -> dict[str, Any]:
        return {
            "responses": {
                shock: {v: list(path) for v, path in paths.items()} for shock, paths in self.responses.items()
            }
        }

    def _blocks(self, notation: Notation) -> list[Block]:
        assert self.setting is not None
        blocks: list[Block] = []
        for shock, paths in self.responses.items():
            lead = ["Responses to a unit innovation in ", sympy.Symbol(shock), *conditions(self.setting)]
            for start in range(0, len(paths), COLUMNS):
                names = list(paths)[start : start + COLUMNS]
                blocks.append(Paragraph(["Continued:"] if start else [*lead, " (numerical, in double precision):"]))
                periods = enumerate(zip(*(paths[name] for name in names), strict=True))
                rows: list[list[Prose]] = [
                    [[str(n)], *([Number("", f"{round(value, 6) + 0.0:.6f}")] for value in row)] for n, row in periods
                ]
                blocks.append(
                    Table([["period"], *([sympy.Symbol(name)] for name in names)], rows, "r" * (len(names) + 1))
                )
        return blocks
