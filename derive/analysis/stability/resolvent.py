"""The roots of a block of equations with numbers for coefficients, and its rank condition, exactly or in balls.

Let z list each variable from its longest lag to just before its longest lead, and let `u = z(t+1) - s*z(t)`. Unless
s is a root, the equations give `z(t) = Y u`, with Y no larger than the number of lags and leads. A root `lam` of the
model is then an eigenvalue `1/(lam - s)` of Y.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import comb, isqrt
from typing import Any

import numpy as np
from flint import arb, arb_mat, fmpq, fmpq_mat

from derive.algebra import matrices
from derive.analysis.ball_arithmetic import BITS, ZERO, Value, is_exact, tidy
from derive.analysis.stability.modular import determinant_by_primes
from derive.analysis.steady_state.calibrated import CalibratedModel, Row
from derive.errors import DeriveError, Unsolved
from derive.model.model import Model
from derive.roots.isolate import HIGHEST_DEGREE, precision

LARGEST_EXACT = 64  # leads and lags in a block; exact arithmetic on more takes minutes
MARGIN = 1e4  # times the rounding, by which a singular value in floating point must exceed zero
SHIFTS = (fmpq(-13, 11), fmpq(17, 23), fmpq(29, 19))  # a model with all three for roots is taken for singular


class Resolvent:
    """Y = (B - s A)^-1 A, for one block A z(t+1) = B z(t), from its `rows` in the variables `names`."""

    def __init__(self, rows: Sequence[Row], names: Sequence[str]) -> None:
        self.rows = [{key: c for key, c in row.items() if key[0] in names} for row in rows]
        self.names = names
        dates: dict[str, list[int]] = {name: [0] for name in names}
        for name, date in (key for row in self.rows for key in row):
            dates[name].append(date)
        self.first = {name: min(used) for name, used in dates.items()}
        self.entries = [(name, date) for name, used in dates.items() for date in range(min(used), max(used))]
        self.lags = sum(date < 0 for _, date in self.entries)
        self.exact = len(self.entries) <= LARGEST_EXACT and all(is_exact(c) for row in self.rows for c in row.values())
        if len(self.entries) > HIGHEST_DEGREE:
            raise DeriveError(f"a block with more than {HIGHEST_DEGREE} leads and lags is past the limit")

    def _resolvent(self, shift: Any, kind: Any) -> Any:
        """Y, or ZeroDivisionError if the shift is a root."""
        place = {entry: n for n, entry in enumerate(self.entries)}
        column = {name: n for n, name in enumerate(self.names)}
        left, right = kind(len(column), len(column)), kind(len(column), len(place) + 1)
        for n, row in enumerate(self.rows):
            for (name, date), c in row.items():
                left[n, column[name]] += c * shift ** (date - self.first[name])
                for earlier in range(self.first[name], date):
                    right[n, place[name, earlier]] -= c * shift ** (date - 1 - earlier)
        oldest = left.solve(right).tolist()
        found: list[list[Value]] = []
        for name, date in self.entries:
            if date == self.first[name]:
                found.append(oldest[column[name]][:-1])
            else:
                found.append([c * shift + int(k == place[name, date - 1]) for k, c in enumerate(found[-1])])
        return kind(found) if found else None

    @precision(BITS)
    def polynomial(self) -> list[Value] | None:
        """`lam**lags` times the determinant, up to a constant, highest power first; None if that is zero."""
        if not self.exact and all(is_exact(c) for row in self.rows for c in row.values()):
            found = determinant_by_primes(self.rows, self.first, self.entries)
            return found and [arb(c) for c in found]
        for shift in SHIFTS:
            try:
                resolvent = self._resolvent(shift, fmpq_mat if self.exact else arb_mat)
            except ZeroDivisionError:
                continue
            if resolvent is None:
                return [fmpq(1) if self.exact else arb(1)]
            about_shift = _characteristic(resolvent)  # det(1 - (lam - s) Y), in rising powers of lam - s
            return [
                sum((c * comb(k, n) * (-shift) ** (k - n) for k, c in enumerate(about_shift) if k >= n), ZERO)
                for n in range(len(about_shift) - 1, -1, -1)
            ]
        return None

    def reaches_every_start(self) -> bool:
        """Whether it is proved that stable solutions start from any lagged values.

        The matrix `2Y + 1` is negative on the stable roots, so its sign projects on them.
        """
        if not self.lags:
            return True
        identity = arb_mat(len(self.entries), len(self.entries), 1)
        for bits in (BITS // 4, BITS, 4 * BITS)[: 3 if self.exact else 2]:
            with precision(bits):
                try:
                    resolvent = self._resolvent(fmpq(1), arb_mat)
                    sign = matrix_sign(2 * resolvent + identity, bits // 4)
                except ZeroDivisionError:
                    continue
                if sign is None:
                    continue
                stable = (resolvent * (identity - sign)).tolist()
                starts = arb_mat([row for row, (_, date) in zip(stable, self.entries, strict=True) if date < 0])
                if (starts * starts.transpose()).det() > 0:
                    return True
        return False

    @precision(BITS // 4)
    def seems_to_reach_every_start(self) -> bool:
        """The same in floating point, which proves nothing. False unless it holds by a wide margin."""
        if not self.lags:
            return True
        try:
            resolvent = _floats(self._resolvent(fmpq(1), arb_mat))
            sign = 2 * resolvent + (identity := np.eye(len(resolvent)))
            for _ in range(60):
                sign = (sign + np.linalg.inv(sign)) / 2
            stable = resolvent @ (identity - sign)
            sizes = np.linalg.svd(stable[[date < 0 for _, date in self.entries]], compute_uv=False)
        except (ZeroDivisionError, np.linalg.LinAlgError):
            return False
        rounding = np.abs(sign @ sign - identity).max() + np.abs(sign @ resolvent - resolvent @ sign).max()
        return bool(sizes[-1] > MARGIN * (rounding + 2.0**-52 * sizes[0]))


def _floats(matrix: Any) -> Any:
    return np.array([float(entry) for entry in matrix.entries()]).reshape(matrix.nrows(), matrix.ncols())


def undetermined(model: Model, names: Iterable[str]) -> DeriveError:
    listed = ", ".join(sorted(names))
    return Unsolved(f"to first order the equations do not determine {listed}: one repeats the others", model.place)


@dataclass(frozen=True)
class Block:
    """A diagonal block of the model, with its polynomial before zero and infinite roots are left out."""

    dynamics: Resolvent
    polynomial: list[Value]
    is_shock: bool
    rows: dict[str, int]

    @property
    def present(self) -> list[int]:
        return [n for n, c in enumerate(self.polynomial) if tidy(c)]

    @property
    def states(self) -> int:
        return self.dynamics.lags - (len(self.polynomial) - 1 - self.present[-1])

    @property
    def monic(self) -> list[Fraction]:
        kept = [tidy(c) for c in self.polynomial[self.present[0] : self.present[-1] + 1]]
        return [c / kept[0] for c in kept]


def blocks_at(point: CalibratedModel) -> list[Block]:
    """The diagonal blocks of the model at numbers, in the order in which they can be solved.

    Raises:
        DeriveError: if the equations do not determine every variable.
    """
    model = point.model
    incidence = [sorted({name for name, _ in row} & model.variables.keys()) for row in point.rows]
    if free := model.variables.keys() - matrices.matching(incidence).keys():
        raise undetermined(model, free)
    found = []
    for block in matrices.blocks(incidence):
        dynamics = Resolvent([point.rows[n] for n in block.values()], list(block))
        if (polynomial := dynamics.polynomial()) is None:
            raise undetermined(model, block)
        found.append(Block(dynamics, polynomial, block.keys() <= model.exogenous.keys(), block))
    return found


def _characteristic(matrix: Any) -> list[Value]:
    """Highest power first. For a large matrix it comes from the traces of its powers, by Newton's identities."""
    if (size := matrix.nrows()) <= LARGEST_EXACT:
        return list(matrix.charpoly().coeffs()[::-1])
    step = isqrt(size) + 1
    small, large = [matrix], [arb_mat(size, size, 1)]
    while len(small) < step:
        small.append(small[-1] * matrix)
    while len(large) < step:
        large.append(large[-1] * small[-1])
    left, right = arb_mat([m.transpose().entries() for m in large]), arb_mat([m.entries() for m in small])
    traces, found = (left * right.transpose()).entries(), [arb(1)]
    for n in range(1, size + 1):
        found.append(-sum(c * trace for c, trace in zip(reversed(found), traces, strict=False)) / n)
    return found


