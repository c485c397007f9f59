"""The grammar of a formula, by recursive descent. It reads all of its tokens or none."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

from derive.check.causes import Cause, Undecided
from derive.check.latex.cursor import CLOSING, spelling, split
from derive.check.latex.layout import DIFFERENTIAL, plain
from derive.check.latex.names import Vocabulary
from derive.check.latex.operators import DEES, OperatorReader
from derive.check.latex.syntax import LOOSE, POLICY, Node, Op, number
from derive.check.latex.tokens import Token, commands, lex

FUNCTIONS = commands(r"\arctan \cos \cosh \exp \log \sin \sinh \tan \tanh \det")
MOST_TOKENS = 8000

_SIGNS = ("+", "-", "\\pm", "\\mp")
_TIMES = ("\\cdot", "*", ".")
_BARE_WORD = re.compile("(log|ln|exp|[Mm]ax|[Mm]in|lim|sin|cos|det)|([Vv]ar|[Cc]ov|[Cc]orr|Prob|Pr)(?=[(_[])")
_OPERATORS = re.compile(
    r"(?i)(var|cov|corr?|pr|prob|std|sd|vec|diag|sgn|sign|rank|re|im|plim|median|mean)|\\Pr|\\mathbb\{[PV1I]}|\\mathbf\{1}"
)
_ON_A_TERM = re.compile(r"[Vv]ar|plim|med(ian)?|mean")  # these need no brackets
_MARKED_E = re.compile(r"(\\(hat|tilde|bar)\{)?(\\(mathbb|mathrm|operatorname|text)\{?)?E}*(\^.*)?")
_REMAINDER = re.compile(
    r"(?P<policy>t\.?i\.?p\.?)|h\.?o\.?t\.?|(?P<big>[Oo])[(\[].+?(\^(?P<power>\d)(\\Vert|\|)?)?[)\]](\^(?P<outer>\d))?"
)
_INDEX = re.compile(r"[ijhfmzt]|\\omega|\\tau|[a-z]\^t([-+]\d)?|t[-+]\d")


def parse(tokens: Sequence[Token], vocabulary: Vocabulary, labels: bool = False) -> Node:
    """With `labels`, every superscript of a symbol is part of its name."""
    if len(tokens) > MOST_TOKENS:
        raise Undecided(f"it is past the limit of {MOST_TOKENS} tokens", Cause.LIMIT)
    kept, depth = [], 0
    for token in tokens:
        depth += token.text.startswith("\\begin") - token.text.startswith("\\end")
        kept += [token] * (token.text != "\\quad" and (depth > 0 or token.text not in ("\\\\", "&")))
    return _Parser(kept, vocabulary, labels).whole()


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
    acts = following not in ("", "+", "-", "/", "\\cdot", "^")
    if symbol.value == "E":
        return following in ("[", "(", "\\{") or (acts and re.search(r"[t0-9]|\\tau", symbol.subscript) is not None)
    return (
        acts
        and re.fullmatch(r"\\(mathbb|operatorname|mathrm|mathcal|mathbf|text)\{E}|\\E[Ex]?", symbol.value) is not None
    )


def _is_marked_expectation(symbol: Node, term: Sequence[Token]) -> bool:
    """As `\\hat E_t` or `E^Q_t` is, before a square bracket or a `term` that lies further ahead."""
    base = symbol.args[0] if symbol.op == Op.POWER else symbol
    is_marked = _MARKED_E.fullmatch(base.value) and (base is not symbol or _is_marked(base.value))
    is_blackboard, text = "mathbb" in base.value, spelling(term)
    acts = text[:1] == "[" or (is_blackboard and text[:1] not in "/^") or (base.subscript[:1] == "t" and "t+" in text)
    return base.op == Op.SYMBOL and bool(is_marked) and acts and text[:1] != "/" and not text.startswith("\\cdot")


def _is_marked(name: str) -> bool:
    return "^" in name or name.startswith(("\\hat", "\\tilde", "\\bar"))


def _is_exchange_rate(symbol: Node, term: Sequence[Token]) -> bool:
    """As in `E_t P_t^*`. A script E or a starred factor suggests it, where nothing in the `term` lies further ahead."""
    text, own = spelling(term), symbol.subscript.rpartition(",")[2].lstrip("ij")
    is_likely = symbol.value == "\\mathcal{E}" or (symbol.value == "E" and "*" in text and text[:1] not in CLOSING)
    dates = set(re.findall(r"(?<![a-z\\])t(?:[-+]\w+)?(?![a-z])", text))
    return is_likely and own[:1] == "t" and dates <= {own, "t-1"} and not re.search(r"\\sum|'|[_,][sT]", text)


def _with_belief(node: Node, belief: str) -> Node:
    mean = next(each for each in node.walk() if each.op == Op.EXPECTATION)
    return node.swapped(mean, replace(mean, subscript=belief))


def _as_mean_of_a_power(base: Node) -> Node:
    """In `(E[x]^a)^b` the first power is inside the expectation, or the outer brackets would serve nothing."""
    power = base.bare
    if base.op != Op.GROUP or power.op != Op.POWER or (mean := power.args[0]).op != Op.EXPECTATION:
        return base
    inside = Node(Op.POWER, (mean.args[0], power.args[1]))
    return base.swapped(power, replace(mean, args=(inside, *mean.args[1:]), tokens=power.tokens))


def _is_a_number_apart(product: Node) -> bool:
    """As in `1/2 x`, which is half of x."""
    if product.op != Op.MULTIPLY or product.args[0].op != Op.NUMBER or not product.args[1].tokens:
        return False
    return product.args[0].tokens[-1].end < product.args[1].tokens[0].start


class _Parser(OperatorReader):
    def inner(self, tokens: Sequence[Token]) -> Node:
        return _Parser(tokens, self.vocabulary, False, self.depth + 1).whole()

    def whole(self) -> Node:
        if len(halves := split(self.tokens, ("\\over",))) == 2:
            return Node(Op.DIVIDE, tuple(map(self.inner, halves)), tokens=tuple(self.tokens))
        node = self.sum()
        if self.peek():
            raise self.refuse()
        return node

    def sum(self) -> Node:
        begin, terms = self.at, list[Node]()
        while not terms or self.peek() in _SIGNS:
            start, sign = self.at, self.take(_SIGNS)
            if sign == "+" and self.peek() in ("+", "-"):  # an operator repeated after a line break
                sign = self.take(("+", "-"))
            if self.take(("\\cdots",)):
                term = self.node(start, Op.DOTS, value=sign)
            else:
                term = (self.remainder(start) if terms else None) or self.product()
            term = self.node(start, Op.EITHER, term) if sign in ("\\pm", "\\mp") else term
            terms.append(self.node(start, Op.NEGATE, term) if sign in ("-", "\\mp") and term.op != Op.DOTS else term)
        return terms[0] if len(terms) == 1 else self.node(begin, Op.ADD, *terms)

    def remainder(self, start: int) -> Node | None:
        """A whole term that stands for what an approximation leaves out: `O(x^3)`, `t.i.p.` or `h.o.t.`."""
        if self.peek() not in ("O", "o", "t", "h", "\\mathcal", "\\text", "\\mathrm", "\\mathit"):
            return None
        tokens = split(self.tokens[self.at :], _SIGNS)[0]
        if not (found := _REMAINDER.fullmatch(re.sub(r"\\(text|math[a-z]{2,3}(?=[Oth]))", "", spelling(tokens)))):
            return None
        self.at += len(tokens)
        if found["big"]:
            power = found["power"] or found["outer"]
            order = str(int(power or 1) - (found["big"] == "O")) if power or found["big"] == "o" else ""
            return self.node(start, Op.REMAINDER, value=order)
        return self.node(start, Op.REMAINDER, value=POLICY if found["policy"] else "")

    def starts_factor(self) -> bool:
        if self.peek() == "|":
            return self.peek(1) != "_" and len(split(self.tokens[self.at :], ("|",))) > 2
        return self.peek() not in ("", *_SIGNS, "/", *_TIMES, "\\cdots")

    def run(self) -> Node:
        """Factors side by side."""
        start, factors = self.at, [self.factor()]
        while self.starts_factor():
            factors.append(self.factor())
            if factors[-2].op == Op.NUMBER and factors[-1].op == Op.DIVIDE and not factors[-1].symbols:
                raise Undecided("a number before a fraction may be a product or a mixed number")
        return factors[0] if len(factors) == 1 else self.node(start, Op.MULTIPLY, *factors)

    def product(self) -> Node:
        start, node = self.at, self.evaluated(self.at, self.run())
        while operator := self.take(("/", *_TIMES)):
            self.take(("\\cdot",))
            minus = self.at, self.take(("-",))
            right = self.node(minus[0], Op.NEGATE, self.run()) if minus[1] else self.run()
            if operator == "/" and node.op == Op.NUMBER and _is_a_number_apart(right):
                node = self.node(start, Op.MULTIPLY, Node(Op.DIVIDE, (node, right.args[0])), *right.args[1:])
                continue
            ambiguous = right.op in (Op.MULTIPLY, Op.CALL)
            node = self.node(
                start, Op.MULTIPLY if operator != "/" else Op.SLASH if ambiguous else Op.DIVIDE, node, right
            )
        return self.evaluated(start, node)

    def evaluated(self, start: int, node: Node) -> Node:
        """With the point after a bar, if there is one."""
        if self.peek() == "|" and self.peek(1) == "_":
            self.at += 2
            where = self.argument()
            try:
                return self.node(start, Op.AT, *self.assignment(where, "="), node)
            except Undecided:
                return self.node(start, Op.OPERATOR, node, value=f"at {spelling(where)}")
        return node

    def factor(self) -> Node:
        start, text = self.at, self.peek()
        if (word := _BARE_WORD.match("".join(self.peek(n)[:1] for n in range(5)))) and not self.labels:
            self.at += len(word[0])
            if word[2]:
                return self.operator(
                    start, Node(Op.SYMBOL, value=word[0], subscript=spelling(self.scripts().get("_", ())))
                )
            self.at, text = self.at - 1, "\\" + word[0].lower().replace("ln", "log")
        if text in ("\\sum", "\\prod", "\\int", "\\lim", "\\max", "\\min", "\\sup", "\\inf", "\\arg", *FUNCTIONS):
            self.at += 1
            return self.prefixed(start, text[1:])
        if text in DEES and (ratio := self.slashed_derivative(start)):
            return ratio
        if self.take((DIFFERENTIAL, "\\partial")):
            is_partial = text == "\\partial"
            return self.node(
                start, Op.OPERATOR if is_partial else Op.DIFFERENTIAL, self.factor(), value=text * is_partial
            )
        node = self.atom()
        symbol = node.bare if node.is_loose else node
        is_expectation = symbol.op == Op.SYMBOL and _is_expectation(symbol, self.peek())
        if is_expectation and not _is_exchange_rate(symbol, split(self.tokens[self.at :], _SIGNS)[0]):
            return self.expectation(start, symbol)
        if not self.labels and _is_marked_expectation(symbol, split(self.tokens[self.at :], _SIGNS)[0]):
            base, mark = symbol.args if symbol.op == Op.POWER else (symbol, None)
            belief = base.value if mark is None else f"{base.value}^{{{mark.key}}}"
            return _with_belief(self.expectation(start, base), belief)
        if (
            symbol.op == Op.SYMBOL
            and self.starts_factor()
            and self.peek() not in CLOSING
            and _ON_A_TERM.fullmatch(symbol.value)
        ):
            return self.node(start, Op.OPERATOR, self.product(), value=symbol.key)
        if symbol.op == Op.SYMBOL and self.peek() in CLOSING and _OPERATORS.fullmatch(symbol.value) and not self.labels:
            return self.operator(start, symbol)
        if symbol.op == Op.SYMBOL and symbol.value.lower() in ("tr", "trace") and self.starts_factor():
            return self.node(start, Op.FUNCTION, self.factor(), value="trace")
        if symbol.op in (Op.SYMBOL, Op.POWER) and self.peek() in ("(", "[") and (called := self.called(start, symbol)):
            return self.node(start, Op.GROUP, called, value=LOOSE) if node.is_loose else called
        return self.raised(start, node)

    def raised(self, start: int, node: Node) -> Node:
        while self.peek() in ("^", "'", "_"):
            mark = self.take(("^", "'", "_"))
            script = self.argument() if mark != "'" else ()
            word = spelling(script)
            if mark == "'" or word in ("\\prime", "\\top", "\\intercal"):
                node = self.node(start, Op.OPERATOR, node, value="transpose")
            elif mark == "_" or word in ("*", "\\star"):
                node = self.node(start, Op.OPERATOR, node, value=mark + word)
            else:
                node = self.node(start, Op.POWER, _as_mean_of_a_power(node), self.inner(script))
        return self.node(start, Op.FUNCTION, node, value="factorial") if self.take(("!",)) else node

    def prefixed(self, start: int, name: str) -> Node:
        if name in ("sum", "prod"):
            return self.repeated(start, Op(name))
        if name == "int":
            return self.integral(start)
        if name == "lim":
            return self.node(start, Op.LIMIT, *self.assignment(self.scripts().get("_", ()), "\\to"), self.product())
        if name == "arg":
            return self.node(start, Op.OPERATOR, self.factor(), value="arg")
        if name in ("max", "min", "sup", "inf"):
            return self.raised(start, self.optimum(start, name))
        scripts, bracketed = self.scripts(), self.peek() in CLOSING
        if name == "log" and not scripts and (self._is_a_product_of_sums() if bracketed else self._is_a_ratio()):
            return self.node(start, Op.GROUP, self.node(start, Op.FUNCTION, self.product(), value=name), value=LOOSE)
        node = self.node(start, Op.FUNCTION, self.atom() if bracketed else self.factor(), value=name)
        if "_" in scripts or (scripts and spelling(scripts["^"]) != "2"):
            raise Undecided(f"it is unclear how far \\{name} reaches")
        unclear = self.peek() in ("^", "(") if bracketed else self.starts_factor() and self.peek() not in FUNCTIONS
        if bracketed and self.peek() == "^" and name == "log":
            node = self.node(start, Op.FUNCTION, self.raised(start, node.args[0]), value=name)
        node = self.node(start, Op.POWER, node, number(2)) if scripts else self.raised(start, node)
        return self.node(start, Op.GROUP, node, value=LOOSE) if unclear and name != "exp" else node

    def _is_a_ratio(self) -> bool:
        """Whether the rest of the term is a ratio of symbols, all of which `\\log K/L` takes in."""
        term = split(self.tokens[self.at :], _SIGNS)[0]
        is_plain = not any(token.text in (*FUNCTIONS, *DEES) for token in term) and not self.peek().isdigit()
        return is_plain and len(parts := split(term, ("/",))) == 2 and not spelling(parts[1]).isdigit()

    def _is_a_product_of_sums(self) -> bool:
        """Whether the rest of the term is like `(1-a)(1-b)`. A sum needs its brackets, so they do not end the log."""
        term = _Parser(split(self.tokens[self.at :], _SIGNS)[0], self.vocabulary)
        sums = 0
        while term.peek() == "(" and len(split(term.enclosed(), _SIGNS)) > 1:
            sums += 1
        return sums > 1 and term.at == len(term.tokens) and term.tokens[-1].text == ")"

    def slashed_derivative(self, start: int) -> Node | None:
        """`\\partial y / \\partial x`, and `\\partial_x y`."""
        rest = self.tokens[start:]
        if self.peek() == "\\partial" and "_" in (self.peek(1), self.peek(3) * (self.peek(1) == "^")):
            self.at += 1
            scripts = self.scripts()
            order = self.inner(scripts["^"]) if "^" in scripts else number(1)
            if order.value not in set("1234"):
                raise Undecided("only derivatives up to the fourth are checked")
            below, body = self.inner(scripts["_"]), self.factor()
            for variable in below.args if below.op == Op.MULTIPLY else [below]:
                body = self.node(start, Op.DERIVATIVE, variable, order, body)
            return body
        if not any(token.text == "/" for token in rest):
            return None
        top = split(rest, ("/", *_SIGNS))[0]
        if len(top) < 2 or [t.text for t in rest[len(top) : len(top) + 2]] != ["/", self.peek()]:
            return None
        self.at += len(top) + 2
        self.factor()
        found = self.derivative(start, top, self.tokens[start + len(top) + 1 : self.at])
        self.at = self.at if found else start
        return found

    def expectation(self, start: int, symbol: Node) -> Node:
        """It acts on the bracket after it, or else on the rest of the term."""
        if symbol.subscript and not symbol.args:  # such as E_{i,t}, which is kept so that it is not taken for E_t
            symbol = replace(symbol, args=(Node(Op.OPERATOR, value=symbol.subscript),))
        if self.peek() not in CLOSING:
            return self.node(start, Op.EXPECTATION, self.product(), *symbol.args)
        opening, at, inside = self.peek(), self.at, self.enclosed()
        parts = split(inside, ("|",))
        if opening in ("(", "{") and len(parts) != 2 and (self.starts_factor() or self.peek() in ("^", "_")):
            self.at = at
            body = self.run()
            return self.node(
                start,
                Op.EXPECTATION,
                Node(Op.GROUP, (body,), LOOSE, tokens=body.tokens) if opening == "(" else body,
                *symbol.args,
            )
        body = self.node(at, Op.GROUP, self.inner(parts[0] if len(parts) == 2 else inside))
        given = spelling(parts[1]) if len(parts) == 2 else ""
        return self.raised(start, self.node(start, Op.EXPECTATION, body, *symbol.args, value=given))

    def operator(self, start: int, symbol: Node) -> Node:
        """Var, Pr and the like. An argument that is not a formula joins the operator's name."""
        inside = self.enclosed()
        try:
            arguments, name = [self.inner(part) for part in split(inside, (",", "|", ";"))], symbol.key
            if len(split(inside, ("|",))) == 2 and name.lstrip("\\")[:1] in "Pp":
                name += " given"
        except Undecided:
            arguments, name = [], symbol.key + spelling(inside)
        return self.raised(start, self.node(start, Op.OPERATOR, *arguments, value=name))

    def called(self, start: int, node: Node) -> Node | None:
        """A symbol before a bracket. After a power, only an index in the bracket belongs to the symbol."""
        at, opening, inside = self.at, self.peek(), self.enclosed()
        parts = split(inside, (",", ";", "\\to"))
        parts = parts if len(parts) > 1 or len(split(inside, ("|",))) != 2 else split(inside, ("|",))
        symbol = node.args[0] if node.op == Op.POWER else node
        is_index = _INDEX.fullmatch(spelling(inside)) is not None
        if symbol.op == Op.SYMBOL and len(parts) > 1 and symbol.value in self.vocabulary.bound:
            return self.node(start, Op.SYMBOL, *node.args, value=node.value, subscript=node.subscript)
        if symbol.op == Op.SYMBOL and (len(parts) > 1 or spelling(inside) == "\\cdot"):
            arguments = (
                Node(Op.DOTS) if spelling(part) in ("\\cdot", "\\cdots") else self.argument_of(part) for part in parts
            )
            found = self.node(start, Op.APPLY, symbol, *arguments, value=spelling(inside))
        elif symbol.op == Op.SYMBOL and node.op == Op.POWER and is_index:
            found = self.node(start, Op.CALL, symbol, self.node(at, Op.GROUP, self.inner(inside)))
        else:
            self.at = at
            is_call = node.op == Op.SYMBOL and (opening == "(" or len(inside) == 1 or node.value[-1] in "uUvVfF'")
            return self.node(start, Op.CALL, node, self.factor()) if is_call else None
        return self.raised(start, self.node(start, Op.POWER, found, node.args[1]) if node.op == Op.POWER else found)

    def argument_of(self, tokens: Sequence[Token]) -> Node:
        try:
            return self.inner(tokens)
        except Undecided:
            return Node(Op.OPERATOR, value=spelling(tokens))

    def atom(self) -> Node:
        start, text = self.at, self.peek()
        if text.isascii() and (text.isdigit() or (text == "." and self.peek(1).isdigit())):
            return self.digits(start)
        if self.take(("\\infty",)):
            return self.node(start, Op.INFINITY)
        if self.take(("\\frac",)):
            top, bottom = self.argument(), self.argument()
            ratio = self.derivative(start, top, bottom)
            return ratio or self.node(start, Op.DIVIDE, self.inner(top), self.inner(bottom))
        if self.take(("\\sqrt",)):
            degree = self.inner(self.enclosed()) if self.peek() == "[" else number(2)
            root = self.node(start, Op.POWER, self.inner(self.argument()), Node(Op.DIVIDE, (number(1), degree)))
            return self.node(start, Op.GROUP, root)
        if self.take(("\\underbrace", "\\overbrace", "\\underbracket", "\\overbracket")):
            inside = self.inner(self.argument())
            self.scripts()
            return self.unbracketed(start, inside, Op.GROUP)
        if self.take(("\\Vert",)):
            inside = self.inner(tokens := split(self.tokens[self.at :], ("\\Vert",))[0])
            self.at += len(tokens) + 1
            return self.node(start, Op.OPERATOR, inside, value="norm")
        if self.take(("|",)):
            inside = self.inner(tokens := split(self.tokens[self.at :], ("|",))[0])
            self.at += len(tokens) + 1
            return self.node(start, Op.FUNCTION, inside, value="det" if inside.op == Op.MATRIX else "abs")
        if text == "\\{" and self.peek(1).startswith("\\begin") and self.tokens[-1].text != "\\}":
            self.at += 1
            return self.environment(self.at)
        if text.startswith("\\begin"):
            return self.environment(start)
        if text not in CLOSING:
            return self.named()
        tokens = list(self.enclosed())
        if text == "{" and self.peek() == "_" and re.fullmatch("[A-Za-z]{2,}", word := spelling(tokens)):
            return self.symbol(start, word)
        if text != "{" and len(parts := split(tokens, (",", ";"))) > 1:
            return self.node(start, Op.OPERATOR, *map(self.argument_of, parts), value="list")
        inside = self.inner(tokens)
        if text == "{" and inside.op == Op.SYMBOL and self.peek() in ("_", "^", "'"):
            return self.symbol(start, inside.value, inside)
        return self.unbracketed(start, inside, None) if text == "{" else self.node(start, Op.GROUP, inside)

    def unbracketed(self, start: int, inside: Node, op: Op | None) -> Node:
        """Several terms that something other than brackets encloses are one only by a guess, unless they are added."""
        is_added = (not start or self.tokens[start - 1].text == "+") and self.peek() in ("", "+", "-")
        if inside.op in (Op.ADD, Op.NEGATE) and not is_added:
            return self.node(start, Op.GROUP, inside, value=LOOSE)
        return self.node(start, op, inside) if op else replace(inside, tokens=tuple(self.tokens[start : self.at]))

    def digits(self, start: int) -> Node:
        while (self.peek().isascii() and self.peek().isdigit()) or (self.peek() == "." and self.peek(1).isdigit()):
            self.at += 1
        if (digits := spelling(self.tokens[start : self.at])).count(".") > 1 or len(digits) > 100:
            raise Undecided(f"cannot read the number {digits[:20]}")
        if self.take(("\\%",)):
            whole, _, part = digits.partition(".")
            digits = f"{whole.zfill(3)[:-2]}.{whole.zfill(3)[-2:]}{part}"
        return self.node(start, Op.NUMBER, value=digits)
