"""The large operators of a formula: sums, integrals, derivatives, optima, matrices and cases."""

from __future__ import annotations

import re
from abc import abstractmethod
from collections.abc import Sequence
from contextlib import suppress

from derive.check.causes import Undecided
from derive.check.latex.cursor import CLOSING, spelling, split, top_level
from derive.check.latex.layout import DIFFERENTIAL
from derive.check.latex.names import NameReader
from derive.check.latex.syntax import Node, Op, number
from derive.check.latex.tokens import Token, text_of

DEES = (DIFFERENTIAL, "\\partial", "d")
_LAWS = ("F", "G", "H", "\\Phi", "\\mu")
_BOUNDS = ("\\in", "\\geq", "\\leq", ">", "<", "=")
_FREE_INDEX = ("i", "j", "h", "f", "z", "\\omega")


class OperatorReader(NameReader):
    @abstractmethod
    def sum(self) -> Node: ...

    @abstractmethod
    def product(self) -> Node: ...

    @abstractmethod
    def run(self) -> Node: ...

    def assignment(self, tokens: Sequence[Token], *marks: str) -> tuple[Node, Node]:
        parts = split(tokens, marks)
        if len(parts) != 2 or (symbol := self.inner(parts[0])).op != Op.SYMBOL:
            raise Undecided(f"cannot read the range or point {text_of(tokens)}")
        return symbol, self.inner(parts[1])

    def repeated(self, start: int, op: Op) -> Node:
        """A sum or product. One with no bounds runs over a set, unless it starts at a date."""
        bounds = self.scripts()
        below, has_start = bounds.get("_", ()), len(split(bounds.get("_", ()), ("=", "\\geq"))) == 2
        if has_start:
            index, first = self.assignment(below, "=", "\\geq")
            last = self.inner(bounds["^"]) if "^" in bounds else Node(Op.INFINITY)
            return self.node(start, op, index, first, last, self.product())
        if op == Op.PRODUCT:
            raise Undecided("a product has no explicit bounds")
        if len(parts := split(below, (",",))) > 1 and all(len(part) == 1 for part in parts):
            body = self.product()
            for letter in map(spelling, reversed(parts)):
                body = self.node(start, Op.OVER, Node(Op.SYMBOL, value=letter), body, value=letter)
            return body
        if parts[1:] and len(parts[0]) == 1:
            raise Undecided("a sum runs over pairs in a set")
        letter = next((t.text for t in below if t.text != "{"), "")
        return self.node(start, Op.OVER, Node(Op.SYMBOL, value=letter), self.product(), value=spelling(below))

    def integral(self, start: int) -> Node:
        """Up to its differential; with none, over the index that its body shows."""
        bounds = self.scripts()
        self._open_integrand()
        rest = self.tokens[self.at :]
        ends = (
            [self.inner(split(bounds[mark], ("=",))[-1]) for mark in "_^"]
            if len(bounds) == 2 and all(bounds.values())
            else []
        )
        part = "" if ends else spelling(bounds.get("_", ()))  # the set that it runs over
        outer, open_ = {id(token) for token in top_level(rest)}, 1
        for n, token in enumerate(rest):
            following = rest[n + 1].text if n + 1 < len(rest) else "+"
            after_script = n > 0 and rest[n - 1].text in ("_", "^")
            is_dee = token.text in ("d", DIFFERENTIAL) and following not in "+-_^/(" and not after_script
            open_ += (id(token) in outer) * ((token.text == "\\int") - is_dee)
            if not open_:
                body = self.inner(rest[:n]) if n else number(1)
                self.at += n + 1
                index = self.named()
                if index.value in _LAWS and index.args and index.subscript != "t" and self.peek() != "(":  # dF_z
                    body = Node(Op.MULTIPLY, (body, Node(Op.OPERATOR, index.args, f"d{index.key}")))
                    index = index.args[0]
                elif self.peek() == "(":  # dF(z)
                    measure, *given = split(self.enclosed(), (",", "|", ";"))
                    law = " ".join([f"d{index.key}", *map(spelling, given)])
                    body = Node(Op.MULTIPLY, (body, Node(Op.OPERATOR, (self.inner(measure),), law)))
                    index = self.inner(measure)
                while not ends and self.peek() in ("d", DIFFERENTIAL) and self.peek(1).lstrip("\\").isalpha():
                    self.at += 1  # one sign for several variables
                    body, index = Node(Op.INTEGRAL, (index, body)), self.named()
                    part = ""
                return self.node(start, Op.INTEGRAL, index, body, *ends, value=part)
        body = self.product()
        shown = [
            letter for letter in _FREE_INDEX if re.search(rf"(\(|_\{{?|,){re.escape(letter)}\b", text_of(body.tokens))
        ]
        if not shown:
            raise Undecided("an integral has no differential")
        return self.node(start, Op.INTEGRAL, Node(Op.SYMBOL, value=shown[0]), body, *ends, value=part)

    def _open_integrand(self) -> None:
        """Equation editors put braces round an integrand with its differential."""
        start = self.at
        if self.peek() == "{" and len(inside := list(self.enclosed())) > 2 and inside[-2].text in ("d", DIFFERENTIAL):
            self.tokens = [*self.tokens[:start], *inside, *self.tokens[self.at :]]
        self.at = start

    def optimum(self, start: int, kind: str) -> Node:
        """max or min: of a list, or over some choices."""
        below = self.scripts().get("_", ())
        if not below and self.peek() in CLOSING:
            at, parts = self.at, split(self.enclosed(), (",", ";"))
            if len(parts) > 1:
                return self.node(start, Op.OPERATOR, *map(self.inner, parts), value=kind)
            self.at = at
        feasible = spelling(below) if any(token.text in _BOUNDS for token in below) else ""
        return self.node(start, Op.OPTIMUM, self.sum(), *self._choices(below), value=kind, subscript=feasible)

    def _choices(self, tokens: Sequence[Token]) -> list[Node]:
        found = []
        for part in split(tokens, (",", ";", "\\\\")):
            part = split(part, _BOUNDS)[0]
            if part and part[0].text in CLOSING:
                with suppress(Undecided):
                    found += self._choices(type(self)(part, self.vocabulary).enclosed())
            elif part:
                with suppress(Undecided):
                    found.append(self.inner(part))
        return found

    def derivative(self, start: int, top: Sequence[Token], bottom: Sequence[Token]) -> Node | None:
        """`top` over `bottom`, if both start with a d."""
        if _may_be_a_derivative(top, bottom):
            raise Undecided(f"a ratio with {top[0].text} above and below may be a derivative")
        if not (top and len(bottom) > 1 and top[0].text in DEES and bottom[0].text in DEES):
            return None
        if bottom[1].text in ("+", "-", "_", "(") or (top[0].text == "d" and top[1:] and top[1].text in "+-_"):
            return None
        halves = [split(side, ("/",)) for side in (top, bottom)]
        if any(len(each) > 2 or (each[1:] and not each[1]) for each in halves):
            return None
        if any(each[1:] and each[1][0].text in DEES and not _is_named_d(each[1]) for each in halves):
            return None  # a ratio of two derivatives
        if any(each[1:] for each in halves):
            return self._elasticity(start, *halves)
        above = type(self)(top[1:], self.vocabulary)
        order = self.inner(above.argument()) if above.take(("^",)) else number(1)
        variables = []
        for below in (type(self)(part, self.vocabulary) for part in _differentials(bottom) if part):
            below.scripts() if below.peek() == "^" else None
            variables.append(self.inner(below.tokens[below.at :]))
        if order.op != Op.NUMBER or order.value not in set("1234"):
            raise Undecided("only derivatives up to the fourth are checked")
        body = self.inner(above.tokens[above.at :]) if above.peek() else self.run()
        for variable in reversed(variables):
            times = number(1) if len(variables) > 1 else order
            if variable.op == Op.POWER and variable.args[1].op == Op.NUMBER and order.value != "1":
                variable, times = variable.args
            body = self.node(start, Op.DERIVATIVE, variable, times, body)
        return body

    def _elasticity(self, start: int, top: Sequence[Sequence[Token]], bottom: Sequence[Sequence[Token]]) -> Node | None:
        """`(dy/y) / (dx/x)`, with either divisor or both."""
        if (slope := self.derivative(start, top[0], bottom[0])) is None:
            return None
        scaled = Node(Op.MULTIPLY, (slope, self.inner(bottom[1]))) if bottom[1:] else slope
        return self.node(start, Op.GROUP, Node(Op.DIVIDE, (scaled, self.inner(top[1]))) if top[1:] else scaled)

    def environment(self, start: int) -> Node:
        """A matrix, or the cases of a definition."""
        name, depth = self.peek()[7:-1], 0
        while self.peek() and (depth := depth + self.peek().startswith("\\begin") - self.peek().startswith("\\end")):
            self.at += 1
        rows = [split(row, ("&",)) for row in split(self.tokens[start + 1 : self.at], ("\\\\",)) if row]
        self.at += 1
        if "cases" in name or (start > 0 and self.tokens[start - 1].text == "\\{"):
            values = (split(row[0], (",", "\\text", "\\quad"))[0] or row[0] for row in rows)
            return self.node(start, Op.CASES, *map(self.inner, values))
        if not ("matrix" in name or name == "array") or len({len(row) for row in rows}) != 1:
            raise Undecided(f"cannot read this {name}")
        cells = (self.inner(cell) if cell else number(0) for row in rows for cell in row)
        node = self.node(start, Op.MATRIX, *cells, value=str(len(rows[0])))
        return self.node(start, Op.FUNCTION, node, value="det") if name == "vmatrix" else node


def _is_named_d(tokens: Sequence[Token]) -> bool:
    """Whether they start with a variable that is called d."""
    return tokens[0].text == "d" and (len(tokens) == 1 or tokens[1].text in ("_", "^"))


def _differentials(bottom: Sequence[Token]) -> list[list[Token]]:
    """The variables in `dx dy`. A d in a script, or one that has a script, is a letter."""
    parts: list[list[Token]] = []
    outer = {id(token) for token in top_level(bottom)}
    for n, token in enumerate(bottom):
        is_letter = n > 0 and (bottom[n - 1].text in ("_", "^") or _is_named_d(bottom[n:]))
        is_sign = token.text == bottom[0].text and id(token) in outer and not is_letter
        parts.append([]) if is_sign else parts[-1].append(token)
    return parts


def _may_be_a_derivative(top: Sequence[Token], bottom: Sequence[Token]) -> bool:
    """As DT/Dx may. A factor would have been cancelled."""
    sides = [[token.text for token in top_level(side)] for side in (top, bottom)]
    is_plain = all(side[1:] and side[1] not in "_^" and not {"+", "-"} & set(side) for side in sides)
    return is_plain and sides[0][0] == sides[1][0] and sides[0][0] in ("D", "\\delta")
