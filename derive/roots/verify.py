"""Rechecking a stored certificate in exact rational arithmetic.

This file uses the standard library alone and shares no code with the finder, so it can be read, or copied and run,
by itself. docs/certificates.md gives the argument.
"""

from __future__ import annotations

import re
from fractions import Fraction
from itertools import combinations
from math import hypot, isclose, isqrt, lcm
from typing import Any

Box = tuple[Fraction, Fraction, Fraction, Fraction]
_WORDS = {
    "unique": "a unique stable",
    "many": "many stable",
    "none": "no stable solution",
    "undecided": "Verdict: undecided",
    "unit-root": "a unit root",
}


class Malformed(ValueError):
    """The data is not a certificate."""


class Refuted(Exception):
    """A claim of the certificate is not established."""


def check(certificate: Any, states_known: bool = False) -> None:
    """Return if every claim about the roots is proved, and the verdict and its explanation follow from the counts.

    `states_known` says that the number of states has been rechecked against the model.
    """
    if _field(certificate, "format", int) not in (1, 2):
        raise Malformed(f"format {certificate['format']} is newer than this release reads: upgrade Derive")
    _require(
        certificate.get("rests_on") != "numerical" and certificate.get("certified", True) is True,
        "the file rests on a merely numerical computation, and claims no proof",
    )
    _check_roots(certificate)
    shocks = []
    if {"verdict", "blanchard_kahn", "explanation"} & certificate.keys():
        _check_verdict(certificate, states_known)
        shocks = certificate["blanchard_kahn"]["shocks"]["roots"]
    if "moduli" in certificate:
        roots = [root for root in certificate["roots"] + shocks for _ in range(root["multiplicity"])]
        moduli = sorted(filter(None, map(_modulus, roots)))
        stated = _field(certificate, "moduli", list)
        same = (type(a) in (int, float) and isclose(a, b, rel_tol=1e-9) for a, b in zip(stated, moduli, strict=True))
        _require(len(stated) == len(moduli) and all(same), "the moduli are not those of the roots")


def _require(holds: bool, complaint: str) -> None:
    if not holds:
        raise Refuted(complaint)


def _field(record: Any, name: str, kind: type) -> Any:
    if not isinstance(record, dict) or type(record.get(name)) is not kind:
        raise Malformed(f"{name!r} is missing, or is not of type {kind.__name__}")
    return record[name]


def _numbers(record: Any, name: str) -> list[Fraction]:
    texts = _field(record, name, list)
    exact = r"[-+]?\d+(/0*[1-9]\d*|(\.\d*)?([eE][-+]?\d{1,4})?)"
    if not texts or not all(isinstance(text, str) and re.fullmatch(exact, text) for text in texts):
        raise Malformed(f'{name!r} must list exact numbers as strings, such as "-79/24"')
    return [Fraction(text) for text in texts]


def _times(left: list[Fraction], right: list[Fraction]) -> list[Fraction]:
    product = [Fraction(0)] * (len(left) + len(right) - 1)
    for i, a in enumerate(left):
        for j, b in enumerate(right):
            product[i + j] += a * b
    return product


def _value(polynomial: list[Fraction], x: Fraction, y: Fraction) -> tuple[Fraction, Fraction]:
    """The real and imaginary parts at x + iy, by Horner's rule in whole numbers."""
    unit, common = lcm(x.denominator, y.denominator), lcm(*(c.denominator for c in polynomial))
    a, b, real, imaginary, scale = int(x * unit), int(y * unit), 0, 0, 1
    for coefficient in polynomial:
        scale *= unit
        real, imaginary = real * a - imaginary * b + int(coefficient * common) * scale, real * b + imaginary * a
    return Fraction(real, scale * common), Fraction(imaginary, scale * common)


def _holds_a_root(factor: list[Fraction], box: Box) -> bool:
    left, right, bottom, top = box
    if bottom == top == 0:
        return left <= right and _value(factor, left, top)[0] * _value(factor, right, top)[0] <= 0
    degree, x, y = len(factor) - 1, (left + right) / 2, (bottom + top) / 2
    radius = min(right - x, top - y)
    slope = _value([c * (degree - n) for n, c in enumerate(factor[:-1])], x, y)
    return (
        radius >= 0 and degree**2 * sum(v**2 for v in _value(factor, x, y)) <= radius**2 * sum(v**2 for v in slope) != 0
    )


def _meet(a: Box, b: Box, margin: Fraction = Fraction(0)) -> bool:
    return all(a[n] - margin <= b[n + 1] and b[n] <= a[n + 1] + margin for n in (0, 2))


