"""Whether linear premises have just one stable solution, at some values of their constants.

Stack the variables at each date from the longest lag to the longest lead, so that they read `B x[t+1] = A x[t]`.
The solution is unique where the pencil has a stable root for each lagged entry of x, and its stable subspace reaches
every value of those entries (Klein, 2000).
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import symengine
from numpy.polynomial.polynomial import polyval

from derive.check.kernel.instances import Array
from derive.check.kernel.linear_systems import Weight
from derive.check.kernel.world import Expr

ON = 1e-6  # the distance within which a root is on the unit circle, and counts as stable
ILL = 1e8  # the condition number above which a count or a rank is not trusted
SINGULAR = 1e-12  # the singular value below which the rank condition is taken to fail


class Tally(NamedTuple):
    """`excess` is the number of stable roots less that of initial conditions. At zero, the rank may still fail."""

    excess: int
    on_circle: int
    lacks_rank: bool = False

    @property
    def is_unique(self) -> bool:
        return not self.excess and not self.lacks_rank


class Count:
    """The roots of some equations, whose `weights` are formulas in the `symbols`."""

    def __init__(self, weights: Sequence[Weight], symbols: Sequence[Expr]) -> None:
        names = list(dict.fromkeys(weight.variable for weight in weights))
        dates = [[w.date for w in weights if w.equation == n] for n in range(len(names))]
        # An equation with no lead holds as soon as its variables are known. So does an innovation's, E x(+1) = 0.
        today = [max(own) if len(own) == 1 else min(max(own), 0) for own in dates]
        shifts = [w.date - today[w.equation] for w in weights]
        lags = max(0, -min(shifts))
        self.size, self.states, self.degree = len(names), lags * len(names), max(1, lags + max(shifts))
        self.places = [(lags + s, w.equation, names.index(w.variable)) for w, s in zip(weights, shifts, strict=True)]
        self.weights = symengine.Lambdify(symbols, [w.coefficient for w in weights], backend="lambda")

    def __call__(self, values: Sequence[float]) -> Tally | None:
        """None if the premises do not clearly determine their variables, or if the rank is too close to call."""
        from scipy.linalg import eigvals  # slow to import, and seldom needed

        if (pencil := self._pencil(values)) is None:
            return None
        sizes = np.abs(eigvals(*pencil))
        found = Tally(int((sizes < 1 + ON).sum()) - self.states, int((abs(sizes - 1) < ON).sum()))
        if found.excess or not self.states:
            return found
        reach = self._reach(*pencil)
        return found if reach > 1 / ILL else found._replace(lacks_rank=True) if reach < SINGULAR else None

    def _pencil(self, values: Sequence[float]) -> tuple[Array, Array] | None:
        powers = np.zeros((self.degree + 1, self.size, self.size))
        for place, weight in zip(self.places, np.ravel(self.weights(list(values))), strict=True):
            powers[place] += weight
        powers /= np.abs(powers).max(axis=(0, 2), keepdims=True)
        powers /= np.abs(powers).max(axis=(0, 1), keepdims=True)
        if not np.isfinite(powers).all() or np.linalg.cond(polyval(0.731 + 0.417j, powers)) > ILL:
            return None
        left, right = np.eye(self.degree * self.size, k=self.size), np.eye(self.degree * self.size)
        left[-self.size :], right[-self.size :, -self.size :] = -np.hstack(list(powers[:-1])), powers[-1]
        return left, right

    def _reach(self, left: Array, right: Array) -> float:
        """The least singular value of the stable subspace's lagged entries; NaN if the roots cannot be sorted."""
        from scipy.linalg import ordqz, svdvals

        try:
            basis = ordqz(left, right, sort=lambda top, bottom: abs(top) < (1 + ON) * abs(bottom))[-1]
        except ValueError:
            return np.nan
        return float(svdvals(basis[: self.states, : self.states])[-1])
