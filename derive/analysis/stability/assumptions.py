"""What may be taken for granted about the parameters: their declared domains, and inequalities from the user."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import product

import sympy

from derive.algebra import limits
from derive.algebra.field import Exact, Positive
from derive.algebra.signs import POSITIVE, Prover, Range
from derive.analysis.domain import declared_ranges, prover_on
from derive.analysis.expansion import Expansion
from derive.analysis.linear.model import LinearModel
from derive.errors import DeriveError, Place, unknown
from derive.model.dynare.expressions import Namespace
from derive.model.dynare.statements import ModStatement

LONGEST_SIGNED = 300  # terms


class BadAssumption(DeriveError):
    """One that cannot be read, or cannot hold."""


@dataclass(frozen=True)
class Assumptions:
    """A range for each symbol, and the `others`, which are not of that form."""

    ranges: dict[str, Range]
    others: list[Positive]
    prover: Prover


def assumptions(
    linear: LinearModel, texts: Sequence[str], more: Sequence[Positive] = (), usual: Mapping[str, Range] | None = None
) -> Assumptions:
    """The ranges of the parameters: their domains, narrowed by the user's `texts` and by `more` claims.

    A `usual` range narrows them further, unless the texts give that parameter one that it would cut short.
    A named value gets the signs that its definition is proved to have, so that the prover may use them.
    """
    field, model = linear.field, linear.model
    ranges = declared_ranges(linear.setting)
    others = []
    for claim in (*(claim for text in texts for claim in _claims(linear, text)), *more):
        if bound := _bound(claim):
            ranges[bound[0]] = ranges.get(bound[0], Range()).within(bound[1])
            if ranges[bound[0]].is_empty:
                advice = "--set it to a value there" if claim in more else "for one value, use --set"
                raise BadAssumption(
                    f"the assumptions leave no range for {bound[0]} in which the formulas hold; {advice}"
                )
        elif claim.value.symbols:
            others.append(claim)

    bounded = {bound[0] for text in texts for claim in _claims(linear, text) if (bound := _bound(claim))}
    for name, span in (usual or {}).items():
        own = ranges.get(name, Range())
        if name in bounded:  # only an end that is left open is filled in
            span = Range(span.low if own.low is None else None, span.high if own.high is None else None, span.has_low)
        is_open = name not in bounded or own.low is None or own.within(span) == own
        if is_open and not own.within(span).is_empty:
            ranges[name] = own.within(span)
    stated = dict(ranges)
    for name, definition in linear.names.definitions.items() if linear.names else ():
        span = ranges.get(name, Range())
        if definition.steady_of and model.variables[definition.steady_of].in_logs:
            span = span.within(POSITIVE)
        if definition.function == "abs":
            span = span.within(Range(Fraction(0), None, True))
        if definition.value is not None and not definition.function:
            proved = _proved_range(definition.value, ranges)
            stated.pop(name) if name in (usual or {}) and proved.within(span) == proved and name in stated else None
            span = span.within(proved)
        ranges[name] = span
    for name, composite in linear.composites.definitions.items():
        ranges[name] = Range() if composite.value is None else _proved_range(composite.value, ranges)
    return Assumptions(stated, others, prover_on(field, ranges))


def _proved_range(value: Exact, ranges: Mapping[str, Range]) -> Range:
    """On which side of 0 and of 1 it is proved to lie."""
    span, known = Range(), prover_on(value.field, {name: ranges[name] for name in value.symbols if name in ranges})
    for level in (Fraction(0), Fraction(1)) if value.size < LONGEST_SIGNED else ():
        sign, strict = known.sign(value - level)
        side = Range(level, None, not strict) if sign > 0 else Range(None, level, False, not strict)
        span = span.within(side) if sign else span
    return span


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
        formula = Namespace(known.__contains__, meaning).read(ModStatement("", part, [Place("")]))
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
    """The inequalities in a text. A comma lists names within one, as in `0<beta,rho<1`, or else starts the next."""
    for part in text.split(";"):
        chain, names = "", []
        for item in part.split(","):
            if not re.search("[<>]", item):
                names.append(item)
                continue
            before, after = (re.split("[<>]=?", side) for side in (chain, item))
            ends, starts = _is_number(before[-1]), _is_number(after[0])
            spans = len(before) == len(after) == 2 and ("<" in chain) == ("<" in item) and not (ends or starts)
            if not chain or (spans and _is_number(before[0]) and _is_number(after[-1])):
                chain = ",".join([*filter(None, [chain]), *names, item])
            elif names and ends == starts:
                raise DeriveError(f"it is unclear which bounds go with {names[0].strip()}: put ; between inequalities")
            else:
                yield ",".join([chain, *names * starts])
                chain = ",".join([*names * ends, item])
            names = []
        yield ",".join([*filter(None, [chain]), *names])


def _is_number(side: str) -> bool:
    return not re.search(r"(?<![\d.])[A-Za-z_]", side)
