"""A formula at the steady state, and to first order about it, in the paper's own marks."""

from __future__ import annotations

import re

import symengine

from derive.check.meaning.roles import Roles, swapped_case, without_accent
from derive.check.meaning.small_world import Atom, Atoms, Expr, View

SMALL = symengine.Symbol("small")

_INNOVATION = re.compile(r"\\(var)?epsilon")
_RATES = ("r", "i", "\\pi")


class Approximation:
    def __init__(self, atoms: Atoms, roles: Roles, view: View) -> None:
        self.atoms, self.roles, self.view = atoms, roles, view

    def _level(self, name: str) -> Expr:
        return symengine.Integer(0) if _INNOVATION.match(name) else self.atoms(Atom(name))

    def _upper(self, name: str) -> str | None:
        """The variable of which a lower-case name is the logarithm, if that is the view's convention."""
        other = swapped_case(name)
        return other if self.view.logs and name.lstrip("\\")[:1].islower() and other in self.roles.names else None

    def _steady(self, atom: Atom) -> Expr:
        if atom.kind != "level":
            return symengine.Integer(1) if atom.kind == "growth" else self.atoms(atom)
        if atom.order:
            return symengine.Integer(0)
        name = atom.name if atom.date is not None else self.roles.steady_name(atom.name)
        if upper := self._upper(name):
            return symengine.log(self._level(upper))
        return self._level(name) if atom.date is not None else self.atoms(Atom(name))

    def steady(self, value: Expr) -> Expr:
        return value.xreplace({symbol: self._steady(atom) for symbol, atom in self.atoms.inside(value)})

    def deviates(self, name: str) -> str | None:
        """The variable whose deviation a name marks, by its accent or its case."""
        stem = without_accent(name, self.view.accent)
        if stem is None:
            return self._upper(name)
        other = swapped_case(stem)
        return self._upper(stem) or (other if stem not in self.roles.names and other in self.roles.names else stem)

    def _is_marked(self, name: str) -> bool:
        own = (name, swapped_case(name))
        stems = (re.sub(r"^([^^|]*)", lambda match: f"{self.view.accent}{{{match[1]}}}", stem) for stem in own)
        marked = (stem for stem in (*stems, swapped_case(name)) if stem in self.roles.names)
        return any(self.deviates(stem) == name for stem in marked)

    def _moved(self, atom: Atom) -> Expr:
        """Its steady state plus its deviation. One that the paper has no mark for may as well be absolute."""
        if atom.date is None or atom.kind != "level":
            return self._steady(atom) if atom.kind == "level" else self.atoms(atom)
        variable = self.deviates(atom.name)
        change = SMALL * self.atoms(atom._replace(name=variable or atom.name, kind="deviation"))
        level = self._steady(atom._replace(order=0))
        if variable is not None:
            return change + (0 if atom.order or without_accent(atom.name, self.view.accent) else level)
        absolute, is_rate = self.view.absolute, re.sub(r"[\^|].*", "", atom.name) in _RATES
        unit = (
            1 if absolute == "all" or (absolute and is_rate) or not self._is_marked(atom.name) or level == 0 else level
        )
        return (0 if atom.order else level) + change * (1 + level if absolute == "gross rates" and is_rate else unit)

    def first_order(self, value: Expr) -> tuple[Expr, Expr]:
        """The constant and the linear terms."""
        moved = value.xreplace({symbol: self._moved(atom) for symbol, atom in self.atoms.inside(value)})
        return moved.subs({SMALL: 0}), moved.diff(SMALL).subs({SMALL: 0})

    def in_deviations(self, value: Expr) -> bool:
        """Whether it is linear with no constant, in variables of which some are deviations already."""
        dated = [(symbol, atom) for symbol, atom in self.atoms.inside(value) if atom.date is not None]
        return any(self.deviates(atom.name) for _, atom in dated) and value.subs({s: 0 for s, _ in dated}) == 0

    def is_linear(self, value: Expr) -> bool:
        dated = {symbol for symbol, atom in self.atoms.inside(value) if atom.date is not None}
        return all(dated.isdisjoint(value.diff(symbol).free_symbols) for symbol in dated)
