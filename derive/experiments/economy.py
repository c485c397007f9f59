"""A model's generated solver, with seeded shocks to feed it."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from codegen.blocks import Prose
from derive.analysis.linear.pencil import entry_of
from derive.analysis.setting import Setting
from derive.analysis.steady_state.calibrated import CalibratedModel
from derive.errors import DeriveError, Unsolved, unknown
from derive.export.numpy_module import solver
from derive.export.solver import Array
from derive.results.base import conditions
from derive.results.second_order import has_unit_shocks, noise

SMALL = Fraction(1, 100)  # the standard deviation of the shocks of a model that gives none
SLOWEST = 0.999


class Economy:
    """For a setting that gives every parameter a value."""

    def __init__(self, setting: Setting, scale: Fraction | None, seed: int) -> None:
        self.setting, self.model, self.seed = setting, setting.model, seed
        self.scale = scale or (SMALL if has_unit_shocks(self.model) else Fraction(1))
        self.solver, self.random = solver(setting), np.random.default_rng(seed)
        self.rate = float(self.solver.convergence_rate())
        if math.isnan(self.rate):
            raise Unsolved("there is no unique solution at these parameter values")
        self.lags = [entry for entry in map(entry_of, self.solver.STATES) if entry[1] < 0]

    @cached_property
    def _root(self) -> Array:
        """Of the shocks' covariance."""
        shocks, point = list(self.model.shocks), CalibratedModel(self.setting)
        covariance = np.zeros((len(shocks), len(shocks)))
        for (one, other), size in self.model.covariance.items():
            covariance[shocks.index(other), shocks.index(one)] = float(point.value(size))
        if not covariance.any():
            raise self.model.error("the model has no shock with a variance above zero")
        sizes, axes = np.linalg.eigh(covariance)
        return float(self.scale) * axes * np.sqrt(np.maximum(sizes, 0)) @ axes.T

    @property
    def burn_in(self) -> int:
        return self.periods_to(1e-4) + len(self.lags)

    @cached_property
    def moving(self) -> list[str]:
        """The variables that the shocks move to first order."""
        paths = self.solver.simulate(
            self.sized(np.random.default_rng(0).standard_normal((100, len(self.model.shocks))))
        )
        sizes = {name: np.abs(path).max() for name, path in paths.items()}
        return [name for name, size in sizes.items() if size > 1e-10 * max(sizes.values())]

    def periods_to(self, share: float) -> int:
        """Until the slowest root has left this share."""
        if self.rate > SLOWEST:
            raise DeriveError(f"a root is {self.rate:.4f}, so a simulation would not settle: the limit is {SLOWEST}")
        return math.ceil(math.log(share) / math.log(max(self.rate, 0.1)))

    def sized(self, draws: Array) -> Array:
        """Innovations of the model's sizes, from draws[..., shock] of unit variance."""
        return draws @ self._root

    def normal(self, *shape: int) -> Array:
        return self.sized(self.random.standard_normal((*shape, len(self.model.shocks))))

    def first_order(self, innovations: Array, names: Sequence[str]) -> Array:
        """array[repeat, period, name] from innovations[repeat, period, shock], without the burn-in."""
        paths = map(self.solver.simulate, innovations)
        return np.array([[path[name][self.burn_in :] for name in names] for path in paths]).transpose(0, 2, 1)

    def second_order(self, innovations: Array, share: float = 1) -> Mapping[str, Array]:
        """With every shock at this share of its size."""
        found: Mapping[str, Any] = self.solver.simulate_pruned(innovations * share, float(self.scale) * share)
        return found

    def variable(self, name: str) -> str:
        if name not in self.model.variables:
            raise unknown("variable", name, self.model.variables)
        return name

    def described(self, repeats: int) -> Prose:
        """The end of a sentence on the method."""
        return [*conditions(self.setting), *noise(self.setting, self.scale), f" ({repeats} repeats, seed {self.seed}):"]
