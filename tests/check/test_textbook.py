"""Standard derivations with a hint on each step. Every step holds, and no longer does with a term too many."""

import re
from pathlib import Path

import pytest

import derive
from tests.check.test_any_paper import paper

SOURCE = (Path(__file__).parents[1] / "samples/textbook.tex").read_text()
SECTIONS = dict(re.findall(r"\\section\{(.*?)}\n(.*?)(?=\\section|\Z)", SOURCE, re.DOTALL))


def steps(folder, body):
    report = derive.check_paper(paper(folder, body))
    return [entry for entry in report.equations if entry.row in report.hints.of]


@pytest.mark.parametrize("title", SECTIONS)
def test_every_step_holds(title, tmp_path):
    assert {entry.verdict for entry in steps(tmp_path, SECTIONS[title])} == {"holds"}


@pytest.mark.parametrize("title", SECTIONS)
def test_the_last_step_does_not_hold_with_a_term_too_many(title, tmp_path):
    before, end, _ = SECTIONS[title].rpartition("\\end{equation}")
    assert steps(tmp_path, f"{before} + 1 {end}")[-1].verdict != "holds"
