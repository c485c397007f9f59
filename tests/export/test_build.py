import os
import signal
import subprocess
import sys

import pytest

import derive
from derive.export.folder import Folder
from tests.support import EDITS, ROOT, complaints, edited, pdflatex

OLD, NEW = {"a.tex": "old", "sub/b.tex": "old", "gone.tex": "old"}, {"a.tex": "new", "sub/b.tex": "new", "c.tex": "new"}


def contents(folder):
    return {str(path.relative_to(folder)): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_the_committed_output_is_what_a_fresh_process_builds():
    environment = os.environ | {"PYTHONHASHSEED": "12345"}
    run = subprocess.run(
        [sys.executable, "-m", "derive", "build", "--check"], cwd=ROOT, env=environment, capture_output=True, text=True
    )
    assert (run.returncode, run.stdout) == (0, ""), "run `make build`"


def test_check_reports_and_writes_nothing(tmp_path, cli):
    assert cli("build", "rotemberg", "--out", tmp_path)[0] == 0
    (tmp_path / "numpy/rotemberg.py").write_text("edited")
    (tmp_path / "latex/macros.tex").unlink()
    before = contents(tmp_path)
    status, report, _ = cli("build", "rotemberg", "--out", tmp_path, "--check")
    assert status == 1 and contents(tmp_path) == before
    assert report.splitlines() == [f"missing: {tmp_path}/latex/macros.tex", f"stale: {tmp_path}/numpy/rotemberg.py"]


def test_only_its_own_files_are_replaced_or_removed(tmp_path):
    Folder(tmp_path, OLD | {"adopted.tex": "old"}).write()
    for name in ("mine.txt", "adopted.tex"):
        (tmp_path / name).write_text("mine")
    Folder(tmp_path, NEW).write()
    found = contents(tmp_path)
    assert found.keys() == {*NEW, "mine.txt", "adopted.tex", "manifest.json"} and found["adopted.tex"] == b"mine"
    with pytest.raises(derive.DeriveError, match="did not write this file"):
        Folder(tmp_path, {"mine.txt": "new"}).write()
    assert contents(tmp_path) == found


@pytest.mark.parametrize("failing", range(4))
def test_a_failure_while_writing_leaves_the_old_output_whole(failing, tmp_path, monkeypatch):
    Folder(tmp_path, OLD).write()
    before, calls, replace = contents(tmp_path), iter(range(100)), os.replace

    def flaky(source, target):
        if next(calls) == failing:
            raise OSError(28, "No space left on device")
        replace(source, target)

    monkeypatch.setattr(os, "replace", flaky)
    with pytest.raises(derive.DeriveError, match="No space left"):
        Folder(tmp_path, NEW).write()
    assert contents(tmp_path) == before


def test_an_interruption_never_leaves_a_mixture(tmp_path):
    Folder(tmp_path, OLD).write()
    script = f"""
import os, pathlib, signal
from derive.export.folder import Folder
replace = os.replace
os.replace = lambda *paths: (replace(*paths), signal.raise_signal(signal.SIGTERM))
Folder(pathlib.Path({str(tmp_path)!r}), {NEW}).write()
"""
    assert subprocess.run([sys.executable, "-c", script]).returncode == -signal.SIGTERM
    assert not Folder(tmp_path, NEW).differences()


def test_a_manifest_cannot_point_outside_the_folder(tmp_path):
    (tmp_path / "manifest.json").write_text('{"format": 1, "files": {"../x": ""}}')
    with pytest.raises(derive.DeriveError, match="not the manifest of a build"):
        Folder(tmp_path, NEW)


def test_without_tex_the_source_is_still_written(tmp_path, cli, monkeypatch):
    monkeypatch.setenv("PATH", "")
    status, _, error = cli("build", "rotemberg", "--out", tmp_path, "--pdf")
    assert status == 2 and "Install TeX Live" in error and (tmp_path / "latex/appendix.tex").exists()


@pytest.mark.tex
def test_the_appendix_compiles_cleanly(tmp_path):
    assert not complaints(pdflatex(tmp_path, (ROOT / "generated/latex/appendix.tex").read_text()))


@pytest.mark.tex
def test_every_fragment_and_macro_fits_a_plain_article(tmp_path):
    latex = ROOT / "generated/latex"
    start = r"\documentclass{article}\usepackage{amsmath,amssymb}\allowdisplaybreaks"
    start += rf"\input{{{latex}/macros}}\begin{{document}}\sloppy"
    fragments = "\n".join(rf"\input{{{path}}}" for path in sorted(latex.glob("*/*.tex")))
    assert not complaints(pdflatex(tmp_path, rf"{start} {fragments} \end{{document}}"))
    quoted = r"\DeriveEquation{taylor:reduced:pi(-M..-1)} \eqref{derive:taylor:reduced:pi(-M..-1)}"
    quoted += r"\DeriveFormula{taylor:dispersion:2} \DeriveNumber{calvo:primitives:a_pi}"
    assert not complaints(pdflatex(tmp_path, rf"{start} {quoted} \end{{document}}"))


@pytest.mark.tex
@pytest.mark.parametrize(("name", "edit", "values"), [("calvo", "habit", {}), ("taylor", "smoothing", {"M": 3})])
def test_a_users_model_gets_a_clean_pdf(name, edit, values, tmp_path):
    derive.build(
        edited(tmp_path, name, *EDITS[edit]),
        out=tmp_path / "out",
        values=values,
        pdf=True,
        notation={"eta": r"\varphi"},
    )
    source = (tmp_path / "out/latex/appendix.tex").read_text()
    assert (tmp_path / "out/latex/appendix.pdf").read_bytes().startswith(b"%PDF")
    assert r"\varphi" in source and r"\eta" not in source
    assert not complaints(pdflatex(tmp_path, source))
