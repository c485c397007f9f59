"""The examples in the docs run, and print what the docs say."""

import re
import shlex

import pytest

from tests.support import ROOT, complaints, pdflatex


def examples(language):
    pages = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
    blocks = [
        (page, block)
        for page in pages
        for block in re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.DOTALL)
    ]
    return [pytest.param(block, id=page.stem) for page, block in blocks]


@pytest.mark.parametrize("block", examples("console"))
def test_console(block, cli, monkeypatch):
    monkeypatch.chdir(ROOT)
    for example in block.split("$ derive ")[1:]:
        command, _, expected = example.partition("\n")
        assert cli(*shlex.split(command))[1] == expected


@pytest.mark.parametrize("block", examples("python"))
def test_python(block, monkeypatch):
    assert "assert" in block
    monkeypatch.syspath_prepend(ROOT)
    exec(compile(block, "example.py", "exec"), {})


@pytest.mark.tex
@pytest.mark.parametrize(
    "block", [example for example in examples("latex") if "\\begin{document}" in example.values[0]]
)
def test_latex(block, tmp_path):
    (tmp_path / "generated").symlink_to(ROOT / "generated")
    assert not complaints(pdflatex(tmp_path, "\\documentclass{article}\\sloppy\n" + block))


def test_the_bindings_example_is_the_one_that_the_tests_use():
    (example,) = examples("toml")
    assert example.values[0] == (ROOT / "tests/check/format-1.toml").read_text()
