"""The linear model with numbers for coefficients."""

from __future__ import annotations

from decimal import Context
from fractions import Fraction

from derive.analysis.ball_arithmetic import is_exact, tidy
from derive.analysis.linear.model import LinearModel
from derive.analysis.linear.relation import Relation
from derive.analysis.steady_state.calibrated import CalibratedModel

DIGITS = 40


def rounded(value: Fraction) -> Fraction:
    return Fraction(Context(prec=DIGITS).divide(value.numerator, value.denominator))


class NumericLinearModel(LinearModel):
    """Coefficients that are not rational are rounded, and then its results are shown as decimals."""

    def __init__(self, point: CalibratedModel) -> None:
        self.point = point
        self._begin(point.setting, point.setting.algebra())
        self.is_rounded, self.field.in_decimals = point.basis != "exact", True
        self.lengths = {name: self.field.number(value) for name, value in point.setting.early.items()}
        for equation, row in zip(self.model.equations, point.rows, strict=True):
            terms = dict.fromkeys((name for name, _ in row), self.field.zero)
            for (name, date), coefficient in row.items():
                number = tidy(coefficient)
                terms[name] += self.lags.forward**date * (number if is_exact(coefficient) else rounded(number))
            self._add(equation, Relation(self.lags, {name: p for name, p in terms.items() if p}))
