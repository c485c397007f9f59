"""The steady state, and the derivatives of dispersion in it."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import sympy

from codegen.blocks import Block, Formula, Paragraph
from codegen.nodes import Equals, Name, length, raised, replaced
from derive.algebra.field import PATIENT_WORK, QUICK_WORK
from derive.algebra.shorten import Shortener, as_number
from derive.analysis import fallbacks
from derive.analysis.ball_arithmetic import tidy
from derive.analysis.domain import unproved
from derive.analysis.setting import Setting
from derive.analysis.steady_state import closed_form
from derive.analysis.steady_state.calibrated import CalibratedModel
from derive.analysis.steady_state.elimination import Link
from derive.analysis.steady_state.named_values import NamedSteadyState
from derive.model.functions import Special
from derive.results.base import Result, conditions, decimal, inequalities, source
from derive.results.notation import Notation
from derive.results.where import LONGEST_WRITTEN_OUT, named

Chain = tuple[tuple[str, sympy.Expr], ...]
PROVED = "proved by substitution into every equation"
SAMPLED = "checked numerically, to 40 digits at one point"
AT_CALIBRATION = "checked numerically at the calibration"
NUMERICAL = {
    "exact": "proved by substitution into every equation, in exact arithmetic",
    "enclosure": "numerical, and proved to be right to the digits shown",
    "numerical": "numerical, and not certified",
}


def chain(links: list[Link], shorten: Shortener) -> Chain:
    return tuple((link.name, raised(shorten(link.base), shorten(link.exponent))) for link in links)


@dataclass(frozen=True, repr=False)
class SteadyState(Result):
    """`values` are in the parameters alone; `links` give each variable in terms of those before it.

    The links also hold the parameters that are defined from others. `known` says how the result is known.
    `cases` lists where a link reads 0/0, with the parameter, its value there and the limits of the links.
    """

    links: Chain
    cases: tuple[tuple[str, sympy.Expr, Chain], ...]
    known: str

    @staticmethod
    def of(state: closed_form.ClosedSteadyState) -> SteadyState:
        shorten = Shortener(state.field)
        cases = tuple((name, shorten(point), chain(links, shorten)) for name, point, links in state.singular_cases())
        links, signs = chain(state.valued, shorten), inequalities(unproved(state.setting, state.field))
        return SteadyState(state.setting, links, cases, PROVED if state.proved else SAMPLED, assuming=signs)

    @staticmethod
    def found(setting: Setting) -> SteadyState:
        """In closed form where one can be found, and otherwise in numbers, at the calibration."""
        state = None
        with suppress(*fallbacks.OUT_OF_REACH), fallbacks.in_formulas(setting):
            if fallbacks.is_plain(setting) or setting.limits:
                return SteadyState.of(closed_form.ClosedSteadyState(setting, PATIENT_WORK))
            if not setting.is_numeric:
                state = closed_form.ClosedSteadyState(setting, QUICK_WORK)
        with suppress(*fallbacks.OUT_OF_REACH), fallbacks.in_formulas(setting):
            if not (fallbacks.is_plain(setting) or setting.limits or setting.is_numeric):
                return SteadyState._named(NamedSteadyState(setting), state)
        if state is not None:
            return SteadyState.of(state)
        point = CalibratedModel(setting.numeric())
        links = tuple((name, as_number(tidy(value))) for name, value in point.steady.items())
        notes = [] if setting.is_numeric else ["No closed form was found, so these values are for the calibration."]
        notes += [f"Note: {note}." for note in point.notes]
        return SteadyState(point.setting, links, (), NUMERICAL[point.steady_basis], notes=tuple(notes))

    @staticmethod
    def _named(names: NamedSteadyState, state: closed_form.ClosedSteadyState | None) -> SteadyState:
        """A chain that keeps the file's own steps. `state` is the same with the names written out, if in reach."""
        values, shorten = dict(names), Shortener(names.field)
        defined = [named(d, shorten) for d in names.behind(s for value in values.values() for s in value.symbols)]
        if any(item.formula is None for item in defined):
            raise closed_form.NoFormula("a steady-state value has no closed form")
        if state is None:
            CalibratedModel(names.setting.numeric()).steady  # noqa: B018 - raises if it does not solve the equations
        own = {sympy.Symbol(item.name): sympy.Symbol(item.steady_of) for item in defined if item.steady_of}
        links = {item.steady_of or item.name: replaced(item.formula, own) for item in defined}
        links |= {name: replaced(shorten(value), own) for name, value in values.items() if name not in links}
        known = AT_CALIBRATION if state is None else PROVED if state.proved else SAMPLED
        signs = inequalities(unproved(names.setting, (state or names).field))
        return SteadyState(names.setting, tuple(links.items()), (), known, assuming=signs)

    @property
    def proved(self) -> bool:
        return self.known in (PROVED, NUMERICAL["exact"])

    @property
    def values(self) -> dict[str, sympy.Expr]:
        return self._written_out(self.links)

    def _written_out(self, links: Chain) -> dict[str, sympy.Expr]:
        assert self.setting is not None
        found: dict[sympy.Expr, sympy.Expr] = {}
        for name, formula in links:
            found[sympy.Symbol(name)] = replaced(formula, found)
        return {name: found[sympy.Symbol(name)] for name in self.setting.model.variables}

    def _json(self) -> dict[str, Any]:
        if sum(map(length, self.values.values())) > LONGEST_WRITTEN_OUT:
            assert self.setting is not None
            steps = {name: source(formula) for name, formula in self.links}
            values = {name: steps[name] for name in self.setting.model.variables}
            return {"values": values, "definitions": steps, "singular_cases": [], "known": self.known}

        def texts(links: Chain) -> dict[str, str]:
            return {name: source(value) for name, value in self._written_out(links).items()}

        cases = [
            {"where": {name: source(point)}, "values": texts(tuple((dict(self.links) | dict(links)).items()))}
            for name, point, links in self.cases
        ]
        return {"values": texts(self.links), "singular_cases": cases, "known": self.known}

    def _blocks(self, notation: Notation) -> list[Block]:
        assert self.setting is not None
        values = self.values
        starred: dict[sympy.Expr, sympy.Expr] = {sympy.Symbol(name): notation.steady(name) for name in values}
        symbolic: set[sympy.Expr] = set()
        blocks: list[Block] = [Paragraph(["The steady state", *conditions(self.setting), f" ({self.known}):"])]
        for name, formula in self.links:
            symbol, known = sympy.Symbol(name), {sympy.Symbol(other) for other, _ in self.links} - symbolic
            symbolic |= set() if formula.free_symbols <= known and not formula.has(Special) else {symbol}
            exact = formula.is_Integer or formula.is_Float or symbol in symbolic or name not in values
            note = [] if exact else [f"(about {decimal(float(values[name].evalf(30)), 6)})"]
            blocks.append(Formula(starred.get(symbol, symbol), replaced(formula, starred), name, note))
        for n, (parameter, point, links) in enumerate(self.cases, 1):
            blocks.append(
                Paragraph(
                    [
                        "Where ",
                        Equals(sympy.Symbol(parameter), point),
                        " a formula reads 0/0. In the limit, what changes is",
                    ]
                )
            )
            blocks += [Formula(notation.steady(name), replaced(f, starred), f"case-{n}:{name}") for name, f in links]
        return blocks


