"""The results that fall back on a generated solver where they have no closed form."""

from __future__ import annotations

from contextlib import suppress
from fractions import Fraction
from functools import partial

from derive.analysis import fallbacks
from derive.analysis.setting import Setting
from derive.analysis.solution.undetermined_coefficients import undetermined_coefficients
from derive.analysis.steady_state.closed_form import NoFormula
from derive.export.numpy_module import solver
from derive.results.second_order import Quadratic
from derive.routes.second_order import numerical_quadratic, quadratic_of

MOST_EXACT_STATES = 4  # with more, or with an irrational root, exact numbers are too long to read


def second_order(setting: Setting, scale: Fraction) -> Quadratic:
    if not setting.is_numeric:
        try:
            return fallbacks.derived(setting, partial(quadratic_of, scale=scale), quick=not fallbacks.is_plain(setting))
        except NoFormula as error:
            remedy = None if "--" in error.reason else "--calibrated gives it in numbers"
            raise NoFormula(error.reason, error.place, remedy) from None
    module = solver(setting)
    if fallbacks.is_plain(setting) and len(module.STATES) <= MOST_EXACT_STATES:
        with suppress(*fallbacks.OUT_OF_REACH, ZeroDivisionError):
            if not undetermined_coefficients(linear := fallbacks.closed(setting)).roots:
                return quadratic_of(linear, scale)
    return numerical_quadratic(setting, module, scale)