def matrix_sign(matrix: Any, bits: int) -> Any:
    """Balls that hold the matrix's sign, to half as many bits at best; or None.

    Newton's iteration `S -> (m S + 1/(m S))/2` keeps the sign for any m > 0. Eigenvalues in floating point choose m,
    and say when to look at `R = S*S - 1`. Once that is below 1/2 in norm, the sign is within `|S| |R|` of S.
    """
    size, left = matrix.nrows(), arb(1)
    numbers = _floats(matrix)
    images = np.linalg.eigvals(numbers) if np.isfinite(numbers).all() else np.ones(1)
    for _ in range(40):
        if not (sizes := np.abs(images)).min() > 0 or np.abs(images**2 - 1).max() < 1e-6:
            break
        scale = 1 / np.sqrt(sizes.max() * sizes.min())
        matrix, images = (
            (matrix * arb(scale) + matrix.inv() / arb(scale)) / 2,
            (images * scale + 1 / (images * scale)) / 2,
        )
    for _ in range(200):
        step = (matrix + matrix.inv()) / 2
        if not (after := norm(step * step - arb_mat(size, size, 1))) < left and left < 0.5:
            break  # the balls now grow faster than the iteration closes in
        matrix, left = step, after
        if left < arb(2) ** (-bits // 2):
            break
    return matrix + arb_mat([[arb(0, (left * norm(matrix)).upper())] * size] * size) if left < 0.5 else None


def norm(matrix: Any) -> Any:
    """An upper bound on the largest sum of a row's absolute values."""
    sums: list[Any] = [sum(abs(entry) for entry in row) for row in matrix.tolist()]
    return max(total.upper() for total in sums) if all(total.is_finite() for total in sums) else arb(1)
