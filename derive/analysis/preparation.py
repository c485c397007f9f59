"""From a model as it is stated to one with a steady state: without trends, with its targets met, and on a branch."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from contextlib import suppress
from fractions import Fraction

from derive.analysis.ball_arithmetic import Undefined
from derive.analysis.growth.path import GrowthSearch
from derive.analysis.growth.stationary import stationary
from derive.analysis.setting import Setting
from derive.analysis.steady_state.calibrated import CalibratedModel
from derive.analysis.steady_state.slackness import on_its_branch
from derive.analysis.steady_state.targets import in_closed_form, with_unknown_parameters
from derive.errors import DeriveError
from derive.model.model import Model
from derive.model.symbols import Variable
from derive.model.trends import BalancedGrowth

UNSOLVED = "no closed form was found for {0}, so it is listed among the variables, as one that never moves"


def prepared(model: Model, values: Mapping[str, Fraction]) -> tuple[Model, list[str]]:
    """The model that the commands work on, and notes on what was done. `values` replace the calibration."""
    notes = []
    if (growth := _needed(GrowthSearch(Setting(model, values, {})))) is not None:
        model, notes = stationary(growth), [_detrended(growth)]
    values = {name: value for name, value in values.items() if name in model.declared}
    model, branches = on_its_branch(with_unknown_parameters(model, values), values)
    model = in_closed_form(model, values)
    return model, [*notes, *branches, *map(UNSOLVED.format, model.unsolved)]


def _needed(search: GrowthSearch) -> BalancedGrowth | None:
    """The growth path, unless the model does without: it is linear, or its levels are at rest."""
    if search.model.trends is not None:
        return search.found()
    if search.model.is_linear or not search.trends or is_at_rest(search.setting, search.trends):
        return None
    with suppress(DeriveError):
        growth = search.found()
        return (
            None if any(_piles_up(search.model, name) for name in growth.trends.additive & {*search.trends}) else growth
        )
    return None


def _piles_up(model: Model, name: str) -> bool:
    """Whether a variable that grows by differences is more likely a stock that nothing stabilises than a logarithm."""
    own = [
        equation.atoms(Variable) for equation in model.equations if model.variables[name] in equation.atoms(Variable)
    ]
    is_driven = any(len(held) == 1 or model.variables.get(model.inflation or "") in held for held in own)
    return not (is_driven or name in model.logged or name in model.exogenous)


def is_at_rest(setting: Setting, trends: Iterable[str]) -> bool:
    """Whether the levels have a steady state in which no trend has died out; or whether that cannot be asked."""
    model, values = setting.model, setting.values
    try:
        point = CalibratedModel(Setting(with_unknown_parameters(model, values), values, {}).numeric())
    except DeriveError:
        return True
    try:
        with suppress(Undefined, ZeroDivisionError):
            if point.static.trending(point.start, set(trends) - model.steady_state.keys()):
                return False
        return bool(point.steady)
    except DeriveError:
        return False


def _detrended(growth: BalancedGrowth) -> str:
    moving = [name for name, exponents in growth.exponents.items() if exponents and name not in growth.trends.names]
    note = f"the model grows with {', '.join(growth.trends.names)}, so these stand for their detrended values: "
    note += f"{', '.join(moving) or 'none'}. `derive detrend` shows how"
    held = ", ".join(f"{name} = {value}" for name, value in growth.held.items())
    return f"{note}. Growth is balanced only at {held}, which is built in" if held else note
