"""A .gcn file as a Model: each block's problem gives its first-order conditions. docs/gecon.md says what is read."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import sympy

from derive.errors import DeriveError, Place
from derive.model.dynare.macro import blaming
from derive.model.equation import Equation
from derive.model.functions import approximately, rebuilt
from derive.model.gecon.calibration import NOT_ABOVE_ZERO, GcnCalibration, fitted_by, is_steady_state, sides
from derive.model.gecon.formulas import STEADY, Date, formula, named, names_in
from derive.model.gecon.syntax import GcnBlock, GcnFile, GcnStatement, parsed
from derive.model.model import FileExtras, Model, NotLinear, nonlinear_term
from derive.model.planner import of_households
from derive.model.problem import Problem
from derive.model.symbols import Dated, Declared, Expectation, Parameter, Shock, Steady, Variable, placed, shifted, t

STARTS = (0.8, 0.3, 0.1)  # for the steady state; a smaller one is needed where several shares must sum to below one
EQUATIONS = ("objective", "constraints", "identities")
TAGS = {"objective": {"minimize", "maximize"}, "constraints": {"exclude"}}
SILENT = ("output", "verbose", "backwardcomp")  # how the options start that do not change the model


def read_gcn(path: Path) -> Model:
    with blaming(Place(str(path))):
        return _GcnReader(path, parsed(path)).model()


def _have_values(equations: Sequence[Equation], signs: Mapping[Variable, int], size: float) -> bool:
    """Whether every equation has a value where all variables have one size."""

    def value(leaf: sympy.Expr) -> float:
        if isinstance(leaf, Parameter):
            return approximately(leaf.formula, value) if leaf.formula is not None else float(leaf.value or size)
        return size * signs.get(leaf.args[0], 0)

    gaps = ((e.left - e.right).replace(Expectation, lambda _, inside: inside) for e in equations)
    return not any(math.isnan(approximately(gap, value)) for gap in gaps)


class _GcnReader:
    def __init__(self, path: Path, file: GcnFile) -> None:
        self.path, self.file = path, file
        self.blocks = [block for block in file.blocks if not is_steady_state(block)]
        self.is_linear = file.options.get("linear", ("false",))[0] == "true"
        self.series: dict[str, Variable | Shock] = {}
        self._declare()
        self.calibration = GcnCalibration(file, self.series, self.is_linear)
        self.notes = [
            f"{place}: the option {name} is not followed"
            for name, (_, place) in file.options.items()
            if name != "linear" and not name.startswith(SILENT)
        ]
        self._weights: dict[Variable, sympy.Expr] = {}  # the multiplier on each objective, at t + 1

    def _declare(self) -> None:
        for statement in (line for block in self.blocks for line in block["shocks"]):
            with blaming(statement.place), placed(statement.place):
                for tree in statement.parts[:1] if statement.kind == "prior" else statement.parts:
                    name, date = named(tree)
                    if date != 0 or statement.kind == "equation":
                        raise DeriveError(f"a shock is declared as {name}[]")
                    self.series[name] = Shock(name)
        for block in self.blocks:
            local = set(self._definitions(block))
            for part, statement in ((p, line) for p in ("definitions", *EQUATIONS) for line in block[p]):
                with blaming(statement.place), placed(statement.place):
                    for tag in statement.tags - TAGS.get(part, set()):
                        raise DeriveError(f"the tag @{tag} has no meaning in {part}")
                    if fitted_by(statement):
                        raise DeriveError("an arrow to a parameter belongs in a calibration")
                    for name, date in names_in([*sides(statement), *statement.parts[2:]]):
                        if isinstance(date, int) and (name, False) not in local and name not in self.series:
                            self.series[name] = Variable(name, deviation="level")

    def _definitions(self, block: GcnBlock) -> dict[tuple[str, bool], tuple[int, GcnStatement]]:
        """By name and by whether it is a parameter: its date, and its statement."""
        found = {}
        for statement in block["definitions"]:
            with blaming(statement.place):
                name, date = named(sides(statement)[0])
                if date == STEADY or (name, date is None) in found:
                    raise DeriveError(f"{name} is defined twice, or in the steady state alone")
                found[name, date is None] = int(date or 0), statement
        return found

    def _read(self, tree: Any, block: GcnBlock | None, place: Place, within: tuple[str, ...] = ()) -> sympy.Expr:
        """A formula, with the definitions of its block written out at every date."""
        definitions = self._definitions(block) if block else {}

        def meaning(name: str, date: Date) -> sympy.Expr:
            if (name, date is None) not in definitions:
                return self._meaning(name, date)
            if name in within:
                raise DeriveError(f"{name} is defined in terms of itself")
            own, line = definitions[name, date is None]
            value = self._read(line.parts[1], block, line.place, (*within, name))
            return self._at_rest(value) if date == STEADY else shifted(value, int(date or 0) - own)

        return formula(tree, meaning, place)

    def _meaning(self, name: str, date: Date) -> sympy.Expr:
        if date is None:
            return self.calibration.parameter(name)
        if date != STEADY:
            return self.series[name][t + date]
        if isinstance(self.series.get(name), Shock):
            return sympy.S.Zero
        if (self.is_linear or name not in self.series) and (value := self.calibration.level(name)) is not None:
            return value
        if self.is_linear or name not in self.series:
            raise DeriveError(f"this needs {name}[ss], which the file does not give")
        return Steady(self.series[name])

    def _at_rest(self, node: sympy.Expr) -> sympy.Expr:
        plain = node.replace(Expectation, lambda _, inside: inside)
        return rebuilt(plain, {dated: self._meaning(dated.name, STEADY) for dated in plain.atoms(Dated)})

    def _equation(self, name: str, statement: GcnStatement, block: GcnBlock | None) -> Equation:
        with placed(statement.place):
            return Equation(name, *(self._read(tree, block, statement.place) for tree in statement.parts[:2]))

    def _equations(self, block: GcnBlock) -> Iterator[Equation]:
        title = block.name.lower().replace("_", " ")

        def numbered(part: str, word: str) -> list[Equation]:
            counts = [f" {n}" * (len(block[part]) > 1) for n in range(1, len(block[part]) + 1)]
            return [
                self._equation(f"{title} {word}{n}", line, block) for n, line in zip(counts, block[part], strict=True)
            ]

        constraints = numbered("constraints", "constraint")
        if block["objective"] or block["controls"]:
            if len(block["objective"]) != 1 or not block["controls"]:
                raise DeriveError("a problem needs controls, and exactly one objective", block.place)
            (objective,) = numbered("objective", "objective")
            yield objective
            yield from self._conditions(title, block, objective, constraints)
        elif any(len(line.parts) > 2 for line in block["constraints"]):
            raise DeriveError("a multiplier needs an objective in its block", block.place)
        yield from (c for c, line in zip(constraints, block["constraints"], strict=True) if "exclude" not in line.tags)
        for line in (line for line in block["identities"] if len(line.parts) > 2):
            raise DeriveError("an identity has no multiplier", line.place)
        yield from numbered("identities", "identity")

    def _conditions(
        self, title: str, block: GcnBlock, objective: Equation, stated: Sequence[Equation]
    ) -> list[Equation]:
        (line,), lines = block["objective"], block["constraints"]
        if len(line.tags) > 1:
            raise DeriveError("an objective is either maximised or minimised", line.place)
        controls = self._controls(block, [objective, *stated])
        multipliers = {c.name: self._multiplier(s) for c, s in zip(stated, lines, strict=True) if len(s.parts) > 2}
        with placed(line.place):
            problem = Problem(
                title,
                objective,
                controls=controls,
                constraints=stated,
                multipliers=multipliers,
                _minimises="minimize" in line.tags,
            )
            if weight := self._multiplier(line) if len(line.parts) > 2 else self._implied_weight(objective.left.name):
                with blaming(line.place):
                    self._weights[weight] = problem.lagrangian.discount(1).expression
            return problem.conditions()

    def _implied_weight(self, value: str) -> Variable | None:
        """gEcon calls the multiplier on an objective U lambda_U. A variable of the file's own would stand at date t."""
        lines = (line for block in self.blocks for part in ("definitions", *EQUATIONS) for line in block[part])
        dates = {date for line in lines for name, date in names_in(line.parts) if name == f"lambda_{value}"}
        return self.series[f"lambda_{value}"] if dates == {1} else None

    def _multiplier(self, statement: GcnStatement) -> Variable:
        name, date = named(statement.parts[2])
        if date != 0 or not isinstance(variable := self.series.get(name), Variable):
            raise DeriveError(f"a multiplier is a variable of its own, written {name}[]", statement.place)
        return variable

    def _controls(self, block: GcnBlock, equations: Sequence[Equation]) -> list[Variable | Dated]:
        found: list[Variable | Dated] = []
        held, value = {dated for equation in equations for dated in equation.atoms(Dated)}, equations[0].left
        for line in block["controls"]:
            with blaming(line.place):
                for name, date in map(named, line.parts):
                    dates = [dated.offset for dated in held if dated.name == name and dated.args[0] != value.args[0]]
                    if line.kind != "listing" or not isinstance(date, int) or date > 0:
                        raise DeriveError(f"a control is written {name}[], or {name}[-1] for a stock that is rented")
                    if not isinstance(variable := self.series.get(name), Variable) or variable[t + date] not in held:
                        raise DeriveError(f"the control {name} is in neither the objective nor the constraints")
                    if max(dates, default=0) > 0:
                        raise DeriveError(f"the control {name} is dated ahead in its own problem")
                    found.append(variable[t + date] if date else variable)
        return found

    def _with_weights(self, equation: Equation) -> Equation:
        """The multiplier on an objective is the weight of tomorrow's value in today's."""
        dated = [each for each in equation.atoms(Dated) if each.args[0] in self._weights]
        images = {each: shifted(self._weights[each.args[0]], each.offset - 1) for each in dated}
        if any(part.offset < 0 for image in images.values() for part in image.atoms(Expectation)):
            raise equation.error("the multiplier on a recursive objective is supported only a period ahead")
        return equation.mapped(lambda side: rebuilt(side, images)) if images else equation

    def _reduced(self, equations: list[Equation], kept: Sequence[Equation]) -> list[Equation]:
        """Without each variable in tryreduce that stands in one equation alone, and without that equation."""
        names = {name for line in self.file.reducible for name, _ in names_in(line.parts)}
        while True:
            holding = {n: [e for e in (*equations, *kept) if self.series.get(n) in e.atoms(Variable)] for n in names}
            idle = [rows[0] for _, rows in sorted(holding.items()) if len(rows) == 1 and rows[0] in equations]
            if not idle:
                return equations
            equations = [equation for equation in equations if equation is not idle[0]]

    def _variance(self, statement: GcnStatement) -> sympy.Expr:
        law, *arguments = statement.parts[1].children
        given = {str(each.children[0]): each.children[-1] for each in arguments if len(each.children) == 2}
        mean, spread = (
            next((given[w] for w in words if w in given), None)
            for words in (("mu", "mean", "loc"), ("sigma", "sd", "std", "scale"))
        )
        if mean is not None and (mean.data == "law" or self._read(mean, None, statement.place) != 0):
            raise DeriveError("a shock must have a mean of zero", statement.place)
        if law in ("Normal", "N") and spread is not None and spread.data != "law":
            return self._read(spread, None, statement.place) ** 2
        self.notes.append(f"{statement.place}: this distribution is not followed, and the shock's variance is one")
        return sympy.S.One

    def model(self) -> Model:
        calibration = self.calibration
        equations = [equation for block in self.blocks for equation in self._equations(block)]
        if not equations:
            raise DeriveError("the file has no block with equations")
        targets = {
            calibration.parameter(name): self._equation(f"target for {name}", line, None)
            for name, line in calibration.targets.items()
        }
        objective = of_households(equations, None)
        equations = self._reduced(list(map(self._with_weights, equations)), list(targets.values()))
        if self.is_linear and (terms := {n: (e, x) for n, e in enumerate(equations) if (x := nonlinear_term(e))}):
            raise NotLinear(terms)
        held = {variable for equation in equations for variable in equation.atoms(Variable)}
        variables = [*(v for v in self.series.values() if v in held), *sorted(held - {*self.series.values()}, key=str)]
        given = {} if self.is_linear else {variable: calibration.level(variable.name) for variable in variables}
        signs = {v: -1 if calibration.signs.get((v.name, 0)) in NOT_ABOVE_ZERO else 1 for v in variables}
        start = next((each for each in STARTS if _have_values(equations, signs, each)), STARTS[0])
        priors = (line for block in self.blocks for line in block["shocks"] if line.kind == "prior")
        covariance: dict[Any, sympy.Expr] = {
            self.series[named(line.parts[0])[0]]: self._variance(line) for line in priors
        }
        shocks = [symbol for symbol in self.series.values() if isinstance(symbol, Shock)]
        order: list[Declared] = [*calibration.all_parameters(), *variables, *shocks]
        with placed(self.blocks[0].place):
            return Model(
                self.path.stem,
                equations,
                steady_state={variable: value for variable, value in given.items() if value is not None},
                guess={variable: 0 if self.is_linear else start * sign for variable, sign in signs.items()},
                covariance=covariance,
                targets=targets,
                _reading=FileExtras(order, equations, [*self.notes, *calibration.notes], objective=objective),
            )
