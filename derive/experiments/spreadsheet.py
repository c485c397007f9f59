"""The table in a CSV file as a spreadsheet or a data service saves it."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter
from pathlib import Path

from derive.errors import DeriveError, Place
from derive.files import read_text

Row = tuple[int, list[str]]  # with its line

_NUMBER = re.compile(
    r"[-+\N{MINUS SIGN}]?(\d[\d.,' \N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}]*|[.,]\d+)([eE][-+]?\d+)?%?"
)
_SHORTEST_BODY = 3  # rows of numbers; fewer may be metadata


def read_columns(path: Path) -> dict[str, list[tuple[int | None, str]]]:
    """Each column's cells with their lines, and numbers written with a decimal point.

    The body starts with the first run of rows that hold numbers. Its names are in the first full row of the block just
    above it; titles and metadata before that, units after it, and notes below the body are passed over.
    """
    text = read_text(path)
    declared = re.match(r'\s*"?sep=(.)"?[^\n]*', text, re.IGNORECASE)
    if declared:
        text = "\n" * declared[0].count("\n") + text[declared.end() :]
    rows = max((_rows(text, mark, path) for mark in (declared[1] if declared else "\t;|,")), key=_regularity)
    if not rows:
        raise DeriveError("the file is empty: it needs a row of names, then a row for each period", Place(str(path)))
    numeric = [_numbers(cells) for _, cells in rows]
    usual = Counter(filter(None, numeric)).most_common(1)
    full = [n for n, count in enumerate(numeric) if usual and count >= usual[0][0]] or [1]
    start = next((n for n in full if set(range(n, n + _SHORTEST_BODY)) <= set(full)), full[0])
    width = Counter(len(cells) for _, cells in rows[start:]).most_common(1)[0][0] if rows[start:] else 0
    while start > 1 and numeric[start - 1] and _filled(rows[start - 1][1]) > 1 and _alike(rows, start):
        start -= 1  # rows with a gap in them, which must be reported and not dropped
    body = rows[start:]
    while body and _is_footer(body[-1][1], body[0][1]):
        body.pop()
    line, names = _header(rows[:start], max(usual[0][0] if usual else 0, width - 1, 1), path)
    for number, cells in body:
        if any(cells[len(names) :]):
            raise DeriveError(
                f"this row has {len(cells)} cells, and line {line} names {len(names)}", Place(str(path), number)
            )
        cells += [""] * (len(names) - len(cells))
    pointed = _with_points([cell for _, cells in body for cell in cells], path)
    return {name: [(n, pointed.get(cells[k], cells[k])) for n, cells in body] for k, name in enumerate(names)}


def _rows(text: str, mark: str, path: Path) -> list[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=mark, skipinitialspace=True)
    try:
        rows = [(reader.line_num, [cell.strip() for cell in row]) for row in reader]
    except csv.Error as error:
        raise DeriveError(f"not valid CSV: {error}", Place(str(path), reader.line_num)) from None
    for _, cells in rows:
        while cells and not cells[-1]:
            cells.pop()
    return [(line, cells) for line, cells in rows if cells and not cells[0].startswith("#")]


def _numbers(cells: list[str]) -> int:
    return sum(bool(_NUMBER.fullmatch(cell)) for cell in cells)


def _filled(cells: list[str]) -> int:
    return sum(map(bool, cells))


def _is_footer(cells: list[str], first: list[str]) -> bool:
    """A note, or a total: it has a word where the first row has a date or a number."""
    worded = not re.search(r"\d", cells[0]) or (_filled(cells) == 1 < _filled(first) and not cells[0][0].isdigit())
    return (
        worded
        and bool(re.search(r"[^\W\d]{3}", cells[0]) and re.search(r"\d", first[0]))
        and cells[0].lower() not in ("nan", "inf")
    )


def _alike(rows: list[Row], start: int) -> bool:
    """Whether the row before the body starts as the body's rows do."""
    shapes = [re.sub(r"[-+\d.,eE]+", "0", rows[n][1][0]) for n in (start - 1, start)]
    return shapes[0] in (shapes[1], "")


def _regularity(rows: list[Row]) -> tuple[bool, bool, int]:
    """A separator is right if it gives rows of numbers of one width, under a row of names that is as wide.

    Those rows must be most of the rest.
    """
    widths = Counter(len(cells) for _, cells in rows if _numbers(cells))
    width, count = widths.most_common(1)[0] if widths else (0, 0)
    named = any(len(cells) >= width and not _numbers(cells) for _, cells in rows)
    clean = not any(re.search(r"[;\t|]", cell) for _, cells in rows if _numbers(cells) for cell in cells)
    return named and clean and 2 * count > len(rows) - 1, named and width > 1, count


def _header(above: list[Row], least: int, path: Path) -> Row:
    """Of the full rows just above the body: the last, unless it gives units or repeats itself."""
    block: list[Row] = []
    for row in reversed(above):
        if _filled(row[1]) >= least and not _numbers(row[1][1:] or row[1]):
            block.append(row)
        elif block:
            break
    units = re.compile(
        r"[(\[].*[)\]]|%|.*\b(units?|percent|per cent|index|millions?|billions?|usd|eur)\b.*", re.IGNORECASE
    )
    for line, names in block:
        if len(set(names)) == len(names) and not any(map(units.fullmatch, names)):
            return line, names
    if block and len(set(block[-1][1])) == len(block[-1][1]):
        return block[-1]
    line = block[-1][0] if block else above[-1][0] if above else 1
    raise DeriveError("a row above the numbers must give each column a name of its own", Place(str(path), line))


def _with_points(cells: list[str], path: Path) -> dict[str, str]:
    """Each number as Python writes it. The file's own numbers must show which mark is the decimal one."""
    numbers = {cell for cell in cells if _NUMBER.fullmatch(cell) and not re.fullmatch(r"\d\d?\.\d\d?\.\d{4}", cell)}

    def is_decimal(mark: str) -> bool:
        grouped = rf"\D?[1-9]\d{{0,2}}(\{mark}\d{{3}})+([^\d\{mark}].*)?"
        return any(mark in cell and not re.fullmatch(grouped, cell) for cell in numbers)

    comma, point = is_decimal(","), is_decimal(".")
    if comma == point and (odd := min((cell for cell in numbers if "," in cell), default="")):
        cause = f"the comma in {odd} may mark decimals or thousands: save the numbers without a thousands separator"
        raise DeriveError(cause, Place(str(path)))
    return {cell: re.sub(rf"[\s'%{'.' if comma else ','}]", "", cell).replace(",", ".") for cell in numbers}
