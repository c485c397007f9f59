"""What the quadratic loss leaves out, so that each step to it is an equation for one period.

A term X dated d periods from today equals discount**-d X(t) plus `V(t) - discount E[t] V(t+1)` for some V. In a
discounted sum that pair leaves only V of the first period.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import product
from typing import NamedTuple

from derive.algebra import matrices
from derive.algebra.field import Exact, TooLarge
from derive.analysis.linear.pencil import Entry
from derive.analysis.policy.loss import Expanded, Loss
from derive.analysis.policy.quadratic_forms import Products, Row
from derive.analysis.stability.stable_modes import combined

Term = tuple[Entry, ...]  # a product of dated deviations
Polynomial = dict[Term, Exact]
Parts = list[tuple[Exact, Polynomial, Polynomial]]


class Remainder(NamedTuple):
    """`V(t) - discount E[t] V(t+1) + given`, where V is `carried`, and policy cannot move what is `given`."""

    carried: Polynomial
    given: Polynomial


def total(products: Products, terms: Iterable[tuple[Term, Exact]]) -> Polynomial:
    """As expected today, so without an innovation that comes after all else in its term."""
    parts = []
    for term, weight in terms:
        ordered = tuple(sorted(term, key=lambda entry: (-entry[1], products.order.index(entry[0]))))
        if not (ordered[0][1] > 0 and _is_news(products, ordered)):
            parts.append((weight, {ordered: products.linear.field.one}))
    return products.tidy(combined(parts))


def _is_news(products: Products, term: Term) -> bool:
    return term[0][0] in products.linear.model.shocks and all(date < term[0][1] for _, date in term[1:])


def parts(loss: Loss) -> Parts:
    """The multiplier, linear terms and quadratic terms of utility, and then of each equation."""
    assert loss.expansions is not None
    products, equations = loss.products, loss.expansions.equations
    moved = (_moved(products, terms) for terms in _terms(products, loss.expansions.utility))
    found = [(products.linear.field.one, next(moved), next(moved))]
    for name, weight in loss.multipliers.items():
        slopes, curve = _terms(products, equations[name])
        found.append((weight, slopes, {} if _is_flat(products, equations[name].slopes, curve) else curve))
    return found


def _terms(products: Products, part: Expanded) -> tuple[Polynomial, Polynomial]:
    slopes = total(products, (((entry,), c) for entry, c in part.slopes.items()))
    return slopes, total(products, (((one, other), c / 2) for one, other, c in part.curve))


def _moved(products: Products, terms: Polynomial) -> Polynomial:
    return {term: c for term, c in terms.items() if any(name not in products.given for name, _ in term)}


def _is_flat(products: Products, row: Row, curve: Polynomial) -> bool:
    """Whether an equation's own linear terms make its quadratic ones zero, as when it is linear in logs."""
    if not row or any(date > 0 for _, date in row):
        return False
    lead = next(iter(row))
    value = {entry: -c / row[lead] for entry, c in row.items() if entry != lead}
    return not _put_in(products, curve, {lead: value})


def squares(products: Products, terms: Polynomial) -> tuple[list[tuple[Exact, Row]], Polynomial]:
    """Weighted squares of sums, and the terms that they leave. A square is completed only if that is shorter."""

    def length(*values: Exact) -> int:
        return sum(2 + value.size for value in values)

    found = []
    while options := [each for one, other in terms if one == other and (each := _completed(products, terms, one))]:
        weight, row, rest = min(options, key=lambda each: length(each[0], *each[1].values(), *each[2].values()))
        if len(row) + len(rest) > len(terms):
            break
        found.append((weight, row))
        terms = rest
    return found, terms


def _completed(products: Products, terms: Polynomial, entry: Entry) -> tuple[Exact, Row, Polynomial] | None:
    """None if the square would bring in a new divisor, which could be zero."""
    weight, row = terms[entry, entry], {entry: products.linear.field.one}
    row |= {other: c / weight / 2 for term, c in terms.items() if entry in term for other in term if other != entry}
    if len(row) < 2 or any(c.denominator.rational is None for c in row.values()):
        return None
    square = (((one, other), -weight * row[one] * row[other]) for one, other in product(row, row))
    return weight, row, total(products, (*terms.items(), *square))


