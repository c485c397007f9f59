import os
import shutil
from pathlib import Path

import pytest
from hypothesis import settings

from tests.support import PAPER

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")

NEEDS = {
    "dynare": (lambda: shutil.which("octave") and Path("/usr/lib/dynare/matlab").exists(), "needs Octave and Dynare"),
    "tex": (lambda: shutil.which("pdflatex"), "needs pdflatex"),
    "compiler": (lambda: shutil.which("gcc"), "needs gcc"),
    "browser": (lambda: shutil.which("chromium"), "needs Chromium"),
    "paper": (PAPER.exists, "needs ../shared/paper/paper.tex"),
}


def pytest_runtest_setup(item):
    for marker, (present, reason) in NEEDS.items():
        if item.get_closest_marker(marker) and not present():
            (pytest.fail if os.environ.get("DERIVE_NO_SKIPS") else pytest.skip)(reason)


@pytest.fixture
def cli(capsys, monkeypatch):
    """Run the command in this process, and return its status, output and error output.

    Lines of progress are put off, so that the error output does not depend on the machine's speed.
    """
    from derive.cli import main, progress

    monkeypatch.setattr(progress, "FIRST_SECONDS", 86400)
    monkeypatch.setattr(progress, "QUIET_SECONDS", 86400)

    def run(*arguments):
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run
