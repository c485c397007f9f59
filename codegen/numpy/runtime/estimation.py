"""The public functions for estimation."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from codegen.numpy.runtime.arrays import Array, _chunks, _points, _shape
from codegen.numpy.runtime.kalman import _likelihoods
from codegen.numpy.runtime.one_point import _Likelihood, _no_gradient, _NoDensity, _one_gradient, _one_likelihood
from codegen.numpy.runtime.sample import _sample, _with_sizes

if TYPE_CHECKING:
    from codegen.numpy.runtime.model import _BATCH, ESTIMATION, _determinacy


@np.errstate(all="ignore")
def loglikelihood(
    data: Mapping[str, ArrayLike] | ArrayLike, presample: int = ESTIMATION["presample"], /, **p: Any
) -> Array:
    """The Gaussian log-likelihood of {variable: series}, or of an array with a column for each of `varobs`.

    A series is in levels, or for a variable IN_LOGS the log of its level, with NaN where it is missing. The options in
    ESTIMATION can be given as keywords. `stderr_NAME` sets the standard deviation of a shock, or of the error in
    measuring a variable. Where the result is minus infinity, `why_no_likelihood` gives the reason.
    """
    sample = _sample(data, presample, p)
    values = _with_sizes(p, sample)
    if not (shape := _shape(values)) or sample.start == "diffuse":
        return np.reshape([_one_likelihood(point, sample) for point in _points(values)], shape)[()]
    found = np.empty(math.prod(shape))
    for where, chunk in _chunks(values, _BATCH):
        found[where] = _likelihoods(chunk, where.stop - where.start, sample)
    return found.reshape(shape)


@np.errstate(all="ignore")
def loglikelihood_and_gradient(
    data: Mapping[str, ArrayLike] | ArrayLike, presample: int = ESTIMATION["presample"], /, **p: Any
) -> tuple[Array, dict[str, Array]]:
    """The same, and {parameter: derivative}, with `stderr_NAME` for each shock and series. No step is taken.

    The derivatives are NaN where the value is minus infinity.
    """
    sample = _sample(data, presample, p)
    values = _with_sizes(p, sample)
    if not (shape := _shape(values)):
        value, slopes = _one_gradient(values, sample)
        return np.asarray(value)[()], slopes
    found = [_one_gradient(point, sample) for point in _points(values)]
    slopes = {key: np.reshape([own[key] for _, own in found], shape) for key in _no_gradient(sample)}
    return np.reshape([value for value, _ in found], shape), slopes


@np.errstate(all="ignore")
def why_no_likelihood(
    data: Mapping[str, ArrayLike] | ArrayLike, presample: int = ESTIMATION["presample"], /, **p: Any
) -> str:
    """Why `loglikelihood` is minus infinity at one point; an empty string if it is not."""
    sample = _sample(data, presample, p)
    if _shape(values := _with_sizes(p, sample)):
        raise ValueError("give one point, with a single number for each parameter")
    try:
        _Likelihood(values, sample)
    except _NoDensity as error:
        verdicts = {1: "there are many stable solutions", 2: "there is no stable solution"}
        otherwise = "a root is on the unit circle, or the linear model is singular or has no value"
        return str(error) or verdicts.get(int(np.ravel(_determinacy(values, 1))[0]), otherwise)
    return ""
