"""The outline of the appendix to Staines, Statistical and Numerical Convergence in Stochastic Equilibrium."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from functools import partial
from typing import Any

from codegen.blocks import Chapter, Section
from codegen.latex import Typeset, typeset
from derive.analysis.setting import Setting
from derive.errors import unknown
from derive.experiments.workers import in_order
from derive.export.appendix.support import with_one
from derive.export.appendix.working import ASSUMED
from derive.export.document import Document
from derive.export.outputs import PREFACE, certificate_file, latex_files, solver_files
from derive.export.sections import DERIVATION
from derive.library import calvo, menu_cost, rotemberg, taylor
from derive.library.staines import asides, counter_examples, menu_asides, printed
from derive.model.model import Model
from derive.results.certificate import Certificate
from derive.results.notation import OWN_LETTERS, Notation
from derive.roots.isolate import isolate

TITLE = "Derivations for Staines, Statistical and Numerical Convergence in Stochastic Equilibrium"
NUMBERING = " Where the text cites an equation number, it is the paper's."
CONTRACT_LENGTHS = (2, 4)
NOISE = Fraction(1, 100)  # the standard deviation of the innovation
MOST_WORKERS = 4  # the longest part takes a quarter of the time
MODULES = (calvo, taylor, rotemberg, menu_cost)
ACTIVE: dict[str, tuple[Model, dict[str, int]]] = {
    "calvo": (calvo.model, {}),
    **{f"taylor-m{length}": (taylor.model, {"M": length}) for length in CONTRACT_LENGTHS},
    "rotemberg": (rotemberg.model, {}),
}
# The parts that are derived apart from each other, the longest first; and the chapters that they make, in order.
PARTS = (
    "taylor-m4",
    "calvo",
    "taylor",
    "taylor-m2",
    "menu-cost",
    "rotemberg",
    *(f"{n}-active" for n in ACTIVE),
    "tries",
)
CHAPTERS = (
    "demand", "calvo", "taylor", "taylor-m2", "taylor-m4", "rotemberg", "menu-cost", *(f"{n}-active" for n in ACTIVE),
    "tries", "printed", "fringe",
)  # fmt: skip


def files(overrides: Mapping[str, str], command: str, progress: Callable[[str], None]) -> dict[str, str]:
    """Everything that `derive build` writes when it is given no model. The parts share the cores."""
    names = {name: None for module in MODULES for name in (*module.model.declared, *OWN_LETTERS)}
    for name in overrides.keys() - names.keys():
        raise unknown("symbol", name, names)
    chapters, found = dict[str, Typeset](), dict[str, str]()
    workers = min(len(PARTS), os.cpu_count() or 1, MOST_WORKERS)
    progress(f"Deriving {len(CHAPTERS)} chapters")
    for own, others in in_order(partial(_part, dict(overrides), command), PARTS, workers, None):
        chapters, found = chapters | own, found | others
        progress(f"{len(chapters)} of {len(CHAPTERS)} chapters")
    return latex_files(TITLE, [PREFACE, NUMBERING], [chapters[name] for name in CHAPTERS], command) | found


def _part(overrides: Mapping[str, str], command: str, label: str) -> tuple[dict[str, Typeset], dict[str, str]]:
    """Its chapters, and its other files."""
    base = label.removesuffix("-active")
    model, lengths = ACTIVE.get(base) or ({"taylor": taylor, "menu-cost": menu_cost}.get(base, calvo).model, {})
    own = {name: tex for name, tex in overrides.items() if name in (*model.declared, *OWN_LETTERS)}
    values: dict[str, Any] = {**lengths, **(counter_examples.ACTIVE if base != label else {})}
    one = Document(label, Setting.of(model, values), Notation(model, own), general="taylor" if lengths else "")
    found: dict[str, str] = {}
    chapters: dict[str, tuple[str, Iterable[Section]]] = {}
    if base != label:
        title = f"{model.name}{''.join(f' of {n} periods' for n in lengths.values())}, with active policy"
        chapters[label] = title, one.dynamics(NOISE)
    elif label == "tries":
        chapters[label] = (
            "The theorems and propositions, tried exactly",
            [with_one(each, ASSUMED) for each in counter_examples.sections()],
        )
        chapters["demand"] = "The demand system", [asides.demand()]
    elif label == "calvo":
        chapters[label] = model.name, [*one.chapter().sections, asides.shock_term(one), *asides.trend_inflation(one)]
    elif label == "taylor":
        sections = [*one.sections([*DERIVATION, "polynomial", "determinacy", "limits"]), *one.ergodic(), *one.values()]
        chapters[label], sections = ("Taylor contracts of any length", sections), []
        for number, polynomial in printed.POLYNOMIALS.items():
            certificate = Certificate(None, isolate(polynomial))
            quoted = Section(f"printed:{number}", f"The printed ({number})", certificate.blocks(one.notation))
            sections.append(with_one(quoted, ASSUMED))
            found |= certificate_file(f"printed-{number}", certificate)
        chapters["printed"] = "The polynomials that the paper prints", sections
    elif lengths:  # the chapter on any length has already shown the primitives and the steps
        sections = [one.steady_state(), *one.forms(), *one.sections(["polynomial", "determinacy", "solution"])]
        sections += [*one.limits(in_full=False), *one.calibration(), *one.roots()]
        is_shortest = lengths["M"] == CONTRACT_LENGTHS[0]
        sections += [*one.welfare(in_full=is_shortest), *(one.policy() if is_shortest else ())]
        chapters[label] = f"Taylor contracts of {lengths['M']} periods", sections
        if lengths["M"] == CONTRACT_LENGTHS[-1]:
            chapters["fringe"] = "A fringe of flexible prices", asides.flexible_fringe(one)
    elif label == "menu-cost":
        chapters[label] = (
            model.name,
            [
                *one.sections(DERIVATION[:-1]),
                *one.steps(),
                *one.ergodic(),
                *menu_asides.sections(one),
                *one.calibration(),
                *one.roots(),
            ],
        )
    else:
        chapters[label] = model.name, one.chapter().sections
    written = {
        name: typeset(Chapter(title, list(sections)), one.notation.latex, command)
        for name, (title, sections) in chapters.items()
    }
    return written, found | (solver_files(one, command) if label in (*ACTIVE, "menu-cost") else {})
