"""Copying into a generated module those parts of the runtime that it uses, and no others."""

from __future__ import annotations

import ast
import re
import sys
from collections.abc import Iterable, Sequence
from functools import cache
from importlib import resources
from typing import NamedTuple

# In the order in which they are written out.
PARTS = (
    "arrays", "arguments", "paths", "schur_cohn", "root_counts", "stable_factor", "factored_policy", "matrix_sign",
    "doubling", "newton", "accuracy", "numbers", "second_order", "sample", "kalman", "filters", "one_point", "compiled",
)  # fmt: skip
PUBLIC = ("interface", "estimation")
SLOTS = {name: f"#<{name}>" for name in ("imports", "interface", "methods")}  # each stands alone on a line
_ALIASES = ("Array", "_Point")  # they go first, beside the imports


class _Definition(NamedTuple):
    part: str
    source: str
    uses: frozenset[str]


class _Runtime(NamedTuple):
    definitions: dict[str, _Definition]
    imports: dict[str, tuple[str, str]]  # by the name that each binds: its module, and what is taken from it
    titles: dict[str, str]


def _names(tree: ast.AST) -> frozenset[str]:
    return frozenset(node.id for node in ast.walk(tree) if isinstance(node, ast.Name))


@cache
def _runtime() -> _Runtime:
    found = _Runtime({}, {}, {})
    for part in (*PUBLIC, *PARTS):
        text = resources.files("codegen.numpy.runtime").joinpath(f"{part}.py").read_text(encoding="utf-8")
        tree, lines = ast.parse(text), text.splitlines()
        found.titles[part] = (ast.get_docstring(tree) or "").splitlines()[0]
        for node in tree.body:
            if isinstance(node, ast.Import):
                found.imports.update({alias.asname or alias.name: (ast.unparse(alias), "") for alias in node.names})
            elif isinstance(node, ast.ImportFrom) and node.module and not node.module.startswith("codegen"):
                found.imports.update({alias.name: (node.module, alias.name) for alias in node.names})
            elif isinstance(node, ast.FunctionDef | ast.ClassDef | ast.Assign | ast.AnnAssign):
                first = min(inner.lineno for inner in (node, *getattr(node, "decorator_list", ())))
                name = getattr(node, "name", None) or re.split("[ :]", lines[first - 1])[0]
                found.definitions[name] = _Definition(part, "\n".join(lines[first - 1 : node.end_lineno]), _names(node))
    return found


def _imports(bindings: Iterable[tuple[str, str]]) -> str:
    """Sorted, with the standard library first."""
    taken: dict[tuple[bool, bool, str], list[str]] = {}
    for module, name in sorted(bindings):
        taken.setdefault((re.split("[ .]", module)[0] not in sys.stdlib_module_names, bool(name), module), []).append(
            name
        )
    groups: list[list[str]] = [["from __future__ import annotations"], [], []]
    for (foreign, named, module), names in sorted(taken.items()):
        groups[1 + foreign].append(f"from {module} import {', '.join(names)}" if named else f"import {module}")
    return "\n\n".join("\n".join(group) for group in groups)


def inlined(module: str, public: Sequence[str]) -> str:
    """A rendered module with its `SLOTS` filled: the `public` parts, and all that they or the model reach."""
    definitions, imports, titles = _runtime()
    code = re.sub(r'""".*?(?<!\\)"""|"(?:[^"\\\n]|\\.)*"|#[^\n]*', "", module, flags=re.DOTALL)
    used = set(re.findall(r"(?<![\w.])[A-Za-z_]\w*", code))
    used |= {name for name, definition in definitions.items() if definition.part in public}
    waiting = list(used)
    while waiting:
        if definition := definitions.get(waiting.pop()):
            waiting += definition.uses - used
            used |= definition.uses

    def written(part: str) -> str:
        kept = (d for name, d in definitions.items() if d.part == part and name in used and name not in _ALIASES)
        return "\n\n\n".join(definition.source for definition in kept)

    aliases = "\n".join(definitions[name].source for name in _ALIASES)
    filled = {
        SLOTS["imports"]: _imports(imports[name] for name in used & imports.keys()) + f"\n\n{aliases}",
        SLOTS["interface"]: "\n\n\n".join(map(written, public)),
        SLOTS["methods"]: "\n\n\n".join(f"# {titles[part]}\n\n\n{text}" for part in PARTS if (text := written(part))),
    }
    return "\n".join(filled.get(line, line) for line in module.split("\n"))
