"""What may be taken for granted about the parameters: their declared domains, and inequalities from the user."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import product

import sympy

from derive.algebra import limits
from derive.algebra.field import Exact
from derive.algebra.signs import POSITIVE, Positive, Prover, Range
from derive.analysis.expansion import Expansion
from derive.analysis.linear.model import LinearModel
from derive.errors import DeriveError, Place, unknown
from derive.model.dynare.expressions import Namespace
from derive.model.dynare.statements import Statement


class BadAssumption(DeriveError):
    """One that cannot be read, or cannot hold."""


@dataclass(frozen=True)
class Assumptions:
    """A range for each symbol, and the `others`, which are not of that form."""

    ranges: dict[str, Range]
    others: list[Positive]
    prover: Prover


def assumptions(linear: LinearModel, texts: Sequence[str], more: Sequence[Positive] = ()) -> Assumptions:
    """The ranges of the parameters: their domains, narrowed by the user's `texts` and by `more` claims.

    A named value gets the signs that its definition is proved to have, so that the prover may use them.
    """
    field, model = linear.field, linear.model
    ranges = {
        name: Range(p.domain.lowest, p.domain.highest, p.domain.above is None, p.domain.below is None)
        for name, p in (model.parameters | model.derived).items()
        if name not in linear.setting.points
    }
    others = []
    for claim in (*(claim for text in texts for claim in _claims(linear, text)), *more):
        if bound := _bound(claim):
            ranges[bound[0]] = ranges.get(bound[0], Range()).within(bound[1])
            if ranges[bound[0]].is_empty:
                raise BadAssumption(f"the assumptions leave no range for {bound[0]}; for one value, use --set")
        elif claim.value.symbols:
            others.append(claim)

    def prover() -> Prover:
        box = {}
        for name, span in ranges.items():
            offset = int(name in field.rates)
            low, high = (None if end is None else end + offset for end in (span.low, span.high))
            box[field.index(name)] = Range(
                low, high, span.has_low and low is not None, span.has_high and high is not None
            )
        return Prover(field, box)

    stated = dict(ranges)
    for name, definition in linear.names.definitions.items() if linear.names else ():
        span = ranges.get(name, Range())
        if definition.steady_of and model.variables[definition.steady_of].in_logs:
            span = span.within(POSITIVE)
        if definition.value is not None and not definition.function:
            known = prover()
            for level in (Fraction(0), Fraction(1)):
                sign, strict = known.sign(definition.value - level)
                side = Range(level, None, not strict) if sign > 0 else Range(None, level, False, not strict)
                span = span.within(side) if sign else span
        ranges[name] = span
    return Assumptions(stated, others, prover())


def _bound(claim: Positive) -> tuple[str, Range] | None:
    """The claim as a bound on one symbol, if it is one."""
    value, field = claim.value, claim.value.field
    if (
        len(value.generators) != 1
        or field.generators[value.generators[0]].kind != "symbol"
        or not value.den.is_constant()
    ):
        return None
    (name,) = value.symbols
    constant = limits.at(value, {name: 0})
    if (slope := ((value - constant) / field.symbol(name)).rational) is None or constant.rational is None:
        return None
    end = -constant.rational / slope
    return name, Range(end, None, not claim.strict) if slope > 0 else replace(
        Range(), high=end, has_high=not claim.strict
    )


def _claims(linear: LinearModel, text: str) -> Iterator[Positive]:
    """Of a chain such as `0 < beta < 1` or `kappa, sigma > 0`, or several with `;` between."""
    model = linear.model
    known = model.parameters | model.derived

    def meaning(name: str, date: int) -> sympy.Expr:
        if name not in known or date:
            raise unknown("parameter", name, known)
        return known[name]

    def value(part: str) -> Exact:
        formula = Namespace(known.__contains__, meaning).read(Statement("", part, [Place("")]))
        return limits.at(
            Expansion(linear.lags, linear.lengths, {}, linear=False).expand(formula, linear.lengths).value,
            linear.setting.values,
        )

    plain = " ".join(
        text.replace("**", "^")
        .replace("\N{LESS-THAN OR EQUAL TO}", "<=")
        .replace("\N{GREATER-THAN OR EQUAL TO}", ">=")
        .split()
    )
    try:
        for chain in _chains(plain):
            parts = re.split(r"(<=?|>=?)", chain)
            if len(parts) < 3:
                raise DeriveError('expected an inequality, such as "0<beta<1" or "kappa,sigma>0"')
            sides = [[value(item) for item in side.split(",")] for side in parts[::2]]
            for left, sign, right in zip(sides, parts[1::2], sides[1:], strict=False):
                for a, b in product(left, right):
                    claim = Positive(a - b if ">" in sign else b - a, "=" not in sign)
                    if not claim.value.symbols and not (
                        a.field.sample(claim.value) > 0 or not (claim.strict or claim.value)
                    ):
                        raise DeriveError("it is false at the values that are set")
                    yield claim
    except (DeriveError, ZeroDivisionError) as error:
        raise BadAssumption(f"--assume {text!r}: {getattr(error, 'cause', 'it divides by zero')}") from None


def _chains(text: str) -> Iterator[str]:
    """A comma after a finished inequality starts another; any other comma makes a list."""
    for part in text.split(";"):
        chains = [""]
        items = part.split(",")
        for n, item in enumerate(items):
            if (
                re.search("[<>]", chains[-1])
                and re.search("[<>]", ",".join(items[n:]))
                and not re.search(r"[<>]=?\s*[A-Za-z_]\w*\s*$", chains[-1])
            ):
                chains.append("")
            chains[-1] += "," * bool(chains[-1]) + item
        yield from chains
