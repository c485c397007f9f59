"""The commands that write a model out: as LaTeX, NumPy, C or Dynare."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from importlib import resources
from pathlib import Path
from typing import Unpack

from codegen import latex
from derive import library
from derive.analysis.setting import Setting
from derive.api.loading import Options, Source, command_line, setting_of
from derive.errors import DeriveError, unknown
from derive.export import outputs
from derive.export.c_code import c_code, compiled_module
from derive.export.document import Document, is_in_deviations
from derive.export.folder import Folder
from derive.export.numpy_module import numpy_module
from derive.export.pdf import typeset
from derive.export.sections import DEFAULT, EVERY, asked_for, behind, chosen
from derive.files import read_bytes, write_file
from derive.model.model import Model
from derive.results.notation import Notation

TARGETS = ("numpy", "c", "latex", "dynare", "python")


def emit(
    model: Source,
    *,
    to: str,
    output: str | os.PathLike[str] | None = None,
    compiled: bool = False,
    sections: Sequence[str] | None = None,
    assume: Sequence[str] = (),
    notation: Mapping[str, str] | None = None,
    **options: Unpack[Options],
) -> str:
    """A model written out as one file.

    Args:
        model: a `Model`, a built-in name such as "calvo", or the path of a .mod or .py file.
        to: "numpy" or "c" for a solver, "latex" for a document, "dynare", or "python" for a built-in model's own file.
        output: a file to write it to. C gets its header beside it.
        compiled: build the C beside a NumPy module, which then calls it. This needs `output` and a C compiler.
        sections: the parts of a document, such as ["derivation", "welfare"]; by default the derivation, the
            calibration, determinacy, responses and moments.
        assume: inequalities for the document's conditions for determinacy.
        notation: LaTeX for some names, such as {"eta": r"\\varphi"}.
        **options: `values` and `limits` map parameters to numbers, such as {"beta": "0.99"}. `calibrated=True` fills
            the others from the calibration, and `free` lists those to leave symbols. `logs` lists the variables to take
            in logs, or is True for all that are positive.

    Returns:
        The text of the file.
    """
    if to not in TARGETS:
        raise unknown("target", to, TARGETS)
    setting = setting_of(model, options)
    if sections is not None and to != "latex":
        raise DeriveError("--sections goes with --to latex")
    if compiled and (to != "numpy" or output is None or (Path(output).exists() and not Path(output).is_file())):
        raise DeriveError("--compiled goes with --to numpy and -o FILE, as it builds a library beside that file")
    parts, path = DEFAULT if sections is None else _parts(sections), Path(output or "")
    command = command_line("emit", model, options, notation, assume, to) + _flag(parts) + " --compiled" * compiled
    beside: dict[str, str | bytes] = {}
    if to == "python":
        text = _own_file(model, setting, path)
    elif compiled:
        text, name, beside[name] = compiled_module(setting, command, path.stem)
    elif to == "c":
        text, header = c_code(setting, command)
        beside = _header(path, header)
    elif to == "numpy":
        text = numpy_module(setting, command)
    elif to == "dynare":
        from derive.export.dynare_model import dynare_model  # it needs SciPy

        text = dynare_model(setting, command)
    else:
        document = _document(model, setting, notation, assume)
        chapter = latex.typeset(document.chapter(parts), document.notation.latex, command)
        text = latex.document(setting.model.name, [outputs.OPENING], [chapter], command)
    if output is not None:
        inputs = () if isinstance(model, Model) else (Path(model),)
        for file, content in (*((path.with_name(name), each) for name, each in beside.items()), (path, text)):
            write_file(file, content, inputs=inputs)
    return text


def _own_file(model: Source, setting: Setting, output: Path) -> str:
    if model not in library.MODELS or setting.points:
        raise DeriveError("--to python copies a built-in model as it is: give its name, and no values")
    if output.is_file():
        raise DeriveError(f"{output} exists, and may hold your own model: choose another name")
    return resources.files(library).joinpath(f"{str(model).replace('-', '_')}.py").read_text(encoding="utf-8")


def _header(source: Path, text: str) -> dict[str, str | bytes]:
    """By its name, beside a file that ends in .c. One that Derive did not write is never replaced."""
    if source.suffix != ".c":
        return {}
    if (path := source.with_suffix(".h")).exists() and b" * Written by: derive emit" not in read_bytes(path):
        raise DeriveError(f"{path} exists, and may be your own: choose another name for the output")
    return {path.name: text}


def build(
    model: Source | None = None,
    *,
    out: str | os.PathLike[str] = "generated",
    check: bool = False,
    pdf: bool = False,
    sections: Sequence[str] | None = None,
    assume: Sequence[str] = (),
    notation: Mapping[str, str] | None = None,
    progress: Callable[[str], None] = lambda _: None,
    **options: Unpack[Options],
) -> dict[str, str]:
    """Write the LaTeX, NumPy and certificates of one model, or with no model of the paper's appendix.

    Args:
        model: a `Model`, a built-in name such as "calvo", or the path of a .mod or .py file.
        out: the folder. Only files that a build wrote are ever replaced, and all at once.
        check: write nothing. `pdf` also typesets the appendix.
        sections: as for `emit`, and so are `assume` and `notation`. By default a folder keeps the parts that it has.
        progress: called with the name of each part.
        **options: `values` and `limits` map parameters to numbers, such as {"beta": "0.99"}. `calibrated=True` fills
            the others from the calibration, and `free` lists those to leave symbols. `logs` lists the variables to take
            in logs, or is True for all that are positive.

    Returns:
        The files that were "missing", "stale" or "obsolete", by name.
    """
    if check and pdf:
        raise DeriveError("--check writes nothing, so it cannot go with --pdf")
    before = Folder(Path(out), {})  # an unusable folder is reported before the work
    parts = None if sections is None else _parts(sections)
    if model is None:
        from derive.library.staines import appendix  # it loads every built-in model

        if any(value for key, value in options.items() if key != "untrusted") or assume or parts:
            raise DeriveError("the paper's appendix has its own settings: name a model to build it with others")
        files = appendix.files(notation or {}, command_line("build", None, {}, notation), progress)
    else:
        document = _document(model, setting_of(model, options), notation, assume)
        progress(document.model.name)
        parts = parts or _kept(before, document.label)
        files = outputs.model_files(
            document, command_line("build", model, options, notation, assume) + _flag(parts), parts
        )
    folder = Folder(Path(out), files, parts)
    changes = folder.differences()
    if not check:
        folder.write()
    if pdf:
        progress("pdflatex")
        source = Path(out, outputs.APPENDIX)
        write_file(source.with_suffix(".pdf"), typeset(source)[0])
    return changes


def _parts(names: Sequence[str]) -> tuple[str, ...]:
    if not names:
        raise DeriveError("--sections needs the name of at least one")
    return asked_for([names] if isinstance(names, str) else names)


def _flag(parts: Sequence[str]) -> str:
    return "" if parts == DEFAULT else f" --sections {'all' if parts == EVERY else ','.join(parts)}"


def _kept(folder: Folder, label: str) -> tuple[str, ...]:
    """The parts that an earlier build of this model wrote there. An older manifest only lists their fragments."""
    fragments = [Path(name).stem for name in folder.written if name.startswith(f"latex/{label}/")]
    if not fragments:
        return DEFAULT
    return chosen(folder.sections) if folder.sections else chosen([*behind(fragments), "calibration"])


def _document(model: Source, setting: Setting, notation: Mapping[str, str] | None, assume: Sequence[str]) -> Document:
    name = setting.model.name if isinstance(model, Model) else Path(model).stem
    symbols = Notation(setting.model, notation, appendix=True, hats=not is_in_deviations(setting))
    return Document(latex.slug(name) or "model", setting, symbols, assume)
