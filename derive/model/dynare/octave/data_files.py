"""The numbers in a .mat file or a plain table, and in the results that Dynare saves."""

from __future__ import annotations

import io
from pathlib import Path
from typing import Any

import numpy as np
import sympy

from derive.errors import DeriveError, Place
from derive.files import read_bytes, read_text
from derive.model.dynare.octave.values import LARGEST_ARRAY, Unread, array, settled
from derive.numbers import exact


def _contents(path: Path, **options: Any) -> dict[str, Any]:
    from scipy.io import loadmat  # slow to import, and seldom needed

    stream = io.BytesIO(read_bytes(path))
    if any(stream.getvalue()[at:].startswith(b"\x89HDF") for at in (0, 512)):
        raise DeriveError("this is an HDF5 file, as MATLAB's -v7.3 writes: save it with -v7", Place(str(path)))
    try:
        return {name: value for name, value in loadmat(stream, **options).items() if not name.startswith("__")}
    except Exception:  # SciPy has no one kind of error for a damaged file
        raise DeriveError(
            "cannot read it as a .mat file of version 4 to 7.2: save it with -v7", Place(str(path))
        ) from None


def _exactly(value: float) -> sympy.Expr:
    return sympy.Rational(exact(float(value)))


def _converted(value: Any, name: str, path: Path) -> Any:
    if isinstance(value, np.ndarray) and value.dtype.names and value.size == 1:
        return {key: _converted(value.item()[n], key, path) for n, key in enumerate(value.dtype.names)}
    is_plain = isinstance(value, np.ndarray) and value.dtype.kind in "fiub" and value.ndim == 2
    if not is_plain or value.size > LARGEST_ARRAY // 10 or not np.isfinite(value).all():
        return Unread(DeriveError(f"{name} in {path.name} is not a small table of finite numbers"))
    return settled(array([[_exactly(entry) for entry in row] for row in value]))


def variables_in(path: Path) -> dict[str, Any]:
    """As MATLAB's `load` would make them."""
    if path.suffix.lower() == ".mat":
        return {name: _converted(value, name, path) for name, value in _contents(path).items()}
    try:
        table = np.loadtxt(read_text(path).replace(",", " ").splitlines(), comments="%", ndmin=2)
    except ValueError:
        raise DeriveError("cannot read it as a table of numbers", Place(str(path))) from None
    return {path.stem: _converted(table, path.stem, path)}


def results_in(path: Path) -> tuple[dict[str, sympy.Expr], dict[str, sympy.Expr]]:
    """The parameters and the steady state in Dynare's `MODEL_results.mat`, without those that are not finite."""
    found = _contents(path, simplify_cells=True, variable_names=["M_", "oo_"])

    def named(names: Any, values: Any) -> dict[str, sympy.Expr]:
        pairs = zip(np.ravel(names), np.ravel(values), strict=False)
        return {str(name).strip(): _exactly(value) for name, value in pairs if np.isfinite(value)}

    try:
        model, results = found["M_"], found["oo_"]
        rule = results.get("dr")
        levels = rule["ys"] if isinstance(rule, dict) and "ys" in rule else results["steady_state"]
        return named(model["param_names"], model["params"]), named(model["endo_names"], levels)
    except (KeyError, TypeError, AttributeError):
        raise DeriveError("it is not a results file of Dynare's, with M_ and oo_", Place(str(path))) from None
