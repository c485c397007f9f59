"""Where a paper and the code of its model agree, and where they do not."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

from derive.check.causes import Undecided, allowance, contained
from derive.check.code.equations import CodeEquation
from derive.check.code.expansions import Expansions
from derive.check.code.listing import Naming, as_latex
from derive.check.code.matching import Match, statement_of
from derive.check.code.pairings import CONSTANT
from derive.check.code.restating import deflators_in, in_real_terms, stated_in
from derive.check.corrections.edits import Slip
from derive.check.latex.paper import Row
from derive.check.latex.syntax import Op
from derive.check.meaning.manuscript import family
from derive.check.meaning.statements import Statement
from derive.check.meaning.steps import LINEARISATION
from derive.check.proposers.deviations import ACCENTS, order_of
from derive.check.proposers.follower import Inference, Pursuit
from derive.check.proposers.ledger import Leads
from derive.check.verdicts.evidence import SMALL
from derive.check.verdicts.examiner import Examiner
from derive.model.symbols import Declared

WORK = 250_000  # units for one step
MOST_PREMISES = 30
MOST_DISPLAYS = 3  # that one equation is compared with
ALIKE = 0.6  # the share of their symbols that two equations must have in common to be meant as one
ALL_ALIKE = "if all firms are alike"
Status = Literal["agrees", "differs", "not in the paper", "not compared"]
_Step = tuple[Pursuit, Leads, Statement | None]  # with the display that is its claim, unless the code is


@dataclass
class Comparison:
    """One equation of the code. `remark` says how it differs, what was assumed, or why it was not compared."""

    equation: CodeEquation
    status: Status
    displays: list[Row] = field(default_factory=list)
    remark: str = ""


class Agreement:
    """Each equation of the code must follow from the paper, or give one of its displays.

    A display that the code lacks is no error. Where just one side is linear, that one is the claim.
    """

    def __init__(self, examiner: Examiner, match: Match) -> None:
        self.examiner, self.paper, self.match = examiner, examiner.paper, match
        self._matched = {partner.name.removesuffix(CONSTANT) for partner in match.partners.values()}
        self.stated = self._restated()
        self.claims = {s: examiner.inquiries[s.member] for s in self.stated if s.member in examiner.inquiries}
        self.expansions = Expansions(self.paper, match)
        self.code = self._statements(match.in_its_symbols, match.node)
        self._known: dict[CodeEquation, tuple[Comparison | None, list[_Step]]] = {}
        keeps = self.expansions.keeps
        self.expanded = self._statements(lambda e: e.written_out(keeps).unscaled(keeps), self.expansions.node)

    def _restated(self) -> dict[Statement, tuple[str, ...]]:
        """The paper's equations as the code would have them, each with what that supposes."""
        printed, found = stated_in(self.paper), dict[Statement, tuple[str, ...]]()
        deflators, spellings = deflators_in(self.paper) - self._matched, self.match.spellings()
        for statement in printed:
            found[statement] = () if statement is printed[statement] else (ALL_ALIKE,)
            if not self.match.is_linear and (real := in_real_terms(statement, deflators, spellings)):
                units = [f"{symbol.key} = 1" for symbol in statement.moving if statement.name(symbol) in deflators]
                respelled = [
                    f"{s.key} as {spellings[n].key}" for s in statement.moving if (n := real.name(s)) in spellings
                ]
                found[real] = (*found[statement], *(f"with {each}" for each in sorted([*units, *respelled])))
        return found

    def _statements(
        self, written: Callable[[CodeEquation], CodeEquation], named: Naming
    ) -> dict[CodeEquation, Statement]:
        found = {}
        for equation in self.match.equations:
            with suppress(Undecided):
                found[equation] = statement_of(written(equation), named, self.paper)
                found[equation].row.code = str(equation)
        return found

    def compare(self) -> list[Comparison]:
        """Each of the model's equations, and each definition of a parameter that the paper has too.

        The code is also added as premises for the displays that the paper left open.
        """
        for claim, it in self.claims.items():
            is_alike = self.match.is_linear != self._has_levels or not claim.dated
            is_open = not (it.follows or it.hint.skipped or self.stated[claim])
            is_open = is_open and claim.dated <= self._matched and is_alike
            if is_open and (found := self._followed(self._pursuit(claim), _leads(claim, list(self.code.values())))):
                it.derivation = found
        found_out = [self.compared(equation) for equation in self.match.equations]
        return [each for each in found_out if each.displays or not each.equation.derived]

    def compared(self, equation: CodeEquation) -> Comparison:
        if (code := self.code.get(equation)) is None:
            return Comparison(equation, "not compared", remark="it has a sum or a special function")
        strangers = sorted({_plain(stem) for stem in code.stems if "\\mathtt" in stem})
        if equation.derived and strangers:
            return Comparison(equation, "not in the paper")
        if (agreeing := self._tried(equation)[0]) is not None:
            return agreeing
        failed = self._tried(equation)[1] if self._is_sure(equation) else []
        differing = (way(equation, step) for way in (self._display_differs, self._code_differs) for step in failed)
        nearest = (f"{s.row.name} is most like it" for s in self._alike(code))
        remark = f"no symbol was found for {', '.join(strangers)}" if strangers else next(nearest, "")
        return next(filter(None, differing), Comparison(equation, "not in the paper", remark=remark))

    def _tried(self, equation: CodeEquation) -> tuple[Comparison | None, list[_Step]]:
        """How it agrees, if it does; otherwise the steps that failed."""
        if equation not in self._known:
            self._known[equation] = None, (failed := list[_Step]())
            for pursuit, leads, display in self._steps(equation, self.code[equation]):
                if (found := self._followed(pursuit, leads)) is None:
                    failed.append((pursuit, leads, display))
                elif display is None or _own(leads) in found.premises:
                    self._known[equation] = self._agreeing(equation, found, display), []
                    break
        return self._known[equation]

    def _is_sure(self, equation: CodeEquation) -> bool:
        """Whether each matched name in it is beyond doubt, or stands in another equation that agrees."""
        if self.match.may_lack_growth(equation):
            return False
        names = {each.name for each in equation.atoms(Declared)} & self.match.partners.keys() - self.match.sure
        others = [each for each in self.code if each is not equation and not each.derived]
        holding = ([each for each in others if name in {s.name for s in each.atoms(Declared)}] for name in names)
        return all(any(self._tried(each)[0] for each in some) for some in holding)

    def _alike(self, code: Statement) -> list[Statement]:
        """The displays that are most like an equation. Of equals, the first is where a fault enters."""
        alike = (s for s in self.claims if _shared(s, code) >= ALIKE)
        return sorted(alike, key=lambda s: (-round(_shared(s, code), 1), len(s.names ^ code.names)))

    def _steps(self, equation: CodeEquation, code: Statement) -> Iterator[_Step]:
        """The equation from the paper; and then, from the code, each display that is most like it."""
        is_marked = any(name.startswith(ACCENTS) for name in code.dated)
        if self.match.is_linear and self._has_levels and code.dated and not is_marked:
            claim = self._with_tokens(self.expanded[equation])
            yield self._pursuit(claim, LINEARISATION), _leads(code, self.stated), None
            return
        may_be_linearised = not (self.match.is_linear or self._has_levels) and code.dated
        for display in filter(_is_linear, self._alike(code)[:MOST_DISPLAYS] if may_be_linearised else ()):
            yield self._pursuit(display, LINEARISATION), self._from_code(display, equation, self.expanded), display
        if not (may_be_linearised and is_marked):
            yield self._pursuit(self._with_tokens(code)), _leads(code, self.stated), None
            for display in self._alike(code)[:MOST_DISPLAYS]:
                yield self._pursuit(display), self._from_code(display, equation, self.code), display

    def _from_code(self, display: Statement, own: CodeEquation, forms: dict[CodeEquation, Statement]) -> Leads:
        return {forms[each]: 3.0 if each is own else 0.3 + _shared(display, s) for each, s in self.code.items()}

    @cached_property
    def _has_levels(self) -> bool:
        """Whether the paper has a nonlinear equation in matched variables alone, so that those are no deviations."""
        plain = (s for s in self.claims if not s.right.has(Op.SUM, Op.OPTIMUM) and len(s.dated) > 1)
        return any(s.dated <= self._matched and not _is_linear(s) for s in plain)

    def _pursuit(self, claim: Statement, step: str = "") -> Pursuit:
        marks = self.expansions if step else self.examiner.marks
        return Pursuit(claim, self.examiner.ledger, marks, step, certain=True, trusting=bool(step))

    def _with_tokens(self, code: Statement) -> Statement:
        """Written out and read again, so that it can be corrected."""
        with suppress(Undecided):
            sides = (side.args[0] if side.op == Op.EXPECTATION else side for side in code.parts())
            left, right = (self.paper.formula(as_latex(side)) for side in sides)
            if (found := replace(code, left=left, right=right)).names == code.names:
                return found
        return code

    def _followed(self, pursuit: Pursuit, leads: Leads) -> Inference | None:
        with suppress(Undecided), allowance(WORK), contained():
            found = pursuit.followed(leads)
            return found if found is not None and found.premises else None
        return None

    def _agreeing(self, equation: CodeEquation, found: Inference, display: Statement | None) -> Comparison:
        rows = [display.row] if display else list(dict.fromkeys(premise.row for premise in found.premises))
        supposed = [each for s in filter(None, [display, *found.premises]) for each in self.stated.get(s, ())]
        if display is not None and not (self.claims[display].follows or supposed):
            self.claims[display].derivation = found
        remarks = ["to first order", *supposed] if found.method.order else supposed
        return Comparison(equation, "agrees", rows, ", ".join(dict.fromkeys(remarks)))

    def _display_differs(self, equation: CodeEquation, step: _Step) -> Comparison | None:
        """If a small correction makes it follow from the code, or it has the same symbols and does not follow."""
        (pursuit, leads, display), code = step, self.code[equation]
        if display is None or self.stated[display]:
            return None
        if any(premise.row.code for premise in self.claims[display].premises):
            return None  # it is another equation of the code
        found = _corrected(pursuit)
        if found is not None and found.mended and found.correction and _own(leads) in found.premises:
            in_code = (statement.names for statement in self.code.values())
            lost = display.names.difference(found.mended.names, *in_code)  # it may stand for what is put in its place
            return self._marked(equation, display, found) if found.correction.slip == Slip.TERM or not lost else None
        if display.names == code.names and pursuit.attempts and not pursuit.step:
            found = pursuit.decided(display, [code], pursuit.attempts[0].method)
            return self._marked(equation, display, found) if found.fails else None
        return None

    def _code_differs(self, equation: CodeEquation, step: _Step) -> Comparison | None:
        """If a small correction, in symbols that both have, makes it follow from a display that is like it."""
        (pursuit, _, display), code = step, self.code[equation]
        if display is not None or equation.derived or not (pursuit.claim.right.tokens and code.names <= self._matched):
            return None
        if (found := _corrected(pursuit)) is None or found.mended is None:
            return None
        alike = (s for s in found.premises if s in self.claims and _shared(s, code) >= 0.75 * ALIKE)
        display = max(alike, key=lambda s: _shared(s, code), default=None)
        is_shared = found.mended.names - found.claim.names <= self._matched
        return self._marked(equation, display, found) if display is not None and is_shared else None

    def _marked(self, equation: CodeEquation, display: Statement, found: Inference) -> Comparison:
        it, edit = self.claims[display], found.correction.edit if found.correction else None
        it.rival = self.code[equation]
        if found.claim is display and not it.follows:
            it.derivation = found
        whose = "to match the code, " if found.claim is display else "to match the paper, "
        return Comparison(equation, "differs", [display.row], whose + _plain(edit.description) if edit else "")

    def notes(self, compared: Sequence[Comparison]) -> Iterator[str]:
        """The equations that no display gives, and the parameters whose values in the paper are not the code's."""
        if missing := [each.equation.place for each in compared if each.status == "not in the paper"]:
            lines = ", ".join(dict.fromkeys(str(place.line) for place in missing))
            yield f"{missing[0].file}: no display gives the equations on lines {lines}"
        for name, parameter in self.match.model.parameters.items():
            stated = self.paper.ranges.values.get(key := self.match.node(name, None).key, [])
            decimals, own = [(chain, value) for chain, value in stated if value.denominator > 1], parameter.value
            if decimals and own is not None and all(abs(v - own) > 1e-4 * abs(v) for _, v in stated):
                here = f"{decimals[0][0].row.first.place}: {key} is {float(decimals[0][1]):g} here"
                yield f"{here}, but {name} is {float(own):g} in {parameter.place.file}"