@dataclass(frozen=True, repr=False)
class Dispersion(Result):
    """The `derivative` of this `order` of steady-state dispersion with respect to trend inflation, at zero."""

    order: int
    derivative: sympy.Expr

    @staticmethod
    def of(setting: Setting, order: int) -> Dispersion:
        value = closed_form.dispersion_derivative(setting, order)
        at_zero = replace(setting, limits={**setting.limits, str(setting.model.trend): Fraction(0)})
        signs = inequalities(unproved(at_zero, value.field))
        return Dispersion(setting, order, Shortener(value.field)(value), assuming=signs)

    def _json(self) -> dict[str, Any]:
        return {"order": self.order, "derivative": source(self.derivative)}

    def formula(self, notation: Notation) -> Formula:
        assert self.setting is not None and self.setting.model.dispersion is not None
        name = self.setting.model.dispersion.name
        primes = "'" * self.order
        marks = (primes, primes) if self.order < 4 else (f"^({self.order})", f"^{{({self.order})}}")
        return Formula(
            Name(f"{name}{marks[0]}(0)", f"{{{notation.tex[name]}}}{marks[1]}(0)"), self.derivative, str(self.order)
        )

    def _blocks(self, notation: Notation) -> list[Block]:
        assert self.setting is not None
        lead = ["Steady-state dispersion as a function of trend inflation", *conditions(self.setting), ":"]
        return [Paragraph(lead), self.formula(notation)]
