"""What is known of a model's growth: the trends that a file declares, and a path that has been found."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import sympy


@dataclass(frozen=True)
class Trends:
    """The variables that carry the trends, and for each growing variable its deflator at date t.

    A name in `additive` is a logarithm: its deflator is subtracted, and as a trend it grows by a difference.
    """

    names: tuple[str, ...]
    deflators: Mapping[str, sympy.Expr]
    additive: frozenset[str]


@dataclass(frozen=True)
class BalancedGrowth:
    """The path of the model in `levels`: each variable's exponent on each trend, and each trend's growth at date t.

    `held` are the values of the parameters without which there is no such path.
    """

    levels: Any
    trends: Trends
    exponents: Mapping[str, Mapping[str, sympy.Expr]]
    held: Mapping[str, Fraction]
    rates: Mapping[str, sympy.Expr] = field(default_factory=dict)
