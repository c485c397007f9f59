"""How a block of equations responds to its own lags, from the stable factors of its determinant.

Modulo such a factor S, a vector v(F) with `A(F) v(F) = 0` gives paths that solve the block: each coefficient of
`F**t * v(F) mod S`. A factor whose roots are all stable is used whole, so no root is needed. Of a quadratic with one
stable root, S is `F - root`. Which roots are stable is read at the calibration.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations
from typing import Any, TypeVar

from derive.algebra import matrices
from derive.algebra.field import Exact, precise
from derive.algebra.lags import SHIFT
from derive.algebra.matrices import Keep
from derive.algebra.substitution import substitute
from derive.analysis.linear.composites import Composite
from derive.analysis.linear.model import LinearModel
from derive.analysis.linear.pencil import Entry
from derive.analysis.stability.characteristic import coefficients, monic
from derive.analysis.steady_state.closed_form import NoFormula

Row = Mapping[Entry, Exact]
Mode = dict[str, Exact]  # by a variable and its date
_Key = TypeVar("_Key")
STABLE = 1 + 1e-4  # the sample point lies a little off the calibration, and a unit root counts as stable


class Crossed(NoFormula):
    """A block's own stable roots cannot meet its initial conditions."""


@dataclass(frozen=True)
class NamedRoot:
    """The symbol `name` stands for `half + sign*sqrt(spread)`, a root of `polynomial`."""

    name: str
    polynomial: Exact
    half: Exact
    sign: int
    spread: Exact


def remainder(value: Exact, name: str, modulus: Exact) -> Exact:
    """Of a polynomial in one symbol, on division by a monic one."""
    degree, symbol = max(modulus.powers_of(name)), value.field.symbol(name)
    while (top := max(terms := value.powers_of(name), default=0)) >= degree:
        value -= terms[top] * symbol ** (top - degree) * modulus
    return value


def as_polynomials(linear: LinearModel, rows: Sequence[Row]) -> list[dict[str, Exact]]:
    system: list[dict[str, Exact]] = [{} for _ in rows]
    for polynomials, row in zip(system, rows, strict=True):
        for (name, date), c in row.items():
            polynomials[name] = c * linear.lags.forward**date + polynomials.get(name, 0)
    return system


def depth_of(rows: Sequence[Mapping[Entry, object]]) -> int:
    """The longest lag."""
    return -min(0, *(date for row in rows for _, date in row))


def looks_ahead(rows: Sequence[Mapping[Entry, object]]) -> bool:
    return any(date > 0 for row in rows for _, date in row)


def levers_of(rows: Sequence[Row]) -> list[dict[str, Exact]]:
    """The independent ways in which the past acts: its terms in the equations of today and of later dates."""
    horizons = range(depth_of(rows))
    past = [{f"{v} {d + h}": c for (v, d), c in row.items() if d + h < 0} for h in horizons for row in rows]
    pivots = matrices.pivots_of(past, {key for row in past for key in row})
    return [{key: c / row[pivot] for key, c in row.items()} for pivot, row in pivots]


def stable_modes(
    linear: LinearModel, rows: Sequence[Row], names: Sequence[str], roots: list[NamedRoot] | None
) -> list[Mode]:
    """One solution of the block A(F) x = 0 for each stable root, as values up to today.

    `rows` are its equations in the variables `names`. Roots of quadratics that need a name join `roots`. With no such
    list, any roots get names among the model's composites.
    """
    system = as_polynomials(linear, rows)
    if (determinant := matrices.determinant(system, names)) is None:
        raise NoFormula(f"to first order the equations do not determine {', '.join(names)}")
    found = []
    for factor, whole in _stable_factors(linear, determinant, roots):
        columns = (v for v, scale in null_vectors(system, names) if not remainder(scale, SHIFT, whole))
        if looks_ahead(rows) and (vector := next(columns, None)):
            weights = {name: coefficients(entry) for name, entry in vector.items()}
            found += paths(weights, coefficients(factor)[1:], depth_of(rows))
    return found


def null_vectors(
    system: Sequence[Mapping[str, Exact]], names: Sequence[str]
) -> Iterator[tuple[dict[str, Exact], Exact]]:
    """Each column of the inverse, as polynomials and their denominator. At its roots they solve the block."""
    for n in sorted(range(len(system)), key=lambda n: -sum(p.size for p in system[n].values())):
        scale = one = next(iter(system[n].values())).field.one
        pushed = [{**row, "#": one} if k == n else row for k, row in enumerate(system)]
        column = {name: row.get("#", one - one) for name, row in (matrices.solve(pushed, names) or {}).items()}
        for entry in column.values():
            scale *= (entry * scale).denominator
        yield {name: entry * scale for name, entry in column.items()}, scale


def paths(vector: Mapping[str, Sequence[Exact]], factor: Sequence[Exact], depth: int) -> list[Mode]:
    """One path up to today for each root of a monic factor, which is given without its leading one."""
    found: list[Mode] = [{} for _ in factor]
    zero = factor[0].field.zero
    for name, weights in vector.items():
        rest = [zero] * len(factor)
        for date, weight in enumerate([*weights, *[zero] * depth], 1 - len(weights) - depth):
            rest = [a - rest[0] * b for a, b in zip([*rest[1:], weight], factor, strict=True)]
            for mode, value in zip(found, rest, strict=True):
                mode[f"{name} {date}"] = value
    return found


