"""The commands that run the generated solvers. Each imports its part only when called, as NumPy is slow to load."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Unpack

from derive.api.loading import Options, Source, scale_of, setting_of
from derive.errors import DeriveError, Place, unknown
from derive.numbers import Number
from derive.results.base import Passages
from derive.results.convergence import Convergence
from derive.routes.at_numbers import find_convergence

if TYPE_CHECKING:
    from derive.experiments.findings import Findings
    from derive.experiments.sweep import Sweep

_SIMULATED = "MODEL --repeats --scale --plot"
# The default number of repeats, the options of a simulation, and those on a user's series.
EXPERIMENTS = {
    "estimator": (100, f"{_SIMULATED} --estimate --observe", "MODEL --data --estimate --observe"),
    "approximation": (40, _SIMULATED, ""),
    "distribution": (20, _SIMULATED, ""),
    "existence": (1000, f"{_SIMULATED} --observe", "--data --observe"),
    "counter-examples": (0, "", ""),
}
MOST_REPEATS = 10_000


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
    """`derive map`: determinacy or a coefficient on a grid, from the model's generated solver.

    Args:
        model: a `Model`, a built-in name such as "calvo", or the path of a .mod or .py file.
        over: one or two parameters, each with (low, high, points).
        of: "determinacy", or a quantity such as "steady-state:y" or "solve:pi:u".
        output: a picture (.png, .pdf, .svg), or a file for every value (.npz).
        workers: how many processes; `scheduler` is the address of a Dask cluster to use instead.
        progress: called with the points done and their total.
        **options: `values` and `limits` map parameters to numbers, such as {"beta": "0.99"}. `calibrated=True` fills
            the others from the calibration, and `free` lists those to leave symbols. `logs` lists the variables to take
            in logs, or is True for all that are positive.

    Returns:
        A result with `summary`, `axes` and `values`.
    """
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


def convergence(
    model: Source,
    *,
    over: Mapping[str, str | Sequence[Number]] | None = None,
    draws: int = 2000,
    seed: int = 0,
    **options: Unpack[Options],
) -> Convergence:
    """The rate at which responses die out, which is the largest stable root, and the dates of their peaks.

    Both are proved in ball arithmetic at the calibration. Over ranges, seeded draws look for late peaks.

    Args:
        model: a `Model`, a built-in name such as "calvo", or the path of a .mod or .py file.
        over: parameters with (low, high); by default the model's own region.
        draws: how many points to draw there, from the `seed`.
        **options: `values` and `limits` map parameters to numbers, such as {"beta": "0.99"}. `calibrated=True` fills
            the others from the calibration, and `free` lists those to leave symbols. `logs` lists the variables to take
            in logs, or is True for all that are positive.

    Returns:
        A result with `rate`, `peaks`, `bounds` and `verdict`.
    """
    from derive.experiments import region

    ranges = region.ranges_of(setting := setting_of(model, options), over or {})
    found = find_convergence(numeric := setting.numeric())
    return replace(found, survey=region.survey(numeric, ranges, draws, _seed(seed))) if ranges and draws else found


def experiment(
    name: str,
    model: Source | None = None,
    *,
    data: str | os.PathLike[str] | Mapping[str, Sequence[float]] | None = None,
    estimate: Sequence[str] = (),
    observe: Sequence[str] = (),
    repeats: int | None = None,
    scale: Number | None = None,
    seed: int = 0,
    plot: str | os.PathLike[str] | None = None,
    **options: Unpack[Options],
) -> Findings | Passages:
    """A seeded experiment on the model's generated solver, or a test on your own series.

    Args:
        model: a `Model`, a built-in name such as "calvo", or the path of a .mod or .py file.
        name: "estimator", "approximation", "distribution", "existence" or "counter-examples".
        data: a CSV file or a mapping of series, for the estimator or the existence test.
        estimate: the parameters to estimate; `observe` lists the variables or columns to use.
        repeats: how many samples to simulate from the `seed`, with shocks multiplied by `scale`.
        plot: a picture to write.
        **options: `values` and `limits` map parameters to numbers, such as {"beta": "0.99"}. `calibrated=True` fills
            the others from the calibration, and `free` lists those to leave symbols. `logs` lists the variables to take
            in logs, or is True for all that are positive.

    Returns:
        A result with `rows` and a `finding`.
    """
    given = {"--data": data, "--estimate": estimate, "--observe": observe, "--repeats": repeats, "--scale": scale}
    _check_options(name, {"MODEL": model, "--plot": plot, **given}, options)
    if name == "counter-examples":
        from derive.library.staines import counter_examples

        return Passages(None, list(counter_examples.sections()))
    if not 2 <= (repeats := EXPERIMENTS[name][0] if repeats is None else repeats) <= MOST_REPEATS:
        raise DeriveError(f"the number of repeats must be from 2 to {MOST_REPEATS:,}")
    from derive.experiments import approximation, distribution, estimator, existence, series
    from derive.experiments.economy import Economy

    source = Path(data) if isinstance(data, str | os.PathLike) else data
    if model is None:
        assert source is not None
        return existence.tested(series.series(source, observe), _seed(seed))
    economy = Economy(setting_of(model, options).numeric(), None if scale is None else scale_of(scale), _seed(seed))
    if source is not None:
        return estimator.estimates(economy, series.series(source, observe, economy.model.variables), estimate)
    runs: dict[str, Callable[[], Findings]] = {
        "estimator": lambda: estimator.rate(economy, estimate, observe, repeats),
        "approximation": lambda: approximation.approximation(economy, repeats),
        "distribution": lambda: distribution.distribution(economy, repeats),
        "existence": lambda: existence.size_and_power(economy, observe, repeats),
    }
    if plot is None:
        return runs[name]()
    from derive.experiments.charts import draw_chart
    from derive.export.plots import kind_of

    kind_of(Path(plot))  # before the work
    if (found := runs[name]()).chart is None:
        raise DeriveError(f"there is nothing to draw. {found.finding}")
    draw_chart(found.chart, f"{economy.model.name}: {name}", Path(plot))
    return found


def _check_options(name: str, given: Mapping[str, object], options: Options) -> None:
    if name not in EXPERIMENTS:
        raise unknown("experiment", name, EXPERIMENTS)
    _, simulated, own = EXPERIMENTS[name]
    takes = (own if given["--data"] is not None and own else simulated).split()
    for option, value in given.items():
        if option not in takes and not (value is None or (isinstance(value, tuple | list) and not value)):
            raise DeriveError(f"{option} does not go with {name}{' on --data' * ('--data' in takes)}")
    if given["MODEL"] is None and ("MODEL" in takes or any(v for key, v in options.items() if key != "untrusted")):
        raise DeriveError(f"{name} needs a model" if "MODEL" in takes else "there is no model whose parameters to set")


def _seed(seed: int) -> int:
    if seed < 0:
        raise DeriveError(f"a seed cannot be negative, as {seed} is")
    return seed