def _side(factor: list[Fraction], box: Box, others: list[Box]) -> str | None:
    spans = (box[:2], box[2:])
    least = sum((Fraction(0) if low <= 0 <= high else min(low**2, high**2) for low, high in spans), Fraction(0))
    most = sum((max(low**2, high**2) for low, high in spans), Fraction(0))
    if most < 1 or least > 1:
        return "inside" if most < 1 else "outside"
    if least == 0 or factor[::-1] not in (factor, [-c for c in factor]):
        return None
    # 1/conj(z) is a root too, and lies within |1 - |z|^2| / |z| of z. If no other box is that near, it is z.
    reach = max(most - 1, 1 - least) / least
    return None if any(_meet(box, other, reach) for other in others) else "on"


def _box(root: Any) -> Box:
    real, imaginary = _numbers(root, "re"), _numbers(root, "im")
    if len(real) != 2 or len(imaginary) != 2:
        raise Malformed("'re' and 'im' must each have two bounds")
    return real[0], real[1], imaginary[0], imaginary[1]


def _check_roots(record: Any) -> None:
    (_check_product if isinstance(record, dict) and "enclosed" in record else _check_exact)(record)
    for side in ("inside", "on", "outside"):
        count = sum(root["multiplicity"] for root in record["roots"] if root["side"] == side)
        _require(_field(record, side, int) == count, f"the count {side} the unit circle is {count}, not {record[side]}")


def _check_product(record: Any) -> None:
    """An exact polynomial times enclosed ones. The record repeats their roots, and rounds their product."""
    exact, parts = _field(record, "exact", dict), _field(record, "enclosed", list)
    _check_exact(exact)
    product = _numbers(exact, "polynomial")
    for part in parts:
        _check_enclosed(part)
        product = _times(product, _numbers(part, "polynomial"))
    shown = _numbers(record, "polynomial")
    close = len(shown) == len(product) and all(abs(a - b) * 10**30 <= 1 for a, b in zip(shown, product, strict=True))
    _require(close, "the parts do not multiply to the polynomial")

    def listed(*owners: Any) -> list[tuple[Box, int, str]]:
        roots = [root for owner in owners for root in _field(owner, "roots", list)]
        return sorted((_box(root), _field(root, "multiplicity", int), _field(root, "side", str)) for root in roots)

    _require(listed(record) == listed(exact, *parts), "the roots are not those of the parts")


def _taylor_sizes(
    polynomial: list[Fraction], x: Fraction, y: Fraction, radius: Fraction
) -> list[tuple[Fraction, Fraction]]:
    """Lower and upper bounds on each term of the expansion at x + iy, at this distance from it."""
    unit, common = lcm(x.denominator, y.denominator), lcm(*(c.denominator for c in polynomial)) * 10**80
    a, b = int(x * unit), int(y * unit)
    sizes: list[tuple[Fraction, Fraction]] = []
    terms = [(int(c * common) * unit**n, 0) for n, c in enumerate(polynomial)]
    while terms:
        for n in range(1, len(terms)):
            (p, q), (r, s) = terms[n - 1], terms[n]
            terms[n] = r + p * a - q * b, s + p * b + q * a
        real, imaginary = terms.pop()
        size, scale = isqrt(real**2 + imaginary**2), radius ** len(sizes) / (common * unit ** len(terms))
        sizes.append((size * scale, (size + 1) * scale))
    return sizes


def _check_enclosed(part: Any) -> None:
    """Pellet's test on each box, and Rouche's theorem on the unit circle, for every function within the error."""
    polynomial, roots, reach = _numbers(part, "polynomial"), _field(part, "roots", list), _field(part, "reach", int)
    (error,) = _numbers({"error": [_field(part, "error", str)]}, "error")
    counts = [_field(root, "multiplicity", int) for root in roots]
    degree, least, discs = len(polynomial) - 1, abs(polynomial[0]), []
    _require(sum(counts) == degree and min(counts, default=1) > 0, "an enclosed part has the wrong number of roots")
    _require(error >= 0 and 0 <= reach <= 1000, "an error bound is negative, or reaches too far")
    for root, count in zip(roots, counts, strict=True):
        left, right, bottom, top = _box(root)
        x, y, radius = (left + right) / 2, (bottom + top) / 2, (right - left) / 2
        # One root in a disc on the real line is real, since its conjugate is a root too.
        _require(radius > 0 and (top - y >= radius or (bottom == top == 0 and count == 1)), "a box is too flat")
        grid = lcm(x.denominator, y.denominator) * 1000
        size = Fraction(isqrt(int((x * x + y * y) * grid**2)), grid)
        near, far = size - radius, size + Fraction(1, grid) + radius
        _require(near > 0 and (far < 1 or near > 1), "a box meets zero or the unit circle")
        _require(root.get("side") == ("inside" if far < 1 else "outside"), "a root is on the other side of the circle")
        sizes = _taylor_sizes(polynomial, x, y, radius)
        slack = error * max(far, 1) ** (degree + reach) / min(near, 1) ** reach
        rest = sum(high for n, (_, high) in enumerate(sizes) if n != count)
        _require(sizes[count][0] > rest + slack, "a box is not proved to hold its roots")
        least *= max(1 - far, near - 1) ** count
        discs.append((x - radius, x + radius, y - radius, y + radius))
    _require(not any(_meet(a, b) for a, b in combinations(discs, 2)), "two enclosures overlap")
    _require(least > error, "the error could move a root across the unit circle")


