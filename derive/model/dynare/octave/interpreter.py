"""Following MATLAB functions of assignments, loops, branches and root finders, so that each number is a formula.

Branches and roots are settled at the calibration. Anything else that matters is an error with its line.
"""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import sympy

from derive.errors import DeriveError, Place
from derive.files import read_text
from derive.model.dynare.assignments import Assignment, Assignments
from derive.model.dynare.macro import Line, blaming
from derive.model.dynare.octave import operations
from derive.model.dynare.octave.operations import ONE, ZERO, Unread, array, as_matrix, entries_of, number_of, settled
from derive.model.dynare.octave.syntax import Clause, clauses, tree_of
from derive.model.dynare.statements import NAME, ModStatement, Scanner
from derive.model.functions import approximately
from derive.numbers import exact
from derive.trust import before_reading

Scope = dict[str, Any]
MOST_STEPS, DEEPEST = 50_000, 12
ROOT_FINDERS = {"fsolve": ONE, "fzero": ONE, "csolve": ZERO}  # with the flag by which each reports success
_SILENT = "disp display fprintf sprintf warning format tic toc clc clear close save addpath pkg assert"
_ASSIGNMENT = re.compile(rf"(\[[^\]=]*\]|{NAME}[^=]*?)\s*(?<![~<>!=])=(?!=)")


@dataclass(frozen=True)
class _Function:
    inputs: Sequence[str]
    outputs: Sequence[str]
    body: Sequence[Clause]


class _Return(Exception):
    pass


