"""The table of every equation of a model's code, against the paper."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from derive.check.code.agreement import Comparison

WIDEST = 44  # characters of an equation


def place_of(compared: Comparison) -> str:
    return f"{Path(compared.equation.place.file).name}:{compared.equation.place.line}"


def outcome(compared: Comparison) -> str:
    names = ", ".join(row.name for row in compared.displays)
    link = {"agrees": " with ", "differs": " from "}.get(compared.status, "")
    return f"{compared.status}{link}{names}" + (f": {compared.remark}" if compared.remark else "")


def table(code: Sequence[Comparison]) -> list[str]:
    """For the terminal."""
    if not code:
        return []
    places = [place_of(each) for each in code]
    texts = [text if len(text := str(each.equation)) <= WIDEST else f"{text[: WIDEST - 3]}..." for each in code]
    widths = [max(map(len, column)) for column in (places, texts)]
    counts = Counter(each.status for each in code).most_common()
    summary = ", ".join(f"{count} {status if count == 1 else status.removesuffix('s')}" for status, count in counts)
    rows = zip(places, texts, code, strict=True)
    return [
        f"The code's equations: {summary}.",
        *(f"    {place:{widths[0]}}  {text:{widths[1]}}  {outcome(each)}" for place, text, each in rows),
    ]
