"""The verdict on a Phillips curve whose coefficients are printed as decimals."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Any

from derive.algebra.field import Field
from derive.check.inference.comparison import Pair, attempt, rounds_to
from derive.check.latex.chains import Member
from derive.check.latex.syntax import Op
from derive.check.meaning.arithmetic import Algebraic, digits_of, mp
from derive.check.meaning.bound_reading import BoundReading
from derive.check.meaning.paper_reading import Trace
from derive.check.repair import mend
from derive.check.verdicts.findings import Finding


def judge_rounded_curve(pair: Pair, world: BoundReading, reference: Member, member: Member) -> Finding:
    """A curve with rounded coefficients is compared term by term, to the digits that it prints."""
    world = replace(world, calibrated=True)
    form, truth = mend.nearest_form(pair, world), world.truth(whole=True)
    skipped = truth.linear.exogenous if any(mark == "shocks" for mark, _ in mend.marks(pair.right, world)) else {}
    terms = {
        (e.variable, e.piece.first.offset)
        for e in truth.curve(form)[1]
        if e.error is None and e.variable not in skipped
    }
    terms |= world.value(pair.right)[1].dated
    written = {term: replace(world, impulse=term).value(pair.right)[0] for term in sorted(terms)}
    places = max(len(n.value.partition(".")[2]) for n in pair.right.walk() if n.op == Op.NUMBER)

    def mismatches(reading: BoundReading) -> dict[tuple[str, int], Any]:
        weight = reading.result(form, "b", "b", reading.math.number(0), {})
        true = {t: reading.result(form, "term", t[0], reading.math.number(t[1]), {}) / weight for t in written}
        return {
            t: true[t]
            for t in written
            if not rounds_to(
                mp.mpf(str(true[t].field.sample(true[t]))) if reading.math.exact else true[t], written[t], places
            )
        }

    if not (wrong := mismatches(world)):
        return Finding(
            world.chain, member, "holds", "checked to its printed digits at the calibration, up to forecast errors"
        )
    printed = replace(world, printed=True, trace=Trace())
    finding = Finding(world.chain, member, "wrong", reference=reference)
    if attempt(lambda: not mismatches(printed)):
        finding.verdict, finding.sources = "inherited", printed.trace.used
    names = {term: re.sub(r"\(\+0\)", "", f"{term[0]}({term[1]:+})") for term in wrong}
    flipped = [names[t] for t in wrong if rounds_to(-wrong[t], written[t], places)]
    finding.reason = f"it has other weights than the model on {', '.join(names.values())}" + (
        f"; the sign is wrong on {', '.join(flipped)}" if flipped else ""
    )
    term = next(iter(wrong))
    finding.counter_example = {
        "weight on": names[term],
        "expected": digits_of(wrong[term]),
        "printed": digits_of(written[term]),
    }
    exact = replace(world, math=Algebraic(Field()))
    finding.confirmed = bool(attempt(lambda: mismatches(exact).keys() == wrong.keys()))
    finding.correct = attempt(lambda: mend.correct_formula(pair, world)) or ""
    return finding
