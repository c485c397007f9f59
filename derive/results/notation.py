"""How a model's symbols are written: from the model file, with the user's overrides."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping
from itertools import count

import sympy

from codegen.infix import Infix
from codegen.latex import Latex
from codegen.latex.printer import AT_REST
from codegen.latex.symbols import (
    accented,
    at_date,
    default_tex,
    scripted,
    spelled_out,
    starred,
    unabridged,
    unmistakable,
)
from codegen.nodes import Name, Series
from derive.errors import DeriveError, unknown
from derive.model.model import Model
from derive.model.symbols import Declared

# The letters that results bring in themselves. Each can be overridden like a symbol of the model.
OWN_LETTERS = ("b", "e", "q", "u", "j", "lambda")
OTHER_LETTERS = {
    "b": ("f", "m", r"\varphi", r"\varpi"),
    "e": ("g", "p", r"\iota", r"\vartheta"),
    "q": ("a", "c", "h", r"\varsigma"),
    "u": ("v", "w", r"\nu", r"\upsilon"),
    "lambda": (r"\zeta", r"\varrho", r"\chi", "z"),
}
J = sympy.Symbol("j")
STEP_LETTERS = (r"\Omega", r"\Xi", r"\Upsilon", r"\Theta")
MULTIPLIERS = (r"\lambda", r"\mu", r"\nu", r"\zeta", r"\xi", *(rf"\lambda_{{{n}}}" for n in range(1, 99)))
LEVEL = " in levels"


def _steady_names(model: Model, tex: Mapping[str, str]) -> dict[str, str]:
    return {f"{name}_ss": starred(tex[name]) for name in model.variables}


def _look(tex: str) -> str:
    """The same for a letter and its variant form, which a reader may not tell apart."""
    return tex.strip("{}").replace("var", "")


def _for_print(declared: Mapping[str, Declared], accents: bool) -> Iterator[tuple[str, str]]:
    """Each symbol's own LaTeX if a reader cannot mistake that; or else one from its name, with eps as a letter."""
    taken = {_look(symbol.tex or default_tex(name)) for name, symbol in declared.items()}
    for name, symbol in declared.items():
        in_full = default_tex(unabridged(name))
        wishes = (symbol.tex, in_full if _look(in_full) not in taken else "", default_tex(name))
        yield name, next(filter(None, (unmistakable(tex, accents) for tex in wishes if tex)), spelled_out(name))


def _lettered_multipliers(model: Model, spellings: Mapping[str, str]) -> dict[str, str]:
    """A multiplier whose name is several words run together gets a letter."""
    equations = (model.growth.levels if model.growth else model).equations
    names = (each.name for e in equations if e.origin for each in e.origin.lagrangian.multipliers.values())
    wordy = (name for name in dict.fromkeys(names) if "_" in name and spellings.get(name) == spelled_out(name))
    return dict(zip(wordy, (tex for tex in MULTIPLIERS if tex not in spellings.values()), strict=False))


def _distinct(declared: Mapping[str, Declared], spellings: Mapping[str, str]) -> dict[str, str]:
    """Where two names would look alike, as pi and pie do, the later is spelled out."""
    found: dict[str, str] = {}
    for name, symbol in sorted(declared.items(), key=lambda item: not item[1].tex):
        tex = spellings.get(name) or symbol.tex or default_tex(name)
        found[name] = tex if tex not in found.values() or getattr(symbol, "steady_of", None) else spelled_out(name)
        while list(found.values()).count(found[name]) > 1 and not getattr(symbol, "steady_of", None):
            found[name] = rf"{found[name][:-1]}x}}"
    return found


