"""Coordinates for drawing roots against the unit circle in LaTeX's own picture environment."""

from __future__ import annotations

import cmath
from collections.abc import Sequence
from typing import Any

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