def _check_exact(record: Any) -> None:
    polynomial = _numbers(record, "polynomial")
    factors = [(_numbers(f, "coefficients"), _field(f, "multiplicity", int)) for f in _field(record, "factors", list)]
    _require(
        polynomial[0] != 0 and all(f[0] != 0 and len(f) > 1 and m > 0 for f, m in factors), "a factor is degenerate"
    )
    _require(sum((len(f) - 1) * m for f, m in factors) == len(polynomial) - 1, "the factors have the wrong degree")
    product = [polynomial[0]]
    for factor, multiplicity in factors:
        for _ in range(multiplicity):
            product = _times(product, [c / factor[0] for c in factor])
    _require(product == polynomial, "the factors do not multiply to the polynomial")

    roots = _field(record, "roots", list)
    boxes = [_box(root) for root in roots]
    owners = [_field(root, "factor", int) for root in roots]
    needed = [n for n, (factor, _) in enumerate(factors) for _ in factor[1:]]
    _require(sorted(owners) == needed, f"{len(roots)} roots are listed, which do not match the factors' {len(needed)}")
    _require(not any(_meet(a, b) for a, b in combinations(boxes, 2)), "two enclosures overlap")
    for n, (root, box) in enumerate(zip(roots, boxes, strict=True)):
        factor, multiplicity = factors[owners[n]]
        _require(_holds_a_root(factor, box), f"enclosure {n + 1} is not proved to hold a root")
        _require(_field(root, "multiplicity", int) == multiplicity, f"root {n + 1} has multiplicity {multiplicity}")
        side = _field(root, "side", str)
        _require(
            side == _side(factor, box, boxes[:n] + boxes[n + 1 :]), f"root {n + 1} is not proved {side} the circle"
        )


def _check_verdict(certificate: Any, states_known: bool) -> None:
    """That the verdict follows from the counts of roots, the number of states and the recorded rank."""
    facts = _field(certificate, "blanchard_kahn", dict)
    shocks, states, rank = _field(facts, "shocks", dict), _field(facts, "states", int), _field(facts, "rank", str)
    _check_roots(shocks)
    if "lagged_form" in facts:
        _check_roots(facts["lagged_form"])
        _require(_field(facts["lagged_form"], "states", int) >= min(states, 0), "the lagged form has too few states")
    _require(certificate.get("rests_on", "exact") in ("exact", "enclosure"), "it rests on nothing that is a proof")
    if "enclosed" in certificate or "enclosed" in shocks:
        _require(certificate.get("rests_on") == "enclosure", "the coefficients are enclosed, not exact")
    _require(
        states >= 0 or states_known or facts.get("zero_roots") == -states,
        f"the number of states is {states}; only --model can show that roots at zero account for that",
    )
    spare = certificate["inside"] - shocks["outside"] - states
    on_circle = certificate["on"] or shocks["on"]
    ranks = ("not needed",) if on_circle or spare < 0 else ("holds", "fails", "undecided")
    _require(rank in ranks, f"with these counts the rank condition is {' or '.join(map(repr, ranks))}, not {rank!r}")
    by_count = "none" if spare < 0 else "many" if spare else "unique"
    verdict = "unit-root" if on_circle else {"fails": "none", "undecided": "undecided"}.get(rank, by_count)
    _require(_field(certificate, "verdict", str) == verdict, f"the counts give the verdict {verdict!r}")
    spare += sum(r["multiplicity"] for r in certificate["roots"] if r["side"] != "inside" and _modulus(r) < 1 + 1e-6)
    lenient = "none" if spare < 0 else "many" if spare else "unique"
    _require(facts.get("with_unit_roots_stable", lenient) == lenient, f"with unit roots stable it is {lenient!r}")
    if "explanation" in certificate:
        text = _field(certificate, "explanation", str)
        named = {meaning for meaning, words in _WORDS.items() if re.search(words, text)}
        counts = [int(number) for number in re.findall(r"(-?\d+) (?:stable root|initial condition)", text)]
        stated = {word for word in ("hold", "fail") if f"to {word}" in text}
        _require(
            verdict in named
            and named <= {verdict, lenient if on_circle else verdict}
            and counts in ([], [certificate["inside"], states], [certificate["inside"], max(states, 0)])
            and stated <= {rank[:-1]},
            "the explanation contradicts the roots, the states or the rank",
        )


def _modulus(root: Any) -> float:
    box = _box(root)
    return hypot(_size(*box[:2]), _size(*box[2:]))


def _size(low: Fraction, high: Fraction) -> float:
    return float(min(abs(low + high) / 2, Fraction(10**300)))
