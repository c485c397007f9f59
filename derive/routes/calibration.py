"""A formula that is void at the calibration gives way to one that is not."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cache
from typing import TypeVar

from derive.algebra.field import TooLarge
from derive.analysis.fallbacks import MOST_FOR_CLOSED_FORM, has_core, too_large
from derive.analysis.setting import Setting
from derive.errors import DeriveError
from derive.results.base import Result

SWITCHED_OFF = "The parameters that are calibrated at zero are set to it. With them as symbols"
_R = TypeVar("_R", bound=Result)


def valid_at_calibration(setting: Setting, derive: Callable[[Setting], _R]) -> _R:
    """The result; or if that is void at the calibration or out of reach, the one without what is calibrated at zero."""
    if not has_core(setting) or (simpler := setting.switched_off()).values == setting.values or simpler.is_numeric:
        return derive(setting)
    reduced = cache(lambda: derive(simpler))
    if len(setting.model.variables) > MOST_FOR_CLOSED_FORM:  # each attempt is slow, and the harder one would fail too
        try:
            reduced()
        except TooLarge:
            raise too_large(setting) from None
        except DeriveError:
            pass
    try:
        general = derive(setting)
    except DeriveError as error:
        try:
            found = reduced()
        except DeriveError:
            raise error from None
        return replace(found, notes=(*found.notes, f"{SWITCHED_OFF}, no formula was found."))
    with suppress(DeriveError):
        if general.is_void and not (found := reduced()).is_void:
            return replace(found, notes=(*found.notes, f"{SWITCHED_OFF}, the formulas divide by zero there."))
    return general
