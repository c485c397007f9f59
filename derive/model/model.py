"""A model: its equations, checked for what can be seen without solving them."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeVar

import sympy

from derive.algebra.matrices import blocks, matching
from derive.errors import DeriveError, Place, Unsolved, unknown
from derive.model.equation import Equation, as_typed, faults, formula_of
from derive.model.equilibrium import REDATED, earlier, in_equilibrium
from derive.model.estimation import Estimation
from derive.model.planner import Objective, of_households
from derive.model.recursion import without_infinite_sums
from derive.model.symbols import (
    Dated,
    Declared,
    Expectation,
    Parameter,
    Shock,
    Steady,
    Variable,
    caller,
    placed,
)
from derive.model.trends import BalancedGrowth, Trends
from derive.numbers import Number, exact

_Kind = TypeVar("_Kind", bound=Declared)


@dataclass(frozen=True)
class FileExtras:
    """What a file's reader adds: the order of declaration, the equations for the steady state, and remarks."""

    order: Sequence[Declared]
    static: Sequence[Equation]
    notes: Sequence[str]
    radius: float | None = None  # below which responses count a root as stable
    measurement: Mapping[str, sympy.Expr] = field(default_factory=dict)  # variances of errors in observed variables
    objective: Objective | None = None
    idle: Sequence[str] = ()  # the parameters that nothing reads
    trends: Trends | None = None  # those that the file declares
    estimation: Estimation = field(default_factory=Estimation)


class Miscounted(Unsolved):
    """The equations of this `model` cannot be paired off with its variables."""

    def __init__(self, cause: str, model: Model) -> None:
        super().__init__(cause, model.place)
        self.model = model


class NotLinear(DeriveError):
    """Some equations of a model that is declared linear are not. `terms` has each with a term, by its position."""

    def __init__(self, terms: Mapping[int, tuple[Equation, sympy.Expr]]) -> None:
        n, (equation, term) = next(iter(terms.items()))
        cause = f"equation {n + 1} of a model(linear) is not linear: it has the term {as_typed(term)}"
        super().__init__(cause, equation.place)
        self.terms = terms


