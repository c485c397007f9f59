"""Cutting expanded text into statements, by Dynare's rule.

A statement that starts with a keyword or a declared name runs to its semicolon. Anything else is MATLAB, and runs to
the end of its line.
"""

from __future__ import annotations

import re
from bisect import bisect_right
from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate

from derive.errors import DeriveError, Place
from derive.model.dynare.macro import Line


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


BLOCKS = _words("""
    model steady_state_model initval endval histval shocks mshocks estimated_params estimated_params_init
    estimated_params_bounds estimated_params_remove osr_params_bounds observation_trends deterministic_trends
    optim_weights homotopy_setup conditional_forecast_paths svar_identification moment_calibration irf_calibration
    ramsey_constraints shock_groups init2shocks epilogue filter_initial_state matched_moments matched_irfs
    matched_irfs_weights occbin_constraints heteroskedastic_shocks generate_irfs model_replace pac_target_info
    restrictions perfect_foresight_controlled_paths priors shock_paths
""")
COMPUTING = _words("""
    steady check stoch_simul estimation simul perfect_foresight_setup perfect_foresight_solver extended_path osr
    perfect_foresight_with_expectation_errors_setup perfect_foresight_with_expectation_errors_solver identification
    dynare_sensitivity sensitivity calib_smoother method_of_moments occbin_solver model_diagnostics forecast
    ramsey_policy discretionary_policy
""")
# These linearise the model. The others find a steady state, or a path with no uncertainty.
SOLVING = _words("""
    stoch_simul estimation osr identification dynare_sensitivity sensitivity calib_smoother method_of_moments
    ramsey_policy discretionary_policy
""")
PLANNERS = ("ramsey_model", "ramsey_policy", "discretionary_policy")
COMMANDS = COMPUTING | _words("""
    var varexo varexo_det parameters predetermined_variables model_local_variable trend_var log_trend_var change_type
    var_remove model_remove model_options external_function planner_objective ramsey_model evaluate_planner_objective
    load_params_and_steady_state save_params_and_steady_state initval_file histval_file resid model_info varobs
    varexobs periods dsample rplot osr_params shock_decomposition realtime_shock_decomposition model_comparison
    plot_shock_decomposition initial_condition_decomposition squeeze_shock_decomposition conditional_forecast
    plot_conditional_forecast bvar_density bvar_forecast dynatype dynasave smoother2histval unit_root_vars set_time
    occbin_setup occbin_graph occbin_write_regimes write_latex_dynamic_model write_latex_static_model sigma_e
    write_latex_original_model write_latex_steady_state_model prior_function posterior_function markov_switching
    var_model var_expectation_model pac_model trend_component_model heterogeneity_dimension compilation_setup
    print_bytecode_dynamic_model print_bytecode_static_model svar sbvar ms_estimation ms_simulation ms_compute_mdd
    ms_compute_probabilities ms_irf ms_forecast ms_variance_decomposition svar_global_identification_check bvar_irf
""")
NAME = r"[A-Za-z_][A-Za-z0-9_]*"
_COMMENT = r"//[^\n]*|%[^\n]*|/\*.*?\*/"
_GAP = re.compile(rf"(?:\s+|{_COMMENT})*", re.DOTALL)
_PIECE = re.compile(rf"""({_COMMENT})|'[^']*'|"[^"]*"|\$[^$]*\$|/(?!\*)|[^;'"$/%]+|['"$]""", re.DOTALL)
_MATLAB = re.compile(
    rf"""({_COMMENT}|\.\.\.[^\n]*\n)|(?<![\w)\]}}.'])'(?:[^'\n]|'')*'|"[^"\n]*"|\w+|[^\n]""", re.DOTALL | re.ASCII
)
_MATRIX = re.compile(r"\s*=\s*(\[[^\]]*\])\s*;")
_OPEN_MATRIX, _CLOSED_SOON = re.compile(r"[^\[\]']*=\s*\[[^\[\]']*"), re.compile(r"[^\[\]=]{0,20000}\]")
_WORD = re.compile(NAME)


@dataclass(frozen=True)
class ModStatement:
    """`text` is without comments and the semicolon. `word` is its keyword, "=" for an assignment or "" for MATLAB."""

    word: str
    text: str
    places: Sequence[Place]  # one for each line of the text
    body: tuple[ModStatement, ...] = ()

    @property
    def place(self) -> Place:
        return self.places[0]

    def at(self, offset: int) -> Place:
        return self.places[self.text.count("\n", 0, offset)]

    def after(self, offset: int) -> ModStatement:
        """The rest of the statement, from its first character that is not a space."""
        offset += len(self.text[offset:]) - len(self.text[offset:].lstrip())
        return ModStatement(self.word, self.text[offset:], self.places[self.text.count("\n", 0, offset) :], self.body)


