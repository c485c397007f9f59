"""The steady state, and the derivatives of dispersion in it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import sympy

from codegen.blocks import Block, Formula, Paragraph, Prose
from codegen.nodes import Equals, Name, length, replaced
from derive.analysis.linear.jacobian import plain
from derive.model.functions import Special
from derive.results.arranged import readable
from derive.results.base import Result, conditions, decimal, listed, source
from derive.results.notation import Notation
from derive.results.where import LONGEST_WRITTEN_OUT

Chain = tuple[tuple[str, sympy.Expr], ...]
PROVED = "proved by substitution into every equation"
SAMPLED = "checked numerically, to 40 digits at one point"
AT_CALIBRATION = "checked numerically at the calibration"
NUMERICAL = {
    "exact": "proved by substitution into every equation, in exact arithmetic",
    "enclosure": "numerical, and proved to be right to the digits shown",
    "numerical": "numerical, and not certified",
}


@dataclass(frozen=True)
class Implicit:
    """The part with no closed form: `unknowns` that make the `equations` zero, and `links` to the others from them.

    `numbers` has all their values at the calibration. There are no equations if they would be too long to read.
    """

    unknowns: tuple[str, ...]
    equations: tuple[sympy.Expr, ...]
    links: Chain
    numbers: dict[str, sympy.Expr]


@dataclass(frozen=True, repr=False)
class SteadyState(Result):
    """`values` are in the parameters alone; `links` give each variable in terms of those before it.

    The links also hold the parameters that are defined from others. `known` says how the result is known.
    A parameter that meets a target is among the values. Those that are `implicit` are numbers, at the calibration.
    `cases` lists where a link reads 0/0, with the parameter, its value there and the limits of the links.
    """

    links: Chain
    cases: tuple[tuple[str, sympy.Expr, Chain], ...]
    known: str
    implicit: Implicit | None = None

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
        known = {symbol.name: value for symbol, value in found.items()} | (
            self.implicit.numbers if self.implicit else {}
        )
        return {name: known[name] for name in (*self.setting.model.variables, *self.setting.model.fitted)}

    def _json(self) -> dict[str, Any]:
        if (part := self.implicit) is None:
            return self._explicit()
        steps = {name: source(formula) for name, formula in (*self.links, *part.links)}
        rest = {"unknowns": list(part.unknowns), "equations": list(map(source, part.equations)), "links": steps}
        return self._explicit() | {"implicit": rest | {"numerical": list(part.numbers)}}

    def _explicit(self) -> dict[str, Any]:
        if sum(map(length, self.values.values())) > LONGEST_WRITTEN_OUT:
            steps = {name: source(formula) for name, formula in self.links}
            values = {name: steps.get(name) or source(value) for name, value in self.values.items()}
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
        values, variables = self.values, self.setting.model.variables
        starred: dict[sympy.Expr, sympy.Expr] = {sympy.Symbol(name): notation.steady(name) for name in variables}
        symbolic: set[sympy.Expr] = set()
        blocks: list[Block] = [
            Paragraph(["The steady state", *conditions(self.setting), f" ({self.known}){':' if self.links else '.'}"])
        ]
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
        blocks += _implicit_blocks(self.implicit, starred) if self.implicit else []
        for name, target in self.setting.model.fitted.items():
            aim = replaced(Equals(*(readable(plain(side, {})) for side in (target.left, target.right))), starred)
            blocks.append(Paragraph(["Here ", sympy.Symbol(name), " is chosen so that ", aim, "."]))
        return blocks


def _implicit_blocks(part: Implicit, starred: dict[sympy.Expr, sympy.Expr]) -> list[Block]:
    def shown(name: str, formula: sympy.Expr, note: Prose = ()) -> Formula:
        return Formula(starred[sympy.Symbol(name)], replaced(formula, starred), name, note)

    if not part.equations:
        lead = Paragraph(["No closed form was found for the rest. At the calibration, numerically,"])
        return [lead, *(shown(name, value) for name, value in part.numbers.items())]
    unknowns, is_one = listed([[starred[sympy.Symbol(name)]] for name in part.unknowns]), len(part.unknowns) == 1
    roots = listed([[Equals(starred[sympy.Symbol(name)], part.numbers[name].n(6))] for name in part.unknowns])
    return [
        Paragraph(["No closed form was found for ", *unknowns, ", which ", "solves" if is_one else "solve"]),
        *(Formula(sympy.S.Zero, replaced(e, starred), f"implicit-{n}") for n, e in enumerate(part.equations, 1)),
        Paragraph(["At the calibration ", *roots, ", numerically.", " The rest follow:" * bool(part.links)]),
        *(shown(name, formula, [f"(about {decimal(float(part.numbers[name]), 6)})"]) for name, formula in part.links),
    ]


@dataclass(frozen=True, repr=False)
class Dispersion(Result):
    """The `derivative` of this `order` of steady-state dispersion with respect to trend inflation, at zero."""

    order: int
    derivative: sympy.Expr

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
