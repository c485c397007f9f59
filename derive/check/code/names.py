"""The names that two files, or a file and a paper, may have for one thing."""

from __future__ import annotations

import re
from collections.abc import Collection

from codegen.latex.printer import default_tex
from derive.model.symbols import Declared

_AFFIXES = re.compile(r"^(hat|log|ln|dev)_?(?=.)|(?<=.)_?(hat|tilde|til|dev|log|ln)$|_(t|h)$", re.IGNORECASE)
_INFLATION = ("pie", "pii", "ppi", "pinf", "infl", "inf", "inflation", "pai")


def plain(name: str) -> str:
    """Without case, a mark of a deviation, or the doubled letter that keeps `betta` from MATLAB's function."""
    stem = _AFFIXES.sub("", name).lower()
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


def unmarked(name: str) -> str:
    return _AFFIXES.sub("", name)


def spellings(symbol: Declared) -> list[str]:
    """How a paper may write it, the likeliest first."""
    joined = re.sub(r"(?<=[a-z]{3})(?=\d+$)", "_", symbol.name)
    found = [*filter(None, [symbol.tex]), default_tex(symbol.name), default_tex(joined)]
    return list(dict.fromkeys(re.sub(r"\\mathit|_\{?t}?$", "", tex) for tex in found))
