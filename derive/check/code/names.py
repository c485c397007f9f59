"""The names that two files, or a file and a paper, may have for one thing."""

from __future__ import annotations

import re
from collections.abc import Collection
from functools import cache

from codegen.latex.symbols import default_tex
from derive.model.symbols import Declared

SHORTENED = 3  # a word has fewer than so many letters for each of its abbreviation
_AFFIXES = re.compile(r"^(hat|log|ln|dev)_?(?=.)|(?<=.)_?(hat|tilde|til|dev|log|ln)$|_(t|h)$", re.IGNORECASE)
_STEADY = re.compile(r"(?i)(.+?)_?(ss|bar)|(?:ss|bar)_?(.+)")
_INFLATION = ("pie", "pii", "ppi", "pinf", "infl", "inf", "inflation", "pai")
_USUAL = {"inv": "i", "invest": "i", "iv": "i", "ii": "i", "cons": "c", "cap": "k", "lab": "l", "wage": "w", "nom": "i"}
_SHORT = {"e": "epsilon", "ep": "epsilon", "eps": "epsilon", "epsi": "epsilon", "lam": "lambda", "lamb": "lambda"}
_SHORT |= {
    "del": "delta",
    "sig": "sigma",
    "gam": "gamma",
    "bet": "beta",
    "alp": "alpha",
    "alph": "alpha",
    "kap": "kappa",
}


@cache
def unmarked(name: str) -> str:
    """Without the mark of a deviation, as in `c_hat` or `log_c`."""
    return _AFFIXES.sub("", name)


@cache
def steady_of(name: str) -> str | None:
    """The `c` of `c_ss` or `cbar`."""
    return (found := _STEADY.fullmatch(name)) and (found[1] or found[3])


@cache
def plain(name: str) -> str:
    """Without case, a mark of a deviation, or the doubled letter that keeps `betta` from MATLAB's function."""
    stem = unmarked(name).lower()
    return "pi" if stem in _INFLATION else re.sub(r"(.)\1+", r"\1", stem).replace("_", "")


def by_name(ours: Collection[str], theirs: Collection[str]) -> dict[str, str]:
    """Equal names are paired first, and then those that only one of the rest resembles."""
    found = {name: name for name in ours if name in theirs}
    for key in (str.lower, unmarked, plain, lambda name: plain(name).removeprefix("l")):
        mine, others = [n for n in ours if n not in found], [n for n in theirs if n not in found.values()]
        for name in mine:
            alike = [other for other in others if key(other) == key(name)]
            if len(alike) == 1 and sum(key(each) == key(name) for each in mine) == 1:
                found[name] = alike[0]
    return found


def likeness(symbol: Declared, written: str) -> float:
    """How well a paper's symbol fits a name of the code, from 0 to 1. Its accents count for little."""
    (own, bare, word), found = _forms(written), 0.0
    for n, tex in enumerate(map(_letters, _spellings(symbol))):
        level = 1 if tex == own else 0.9 if tex == bare else 0.7 * (tex.lower() == bare.lower())
        found = max(found, level - 0.02 * n)
    for name, level in ((symbol.name, 0.85), (unmarked(symbol.name), 0.8)):
        if word.lower() in _readings(name) or plain(word) == plain(name):
            found = max(found, level - 0.15 * (name[0].isupper() != word[0].isupper()) - 0.05 * (word != name))
    return max(found - 0.01 * (("\\var" in written) != ("var" in symbol.name)), 0)


def recalls(name: str, symbol: str) -> bool:
    """Whether a name begins with a symbol's letter, or holds the initials of all its labels."""
    bare = re.sub(r"\\(hat|tilde|check|bar|text|math[a-z]+|var)", "", symbol)
    stem, *labels = (word[0] for word in re.findall("[A-Za-z]+|[0-9]", bare) or ["?"])
    return plain(name)[:1] == stem.lower() or (bool(labels) and all(label in name[1:] for label in labels))


def written_out(name: str, symbols: Collection[str]) -> str | None:
    """The one shortest of some symbols that begins as a name does and holds its letters in order, and few more."""
    letters = name.replace("_", "")
    words = {symbol: re.sub(r"\\(text|mathrm|mathit)|\W|_", "", symbol) for symbol in symbols}
    pattern = re.compile(f"{letters[:1]}(?i:.*{'.*'.join(letters[1:])}.*)")
    fitting = [symbol for symbol, word in words.items() if len(word) < SHORTENED * len(letters) and pattern.match(word)]
    shortest = [symbol for symbol in fitting if len(words[symbol]) == min(len(words[each]) for each in fitting)]
    return shortest[0] if len(shortest) == 1 else None


@cache
def _forms(written: str) -> tuple[str, str, str]:
    """Its letters; those without an accent; and those as a word."""
    bare = re.sub(r"\\(hat|tilde|check)", "", own := _letters(written))
    return own, bare, re.sub(r"\\(mathcal|mathbb)|\\", "", bare).replace("*", "star")


@cache
def _readings(name: str) -> set[str]:
    """In lower case, with a short form of a Greek letter or a usual word written out."""
    stem, lower = re.split(r"_|(?<=[a-z])(?=[A-Z])", name)[0].lower(), name.lower().replace("_", "")
    found = {lower, lower.removeprefix("var"), _USUAL.get(lower, lower)}
    found |= {_SHORT[stem] + lower[len(stem) :]} if stem in _SHORT else set()
    return found | {f"epsilon{rest[1]}" for rest in [re.fullmatch(r"(?:eps|e)(.)", lower)] if rest}


@cache
def _letters(tex: str) -> str:
    return re.sub(r"\\(text|mathrm|mathit)|[{}|^_,. ]", "", tex).replace("\\star", "*").replace("\\var", "\\")


@cache
def _spellings(symbol: Declared) -> list[str]:
    """How a paper may write it, the likeliest first."""
    joined = re.sub(r"(?<=[a-z]{3})(?=\d+$)", "_", symbol.name)
    found = [*filter(None, [symbol.tex]), default_tex(symbol.name), default_tex(joined)]
    return list(dict.fromkeys(re.sub(r"\\mathit|_\{?t}?$", "", tex) for tex in found))
