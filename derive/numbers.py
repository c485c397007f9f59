"""Reading exact numbers."""

from __future__ import annotations

import math
import numbers
import re
from fractions import Fraction

from derive.errors import DeriveError

Number = int | float | str | Fraction
MOST_DIGITS = 1000

_DECIMAL = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,3})?"
_NUMBER = re.compile(rf"([-+]?)\s*({_DECIMAL})(?:\s*/\s*({_DECIMAL}))?", re.ASCII)


def exact(value: Number) -> Fraction:
    """The number that was meant: "0.99" and 0.99 are 99/100, and the float 2/3 is two thirds."""
    if isinstance(value, numbers.Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    if isinstance(value, numbers.Real) and math.isfinite(value):
        simple = Fraction(float(value)).limit_denominator(10**6)
        return simple if float(simple) == float(value) else Fraction(repr(float(value)))
    text = str(value).strip().replace("\N{MINUS SIGN}", "-")
    if len(text) > MOST_DIGITS:
        raise DeriveError(f"a number of more than {MOST_DIGITS} digits is past the limit")
    if not (match := _NUMBER.fullmatch(text)):
        raise DeriveError(f"{text!r} is not a number: write it as 4, 0.99 or 2/3")
    sign, top, bottom = match.groups()
    if not Fraction(bottom or 1):
        raise DeriveError(f"{text!r} divides by zero")
    return Fraction(sign + top) / Fraction(bottom or 1)
