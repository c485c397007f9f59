"""Coordinates for drawing roots against the unit circle in LaTeX's own picture environment."""

from __future__ import annotations

import cmath
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

PANEL_WIDTH, PANEL_HEIGHT, ACROSS = 50, 44, 4  # in points, and panels in a row
HALF_WIDTH, HALF_HEIGHT = 150, 100  # in points
FARTHEST = 4.0
ARCS = 12
MOST_LABELS = 16


def layout(points: Sequence[complex]) -> dict[str, Any]:
    """A root beyond `FARTHEST` is drawn at that distance, in its own direction."""
    shown = [z if abs(z) <= FARTHEST else FARTHEST * z / abs(z) for z in points]
    unit = min(
        (HALF_WIDTH - 15) / max([1.3, *(abs(z.real) for z in shown)]),
        (HALF_HEIGHT - 15) / max([1.3, *(abs(z.imag) for z in shown)]),
    )
    height = round(unit * max([1.0, *(abs(z.imag) for z in shown)])) + 15

    def place(z: complex, up: float = 0) -> str:
        return f"({round(z.real * unit, 1) + 0.0},{round(z.imag * unit + up, 1) + 0.0})"

    turn = 2 * cmath.pi / ARCS
    arcs = [
        place(cmath.rect(1, n * turn))
        + place(cmath.rect(1 / cmath.cos(turn / 2).real, (n + 0.5) * turn))
        + place(cmath.rect(1, (n + 1) * turn))
        for n in range(ARCS)
    ]
    marks = []
    for n, z in enumerate(shown):
        crowded = sum(abs(z - other) * unit < 9 for other in shown[:n])
        label = place(z, (-1) ** crowded * (11 + 9 * (crowded // 2))) if len(shown) <= MOST_LABELS else ""
        marks.append({"at": place(z), "real": z.imag == 0, "label": label, "number": n + 1, "far": z != points[n]})
    return {"width": HALF_WIDTH, "height": height, "arcs": arcs, "marks": marks, "farthest": int(FARTHEST)}


def panel(path: Sequence[float]) -> dict[str, Any]:
    """One path in a frame that takes in zero. A segment is a straight Bezier curve, with three dots to a point."""
    low, high = min(0.0, *path), max(0.0, *path)
    scale = PANEL_HEIGHT / (high - low) if high > low else 0
    points = [complex(PANEL_WIDTH * n / max(1, len(path) - 1), (y - low) * scale) for n, y in enumerate(path)]
    pieces = [
        rf"\qbezier[{int(3 * abs(b - a)) + 2}]" + "".join(f"({z.real:.1f},{z.imag:.1f})" for z in (a, (a + b) / 2, b))
        for a, b in pairwise(points)
    ]
    ticks = [(round((y - low) * scale, 1), _two_digits(y)) for y in dict.fromkeys((low, high))]
    sizes = {"width": PANEL_WIDTH, "height": PANEL_HEIGHT, "zero": round(-low * scale, 1) + 0.0}
    return sizes | {"pieces": pieces, "ticks": ticks, "last": len(path) - 1}


def _two_digits(number: float) -> str:
    mantissa, _, power = f"{float(f'{number:.2g}'):g}".partition("e")
    return rf"{mantissa}\cdot10^{{{int(power)}}}" if power else mantissa