class Interpreter:
    """Each scalar assignment goes into the `ledger`. `shared` holds the global variables."""

    def __init__(self, ledger: Assignments, folder: Path, note: Callable[[Place, str], None]) -> None:
        self.ledger, self.folder, self.note = ledger, folder, note
        self.shared: Scope = {}
        self._functions: dict[str, _Function] = {}
        self._numbers: dict[sympy.Symbol, float] = {}
        self._roots: set[sympy.Symbol] = set()
        self._steps, self._depth, self._place = 0, 0, Place(str(folder))

    def number(self, formula: sympy.Expr) -> float:
        """At the calibration."""
        for symbol in sorted(self.ledger.behind(formula) - self._numbers.keys(), key=lambda s: int(s.name[1:])):
            if (entry := self.ledger.entries[symbol]).formula is None:
                raise entry.reason or DeriveError(f"{entry.name} is used before it is given a value")
            self._numbers[symbol] = approximately(entry.formula, self.number)
        return approximately(formula, self._numbers.__getitem__)

    def rests_on_a_root(self, formula: sympy.Expr) -> bool:
        return bool(self._roots) and not self._roots.isdisjoint(self.ledger.behind(formula))

    def value(self, formula: ModStatement, scope: Scope) -> Any:
        self._place = formula.place
        with blaming(formula.place):
            return self._values(tree_of(formula.text), scope, 1)[0]

    def run(self, lines: Iterable[ModStatement], scope: Scope) -> None:
        self._block(clauses(lines), scope)

    def called(self, name: str, arguments: Sequence[Any], count: int | None, place: Place) -> list[Any]:
        """The first `count` outputs, or all, of a function of the file being read or of one beside the model."""
        if name not in self._functions:
            self._read(name, place)
        function = self._functions[name]
        scope = dict(zip(function.inputs, arguments, strict=False))
        if self._depth >= DEEPEST or len(function.outputs) < (count or 0):
            raise DeriveError(f"{name} has too few outputs, or calls go more than {DEEPEST} deep")
        self._depth += 1
        try:
            self._block(function.body, scope)
        except _Return:
            pass
        finally:
            self._depth -= 1
        return [scope.get(n, Unread(DeriveError(f"{name} does not set {n}"))) for n in function.outputs[:count]]

    def _read(self, name: str, place: Place) -> None:
        if not (path := self.folder / f"{name}.m").is_file():
            raise DeriveError(f"{name} is not a variable, nor a function that Derive follows")
        before_reading(path, self.folder)
        text = re.sub(r"(?ms)^\s*%\{\s*$.*?^\s*%\}\s*$", lambda block: "\n" * block[0].count("\n"), read_text(path))
        lines = [Line(line, Place(str(path), n)) for n, line in enumerate(text.split("\n"), 1)]
        found = [clause for clause in clauses(Scanner(lines, ()).matlab_lines()) if clause.word == "function"]
        if not found:
            raise DeriveError(f"{path.name} is not a function")
        self.note(place, f"follows the assignments in {path}")
        for clause in found:
            outputs, _, head = clause.head.text.rpartition("=")
            own, *inputs = re.findall(rf"{NAME}|~", head) or [name]
            self._functions[name if clause is found[0] else own] = _Function(
                inputs, re.findall(NAME, outputs), clause.body
            )

    def _block(self, body: Sequence[Clause], scope: Scope) -> None:
        for clause in body:
            self._steps, self._place = self._steps + 1, clause.head.place
            with blaming(clause.head.place):
                if self._steps > MOST_STEPS:
                    raise DeriveError(f"more than {MOST_STEPS:,} steps of MATLAB are past the limit")
                if clause.word == "if":
                    self._branch(clause, scope)
                elif clause.word == "for" and (
                    head := re.fullmatch(rf"(?s)\s*\(?\s*({NAME})\s*=(.*)", clause.head.text)
                ):
                    text = head[2].strip().removesuffix(")" * clause.head.text.lstrip().startswith("("))
                    for entry in entries_of(self._one(tree_of(text), scope)):
                        scope[head[1]] = entry
                        self._block(clause.body, scope)
                elif clause.word:
                    raise DeriveError(f"MATLAB's {clause.word} is not followed")
                else:
                    self._statement(clause.head.text.strip(), scope)

    def _branch(self, first: Clause, scope: Scope) -> None:
        clause: Clause | None = first
        while (
            clause is not None
            and clause.word != "else"
            and not self._is_true(self._one(tree_of(clause.head.text), scope))
        ):
            clause = clause.otherwise
        if first.otherwise is not None and set(re.findall(NAME, first.head.text)) & self.ledger.current.keys():
            self.note(first.head.place, "this branch is chosen at the calibration, whatever is set later")
        self._block(clause.body if clause else (), scope)

    def _is_true(self, value: Any) -> bool:
        return bool(entries := entries_of(value)) and all(self.number(number_of(entry)) for entry in entries)

    def _whole(self, value: Any) -> int:
        if not (found := self.number(number_of(value))).is_integer() or abs(found) > operations.LARGEST_ARRAY:
            raise DeriveError("expected a small whole number here")
        return int(found)

    def _statement(self, text: str, scope: Scope) -> None:
        word = re.split(r"\W", text)[0]
        if word == "return":
            raise _Return
        if word == "global":
            scope |= {name: self.shared.setdefault(name, {}) for name in text.split()[1:]}
        elif word in ("eval", "error", "set_param_value") and word not in scope:
            self._command(word, [self._one(part, scope) for part in getattr(tree_of(text), "children", ())[1:]], scope)
        elif word not in scope and word in _SILENT.split() and not re.match(rf"{word}\s*=", text):
            return
        elif start := _ASSIGNMENT.match(text):
            targets = re.findall(r"[^\s,\[\]]+", start[1]) if text.startswith("[") else [start[1]]
            try:
                found = self._values(tree_of(text[start.end() :]), scope, len(targets))
            except DeriveError as error:
                found = [Unread(DeriveError(error.cause, error.place or self._place))] * len(targets)
            for target, value in zip(targets, found, strict=False):
                if target != "~":
                    self._assign(tree_of(target), value, scope)
        else:
            self._one(tree_of(text), scope)

    def _command(self, word: str, arguments: list[Any], scope: Scope) -> None:
        if not arguments or not isinstance(text := arguments[0], str) or word == "error":
            raise DeriveError("the MATLAB function stops here with an error")
        if word == "eval":
            self.run([ModStatement("", text, [self._place] * (text.count("\n") + 1))], scope)
        elif text in (names := entries_of((model := scope.get("M_") or self.shared["M_"])["param_names"])):
            model["params"][names.index(text), 0] = number_of(arguments[-1])

    def _assign(self, target: Any, value: Any, scope: Scope) -> None:
        """A formula gets a symbol of its own, so that later ones stay short."""
        base, *indices = target.children
        if isinstance(value, sympy.Expr) and (
            value.args or (target.data == "name" and base in self.ledger.declared and value not in self.ledger.entries)
        ):
            value = self.ledger.add(Assignment(str(base) if target.data == "name" else "entry", self._place, value))
        if target.data == "name":
            scope[str(base)] = value
            return
        try:
            old = self._one(base, scope)
        except DeriveError as error:
            old = Unread(error) if base.data != "name" or base.children[0] in scope else None
        if isinstance(old, Unread):
            return
        if target.data == "field":
            (whole := old if isinstance(old, dict) else {})[str(indices[0])[1:]] = value
        elif target.data == "indexed":
            whole = operations.filled(ZERO, 0) if old is None else as_matrix(old)
            places = self._places(whole, indices, scope)
            shape = np.maximum(whole.shape, [axis.max(initial=-1) + 1 for axis in places])
            whole, before = operations.filled(ZERO, *shape), whole
            whole[: before.shape[0], : before.shape[1]] = before
            new = [value] if isinstance(value, Unread) else entries_of(value)
            whole[places] = new[0] if len(new) == 1 else np.reshape(array([new]), whole[places].shape, order="F")
        else:
            raise DeriveError("this cannot be assigned to")
        self._assign(base, whole, scope)

    def _places(self, whole: Any, indices: Sequence[Any], scope: Scope) -> tuple[Any, Any]:
        sizes, found = whole.shape if len(indices) == 2 else [whole.size], []
        for index, size in zip(indices, sizes, strict=True):
            listed = (
                range(1, size + 1)
                if index.data == "everything"
                else map(self._whole, entries_of(self._one(index, scope | {"end": sympy.Integer(size)})))
            )
            found.append(np.array(list(listed), dtype=int) - 1)
        if min(axis.min(initial=0) for axis in found) < 0:
            raise DeriveError("an index must be positive")
        if len(found) == 2:
            return found[0][:, None], found[1][None]
        if whole.shape[1] == 1 and whole.size > 1:
            return found[0][:, None], 0 * found[0][:, None]
        columns, rows = np.divmod(found[0], max(1, len(whole)))
        return (rows[:, None], columns[:, None]) if indices[0].data == "everything" else (rows[None], columns[None])

    def _one(self, tree: Any, scope: Scope) -> Any:
        if isinstance(value := self._values(tree, scope, 1)[0], Unread):
            raise value.error
        return value

    def _values(self, tree: Any, scope: Scope, count: int) -> list[Any]:
        callee, arguments = (tree.children[0], tree.children[1:]) if tree.data == "indexed" else (tree, [])
        try:
            if callee.data == "name" and (name := str(callee.children[0])) not in scope:
                return self._call(name, [self._values(part, scope, 1)[0] for part in arguments], count)
            return [self._evaluated(tree, scope)]
        except (LookupError, TypeError, ValueError, AttributeError):
            raise DeriveError("the sizes or kinds of the values in this MATLAB formula do not fit") from None

    def _evaluated(self, tree: Any, scope: Scope) -> Any:
        kind, (first, *rest) = tree.data, tree.children or [None]
        if kind in ("name", "string", "number"):
            text = str(first)
            return (
                scope[text]
                if kind == "name"
                else text[1:-1].replace("''", "'")
                if kind == "string"
                else sympy.Rational(exact(text.lower().replace("d", "e")))
            )
        if kind == "handle":
            return lambda *arguments: self._call(str(first), arguments, 1)[0]
        if kind == "anonymous":
            seen, names = dict(scope), list(map(str, tree.children[:-1]))
            return lambda *arguments: self._one(tree.children[-1], seen | dict(zip(names, arguments, strict=False)))
        if kind in ("matrix", "cells"):
            rows = [[self._one(part, scope) for part in row.children] for row in tree.children]
            return operations.joined(rows) if kind == "matrix" else array(rows)
        if kind == "unary":
            value = self._one(rest[0], scope)
            return sympy.Integer(not self._is_true(value)) if first in "~!" else operations.binary(first, ZERO, value)
        value = self._one(first, scope)
        if kind == "binary" and rest[0][0] in "|&":
            is_settled = self._is_true(value) == (rest[0][0] == "|")
            return sympy.Integer(self._is_true(value if is_settled else self._one(rest[1], scope)))
        if kind == "binary":
            return operations.binary(str(rest[0]), value, self._one(rest[1], scope))
        if kind == "span":
            start, *step, last = map(self._whole, (value, *(self._one(part, scope) for part in rest)))
            return array(
                [[sympy.Integer(n) for n in range(start, last + (1 if min(step, default=1) > 0 else -1), *step)]]
            )
        if kind == "field":
            return value.get(str(rest[0])[1:], Unread(DeriveError(f"the field {rest[0]} is not known")))
        if kind == "transposed":
            return settled(as_matrix(value).T)
        if callable(value) and not isinstance(value, sympy.Expr):
            return value(*(self._one(part, scope) for part in rest))
        return settled(as_matrix(value)[self._places(as_matrix(value), rest, scope)]) if rest else value

    def _call(self, name: str, arguments: Sequence[Any], count: int) -> list[Any]:
        if name in ROOT_FINDERS:
            extra = arguments[5 if name == "csolve" else 3 :]
            function = arguments[0] if callable(arguments[0]) else lambda *some: self._call(arguments[0], some, 1)[0]
            root = self._root(lambda x: function(x, *extra), as_matrix(arguments[1]), name == "fzero")
            return [root, *[ZERO] * (name != "csolve"), ROOT_FINDERS[name], {}, {}][:count]
        if name in ("int2str", "num2str"):
            return [str(self._whole(arguments[0]))]
        if name in ("isnan", "isinf", "any", "all"):
            numbers = [self.number(number_of(entry)) for entry in entries_of(arguments[0])]
            tests = {"isnan": any(map(math.isnan, numbers)), "isinf": any(map(math.isinf, numbers))}
            return [sympy.Integer((tests | {"any": any(numbers), "all": all(numbers)})[name])]
        if name in ("zeros", "ones", "eye", "NaN", "nan"):
            sizes = [self._whole(size) for argument in arguments for size in entries_of(argument)]
            whole = operations.filled({"ones": ONE, "zeros": ZERO, "eye": ZERO}.get(name, sympy.nan), *sizes)
            np.fill_diagonal(whole[: len(whole) * (name == "eye")], ONE)
            return [settled(whole)]
        if name in operations.BUILT_IN and name not in self._functions:
            return [operations.BUILT_IN[name](*arguments)]
        return self.called(name, arguments, count, self._place)

    def _root(self, function: Callable[[Any], Any], start: Any, is_scalar: bool) -> Any:
        """The function is followed once, on symbols, and its formulas are then solved in floating point."""
        from scipy import optimize  # slow to import, and seldom needed

        place, before, first = (
            self._place,
            set(self.ledger.entries),
            [self.number(number_of(x)) for x in entries_of(start)],
        )
        is_bracket, shape = is_scalar and len(first) == 2, (1, 1) if is_scalar else start.shape

        def entered(point: Iterable[float]) -> list[sympy.Symbol]:
            return [self.ledger.add(Assignment("root", place, sympy.Rational(exact(float(x))))) for x in point]

        def gaps(symbols: list[sympy.Symbol]) -> list[sympy.Expr]:
            return list(map(number_of, entries_of(function(settled(array([symbols]).reshape(shape, order="F"))))))

        formulas = gaps(unknowns := entered([sum(first) / 2] if is_bracket else first))

        def residuals(point: Any) -> list[float]:
            self._numbers = {s: x for s, x in self._numbers.items() if s in before}
            self._numbers |= dict(zip(unknowns, map(float, np.ravel(point)), strict=True))
            return [1e10 if math.isnan(x := self.number(formula)) else x for formula in formulas]

        if is_bracket:
            found = [optimize.brentq(lambda x: residuals(x)[0], first[0], first[1], xtol=1e-16)]
        else:
            tight: dict[str, Any] = {"xtol": 1e-15, "ftol": 1e-15, "gtol": 1e-15, "max_nfev": 500}
            found = optimize.least_squares(residuals, first, **tight).x.tolist()
            for method in ("hybr", "lm") if len(formulas) == len(first) else ():
                if max(map(abs, residuals(found))) > 1e-10:
                    found = optimize.root(residuals, first, method=method, tol=1e-15).x.tolist()
        roots = entered(found)
        if not max(abs(self.number(gap)) for gap in gaps(roots)) < 1e-8:
            raise DeriveError("found no root from these starting values", place)
        for symbol in self.ledger.entries.keys() - before - set(roots):
            del self.ledger.entries[symbol]
        self._roots |= set(roots)
        return settled(array([roots]).reshape(shape, order="F"))
