"""The expressions of Dynare's macro language. A value is a bool, a float, a str, a tuple or a list."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterator
from functools import cache, lru_cache, reduce
from itertools import product
from statistics import NormalDist
from typing import Any

from lark import Lark, Token, Tree, UnexpectedInput

from derive.errors import DeriveError, unknown

LONGEST_VALUE = 100_000
MOST_STEPS = 2_000_000
GRAMMAR = r"""
    definition: NAME ("=" value)? -> variable | NAME "(" items ")" "=" value -> function
    loop: range "in" range ("when" value)?
    ?value: both | value "||" both -> either
    ?both: equality | both "&&" equality
    ?equality: order | equality EQUALITY order -> binary
    ?order: member | order ORDER member -> binary
    ?member: range | range "in" range
    ?range: union | union ":" union (":" union)?
    ?union: common | union UNION common -> binary
    ?common: sum | common COMMON sum -> binary
    ?sum: term | sum (PLUS | MINUS) term -> binary
    ?term: signed | term TIMES signed -> binary
    ?signed: power | (PLUS | MINUS | NOT) signed -> unary | CAST signed -> unary
    ?power: indexed | indexed POWER signed -> binary
    ?indexed: atom | indexed "[" items "]"
    ?atom: NUMBER -> number | STRING -> string | NAME -> name | NAME "(" items ")" -> call
        | "(" value ")" | "(" (value ("," value)+ | value ",")? ")" -> tuple | "[" items "]" -> array
        | "[" value "for" loop "]" -> mapped | "[" value "when" value "]" -> filtered
    items: (value ("," value)*)?
    CAST.2: /\(\s*(bool|real|string|tuple|array)\s*\)/
    EQUALITY.2: "==" | "!="
    ORDER: "<=" | ">=" | "<" | ">"
    UNION: /\|(?!\|)/
    COMMON: /&(?!&)/
    TIMES: "*" | "/"
    PLUS: "+"
    MINUS: "-"
    NOT: "!"
    POWER: "^"
    NAME: /[A-Za-z_][A-Za-z0-9_]*/
    NUMBER: /(\d+\.?\d*|\.\d+)([eEdD][-+]?\d+)?/
    STRING: /"[^"]*"/
    %ignore /\s+/
    %ignore /\/\/.*/
"""
_NORMAL = NormalDist()
_PLAIN = "exp log log10 sin cos tan asin acos atan sqrt cbrt floor ceil trunc erf erfc gamma lgamma"
FUNCTIONS: dict[str, Callable[..., Any]] = {name: getattr(math, name) for name in _PLAIN.split()} | {
    "ln": math.log,
    "abs": abs,
    "min": min,
    "max": max,
    "mod": math.fmod,
    "sum": sum,
    "length": len,
    "sign": lambda x: (x > 0) - (x < 0),
    "round": lambda x: math.copysign(math.floor(abs(x) + 0.5), x),
    "normpdf": lambda x, mean=0, spread=1: _NORMAL.pdf((x - mean) / spread) / spread,
    "normcdf": lambda x, mean=0, spread=1: _NORMAL.cdf((x - mean) / spread),
}
TESTS: dict[str, Callable[[Any], bool]] = {
    "isempty": lambda x: not len(x),
    "isboolean": lambda x: isinstance(x, bool),
    "isreal": lambda x: isinstance(x, float),
    "isstring": lambda x: isinstance(x, str),
    "istuple": lambda x: isinstance(x, tuple),
    "isarray": lambda x: isinstance(x, list),
}
_COMPARISONS = {"<": "lt", ">": "gt", "<=": "le", ">=": "ge"}
_ARITHMETIC: dict[str, Callable[[Any, Any], Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": math.pow,
}


@cache
def _parser() -> Lark:
    return Lark(GRAMMAR, parser="lalr", start=["value", "definition", "loop"])


@lru_cache(maxsize=4096)
def parse(text: str, start: str = "value") -> Any:
    try:
        return _parser().parse(text, start=start)
    except UnexpectedInput:
        raise DeriveError(f"cannot read the macro expression {text.strip()!r}") from None


def written(value: Any) -> str:
    """As `@{...}` puts it into the text."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"{value:.15g}"
    if isinstance(value, str):
        return value
    return ("({})" if isinstance(value, tuple) else "[{}]").format(", ".join(map(written, value)))


