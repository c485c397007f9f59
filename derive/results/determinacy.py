"""The conditions for a unique solution, as inequalities."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import sympy

from codegen.blocks import Block, Formula, Paragraph, Prose
from codegen.nodes import Compared, Name, split
from derive.algebra.field import Exact
from derive.algebra.polynomials import by_power
from derive.algebra.signs import Range
from derive.analysis.linear.model import LinearModel
from derive.analysis.stability.routh_hurwitz import region
from derive.results.base import SIGNS, Result, conditions, listed, source
from derive.results.notation import Notation
from derive.results.terms import Writer, negated

LONGEST_SPLIT = 12  # terms
RANK = (
    "They count the stable roots exactly. The rank condition can still fail on a set of measure zero; "
    "certify proves it at any one point."
)
GENERIC = (
    "A factor has a degree above three, so a point at which one of the formulas is exactly zero is left undecided."
)


@dataclass(frozen=True, repr=False)
class Determinacy(Result):
    """All of `common` are positive, and all in one of the `cases`. `domain` lists what is taken for granted."""

    common: tuple[sympy.Expr, ...]
    cases: tuple[tuple[tuple[int, int], ...], ...]  # a position in `tests`, and a sign
    tests: tuple[sympy.Expr, ...]
    domain: tuple[sympy.Expr, ...]

    @staticmethod
    def of(linear: LinearModel, assume: Sequence[str] = ()) -> Determinacy:
        found = region(linear, assume)
        plainly = Writer(linear.lags, [*found.common, *(value for case in found.cases for value in case)])
        write = partial(_in_two_parts, plainly)
        tests: dict[str, Exact] = {}
        for value in (value for case in found.cases for value in case):
            if (-value).key not in tests and value.key not in tests:
                value = -value if split(write(value)).negative else value
                tests[value.key] = value
        keys, every = list(tests), [*found.common, *tests.values()]
        cases = tuple(
            tuple((keys.index(v.key), 1) if v.key in tests else (keys.index((-v).key), -1) for v in case)
            for case in found.cases
        )
        used = set().union(*(p.symbols for relation in linear.relations.values() for p in relation.terms.values()))
        used |= {s for d in (linear.names.behind(used) if linear.names else ()) if d.value for s in d.value.symbols}
        used |= found.taken
        ranges = found.assumed.ranges
        domain = [_between(name, span) for name, span in ranges.items() if name in used and span.low != span.high]
        domain += [
            Compared(write(v), SIGNS[">" if strict else ">="], sympy.S.Zero) for v, strict in found.assumed.others
        ]
        loose = [
            name for name in ranges if ranges[name].low == ranges[name].high and any(name in v.symbols for v in every)
        ]
        notes = [RANK] * bool(cases) + [GENERIC] * found.generic
        if loose and len(every) > 1:
            notes.append(
                f'No sign is assumed for {", ".join(loose)}. One such as --assume "{loose[0]}>0" may shorten this.'
            )
        formulas = tuple(map(write, found.common)), cases, tuple(map(write, tests.values())), tuple(domain)
        return Determinacy(linear.setting, *formulas, notes=tuple(notes)).explained(linear, signs=False)

    @property
    def conditions(self) -> list[str]:
        """In SymPy's syntax. All hold exactly where the solution is unique; the last may list cases, with & and |."""

        def text(n: int, sign: int) -> str:
            return f"({source(self.tests[n])} {'>' if sign > 0 else '<'} 0)"

        either = " | ".join(f"({' & '.join(text(*test) for test in case)})" for case in self.cases) or "0 > 0"
        return [f"{source(value)} > 0" for value in self.common] + [either] * (self.cases != ((),))

    def _json(self) -> dict[str, Any]:
        pairs = (Compared(*c.args[n : n + 3]) for c in self.domain for n in range(0, len(c.args) - 1, 2))
        return {"conditions": self.conditions, "domain": list(map(source, pairs))}

    def _blocks(self, notation: Notation) -> list[Block]:
        assert self.setting is not None
        scope: Prose = [
            *conditions(self.setting),
            *([", for ", *listed([[c] for c in self.domain])] if self.domain else []),
        ]
        if not self.cases or not (self.common or self.tests):
            return [Paragraph([f"The solution is {'always' if self.cases else 'never'} unique", *scope, "."])]
        blocks: list[Block] = [Paragraph(["The conditions for a unique stable solution", *scope, ":"])]
        for n, value in enumerate(self.common, 1):
            flipped = split(value).negative
            blocks.append(
                Formula(
                    negated(value) if flipped else value, sympy.S.Zero, f"condition-{n}", sign="<" if flipped else ">"
                )
            )
        if self.tests:
            letter = next(notation.spare_letters())
            names = [Name(f"{letter.text}{n}", f"{letter.tex}_{{{n}}}") for n in range(1, len(self.tests) + 1)]
            cases = [
                listed([[Compared(names[n], SIGNS[">" if sign > 0 else "<"], sympy.S.Zero)] for n, sign in case])
                for case in self.cases
            ]
            either = [part for case in cases for part in ("; or ", *case)][1:]
            blocks.append(Paragraph(["and also: " if self.common else "Either ", *either, "; where"]))
            blocks += [Formula(name, test, name.text) for name, test in zip(names, self.tests, strict=True)]
        return blocks


def _in_two_parts(write: Writer, value: Exact) -> sympy.Expr:
    """A condition reads best as the terms with one parameter against those without, if that is no longer."""
    choices = []
    for index in value.generators if value.size < LONGEST_SPLIT and len(value.factors()[1]) == 1 else ():
        if (rest := dict(by_power(value.num, index)).get(0)) is not None:
            parts = (Exact(value.field, rest, value.den), value - Exact(value.field, rest, value.den))
            choices.append(sympy.Add(*(t for p in parts for t in sympy.Add.make_args(write(p))), evaluate=False))
    return min([*choices, write(value)], key=lambda formula: len(source(formula)))


def _between(name: str, span: Range) -> sympy.Expr:
    symbol, below, above = (
        sympy.Symbol(name),
        SIGNS["<=" if span.has_low else "<"],
        SIGNS["<=" if span.has_high else "<"],
    )
    if span.high is None:
        return Compared(symbol, SIGNS[">=" if span.has_low else ">"], sympy.Rational(span.low))
    return Compared(
        *([] if span.low is None else [sympy.Rational(span.low), below]), symbol, above, sympy.Rational(span.high)
    )
