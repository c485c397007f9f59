"""The commands that read a paper."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from importlib import resources
from pathlib import Path
from typing import TYPE_CHECKING, TypeGuard

from derive import library
from derive.api.loading import load, with_notes_logged
from derive.errors import DeriveError, Place, unknown
from derive.files import MODEL_FILES, write_file
from derive.model.model import Model
from derive.trust import distrusting

if TYPE_CHECKING:
    from derive.check.report.entries import Report


def check_paper(
    paper: str | os.PathLike[str],
    *,
    against: str | os.PathLike[str] | Model | None = None,
    hints: str | os.PathLike[str] | None = None,
    strict: bool = False,
    allow: Sequence[str | os.PathLike[str]] = (),
    write_hints: str | os.PathLike[str] | None = None,
    html: str | os.PathLike[str] | None = None,
    patch: str | os.PathLike[str] | None = None,
    untrusted: bool = False,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> Report:
    """A verdict on every equation of a LaTeX paper, from the displays before it.

    `against` is a model, whose equations must then follow from the paper's; or a bindings file, by which the paper's
    formulas are also derived from a model's primitives.
    If `paper` is itself a model's file, each of its equations must follow from those of the model `against`.
    `hints` is a file of them. With `strict`, the printed report lists every display that is still open.
    `allow` lists further folders that the paper may input from. `write_hints`, `html` and `patch` are files to write.
    """
    from derive.check import checker  # its parser is needed for nothing else

    if write_hints is not None and Path(write_hints).exists():
        raise DeriveError(f"{write_hints} exists, and may hold your own hints: choose another name")
    with distrusting(untrusted):
        folders, hinted = [Path(folder) for folder in allow], _hints(hints)
        if Path(paper).suffix.lower() not in MODEL_FILES:
            result = checker.check_paper(Path(paper), _compared(against), hinted, folders, load, progress)
        elif hints is None and write_hints is None and patch is None and _is_a_model(against):
            result = checker.check_model(load(paper), load(against), load)
        else:
            cause = "a model is checked with --against ANOTHER_MODEL, and takes no hints, bindings or patch"
            raise DeriveError(cause, Place(os.fspath(paper)))
    result = replace(result, strict=strict)
    if write_hints is not None:
        from derive.check.report.advice import hints_file

        text = hints_file(((entry.row, entry.findings) for entry in result.entries), result.hints)
        write_file(Path(write_hints), text, inputs=result.files)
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


def _hints(hints: str | os.PathLike[str] | None) -> Path | None:
    if hints in library.BINDINGS:
        return Path(str(resources.files(library).joinpath(str(hints), "hints.txt")))
    return None if hints is None else Path(hints)


def _is_a_model(against: str | os.PathLike[str] | Model | None) -> TypeGuard[str | os.PathLike[str] | Model]:
    if against is None or isinstance(against, Model):
        return against is not None
    return against in library.MODELS or Path(against).suffix.lower() in MODEL_FILES


def _compared(against: str | os.PathLike[str] | Model | None) -> Path | Model | None:
    if against is None or isinstance(against, Model):
        return against
    path = Path(against)
    if against in library.BINDINGS:
        return Path(str(resources.files(library).joinpath(str(against), "bindings.toml")))
    if path.suffix.lower() in (".mod", ".dyn"):
        from derive.model.dynare.reader import read_equations  # its parser is needed for nothing else

        return with_notes_logged(read_equations(path))
    if _is_a_model(against):
        return load(against)
    if not path.suffix and not path.exists():
        raise unknown("bindings", str(against), [*library.BINDINGS, *library.MODELS])
    return path
