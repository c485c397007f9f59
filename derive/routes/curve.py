"""A Phillips curve, from the steps of its derivation."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from fractions import Fraction

import sympy

from codegen.nodes import over
from derive.algebra.field import Exact
from derive.analysis import fallbacks
from derive.analysis.linear.model import LinearModel
from derive.analysis.linear.steps import Derivation
from derive.analysis.setting import Setting
from derive.analysis.steady_state.calibrated import plain_levels
from derive.results.curve import Curve, exact_curve
from derive.results.proof import lines
from derive.results.terms import ExactTerm, LinearEquation, Writer, divided, own_first


def find_curve(setting: Setting, form: str, steps: bool, in_logs: bool) -> Curve:
    """That of the pricing block. With `in_logs`, the variables that are plainly levels are taken in logs."""
    logs = plain_levels(setting) if in_logs else []
    setting = replace(setting, model=setting.model.with_logs(logs)) if logs else setting
    curve = fallbacks.derived(setting, lambda linear: curve_of(linear, form, steps), fallbacks.has_core(setting))
    held = [name for name in logs if name in (curve.subject, *(term.variable for term in curve.terms))]
    return replace(curve, notes=(*[f"Deviations are in logs for {', '.join(held)}."] * bool(held), *curve.notes))


def curve_of(
    linear: LinearModel,
    form: str,
    steps: bool = False,
    points: Mapping[str, Fraction] | None = None,
    derivation: Derivation | None = None,
) -> Curve:
    """`points` are other limits than those of the linear model's setting, and `derivation` other steps."""
    setting = linear.setting if points is None else replace(linear.setting, limits=points)
    derivation = (derivation or linear.derivation).up_to(form)
    assert derivation.subject is not None
    weight, found = exact_curve(derivation, setting.limits)
    linear.require(weight)
    if linear.field.in_decimals:
        weight, found = linear.field.one, divided(found, weight)
    write = Writer(linear.lags, [weight, *(entry.piece.coefficient for entry in found)])
    denominator = write(weight)

    def ratio(numerator: Exact) -> sympy.Expr:
        cancels = weight.size <= 3 or not numerator.num.gcd(weight.num).is_constant()
        return write(numerator / weight) if cancels else over(write(numerator), denominator)

    proof = tuple(lines(derivation)) if steps else ()
    length = (linear.lags.length, linear.lags.shortest) if linear.lags.length else None
    terms, numerators = tuple(write.terms(found, ratio)), tuple(write.terms(found))
    subject, short = derivation.subject.name, None
    if linear.model.phillips is None and not linear.field.in_decimals:
        own = [e.piece.coefficient / weight for e in found if e.variable == subject and e.error is None]
        scale = own[-1].denominator if len(own) > 1 and own[-1].denominator.size < 6 else linear.field.one
        named = list(_with_names(linear, own_first(divided(found, weight / scale), subject), subject))
        writer = Writer(linear.lags, [entry.piece.coefficient for entry in named])
        short = LinearEquation.of(form, subject, scale, named, writer)
    curve = Curve(setting, form, subject, terms, numerators, denominator, proof, length, short)
    return curve.explained(linear)


def _with_names(linear: LinearModel, terms: list[ExactTerm], subject: str) -> Iterator[ExactTerm]:
    """The slope of inflation on the first of the model's own variables is called kappa."""
    own = [term for term in terms if term.variable not in (subject, *linear.exogenous, *linear.model.shocks)]
    slope = own[0] if own and subject == linear.model.inflation else None
    for term in terms:
        value = linear.reduced(term.piece.coefficient)
        value = (
            linear.composites(value, longest=6, wish="kappa") if term is slope else linear.composites(value, longest=14)
        )
        yield term._replace(piece=replace(term.piece, coefficient=value))
