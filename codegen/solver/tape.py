"""Formulas as a straight-line program, which can be differentiated in either direction and written in any language.

A value is the number of the line that computes it. Equal lines are shared, and zeros and ones are folded away.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import reduce
from typing import Any

import sympy

from codegen.nodes import Ordered, Split, split, terms

Value = int
Line = tuple[Any, ...]  # an operation, and then its arguments
ZERO, ONE = 0, 1
OPERATORS = {"add": "{0} + {1}", "subtract": "{0} - {1}", "multiply": "{0}*{1}", "divide": "{0}/{1}", "negate": "-{0}"}
LONGEST_INLINED = 45  # characters, above which a part of a formula gets a line of its own


class Tape:
    def __init__(self) -> None:
        self.lines: list[Line] = [("number", 0.0), ("number", 1.0)]
        self._places = {line: n for n, line in enumerate(self.lines)}
        self.names: dict[str, Value] = {}
        self._formulas: dict[sympy.Expr, Value] = {}

    def line(self, *line: Any) -> Value:
        if line not in self._places:
            self._places[line] = len(self.lines)
            self.lines.append(line)
        return self._places[line]

    def number(self, value: float) -> Value:
        return self.line("number", float(value))

    def add(self, a: Value, b: Value) -> Value:
        return a if b == ZERO else b if a == ZERO else self.line("add", a, b)

    def subtract(self, a: Value, b: Value) -> Value:
        return a if b == ZERO else self.negate(b) if a == ZERO else self.line("subtract", a, b)

    def negate(self, a: Value) -> Value:
        operation, inside, *_ = self.lines[a]
        return self.number(0 - inside) if operation == "number" else self.line("negate", a)

    def multiply(self, a: Value, b: Value) -> Value:
        return ZERO if ZERO in (a, b) else a if b == ONE else b if a == ONE else self.line("multiply", a, b)

    def divide(self, a: Value, b: Value) -> Value:
        return a if b == ONE else self.line("divide", a, b)

    def power(self, base: Value, exponent: Value) -> Value:
        if exponent == self.number(2):
            return self.multiply(base, base)
        return base if exponent == ONE else self.line("power", base, exponent)

    def of(self, formula: sympy.Expr) -> Value:
        """In the symbols that `names` has."""
        if formula not in self._formulas:
            total = ZERO
            for term in terms(formula):
                total = (self.subtract if term.negative else self.add)(total, self._term(term))
            self._formulas[formula] = total
        return self._formulas[formula]

    def _term(self, term: Split) -> Value:
        top, bottom = (reduce(self.multiply, map(self._factor, part), ONE) for part in (term.above, term.below))
        return self.divide(top, bottom)

    def _factor(self, node: sympy.Expr) -> Value:
        if node.is_Number or node is sympy.E:
            return self.number(float(node))
        if node.is_Add or node.is_Mul or isinstance(node, Ordered) or split(node)[::2] != (False, []):
            return self.of(node)
        if node.is_Symbol:
            return self.names[node.name]
        arguments, name = [self.of(argument) for argument in node.args], type(node).__name__
        return self.power(*arguments) if name in ("Pow", "power") else self.line(name, *arguments)

    def arguments(self, value: Value) -> Sequence[Value]:
        operation, *rest = self.lines[value]
        return () if operation in ("number", "input") else rest

    def behind(self, values: Iterable[Value]) -> list[Value]:
        """These and all that they need, in order."""
        found, waiting = set[Value](), list(values)
        while waiting:
            if (value := waiting.pop()) not in found:
                found.add(value)
                waiting += self.arguments(value)
        return sorted(found)

    def _slopes(self, value: Value) -> list[tuple[Value, Value]]:
        """Each argument that is no number, with the derivative in it."""
        arguments = self.arguments(value)
        slopes = _RULES[self.lines[value][0]](self, value, *arguments) if arguments else ()
        return [(a, slope) for a, slope in zip(arguments, slopes, strict=False) if self.lines[a][0] != "number"]

    def forward(self, outputs: Sequence[Value], inputs: Sequence[Value]) -> list[dict[int, Value]]:
        """For each output, its derivative in each input that it holds, by that input's position."""
        found = {value: {n: ONE} for n, value in enumerate(inputs)}
        for value in self.behind(outputs):
            if any(argument in found for argument in self.arguments(value)):
                own = found[value] = {}
                for argument, slope in self._slopes(value):
                    for n, inner in found.get(argument, {}).items():
                        own[n] = self.add(own.get(n, ZERO), self.multiply(slope, inner))
        return [found.get(value, {}) for value in outputs]

    def backward(self, outputs: Sequence[Value], weights: Sequence[Value], inputs: Sequence[Value]) -> list[Value]:
        """The derivative of the weighted sum of the outputs in each input, in one sweep."""
        totals: dict[Value, Value] = {}
        for value, weight in zip(outputs, weights, strict=True):
            totals[value] = self.add(totals.get(value, ZERO), weight)
        for value in reversed(self.behind(outputs)):
            for argument, slope in self._slopes(value) if value in totals else ():
                totals[argument] = self.add(totals.get(argument, ZERO), self.multiply(totals[value], slope))
        return [totals.get(value, ZERO) for value in inputs]

    def written(
        self, outputs: Sequence[Value], functions: Mapping[str, str], source: Callable[..., str]
    ) -> tuple[list[tuple[str, str]], list[str]]:
        """The variables to set, each with its formula; and then the formula of each output.

        Args:
            outputs: the values that are wanted.
            functions: a pattern for each operation other than the four of arithmetic.
            source: writes an input, from the arguments of its line.
        """
        needed = self.behind(outputs)
        uses = Counter([*outputs, *(argument for value in needed for argument in self.arguments(value))])
        texts, variables = dict[Value, str](), list[tuple[str, str]]()
        bare: dict[Value, str] = {}
        for value in needed:
            operation, *rest = self.lines[value]
            if operation == "number":
                texts[value] = repr(rest[0]) if rest[0] >= 0 else f"({rest[0]!r})"
                continue
            pattern = OPERATORS.get(operation) or functions.get(operation, "")
            text = source(*rest) if operation == "input" else pattern.format(*(texts[each] for each in rest))
            if uses[value] > 1 or len(text) > LONGEST_INLINED:
                texts[value] = f"v{len(variables)}"
                variables.append((texts[value], text))
            else:
                texts[value], bare[value] = f"({text})" if operation in OPERATORS else text, text
        return variables, [bare.get(value, texts[value]) for value in outputs]


