"""Printing with `+ - * /`, shared by plain text, NumPy and Dynare."""

from __future__ import annotations

from typing import ClassVar

import sympy

from codegen.nodes import Compared, Equals, Name, Ordered, Over, Split, digits, is_sum, split, stands_last, terms


class Infix:
    """Prints in SymPy's syntax, with dated variables as Dynare writes them."""

    power = "**"
    functions: ClassVar[dict[str, str]] = {
        "power": "(({0})**({1}))",
        "abs": "Abs({0})",
        "max": "Max({0}, {1})",
        "min": "Min({0}, {1})",
        "greater": "Heaviside({0} - ({1}), 0)",
        "equal": "KroneckerDelta({0}, {1})",
        "normcdf": "(erfc(-({0})/2**(1/2))/2)",
        "normpdf": "(exp(-({0})**2/2)/(8*atan(1))**(1/2))",
    }

    def __init__(self) -> None:
        self._printed: dict[sympy.Expr, str] = {}

    def __call__(self, expression: sympy.Expr) -> str:
        if expression not in self._printed:
            parts = terms(expression)
            signs = ["-" * parts[0].negative, *(" - " if part.negative else " + " for part in parts[1:])]
            alone = len(parts) == 1 and not parts[0].negative
            self._printed[expression] = "".join(
                s + self._term(part, alone) for s, part in zip(signs, parts, strict=True)
            )
        return self._printed[expression]

    def symbol(self, name: str) -> str:
        return name

    def function(self, name: str, *arguments: sympy.Expr) -> str:
        printed = list(map(self, arguments))
        return self.functions[name].format(*printed) if name in self.functions else f"{name}({', '.join(printed)})"

    def integer(self, value: int) -> str:
        return str(value)

    def dated(self, name: str, offset: sympy.Expr) -> str:
        date = self(offset)
        return self.symbol(name) if offset == 0 else f"{self.symbol(name)}({'+' * date.isdigit()}{date})"

    def expectation(self, offset: sympy.Expr, inside: sympy.Expr) -> str:
        return f"E[{self(offset)}]({self(inside)})" if offset else f"E({self(inside)})"

    def steady(self, name: str) -> str:
        return f"steady({self.symbol(name)})"

    def _term(self, part: Split, alone: bool) -> str:
        if alone and not part.below and len(part.above) == 1 and is_sum(part.above[0]):
            return self(part.above[0])
        if part.below and part.above and stands_last(part.above[-1]):
            return f"{self._term(part._replace(above=part.above[:-1]), False)}*{self._factor(part.above[-1])}"
        top = "*".join(map(self._factor, part.above)) or "1"
        bottom = "*".join(map(self._factor, part.below))
        return top if not bottom else f"{top}/({bottom})" if len(part.below) > 1 else f"{top}/{bottom}"

    def _factor(self, node: sympy.Expr) -> str:
        if node.is_Add or node.is_Mul or isinstance(node, Ordered) or split(node)[::2] != (False, []):
            return f"({self(node)})"
        if node.is_Pow:
            return f"{self._operand(node.base)}{self.power}{self._operand(node.exp)}"
        if node.is_Integer:
            return self.integer(node.p)
        if node.is_Float or node is sympy.oo:
            return digits(node) if node.is_Float else "oo"
        if isinstance(node, Compared):
            return " ".join(map(self, node.args))
        if isinstance(node, Equals):
            return "=".join(map(self, node.args))
        if isinstance(node, Name):
            return node.text
        if node.is_Symbol:
            return self.symbol(node.name)
        if node is sympy.E or isinstance(node, sympy.exp):
            return self.function("exp", node.args[0] if node.args else sympy.S.One)
        if isinstance(node, sympy.Function):
            return self.function(type(node).__name__, *node.args)
        if isinstance(node, Over):
            return self._repeated("Sum", node.args[0], [node.args[1:]])
        if isinstance(node, sympy.Sum | sympy.Product):
            return self._repeated(type(node).__name__, node.function, node.limits)
        match type(node).__name__:
            case "Dated":
                return self.dated(node.name, node.offset)
            case "Expectation":
                return self.expectation(node.offset, node.args[1])
            case "Steady":
                return self.steady(node.args[0].name)
        raise TypeError(f"no printer for {type(node).__name__}")

    def _operand(self, node: sympy.Expr) -> str:
        return f"({self(node)})" if node.is_Pow else self._factor(node)

    def _repeated(self, name: str, term: sympy.Expr, limits: list[tuple[sympy.Expr, ...]]) -> str:
        ranges = ", ".join(f"({', '.join(map(self, limit))})" for limit in limits)
        return f"{name}({self(term)}, {ranges})"
