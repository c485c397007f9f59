"""A model: its equations, checked for what can be seen without solving them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, TypeVar

import sympy

from derive.algebra.matrices import blocks, matching
from derive.errors import DeriveError, Place, unknown
from derive.model.symbols import Dated, Declared, Expectation, Parameter, Shock, Steady, Variable, caller
from derive.numbers import Number, exact

_Kind = TypeVar("_Kind", bound=Declared)


def _expression(value: object, place: Place) -> sympy.Expr:
    if isinstance(value, int | float):
        return sympy.Rational(exact(value))
    if not isinstance(value, sympy.Expr):
        raise DeriveError(f"expected a formula or a number, not {value!r}", place)
    return value.xreplace({number: sympy.Rational(exact(float(number))) for number in value.atoms(sympy.Float)})


class Equation:
    """`left = right`, in expectation at date t. Derivation steps refer to it by its name."""

    def __init__(self, name: str, left: sympy.Expr | float, right: sympy.Expr | float) -> None:
        self.place = caller()
        if not isinstance(name, str):
            raise DeriveError('an equation starts with its name: Equation("name", left, right)', self.place)
        self.name, self.left, self.right = name, _expression(left, self.place), _expression(right, self.place)
        for side in (self.left, self.right):
            for problem in _problems(side, frozenset()):
                raise self.error(problem)

    def error(self, cause: str) -> DeriveError:
        return DeriveError(f"equation {self.name!r}: {cause}", self.place)

    def atoms(self, kind: type) -> set[Any]:
        return set(self.left.atoms(kind) | self.right.atoms(kind))

    def __repr__(self) -> str:
        return f"{self.name}: {self.left} = {self.right}"


def _problems(node: sympy.Basic, indices: frozenset[sympy.Basic]) -> Iterator[str]:
    if isinstance(node, Dated):
        yield from _problems(node.offset, indices)
    elif isinstance(node, Expectation):
        yield from _problems(node.args[1], indices)
    elif isinstance(node, sympy.Sum | sympy.Product):
        for index, *bounds in reversed(node.limits):
            for bound in bounds:
                if bound.is_infinite:
                    yield "an infinite sum must be written as a recursion"
                yield from _problems(bound, indices)
            indices |= {index}
        yield from _problems(node.function, indices)
    elif isinstance(node, Variable | Shock):
        yield f"{node.name} needs a date, as in {node.name}[t]"
    elif node.is_Symbol:
        if not isinstance(node, Parameter) and node not in indices:
            yield f"{node} is not declared: make it a Parameter, or the index of a Sum"
    elif node.is_Add or node.is_Mul or isinstance(node, sympy.Pow | sympy.exp | sympy.log):
        for argument in node.args:
            yield from _problems(argument, indices)
    elif not (node.is_Rational or node is sympy.E or isinstance(node, Steady)):
        yield f"cannot use {node}: equations are made of + - * / **, exp, log, Sum, Product and E[t]"


class Model:
    """Nonlinear equations, one for each variable.

    `steady_state` gives the values that the equations leave open, or any that you know; the rest are solved for.
    `trend` is the parameter for trend inflation, which stays at its calibrated value unless it is set.
    `dispersion` is the variable for price dispersion. `phillips` takes the linear model and returns a `Derivation`.
    `limits` names the limits that the model's document shows, such as `{"The patient limit": {beta: 1}}`.
    """

    def __init__(
        self,
        name: str,
        equations: Iterable[Equation],
        *,
        steady_state: Mapping[Variable, sympy.Expr | float] | None = None,
        trend: Parameter | None = None,
        dispersion: Variable | None = None,
        phillips: Callable[[Any], Any] | None = None,
        limits: Mapping[str, Mapping[Parameter, Number]] | None = None,
    ) -> None:
        self.place = caller()
        self.name, self.equations = str(name), tuple(equations)
        self.trend, self.dispersion, self.phillips = trend, dispersion, phillips
        if not self.equations or not all(isinstance(equation, Equation) for equation in self.equations):
            raise self.error('a model is a name and a list of Equation("name", left, right)')
        given = {variable: _expression(value, self.place) for variable, value in (steady_state or {}).items()}
        declared = set().union(
            *(e.atoms(Declared) for e in self.equations), *(v.atoms(Parameter) for v in given.values())
        )
        self._declared: list[Declared] = sorted(declared, key=lambda symbol: (symbol.place, symbol.name))
        self.parameters, self.variables, self.shocks = self._of(Parameter), self._of(Variable), self._of(Shock)
        self._check_names()
        self._check_roles(given)
        self._check_count()
        self.limits = {
            str(title): {self.parameter(str(p)).name: exact(value) for p, value in points.items()}
            for title, points in (limits or {}).items()
        }
        self.steady_state = {variable.name: value for variable, value in given.items()}

    def error(self, cause: str) -> DeriveError:
        return DeriveError(cause, self.place)

    def parameter(self, name: str) -> Parameter:
        if name not in self.parameters:
            raise unknown("parameter", name, self.parameters)
        return self.parameters[name]

    @property
    def declared(self) -> dict[str, Declared]:
        return {symbol.name: symbol for symbol in self._declared}

    @property
    def exogenous(self) -> dict[str, str]:
        """The shock processes, each with its equation: driven by innovations, by each other and by their own past."""
        found: dict[str, str] = {}
        rows = self._incidence()
        for block in blocks(rows):
            equations = [self.equations[row] for row in block.values()]
            used = {name for row in block.values() for name in rows[row]}
            driven = any(equation.atoms(Shock) for equation in equations) or used & found.keys()
            backward = all(d.offset.is_nonpositive for equation in equations for d in equation.atoms(Dated))
            if driven and backward and used <= block.keys() | found.keys():
                found |= {name: self.equations[row].name for name, row in block.items()}
        return found

    def __repr__(self) -> str:
        return "\n".join([self.name, *(f"  {equation}" for equation in self.equations)])

    def _of(self, kind: type[_Kind]) -> dict[str, _Kind]:
        return {symbol.name: symbol for symbol in self._declared if isinstance(symbol, kind)}

    def _incidence(self) -> list[list[str]]:
        return [sorted({d.name for d in e.atoms(Dated)} & self.variables.keys()) for e in self.equations]

    def _check_names(self) -> None:
        for items in (self._declared, self.equations):
            seen: dict[str, Place] = {}
            for item in items:
                if item.name in seen:
                    raise DeriveError(
                        f"the name {item.name!r} is already used on line {seen[item.name].line}", item.place
                    )
                seen[item.name] = item.place

    def _check_roles(self, given: Mapping[Variable, sympy.Expr]) -> None:
        for variable in (*given, *filter(None, [self.dispersion])):
            if variable not in self.variables.values():
                raise self.error(f"{variable} is not a variable of these equations")
        for variable, value in given.items():
            if value.atoms(Dated, Variable, Shock) or next(_problems(value, frozenset()), None):
                raise self.error(f"the steady state given for {variable} must be a formula in the parameters")
        if self.trend is not None and (self.trend not in self.parameters.values() or self.trend.value is None):
            raise self.error("trend must be a parameter of this model, with a calibrated value")

    def _check_count(self) -> None:
        paired = matching(self._incidence())
        idle = [repr(e.name) for n, e in enumerate(self.equations) if n not in paired.values()]
        free = [name for name in self.variables if name not in paired]
        if idle or free:
            count = f"{len(self.equations)} equations for {len(self.variables)} variables ({', '.join(self.variables)})"
            lacks = [f"no equation is left for {', '.join(free)}"] if free else []
            lacks += [f"no variable is left for {', '.join(idle)}"] if idle else []
            lead = "too few equations: " if len(self.equations) < len(self.variables) else ""
            raise self.error(f"{lead}{count}; {'; '.join(lacks)}")
