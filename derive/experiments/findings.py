"""What an experiment found: a table of estimates with their intervals, and curves to draw."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import isfinite
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from codegen.blocks import Block, Number, Paragraph, Prose, Table
from derive.export.solver import Array
from derive.results.base import Result
from derive.results.notation import Notation

RESAMPLES = 1000
INTERVALS = "Brackets are 95% intervals. This is a seeded experiment in double precision, and no proof."


class Estimate(NamedTuple):
    value: float
    low: float
    high: float

    @staticmethod
    def of(value: float, resampled: Array) -> Estimate:
        return Estimate(float(value), *map(float, np.percentile(resampled, [2.5, 97.5])))


def resampled_means(samples: Array) -> Array:
    """The bootstrap of the mean over the first axis."""
    counts = np.random.default_rng(0).multinomial(len(samples), np.full(len(samples), 1 / len(samples)), RESAMPLES)
    return counts @ samples / len(samples)


def mean_of(samples: Array) -> Estimate:
    return Estimate.of(float(np.mean(samples)), resampled_means(samples))


def slope_of(x: ArrayLike, samples: Array) -> Estimate:
    """Of the log of the mean of samples[repeat, x], against x."""
    with np.errstate(divide="ignore"):
        logs = np.log(np.maximum([samples.mean(axis=0), *resampled_means(samples)], 1e-300))
    slopes = np.polyfit(np.asarray(x), logs.T, 1)[0]
    return Estimate.of(slopes[0], slopes[1:])


@dataclass(frozen=True)
class Chart:
    """`lines` have an interval at each x. `guides` are what a theorem claims."""

    x_label: str
    y_label: str
    x: Sequence[float]
    lines: Mapping[str, Sequence[Estimate]]
    guides: Mapping[str, Sequence[float]]
    scales: tuple[str, str]


@dataclass(frozen=True, repr=False)
class Findings(Result):
    """Each of the `rows` maps a heading to a label, a number, or an estimate with its 95% interval."""

    method: Prose
    rows: Sequence[Mapping[str, str | float | Estimate]]
    finding: str
    chart: Chart | None = None

    def _json(self) -> dict[str, Any]:
        def plain(cell: str | float | Estimate) -> Any:
            if isinstance(cell, Estimate):
                return {key: plain(value) for key, value in cell._asdict().items()}
            return cell if isinstance(cell, str) or isfinite(cell) else None

        return {"rows": [{key: plain(cell) for key, cell in row.items()} for row in self.rows], "finding": self.finding}

    def _blocks(self, notation: Notation) -> list[Block]:
        def shown(cell: str | float | Estimate) -> Prose:
            if isinstance(cell, Estimate):
                return [Number("", f"{cell.value:.3f}"), f" [{cell.low:.3f}, {cell.high:.3f}]"]
            return (
                [cell] if isinstance(cell, str) else [Number("", str(cell) if isinstance(cell, int) else f"{cell:.4g}")]
            )

        blocks: list[Block] = [Paragraph(self.method)]
        if self.rows:
            align = "".join("l" if isinstance(cell, str) else "r" for cell in self.rows[0].values())
            blocks.append(
                Table([[key] for key in self.rows[0]], [list(map(shown, r.values())) for r in self.rows], align)
            )
        return [*blocks, Paragraph([self.finding, *[f" {INTERVALS}"] * (self.chart is not None)])]
