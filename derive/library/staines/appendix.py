"""The outline of the appendix to Staines, Statistical and Numerical Convergence in Stochastic Equilibrium."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import partial

from codegen.blocks import Chapter, Section
from codegen.latex import Latex
from derive.analysis.setting import Setting
from derive.errors import unknown
from derive.export.document import Document
from derive.export.outputs import PREFACE, certificate_file, latex_files, solver_files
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


def files(overrides: Mapping[str, str], command: str, progress: Callable[[str], None]) -> dict[str, str]:
    """Everything that `derive build` writes when it is given no model."""
    modules = (calvo, taylor, rotemberg, menu_cost)
    names = {name: None for module in modules for name in (*module.model.declared, *OWN_LETTERS)}
    for name in overrides.keys() - names.keys():
        raise unknown("symbol", name, names)

    def document(label: str, model: Model, **values: int | Fraction) -> Document:
        own = {name: tex for name, tex in overrides.items() if name in (*model.declared, *OWN_LETTERS)}
        return Document(label, Setting.of(model, values), Notation(model, own))

    sticky, general, quadratic = (
        document("calvo", calvo.model),
        document("taylor", taylor.model),
        document("rotemberg", rotemberg.model),
    )
    menu = document("menu-cost", menu_cost.model)
    contracts = [document(f"taylor-m{length}", taylor.model, M=length) for length in CONTRACT_LENGTHS]
    certificates = {number: Certificate(None, isolate(p)) for number, p in printed.POLYNOMIALS.items()}
    chapters: list[tuple[Chapter, Latex]] = []

    def add(title: str, source: Document, sections: Callable[[], list[Section]]) -> None:
        progress(title)
        chapters.append((Chapter(title, sections()), source.notation.latex))

    add("The demand system", sticky, lambda: [asides.demand()])
    add(
        calvo.model.name,
        sticky,
        lambda: [*sticky.chapter().sections, asides.shock_term(sticky), *asides.trend_inflation(sticky)],
    )
    add(
        "Taylor contracts of any length",
        general,
        lambda: [*general.foundations(), *general.results(), *general.limits(), *general.ergodic()],
    )
    for length, one in zip(CONTRACT_LENGTHS, contracts, strict=True):
        add(f"Taylor contracts of {length} periods", one, partial(_one_length, one))
    add(rotemberg.model.name, quadratic, lambda: list(quadratic.chapter().sections))
    add(
        menu.model.name,
        menu,
        lambda: [*menu.foundations(), *menu.ergodic(), *menu_asides.sections(menu), *menu.calibration()],
    )
    for one in (sticky, *contracts, quadratic):
        active = document(f"{one.label}-active", one.model, **one.setting.values, **counter_examples.ACTIVE)
        lengths = "".join(f" of {length} periods" for length in one.setting.values.values())
        add(f"{one.model.name}{lengths}, with active policy", active, partial(list, active.dynamics(NOISE)))
    add("The theorems on convergence, tried exactly", sticky, lambda: list(counter_examples.sections()))
    add(
        "The polynomials that the paper prints",
        general,
        lambda: [
            Section(f"printed:{n}", f"The printed ({n})", c.blocks(general.notation)) for n, c in certificates.items()
        ],
    )
    add("A fringe of flexible prices", general, lambda: list(asides.flexible_fringe(contracts[-1])))

    progress("NumPy modules and certificates")
    found = latex_files(TITLE, [PREFACE, NUMBERING], chapters, command)
    for one in (sticky, *contracts, quadratic, menu):
        found |= solver_files(one, command)
    for number, certificate in certificates.items():
        found |= certificate_file(f"printed-{number}", certificate)
    return found


def _one_length(document: Document) -> list[Section]:
    """The chapter on any length has already shown the primitives and the steps."""
    return [
        document.steady_state(),
        *document.results(),
        *document.limits(in_full=False),
        *document.calibration(),
        *document.welfare(),
    ]
