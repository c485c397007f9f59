"""The whole paper, against what was worked out apart from this code."""

import re
import shutil
import subprocess

import pytest

import derive
from tests.benchmarks import mutations
from tests.library.printed_formulas import PRINTED
from tests.support import PAPER, ROOT, pdflatex

pytestmark = [pytest.mark.paper, pytest.mark.xdist_group("staines")]

RANGES = [*range(33, 50), *range(107, 162), *range(208, 361)]
# These state a primitive, name cases or list arguments, rather than a derived result.
NOT_RESULTS = {123, 208, 213, 225, 227, 228, 230, 238, 281, 282}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("staines")
    shutil.copyfile(PAPER, folder / "paper.tex")
    return folder


@pytest.fixture(scope="module")
def report(folder):
    return derive.check_paper(
        folder / "paper.tex", against="staines", patch=folder / "fix.diff", html=folder / "r.html"
    )


def having(report, *verdicts):
    return {int(entry.number) for entry in report.equations if entry.verdict in verdicts}


def test_known_verdicts(report):
    assert [entry.number for entry in report.equations] == [str(n) for n in range(1, 361)]
    assert {37, 46, 110, 114, 116, 152, 224, 235, 236, 319} <= having(report, "wrong")
    assert {*range(40, 45), 108, 112, 113, 232, *range(320, 324), *range(355, 359), *PRINTED} - {74} <= having(
        report, "holds"
    )
    assert {74, 75, 76, 77, 97} <= having(report, "holds") and {30, 71, 87, 104} <= having(report, "wrong")
    assert all("it holds as the noise vanishes" in report.equations[n - 1].json()["reason"] for n in (29, 31, 32))
    for number in (115, 117, 351):
        assert report.equations[number - 1].json()["inherits"] == ["152"]
    assert "Proposition 8" in report.equations[151].reaches


def test_nine_in_ten_results_are_decided(report):
    results = set(RANGES) - NOT_RESULTS
    assert len(results & having(report, "holds", "wrong", "inherited")) >= 0.9 * len(results)


def test_with_its_hints_each_result_is_decided_or_has_a_stated_reason(report):
    plain, report = report, derive.check_paper(PAPER, against="staines", hints="staines")
    for verdict in ("holds", "wrong", "inherited"):
        assert having(plain, verdict) <= having(report, verdict)
    results = set(RANGES) - NOT_RESULTS
    left = [report.equations[n - 1].json() for n in results - having(report, "holds", "wrong", "inherited")]
    assert len(left) <= 0.1 * len(results)
    assert all(entry.get("cause") == "skipped" or entry["reason"] == "it is assumed" for entry in left)


def test_each_error_is_confirmed_and_corrected(report):
    assert all(e.json()["confirmed"] and e.json()["correct"] for e in report.errors)


def test_the_errata_page_lists_every_error(report):
    listed = re.findall(r"^\| (\(\d+\)[^|]*)\|", (ROOT / "docs/errata.md").read_text(), re.MULTILINE)
    assert {int(n) for cell in listed for n in re.findall(r"\d+", cell)} == having(report, "wrong", "inherited")


def test_without_bindings_nothing_right_is_called_wrong(report):
    assert having(derive.check_paper(PAPER), "wrong", "inherited") <= having(report, "wrong", "inherited")


def test_mutations_are_caught(report):
    results = mutations.run(report, seed=3, share=0.15)
    assert len(results) > 20
    # Taylor's dispersion is zero to first order, so (136) and (245) stay true at any date. (89) may rename its g_2.
    assert {number for number, _, entry in results if entry.verdict == "holds"} <= {"89", "136", "245"}
    assert sum(entry.verdict in ("wrong", "inherited") for _, _, entry in results) >= 0.9 * len(results)


@pytest.mark.tex
def test_the_patched_paper_compiles_and_has_no_error_left(report, folder):
    subprocess.run(["patch", "-p1", "-i", "fix.diff", "-o", "mended.tex"], cwd=folder, check=True, capture_output=True)
    mended = derive.check_paper(folder / "mended.tex", against="staines")
    # (280) also has a member whose nested dots cannot be read. The others have ergodic means, so cannot hold outright.
    left = having(report, "wrong", "inherited") - having(mended, "holds")
    assert not mended.errors and left <= {30, 71, 104, 280}
    assert "it holds as the noise vanishes" in mended.equations[29].json()["reason"]
    assert "Output written" in pdflatex(folder, (folder / "mended.tex").read_text())
