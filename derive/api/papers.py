"""The commands that read a paper."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from importlib import resources
from pathlib import Path
from typing import TYPE_CHECKING

from derive import library
from derive.api.loading import load
from derive.errors import unknown
from derive.files import write_file
from derive.trust import distrusting

if TYPE_CHECKING:
    from derive.check.report.entries import Report


def check_paper(
    paper: str | os.PathLike[str],
    *,
    against: str | os.PathLike[str] | None = None,
    allow: Sequence[str | os.PathLike[str]] = (),
    html: str | os.PathLike[str] | None = None,
    patch: str | os.PathLike[str] | None = None,
    untrusted: bool = False,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> Report:
    """A verdict on every equation of a LaTeX paper; with `against`, also from a model's primitives.

    `allow` lists further folders that the paper may input from. `html` and `patch` are files to write.
    """
    from derive.check import checker  # its parser is needed for nothing else

    bindings = None if against is None else Path(against)
    if against in library.BINDINGS:
        bindings = Path(str(resources.files(library).joinpath(str(against), "bindings.toml")))
    elif bindings is not None and not bindings.suffix and not bindings.exists():
        raise unknown("bindings", str(against), library.BINDINGS)
    with distrusting(untrusted):
        result = checker.check_paper(Path(paper), bindings, [Path(folder) for folder in allow], load, progress)
    if patch is not None:
        from derive.check.report.patch import patch as mended

        diff, skipped = mended(result)
        write_file(Path(patch), diff, inputs=result.files)
        result = replace(result, notes=(*result.notes, *(f"the patch does not mend {name}" for name in skipped)))
    if html is not None:
        from derive.check.report.page import page

        write_file(Path(html), page(result), inputs=result.files)
    return result


def bind(
    paper: str | os.PathLike[str],
    model: str | os.PathLike[str],
    *,
    allow: Sequence[str | os.PathLike[str]] = (),
    untrusted: bool = False,
) -> str:
    """A draft of the bindings between a paper and a model, as the text of a TOML file."""
    from derive.check.checker import read_book
    from derive.check.latex.source import Source as Paper
    from derive.check.meaning.draft import draft

    book = read_book(Paper(Path(paper), [Path(folder) for folder in allow]), None, load)[1]
    return draft(book, load(model, untrusted=untrusted), os.fspath(model))
