"""What a file says about the likelihood of its model."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

import sympy


@dataclass(frozen=True)
class Estimation:
    """The options have Dynare's names and meanings. `start` is "stationary", "wide" or "diffuse".

    `trends` gives the slope of a linear trend in some of the observed series.
    """

    varobs: tuple[str, ...] = ()
    presample: int = 0
    start: str = "stationary"
    prefilter: bool = False
    loglinear: bool = False
    logdata: bool = False
    first_obs: int = 1
    trends: Mapping[str, sympy.Expr] = field(default_factory=dict)
