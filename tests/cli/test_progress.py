"""Long work is shown on standard error, and never among the results."""

import io
import sys
import threading

from derive.cli import progress


def test_a_log_gets_the_share_done_after_a_silence(monkeypatch, capsys):
    with progress.progress_bar("Checking") as report:
        monkeypatch.setattr(progress, "QUIET_SECONDS", 86400)
        report(1, 4)
        monkeypatch.setattr(progress, "QUIET_SECONDS", -1)
        report(2, 4)
    assert capsys.readouterr() == ("", "Checking: 50%\n")


def test_work_of_unknown_length_gets_a_line(monkeypatch):
    written = threading.Event()

    class Log(io.StringIO):
        def flush(self):
            written.set()

    monkeypatch.setattr(sys, "stderr", log := Log())
    monkeypatch.setattr(progress, "FIRST_SECONDS", 0)
    with progress.heartbeat("solve"):
        assert written.wait(600)
    assert log.getvalue().startswith("derive solve: at work for")
