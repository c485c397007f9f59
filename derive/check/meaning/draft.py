"""A first bindings file for a paper and a model: the symbols whose meaning is plain, and a list of the rest."""

from __future__ import annotations

import json
from collections import Counter

from codegen.latex.printer import default_tex
from derive.check.latex.grammar import parse_symbol
from derive.check.latex.names import Vocabulary
from derive.check.latex.syntax import Node, Op, Undecided
from derive.check.meaning.bindings import FORMAT
from derive.check.meaning.book import Book
from derive.model.model import Model

MOST_LISTED = 80


def draft(book: Book, model: Model, model_name: str) -> str:
    """A symbol is bound when it is written as the model writes it. What a result is called is for the user to say."""
    chains = [chain for chain in book.chains if not chain.display.inline]
    symbols = {
        n.key: n for chain in chains for m in chain.members if m.node for n in m.node.walk() if n.op == Op.SYMBOL
    }
    dated = {symbol.value for symbol in symbols.values() if _is_dated(symbol)}
    lines = [f"# Drafted by derive bind. A wrong binding gives a wrong verdict.\nformat = {FORMAT}\n\n[symbols]"]
    bound = set()
    for name, declared in model.declared.items():
        tex = declared.tex or (
            name if name.isalpha() and default_tex(name).startswith("\\mathit") else default_tex(name)
        )
        try:
            own = parse_symbol(tex if name in model.parameters else f"\\hat{{{tex}}}", Vocabulary())
        except Undecided:
            continue
        in_levels = name in model.variables and not model.variables[name].in_logs
        keys = [own.key] if own.key in symbols else []
        if name not in model.parameters:
            keys = [f"{value}_{{t}}" for value in (own.value, *[tex] * in_levels) if value in dated]
        lines += [f"{_quoted(key)} = {json.dumps(name)}" for key in keys]
        bound |= set(keys)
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
