"""The commands, as functions. docs/commands.md describes them. Each is imported on first use."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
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

_HOMES = {
    "detrending": "detrend",
    "diagnosing": "diagnose",
    "experiments": "convergence experiment sweep",
    "files": "build emit",
    "loading": "load",
    "papers": "bind check_paper",
    "planning": "policy welfare",
    "results": "certify determinacy dispersion irf linearize phillips polynomial solve steady_state verify",
}
__all__ = [
    "bind", "build", "certify", "check_paper", "convergence", "determinacy", "detrend", "diagnose", "dispersion",
    "emit", "experiment", "irf", "linearize", "load", "phillips", "policy", "polynomial", "solve", "steady_state",
    "sweep", "verify", "welfare",
]  # fmt: skip


def __getattr__(name: str) -> object:
    for home, names in _HOMES.items():
        if name in names.split():
            return getattr(import_module(f"{__name__}.{home}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
