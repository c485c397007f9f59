"""Where a formula holds: the parameters' declared ranges, and the signs that its algebra took for granted."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress

from derive.algebra import limits
from derive.algebra.field import Exact, Field, Positive
from derive.algebra.powers import NotReal
from derive.algebra.signs import Prover, Range
from derive.analysis.setting import Setting
from derive.errors import DeriveError

MOST_COMPARED = 12  # conditions, among which those that the others imply are looked for


def declared_ranges(setting: Setting) -> dict[str, Range]:
    """Of the parameters that are still symbols."""
    return {
        name: Range(p.domain.lowest, p.domain.highest, p.domain.above is None, p.domain.below is None)
        for name, p in (setting.model.parameters | setting.model.derived).items()
        if name not in setting.points
    }


def prover_on(field: Field, ranges: Mapping[str, Range]) -> Prover:
    box = {}
    for name, span in ranges.items():
        offset = int(name in field.rates)
        low, high = (None if end is None else end + offset for end in (span.low, span.high))
        box[field.index(name)] = Range(low, high, span.has_low and low is not None, span.has_high and high is not None)
    return Prover(field, box)


def domain_prover(setting: Setting, field: Field) -> Prover:
    """On the declared ranges of the symbols that the field has met."""
    met = {generator.name for generator in field.generators}
    return prover_on(field, {name: span for name, span in declared_ranges(setting).items() if name in met})


def unproved(
    setting: Setting, field: Field, prover: Prover | None = None, given: Sequence[Positive] = (), sums: bool = True
) -> list[Positive]:
    """The signs that the field took from its sample point, less those that the ranges and the `given` claims prove.

    With `sums`, the conditions for infinite sums to converge are among them.

    Raises:
        DeriveError: if one fails at the values that are set.
    """
    found: dict[str, Positive] = {}
    assumed = field.assumed.copy()
    if not (claims := assumed.signs | (assumed.sums if sums else {})):
        return []
    with field.allowing(None):
        prover = prover or domain_prover(setting, field)
        for value, strict in claims.values():
            with suppress(limits.NoLimit, NotReal):
                value = limits.at(value, setting.points)
                if not value.symbols:
                    _require(value, strict and not setting.limits)
                elif not any(name[0] == "#" for name in value.symbols) and prover.sign(value)[0] <= 0:
                    core = prover.reduced(value)
                    found[core.key] = Positive(core)
        field.assumed = assumed
        kept = sorted(found.values(), key=lambda claim: claim.value.size)
        for claim in kept[::-1] if len(kept) <= MOST_COMPARED else ():
            rest = [other for other in kept if other is not claim]
            if (rest or given) and prover.impossible([*given, *rest, Positive(-claim.value)]):
                kept = rest
    return kept


def _require(value: Exact, strict: bool) -> None:
    if strict and (not value or value.field.sample(value) < 0):
        raise DeriveError("at these values an infinite sum does not converge, or a function is at its kink")