def of_first_order(loss: Loss, added: Parts) -> Remainder:
    """What is left of the linear terms of utility, once each equation is added with its multiplier."""
    terms = ((term, weight * c) for weight, slopes, _ in added for term, c in slopes.items())
    return _telescoped(loss.products, total(loss.products, terms))


def of_second_order(loss: Loss, added: Parts) -> tuple[Remainder, dict[str, bool]]:
    """Their quadratic terms plus half of the loss, by the linear equations.

    Also the variables that those make zero, each with whether it must start there.
    """
    assert loss.expansions is not None
    products = loss.products
    terms = total(products, ((term, weight * c) for weight, _, curve in added for term, c in curve.items()))
    images, rows = products.solved(list(loss.expansions.rows.values()), loss.expansions.kept)
    for image in images:
        held = {entry for term in terms for entry in term if entry[0] == image.name}
        terms = _put_in(products, terms, {entry: image.at(entry[1]) for entry in held})
    reach = {*loss.form, *_form(products, terms)}
    halved = ((((late, 0), (early, -lag)), c / 2) for (late, early, lag), c in loss.form.items())
    terms = total(products, (*terms.items(), *halved))
    terms = total(products, (*terms.items(), *_cancelling(products, terms, list(products.multiples(reach, rows)))))
    if _form(products, terms):
        raise TooLarge("no multiples of the linear equations were found that give the loss")
    stated = {name for row in loss.expansions.rows.values() if len(row) == 1 for name, _ in row}
    zeros = {image.name: image.is_resting for image in images if not image.value and image.name not in stated}
    return _telescoped(products, terms), zeros


def _put_in(products: Products, terms: Polynomial, values: Mapping[Entry, Row]) -> Polynomial:
    found = []
    for term, weight in terms.items():
        one, other = (values.get(entry, {entry: products.linear.field.one}) for entry in term)
        found += [((a, b), weight * one[a] * other[b]) for a, b in product(one, other)]
    return total(products, found)


def _form(products: Products, terms: Polynomial) -> Mapping[tuple[str, str, int], Exact]:
    return products.form((one, other, c) for (one, other), c in terms.items())


def _cancelling(
    products: Products, terms: Polynomial, multiples: Sequence[tuple[Entry, Row]]
) -> Iterator[tuple[Term, Exact]]:
    """Multiples of the linear equations that cancel the discounted sum of the terms."""
    if not (form := _form(products, terms)):
        return
    columns: dict[str, Polynomial] = {
        str(n): {(entry, key): c for key, c in row.items()} for n, (entry, row) in enumerate(multiples)
    }
    system: dict[tuple[str, str, int], dict[str, Exact]] = defaultdict(dict, {key: {"": c} for key, c in form.items()})
    for column, multiple in columns.items():
        for key, c in _form(products, multiple).items():
            system[key][column] = c

    def keep(value: Exact) -> Exact:
        return products.tidy({"": value}).get("", value.field.zero)

    needed = matrices.support(rows := list(system.values()), columns)
    rows = [{column: c for column, c in row.items() if column in ("", *needed)} for row in rows]
    for column, weight in matrices.weights(rows, needed, keep).items():
        yield from ((term, weight * c) for term, c in columns[column].items())


def _telescoped(products: Products, terms: Polynomial) -> Remainder:
    """Of terms whose discounted sum is free of policy, but for the first period."""
    beta, carried, given = products.discount, list[tuple[Term, Exact]](), Polynomial()
    for term, weight in terms.items():
        date = term[0][1]

        def dated(shift: int, term: Term = term) -> Term:
            return tuple((name, d - term[0][1] + shift) for name, d in term)

        if all(name in products.given for name, _ in term):
            given[term] = weight
            continue
        carried += [(dated(shift), weight * beta ** (shift - date)) for shift in range(date, 0)]
        carried += [(dated(shift), -weight * beta ** (shift - date)) for shift in range(date)]
        carried += [(dated(0), weight * beta**-date)] * _is_news(products, term)
    return Remainder(total(products, carried), given)
