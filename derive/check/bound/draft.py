"""A first bindings file for a paper and a model: the symbols whose meaning is plain, and a list of the rest."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Mapping

from derive.check.bound.bindings import FORMAT
from derive.check.bound.book import Book
from derive.check.latex.syntax import Node
from derive.model.model import Model

MOST_LISTED = 80


def draft(book: Book, model: Model, model_name: str, match: Mapping[str, str]) -> str:
    """`match` gives the model's name for each symbol. What a result is called is for the user to say."""
    chains = [chain for chain in book.chains if not chain.display.inline]
    lines = [f"# Drafted by derive bind. A wrong binding gives a wrong verdict.\nformat = {FORMAT}\n\n[symbols]"]
    bound = {key: name for key, name in match.items() if name in model.parameters}
    for key, name in match.items():  # a bound variable is a deviation
        is_deviation = model.is_linear or key.lstrip("\\")[0].islower() or "hat" in key
        if key.endswith("_{t}") and is_deviation and (name in model.variables or name in model.shocks):
            bound[key] = name
    lines += [f"{_quoted(key)} = {json.dumps(name)}" for key, name in bound.items()]
    lines.append(
        '\n# Symbols that the paper defines. Bind those that are results, as in "reduced(pi(-1))" or "steady(y)".'
    )
    heads = Counter(chain.head.key for chain in chains if chain.head is not None and not _is_dated(chain.head))
    lines += [f'# {_quoted(key)} = ""' for key in heads if key not in bound and "{}^" not in key][:MOST_LISTED]
    titles = dict.fromkeys(chain.display.within[-1][0] for chain in chains if chain.display.within)
    lines.append(
        f"\n[[scope]]\nmodel = {json.dumps(model_name)}\n# Keep the sections that are about this model.\nsections = ["
    )
    return "\n".join([*lines, *(f"  {json.dumps(title, ensure_ascii=False)}," for title in titles), "]\n"])


def _is_dated(symbol: Node) -> bool:
    return any("t" in argument.symbols for argument in symbol.args)


def _quoted(key: str) -> str:
    return json.dumps(key) if "'" in key else f"'{key}'"
