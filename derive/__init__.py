"""Derive: from a macroeconomic model's first-order conditions to formulas, LaTeX, NumPy and root certificates.

Names are imported on first use, so that the command line starts quickly.
"""

from importlib import import_module

TYPE_CHECKING = False
if TYPE_CHECKING:
    from sympy import Product, Sum, exp, log, oo

    from derive.analysis.linear.model import LinearModel
    from derive.analysis.linear.steps import Derivation
    from derive.api import (
        bind,
        build,
        certify,
        check_paper,
        convergence,
        determinacy,
        detrend,
        diagnose,
        dispersion,
        emit,
        experiment,
        irf,
        linearize,
        load,
        phillips,
        policy,
        polynomial,
        solve,
        steady_state,
        sweep,
        verify,
        welfare,
    )
    from derive.errors import DeriveError, Rejected
    from derive.model.equation import Equation, Inequality
    from derive.model.model import Model
    from derive.model.problem import Problem
    from derive.model.symbols import E, Index, Parameter, Shock, Variable, steady, t

__version__ = "0.1.0"

_HOMES = {
    "sympy": "Product Sum exp log oo",
    "derive.analysis.linear.model": "LinearModel",
    "derive.analysis.linear.steps": "Derivation",
    "derive.api": "bind build certify check_paper convergence determinacy detrend diagnose dispersion emit "
    "experiment irf linearize load phillips policy polynomial solve steady_state sweep verify welfare",
    "derive.model.problem": "Problem",
    "derive.errors": "DeriveError Rejected",
    "derive.model.equation": "Equation Inequality",
    "derive.model.model": "Model",
    "derive.model.symbols": "E Index Parameter Shock Variable steady t",
}
__all__ = [
    "Derivation", "DeriveError", "E", "Equation", "Index", "Inequality", "LinearModel", "Model", "Parameter", "Problem",
    "Product", "Rejected", "Shock", "Sum", "Variable", "bind", "build", "certify", "check_paper", "convergence",
    "determinacy", "detrend", "diagnose", "dispersion", "emit", "exp", "experiment", "irf", "linearize", "load", "log",
    "oo", "phillips", "policy", "polynomial", "solve", "steady", "steady_state", "sweep", "t", "verify", "welfare",
]  # fmt: skip


def __getattr__(name: str) -> object:
    for home, names in _HOMES.items():
        if name in names.split():
            return getattr(import_module(home), name)
    raise AttributeError(f"module 'derive' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
