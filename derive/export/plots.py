"""Saving a figure, and drawing impulse responses."""

from __future__ import annotations

from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from derive.errors import DeriveError, Place
from derive.files import writing
from derive.results.responses import Responses

FORMATS = ("png", "pdf", "svg")
COLUMNS = 4


def kind_of(path: Path) -> str:
    if (kind := path.suffix.lower().lstrip(".")) not in FORMATS:
        raise DeriveError(f"a plot must end in .{', .'.join(FORMATS)}", Place(str(path)))
    return kind


def save(figure: Figure, path: Path) -> None:
    kind = kind_of(path)
    with writing(path) as file:
        figure.savefig(file, format=kind, dpi=130)


def draw_responses(result: Responses, path: Path) -> None:
    """One panel for each variable, and one line for each shock."""
    assert result.setting is not None
    model = result.setting.model
    columns = min(COLUMNS, len(model.variables))
    rows = -(-len(model.variables) // columns)
    figure = Figure(figsize=(max(2.8 * columns, 6), 2.1 * rows + 0.6), layout="constrained")
    for n, (name, variable) in enumerate(model.variables.items(), 1):
        axes = figure.add_subplot(rows, columns, n)
        axes.axhline(0, color="0.7", linewidth=0.6)
        for shock, paths in result.responses.items():
            axes.plot(
                [round(value, 12) for value in paths[name]], marker=".", markersize=3, label=shock if n == 1 else None
            )
        axes.set_title(f"{name} ({'log' if variable.in_logs else 'level'})", fontsize=10)
        axes.xaxis.set_major_locator(MaxNLocator(5, integer=True))
    figure.suptitle(f"{model.name}: deviations from the steady state after a unit innovation", parse_math=False)
    figure.supxlabel("periods after impact", fontsize=10)
    figure.legend(loc="outside lower right", ncols=COLUMNS, frameon=False)
    save(figure, path)
