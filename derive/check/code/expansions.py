"""A linear paper against nonlinear code, and the reverse: which side's symbols are the deviations of the other's."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from derive.check.code.listing import dated, typed
from derive.check.code.matching import Match
from derive.check.code.names import plain, steady_of
from derive.check.code.pairings import CONSTANT
from derive.check.kernel.step import Deviation, Form
from derive.check.latex.syntax import Node, Op
from derive.check.meaning.manuscript import Manuscript, family
from derive.check.meaning.statements import Statement
from derive.check.proposers.deviations import ACCENTS, RATES, Deviations, Marks
from derive.check.proposers.ledger import Leads


class Expansions(Marks):
    """The code's variables get symbols of their own, so that each stands beside its partner as deviation or level."""

    def __init__(self, paper: Manuscript, match: Match) -> None:
        super().__init__(paper)
        self.match, self.model = match, match.model
        self.variables = [name for name in self.model.variables if name in match.partners and self._differs(name)]

    def _differs(self, name: str) -> bool:
        return not (self.match.is_linear and self.match.partners[name].name.startswith(ACCENTS))

    def node(self, name: str, date: int | None) -> Node:
        """What a name of the code is in an expansion. A parameter such as `c_ss` is a steady state."""
        if name not in self.model.variables and date is None:
            stem = self.model.derived[name].steady_of if name in self.model.derived else None
            alike = (each for each in self.variables if plain(each) == plain(stem or steady_of(name) or "?"))
            name = name if name in self.match.partners else next(alike, name)
        if name not in self.variables:
            return self.match.node(name, date)
        if date is None:
            return self._level(name)
        return dated(typed(name, None) if self.match.is_linear else self._level(name), date + self._later(name))

    def keeps(self, name: str) -> bool:
        """Whether a defined parameter has a symbol here, and need not be written out."""
        return self.node(name, None) != typed(name, None)

    def _later(self, name: str) -> int:
        return self.match.partners[name].later

    def _level(self, name: str) -> Node:
        """Its undated symbol in levels. For nonlinear code that is the paper's for its steady state, if it has one."""
        partners = self.match.partners
        if self.match.is_linear:
            return Node(Op.SYMBOL, value=partners[name].name)
        steady = (p.name.removesuffix(CONSTANT) for key, p in partners.items() if steady_of(key) == name)
        level = next(map(self.paper.roles.steady_name, steady), partners[name].name)
        return typed(name, None) if level == partners[name].name else replace(typed(name, None), value=level)

    def mark_of(self, claim: Statement) -> str | None:
        return ACCENTS[0]

    def families(self, claim: Statement, words: str, leads: Leads) -> Iterator[Deviations]:
        """In logs; and with rates as differences, or as gross rates in logs."""
        for rates in (Form.LOG, Form.DIFFERENCE, Form.GROSS):
            yield tuple(self._deviation(name, rates) for name in self.variables)

    def _deviation(self, name: str, rates: Form) -> Deviation:
        partner, level = self.match.partners[name].name, self._level(name).value
        is_a_log = partner in self.match.exponents if self.match.is_linear else name in self.model.logged
        form = Form.DIFFERENCE if is_a_log else rates if family(partner) in RATES else Form.LOG
        return Deviation(typed(name, None).value if self.match.is_linear else partner, level, form)
