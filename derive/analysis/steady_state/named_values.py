"""Steady-state values and defined parameters kept as names, each with its definition.

Formulas in these names stay short where the same formulas in the free parameters would not. They are still
identities, but a cancellation that depends on a definition is not seen.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache

from derive.algebra import limits, powers
from derive.algebra.field import QUICK_WORK, Exact
from derive.algebra.matrices import is_safe
from derive.algebra.names import already_named, is_zero, plainest, trial, written_out
from derive.algebra.shorten import Shortener, leaves
from derive.algebra.substitution import substitute
from derive.analysis.ball_arithmetic import tidy
from derive.analysis.domain import domain_prover
from derive.analysis.expansion import Expansion
from derive.analysis.setting import Setting
from derive.analysis.steady_state.blockwise import BlockSolver, SolvedBlock, vanishing_part
from derive.analysis.steady_state.calibrated import CalibratedModel, Trending, at_sample
from derive.analysis.steady_state.identities import Identities
from derive.errors import DeriveError
from derive.model.model import Model

LONGEST_IN_PLACE = 6  # symbols and numbers in a steady-state value that is written out in place of its name
Pairs = tuple[tuple[str, Fraction], ...]


@dataclass(frozen=True)
class NamedValue:
    """`value`, or with `function` that function of `value`. A steady state found only numerically has neither."""

    name: str
    value: Exact | None
    steady_of: str | None = None
    function: str | None = None


class NamedSteadyState(Mapping[str, Exact]):
    """Each variable's steady state, as a name or as a short formula.

    `blocks` are those with no closed form. With `tearing`, each is left in the unknown that has the simplest equation.
    """

    def __init__(self, setting: Setting, tearing: bool = False) -> None:
        self.setting, self.model, self._tearing = setting, setting.model, tearing
        self.blocks: list[SolvedBlock] = []
        self.lags = setting.algebra()
        self.field = field = self.lags.field
        self.parameters = {name: field.number(value) for name, value in setting.early.items()}
        self.definitions: dict[str, NamedValue] = {}
        self.partial: dict[str, Exact] = {}  # levels in terms of others that have no closed form
        self.expansion = Expansion(self.lags, self.parameters, {}, linear=False, name=self.function)
        for name, parameter in setting.definitions.items():
            value = self.expansion.constant(parameter.formula, parameter)
            self.parameters[name] = self._define(NamedValue(name, value, parameter.steady_of))

    def __iter__(self) -> Iterator[str]:
        return iter(self.model.variables)

    def __len__(self) -> int:
        return len(self.model.variables)

    def __getitem__(self, name: str) -> Exact:
        return self._values[name]

    def _define(self, definition: NamedValue) -> Exact:
        """The name, or the value if that is as short. Values that are set go in now, as they cannot reach it later."""
        if definition.value is not None:
            value = limits.at(definition.value, self.setting.values)
            if definition.steady_of and (short := self._in_place(definition.steady_of, value)) is not None:
                return short
            if not definition.function and value.rational is not None:
                return value
            definition = NamedValue(definition.name, value, definition.steady_of, definition.function)
            self.field.vanishing += [definition.name] * (not definition.function and not is_safe(1 / value))
            self.field.definitions |= {} if definition.function else {definition.name: value}
        self.definitions[definition.name] = definition
        return self.field.symbol(definition.name)

    def _in_place(self, variable: str, value: Exact) -> Exact | None:
        """A steady-state value that needs no name of its own: it is short, or is one that has a name already."""
        if value.rational is not None:
            return value
        forms = [plainest(value)]
        with trial(self.field):
            forms.append(written_out(value))
        for form in forms:
            with trial(self.field):
                level = plainest(powers.exp(form)) if variable in self.model.logged and form.symbols else form
                if self._is_short(level):
                    return form
        return already_named(forms[0])

    def _is_short(self, level: Exact) -> bool:
        is_rational = all(self.field.generators[index].kind == "symbol" for index in level.generators)
        if not is_rational or any(d.steady_of for name, d in self.definitions.items() if name in level.symbols):
            return False
        return level.size <= 2 * LONGEST_IN_PLACE and leaves(Shortener(self.field)(level)) <= LONGEST_IN_PLACE

    def function(self, name: str, argument: Exact, sample: Fraction) -> Exact:
        """A name for the value of a function that the field does not have."""
        argument = limits.at(argument, self.setting.values)
        if name == "abs" and (sign := domain_prover(self.setting, self.field).sign(argument)[0] or not argument):
            return argument * sign
        for known in self.definitions.values():
            if known.function == name and known.value is not None and known.value.same(argument):
                return self.field.symbol(known.name)
        symbol = self._fresh(f"{name}_{sum(bool(d.function) for d in self.definitions.values()) + 1}", sample)
        return self._define(NamedValue(symbol, argument, function=name))

    def _fresh(self, name: str, sample: Fraction) -> str:
        while name in self.field.sample_point or name in self.model.declared:
            name += "_"
        self.field.sample_point[name] = sample
        return name

    @cached_property
    def _values(self) -> dict[str, Exact]:
        model = self.model
        given = {name: self.expansion.constant(formula, model) for name, formula in model.steady_state.items()}
        if not (unknowns := [name for name in model.variables if name not in given]):
            return given
        sample = sample_steady_state(self.setting)
        symbols = {name: self._fresh(f"{name}_ss", sample.get(name, Fraction(1))) for name in unknowns}
        variables, found = {symbol: name for name, symbol in symbols.items()}, dict[str, Exact]()
        assumed = self.field.assumed.copy()
        residuals = self._residuals(given | {name: self.field.symbol(symbol) for name, symbol in symbols.items()})
        assumed.signs |= {k: v for k, v in self.field.assumed.signs.items() if v.value.symbols.isdisjoint(variables)}
        solver = BlockSolver(self.field, {symbols[name]: sample[name] for name in unknowns if sample})
        for names, own in solver.blocks(residuals):
            with suppress(DeriveError, ZeroDivisionError), self.field.allowing(QUICK_WORK):
                self._take(solver.solved(names, [substitute(r, found) for r in own], self._tearing), variables, found)
        assumed.signs |= {k: v for k, v in self.field.assumed.signs.items() if v.value.symbols.isdisjoint(variables)}
        self.field.assumed = assumed
        for symbol in variables:
            if symbol not in found:
                found[symbol] = self._define(NamedValue(symbol, None, variables[symbol]))
        return given | {variables[symbol]: value for symbol, value in found.items()}

    def _residuals(self, values: Mapping[str, Exact]) -> list[Exact]:
        """Of the static equations that are within reach."""
        static, found = Expansion(self.lags, self.parameters, values, linear=False, name=self.function), []
        for equation in self.model.static:
            with suppress(DeriveError, ZeroDivisionError), self.field.allowing(QUICK_WORK):
                found.append(limits.at(static.at_rest(equation), self.setting.values))
        return found

    def _take(self, block: SolvedBlock, variables: Mapping[str, str], found: dict[str, Exact]) -> None:
        """Define the block's values that are in closed form, and keep the others as links."""
        hidden = {d.name for d in self.definitions.values() if d.function}
        for name, link in block.links.items():
            value, open_ = substitute(link, found), {*hidden, *variables.keys() - found.keys()}
            with trial(self.field):  # what has no closed form may cancel from it, as a scale does from a ratio
                ratio = value
                for other in reversed(self.partial):
                    ratio = substitute(ratio, {other: self.partial[other]})
                value = ratio if ratio.symbols.isdisjoint(open_) else value
            if value.symbols.isdisjoint(open_):
                found[name] = self._define(NamedValue(name, value, variables[name]))
            else:
                self.partial[name] = value
        if block.left:
            left = [vanishing_part(substitute(each, found)) for each in block.residuals]
            self.blocks.append(block._replace(residuals=left))

    @property
    def is_closed(self) -> bool:
        symbols = (symbol for value in self.values() for symbol in value.symbols)
        return all(definition.value is not None for definition in self.behind(list(symbols)))

    @property
    def unsolved(self) -> list[NamedValue]:
        """The values that have neither a closed form nor a link."""
        self._values  # noqa: B018 - defines them
        return [d for d in self.definitions.values() if d.value is None and d.name not in self.partial]

    @cached_property
    def is_proved(self) -> bool:
        """Whether the definitions make every static equation an identity."""
        residuals = self._residuals(dict(self)) if self.is_closed else []
        return len(residuals) == len(self.model.static) and all(map(is_zero, residuals))

    @cached_property
    def identities(self) -> Identities:
        """What the static equations and the definitions say of the steady-state values."""
        values, assumed = dict(self), self.field.assumed.copy()
        residuals = self._residuals(values)
        levels = {name for name, definition in self.definitions.items() if definition.steady_of}
        for name, definition in self.definitions.items():  # and what is worked out from them
            levels |= {name} if definition.value is not None and definition.value.symbols & levels else set()
        known = {
            n: d.value for n, d in self.definitions.items() if n in levels and d.value is not None and not d.function
        }
        with self.field.allowing(None):
            found = Identities(self.field, levels, residuals, known | self.partial)
        self.field.assumed = assumed
        return found

    def behind(self, symbols: Iterable[str]) -> list[NamedValue]:
        """The definitions that these symbols need, each after its parts."""
        needed = set(symbols)
        for definition in reversed(self.definitions.values()):
            if definition.name in needed and definition.value is not None:
                needed |= definition.value.symbols
        return [definition for definition in self.definitions.values() if definition.name in needed]


def sample_steady_state(setting: Setting) -> dict[str, Fraction]:
    """The steady state at the field's sample point, or else at the calibration; nothing if there is none."""
    parts = (tuple(each.items()) for each in (setting.values, setting.limits, setting.near))
    return dict(_sampled(setting.model, *parts, setting.constants))


@lru_cache(maxsize=8)  # one document asks again for each of its results, and a search that fails is slow
def _sampled(model: Model, values: Pairs, limits: Pairs, near: Pairs, constants: frozenset[str]) -> dict[str, Fraction]:
    setting = Setting(model, dict(values), dict(limits), constants, dict(near))
    with suppress(DeriveError):
        return _levels(at_sample(setting))
    try:
        return _levels(CalibratedModel(setting.numeric()))
    except DeriveError as error:
        if isinstance(error, Trending) and model.needs_steady_state:
            raise
    return {}


def _levels(point: CalibratedModel) -> dict[str, Fraction]:
    return {name: tidy(value) for name, value in point.steady.items()}
