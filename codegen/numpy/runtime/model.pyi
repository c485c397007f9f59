"""What the templates define for each model, and the runtime may use."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from codegen.numpy.runtime.arrays import Array, _Point

PARAMETERS: dict[str, float]
VARIABLES: list[str]
IN_LOGS: list[str]
SHOCKS: list[str]
STATES: list[str]
ESTIMATION: dict[str, Any]

_DEFAULTS: dict[str, float]
_FIXED: list[str]
_TREND: list[str]
_DEFINED: list[str]
_STARTS: dict[str, float]
_EQUATIONS: int
_SLOPE_ROWS: NDArray[np.intp]
_SLOPE_COLUMNS: NDArray[np.intp]
_TERMS: list[str]
_ROWS: NDArray[np.intp]
_COLUMNS: NDArray[np.intp]
_HELPERS: NDArray[np.intp]
_LAGGED: NDArray[np.intp]
_FORWARD: NDArray[np.intp]
_SOURCES: NDArray[np.intp]
_ON_PATH: NDArray[np.intp]
_PAST: list[tuple[str, int]]
_LEADS: list[tuple[str, int]]
_STAGES: list[tuple[list[int], list[int]]]
_FURTHEST: int
_RADIUS: float
_IDENTITY: Array
_SUMS: Array
_PROBE: Array
_NEWS: Array
_BATCH: int
_QUADRATIC_CHUNK: int
_NEEDED: list[int]
_FIRM: int
_SOFT: int
_GUARDED: bool
_DIFFERENTIABLE: dict[str, tuple[Callable[[_Point], list[Any]], int, list[str], Any, Callable[[Array], Any]]]

# The model's formulas.
def _with_definitions(p: _Point) -> _Point: ...
def _with_steady_state(p: _Point) -> _Point: ...
def _levels(p: _Point) -> list[Any]: ...
def _sides(p: _Point) -> list[list[Any]]: ...
def _in_range(p: _Point) -> Any: ...
def _exists(p: _Point) -> Any: ...
def _is_defined(p: _Point) -> Any: ...
def _jacobian(p: _Point) -> list[Any]: ...
def _residuals(p: _Point, at: Mapping[tuple[str, int], Any]) -> list[Any]: ...
def _marginal_value(p: _Point, at: Mapping[tuple[str, int], Any]) -> list[Any]: ...
def _shock_covariance(p: _Point) -> Array: ...
def _measurement_variances(p: _Point) -> dict[str, Any]: ...
def _observed_trends(p: _Point) -> dict[str, Any]: ...
def _gap_slopes(p: _Point) -> list[Any]: ...
def _through_outputs(p: _Point, weights: Any) -> list[Any]: ...
def _through_gaps(p: _Point, weights: Any) -> list[Any]: ...
def _blocks(p: _Point) -> list[list[Any]]: ...
def _roundings(p: _Point) -> list[Any]: ...
def _from_factors(p: _Point, into: Array) -> None: ...

# The methods that are chosen for it.
def _determinacy(p: _Point, count: int) -> Any: ...
def _policy(p: _Point, count: int) -> Array: ...
def _in_parameters(p: _Point, weights: Array) -> Any: ...
def _is_counted(p: _Point) -> Any: ...
def _with_errors(p: _Point, sizes: _Point) -> list[tuple[list[Any], Any]]: ...

_count_one: Callable[[_Point], Any] | None
_count_exactly: Callable[[_Point, int], int | None] | None
