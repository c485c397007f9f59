"""Running the part of a file that sets values, up to the command whose result Derive gives."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path

import sympy

from derive.errors import DeriveError, unknown
from derive.model.dynare import matlab, options
from derive.model.dynare.declarations import TRENDS
from derive.model.dynare.statements import COMPUTING, NAME, PLANNERS, SOLVING, ModStatement, statements_in
from derive.model.dynare.steady_values import from_block
from derive.model.dynare.values import ASSIGNMENT, Values

# These bear on simulated paths, estimates or printing, and never on the model, its steady state or its solution.
_SKIPPED = """
    var varexo varexo_det parameters predetermined_variables model_local_variable steady_state_model external_function
    histval histval_file mshocks resid model_info varobs varexobs periods dsample rplot osr_params osr_params_bounds
    optim_weights observation_trends set_time dynatype dynasave epilogue
    save_params_and_steady_state estimated_params priors estimated_params_init estimated_params_bounds
    estimated_params_remove conditional_forecast_paths moment_calibration irf_calibration shock_groups init2shocks
    matched_moments matched_irfs matched_irfs_weights generate_irfs planner_objective
    compilation_setup print_bytecode_dynamic_model print_bytecode_static_model homotopy_setup occbin_constraints
    write_latex_dynamic_model write_latex_static_model write_latex_original_model write_latex_steady_state_model
    svar_identification var_model trend_component_model ramsey_model evaluate_planner_objective
