"""The steady state, and the derivatives of dispersion in it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import sympy

from codegen.blocks import Block, Formula, Paragraph
from codegen.nodes import Equals, Name, raised, replaced
from derive.algebra.shorten import Shortener
from derive.analysis import steady
from derive.analysis.isolation import Link
from derive.analysis.setting import Setting
from derive.results.base import Result, conditions, decimal, source
from derive.results.notation import Notation

Chain = tuple[tuple[str, sympy.Expr], ...]


def chain(links: list[Link], shorten: Shortener) -> Chain:
    return tuple((link.name, raised(shorten(link.base), shorten(link.exponent))) for link in links)


@dataclass(frozen=True, repr=False)
class SteadyState(Result):
    """`values` are in the parameters alone; `links` give each variable in terms of those before it.

    `cases` lists where a link reads 0/0, with the parameter, its value there and the limits of the links.
    """

    links: Chain
    cases: tuple[tuple[str, sympy.Expr, Chain], ...]
    proved: bool

    @staticmethod
    def of(state: steady.SteadyState) -> SteadyState:
        shorten = Shortener(state.field)
        cases = tuple((name, shorten(point), chain(links, shorten)) for name, point, links in state.singular_cases())
        return SteadyState(state.setting, chain(state.valued, shorten), cases, state.proved)

    @property
    def values(self) -> dict[str, sympy.Expr]:
        return self._written_out(self.links)

    @property
    def known(self) -> str:
        return (
            "proved by substitution into every equation"
            if self.proved
            else "checked numerically, to 40 digits at one point"
        )

    def _written_out(self, links: Chain) -> dict[str, sympy.Expr]:
        assert self.setting is not None
        found: dict[sympy.Expr, sympy.Expr] = {}
        for name, formula in links:
            found[sympy.Symbol(name)] = replaced(formula, found)
        return {name: found[sympy.Symbol(name)] for name in self.setting.model.variables}

    def json(self) -> dict[str, Any]:
        def texts(links: Chain) -> dict[str, str]:
            return {name: source(value) for name, value in self._written_out(links).items()}

        cases = [
            {"where": {name: source(point)}, "values": texts(tuple((dict(self.links) | dict(links)).items()))}
            for name, point, links in self.cases
        ]
        return {"values": texts(self.links), "singular_cases": cases, "known": self.known}

    def blocks(self, notation: Notation) -> list[Block]:
        assert self.setting is not None
        starred: dict[sympy.Expr, sympy.Expr] = {sympy.Symbol(name): notation.steady(name) for name, _ in self.links}
        values = self.values
        blocks: list[Block] = [Paragraph(["The steady state", *conditions(self.setting), f" ({self.known}):"])]
        for name, formula in self.links:
            exact = formula.is_Integer or values[name].free_symbols
            note = [] if exact else [f"(about {decimal(float(values[name].evalf(30)), 6)})"]
            blocks.append(Formula(notation.steady(name), replaced(formula, starred), name, note))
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
        value = steady.dispersion_derivative(setting, order)
        return Dispersion(setting, order, Shortener(value.field)(value))

    def json(self) -> dict[str, Any]:
        return {"order": self.order, "derivative": source(self.derivative)}

    def formula(self, notation: Notation) -> Formula:
        assert self.setting is not None and self.setting.model.dispersion is not None
        name = self.setting.model.dispersion.name
        primes = "'" * self.order
        marks = (primes, primes) if self.order < 4 else (f"^({self.order})", f"^{{({self.order})}}")
        return Formula(
            Name(f"{name}{marks[0]}(0)", f"{{{notation.tex[name]}}}{marks[1]}(0)"), self.derivative, str(self.order)
        )

    def blocks(self, notation: Notation) -> list[Block]:
        assert self.setting is not None
        lead = ["Steady-state dispersion as a function of trend inflation", *conditions(self.setting), ":"]
        return [Paragraph(lead), self.formula(notation)]
