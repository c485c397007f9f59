"""Sums, products and integrals in the small world: over dates, over firms and over quantities."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from functools import reduce

import symengine

from derive.check.causes import Undecided
from derive.check.kernel.step import Has
from derive.check.kernel.world import WEIGHT, Atom, Expr, Role, atoms_in, shares, symbol
from derive.check.latex.syntax import Node, Op, affine
from derive.check.meaning import integrals, sums
from derive.check.meaning.derivatives import Derivatives
from derive.check.meaning.functions import generic, is_matrix
from derive.check.meaning.roles import hidden_letters, is_over_a_quantity, letters, spelled
from derive.check.meaning.symbols import FIRM, Indices

SUPPORT_ENDS = symengine.Rational(17, 7)
_DATE = re.compile(r"(?<![a-z\\]{2})(?<!\\)t([-+]\d+)?(?![a-z])")
_LETTER = r"\\[A-Za-z]+|[A-Za-z]"


class Aggregates(Derivatives):
    window: int | None = None  # how many terms of an infinite sum to take, in place of its closed form

    def added(self, terms: Sequence[Expr]) -> Expr:
        """A number that is added to a matrix stands for a multiple of the identity."""
        if not (matrices := [term for term in terms if is_matrix(term)]):
            return symengine.Add(*terms)
        unit, identity = {self.constant("I"): 1}, symengine.eye(matrices[0].rows)
        return reduce(lambda a, b: a + b, (t if is_matrix(t) else identity * t.subs(unit) for t in terms))

    def repeated(self, node: Node, indices: Indices, is_set: bool) -> Expr:
        """A sum or product with bounds. With `is_set` its index names firms, and not dates."""
        index, lower, upper, body = node.args
        _require_shown(index.key, body)
        is_backward = lower.op == Op.NEGATE and lower.args[0].op == Op.INFINITY
        ends = [affine(end) for end in (lower, upper) if not end.has(Op.INFINITY)]
        if None in ends or not ends:
            raise Undecided("the bounds of a sum are not whole numbers")
        if len(ends) == 2 and self.world.size is None and node.op == Op.SUM:
            return self._of_any_length(node, indices)
        (first, _), *last = (self.whole(end or {}, indices) for end in ends)
        join = symengine.Add if node.op == Op.SUM else symengine.Mul
        if index.key == "t" and "t" not in lower.symbols:
            self.found.has |= Has.CALENDAR

        def term(value: int, far: int = 0) -> Expr:
            if is_matrix(found := self(body, {**indices, index.key: (value, FIRM if is_set and last else far)})):
                raise Undecided("it has a sum of matrices")
            return found

        if last:
            return sums.finite(term, first, last[0], join)
        step = -1 if is_backward else 1
        if self.window is not None:
            first = self.today if index.key == "t" else first
            return join(*(term(first + step * n) for n in range(self.window)))
        if self.world.horizon is None or node.op == Op.PRODUCT:
            raise Undecided("it has an infinite product" if node.op == Op.PRODUCT else "it has an infinite sum")
        self.found.has |= Has.INFINITE
        start = first - self.world.today if index.key == "t" or "t" in lower.symbols else first + self.shift
        with self.meanwhile(in_series=True):
            return sums.infinite(term, first, step, max(self.world.horizon - step * start, 0) + 2, self.found.ratios)

    def _of_any_length(self, node: Node, indices: Indices) -> Expr:
        index, lower, upper, body = node.args
        if any(index.key in a.symbols for n in body.walk() if n.op == Op.SYMBOL for a in n.args):
            raise Undecided("a subscript runs over a symbolic range")
        return sums.of_any_length(self(body, indices), self(index, indices), self(lower, indices), self(upper, indices))

    def across(self, node: Node, indices: Indices) -> Expr:
        """An integral over firms is a weighted sum over a few of them."""
        index, body, *ends = node.args
        if index.key == "t" and node.op == Op.OVER:
            whole = (index, Node(Op.NUMBER, value="0"), Node(Op.INFINITY), body)
            return self.repeated(Node(Op.SUM, whole), indices, False)
        _require_shown(index.key, body)
        if index.key in self.notation.ranging:
            return self._against_any_measure(node, indices)
        if node.op == Op.INTEGRAL and is_over_a_quantity(node, self.roles):
            return self._in_closed_form(node, indices)
        if index.key not in self.roles.indices or any("t" in end.symbols for end in ends):
            raise Undecided("an integral runs over a quantity or over time")
        weights = self._weights(node, [self(end, indices) for end in ends if not end.has(Op.INFINITY)])
        return self._over_firms(index.key, lambda own: self(body, own), indices, weights)

    def _in_closed_form(self, node: Node, indices: Indices) -> Expr:
        """If its variable stands only as a number, and under no symbol as a date or a label."""
        index, body, *ends = node.args
        inside = [n for n in body.walk() if n.op == Op.SYMBOL and n.key != index.key]
        is_date = any(
            spelled(n).stem in self.roles.flows or index.key in re.findall(_LETTER, n.subscript) for n in inside
        )
        calls = [n for n in body.walk() if n.op in (Op.CALL, Op.APPLY) and index in (a.bare for a in n.args[1:])]
        is_label = any(self.roles.is_mark(index) or not self.roles.is_call(call) for call in calls)
        if not ends or is_date or is_label or body.has(Op.OPERATOR, Op.DERIVATIVE):
            raise Undecided(integrals.NO_FORM)
        known, hole = len(self.found.divisors), self(index, indices)
        with self.meanwhile(notation=self.notation._replace(noted=())):
            value = self(body, indices)
        if not hole.is_Symbol or is_matrix(value) or (value.free_symbols and hole not in value.free_symbols):
            raise Undecided(integrals.NO_FORM)
        del self.found.divisors[known:]
        self.found.has |= Has.INTEGRAL
        low, high = (None if end.has(Op.INFINITY) else self(end, indices) for end in ends)
        if high is None and any(atom.role == Role.SHAPE for _, atom in atoms_in(value)):
            high = SUPPORT_ENDS  # an undefined function may as well be zero from there on
            self.found.has |= Has.SUBSET
        return integrals.definite(value, hole, low, high, self.found.ratios)

    def _against_any_measure(self, node: Node, indices: Indices) -> Expr:
        """A weighted sum over a few values of its variable. What holds for any weights holds for the true ones.

        The weights of an interval are differences of generic functions of its ends, so that intervals add up.
        A whole distribution has weights that add up to 1.
        """
        index, body, *ends = node.args
        if any("t" in end.symbols for end in ends) and self.world.surprises:
            raise Undecided("an integral over time has uncertain terms")
        last = body.args[-1] if body.op == Op.MULTIPLY else body
        law = last.value if last.op == Op.OPERATOR and last.value.startswith("d") else ""
        body = body.args[0] if law else body
        if body.symbols and index.key not in (token.text for token in body.tokens) and index not in body.walk():
            raise Undecided("an integrand does not show how it depends on its variable")
        size, title = self.world.size or 3, f"{WEIGHT} of {self._dated(law)} {spelled(index).stem}}}"

        def up_to(end: Node, n: int) -> Expr:
            if end.symbols:
                return generic(f"{title}|{n}", [self(end, indices)])
            return symbol(Atom(f"{title}|{n}|{'-' * (end.op == Op.NEGATE)}{end.bare.value}", role=Role.SHAPE))

        weights = [symbol(Atom(f"{title}|{n}|{self._dated(node.value)}", role=Role.PARAMETER)) for n in range(size)]
        if ends:
            weights = [up_to(ends[1], n) - up_to(ends[0], n) for n in range(size)]
        elif law and not re.search(r"[:=<>]|\\[lg]eq", node.value):
            weights = [weight / symengine.Add(*weights) for weight in weights]
            self.found.conditions.append(f"{law[1:]} is a distribution, taken over all its values")
        self.found.has |= Has.SUBSET
        return self._over_firms(index.key, lambda own: self(body, own), indices, weights)

    def _weights(self, node: Node, ends: Sequence[Expr]) -> list[Expr]:
        """Of each firm in an integral or sum. The parts of an interval add up, but hold the firms in other shares."""
        size, is_integral = self.world.size or 3, node.op == Op.INTEGRAL
        whole = rf"({re.escape(node.args[0].key)}(\\in)?)?(\[0,1]|0)?"
        is_named = is_integral and not re.fullmatch(whole, node.value.replace(" ", ""))
        is_named |= _DATE.search(node.value) is not None
        if is_named or re.search(r"[:=<>]|\\neq|\\notin", node.value) or len(ends) != len(node.args[2:]):
            self.found.has |= Has.SUBSET
            where = self._dated(node.value) + "".join(f" {end}".partition(";")[0] for end in ends)
            return [symbol(Atom(f"{WEIGHT} in {where}}}|{n}", role=Role.PARAMETER)) for n in range(size)]
        if not is_integral:
            members = node.value.partition("\\in")[2].strip()
            self.found.extents |= {members} - {""}
            return [1] * (size - bool(members and members == self.world.shorter))
        mass = self(self.roles.mass)
        low, high = ends or (0, mass)
        tilt = high * (1 - high / mass) - low * (1 - low / mass)
        return [share * (high - low + tilt * (1 / (size * share) - 1) / 2) for share in shares(size)]

    def _dated(self, name: str) -> str:
        """The name of a set or a distribution, which is another one at each date that it has and in each outcome."""

        def resolved(date: re.Match[str]) -> str:
            when = self.shift + int(date[1] or 0)
            self.found.has |= Has.DATES
            self.is_contingent |= bool(outcome := self.world.known(self.outcome, when)) and self.given > 0
            return f"t{when:+}{outcome or ''}"

        return _DATE.sub(resolved, name)

    def _over_firms(self, key: str, body: Callable[[Indices], Expr], indices: Indices, weights: Sequence[Expr]) -> Expr:
        self.found.has |= Has.FIRMS
        return self.added([weight * body({**indices, key: (n, FIRM)}) for n, weight in enumerate(weights, 1)])


def _require_shown(index: str, body: Node) -> None:
    """Raises Undecided if an index may hide in a name such as y_{n(i)}, which would be the same in each term."""
    for node in body.walk():
        is_shown = any(index in letters(part) for part in spelled(node).parts if not isinstance(part, str))
        is_shown |= node.op == Op.OPERATOR and node.value.startswith("d")  # the measure of an integral
        if node.op in (Op.SYMBOL, Op.OPERATOR) and not is_shown and index in hidden_letters(node):
            raise Undecided(f"a name may hold the index {index}: write it in a subscript, apart from other letters")
