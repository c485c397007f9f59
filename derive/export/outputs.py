"""The files of a build, by their paths in the output folder."""

from __future__ import annotations

import json
from collections.abc import Sequence

from codegen import latex
from codegen.blocks import Prose
from derive.errors import DeriveError
from derive.export.document import Document
from derive.export.numpy_module import numpy_module
from derive.results.base import Result

APPENDIX = "latex/appendix.tex"
PREFACE = (
    "Unless it says otherwise, every formula here is derived from the primitives in exact arithmetic, and is an "
    "identity for all values of the parameters that it holds, wherever its denominators are not zero. A hat marks a "
    "deviation from the steady state. The subscript of a coefficient is a date relative to t, so a negative one is a "
    "lag. Decimals are rounded from exact values."
)
OPENING = (
    "This appendix derives the model from its primitives. Each formula is exact, wherever its denominators are not "
    "zero. The tables and figures are numerical."
)


def latex_files(title: str, preface: Prose, chapters: Sequence[latex.Typeset], command: str) -> dict[str, str]:
    files = {
        APPENDIX: latex.document(title, preface, chapters, command),
        "latex/macros.tex": latex.macros(chapters, command),
    }
    for label, text in (item for chapter in chapters for item in chapter.fragments.items()):
        files[f"latex/{label.replace(':', '/', 1).replace(':', '-')}.tex"] = text
    return files


def certificate_file(label: str, certificate: Result) -> dict[str, str]:
    return {f"certificates/{label}.json": json.dumps(certificate.json(), indent=1) + "\n"}


def solver_files(document: Document, command: str) -> dict[str, str]:
    """The NumPy module, and the certificate unless the document explains why there is none."""
    module = numpy_module(document.setting, command, curve=document.reduced)
    files = {f"numpy/{document.label.replace('-', '_')}.py": module}
    try:
        return files | certificate_file(document.label, document.certificate)
    except DeriveError:
        return files


def model_files(document: Document, command: str, parts: Sequence[str]) -> dict[str, str]:
    chapters = [latex.typeset(document.chapter(parts), document.notation.latex, command)]
    return latex_files(document.model.name, [OPENING], chapters, command) | solver_files(document, command)
