"""Formulas as lines of Python."""

from __future__ import annotations

import builtins
import json
import keyword
import textwrap
from collections.abc import Iterable, Sequence
from itertools import count
from typing import ClassVar

import sympy

from codegen.infix import Infix
from codegen.nodes import Name
from codegen.sharing import share
from codegen.solver.module import Chain, Formulas, Module
from codegen.solver.tape import Tape, Value

WIDTH = 116
SMOOTH = ("sin", "cos", "tan", "asin", "acos", "atan", "normcdf", "normpdf")
IN_A_PROGRAM = {"power": "({0}**{1})", "growth": "_growth({0}, {1})"}


class NumpyPrinter(Infix):
    """It calls the module's own functions, which also take the numbers that carry an error or a derivative."""

    functions: ClassVar[dict[str, str]] = {
        "exp": "_exp({0})",
        "log": "_log({0})",
        "expected": "_expected({0}, {1})",
        "power": "(({0})**({1}))",
        "abs": "(({0})*np.sign(_plain({0})))",
        "sign": "np.sign(_plain({0}))",
        "max": "_larger({0}, {1})",
        "min": "(-_larger(-({0}), -({1})))",
        "greater": "(1.0*(_plain({0}) > _plain({1})))",
        "equal": "(1.0*(_plain({0}) == _plain({1})))",
        **{name: f'_smooth("{name}", {{0}})' for name in SMOOTH},
    }

    def __init__(self, module: Module) -> None:
        super().__init__()
        self.module = module
        names = [*module.parameters, *dict(module.definitions), *module.variables]
        self._names: dict[str, str] = {}
        for name in names:
            own = f"v{name}" if name.startswith("_") else name
            while (
                keyword.iskeyword(own)
                or hasattr(builtins, own)
                or own in ("np", "p", "l", "I", "O", *self._names.values())
                or (own != name and own in names)
            ):
                own += "_"
            self._names[name] = own

    def symbol(self, name: str) -> str:
        if entry := self.module.dated.get(name):
            return f"_at[{json.dumps(entry[0])}, {entry[1]}]"
        return self._names.get(name, name)

    def integer(self, value: int) -> str:
        return str(value) if value < 2**53 else repr(float(value))

    def statement(self, start: str, value: sympy.Expr | str, end: str = "", indent: int = 4) -> str:
        margin, code = " " * indent, value if isinstance(value, str) else self(value)
        if len(line := f"{margin}{start}{code}{end}") <= WIDTH:
            return line
        brackets = code[0] + code[-1] if isinstance(value, str) else "()"
        spaced = (
            code[1:-1] if isinstance(value, str) else code.replace("**", "\0").replace("*", " * ").replace("\0", "**")
        )
        rows = textwrap.wrap(spaced, WIDTH - indent - 4, break_long_words=False, break_on_hyphens=False)
        return "\n".join(
            [f"{margin}{start}{brackets[0]}", *(f"{margin}    {row}" for row in rows), f"{margin}{brackets[1]}{end}"]
        )

    def reading(self, formulas: Iterable[sympy.Expr], own: Iterable[str] = (), complete: bool = True) -> list[str]:
        """The lines that fetch the names in some formulas, other than their `own`."""
        used = {symbol.name for formula in formulas for symbol in formula.free_symbols} & self._names.keys() - set(own)
        lines = [f"    {self.symbol(name)} = p[{json.dumps(name)}]" for name in self._names if name in used]
        if complete and used - self.module.parameters.keys():
            lines.insert(
                0, f"    p = {'_with_steady_state' if used & set(self.module.variables) else '_with_definitions'}(p)"
            )
        return lines

    def shared(self, formulas: Formulas) -> tuple[list[str], list[sympy.Expr]]:
        definitions, rest = share(formulas, (Name(f"_s{n}", "") for n in count(1)), smallest=2, functions=True)
        return [self.statement(f"{name.text} = ", value) for name, value in definitions], rest

    def returning(
        self, groups: Sequence[Formulas], nested: bool = False, notes: Sequence[str] = (), complete: bool = True
    ) -> str:
        """The body of a function that returns the formulas as a list, or as a list of lists."""
        every = [formula for group in groups for formula in group]
        lines, short = self.shared(every)
        lines, rest = [*self.reading(every, (), complete), *lines, "    return ["], iter(short)
        for n, group in enumerate(groups):
            items = [self.statement("", next(rest), ",", 12 if nested else 8) for _ in group]
            lines += [f"        # {notes[n]}"[:WIDTH]] if notes else []
            lines += ["        [", *items, "        ],"] if nested else items
        return "\n".join([*lines, "    ]"])

    def computing(self, program: Tape, outputs: Sequence[Value]) -> str:
        """The body of a function of p, and of `weights` if it needs them, that returns a list of a program's values."""
        names = {"parameter": list(self.module.parameters), "unknown": list(self.module.steady_state.starts)}

        def source(kind: str, n: int) -> str:
            return f"p[{json.dumps(names[kind][n])}]" if kind in names else f"weights[{n}]"

        variables, results = program.written(outputs, self.functions | IN_A_PROGRAM, source)
        items = textwrap.wrap(
            ", ".join(r.replace(" ", "\0") for r in results), WIDTH - 8, break_long_words=False, break_on_hyphens=False
        )
        lines = [*(f"    {name} = {text}" for name, text in variables), "    return ["]
        return "\n".join([*lines, *(" " * 8 + row.replace("\0", " ") for row in items), "    ]"])

    def extending(self, chain: Chain) -> str:
        """The body of a function that returns p with the links of a chain added."""
        lines = self.reading(dict(chain).values(), dict(chain), complete=False)
        lines += [
            self.statement(f"{self.symbol(name)} = ", f if f.free_symbols else Name(f"np.float64({self(f)})", ""))
            for name, f in chain
        ]
        items = [f"        {json.dumps(name)}: {self.symbol(name)}," for name, _ in chain]
        return "\n".join([*lines, "    return {", "        **p,", *items, "    }"])


def magnitude(formula: sympy.Expr, parameters: Iterable[str]) -> tuple[sympy.Expr, int] | None:
    """The formula with every sign a plus, and how many roundings can add up in it, those of its inputs included.

    None unless it is a polynomial in the parameters with whole coefficients.
    """
    if formula.is_Integer:
        return (abs(formula), 0) if abs(formula) < 2**53 else None
    if formula.is_Symbol:
        return (formula, 1) if formula.name in parameters else None
    if formula.is_Pow and formula.exp.is_Integer and formula.exp > 0:
        base = magnitude(formula.base, parameters)
        return base and (base[0] ** formula.exp, int(formula.exp) * (base[1] + 1))
    parts = [magnitude(argument, parameters) for argument in formula.args]
    known = [part for part in parts if part is not None]
    if not (formula.is_Add or formula.is_Mul) or len(known) < len(parts):
        return None
    sizes, roundings = zip(*known, strict=True)
    return formula.func(*sizes), (max(roundings) if formula.is_Add else sum(roundings)) + len(parts) - 1