def _leads(claim: Statement, among: Collection[Statement]) -> Leads:
    ranked = sorted(among, key=lambda statement: -_shared(claim, statement))[:MOST_PREMISES]
    return {statement: 0.3 + 2 * _shared(claim, statement) for statement in ranked}


def _corrected(pursuit: Pursuit) -> Inference | None:
    with suppress(Undecided), allowance(WORK), contained():
        found = pursuit.corrected()
        return found if found is not None and found.correction and found.correction.cost <= SMALL else None
    return None


def _own(leads: Leads) -> Statement:
    return max(leads, key=leads.__getitem__)


def _is_linear(statement: Statement) -> bool:
    return order_of(statement, statement.dated) == 1 or statement.member.sign == "\\approx"


def _plain(text: str) -> str:
    """With the code's own names as it writes them."""
    return re.sub(r"\\mathtt\{([^{}]*)}", r"\1", text).replace("\\_", "_").replace("\\cdot", " ")


def _shared(one: Statement, other: Statement) -> float:
    """The share of their symbols that they have in common. A variable counts three times as much as a constant."""
    mine, theirs = ({(family(name), name in each.dated) for name in each.names} for each in (one, other))
    return sum(1 + 2 * is_dated for _, is_dated in mine & theirs) / (sum(1 + 2 * d for _, d in mine | theirs) or 1)
