"""The non-stochastic steady state: solved from the equations, and put back into them as a check."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cached_property
from math import factorial

from derive.algebra import limits, powers
from derive.algebra.field import Exact, Operand, precise
from derive.algebra.powers import reduce_radicals
from derive.algebra.substitution import substitute
from derive.analysis.domain import unproved
from derive.analysis.expansion import Expansion
from derive.analysis.setting import Setting
from derive.analysis.steady_state.elimination import Link, solve
from derive.analysis.steady_state.named_values import sample_steady_state
from derive.errors import DeriveError, Place, Unsolved

HIGHEST_ORDER = 12


class NoFormula(DeriveError):
    """The steady state has no closed form that can be found."""

    def __init__(self, reason: str, place: Place | None = None, remedy: str | None = None) -> None:
        super().__init__(reason if remedy is None else f"{reason}. {remedy}", place)
        self.reason = reason


class ClosedSteadyState(Mapping[str, Exact]):
    """Each variable's value in terms of the parameters. Only the setting's early values are put in."""

    def __init__(self, setting: Setting, work: int | None = None) -> None:
        self.setting, self.model = setting, setting.model
        self.lags = setting.algebra(work)
        self.field = field = self.lags.field
        self.parameters = {name: field.number(value) for name, value in setting.early.items()}
        self._constants = Expansion(self.lags, self.parameters, {}, linear=False)
        for name, parameter in setting.definitions.items():
            self.parameters[name] = self._constants.constant(parameter.formula, parameter)
        self._values: dict[str, Exact] = {}
        self.links = self._solve()
        self._links = {link.name: link for link in self.links}
        self.proved = self._check()

    def __iter__(self) -> Iterator[str]:
        return iter(self.model.variables)

    def __len__(self) -> int:
        return len(self.links)

    def __getitem__(self, name: str) -> Exact:
        if name not in self._values:
            link = self._links[name]
            earlier = {other: self[other] for other in self._links if other in link.base.symbols}
            try:
                self._values[name] = powers.power(substitute(link.base, earlier), link.exponent)
            except (powers.NotReal, ZeroDivisionError):
                raise self._absent(f"{name} would not be a real number") from None
        return self._values[name]

    def parameter(self, name: str) -> Exact:
        """A defined parameter, with the setting's values put in and its limits taken."""
        return limits.at(self.parameters[name], self.setting.points)

    @cached_property
    def valued(self) -> list[Link]:
        """The links with all the setting's values put in and its limits taken."""
        return self.at(self.setting.points)

    def at(self, points: Mapping[str, Operand]) -> list[Link]:
        """The links at some parameter values. A link that is a number or one symbol goes into the later ones."""
        field = self.field
        known: dict[str, Operand] = {}
        numbers: dict[str, Operand] = {}
        links = []
        for link in self.links:
            try:
                base = limits.at(substitute(link.base, known), points)
                link = Link(link.name, base, field.one if base.rational == 1 else limits.at(link.exponent, points))
                if link.exponent.integer is not None or (not base.symbols and link.value.rational is not None):
                    link = Link(link.name, reduce_radicals(link.value), field.one)
                if base.symbols <= numbers.keys() and not link.exponent.symbols:
                    numbers[link.name] = self._number(link, numbers)
            except (powers.NotReal, ZeroDivisionError):
                raise self._absent(f"{link.name} would not be a real number") from None
            except limits.NoLimit as error:
                raise self._absent(f"for {link.name}, {error.cause}") from None
            if link.exponent.rational == 1 and link.base.size <= 2:
                known[link.name] = link.base
            links.append(link)
        return links

    def singular_cases(self) -> list[tuple[str, Exact, list[Link]]]:
        """Where a link reads 0/0: a parameter, its value there, and the links that differ there."""
        field, cases = self.field, {}
        points = [(name, field.zero) for name in field.rates]
        for link in self.valued:
            for factor, _ in link.base.factors()[1]:
                for name in sorted(factor.symbols & self.model.parameters.keys() - field.rates - field.integers):
                    if factor.involving(name) == [field.index(name)] and set(terms := factor.powers_of(name)) == {0, 1}:
                        points.append((name, -terms[0] / terms[1]))
        for name, point in points:
            outside = point.rational is not None and not self.model.parameters[name].domain.holds(point.rational)
            if not outside and any(_undefined(link.base, name, point) for link in self.valued):
                with suppress(DeriveError):  # a true pole has no case
                    pairs = zip(self.at({**self.setting.points, name: point}), self.valued, strict=True)
                    cases[name, point.key] = name, point, [new for new, old in pairs if not new.base.same(old.base)]
        return list(cases.values())

    def _number(self, link: Link, numbers: Mapping[str, Operand]) -> Exact:
        value = powers.power(substitute(link.base, numbers), link.exponent)
        if self.model.variables[link.name].in_logs and (sample := self.field.sample(value)) <= 0:
            raise self._absent(
                f"{link.name} would be {precise.nstr(sample, 4)}, and a variable in logs must be positive"
            )
        return value

    def _absent(self, reason: str) -> DeriveError:
        return DeriveError(f"{self.model.name} has no steady state at these parameter values: {reason}")

    def _solve(self) -> list[Link]:
        """The given values, and a link for each other variable, by isolating one unknown at a time."""
        field, variables = self.field, self.model.variables
        early = self.setting.early
        constants = Expansion(self.lags, {n: v for n, v in self.parameters.items() if n not in early}, {}, linear=False)
        given = {
            name: limits.at(constants.constant(formula, self.model), early)
            for name, formula in self.model.steady_state.items()
        }
        sample = sample_steady_state(self.setting) if self.model.guess and len(given) < len(variables) else {}
        field.sample_point |= sample
        assumed = field.assumed.copy()  # the search may guess; `_check` meets again the signs that matter
        static = Expansion(
            self.lags, self.parameters, {n: given.get(n, field.symbol(n)) for n in variables}, linear=False
        )
        residuals = [static.at_rest(equation) for equation in self.model.static]
        positive = [name for name, variable in variables.items() if variable.in_logs or sample.get(name)]
        try:
            links, unsolved, _ = solve(residuals, [name for name in variables if name not in given], positive)
        except ZeroDivisionError:
            raise NoFormula("solving for the steady state divides by zero", self.model.place) from None
        if unsolved:
            raise NoFormula(
                f"found no closed form for the steady state of {', '.join(unsolved)}: the equations leave it open, "
                "or cannot be solved one unknown at a time",
                self.model.place,
                f"Give it as Model(..., steady_state={{{unsolved[0]}: ...}})",
            )
        self._sample, field.assumed = sample, assumed
        return [Link(name, value, field.one) for name, value in given.items()] + links

    def _check(self) -> bool:
        """Whether every residual is identically zero. One that is visibly not zero is an error."""
        static = Expansion(self.lags, self.parameters, self, linear=False)
        proved = True
        for name, number in self._sample.items():
            if abs(self.field.sample(limits.at(self[name], self.setting.values) - number)) > 1e-30:
                raise NoFormula("the closed form is not the steady state that the starting values lead to")
        for equation in self.model.static:
            if residual := limits.at(static.at_rest(equation), self.setting.points):
                if abs(gap := self.field.sample(residual)) > 1e-40:
                    if self.model.guess:
                        raise NoFormula("the steady state given does not solve the equations for all parameter values")
                    given = ", ".join(f"{name} = {value}" for name, value in self.model.steady_state.items())
                    cause = f"the steady state{f' with {given}' if given else ''} does not solve it"
                    cause += f": the sides differ by about {precise.nstr(gap, 3)} near the calibration"
                    raise Unsolved(equation.error(cause).cause, equation.place)
                proved = False
        for name, variable in self.model.variables.items():
            if variable.in_logs and not self[name]:
                cause = f'{name} is zero in the steady state, so it has no logarithm: declare it with deviation="level"'
                raise DeriveError(cause, variable.place)
        self.valued  # noqa: B018 - raises if these values have no steady state
        unproved(self.setting, self.field)  # and so does this
        return proved


def _undefined(value: Exact, name: str, point: Exact) -> bool:
    try:
        substitute(value, {name: point})
    except ZeroDivisionError:
        return True
    except DeriveError:
        pass
    return False


def dispersion_derivative(setting: Setting, order: int) -> Exact:
    """A derivative of steady-state dispersion with respect to trend inflation, where that is zero."""
    model = setting.model
    if model.dispersion is None or model.trend is None:
        raise model.error("the model does not name its price dispersion: give Model(..., dispersion=..., trend=...)")
    if not 0 <= order <= HIGHEST_ORDER:
        raise DeriveError(f"the order must be from 0 to {HIGHEST_ORDER}, not {order}")
    if setting.points.get(model.trend.name):
        raise DeriveError(
            f"this derivative is taken at {model.trend.name}=0; steady-state gives dispersion at other rates"
        )
    setting = setting.without(model.trend.name)
    level = ClosedSteadyState(setting.without(*setting.limits))[model.dispersion.name]
    return limits.at(limits.taylor(level, model.trend.name, 0, order)[order] * factorial(order), setting.points)
