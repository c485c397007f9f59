"""What somebody else's file may do: run Python, and read other files. Neither ever happens unannounced."""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from derive.errors import DeriveError, Place

_UNTRUSTED = ContextVar("untrusted", default=False)
consent: ContextVar[Callable[[str], bool] | None] = ContextVar("consent", default=None)  # asks at a terminal


@contextmanager
def distrusting(untrusted: bool) -> Iterator[None]:
    token = _UNTRUSTED.set(untrusted or _UNTRUSTED.get())
    try:
        yield
    finally:
        _UNTRUSTED.reset(token)


def before_reading(path: Path, folder: Path) -> None:
    """For a file that another file in `folder` names."""
    if _UNTRUSTED.get() and not path.resolve().is_relative_to(folder.resolve()):
        raise DeriveError(f"{path} is outside the file's folder, so --untrusted refuses to read it")


def before_running(path: Path, named_by: Place | None = None) -> None:
    """For a Python file. One that the user did not name is announced, and at a terminal asked about."""
    if _UNTRUSTED.get():
        raise DeriveError(f"{path} is a Python program, so --untrusted refuses to run it", named_by)
    if named_by is not None:
        ask = consent.get()
        if ask is not None and not ask(f"{named_by}: this would run the Python program {path}. Run it?"):
            raise DeriveError(f"{path} was not run", named_by)
        logging.getLogger("derive").warning(f"{named_by}: running the Python program {path}")
