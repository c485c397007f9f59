"""One symbol in LaTeX: from its name, and with a date, an accent or a star."""

from __future__ import annotations

import re

import sympy
from sympy.printing.latex import greek_letters_set, other_symbols

_SPELLINGS = {
    re.sub(r"(.)\1+", r"\1", letter): letter
    for letter in (*(greek_letters_set - {"omicron"}), "varphi", "vartheta", "varepsilon", "varrho", "varsigma")
} | {"pie": "pi", "lamda": "lambda", "alfa": "alpha"}
_CLIPPED = {"eps": "varepsilon", "sig": "sigma", "alph": "alpha", "bet": "beta", "gam": "gamma"}
_GROUP = r"\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*\}"
_SCRIPT = rf"[_^](?:{_GROUP}|\\[A-Za-z]+|[A-Za-z0-9*])"
_SCRIPTED = re.compile(rf"(?P<stem>(?:[^_^{{}}]|{_GROUP})+?)(?P<first>(?:{_SCRIPT})?)(?P<second>(?:{_SCRIPT})?)")
_ACCENTED = re.compile(r"\\(?:wide)?(hat|tilde|bar|overline)\s*(?:\{(.*)\}|(\S.*))")
_LETTER = re.compile(r"[A-Za-z]|\\[A-Za-z]+|\\(math[a-z]+|text)\s*\{[A-Za-z]+\}")
_LABEL = re.compile(r"([A-Za-z0-9, ]|\\[A-Za-z]+|[{}])*")
_OPERATORS = re.compile(
    r"(\\mathit\{)?(?i:log|ln|exp|max|min|var|cov|std|sd|cor|corr|sum|lim|det|tr)\}?|\\log|\\ln"
    r"|E|\\(mathrm|mathbb|text)\s*\{E\}|\\mathbb\s*\{[PV]\}"
)
MOST_LABELS = 2


def greek(word: str) -> str | None:
    """The letter that a word spells, also as people write it to avoid MATLAB's own names: betta, alppha, pie."""
    if word.lower() in greek_letters_set and not word.isupper():
        return str(sympy.latex(sympy.Symbol(word)))
    letter = _SPELLINGS.get(re.sub(r"(.)\1+", r"\1", word.lower()))
    return letter and (greek(letter.capitalize()) if word.istitle() and letter in greek_letters_set else f"\\{letter}")


def default_tex(name: str) -> str:
    """`a_pi` is a with the subscript pi; a name of several letters is set as one word."""

    def word(part: str) -> str:
        if letter := greek(part):
            return letter
        if part in other_symbols:
            return str(sympy.latex(sympy.Symbol(part)))
        marked = re.fullmatch(r"([A-Za-z]+?)(bar|hat|tilde)", part)
        if marked and (base := greek(marked[1]) or marked[1] * (len(marked[1]) == 1)):
            return rf"\{marked[2]}{{{base}}}"
        return rf"\mathit{{{part}}}" if len(part) > 1 and not part.isdigit() else part

    first, *rest = [part for part in name.split("_") if part] or [""]
    stem, *subscripts = [word(part) for part in (*_stem_and_label(first), *rest) if part] or [r"\_"]
    return f"{stem}_{{{','.join(subscripts)}}}" if subscripts else stem


def unabridged(name: str) -> str:
    """With a clipped Greek letter at its start written out, as in eps_a or sig2."""
    return re.sub(rf"^({'|'.join(_CLIPPED)})(?![a-z])", lambda found: _CLIPPED[found[0]], name)


def _stem_and_label(word: str) -> tuple[str, ...]:
    """psi2, rhoa, phipi and piH each have a subscript that no underscore sets off."""
    if greek(word) or word in other_symbols or word.endswith(("bar", "hat", "tilde")):
        return (word,)
    if numbered := re.fullmatch(r"([A-Za-z]+)([0-9]+)", word):
        return *_stem_and_label(numbered[1]), numbered[2]
    if labelled := re.fullmatch("(pi|mu|nu|xi|[a-ce-z])([A-Z])", word):  # dY is a change
        return labelled.groups()
    for cut in range(len(word) - 1, 2, -1):
        if greek(word[:cut]) and (len(word) - cut < 3 or greek(word[cut:])):
            return word[:cut], word[cut:]
    return (word,)