class Scanner:
    """Yields statements one at a time, so that `declared` can grow as they are read."""

    def __init__(self, lines: Sequence[Line], declared: Container[str]) -> None:
        self.text, self.declared = "\n".join(line.text for line in lines) + "\n", declared
        self._places = [line.place for line in lines]
        self._starts = list(accumulate((len(line.text) + 1 for line in lines[:-1]), initial=0))
        self._at = 0

    def __iter__(self) -> Iterator[ModStatement]:
        while self._skip():
            name = word[0] if (word := _WORD.match(self.text, self._at)) else ""
            keyword = name.lower()
            assigned = self.text[self._at + len(name) : self._at + len(name) + 200].lstrip().startswith("=")
            if name in self.declared and (assigned or keyword not in BLOCKS | COMMANDS):
                yield self._statement("=")
            elif keyword == "verbatim":
                yield from self._verbatim(self._statement(keyword))
            elif keyword in BLOCKS and not assigned:
                yield self._block(self._statement(keyword).after(len(name)))
            elif keyword == "sigma_e" and (matrix := _MATRIX.match(self.text, self._at + len(name))):
                yield ModStatement(
                    keyword, matrix[1], [self._places[self._line(self._at)]] * (matrix[1].count("\n") + 1)
                )
                self._at = matrix.end()
            elif keyword in COMMANDS and not assigned:
                yield self._statement(keyword).after(len(name))
            else:
                yield self._matlab(len(self.text))

    def matlab_lines(self) -> Iterator[ModStatement]:
        """For a text that is all MATLAB."""
        while self._skip():
            yield self._matlab(len(self.text))

    def _line(self, offset: int) -> int:
        return bisect_right(self._starts, offset) - 1

    def _skip(self) -> bool:
        gap = _GAP.match(self.text, self._at)
        assert gap is not None
        self._at = gap.end()
        if self.text.startswith("/*", self._at):
            raise DeriveError("this /* comment is never closed", self._places[self._line(self._at)])
        return self._at < len(self.text)

    def _read(self, word: str, pattern: re.Pattern[str], end: int) -> ModStatement:
        start, parts = self._at, []
        while piece := pattern.match(self.text, self._at, end):
            parts.append(" " + "\n" * piece[0].count("\n") if piece[1] else piece[0])
            self._at = piece.end()
        return ModStatement(word, "".join(parts), self._places[self._line(start) : self._line(self._at) + 1])

    def _statement(self, word: str) -> ModStatement:
        statement = self._read(word, _PIECE, len(self.text))
        if not self._skip():
            raise DeriveError("this statement has no closing semicolon", statement.place)
        self._at += 1
        return statement

    def _matlab(self, end: int) -> ModStatement:
        statement = self._read("", _MATLAB, end)
        self._at = min(self._at + 1, end)
        if _OPEN_MATRIX.fullmatch(statement.text) and _CLOSED_SOON.match(self.text, self._at, end):
            while "]" not in statement.text and self._at < end:  # a line's end is that of a row
                row, self._at = self._read("", _MATLAB, end), min(self._at + 1, end)
                statement = ModStatement("", f"{statement.text};\n{row.text}", [*statement.places, *row.places])
        return statement

    def _block(self, head: ModStatement) -> ModStatement:
        body: list[ModStatement] = []
        while self._skip():
            statement = self._statement("")
            if statement.text.strip().lower() == "end":
                return ModStatement(head.word, head.text, head.places, tuple(body))
            if missing := re.search(r"(?<=\s)end\s*\Z", statement.text):
                raise DeriveError("a semicolon is missing before this `end`", statement.at(missing.start()))
            body += [statement] * bool(statement.text.strip())
        raise DeriveError(f"the {head.word} block has no `end;`", head.place)

    def _verbatim(self, head: ModStatement) -> Iterator[ModStatement]:
        if not (end := re.compile(r"\bend\s*;").search(self.text, self._at)):
            raise DeriveError("the verbatim block has no `end;`", head.place)
        while self._at < end.start():
            yield self._matlab(end.start())
        self._at = end.end()


def statements_in(line: ModStatement) -> Iterator[ModStatement]:
    """A line cut at the commas and semicolons that are outside brackets and strings."""
    depth = start = 0
    for token in re.finditer(r"""(?<![\w)\]}.'])'(?:[^']|'')*'|"[^"]*"|[][(){},;]|\Z""", line.text):
        depth += (token[0] in ("(", "[", "{")) - (token[0] in (")", "]", "}"))
        if not token[0] or (depth <= 0 and token[0] in ",;"):
            if line.text[start : token.start()].strip():
                yield ModStatement("", line.text[: token.start()], line.places).after(start)
            start = token.end()
