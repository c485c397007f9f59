"""Reading users' text files, and writing output so that a failure loses nothing."""

from __future__ import annotations

import codecs
import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from derive.errors import DeriveError, Place

LARGEST_FILE = 50_000_000
_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
MODEL_FILES = (".mod", ".dyn", ".gcn", ".py")  # how their names end


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(LARGEST_FILE + 1)
    except OSError as error:
        raise DeriveError(f"cannot read it: {error.strerror}", Place(str(path))) from None
    if len(data) > LARGEST_FILE:
        raise DeriveError(f"the file is past the limit of {LARGEST_FILE // 10**6} MB", Place(str(path)))
    return data


def encoding_of(data: bytes) -> str:
    """By the byte-order mark; without one, UTF-16 by its zero bytes, then UTF-8 if it is valid, then Latin-1."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    if data[:200].count(0) > len(data[:200]) // 3:
        return "utf-16-le" if data[1:200:2].count(0) > data[:200:2].count(0) else "utf-16-be"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return "latin-1"
    return "utf-8"


def read_text(path: Path, keep_line_ends: bool = False) -> str:
    """The text of a file, with every kind of line end as a newline unless they are kept."""
    data = read_bytes(path)
    try:
        text = data.decode(encoding_of(data))
    except UnicodeDecodeError:
        text = "\0"
    if "\0" in text:
        raise DeriveError("this is not a text file", Place(str(path)))
    return text if keep_line_ends else text.replace("\r\n", "\n").replace("\r", "\n")


@contextmanager
def writing(path: Path, *, inputs: tuple[Path, ...] = ()) -> Iterator[BinaryIO]:
    """A file that replaces `path` in one step if all goes well, unless that is one of the `inputs`."""
    if path.exists() and any(source.exists() and path.samefile(source) for source in inputs):
        raise DeriveError("this is the input file: choose another name for the output", Place(str(path)))
    try:
        if path.exists() and not path.is_file():
            with path.open("wb") as file:  # a pipe or device must not be replaced; a folder fails here
                yield file
            return
        target = path.resolve()
        target.parent.mkdir(parents=True, exist_ok=True)
        draft = target.with_name(f".{target.name}.{secrets.token_hex(4)}")
        try:
            with draft.open("wb") as file:
                yield file
            os.replace(draft, target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise DeriveError(f"cannot write it: {error.strerror}", Place(str(path))) from None


def write_file(path: Path, content: str | bytes, *, inputs: tuple[Path, ...] = ()) -> None:
    with writing(path, inputs=inputs) as file:
        file.write(content.encode() if isinstance(content, str) else content)
