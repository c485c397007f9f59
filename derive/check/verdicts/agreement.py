"""Where a paper and the code of its model agree, and where they do not."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import islice

import numpy as np

from derive.check.inference.follower import Follower, stem_key
from derive.check.inference.matching import Match, statement_of
from derive.check.inference.search import Attempt
from derive.check.inference.statements import Statement
from derive.check.inference.verification import Consequence
from derive.check.latex.syntax import Undecided
from derive.check.meaning.book import Book
from derive.check.meaning.code import CodeEquation
from derive.check.repair.mend import edited
from derive.check.repair.slips import slips
from derive.check.verdicts.derivation import NUMERICALLY, counter_example_at
from derive.check.verdicts.findings import Finding

MOST_PREMISES = 30
ALIKE = 0.6  # the share of their symbols that two equations must have in common to be meant as one
DIFFERS = "it differs from the model's equation"


class Agreement:
    """Each equation of the code must follow from the paper. A display that the code lacks is no error."""

    def __init__(self, follower: Follower, match: Match, findings: Mapping[Statement, Finding]) -> None:
        self.follower, self.match, self.findings = follower, match, findings
        self.code: dict[Statement, CodeEquation] = {}
        self.notes: list[str] = []
        for equation in match.equations:
            written = equation.written_out(match.partners.__contains__).in_levels(match.logged)
            try:
                statement = statement_of(written, match, follower.chains[-1])
            except Undecided as error:
                self.notes.append(f"{equation.place}: {equation.name} is not compared, since {error}")
                continue
            statement.row.code = str(equation)
            self.code[statement] = equation

    def settle(self) -> None:
        """Revise the findings, and note the equations that no display gives."""
        missing: list[CodeEquation] = []
        with np.errstate(all="ignore"):
            for claim, finding in self.findings.items():
                if finding.verdict in ("unchecked", "definition") and (found := self._from(claim, list(self.code))):
                    self._holds(finding, found)
            stated = [s for s in self.follower.links.values() if not s.chain.is_aside]
            for statement, equation in self.code.items():
                is_named = not any("\\mathtt" in stem for stem in statement.stems)
                is_open = (is_named or not equation.derived) and not self._from(statement, stated)
                if is_open and not self._disagrees(statement) and not equation.derived:
                    missing.append(equation)
        if missing:
            lines = ", ".join(dict.fromkeys(str(equation.place.line) for equation in missing))
            self.notes.append(f"{missing[0].place.file}: no display gives the equations on lines {lines}")

    def _premises(self, claim: Statement, among: Sequence[Statement]) -> dict[Statement, float]:
        ranked = sorted(among, key=lambda statement: -_shared(claim, statement))[:MOST_PREMISES]
        return {statement: 0.3 + 2 * _shared(claim, statement) for statement in ranked}

    def _from(self, claim: Statement, among: Sequence[Statement]) -> Consequence | None:
        with suppress(Undecided):
            found = self.follower.follow(claim, self._premises(claim, among), with_problems=False).consequence
            return found if found is not None and found.premises else None
        return None

    def _holds(self, finding: Finding, found: Consequence) -> None:
        finding.verdict, finding.suspect, finding.step, finding.proved = "holds", None, "model", found.proved
        finding.reason, finding.assuming = "proved" if found.proved else NUMERICALLY, found.assuming
        finding.premises = list(dict.fromkeys(instance.statement.row for instance in found.instances))

    def _disagrees(self, code: Statement) -> bool:
        """Mark the first of the displays that are most like it, unless the code implies that one."""
        stated = [s for s, finding in self.findings.items() if finding.step != "model" and _shared(s, code) >= ALIKE]
        for claim in sorted(stated, key=lambda statement: -round(_shared(statement, code), 1))[:3]:
            with suppress(Undecided):
                others = {s: 0.5 for s, equation in self.code.items() if equation.derived} | {code: 3.0}
                outcome = self.follower.follow(claim, others, with_problems=False)
                if outcome.consequence is None and self._marks(claim, code, outcome.attempts):
                    return True
        return False

    def _marks(self, claim: Statement, code: Statement, attempts: Sequence[Attempt]) -> bool:
        fitting = (s for s in slips(self.follower.instances, claim, attempts) if s.consequence.premises)
        slip = min(islice(fitting, 4), key=lambda each: each.edit.rank, default=None)
        attempt = slip.attempt if slip else next((each for each in attempts if each.point.imposed), None)
        if attempt is None or (slip is None and _variables(self.follower, claim) != _variables(self.follower, code)):
            return False
        finding = self.findings[claim]
        sources = " and ".join(row.name for row in finding.premises if finding.verdict == "holds")
        finding.reason = f"{DIFFERS}. It follows from {sources}, so look to the code" if sources else DIFFERS
        finding.verdict, finding.step, finding.suspect = "wrong", "model", None
        finding.premises, finding.assuming, finding.edit, finding.correct = [code.row], [], None, ""
        finding.counter_example = counter_example_at(self.follower, attempt, slip is not None and slip.on_left)
        if slip is not None and not sources:
            finding.edit, finding.faulty = slip.edit, claim.chain.members[0] if slip.on_left else claim.member
            finding.correct, finding.confirmed = edited(claim.left if slip.on_left else claim.right, slip.edit), True
        return True

    def values(self, book: Book) -> Iterator[str]:
        """The parameters to which the paper gives values, none of them the code's."""
        for name, parameter in self.match.model.parameters.items():
            stated = book.stated.get(key := self.match.node(name, None).key, [])
            decimals = [(chain, value) for chain, value in stated if value.denominator > 1]
            if (
                decimals
                and parameter.value is not None
                and all(abs(v - parameter.value) > 1e-4 * abs(v) for _, v in stated)
            ):
                chain, value = decimals[0]
                yield (
                    f"{chain.row.first.place}: {key} is {float(value):g} here,"
                    f" but {name} is {float(parameter.value):g} in {parameter.place.file}"
                )


def _keys(statement: Statement) -> set[str]:
    return {stem_key(stem) for stem in statement.stems}


def _shared(one: Statement, other: Statement) -> float:
    return len(_keys(one) & _keys(other)) / (len(_keys(one) | _keys(other)) or 1)


def _variables(follower: Follower, statement: Statement) -> set[str]:
    return {follower.name(symbol) for symbol in statement.symbols if follower.roles.kind(symbol)[1]}
