"""Where a paper and the code of its model agree, and where they do not."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress

from derive.check.causes import Undecided, allowance, contained
from derive.check.code.equations import CodeEquation
from derive.check.code.matching import Match, statement_of
from derive.check.meaning.manuscript import family
from derive.check.meaning.statements import Statement
from derive.check.proposers.follower import Inference, Pursuit
from derive.check.verdicts.examiner import WORK, Examiner
from derive.check.verdicts.inquiry import Inquiry

MOST_PREMISES = 30
ALIKE = 0.6  # the share of their symbols that two equations must have in common to be meant as one


class Agreement:
    """Each equation of the code must follow from the paper. A display that the code lacks is no error."""

    def __init__(self, examiner: Examiner, match: Match) -> None:
        self.examiner, self.paper, self.match = examiner, examiner.paper, match
        self.claims = {it.claim: it for it in examiner.inquiries.values() if it.claim and it.claim.relation == "="}
        self.code: dict[Statement, CodeEquation] = {}
        self.notes: list[str] = []
        for equation in match.equations:
            written = equation.written_out(match.partners.__contains__).in_levels(match.logged)
            try:
                self.code[statement := statement_of(written, match, self.paper)] = equation
                statement.row.code = str(equation)
            except Undecided as error:
                self.notes.append(f"{equation.place}: {equation.name} is not compared, since {error}")

    def compare(self) -> None:
        """Add the code as premises for what the paper left open, and note the equations that no display gives."""
        for claim, it in self.claims.items():
            if not (it.follows or it.hint.skipped) and (found := self._from(claim, list(self.code))):
                it.derivation = found
        stated, missing = [s for s in self.paper.links.values() if not s.chain.is_aside], list[CodeEquation]()
        for statement, equation in self.code.items():
            is_named = not any("\\mathtt" in stem for stem in statement.stems)
            is_open = (is_named or not equation.derived) and not self._from(statement, stated)
            if is_open and not self._disagrees(statement) and not equation.derived:
                missing.append(equation)
        if missing:
            lines = ", ".join(dict.fromkeys(str(equation.place.line) for equation in missing))
            self.notes.append(f"{missing[0].place.file}: no display gives the equations on lines {lines}")
        self.notes += self._values()

    def _pursuit(self, claim: Statement) -> Pursuit:
        return Pursuit(claim, self.examiner.ledger, self.examiner.marks, certain=True)

    def _from(self, claim: Statement, among: Sequence[Statement]) -> Inference | None:
        ranked = sorted(among, key=lambda statement: -_shared(claim, statement))[:MOST_PREMISES]
        with suppress(Undecided), allowance(WORK), contained():
            found = self._pursuit(claim).followed({s: 0.3 + 2 * _shared(claim, s) for s in ranked})
            return found if found is not None and found.premises else None
        return None

    def _disagrees(self, code: Statement) -> bool:
        """Mark the first of the displays that are most like it, unless the code implies that one."""
        own = (s for s, it in self.claims.items() if not any(premise.row.code for premise in it.premises))
        for claim in sorted((s for s in own if _shared(s, code) >= ALIKE), key=lambda s: -round(_shared(s, code), 1))[
            :3
        ]:
            with suppress(Undecided), allowance(WORK), contained():
                leads = {s: 0.5 for s, equation in self.code.items() if equation.derived} | {code: 3.0}
                if (pursuit := self._pursuit(claim)).followed(leads) is None and _marks(
                    self.claims[claim], pursuit, code
                ):
                    return True
        return False

    def _values(self) -> Iterator[str]:
        """The parameters to which the paper gives values, none of them the code's."""
        for name, parameter in self.match.model.parameters.items():
            stated = self.paper.ranges.values.get(key := self.match.node(name, None).key, [])
            decimals = [(chain, value) for chain, value in stated if value.denominator > 1]
            if (
                decimals
                and (own := parameter.value) is not None
                and all(abs(v - own) > 1e-4 * abs(v) for _, v in stated)
            ):
                here = f"{decimals[0][0].row.first.place}: {key} is {float(decimals[0][1]):g} here"
                yield f"{here}, but {name} is {float(own):g} in {parameter.place.file}"


def _marks(it: Inquiry, pursuit: Pursuit, code: Statement) -> bool:
    """It differs if a correction makes it the code's equation, or if it fails there with the same variables."""
    found = pursuit.corrected()
    if (found is None or code not in found.premises) and pursuit.claim.dated == code.dated:
        found = next(iter(pursuit.closed([code])), None)
    if found is None or not found.fails or code not in found.premises:
        return False
    it.rival, it.derivation = code, it.derivation if it.follows else found
    return True


def _shared(one: Statement, other: Statement) -> float:
    mine, theirs = ({family(stem) for stem in each.stems} for each in (one, other))
    return len(mine & theirs) / (len(mine | theirs) or 1)
