"""Finding the files that a paper inputs, as TeX does on the author's machine."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

INPUTS = ("\\input", "\\include", "\\subfile")
PACKAGES = ("\\usepackage", "\\RequirePackage")
IMPORTS = ("\\import", "\\inputfrom", "\\includefrom")  # their folder counts from the main file's
SUBIMPORTS = ("\\subimport", "\\subinputfrom", "\\subincludefrom")  # and these from the last import's


def found_in(folders: Sequence[Path], names: Sequence[str]) -> Path | None:
    """The first of some names that is a file in one of the folders; failing that, one that differs only in case."""
    wanted = [(folder, name) for folder in folders for name in names]
    exact = (folder / name for folder, name in wanted)
    alike = (_in_any_case(folder, Path(name)) for folder, name in wanted)
    return next((path for paths in (exact, alike) for path in paths if path is not None and _is_file(path)), None)


def _is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except (OSError, ValueError):  # the name is too long, or holds a null
        return False


def _in_any_case(folder: Path, name: Path) -> Path | None:
    """None unless each part of the name has just one match."""
    for part in name.parts:
        try:
            alike = [part] if (folder / part).exists() else [p.name for p in folder.iterdir()]
        except (OSError, ValueError):
            return None
        if len(alike := [each for each in alike if each.lower() == part.lower()]) != 1:
            return None
        folder /= alike[0]
    return folder
