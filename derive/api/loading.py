"""From a model's name or file, and the options that every command takes, to a setting."""

from __future__ import annotations

import logging
import os
import shlex
from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import replace
from fractions import Fraction
from importlib import import_module
from pathlib import Path
from typing import TypedDict

from derive import library
from derive.analysis.ball_arithmetic import tidy
from derive.analysis.preparation import prepared
from derive.analysis.setting import Setting
from derive.analysis.steady_state.calibrated import CalibratedModel
from derive.errors import DeriveError, Place, unknown
from derive.model.equation import Equation
from derive.model.model import Model
from derive.model.python_file import read_model
from derive.numbers import Number, exact
from derive.trust import before_running, distrusting

Source = Model | str | os.PathLike[str]


class Options(TypedDict, total=False):
    values: Mapping[str, Number] | None
    limits: Mapping[str, Number] | None
    calibrated: bool  # fill the other parameters from the calibration
    free: Sequence[str]  # fill all but these
    logs: bool | Sequence[str] | None  # the variables to take in logs; True for all that are positive
    targets: Sequence[str]  # parameters that are chosen to meet a condition, such as "chi: n = 1/3"
    untrusted: bool  # refuse to run Python, or to read outside the file's folder
    steady_state: str | os.PathLike[str] | None  # Dynare's results for a .mod file, with its values and parameters


def load(model: Source, *, untrusted: bool = False, steady_state: str | os.PathLike[str] | None = None) -> Model:
    """The `Model` for a built-in name such as "calvo", a Dynare or gEcon file, or a Python file that defines `model`.

    A Python file is run, unless it is `untrusted`. Every command can load its model itself. `steady_state` is the
    results file that Dynare saved for a .mod file, whose steady state and parameters are then taken.
    """
    if steady_state is not None and (isinstance(model, Model) or Path(model).suffix.lower() not in (".mod", ".dyn")):
        raise DeriveError("--steady-state goes with a Dynare file")
    if isinstance(model, Model):
        return model
    if model in library.MODELS:
        found: Model = import_module(f"derive.library.{str(model).replace('-', '_')}").model
        return found
    path = Path(model)
    if path.suffix.lower() == ".py":
        with distrusting(untrusted):
            before_running(path)
        return with_notes_logged(read_model(path))
    if path.suffix.lower() in (".mod", ".dyn"):
        from derive.model.dynare.reader import read_mod  # its parser is needed for nothing else

        with distrusting(untrusted):
            return with_notes_logged(read_mod(path, None if steady_state is None else Path(steady_state)))
    if path.suffix.lower() == ".gcn":
        from derive.model.gecon.reader import read_gcn  # its parser is needed for nothing else

        return with_notes_logged(read_gcn(path))
    if path.suffix or path.exists():
        cause = "a model file must be Dynare, gEcon or Python, with a name that ends in .gcn, .mod or .py"
        raise DeriveError(cause, Place(str(path)))
    raise unknown("model", str(model), library.MODELS)


def stated_setting(source: Source, options: Options) -> Setting:
    """The model as it is stated, with the values that are set and the targets that are left to meet."""
    for name in options.keys() - Options.__optional_keys__:
        raise TypeError(f"unexpected keyword argument {name!r}")
    model = load(source, untrusted=options.get("untrusted", False), steady_state=options.get("steady_state"))
    setting, texts = Setting.of(model, options.get("values"), options.get("limits")), options.get("targets") or ()
    if not (texts or model.targets):
        return setting
    from derive.model.typed import target  # its parser is needed for nothing else

    model = copy(model)
    model.targets = {name: condition for name, condition in model.targets.items() if name not in setting.points}
    asked: dict[str, Equation] = {}
    for name, condition in (target(model, text) for text in ([texts] if isinstance(texts, str) else texts)):
        if name in setting.points or name in asked:
            raise DeriveError(f"{name} has a target, so it cannot also have a value or another target")
        asked[name] = condition
    model.targets |= asked
    return replace(setting, model=model)


def setting_of(source: Source, options: Options) -> Setting:
    """The model that the commands work on: detrended, with its targets met, and in the deviations that are asked."""
    stated = stated_setting(source, options)
    model, notes = prepared(stated.model, stated.values)
    for note in notes:
        logging.getLogger("derive").warning(note)
    values = {name: value for name, value in stated.values.items() if name in model.declared}
    given = values, stated.limits, options.get("calibrated", False), options.get("free", ())
    setting = Setting.of(model, *given)
    if (logs := options.get("logs")) is None:
        return setting
    if logs is True:
        logs = [name for name, value in CalibratedModel(setting.numeric()).steady.items() if float(tidy(value)) > 0]
    if twice := ", ".join(name for name in logs or () if name in model.logged):
        outcome = "--logs leaves them as they are" if options.get("logs") is True else "this takes logs of logs"
        logging.getLogger("derive").warning(f"{twice}: these stand inside exp(), so they are logs already; {outcome}")
    if logs and options.get("logs") is True:
        logs = [name for name in logs if name not in model.logged]
    for name in set(logs or ()) - model.variables.keys():
        raise unknown("variable", name, model.variables)
    return Setting.of(model.with_logs(logs or ()), *given)


def scale_of(scale: Number) -> Fraction:
    if not 0 < (value := exact(scale)) <= 10**6:
        raise DeriveError(f"--scale must be above 0 and at most a million, not {scale}")
    return value


def command_line(
    name: str,
    model: Source | None,
    options: Options,
    notation: Mapping[str, str] | None = None,
    assume: Sequence[str] = (),
    to: str | None = None,
) -> str:
    """The command that makes a file again, for its header."""
    words = [
        "derive",
        name,
        *([] if model is None else [Path(model.place.file if isinstance(model, Model) else model).name]),
    ]
    words += ["--to", to] if to else []
    for flag, pairs in (("set", options.get("values")), ("limit", options.get("limits")), ("notation", notation)):
        words += [word for key, value in (pairs or {}).items() for word in (f"--{flag}", f"{key}={value}")]
    words += [word for text in options.get("targets") or () for word in ("--target", text)]
    words += ["--calibrated"] * options.get("calibrated", False)
    words += ["--free", ",".join(options["free"])] if options.get("free") else []
    words += ["--steady-state", Path(results).name] if (results := options.get("steady_state")) else []
    if (logs := options.get("logs")) is not None:
        words += ["--logs"] if logs is True else ["--logs-of", ",".join(logs)] if logs else ["--levels"]
    return shlex.join([*words, *(word for text in assume for word in ("--assume", text))])


def with_notes_logged(model: Model) -> Model:
    for note in model.notes:
        logging.getLogger("derive").warning(note)
    return model