def own_responses(
    rows: Sequence[Row], names: Sequence[str], modes: Sequence[Mode], keep: Keep = None
) -> dict[str, dict[Entry, Exact]]:
    """Each variable as a combination of the block's lagged variables."""
    if not depth_of(rows):
        return {name: {} for name in names}
    today, field = [f"{name} 0" for name in names], next(iter(rows[0].values())).field
    if not looks_ahead(rows):
        return _read(matrices.solve([{f"{v} {d}": c for (v, d), c in row.items()} for row in rows], today, keep), names)
    if len(levers := levers_of(rows)) != len(modes):
        raise Crossed(f"the lags of {', '.join(names)} do not pair off with stable roots")
    if keep is not None:
        wanted = {*today, *(key for lever in levers for key in lever)}
        modes = [{key: keep(value) for key, value in mode.items() if key in wanted} for mode in modes]
    equations = [
        {f"#{k}": sum((c * mode[key] for key, c in lever.items()), field.zero) for k, mode in enumerate(modes)}
        | {f"#lever {n}": -field.one}
        for n, lever in enumerate(levers)
    ]
    if (weights := matrices.solve(equations, [f"#{k}" for k in range(len(modes))], keep)) is None:
        return _read(None, names)
    found = {}
    for key in today:
        by_lever = combined((mode[key], weights[f"#{k}"]) for k, mode in enumerate(modes))
        found[key] = combined((c, levers[int(lever.split()[1])]) for lever, c in by_lever.items())
    return _read(found, names)


def combined(parts: Iterable[tuple[Exact, Mapping[_Key, Exact]]]) -> dict[_Key, Exact]:
    """A weighted sum of sparse vectors."""
    found: dict[_Key, Exact] = {}
    for weight, part in parts:
        for key, c in part.items() if weight else ():
            found[key] = weight * c + found.get(key, 0)
    return {key: c for key, c in found.items() if c}


def _read(solution: dict[str, dict[str, Exact]] | None, names: Sequence[str]) -> dict[str, dict[Entry, Exact]]:
    if solution is None:
        raise Crossed(f"the rank condition fails for {', '.join(names)}")
    return {n: {(key.split()[0], int(key.split()[1])): c for key, c in solution[f"{n} 0"].items()} for n in names}


def _stable_factors(
    linear: LinearModel, determinant: Exact, roots: list[NamedRoot] | None
) -> list[tuple[Exact, Exact]]:
    """The divisors with the smallest roots, one for each initial condition, and the irreducible factor of each.

    Where every parameter has a value, only a quadratic's root is named: for a higher degree, decimals say more.
    """
    field, lags = linear.field, linear.lags
    factors = [(monic(lags, f)[0], n) for f, n in determinant.numerator.factors()[1] if SHIFT in f.symbols]
    placed: list[tuple[Any, int]] = []
    for k, (factor, times) in enumerate(factors):
        if len(numbers := [field.sample(c) for c in coefficients(factor)]) > 1:
            placed += [(root, k) for root in precise.polyroots(numbers, maxsteps=500, extraprec=400)] * times
    placed.sort(key=lambda pair: abs(pair[0]))
    needed = max(0, -lags.span(determinant)[0].offset)
    if needed > len(placed) or any(abs(root) > STABLE for root, _ in placed[:needed]):
        raise Crossed("there is no stable solution at these parameter values")
    found = []
    for k, (factor, _) in enumerate(factors):
        chosen, weights = [root for root, its in placed[:needed] if its == k], coefficients(factor)
        if len(chosen) == len(weights) - 1 > 0:
            found.append((factor, factor))
        elif chosen and roots is None and (len(weights) == 3 or not linear.setting.is_numeric):
            found.append((_named_factor(linear, weights, chosen), factor))
        elif roots is not None and len(chosen) == 1 and len(weights) == 3 and not chosen[0].imag:
            name = f"lambda_{len(roots) + 1}"
            while name in linear.model.declared:
                name += "_"
            field.sample_point[name] = Fraction(str(chosen[0].real))
            symbol, half = field.symbol(name), -weights[1] / 2
            sign = 1 if chosen[0].real > field.sample(half) else -1
            roots.append(NamedRoot(name, substitute(factor, {SHIFT: symbol}), half, sign, half**2 - weights[2]))
            found.append((lags.forward - symbol, factor))
        elif chosen:
            raise NoFormula(
                f"the solution needs {len(chosen)} of the roots of a polynomial of degree {len(weights) - 1}, which "
                "have no usable closed form. --calibrated gives it in numbers, and polynomial gives their equation"
            )
    return found


def _named_factor(linear: LinearModel, weights: Sequence[Exact], chosen: Sequence[Any]) -> Exact:
    """The monic polynomial with the `chosen` roots of another, in names: a root, or sums of products of roots."""
    names, forward = linear.composites, linear.lags.forward
    polynomial, roots = [names(weight) for weight in weights], [names.fresh("root") for _ in chosen]
    factor = forward ** len(chosen)
    for place in range(1, len(chosen) + 1):
        number = precise.fsum(map(precise.fprod, combinations(chosen, place)))
        if abs(precise.im(number)) > 1e-30:
            raise Crossed("a pair of complex roots would have to be parted")
        name = roots[0] if len(chosen) == 1 else names.fresh("sum")
        symbol = names.add(Composite(name, None, polynomial, roots, place), precise.re(number))
        factor += (-1) ** place * symbol * forward ** (len(chosen) - place)
    return factor
