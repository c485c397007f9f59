"""A region of the parameters as inequalities to print."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from math import comb, prod
from typing import Any

import sympy

from codegen.blocks import Block, Formula, Paragraph, Prose
from codegen.nodes import Compared, Name, Ordered, split, times
from derive.algebra.field import Exact
from derive.algebra.polynomials import by_power
from derive.algebra.signs import Range
from derive.analysis.linear.model import LinearModel
from derive.analysis.stability.assumptions import Assumptions
from derive.analysis.stability.routh_hurwitz import Region
from derive.results.base import SIGNS, listed, source
from derive.results.notation import Notation
from derive.results.terms import Writer, negated

LONGEST_SPLIT = 12  # terms
MOST_IN_A_LINE = 8  # signs in all the cases
MANY_CASES = "many-cases"  # the label of an inequality for more of them
DIGITS = 4


@dataclass(frozen=True)
class Conditions:
    """All of `common` are positive, and all in one of the `cases`. `domain` lists what is taken for granted.

    `rounded` has, for each of `common`, the same in short decimals if its numbers are long.
    """

    common: tuple[sympy.Expr, ...]
    cases: tuple[tuple[tuple[int, int], ...], ...]  # a position in `tests`, and a sign
    tests: tuple[sympy.Expr, ...]
    domain: tuple[sympy.Expr, ...]
    rounded: tuple[sympy.Expr | None, ...] = ()
    joins_cases: bool = False  # whether they are also shown as one inequality

    @staticmethod
    def of(linear: LinearModel, found: Region) -> Conditions:
        write = Writer(linear.lags, [*found.common, *{v.key: v for case in found.cases for v in case}.values()])
        tests: dict[str, Exact] = {}
        for value in (value for case in found.cases for value in case):
            if (-value).key not in tests and value.key not in tests:
                is_kept = len(found.cases) > 4 and len({len(case) for case in found.cases}) == 1  # for a count
                value = -value if not is_kept and split(in_two_parts(write, value)).negative else value
                tests[value.key] = value
        keys = list(tests)
        cases = tuple(
            tuple((keys.index(v.key), 1) if v.key in tests else (keys.index((-v).key), -1) for v in case)
            for case in found.cases
        )
        return Conditions(
            tuple(in_two_parts(write, value) for value in found.common),
            cases,
            tuple(in_two_parts(write, value) for value in tests.values()),
            domain_of(linear, found.assumed, found.taken),
            tuple(map(_in_decimals, found.common)),
        )

    @property
    def formulas(self) -> tuple[sympy.Expr, ...]:
        return (*self.common, *self.tests)

    @property
    def strings(self) -> list[str]:
        """In SymPy's syntax. The last may list cases, with & and |."""
        tests = list(map(source, self.tests))
        cases = (" & ".join(f"({tests[n]} {'>' if sign > 0 else '<'} 0)" for n, sign in case) for case in self.cases)
        either = " | ".join(f"({case})" for case in cases) or "0 > 0"
        return [f"{source(value)} > 0" for value in self.common] + [either] * (self.cases != ((),))

    def json(self) -> dict[str, Any]:
        pairs = (Compared(*c.args[n : n + 3]) for c in self.domain for n in range(0, len(c.args) - 1, 2))
        return {"conditions": self.strings, "domain": list(map(source, pairs))}

    @property
    def count(self) -> tuple[int, tuple[int, ...]] | None:
        """If the cases only say that so many of the tests, each with a sign, are positive: how many, and the signs."""
        size = len(self.tests)
        if len(self.cases) < 5 or any(len(case) != size for case in self.cases):
            return None
        for flips in range(2 ** (size - 1)):
            signs = tuple(-1 if flips >> n & 1 else 1 for n in range(size))
            counts = {sum(sign == signs[n] for n, sign in case) for case in self.cases[:40]}
            if len(counts) == 1 and comb(size, min(counts)) == len(self.cases):
                return min(counts), signs
        return None

    def blocks(self, notation: Notation, scope: Prose) -> list[Block]:
        scope = [*scope, *([", for ", *listed([[c] for c in self.domain])] if self.domain else [])]
        if not self.cases or not self.formulas:
            return [Paragraph([f"The solution is {'always' if self.cases else 'never'} unique", *scope, "."])]
        blocks: list[Block] = [Paragraph(["The conditions for a unique stable solution", *scope, ":"])]
        for n, (value, short) in enumerate(zip(self.common, self.rounded, strict=True), 1):
            blocks.append(positive(value, f"condition-{n}", [] if short is None else ["about ", short]))
        if self.tests:
            letter, count, tests = next(notation.spare_letters()), self.count, self.tests
            names = [Name(f"{letter.text}{n}", f"{letter.tex}_{{{n}}}") for n in range(1, len(tests) + 1)]
            if count is not None:
                tests = tuple(test if sign > 0 else negated(test) for test, sign in zip(tests, count[1], strict=True))
                lead = "and exactly" if self.common else "Exactly"
                if self.joins_cases:
                    blocks.append(_counted(names, count[0]))
                    lead = "The signs have this sum if exactly"
                blocks.append(Paragraph([f"{lead} {count[0]} of these are positive, and the others negative:"]))
            else:
                cases = [
                    listed([[Compared(names[n], SIGNS[">" if sign > 0 else "<"], sympy.S.Zero)] for n, sign in case])
                    for case in self.cases
                ]
                either = [part for case in cases for part in ("; or ", *case)][1:]
                lead = "and also: " if self.common else "Either "
                if self.joins_cases:
                    blocks.append(positive(self._as_one(names), "cases" if self._fit_one_line else MANY_CASES))
                    lead = "The maximum is positive if " if self._fit_one_line else "The sum is positive if "
                blocks.append(Paragraph([lead, *either, "; where"]))
            blocks += [Formula(name, test, name.text) for name, test in zip(names, tests, strict=True)]
        return blocks

    @property
    def _fit_one_line(self) -> bool:
        return sum(map(len, self.cases)) <= MOST_IN_A_LINE

    def _as_one(self, names: Sequence[Name]) -> sympy.Expr:
        """A formula that is positive just where one of the cases holds. A long one is a sum, which can be broken."""

        def extreme(kind: str, parts: Sequence[str]) -> str:
            return parts[0] if len(parts) == 1 else rf"\{kind} \{{{', '.join(parts)}\}}"

        cases = [extreme("min", ["-" * (sign < 0) + names[n].tex for n, sign in case]) for case in self.cases]
        if self._fit_one_line:
            return Name("cases", extreme("max", cases))
        return Ordered(*(Name(f"case{n}", extreme("max", ["0", case])) for n, case in enumerate(cases, 1)))


