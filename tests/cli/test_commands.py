import json
import shlex
import subprocess
import sys

import pytest

import derive
from tests.support import complaints, number, pdflatex

COMMANDS = [
    "steady-state taylor",
    "linearize taylor",
    "linearize calvo --set pi_bar=0.01 --calibrated",
    "phillips calvo --steps",
    "dispersion taylor --order 4",
    "polynomial rotemberg",
    "certify taylor --set M=3",
    "certify --poly '-1,0,2'",
    "irf calvo --set a_pi=2 --periods 3",
]


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_prints_text_and_json(command, cli):
    status, text, error = cli(*shlex.split(command))
    assert (status, error) == (0, "") and "\\" not in text and len(text.splitlines()) > 1
    assert isinstance(json.loads(cli(*shlex.split(command), "--json")[1]), dict)


@pytest.mark.tex
def test_latex_output_compiles(cli, tmp_path):
    body = "\n".join(cli(*shlex.split(command), "--latex")[1] for command in COMMANDS)
    start = r"\documentclass{article}\usepackage{amsmath,amssymb}\allowdisplaybreaks\begin{document}\sloppy"
    assert not complaints(pdflatex(tmp_path, rf"{start} {body} \end{{document}}"))


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("phillips calvo --set bta=1", "unknown parameter 'bta'. Did you mean 'beta'?"),
        ("phillips taylor --set M=1.5", "must be a whole number"),
        ("phillips taylor --set M=100000", "at most 60"),
        ("phillips calvo --set theta=1", "must be above 1"),
        ("phillips calvo --set beta", "expected NAME=VALUE"),
        ("phillips calvo --set beta=1/0", "divides by zero"),
        ("phillips calvo --set 'beta=__import__(\"os\")'", "is not a number"),
        ("phillips calvo --set beta=1e999999999", "is not a number"),
        ("phillips calvo --set beta=1 --set beta=0.9", "twice"),
        ("phillips calvo --set beta=1 --limit beta=1", "both a value and a limit"),
        ("phillips calvo --form final", "invalid choice"),
        ("phillips calvo --latex --notation etta=x", "Did you mean 'eta'?"),
        ("phillips kalvo", "Did you mean 'calvo'?"),
        ("phillips missing.py", "missing.py: cannot read it"),
        ("steady-state calvo --calibrated --set pi_bar=0.2", "no steady state"),
        ("certify calvo --set pi_bar=0.08", "no steady state"),
        ("dispersion calvo --limit alpha=1", "infinite"),
        ("dispersion calvo --order -1", "from 0 to 12"),
        ("certify", "either a model or --poly"),
        ("certify --poly 0,0", "the polynomial is zero"),
        ("certify --poly 1,,2", "is not a number"),
        ("irf calvo", "many stable solutions"),
        ("irf calvo --set a_pi=2 --periods 0", "from 1 to"),
        ("irf calvo --set a_pi=2 --plot x.doc", "must end in .png"),
        ("build --set M=3", "name a model"),
    ],
)
def test_bad_input_is_one_line(command, message, cli):
    status, output, error = cli(*shlex.split(command))
    assert (status, output) == (2, "") and message in error and error.count("\n") == 1


def test_linear_equations_sum_to_zero_on_a_response(cli):
    values = ("--set", "a_pi=2", "--set", "pi_bar=0.01", "--set", "theta=4.5", "--calibrated", "--json")
    paths = json.loads(cli("irf", "taylor", *values)[1])["responses"]["xi"] | {"xi": [0] * 20}
    for equation in json.loads(cli("linearize", "taylor", *values)[1])["equations"]:
        dated = {key: (*key.rstrip(")").split("("), 0)[:2] for key in equation}
        assert abs(sum(number(equation[key]).n() * paths[v][6 + int(j)] for key, (v, j) in dated.items())) < 1e-11


def test_emit_never_writes_over_a_model(tmp_path, cli):
    path = tmp_path / "mine.py"
    assert cli("emit", "calvo", "--to", "python", "-o", path)[0] == 0
    before = path.read_bytes()
    assert (
        cli("emit", path, "--to", "numpy", "-o", path)[0] == cli("emit", "taylor", "--to", "python", "-o", path)[0] == 2
    )
    assert path.read_bytes() == before


def test_a_plot_is_written(tmp_path, cli):
    assert cli("irf", "rotemberg", "--set", "a_pi=2", "--plot", tmp_path / "a.png")[0] == 0
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


def test_help_loads_none_of_the_engine():
    script = "import sys; from derive.cli import parser; parser().format_help(); "
    script += "print(sorted({'sympy', 'flint', 'numpy'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "[]\n"


def test_results_typeset_in_a_notebook():
    result = derive.dispersion("calvo")
    assert r"\frac{\alpha \, \theta}{(1 - \alpha)^{2}}" in result._repr_latex_()
    assert result._repr_latex_() in result._repr_markdown_()
    assert all(getattr(derive, name) is not None for name in derive.__all__)
