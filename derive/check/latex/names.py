"""The name of a symbol, with its accents, font, primes and scripts."""

from __future__ import annotations

import re
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

from derive.check.causes import Cause, Undecided
from derive.check.latex.cursor import ACCENTS, BOLD, FONTS, LETTERS, Cursor, spelling
from derive.check.latex.syntax import LOOSE, Node, Op
from derive.check.latex.tokens import RUNAWAY, Token, commands

DEEPEST = 40
# Any other command that is not known is taken for a symbol that a missing preamble defines.
_NOT_SYMBOLS = commands(r"""
    \star \circ \bullet \otimes \oplus \odot \cup \cap \bigcup \bigcap \subset \subseteq \supset \setminus \wedge
    \vee \in \notin \forall \exists \to \mapsto \sim \propto \succ \prec \succeq \preceq \succsim \perp \parallel
    \ll \gg \langle \rangle \lfloor \rfloor \lceil \rceil \lVert \rVert \Vert \nabla \partial \cdots \vdots \ddots
    \emptyset \mod \pmod \bmod \not \neg \over \choose \binom \top \prime \dagger \leq \geq \neq \equiv \approx
    \Rightarrow \iff \pm \mp \Leftarrow \leftarrow \gtrless \lessgtr \lesssim \gtrsim \iint \oint \limsup \liminf
    \cdot \varnothing \item \ref \sum \prod \int \max \min \sup \inf \lim \log \exp \frac \sqrt \infty \arg \quad
    \gets \triangle \land \lor \xrightarrow
""") | {RUNAWAY}
_LABEL = re.compile(
    r"[,*']|\\(prime|star|dagger|circ|bullet|text|math[a-z]+|max|min|#)|^[A-Z]{2,}$|^[a-z]{2,}$|^[+-]$|^\([^-+]*\)$"
)
_DEVIATION = re.compile(r"^\\(?:hat|bar|tilde|check)\{([^{}]*)}")  # it has the labels of its variable


@dataclass
class Vocabulary:
    """What the paper as a whole says of its notation: names of several letters, and superscripts that are labels."""

    words: set[str] = field(default_factory=set)
    labelled: set[str] = field(default_factory=set)
    bound: set[str] = field(default_factory=set)  # their argument lists, as in u(0, 0), are only notes
    compounds: set[str] = field(default_factory=set)  # subscripts that join indices to a label
    pairs: set[str] = field(default_factory=set)  # two letters that sums run over, as in the d_{ni} of trade
    powers: set[str] = field(default_factory=set)  # letters and italic words that are numbers, as in x^{ab}


def is_unknown(name: str) -> bool:
    """Whether a name is a command that the paper does not define."""
    command = re.match(r"\\[A-Za-z]+", name)
    return command is not None and command[0] not in LETTERS | ACCENTS | FONTS | BOLD | {"\\nabla"}


