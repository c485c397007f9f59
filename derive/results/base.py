"""What all results share."""

from __future__ import annotations

import re
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import ROUND_HALF_EVEN, Context, Decimal
from fractions import Fraction
from typing import Any, Self

import sympy

from codegen import text
from codegen.blocks import Block, Formula, Number, Paragraph, Prose, Section
from codegen.infix import Infix
from codegen.latex import notebook
from codegen.nodes import Compared, Equals, Name, replaced
from codegen.sharing import share
from derive.algebra.field import Exact, Positive
from derive.algebra.matrices import is_safe
from derive.algebra.shorten import DECIMAL_DIGITS, PLAIN, QUICK, Shortener
from derive.analysis.domain import unproved
from derive.analysis.linear.model import LinearModel
from derive.analysis.setting import Setting
from derive.analysis.stability.assumptions import assumptions
from derive.results import where
from derive.results.notation import Notation
from derive.results.where import Named

SIGNS = {text: Name(text, tex) for text, tex in {"<": "<", ">": ">", "<=": r"\le", ">=": r"\ge"}.items()}
SHORT_BITS = 24  # of a decimal that is only printed beside its exact value
MOST_LISTED = 12  # values in a sentence


@dataclass(frozen=True, repr=False)
class Result(ABC):
    """Prints as text in a terminal, and typesets in a notebook. `where` defines the names in its formulas."""

    setting: Setting | None
    where: tuple[Named, ...] = field(default=(), kw_only=True)
    notes: tuple[str, ...] = field(default=(), kw_only=True)
    assuming: tuple[sympy.Expr, ...] = field(default=(), kw_only=True)  # inequalities outside which it may be false
    is_void: bool = field(default=False, kw_only=True)  # whether a denominator is about zero at the calibration

    @abstractmethod
    def _json(self) -> dict[str, Any]: ...

    @abstractmethod
    def _blocks(self, notation: Notation) -> list[Block]: ...

    def _shown(self) -> Self:
        """Without the parts that only the JSON gives."""
        return self

    def json(self) -> dict[str, Any]:
        """What the command prints with --json."""
        plain = where.written_out(self, self.where, self.setting.definitions if self.setting else ())
        defined = {n.name: None if n.formula is None else source(n.formula) for n in plain.where}
        roots = {
            n.name: {
                "polynomial": source(n.root.polynomial),
                "in": n.root.unknown,
                "rank": n.root.names.index(n.name) + 1,
            }
            for n in plain.where
            if n.root is not None
        }
        extras = {"domain": list(map(source, plain.assuming)), "definitions": defined, "roots": roots}
        extras["notes"] = list(self.notes)
        return plain._json() | {key: value for key, value in extras.items() if value}

    def blocks(self, notation: Notation, defined: dict[str, Named] | None = None) -> list[Block]:
        """The result for a reader, who already knows the names in `defined`. `str` and `latex` are made from it."""
        shown, defined = replace(self._shown(), where=()), {} if defined is None else defined
        shown, needed = where.in_common(shown, where.needed(shown, self.where), defined)
        fresh = [named for named in needed if named.name not in defined]
        defined |= {named.name: named for named in fresh}
        for name in (named.name for named in fresh if notation.is_for_appendix and named.name not in notation.tex):
            notation.set_apart(name)
        scope = [Paragraph(["This is derived for ", *listed([[c] for c in self.assuming]), "."])] * bool(self.assuming)
        body = self._condensed([*shown._blocks(notation), *scope, *where.blocks(fresh)], notation)
        return [*body, *(Paragraph([note]) for note in shown.notes)]

    def _condensed(self, blocks: list[Block], notation: Notation) -> list[Block]:
        return blocks

    def explained(self, linear: LinearModel, signs: bool = True, exact: Iterable[Exact] = ()) -> Self:
        """With the definitions of the names that it holds, and the `signs` that it takes for granted.

        `exact` are the values behind its formulas.
        """
        notes, found = list(self.notes), self
        decimals = (number for formula in where.formulas(self) for number in formula.atoms(sympy.Float))
        if linear.is_rounded or any(number._prec > SHORT_BITS for number in decimals):
            notes.append(f"Decimals are numerical: worked to 40 digits or more, and shown to {DECIMAL_DIGITS}.")
        if linear.hidden_zeros:
            notes.append("A coefficient is taken as zero because it is so to 40 digits at a generic point.")
        if signs and (linear.field.assumed.signs or linear.field.assumed.sums):
            setting = self.setting or linear.setting
            found = replace(
                self, assuming=inequalities(unproved(setting, linear.field, assumptions(linear, ()).prover))
            )
        with linear.field.allowing(None):
            used = linear.composites.behind(s.name for f in where.formulas(found) for s in f.atoms(sympy.Symbol))
            size = sum(name.value.size for name in used if name.value is not None)
            shorten = Shortener(linear.field, 2 * QUICK if size < 150 else QUICK if size < 400 else PLAIN)
            own = (*self.where, *where.composed(linear.composites, where.formulas(found), shorten))
            parts = [part for name in used for part in (name.polynomial if name.value is None else [name.value])]
            void = bool(used) and not all(map(is_safe, [*parts, *exact]))
        own = where.behind(replace(found, where=own), linear.names, own)
        return replace(found, where=own, notes=tuple(notes), is_void=void)

    def latex(self, notation: Mapping[str, str] | None = None) -> str:
        """A LaTeX fragment that needs amsmath and amssymb. `notation` maps a symbol's name to its LaTeX."""
        chosen = self._notation(notation)
        return chosen.latex.blocks([replace(b, label="") if isinstance(b, Formula) else b for b in self.blocks(chosen)])

    def _notation(self, overrides: Mapping[str, str] | None = None) -> Notation:
        return Notation(self.setting.model if self.setting else None, overrides)

    def __repr__(self) -> str:
        return text.render(self.blocks(self._notation()))

    def _repr_markdown_(self) -> str:
        return notebook.markdown(self.blocks(notation := self._notation()), notation.latex)

    def _repr_latex_(self) -> str | None:
        return notebook.formulas(self.blocks(notation := self._notation()), notation.latex) or None


