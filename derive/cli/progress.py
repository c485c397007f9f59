"""Showing on standard error that a long command is at work."""

from __future__ import annotations

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

FIRST_SECONDS, QUIET_SECONDS = 4, 10


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[[int, int], None]]:
    """A bar in a terminal, from the first report on; in a log, a line every so often."""
    last, bar = time.monotonic(), None

    def report(done: int, total: int) -> None:
        nonlocal last, bar
        if sys.stderr.isatty():
            if bar is None:
                from rich.console import Console
                from rich.progress import Progress

                bar = stack.enter_context(Progress(console=Console(stderr=True), transient=True))
                bar.add_task(title)
            bar.update(bar.task_ids[0], completed=done, total=total)
        elif time.monotonic() > last + QUIET_SECONDS:
            print(f"{title}: {done / total:.0%}", file=sys.stderr)
            last = time.monotonic()

    with ExitStack() as stack:
        yield report


@contextmanager
def heartbeat(command: str) -> Iterator[None]:
    """For work whose length is not known: a line after a few seconds, and then one every so often."""
    done, start = threading.Event(), time.monotonic()

    def beat() -> None:
        wait = FIRST_SECONDS
        while not done.wait(wait):
            print(f"derive {command}: at work for {time.monotonic() - start:.0f} s", file=sys.stderr, flush=True)
            wait = QUIET_SECONDS

    threading.Thread(target=beat, daemon=True).start()
    try:
        yield
    finally:
        done.set()