"""
DISCOUNT = "optimal_policy_discount_factor"
_SETTERS = ("=", "initval", "endval", "shocks", "sigma_e")


def ends(statements: Sequence[ModStatement]) -> tuple[int, int]:
    """The positions of the first command that linearises the model, and of the first that computes anything."""
    first = next((n for n, s in enumerate(statements) if s.word in COMPUTING), len(statements))
    return next((n for n, s in enumerate(statements) if s.word in SOLVING), first), first


class Script:
    def __init__(self, values: Values, statements: Sequence[ModStatement], folder: Path) -> None:
        self.values, self.ledger, self.statements, self.folder = values, values.ledger, statements, folder
        self._homotopy: Sequence[ModStatement] = ()
        self._discount: sympy.Expr | None = None

    def run(self, end: int, lenient: bool = False) -> None:
        """Up to and with the command at the position `end`. Later changes get a note.

        If `lenient`, the parameters will come from elsewhere, so MATLAB lines that set them need not be followed.
        """
        values, statements, done = self.values, self.statements, 0
        for n, statement in enumerate(statements[: end + 1]):
            try:
                if n >= done and (done := n + matlab.follow_loop(values, statements[n:])) == n:
                    self._execute(statement)
            except DeriveError:
                if statement.word or not lenient:
                    raise
            if statement.word == "steady" and any(s.word in ("", *_SETTERS) for s in statements[n + 1 : end]):
                self._take_steady_state(statement)
        later = statements[end:]
        self._estimated(later[0] if later else None)
        changes = [s for s in later[1:] if s.word in _SETTERS[:3] or (not s.word and matlab.CHANGES.search(s.text))]
        if changes:
            used = f"those in force at {later[0].word}, on line {later[0].place.line}, are used"
            values.note(changes[0].place, f"values change here; {used}")
        if later and later[0].word not in SOLVING:  # shocks do not matter to it, so they may come later
            for block in later:
                if block.word in COMPUTING - {"steady", "check", "model_diagnostics"}:
                    break
                if block.word == "shocks":
                    self._shocks(block)

    def _execute(self, statement: ModStatement) -> None:
        values, word = self.values, statement.word
        if word in PLANNERS:
            self._set_discount(statement)
        if options.options_in(statement.text).get("learnt_in", "1") != "1" and word in _SETTERS:
            return  # news on a later date of a simulated path
        if word == "=":
            name = re.split(r"\W", statement.text)[0]
            if statement.text[len(name) :].lstrip().startswith("."):
                return  # a prior
            if values.declared[name].kind != "parameters" or not (start := ASSIGNMENT.match(statement.text)):
                cause = "only a parameter can be set here, as `name = value;`"
                raise DeriveError(f"this statement starts with {name}, but {cause}", statement.place)
            self.ledger.current[name] = values.workspace[name] = values.assigned(name, statement.after(start.end()))
        elif word in ("initval", "endval"):
            self._starting_values(statement)
        elif word == "shocks":
            self._shocks(statement)
        elif word == "sigma_e":
            self._covariance_matrix(statement)
        elif word == "homotopy_setup":
            self._homotopy = statement.body
        elif word in ("model", "model_options"):
            values.notes += options.unknown_options(options.options_in(statement.text), options.MODEL, statement.place)
        elif word in COMPUTING:
            self._command(statement)
        elif not word:
            matlab.follow(values, statement, self.folder)
        elif word not in (*_SKIPPED.split(), *TRENDS):
            values.note(statement.place, f"{word} is not followed")

    def _command(self, statement: ModStatement) -> None:
        values, given = self.values, options.options_in(statement.text)
        if "partial_information" in given:
            raise DeriveError("partial_information is not supported: agents here see every state", statement.place)
        if given.pop("loglinear", None) is not None:
            values.note(statement.place, "this command asks for logs; for the same here, add --logs")
        if radius := given.pop("qz_criterium", ""):
            values.set_radius(ModStatement("", radius, statement.places))
        if "mode_file" in given or "parameter_set" in given:
            values.note(statement.place, "this command takes other parameter values; the file's own are used")
        if statement.word == "osr":
            values.note(statement.place, "osr would choose the rule's parameters; the file's own are used")
        if statement.word in ("steady", "check", "stoch_simul", *PLANNERS):
            values.notes += options.unknown_options(given, options.SOLVING, statement.place)
        for line in self._homotopy if statement.word == "steady" and given.get("homotopy_mode") != "0" else ():
            name, *path = statements_in(line)
            if not path or (name_ := name.text.strip()) not in values.declared:
                raise DeriveError("expected `name, value;` or `name, start, value;` in homotopy_setup", line.place)
            self._set(name_, values.assigned(name_, path[-1]))

    def _set(self, name: str, value: sympy.Symbol) -> None:
        (self.ledger.current if self.values.declared[name].kind == "parameters" else self.values.initial)[name] = value

    def _starting_values(self, block: ModStatement) -> None:
        values, searched = self.values, self.values.searched
        values.searched = None  # a guess may rest on an earlier guess
        for line in block.body:
            if not (start := ASSIGNMENT.match(line.text)):
                raise DeriveError(f"expected `name = value;` in {block.word}", line.place)
            if start[1] not in values.declared:
                raise unknown("variable", start[1], values.of("var", "varexo"), line.place)
            self._set(start[1], values.assigned(start[1], line.after(start.end())))
        values.searched = searched

    def _take_steady_state(self, command: ModStatement) -> None:
        """What `steady` leaves for the statements after it."""
        known = from_block(self.values, self.statements)
        self.values.initial |= {name: value for name, value in known.items() if name in self.values.of("var")}
        self.values.searched = None if known else command.place

    def _set_discount(self, command: ModStatement) -> None:
        """The first planner's command sets the factor, from the values of then, unless the file has declared it."""
        text = options.options_in(command.text).get("planner_discount")
        about = self.values.declared.get(DISCOUNT)
        is_declared = about is not None and about.place != command.place
        if text is not None and (is_declared or self._discount is not None):
            raise DeriveError(f"planner_discount cannot be given, since {DISCOUNT} is declared already", command.place)
        if not is_declared and self._discount is None:
            self._discount = self.values.assigned(DISCOUNT, ModStatement("", text or "1", command.places))
            if about is not None:
                self.ledger.current[DISCOUNT] = self.values.workspace[DISCOUNT] = self._discount

    @property
    def planner_discount(self) -> sympy.Expr | None:
        return self.ledger.value(DISCOUNT) if DISCOUNT in self.values.declared else self._discount

    def _shocks(self, block: ModStatement) -> None:
        """A correlation is turned into a covariance at the block's end, with the variances in force there."""
        values, sizes = self.values, self.values.covariance
        if "overwrite" in (given := options.options_in(block.text)) and "surprise" not in given:
            sizes.clear()
        shock, correlations = "", dict[tuple[str, str], sympy.Expr]()
        for line in block.body:
            if spread := re.match(r"stderr\b", line.text, re.IGNORECASE):
                sizes[shock, shock] = values.assigned(f"the size of {shock}", line.after(spread.end())) ** 2
            elif head := re.match(rf"(var|corr)\s+({NAME})(?:\s*,\s*({NAME}))?\s*(=?)", line.text, re.IGNORECASE):
                shock, pair = head[2], (head[2], head[3] or head[2])
                for name in pair:
                    if name not in values.declared:
                        raise unknown("shock", name, values.of("varexo"), line.place)
                if pair[0] != pair[1] and values.declared[shock].kind == "var":
                    values.note(line.place, "the likelihood takes errors of measurement to be uncorrelated")
                if head[4]:
                    size = values.assigned(f"the size of {shock}", line.after(head.end()))
                    (correlations if head[1].lower() == "corr" else sizes)[min(pair), max(pair)] = size
            elif not re.match(r"(periods|values|add|multiply)\b", line.text, re.IGNORECASE):
                raise DeriveError("cannot read this line of the shocks block", line.place)
        for (a, b), correlation in correlations.items():
            sizes[a, b] = correlation * sympy.sqrt(sizes.get((a, a), 0) * sizes.get((b, b), 0))

    def _covariance_matrix(self, statement: ModStatement) -> None:
        """`Sigma_e = [...]`, an upper or a lower triangle."""
        shocks, entry = self.values.of("varexo"), r"\((?:[^()]|\([^()]*\))*\)|[^\s,()]+"
        rows = [re.findall(entry, row) for row in statement.text.strip("=[] \t\n").split(";") if row.strip()]
        lengths, rising = [len(row) for row in rows], list(range(1, len(shocks) + 1))
        if lengths not in (rising, rising[::-1]):
            raise DeriveError(f"Sigma_e must be a triangle with {len(shocks)} rows", statement.place)
        for n, row in enumerate(rows):
            for other, text in zip(shocks[0 if lengths == rising else n :], row, strict=False):
                size = self.values.assigned(f"the size of {other}", ModStatement("", text, statement.places))
                self.values.covariance[min(shocks[n], other), max(shocks[n], other)] = size

    def _estimated(self, command: ModStatement | None) -> None:
        """An estimated parameter or size with no value of its own starts at its initial value, or its prior's mean."""
        values, ledger = self.values, self.ledger
        blocks = [s for s in self.statements if s.word in ("estimated_params", "priors", "estimated_params_init")]
        overwriting = [n for n, block in enumerate(blocks) if "overwrite" in options.options_in(block.text)]
        blocks = blocks[max(overwriting, default=0) :]
        unset = [name for name in values.of("parameters") if ledger.entries[ledger.parameter(name)].formula is None]
        sized = set(values.covariance)
        if blocks and command is not None and command.word in ("identification", "dynare_sensitivity", "sensitivity"):
            values.note(
                command.place, "this command draws on the priors; a parameter's own value is used where it has one"
            )
        for line in (line for block in blocks for line in block.body):
            name, *fields = (field.strip() for field in line.text.split(","))
            prior = next((n for n, field in enumerate(fields) if field.lower().endswith("_pdf")), len(fields))
            text = next(filter(None, [*fields[: min(prior, 1)], *fields[prior + 1 : prior + 2]]), None)
            shock = name.split()[-1] if name.lower().startswith("stderr ") else ""
            if name.lower().startswith("corr ") and command and command.word != "stoch_simul":
                values.note(line.place, "an estimated correlation is not followed; that of the shocks block is used")
            elif text and name in unset:
                start = values.assigned(name, ModStatement("", text, line.places))
                ledger.entries[ledger.current[name]] = ledger.entries.pop(start)
                values.note(line.place, f"{name} has no calibrated value, so its starting value is used")
            elif (
                text
                and shock in values.declared
                and (shock, shock) not in sized
                and command
                and command.word != "stoch_simul"
            ):
                values.covariance[shock, shock] = (
                    values.assigned(f"the size of {shock}", ModStatement("", text, line.places)) ** 2
                )
