"""Each equation of one model against a reference model: is this log-linearisation right?"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np
import sympy
from flint import arb

from derive.analysis.ball_arithmetic import BITS
from derive.check.bound.answers import Answer
from derive.check.causes import Cause, Undecided
from derive.check.code.counterparts import FOLLOWS, Counterparts, is_ours_in_levels, unit
from derive.check.code.equations import CodeEquation, row_of
from derive.check.code.implication import BothModels, Implied, Paths
from derive.check.code.linearised import Calibrations, Linearised
from derive.check.code.listing import as_code, as_latex, differing, tree, typed
from derive.check.corrections.correct import Corrector
from derive.check.corrections.edits import Correction
from derive.check.kernel.decide import decide
from derive.check.kernel.step import Fails, Form, Undetermined
from derive.check.latex.source import Source
from derive.check.latex.syntax import Node
from derive.check.latex.tokens import lex
from derive.check.meaning.manuscript import Manuscript
from derive.errors import DeriveError
from derive.model.model import Model
from derive.model.symbols import Dated, Parameter
from derive.roots.isolate import precision

ROUNDED = 0.003  # a gap that the rounding of a typed number may explain
WORK = 150_000  # units for each kind of correction
_FORMS = {Form.LOG: "log({})", Form.GROSS: "log(1 + {})", Form.DIFFERENCE: "{}"}
_INVERSES = {Form.LOG: "exp({})", Form.GROSS: "exp({}) - 1", Form.DIFFERENCE: "{}"}


class TwoModels:
    """Raises DeriveError if the reference has no steady state, or the two have no variable in common."""

    def __init__(self, model: Model, reference: Model) -> None:
        self.model, self.reference = model, reference
        self.calibrations = Calibrations(model, reference)
        pairs = self.calibrations.pairs()
        self.match = Counterparts(*pairs[-1])
        if not self.match.reading.keys() & model.variables.keys():
            raise DeriveError(f"none of its variables has the name of one in {reference.place.file}", model.place)
        self.match.refine(self._about(*pairs[-1]))
        self.calibrated, *self.points = (BothModels(self._about(a, b), b, self.match) for a, b in pairs)
        self.equations = [CodeEquation(e.name, e.place, e.left, e.right) for e in self.calibrated.ours.point.equations]

    @precision(BITS)
    def _about(self, ours: Linearised, theirs: Linearised) -> Linearised:
        """Two nonlinear models are compared about the reference's steady state, which a slip in ours cannot move."""
        if self.model.is_linear or self.reference.is_linear:
            return ours
        given = {}
        for name, each in self.match.reading.items():
            if name in self.model.variables:
                level = theirs.point.steady[each.name]
                inverse = arb.exp if is_ours_in_levels(name, ours, theirs) else arb.log
                given[name] = level if each.form == Form.DIFFERENCE else inverse(arb(level))
        return replace(ours, given=given if given.keys() == self.model.variables.keys() else ours.point.steady | given)

    def written(self) -> dict[str, str]:
        """What each of our variables is in the reference, up to a constant; and each parameter with another name."""
        found = {}
        for name in (name for name in self.model.declared if name in self.match.reading):
            each, point = self.match.reading[name], self.calibrated
            forms = _INVERSES if is_ours_in_levels(name, point.ours, point.theirs) else _FORMS
            found[name] = forms[each.form].format(as_code(typed(each.name, each.later)))
        return found | {name: other for name, other in self.calibrations.partners.items() if name != other}

    def defined_by(self, n: int) -> str | None:
        return next((name for name, row in self.match.definitions.items() if row == n), None)

    def answer(self, n: int, paper: Manuscript) -> Answer:
        """For equation `n`. `paper` is the model's listing, in which corrections are written."""
        points, here = self.points or [self.calibrated], self.calibrated
        theirs, still = points[0].needed(n)
        conditions = [f"{name} stays at its steady state" for name in still]
        conditions += [] if self.model.is_linear else ["only its first order is compared"]
        conditions += [] if self.points else ["the calibration"]
        result = decide(Implied(n, points, tuple(conditions)))
        answer = Answer(result, rows=[row_of(self.reference.equations[k]) for k in theirs], is_final=True)
        if not isinstance(result, Fails):
            return answer
        has_numbers = self._has_own_numbers(n)
        mended = None if has_numbers and here.gap(n) < ROUNDED else self._correction(n, paper)
        if here.gap(n) < FOLLOWS and mended is None:
            return replace(answer, result=decide(Implied(n, [here], (*conditions, "the calibration"))))
        if has_numbers and here.gap(n) < ROUNDED:
            return Answer(Undetermined(Cause.ROUNDING, "it is right if its numbers were themselves rounded"))
        if definitions := self.match.behind(n):
            cited = ", ".join(f"({k + 1})" for k in definitions)
            return Answer(Undetermined(Cause.NEAR_MISS, f"it does not follow, but the fault may lie in {cited}"))
        answer.reason = f"it does not follow from {Path(self.reference.place.file).name}"
        return self._corrected(answer, *mended) if mended else replace(answer, code=self._at_the_calibration(n))

    def _has_own_numbers(self, n: int) -> bool:
        """Whether it has a decimal, or a parameter that the reference lacks, and so cannot follow other values."""
        equation = self.equations[n].written_out(lambda _: False)
        if any(parameter.name not in self.calibrations.partners for parameter in equation.atoms(Parameter)):
            return True
        return any(number.q > 2 for number in equation.atoms(sympy.Rational))

    def _correction(self, n: int, paper: Manuscript) -> tuple[Node, Correction] | None:
        """The smallest, with the side that it changes. The slip may lie in the formula of a parameter."""
        found, forms = [], (self.equations[n], self.equations[n].written_out(lambda _: False))
        for extra, equation in enumerate({str(form): form for form in forms}.values()):
            with suppress(Undecided):
                left, right = (paper.formula(as_latex(tree(side))) for side in (equation.left, equation.right))
                probe, others = Paths(self.points), list(self._others(n, paper))
                corrector = Corrector(paper, (left, right), probe, others, linear=self.model.is_linear, work=WORK)
                for each in islice(corrector.corrections(), 4):
                    gaps = probe.gaps(*((each.node, right) if each.on_left else (left, each.node)))
                    if all(abs(gaps(k, 7 + k, np.zeros(0))[0]) < FOLLOWS for k in range(len(self.points))):
                        found.append((each.cost + extra / 10, left if each.on_left else right, each))
        return min(found, key=lambda each: each[0])[1:] if found else None

    def _others(self, n: int, paper: Manuscript) -> Iterator[Node]:
        """The variables that a correction may bring in, the likeliest first, and then the parameters."""
        point = self.points[0]
        names = {each.name: name for name, each in self.match.reading.items()}
        near = (key for k in point.needed(n)[0] for key in point.theirs.rows[k] if key[0] in names)
        dated = [typed(names[name], date - self.match.reading[names[name]].later) for name, date in near]
        dated += [typed(name, 0) for name in self.match.reading]
        for symbol in (*dated, *(typed(name, None) for name in point.ours.parameters)):
            yield paper.formula(symbol.key)

    def _corrected(self, answer: Answer, side: Node, correction: Correction) -> Answer:
        old, new = (as_code(part, self.model.variables) for part in differing(side, correction.node))
        edit, code = replace(correction.edit, description=f"{old} should be {new}"), correction.node
        answer = replace(answer, correct=correction.text, edit=edit, on_left=correction.on_left)
        return replace(answer, code=as_code(code, self.model.variables))

    def _at_the_calibration(self, n: int) -> str:
        """The right side in numbers, for a linear equation with one variable on its left."""
        point, left, reading = self.calibrated, self.equations[n].left, self.match.reading
        relation = point.span.nearest(point.rows[n])
        if relation is None or not (self.model.is_linear and isinstance(left, Dated)):
            return ""
        slopes = {
            (name, date): relation.get((reading[name].name, date + reading[name].later), 0)
            / unit(name, reading, point.ours, point.theirs)
            for name, date in point.ours.rows[n]
        }
        if abs(own := slopes.pop((left.name, int(left.offset)), 0)) < FOLLOWS:
            return ""
        terms = (f"{-slope / own:.6g}*{as_code(typed(*key))}" for key, slope in slopes.items() if abs(slope) > FOLLOWS)
        return " + ".join(terms).replace("+ -", "- ")


class Listing(Source):
    """A model's equations as a paper, each on the line that it has in its file."""

    def __init__(self, path: Path, equations: Sequence[CodeEquation]) -> None:
        self.equations = equations
        super().__init__(path)

    def _read(self, path: Path, open_files: tuple[Path, ...]) -> None:
        self.files.append(path)
        for equation in self.equations:
            text = " = ".join(map(_shown, (equation.left, equation.right)))
            tokens = lex(f"\\begin{{equation}} {text} \\end{{equation}}")
            self.tokens += [t._replace(file=equation.place.file, line=equation.place.line or 0) for t in tokens]


def _shown(side: object) -> str:
    try:
        return as_latex(tree(side))
    except Undecided:
        return "\\mathtt{formula}"
