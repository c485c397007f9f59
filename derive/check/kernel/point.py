"""A random point of the small world, moved onto equations by damped Gauss-Newton steps."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from copy import copy
from fractions import Fraction
from functools import lru_cache
from hashlib import blake2b

import numpy as np

from derive.algebra.signs import Range
from derive.check.kernel.instances import Array, Places, Residual, Stack
from derive.check.kernel.step import Bounds
from derive.check.kernel.world import Atom, Expr, Role, atom_of

DIGITS = 9  # to which a claim must hold in floating point
SETTLED = 1e-13  # a gap over its slope, at which the steps stop
VANISHING = 1e-6  # below this a value counts as zero, and above its inverse as infinite
SPREAD = 1000.0  # the factor by which a value may differ from its stated start, and still be of that size
STEEPEST = 1e9  # a slope over a size; rounding makes it 1e11 or more at a pole
NARROW = 0.45  # the width of a range, below which it matters more than the usual values
MOST_STEPS, MOST_SLOW_STEPS, MOST_DRAWS = 30, 4, 10
YIELDING = 6.0  # a function's weights, and derivatives, give way before the variables do
USUAL, WIDE = Range(Fraction(1, 5), Fraction(9, 10)), Range(Fraction(11, 10), Fraction(3))


@lru_cache(maxsize=100_000)
def share(name: str, seed: int) -> float:
    """A number between 0 and 1, the same on every run. Each odd seed reverses the order of the even one before it."""
    drawn = 0.05 + 0.9 * int.from_bytes(blake2b(f"{seed // 2} {name}".encode(), digest_size=6).digest()) / 2**48
    return 1 - drawn if seed % 2 else drawn


def sampled(domain: Bounds, name: str, seed: int, wide: bool, seen: frozenset[str] = frozenset()) -> float:
    """A point of a symbol's stated range, above the symbols that are stated to be smaller.

    It is near the symbol's usual value if it has one; otherwise below 1 where it can be, or if `wide` above 1.
    """
    span, usual = domain.range(name), domain.usual(name)
    for low, high in domain.orderings(name):
        if high == name and low not in seen:
            narrower = span.within(Range(Fraction(sampled(domain, low, seed, wide, seen | {name}))))
            span = span if narrower.is_empty else narrower
    wishes = [WIDE if wide else USUAL, Range(Fraction(0), Fraction(1)), WIDE, Range()]
    if usual is not None and usual > 1:
        wishes.insert(0, Range((usual * 4 + 1) / 5, usual * 6 / 5))
    part = next((part for wish in wishes if not (part := span.within(wish)).is_empty), USUAL)
    low_end = float(part.low if part.low is not None else (part.high or 0) - 1)
    return low_end + share(name, seed) * ((low_end + 2 if part.high is None else float(part.high)) - low_end)


def _ease(atom: Atom) -> float:
    if atom.role == Role.SHAPE or atom.slopes:
        return YIELDING
    return float(atom.role in (Role.VARIABLE, Role.GROWTH))


class Point:
    """Variables move. Parameters keep their random values, unless they are `freed`.

    Atoms are drawn positive, but those in `signed` take either sign if no range is stated for them.
    """

    def __init__(self, domain: Bounds, seed: int, wide: bool = False, signed: frozenset[Atom] = frozenset()) -> None:
        self.domain, self.seed, self.wide, self.signed = domain, seed, wide, signed
        self.columns: dict[Expr, int] = {}
        self.values: Array = np.zeros(0)
        self.imposed: list[Residual] = []
        self._ease: list[float] = []  # how readily each atom moves
        self._signed: list[bool] = []
        self._places: dict[Residual, Places] = {}

    def __getitem__(self, part: Expr) -> float:
        self._add([part])
        return float(self.values[self.columns[part]])

    def __setitem__(self, part: Expr, value: float) -> None:
        self._add([part])
        self.values[self.columns[part]] = value

    def fork(self) -> Point:
        other = copy(self)
        other.columns, other.values, other._places = dict(self.columns), self.values.copy(), dict(self._places)
        other._ease, other._signed = list(self._ease), list(self._signed)
        return other

    def drawn(self, atom: Atom, attempt: int = 0) -> float:
        seed = self.seed + 1000 * attempt
        if atom in self.signed and not attempt and self.domain.range(atom.tex) == Range():
            return 4 * share(str(atom), seed) - 2
        wide = (self.wide and atom.role != Role.GROWTH) or (attempt > 2 and share(atom.name, -seed) < 0.4)
        is_plain = atom.role in (Role.VARIABLE, Role.PARAMETER) and not (atom.slopes or atom.order or wide)
        if is_plain and (start := self.domain.start(atom._replace(date=None).tex)) is not None:
            return float(start) + (share(str(atom), seed) - 0.5) * float(min(abs(start), abs(start - 1)) / 4 or 0.02)
        if atom.date is None and atom.role in (Role.VARIABLE, Role.PARAMETER) and not (atom.outcome or atom.slopes):
            return sampled(self.domain, atom.tex, seed, wide)
        size = share(str(atom), seed)
        if atom.name.startswith("\\hat") and self.seed % 2 and not attempt:
            return -0.2 - 0.5 * size
        return 1.1 + 1.5 * size if wide else 0.2 + 0.7 * size if attempt else 0.45 + 0.45 * size

    def _add(self, symbols: Iterable[Expr]) -> None:
        if fresh := [part for part in dict.fromkeys(symbols) if part not in self.columns]:
            atoms = [atom_of(part) for part in fresh]
            self.columns |= {part: n for n, part in enumerate(fresh, len(self.columns))}
            self.values = np.append(self.values, [self.drawn(atom) for atom in atoms])
            self._ease += [_ease(atom) * self._room(atom) for atom in atoms]
            self._signed += [atom.is_signed for atom in atoms]

    def moves(self, part: Expr) -> bool:
        self._add([part])
        return self._ease[self.columns[part]] > 0

    def free(self, symbols: Collection[Expr], ease: float = 1.0) -> None:
        """Let these move, or with no `ease` hold them."""
        self._add(sorted(symbols, key=str))
        for part in symbols:
            atom = atom_of(part)
            self._ease[self.columns[part]] = ease * self._room(atom) if atom.role != Role.TIME else 0

    def _room(self, atom: Atom) -> float:
        """Less than 1 for a symbol with a narrow range, or a rate that starts near 1, so that the others move first."""
        start = self.domain.start(atom._replace(date=None).tex) if atom.date is not None else None
        if start is not None and abs(start - 1) < NARROW / 20:
            return NARROW / 20
        span = self.domain.range(atom.tex)
        if span.low is None or span.high is None or span.is_empty:
            return 1.0
        width = float((span.high - span.low) / max(Fraction(1), abs(span.low), abs(span.high)))
        return 1.0 if width >= NARROW else width / 20

    def place(self, each: Residual) -> Places:
        if each not in self._places:
            self._add(each.symbols)
            self._places[each] = np.array([self.columns[part] for part in each.symbols], dtype=np.intp)
        return self._places[each]

    def at(self, each: Residual) -> Array:
        place = self.place(each)
        return each(self.values[place])

    def scale(self, each: Residual) -> float:
        """What a gap is measured against: the terms' sizes, plus the slopes times the atoms' sizes; NaN at a pole."""
        return self._measured(each)[1]

    def _measured(self, each: Residual) -> tuple[float, float]:
        place = self.place(each)
        gap, size, *slopes = each(values := self.values[place]).tolist()
        slope = sum(abs(s) * max(abs(value), 0.1) for s, value in zip(slopes, values.tolist(), strict=True))
        return gap, size + slope if slope <= STEEPEST * max(size, 1) else np.nan

    def error(self, each: Residual) -> float:
        """The gap, relative to its scale."""
        gap, scale = self._measured(each)
        return abs(gap) / scale if 0 < scale < np.inf else np.nan if scale else 0.0

    def satisfies(self, each: Residual) -> bool:
        return self.error(each) <= 10.0**-DIGITS

    def admit(self, each: Residual) -> bool:
        """Give its atoms values at which it is a real number: at first only the new ones, then any."""
        known = len(self.columns)
        if np.isfinite(self.at(each)).all():
            return True
        before = self.values.copy()
        for attempt in range(1, MOST_DRAWS):
            for part in each.symbols:
                if self.columns[part] >= known or attempt > 3:
                    self.values[self.columns[part]] = self.drawn(atom_of(part), attempt)
            if np.isfinite(self.at(each)).all() and self.settle(self.imposed) and np.isfinite(self.at(each)).all():
                return True
            self.values[:known] = before[:known]
        return False

    def impose(self, equations: Sequence[Residual]) -> bool:
        """Whether they hold now, with all those before them. If not, the point stays where it was."""
        if not all(map(self.admit, equations)) or not self.settle([*self.imposed, *equations]):
            return False
        self.imposed = [*self.imposed, *equations]
        return True

    def jacobian(self, system: Sequence[Residual]) -> tuple[Array, Array]:
        """The gaps and their gradients."""
        return self._stacked(system)(self.values)

    def _stacked(self, system: Sequence[Residual]) -> Stack:
        return Stack(system, [self.place(each) for each in system], len(self.values))

    def weights(self) -> Array:
        """The size of a step in each atom; zero for those that are held."""
        return np.maximum(np.abs(self.values), 0.3) * self._ease

    def settle(self, system: Sequence[Residual]) -> bool:
        """By the shortest steps: in the logarithms of the variables, and failing that in their levels."""
        stack = self._stacked(system)
        for positive in (True, False) if system else ():
            if (found := self._solved(stack, positive)) is not None:
                self.values = found
                return True
        return not system

    def _solved(self, system: Stack, positive: bool) -> Array | None:
        """Levenberg and Marquardt's method, whose damping lets equations repeat each other."""
        gaps, jacobian = system(self.values)
        values, last, slow, ease = self.values, np.inf, 0, np.array(self._ease)
        in_logs = ~np.array(self._signed, dtype=bool) & (values > 0) & positive
        for _ in range(MOST_STEPS):
            sizes = np.where(in_logs, values, np.maximum(np.abs(values), 0.4))
            rows = jacobian * sizes
            norms = np.sqrt((rows * rows).sum(axis=1)) + 1e-300
            distance = np.abs(relative := gaps / norms).max()
            if distance < SETTLED or (distance < 1e-11 and distance > last / 4):
                return values
            slow, last = slow + (not distance < 0.75 * last), distance
            if slow > MOST_SLOW_STEPS or not np.isfinite(distance):
                return None
            rows *= ease / norms[:, None]
            normal = rows @ rows.T
            normal.flat[:: len(rows) + 1] += 1e-14 + 1e-4 * min(distance, 1) ** 2
            try:
                step = rows.T @ np.linalg.solve(normal, relative) * ease
            except np.linalg.LinAlgError:
                return None
            step /= max(np.abs(step[in_logs]).max(initial=0) / 1.5, 1)
            for _ in range(5):
                trial = np.where(in_logs, values * np.exp(-step * in_logs), values - step * sizes)
                gaps, jacobian = system(trial)
                if np.isfinite(gaps.sum() + jacobian.sum()):
                    break
                step /= 2
            values = trial
        return None

    def vanished(
        self, also: Sequence[Residual], conditions: Collection[Residual], is_vouched: bool = False
    ) -> Expr | None:
        """An atom that is infinite, or zero though no equation says so once the other zeros are put in.

        A mere name for a formula, which no formula holds, may be zero. So may one for a sum of steady-state values.
        If a hint `is_vouched` for the equations, so may a name for any sum, where only the formulas `also` hold it;
        and so may a variable, if all that those say is that it is zero.
        A system with one equation too many is often met only there, and then anything would seem to follow.
        First-order `conditions` only pass a zero on: one that makes a multiplier zero lacks a constraint.
        """
        sizes = np.abs(self.values)
        if not len(sizes) or VANISHING < sizes.min() <= sizes.max() < 1 / VANISHING:
            return None
        system, odd = [*self.imposed, *also], {s for s, n in self.columns.items() if not VANISHING < sizes[n] < 1e6}
        odd = {s for each in self.imposed for s in each.symbols if s in odd and not atom_of(s).slopes}
        odd = {s for s in odd if not self._is_as_stated(s)}
        odd &= {s for each in system for s in each.symbols if each.left != s or each in also}
        odd -= {each.left for each in self.imposed if is_vouched and self._is_a_sum_that_cancels(each)} if odd else odd
        odd -= {each.left for each in self.imposed if _names_a_sum(each) and abs(self[each.left]) <= VANISHING}
        if is_vouched and (zero := _said_to_be_zero(also)):
            odd = {s for s in odd if atom_of(s).name != zero or abs(self[s]) > VANISHING}
        told = {s for s, n in self.columns.items() if sizes[n] <= VANISHING and atom_of(s).slopes}
        while odd:
            saying = (each for each in system if each in also or each not in conditions or told & {*each.symbols})
            lone = (self._lone(each, told) for each in saying)
            if not (more := {part for part in lone if part in odd and abs(self[part]) <= VANISHING}):
                return min(odd, key=str)
            told, odd = told | more, odd - more
        return None

    def _is_a_sum_that_cancels(self, each: Residual) -> bool:
        """Whether it alone holds the name on its left, and gives it as a sum that is zero."""
        if not each.left.is_Symbol or abs(self[each.left]) > VANISHING or not each.right.expand().is_Add:
            return False
        return all(other is each or each.left not in other.symbols for other in self.imposed)

    def _is_as_stated(self, part: Expr) -> bool:
        """Whether it is about as large or as small as the value from which a hint has its search start."""
        start = self.domain.start((atom := atom_of(part))._replace(date=None).tex)
        if start == 0:  # that is where it rests, and no reason for it to stand still
            return atom.date is None and not atom.order and abs(self[part]) < 1
        size = abs(float(start or 0))
        return size / SPREAD < abs(self[part]) < size * SPREAD

    def _lone(self, each: Residual, zeros: Collection[Expr]) -> Expr | None:
        left = each.gap.xreplace({part: 0 for part in each.symbols if part in zeros}).free_symbols
        rest = [part for part in each.symbols if part in left]
        if len(rest) > 1:
            rest = [part for part in rest if atom_of(part).role == Role.VARIABLE]
        if any(atom_of(part).order for part in rest):
            rest = [part for part in rest if atom_of(part).order]
        return rest[0] if len(rest) == 1 else None


def _said_to_be_zero(equations: Sequence[Residual]) -> str | None:
    """The variable, if they only say that it or its mean is zero at one date."""
    atoms = (atom_of(part) for each in equations for part in each.symbols)
    held = {(atom.name, atom.date) for atom in atoms if atom.role in (Role.VARIABLE, Role.PARAMETER)}
    is_one = len(held) == 1 and all(each.right == 0 for each in equations)
    return next((name for name, date in held if date is not None), None) if is_one else None


def _names_a_sum(each: Residual) -> bool:
    """Whether it gives a constant as a sum with variables in it, whose terms may cancel."""
    if not (each.left.is_Symbol and each.right.is_Add and atom_of(each.left).role == Role.PARAMETER):
        return False
    return any(atom_of(part).role == Role.VARIABLE for part in each.right.free_symbols)
