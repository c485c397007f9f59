"""Running a parsed command and printing its result."""

from __future__ import annotations

import io
import json
import logging
import os
import sys
from argparse import Namespace
from contextlib import nullcontext
from pathlib import Path
from typing import Any

from derive import api
from derive.cli.progress import heartbeat, progress_bar
from derive.errors import DeriveError, Unsolved
from derive.files import read_text, write_file
from derive.trust import consent, distrusting

OWN_OPTIONS = (
    "form", "steps", "order", "scale", "stochastic", "poly", "periods", "subject", "keep", "using", "of", "output",
    "workers", "scheduler", "draws", "seed", "data", "estimate", "observe", "repeats", "commitment", "efficient",
    "objective", "discount", "rule",
)  # fmt: skip


def run(options: Namespace) -> int:
    logging.basicConfig(format="note: %(message)s", stream=sys.stderr, force=True)
    consent.set(_confirm if sys.stdin is not None and sys.stdin.isatty() and sys.stderr.isatty() else None)
    has_bar = options.command in ("check", "map") or (options.command == "build" and options.model is None)
    with distrusting(options.untrusted), nullcontext() if has_bar else heartbeat(options.command):
        return _run(options)


def _confirm(question: str) -> bool:
    print(f"{question} [y/N] ", end="", file=sys.stderr, flush=True)
    return sys.stdin.readline().strip().lower() in ("y", "yes")


def _run(options: Namespace) -> int:
    sys.set_int_max_str_digits(0)  # exact values can be long; input has its own limits
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a terminal may have no Greek
    if options.command == "verify":
        return _verify(Path(options.certificate), options.model)
    if options.command in ("check", "bind"):
        return _check(options) if options.command == "check" else _bind(options)
    notation = _once("--notation", options.notation)
    common = {
        "values": _once("--set", options.set),
        "limits": _once("--limit", options.limit),
        **{
            name: getattr(options, name)
            for name in ("calibrated", "free", "logs", "assume", "sections")
            if name in options
        },
        **({"steady_state": options.results} if options.results else {}),
        **({"targets": options.target} if options.target else {}),
    }
    try:
        return _on_a_model(options, common, notation)
    except Unsolved as error:
        raise _explained(error, options.model, common) from None


def _explained(error: Unsolved, model: str | None, common: dict[str, Any]) -> DeriveError:
    """With the first finding of `diagnose`, if that bears on the failure."""
    logging.disable()  # the file's notes have been printed
    try:
        given = {name: common[name] for name in ("values", "limits", "steady_state", "targets") if name in common}
        findings = api.diagnose(model, **given).findings if model is not None else ()
    except DeriveError:
        findings = ()
    finally:
        logging.disable(logging.NOTSET)
    first = next((each for each in findings if each.kind != "unused" and "derive detrend" not in each.message), None)
    if first is None:
        return error
    if first.kind == "trend":  # it says all that the failure does
        return DeriveError(first.message, first.place)
    finding = str(first).replace("\n", " ").removeprefix(f"{error.place}: ")
    return DeriveError(f"{error.cause.rstrip('.')}. {finding}", error.place)


def _on_a_model(options: Namespace, common: dict[str, Any], notation: dict[str, str]) -> int:
    if options.command == "build":
        return _build(options, common | {"notation": notation})
    if options.command == "emit":
        return _emit(options, common | {"notation": notation})
    own = {name: getattr(options, name) for name in OWN_OPTIONS if name in options}
    own |= {"over": _once("--over", options.over)} if "over" in options else {}
    result: Any
    if options.command == "map":
        with progress_bar("Mapping") as progress:
            result = api.sweep(options.model, progress=progress, **common, **own)
    elif options.command == "experiment":
        result = api.experiment(options.name, options.model, plot=options.plot, **common, **own)
    else:
        result = getattr(api, options.command.replace("-", "_"))(options.model, **common, **own)
    if options.command == "irf" and options.plot:
        from derive.export.plots import draw_responses  # Matplotlib is slow to import

        draw_responses(result, Path(options.plot))
    print(
        json.dumps(result.json(), indent=1)
        if options.json
        else result.latex(notation).rstrip()
        if options.latex
        else result
    )
    return int(options.command == "diagnose" and bool(result.findings))


def _note(text: str) -> None:
    print(text, file=sys.stderr)


def _once(flag: str, pairs: list[tuple[str, str]]) -> dict[str, str]:
    values = dict(pairs)
    for name, value in pairs:
        if values[name] != value:
            raise DeriveError(f"{flag} gives {name} twice, as {value} and as {values[name]}")
    return values


def _verify(path: Path, model: str | None) -> int:
    api.verify(path, model=model)
    print(f"{path}: verified. Every enclosure and count is proved for the polynomial in the file.")
    if model is not None:
        print(f"{model} gives that polynomial, number of states and rank condition at the file's parameters.")
    elif "verdict" in json.loads(read_text(path)):
        print(
            "The verdict follows from the counts. Not checked: that the polynomial, the number of states and the rank "
            "condition are the model's. --model MODEL checks those."
        )
    return 0


def _check(options: Namespace) -> int:
    with progress_bar("Checking") as progress:
        files = {name: getattr(options, name) for name in ("against", "hints", "allow", "write_hints", "html", "patch")}
        report = api.check_paper(options.paper, **files, strict=options.strict, progress=progress)
    for note in report.notes:
        _note(note)
    print(json.dumps(report.json(), indent=1) if options.json else report)
    return int(bool(report.errors or (options.strict and report.open)))


def _bind(options: Namespace) -> int:
    if options.output is None:
        print(api.bind(options.paper, options.model, allow=options.allow), end="")
        return 0
    output = Path(options.output)
    if output.is_file():
        raise DeriveError(f"{output} exists, and may hold your own bindings: choose another name")
    text = api.bind(options.paper, options.model, allow=options.allow)
    if Path(options.model).suffix:  # a bindings file names its model from its own folder
        text = text.replace(json.dumps(options.model), json.dumps(os.path.relpath(options.model, output.parent)))
    write_file(output, text)
    return 0


def _emit(options: Namespace, common: dict[str, Any]) -> int:
    text = api.emit(options.model, to=options.to, output=options.output, compiled=options.compiled, **common)
    if options.output is None:
        print(json.dumps({"text": text}) + "\n" if options.json else text, end="")
    return 0


def _build(options: Namespace, common: dict[str, Any]) -> int:
    changes = api.build(options.model, out=options.out, check=options.check, pdf=options.pdf, progress=_note, **common)
    if options.check:
        for name, change in changes.items():
            print(f"{change}: {Path(options.out, name)}")
    state = f"{len(changes)} {'out of date' if options.check else 'updated'}" if changes else "up to date"
    _note(f"{options.out}: {state}")
    return int(options.check and bool(changes))
