"""Running a model file, so that whatever goes wrong in it is one message with its line."""

from __future__ import annotations

import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import Any

from derive.errors import DeriveError, Place
from derive.files import read_text
from derive.model.model import Model


@contextmanager
def running(file: str) -> Iterator[None]:
    """Blame the last line of `file` that was running for any error. What it prints goes to stderr."""
    try:
        with redirect_stdout(sys.stderr):
            yield
    except (Exception, SystemExit) as error:
        if isinstance(error, DeriveError) and error.place:
            raise
        if isinstance(error, SyntaxError) and error.filename == file:
            raise DeriveError(f"not valid Python: {error.msg}", Place(file, error.lineno)) from error
        lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == file]
        cause = error.cause if isinstance(error, DeriveError) else f"{type(error).__name__}: {error}"
        raise DeriveError(cause, Place(file, lines[-1] if lines else None)) from error


def read_model(path: Path) -> Model:
    """Run a Python file and return the `model` that it defines."""
    source, file = read_text(path), str(path)
    names: dict[str, Any] = {"__name__": "derive_model", "__file__": file}
    folder = str(path.resolve().parent)
    sys.path.append(folder)  # a model may import the files beside it
    try:
        with running(file):
            exec(compile(source, file, "exec", dont_inherit=True), names)
    finally:
        sys.path.remove(folder)
    if not isinstance(names.get("model"), Model):
        raise DeriveError("the file must define `model = Model(...)`", Place(file))
    model: Model = names["model"]
    return model