def _scripts(tex: str) -> tuple[str, dict[str, str]]:
    """A symbol's stem, and its subscript and superscript by their marks."""
    found = _SCRIPTED.fullmatch(tex)
    if found is None or found["first"][:1] == found["second"][:1] != "":
        return tex, {}
    parts = (part for part in (found["first"], found["second"]) if part)
    return found["stem"], {part[0]: part[2:-1] if part[1] == "{" else part[1:] for part in parts}


def accented(accent: str, tex: str) -> str:
    """With a hat or a tilde over its stem alone."""
    stem = _scripts(tex)[0]
    return rf"\{accent}{{{stem}}}{tex[len(stem) :]}"


def at_date(tex: str, date: str) -> str:
    """With a date after its subscript, if it has one."""
    stem, scripts = _scripts(tex)
    if "_" not in scripts:
        return scripted(tex, "_", date)
    return f"{stem}_{{{scripts['_']},{date}}}" + (f"^{{{scripts['^']}}}" if "^" in scripts else "")


def scripted(base: str, mark: str, script: str) -> str:
    """A subscript or superscript on a base that may already have one."""
    if mark == "^" and mark in base and _ACCENTED.match(base):  # TeX drops the braces round an accent
        return f"({base})^{{{script}}}"
    return f"{{{base}}}{mark}{{{script}}}" if mark in base else f"{base}{mark}{{{script}}}"


def starred(tex: str) -> str:
    """With a star after its superscript, if it has one."""
    stem, scripts = _scripts(tex)
    if "^" not in scripts:
        return scripted(tex, "^", r"\ast")
    return stem + (f"_{{{scripts['_']}}}" if "_" in scripts else "") + rf"^{{{scripts['^']},\ast}}"


def spelled_out(name: str) -> str:
    """As one word. A single letter changes its font, so that it still differs from the plain one."""
    word = name.replace("_", "")
    return rf"\mathit{{{word}}}" if len(word) > 1 else rf"\mathsf{{{word}}}"


def unmistakable(tex: str, accents: bool) -> str | None:
    """The same symbol in a form that cannot be read as a product, a power, a function or a steady state; if it has one.

    A word is set as one, a superscript upright, and a star becomes a circle. `accents` allows hats and tildes.
    """
    stem, scripts = _scripts(tex.strip())
    stem = stem[1:-1] if re.fullmatch(_GROUP, stem) else stem
    stem = rf"\mathit{{{stem}}}" if re.fullmatch("[A-Za-z]{2,}", stem) else stem
    if accented_stem := _ACCENTED.fullmatch(stem):
        accent, stem = accented_stem[1], accented_stem[2] or accented_stem[3]
        inner = unmistakable(stem + _written(scripts), accents)
        return inner and accented(accent, inner) if accents or accent in ("bar", "overline") else None
    if "^" in scripts:
        label = re.sub(r"\*|\\ast|\\star", "o", scripts["^"])
        is_set = re.fullmatch(rf"\\(math|text)[a-z]*{_GROUP}", label)
        scripts["^"] = label if is_set else rf"\mathrm{{{label.replace(',', '')}}}"
    if "_" in scripts:
        scripts["_"] = re.sub(r"\\tau(?![a-z])", r"\\mathit{tau}", scripts["_"])  # it could be a date
        scripts["_"] = re.sub(r"(?<![^,])[ij](?![^,])", r"\\mathrm{\g<0>}", scripts["_"])  # or an index
    labels = scripts.get("_", "").split(",")
    is_plain = all(map(_LABEL.fullmatch, scripts.values())) and len(labels) <= MOST_LABELS and "t" not in labels
    is_plain &= not any(re.search(r"(?i)\bss\b", script) for script in scripts.values())
    return stem + _written(scripts) if is_plain and _LETTER.fullmatch(stem) and not _OPERATORS.fullmatch(stem) else None


def _written(scripts: dict[str, str]) -> str:
    return "".join(f"{mark}{{{script}}}" for mark, script in sorted(scripts.items(), reverse=True))
