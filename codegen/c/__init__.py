"""A model as standalone C99. docs/estimation.md gives its interface."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Iterable, Sequence
from typing import Any

from codegen.solver.adjoints import Adjoints
from codegen.solver.layout import Layout
from codegen.solver.module import Module
from codegen.solver.tape import Value
from codegen.templates import one_line, templates

WIDTH = 116
STARTS = ("stationary", "wide", "diffuse")
FUNCTIONS = {
    **{name: f"{name}({{0}})" for name in ("exp", "log", "sin", "cos", "tan", "asin", "acos", "atan")},
    "power": "pow({0}, {1})",
    "growth": "({0} == 0.0 ? 0.0 : {0}*log({1}))",
    "abs": "fabs({0})",
    "sign": "(({0} > 0.0) - ({0} < 0.0) + 0.0*{0})",
    "max": "({0} > {1} ? {0} : {1} + 0.0*{0})",
    "min": "({0} < {1} ? {0} : {1} + 0.0*{0})",
    "greater": "({0} > {1} ? 1.0 : 0.0)",
    "equal": "({0} == {1} ? 1.0 : 0.0)",
    "normpdf": "(exp(-0.5*{0}*{0})/sqrt(TAU))",
    "normcdf": "(0.5*erfc(-{0}/sqrt(2.0)))",
}


def prefix_of(title: str) -> str:
    """The start of every name that a model's code exports."""
    words = "_".join(re.findall("[a-z0-9]+", title.lower()))[:40].rstrip("_")
    return words if words[:1].isalpha() else f"model_{words}".rstrip("_")


def header(module: Module) -> str:
    return _render("header.h", module)


def source(module: Module, stages: Sequence[Any]) -> str:
    """With its declarations, so that it needs no other file. The `stages` are those of the NumPy module's plan."""
    adjoints = Adjoints(module)

    def computing(outputs: Sequence[Value]) -> str:
        variables, results = adjoints.program.written(outputs, FUNCTIONS, lambda kind, n: f"{kind}s[{n}]")
        lines = [f"    const double {name} = {text};" for name, text in variables]
        return "\n".join([*lines, *(f"    out[{n}] = {text};" for n, text in enumerate(results))])

    return _render("source.c", module, adjoints=adjoints, computing=computing, stages=stages, starts=STARTS)


def _render(name: str, module: Module, **values: object) -> str:
    prefix, layout = prefix_of(module.title), Layout(module)
    helpers = {"listed": _listed, "strings": lambda names: _listed(map(_string, names)), "comment": _comment}
    template = templates("c").get_template(f"{name}.j2")
    return template.render(values | helpers, module=module, layout=layout, prefix=prefix, PREFIX=prefix.upper())


def _listed(items: Iterable[Any]) -> str:
    """An initialiser. It ends with a zero, as C has no empty array."""
    rows = textwrap.wrap(", ".join([*map(str, items), "0"]), WIDTH - 4, break_long_words=False, break_on_hyphens=False)
    return f"{{{rows[0]}}}" if len(rows) == 1 and len(rows[0]) < 60 else "{\n    " + "\n    ".join(rows) + "\n}"


def _string(text: str) -> str:
    """A literal in which a user's text stays text."""
    return (
        '"' + "".join(chr(b) if re.fullmatch(rb"[\w()+-]", bytes([b])) else f"\\{b:03o}" for b in text.encode()) + '"'
    )


def _comment(text: str) -> str:
    """A user's text with nothing in it that could end a comment, start one, or form a trigraph."""
    return re.sub(r"(?<=\*)(?=/)|(?<=/)(?=\*)|(?<=\?)(?=\?)", " ", one_line(text)).replace("\\", " ")
