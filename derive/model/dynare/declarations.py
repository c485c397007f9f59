"""The names that a file declares, with their TeX and long names."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from itertools import accumulate

from derive.errors import DeriveError, Place
from derive.model.dynare.statements import COMMANDS, NAME, ModStatement

TRENDS = ("trend_var", "log_trend_var")
KINDS = ("var", "varexo", "varexo_det", "parameters", "model_local_variable", *TRENDS)
_GROWTH = {
    "var": re.compile(r"\(\s*(?:log\s*,\s*)?(log_)?deflator\s*=", re.IGNORECASE),
    "trend_var": re.compile(r"\(\s*()growth_factor\s*=", re.IGNORECASE),
    "log_trend_var": re.compile(r"\(\s*(log_)growth_factor\s*=", re.IGNORECASE),
}
MOST_NAMES = 5000
_OPTIONS = r"""(?:'[^']*'|"[^"]*"|[^'"()\[\]])*"""
_ENTRY = re.compile(rf"({NAME})\s*(?:\$([^$]*)\$)?\s*(?:\(({_OPTIONS})\))?[\s,]*")
_TAGS = re.compile(rf"\[({_OPTIONS})\]")
_PAIR = re.compile(rf"""({NAME})\s*(?:=\s*(?:'([^']*)'|"([^"]*)"|([^\s,]*)))?""")

# A TeX name is typeset as it stands only if it uses no other commands than these. It then cannot read or write files,
# and needs no further package.
_LETTERS = """
    alpha beta gamma delta epsilon varepsilon zeta eta theta vartheta iota kappa varkappa lambda mu nu xi pi varpi rho
    varrho sigma varsigma tau upsilon phi varphi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi
    Omega ell aleph beth ast star prime infty cdot times partial log ln exp max min dagger circ bullet
"""
_WRAPPERS = (
    "hat bar tilde check breve dot ddot widehat widetilde overline underline mathrm mathit mathbf mathcal mathbb"
)
_TEX_TOKEN = re.compile(r"\\[A-Za-z]+|\\?.", re.DOTALL)


@dataclass(frozen=True)
class Declaration:
    kind: str
    place: Place
    tex: str | None = None
    meaning: str = ""
    growth: ModStatement | None = None  # its deflator, or a trend's growth factor
    is_trend: bool = False
    is_additive: bool = False


def pairs(text: str) -> dict[str, str]:
    """Options or tags, such as `name='Euler', static`."""
    return {key.lower(): "".join(values) for key, *values in _PAIR.findall(text)}


def tagged(statement: ModStatement) -> tuple[dict[str, str], ModStatement]:
    """The tags of an equation, and the equation."""
    found: dict[str, str] = {}
    while tags := _TAGS.match(statement.text):
        found, statement = found | pairs(tags[1]), statement.after(tags.end())
    return found, statement


def _growth(statement: ModStatement) -> tuple[ModStatement | None, bool, ModStatement]:
    """The formula of a deflator or growth factor, whether it is in logs, and the names that follow."""
    if not (statement.word in _GROWTH and (start := _GROWTH[statement.word].match(statement.text))):
        if statement.word in TRENDS:
            option = "log_growth_factor" if statement.word.startswith("log") else "growth_factor"
            raise DeriveError(f"expected {statement.word}({option}=...)", statement.place)
        return None, False, statement
    depths = accumulate((character == "(") - (character == ")") for character in statement.text)
    if (end := next((n for n, depth in enumerate(depths) if not depth), None)) is None:
        raise DeriveError("a bracket is not closed", statement.place)
    return replace(statement, text=statement.text[:end]).after(start.end()), bool(start[1]), statement.after(end + 1)


def declare(statement: ModStatement, declared: dict[str, Declaration]) -> None:
    growth, is_additive, statement = _growth(statement)
    is_trend = statement.word in TRENDS
    kind = "var" if is_trend else statement.word
    if options := re.match(r"\(\s*(\w*)[^;]*?\)", statement.text):
        if options[0].lower().replace(" ", "") != "(log)":
            raise DeriveError(
                f"{statement.word}({options[1]}) changes the model, and is not supported", statement.place
            )
        statement = statement.after(options.end())
    at = 0
    while at < len(statement.text):
        entry, place = _ENTRY.match(statement.text, at), statement.at(at)
        if entry is None or (entry[1] in COMMANDS & {*KINDS} or entry[1] == "model"):
            word = statement.text[at:].split()[0][:20]
            raise DeriveError(f"unexpected {word!r} in a list of names: is a semicolon missing before it?", place)
        name, at = entry[1], entry.end()
        if name in declared and (declared[name].kind != kind or growth):
            raise DeriveError(f"{name} is already declared on line {declared[name].place.line}", place)
        if len(declared) >= MOST_NAMES:
            raise DeriveError(f"more than {MOST_NAMES} names are past the limit", place)
        meaning = pairs(entry[3] or "").get("long_name", "")
        about = Declaration(kind, place, _safe_tex(entry[2] or ""), meaning, growth, is_trend, is_additive)
        declared.setdefault(name, about)


def _safe_tex(tex: str) -> str | None:
    """The TeX name without its outer braces, or None if it might not typeset as one harmless symbol."""
    tokens = [token for token in _TEX_TOKEN.findall(tex) if not token.isspace()]
    scripts: list[set[str]] = [set()]
    closes_early = False
    for n, token in enumerate(tokens):
        following = tokens[n + 1] if n + 1 < len(tokens) else "}"
        if token == "{":
            scripts.append(set())
        elif token == "}":
            scripts.pop()
            closes_early |= len(scripts) == 1 and n < len(tokens) - 1
            if not scripts:
                return None
        elif token in "^_" or (token[0] == "\\" and token[1:] in _WRAPPERS.split()):
            if following in "}^_" or token in scripts[-1]:
                return None
            scripts[-1] |= {token} & {"^", "_"}
        elif not (re.fullmatch(r"[A-Za-z0-9*+\-,./()|]|\\[,_]", token) or token[1:] in _LETTERS.split()):
            return None
    if not tokens or len(scripts) > 1:
        return None
    tex = " ".join(tex.split())
    if tokens[0] == "{" and tokens[-1] == "}" and not closes_early:
        return _safe_tex(tex[1:-1])
    return f"({tex})" if len(tokens) > 1 and _compound(tokens) else tex


def _compound(tokens: list[str]) -> bool:
    """Whether it is a sum or a quotient, which a hat or a subscript would tear apart."""
    depth = 0
    for n, token in enumerate(tokens):
        depth += (token in "{(") - (token in "})")
        if not depth and token in "+-/" and tokens[n - 1] not in "^_":
            return True
    return False