class Model:
    """Nonlinear equations, one for each variable.

    `steady_state` gives the values that the equations leave open, or any that you know; the rest are solved for.
    `guess` gives starting values, for a steady state that must be found numerically.
    `covariance` maps a shock to its variance, which is otherwise one, or a pair of shocks to their covariance.
    `trend` is the parameter for trend inflation, which stays at its calibrated value unless it is set.
    `dispersion` is the variable for price dispersion. `phillips` takes the linear model and returns a `Derivation`.
    `limits` names the limits that the model's document shows, such as `{"The patient limit": {beta: 1}}`.
    `choice` is a parameter that agents choose in the long run, with the named values whose sum they maximise.
    `region` gives the ranges of parameters over which to look for late peaks, and `peak_bound` a claimed latest one.
    `objective` is welfare, as an infinite discounted sum. By default it is that of the first problem with constraints.
    `targets` maps a parameter to the `Equation` on the steady state that it is chosen to meet.
    """

    def __init__(
        self,
        name: str,
        equations: Iterable[Equation],
        *,
        steady_state: Mapping[Variable, sympy.Expr | float] | None = None,
        guess: Mapping[Variable, sympy.Expr | float] | None = None,
        covariance: Mapping[Shock | tuple[Shock, Shock], sympy.Expr | float] | None = None,
        trend: Parameter | None = None,
        dispersion: Variable | None = None,
        phillips: Callable[[Any], Any] | None = None,
        limits: Mapping[str, Mapping[Parameter, Number]] | None = None,
        choice: tuple[Parameter, Mapping[str, sympy.Expr]] | None = None,
        region: Mapping[Parameter, tuple[Number, Number]] | None = None,
        peak_bound: sympy.Expr | int | None = None,
        objective: sympy.Expr | None = None,
        targets: Mapping[Parameter, Equation] | None = None,
        _reading: FileExtras | None = None,
    ) -> None:
        self.place = caller()
        self.name, self.equations = str(name), tuple(equations)
        self.trend, self.dispersion, self.phillips = trend, dispersion, phillips
        if not self.equations or not all(isinstance(equation, Equation) for equation in self.equations):
            raise self.error('a model is a name and a list of Equation("name", left, right)')
        self.objective = _reading.objective if _reading else of_households(self.equations, objective)
        if objective is not None and self.objective is None:
            raise self.error("objective must be an infinite sum with a constant discount factor")
        self.equations, stocks = (self.equations, []) if _reading else in_equilibrium(self.equations)
        if self.objective and self.objective.value is not None:
            self.objective = replace(self.objective, value=earlier(self.objective.value, stocks))
        self.equations = _finite(self.equations)
        self.static = tuple(_reading.static) if _reading else self.equations
        self.notes = tuple(_reading.notes if _reading else (REDATED.format(stock.name) for stock in stocks))
        self.trends = _reading.trends if _reading else None
        self.growth: BalancedGrowth | None = None  # if this is the stationary form of a model in levels
        self.targets = self._targets(targets or {})
        self.fitted: dict[str, Equation] = {}  # the targets that its parameters have been made to meet
        self.idle = tuple(_reading.idle) if _reading else ()
        self.radius = _reading.radius if _reading else None
        self.measurement = dict(_reading.measurement) if _reading else {}
        self.estimation = _reading.estimation if _reading else Estimation()
        given, starts, sizes = self._formulas(steady_state), self._formulas(guess), self._formulas(covariance)
        self.choice = None if choice is None else (choice[0], self._formulas(choice[1]))
        worth = self.choice[1] if self.choice else {}
        used = set().union(*(e.atoms(Declared) for e in {*self.equations, *self.static}))
        parts = given, starts, sizes, worth, self.measurement, self.estimation.trends
        used |= set().union(*(f.atoms(Parameter) for part in parts for f in part.values()))
        aims = [self.objective.value, self.objective.discount] if self.objective else []
        used |= set().union(*(aim.atoms(Parameter) for aim in (*aims, *self.targets.values()) if aim is not None))
        order = {symbol: n for n, symbol in enumerate(_reading.order if _reading else ())}
        used |= {s for s in order if not isinstance(s, Parameter) or s.value is not None or s.formula is not None}
        closed = _with_definitions(used)
        self._declared = sorted(closed, key=lambda symbol: (order.get(symbol, len(order)), symbol.place, symbol.name))
        self.variables, self.shocks = self._of(Variable), self._of(Shock)
        self.parameters = {name: parameter for name, parameter in self._of(Parameter).items() if not parameter.defined}
        self.derived = {p.name: p for p in closed if isinstance(p, Parameter) and p.defined}  # each after its parts
        self._check_names()
        self._check_roles(given)
        self._check_roles(starts)
        self.guess = {variable.name: value for variable, value in starts.items()}
        self.covariance = {(name, name): sympy.S.One for name in self.shocks} | dict(map(self._size, sizes.items()))
        self.steady_state = {variable.name: value for variable, value in given.items()}
        self._check_count()
        self.limits = {
            str(title): {self.parameter(str(p)).name: exact(value) for p, value in points.items()}
            for title, points in (limits or {}).items()
        }
        self.region = {self.parameter(str(p)).name: tuple(map(exact, span)) for p, span in (region or {}).items()}
        self.peak_bound = None if peak_bound is None else formula_of(peak_bound, self.place)
        self._check_choice()
        for name, target in self.targets.items():
            self.check_target(name, target)

    def error(self, cause: str) -> DeriveError:
        return DeriveError(cause, self.place)

    def parameter(self, name: str) -> Parameter:
        """A parameter that can be set. A steady-state value cannot: it would no longer be one."""
        settable = self.parameters | {n: p for n, p in self.derived.items() if p.steady_of is None}
        if name not in settable:
            raise unknown("parameter", name, settable)
        return settable[name]

    def check_target(self, name: str, target: Equation) -> None:
        if name not in self.parameters | self.derived or self.parameter(name).domain.integer:
            raise target.error(f"{name} is no parameter of the equations, or is a length, so it cannot meet a target")
        for stranger in sorted(target.atoms(Variable) - set(self.variables.values()), key=str):
            raise target.error(f"{stranger} is in no equation")

    def with_logs(self, names: Collection[str]) -> Model:
        """The same model with these variables linearised in logs, and the others in levels."""
        images = {}
        for name, old in self.variables.items():
            with placed(old.place):
                images[old] = Variable(
                    name, deviation="log" if name in names else "level", tex=old.tex, meaning=old.meaning
                )
        model = copy(self)
        model.equations, model.static = (
            tuple(e.mapped(lambda side: side.xreplace(images)) for e in some) for some in (self.equations, self.static)
        )
        model.choice = self.choice and (self.choice[0], {n: f.xreplace(images) for n, f in self.choice[1].items()})
        if self.objective and self.objective.value is not None:
            model.objective = replace(self.objective, value=self.objective.value.xreplace(images))
        model.fitted = {n: e.mapped(lambda side: side.xreplace(images)) for n, e in self.fitted.items()}
        model._declared = [images.get(symbol, symbol) for symbol in self._declared]
        model.variables, model.dispersion = (
            model._of(Variable),
            None if self.dispersion is None else images[self.dispersion],
        )
        return model

    @cached_property
    def is_linear(self) -> bool:
        """Whether its coefficients in levels are free of the steady state, by the form of the equations."""
        return all(map(is_linear, self.equations))

    @cached_property
    def logged(self) -> frozenset[str]:
        """The variables that stand for logarithms, as c does in a file that writes exp(c), or c = log(C)."""
        inside = (
            power.args[0].as_independent(Dated, as_Add=False)[1] for e in self.equations for power in e.atoms(sympy.exp)
        )
        defined = (e.left for e in self.equations if isinstance(e.right, sympy.log))
        return frozenset(d.name for d in (*inside, *defined) if isinstance(d, Dated) and d.name in self.variables)

    def called(self, names: str, meaning: str) -> str | None:
        """The variable that has the first of some usual `names`, or else the one whose `meaning` matches."""
        plain = {re.sub(r"_?(hat|tilde)$|^(hat|log)_?", "", name).lower(): name for name in reversed(self.variables)}
        described = [name for name, variable in self.variables.items() if re.search(meaning, variable.meaning.lower())]
        return next(
            (plain[name] for name in names.split() if name in plain), described[0] if len(described) == 1 else None
        )

    @property
    def inflation(self) -> str | None:
        return self.called(
            "pi pie pii ppi pinf infl inflation inf pi_p pi_h pih dp", r"^(?!.*(wage|annual|target)).*inflation"
        )

    @property
    def needs_steady_state(self) -> bool:
        """Whether its coefficients on the deviations may depend on the steady state."""
        return not self.is_linear or any(variable.in_logs for variable in self.variables.values())

    @property
    def unsolved(self) -> list[str]:
        """The parameters whose targets have no closed form. Each is a variable whose one equation holds it still."""
        return [name for name in self.fitted if name in self.variables]

    @property
    def declared(self) -> dict[str, Declared]:
        return {symbol.name: symbol for symbol in self._declared}

    @cached_property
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

    @cached_property
    def processes(self) -> list[str]:
        """The exogenous variables that innovations drive directly, and that the others are functions of."""
        found: list[str] = []
        rows = self._incidence()
        for block in blocks(rows):
            used = {name for row in block.values() for name in rows[row]}
            driven = any(self.equations[row].atoms(Shock) for row in block.values())
            if driven and block.keys() <= self.exogenous.keys() and used <= {*block, *found}:
                found += block
        return [name for name in self.variables if name in found]

    def __repr__(self) -> str:
        return "\n".join([self.name, *(f"  {equation}" for equation in self.equations)])

    def _formulas(self, mapping: Mapping[Any, sympy.Expr | float] | None) -> dict[Any, sympy.Expr]:
        return {key: formula_of(value, self.place) for key, value in (mapping or {}).items()}

    def _targets(self, targets: Mapping[Parameter, Equation]) -> dict[str, Equation]:
        if not all(isinstance(p, Parameter) and type(e) is Equation for p, e in targets.items()):
            raise self.error('targets must map a parameter to a condition, as in {chi: Equation("hours", n[t], 1/3)}')
        return {parameter.name: target for parameter, target in targets.items()}

    def _of(self, kind: type[_Kind]) -> dict[str, _Kind]:
        return {symbol.name: symbol for symbol in self._declared if isinstance(symbol, kind)}

    def _incidence(self) -> list[list[str]]:
        return [sorted({d.name for d in e.atoms(Dated)} & self.variables.keys()) for e in self.equations]

    def _size(self, item: tuple[Any, sympy.Expr]) -> tuple[tuple[str, str], sympy.Expr]:
        pair = item[0] if isinstance(item[0], tuple) else (item[0], item[0])
        if len(pair) != 2 or any(shock not in self.shocks.values() for shock in pair) or item[1].has(Dated):
            raise self.error("covariance must map a shock, or a pair of shocks, to a formula in the parameters")
        first, second = sorted((shock.name for shock in pair), key=list(self.shocks).index)
        return (first, second), item[1]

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
            if value.atoms(Dated, Variable, Shock) or next(faults(value, frozenset()), None):
                raise self.error(f"the steady state given for {variable} must be a formula in the parameters")
        if self.trend is not None and (self.trend not in self.parameters.values() or self.trend.value is None):
            raise self.error("trend must be a parameter of this model, with a calibrated value")

    def _check_choice(self) -> None:
        if self.choice is None:
            return
        parameter, values = self.choice
        if parameter not in self.parameters.values():
            raise self.error('choice must be a parameter of this model and its values: (alpha, {"name": formula})')
        for name, value in values.items():
            strangers = sorted(map(str, value.atoms(Variable, Shock) - set(self._declared)))
            for problem in (*faults(value, frozenset()), *(f"{s} is in no equation" for s in strangers)):
                raise self.error(f"the value {name!r}: {problem}")

    def _check_count(self) -> None:
        paired = matching(self._incidence())
        idle = [repr(e.name) for n, e in enumerate(self.equations) if n not in paired.values()]
        free = [name for name in self.variables if name not in paired]
        if idle or free:
            count = f"{len(self.equations)} equations for {len(self.variables)} variables ({', '.join(self.variables)})"
            lacks = [f"no equation is left for {', '.join(free)}"] if free else []
            lacks += [f"no variable is left for {', '.join(idle)}"] if idle else []
            lead = "too few equations: " if len(self.equations) < len(self.variables) else ""
            raise Miscounted(f"{lead}{count}; {'; '.join(lacks)}", self)


