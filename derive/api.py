"""The commands, as functions. docs/python.md describes them.

Each takes a `Model`, a built-in name or a path. `values` and `limits` map a parameter's name to an exact number, and
`calibrated` fills the other parameters from the model's calibration.
"""

from __future__ import annotations

import json
import os
import shlex
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from importlib import import_module, resources
from pathlib import Path
from typing import TYPE_CHECKING, Any

from codegen import latex
from derive import library
from derive.analysis import steady
from derive.analysis.linear import LinearModel
from derive.analysis.setting import Setting
from derive.errors import DeriveError, Place, Rejected, unknown
from derive.export import outputs
from derive.export.document import Document
from derive.export.folder import Folder
from derive.export.numpy_module import numpy_module
from derive.export.pdf import typeset
from derive.files import read_text, write_file
from derive.model.model import Model
from derive.model.python_file import read_model
from derive.numbers import Number, exact
from derive.results.certificate import Certificate
from derive.results.curve import Curve
from derive.results.linearization import Linearization
from derive.results.notation import Notation
from derive.results.polynomial import Polynomial
from derive.results.responses import Responses
from derive.results.steady import Dispersion, SteadyState
from derive.roots import verify as verifier
from derive.roots.isolate import isolate

if TYPE_CHECKING:
    from derive.check.report import Report

Source = Model | str | os.PathLike[str]
Values = Mapping[str, Number] | None
TARGETS = ("numpy", "latex", "dynare", "python")


def load(model: Source) -> Model:
    """A built-in model by name, or the `model` of a Python file."""
    if isinstance(model, Model):
        return model
    if model in library.MODELS:
        found: Model = import_module(f"derive.library.{model}").model
        return found
    path = Path(model)
    if path.suffix.lower() == ".py":
        return read_model(path)
    if path.suffix or path.exists():
        raise DeriveError("a model file must be Python, with a name that ends in .py", Place(str(path)))
    raise unknown("model", str(model), library.MODELS)


def steady_state(
    model: Source, *, values: Values = None, limits: Values = None, calibrated: bool = False
) -> SteadyState:
    """The steady state in closed form, with trend inflation left a symbol."""
    return SteadyState.of(steady.SteadyState(Setting.of(load(model), values, limits, calibrated)))


def linearize(
    model: Source, *, values: Values = None, limits: Values = None, calibrated: bool = False
) -> Linearization:
    """The equations to first order around the steady state."""
    return Linearization.of(LinearModel(Setting.of(load(model), values, limits, calibrated).with_trend().at_limits()))


def phillips(
    model: Source,
    *,
    form: str = "reduced",
    steps: bool = False,
    values: Values = None,
    limits: Values = None,
    calibrated: bool = False,
) -> Curve:
    """The Phillips curve in its structural, intermediate or reduced form, with its `steps` if asked."""
    return Curve.of(LinearModel(Setting.of(load(model), values, limits, calibrated).with_trend()), form, steps)


def dispersion(
    model: Source, *, order: int = 2, values: Values = None, limits: Values = None, calibrated: bool = False
) -> Dispersion:
    """A derivative of steady-state price dispersion at zero inflation."""
    return Dispersion.of(Setting.of(load(model), values, limits, calibrated), order)


def polynomial(model: Source, *, values: Values = None, limits: Values = None, calibrated: bool = False) -> Polynomial:
    """The characteristic polynomial, factored."""
    return Polynomial.of(LinearModel(Setting.of(load(model), values, limits, calibrated).with_trend().at_limits()))


def certify(
    model: Source | None = None,
    *,
    poly: str | Sequence[Number] | None = None,
    values: Values = None,
    limits: Values = None,
    calibrated: bool = True,
) -> Certificate:
    """Proved roots: of a model at its calibration, with its verdict, or of `poly`, highest power first."""
    if model is not None and poly is None:
        return Certificate.of(LinearModel(Setting.of(load(model), values, limits).numeric()))
    if poly is None or model is not None:
        raise DeriveError('give either a model or --poly "1, 16/9, -79/24"')
    if values or limits:
        raise DeriveError("a polynomial has no parameters to set")
    if isinstance(poly, str):
        poly = poly.strip().strip("[]()").split("," if "," in poly else None)
    return Certificate(None, isolate([exact(coefficient) for coefficient in poly]))


def verify(certificate: Certificate | Mapping[str, Any] | str | os.PathLike[str]) -> None:
    """Recheck a certificate, its JSON, or its file. Raises `Rejected` if a claim in it is not proved."""
    place = None
    data: Any = certificate.json() if isinstance(certificate, Certificate) else certificate
    try:
        if isinstance(data, str | os.PathLike):
            place = Place(str(data))
            data = json.loads(read_text(Path(data)))
        verifier.check(data)
    except json.JSONDecodeError as error:
        raise DeriveError(f"not valid JSON: {error.msg}", Place(str(certificate), error.lineno)) from None
    except (ValueError, RecursionError) as error:
        raise DeriveError(f"not a certificate: {error}", place) from None
    except verifier.Refuted as error:
        raise Rejected(f"rejected: {error}", place) from None


def irf(
    model: Source, *, periods: int = 20, values: Values = None, limits: Values = None, calibrated: bool = True
) -> Responses:
    """Impulse responses at the calibration, where the solution is unique."""
    from derive.analysis.responses import responses  # SciPy is slow to import

    linear = LinearModel(Setting.of(load(model), values, limits).numeric())
    return Responses(linear.setting, responses(linear, periods))


