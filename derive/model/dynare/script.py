"""Running the part of a file that sets values: parameters, MATLAB scalars, `initval` and `shocks`."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

import sympy

from derive.errors import DeriveError, Place, unknown
from derive.files import read_text
from derive.model.dynare.assignments import Assignment, Ledger
from derive.model.dynare.expressions import Namespace
from derive.model.dynare.statements import COMPUTING, NAME, Statement
from derive.model.functions import call

ASSIGNMENT = re.compile(rf"({NAME})\s*=(?!=)")
_SET_VALUE = re.compile(rf"""set_param_value\s*\(\s*['"]({NAME})['"]\s*,(.*)\)\s*\Z""", re.DOTALL)
_CHANGES = re.compile(r"set_param_value|M_\.params\s*(\([^=]*\))?\s*=(?!=)|M_\s*=(?!=)")
_OPENS = ("if", "for", "parfor", "while", "switch", "try")
_CLOSES = ("end", "endif", "endfor", "endwhile", "endswitch", "end_try_catch")
_STEADY_ONLY = ("steady", "check", "model_diagnostics")


class Script:
    """The values in force at the first computing command.

    Shocks do not matter to `steady` and `check`, so their sizes are those at the first other computing command.
    """

    def __init__(self, ledger: Ledger, folder: Path) -> None:
        self.ledger, self.declared, self.folder = ledger, ledger.declared, folder
        self.initial: dict[str, sympy.Expr] = {}
        self.variances: dict[tuple[str, str], sympy.Expr] = {}
        self.correlations: dict[tuple[str, str], sympy.Expr] = {}
        self.notes: list[str] = []
        self.scope = Namespace(lambda name: name in self.declared, self._meaning)
        self._workspace: dict[str, sympy.Expr] = {}
        self._depth = 0  # of MATLAB's if, for and while
        self._opaque: Place | None = None  # a line that may have made any MATLAB variable

    def run(self, statements: Sequence[Statement]) -> None:
        first = next((n for n, s in enumerate(statements) if s.word in COMPUTING), len(statements))
        for statement in statements[:first]:
            self._execute(statement)
        later = statements[first:]
        if later and later[0].word == "estimation":
            self._estimated([s for s in statements[:first] if s.word.startswith("estimated_params")])
        if changed := [s for s in later if s.word == "=" or (not s.word and _CHANGES.search(s.text))]:
            self.notes.append(
                f"{changed[0].place}: parameters change after the first computing command, on line "
                f"{later[0].place.line}; the values before it are used"
            )
        for statement in later:
            if statement.word in COMPUTING and statement.word not in _STEADY_ONLY:
                if re.search(r"\bloglinear\b", statement.text):
                    self.notes.append(f"{statement.place}: this command asks for logs; for the same here, add --logs")
                break
            with suppress(DeriveError):  # it may use what `steady` computed
                if statement.word == "shocks":
                    self._shocks(statement)

    def _execute(self, statement: Statement) -> None:
        if statement.word == "=":
            name = re.split(r"\W", statement.text)[0]
            if statement.text[len(name) :].lstrip().startswith("."):
                return  # a prior
            if self.declared[name].kind != "parameters" or not (start := ASSIGNMENT.match(statement.text)):
                cause = "only a parameter can be set here, as `name = value;`"
                raise DeriveError(f"this statement starts with {name}, but {cause}", statement.place)
            self._set(name, statement.after(start.end()))
        elif statement.word in ("initval", "endval"):
            for line in statement.body:
                if not (start := ASSIGNMENT.match(line.text)):
                    raise DeriveError(f"expected `name = value;` in {statement.word}", line.place)
                if start[1] not in self.declared:
                    raise unknown("variable", start[1], self._of("var", "varexo"), line.place)
                self.initial[start[1]] = self.ledger.add(self._assignment(start[1], line.after(start.end())))
        elif statement.word == "shocks":
            self._shocks(statement)
        elif not statement.word:
            for part in _matlab_statements(statement):
                self._matlab(part)

    def _of(self, *kinds: str) -> list[str]:
        return [name for name, about in self.declared.items() if about.kind in kinds]

    def _meaning(self, name: str, date: int) -> sympy.Expr:
        kind = self.declared[name].kind if name in self.declared else None
        if kind == "parameters":
            return self.ledger.parameter(name)
        if kind in ("var", "varexo", "varexo_det"):
            return self.initial.get(name, sympy.S.Zero)
        if name in self._workspace and not date:
            return self._workspace[name]
        if name == "pi":
            return 4 * call("atan", sympy.S.One)
        raise unknown("name", name, [*self._of("parameters"), *self._workspace])

    def _assignment(self, name: str, formula: Statement) -> Assignment:
        """A value that only MATLAB can work out is left unknown: formulas do not need it, and --set can give it."""
        if self._depth:
            reason = DeriveError(f"{name} is set inside a MATLAB if or loop, which Derive does not run", formula.place)
            return Assignment(name, formula.place, None, reason)
        try:
            return Assignment(name, formula.place, self.scope.read(formula))
        except DeriveError as error:
            if formula.word == "=" and "missing" in error.cause and not re.search(r"[A-Za-z_]\w*\.\w", formula.text):
                raise
            made = f" (line {self._opaque.line} may make it in MATLAB)" if self._opaque else ""
            cause = f"cannot work out {name}{made}: {error.cause.partition(' Known:')[0].rstrip('.')}"
            return Assignment(name, formula.place, None, DeriveError(cause, error.place))

    def _set(self, name: str, formula: Statement) -> None:
        self.ledger.current[name] = self.ledger.add(self._assignment(name, formula))

    def _matlab(self, statement: Statement) -> None:
        word = re.split(r"\W", statement.text)[0]
        script = self.folder / f"{word}.m"
        if word in _OPENS or word in _CLOSES:
            self._depth = max(0, self._depth + (1 if word in _OPENS else -1))
        elif (setting := _SET_VALUE.match(statement.text)) and setting[1] in self._of("parameters"):
            self._set(
                setting[1], Statement("", statement.text[: setting.end(2)], statement.places).after(setting.start(2))
            )
        elif _CHANGES.search(statement.text) or (script.is_file() and _CHANGES.search(read_text(script))):
            what = f"the MATLAB file {script.name}" if script.is_file() else "this MATLAB line"
            raise DeriveError(f"{what} sets parameters in a way that Derive cannot follow", statement.place)
        elif start := ASSIGNMENT.match(statement.text):
            self._workspace[start[1]] = self.ledger.add(self._assignment(start[1], statement.after(start.end())))
        else:
            wholesale = word in ("load", "eval", "evalin", "run") or script.is_file()
            self._opaque = statement.place if wholesale else self._opaque
            targets = re.findall(NAME, statement.text.partition("=")[0]) if "=" in statement.text else []
            for name in self._workspace.keys() & (self._workspace if wholesale else targets):
                reason = DeriveError(f"this MATLAB line may change {name}, and Derive does not run it", statement.place)
                self._workspace[name] = self.ledger.add(Assignment(name, statement.place, None, reason))

    def _shocks(self, block: Statement) -> None:
        if "overwrite" in block.text:
            self.variances, self.correlations = {}, {}
        shock = ""
        for line in block.body:
            if spread := re.match(r"stderr\b", line.text, re.IGNORECASE):
                size = self.ledger.add(self._assignment(f"the size of {shock}", line.after(spread.end())))
                self.variances[shock, shock] = size**2
            elif head := re.match(rf"(var|corr)\s+({NAME})(?:\s*,\s*({NAME}))?\s*(=?)", line.text, re.IGNORECASE):
                shock, pair = head[2], (head[2], head[3] or head[2])
                for name in pair:
                    if name not in self.declared:
                        raise unknown("shock", name, self._of("varexo"), line.place)
                if head[4]:
                    size = self.ledger.add(self._assignment(f"the size of {shock}", line.after(head.end())))
                    (self.correlations if head[1].lower() == "corr" else self.variances)[min(pair), max(pair)] = size

    def _estimated(self, blocks: list[Statement]) -> None:
        """An estimated parameter with no value of its own starts at its initial value, or else its prior's mean."""
        unset = [
            name for name in self._of("parameters") if self.ledger.entries[self.ledger.parameter(name)].formula is None
        ]
        for line in (line for block in blocks if not block.word.endswith(("bounds", "remove")) for line in block.body):
            name, *fields = (field.strip() for field in line.text.split(","))
            prior = next((n for n, field in enumerate(fields) if field.lower().endswith("_pdf")), len(fields))
            value = next(filter(None, [*fields[: min(prior, 1)], *fields[prior + 1 : prior + 2]]), None)
            if name in unset and value:
                symbol = self.ledger.current[name]
                self.ledger.entries[symbol] = self._assignment(name, Statement("", value, line.places))
                self.notes.append(f"{line.place}: {name} has no calibrated value, so its starting value is used")


def _matlab_statements(line: Statement) -> Iterator[Statement]:
    """A line cut at the commas and semicolons that are outside brackets and strings."""
    depth = start = 0
    for token in re.finditer(r"""(?<![\w)\]}.'])'[^']*'|"[^"]*"|[][(){},;]|\Z""", line.text):
        depth += (token[0] in ("(", "[", "{")) - (token[0] in (")", "]", "}"))
        if not token[0] or (depth <= 0 and token[0] in ",;"):
            if line.text[start : token.start()].strip():
                yield Statement("", line.text[: token.start()], line.places).after(start)
            start = token.end()