class Notation:
    """In an `appendix` no symbol can be mistaken, and a detrended variable has a tilde. `LEVEL` names its level.

    With `hats` these mark deviations, so in an appendix no symbol keeps a hat or a tilde of its own.
    """

    def __init__(
        self,
        model: Model | None = None,
        overrides: Mapping[str, str] | None = None,
        appendix: bool = False,
        hats: bool = True,
    ) -> None:
        self.model, self.is_for_appendix = model, appendix
        declared = model.declared if model else {}
        declared = model.growth.levels.declared | declared if model and model.growth else declared
        for name, tex in (overrides or {}).items():
            if name not in (*declared, *OWN_LETTERS):
                raise unknown("symbol", name, [*declared, *OWN_LETTERS])
            if not tex.strip() or tex.count("{") != tex.count("}"):
                raise DeriveError(f"the notation for {name} must be LaTeX with balanced braces, not {tex!r}")
        spellings = dict(_for_print(declared, not hats)) if appendix else {}
        dated = {tex for name, tex in spellings.items() if model and name in (*model.variables, *model.shocks)}
        numbered = (name for name, tex in spellings.items() if re.sub(r"_\{\d+}$", "", tex) in dated - {tex})
        spellings |= {name: spelled_out(name) for name in numbered}  # h_0 beside h_t would be read as a date
        spellings |= _lettered_multipliers(model, spellings) if model else {}
        self.tex = _distinct(declared, spellings) | dict(overrides or {})
        self._plain = dict(self.tex)
        self.has_hats = hats
        for name in model.growth.trends.deflators if appendix and model and model.growth else ():
            if model and name in model.variables:
                self.tex |= {name + LEVEL: self.tex[name], name: accented("tilde", self.tex[name])}
        for name, parameter in model.derived.items() if model else ():
            if parameter.steady_of and name not in (overrides or {}):
                self.tex[name] = starred(self.tex[parameter.steady_of])
        self.tex = _steady_names(model, self.tex) | self.tex if model else self.tex
        for name in model.unsolved if appendix and model else ():  # it is written as the parameter that it is
            self.tex |= {f"{name}_ss": self.tex[name], name + AT_REST: self.tex[name]}
        self.latex = Latex(self.tex)
        self._declared, self._multipliers, self._text = set(declared), set[str](), Infix()

    def add(self, name: str, wishes: Iterable[str]) -> None:
        """Write a further symbol in the first of these ways that is still free."""
        taken = {*self.tex.values(), *self._plain.values()}
        if name not in self.tex:
            self.tex[name] = next((tex for tex in wishes if tex not in taken), spelled_out(name))

    def add_multiplier(self, name: str) -> None:
        self.add(name, MULTIPLIERS)
        self._multipliers.add(self.tex[name])

    def set_apart(self, name: str) -> None:
        """Write a step such as y_2 with a letter of its own, so that it cannot be taken for y at some date."""
        stem, _, number = name.rpartition("_")
        if self.model and (stem in self.model.variables or self._is_dated(default_tex(stem))) and number.isdigit():
            self.add_step(name)

    def undated(self, *letters: str) -> str:
        """For numbered constants: the first, or in an appendix the first that no variable has."""
        return next((each for each in letters if self.is_for_appendix and not self._is_dated(each)), letters[0])

    def _is_dated(self, letter: str) -> bool:
        names = (*self.model.variables, *self.model.shocks) if self.model else ()
        return any(
            tex.partition("_")[0] == letter for tex in (*self._multipliers, *map(self._plain.__getitem__, names))
        )

    def add_step(self, name: str) -> None:
        """Write it as the next of the numbered names for steps."""
        letter = next((each for each in STEP_LETTERS if all(each not in tex for tex in self._plain.values())), "Z")
        self.tex.pop(name, None)
        self.add(name, (f"{letter}_{{{n}}}" for n in count(1)))

    def letter(self, name: str) -> Name:
        """One of `OWN_LETTERS`, primed if the model has it. An appendix prefers another, as a prime reads as a date."""
        tex = default_tex(name) if name in self._declared else self.tex.get(name, default_tex(name))
        taken = {self.tex[symbol] for symbol in self._declared}
        stems = {each.partition("_")[0] for each in taken}
        others = (each for each in OTHER_LETTERS.get(name, ()) if self.is_for_appendix and each not in stems)
        return Name(name + "'" * (name in self._declared), next(others, rf"{{{tex}'}}") if tex in taken else tex)

    def index(self, letters: Iterable[str]) -> sympy.Symbol:
        """For a sum or a product: the first of some letters that is no symbol of the model, and no label on one."""
        taken = {
            *self.tex,
            *(part for tex in self.tex.values() for part in (tex, *re.findall(r"[{,](\w)(?=[,}])", tex))),
        }
        free = (each for each in letters if each not in taken)
        return sympy.Symbol(next(free, "ell"), integer=True)

    def spare_letters(self) -> Iterator[Name]:
        """Names for repeated pieces."""
        for letter in ("A", "B", "D", "G", "H", "K", "Q", "R", "U", "V", "W", "Z"):
            if letter not in self._declared and letter not in self.tex.values():
                yield Name(letter, letter)

    def deviation(self, name: str, date: sympy.Expr, formed: sympy.Expr | None = None) -> Name:
        """A dated deviation from the steady state, as expected at date `formed`."""
        printer = self.latex.printer
        hatted = self.has_hats and self.model is not None and name in self.model.variables
        tex = at_date(accented("hat", self._plain[name]) if hatted else self.tex[name], printer.date(date))
        text = self._text.dated(name, date)
        if formed is None:
            return Series(text, tex)
        return Series(
            f"E[{self._text(formed)}]({text})" if formed else text, rf"\mathbb{{E}}_{{{printer.date(formed)}}} {tex}"
        )

    def steady(self, name: str) -> Name:
        return Name(name, self.latex.printer.steady(name))

    def weight(self, letter: str, variable: str | None, *dates: sympy.Expr) -> Name:
        """The name of a coefficient, such as b with the date below, and the variable above in brackets."""
        base, printer = self.letter(letter), self.latex.printer
        tex = scripted(base.tex, "_", ",".join(printer.script(date).replace(" ", "") for date in dates))
        text = ", ".join([*([variable] if variable else []), *map(self._text, dates)])
        return Name(f"{base.text}[{text}]", f"{tex}^{{({self.tex[variable]})}}" if variable else tex)
