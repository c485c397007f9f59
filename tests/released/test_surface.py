"""Programs written against a release keep working. The files beside this one are never edited."""

import json
import shutil
from pathlib import Path

import pytest

import derive
from tests.released.surface import PARTS
from tests.support import NK, ROOT

HERE = Path(__file__).parent


@pytest.mark.parametrize("part", PARTS, ids=lambda part: part.__name__)
def test_nothing_that_was_released_is_lost(part):
    released = {fact for path in HERE.glob("surface-*.json") for fact in json.loads(path.read_text())[part.__name__]}
    assert released and sorted(released - set(part())) == []


def test_the_first_hints_still_open():
    report = derive.check_paper(ROOT / "tests/samples/rbc_note.tex", hints=HERE / "hints-1.txt")
    assert [entry.verdict for entry in report.equations[3:8]] == ["holds"] * 5 and len(report.json()["hints"]) == 7
    assert report.equations[-1].reason == "it is skipped: it is only an aside; nothing uses it"


def test_a_folder_with_the_first_manifest_is_still_recognised(tmp_path):
    shutil.copy(HERE / "manifest-1.json", tmp_path / "manifest.json")
    (tmp_path / "latex").mkdir()
    (tmp_path / "latex/old.tex").write_text("old\n")
    assert derive.build(NK, out=tmp_path, check=True)["latex/old.tex"] == "obsolete"
