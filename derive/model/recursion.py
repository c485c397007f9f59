"""Infinite discounted sums as recursions.

If `f(t, k+1) = d * f(t+1, k)` for some d that is free of k, then `S = sum of f(t, k)` over k from zero obeys
`S(t) = f(t, 0) + E(d * S(t+1))`. The ratio d is worked out with k a symbol. A sum over the past is treated alike.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from itertools import count
from typing import Any, Protocol, Self, TypeVar

import sympy

from derive.errors import DeriveError, Place
from derive.model.monomials import Monomial, expected, is_uncertain, terms
from derive.model.symbols import Dated, Declared, Expectation, Variable, placed, shifted, t


class _Sides(Protocol):
    """What this module needs of an equation."""

    name: str
    left: sympy.Expr
    right: sympy.Expr
    place: Place
    origin: Any
    discount: sympy.Expr | None
    series: sympy.Expr | None
    summed: Any

    def __init__(self, name: str, left: sympy.Expr, right: sympy.Expr) -> None: ...
    def atoms(self, kind: type) -> set[Any]: ...
    def error(self, cause: str) -> DeriveError: ...
    def mapped(self, change: Callable[[sympy.Expr], sympy.Expr]) -> Self: ...


_Equation = TypeVar("_Equation", bound=_Sides)


class _Cumulative(sympy.Function):
    """`_Cumulative(date, factor)`: the product of a factor, dated by `_NOW`, over all dates up to one."""


_NOW = sympy.Symbol("now", integer=True)


def _cumulative(product: sympy.Product) -> sympy.Expr:
    """One quotient of cumulative products for each power in it, so that the same base cancels at any date."""
    whole = Monomial.of(product.function)
    if len(product.limits) == 1 and (whole.coefficient != 1 or list(whole.powers.values()) != [1]):
        index, first, last = product.limits[0]
        parts = [
            _cumulative(sympy.Product(base, *product.limits)) ** power
            if base.has(index) and not power.has(index)
            else base ** (power * (last - first + 1))
            for base, power in whole.powers.items()
        ]
        if not any(power.has(index) for power in whole.powers.values()):
            return sympy.Mul(whole.coefficient ** (last - first + 1), *parts)
    (index, first, last), *outer = product.limits
    dates = sorted((dated.args[1] for dated in product.function.atoms(Dated)), key=sympy.default_sort_key)
    if outer or not dates or (step := dates[0].diff(index)) not in (1, -1):
        return product
    factor = product.function.xreplace({index: step * (_NOW - dates[0].xreplace({index: 0}))})
    start, end = (dates[0].xreplace({index: bound}) for bound in (first, last)[:: int(step)])
    return product if factor.has(t) else _Cumulative(end, factor) / _Cumulative(start - 1, factor)


def _stepped(node: _Cumulative) -> sympy.Expr:
    date, factor = node.args
    if not (ahead := date - t).is_Integer:
        return node
    later, earlier = (
        [factor.xreplace({_NOW: t + n}) for n in span] for span in (range(1, ahead + 1), range(ahead + 1, 1))
    )
    return _Cumulative(t, factor) * sympy.Mul(*later) / sympy.Mul(*earlier)


def _monomial(node: sympy.Expr) -> Monomial:
    return Monomial.of(node.replace(sympy.Product, lambda *parts: _cumulative(sympy.Product(*parts))))


def _settled(term: Monomial) -> Monomial:
    return Monomial.of(term.expression.replace(lambda node: isinstance(node, _Cumulative), _stepped))


def discount(summand: sympy.Expr, index: sympy.Symbol, step: int = 1) -> Monomial | None:
    """The ratio d, or None if there is none."""
    ratio = _settled(_monomial(summand.xreplace({index: index + 1})) / _monomial(shifted(summand, step)))
    return None if ratio.expression.has(index, _Cumulative) else ratio


def is_infinite(node: sympy.Expr) -> bool:
    return isinstance(node, sympy.Sum) and node.limits[-1][2] is sympy.oo


def summand_of(total: sympy.Sum) -> tuple[sympy.Expr, sympy.Symbol]:
    """Dated so that the index starts at zero, and without an `E[t]` that encloses all that is uncertain."""
    *inner, (index, first, _) = total.limits
    body = (sympy.Sum(total.function, *inner) if inner else total.function).xreplace({index: index + first})
    factors = sympy.Mul.make_args(body)
    hidden = [factor for factor in factors if isinstance(factor, Expectation) and factor.offset == 0]
    if len(hidden) == 1 and not any(map(is_uncertain, factors)):
        body = body.xreplace({hidden[0]: hidden[0].args[1]})
    return body, index


def _recursion(total: sympy.Sum, variable: Variable) -> tuple[sympy.Expr, Monomial] | None:
    """What stands outside the sum, and the right side of the recursion for the rest."""
    body, index = summand_of(total)
    whole = Monomial.of(body)
    inside = whole.part(lambda power: power.has(index) or is_uncertain(power))
    for step in (1, -1):
        if (ratio := discount(inside.expression, index, step)) is not None:
            first = _settled(_monomial(inside.expression.xreplace({index: 0})))
            rest = expected(ratio * Monomial.of(variable[t + step]))
            return expected(first).expression + rest.expression, whole / inside
    return None


def _series(total: sympy.Sum) -> sympy.Sum:
    """The sum without what stands outside its recursion."""
    body, index = summand_of(total)
    inside = Monomial.of(body).part(lambda power: power.has(index) or is_uncertain(power))
    return sympy.Sum(expected(inside).expression, (index, 0, sympy.oo))


def bellman(total: sympy.Sum, value: Variable) -> sympy.Expr | None:
    """The right side of the recursion for a variable that equals the sum, or None if there is none."""
    if (found := _recursion(total, value)) is None or found[1].powers:
        return None
    return found[1].coefficient * found[0].xreplace({value[t + 1]: value[t + 1] / found[1].coefficient})


def _parts(total: sympy.Sum) -> list[sympy.Sum]:
    """The sum itself if it has a recursion; otherwise one sum for each of its terms."""
    body, index = summand_of(total)
    if _recursion(total, Variable("probe")):
        return [total]
    found = terms(body, lambda node: isinstance(node, Expectation) or discount(node, index) is None)
    return [sympy.Sum(term.expression, (index, 0, sympy.oo)) for term in found]


def _summing(like: _Equation, name: str, variable: Variable, right: sympy.Expr) -> _Equation:
    """`variable = right`. The sum converges where the weight on the variable's other date is below one in size."""
    equation, later = type(like)(name, variable[t], right), sympy.Dummy()
    plain = right.replace(Expectation, lambda _, inside: inside)
    equation.discount = plain.xreplace({d: later for d in plain.atoms(Dated) if d.name == variable.name}).diff(later)
    return equation


