"""A model's formulas as one program, with the derivatives that Newton's method and the likelihood's gradient need."""

from __future__ import annotations

from functools import cached_property

from codegen.solver.module import Module
from codegen.solver.tape import ZERO, Tape, Value


class Adjoints:
    """The program's inputs are each "parameter", each "unknown" level, and a "weight" on each of some outputs.

    The unknown levels are those with no closed form. They are where the `gaps` of the static equations are zero.
    """

    def __init__(self, module: Module) -> None:
        self.module, self.program = module, Tape()
        program, steady = self.program, module.steady_state
        self.parameters, self.unknowns = (
            [program.line("input", kind, n) for n in range(len(names))]
            for kind, names in (("parameter", module.parameters), ("unknown", steady.starts))
        )
        program.names |= zip([*module.parameters, *steady.starts], [*self.parameters, *self.unknowns], strict=True)
        for name, formula in (*module.definitions, *steady.links):
            program.names[name] = program.of(formula)
        self.levels = [program.names[name] for name in module.variables]
        self.lefts = [program.of(left) for left, _ in steady.equations]
        self.gaps = [program.subtract(program.of(left), program.of(right)) for left, right in steady.equations]

    @cached_property
    def slopes(self) -> list[tuple[int, int, Value]]:
        """The derivatives of the gaps in the unknown levels, each with its row and column."""
        rows = self.program.forward(self.gaps, self.unknowns)
        return [(n, column, slope) for n, row in enumerate(rows) for column, slope in row.items() if slope != ZERO]

    @cached_property
    def coefficients(self) -> list[Value]:
        return [self.program.of(weight) for row in self.module.equations.values() for weight in row.values()]

    @cached_property
    def discounts(self) -> list[Value]:
        return [self.program.of(ratio) for ratio in self.module.discounts]

    @cached_property
    def needs_levels(self) -> bool:
        """Whether the linear model is defined only where there is a steady state."""
        weights = (weight for row in self.module.equations.values() for weight in row.values())
        names = {symbol.name for weight in weights for symbol in weight.free_symbols}
        return bool(self.module.discounts) or not names.isdisjoint(self.module.variables)

    @cached_property
    def covariance(self) -> list[Value]:
        """Of the shocks, row by row."""
        sizes, shocks = self.module.covariance, self.module.shocks
        entries = (sizes.get((a, b), sizes.get((b, a))) for a in shocks for b in shocks)
        return [ZERO if entry is None else self.program.of(entry) for entry in entries]

    @cached_property
    def observing(self) -> list[Value]:
        """For each variable the variance of the error in measuring it; and then for each the slope of its trend."""
        parts, names = (self.module.measurement, self.module.observed_trends), self.module.variables
        return [self.program.of(part[name]) if name in part else ZERO for part in parts for name in names]

    @cached_property
    def outputs(self) -> list[Value]:
        """All that the likelihood depends on."""
        return [*self.coefficients, *self.levels, *self.covariance, *self.observing]

    @cached_property
    def through_outputs(self) -> list[Value]:
        """The derivatives of their weighted sum in the parameters, and then in the unknown levels."""
        return self._backward(self.outputs, [*self.parameters, *self.unknowns])

    @cached_property
    def through_gaps(self) -> list[Value]:
        """The derivatives of their weighted sum in the parameters."""
        return self._backward(self.gaps if self.unknowns else [], self.parameters)

    def _backward(self, outputs: list[Value], inputs: list[Value]) -> list[Value]:
        weights = [self.program.line("input", "weight", n) for n in range(len(outputs))]
        return self.program.backward(outputs, weights, inputs)
