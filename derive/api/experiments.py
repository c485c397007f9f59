"""The commands that run the generated solvers. Each imports its part only when called, as NumPy is slow to load."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Unpack

from derive.api.loading import Options, Source, setting_of
from derive.errors import DeriveError, Place
from derive.numbers import Number

if TYPE_CHECKING:
    from derive.experiments.sweep import Sweep


def sweep(
    model: Source,
    *,
    over: Mapping[str, str | Sequence[Number]],
    of: str = "determinacy",
    output: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[int, int], None] = lambda done, total: None,
    **options: Unpack[Options],
) -> Sweep:
    """`derive map`: determinacy or a coefficient, over one or two parameters, each with (low, high, points)."""
    from derive.experiments import grid, sweep

    path = None if output is None else Path(output)
    if path is not None and path.suffix.lower() not in (".png", ".pdf", ".svg", ".npz"):
        raise DeriveError("a map must end in .png, .pdf, .svg or .npz", Place(str(path)))
    if len(over) not in (1, 2):
        raise DeriveError("a map is over one or two parameters")
    if workers is not None and (workers < 1 or scheduler):
        raise DeriveError("--workers must be at least 1, and does not go with --scheduler")
    setting = setting_of(model, options)
    axes = [grid.Axis.of(setting.model, name, span) for name, span in over.items()]
    archive = path if path is not None and path.suffix.lower() == ".npz" else None
    result = sweep.sweep(setting, axes, of, archive, workers, scheduler, progress)
    if path is not None and archive is None:
        from derive.experiments.maps import draw_sweep

        draw_sweep(result, path)
    return result
