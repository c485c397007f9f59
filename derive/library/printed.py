"""Polynomials as Staines prints them, highest power first. They are claims to examine, and feed no derivation."""

from fractions import Fraction


def _coefficients(text: str) -> list[Fraction]:
    return [Fraction(number) for number in text.split()]


POLYNOMIALS = {
    "351": _coefficients("1 16/9 -79/24 -1/4 5/8"),
    "358": _coefficients("1 1/2 5/8 19/4 -57/8 0 -1/8 -1/4 5/8"),
}

# (360) is (358) plus omega/(1 - omega) times this.
FRINGE = _coefficients("1/4 -1/8 0 0 0 0")