def _finite(equations: tuple[Equation, ...]) -> tuple[Equation, ...]:
    if not any(side.has(sympy.oo) for equation in equations for side in (equation.left, equation.right)):
        return equations
    return without_infinite_sums(equations)


def _with_definitions(symbols: Iterable[Declared]) -> list[Declared]:
    """The symbols and the parameters in their formulas, each after those that it is defined from."""

    def ordered(some: Iterable[Declared]) -> list[Declared]:
        return sorted(some, key=lambda symbol: (symbol.place, symbol.name), reverse=True)

    done: dict[Declared, None] = {}
    stack = ordered(symbols)
    while stack:
        formula = getattr(stack[-1], "formula", None)
        waiting = [] if formula is None or stack[-1] in done else [p for p in formula.free_symbols if p not in done]
        if waiting:
            stack += ordered(waiting)
        else:
            done[stack.pop()] = None
    return list(done)


def is_linear(equation: Equation) -> bool:
    return max(_degree(equation.left), _degree(equation.right)) <= 1


def nonlinear_term(equation: Equation) -> sympy.Expr | None:
    """The smallest part that is not linear in the dated variables and shocks. A steady-state value is a constant."""
    constants = {each: sympy.Dummy() for each in equation.atoms(Steady)}
    parts = (part for side in (equation.left, equation.right) for part in sympy.postorder_traversal(side))
    if is_linear(equation.mapped(lambda side: side.xreplace(constants))):
        return None
    gap = equation.left - equation.right
    if not any(gap.diff(each).has(Dated) for each in gap.atoms(Dated)):
        return None  # as log(exp(x)) is
    return next(part for part in parts if _degree(part.xreplace(constants)) > 1)


def _degree(node: sympy.Expr) -> int:
    """In the variables, shocks and steady-state values; 2 stands for anything that is not linear."""
    if isinstance(node, Dated | Steady):
        return 1
    parts = [_degree(argument) for argument in node.args]
    if node.is_Add or isinstance(node, Expectation | sympy.Sum):
        return max(parts)
    return sum(parts) if node.is_Mul else 2 * any(parts)
