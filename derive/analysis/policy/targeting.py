"""The targeting rule: a planner's first-order conditions for a quadratic loss, without their multipliers."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from derive.algebra import matrices
from derive.algebra.field import Exact, precise
from derive.algebra.lags import SHIFT
from derive.analysis.linear.pencil import Entry
from derive.analysis.policy.loss import Loss
from derive.analysis.policy.quadratic_forms import Form, Products, Row
from derive.analysis.stability.characteristic import coefficients, monic
from derive.analysis.stability.stable_modes import combined
from derive.errors import DeriveError
from derive.model.planner import markov_perfect

MULTIPLIER = "#"  # and the number of its constraint


class NeedsNumbers(DeriveError):
    """Under discretion, states make the rule depend on a fixed point."""


class Targets(NamedTuple):
    """Each row sums to zero. `conditions` are by variable, and hold the multipliers on the `constraints`."""

    constraints: Sequence[Row]
    conditions: dict[str, Row]
    rules: Sequence[Row]
    is_numerical: bool


def targets(loss: Loss, commitment: bool) -> Targets:
    """From the Lagrangian, the sum of discount**t (loss/2 + multipliers times constraints).

    Under commitment a term dated d in a constraint adds discount**-d times the multiplier of date -d to a variable's
    condition. Under discretion expectations are given, but for what today's states do to them.
    """
    products = loss.products
    valued = [name for name in products.order if any(name in key[:2] for key in loss.form)]
    form, rows = products.substituted(loss.form, loss.rows, valued)
    rows = _without_helpers(products, [row for row in rows if any(v not in products.given for v, _ in row)], valued)
    held = {name for row in rows for name, _ in row} | {name for key in form for name in key[:2]}
    chosen = [name for name in products.order if name in held and name not in products.given]
    if len(chosen) <= len(rows):
        raise products.linear.model.error("its equations leave a planner nothing to choose: name the rule with --rule")
    seen = rows if commitment else _given_expectations(products, form, rows, chosen)
    conditions = {name: _condition(products, form, seen, name) for name in chosen}
    is_numerical = not commitment and bool(_states(form, rows, chosen))
    return Targets(rows, conditions, _eliminated(products, conditions, len(rows)), is_numerical)


def _as_polynomials(products: Products, row: Row) -> dict[str, Exact]:
    return combined((c, {name: products.linear.lags.forward**date}) for (name, date), c in row.items())


def _as_row(products: Products, polynomials: dict[str, Exact], by: Exact) -> Row:
    """Divided `by` a common factor, and scaled to a weight of one on its most welcome term."""
    row = {(name, date): c for name, p in polynomials.items() for date, c in (p / by).powers_of(SHIFT).items()}
    row = products.tidy(
        {(v, date): c for (v, date), c in row.items() if date < 1 or v not in products.linear.model.shocks}
    )
    lead = min(row, key=lambda key: (not matrices.is_safe(1 / row[key]), products.order.index(key[0]), abs(key[1])))
    return products.tidy({key: c / row[lead] for key, c in row.items()})


def _without_helpers(products: Products, rows: list[Row], valued: Sequence[str]) -> list[Row]:
    """Without each discounted sum that two equations share, if they then make one that looks no further ahead."""
    for name in reversed(products.order):
        holding = [row for row in rows if any(v == name for v, _ in row)]
        dates = {date for row in holding for v, date in row if v == name}
        if name not in (*valued, *products.given) and len(holding) == 2 and dates == {0, 1}:
            one, other = (_as_polynomials(products, row) for row in holding)
            if any(len(_cancelled(products, [p[name]], True).powers_of(SHIFT)) > 1 for p in (one, other)):
                both = combined([(other[name], one), (-one[name], other)])
                both = {v: p for v, p in both.items() if products.linear.is_real(p)}
                row = _as_row(products, both, _cancelled(products, list(both.values()), True))
                if all(date < 2 for _, date in row):
                    rows = [*(each for each in rows if not any(each is old for old in holding)), row]
    return rows


def _condition(products: Products, form: Form, rows: Sequence[Row], name: str) -> Row:
    beta, parts = products.discount, []
    for (late, early, lag), c in form.items():
        parts += [(c / 2, {(early, -lag): beta**0})] * (late == name)
        parts += [(c / 2, {(late, lag): beta**lag})] * (early == name)
    for n, row in enumerate(rows, 1):
        parts += [(c, {(f"{MULTIPLIER}{n}", -date): beta**-date}) for (v, date), c in row.items() if v == name]
    return products.tidy(combined(parts))


def _states(form: Form, rows: Sequence[Row], chosen: Sequence[str]) -> list[str]:
    lags = {(name, date) for row in rows for name, date in row} | {(early, -lag) for _, early, lag in form}
    return [name for name in chosen if any(v == name and date < 0 for v, date in lags)]


def _given_expectations(products: Products, form: Form, rows: Sequence[Row], chosen: Sequence[str]) -> list[Row]:
    """The constraints as today's planner sees them: each lead is a given, or the response of tomorrow's planner."""
    field, states = products.linear.field, _states(form, rows, chosen)
    seen = [{key: c for key, c in row.items() if key[1] < 1} for row in rows]
    if not states:
        return seen
    if not products.linear.setting.is_numeric:
        raise NeedsNumbers(f"under discretion the lags of {', '.join(states)} make the rule depend on a fixed point")
    entries: list[Entry] = [*((name, -1) for name in states), *((name, 0) for name in chosen)]
    own = {key: c for key, c in form.items() if key[0] in chosen and key[1] in chosen}
    if any(abs(date) > 1 for row in rows for name, date in row if name in chosen) or any(key[2] > 1 for key in own):
        raise DeriveError("under discretion a variable may have one lead and one lag: add variables for the others")
    curvature = np.zeros((len(entries), len(entries)))
    for (late, early, lag), c in own.items():
        curvature[entries.index((late, 0)), entries.index((early, -lag))] = field.sample(c) / 2
    now, ahead = (
        np.array([[float(field.sample(row.get(key, field.zero))) for key in keys] for row in rows])
        for keys in (entries, [(name, 1) for name in chosen])
    )
    places = [chosen.index(name) for name in states]
    rule = markov_perfect(curvature + curvature.T, now, ahead, places, float(field.sample(products.discount)))
    for row, moves in zip(seen, ahead @ rule[: len(chosen)], strict=True):
        for name, move in zip(states, moves, strict=True):
            row[name, 0] = field.number(Fraction(f"{move:.13g}") * (abs(move) > 1e-13)) + row.get((name, 0), 0)
    return seen


def _eliminated(products: Products, conditions: dict[str, Row], count: int) -> list[Row]:
    """Combinations of the conditions that hold no multiplier. One with an expectation is never lagged."""
    linear, field = products.linear, products.linear.field
    forward, multipliers = linear.lags.forward, [f"{MULTIPLIER}{n + 1}" for n in range(count)]
    system = [_as_polynomials(products, row) | {f"@{own}": field.one} for own, row in conditions.items()]
    pivots, rules = list(matrices.pivots_of(system, multipliers)), []
    for row in system:
        for column, pivot in pivots:
            row = combined([(field.one, row), (-row[column] / pivot[column], pivot)]) if column in row else row
        scale = field.one
        for entry in row.values():
            scale *= (entry * scale).denominator
        if not (terms := {name: p * scale for name, p in row.items() if name[0] != "@" and linear.is_real(p)}):
            continue
        uses = {name[1:]: (p * scale).powers_of(SHIFT) for name, p in row.items() if name[0] == "@"}
        expecting = [min(dates) for name, dates in uses.items() if any(date > 0 for _, date in conditions[name])]
        shift = min(expecting) if expecting else max(max(dates) for dates in uses.values())
        common = _cancelled(products, list(terms.values()), forward=True) * forward**shift
        if all(max((p / common).powers_of(SHIFT)) < 1 for p in terms.values()):
            behind = _cancelled(products, list(terms.values()), forward=False)
            common *= behind / forward ** max(behind.powers_of(SHIFT))
        rules.append(_as_row(products, terms, common))
    return rules


def _cancelled(products: Products, polynomials: Sequence[Exact], forward: bool) -> Exact:
    """Their common factor whose roots are all outside the unit circle, or unless `forward` all inside.

    What the first takes to zero is zero if it is bounded, and what the second does if it starts there.
    """
    field, found = products.linear.field, products.linear.field.one
    for factor, _ in polynomials[0].numerator.factors()[1]:
        is_shared = all(len((p / factor).denominator.powers_of(SHIFT)) == 1 for p in polynomials)
        if len(factor.powers_of(SHIFT)) > 1 and is_shared:
            numbers = [field.sample(c) for c in coefficients(monic(products.linear.lags, factor)[0])]
            sizes = [abs(root) for root in precise.polyroots(numbers, maxsteps=500, extraprec=400)]
            found *= factor if (min(sizes) > 1 + 1e-4 if forward else max(sizes) < 1 - 1e-4) else 1
    return found
