"""How a condition is written: which terms go on which side, and the signs inside its brackets."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence

import sympy

from derive.errors import DeriveError
from derive.model.monomials import Monomial
from derive.model.symbols import Dated, Expectation, caller


def sides(
    parts: list[Monomial], subject: Dated | None, tidied: Callable[[Monomial], Monomial]
) -> tuple[sympy.Expr, sympy.Expr]:
    """An equation from terms that sum to zero, without the factors that they all share."""
    shared = Monomial()
    for base in parts[0].powers:
        # A variable in levels may be zero, and dividing by it would lose that solution.
        if all(base in part.powers for part in parts) and (isinstance(base, Dated) and base.args[0].in_logs):
            shared *= Monomial(powers={base: min((part.powers[base] for part in parts), key=_calibrated)})
    common = _common(parts)
    parts = [Monomial(sympy.factor(part.coefficient / common), part.powers) / shared for part in parts]
    left = [part for part in parts if _calibrated(part.coefficient) < 0] or parts
    scale = Monomial(sympy.S.NegativeOne)
    if subject is not None:
        if not (
            left := [
                part for part in parts if any(b.has(subject) for b in part.powers if not isinstance(b, Expectation))
            ]
        ):
            raise DeriveError(f"cannot solve for {subject}: it is not a factor of any term", caller())
        if len(left) == 1:
            scale = left[0].part(lambda power: not power.has(subject, sympy.Sum, Expectation))
            alone = left[0].part(lambda power: power.has(subject)).expression == subject
            scale *= Monomial(
                left[0].coefficient if alone else sympy.Integer(-1 if _calibrated(left[0].coefficient) < 0 else 1)
            )

    def side(chosen: Iterable[Monomial], sign: int) -> sympy.Expr:
        scaled = (tidied(part / scale) for part in chosen)
        return sympy.Add(*(Monomial(factored(sign * part.coefficient), part.powers).expression for part in scaled))

    return side(left, 1), side((part for part in parts if not any(part is other for other in left)), -1)


def _calibrated(formula: sympy.Expr) -> float:
    """Only for choosing how to write an equation."""
    number = formula.xreplace(
        {s: sympy.Rational(getattr(s, "value", None) or "1/2") for s in formula.free_symbols}
    ).evalf()
    return float(number) if number.is_real else 1.0


def factored(formula: sympy.Expr) -> sympy.Expr:
    """A formula in the parameters, with each bracket positive at the calibration: 1 - delta, and not delta - 1."""
    found = sympy.S.One
    for factor in sympy.Mul.make_args(sympy.factor(formula)):
        base, power = factor.as_base_exp()
        is_turned = base.is_Add and power.is_Integer and _calibrated(base) < 0
        found *= sympy.Mul((-1) ** power, (-base) ** power, evaluate=False) if is_turned else factor
    return sympy.Mul(*sympy.Mul.make_args(found))


def cancelled(formula: sympy.Expr) -> sympy.Expr:
    """In its lowest terms, if it holds a quotient."""
    is_quotient = any(power.exp.is_negative and power.base.free_symbols for power in formula.atoms(sympy.Pow))
    return factored(formula) if is_quotient else formula


def _common(parts: Sequence[Monomial]) -> sympy.Expr:
    """The brackets that every coefficient holds, if they are not zero at the calibration."""
    shared = sympy.gcd_list([sympy.numer(sympy.together(part.coefficient)) for part in parts])
    brackets = (int(sympy.sign(_calibrated(f))) * f for f in sympy.Mul.make_args(sympy.factor(shared)) if f.is_Add)
    return sympy.Mul(*(bracket for bracket in brackets if bracket != 0 and len(parts) > 1))
