"""The results that need a value for every parameter: certificates, responses and convergence."""

from __future__ import annotations

from derive.analysis import fallbacks
from derive.analysis.ball_arithmetic import fraction
from derive.analysis.linear.numeric import NumericLinearModel
from derive.analysis.setting import Setting
from derive.analysis.solution import convergence
from derive.analysis.solution.convergence import Rate
from derive.analysis.steady_state.calibrated import CalibratedModel
from derive.errors import DeriveError
from derive.results.certificate import (
    Certificate,
)
from derive.results.convergence import CLAIMED_BOUND, LAG_BOUND, Convergence
from derive.results.responses import Responses
from derive.results.solution import UNIT_ROOTS


def find_certificate(setting: Setting) -> Certificate:
    found = fallbacks.verdict(setting)
    return Certificate(setting, found.roots, found, notes=tuple(f"Note: {text}." for text in found.remarks))


def find_responses(setting: Setting, periods: int) -> Responses:
    from derive.analysis.solution.qz import responses  # SciPy is slow to import

    found, lenient = responses(linear := fallbacks.at_numbers(setting), periods)
    remarks = linear.point.notes if isinstance(linear, NumericLinearModel) else []
    return Responses(setting, found, notes=(*(f"Note: {note}." for note in remarks), *[UNIT_ROOTS] * lenient))


def find_convergence(setting: Setting) -> Convergence:
    model, count, point = setting.model, fallbacks.verdict(setting), CalibratedModel(setting)
    if not model.shocks:
        raise model.error("the model has no Shock to respond to")
    limits = {LAG_BOUND: convergence.longest_shock_lag(point) + 1}
    if model.peak_bound is not None:
        limits[CLAIMED_BOUND] = int(fraction(point.value(model.peak_bound)))
    rate = Rate.of(count) if count.verdict in ("unique", "many") else None
    try:
        peaks, notes = convergence.peaks(point) if count.verdict == "unique" else {}, []
    except DeriveError as error:
        peaks, notes = {}, [f"The peaks are undecided: {error.cause}."]
    certified = count.basis != "numerical" and not (peaks and point.basis == "numerical")
    return Convergence(setting, count.verdict, certified, rate, peaks, limits, notes=tuple(notes))
