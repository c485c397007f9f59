"""How a model's symbols are written: from the model file, with the user's overrides."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import sympy

from codegen.infix import Infix
from codegen.latex import Latex
from codegen.latex.printer import default_tex, scripted
from codegen.nodes import Name, Series
from derive.errors import DeriveError, unknown
from derive.model.model import Model

# The letters that results bring in themselves. Each can be overridden like a symbol of the model.
OWN_LETTERS = ("b", "e", "q", "u", "j", "lambda")
J = sympy.Symbol("j")


def _steady_names(model: Model, tex: Mapping[str, str]) -> dict[str, str]:
    return {f"{name}_ss": scripted(tex[name], "^", r"\ast") for name in model.variables}


class Notation:
    def __init__(self, model: Model | None = None, overrides: Mapping[str, str] | None = None) -> None:
        self.model = model
        declared = model.declared if model else {}
        declared = model.growth.levels.declared | declared if model and model.growth else declared
        for name, tex in (overrides or {}).items():
            if name not in (*declared, *OWN_LETTERS):
                raise unknown("symbol", name, [*declared, *OWN_LETTERS])
            if not tex.strip() or tex.count("{") != tex.count("}"):
                raise DeriveError(f"the notation for {name} must be LaTeX with balanced braces, not {tex!r}")
        self.tex = {name: symbol.tex or default_tex(name) for name, symbol in declared.items()} | dict(overrides or {})
        for name, parameter in model.derived.items() if model else ():
            if parameter.steady_of and name not in (overrides or {}):
                self.tex[name] = scripted(self.tex[parameter.steady_of], "^", r"\ast")
        self.latex = Latex(_steady_names(model, self.tex) | self.tex if model else self.tex)
        self._declared, self._text = set(declared), Infix()

    def letter(self, name: str) -> Name:
        """One of `OWN_LETTERS`, primed if the model has a symbol of that name."""
        tex = default_tex(name) if name in self._declared else self.tex.get(name, default_tex(name))
        taken = any(self.tex[symbol] == tex for symbol in self._declared)
        return Name(name + "'" * (name in self._declared), rf"{{{tex}'}}" if taken else tex)

    def spare_letters(self) -> Iterator[Name]:
        """Names for repeated pieces."""
        for letter in ("A", "B", "D", "G", "H", "K", "Q", "R", "U", "V", "W", "Z"):
            if letter not in self._declared and letter not in self.tex.values():
                yield Name(letter, letter)

    def deviation(self, name: str, date: sympy.Expr, formed: sympy.Expr | None = None) -> Name:
        """A dated deviation from the steady state, as expected at date `formed`."""
        printer = self.latex.printer
        hatted = self.model is not None and name in self.model.variables
        tex = scripted(rf"\hat{{{self.tex[name]}}}" if hatted else self.tex[name], "_", printer.date(date))
        text = self._text.dated(name, date)
        if formed is None:
            return Series(text, tex)
        return Series(
            f"E[{self._text(formed)}]({text})" if formed else text, rf"\mathbb{{E}}_{{{printer.date(formed)}}} {tex}"
        )

    def steady(self, name: str) -> Name:
        return Name(name, self.latex.printer.steady(name))

    def weight(self, letter: str, variable: str | None, *dates: sympy.Expr) -> Name:
        """The name of a coefficient, such as b with the variable above and the date below."""
        base, printer = self.letter(letter), self.latex.printer
        tex = scripted(base.tex, "_", ",".join(printer.script(date).replace(" ", "") for date in dates))
        text = ", ".join([*([variable] if variable else []), *map(self._text, dates)])
        return Name(f"{base.text}[{text}]", f"{tex}^{{{self.tex[variable]}}}" if variable else tex)
