"""The command line's grammar. It uses argparse because richer libraries take longer to import than --help may take."""

import argparse
import re

from derive import __version__

MODEL_HELP = "calvo, taylor, rotemberg, menu-cost, a .mod or .gcn file, or a .py file that defines `model`"


class _ArgumentParser(argparse.ArgumentParser):
    def __init__(self, **options: object) -> None:
        super().__init__(allow_abbrev=False, **options)  # type: ignore[arg-type]
        self._negative_number_matcher = re.compile(r"-[\d.]")  # so that --poly "-1,2" is a value

    def error(self, message: str):  # type: ignore[no-untyped-def]
        self.exit(2, f"{self.prog}: {message} (see {self.prog} --help)\n")


def _pair(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not (equals and name.strip() and value.strip()):
        raise argparse.ArgumentTypeError(f"expected NAME=VALUE, not {text!r}")
    return name.strip(), value.strip()


def _names(text: str) -> list[str]:
    return text.replace(",", " ").split()


def parser() -> argparse.ArgumentParser:
    top = _ArgumentParser(
        prog="derive",
        description="From a model's first-order conditions to formulas, LaTeX, NumPy code and root certificates.",
        epilog="Try: derive phillips calvo --calibrated",
    )
    top.add_argument("--version", action="version", version=f"derive {__version__}")
    commands = top.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(
        name: str, summary: str, *, optional: bool = False, prints: bool = True, kinds: str = ""
    ) -> argparse.ArgumentParser:
        sub = commands.add_parser(name, help=summary, description=summary)
        if kinds:
            sub.add_argument("name", metavar="NAME", help=kinds)
        sub.add_argument("model", metavar="MODEL", nargs="?" if optional else None, help=MODEL_HELP)
        for flag, purpose in (
            ("--set", "give a parameter an exact value, such as 2/3 or 0.99"),
            ("--limit", "take a limit, such as beta=1"),
        ):
            sub.add_argument(flag, action="append", default=[], type=_pair, metavar="NAME=VALUE", help=purpose)
        sub.add_argument(
            "--target",
            action="append",
            default=[],
            metavar="NAME:CONDITION",
            help='choose a parameter to meet a condition on the steady state, such as "chi: n = 1/3"',
        )
        sub.add_argument("--calibrated", action="store_true", help="fill the other parameters from the calibration")
        sub.add_argument(
            "--free", action="extend", default=[], type=_names, metavar="A,B", help="calibrate all parameters but these"
        )
        units = sub.add_mutually_exclusive_group()
        units.add_argument("--logs", action="store_const", const=True, help="take logs of the positive variables")
        units.add_argument("--levels", dest="logs", action="store_const", const=False, help="take no logs")
        units.add_argument("--logs-of", dest="logs", type=_names, metavar="A,B", help="take logs of these alone")
        sub.add_argument(
            "--notation",
            action="append",
            default=[],
            type=_pair,
            metavar="NAME=LATEX",
            help="write a symbol your way in LaTeX",
        )
        sub.add_argument(
            "--steady-state", dest="results", metavar="FILE", help="take values and parameters from Dynare's results"
        )
        if prints:
            style = sub.add_mutually_exclusive_group()
            style.add_argument("--json", action="store_true", help="print JSON")
            style.add_argument("--latex", action="store_true", help="print a LaTeX fragment")
        return sub

    build = command(
        "build", "write the paper's appendix, or one model's: LaTeX, NumPy, certificates", optional=True, prints=False
    )
    build.add_argument("--out", default="generated", metavar="DIR", help="the output folder (default: generated)")
    build.add_argument("--check", action="store_true", help="write nothing; exit with 1 if a file is stale")
    build.add_argument("--pdf", action="store_true", help="also typeset the appendix with pdflatex")
    command("detrend", "the balanced growth path of a model in levels, and its stationary form")
    steady = command("steady-state", "the steady state, with trend inflation")
    steady.add_argument("--stochastic", action="store_true", help="give the conditions on ergodic means instead")
    linearize = command("linearize", "the equations to first order")
    linearize.add_argument("--stochastic", action="store_true", help="average each coefficient over the noise")
    phillips = command("phillips", "the Phillips curve")
    phillips.add_argument(
        "--form", choices=["structural", "intermediate", "reduced"], default="reduced", help="default: reduced"
    )
    phillips.add_argument("--steps", action="store_true", help="show the derivation")
    phillips.add_argument("--for", dest="subject", metavar="VARIABLE", help="find this variable's curve by elimination")
    phillips.add_argument(
        "--keep", action="extend", default=[], type=_names, metavar="A,B", help="the variables that stay in it"
    )
    phillips.add_argument("--using", metavar="EQUATION", help="the equation to start from, by name or number")
    dispersion = command("dispersion", "a derivative of steady-state price dispersion at zero inflation")
    dispersion.add_argument("--order", type=int, default=2, metavar="N", help="default: 2")
    command("polynomial", "the characteristic polynomial, factored")
    determinacy = command("determinacy", "the inequalities for a unique solution")
    solve = command("solve", "the solution, in closed form where there is one")
    solve.add_argument("--order", type=int, default=1, metavar="N", help="1, or 2 with the stochastic steady state")
    solve.add_argument("--scale", default=1, metavar="X", help="at order 2, multiply the shocks' standard deviations")
    welfare = command("welfare", "the quadratic loss, from utility to second order")
    policy = command("policy", "the targeting rule of optimal policy")
    regime = policy.add_mutually_exclusive_group(required=True)
    regime.add_argument("--commitment", action="store_true", help="from the timeless perspective")
    regime.add_argument("--discretion", dest="commitment", action="store_false", help="chosen anew each period")
    for sub in (welfare, policy):
        sub.add_argument("--efficient", action="store_true", help="take the steady state as undistorted")
        sub.add_argument("--objective", metavar="FORMULA", help='one period\'s utility or loss, such as "log(c) - n"')
        sub.add_argument("--discount", metavar="FORMULA", help="the discount factor (default: the model's)")
        sub.add_argument(
            "--rule", metavar="EQUATION", help="the policy rule that a planner replaces, by name or number"
        )
    certify = command("certify", "proved roots and the Blanchard-Kahn verdict", optional=True)
    certify.add_argument(
        "--poly", metavar="COEFFICIENTS", help='in place of a model, highest power first: "1, 16/9, -79/24"'
    )
    verify = commands.add_parser(
        "verify", help="recheck a saved certificate", description="recheck a saved certificate"
    )
    verify.add_argument("certificate", metavar="CERTIFICATE.json")
    verify.add_argument("--model", metavar="MODEL", help="also recheck the polynomial, the states and the rank")
    emit = command("emit", "write a model as NumPy, C, LaTeX or Dynare, or copy a built-in one")
    emit.add_argument(
        "--to",
        required=True,
        choices=["numpy", "c", "latex", "dynare", "python"],
        help="python copies a built-in model's file",
    )
    emit.add_argument("-o", "--output", metavar="FILE", help="default: standard output")
    emit.add_argument("--compiled", action="store_true", help="build the C beside a NumPy module, which then calls it")
    for sub in (build, emit):
        sub.add_argument(
            "--sections",
            action="extend",
            type=_names,
            metavar="A,B",
            help="the parts of the document, such as derivation,welfare or all",
        )
    for sub in (build, determinacy, emit):
        sub.add_argument(
            "--assume", action="append", default=[], metavar="INEQUALITY", help='such as "0<beta<1" or "kappa,sigma>0"'
        )
    command("diagnose", "what is wrong with a model that has no steady state or no unique solution")
    irf = command("irf", "impulse responses")
    irf.add_argument("--periods", type=int, default=20, metavar="N", help="default: 20")
    irf.add_argument("--plot", metavar="FILE", help="also draw them, as .png, .pdf or .svg")

    sweep = command("map", "determinacy, or a coefficient, over one or two parameters")
    sweep.add_argument(
        "--over", action="append", required=True, type=_pair, metavar="NAME=LOW:HIGH:POINTS", help="once or twice"
    )
    sweep.add_argument(
        "--of",
        default="determinacy",
        metavar="WHAT",
        help="determinacy (the default), dispersion, steady-state:VARIABLE, phillips:TERM, polynomial:POWER, "
        "linearize:EQUATION:TERM or solve:VARIABLE:STATE",
    )
    sweep.add_argument("-o", "--output", metavar="FILE", help="a picture (.png, .pdf, .svg), or every value (.npz)")
    sweep.add_argument("--workers", type=int, metavar="N", help="default: one for each core")
    sweep.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")

    convergence = command("convergence", "the rate at which responses die out, and the dates of their peaks")
    convergence.add_argument(
        "--over",
        action="append",
        default=[],
        type=_pair,
        metavar="NAME=LOW:HIGH",
        help="look for late peaks in this range (default: the model's region)",
    )
    convergence.add_argument("--draws", type=int, default=2000, metavar="N", help="default: 2000")
    experiment = command(
        "experiment",
        "put a claim on estimation, approximation or convergence to the test",
        optional=True,
        kinds="estimator, approximation, distribution, existence or counter-examples",
    )
    experiment.add_argument("--data", metavar="FILE.csv", help="run the estimator or the existence test on your series")
    for flag, purpose in (
        ("--estimate", "the parameters to estimate"),
        ("--observe", "the variables or columns to use"),
    ):
        experiment.add_argument(flag, action="extend", default=[], type=_names, metavar="A,B", help=purpose)
    experiment.add_argument("--repeats", type=int, metavar="N", help="how many samples to simulate")
    experiment.add_argument("--scale", metavar="X", help="multiply the shocks' standard deviations")
    experiment.add_argument("--plot", metavar="FILE", help="also draw the result, as .png, .pdf or .svg")
    for sub in (convergence, experiment):
        sub.add_argument("--seed", type=int, default=0, metavar="N", help="default: 0")

    def reading(name: str, summary: str) -> argparse.ArgumentParser:
        sub = commands.add_parser(name, help=summary, description=summary)
        sub.add_argument("paper", metavar="PAPER.tex")
        sub.add_argument(
            "--allow", action="append", default=[], metavar="DIR", help="another folder that the paper may input from"
        )
        return sub

    check = reading("check", "verify a paper's algebra from its LaTeX source, or one model against another")
    check.add_argument(
        "--against", metavar="MODEL", help="compare it with a .mod or .py model, a bindings file, or staines"
    )
    check.add_argument("--hints", metavar="FILE", help="read hints on what each display follows from")
    check.add_argument("--write-hints", metavar="FILE", help="write the hints found, and a line for each open display")
    check.add_argument("--strict", action="store_true", help="fail unless every display holds, is new or is assumed")
    check.add_argument("--html", metavar="FILE", help="write a report page")
    check.add_argument("--patch", metavar="FILE", help="write a diff that mends the errors")
    check.add_argument("--json", action="store_true", help="print JSON")
    bind = reading("bind", "draft the bindings between a paper and a model")
    bind.add_argument("model", metavar="MODEL", help=MODEL_HELP)
    bind.add_argument("-o", "--output", metavar="FILE", help="default: standard output")
    for sub in commands.choices.values():
        sub.add_argument(
            "--untrusted", action="store_true", help="refuse to run Python, or to read outside the file's folder"
        )
    return top
