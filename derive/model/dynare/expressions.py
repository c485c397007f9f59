"""Dynare's expressions as SymPy's. The caller says what each name means; no text is ever evaluated."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import sympy
from lark import Lark, UnexpectedInput

from derive.errors import DeriveError
from derive.model.dynare.macro import blaming
from derive.model.dynare.statements import ModStatement
from derive.model.functions import SPECIAL, call, raised
from derive.model.symbols import shifted
from derive.numbers import exact

FURTHEST_DATE = 200
LARGEST_FORMULA = 50_000  # nodes, with local variables written out
GRAMMAR = r"""
    equation: value ("=" value)?
    ?value: order | value EQUALITY order -> compared
    ?order: sum | order ORDER sum -> compared
    ?sum: term ((PLUS | MINUS) term)*
    ?term: signed (TIMES signed)*
    ?signed: power | (PLUS | MINUS) signed
    ?power: atom | power POWER exponent
    ?exponent: atom | (PLUS | MINUS) %s -> signed
    ?atom: NUMBER -> number | NAME -> name | "(" value ")"
        | NAME "(" value "," STRING ("," (NUMBER | "[" (NUMBER ","?)+ "]"))? ")" -> adl
        | NAME "(" value ("," value)* ")" -> call | NAME "(" value ")" "(" value ")" -> dated_call
    EQUALITY.2: "==" | "!=" | "~="
    STRING: /'[A-Za-z_][A-Za-z0-9_]*'/
    ORDER: "<=" | ">=" | "<" | ">"
    TIMES: /\.?[*\/]/
    POWER: /\.?\^/
    PLUS: "+"
    MINUS: "-"
    NAME: /[A-Za-z_][A-Za-z0-9_]*/
    NUMBER: /([0-9]+\.?[0-9]*|\.[0-9]+)([eEdD][-+]?[0-9]+)?/
    %%ignore /\s+/
