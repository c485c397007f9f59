"""The command that says what is wrong with a model."""

from __future__ import annotations

from typing import Unpack

from derive.analysis.setting import Setting
from derive.api.loading import Options, Source, setting_of
from derive.model.model import Miscounted, NotLinear
from derive.results.diagnosis import Diagnosis


def diagnose(model: Source, **options: Unpack[Options]) -> Diagnosis:
    """Why a model has no steady state or no unique solution at its calibration, and a fix that was tried.

    The roots of det A(z) are counted block by block, dependent equations come from the left null space of A(z), and
    each residual is judged against its equation's own terms. Fixes are tried in floating point.

    Args:
        model: a `Model`, a built-in name such as "calvo", or the path of a .mod or .py file.
        **options: `values` maps parameters to numbers, such as {"beta": "0.99"}. The others are calibrated.

    Returns:
        A result with `findings`, the likeliest first; none for a model that is sound.
    """
    from derive.analysis.diagnosis.search import faults_in, nonlinear  # SciPy is slow to import

    plain = options.copy()
    plain["logs"] = None  # finding which variables are positive would need the steady state
    try:
        setting = setting_of(model, plain)
    except NotLinear as error:
        return Diagnosis(None, tuple(nonlinear(error)))
    except Miscounted as error:
        return Diagnosis(None, tuple(faults_in(Setting.of(error.model, options.get("values")), is_paired=False)))
    return Diagnosis(setting, tuple(faults_in(setting)))
