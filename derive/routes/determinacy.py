"""The conditions for a unique solution, from whichever equivalent model gives the shortest."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from math import prod
from typing import NamedTuple

import sympy

from codegen.nodes import length, times
from derive.algebra.field import QUICK_WORK, TooLarge
from derive.algebra.names import length as size_of
from derive.algebra.signs import ONE_PROOF, Range
from derive.analysis import fallbacks
from derive.analysis.linear.core import Core
from derive.analysis.linear.model import LinearModel
from derive.analysis.setting import Setting
from derive.analysis.stability.assumptions import assumptions
from derive.analysis.stability.characteristic import Characteristic
from derive.analysis.stability.necessary import at_the_ends
from derive.analysis.stability.routh_hurwitz import Region, region
from derive.analysis.stability.usual_signs import usual_ranges
from derive.errors import DeriveError
from derive.results.conditions import Conditions, domain_of, in_two_parts
from derive.results.determinacy import Determinacy
from derive.results.terms import Writer
from derive.routes.calibration import valid_at_calibration

LONGEST_UNNAMED = 110  # terms of the determinants, above which their coefficients get names
SHORT = 150  # leaves in conditions that need no further search
RANK = (
    "This counts the stable roots exactly. The rank condition can still fail on a set of measure zero; "
    "a certificate proves it at any one point."
)
GENERIC = (
    "A factor has a degree above three, so a point at which one of the formulas is exactly zero is left undecided."
)
OUT_OF_REACH = "The full conditions would be too long. These are necessary, but may not be enough."


class _Form(NamedTuple):
    """One of several equivalent linear models, and whether the tests of its roots get names."""

    found: Characteristic
    named: bool


def find_determinacy(setting: Setting, assume: Sequence[str] = ()) -> Determinacy:
    def derived(each: Setting) -> Determinacy:
        return fallbacks.derived(each, lambda linear: determinacy_of(linear, assume), names_first=True, quick=True)

    return derived(setting) if assume else valid_at_calibration(setting, derived)


def determinacy_of(linear: LinearModel, assume: Sequence[str] = ()) -> Determinacy:
    """Each part is worked out on the model as it stands and on its core with names, and the shorter is kept."""
    if linear.lags.length:
        raise DeriveError(f"the conditions need a whole number for {linear.lags.length}: --set it")
    ranges, models = usual_ranges(linear), list(_models(linear))
    forms = list(_forms(models, linear))
    usual = _shortest(forms, assume, ranges)
    general = _shortest(forms, assume, {}, usual and usual[0]) if ranges else usual
    ends = _ends(models, assume, ranges)
    if ends is None and usual is None:
        raise TooLarge("the formulas would be too long")
    notes = [OUT_OF_REACH] if usual is None else _notes(linear, usual[1])
    with linear.field.allowing(None):
        signs = usual[2].domain if usual else domain_of(models[-1], assumptions(models[-1], assume, (), ranges))
        result = Determinacy(linear.setting, general and general[2], usual and usual[2], ends or (), signs)
        return replace(result, notes=tuple(notes)).explained(linear, signs=False)


def _models(linear: LinearModel) -> Iterator[LinearModel]:
    """The model as it stands, if it is written for its closed form or is in numbers; or else its core, in two ways."""
    if not fallbacks.has_core(linear.setting):
        yield linear
        return
    found = []
    with suppress(TooLarge), linear.field.allowing(QUICK_WORK // 2):
        found.append(Core(linear, named=False).linear)
    with linear.field.allowing(4 * QUICK_WORK):
        found.append(Core(linear, named=True).linear)
    yield from found


def _forms(models: Sequence[LinearModel], linear: LinearModel) -> Iterator[_Form]:
    for model in models:
        with suppress(TooLarge), linear.field.allowing(linear.field.allowance if model is linear else QUICK_WORK):
            found = Characteristic(model)
            size = sum(determinant.size for determinant, kind in found.determinants if kind == "model")
            yield from [_Form(found, False)] * (size <= LONGEST_UNNAMED or model is linear)
            yield from [_Form(found, True)] * (model is models[-1] and size <= 12 * LONGEST_UNNAMED)


def _length(linear: LinearModel, formulas: Sequence[sympy.Expr]) -> float:
    """With a part of the length of the definitions, which a reader needs only once."""
    names = linear.composites.behind(symbol.name for formula in formulas for symbol in formula.atoms(sympy.Symbol))
    return sum(map(length, formulas)) + 0.4 * sum(size_of(n.value) for n in names if n.value is not None)


def _shortest(
    forms: Sequence[_Form], assume: Sequence[str], ranges: Mapping[str, Range], like: _Form | None = None
) -> tuple[_Form, Region, Conditions] | None:
    """With a form to be `like`, the first that gives conditions from that one on."""
    best: tuple[float, _Form, Region, Conditions] | None = None
    for form in forms[forms.index(like) :] if like else forms:
        linear = form.found.linear
        if best is not None and (like or (form.named and best[0] < SHORT) or not best[3].formulas):
            break
        try:
            with linear.field.allowing(None if len(forms) == 1 else 3 * QUICK_WORK):
                found = region(
                    form.found, assume, ranges, form.named, (1 if like else 4 if len(forms) > 2 else 8) * ONE_PROOF
                )
                written = Conditions.of(linear, found)
                size = _length(linear, written.formulas) + 2 * (0 if written.count else sum(map(len, written.cases)))
        except TooLarge:
            continue
        best = (size, form, found, written) if best is None or size < best[0] else best
    return best and best[1:]


def _ends(
    models: Sequence[LinearModel], assume: Sequence[str], ranges: Mapping[str, Range]
) -> tuple[sympy.Expr, ...] | None:
    """What is left of D(1) D(-1) > 0 without the factors whose signs are known."""
    options: list[tuple[float, tuple[sympy.Expr, ...]]] = []
    for linear, named in (*((model, False) for model in models), (models[-1], True)):
        if named and options and min(size for size, _ in options) < SHORT:
            break
        with suppress(TooLarge), linear.field.allowing(QUICK_WORK * (1 + 5 * named)):
            ends = at_the_ends(linear, (lambda value: linear.composites(value, "test", 25)) if named else None)  # noqa: B023
            prover = assumptions(linear, assume, (), ranges).prover
            sign, doubtful = prover.split(ends[0] * ends[1])
            parts = [factor for factor in doubtful if sum(other is factor for other in doubtful) == 1]
            if sum(part.size for part in parts) < 4 * LONGEST_UNNAMED:
                sign *= prod(1 if linear.field.sample(part) > 0 else -1 for part in parts[1:])
                parts = [p * (sign if not n else 1 if linear.field.sample(p) > 0 else -1) for n, p in enumerate(parts)]
                write = Writer(linear.lags, parts)
                formulas = (
                    (times(*(in_two_parts(write, part) for part in parts)),) if parts else (sympy.S.Zero,) * (sign < 0)
                )
                options.append((_length(linear, formulas), formulas))
    return min(options, key=lambda option: option[0])[1] if options else None


def _notes(linear: LinearModel, found: Region) -> list[str]:
    every = [*found.common, *(value for case in found.cases for value in case)]
    notes = [RANK] * bool(found.cases) + [GENERIC] * found.generic
    if found.unit_roots:
        level = f"A root of 1, in {', '.join(found.unit_roots)}, is there for all parameter values."
        notes.insert(0, f"{level} It is set aside, as that of a level which may wander.")
    loose = [
        n for n, span in found.assumed.ranges.items() if span.low == span.high and any(n in v.symbols for v in every)
    ]
    if loose and len(every) > 1:
        notes.append(f"No sign is assumed for {', '.join(loose)}.")
    return notes
