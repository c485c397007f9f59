"""The inputs of ../shared/cases, against their model-labelled answers."""

import json
import re

import pytest

import derive
from tests.support import PAPER

pytestmark = pytest.mark.paper
CASES = PAPER.parent.parent / "cases"
IS = {
    "holds": lambda entry: entry.verdict == "holds",
    "wrong": lambda entry: entry.verdict == "wrong",
    "not_holds": lambda entry: entry.verdict != "holds",
    "quiet": lambda entry: entry.verdict != "wrong" and entry.suspect is None,
}


def answers(folder):
    return json.loads((CASES / folder / "answers.json").read_text())


@pytest.mark.parametrize("folder", ["verdicts", "reach"])
def test_verdicts(folder):
    missed = []
    for name, wanted in answers(folder).items():
        report = derive.check_paper(CASES / folder / f"{name}.tex")
        for kind, numbers in wanted.items():
            entries = report.entries if numbers == "all" else [report.equations[n - 1] for n in numbers]
            missed += [(name, entry.number, kind) for entry in entries if not IS[kind](entry)]
    assert missed == []


@pytest.mark.parametrize("name", ["wage", "asset", "soe", "welfare"])
def test_notes(name, tmp_path):
    """With no hints nearly every step holds. With those that are then written, every slip is wrong where it enters."""
    known, text, hints = answers("notes")[name], (CASES / f"notes/{name}.tex").read_text(), tmp_path / "hints.txt"
    (path := tmp_path / "note.tex").write_text(text)
    report = derive.check_paper(path, write_hints=hints)
    assert not report.errors and not report.suspects
    assert sum(report.equations[n - 1].verdict != "holds" for n in known["derived"]) <= 1
    hints.write_text(re.sub(r"# (\S+): .*", r"\1: assume", hints.read_text()))
    for number, old, new in known["slips"]:
        path.write_text(text.replace(old, new, 1))
        wrong = [entry.json() for entry in derive.check_paper(path, hints=hints).errors if entry.verdict == "wrong"]
        assert [entry["number"] for entry in wrong] == [str(number)] and wrong[0]["correct"]


def test_paper_against_code():
    reports = {
        name: derive.check_paper(CASES / f"against/{name}.tex", against=CASES / f"against/{name}.mod")
        for name in ("superscript", "scrambled", "no-values")
    }
    assert all(report.json()["code"][0]["status"] == "agrees" and not report.errors for report in reports.values())
    assert [reports["scrambled"].match[key] for key in (r"\delta", r"\omega", "x_{t}")] == ["delta", "omega", "x"]


def test_code_against_code():
    report = derive.check_paper(CASES / "faults/by-hand.mod", against=CASES / "faults/rbc.mod")
    assert [entry.verdict for entry in report.equations] == ["wrong", "holds", "holds", "holds"]
    assert report.equations[0].summary == "1 - beta*delta should be 1 - (1 - delta)*beta"