def recursive(equation: _Equation, names: Iterable[tuple[str, Variable]]) -> list[_Equation]:
    """The equation with a variable for each infinite sum, then their recursions. The sum of most variables leads."""
    supply, recursions, stated = iter(names), [], equation

    def breadth(total: sympy.Sum) -> tuple[int, object]:
        return -len(total.atoms(Variable)), sympy.default_sort_key(total)

    while totals := [s for s in equation.atoms(sympy.Sum) if is_infinite(s)]:
        total, image = min(totals, key=breadth), sympy.S.Zero
        for part in _parts(total):
            name, variable = next(supply, ("", None))
            if variable is None:
                raise equation.error("it holds more infinite sums than there are names for")
            if (found := _recursion(part, variable)) is None or found[0].has(sympy.oo):
                raise equation.error(
                    f"found no recursion for {part}: each term must be the one before, discounted and redated"
                )
            with placed(equation.place):
                recursions.append(_summing(equation, name, variable, found[0]))
            recursions[-1].origin, recursions[-1].series = equation.origin, _series(part)
            image += found[1].expression * variable[t]
        equation = equation.mapped(lambda side, images={total: image}: side.xreplace(images))  # type: ignore[misc]
    if recursions:
        equation.summed = stated
    return [equation, *recursions]


def named_sums(equation: _Equation, names: Mapping[str, Variable]) -> list[_Equation]:
    found = recursive(equation, names.items())
    if len(found) <= len(names):
        raise DeriveError(f"{len(names)} names are given for {len(found) - 1} infinite sums", equation.place)
    return found


def without_infinite_sums(equations: tuple[_Equation, ...]) -> tuple[_Equation, ...]:
    """`v[t] = Sum(...)` becomes the recursion for v. Any other infinite sum gets a variable of its own."""
    taken = {symbol.name for equation in equations for symbol in equation.atoms(Declared)}
    spare = (name for n in count(1) if (name := f"sum_{n}") not in taken)
    found: list[_Equation] = []
    for equation in equations:
        left, right = equation.left, equation.right
        with placed(equation.place):
            if isinstance(left, Dated) and left.offset == 0 and is_infinite(right):
                own = _recursion(right, left.args[0])
                if own and own[1].expression == 1 and not own[0].has(sympy.oo):
                    found.append(_summing(equation, equation.name, left.args[0], own[0]))
                    found[-1].series = right
                    continue
            about = f"a sum in {equation.name}"
            names = (
                (f"recursion for {name}", Variable(name, deviation="level", tex=tex, meaning=about))
                for name in spare
                for tex in [rf"\mathcal{{S}}_{{{name.removeprefix('sum_')}}}"]
            )
            found += recursive(equation, names)
    return tuple(found)
