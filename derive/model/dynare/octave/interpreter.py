"""Following MATLAB functions of assignments, loops, branches and root finders, so that each number is a formula.

Branches and roots are settled at the calibration. docs/dynare.md states the subset; the rest is an error with its line.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import sympy

from derive.errors import DeriveError, Place
from derive.model.dynare.assignments import Assignment, Assignments
from derive.model.dynare.macro import blaming
from derive.model.dynare.octave import indexing, operations
from derive.model.dynare.octave.calibration import Calibration
from derive.model.dynare.octave.syntax import Clause, clauses, lines_of, tree_of
from derive.model.dynare.octave.values import (
    ONE,
    ZERO,
    TooMuch,
    Unread,
    array,
    as_matrix,
    each,
    entries_of,
    filled,
    not_followed,
    number_of,
    require_room,
    settled,
    text_of,
)
from derive.model.dynare.statements import NAME, ModStatement
from derive.numbers import exact
from derive.trust import before_reading

MOST_STEPS, DEEPEST = 50_000, 12
ENTRIES_A_STEP, COPIED_A_STEP = 20, 400  # entries that count as one step, if they are worked out or only copied
ROOT_FINDERS = {"fsolve": ONE, "fzero": ONE, "csolve": ZERO}  # with the flag by which each reports success
_FILLINGS = {"ones": ONE, "zeros": ZERO, "eye": ZERO, "NaN": sympy.nan, "nan": sympy.nan}
_SILENT = "disp display fprintf sprintf warning format tic toc clc clear close save addpath pkg assert"
_ASSIGNMENT = re.compile(rf"(\[[^\]=]*\]|{NAME}[^=]*?)\s*(?<![~<>!=])=(?!=)")


@dataclass
class Workspace:
    """The variables of one call. Those that it has declared global are in `shared`."""

    own: dict[str, Any]
    shared: dict[str, Any]
    globals_: set[str] = field(default_factory=set)

    def __contains__(self, name: str) -> bool:
        return name in self.own or name in self.globals_

    def __getitem__(self, name: str) -> Any:
        if name not in self.globals_:
            return self.own[name]
        return self.shared.get(name, Unread(DeriveError(f"the global variable {name} is not known")))

    def __setitem__(self, name: str, value: Any) -> None:
        (self.shared if name in self.globals_ else self.own)[name] = value

    def frozen(self, **more: Any) -> Workspace:
        """A copy with the values of now."""
        return Workspace({**self.own, **{name: self[name] for name in self.globals_}, **more}, self.shared)


@dataclass(frozen=True)
class _Function:
    inputs: Sequence[str]
    outputs: Sequence[str]
    body: Sequence[Clause]


class _Return(Exception):
    pass


@contextmanager
def _fitting() -> Iterator[None]:
    try:
        yield
    except (LookupError, TypeError, ValueError, AttributeError):
        raise not_followed("a MATLAB formula with values of these sizes or kinds") from None


class Interpreter:
    """Each assignment of a formula goes into the `ledger`. `shared` holds the global variables."""

    def __init__(self, ledger: Assignments, folder: Path, note: Callable[[Place, str], None]) -> None:
        self.ledger, self.folder, self.note = ledger, folder, note
        self.calibration, self.shared = Calibration(ledger), dict[str, Any]()
        self.files: set[Path] = set()  # that have been followed
        self._functions: dict[tuple[str, str], _Function] = {}  # by their file and name
        self._steps, self._depth, self._place = 0.0, 0, Place(str(folder))
        self._reaches = 0  # how often a global variable has been declared or set

    def value(self, formula: ModStatement, variables: dict[str, Any]) -> Any:
        self._place, before = formula.place, dict(self.shared)
        with blaming(formula.place):
            found = self._one(tree_of(formula.text), Workspace(variables, self.shared))
            if any(self.shared[name] is not before.get(name) for name in self.shared):
                raise not_followed("a change to a global variable inside this formula")
        return found

    def run(self, lines: Iterable[ModStatement], variables: dict[str, Any]) -> None:
        """Lines of the model's file, which change `variables` and the global `M_`."""
        with suppress(_Return):
            self._block(clauses(lines), Workspace(variables, self.shared, {"M_"}))

    def called(self, name: str, arguments: Sequence[Any], count: int | None, place: Place) -> list[Any]:
        """The first `count` outputs, or all, of a function of the file being read or of one beside the model."""
        function = self._functions.get((place.file, name)) or self._read(name, place)
        scope = Workspace(dict(zip(function.inputs, arguments, strict=False)), self.shared)
        if self._depth >= DEEPEST or len(function.outputs) < (count or 0):
            raise DeriveError(f"{name} has too few outputs, or calls go more than {DEEPEST} deep")
        self._depth, before = self._depth + 1, self._place
        try:
            with suppress(_Return):
                self._block(function.body, scope)
        finally:
            self._depth, self._place = self._depth - 1, before
        unset = {each: Unread(DeriveError(f"{name} does not set {each}")) for each in function.outputs}
        return [(unset | scope.frozen().own)[each] for each in function.outputs[:count]]

    def _read(self, name: str, place: Place) -> _Function:
        if (path := self.folder / f"{name}.m") not in self.files:
            if not path.is_file():
                raise DeriveError(f"{name} is not a variable, nor a function that Derive follows")
            before_reading(path, self.folder)
            found = clauses(lines_of(path))
            if stray := next((clause.head.place for clause in found if clause.word != "function"), None):
                raise DeriveError(f"{path.name} must hold functions alone, and none inside another", stray)
            for clause in found:
                own, function = _function_of(clause)
                self._functions[str(path), name if clause is found[0] else own] = function
            self.note(place, f"follows the assignments in {path}")
            self.files.add(path)
        if (str(path), name) not in self._functions:
            raise DeriveError(f"{path.name} is not a function")
        return self._functions[str(path), name]

    # Statements.

    def _spend(self, steps: float) -> None:
        self._steps += steps
        if self._steps > MOST_STEPS:
            raise TooMuch(f"more than {MOST_STEPS:,} steps of MATLAB are past the limit")

    def _block(self, body: Sequence[Clause], scope: Workspace) -> None:
        for clause in body:
            self._place = clause.head.place
            with blaming(clause.head.place), _fitting():
                self._spend(1)
                if clause.word == "if":
                    self._branch(clause, scope)
                elif clause.word == "for":
                    self._loop(clause, scope)
                elif clause.word:
                    raise not_followed(f"MATLAB's {clause.word}")
                else:
                    self._statement(clause.head.text.strip(), scope)

    def _branch(self, first: Clause, scope: Workspace) -> None:
        clause: Clause | None = first
        while clause is not None and clause.word != "else":
            with blaming(clause.head.place):
                if self.calibration.is_true(self._one(tree_of(clause.head.text), scope)):
                    break
            clause = clause.otherwise
        if first.otherwise is not None and set(re.findall(NAME, first.head.text)) & self.ledger.current.keys():
            self.note(first.head.place, "this branch is chosen at the calibration, whatever is set later")
        self._block(clause.body if clause else (), scope)

    def _loop(self, clause: Clause, scope: Workspace) -> None:
        """Over the columns of a matrix."""
        if not (head := re.fullmatch(rf"(?s)\s*(\(?)\s*({NAME})\s*=(.*)", clause.head.text)):
            raise not_followed("this form of for")
        columns = as_matrix(self._one(tree_of(head[3].strip().removesuffix(")" if head[1] else "")), scope))
        scope[head[2]] = Unread(not_followed("the variable of an empty loop"))
        for n in range(columns.shape[1] if columns.size else 0):
            self._spend(1)
            scope[head[2]] = settled(columns[:, n : n + 1])
            self._block(clause.body, scope)

    def _statement(self, text: str, scope: Workspace) -> None:
        word = re.split(r"\W", text)[0]
        if word == "return":
            raise _Return
        if word == "global":
            if not all(re.fullmatch(NAME, name) and name not in scope.own for name in text.split()[1:]):
                raise not_followed("a global variable that has a value already")
            scope.globals_.update(text.split()[1:])
            self._reaches += 1
        elif word in ("eval", "error", "set_param_value") and word not in scope and not re.match(rf"{word}\s*=", text):
            self._command(word, [self._one(part, scope) for part in getattr(tree_of(text), "children", ())[1:]], scope)
        elif word not in scope and word in _SILENT.split() and not re.match(rf"{word}\s*=", text):
            return
        elif start := _ASSIGNMENT.match(text):
            self._assignment(start[1], text[start.end() :], scope)
        else:
            self._one(tree_of(text), scope)

    def _assignment(self, left: str, right: str, scope: Workspace) -> None:
        """A right side that cannot be followed matters only if it is used, or if it may have changed a global."""
        targets, reaches = re.findall(r"[^\s,\[\]]+", left) if left.startswith("[") else [left], self._reaches
        try:
            if len(found := self._values(tree_of(right), scope, len(targets))) < len(targets):
                raise not_followed("a second output of this function")
        except DeriveError as error:
            if self._reaches > reaches or isinstance(error, TooMuch):
                raise
            found = [Unread(DeriveError(error.cause, error.place or self._place))] * len(targets)
        for target, value in zip(targets, found, strict=False):
            if target != "~":
                self._assign(tree_of(target), self._entered(target, value), scope)

    def _entered(self, name: str, value: Any) -> Any:
        """Each formula gets a symbol of its own, so that later ones stay short."""
        if isinstance(value, np.ndarray):
            return np.frompyfunc(lambda entry: self._entered("entry", entry), 1, 1)(value)
        name = name if re.fullmatch(NAME, name) else "entry"
        is_declared = name in self.ledger.declared
        if isinstance(value, sympy.Expr) and (value.args or (is_declared and value not in self.ledger.entries)):
            return self.ledger.add(Assignment(name, self._place, value))
        return value

    def _command(self, word: str, arguments: list[Any], scope: Workspace) -> None:
        if word == "error" or not arguments:
            raise DeriveError("the MATLAB function stops here with an error")
        text = text_of(arguments[0])
        if word == "eval":
            self._block(clauses([ModStatement("", text, [self._place] * (text.count("\n") + 1))]), scope)
            return
        self._reaches += 1
        if not isinstance(model := self.shared.get("M_"), dict):
            raise not_followed("set_param_value inside this function")
        place = np.array([[entries_of(model["param_names"]).index(text) + 1]])
        self.shared["M_"] = model | {"params": indexing.written(model["params"], [place], number_of(arguments[1]))}

    def _assign(self, target: Any, value: Any, scope: Workspace) -> None:
        base, *indices = target.children
        if target.data == "name":
            scope[str(base)] = value
            return
        if target.data not in ("field", "indexed", "contents") or base.data not in ("name", "field"):
            raise not_followed("an assignment to this")
        try:
            old = self._values(base, scope, 1)[0] if _root_of(base) in scope else None
        except DeriveError as error:
            old = Unread(error)
        if base.data == target.data == "field" and isinstance(old, Unread):
            old = None  # its other fields stay unknown
        if isinstance(old, Unread):
            return
        if target.data == "field":
            whole = ({} if old is None else old) | {str(indices[0])[1:]: value}
        else:
            whole = filled(ZERO, 0, 0) if old is None else as_matrix(old)
            whole = indexing.written(whole, self._indices(whole, indices, scope), value)
            self._spend(whole.size / COPIED_A_STEP)
        self._assign(base, whole, scope)

    # Formulas.

    def _indices(self, whole: Any, trees: Sequence[Any], scope: Workspace) -> list[indexing.Index]:
        found: list[indexing.Index] = []
        for tree, size in zip(trees, whole.shape if len(trees) == 2 else [whole.size], strict=True):
            if tree.data == "everything":
                found.append(None)
            else:
                index = as_matrix(self._one(tree, scope.frozen(end=sympy.Integer(size))))
                found.append(np.array(list(map(self.calibration.whole, index.flat)), dtype=int).reshape(index.shape))
        return found

    def _one(self, tree: Any, scope: Workspace) -> Any:
        if isinstance(value := self._values(tree, scope, 1)[0], Unread):
            raise value.error
        return value

    def _values(self, tree: Any, scope: Workspace, count: int) -> list[Any]:
        callee, arguments = (tree.children[0], tree.children[1:]) if tree.data == "indexed" else (tree, [])
        with _fitting():
            if callee.data == "name" and (name := str(callee.children[0])) not in scope:
                found = self._call(name, [self._values(part, scope, 1)[0] for part in arguments], count, self._place)
            else:
                found = [self._evaluated(tree, scope)]
        if tree.data not in ("name", "field") and isinstance(found[0], np.ndarray):
            self._spend(found[0].size / ENTRIES_A_STEP)
        return found

    def _evaluated(self, tree: Any, scope: Workspace) -> Any:
        (first, *rest), place = tree.children or [None], self._place
        match tree.data:
            case "name":
                return scope[str(first)]
            case "string":
                return str(first)[1:-1].replace("''", "'") if first[0] == "'" else str(first)[1:-1]
            case "number":
                return sympy.Rational(exact(first.lower().replace("d", "e")))
            case "handle":
                return lambda *arguments: self._call(str(first), arguments, 1, place)[0]
            case "anonymous":
                seen, names = scope.frozen(), list(map(str, tree.children[:-1]))
                return lambda *some: self._one(tree.children[-1], seen.frozen(**dict(zip(names, some, strict=False))))
            case "matrix" | "cells":
                rows = [[self._one(part, scope) for part in row.children] for row in tree.children]
                return operations.joined(rows) if tree.data == "matrix" else operations.cells(rows)
            case "unary" if first in "~!":
                return each(lambda x: sympy.Integer(not self.calibration.real(x)), self._one(rest[0], scope))
            case "unary":
                return operations.binary(first, ZERO, self._one(rest[0], scope))
            case "logical":
                return self._logical(first, str(rest[0]), rest[1], scope)
        return self._applied(tree.data, self._one(first, scope), rest, scope)

    def _logical(self, left: Any, sign: str, right: Any, scope: Workspace) -> sympy.Expr:
        """Of two lone numbers. `&&` and `||` skip the second where the first decides."""
        first = bool(self.calibration.real(self._one(left, scope)))
        if len(sign) == 2 and first == (sign == "||"):
            return sympy.Integer(first)
        second = bool(self.calibration.real(self._one(right, scope)))
        return sympy.Integer(first or second if "|" in sign else first and second)

    def _applied(self, kind: str, value: Any, rest: Sequence[Any], scope: Workspace) -> Any:
        """An operator that follows a value."""
        if kind in ("binary", "comparison"):
            other = self._one(rest[1], scope)
            if kind == "comparison":
                each(self.calibration.require_no_tie, value, other)
            return operations.binary(str(rest[0]), value, other)
        if kind == "span":
            start, *step, last = map(self.calibration.whole, (value, *(self._one(part, scope) for part in rest)))
            require_room(len(numbers := range(start, last + (1 if min(step, default=1) > 0 else -1), *step)))
            return settled(array([list(map(sympy.Integer, numbers))]))
        if kind == "field":
            return value.get(str(rest[0])[1:], Unread(DeriveError(f"the field {rest[0]} is not known")))
        if kind == "transposed":
            return settled(as_matrix(value).T)
        if callable(value) and not isinstance(value, sympy.Expr):
            return value(*(self._one(part, scope) for part in rest))
        found = indexing.taken(as_matrix(value), self._indices(as_matrix(value), rest, scope)) if rest else value
        if kind == "contents" and isinstance(found, np.ndarray):
            raise not_followed("a list of several cells' contents")
        return found

    def _call(self, name: str, arguments: Sequence[Any], count: int, place: Place) -> list[Any]:
        """The file's own functions come before MATLAB's, but for the root finders."""
        if name in ROOT_FINDERS:
            extra, seeking = arguments[5 if name == "csolve" else 3 :], arguments[0]
            function = seeking if callable(seeking) else lambda *some: self._call(seeking, some, 1, place)[0]
            root = self.calibration.root(lambda x: function(x, *extra), as_matrix(arguments[1]), name == "fzero", place)
            residual = [] if name == "csolve" else [operations.binary("*", ZERO, root)]
            return [root, *residual, ROOT_FINDERS[name], {}, Unread(not_followed("a root finder's Jacobian"))][:count]
        known = operations.BUILT_IN | self.calibration.tests
        if (place.file, name) in self._functions or (self.folder / f"{name}.m").is_file():
            return self.called(name, arguments, count, place)
        if name in operations.PLATFORM:
            self.note(place, f"{name} is answered as a recent MATLAB would answer it")
            return [operations.PLATFORM[name]]
        if name in _FILLINGS:
            sizes = [self.calibration.whole(size) for argument in arguments for size in entries_of(argument)]
            whole = filled(_FILLINGS[name], *(sizes * 2 if len(sizes) == 1 else sizes or [1, 1]))
            np.fill_diagonal(whole[: len(whole) if name == "eye" else 0], ONE)
            return [settled(whole)]
        return [known[name](*arguments)] if name in known else self.called(name, arguments, count, place)


def _root_of(target: Any) -> str:
    """The variable of which a target is a part."""
    return str(target.children[0]) if target.data == "name" else _root_of(target.children[0])


def _function_of(clause: Clause) -> tuple[str, _Function]:
    outputs, _, head = clause.head.text.rpartition("=")
    if re.search(r"\bvararg(in|out)\b", clause.head.text):
        raise DeriveError("a function with a varying number of arguments is not followed", clause.head.place)
    name, *inputs = re.findall(rf"{NAME}|~", head) or [""]
    return name, _Function(inputs, re.findall(NAME, outputs), clause.body)
