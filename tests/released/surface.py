"""What a release offers to programs, as a flat list of facts.

`python -m tests.released.surface` prints the list for the code at hand. A release may add facts, and never lose one.
"""

import argparse
import inspect
import json
import re
import tempfile
from pathlib import Path

import numpy as np

import derive
from derive.cli.arguments import parser
from tests.support import ACTIVE, NK, ROOT, SAMPLES, emitted, stored

PAPER = r"""\begin{document}
\begin{equation}\label{a} (a+1)^2 = a^2 + 2a + 1 \end{equation}
\begin{equation} \sum_{k=0}^{n} k = \frac{n(n+2)}{2} \end{equation}
\[ x = a + b \]
\end{document}"""
NEAR_MISS = r"\[ y_t = a x_t + b z_t \] \[ z_t = c x_t + u_t \] Lorem ipsum \[ y_t = (a + b c) x_t + b u_{t-1} \]"
# The keys below these are a model's own names, not part of the interface.
NAMED = (
    "values coefficients numerators definitions policy laws responses parameters counter_example peaks quadratic match"
)
CLASSES = {
    "Derivation": "eliminate substitute difference lag restore_common_factor forecast replace_changes move_to_date "
    "drop_if_zero rescale named mark solve_for",
    "LinearModel": "start",
    "Equation": "recursive",
}


def signature(name, function):
    """Each argument with its default, and with its position if it can be given by one."""
    for n, p in enumerate(inspect.signature(function).parameters.values()):
        if p.name.startswith("_") or p.name in ("self", "cls"):
            continue
        if p.kind is not p.KEYWORD_ONLY and p.kind is not p.VAR_KEYWORD:
            yield f"{name} takes argument {n}" + f" as {p.name}" * (p.kind is p.POSITIONAL_OR_KEYWORD)
        default = "" if p.default is p.empty else " = ..." if callable(p.default) else f" = {p.default!r}"
        yield f"{name}({'**' * (p.kind is p.VAR_KEYWORD)}{p.name}{default})"


def names():
    for name in derive.__all__:
        yield f"derive.{name}"
        value = getattr(derive, name)
        if not getattr(value, "__module__", "").startswith("derive") or not callable(value):
            continue
        if name not in ("Derivation", "LinearModel"):  # a user is handed these, and does not make them
            yield from signature(f"derive.{name}", value)
        methods = (m for m in vars(value) if name == "Problem" and m[0] != "_")
        for method in (*CLASSES.get(name, "").split(), *methods):
            if callable(getattr(value, method)):
                yield from signature(f"derive.{name}.{method}", getattr(value, method))
    for option in ("values", "limits", "calibrated", "free", "logs"):
        derive.linearize(NK, **{option: None if option != "free" else ()})
        yield f"every command takes {option}"


def commands():
    (top,) = (a for a in parser()._actions if isinstance(a, argparse._SubParsersAction))
    for name, command in top.choices.items():
        for action in command._actions:
            for flag in action.option_strings or [f"<{action.dest}>"]:
                yield f"derive {name} {flag}" + " VALUE" * (action.nargs != 0)
                yield from (f"derive {name} {flag} {choice}" for choice in action.choices or ())


def keys(prefix, data):
    if isinstance(data, list):
        for item in data:
            yield from keys(f"{prefix}[]", item)
    elif isinstance(data, dict):
        for key, value in data.items():
            yield f"{prefix}.{key}"
            if key not in NAMED.split() and not (key == "equations" and prefix.startswith("linearize")):
                yield from keys(f"{prefix}.{key}", value)


def examples(paper):
    """For each kind of result, the attributes that the docs promise, and a call that makes one."""
    growth = SAMPLES["growth"]
    yield "steady_state", "values", derive.steady_state("calvo")
    yield "steady_state/stochastic", "conditions if_independent choice", derive.steady_state(NK, stochastic=True)
    yield "linearize", "equations", derive.linearize(NK)
    yield "linearize/stochastic", "", derive.linearize(growth, stochastic=True)
    yield "phillips", "coefficients forecast_errors denominator", derive.phillips("calvo", steps=True, calibrated=True)
    yield "phillips/families", "", derive.phillips("taylor", form="structural")
    yield "dispersion", "derivative", derive.dispersion("calvo")
    yield "polynomial", "factors states", (polynomial := derive.polynomial(NK))
    yield "polynomial.factors[]", "coefficients multiplicity kind roots", polynomial.factors[0]
    yield "determinacy", "conditions", derive.determinacy(NK)
    yield "solve", "policy laws", derive.solve(NK)
    yield "solve/2", "", derive.solve(growth, order=2, calibrated=True)
    counts = "roots moduli inside on outside verdict certified"
    yield "certify", counts, derive.certify("calvo", values=ACTIVE)
    yield "certify/poly", "", derive.certify(poly="1, 0, -2")
    yield "convergence", "rate peaks bounds verdict", derive.convergence("calvo", values=ACTIVE, draws=5)
    yield "experiment", "rows finding", derive.experiment("approximation", growth, repeats=2)
    yield "sweep", "summary axes values", derive.sweep(NK, over={"phi_pi": (0, 3, 4)})
    yield "irf", "responses", derive.irf(NK, periods=2)
    yield "check_paper", "equations errors counts", (report := derive.check_paper(paper))
    yield "check_paper.equations[]", "number verdict", report.equations[0]
    yield "check_paper/note", "unnumbered suspects notes", derive.check_paper(ROOT / "docs/note.tex")
    paper.write_text(NEAR_MISS)
    yield "check_paper/suspect", "", derive.check_paper(paper)
    yield "check_paper/code", "", derive.check_paper(ROOT / "docs/note.tex", against=growth)


def results():
    with tempfile.TemporaryDirectory() as folder:
        (paper := Path(folder, "paper.tex")).write_text(PAPER)
        for name, attributes, result in examples(paper):
            yield from (f"{name} has {a}" for a in (*attributes.split(), "json", "latex") if hasattr(result, a))
            if hasattr(result, "json") and "[]" not in name:
                yield from keys(f"{name} --json ", json.loads(json.dumps(result.json())))


def modules():
    found = {name: stored(name) for name in ("calvo", "taylor_m2", "menu_cost")} | {"nk": emitted(NK)}
    for title, module in found.items():
        for name, value in vars(module).items():
            if re.fullmatch("[A-Z][A-Z_]+", name):
                yield f"{title}.{name}"
            elif inspect.isfunction(value) and name[0] != "_" and value.__module__ == module.__name__:
                yield from signature(f"{title}.{name}", value)
    for function in ("solve", "moments", "second_order"):
        returned = getattr(found["nk"], function)()
        yield from (f"nk.{function}()[{key!r}] has {np.ndim(value)} axes" for key, value in returned.items())


PARTS = (names, commands, results, modules)

if __name__ == "__main__":
    print(json.dumps({part.__name__: sorted(set(part())) for part in PARTS}, indent=0))
