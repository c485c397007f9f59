"""A Phillips curve whose coefficients are printed as decimals, as the kernel examines it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from derive.algebra.field import Field
from derive.check.bound import mend
from derive.check.bound.arithmetic import Algebraic, digits_of, mp
from derive.check.bound.bound_reading import BoundReading
from derive.check.bound.comparison import Pair, attempt, rounds_to
from derive.check.bound.paper_reading import Trace
from derive.check.kernel.step import Fails, Follows, Trial
from derive.check.latex.chains import Chain
from derive.check.latex.syntax import Op

Term = tuple[str, int]  # a variable and its date


class RoundedCurve:
    """It is compared term by term at the calibration, to the digits that it prints."""

    def __init__(self, pair: Pair, world: BoundReading) -> None:
        self.pair, self.world = pair, (world := replace(world, calibrated=True))
        self.form, truth = mend.nearest_form(pair, world), world.truth(whole=True)
        skipped = truth.linear.exogenous if any(mark == "shocks" for mark, _ in mend.marks(pair.right, world)) else {}
        entries = (e for e in truth.curve(self.form)[1] if e.error is None and e.variable not in skipped)
        terms = {(e.variable, e.piece.first.offset) for e in entries} | world.value(pair.right)[1].dated
        self.written = {term: replace(world, impulse=term).value(pair.right)[0] for term in sorted(terms)}
        self.places = max(len(n.value.partition(".")[2]) for n in pair.right.walk() if n.op == Op.NUMBER)
        self.wrong = self._mismatches(world)

    def _mismatches(self, world: BoundReading) -> dict[Term, Any]:
        """The true weights that the printed ones are no rounding of."""
        weight, found = world.result(self.form, "b", "b", world.math.number(0), {}), {}
        for term, printed in self.written.items():
            true = world.result(self.form, "term", term[0], world.math.number(term[1]), {}) / weight
            if not rounds_to(mp.mpf(str(true.field.sample(true))) if world.math.exact else true, printed, self.places):
                found[term] = true
        return found

    def trials(self, thorough: bool) -> Iterator[Trial]:
        yield Trial(not self.wrong, None, None)

    def proof(self, trial: Trial) -> None:
        return None

    def checked(self, trials: Sequence[Trial]) -> Follows:
        return Follows(False, self.places)

    def refutation(self, trial: Trial) -> Fails:
        term, exact = next(iter(self.wrong)), replace(self.world, math=Algebraic(Field()))
        is_confirmed = bool(attempt(lambda: self._mismatches(exact).keys() == self.wrong.keys()))
        return Fails(
            {"weight on": _name(term)}, digits_of(self.wrong[term]), digits_of(self.written[term]), is_confirmed
        )

    @property
    def reason(self) -> str:
        if not self.wrong:
            return ", at the calibration, up to forecast errors"
        flipped = [
            _name(term) for term, true in self.wrong.items() if rounds_to(-true, self.written[term], self.places)
        ]
        signs = f"; the sign is wrong on {', '.join(flipped)}" if flipped else ""
        return f"it has other weights than the model on {', '.join(map(_name, self.wrong))}{signs}"

    def correct(self) -> str:
        return (attempt(lambda: mend.correct_formula(self.pair, self.world)) or "") if self.wrong else ""

    def sources(self) -> list[Chain]:
        printed = replace(self.world, printed=True, trace=Trace())
        return printed.trace.used if self.wrong and attempt(lambda: not self._mismatches(printed)) else []


def _name(term: Term) -> str:
    return f"{term[0]}({term[1]:+})" if term[1] else term[0]
