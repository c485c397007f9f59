"""A statement in one view and one variation: equations in the atoms, compiled with their gradients."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
import symengine
from numpy.typing import NDArray

from derive.check.inference import problems
from derive.check.inference.approximation import Approximation
from derive.check.inference.statements import Statement
from derive.check.latex.chains import Chain
from derive.check.latex.syntax import Op, Undecided, contained
from derive.check.meaning.ranges import Ranges
from derive.check.meaning.roles import Definitions, Roles, is_variable
from derive.check.meaning.small_world import TODAY, Atom, Atoms, Expr, Variation, View
from derive.check.meaning.sums import NeedsHorizon
from derive.check.meaning.translation import Translator, is_matrix

ALGEBRA_FAILS = (
    RuntimeError,
    AttributeError,  # SymEngine's matrices and numbers have different methods
    TypeError,
    ValueError,
    ZeroDivisionError,
    OverflowError,
    RecursionError,
    symengine.SympifyError,
)
COPIES = (10, 20)  # shifts, at which the same equations hold for other values of the states


class Residual:
    """`left - right`, as a function of its atoms' values."""

    def __init__(self, left: Expr, right: Expr, atoms: Atoms, instance: Instance) -> None:
        self.left, self.right, self.value, self.instance = left, right, left - right, instance
        self.numbers = atoms.numbers(self.value)
        self._symbols = [atoms.symbols[n] for n in self.numbers]

    @cached_property
    def _compiled(self) -> tuple[Any, NDArray[np.float64]]:
        terms = self.value.args if self.value.is_Add else [self.value]
        outputs = [self.value, symengine.Add(*map(symengine.Abs, terms)), *map(self.value.diff, self._symbols)]
        try:
            function = symengine.Lambdify(
                self._symbols or [symengine.Symbol("none")], outputs, backend="lambda", cse=len(outputs) > 12
            )
        except ALGEBRA_FAILS:
            return (lambda _, out: out.fill(np.nan)), np.empty(len(outputs))
        return function.unsafe_real, np.empty(len(outputs))

    def __call__(self, values: NDArray[np.float64]) -> NDArray[np.float64]:
        """Its value, the sum of its terms' sizes, and its gradient; in an array that the next call reuses."""
        function, out = self._compiled
        function(values if self.numbers else np.zeros(1), out)
        return out


@dataclass(eq=False)
class Instance:
    statement: Statement
    variation: Variation
    residuals: list[Residual] = field(default_factory=list)
    varies: frozenset[str] = frozenset()
    features: frozenset[str] = frozenset()
    used: Sequence[Chain] = ()
    ratios: Sequence[Expr] = ()
    head: int | None = None  # the atom that stands alone on one side
    latest: int = 0
    moving: frozenset[int] | None = None  # kept by Instances.variables
    span: tuple[int, ...] | None = None  # and by Instances.dates

    @cached_property
    def numbers(self) -> frozenset[int]:
        return frozenset(n for residual in self.residuals for n in residual.numbers)


