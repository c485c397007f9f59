"""The grammar of a formula, by recursive descent. It reads all of its tokens or none."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace

from derive.check.latex.layout import plain
from derive.check.latex.syntax import Node, Op, Undecided, number
from derive.check.latex.tokens import RUNAWAY, Token, commands, lex, text_of

LETTERS = commands(r"""
    \Delta \Gamma \Lambda \Omega \Phi \Pi \Psi \Sigma \Theta \Upsilon \Xi \aleph \alpha \beta \beth \chi \daleth
    \delta \ell \epsilon \eta \gamma \gimel \hbar \imath \iota \jmath \kappa \lambda \mu \nu \omega \phi \pi
    \psi \rho \sigma \tau \theta \upsilon \varepsilon \varkappa \varphi \varpi \varrho \varsigma \vartheta \wp
    \xi \zeta
""")
ACCENTS = commands(r"\acute \bar \breve \check \ddot \dot \grave \hat \tilde \underbar \underline \vec")
FONTS = commands(r"\mathbb \mathcal \mathfrak \mathit \mathrm \mathscr \mathsf \mathtt \operatorname")
BOLD = {"\\mathbf", "\\boldsymbol", "\\bm", "\\bf", "\\pmb"}
FUNCTIONS = commands(r"\arctan \cos \cosh \exp \log \sin \sinh \tan \tanh")
CLOSING = {"(": ")", "[": "]", "\\{": "\\}", "{": "}"}
MOST_TOKENS, DEEPEST = 3000, 40
_OPERATOR = re.compile("[Vv]ar|[Cc]ov|[Cc]orr|Pr|max|min|log|ln|exp|sin|cos|tan|det|vec|lim")
_D = r"(?:\\mathrm\{d}|\\partial|d)"


@dataclass
class Vocabulary:
    """What the paper as a whole says of its notation: names of several letters, and superscripts that are labels."""

    words: set[str] = field(default_factory=set)
    labelled: set[str] = field(default_factory=set)
    bound: set[str] = field(default_factory=set)  # their argument lists, as in u(0, 0), are only notes


def spelling(tokens: Sequence[Token]) -> str:
    """Tokens as a name, the same however they are braced."""
    return re.sub(r"(?<!\\)[{}]| ", "", text_of(tokens))


def top_level(tokens: Sequence[Token]) -> Iterator[Token]:
    """The tokens that no bracket or environment encloses."""
    depth = 0
    for token in tokens:
        depth += token.text in CLOSING or token.text.startswith("\\begin")
        depth -= token.text in CLOSING.values() or token.text.startswith("\\end")
        if not depth:
            yield token


def parse(tokens: Sequence[Token], vocabulary: Vocabulary, labels: bool = False) -> Node:
    """With `labels`, every superscript of a symbol is part of its name."""
    if len(tokens) > MOST_TOKENS:
        raise Undecided(f"it is past the limit of {MOST_TOKENS} tokens")
    return _Parser([t for t in tokens if t.text not in ("\\\\", "\\quad")], vocabulary, labels).whole()


def parse_symbol(tex: str, vocabulary: Vocabulary) -> Node:
    """A name as a bindings file writes it. The vocabulary learns it."""
    vocabulary.words.update(re.findall(r"^[A-Za-z]{2,}", tex))
    node = parse(plain(lex(tex)), vocabulary, labels=True)
    if node.op != Op.SYMBOL:
        raise Undecided("it is not one symbol")
    vocabulary.labelled.add(node.value)
    vocabulary.bound.add(node.value)
    return node


def _is_expectation(symbol: Node, following: str) -> bool:
    """A plain E is one when it is dated and has something to act on, or stands before a bracket."""
    if symbol.value == "E":
        return following in ("[", "(", "\\{") or (
            bool(symbol.subscript) and following not in ("", "+", "-", "/", "\\cdot", "^")
        )
    return re.fullmatch(r"\\(mathbb|operatorname|mathrm|mathcal)\{E}", symbol.value) is not None


class _Parser:
    def __init__(self, tokens: Sequence[Token], vocabulary: Vocabulary, labels: bool = False, depth: int = 0) -> None:
        if depth > DEEPEST:
            raise Undecided(f"it is past the limit of {DEEPEST} nested brackets")
        self.tokens, self.vocabulary, self.labels, self.depth, self.at = tokens, vocabulary, labels, depth, 0

    def peek(self, ahead: int = 0) -> str:
        return self.tokens[self.at + ahead].text if self.at + ahead < len(self.tokens) else ""

    def take(self, texts: Collection[str]) -> str:
        found = self.peek() if self.peek() in texts else ""
        self.at += bool(found)
        return found

    def node(self, start: int, op: Op, *args: Node, value: str = "", subscript: str = "") -> Node:
        return Node(op, args, value, subscript, tuple(self.tokens[start : self.at]))

    def refuse(self) -> Undecided:
        text = self.peek()
        if text == RUNAWAY:
            return Undecided("it uses a macro that is past the limits on expansion")
        if text in BOLD or "matrix" in text:
            return Undecided("it has vectors or matrices, and only scalar algebra is checked")
        return Undecided(f"cannot read {text} here" if text else "it ends where more was expected")

    def inner(self, tokens: Sequence[Token]) -> Node:
        return _Parser(tokens, self.vocabulary, False, self.depth + 1).whole()

    def whole(self) -> Node:
        node = self.sum()
        if self.peek():
            raise self.refuse()
        return node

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
        if self.tokens[start].text in FONTS | ACCENTS | {"\\text"}:
            self.argument()
        return self.tokens[start : self.at]

    def sum(self) -> Node:
        begin, terms = self.at, list[Node]()
        while not terms or self.peek() in ("+", "-"):
            start, sign = self.at, self.take(("+", "-"))
            if sign == "+" and self.peek() in ("+", "-"):  # an operator repeated after a line break
                sign = self.take(("+", "-"))
            term = self.node(start, Op.DOTS, value=sign) if self.take(("\\cdots",)) else self.product()
            terms.append(self.node(start, Op.NEGATE, term) if sign == "-" and term.op != Op.DOTS else term)
        return terms[0] if len(terms) == 1 else self.node(begin, Op.ADD, *terms)

    def starts_factor(self) -> bool:
        return self.peek() not in ("", "+", "-", "/", "\\cdot", "|", "\\cdots")

    def run(self) -> Node:
        """Factors side by side."""
        start, factors = self.at, [self.factor()]
        while self.starts_factor():
            factors.append(self.factor())
            if factors[-2].op == Op.NUMBER and factors[-1].op == Op.DIVIDE and not factors[-1].symbols:
                raise Undecided("a number before a fraction may be a product or a mixed number")
        return factors[0] if len(factors) == 1 else self.node(start, Op.MULTIPLY, *factors)

    def product(self) -> Node:
        start, node = self.at, self.run()
        while operator := self.take(("/", "\\cdot")):
            self.take(("\\cdot",))
            right = self.run()
            node = self.node(
                start,
                Op.MULTIPLY if operator != "/" else Op.SLASH if right.op in (Op.MULTIPLY, Op.CALL) else Op.DIVIDE,
                node,
                right,
            )
        if self.peek() == "|" and self.peek(1) == "_":
            self.at += 2
            symbol, point = self.assignment(self.argument(), "=")
            return self.node(start, Op.AT, symbol, point, node)
        return node

    def assignment(self, tokens: Sequence[Token], mark: str) -> tuple[Node, Node]:
        texts = [token.text for token in tokens]
        if texts.count(mark) != 1 or (symbol := self.inner(tokens[: texts.index(mark)])).op != Op.SYMBOL:
            raise Undecided(f"cannot read the range or point {text_of(tokens)}")
        return symbol, self.inner(tokens[texts.index(mark) + 1 :])

    def scripts(self) -> dict[str, Sequence[Token]]:
        found: dict[str, Sequence[Token]] = {}
        while self.peek() in ("_", "^") and self.peek() not in found:
            mark = self.take(("_", "^"))
            found[mark] = self.argument()
        return found

    def factor(self) -> Node:
        start, text = self.at, self.peek()
        if text in ("\\sum", "\\prod"):
            self.at += 1
            if len(bounds := self.scripts()) < 2:
                raise Undecided("a sum or product has no explicit bounds")
            index, first = self.assignment(bounds["_"], "=")
            return self.node(start, Op(text[1:]), index, first, self.inner(bounds["^"]), self.product())
        if self.take(("\\lim",)):
            return self.node(start, Op.LIMIT, *self.assignment(self.scripts().get("_", ()), "\\to"), self.product())
        if self.take(FUNCTIONS):
            scripts = self.scripts()
            bracketed = self.peek() in CLOSING
            node = self.node(start, Op.FUNCTION, self.atom() if bracketed else self.factor(), value=text[1:])
            unclear = self.peek() == "^" if bracketed else self.starts_factor() and self.peek() not in FUNCTIONS
            if "_" in scripts or unclear or (scripts and spelling(scripts["^"]) != "2"):
                raise Undecided(f"it is unclear how far {text} reaches")
            return self.node(start, Op.POWER, node, number(2)) if scripts else node
        node = self.atom()
        if node.op == Op.SYMBOL and _is_expectation(node, self.peek()):
            body = self.product() if self.peek() not in CLOSING else self.run()
            return self.node(start, Op.EXPECTATION, body, *node.args)
        if node.op == Op.SYMBOL and self.peek() == "[" and node.value[-1] in "}PVLD" and not node.subscript:
            raise Undecided(f"{node.value}[...] may be an operator")
        if node.op == Op.SYMBOL and self.peek() == "(":
            inside = self.at
            if {",", "\\to"} & {token.text for token in top_level(self.enclosed())}:
                name = (
                    node.value
                    if node.value in self.vocabulary.bound
                    else node.value + spelling(self.tokens[inside : self.at])
                )
                return self.node(start, Op.SYMBOL, *node.args, value=name, subscript=node.subscript)
            self.at = inside
            bracket = self.factor()
            return self.node(start, Op.CALL, node, bracket)
        if self.take(("^",)):
            node = self.node(start, Op.POWER, node, self.exponent(self.argument()))
        return self.node(start, Op.FUNCTION, node, value="factorial") if self.take(("!",)) else node

    def exponent(self, tokens: Sequence[Token]) -> Node:
        if spelling(tokens) in ("\\prime", "\\top", "\\intercal"):
            raise Undecided("it has vectors or matrices, and only scalar algebra is checked")
        return self.inner(tokens)

    def atom(self) -> Node:
        start, text = self.at, self.peek()
        if text.isascii() and (text.isdigit() or (text == "." and self.peek(1).isdigit())):
            while (self.peek().isascii() and self.peek().isdigit()) or (self.peek() == "." and self.peek(1).isdigit()):
                self.at += 1
            if (digits := spelling(self.tokens[start : self.at])).count(".") > 1 or len(digits) > 100:
                raise Undecided(f"cannot read the number {digits[:20]}")
            if self.take(("\\%",)):
                whole, _, part = digits.partition(".")
                digits = f"{whole.zfill(3)[:-2]}.{whole.zfill(3)[-2:]}{part}"
            return self.node(start, Op.NUMBER, value=digits)
        if self.take(("\\infty",)):
            return self.node(start, Op.INFINITY)
        if self.take(("\\frac",)):
            top, bottom = self.argument(), self.argument()
            return self.derivative(start, top, bottom) or self.node(
                start, Op.DIVIDE, self.inner(top), self.inner(bottom)
            )
        if self.take(("\\sqrt",)):
            degree = self.inner(self.enclosed()) if self.peek() == "[" else number(2)
            return self.node(
                start,
                Op.GROUP,
                self.node(start, Op.POWER, self.inner(self.argument()), Node(Op.DIVIDE, (number(1), degree))),
            )
        if self.take(("\\underbrace", "\\overbrace")):
            inside = self.inner(self.argument())
            self.scripts()
            if inside.op in (Op.ADD, Op.NEGATE):
                raise Undecided("a brace spans several terms")
            return self.node(start, Op.GROUP, inside)
        if text in CLOSING:
            inside = self.inner(self.enclosed())
            if text == "{" and inside.op == Op.SYMBOL and self.peek() in ("_", "^", "'"):
                return self.symbol(start, inside.value, inside)
            if text == "{" and inside.op in (Op.ADD, Op.NEGATE) and (start or self.peek()):
                raise Undecided("braces that do not print enclose several terms")
            return (
                replace(inside, tokens=tuple(self.tokens[start : self.at]))
                if text == "{"
                else self.node(start, Op.GROUP, inside)
            )
        return self.symbol(start, self.name())

    def derivative(self, start: int, top: Sequence[Token], bottom: Sequence[Token]) -> Node | None:
        def without_d(tokens: Sequence[Token]) -> tuple[Sequence[Token], Sequence[Token] | None] | None:
            size = next((n for n in (1, 3, 4) if re.fullmatch(rf"{_D}|\{{d}}", text_of(tokens[:n]))), None)
            if size is None:
                return None
            rest = _Parser(tokens[size:], self.vocabulary)
            order = rest.argument() if rest.take(("^",)) else None
            return rest.tokens[rest.at :], order

        above, below = without_d(top), without_d(bottom)
        if above is None or below is None or not below[0] or below[0][0].text in ("+", "-", "_"):
            return None
        variable, order = self.inner(below[0]), self.inner(above[1]) if above[1] else number(1)
        if variable.op == Op.POWER and variable.args[1] == order:
            variable = variable.args[0]
        elif above[1] and (below[1] is None or self.inner(below[1]) != order):
            raise Undecided("the orders of this derivative differ, or it is in several variables")
        if variable.op != Op.SYMBOL or order.op != Op.NUMBER or order.value not in set("1234"):
            raise Undecided("only derivatives in one symbol, up to the fourth, are checked")
        body = self.inner(above[0]) if above[0] else self.run()
        return self.node(start, Op.DERIVATIVE, variable, order, body)

    def name(self) -> str:
        text = self.peek()
        if self.take(("\\prescript",)):
            above, below = spelling(self.argument()), spelling(self.argument())
            return f"{{}}^{{{above}}}_{{{below}}}" + self.name()
        if text == "{":
            inside = _Parser(self.enclosed(), self.vocabulary, depth=self.depth + 1)
            name = inside.name()
            if inside.peek():
                raise inside.refuse()
            return name
        if self.take(ACCENTS | FONTS):
            letters = self.argument()
            if text == "\\operatorname" and spelling(letters) != "E":
                raise Undecided(f"{spelling(letters)} is an operator that is not checked")
            if not letters or any(t.text in BOLD or t.text in "+-/(_^" or t.text == "\\frac" for t in letters):
                raise Undecided(f"cannot read {text} over a formula")
            return f"{text}{{{spelling(letters)}}}"
        if operator := _OPERATOR.match("".join(self.peek(n) for n in range(4))):
            raise Undecided(f"{operator[0]} is an operator that is not checked")
        for word in sorted(self.vocabulary.words, key=len, reverse=True):
            if all(self.peek(n) == letter for n, letter in enumerate(word)):
                self.at += len(word)
                return word
        is_named = text == "\\nabla" and (self.labels or any(name.startswith(text) for name in self.vocabulary.bound))
        if text in LETTERS or is_named or (len(text) == 1 and text.isalpha()):
            return self.take((text,))
        raise self.refuse()

    def symbol(self, start: int, name: str, braced: Node | None = None) -> Node:
        """A name with its primes and scripts. A superscript is a power unless it reads as a label."""
        while self.take(("'",)):
            name += "'"
        scripts = self.scripts()
        subscript = spelling(scripts["_"]) if "_" in scripts else braced.subscript if braced else ""
        args = braced.args if braced else ()
        if "_" in scripts:
            try:
                args = (self.inner(scripts["_"]),)
            except Undecided:
                args = ()
        above = spelling(scripts.get("^", ()))
        labelled = f"{name}^{{{above}}}"
        reads_as_label = re.search(
            r"[,*']|\\(prime|star|dagger|circ|text|math[a-z]+|max|min)|^[A-Z]{2,}$|^[a-z]{2,}$|^[+-]$|^\([^-+]*\)$",
            above,
        )
        if above and (
            self.labels
            or labelled in self.vocabulary.labelled
            or (reads_as_label and name != "e" and not re.search(r".[-+/]|\\frac|^-.", above))
        ):
            name, above = labelled, ""
        node = self.node(start, Op.SYMBOL, *args, value=name, subscript=subscript)
        return self.node(start, Op.POWER, node, self.exponent(scripts["^"])) if above else node