def source(expression: sympy.Expr) -> str:
    """A formula as JSON holds it: in SymPy's syntax."""
    return Infix()(expression)


def inequalities(claims: Sequence[Positive]) -> tuple[sympy.Expr, ...]:
    """Each with its positive terms on one side and its negative terms on the other."""
    found = []
    for value, strict in claims:
        field = value.field
        with field.allowing(None):
            above = Exact(
                field, value.num.context().from_dict({m: c for m, c in value.num.terms() if c > 0}), value.den
            )
            sides, sign = [above, above - value], ">" + "=" * (not strict)
            if (
                len(value.num) == 2
                and not sides[1]
                and (constant := value.num.to_dict().get((0,) * len(value.num.degrees())))
            ):
                sides = [side - int(constant) for side in sides]
            if not above.symbols:
                sides, sign = sides[::-1], sign.replace(">", "<")
            if sides[1].rational is not None and len(sides[0].num) == 1:
                sides = [side / int(sides[0].num.leading_coefficient()) for side in sides]
            left, right = map(Shortener(field, QUICK), sides)
        found.append(Compared(left, SIGNS[sign], right))
    return tuple(found)


def decimal(value: Fraction | float, digits: int = 4) -> str:
    """To a fixed number of places, or of significant digits if that is more."""
    number = Fraction(value)
    places = digits + (max(0, len(str(int(1 / abs(number)))) - 2) if number else 0)
    return f"{rounded(number, places, ROUND_HALF_EVEN):f}"


def rounded(value: Fraction, places: int, direction: str) -> Decimal:
    context = Context(
        prec=len(str(abs(value.numerator))) + len(str(value.denominator)) + places + 5, rounding=direction
    )
    result = context.quantize(context.divide(value.numerator, value.denominator), Decimal(1).scaleb(-places))
    return result if result else result.copy_abs()


def sentence(template: str, **parts: sympy.Expr | Number) -> Paragraph:
    """A paragraph with a formula or a number at each `{name}`."""
    words = re.split(r"\{(\w+)}", template)
    return Paragraph([parts[word] if n % 2 else word for n, word in enumerate(words)])


def listed(items: Sequence[Prose], last: str = " and ") -> list[str | sympy.Expr | Any]:
    joints = ["", *[", "] * (len(items) - 2), last][: len(items)]
    return [part for joint, item in zip(joints, items, strict=True) for part in (joint, *item)]


def conditions(setting: Setting) -> Prose:
    """The values and limits behind a result, as the end of a sentence."""
    parameters = setting.model.parameters | setting.model.derived
    names = [name for name in parameters if name in setting.values]
    changed = [name for name in names if setting.values[name] != parameters[name].value]
    many = len(names) > MOST_LISTED
    at: list[Prose] = [
        [Equals(sympy.Symbol(name), sympy.Rational(setting.values[name]))] for name in (changed if many else names)
    ]
    at += [["otherwise the calibration" if changed else "the calibration"]] * (many or bool(setting.constants))
    near = [(sympy.Symbol(n), " tends to ", sympy.Rational(value)) for n, value in setting.limits.items()]
    return [*([", at ", *listed(at)] if at else []), *([", as ", *listed(near)] if near else [])]


def with_names(blocks: Sequence[Block], notation: Notation) -> list[Block]:
    """With the long repeated pieces of the formulas named, and then the definitions of those names."""
    formulas = {n: block for n, block in enumerate(blocks) if isinstance(block, Formula)}
    known = {f.right: f.left for f in formulas.values() if f.left.is_Symbol and f.right.is_Add}
    rights = [f.right if f.right in known else replaced(f.right, known) for f in formulas.values()]
    definitions, short = share(rights, notation.spare_letters(), smallest=5, least_uses=3, large=12)
    changed = {n: replace(f, right=right, whole=f.right) for (n, f), right in zip(formulas.items(), short, strict=True)}
    named = [changed.get(n, block) for n, block in enumerate(blocks)]
    return named + ([Paragraph(["where"]), *(Formula(name, body) for name, body in definitions)] if definitions else [])


@dataclass(frozen=True, repr=False)
class Passages(Result):
    """Some sections of a document, as a result of their own."""

    sections: Sequence[Section]

    def _json(self) -> dict[str, Any]:
        return {"sections": {section.title: text.render(section.blocks) for section in self.sections}}

    def _blocks(self, notation: Notation) -> list[Block]:
        return [block for section in self.sections for block in (Paragraph([f"{section.title}."]), *section.blocks)]
