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
from derive.model.model import Model
from derive.trust import distrusting

if TYPE_CHECKING:
    from derive.check.report.entries import Report


def check_paper(
    paper: str | os.PathLike[str],
    *,
    against: str | os.PathLike[str] | Model | None = None,
    allow: Sequence[str | os.PathLike[str]] = (),
    html: str | os.PathLike[str] | None = None,
    patch: str | os.PathLike[str] | None = None,
    untrusted: bool = False,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> Report:
    """A verdict on every equation of a LaTeX paper, from the displays before it.

    `against` is a model, whose equations must then follow from the paper's; or a bindings file, by which the paper's
    formulas are also derived from a model's primitives.
    `allow` lists further folders that the paper may input from. `html` and `patch` are files to write.
    """
    from derive.check import checker  # its parser is needed for nothing else

    with distrusting(untrusted):
        folders = [Path(folder) for folder in allow]
        result = checker.check_paper(Path(paper), _compared(against), folders, load, progress)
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
    from derive.check.checker import drafted

    folders = [Path(folder) for folder in allow]
    return drafted(Path(paper), folders, load(model, untrusted=untrusted), os.fspath(model), load)


def _compared(against: str | os.PathLike[str] | Model | None) -> Path | Model | None:
    if against is None or isinstance(against, Model):
        return against
    path = Path(against)
    if against in library.BINDINGS:
        return Path(str(resources.files(library).joinpath(str(against), "bindings.toml")))
    if against in library.MODELS or path.suffix.lower() in (".mod", ".dyn", ".py"):
        return load(against)
    if not path.suffix and not path.exists():
        raise unknown("bindings", str(against), [*library.BINDINGS, *library.MODELS])
    return path
