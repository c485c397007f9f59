"""What a sweep computes, and at which points."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from derive.errors import DeriveError, unknown
from derive.model.model import Model
from derive.numbers import Number, exact

LONGEST_AXIS = 10**7
FORMS = {
    "determinacy": "",
    "dispersion": "",
    "steady-state": ":VARIABLE",
    "phillips": ":TERM",
    "polynomial": ":POWER",
    "linearize": ":EQUATION:TERM",
    "solve": ":VARIABLE:STATE",
}


@dataclass(frozen=True)
class Axis:
    name: str
    low: Fraction
    high: Fraction
    count: int

    @staticmethod
    def of(model: Model, name: str, span: str | Sequence[Number]) -> Axis:
        parts = span.split(":") if isinstance(span, str) else span
        if model.parameter(name).domain.integer:
            raise DeriveError(
                f"{name} changes the equations, so it cannot be an axis: --set it, one map for each value"
            )
        if len(parts) != 3:
            raise DeriveError(f"the range of {name} must be LOW:HIGH:POINTS, as in {name}=0:3:500")
        low, high, count = map(exact, parts)
        if not -1e300 < low < high < 1e300 or count.denominator != 1 or not 2 <= count <= LONGEST_AXIS:
            raise DeriveError(f"the range of {name} needs LOW below HIGH, and from 2 to {LONGEST_AXIS:,} points")
        return Axis(name, low, high, int(count))


@dataclass(frozen=True)
class Quantity:
    """A function of the generated module, and the keys that pick one array out of what it returns."""

    title: str
    function: str
    keys: tuple[Any, ...] = ()

    @staticmethod
    def of(text: str, model: Model, module: Any) -> Quantity:
        kind, _, rest = text.partition(":")
        if kind not in FORMS:
            raise unknown("quantity", kind, (name + form for name, form in FORMS.items()))
        first, _, last = rest.rpartition(":")
        if bool(first) + bool(last) != FORMS[kind].count(":"):
            raise DeriveError(f"write it as --of {kind}{FORMS[kind]}")
        if not hasattr(module, function := kind.replace("-", "_")):
            raise DeriveError(f"there is no closed form of {kind} for this model; linearize and solve always serve")
        term = re.sub(r"\((\d)", r"(+\1", last.replace(" ", ""))
        if kind == "steady-state":
            return Quantity(f"steady state of {term}", function, (_among("variable", term, module.VARIABLES),))
        if kind == "phillips":
            return Quantity(f"Phillips curve, weight on {term}", function, (_among("term", term, module.phillips()),))
        if kind == "polynomial":
            powers = [str(power) for power in range(module.polynomial().shape[-1])]
            place = -1 - int(_among("power", term, powers))
            return Quantity(f"polynomial, weight on power {term}", function, ((..., place),))
        if kind == "linearize":
            names = [equation.name for equation in model.equations]
            numbered = {str(n): name for n, name in enumerate(names, 1) if str(n) not in names}
            row = names.index(_among("equation", numbered.get(first, first), names))
            return Quantity(
                f"{names[row]}, weight on {term}", function, (row, _among("term", term, module.linearize()[row]))
            )
        if kind == "solve":
            row = module.VARIABLES.index(_among("variable", first, module.VARIABLES))
            column = module.STATES.index(_among("state", term, module.STATES))
            return Quantity(f"response of {first} to {term}", function, ("policy", (..., row, column)))
        return Quantity(kind, function)


def _among(kind: str, name: str, known: Sequence[str]) -> str:
    if name not in known:
        raise unknown(kind, name, known)
    return name
