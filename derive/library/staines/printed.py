"""Formulas as Staines prints them; polynomials start with the highest power. They feed no derivation."""

from fractions import Fraction

from derive import E, steady, t
from derive.library.menu_cost import Y, alpha, beta, c_m, flow, marginal_utility, rise, theta
from derive.library.taylor import M


def _coefficients(text: str) -> list[Fraction]:
    return [Fraction(number) for number in text.split()]


POLYNOMIALS = {
    "351": _coefficients("1 16/9 -79/24 -1/4 5/8"),
    "358": _coefficients("1 1/2 5/8 19/4 -57/8 0 -1/8 -1/4 5/8"),
}

# (360) is (358) plus omega/(1 - omega) times this.
FRINGE = _coefficients("1/4 -1/8 0 0 0 0")

# (70), with the paper's unmatched brackets closed and the menu cost as the model values it.
_kept, _old = alpha * beta, rise ** (theta - 1)
RESET_CONDITION = c_m * steady(Y) * marginal_utility(t) + E[t](
    _kept / (1 - _kept) ** 2 * flow(t + 1, _old, rise**theta)
    + flow(t + 1, _old * (1 - alpha * _old), (1 - alpha) * rise**theta) / (1 - _kept) ** 2
    - _kept / (1 - _kept) * flow(t + 1, _old**2, rise**theta)
)

# The recursion that is left at the end of the proof of Proposition 2.
MENU_STATE = ("pi", "Y", "alpha", "Delta", "pi(-1)", "alpha(-1)")

# Proposition 6: its dimension; and for the jumps, the states and the shocks, each variable's first and last lag.
TAYLOR_DIMENSION = 5 * M - 2
TAYLOR_VECTORS = (((0, M - 2), (0, 0)), ((M - 1, 3 * (M - 1)),), ((0, 2 * (M - 1)),))
