"""One quantity over a grid of parameter values, a piece at a time, in memory that does not grow with the grid."""

from __future__ import annotations

import math
import zipfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, nullcontext
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any
from zlib import crc32

import numpy as np

from codegen.blocks import Block, Number, Paragraph, Prose, Table
from derive.analysis.ball_arithmetic import fraction
from derive.analysis.setting import Setting
from derive.errors import DeriveError
from derive.experiments.grid import Axis, Quantity
from derive.experiments.workers import in_order
from derive.export.numpy_module import numpy_module
from derive.export.solver import loaded
from derive.files import writing
from derive.results.base import Result
from derive.results.notation import Notation

VERDICTS = ("unique", "many", "none", "boundary or undefined")
PIXELS = 1500  # the most points along an axis that a picture keeps
QUICK_PIECE, SLOW_PIECE = 2**21, 2**14
Progress = Callable[[int, int], None]


@dataclass(frozen=True, repr=False)
class Sweep(Result):
    """`summary` covers every point. `values` has at most `PIXELS` along each of its `axes`, evenly chosen."""

    title: str
    summary: Mapping[str, float]
    axes: Mapping[str, Any]
    values: Any
    calibration: Mapping[str, float]

    @property
    def is_determinacy(self) -> bool:
        return bool(self.values.dtype == np.int8)

    def _json(self) -> dict[str, Any]:
        return {"of": self.title, "summary": {k: v if math.isfinite(v) else None for k, v in self.summary.items()}}

    def _blocks(self, notation: Notation) -> list[Block]:
        rows: list[list[Prose]] = [
            [[name], [Number("", str(value) if isinstance(value, int) else f"{value:.6g}")]]
            for name, value in self.summary.items()
        ]
        lead = f"{self.title[0].upper()}{self.title[1:]}, over {' and '.join(self.axes)} (in double precision):"
        return [Paragraph([lead]), Table([[], []], rows, "lr")]


def sweep(
    setting: Setting,
    axes: Sequence[Axis],
    of: str,
    archive: Path | None,
    workers: int | None,
    scheduler: str | None,
    progress: Progress,
) -> Sweep:
    numeric = setting.numeric()
    own = {axis.name: fraction(numeric.numbers()[axis.name]) for axis in axes}
    defined = {name: value for name, value in own.items() if name in numeric.definitions}
    freed = replace(setting, values={**setting.values, **defined})  # a defined parameter on an axis is its own
    text = numpy_module(freed, "derive map", with_curve=of.startswith("phillips"))
    quantity = Quantity.of(of, setting.model, module := loaded(text))
    on_trend = setting.model.trend is not None and setting.model.trend.name in own
    if on_trend and quantity.function in ("phillips", "polynomial"):
        raise DeriveError(f"the terms of {quantity.function} change with the trend: map linearize or solve over it")
    is_quick = quantity.function == "determinacy" and hasattr(module, "polynomial") and not on_trend
    shape, size = [axis.count for axis in axes], QUICK_PIECE if is_quick else SLOW_PIECE
    tally, total = _Tally(shape, quantity.function == "determinacy"), math.prod(shape)
    count = 1 if total <= 2 * size and workers is None else workers
    pieces = in_order(_work(text, quantity, axes), _pieces(shape, size), count, scheduler)
    with closing(pieces), _archive(archive, axes, tally.kept.dtype) if archive else nullcontext() as file:
        for values in pieces:
            tally.add(values)
            progress(tally.done, total)
            if file:
                file.write(values.tobytes())
    kept = {axis.name: _points(axis)[chosen] for axis, chosen in zip(axes, tally.chosen, strict=True)}
    return Sweep(numeric, quantity.title, tally.summary, kept, tally.kept, {n: float(v) for n, v in own.items()})


def _points(axis: Axis) -> Any:
    return np.linspace(float(axis.low), float(axis.high), axis.count)


def _pieces(shape: Sequence[int], size: int) -> Iterator[tuple[slice, ...]]:
    """In the order of the array's memory."""
    if len(shape) == 2 and shape[1] <= size:
        rows = size // shape[1]
        return ((slice(start, start + rows), slice(None)) for start in range(0, shape[0], rows))
    rows_alone = ([slice(n, n + 1)] for n in range(shape[0])) if len(shape) == 2 else [[]]
    return ((*row, slice(start, start + size)) for row in rows_alone for start in range(0, shape[-1], size))


def _work(text: str, quantity: Quantity, axes: Sequence[Axis]) -> Callable[[tuple[slice, ...]], Any]:
    """It holds plain data alone, so that a worker needs NumPy and not Derive."""
    name, function, keys = f"derive_solver_{crc32(text.encode())}_{len(text)}", quantity.function, quantity.keys
    spans = {axis.name: (float(axis.low), float(axis.high), axis.count) for axis in axes}

    def work(piece: tuple[slice, ...]) -> Any:
        import sys
        import types

        if name not in sys.modules:
            exec(compile(text, name, "exec"), vars(module := types.ModuleType(name)))
            sys.modules[name] = module
        grid = np.ix_(*(np.linspace(*span)[part] for span, part in zip(spans.values(), piece, strict=True)))
        found = getattr(sys.modules[name], function)(**dict(zip(spans, grid, strict=True)))
        for key in keys:
            found = found[key]
        return np.ravel(found)

    return work


class _Tally:
    def __init__(self, shape: Sequence[int], verdicts: bool) -> None:
        self.chosen = [np.linspace(0, n - 1, min(n, PIXELS)).round().astype(int) for n in shape]
        self.kept = np.empty([len(chosen) for chosen in self.chosen], np.int8 if verdicts else float)
        self._places = np.ravel_multi_index(np.ix_(*self.chosen), tuple(shape)).ravel()
        self.done, self._counts, self._range = 0, np.zeros(len(VERDICTS), int), [np.nan, np.nan]

    def add(self, values: Any) -> None:
        first, last = np.searchsorted(self._places, [self.done, self.done + len(values)])
        self.kept.reshape(-1)[first:last] = values[self._places[first:last] - self.done]
        self.done += len(values)
        if values.dtype == np.int8:
            self._counts += [np.count_nonzero(values == code) for code in range(len(VERDICTS))]
        else:
            self._counts[-1] += len(values) - len(finite := values[np.isfinite(values)])
            self._range = [
                np.fmin.reduce(finite, initial=self._range[0]),
                np.fmax.reduce(finite, initial=self._range[1]),
            ]

    @property
    def summary(self) -> dict[str, float]:
        if self.kept.dtype == np.int8:
            return {"points": self.done, **dict(zip(VERDICTS, self._counts.tolist(), strict=True))}
        least, greatest = map(float, self._range)
        return {"points": self.done, "undefined": int(self._counts[-1]), "least": least, "greatest": greatest}


@contextmanager
def _archive(path: Path, axes: Sequence[Axis], dtype: Any) -> Iterator[Any]:
    """An .npz file with each axis under its name, and the open stream of the array `values`."""
    key = "values" + "_" * any(axis.name == "values" for axis in axes)
    with writing(path) as file, zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for axis in axes:
            with archive.open(f"{axis.name}.npy", "w") as member:
                np.save(member, _points(axis))
        with archive.open(f"{key}.npy", "w", force_zip64=True) as member:
            header = {"descr": dtype.str, "fortran_order": False, "shape": tuple(axis.count for axis in axes)}
            np.lib.format.write_array_header_1_0(member, header)
            yield member
