"""A model as C, and as a NumPy module that calls that C."""

from __future__ import annotations

import hashlib
import os
import shlex
import shutil
import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from codegen import c, numpy
from codegen.solver.module import Module
from derive.analysis.setting import Setting
from derive.errors import DeriveError
from derive.export.numpy_module import contents
from derive.export.solver import loaded

COMPILERS = ("cc", "gcc", "clang")
FLAGS = ("-std=c99", "-O2", "-ffp-contract=fast", "-fno-math-errno", "-shared", "-fPIC")
NO_COMPILER = (
    "--compiled needs a C compiler, and none was found. Install one (Debian or Ubuntu: apt install gcc; macOS: "
    "xcode-select --install; Windows: MSYS2's gcc), or name one in the variable CC. Without --compiled the module "
    "needs only NumPy"
)


class CCode(NamedTuple):
    source: str
    header: str


def c_code(setting: Setting, command: str) -> CCode:
    module = contents(setting, command, closed=False)
    return CCode(_source(module), c.header(module))


def _source(module: Module) -> str:
    """In the stages that the NumPy module plans, whose guess is the solution at the defaults."""
    general: Any = loaded(numpy.render(replace(module, closed=None, estimation=None)))
    return c.source(module, general._plan(False))


def compiled_module(setting: Setting, command: str, stem: str) -> tuple[str, str, bytes]:
    """The module's text, and the name and the contents of its library.

    The name has a digest of the source, so a module never loads a library that was built for another.
    """
    compiler, module = _compiler(), contents(setting, command)
    source = _source(module)
    name = f"{stem}-{hashlib.sha256(source.encode()).hexdigest()[:8]}{'.dll' if sys.platform == 'win32' else '.so'}"
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "model.c").write_text(source, encoding="utf-8")
        words = [*compiler, *FLAGS, "model.c", "-o", "model.so", "-lm"]
        run = subprocess.run(words, cwd=folder, capture_output=True, text=True, errors="replace", check=False)
        if run.returncode or not Path(folder, "model.so").is_file():
            lines = run.stderr.strip().splitlines() or ["it gave no reason"]
            raise DeriveError(f"{compiler[0]} failed: {next((line for line in lines if 'error' in line), lines[-1])}")
        return numpy.render(module, (name, c.prefix_of(module.title))), name, Path(folder, "model.so").read_bytes()


def _compiler() -> list[str]:
    try:
        named = shlex.split(os.environ.get("CC", ""))
    except ValueError as error:
        raise DeriveError(f"cannot read the variable CC: {error}") from None
    for words in [named] if named else [[name] for name in COMPILERS]:
        if path := shutil.which(words[0]):
            return [os.path.abspath(path), *words[1:]]
    raise DeriveError(NO_COMPILER)
