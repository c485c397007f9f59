"""Helpers that several test files use."""

import importlib.util
import keyword
import re
import subprocess
from functools import cache
from pathlib import Path

import sympy

import derive
from derive.export.solver import loaded as module_from

ROOT = Path(__file__).parents[1]
PAPER = ROOT.parent / "shared" / "paper" / "paper.tex"
NK = ROOT / "docs/nk.mod"
SAMPLES = {path.stem: path for path in [NK, *sorted(ROOT.glob("tests/samples/*.mod"))]}
ACTIVE = {"beta": "0.99", "a_pi": "1.5"}

UTILITY = "return log(C[date]) - L"
RULE = "steady(i) + a_pi * (pi[t] - pi_bar) + a_y * log(Y[t] / steady(Y))"
EDITS = {
    "crra": (UTILITY, "return C[date] ** (1 - sigma) / (1 - sigma) - L"),
    "habit": (UTILITY, "return log(C[date] - h * C[date - 1]) - L"),
    "smoothing": (RULE, f"h * i[t - 1] + (1 - h) * ({RULE})"),
    "forward": (RULE, RULE.replace("(pi[t] -", "(E[t](pi[t + 1]) -")),
}


def edited(folder, name, old, new):
    """A copy of a built-in model's file with one change, as a user would make it."""
    text = derive.emit(name, to="python")
    assert old in text
    extra = 'sigma = Parameter("sigma", 2, above=0)\nh = Parameter("h", "3/5", at_least=0, below=1)\nbeta = '
    path = folder / f"my_{name}.py"
    path.write_text(text.replace(old, new).replace("\nbeta = ", f"\n{extra}", 1))
    return path


def read(text):
    """A formula from JSON, with every name a plain symbol."""
    names = set(re.findall(r"\b[A-Za-z_]\w*", text)) - {"log", "exp", "sqrt"}
    marked = re.sub(r"\b[A-Za-z_]\w*", lambda word: word[0] + "_" * keyword.iskeyword(word[0]), text)
    return sympy.sympify(marked, locals={name + "_" * keyword.iskeyword(name): sympy.Symbol(name) for name in names})


def number(text, **values):
    return read(text).subs({sympy.Symbol(name): sympy.Rational(value) for name, value in values.items()})


def same(text, expected):
    return sympy.cancel(read(text) - read(expected)) == 0


@cache
def curve(name, form="reduced", limits=(), **values):
    return derive.phillips(name, form=form, values=values, limits=dict(limits)).json()


@cache
def stored(name):
    return module_from((ROOT / "generated/numpy" / f"{name}.py").read_text())


@cache
def emitted(model):
    return module_from(derive.emit(model, to="numpy"))


def compiled(model, folder, **options):
    derive.emit(model, to="numpy", compiled=True, output=folder / "solver.py", **options)
    specification = importlib.util.spec_from_file_location("solver", folder / "solver.py")
    specification.loader.exec_module(module := importlib.util.module_from_spec(specification))
    assert module._LIBRARY.functions
    return module


def pdflatex(folder, text):
    """The log of the last of three passes."""
    (folder / "main.tex").write_text(text)
    for _ in range(3):
        run = subprocess.run(["pdflatex", "-interaction=nonstopmode", "main.tex"], cwd=folder, capture_output=True)
        assert run.returncode == 0, run.stdout.decode(errors="replace")[-1500:]
    return (folder / "main.log").read_text(errors="replace")


def complaints(log):
    return re.findall(r"^.*(?:Overfull|undefined|multiply defined|Missing character).*$", log, re.MULTILINE)


def changed(folder, path, old, new):
    """A copy of a .mod file with one change."""
    text = path.read_text()
    assert old in text
    (copy := folder / path.name).write_text(text.replace(old, new, 1))
    return copy
