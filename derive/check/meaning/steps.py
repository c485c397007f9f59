"""The names of the kinds of step, as reports and hints give them."""

from __future__ import annotations

from derive.check.kernel.step import Has, Kind, Method

IDENTITY, SUBSTITUTION, RESTATEMENT, MODEL = "identity", "substitution", "restatement", "model"
SOLUTION, SPECIAL_CASE, SECOND_ORDER = "solution", "special case", "second-order expansion"
STEADY_STATE, LINEARISATION = "steady state", "log-linearisation"
COEFFICIENTS, CHARACTERISTIC = "undetermined coefficients", "characteristic polynomial"
DETERMINACY, NECESSARY, AVERAGED = "determinacy", "necessary condition", "averaged derivatives"
BY_KIND = {
    STEADY_STATE: Kind.STEADY_STATE,
    LINEARISATION: Kind.EXPANSION,
    SECOND_ORDER: Kind.EXPANSION,
    COEFFICIENTS: Kind.COEFFICIENTS,
    CHARACTERISTIC: Kind.ROOTS,
    DETERMINACY: Kind.DETERMINACY,
    NECESSARY: Kind.DETERMINACY,
    AVERAGED: Kind.AVERAGES,
}
_BY_CONTENT = {
    "first-order condition": Has.OPTIMUM,
    "moments": Has.MOMENT | Has.NORMAL,
    "infinite sum": Has.INFINITE,
    "aggregation": Has.FIRMS,
    "matrix algebra": Has.MATRIX,
    "differentiation": Has.DERIVATIVE,
}
STEPS = (IDENTITY, SUBSTITUTION, *_BY_CONTENT, *BY_KIND, SOLUTION, SPECIAL_CASE, RESTATEMENT, MODEL)


def step_name(method: Method, has: Has, has_premises: bool) -> str:
    if method.kind == Kind.EXPANSION and method.order > 1:
        return SECOND_ORDER
    if method.kind != Kind.ALGEBRA:
        return next(name for name, kind in BY_KIND.items() if kind == method.kind)
    if not has_premises:
        return IDENTITY
    return next((name for name, content in _BY_CONTENT.items() if has & content), SUBSTITUTION)