def truth(value: Any) -> bool:
    if not isinstance(value, bool | float):
        raise DeriveError(f"a condition must be true, false or a number, not {written(value)!r}")
    return bool(value)


class Macros:
    """The macro variables and functions defined so far."""

    def __init__(self) -> None:
        self.variables: dict[str, Any] = {}
        self.functions: dict[str, tuple[list[str], Tree[Token]]] = {}
        self._steps = 0

    def step(self, count: int = 1) -> None:
        self._steps += count
        if self._steps > MOST_STEPS:
            raise DeriveError(f"the macros take more than {MOST_STEPS:,} steps, which is past the limit")

    def define(self, text: str) -> None:
        tree = parse(text, "definition")
        name, *rest = tree.children
        if tree.data == "function":
            self.functions[str(name)] = self._names(rest[0].children), rest[1]
        else:
            self.variables[str(name)] = self.value(rest[0]) if rest else 1.0

    def defined(self, name: str) -> bool:
        return name in self.variables or name in self.functions

    def rounds(self, target: Any, among: Any, condition: Any = None) -> Iterator[Any]:
        """Bind the target to each element in turn."""
        if not isinstance(elements := self.value(among), list):
            raise DeriveError(f"a loop runs over an array, not over {written(elements)!r}")
        names = self._names(target.children if target.data == "tuple" else [target])
        for element in elements:
            self.step()
            if target.data == "tuple" and (not isinstance(element, tuple) or len(element) != len(names)):
                raise DeriveError(f"{written(element)!r} is not a tuple of {len(names)}")
            self.variables.update(zip(names, element if target.data == "tuple" else [element], strict=True))
            if condition is None or truth(self.value(condition)):
                yield element

    def value(self, tree: Any) -> Any:
        try:
            value = self._value(tree.data, tree.children)
        except (TypeError, ValueError, IndexError, ArithmeticError) as error:
            raise DeriveError(f"a macro expression has no value: {error}") from None
        self.step(1 + _size(value) // 50)
        if _size(value) > LONGEST_VALUE:
            raise _too_long()
        return value

    def _names(self, trees: list[Any]) -> list[str]:
        if any(tree.data != "name" for tree in trees):
            raise DeriveError("expected a name, or a tuple of names")
        return [str(tree.children[0]) for tree in trees]

    def _value(self, kind: str, parts: list[Any]) -> Any:
        match kind:
            case "number":
                return float(parts[0].lower().replace("d", "e"))
            case "string":
                return parts[0][1:-1]
            case "name":
                known = {"true": True, "false": False, "inf": math.inf, "nan": math.nan}
                if parts[0] not in self.variables and parts[0].lower() not in known:
                    raise unknown("macro variable", str(parts[0]), self.variables)
                return self.variables.get(parts[0], known.get(parts[0].lower()))
            case "either":
                return any(truth(self.value(part)) for part in parts)
            case "both":
                return all(truth(self.value(part)) for part in parts)
            case "unary":
                return _unary(parts[0].strip("() \t"), self.value(parts[1]))
            case "binary":
                return _binary(str(parts[1]), self.value(parts[0]), self.value(parts[2]))
            case "call":
                return self._call(str(parts[0]), parts[1].children)
            case "mapped":
                return [self.value(parts[0]) for _ in self.rounds(*parts[1].children)]
            case "filtered" if parts[0].data == "member":
                return list(self.rounds(parts[0].children[0], parts[0].children[1], parts[1]))
        values = [self.value(part) for part in parts]
        match kind:
            case "member":
                return any(_equal(values[0], element) for element in _sequence(values[1]))
            case "range":
                return _range(values[0], values[1] if len(values) == 3 else 1.0, values[-1])
            case "indexed":
                return _indexed(values[0], values[1])
            case "array" | "items" | "tuple":
                return values[0] if kind == "array" else tuple(values) if kind == "tuple" else values
        raise DeriveError("a filter reads [name in array when condition]")

    def _call(self, name: str, trees: list[Any]) -> Any:
        if name == "defined":
            return self.defined(*self._names(trees))
        arguments = [self.value(tree) for tree in trees]
        if name in self.functions:
            names, body = self.functions[name]
            if len(names) != len(arguments):
                raise DeriveError(f"the macro function {name} takes {len(names)} arguments")
            outer, self.variables = self.variables, self.variables | dict(zip(names, arguments, strict=True))
            value = self.value(body)
            self.variables = outer
            return value
        if name not in FUNCTIONS and name not in TESTS:
            raise unknown("macro function", name, self.functions)
        return TESTS[name](*arguments) if name in TESTS else float(FUNCTIONS[name](*arguments))


def _size(value: Any) -> int:
    return (
        sum(map(_size, value)) + 1 if isinstance(value, list | tuple) else len(value) if isinstance(value, str) else 1
    )


def _too_long() -> DeriveError:
    return DeriveError(f"a macro value of more than {LONGEST_VALUE:,} elements is past the limit")


def _range(first: float, step: float, last: float) -> list[float]:
    if (count := math.floor((last - first) / step + 1e-10) + 1) > LONGEST_VALUE:
        raise _too_long()
    return [first + n * step for n in range(count)]


def _indexed(whole: Any, indices: list[Any]) -> Any:
    flat = [n for index in indices for n in (index if isinstance(index, list) else [index])]
    if any(n != int(n) or not 1 <= n <= len(whole) for n in flat):
        raise DeriveError(f"an index must be a whole number from 1 to {len(whole)}, not {written(flat)[1:-1]}")
    picked = [whole[int(n) - 1] for n in flat]
    return "".join(picked) if isinstance(whole, str) else picked[0] if len(picked) == 1 else picked


def _unary(sign: str, value: Any) -> Any:
    several = isinstance(value, list | tuple)
    if sign in ("tuple", "array"):
        return (tuple if sign == "tuple" else list)(value if several else [value])
    if sign == "string":
        return written(value)
    if sign in ("bool", "real"):
        (value,) = value if several else [value]
        number = float({"true": 1, "false": 0}.get(written(value).lower(), value))
        return bool(number) if sign == "bool" else number
    if sign != "!" and not isinstance(value, float):
        raise DeriveError(f"the macro language has no {sign} for {written(value)!r}")
    return not truth(value) if sign == "!" else -value if sign == "-" else +value


def _cartesian(left: list[Any], right: list[Any]) -> list[Any]:
    if len(left) * len(right) > LONGEST_VALUE:
        raise _too_long()
    return [_unary("tuple", a) + _unary("tuple", b) for a, b in product(left, right)]


def _equal(left: Any, right: Any) -> bool:
    """Values of different types are never equal: 1 is not `true`."""
    if type(left) is not type(right):
        return False
    return (
        len(left) == len(right) and all(map(_equal, left, right)) if isinstance(left, list | tuple) else left == right
    )


def _sequence(value: Any) -> list[Any] | tuple[Any, ...]:
    if not isinstance(value, list | tuple):
        raise DeriveError(f"`in` needs an array or a tuple, not {written(value)!r}")
    return value


def _binary(sign: str, left: Any, right: Any) -> Any:
    if sign in ("==", "!="):
        return _equal(left, right) == (sign == "==")
    if sign in _COMPARISONS and type(left) is type(right) and isinstance(left, float | str):
        return getattr(operator, _COMPARISONS[sign])(left, right)
    if isinstance(left, list) and sign == "^" and isinstance(right, float) and 1 <= right <= 20:
        return reduce(_cartesian, [left] * int(right))
    if isinstance(left, list) and isinstance(right, list) and sign in "-|&*":
        if sign == "*":
            return _cartesian(left, right)
        among = set(map(repr, right if sign == "-" else left))
        kept = [x for x in (left if sign == "-" else right) if (repr(x) in among) == (sign == "&")]
        return left + list({repr(x): x for x in kept}.values()) if sign == "|" else kept
    if (
        sign in _ARITHMETIC
        and type(left) is type(right)
        and (isinstance(left, float) or (sign == "+" and isinstance(left, str | list)))
    ):
        return _ARITHMETIC[sign](left, right)
    raise DeriveError(f"the macro language has no {sign} for {written(left)!r} and {written(right)!r}")