class Instances:
    """Made once each, for one paper."""

    def __init__(self, roles: Roles, definitions: Definitions, ranges: Ranges) -> None:
        self.atoms, self.roles, self.definitions, self.ranges = Atoms(), roles, definitions, ranges
        self._made: dict[tuple[Statement, View, Variation, bool], Instance | Undecided] = {}
        self._varied: dict[tuple[Statement, View], list[Instance]] = {}
        self._lagrangians: dict[object, Expr] = {}
        self._parameters: dict[int, bool] = {}

    def is_parameter(self, number: int) -> bool:
        if number not in self._parameters:
            atom = self.atoms.atoms[number]
            is_constant = atom.date is None and atom.kind == "level" and self.roles.is_parameter(atom.name)
            self._parameters[number] = is_constant or atom.kind == "time"
        return self._parameters[number]

    def variables(self, instance: Instance) -> frozenset[int]:
        """Its atoms that are neither parameters nor the weights of a function."""
        if instance.moving is None:
            own = (n for n in instance.numbers if self.atoms.atoms[n].kind != "shape")
            instance.moving = frozenset(n for n in own if not self.is_parameter(n))
        return instance.moving

    def dates(self, instance: Instance) -> tuple[int, ...]:
        """The first and the last, if it has any."""
        if instance.span is None:
            dates = [date for n in instance.numbers if (date := self.atoms.atoms[n].date) is not None]
            instance.span = (min(dates), max(dates)) if dates else ()
        return instance.span

    def translator(self, chain: Chain, view: View, variation: Variation) -> Translator:
        return Translator(self.atoms, self.roles, self.definitions, chain, view, variation)

    def _narrowed(self, statement: Statement, view: View) -> View:
        return (
            view._replace(functions=tuple(f for f in view.functions if f[0] in statement.stems))
            if view.functions
            else view
        )

    def of(self, statement: Statement, view: View, variation: Variation, claim: bool = False) -> Instance:
        """Raises Undecided if the small world cannot hold it."""
        key = statement, self._narrowed(statement, view), variation, claim and view.step == "log-linearisation"
        if key not in self._made:
            try:
                with contained():
                    self._made[key] = self._instance(*key)
            except Undecided as error:
                self._made[key] = error.with_traceback(None)
            except ALGEBRA_FAILS:
                self._made[key] = Undecided("it has no value, or its matrices do not fit together")
        if isinstance(found := self._made[key], Undecided):
            raise type(found)(*found.args)
        return found

    def _instance(self, statement: Statement, view: View, variation: Variation, claim: bool) -> Instance:
        plain = view._replace(step="algebra", accent="\\hat", logs=False, absolute="")
        if view == plain:
            return self._translated(statement, view, variation)
        base = self.of(statement, plain, variation)
        made = Instance(statement, variation, [], base.varies, base.features, base.used, (), base.head, base.latest)
        for residual in base.residuals:
            made.residuals += (
                Residual(*sides, self.atoms, made) for sides in self.viewed(residual.left, residual.right, view, claim)
            )
        made.residuals = [residual for residual in made.residuals if claim or residual.value != 0]
        if base.head is not None and view.step != "undetermined coefficients":
            head = Approximation(self.atoms, self.roles, view).steady(self.atoms.symbols[base.head])
            made.head = next(iter(self.atoms.numbers(head)), None)
        return made

    def viewed(self, left: Expr, right: Expr, view: View, claim: bool) -> list[tuple[Expr, Expr]]:
        """The equations that one becomes in a view. To first order they are its steady state and its linear terms."""
        approximation = Approximation(self.atoms, self.roles, view)
        if view.step == "steady state":
            return [(approximation.steady(left), approximation.steady(right))]
        if view.step != "log-linearisation":
            return [(left, right)]
        constant, linear = zip(approximation.first_order(left), approximation.first_order(right), strict=True)
        if linear[0] - linear[1] == 0:
            return [constant]
        return [linear] if approximation.in_deviations(left - right) else [constant, linear]

    def _translated(self, statement: Statement, view: View, variation: Variation) -> Instance:
        own = self.translator(statement.chain, view, variation)
        made = Instance(statement, variation)
        if statement.problem is not None:
            pairs = [(value, symengine.Integer(0)) for value in self._conditions(statement, own)]
        else:
            own.learn(statement.left, statement.right)
            sides = [own(statement.left), own(statement.right)]
            alone = (
                v
                for v, node in zip(sides, (statement.left, statement.right), strict=True)
                if is_variable(node, self.roles)
            )
            made.head = next(
                (self.atoms.numbers(v)[0] for v in alone if not is_matrix(v) and v.is_Symbol and self.atoms.numbers(v)),
                None,
            )
            pairs = entries(*sides)
        for _ in range(variation.order):
            pairs = [(own.in_time(left), own.in_time(right)) for left, right in pairs]
        made.residuals = [Residual(left, right, self.atoms, made) for left, right in pairs]
        made.varies, made.features, made.used, made.ratios = (
            frozenset(own.varies),
            frozenset(own.features),
            own.used,
            own.ratios,
        )
        made.latest = own.latest
        self._meet(made)
        return made

    def _meet(self, instance: Instance) -> None:
        atoms = [self.atoms.atoms[n] for n in instance.numbers]
        fresh = {atom.name for atom in atoms if atom.date is None and atom.kind == "level"} - self.roles.met
        self.roles.met |= fresh
        if any(atom.date is not None for atom in atoms) and instance.statement.problem is None:
            self.roles.constants |= {name for name in fresh if "(" not in name}

    def _conditions(self, statement: Statement, own: Translator) -> list[Expr]:
        problem, shift, made = statement.problem, own.variation.shift, list[Translator]()
        assert problem is not None

        def translate(shift: int) -> Translator:
            made.append(
                self.translator(statement.chain, own.view._replace(surprise=None), own.variation._replace(shift=shift))
            )
            return made[-1]

        own.features |= {"condition", "expectation"} if problem.objective.has(Op.EXPECTATION) else {"condition"}
        own.varies |= {"shift"} if self.roles.timed or self.roles.primed else set()
        own.varies |= {"order"} if problems.is_continuous(problem) else set()
        if statement.multiplier is not None:
            constraint, sign, discounted = statement.multiplier
            symbol = own(statement.left)
            ((_, atom),) = self.atoms.inside(symbol)
            hidden = self.atoms(problems.multiplier(problem, constraint, atom.date)._replace(outcome=atom.outcome))
            return [symbol - sign * hidden * (problems.weight(problem, own, atom.date) if discounted else 1)]
        found = problems.derivatives(statement, translate, shift, self._lagrangians)
        own.features |= {"function"} if any(a.kind == "shape" for _, a in self.atoms.inside(*found)) else set()
        own.features |= {"infinite"} if own.view.horizon is not None else set()
        return [problems.expected(own, value) for value in found if value != 0]

    def varied(self, statement: Statement, view: View) -> list[Instance]:
        """The cases of a premise that may bear on a claim about today and the first firm."""
        key = statement, self._narrowed(statement, view)
        if key not in self._varied:
            found = list(self._variations(statement, view))
            self._varied[key] = list({frozenset(r.value for r in i.residuals): i for i in reversed(found)}.values())[
                ::-1
            ]
        return self._varied[key]

    def _variations(self, statement: Statement, view: View) -> Iterator[Instance]:
        try:
            varies = self.of(statement, view, Variation()).varies
        except Undecided:
            return
        shifts = (0, 1, -1, 2, *[3] * (view.horizon is not None)) if view.step != "steady state" else (0,)
        options = {
            "shift": (0, 1, -1, *COPIES, *(c + 1 for c in COPIES))
            if view.step == "undetermined coefficients"
            else shifts,
            "firm": (1, 2),
            "offset": (2, 0, 1, *[3] * (view.horizon is not None)),
            "order": (0, 1) if view.step != "steady state" else (0,),
            "sign": (1, -1),
        }
        if "order" in varies and view.horizon is None:  # in continuous time there is one date
            options["shift"] = (0,)
        if {"shift", "offset"} <= varies:
            options["shift"] = options["shift"][:2]
        chosen = {name: values for name, values in options.items() if name in varies}
        for values in product(*chosen.values()):
            try:
                instance = self.of(statement, view, Variation(**dict(zip(chosen, values, strict=True))))
            except Undecided:
                continue
            if any(residual.value != 0 for residual in instance.residuals):
                yield instance

    def vanishes_at_one(self, residual: Residual, number: int) -> bool:
        return bool(symengine.expand(residual.value.subs({self.atoms.symbols[number]: 1})) == 0)

    def needs_horizon(self, statement: Statement, view: View) -> bool:
        try:
            self.of(statement, view._replace(horizon=None), Variation())
        except Undecided as error:
            return isinstance(error, NeedsHorizon)
        return False

    def describe(self, number: int) -> str:
        """An atom as a reader would write it."""
        atom: Atom = self.atoms.atoms[number]
        stem, *labels = atom.name.split("|")
        date = (
            []
            if atom.date is None or (stem in self.roles.flows and atom.date == TODAY)
            else [f"t{atom.date - TODAY:+}".removesuffix("+0")]
        )
        below = ",".join([label.lstrip("#") for label in labels if label != "step"] + date)
        stem = f"\\hat{{{stem}}}" if atom.kind == "deviation" else f"\\dot{{{stem}}}" if atom.order else stem
        return f"{stem}_{{{below}}}" if below else stem


def entries(left: Expr, right: Expr) -> list[tuple[Expr, Expr]]:
    """The equations in one between numbers or between matrices."""
    if is_matrix(left) and is_matrix(right) and left.shape == right.shape:
        return list(zip(left, right, strict=True))
    if is_matrix(left) != is_matrix(right) and 0 in (side for side in (left, right) if not is_matrix(side)):
        return [(entry, symengine.Integer(0)) for entry in (left if is_matrix(left) else right)]
    if is_matrix(left) or is_matrix(right):
        raise Undecided("it has vectors or matrices that are not written out")
    return [(left, right)]
