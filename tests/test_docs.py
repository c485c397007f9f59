"""The examples in the docs run, and print what the docs say."""

import re
import shlex

import numpy as np
import pytest

from tests.support import NK, ROOT, complaints, emitted, pdflatex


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


@pytest.mark.tex
@pytest.mark.parametrize("block", [example for example in examples("sh") if example.values[0].startswith("derive")])
def test_shell(block, cli, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "docs").symlink_to(ROOT / "docs")
    (tmp_path / "model.mod").symlink_to(NK)
    paths = emitted(NK).simulate(np.random.default_rng(0).standard_normal(100))
    np.savetxt("series.csv", np.transpose(list(paths.values())), delimiter=",", header=",".join(paths), comments="")
    for line in block.splitlines():
        assert cli(*shlex.split(line)[1:])[0] == 0


def theorem_commands():
    cells = re.findall(r"\| `([^`]+)`[^|]*\|$", (ROOT / "docs/theorems.md").read_text(), re.MULTILINE)
    return sorted({cell.replace("MODEL", "calvo") for cell in cells if not cell.startswith(("build", "check"))})


@pytest.mark.parametrize("command", theorem_commands())
def test_the_commands_that_show_the_theorems(command, cli):
    """With fewer draws and repeats than the figures on the page."""
    quick = {"convergence": ["--draws", "20"], "experiment": ["--repeats", "3"] * ("calvo" in command)}
    status, output, _ = cli(*shlex.split(command), *quick.get(command.split()[0], []))
    assert status == 0 and output


def test_the_bindings_example_is_the_one_that_the_tests_use():
    (example,) = examples("toml")
    assert example.values[0] == (ROOT / "tests/released/bindings-1.toml").read_text()