class NameReader(Cursor, ABC):
    def __init__(self, tokens: Sequence[Token], vocabulary: Vocabulary, labels: bool = False, depth: int = 0) -> None:
        if depth > DEEPEST:
            raise Undecided(f"it is past the limit of {DEEPEST} nested brackets", Cause.LIMIT)
        super().__init__(tokens)
        self.vocabulary, self.labels, self.depth = vocabulary, labels, depth

    @abstractmethod
    def inner(self, tokens: Sequence[Token]) -> Node:
        """Some tokens as a formula of their own."""

    def named(self) -> Node:
        """The symbol that starts here, with its scripts."""
        start = self.at
        if self.peek() in ACCENTS | FONTS | BOLD and (marked := self._over_scripts()):
            return self.symbol(start, marked.value, marked) if marked.op == Op.SYMBOL else marked
        node = self.symbol(start, name := self.name())
        return self.node(start, Op.GROUP, node, value=LOOSE) if is_unknown(name) and not self.labels else node

    def _over_scripts(self) -> Node | None:
        """An accent or a font over more than letters, as in `\\hat{y_t}`."""
        start, mark = self.at, self.take((self.peek(),))
        inside = self.argument()
        if not any(t.text in ("+", "-", "/", "(", "_", "^", "'", "\\frac") for t in inside) or mark == "\\text":
            self.at = start
            return None
        word = re.match(r"[A-Za-z]{2,}(?=[_^])", spelling(inside))
        self.vocabulary.words.update([word[0]] if word and mark != "\\dot" else [])
        node = self.inner(inside)
        base = node.args[0] if node.op in (Op.POWER, Op.CALL) else node
        # The mean of a square, or its deviation, is not the square of the mean or of the deviation.
        is_of_a_power = mark in ACCENTS - {"\\underline"} and node.op == Op.POWER and node.args[1].op == Op.NUMBER
        if base.op == Op.SYMBOL and mark in FONTS and inside[0].text in FONTS | BOLD:
            return node
        if base.op == Op.SYMBOL and not is_of_a_power:
            stem, raised, label = base.value.partition("^")
            marked = replace(
                base, value=_marked(mark, stem) + raised + label, tokens=tuple(self.tokens[start : self.at])
            )
            return replace(node.swapped(base, marked), tokens=marked.tokens)
        if mark == "\\dot":
            return self.node(start, Op.DERIVATIVE, Node(Op.SYMBOL, value="t"), Node(Op.NUMBER, value="1"), node)
        if mark in ACCENTS - {"\\underline"}:
            return self.node(start, Op.OPERATOR, node, value=mark)
        return self.node(start, Op.GROUP, node, value=LOOSE * (node.op == Op.ADD))

    def name(self) -> str:
        text = self.peek()
        if self.take(("\\prescript",)):
            above, below = spelling(self.argument()), spelling(self.argument())
            return f"{{}}^{{{above}}}_{{{below}}}" + self.name()
        if text == "{":
            inside = type(self)(self.enclosed(), self.vocabulary, depth=self.depth + 1)
            name = inside.name()
            if inside.peek():
                raise inside.refuse()
            return name
        if self.take(ACCENTS | FONTS | BOLD):
            if not (letters := self.argument()):
                raise Undecided(f"cannot read {text} over nothing")
            if text in FONTS and letters[0].text in FONTS | BOLD:  # the inner font shows
                return type(self)([Token("{"), *letters, Token("}")], self.vocabulary, depth=self.depth + 1).name()
            word = spelling(letters)
            if upright := re.fullmatch(r"\\(?:text(?=..)|mathrm(?=..)|mathit)(\\?[A-Za-z][A-Za-z0-9]*)", word):
                word = upright[1]
            if text in FONTS and len(word) == 1:  # \mathcal{D}\mathcal{I} is one name
                while self.peek() == text == "\\mathcal" and self.peek(1) == "{" and self.peek(3) == "}":
                    word, self.at = word + self.peek(2), self.at + 4
            return _marked(text, word)
        for word in sorted((w for w in self.vocabulary.words if w[0] == text), key=len, reverse=True):
            if all(self.peek(n) == letter for n, letter in enumerate(word)) and not self._is_spaced(len(word)):
                self.at += len(word)
                return word
        is_named = text == "\\nabla" and (
            self.labels or self.peek(1) in ("", "^") or any(name.startswith(text) for name in self.vocabulary.bound)
        )
        is_macro = re.fullmatch(r"\\[A-Za-z]+", text) and text not in _NOT_SYMBOLS and self.peek(1) != "{"
        if text in LETTERS or is_named or is_macro or (len(text) == 1 and text.isalpha()):
            return self.take((text,))
        raise self.refuse()

    def _is_spaced(self, count: int) -> bool:
        """Whether the next letters are set apart in the source, as those of `n \\, x` are."""
        letters = self.tokens[self.at : self.at + count]
        return any(not (a.depth or b.depth) and b.start - a.end > 2 for a, b in pairwise(letters))

    def symbol(self, start: int, name: str, braced: Node | None = None) -> Node:
        """A name with its primes and scripts. A superscript is a power unless it reads as a label."""
        name += self._primes()
        scripts = self.scripts()
        name += self._primes()
        scripts |= self.scripts() if name.endswith("'") else {}
        subscript = _upright(scripts["_"]) if "_" in scripts else braced.subscript if braced else ""
        if subscript in self.vocabulary.compounds:
            parts = (re.sub("[ij]'?", "", subscript), *re.findall("[ij]'?", subscript))
            subscript, scripts = ",".join(filter(None, parts)), {k: v for k, v in scripts.items() if k != "_"}
        elif subscript[:2] in self.vocabulary.pairs and subscript[2:3] in ("", ","):
            subscript, scripts = f"{subscript[0]},{subscript[1:]}", {k: v for k, v in scripts.items() if k != "_"}
        args = braced.args if braced else ()
        if "_" in scripts:
            try:
                args = (self.inner(scripts["_"]),)
            except Undecided:
                args = ()
        exponent = list(scripts.get("^", ()))
        while exponent and exponent[0].text in ("\\prime", "'"):
            name, exponent = name + "'", exponent[1:]
        if len(exponent) > 1 and exponent[0].text in ("*", "\\star") and exponent[1].text not in "*,":
            name, exponent = f"{name}^{{*}}", exponent[1:]  # k^{*\alpha}
        above = _upright(exponent)
        if above in ("\\top", "\\intercal", "\\mathsfT"):
            return self.node(
                start,
                Op.OPERATOR,
                self.node(start, Op.SYMBOL, *args, value=name, subscript=subscript),
                value="transpose",
            )
        labelled = f"{name}^{{{above}}}"
        is_label = (
            _LABEL.search(self._without_numbers(exponent))
            and name != "e"
            and not re.search(r".[-+/]|\\frac|^-.", above)
        )
        is_label = is_label and not (above.isalpha() and set(above) <= self.vocabulary.powers)
        is_known = not self.vocabulary.labelled.isdisjoint((labelled, _DEVIATION.sub(r"\1", labelled)))
        if above and (self.labels or is_known or is_label):
            name, above = labelled, ""
        node = self.node(start, Op.SYMBOL, *args, value=name, subscript=subscript)
        return self.node(start, Op.POWER, node, self.inner(exponent)) if above else node

    def _without_numbers(self, exponent: Sequence[Token]) -> str:
        """Its spelling without subscripts, and with x for each word that is known to be a number."""
        cursor, found = Cursor(exponent), ""
        while text := cursor.take((cursor.peek(),)):
            if text == "_" and cursor.peek():
                cursor.argument()
                found += " "
            elif text == "\\mathit" and cursor.peek():
                word = spelling(cursor.argument())
                found += "x " if text + word in self.vocabulary.powers else text + word
            else:
                found += text * (text not in "{} ")
        return found.replace("\\mathrm", "\\text")

    def _primes(self) -> str:
        found = ""
        while self.take(("'",)):
            found += "'"
        return found


def _upright(script: Sequence[Token]) -> str:
    """Its spelling, in which the two upright fonts are one."""
    return spelling(script).replace("\\mathrm", "\\text")


def _marked(mark: str, word: str) -> str:
    """A word is the same upright or not, and bold is one font."""
    if mark in ("\\text", "\\mathrm", "\\mathit", "\\operatorname") and (len(word) > 1 or mark == "\\mathit"):
        return word
    return ("\\mathbf" if mark in BOLD else mark) + f"{{{word}}}"
