"""The solution as a program, in the parameters and in the coefficients of each block's stable factor."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from random import Random
from typing import Any

import numpy as np
import sympy

from derive.algebra.field import Exact, precise
from derive.algebra.traced import Program
from derive.analysis.linear.model import LinearModel
from derive.analysis.linear.pencil import Entry, dated
from derive.analysis.solution.undetermined_coefficients import Solver
from derive.analysis.stability.characteristic import Characteristic, coefficients, monic
from derive.analysis.stability.rank_guards import own_rows
from derive.analysis.stability.stable_modes import as_polynomials, depth_of, looks_ahead, null_vectors, paths
from derive.analysis.steady_state.closed_form import NoFormula

SCATTERED = 15


@dataclass(frozen=True)
class PolicyProgram:
    """`factors` pairs a polynomial with names for the coefficients of its monic stable factor, after the first."""

    factors: list[tuple[list[sympy.Expr], list[sympy.Symbol]]]
    lines: list[tuple[sympy.Symbol, sympy.Expr]]
    policy: dict[tuple[str, Entry], sympy.Expr]


def policy_program(found: Characteristic, write: Callable[[Exact], sympy.Expr]) -> PolicyProgram:
    """The steps of `undetermined_coefficients`, recorded as lines of code. `write` gives each coefficient its form.

    Raises:
        NoFormula: if they do not solve the model at the sample points.
    """
    linear, field = found.linear, found.linear.field
    points = _scattered(linear)
    program: Any = Program(len(points))

    def sampled(value: Exact) -> Any:
        return np.array([field.sample(value, point) for point in points])

    def traced(value: Exact) -> Any:
        return program.given(formula := write(value), None if program.has(formula) else sampled(value))

    rows = [{key: traced(c) for key, c in dated(relation).items()} for relation in linear.relations.values()]
    solver, factors = Solver(linear.model, program), list[tuple[list[sympy.Expr], list[sympy.Symbol]]]()
    for block, (determinant, _) in zip(found.blocks, found.determinants, strict=True):
        own, names, equations = own_rows(found, block), list(block), [rows[n] for n in block.values()]
        if not (depth_of(own) and looks_ahead(own)):
            solver.add(equations, names, [])
            continue
        weights = coefficients(monic(linear.lags, determinant)[0].numerator)
        samples = np.array(
            [
                _smallest_factor(p, -linear.lags.span(determinant)[0].offset)
                for p in zip(*map(sampled, weights), strict=True)
            ]
        ).T
        symbols = [sympy.Symbol(f"_f{len(factors) + 1}_{n}") for n in range(1, len(samples) + 1)]
        factors.append((list(map(write, weights)), symbols))
        stable = [program.given(*pair) for pair in zip(symbols, samples, strict=True)]
        for vector, _ in null_vectors(as_polynomials(linear, own), names):
            with suppress(NoFormula):
                polynomials = {name: list(map(traced, coefficients(entry))) for name, entry in vector.items()}
                solver.add(equations, names, paths(polynomials, stable, depth_of(own)))
                if not solver.residuals(equations):
                    break
        else:
            raise NoFormula("no column of the inverse gives the stable modes")
    policy: dict[tuple[str, Entry], Any] = {(v, s): c for v, rule in solver.rules.items() for s, c in rule.items()}
    lines, results = program.written(list(policy.values()), "_t")
    return PolicyProgram(factors, lines, dict(zip(policy, results, strict=True)))


def _scattered(linear: LinearModel) -> list[dict[str, Any]]:
    """The sample point, and others with the parameters a few times larger or smaller."""
    random, field = Random(0), linear.field
    points: list[dict[str, Any]] = [{}]
    for _ in range(SCATTERED):
        moved = {
            name: field.sample_point.get(name, 0) * Fraction(8 ** random.uniform(-1, 1))
            for name in linear.model.parameters
        }
        points.append(
            {n: precise.mpf(float(v)) for n, v in moved.items() if v and linear.model.parameters[n].domain.holds(v)}
        )
    return points


def _smallest_factor(polynomial: Sequence[Any], degree: int) -> list[Any]:
    if not 0 < degree < len(polynomial):
        raise NoFormula("the lags do not pair off with roots")
    factor = [precise.one]
    for root in sorted(precise.polyroots(polynomial, maxsteps=500, extraprec=400), key=abs)[:degree]:
        factor = [a - root * b for a, b in zip([*factor, 0], [0, *factor], strict=True)]
    return factor[1:]
