"""A .mod file as a Model. docs/dynare.md says what is read, skipped and refused."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

import sympy

from derive.errors import DeriveError, Place, unknown
from derive.files import read_text
from derive.model.dynare.assignments import Assignments
from derive.model.dynare.declarations import KINDS, Declaration, declare, tagged
from derive.model.dynare.declared_trends import declared_trends
from derive.model.dynare.expressions import Namespace
from derive.model.dynare.likelihood import estimation_of
from derive.model.dynare.macro import blaming, expand
from derive.model.dynare.options import FirstLine, options_in
from derive.model.dynare.script import DISCOUNT, Script, ends
from derive.model.dynare.statements import NAME, PLANNERS, ModStatement, Scanner
from derive.model.dynare.steady_values import steady_values
from derive.model.dynare.values import ASSIGNMENT, Values
from derive.model.equation import Equation
from derive.model.model import FileExtras, Model, NotLinear, nonlinear_term
from derive.model.planner import Objective, commitment, discretion
from derive.model.symbols import Dated, Declared, Parameter, Shock, Steady, Variable, placed, shifted, t

MOST_VARIABLES = 500
_EQUATIONS = (*KINDS, *PLANNERS, "model", "predetermined_variables", "planner_objective", "external_function")
_ELSEWHERE = "values from another file. --steady-state FILE takes them from Dynare's results"
REFUSED = {
    "ramsey_constraints": "bounds on a planner's choices",
    **dict.fromkeys(("change_type", "var_remove", "model_remove", "model_replace"), "an edit to the model"),
    **dict.fromkeys(("var_expectation_model", "pac_model"), "an expectation from an auxiliary model"),
    **dict.fromkeys(("load_params_and_steady_state", "initval_file"), _ELSEWHERE),
    "heterogeneity_dimension": "heterogeneous agents",
}


def read_equations(path: Path) -> Model:
    """For comparing equations. Values that cannot be followed are left out, with a note."""
    try:
        return read_mod(path)
    except DeriveError as error:
        for words in ((*_EQUATIONS, "="), _EQUATIONS):
            with suppress(DeriveError):
                model = read_mod(path, only=words)
                model.notes = (f"{error}; so only its equations are read",)
                return model
        raise


def read_mod(path: Path, results: Path | None = None, only: Collection[str] = ()) -> Model:
    """With the values in force at the first command that linearises the model.

    If the statements between the first computing command and that one cannot be followed, the values before them are
    used, with a note. `results` is a file that Dynare saved, whose steady state and parameters are taken instead.
    With `only`, the statements of other kinds are left out, unless they change the equations.
    """
    declared: dict[str, Declaration] = {}
    statements, first_line = [], FirstLine.of(read_text(path), str(path))
    lines = expand(path, first_line, first_line.notes)
    for statement in Scanner(lines, declared):
        if only and statement.word not in only and REFUSED.get(statement.word, _ELSEWHERE) == _ELSEWHERE:
            continue
        if statement.word in REFUSED and not (results and REFUSED[statement.word] == _ELSEWHERE):
            raise DeriveError(
                f"{statement.word} is not supported: it brings in {REFUSED[statement.word]}", statement.place
            )
        if statement.word in KINDS:
            declare(statement, declared)
        if statement.word in PLANNERS and any(DISCOUNT in line.text.partition("//")[0] for line in lines):
            declared.setdefault(DISCOUNT, Declaration("parameters", statement.place))  # as Dynare does
        for line in statement.body if statement.word == "model" else ():
            for stem, lags in re.findall(r"(?i)\badl\s*\(.*?'(\w+)'\s*,?([^)]*)", line.text):
                dates = [int(lag) for lag in re.findall(r"\d{1,3}", lags)] or [1]
                for lag in dates if "[" in lags else range(1, dates[0] + 1):
                    declared.setdefault(f"{stem}_lag_{lag}", Declaration("parameters", line.place))
        statements.append(statement)
    solving, first = ends(statements)
    with blaming(Place(str(path))):
        if solving > first:
            with suppress(DeriveError):
                model = _ModReader(path, dict(declared), statements, first_line, results, not only).model(solving)
                if not any(p.lack and _is_after(p.lack, statements[first]) for p in model.parameters.values()):
                    return model
        return _ModReader(path, declared, statements, first_line, results, not only).model(first)


def _require_linear(equations: Sequence[Equation]) -> None:
    """A product would vanish at a steady state of zero, and no one would be told."""
    if terms := {n: (e, term) for n, e in enumerate(equations) if (term := nonlinear_term(e)) is not None}:
        raise NotLinear(terms)


def _is_after(error: DeriveError, statement: ModStatement) -> bool:
    place = error.place or statement.place
    return place.file != statement.place.file or (place.line or 0) > (statement.place.line or 0)


class _ModReader:
    def __init__(
        self,
        path: Path,
        declared: dict[str, Declaration],
        statements: list[ModStatement],
        first_line: FirstLine,
        results: Path | None,
        is_strict: bool,
    ) -> None:
        self.is_strict = is_strict
        self.first_line, self.results = first_line, results
        self.path, self.declared, self.statements = path, declared, statements
        self.ledger = Assignments(declared)
        self.values = Values(self.ledger, path.parent)
        self.script = Script(self.values, statements, path.parent)
        self.series: dict[str, Variable | Shock] = {}
        self.locals: dict[str, sympy.Expr] = {}
        self.expectations: list[Equation] = []
        self.early = {name for s in self._all("predetermined_variables") for name in re.findall(NAME, s.text)}
        self.initial: dict[str, sympy.Expr] = {}
        self.place = Place(str(path))
        self._scope = Namespace(lambda name: name in declared or name in self.locals, self._meaning, self._operator)

    def _all(self, word: str) -> list[ModStatement]:
        return [statement for statement in self.statements if statement.word == word]

    def _of(self, kind: str) -> list[str]:
        return [name for name, about in self.declared.items() if about.kind == kind]

    def model(self, end: int) -> Model:
        blocks = self._all("model")
        self._check(blocks)
        lines = self._selected([line for block in blocks for line in block.body])
        self.script.run(end, lenient=self.results is not None)
        planner = next((s for s in self.statements[: end + 1] if s.word in PLANNERS), None)
        planner = planner or next(
            (s for s in self.statements if s.word in PLANNERS and end == len(self.statements)), None
        )
        known, is_guess = steady_values(self.values, self.statements, self.path, self.results, planner)
        factor = self.script.planner_discount if planner else None
        estimation = estimation_of(self.values, self.statements)
        given = {name: symbol for name, symbol in known.items() if name in self._of("var")}
        for name in self._of("parameters"):
            self.ledger.parameter(name)
        self.ledger.settle({symbol: partial(self._helper, name) for name, symbol in known.items()})
        self.initial = {name: self.ledger.resolved(value) for name, value in self.values.initial.items()}
        levels = {name: self.ledger.resolved(value) for name, value in given.items()}
        for name, about in self.declared.items():
            with placed(about.place):
                if about.kind == "var":
                    self.series[name] = Variable(name, deviation="level", tex=about.tex, meaning=about.meaning)
                elif about.kind in ("varexo", "varexo_det"):
                    self.series[name] = Shock(name, tex=about.tex, meaning=about.meaning)
        dynamic, static = self._equations(lines)
        if self.is_strict and any("linear" in options_in(s.text) for s in (*blocks, *self._all("model_options"))):
            _require_linear(dynamic)
        variables = [symbol for symbol in self.series.values() if isinstance(symbol, Variable)]
        trends, laws = declared_trends(self.declared, self.series, self._scope)
        if trends and planner:
            raise DeriveError(f"{planner.word} is not supported in a model with declared trends", planner.place)
        dynamic, static = dynamic + self.expectations + laws, static + self.expectations + laws
        starts = {
            v: (self.initial | levels).get(v.name, 0) if v.name in is_guess else self.initial.get(v.name, 0)
            for v in variables
        }
        objective = self._objective(None if factor is None else self.ledger.resolved(factor), planner)
        if planner is not None and objective is not None:
            with placed(planner.place), blaming(planner.place):
                close = discretion if planner.word == "discretionary_policy" else commitment
                conditions, added = close(objective, dynamic, variables)
            objective = replace(objective, constraints=tuple(equation.name for equation in dynamic))
            dynamic, static, starts, variables = (
                dynamic + conditions,
                static + conditions,
                starts | added,
                [*variables, *added],
            )
        parameters = [self.ledger.images[self.ledger.current[name]] for name in self._of("parameters")]
        order: list[Declared] = [*parameters, *variables, *(self.series[name] for name in self._of("varexo"))]
        with placed(blocks[0].place):
            return Model(
                self.path.stem,
                dynamic,
                steady_state={self.series[name]: value for name, value in levels.items() if name not in is_guess},
                guess=starts,
                covariance=self._covariance(),
                _reading=FileExtras(
                    order,
                    static,
                    [*self.first_line.notes, *dict.fromkeys(self.values.notes)],
                    self.values.radius,
                    self._measurement(),
                    objective,
                    self._idle(),
                    trends,
                    replace(estimation, trends={n: self.ledger.resolved(f) for n, f in estimation.trends.items()}),
                ),
            )

    def _idle(self) -> list[str]:
        """The parameters that the file only declares and sets. MATLAB beside it may read any."""
        lines = (line for s in self.statements if s.word not in KINDS for line in (s, *s.body))
        texts = [line.text.partition("=")[2] if line.word == "=" else line.text for line in lines]
        met = {DISCOUNT, *re.findall(NAME, " ".join(texts))}
        is_open = self.values.reading.files or "M_" in met or any(re.search(r"(?i)\badl\b", text) for text in texts)
        return [] if is_open else [name for name in self._of("parameters") if name not in met]

    def _objective(self, discount: sympy.Expr | None, planner: ModStatement | None) -> Objective | None:
        if not (stated := self._all("planner_objective")):
            if planner is not None:
                raise DeriveError(f"{planner.word} needs a planner_objective", planner.place)
            return None
        if planner is not None and (early := self.early.intersection(re.findall(NAME, stated[-1].text))):
            cause = f"the date of the predetermined {min(early)} in an objective is unclear: add a variable equal to it"
            raise DeriveError(cause, stated[-1].place)
        try:
            return Objective(self._scope.read(stated[-1]), discount)
        except DeriveError:
            if planner is not None:
                raise
        return None

    def _selected(self, lines: list[ModStatement]) -> list[ModStatement]:
        """Without the equations that the first line excludes. The variable of each becomes exogenous, as in Dynare."""
        kept = []
        for line in lines:
            tags, equation = tagged(line)
            if equation.text.startswith("#") or self.first_line.keeps(tags):
                kept.append(line)
            elif "static" not in tags:
                left = set(re.findall(NAME, equation.text.partition("=")[0])) & set(self._of("var"))
                if (
                    len(names := [tags["endogenous"]] if "endogenous" in tags else [*left]) != 1
                    or names[0] not in self.declared
                ):
                    raise DeriveError(
                        "an excluded equation needs one variable on its left, or an `endogenous` tag", line.place
                    )
                self.declared[names[0]] = replace(self.declared[names[0]], kind="varexo_det")
        return kept

    def _check(self, blocks: list[ModStatement]) -> None:
        if not blocks:
            raise DeriveError("the file has no `model; ... end;` block")
        if len(self._of("var")) > MOST_VARIABLES:
            raise DeriveError(f"more than {MOST_VARIABLES} variables are past the limit", blocks[0].place)
        for name in sorted(self.early - set(self._of("var"))):
            raise unknown("variable", name, self._of("var"), self._all("predetermined_variables")[0].place)
        for statement in self._all("external_function"):
            named = re.search(rf"name\s*=\s*({NAME})", statement.text)
            used = (line for s in self.statements if s.word == "model" for line in s.body)
            is_known = named and named[1] == "logncdf" and not self.path.with_name("logncdf.m").exists()
            if named and not is_known and any(re.search(rf"\b{named[1]}\s*\(", line.text) for line in used):
                raise DeriveError(f"external_function is not supported: {named[1]} is MATLAB code", statement.place)

    def _helper(self, name: str, formula: sympy.Expr) -> sympy.Expr:
        """A steady-state value, a temporary or a local variable, as a name with its definition."""
        if not formula.args:
            return formula
        about = self.declared.get(name)
        if about and about.kind == "var":
            return Parameter(self.ledger.fresh(f"{name}_ss", f"{name}_star"), formula, _defined=True, _steady=name)
        return Parameter(
            name if about else self.ledger.fresh(name), formula, tex=about.tex if about else None, _defined=True
        )

    def _equations(self, lines: list[ModStatement]) -> tuple[list[Equation], list[Equation]]:
        """The dynamic equations, and those for the steady state. They differ by `[static]` and `[dynamic]` tags."""
        dynamic: list[Equation] = []
        static: list[Equation] = []
        names: set[str] = set()
        for line in lines:
            tags, line = tagged(line)
            self.place = line.place
            if re.search(r"⟂|_\|_", line.text):
                raise DeriveError("a complementarity condition is not supported", line.place)
            if line.text.startswith("#"):
                self._local(line.after(1))
            elif "bind" in tags:
                self.values.notes.append(f"{line.place}: skipped, since the constraint is slack at the steady state")
            else:
                number = f"equation {len(dynamic) + 1}"
                name = " ".join(tags.get("name", "").split()) or number
                name += " (static)" * ("static" in tags) or f" ({number})" * (name in names)
                while name in names:
                    name += "'"
                names.add(name)
                sides = self._scope.sides(line)
                with placed(line.place):
                    equation = Equation(name, *sides)
                dynamic += [equation] * ("static" not in tags)
                static += [equation] * ("dynamic" not in tags)
        if len(static) != len(dynamic):
            raise DeriveError("there must be as many [static] equations as [dynamic] ones", self.place)
        return dynamic, static

    def _local(self, line: ModStatement) -> None:
        if not (start := ASSIGNMENT.match(line.text)):
            raise DeriveError("expected `# name = value;`", line.place)
        name = start[1]
        if name in self.locals or (name in self.declared and self.declared[name].kind != "model_local_variable"):
            raise DeriveError(f"{name} is already in use, so it cannot be a local variable", line.place)
        formula = self._scope.read(line.after(start.end()))
        with placed(line.place):
            self.locals[name] = formula if formula.has(Dated, Steady) else self._helper(name, formula)

    def _meaning(self, name: str, date: int) -> sympy.Expr:
        if name in self.locals:
            return shifted(self.locals[name], date)
        kind = self.declared[name].kind if name in self.declared else None
        if kind == "parameters":
            return self.ledger.resolved(self.ledger.value(name))
        if kind == "var":
            return self.series[name][t + date - int(name in self.early)]
        if kind in ("varexo", "varexo_det"):
            # An innovation is the exogenous variable less the level that initval gives it.
            return self.initial.get(name, sympy.S.Zero) + (self.series[name][t + date] if kind == "varexo" else 0)
        raise unknown("name", name, [*self.declared, *self.locals])

    def _operator(self, word: str, date: int, operand: sympy.Expr) -> sympy.Expr:
        if word == "diff":
            return operand - shifted(operand, -1)
        if word == "steady_state":
            return operand.xreplace(
                {
                    d: Steady(d.args[0]) if isinstance(d.args[0], Variable) else sympy.S.Zero
                    for d in operand.atoms(Dated)
                }
            )
        # As Dynare does: a new variable holds the expectation, and enters at the date when that is formed.
        with placed(self.place):
            name = self.ledger.fresh("expected")
            variable = self.series[name] = Variable(name, deviation="level", meaning="an EXPECTATION in the file")
            self.initial[name] = operand.xreplace(
                {part: self.initial.get(part.args[0].name, sympy.S.Zero) for part in operand.atoms(Dated, Steady)}
            )
            self.expectations.append(Equation(f"definition of {name}", variable[t], shifted(operand, -date)))
        return variable[t + date]

    def _covariance(self) -> dict[Shock | tuple[Shock, Shock], sympy.Expr]:
        shocks = self._of("varexo")
        sizes = {(name, name): sympy.S.Zero for name in shocks} | self.values.covariance
        return {
            (self.series[a], self.series[b]): self.ledger.resolved(size)
            for (a, b), size in sizes.items()
            if a in shocks and b in shocks
        }

    def _measurement(self) -> dict[str, sympy.Expr]:
        sizes = {pair: size for pair, size in self.values.covariance.items() if pair[0] in self._of("var")}
        return {a: self.ledger.resolved(size) for (a, b), size in sizes.items() if a == b}
