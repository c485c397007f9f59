"""The commands that return a result. Each takes a `Model`, a built-in name or a path, and `Options`."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from pathlib import Path
from typing import Any, Literal, Unpack, overload

from derive.analysis import fallbacks
from derive.analysis.linear.model import LinearModel
from derive.analysis.linear.reduction import reduction
from derive.api.loading import Options, Source, load, scale_of, setting_of
from derive.errors import DeriveError, Place, Rejected
from derive.files import read_text
from derive.model.model import Model
from derive.numbers import Number, exact
from derive.results.certificate import Certificate
from derive.results.curve import Curve
from derive.results.determinacy import Determinacy
from derive.results.ergodic import Ergodic, Weighted
from derive.results.linearization import Linearization
from derive.results.polynomial import Polynomial
from derive.results.responses import Responses
from derive.results.second_order import Quadratic
from derive.results.solution import Solution
from derive.results.steady import Dispersion, SteadyState
from derive.roots import verify as verifier
from derive.roots.isolate import isolate
from derive.routes.at_numbers import find_certificate, find_responses
from derive.routes.curve import curve_of, find_curve
from derive.routes.determinacy import find_determinacy
from derive.routes.ergodic import find_ergodic, find_weighted
from derive.routes.linearization import find_linearization
from derive.routes.polynomial import find_polynomial
from derive.routes.solution import find_solution
from derive.routes.steady import find_dispersion, find_steady_state


@overload
def steady_state(model: Source, *, stochastic: Literal[False] = False, **options: Unpack[Options]) -> SteadyState: ...
@overload
def steady_state(model: Source, *, stochastic: Literal[True], **options: Unpack[Options]) -> Ergodic: ...
def steady_state(model: Source, *, stochastic: bool = False, **options: Unpack[Options]) -> SteadyState | Ergodic:
    """The levels x that solve f(x, x, x) = 0, with trend inflation left a symbol.

    Unknowns are isolated one at a time for a closed form. Failing that, Newton's method finds numbers, which Krawczyk's
    test encloses.

    Args:
        model: a `Model`, a built-in name such as "calvo", or the path of a .mod or .py file.
        stochastic: give the conditions on means over the ergodic distribution instead.
        **options: `values` and `limits` map parameters to numbers, such as {"beta": "0.99"}. `calibrated=True` fills
            the others from the calibration, and `free` lists those to leave symbols. `logs` lists the variables to take
            in logs, or is True for all that are positive.

    Returns:
        A result with `values`, a formula for each variable; if stochastic, with `conditions`.
    """
    setting = setting_of(model, options)
    return find_ergodic(setting.at_limits()) if stochastic else find_steady_state(setting)


@overload
def linearize(model: Source, *, stochastic: Literal[False] = False, **options: Unpack[Options]) -> Linearization: ...
@overload
def linearize(model: Source, *, stochastic: Literal[True], **options: Unpack[Options]) -> Weighted: ...
def linearize(model: Source, *, stochastic: bool = False, **options: Unpack[Options]) -> Linearization | Weighted:
    """The equations to first order in the deviations from the steady state, by exact forward differentiation.

    Args:
        model: a `Model`, a built-in name such as "calvo", or the path of a .mod or .py file.
        stochastic: weight each deviation by the ergodic mean of its derivative instead.
        **options: `values` and `limits` map parameters to numbers, such as {"beta": "0.99"}. `calibrated=True` fills
            the others from the calibration, and `free` lists those to leave symbols. `logs` lists the variables to take
            in logs, or is True for all that are positive.

    Returns:
        A result with `equations`, each solved for the variable that it determines.
    """
    setting = setting_of(model, options)
    return find_weighted(setting.at_limits()) if stochastic else find_linearization(setting.with_trend().at_limits())


def phillips(
    model: Source,
    *,
    form: str = "reduced",
    steps: bool = False,
    subject: str | None = None,
    keep: Sequence[str] = (),
    using: str | None = None,
    **options: Unpack[Options],
) -> Curve:
    """The Phillips curve: inflation as a weighted sum of dated variables and forecast errors.

    It is derived from the linear model by the model's own named steps, or by eliminating variables. With neither steps
    nor a `subject`, inflation and the pricing block are found from the equations, and deviations are in logs.

    Args:
        model: a `Model`, a built-in name such as "calvo", or the path of a .mod or .py file.
        form: "structural", "intermediate" or "reduced".
        steps: keep the derivation, for printing.
        subject: the variable whose curve is to be found by elimination.
        keep: the variables that stay in that curve.
        using: the equation to start from, by name or number.
        **options: `values` and `limits` map parameters to numbers, such as {"beta": "0.99"}. `calibrated=True` fills
            the others from the calibration, and `free` lists those to leave symbols. `logs` lists the variables to take
            in logs, or is True for all that are positive.

    Returns:
        A result with `coefficients` by dated variable, such as "pi(+1)", `forecast_errors` and `denominator`.
    """
    if subject is None and (keep or using):
        raise DeriveError("--keep and --using go with --for VARIABLE")

    def curve(linear: LinearModel) -> Curve:
        return curve_of(linear, form, steps, None, None if subject is None else reduction(linear, subject, keep, using))

    setting = setting_of(model, options)
    if subject is None and setting.model.phillips is None:
        return find_curve(setting.with_trend(), form, steps, in_logs=options.get("logs") is None)
    return fallbacks.derived(setting.with_trend(), curve)


def dispersion(model: Source, *, order: int = 2, **options: Unpack[Options]) -> Dispersion:
    """A derivative of steady-state price dispersion in trend inflation, at zero, by exact power series.

    Args:
        model: a `Model`, a built-in name such as "calvo", or the path of a .mod or .py file.
        order: which derivative, from 0 to 12.
        **options: `values` and `limits` map parameters to numbers, such as {"beta": "0.99"}. `calibrated=True` fills
            the others from the calibration, and `free` lists those to leave symbols. `logs` lists the variables to take
            in logs, or is True for all that are positive.

    Returns:
        A result with `derivative`, a formula in the parameters.
    """
    return find_dispersion(setting_of(model, options), order)


def polynomial(model: Source, **options: Unpack[Options]) -> Polynomial:
    """The characteristic polynomial det A(lambda) of the linear model A(F) x = 0, factored, without zero roots.

    Args:
        model: a `Model`, a built-in name such as "calvo", or the path of a .mod or .py file.
        **options: `values` and `limits` map parameters to numbers, such as {"beta": "0.99"}. `calibrated=True` fills
            the others from the calibration, and `free` lists those to leave symbols. `logs` lists the variables to take
            in logs, or is True for all that are positive.

    Returns:
        A result with `factors`, each monic with its highest power first, and `states`: how many roots must be stable.
    """
    return find_polynomial(setting_of(model, options).with_trend())


def determinacy(model: Source, *, assume: Sequence[str] = (), **options: Unpack[Options]) -> Determinacy:
    """The inequalities for a unique stable solution: as many roots inside the unit circle as initial conditions.

    The Routh-Hurwitz theorem counts each factor's roots. A condition is dropped only if the others provably imply it.

    Args:
        model: a `Model`, a built-in name such as "calvo", or the path of a .mod or .py file.
        assume: inequalities on the parameters, such as "0<beta<1" or "kappa,sigma>0".
        **options: `values` and `limits` map parameters to numbers, such as {"beta": "0.99"}. `calibrated=True` fills
            the others from the calibration, and `free` lists those to leave symbols. `logs` lists the variables to take
            in logs, or is True for all that are positive.

    Returns:
        A result with `conditions`, which all hold where the solution is unique.
    """
    setting, texts = (
        setting_of(model, options).with_trend().at_limits(),
        [assume] if isinstance(assume, str) else assume,
    )
    return find_determinacy(setting, texts)


@overload
def solve(model: Source, *, order: Literal[1] = 1, **options: Unpack[Options]) -> Solution: ...
@overload
def solve(model: Source, *, order: Literal[2], scale: Number = 1, **options: Unpack[Options]) -> Quadratic: ...
def solve(model: Source, *, order: int = 1, scale: Number = 1, **options: Unpack[Options]) -> Solution | Quadratic:
    """The stable solution x(t) = P s(t), where the states s are the lagged variables and the shocks.

    Undetermined coefficients give P in closed form, and it is checked by substitution. If there is none and every
    parameter has a value, the ordered QZ decomposition gives numbers.

    Args:
        model: a `Model`, a built-in name such as "calvo", or the path of a .mod or .py file.
        order: 1, or 2 to add the products of two states and a constant for risk.
        scale: at order 2, a multiple of the standard deviation of every shock.
        **options: `values` and `limits` map parameters to numbers, such as {"beta": "0.99"}. `calibrated=True` fills
            the others from the calibration, and `free` lists those to leave symbols. `logs` lists the variables to take
            in logs, or is True for all that are positive.

    Returns:
        A result whose `policy[variable][state]` is a SymPy formula, with the `laws` of the shock processes. It prints
            as text, and has `json()` and `latex()`.
    """
    if order not in (1, 2):
        raise DeriveError(f"the order of a solution is 1 or 2, not {order}")
    setting = setting_of(model, options).with_trend().at_limits()
    if order == 1:
        return find_solution(setting)
    from derive.export.stochastic import second_order  # it brings in the writer of solvers

    return second_order(setting, scale_of(scale))


def certify(
    model: Source | None = None, *, poly: str | Sequence[Number] | None = None, **options: Unpack[Options]
) -> Certificate:
    """Proved enclosures of every root, and for a model the Blanchard-Kahn verdict at its calibration.

    Sign changes and Newton discs enclose the roots; the rank condition is proved in ball arithmetic.

    Args:
        model: a `Model`, a built-in name such as "calvo", or the path of a .mod or .py file.
        poly: in place of a model, rational coefficients with the highest power first.
        **options: `values` and `limits` map parameters to numbers, such as {"beta": "0.99"}. `calibrated=True` fills
            the others from the calibration, and `free` lists those to leave symbols. `logs` lists the variables to take
            in logs, or is True for all that are positive.

    Returns:
        A certificate with `roots`, the counts `inside`, `on` and `outside`, `verdict` and `certified`.
    """
    if model is not None and poly is None:
        return find_certificate(setting_of(model, options).numeric())
    if poly is None or model is not None:
        raise DeriveError('give either a model or --poly "1, 16/9, -79/24"')
    if options.get("values") or options.get("limits"):
        raise DeriveError("a polynomial has no parameters to set")
    if isinstance(poly, str):
        poly = poly.strip().strip("[]()").split("," if "," in poly else None)
    return Certificate(None, isolate([exact(coefficient) for coefficient in poly]))


def verify(
    certificate: Certificate | Mapping[str, Any] | str | os.PathLike[str],
    *,
    model: Source | None = None,
    untrusted: bool = False,
) -> None:
    """Recheck every enclosure, count and verdict of a certificate in exact rational arithmetic.

    Args:
        certificate: a result of `certify`, its JSON, or its file.
        model: also derive the polynomial, the states and the rank again from this model, at the certificate's values.
        untrusted: refuse to run Python, or to read outside the model's folder.

    Raises:
        Rejected: if a claim in it is not proved.
    """
    place = None
    data: Any = certificate.json() if isinstance(certificate, Certificate) else certificate
    try:
        if isinstance(data, str | os.PathLike):
            place = Place(str(data))
            data = json.loads(read_text(Path(data)))
        verifier.check(data, states_known=model is not None)
        if model is not None:
            _against(data, load(model, untrusted=untrusted))
    except json.JSONDecodeError as error:
        raise DeriveError(f"not valid JSON: {error.msg}", Place(str(certificate), error.lineno)) from None
    except (ValueError, RecursionError) as error:
        raise DeriveError(f"not a certificate: {error}", place) from None
    except verifier.Refuted as error:
        raise Rejected(f"rejected: {error}", place) from None


def _against(data: Mapping[str, Any], model: Model) -> None:
    if "blanchard_kahn" not in data or not isinstance(stated := data.get("parameters"), dict):
        raise verifier.Malformed("it names no model and parameters, so --model has nothing to recheck")
    values = {}
    for name, text in stated.items():
        if name not in model.declared:
            raise verifier.Refuted(f"the model has no parameter {name}")
        with suppress(DeriveError):  # a formula stands for a calibration that is not rational
            values[name] = exact(str(text))
    if not (isinstance(targets := data.get("targets", []), list) and all(isinstance(text, str) for text in targets)):
        raise verifier.Malformed("its targets are not a list of conditions")
    fresh = find_certificate(setting_of(model, {"values": values, "targets": targets}).numeric()).json()

    def claims(record: Mapping[str, Any]) -> dict[str, object]:
        facts = record["blanchard_kahn"]
        return {
            "value of a parameter": {name: values.get(name, text) for name, text in record["parameters"].items()},
            "polynomial": [Fraction(c) for c in record["polynomial"]],
            "polynomial of the shocks": [Fraction(c) for c in facts["shocks"]["polynomial"]],
            "number of states": facts["states"],
            "rank condition": facts["rank"],
            "count of stable roots": record["inside"],
        }

    for (what, ours), theirs in zip(claims(fresh).items(), claims(data).values(), strict=True):
        if ours != theirs:
            raise verifier.Refuted(f"the model gives another {what}")


def irf(model: Source, *, periods: int = 20, **options: Unpack[Options]) -> Responses:
    """Responses to a unit innovation in each shock at the calibration, in floating point, by ordered QZ.

    Args:
        model: a `Model`, a built-in name such as "calvo", or the path of a .mod or .py file.
        periods: how many, from the impact on.
        **options: `values` and `limits` map parameters to numbers, such as {"beta": "0.99"}. `calibrated=True` fills
            the others from the calibration, and `free` lists those to leave symbols. `logs` lists the variables to take
            in logs, or is True for all that are positive.

    Returns:
        A result whose `responses[shock][variable]` is a list. DeriveError is raised unless the solution is unique.
    """
    return find_responses(setting_of(model, options).numeric(), periods)
