"""The commands, as functions. docs/commands.md describes them."""

from derive.api.detrending import detrend
from derive.api.diagnosing import diagnose
from derive.api.experiments import convergence, experiment, sweep
from derive.api.files import build, emit
from derive.api.loading import load
from derive.api.papers import bind, check_paper
from derive.api.planning import policy, welfare
from derive.api.results import (
    certify,
    determinacy,
    dispersion,
    irf,
    linearize,
    phillips,
    polynomial,
    solve,
    steady_state,
    verify,
)

__all__ = [
    "bind", "build", "certify", "check_paper", "convergence", "determinacy", "detrend", "diagnose", "dispersion",
    "emit", "experiment", "irf", "linearize", "load", "phillips", "policy", "polynomial", "solve", "steady_state",
    "sweep", "verify", "welfare",
]  # fmt: skip
