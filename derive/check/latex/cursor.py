"""A place in a formula's tokens, and the brackets and scripts that start there."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Sequence

from derive.check.causes import Cause, Undecided, spend
from derive.check.latex.syntax import Node, Op
from derive.check.latex.tokens import RUNAWAY, Token, commands, text_of

LETTERS = commands(r"""
    \Delta \Gamma \Lambda \Omega \Phi \Pi \Psi \Sigma \Theta \Upsilon \Xi \aleph \alpha \beta \beth \chi \daleth
    \delta \ell \epsilon \eta \gamma \gimel \hbar \imath \iota \jmath \kappa \lambda \mu \nu \omega \phi \pi
    \psi \rho \sigma \tau \theta \upsilon \varepsilon \varkappa \varphi \varpi \varrho \varsigma \vartheta \wp
    \xi \zeta \digamma \varGamma \varDelta \varTheta \varLambda \varPi \varPhi \varPsi \varOmega \varSigma
""")
ACCENTS = commands(r"\acute \bar \breve \cancel \check \ddot \dot \grave \hat \tilde \underbar \underline \vec")
FONTS = commands(r"\mathbb \mathcal \mathfrak \mathit \mathrm \mathscr \mathsf \mathtt \operatorname \text")
BOLD = {"\\mathbf", "\\boldsymbol", "\\bm", "\\bf", "\\pmb"}
_RUN_ON = re.compile(f"({'|'.join(map(re.escape, sorted(ACCENTS | FONTS)))})([A-Za-z][A-Za-z0-9]*)")
CLOSING = {"(": ")", "[": "]", "\\{": "\\}", "{": "}"}


def spelling(tokens: Sequence[Token]) -> str:
    """Tokens as a name, the same however they are braced."""
    return re.sub(r"(?<!\\)[{}]| ", "", text_of(tokens))


def braced(name: str) -> str:
    """A spelling as LaTeX again: a font or an accent gets back the braces round its letters."""
    return _RUN_ON.sub(r"\1{\2}", name)


def top_level(tokens: Sequence[Token]) -> Iterator[Token]:
    """The tokens that no bracket or environment encloses."""
    spend(len(tokens) // 20)
    depth = 0
    for token in tokens:
        depth += token.text in CLOSING or token.text.startswith("\\begin")
        depth -= depth > 0 and (token.text in CLOSING.values() or token.text.startswith("\\end"))
        if not depth:
            yield token


def split(tokens: Sequence[Token], marks: Collection[str]) -> list[list[Token]]:
    """At each of the marks that no bracket encloses."""
    cuts = {id(token) for token in top_level(tokens) if token.text in marks}
    parts: list[list[Token]] = [[]]
    for token in tokens:
        parts.append([]) if id(token) in cuts else parts[-1].append(token)
    return parts


class Cursor:
    def __init__(self, tokens: Sequence[Token]) -> None:
        self.tokens, self.at = tokens, 0

    def refuse(self) -> Undecided:
        text = self.peek()
        if text == RUNAWAY:
            return Undecided("it uses a macro that is past the limits on expansion", Cause.LIMIT)
        return Undecided(f"cannot read {text} here" if text else "it ends where more was expected")

    def peek(self, ahead: int = 0) -> str:
        return self.tokens[self.at + ahead].text if self.at + ahead < len(self.tokens) else ""

    def take(self, texts: Collection[str]) -> str:
        found = self.peek() if self.peek() in texts else ""
        self.at += bool(found)
        return found

    def node(self, start: int, op: Op, *args: Node, value: str = "", subscript: str = "") -> Node:
        spend(1 + (self.at - start) // 50)
        return Node(op, args, value, subscript, tuple(self.tokens[start : self.at]))

    def enclosed(self) -> Sequence[Token]:
        """The tokens inside the bracket that opens here."""
        opening, start, depth = self.peek(), self.at, 0
        while self.peek():
            depth += (self.peek() == opening) - (self.peek() == CLOSING[opening])
            self.at += 1
            if not depth:
                return self.tokens[start + 1 : self.at - 1]
        raise Undecided(f"a {opening} is never closed")

    def argument(self) -> Sequence[Token]:
        if self.peek() == "{":
            return self.enclosed()
        if not self.peek():
            raise self.refuse()
        start = self.at
        self.at += 1
        if self.tokens[start].text in FONTS | ACCENTS | BOLD:
            self.argument()
        elif self.tokens[start].text == "\\frac":
            self.argument()
            self.argument()
        return self.tokens[start : self.at]

    def scripts(self) -> dict[str, Sequence[Token]]:
        found: dict[str, Sequence[Token]] = {}
        while self.peek() in ("_", "^") and self.peek() not in found:
            mark = self.take(("_", "^"))
            found[mark] = self.argument()
        return found
