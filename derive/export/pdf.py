"""Typesetting a standalone document with pdflatex."""

from __future__ import annotations

import os
import shutil
import subprocess
import tempfile
from pathlib import Path

from derive.errors import DeriveError, Place

PASSES = 3  # the table of contents moves the pages that it lists
SECONDS = 300


def typeset(source: Path) -> tuple[bytes, str]:
    """The PDF and the log. Nothing is written beside the source."""
    if not shutil.which("pdflatex"):
        raise DeriveError(
            f"wrote {source}, but a PDF needs pdflatex. Install TeX Live (Debian and Ubuntu: apt install "
            "texlive-latex-recommended), MacTeX or MiKTeX"
        )
    with tempfile.TemporaryDirectory() as scratch:
        shutil.copyfile(source, Path(scratch, "document.tex"))
        command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", "document.tex"]
        environment = os.environ | {"SOURCE_DATE_EPOCH": "0"}
        for _ in range(PASSES):
            try:
                run = subprocess.run(
                    command,
                    cwd=scratch,
                    env=environment,
                    stdin=subprocess.DEVNULL,
                    capture_output=True,
                    timeout=SECONDS,
                    check=False,
                )
            except subprocess.TimeoutExpired:
                raise DeriveError(f"pdflatex did not finish in {SECONDS} seconds", Place(str(source))) from None
            log = run.stdout.decode(errors="replace")
            if run.returncode:
                cause = next((line[2:] for line in log.splitlines() if line.startswith("! ")), "see its log")
                line = next(
                    (
                        int(line[2:].split()[0])
                        for line in log.splitlines()
                        if line[:2] == "l." and line[2:].split()[0].isdigit()
                    ),
                    None,
                )
                raise DeriveError(f"pdflatex failed: {cause}", Place(str(source), line))
        return Path(scratch, "document.pdf").read_bytes(), log
