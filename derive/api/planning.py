"""The commands on welfare and optimal policy."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar, Unpack

from derive.analysis.policy.problem import PolicyProblem, posed
from derive.api.loading import Options, Source, setting_of
from derive.results.base import Result
from derive.results.welfare import TargetingRule, Welfare
from derive.routes.welfare import find_rule, find_welfare

_R = TypeVar("_R", bound=Result)


def welfare(
    model: Source,
    *,
    efficient: bool = False,
    objective: str | None = None,
    discount: str | None = None,
    rule: str | None = None,
    **options: Unpack[Options],
) -> Welfare:
    """One period's quadratic loss: utility to second order, with its linear terms removed by the model's equations.

    The method is Benigno and Woodford's. Positive levels are taken in logs unless `logs` says otherwise.

    Args:
        model: a `Model`, a built-in name such as "calvo", or the path of a .mod or .py file.
        efficient: take the steady state as undistorted.
        objective: one period's utility in Dynare's syntax; by default the household's, or the file's planner_objective.
        discount: the discount factor, in the same syntax; by default the objective's own, or the parameter beta.
        rule: the name or number of the policy rule, which is no constraint; by default the one for the interest rate.
        **options: `values` and `limits` map parameters to numbers, such as {"beta": "0.99"}. `calibrated=True` fills
            the others from the calibration, and `free` lists those to leave symbols.

    Returns:
        A result with `loss`, the weight on each product of deviations, such as "pi*pi".
    """
    problem = posed(setting_of(model, options), objective, discount, rule, options.get("logs") is None)
    return _noted(problem, lambda: find_welfare(problem.setting, problem.objective, problem.rule, efficient))


def policy(
    model: Source,
    *,
    commitment: bool = True,
    efficient: bool = False,
    objective: str | None = None,
    discount: str | None = None,
    rule: str | None = None,
    **options: Unpack[Options],
) -> TargetingRule:
    """The targeting rule of a planner who minimises the loss of `welfare`, subject to the linear model.

    The first-order conditions are combined so that their multipliers cancel.

    Args:
        model: a `Model`, a built-in name such as "calvo", or the path of a .mod or .py file.
        commitment: from the timeless perspective; if false, under discretion.
        efficient: as for `welfare`, and so are `objective`, `discount`, `rule` and the options. For a linear model the
            objective may be a quadratic loss.

    Returns:
        A result with `rule`, the weight on each dated deviation. The terms sum to zero.
    """
    problem = posed(setting_of(model, options), objective, discount, rule, options.get("logs") is None)
    return _noted(problem, lambda: find_rule(problem.setting, problem.objective, problem.rule, efficient, commitment))


def _noted(problem: PolicyProblem, result: Callable[[], _R]) -> _R:
    found = result()
    return replace(found, notes=(*problem.notes, *found.notes))
