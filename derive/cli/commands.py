"""Running a parsed command and printing its result."""

from __future__ import annotations

import io
import json
import logging
import os
import sys
import time
from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from derive import api
from derive.errors import DeriveError
from derive.files import write_file

OWN_OPTIONS = (
    "form", "steps", "order", "scale", "stochastic", "poly", "periods", "subject", "keep", "using", "of", "output",
    "workers", "scheduler", "draws", "seed", "data", "estimate", "observe", "repeats",
)  # fmt: skip
QUIET_SECONDS = 10


def run(options: Namespace) -> int:
    sys.set_int_max_str_digits(0)  # exact values can be long; input has its own limits
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a terminal may have no Greek
    if options.command == "verify":
        return _verify(Path(options.certificate))
    if options.command in ("check", "bind"):
        return _check(options) if options.command == "check" else _bind(options)
    notation = _once("--notation", options.notation)
    common = {
        "values": _once("--set", options.set),
        "limits": _once("--limit", options.limit),
        **{name: getattr(options, name) for name in ("calibrated", "free", "logs", "assume") if name in options},
    }
    logging.basicConfig(format="note: %(message)s", stream=sys.stderr, force=True)
    if options.command == "build":
        return _build(options, common | {"notation": notation})
    if options.command == "emit":
        return _emit(options, common | {"notation": notation})
    own = {name: getattr(options, name) for name in OWN_OPTIONS if name in options}
    own |= {"over": _once("--over", options.over)} if "over" in options else {}
    result: Any
    if options.command == "map":
        with _progress("Mapping") as progress:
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
    return 0


def _note(text: str) -> None:
    print(text, file=sys.stderr)


def _once(flag: str, pairs: list[tuple[str, str]]) -> dict[str, str]:
    values = dict(pairs)
    for name, value in pairs:
        if values[name] != value:
            raise DeriveError(f"{flag} gives {name} twice, as {value} and as {values[name]}")
    return values


def _verify(path: Path) -> int:
    api.verify(path)
    print(f"{path}: verified. Every enclosure and count is proved for the polynomial in the file.")
    return 0


@contextmanager
def _progress(title: str) -> Iterator[Callable[[int, int], None]]:
    """A bar in a terminal; in a log, a line every so often."""
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, disable=not sys.stderr.isatty()) as bar:
        task, last = bar.add_task(title, total=None), time.monotonic()

        def report(done: int, total: int) -> None:
            nonlocal last
            bar.update(task, completed=done, total=total)
            if bar.disable and time.monotonic() > last + QUIET_SECONDS:
                _note(f"{title}: {done / total:.0%}")
                last = time.monotonic()

        yield report


def _check(options: Namespace) -> int:
    with _progress("Checking") as progress:
        files = {name: getattr(options, name) for name in ("against", "allow", "html", "patch")}
        report = api.check_paper(options.paper, **files, progress=progress)
    for note in report.notes:
        _note(note)
    print(json.dumps(report.json(), indent=1) if options.json else report)
    return int(bool(report.errors))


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
    text = api.emit(options.model, to=options.to, **common)
    if options.output is not None:
        if options.to == "python" and Path(options.output).is_file():
            raise DeriveError(f"{options.output} exists, and may hold your own model: choose another name")
        write_file(Path(options.output), text, inputs=(Path(options.model),))
    else:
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
