"""Calling the compiled library beside this module. A point that it does not settle goes to the methods in NumPy."""

from __future__ import annotations

import ctypes
import functools
import math
import warnings
from array import array
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from codegen.numpy.runtime.arrays import Array, _Point, _points, _shape
from codegen.numpy.runtime.one_point import _named_gradient
from codegen.numpy.runtime.sample import _STARTING, _Sample, _sample

if TYPE_CHECKING:
    from codegen.numpy.runtime.model import _LAGGED, _SOURCES, ESTIMATION, PARAMETERS, SHOCKS, STATES, VARIABLES

_PLAIN = {float, int, np.float64}


class _Library:
    """Each method takes a function of the module, and returns the same with the library tried first."""

    def __init__(self, file: str, prefix: str) -> None:
        self.functions: dict[str, Any] = {}
        try:
            library = ctypes.CDLL(str(Path(__file__).with_name(file)))
        except (OSError, NameError) as error:
            warnings.warn(
                f"{file} was not loaded, so NumPy does the work; emit the module again: {error}", stacklevel=2
            )
            return
        for name, count in (("solve", 2), ("loglikelihood_and_gradient", 7)):
            self.functions[name] = getattr(library, f"{prefix}_{name}")
            self.functions[name].argtypes = [ctypes.c_void_p] * count

    def solving(self, general: Callable[..., dict[str, Array]]) -> Callable[..., dict[str, Array]]:
        # Below the policy are the identity and a row of zeros, from which the transition takes its other rows.
        blank = np.zeros(len(STATES) * (len(VARIABLES) + len(STATES) + 1))
        size = len(STATES) * len(VARIABLES)
        blank[size : size + len(STATES) ** 2] = np.eye(len(STATES)).ravel()
        places = np.vstack(
            [
                np.arange(size).reshape(len(STATES), len(VARIABLES)).T,
                np.arange(size, len(blank)).reshape(len(STATES) + 1, len(STATES)),
            ]
        )
        policy, transition = places[: len(VARIABLES)].copy(), places[[*_SOURCES, *[-1] * (len(STATES) - len(_LAGGED))]]

        @functools.wraps(general)
        def solve(**p: Any) -> dict[str, Array]:
            found, values = blank.copy(), _vector(p)
            if values is None or self.functions["solve"](values.buffer_info()[0], _address(found)):
                return general(**p)
            return {"policy": found.take(policy), "transition": found.take(transition)}

        return solve if self.functions else general

    def estimating(self, general: Callable[..., Any], with_gradient: bool) -> Callable[..., Any]:
        @functools.wraps(general)
        def likelihood(data: Any, presample: int = ESTIMATION["presample"], /, **p: Any) -> Any:
            rest = dict(p)
            sample = _sample(data, presample, rest)
            if set(map(type, rest.values())) <= _PLAIN:
                found = self._at(rest, sample, with_gradient)
                return general(data, presample, **p) if found is None else found
            given: _Point = {key: np.asarray(value, dtype=float)[()] for key, value in rest.items()}
            if with_gradient or not math.prod(shape := _shape(given)):
                return _gathered(
                    [likelihood(data, presample, **p | each) for each in _points(given)], given
                ) or general(data, presample, **p)
            values = np.array([self._at(each, sample, False) for each in _points(given)], dtype=float).reshape(shape)
            if (left := np.isnan(values)).any():
                others = {key: np.broadcast_to(value, shape)[left] for key, value in given.items()}
                values[left] = general(data, presample, **p | others)
            return values[()]

        return likelihood if self.functions else general

    def _at(self, p: dict[str, Any], sample: _Sample, with_gradient: bool) -> Any:
        """None if the library does not settle the point. The sizes are taken out of `p`."""
        keys = [f"stderr_{name}" for name in (*SHOCKS, *sample.names)]
        given = {key: p.pop(key) for key in p.keys() & keys if key not in PARAMETERS}
        if (values := _vector(p)) is None or math.isnan(sum(given.values())) or not sample.table.size:
            return None
        series, periods = sample.table.shape
        options = min(sample.presample, periods), _STARTING.index(sample.start), sample.prefilter, all(sample.in_logs)
        whole = array("i", [periods, series, *options, sample.first_obs, *map(VARIABLES.index, sample.names)])
        sizes = array("d", [given.get(key, math.nan) for key in keys])
        found = array("d", bytes(8 * (1 + len(values) + len(keys))))
        settings, value = whole.buffer_info()[0], found.buffer_info()[0]
        arguments = values.buffer_info()[0], sizes.buffer_info()[0], settings, settings + 7 * whole.itemsize
        if self.functions["loglikelihood_and_gradient"](
            *arguments, _address(sample.table), value, value + 8 if with_gradient else None
        ):
            return None
        if not with_gradient:
            return np.float64(found[0])
        return np.float64(found[0]), _named_gradient(found[1 : 1 + len(values)], found[1 + len(values) :], sample)


def _vector(given: Mapping[str, Any]) -> array[float] | None:
    """The PARAMETERS in order; None unless each that is given is one of them, and a plain number."""
    values = PARAMETERS | given  # type: ignore[operator]
    if len(values) != len(PARAMETERS):
        values = PARAMETERS | {key if key in PARAMETERS else key.removesuffix("_"): v for key, v in given.items()}
    is_plain = len(values) == len(PARAMETERS) and set(map(type, values.values())) <= _PLAIN
    return array("d", values.values()) if is_plain else None


def _address(table: Array) -> int:
    return ctypes.addressof(ctypes.c_char.from_buffer(table.data)) if table.size else 0


def _gathered(found: list[tuple[Any, dict[str, Any]]], given: _Point) -> tuple[Any, dict[str, Any]] | None:
    """The values and gradients of each point, in the points' shape."""
    if not found:
        return None
    slopes = {key: np.reshape([own[key] for _, own in found], _shape(given))[()] for key in found[0][1]}
    return np.reshape([value for value, _ in found], _shape(given))[()], slopes
