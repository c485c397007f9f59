"""The linear equations, with the derivations that start from them."""

from __future__ import annotations

from functools import cached_property

from derive.analysis.linear.equations import LinearEquations
from derive.analysis.linear.pricing import phillips_curve
from derive.analysis.linear.steps import Derivation
from derive.model.python_file import running


class LinearModel(LinearEquations):
    """What a model's `phillips` function is given. `start` begins a derivation from one of its equations."""

    def start(self, equation: str) -> Derivation:
        """A derivation that starts from the linear form of an equation."""
        return Derivation.starting(self, equation)

    @cached_property
    def derivation(self) -> Derivation:
        """The model's own derivation of its Phillips curve, or else that of its pricing block."""
        if self.model.phillips is None:
            return phillips_curve(self)
        with running(self.model.place.file):
            derivation = self.model.phillips(self)
        if not isinstance(derivation, Derivation) or derivation.subject is None:
            raise self.model.error("its phillips function must return a derivation that ends in .solve_for(...)")
        return derivation
