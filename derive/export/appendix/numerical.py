"""The model at its calibration: the values, the count of roots, the responses and the moments."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cached_property

import numpy as np
import sympy

from codegen.blocks import Block, Number, Panels, Paragraph, Prose, Table
from codegen.latex.printer import width_of
from derive.analysis.ball_arithmetic import tidy
from derive.analysis.steady_state.calibrated import CalibratedModel
from derive.errors import DeriveError
from derive.export.appendix.working import in_columns
from derive.export.numpy_module import solver
from derive.export.solver import GeneratedSolver
from derive.results.base import decimal
from derive.results.certificate import MEANINGS, Certificate
from derive.results.notation import Notation

PERIODS, MOST_PANELS, MOST_SHOCKS = 21, 8, 8
PAGE = 38  # ems of small type
STILL = 1e-11  # of a response, against the largest to the same shock
MAIN = ("y output gdp", "c consumption", "x inve invest inv i", "n l h hours lab", "pi pie pinf infl", "r rn", "w", "k")


def short(value: Fraction) -> str:
    """A decimal if a short one is exact, or else a short fraction."""
    if (value * 10**6).denominator == 1 and value.denominator > 4:
        return decimal(value, 6).rstrip("0")
    return str(value) if len(str(value)) < 6 else decimal(value)


def root_count(certificate: Certificate) -> str:
    found = certificate.model
    assert found is not None
    if found.verdict == "unit-root":
        left = MEANINGS[found.with_unit_roots_stable]
        return f"At the calibration a root lies on the unit circle. Counted as stable, it leaves {left}."
    if found.verdict == "undecided":
        return "At the calibration it is undecided whether the solution is unique."
    stable, states = found.roots.count("inside"), max(found.states, 0)
    tally = f"{stable} stable root{'s' * (stable != 1)} for {states} initial condition{'s' * (states != 1)}"
    return f"At the calibration the model has {tally}, and {MEANINGS[found.verdict]}."


class AtCalibration:
    def __init__(self, point: CalibratedModel, notation: Notation) -> None:
        self.point, self.notation = point, notation
        self.setting, self.model = point.setting, point.setting.model

    @cached_property
    def _solver(self) -> GeneratedSolver:
        return solver(self.setting)

    @cached_property
    def _sizes(self) -> dict[str, float]:
        """The standard deviation of each shock that has one."""
        found = {}
        for name in self.model.shocks:
            with suppress(DeriveError):
                found[name] = math.sqrt(abs(float(tidy(self.point.value(self.model.covariance[name, name])))))
        return {name: size for name, size in found.items() if size}

    def values(self) -> list[Block]:
        model, known = self.model, self.point.parameters
        used = {p.name for equation in model.equations for p in equation.atoms(sympy.Symbol)} | model.parameters.keys()
        entries: list[list[Prose]] = [
            [
                [sympy.Symbol(name)],
                [Number(f"/primitives:{name}", short(self.setting.values.get(name, tidy(known[name]))))],
            ]
            for name, parameter in (model.parameters | model.derived).items()
            if name in known and (name in used or name in self.setting.values) and not parameter.steady_of
        ]
        blocks: list[Block] = []
        if entries:
            blocks += [
                Paragraph(["The parameters take these values."]),
                self._table([["parameter"], ["value"]], entries),
            ]
        if sizes := [
            [[sympy.Symbol(name)], [Number(f"size:{name}", decimal(size))]] for name, size in self._sizes.items()
        ]:
            blocks += [
                Paragraph(["The innovations have these standard deviations."]),
                self._table([["innovation"], ["size"]], sizes),
            ]
        steady = {name: number for name, value in self.point.steady.items() if (number := tidy(value))}
        levels: list[list[Prose]] = [
            [[self.notation.steady(name)], [Number(f"steady:{name}", decimal(x))]] for name, x in steady.items()
        ]
        if levels:
            rest = " The other variables are zero there." * (len(levels) < len(model.variables))
            blocks.append(Paragraph(["They give this steady state.", rest]))
            blocks.append(self._table([["variable"], ["value"]], levels))
        return blocks

    def _table(self, heads: Sequence[Prose], entries: Sequence[Sequence[Prose]]) -> Table:
        """Folded as often as its longest name allows."""
        name = max(4, *(width_of(self.notation.latex.prose(entry[0]).strip("$")) for entry in entries))
        return in_columns(heads, entries, max(1, int(PAGE // (name + 1.4 + 3.9 * (len(heads) - 1)))))

    def _ranked(self) -> list[str]:
        """The variables that a reader looks for first, and then the model's own before its shock processes."""
        main = filter(None, (self.model.called(names, "^$a") for names in MAIN))
        return list(dict.fromkeys([*main, *sorted(self.model.variables, key=self.model.exogenous.__contains__)]))

    def responses(self) -> list[Block]:
        sizes = self._sizes or dict.fromkeys(self.model.shocks, 1.0)
        size = "one standard deviation" if self._sizes else "one unit"
        plots = [plot for shock in list(sizes)[:MOST_SHOCKS] for plot in self._plot(shock, sizes[shock])]
        if not plots:
            return []
        first = f" These are for the first {MOST_SHOCKS} innovations." * (len(sizes) > MOST_SHOCKS)
        lead = (
            f"The figures show the deviations that follow an innovation of {size}, over {PERIODS - 1} periods.{first}"
        )
        return [Paragraph([lead]), *plots]

    def _plot(self, shock: str, size: float) -> Iterator[Panels]:
        paths = self._solver.irf(shock, PERIODS)
        largest = max(float(np.abs(path).max()) for path in paths.values())
        moving = [name for name in self._ranked() if np.abs(paths[name]).max() > STILL * largest][:MOST_PANELS]
        if math.isfinite(largest) and moving:
            rounded = {name: np.where(np.abs(paths[name]) > STILL * largest, size * paths[name], 0) for name in moving}
            panels = [([self.notation.deviation(name, sympy.S.Zero)], path.tolist()) for name, path in rounded.items()]
            yield Panels(["Responses to ", self.notation.deviation(shock, sympy.S.Zero), "."], panels)

    def moments(self) -> list[Block]:
        found = self._solver.moments(1) if self._sizes else None
        if found is None or not np.isfinite(spread := found["standard_deviation"]).all():
            return []
        names, first = self._solver.VARIABLES, self._solver.VARIABLES.index(self._ranked()[0])
        entries: list[list[Prose]] = []
        for n in (n for n in range(len(names)) if spread[n] > 1e-7 * spread.max()):
            together = found["covariance"][n, first] / (spread[n] * spread[first] or 1)
            numbers = {"sd": spread[n], "autocorrelation": found["autocorrelation"][n, 0], "correlation": together}
            cells = [
                [Number(f"{kind}:{names[n]}", decimal(float(x)) if kind == "sd" else f"{round(x, 2) + 0.0:.2f}")]
                for kind, x in numbers.items()
            ]
            entries.append([[self.notation.deviation(names[n], sympy.S.Zero)], *cells])
        main = self.notation.deviation(names[first], sympy.S.Zero)
        lead = [
            "The table gives each deviation's standard deviation, its first autocorrelation, and its correlation with ",
            main,
            ", in the linear model.",
        ]
        return [Paragraph(lead), self._table([[], ["s.d."], ["autocorr."], ["corr."]], entries)] if entries else []
