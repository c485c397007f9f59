"""Expressions as LaTeX, in pieces with estimated widths, so that a long formula can be broken between them."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple, TypeVar

import sympy

from codegen.latex.symbols import at_date, default_tex, scripted, starred
from codegen.nodes import Compared, Equals, Name, Ordered, Over, Split, digits, is_sum, split, stands_last, terms

WIDEST_PIECE = 22.0  # in ems; anything wider is opened up for breaking
LONGEST_DIGITS = 30
AT_REST = " at rest"
T = TypeVar("T")
_ACCENTS = re.compile(
    r"\\(hat|bar|tilde|widehat|overline|mathit|mathrm|mathbb|mathcal|text|left|right)(?![a-zA-Z])|\\[,!; ]"
)
_TALL = re.compile(r"\\(frac|sum|prod|int)")
_TOKEN = re.compile(r"\\[a-zA-Z]+|\S")


class Box(NamedTuple):
    """Unbreakable LaTeX. A line may break before it, the more reluctantly the greater `depth`, by way of `joint`."""

    tex: str
    width: float
    depth: int = 0
    joint: str = ""


def width_of(tex: str) -> float:
    """An estimate, in ems, for a short piece of LaTeX such as a symbol with its scripts."""
    width, scripts, pending = 0.0, [False], False
    for token in _TOKEN.findall(_ACCENTS.sub("", tex)):
        if token in "^_":
            pending = True
            continue
        if token == "{":
            scripts.append(pending or scripts[-1])
        elif token == "}":
            scripts = scripts[:-1] or [False]
        else:
            small = pending or scripts[-1]
            size = (
                (0.85 if small else 1.25)
                if token in "+-="
                else 0.4
                if token in "(),."
                else 0.9
                if token in "MmW"
                else 0.6
            )
            width += size * (0.78 if small else 1)
        pending = False
    return width


def _takes_an_argument(factor: sympy.Expr) -> bool:
    """Such a factor stands last, so that nothing after it can be read as a part of its argument."""
    return isinstance(factor, sympy.log | sympy.exp)


def packed(items: Iterable[T], fits: Callable[[list[T]], bool]) -> list[list[T]]:
    """In order, in as few runs as each fit."""
    runs: list[list[T]] = []
    for item in items:
        if runs and fits([*runs[-1], item]):
            runs[-1].append(item)
        else:
            runs.append([item])
    return runs


def _leaf(tex: str) -> Box:
    return Box(tex, width_of(tex))


def _glued(pieces: Iterable[Box]) -> Box:
    pieces = list(pieces)
    return Box(" ".join(piece.tex for piece in pieces), sum(piece.width for piece in pieces))


def _led(lead: Box, pieces: list[Box]) -> list[Box]:
    return [_glued([lead, pieces[0]])._replace(depth=lead.depth, joint=lead.joint), *pieces[1:]]


class LatexPrinter:
    def __init__(self, notation: Mapping[str, str] | None = None) -> None:
        self.notation = {} if notation is None else notation
        self._whole: dict[tuple[sympy.Expr, bool], Box] = {}

    def __call__(self, expression: sympy.Expr) -> str:
        return self.whole(expression).tex

    def script(self, expression: sympy.Expr) -> str:
        """For a subscript or superscript, where fractions are written with a slash."""
        return self.whole(expression, small=True).tex

    def symbol(self, name: str) -> str:
        return self.notation.get(name) or default_tex(name)

    def whole(self, node: sympy.Expr, small: bool = False) -> Box:
        if (node, small) not in self._whole:
            parts = terms(node)
            signed = []
            for n, part in enumerate(parts):
                sign = [Box("-" if part.negative else "+", 0.85 if small else 1.25)] if n or part.negative else []
                signed += [*sign, self._term(part, small, bare=len(parts) == 1 and not part.negative)]
            self._whole[node, small] = _glued(signed)
        return self._whole[node, small]

    def pieces(self, node: sympy.Expr, depth: int = 0) -> list[Box]:
        """The expression in pieces, each as narrow as can be arranged."""
        if depth and self.whole(node).width <= WIDEST_PIECE:
            return [self.whole(node)]
        found: list[Box] = []
        parts = terms(node)
        for part in parts:
            opened = self._open_term(part, depth, bare=len(parts) == 1 and not part.negative)
            found += _led(Box("-" if part.negative else "+", 1.25, depth), opened) if found or part.negative else opened
        return found

    def _term(self, part: Split, small: bool, bare: bool) -> Box:
        if not part.below:
            return self._product(part.above, small, bare)
        if small:
            top, bottom = self._product(part.above, small, False), self._product(part.below, small, False)
            tex = rf"{top.tex}/({bottom.tex})" if len(part.below) > 1 else f"{top.tex}/{bottom.tex}"
            return Box(tex, top.width + bottom.width + 1.3)
        inside, beside = self._sides(part)
        top, bottom = self._product(inside, small, True), self._product(part.below, small, True)
        fraction = Box(rf"\frac{{{top.tex}}}{{{bottom.tex}}}", max(top.width, bottom.width) + 0.3)
        return _glued([fraction, Box(r"\,", 0.2), self._product(beside, small, False)]) if beside else fraction

    def _sides(self, part: Split) -> tuple[list[sympy.Expr], list[sympy.Expr]]:
        """The factors on top of the bar, and those after the fraction: variables, sums and anything tall."""

        def after(factor: sympy.Expr) -> bool:
            return bool(_TALL.search(self(factor))) or stands_last(factor)

        return [f for f in part.above if not after(f)], [f for f in part.above if after(f)]

    def _product(self, factors: list[sympy.Expr], small: bool, bare: bool) -> Box:
        if bare and len(factors) == 1 and (is_sum(factors[0]) or factors[0].is_Mul):
            return self.whole(factors[0], small)
        pieces: list[Box] = []
        for n, factor in enumerate(sorted(factors, key=_takes_an_argument)):
            piece = self._factor(factor, small)
            if isinstance(factor, sympy.Sum | sympy.Product) and n < len(factors) - 1:
                piece = self._bracketed(piece)
            if pieces and piece.tex[0].isdigit():
                pieces.append(Box(r"\cdot", 0.8))
            elif pieces and not small and not re.match(r"\(|\\left", piece.tex):
                pieces.append(Box(r"\,", 0.17))
            pieces.append(piece)
        return _glued(pieces) if pieces else _leaf("1")

    def _bracketed(self, piece: Box, square: bool = False) -> Box:
        if _TALL.search(piece.tex):
            left, right = ("[", "]") if square or r"\left(" in piece.tex else "()"
            return Box(rf"\left{left} {piece.tex} \right{right}", piece.width + 1.9)
        square = square or ("(" in piece.tex and "[" not in piece.tex)
        return Box(f"[{piece.tex}]" if square else f"({piece.tex})", piece.width + 0.8)

    def _factor(self, node: sympy.Expr, small: bool) -> Box:
        if node.is_Mul and not split(node).negative and split(node).below and not small:
            return self.whole(node)
        if node.is_Add or node.is_Mul or isinstance(node, Ordered) or split(node)[::2] != (False, []):
            return self._bracketed(self.whole(node, small))
        if node.is_Pow and node.exp == sympy.S.Half and self.whole(node.base).width < WIDEST_PIECE - 1:
            return Box(rf"\sqrt{{{self(node.base)}}}", self.whole(node.base).width + 1.1)
        if node.is_Pow:
            compound = node.base.args and type(node.base).__name__ not in ("Dated", "Steady")
            exponent = self.whole(node.exp, small=True)
            is_like_a_label = type(node.base).__name__ == "Dated" and len(exponent.tex) == 1 and exponent.tex.isalpha()
            is_plain = not (compound or is_like_a_label) and split(node.base)[::2] == (False, [])
            base = self._factor(node.base, small) if is_plain else self._bracketed(self.whole(node.base, small))
            tex = scripted(base.tex, "^", exponent.tex) if is_plain else f"{base.tex}^{{{exponent.tex}}}"
            return Box(tex, base.width + 0.8 * exponent.width)
        if node.is_Integer:
            return Box(str(node), 0.5 * len(str(node)))
        if node.is_Float:
            mantissa, _, power = digits(node).partition("e")
            return _leaf(rf"{{{mantissa} \cdot 10^{{{int(power)}}}}}" if power else mantissa)
        if node is sympy.oo:
            return _leaf(r"\infty")
        if type(node).__name__ == "abs" and (inner := self.whole(node.args[0], small)).width < WIDEST_PIECE - 1:
            return Box(rf"\left| {inner.tex} \right|", inner.width + 1)
        if type(node).__name__ == "power":
            return self._factor(sympy.Pow(*node.args, evaluate=False), small)
        if isinstance(node, Compared):
            return _glued(self.whole(part, small) for part in node.args)
        if isinstance(node, Equals):
            return _leaf(" = ".join(map(self.script, node.args)))
        if isinstance(node, Name):
            return _leaf(node.tex)
        if node.is_Symbol:
            return _leaf(self.symbol(node.name))
        if node is sympy.E:
            return Box(r"\exp (1)", 3.0)  # a model's innovation is often called e
        if type(node).__name__ == "Dated":
            return _leaf(at_date(self.symbol(node.name), self.date(node.offset)))
        if type(node).__name__ == "Steady":
            return _leaf(self.steady(node.args[0].name))
        operator, operand, enclose = self._operator(node)
        inner = self.whole(operand, small)
        is_mean = type(node).__name__ == "Mean"  # E(x) y could be read as the mean of a product
        return _glued([operator, self._bracketed(inner, is_mean) if enclose else inner])

    def steady(self, name: str) -> str:
        """Starred, so that it cannot be taken for a barred parameter such as trend inflation.

        The notation may give another form, under the name and `AT_REST`.
        """
        return self.notation.get(name + AT_REST) or starred(self.symbol(name))

    def date(self, offset: sympy.Expr) -> str:
        tex = self.script(offset).replace(" ", "")
        return "t" if offset == 0 else f"t{tex}" if tex.startswith("-") else f"t+{tex}"

    def _operator(self, node: sympy.Expr) -> tuple[Box, sympy.Expr, bool]:
        """A prefix operator, what it applies to, and whether that needs brackets."""
        if isinstance(node, sympy.exp | sympy.log):
            return Box(rf"\{type(node).__name__}", 1.7), node.args[0], type(node.args[0]).__name__ != "Dated"
        if type(node).__name__ == "Expectation":
            return _leaf(rf"\mathbb{{E}}_{{{self.date(node.offset)}}}"), node.args[1], True
        if type(node).__name__ == "Mean":
            return _leaf(r"\mathbb{E}"), node.args[0], True
        if isinstance(node, sympy.Function):
            comma = Name(",", ",")
            inside = Compared(node.args[0], comma, node.args[1]) if len(node.args) > 1 else node.args[0]
            return Box(rf"\operatorname{{{type(node).__name__}}}", 0.55 * len(type(node).__name__)), inside, True
        operand, limits = (node.args[0], [node.args[1:]]) if isinstance(node, Over) else (node.function, node.limits)
        signs = []
        for index, first, last in reversed(limits):
            lower, upper = f"{self(index)}={self.script(first)}", self.script(last)
            sign = r"\prod" if isinstance(node, sympy.Product) else r"\sum"
            signs.append(Box(f"{sign}_{{{lower}}}^{{{upper}}}", max(1.7, 0.7 * width_of(lower), 0.7 * width_of(upper))))
        return _glued(signs), operand, is_sum(operand) or split(operand).negative

    def _open_term(self, part: Split, depth: int, bare: bool) -> list[Box]:
        if (piece := self._term(part, False, bare)).width <= WIDEST_PIECE:
            return [piece]
        if bare and not part.below and len(part.above) == 1 and is_sum(part.above[0]):
            return self.pieces(part.above[0], depth)
        inside, beside = self._sides(part)
        narrow = [factor for factor in part.below if self._product([factor], False, True).width <= WIDEST_PIECE]
        kept: list[sympy.Expr] = []
        for factor in inside if narrow else ():
            if self._product([*kept, factor], False, False).width <= WIDEST_PIECE / 2:
                kept.append(factor)
        runs = enumerate(packed(narrow, lambda run: self._product(run, False, True).width <= WIDEST_PIECE))
        groups = [[self._term(Split(False, [] if n else kept, run), False, False)] for n, run in runs]
        wide = [sympy.Pow(factor, -1, evaluate=False) for factor in part.below if factor not in narrow]
        rest = [*(f for f in inside if f not in kept), *wide, *beside] if part.below else part.above
        groups += [self._open_factor(factor, depth + 1) for factor in rest]
        found = groups[0]
        for group in groups[1:]:
            found = found + _led(
                Box(r"\cdot" if group[0].tex[0].isdigit() else r"\,", 0.5, depth + 1, r"\times"), group
            )
        return found

    def _open_factor(self, node: sympy.Expr, depth: int) -> list[Box]:
        if (piece := self._factor(node, False)).width <= WIDEST_PIECE or (not node.args and not node.is_Integer):
            return [self._bracketed(piece) if isinstance(node, sympy.Sum | sympy.Product) else piece]
        if node.is_Integer:
            runs = [str(node)[n : n + LONGEST_DIGITS] for n in range(0, len(str(node)), LONGEST_DIGITS)]
            return [Box(run, 0.5 * len(run), depth + 1, r"\ldots") for run in runs]
        if isinstance(node, Compared):
            first, *rest = (self.pieces(part, depth) for part in node.args)
            return [*first, *(piece._replace(depth=piece.depth or depth) for part in rest for piece in part)]
        if node.is_Pow or type(node).__name__ == "power":
            return self._enclosed(self.pieces(node.args[0], depth), depth, self.script(node.args[1]))
        if node.is_Add or node.is_Mul or isinstance(node, Ordered):
            return self._enclosed(self.pieces(node, depth), depth)
        operator, operand, _ = self._operator(node)
        return _led(operator, self._enclosed(self.pieces(operand, depth), depth))

    def _enclosed(self, pieces: list[Box], depth: int, exponent: str = "") -> list[Box]:
        """Brackets of a fixed size, which may lie on different lines."""
        size = "bigg" if any(_TALL.search(piece.tex) for piece in pieces) else "big"
        left, right = (("[", "]"), (r"\{", r"\}"), ("(", ")"))[(depth - 1) % 3]
        *most, last = _led(Box(rf"\{size}l{left}", 0.8), pieces)
        closing = rf" \{size}r{right}" + (f"^{{{exponent}}}" if exponent else "")
        return [*most, last._replace(tex=last.tex + closing, width=last.width + 0.8 + 0.8 * width_of(exponent))]
