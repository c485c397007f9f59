"""A bindings file: which of a model's results each symbol of a paper stands for, and where. See docs/bindings.md."""

from __future__ import annotations

import ast
import re
import tomllib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from derive.analysis.linear.steps import FORMS
from derive.check.causes import Undecided
from derive.check.latex.chains import Chain
from derive.check.latex.cursor import spelling
from derive.check.latex.grammar import parse_symbol
from derive.check.latex.layout import plain
from derive.check.latex.names import Vocabulary
from derive.check.latex.syntax import Node
from derive.check.latex.tokens import lex
from derive.errors import DeriveError, Place, unknown
from derive.files import read_text
from derive.model.model import Model
from derive.trust import before_reading, before_running

FORMAT = 1
ARGUMENT = "argument"  # of a symbol that is bound as a function
MARKS = ("errors", "shocks", "root")
_KEYS = {
    "sections": list,
    "containing": list,
    "footnote": bool,
    "ergodic": bool,
    "model": str,
    "set": dict,
    "free": list,
    "use": list,
    "bind": dict,
}
_OPERATORS = (ast.Add, ast.Sub, ast.Mult, ast.Div, ast.Pow, ast.USub, ast.UAdd)


@dataclass(frozen=True)
class Binding:
    """`readings` are what the symbol may mean, the proper one first. With `index`, any subscript matches."""

    tex: str
    symbol: Node
    readings: tuple[ast.expr, ...]

    @property
    def index(self) -> str | None:
        return self.symbol.subscript if self.symbol.subscript in ("j", "t") else None

    @property
    def names(self) -> set[str]:
        return {node.id for node in ast.walk(self.readings[0]) if isinstance(node, ast.Name)}

    @property
    def name(self) -> str | None:
        """The parameter, variable or mark, if the symbol is simply one."""
        return self.readings[0].id if isinstance(self.readings[0], ast.Name) else None


@dataclass(eq=False)
class Scope:
    model: Model
    sections: Sequence[str]
    containing: Sequence[str]
    footnote: bool
    fixed: Mapping[str, ast.expr]
    free: Sequence[str]
    ergodic: bool = False
    bindings: dict[str, Binding] = field(default_factory=dict)

    def covers(self, chain: Chain) -> bool:
        """Sections are matched by title or label; an equation's own label will do too."""
        names = {name for level in chain.display.within for name in level} | {
            label for m in chain.members for label in m.row.labels
        }
        if (self.sections and names.isdisjoint(self.sections)) or (self.footnote and not chain.display.footnote):
            return False
        return not self.containing or any(part in chain.text for part in self.containing)

    def binding(self, symbol: Node) -> Binding | None:
        if symbol.key in self.bindings and (self.bindings[symbol.key].index is None or symbol.args):
            return self.bindings[symbol.key]
        dated = any("t" in argument.symbols for argument in symbol.args)
        return self.bindings.get(f"{symbol.value}_{{{'t' if dated else 'j'}}}") if symbol.args else None

    def within(self, other: Scope) -> bool:
        """Whether what holds in `other` holds here: this scope fixes all that it does, and the same lengths."""
        mine, theirs = ({name: ast.dump(value) for name, value in scope.fixed.items()} for scope in (self, other))
        lengths = [name for name, parameter in self.model.parameters.items() if parameter.domain.integer]
        same_lengths = all(mine.get(name) == theirs.get(name) for name in lengths)
        return (
            self.model is other.model
            and same_lengths
            and theirs.items() <= mine.items()
            and set(self.free) <= set(other.free)
        )


