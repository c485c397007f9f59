"""Papers against their own code: how many stated equations are matched, and how many seeded changes are found.

    python -m tests.benchmarks.pairs FOLDER [--held-out] [--changes N]

FOLDER holds a clone of each repository of papers.toml, as OWNER+NAME. An equation is matched if it agrees or differs.
Each that agrees is then changed in N ways, one at a time, and the names are matched anew. A change is found if its
equation then differs.
"""

import random
import tomllib
from collections import Counter
from copy import copy
from pathlib import Path

import numpy as np
import sympy

from derive.check.checker import Reading
from derive.check.code.agreement import Agreement
from derive.check.code.matching import matched
from derive.check.latex.source import Source
from derive.check.report.table import table
from derive.check.verdicts.examiner import Examiner
from derive.errors import DeriveError
from derive.model.dynare.reader import read_equations
from derive.model.symbols import Dated, Parameter, shifted, t
from tests.benchmarks.corpus import options_with, tallied


def changes(equation):
    """A sign, a date, a parameter for one less it, and a parameter left out; each on one side."""
    for side in ("left", "right"):
        value = getattr(equation, side)
        nodes = list(dict.fromkeys(sympy.preorder_traversal(value)))
        images = [{node: node - 2 * node.args[-1]} for node in nodes if node.is_Add and t not in node.args]
        images += [{node: shifted(node, -1 if node.offset >= 0 else 1)} for node in nodes if isinstance(node, Dated)]
        images += [{node: image} for node in nodes if isinstance(node, Parameter) for image in (1 - node, node**2)]
        for image in images:
            changed = copy(equation)
            setattr(changed, side, value.xreplace(image))
            yield changed


def compared(examiner, model, only=None):
    """The table, with the paper's verdicts left as they were."""
    before = [(it, it.derivation, it.rival) for it in examiner.inquiries.values()]
    match = matched(examiner.paper, model)
    agreement = Agreement(examiner, match)
    found = agreement.compare() if only is None else [agreement.compared(match.equations[n]) for n in only]
    for it, derivation, rival in before:
        it.derivation, it.rival = derivation, rival
    return found


def measured(job):
    root, (folder, paper, code, stated), count = job
    try:
        read, model = (
            Reading(Source(root / folder / paper, [root]), None, None, None),
            read_equations(root / folder / code),
        )
    except DeriveError as error:
        return Counter(stated=len(stated)), [str(error)]
    examiner = Examiner(read.paper, read.hints, lambda chain: {})
    with np.errstate(all="ignore"):
        examiner.examine(lambda done, total: None)
        found = compared(examiner, model)
        own, lines = found[: len(model.equations)], table(found)
        counts = Counter(each.status for each in own)
        counts.update(
            stated=len(stated), matched=sum(bool(e.displays) and e.equation.place.line in stated for e in own)
        )
        for n in (n for n, each in enumerate(own) if each.status == "agrees"):
            options = list(changes(model.equations[n]))
            for equation in random.Random(n).sample(options, min(count, len(options))):
                changed = copy(model)
                changed.equations = (*model.equations[:n], equation, *model.equations[n + 1 :])
                (after,) = compared(examiner, changed, [n])
                counts.update(["changes", f"changes {after.status}"])
                lines += [] if after.status == "differs" else [f"changed: {after.equation} {after.status}"]
    return counts, lines


def main():
    options = options_with(changes=2)
    pairs = tomllib.loads(Path(__file__).with_name("papers.toml").read_text())["pairs"]
    jobs = [(options.folder, pair, options.changes) for pair in pairs["held_out" if options.held_out else "tuned_on"]]
    tallied(measured, jobs, lambda job: job[1][2])


if __name__ == "__main__":
    main()
