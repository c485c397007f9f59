"""The commands that return a result. Each takes a `Model`, a built-in name or a path, and `Options`."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Literal, Unpack, overload

from derive.analysis import routes
from derive.analysis.linear import LinearModel
from derive.analysis.reduction import reduction
from derive.api.loading import Options, Source, scale_of, setting_of
from derive.errors import DeriveError, Place, Rejected
from derive.export.stochastic import second_order
from derive.files import read_text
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


@overload
def steady_state(model: Source, *, stochastic: Literal[False] = False, **options: Unpack[Options]) -> SteadyState: ...
@overload
def steady_state(model: Source, *, stochastic: Literal[True], **options: Unpack[Options]) -> Ergodic: ...
def steady_state(model: Source, *, stochastic: bool = False, **options: Unpack[Options]) -> SteadyState | Ergodic:
    """The steady state: in closed form where there is one, with trend inflation left a symbol, or else in numbers.

    With `stochastic`, the conditions on means over the ergodic distribution.
    """
    setting = setting_of(model, options)
    return Ergodic.of(setting.at_limits()) if stochastic else SteadyState.found(setting)


@overload
def linearize(model: Source, *, stochastic: Literal[False] = False, **options: Unpack[Options]) -> Linearization: ...
@overload
def linearize(model: Source, *, stochastic: Literal[True], **options: Unpack[Options]) -> Weighted: ...
def linearize(model: Source, *, stochastic: bool = False, **options: Unpack[Options]) -> Linearization | Weighted:
    """The equations to first order: around the steady state, or with `stochastic`, with ergodic means for weights."""
    setting = setting_of(model, options)
    return Weighted.of(setting.at_limits()) if stochastic else Linearization.found(setting.with_trend().at_limits())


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
    """The Phillips curve in its structural, intermediate or reduced form, with its `steps` if asked.

    With a `subject`, the curve is found by eliminating every other variable but those to `keep`.
    """
    if subject is None and (keep or using):
        raise DeriveError("--keep and --using go with --for VARIABLE")

    def curve(linear: LinearModel) -> Curve:
        return Curve.of(linear, form, steps, None, None if subject is None else reduction(linear, subject, keep, using))

    return routes.derived(setting_of(model, options).with_trend(), curve)


def dispersion(model: Source, *, order: int = 2, **options: Unpack[Options]) -> Dispersion:
    """A derivative of steady-state price dispersion at zero inflation."""
    return Dispersion.of(setting_of(model, options), order)


def polynomial(model: Source, **options: Unpack[Options]) -> Polynomial:
    """The characteristic polynomial, factored."""
    return Polynomial.found(setting_of(model, options).with_trend())


def determinacy(model: Source, *, assume: Sequence[str] = (), **options: Unpack[Options]) -> Determinacy:
    """The inequalities for a unique solution, shortened under the parameters' domains and those to `assume`."""
    setting, texts = (
        setting_of(model, options).with_trend().at_limits(),
        [assume] if isinstance(assume, str) else assume,
    )
    return routes.derived(setting, lambda linear: Determinacy.of(linear, texts), names_first=True, quick=True)


@overload
def solve(model: Source, *, order: Literal[1] = 1, **options: Unpack[Options]) -> Solution: ...
@overload
def solve(model: Source, *, order: Literal[2], scale: Number = 1, **options: Unpack[Options]) -> Quadratic: ...
def solve(model: Source, *, order: int = 1, scale: Number = 1, **options: Unpack[Options]) -> Solution | Quadratic:
    """Each variable in terms of the states: in closed form, or where every parameter has a value, in numbers.

    At `order` 2, `scale` multiplies the standard deviation of every shock.
    """
    if order not in (1, 2):
        raise DeriveError(f"the order of a solution is 1 or 2, not {order}")
    setting = setting_of(model, options).with_trend().at_limits()
    return Solution.found(setting) if order == 1 else second_order(setting, scale_of(scale))


def certify(
    model: Source | None = None, *, poly: str | Sequence[Number] | None = None, **options: Unpack[Options]
) -> Certificate:
    """Proved roots: of a model at its calibration, with its verdict, or of `poly`, highest power first."""
    if model is not None and poly is None:
        return Certificate.of(setting_of(model, options).numeric())
    if poly is None or model is not None:
        raise DeriveError('give either a model or --poly "1, 16/9, -79/24"')
    if options.get("values") or options.get("limits"):
        raise DeriveError("a polynomial has no parameters to set")
    if isinstance(poly, str):
        poly = poly.strip().strip("[]()").split("," if "," in poly else None)
    return Certificate(None, isolate([exact(coefficient) for coefficient in poly]))


def verify(certificate: Certificate | Mapping[str, Any] | str | os.PathLike[str]) -> None:
    """Recheck a certificate, its JSON, or its file. Raises `Rejected` if a claim in it is not proved."""
    place = None
    data: Any = certificate.json() if isinstance(certificate, Certificate) else certificate
    try:
        if isinstance(data, str | os.PathLike):
            place = Place(str(data))
            data = json.loads(read_text(Path(data)))
        verifier.check(data)
    except json.JSONDecodeError as error:
        raise DeriveError(f"not valid JSON: {error.msg}", Place(str(certificate), error.lineno)) from None
    except (ValueError, RecursionError) as error:
        raise DeriveError(f"not a certificate: {error}", place) from None
    except verifier.Refuted as error:
        raise Rejected(f"rejected: {error}", place) from None


def irf(model: Source, *, periods: int = 20, **options: Unpack[Options]) -> Responses:
    """Impulse responses at the calibration, where the solution is unique."""
    return Responses.of(setting_of(model, options).numeric(), periods)
