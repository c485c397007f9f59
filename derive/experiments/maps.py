"""Drawing a sweep."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.colors import CenteredNorm, ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from scipy import ndimage

from derive.experiments.sweep import VERDICTS, Sweep
from derive.export.plots import save

COLOURS = ("#9ecae1", "#fdd49e", "#d48c9c", "#444444")  # told apart without red and green, and in grey
SMALLEST_LABELLED = 0.02  # a region's share of the picture
OUTLIERS = 1  # the percentage at each end that a colour scale may leave out, so that a pole does not flatten it


def draw_sweep(result: Sweep, path: Path) -> None:
    assert result.setting is not None
    model, names = result.setting.model, list(result.axes)
    is_strip = result.is_determinacy and len(names) == 1
    figure = Figure(figsize=(7, 2.6 if is_strip else 5.4), layout="constrained")
    axes = figure.add_subplot()
    edges = [end for x in result.axes.values() for end in (1.5 * x[0] - 0.5 * x[1], 1.5 * x[-1] - 0.5 * x[-2])]
    frame = {"extent": [*edges, 0, 1][:4], "origin": "lower", "aspect": "auto", "interpolation": "nearest"}
    handles = _regions(axes, result, frame) if result.is_determinacy else _values(figure, axes, result, frame)
    at = [result.calibration[name] for name in names]
    label = f"calibration ({', '.join(f'{value:.4g}' for value in at)})"
    if not all(x[0] <= value <= x[-1] for x, value in zip(result.axes.values(), at, strict=True)):
        handles.append(Patch(color="none", label=f"{label} is outside"))
    elif len(names) == 1:
        handles.append(axes.axvline(at[0], color="black", linestyle="--", label=label))
    else:
        handles += axes.plot(
            *at, "*", markersize=14, color="black", markeredgecolor="white", clip_on=False, label=label
        )
    meanings = {name: (model.parameters | model.derived)[name].meaning for name in names}
    labels = [f"{name}: {meaning}" if meaning and meaning != name else name for name, meaning in meanings.items()]
    axes.set_xlabel(labels[0], parse_math=False)
    axes.set_ylabel([*labels, "" if is_strip else result.title][1], parse_math=False)
    axes.yaxis.set_visible(not is_strip)
    axes.set_title(f"{model.name}: {result.title}", parse_math=False)
    figure.legend(handles=handles, loc="outside lower center", ncols=3, frameon=False)
    save(figure, path)


def _regions(axes: Any, result: Sweep, frame: dict[str, Any]) -> list[Any]:
    """Each large region is named at the point that lies deepest inside it."""
    picture = np.atleast_2d(result.values.T)
    axes.imshow(picture, cmap=ListedColormap(COLOURS), vmin=-0.5, vmax=3.5, **frame)
    coarse = picture[np.ix_(*(np.linspace(0, n, 120, endpoint=False).astype(int) for n in picture.shape))]
    for code, name in enumerate(VERDICTS):
        regions, count = ndimage.label(coarse == code)
        for inside in (regions == n for n in range(1, count + 1)):
            if inside.mean() >= SMALLEST_LABELLED:
                depth = ndimage.distance_transform_edt(np.pad(inside, 1))[1:-1, 1:-1]
                deepest = np.argwhere(depth == depth.max())
                y, x = (deepest[len(deepest) // 2] + 0.5) / 120
                colour = "white" if code == 3 else "black"
                box = {"facecolor": COLOURS[code], "edgecolor": "none", "pad": 1}
                axes.text(x, y, name, transform=axes.transAxes, ha="center", va="center", color=colour, bbox=box)
    return [
        Patch(color=colour, label=f"{name} ({100 * result.summary[name] / result.summary['points']:.3g}%)")
        for name, colour in zip(VERDICTS, COLOURS, strict=True)
        if result.summary[name]
    ]


def _values(figure: Figure, axes: Any, result: Sweep, frame: dict[str, Any]) -> list[Any]:
    values = np.ma.masked_invalid(result.values)
    finite = values.compressed() if values.count() else np.zeros(1)
    low, high = np.percentile(finite, [OUTLIERS, 100 - OUTLIERS])
    if not (has_pole := np.ptp(finite) > 3 * (high - low) > 0):
        low, high = finite.min(), finite.max()
    if values.ndim == 1:
        axes.plot(*result.axes.values(), values)
        axes.set_xlim(frame["extent"][:2])
        if has_pole:
            axes.set_ylim(low, high)
        return []
    axes.set_facecolor("0.8")
    norm, colours = (
        (CenteredNorm(halfrange=max(-low, high)), "RdBu_r") if low < 0 < high else (Normalize(low, high), None)
    )
    image = axes.imshow(values.T, norm=norm, cmap=colours, **frame)
    figure.colorbar(image, extend="both" if has_pole else "neither")
    return [Patch(color="0.8", label="undefined")] if result.summary["undefined"] else []