def emit(
    model: Source,
    *,
    to: str,
    values: Values = None,
    limits: Values = None,
    calibrated: bool = False,
    notation: Mapping[str, str] | None = None,
) -> str:
    """The text of a NumPy module, a LaTeX document or a Dynare file; or with "python", a model's own file to copy."""
    if to not in TARGETS:
        raise unknown("target", to, TARGETS)
    setting = Setting.of(load(model), values, limits, calibrated)
    command = _command(f"emit {shlex.quote(_file_name(model))} --to {to}", values, limits, calibrated, notation)
    if to == "python":
        if model not in library.MODELS or setting.points:
            raise DeriveError("--to python copies a built-in model as it is: give its name, and no values")
        return resources.files(library).joinpath(f"{model}.py").read_text(encoding="utf-8")
    if to == "numpy":
        return numpy_module(setting, command)
    if to == "dynare":
        from derive.export.dynare_model import dynare_model  # it needs SciPy

        return dynare_model(setting, command)
    document = _document(model, setting, notation)
    return latex.document(
        setting.model.name, [outputs.PREFACE], [(document.chapter(), document.notation.latex)], command
    )


def build(
    model: Source | None = None,
    *,
    out: str | os.PathLike[str] = "generated",
    check: bool = False,
    pdf: bool = False,
    values: Values = None,
    limits: Values = None,
    calibrated: bool = False,
    notation: Mapping[str, str] | None = None,
    progress: Callable[[str], None] = lambda _: None,
) -> dict[str, str]:
    """Write the LaTeX, NumPy and certificates of the paper's appendix, or of one model.

    Returns the files that were missing, stale or obsolete. With `check`, nothing is written.
    """
    if check and pdf:
        raise DeriveError("--check writes nothing, so it cannot go with --pdf")
    Folder(Path(out), {})  # an unusable folder is reported before the work
    if model is None:
        from derive.library import appendix  # it loads every built-in model

        if values or limits or calibrated:
            raise DeriveError("the paper's appendix has its own settings: name a model to build it with others")
        files = appendix.files(notation or {}, _command("build", None, None, False, notation), progress)
    else:
        document = _document(model, Setting.of(load(model), values, limits, calibrated), notation)
        progress(document.model.name)
        files = outputs.model_files(
            document, _command(f"build {shlex.quote(_file_name(model))}", values, limits, calibrated, notation)
        )
    folder = Folder(Path(out), files)
    changes = folder.differences()
    if not check:
        folder.write()
    if pdf:
        progress("pdflatex")
        source = Path(out, outputs.APPENDIX)
        write_file(source.with_suffix(".pdf"), typeset(source)[0])
    return changes


def check_paper(
    paper: str | os.PathLike[str],
    *,
    against: str | os.PathLike[str] | None = None,
    allow: Sequence[str | os.PathLike[str]] = (),
    html: str | os.PathLike[str] | None = None,
    patch: str | os.PathLike[str] | None = None,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> Report:
    """A verdict on every equation of a LaTeX paper; with `against`, also from a model's primitives.

    `allow` lists further folders that the paper may input from. `html` and `patch` are files to write.
    """
    from derive.check import checker  # its parser is needed for nothing else

    bindings = None if against is None else Path(against)
    if against in library.BINDINGS:
        bindings = Path(str(resources.files(library).joinpath(f"{against}.toml")))
    elif bindings is not None and not bindings.suffix and not bindings.exists():
        raise unknown("bindings", str(against), library.BINDINGS)
    result = checker.check_paper(Path(paper), bindings, [Path(folder) for folder in allow], load, progress)
    if patch is not None:
        from derive.check.patch import patch as mended

        diff, skipped = mended(result)
        write_file(Path(patch), diff, inputs=result.files)
        result = replace(result, notes=(*result.notes, *(f"the patch does not mend {name}" for name in skipped)))
    if html is not None:
        from derive.check.page import page

        write_file(Path(html), page(result), inputs=result.files)
    return result


def bind(
    paper: str | os.PathLike[str], model: str | os.PathLike[str], *, allow: Sequence[str | os.PathLike[str]] = ()
) -> str:
    """A draft of the bindings between a paper and a model, as the text of a TOML file."""
    from derive.check.checker import read_book
    from derive.check.draft import draft
    from derive.check.tokens import Source as Paper

    book = read_book(Paper(Path(paper), [Path(folder) for folder in allow]), None, load)[1]
    return draft(book, load(model), os.fspath(model))


def _file_name(model: Source) -> str:
    return Path(model.place.file if isinstance(model, Model) else model).name


def _document(model: Source, setting: Setting, notation: Mapping[str, str] | None) -> Document:
    name = setting.model.name if isinstance(model, Model) else Path(model).stem
    return Document(latex.slug(name) or "model", setting, Notation(setting.model, notation))


def _command(start: str, values: Values, limits: Values, calibrated: bool, notation: Mapping[str, str] | None) -> str:
    """The command line that makes a file again, for its header."""
    options = (("set", values), ("limit", limits), ("notation", notation))
    words = [
        f"--{flag} {shlex.quote(f'{name}={value}')}" for flag, pairs in options for name, value in (pairs or {}).items()
    ]
    return " ".join(["derive", start, *words, *["--calibrated"] * calibrated])
