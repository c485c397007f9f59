"""Bringing an output folder up to date, all at once or not at all.

A manifest records what a build wrote. Only those files are ever replaced or removed.
"""

from __future__ import annotations

import hashlib
import json
import os
import shutil
import signal
import tempfile
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path, PurePosixPath

from derive.errors import DeriveError, Place
from derive.files import read_text

MANIFEST = "manifest.json"
FORMAT = 1


class Folder:
    def __init__(self, path: Path, files: Mapping[str, str], sections: Sequence[str] | None = None) -> None:
        self.path = path
        self.files = {name: text.encode() for name, text in sorted(files.items())}
        manifest: dict[str, object] = {
            "format": FORMAT,
            "files": {name: _digest(data) for name, data in self.files.items()},
        }
        manifest |= {"sections": list(sections)} if sections else {}
        self.sections: list[str] = []  # of the document that was built here before
        self.files[MANIFEST] = (json.dumps(manifest, indent=1) + "\n").encode()
        self.written = self._read_manifest()

    def differences(self) -> dict[str, str]:
        """The files that a build would touch, each as missing, stale or obsolete."""
        found = {}
        for name, data in self.files.items():
            if (present := self._content(name)) != data:
                found[name] = "missing" if present is None else "stale"
        for name, digest in self.written.items():
            # A file that its owner has edited since is theirs, and stays.
            if name not in self.files and (present := self._content(name)) is not None and _digest(present) == digest:
                found[name] = "obsolete"
        return found

    def write(self) -> None:
        changes = self.differences()
        for name, change in changes.items():
            if change == "stale" and name not in (*self.written, MANIFEST):
                raise DeriveError(
                    "a build did not write this file, so it stays: move it, or use another --out", self._place(name)
                )
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(prefix=".derive-", dir=self.path) as scratch:
                for n, (name, change) in enumerate(changes.items()):
                    if change != "obsolete":
                        Path(scratch, f"new{n}").write_bytes(self.files[name])
                    if change != "missing":
                        shutil.copy2(self.path / name, Path(scratch, f"old{n}"))
                with _uninterrupted():
                    self._swap(list(changes), Path(scratch))
        except OSError as error:
            raise DeriveError(
                f"cannot write it: {error.strerror}", Place(str(error.filename2 or error.filename or self.path))
            ) from None

    def _swap(self, names: list[str], scratch: Path) -> None:
        def put(source: Path, name: str) -> None:
            if source.exists():
                (self.path / name).parent.mkdir(parents=True, exist_ok=True)
                os.replace(source, self.path / name)
            else:
                (self.path / name).unlink()

        done = 0
        try:
            for name in names:
                put(scratch / f"new{done}", name)
                done += 1
        except BaseException:
            for n in range(done):
                with suppress(OSError):
                    put(scratch / f"old{n}", names[n])
            raise

    def _place(self, name: str) -> Place:
        return Place(str(self.path / name))

    def _content(self, name: str) -> bytes | None:
        try:
            return (self.path / name).read_bytes()
        except FileNotFoundError:
            return None
        except OSError as error:
            raise DeriveError(f"cannot use it for output: {error.strerror}", self._place(name)) from None

    def _read_manifest(self) -> dict[str, str]:
        if self._content(MANIFEST) is None:
            return {}
        try:
            manifest = json.loads(read_text(self.path / MANIFEST))
            names = [PurePosixPath(name) for name in manifest["files"].keys()]  # noqa: SIM118 - it must be a mapping
            if manifest["format"] == FORMAT and not any(name.is_absolute() or ".." in name.parts for name in names):
                self.sections = list(map(str, manifest.get("sections", ())))
                return dict(manifest["files"])
        except (ValueError, KeyError, TypeError, AttributeError):
            pass
        raise DeriveError("this is not the manifest of a build: move it, or use another --out", self._place(MANIFEST))


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Hold back Ctrl-C and termination until the renames are done."""
    held: list[int] = []
    numbers = (signal.SIGINT, signal.SIGTERM) if threading.current_thread() is threading.main_thread() else ()
    handlers = {number: signal.signal(number, lambda caught, _: held.append(caught)) for number in numbers}
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        for caught in held[:1]:
            signal.raise_signal(caught)
