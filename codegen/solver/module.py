"""The contents of a generated module. In every formula a variable's name stands for its steady state."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import sympy

Entry = tuple[str, int]  # a variable or shock, and its date
Formulas = Sequence[sympy.Expr]
Chain = Sequence[tuple[str, sympy.Expr]]


@dataclass(frozen=True)
class SteadyStateCode:
    """The variables in `starts` are found numerically. If there are `equations`, the result is checked with them."""

    links: Chain
    starts: Mapping[str, float]
    equations: Sequence[tuple[sympy.Expr, sympy.Expr]]


@dataclass(frozen=True)
class Counts:
    """Each block's polynomial, and the stable roots that it needs.

    If `guarded`, the rank condition holds where no `firm` guard is zero, and either no `soft` one is or no shadow has
    a root on or inside the unit circle.
    """

    polynomials: Sequence[Formulas]
    states: Sequence[int]
    guarded: bool
    firm: Formulas
    soft: Formulas
    shadows: Sequence[Formulas]
    always_steady: bool


@dataclass(frozen=True)
class PolicyCode:
    """The policy, from polynomials with names for the coefficients of their stable factors."""

    factors: Sequence[tuple[Formulas, Sequence[sympy.Symbol]]]
    lines: Sequence[tuple[sympy.Symbol, sympy.Expr]]
    policy: Mapping[tuple[str, Entry], sympy.Expr]


@dataclass(frozen=True)
class Closed:
    """The formulas that hold at the default trend."""

    subject: str | None
    phillips: Mapping[str, sympy.Expr]
    polynomial: Formulas
    signs: Formulas = ()  # they hold only where all of these are positive
    counts: Counts | None = None
    program: PolicyCode | None = None


@dataclass(frozen=True)
class Module:
    """`fixed` parameters are built into every formula. `bounds` are (parameter, comparison, number).

    The `residuals` are the nonlinear equations, in which `dated` says what the symbols for dated levels are.
    """

    title: str
    command: str
    parameters: Mapping[str, float]
    meanings: Mapping[str, str]
    bounds: Sequence[tuple[str, str, float]]
    fixed: Sequence[str]
    trend: Sequence[str]
    variables: Sequence[str]
    shocks: Sequence[str]
    in_logs: Sequence[str]
    dispersion: str | None
    covariance: Mapping[tuple[str, str], sympy.Expr]
    measurement: Mapping[str, sympy.Expr]  # the variance of the error in observing a variable
    observed_trends: Mapping[str, sympy.Expr]  # the slope of a trend in observing one
    estimation: Mapping[str, object] | None  # the options of the likelihood; None leaves it out
    definitions: Chain
    steady_state: SteadyStateCode
    equations: Mapping[str, Mapping[Entry, sympy.Expr]]
    blocks: Sequence[Mapping[str, int]]  # variables with their equations; a block needs only earlier ones
    discounts: Formulas  # of the infinite sums, which converge where each is below one in size
    residuals: Formulas
    dated: Mapping[str, Entry]
    choice: tuple[str, sympy.Expr] | None  # a parameter, and the formula whose mean is zero where agents choose it
    has_unit_root: bool
    closed: Closed | None
