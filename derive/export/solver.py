"""A generated module, loaded so that it can be called."""

from __future__ import annotations

from collections.abc import Mapping
from types import ModuleType
from typing import Protocol, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]


class GeneratedSolver(Protocol):
    """What every generated module offers. docs/solvers.md describes it."""

    PARAMETERS: dict[str, float]
    VARIABLES: list[str]
    SHOCKS: list[str]
    STATES: list[str]

    def steady_state(self, **p: ArrayLike) -> dict[str, Array]: ...
    def linearize(self, **p: ArrayLike) -> list[dict[str, Array]]: ...
    def determinacy(self, **p: ArrayLike) -> NDArray[np.int8]: ...
    def solve(self, **p: ArrayLike) -> dict[str, Array]: ...
    def simulate(self, innovations: ArrayLike | Mapping[str, ArrayLike], /, **p: ArrayLike) -> dict[str, Array]: ...
    def irf(self, shock: str, periods: int, /, **p: ArrayLike) -> dict[str, Array]: ...
    def moments(self, lags: int = 1, /, **p: ArrayLike) -> dict[str, Array]: ...
    def convergence_rate(self, **p: ArrayLike) -> Array: ...
    def peaks(self, shock: str, /, **p: ArrayLike) -> dict[str, Array]: ...
    def second_order(self, scale: float = 1, /, **p: ArrayLike) -> dict[str, Array]: ...
    def simulate_pruned(self, innovations: ArrayLike, scale: float = 1, /, **p: ArrayLike) -> dict[str, Array]: ...


def loaded(text: str) -> GeneratedSolver:
    module = ModuleType("generated")
    exec(compile(text, "<generated module>", "exec"), vars(module))
    return cast(GeneratedSolver, module)
