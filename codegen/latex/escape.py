"""Users' text as LaTeX text, which pdflatex sets without further packages."""

from __future__ import annotations

import re
import unicodedata

from codegen.templates import one_line

_SPECIAL = {
    **{c: rf"\{c}" for c in "#$%&_{}"},
    **{c: f"${c}$" for c in "<>|"},
    **{c: f"{{{c}}}" for c in "[]*"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "\N{EN DASH}": "--",
    "\N{EM DASH}": "---",
    "\N{RIGHT SINGLE QUOTATION MARK}": "'",
    "\N{LEFT SINGLE QUOTATION MARK}": "`",
    "\N{LEFT DOUBLE QUOTATION MARK}": "``",
    "\N{RIGHT DOUBLE QUOTATION MARK}": "''",
    "\N{ALMOST EQUAL TO}": r"$\approx$",
    "\N{PLUS-MINUS SIGN}": r"$\pm$",
    "\N{RIGHTWARDS ARROW}": r"$\to$",
}
GREEK = """alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi o pi rho varsigma sigma tau upsilon
    phi chi psi omega"""
_SPECIAL |= {chr(0x3B1 + n): rf"$\{name}$" if name != "o" else "$o$" for n, name in enumerate(GREEK.split())}


def escape(text: str) -> str:
    edges = [" " * text[:1].isspace(), " " * (text[-1:].isspace() and bool(text.strip()))]
    quoted = re.sub(r'"([^"]*)"', "\N{LEFT DOUBLE QUOTATION MARK}\\1\N{RIGHT DOUBLE QUOTATION MARK}", one_line(text))
    return "".join(map(_character, quoted)).join(edges)


def _character(character: str) -> str:
    if character in _SPECIAL:
        return _SPECIAL[character]
    if character.isascii() or (
        "À" <= character <= "ÿ" and unicodedata.category(character)[0] == "L" and character not in "ÐðÞþ"
    ):
        return character
    plain = unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode()
    return escape(plain) if plain else f"{{[}}U+{ord(character):04X}{{]}}"