"""
INFINITIES = (sympy.oo, -sympy.oo)
_ROOT_TWO = sympy.sqrt(2)
FUNCTIONS: dict[tuple[str, int], Callable[..., sympy.Expr]] = {
    ("exp", 1): sympy.exp,
    ("log", 1): sympy.log,
    ("ln", 1): sympy.log,
    ("log10", 1): lambda x: sympy.log(x) / sympy.log(10),
    ("sqrt", 1): sympy.sqrt,
    ("cbrt", 1): lambda x: call("sign", x) * call("abs", x) ** sympy.Rational(1, 3),
    ("sinh", 1): lambda x: (sympy.exp(x) - sympy.exp(-x)) / 2,
    ("cosh", 1): lambda x: (sympy.exp(x) + sympy.exp(-x)) / 2,
    ("tanh", 1): lambda x: 1 - 2 / (sympy.exp(2 * x) + 1),
    ("asinh", 1): lambda x: sympy.log(x + sympy.sqrt(x**2 + 1)),
    ("acosh", 1): lambda x: sympy.log(x + sympy.sqrt(x**2 - 1)),
    ("atanh", 1): lambda x: sympy.log((1 + x) / (1 - x)) / 2,
    ("erf", 1): lambda x: 2 * call("normcdf", _ROOT_TWO * x) - 1,
    ("erfc", 1): lambda x: 2 * call("normcdf", -_ROOT_TWO * x),
    ("normcdf", 3): lambda x, mean, spread: call("normcdf", (x - mean) / spread),
    ("logncdf", 3): lambda x, mean, spread: call("normcdf", (sympy.log(x) - mean) / spread),
    ("normpdf", 3): lambda x, mean, spread: call("normpdf", (x - mean) / spread) / spread,
    **{(name, 1): SPECIAL[name] for name in ("sin", "cos", "tan", "asin", "acos", "atan", "abs", "sign")},
    **{(name, 1): SPECIAL[name] for name in ("normcdf", "normpdf")},
    **{(name, 2): SPECIAL[name] for name in ("max", "min")},
}


@cache
def _parser(matlab: bool) -> Lark:
    """x^-a^b is x^(-(a^b)) to Dynare, and (x^-a)^b to MATLAB."""
    return Lark(GRAMMAR % ("exponent" if matlab else "signed"), parser="lalr", start=["value", "equation"])


def size_of(expression: sympy.Expr, known: dict[int, int] | None = None) -> int:
    """The number of nodes when written out, counted without walking a shared part twice."""
    known = {} if known is None else known
    if id(expression) not in known:
        known[id(expression)] = 1 + sum(size_of(argument, known) for argument in expression.args)
    return known[id(expression)]


@dataclass(frozen=True)
class Namespace:
    """`meaning` takes a name and its lead or lag. `operator` takes an operator's name, a date and its operand."""

    knows: Callable[[str], bool]
    meaning: Callable[[str, int], sympy.Expr]
    operator: Callable[[str, int, sympy.Expr], sympy.Expr] | None = None
    matlab: bool = False
    unbounded: bool = False  # whether a formula may be Inf as a whole

    def read(self, statement: ModStatement) -> sympy.Expr:
        return self._converted(statement, [_parse(statement, "value", self.matlab)])[0]

    def sides(self, statement: ModStatement) -> tuple[sympy.Expr, sympy.Expr]:
        left, right, *_ = (*self._converted(statement, _parse(statement, "equation").children), sympy.S.Zero)
        return left, right

    def _converted(self, statement: ModStatement, trees: list[Any]) -> list[sympy.Expr]:
        with blaming(statement.place):
            found = [self._convert(tree, statement) for tree in trees]
            if any(size_of(expression) > LARGEST_FORMULA for expression in found):
                raise DeriveError(f"a formula of more than {LARGEST_FORMULA:,} terms is past the limit")
            finite = [e for e in found if not (self.unbounded and e in INFINITIES)]
            if any(e.has(sympy.zoo, sympy.nan, sympy.I, *INFINITIES) for e in finite):
                raise DeriveError("this is infinite, divides by zero, or takes a root or logarithm that is not real")
        return found

    def _convert(self, tree: Any, statement: ModStatement) -> sympy.Expr:
        first, *rest = tree.children
        if tree.data == "number":
            return sympy.Rational(exact(first.lower().replace("d", "e")))
        if tree.data in ("name", "call", "dated_call"):
            arguments = [self._convert(part, statement) for part in rest]
            with blaming(statement.at(first.start_pos)):
                return self._named(str(first), arguments, tree.data == "dated_call")
        if tree.data == "adl":
            if first.lower() != "adl" or self.operator is None:
                raise DeriveError(f"{first}(...) with a string is not a function that Derive knows")
            lags, operand = [int(float(lag)) for lag in rest[2:]] or [1], self._convert(rest[0], statement)
            lags = lags if "[" in statement.text[rest[1].end_pos :].partition(")")[0] else [*range(1, lags[0] + 1)]
            weights = (self.meaning(f"{rest[1][1:-1]}_lag_{_date(first, sympy.Integer(lag))}", 0) for lag in lags)
            return sympy.Add(*(w * shifted(operand, -lag) for w, lag in zip(weights, lags, strict=True)))
        if tree.data == "signed":
            return self._convert(rest[0], statement) * (-1 if first == "-" else 1)
        parts = [self._convert(part, statement) for part in tree.children[::2]]
        signs = [sign.lstrip(".") for sign in rest[::2]]
        if tree.data == "sum":
            return sympy.Add(parts[0], *(-p if sign == "-" else p for sign, p in zip(signs, parts[1:], strict=True)))
        if tree.data == "term":
            factors = [1 / p if sign == "/" else p for sign, p in zip(signs, parts[1:], strict=True)]
            return sympy.Mul(parts[0], *factors)
        return raised(*parts) if tree.data == "power" else compared(signs[0], *parts)

    def _named(self, name: str, arguments: list[sympy.Expr], dated: bool) -> sympy.Expr:
        word = name.lower()
        if word in ("inf", "nan") and not arguments and not self.knows(name):
            return sympy.oo if word == "inf" else sympy.nan
        if word in ("max", "min") and len(arguments) == 2 and (ends := [a for a in arguments if a in INFINITIES]):
            return ends[0] if (ends[0] > 0) == sympy.S(word == "max") else arguments[arguments[0] == ends[0]]
        if not arguments or (self.knows(name) and len(arguments) == 1):
            return self.meaning(name, _date(name, *arguments))
        if self.operator and (word, dated) == ("expectation", True):
            return self.operator(word, _date(name, arguments[0]), arguments[1])
        if self.operator and word in ("steady_state", "diff") and len(arguments) == 1:
            return self.operator(word, 0, arguments[0])
        if (word, len(arguments)) in FUNCTIONS and not dated:
            return FUNCTIONS[word, len(arguments)](*arguments)
        if len(arguments) == 1 and arguments[0].is_Integer:
            self.meaning(name, 0)  # a misspelt variable gets its own message
        raise DeriveError(f"{name}(...) with {len(arguments)} argument(s) is not a function that Derive knows")


def _parse(statement: ModStatement, start: str, matlab: bool = False) -> Any:
    try:
        return _parser(matlab).parse(statement.text, start=start)
    except UnexpectedInput as error:
        ended = getattr(getattr(error, "token", None), "type", "") == "$END"
        offset = len(statement.text.rstrip()) if ended else error.pos_in_stream or 0
        before, after = statement.text[:offset], statement.text[offset:]
        if ended:
            cause = "a bracket is not closed" if before.count("(") > before.count(")") else "the formula stops short"
        else:
            new_line = "\n" in before[len(before.rstrip()) :]
            hint = "a semicolon or an operator missing before it" if new_line else "an operator or a bracket missing"
            cause = f"unexpected {after.partition(chr(10))[0][:20].strip()!r}: is {hint}?"
        raise DeriveError(cause, statement.at(offset)) from None


def _date(name: str, date: sympy.Expr = sympy.S.Zero) -> int:
    if not date.is_Integer:
        raise DeriveError(f"the lead or lag of {name} must be a whole number: is a * missing before the bracket?")
    if abs(date) > FURTHEST_DATE:
        raise DeriveError(f"a lead or lag of more than {FURTHEST_DATE} periods is past the limit")
    return int(date)


def compared(sign: str, left: sympy.Expr, right: sympy.Expr) -> sympy.Expr:
    if sign in ("==", "!=", "~="):
        return call("equal", left, right) if sign == "==" else 1 - call("equal", left, right)
    strict = call("greater", left, right) if sign in (">", "<=") else call("greater", right, left)
    return 1 - strict if "=" in sign else strict