def _counted(names: Sequence[Name], positives: int) -> Formula:
    """An inequality that is true just where so many of the names are positive, and the others negative."""
    signs, excess = " + ".join(rf"\operatorname{{sgn}}({name.tex})" for name in names), len(names) - 2 * positives
    gap = f"{signs} {'+' if excess > 0 else '-'} {abs(excess)}" if excess else signs
    return Formula(Name("cases", rf"\left| {gap} \right|"), sympy.S.One, MANY_CASES, sign="<")


def positive(value: sympy.Expr, label: str, note: Prose = ()) -> Formula:
    flipped = split(value).negative
    return Formula(negated(value) if flipped else value, sympy.S.Zero, label, note, sign="<" if flipped else ">")


def domain_of(linear: LinearModel, assumed: Assumptions, taken: frozenset[str] = frozenset()) -> tuple[sympy.Expr, ...]:
    """The ranges of the symbols that the model's coefficients hold, and the other assumptions."""
    used = set().union(*(p.symbols for relation in linear.relations.values() for p in relation.terms.values()))
    used = used.union(*(composite.symbols for composite in linear.composites.behind(used)))
    used |= {s for d in (linear.names.behind(used) if linear.names else ()) if d.value for s in d.value.symbols}
    write = Writer(linear.lags, [claim.value for claim in assumed.others])
    return (
        *(
            between(name, span)
            for name, span in assumed.ranges.items()
            if name in used | taken and span.low != span.high
        ),
        *(
            Compared(in_two_parts(write, v), SIGNS[">" if strict else ">="], sympy.S.Zero)
            for v, strict in assumed.others
        ),
    )


def _in_decimals(value: Exact) -> sympy.Expr | None:
    """A condition on one symbol as a bound on it, or on a few with the largest weight scaled to one."""
    field, weights = value.field, [int(c) for c in value.num.coeffs()]
    is_plain = value.den.is_constant() and all(field.generators[i].kind == "symbol" for i in value.generators)
    if not is_plain or len(weights) > LONGEST_SPLIT or max(map(abs, weights)) < 20:
        return None
    terms = sympy.Poly(field.plain(value.numerator)).terms()
    symbols = sympy.Poly(field.plain(value.numerator)).gens
    scale, constant = abs(terms[0][1]), sum(c for powers, c in terms if not any(powers))
    sign = 1 if terms[0][1] > 0 else -1
    parts = [
        times(_rounded(sign * c / scale), *(s**n for s, n in zip(symbols, powers, strict=True)))
        for powers, c in terms
        if any(powers)
    ]
    return Compared(Ordered(*parts), SIGNS[">" if sign > 0 else "<"], _rounded(-sign * constant / scale))


def _rounded(number: sympy.Expr) -> sympy.Expr:
    return number if number.is_Integer else sympy.Float(number, DIGITS)


def in_two_parts(write: Writer, value: Exact) -> sympy.Expr:
    """A condition reads best as the terms with one parameter against those without, if that is no longer."""
    number, factors = value.factors()
    if len(factors) > 1 and all(power == 1 and len(factor.num) > 1 for factor, power in factors):
        signs = [1 if value.field.sample(factor) > 0 else -1 for factor, _ in factors]
        parts = (in_two_parts(write, factor * sign) for (factor, _), sign in zip(factors, signs, strict=True))
        return times(sympy.Rational(number * prod(signs)), *parts)
    choices = []
    for index in value.generators if value.size < LONGEST_SPLIT and len(value.factors()[1]) == 1 else ():
        if (rest := dict(by_power(value.num, index)).get(0)) is not None:
            halves = (Exact(value.field, rest, value.den), value - Exact(value.field, rest, value.den))
            choices.append(sympy.Add(*(t for p in halves for t in sympy.Add.make_args(write(p))), evaluate=False))
    return min([*choices, write(value)], key=lambda formula: len(source(formula)))


def between(name: str, span: Range) -> sympy.Expr:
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