def _of_a_power(p: Tape, value: Value, base: Value, exponent: Value) -> tuple[Value, Value]:
    """`growth` is the value times the logarithm of the base, and zero where the value is."""
    operation, constant, *_ = p.lines[exponent]
    lower = p.number(constant - 1) if operation == "number" else p.subtract(exponent, ONE)
    return p.multiply(exponent, p.power(base, lower)), p.line("growth", value, base)


def _of_an_arc(p: Tape, x: Value) -> Value:
    return p.power(p.subtract(ONE, p.multiply(x, x)), p.number(-0.5))


# The derivatives of each operation in its arguments, from the program, its value and those arguments.
_RULES: dict[str, Callable[..., Sequence[Value]]] = {
    "add": lambda p, v, a, b: (ONE, ONE),
    "subtract": lambda p, v, a, b: (ONE, p.number(-1)),
    "negate": lambda p, v, a: (p.number(-1),),
    "multiply": lambda p, v, a, b: (b, a),
    "divide": lambda p, v, a, b: (p.divide(ONE, b), p.negate(p.divide(v, b))),
    "power": _of_a_power,
    "exp": lambda p, v, x: (v,),
    "log": lambda p, v, x: (p.divide(ONE, x),),
    "sin": lambda p, v, x: (p.line("cos", x),),
    "cos": lambda p, v, x: (p.negate(p.line("sin", x)),),
    "tan": lambda p, v, x: (p.add(ONE, p.multiply(v, v)),),
    "asin": lambda p, v, x: (_of_an_arc(p, x),),
    "acos": lambda p, v, x: (p.negate(_of_an_arc(p, x)),),
    "atan": lambda p, v, x: (p.divide(ONE, p.add(ONE, p.multiply(x, x))),),
    "normpdf": lambda p, v, x: (p.negate(p.multiply(x, v)),),
    "normcdf": lambda p, v, x: (p.line("normpdf", x),),
    "abs": lambda p, v, x: (p.line("sign", x),),
    "max": lambda p, v, a, b: (first := p.line("greater", a, b), p.subtract(ONE, first)),
    "min": lambda p, v, a, b: (first := p.line("greater", b, a), p.subtract(ONE, first)),
    **dict.fromkeys(("sign", "greater", "equal"), lambda *_: ()),
}
