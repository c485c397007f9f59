"""The options of a file's first line, of its model block and of its commands. One that is not known gets a note."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

from derive.errors import DeriveError, Place

# None of these changes the model, its parameters, its steady state or its solution.
PREPROCESSOR = """
    debug noclearall onlyclearglobals savemacro onlymacro linemacro nolinemacro noemptylinemacro notmpterms nolog
    warn_uninit console nograph nointeractive parallel conffile parallel_slave_open_mode parallel_test stochastic fast
    parallel_use_psexec parallel_follower_open_mode nostrict minimal_workspace compute_xrefs output language json
    params_derivs_order transform_unary_ops jsonstdout onlyjson jsonderivsimple nopathchange nopreprocessoroutput mexext
    matlabroot onlymodel notime use_dll nocommutativity nowarn
"""
MODEL = """
    linear use_dll block bytecode cutoff mfs static_mfs no_static differentiate_forward_vars parallel_local_files
    balanced_growth_test_tol linear_decomposition
"""
# Fields of options_, and options of the commands that solve a model.
SOLVING = """
    order irf irf_shocks irf_plot_threshold relative_irf periods drop replic simul_replic ar nograph graph nodisplay
    graph_format noprint print nomoments nocorr nofunctions nodecomposition tex hp_filter one_sided_hp_filter hp_ngrid
    bandpass_filter filtered_theoretical_moments_grid conditional_variance_decomposition contemporaneous_correlation
    spectral_density pruning k_order_solver aim_solver dr dr_algo dr_cycle_reduction_tol dr_logarithmic_reduction_tol
    dr_logarithmic_reduction_maxiter dr_display_tol sylvester sylvester_fixed_point_tol lyapunov qz_zero_threshold
    lyapunov_fixed_point_tol lyapunov_doubling_tol solve_algo maxit maxit_ tolf tolx solve_tolf solve_tolx markowitz
    homotopy_mode homotopy_steps homotopy_force_continue steady simul dynatol debug verbosity console_mode plot_priors
    nocheck steadystate stack_solve_algo simul_seed simul_algo planner_discount planner_discount_latex_name instruments
    discretionary_tol bandpass impulse_responses spectraldensity varobs datafile mh_replic mode_compute threads
"""
_PIECE = re.compile(r"""(?:'[^']*'|"[^"]*"|\[[^\]]*\]|\([^)]*\)|[^\s,])+""")


def options_in(text: str) -> dict[str, str]:
    """Those in the brackets after a command's name."""
    inside = re.match(r"\s*\((.*)\)", text, re.DOTALL)
    pieces = _PIECE.findall(re.sub(r"\s*=\s*", "=", inside[1])) if inside else []
    return {piece.partition("=")[0].lower(): piece.partition("=")[2] for piece in pieces}


def unknown_options(given: dict[str, str], known: str, place: Place) -> list[str]:
    return [f"{place}: the option {name} is not followed" for name in given if name not in known.split()]


@dataclass
class FirstLine:
    """`// --+ options: ... +--`. `selection` keeps, or if not `including` drops, the equations with these tags."""

    place: Place
    definitions: list[str] = field(default_factory=list)
    folders: list[str] = field(default_factory=list)
    selection: list[tuple[str, str]] | None = None
    including: bool = False
    notes: list[str] = field(default_factory=list)

    @staticmethod
    def of(text: str, file: str) -> FirstLine:
        blank = text[: len(text) - len(text.lstrip())]
        found = FirstLine(Place(file, blank.count("\n") + 1))
        line = re.match(r"\s*//\s*--\+\s*options:([^\n]*)\+--", text)
        for piece in _PIECE.findall(line[1]) if line else ():
            name, _, value = piece.partition("=")
            if piece[:2] in ("-D", "-I"):
                (found.definitions if piece[1] == "D" else found.folders).append(piece[2:])
            elif name in ("exclude_eqs", "include_eqs"):
                found.selection, found.including = _tags(value, found.place), name == "include_eqs"
            else:
                found.notes += unknown_options({name: value}, PREPROCESSOR, found.place)
        return found

    def keeps(self, tags: dict[str, str]) -> bool:
        return self.selection is None or any(tags.get(key) == value for key, value in self.selection) == self.including


def _tags(text: str, place: Place) -> list[tuple[str, str]]:
    """From `name`, `[a, 'b c']` or `[tag=a, b]`."""
    if re.fullmatch(r"[^\[']*\.\w+", text):
        raise DeriveError(f"a file of equation tags is not supported: list those of {text} in brackets", place)
    key, equals, values = text.strip("[]").partition("=")
    names = re.findall(r"'([^']*)'|([^\s,]+)", values if equals else key)
    return [(key.strip().lower() if equals else "name", quoted or bare) for quoted, bare in names]
