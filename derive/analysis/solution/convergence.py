"""How fast responses die out, and when they peak, with proof."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from math import isqrt
from typing import Any

from flint import arb_mat

from derive.analysis.ball_arithmetic import BITS, ONE
from derive.analysis.linear.pencil import first_order_form
from derive.analysis.stability.blanchard_kahn import BlanchardKahn
from derive.analysis.stability.resolvent import matrix_sign, norm
from derive.analysis.steady_state.calibrated import CalibratedModel
from derive.errors import DeriveError
from derive.model.symbols import Dated
from derive.roots.certificate import Interval, Root, Roots, Spectrum
from derive.roots.isolate import precision

DOUBLINGS = 14  # so responses are followed for up to 16,384 periods
NEGLIGIBLE = 1e-30
NONE = (Fraction(0), Fraction(0))
Peaks = dict[str, dict[str, int | None]]  # by shock and variable; None where it does not move


@dataclass(frozen=True)
class Rate:
    """Bounds on the largest stable modulus of the model and of its shocks, and on how often the larger is repeated."""

    own: Interval
    shocks: Interval
    multiplicity: int

    @property
    def slowest(self) -> Interval:
        return max(self.own[0], self.shocks[0]), max(self.own[1], self.shocks[1])

    @staticmethod
    def of(count: BlanchardKahn) -> Rate:
        own, shocks = _stable(count.roots), _stable(count.shocks)
        floor = _largest(own + shocks)[0]
        leading = [root for root in own + shocks if _modulus(root)[1] >= floor]
        repeats = (sum(other.multiplicity for other in leading if _may_equal(root, other)) for root in leading)
        return Rate(_largest(own), _largest(shocks), max(repeats, default=1))


def _stable(found: Roots | Spectrum) -> list[Root]:
    """With each rational root in place of its bracket."""
    exact = found.exact if isinstance(found, Spectrum) else found
    linear = {root: factor for root in exact.roots if len(factor := exact.factors[root.factor][0]) == 2}
    points = {root: Fraction(-constant, slope) for root, (slope, constant) in linear.items()}
    roots = (replace(root, re=(points[root],) * 2) if root in points else root for root in found.roots)
    return [root for root in roots if root.side == "inside"]


def _modulus(root: Root) -> Interval:
    sizes = [(0 if low <= 0 <= high else min(abs(low), abs(high)), max(-low, high)) for low, high in (root.re, root.im)]
    if root.is_real:
        return Fraction(sizes[0][0]), sizes[0][1]
    low, high = (isqrt(int((x * x + y * y) * 10**40)) for x, y in zip(*sizes, strict=True))
    return Fraction(low, 10**20), Fraction(high + 1, 10**20)


def _largest(roots: Sequence[Root]) -> Interval:
    moduli = [NONE, *map(_modulus, roots)]
    return max(low for low, _ in moduli), max(high for _, high in moduli)


def _may_equal(one: Root, other: Root) -> bool:
    return all(a[0] <= b[1] and b[0] <= a[1] for a, b in ((one.re, other.re), (one.im, other.im)))


def longest_shock_lag(point: CalibratedModel) -> int:
    """With which a shock process or an innovation enters the other equations."""
    model = point.model
    laws, shocks = {model.exogenous[name] for name in model.processes}, {*model.processes, *model.shocks}
    dated = (d for e in point.equations if e.name not in laws for d in e.atoms(Dated) if d.name in shocks)
    return max([0, *(-int(d.offset) for d in dated)])


def peaks(point: CalibratedModel) -> Peaks:
    """For a unique solution, in ball arithmetic. Of two dates that the balls cannot part, the earlier is given."""
    for bits in (BITS // 2, BITS):
        with precision(bits):
            try:
                if (found := _peaks(point, bits)) is not None:
                    return found
            except ZeroDivisionError:
                continue
    raise DeriveError(f"{2**DOUBLINGS} periods and {BITS} bits do not settle the dates of the peaks")


def _solution(point: CalibratedModel, bits: int) -> tuple[Any, Any, Any] | None:
    """The variables and the next states in terms of the states, and the states after each unit innovation.

    With `A z' = B z`, the matrix `(B - A)^-1 (B + A)` is negative on the stable roots, so its sign projects on them.
    """
    model = point.model
    entries, known, *parts = first_order_form(model.variables, model.shocks, point.rows, ONE)
    a, b = arb_mat(len(entries), len(entries)), arb_mat(len(entries), len(entries))
    for matrix, part in zip((a, b), parts, strict=True):
        for place, value in part.items():
            matrix[place] = value
    if (sign := matrix_sign((b - a).solve(b + a), bits)) is None:
        return None
    stable = arb_mat(len(entries), len(entries), 1) - sign
    basis = stable * arb_mat(stable.tolist()[:known]).transpose()
    rule = dict(zip(entries, (basis * arb_mat(basis.tolist()[:known]).inv()).tolist(), strict=True))
    return (
        arb_mat([rule[name, 0] for name in model.variables]),
        arb_mat([rule.get((name, date + 1), [0] * known) for name, date in entries[:known]]),
        arb_mat([[int(entry == (shock, 0)) for shock in model.shocks] for entry in entries[:known]]),
    )


def _peaks(point: CalibratedModel, bits: int) -> Peaks | None:
    if (solution := _solution(point, bits)) is None:
        return None
    (policy, step, states), shocks = solution, list(point.model.shocks)
    powers, squares = [step], arb_mat(step.nrows(), step.nrows(), 1)
    while not step.nrows() * norm(powers[-1]) < 1:  # then no later power is longer than the root of the squares' sum
        if len(powers) > 2 * DOUBLINGS:
            return None
        squares += powers[-1] * squares * powers[-1].transpose()
        powers.append(powers[-1] * powers[-1])
    reach = [norm(arb_mat([row])) * (squares.trace() * step.nrows()).sqrt() for row in policy.tolist()]
    while len(powers) <= DOUBLINGS:
        powers.append(powers[-1] * powers[-1])
    for doublings, power in enumerate(powers[: DOUBLINGS + 1]):
        later = power * states
        if 2**doublings >= max(step.nrows(), 16):  # a response that is zero for so long is always zero
            found: Peaks = {shock: {} for shock in shocks}
            tails = [norm(arb_mat([[row[n]] for row in later.tolist()])) for n in range(len(shocks))]
            for name, row, bound in zip(point.model.variables, (policy * states).tolist(), reach, strict=True):
                for n, shock in enumerate(shocks):
                    sizes = [abs(value) for value in row[n :: len(shocks)]]
                    top = max(sizes, key=lambda size: size.upper())
                    if top < NEGLIGIBLE:
                        found[shock][name] = None
                    elif bound * tails[n] < top and top.rad() < top * NEGLIGIBLE:
                        found[shock][name] = next(date for date, size in enumerate(sizes) if not size < top)
            if all(len(dates) == policy.nrows() for dates in found.values()):
                return found
        states = arb_mat([left + right for left, right in zip(states.tolist(), later.tolist(), strict=True)])
    return None