class _File:
    def __init__(self, path: Path, load: Callable[[str | Path], Model], vocabulary: Vocabulary) -> None:
        self.path, self.load, self.vocabulary, self.text = path, load, vocabulary, read_text(path)
        self.models: dict[str, Model] = {}

    def place(self, snippet: str) -> Place:
        lines = [
            n
            for n, line in enumerate(self.text.splitlines(), 1)
            if snippet in line and not line.lstrip().startswith("#")
        ]
        return Place(str(self.path), lines[0] if lines else None)

    def table(self, data: Any, kinds: Mapping[str, type]) -> dict[str, Any]:
        if not isinstance(data, dict):
            raise DeriveError("each scope must be a [[scope]] table", self.place("scope"))
        for key, value in data.items():
            if key not in kinds:
                raise unknown("key", key, kinds, self.place(key))
            if not isinstance(value, kinds[key]) or (
                key != "scope" and isinstance(value, list) and not all(isinstance(v, str) for v in value)
            ):
                kind = {
                    dict: "a table",
                    list: "a list of strings",
                    str: "a string",
                    bool: "true or false",
                    int: "a number",
                }[kinds[key]]
                raise DeriveError(f"{key} must be {kind}", self.place(key))
        return data

    def scopes(self) -> list[Scope]:
        try:
            data = tomllib.loads(self.text)
        except tomllib.TOMLDecodeError as error:
            line = re.search(r"at line (\d+)", str(error))
            raise DeriveError(
                f"not valid TOML: {error}", Place(str(self.path), int(line[1]) if line else None)
            ) from None
        if data.get("format") != FORMAT:
            raise DeriveError(f"this release reads bindings that start with `format = {FORMAT}`", self.place("format"))
        self.table(data, {"format": int, "symbols": dict, "groups": dict, "scope": list})
        if not data.get("scope"):
            raise DeriveError("there is no [[scope]] to say which model applies where", Place(str(self.path)))
        return [self.scope(self.table(entry, _KEYS), data) for entry in data["scope"]]

    def scope(self, entry: dict[str, Any], data: dict[str, Any]) -> Scope:
        if "model" not in entry:
            raise DeriveError("a scope needs a model", self.place("[[scope]]"))
        name = entry["model"]
        if name not in self.models:
            try:
                if Path(name).suffix:
                    before_reading(self.path.parent / name, self.path.parent)
                if Path(name).suffix.lower() == ".py":
                    before_running(self.path.parent / name, self.place(name))
                self.models[name] = self.load(self.path.parent / name if Path(name).suffix else name)
            except DeriveError as error:
                raise DeriveError(error.cause, error.place or self.place(name)) from None
        model, groups = self.models[name], data.get("groups", {})
        for parameter in (*entry.get("set", {}), *entry.get("free", [])):
            if parameter not in model.parameters:
                raise unknown("parameter", parameter, model.parameters, self.place(parameter))
        fixed = {p: self.expression(str(value), model, plain_only=True) for p, value in entry.get("set", {}).items()}
        containing = [spelling(plain(lex(tex))) for tex in entry.get("containing", [])]
        scope = Scope(
            model, entry.get("sections", []), containing, entry.get("footnote", False), fixed, entry.get("free", [])
        )
        scope.ergodic = entry.get("ergodic", False)
        tables = [data.get("symbols", {})]
        for group in entry.get("use", []):
            if not isinstance(groups.get(group), dict):
                raise unknown("group", group, groups, self.place(group))
            tables.append(groups[group])
        for table in (*tables, entry.get("bind", {})):
            for tex, meaning in table.items():
                try:
                    symbol = parse_symbol(tex, self.vocabulary)
                except Undecided as error:
                    raise DeriveError(f"cannot bind {tex}: {error}", self.place(tex)) from None
                readings = meaning if isinstance(meaning, list) and meaning else [meaning]
                scope.bindings[symbol.key] = Binding(
                    tex, symbol, tuple(self.expression(str(text), model) for text in readings)
                )
        return scope

    def expression(self, text: str, model: Model, plain_only: bool = False) -> ast.expr:
        """Parsed, checked against the small language of bindings, and never run."""
        functions = (*FORMS, "steady", "solution", "mean", "level", "error", "step_error", *model.variables)
        names = [*model.parameters] if plain_only else [*model.declared, *functions, *MARKS, "j", "b", ARGUMENT]
        try:
            tree = ast.parse(text.strip()[:500], mode="eval").body
        except (SyntaxError, ValueError, RecursionError):
            raise DeriveError(f"cannot read {text!r}", self.place(text)) from None
        for node in ast.walk(tree):
            if isinstance(node, ast.Name) and node.id not in names:
                raise unknown("name", node.id, names, self.place(text))
            is_call = (
                isinstance(node, ast.Call)
                and getattr(node.func, "id", "") in functions
                and len(node.args) == 1
                and not node.keywords
            )
            is_number = isinstance(node, ast.Constant) and type(node.value) in (int, float)
            if not (
                is_call or is_number or isinstance(node, (ast.Name, ast.Load, ast.BinOp, ast.UnaryOp, *_OPERATORS))
            ):
                raise DeriveError(
                    f"cannot read {text!r}: use names, numbers, + - * / ** and results such as reduced(pi(-1))",
                    self.place(text),
                )
        return tree


def read_bindings(path: Path, load: Callable[[str | Path], Model], vocabulary: Vocabulary) -> list[Scope]:
    """The scopes in order; the first that covers an equation applies. The vocabulary learns the bound names."""
    return _File(path, load, vocabulary).scopes()
