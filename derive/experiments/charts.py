"""Drawing what an experiment found."""

from __future__ import annotations

from itertools import cycle
from pathlib import Path

from matplotlib.figure import Figure

from derive.experiments.findings import Chart
from derive.export.plots import save

MOST_MARKED = 6  # points on a line


def draw_chart(chart: Chart, title: str, path: Path) -> None:
    figure = Figure(figsize=(7, 5.4), layout="constrained")
    axes, few = figure.add_subplot(xscale=chart.scales[0], yscale=chart.scales[1]), len(chart.x) <= MOST_MARKED
    for (label, line), marker in zip(chart.lines.items(), cycle("os^vDx"), strict=False):
        values, lows, highs = zip(*line, strict=True)
        (drawn,) = axes.plot(chart.x, values, marker=marker if few else "", fillstyle="none", label=label)
        axes.fill_between(chart.x, lows, highs, color=drawn.get_color(), alpha=0.2, linewidth=0)
    for (label, guide), style in zip(chart.guides.items(), cycle(("--", ":")), strict=False):
        axes.plot(chart.x, guide, style, color="black", linewidth=1, label=label)
    if few:
        axes.set_xticks(chart.x, [f"{x:g}" for x in chart.x])
        axes.set_xticks([], minor=True)
    axes.set_xlabel(chart.x_label)
    axes.set_ylabel(chart.y_label, parse_math=False)
    axes.set_title(f"{title}, with 95% intervals", parse_math=False)
    figure.legend(loc="outside lower center", ncols=3, frameon=False, fontsize=9)
    save(figure, path)
