"""The command that finds a model's balanced growth path."""

from __future__ import annotations

from typing import Unpack

from derive.analysis.growth.path import GrowthSearch
from derive.analysis.growth.stationary import stationary
from derive.analysis.preparation import is_at_rest
from derive.api.loading import Options, Source, stated_setting
from derive.results.detrended import Detrended


def detrend(model: Source, **options: Unpack[Options]) -> Detrended:
    """Each variable's exponent on each trend, and the stationary model.

    That every equation is homogeneous is a linear system in the exponents. Its null space has one dimension for each
    trend. If a variable grows by a law of its own and is in no such path, the terms that clash are named.

    Args:
        model: a `Model`, a built-in name such as "calvo", or the path of a .mod, .gcn or .py file.
        **options: `values` maps parameters to numbers, such as {"sigma": 1}, where a path may depend on them.

    Returns:
        A result with `deflators`, `equations`, and the stationary `model`, which every command takes.
    """
    search = GrowthSearch(stated_setting(model, options))
    if (clash := search.clash()) and not is_at_rest(search.setting, search.model.variables):
        raise clash
    return Detrended(None, stationary(search.found()) if search.model.trends or search.trends else search.model)
