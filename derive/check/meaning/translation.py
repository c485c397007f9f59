"""A formula as a SymEngine expression in the atoms of the small world."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from functools import reduce
from zlib import crc32

import symengine

from derive.check.latex.chains import Chain
from derive.check.latex.syntax import Node, Op, Undecided, affine
from derive.check.meaning import sums
from derive.check.meaning.roles import (
    DATE_LETTERS,
    Definition,
    Definitions,
    Roles,
    argument_of,
    is_variable,
    spelled,
    symbol_of,
)
from derive.check.meaning.small_world import FIRMS, OUTCOMES, TODAY, Atom, Atoms, Expr, Variation, View
from derive.check.meaning.symbols import FAR, Indices, Symbols

SHAPES = 3  # terms of a function that the paper does not define
DEEPEST_DEFINITION = 4
LARGEST_POWER = 200
LARGEST_INVERSE = 4

_RATES = (-15, 6, 17)  # in sixteenths, well apart and away from zero
_FUNCTIONS = {name: getattr(symengine, name) for name in ("log", "exp", "sin", "cos", "tan", "sinh", "cosh", "tanh")}
_REASONS = {
    Op.LIMIT: "it is a limit",
    Op.AT: "it is evaluated at a point",
    Op.OPTIMUM: "it holds a maximum",
    Op.CASES: "it has cases",
    Op.INFINITY: "it holds infinity",
    Op.DOTS: "the dots follow no one pattern that can be read: write the series as a sum",
}


def is_matrix(value: Expr) -> bool:
    return isinstance(value, symengine.DenseMatrix)


def _inverse(matrix: Expr) -> Expr:
    """By cofactors, since SymEngine's own ends the process if the matrix is singular."""
    size, every = matrix.rows, range(matrix.rows)
    if size > LARGEST_INVERSE or (determinant := matrix.det()) == 0:
        raise Undecided("it inverts a matrix that is singular or large")

    def cofactor(row: int, column: int) -> Expr:
        rest = [matrix[i, j] for i in every for j in every if i != row and j != column]
        return (-1) ** (row + column) * (symengine.DenseMatrix(size - 1, size - 1, rest).det() if rest else 1)

    return symengine.DenseMatrix(size, size, [cofactor(j, i) / determinant for i in every for j in every])


class Translator(Symbols):
    """For a statement of the paper's `chain`.

    `used` gains the definitions that it leans on, `features` what makes the small world special for it, and `ratios`
    those of its infinite sums. With a `window`, such a sum is cut after so many terms.
    """

    def __init__(
        self, atoms: Atoms, roles: Roles, definitions: Definitions, chain: Chain, view: View, variation: Variation
    ) -> None:
        super().__init__(atoms, roles, view, variation, chain.display.position)
        self.definitions, self.chain = definitions, chain
        self.used: list[Chain] = []
        self.features: set[str] = set()
        self.ratios: list[Expr] = []
        self.window: int | None = None
        self.memory: dict[int, tuple[Node, Expr]] | None = None  # for formulas that share most of their parts
        self._depth = 0

    def __call__(self, node: Node, indices: Indices | None = None) -> Expr:
        if self.memory is None or indices or self._depth:
            return self._value(node, indices or {})
        if id(node) not in self.memory:
            self.memory[id(node)] = node, self._value(node, {})
        return self.memory[id(node)][1]

    @contextmanager
    def _nested(self, **changes: object) -> Iterator[None]:
        before = {name: getattr(self, name) for name in changes}
        vars(self).update(changes)
        self._depth += 1
        try:
            yield
        finally:
            self._depth -= 1
            vars(self).update(before)

    def _value(self, node: Node, indices: Indices) -> Expr:
        args = node.args
        match node.op:
            case Op.NUMBER:
                return symengine.Rational(*Fraction(node.value).as_integer_ratio())
            case Op.SYMBOL:
                return self._symbol(node, (), indices)
            case Op.GROUP:
                return self(args[0], indices)
            case Op.NEGATE:
                return -self(args[0], indices)
            case Op.EITHER:
                self.varies.add("sign")
                return self.variation.sign * self(args[0], indices)
            case Op.ADD:
                return self._sum([self(argument, indices) for argument in args])
            case Op.MULTIPLY | Op.CALL if (at := self._difference(args)) is not None:
                with self._nested(shift=self.shift - 1):
                    before = self(args[at + 1], indices)
                others = (self(factor, indices) for factor in (*args[:at], *args[at + 2 :]))
                return reduce(lambda a, b: a * b, others, self(args[at + 1], indices) - before)
            case Op.MULTIPLY:
                return reduce(lambda a, b: a * b, [self(argument, indices) for argument in args])
            case Op.DIVIDE | Op.SLASH:
                if is_matrix(below := self(args[1], indices)):
                    raise Undecided("it divides by a matrix")
                return self(args[0], indices) / below
            case Op.POWER:
                return self._power(args[0], args[1], indices)
            case Op.FUNCTION:
                return self._function(node.value, self(args[0], indices))
            case Op.CALL | Op.APPLY:
                return self._call(node, indices)
            case Op.EXPECTATION:
                return self._expectation(node, indices)
            case Op.SUM | Op.PRODUCT:
                return self._repeated(node, indices)
            case Op.INTEGRAL | Op.OVER:
                return self._across(node, indices)
            case Op.DERIVATIVE:
                return self._derivative(node, indices)
            case Op.DIFFERENTIAL:
                return self.in_time(self(args[0], indices))
            case Op.MATRIX:
                self.features.add("matrix")
                return symengine.DenseMatrix(
                    len(args) // int(node.value), int(node.value), [self(a, indices) for a in args]
                )
            case Op.OPERATOR:
                inside = [self(argument, indices) for argument in args]
                if node.value == "transpose" and is_matrix(inside[0]):
                    return inside[0].T
                if node.value == "transpose":
                    raise Undecided("it has vectors or matrices that are not written out")
                return self._opaque(node.value, inside)
        raise Undecided(_REASONS[node.op])

    def _difference(self, factors: Sequence[Node]) -> int | None:
        """Where a Delta stands before something dated, if the paper uses that letter in no other way."""
        for n, factor in enumerate(factors[:-1] if self.roles.differences else ()):
            following = (node for node in factors[n + 1].walk() if node.op == Op.SYMBOL)
            if factor.key == "\\Delta" and any(self.roles.kind(node)[1] for node in following):
                return n
        return None

    def _opaque(self, name: str, inside: Sequence[Expr]) -> Expr:
        self.features.add("operator")
        return self.atoms(Atom(f"{name}({', '.join(map(str, inside))})"))

    def _sum(self, terms: list[Expr]) -> Expr:
        if not (matrices := [term for term in terms if is_matrix(term)]):
            return symengine.Add(*terms)
        unit, identity = {self.atoms(Atom("I")): 1}, symengine.eye(matrices[0].rows)
        return reduce(lambda a, b: a + b, (t if is_matrix(t) else identity * t.subs(unit) for t in terms))

    def _symbol(self, node: Node, marks: Sequence[Node], indices: Indices) -> Expr:
        key, own = node.key, spelled(node)
        if (index := indices.get(key) or self.free.get(key)) is not None and not marks:
            if index[1] < 0 and key != "t":
                raise Undecided("an integral runs over a quantity or over time")
            return index[0] + index[1] * FAR
        if key == "t" and self.roles.timed:
            self.varies.add("shift")
            return self.atoms(Atom("t", kind="time")) + self.shift
        if (found := next(self.definitions.of_symbol(own.stem, self.chain), None)) and found.body.has(Op.MATRIX):
            return self._defined(found, node, marks, indices)
        if key == "\\mathbf{I}":
            return self.atoms(Atom("I"))
        if "\\mathbf" in node.value or "\\vec" in node.value:
            raise Undecided("it has vectors or matrices that are not written out")
        if (own.primes or own.parts) and (implied := self._implied(node, marks, indices)) is not None:
            return implied
        return self.atom(node, marks, indices)

    def _defined(self, definition: Definition, symbol: Node, marks: Sequence[Node], indices: Indices) -> Expr:
        """The body of a definition, moved to the symbol's date."""
        if self._depth > DEEPEST_DEFINITION:
            raise Undecided("its definitions are nested too deeply")
        self.used.append(definition.chain)
        wanted, given = (
            self.placed(s, m, i).dates for s, m, i in ((symbol, marks, indices), (symbol_of(definition.head), (), {}))
        )
        with self._nested(
            shift=self.shift + (wanted[0][0] - given[0][0] if wanted and given else 0), chain=definition.chain
        ):
            self.learn(definition.body)
            return self(definition.body)

    def _power(self, base: Node, above: Node, indices: Indices) -> Expr:
        if base.op == Op.SYMBOL and base.key in ("e", "\\mathrm{e}", "\\text{e}"):
            return symengine.exp(self(above, indices))
        is_whose = (
            above.key in self.roles.indices and indices.get(above.key, (0, -1))[1] < 0 and above.key not in self.free
        )
        if is_whose and is_variable(base, self.roles) and not self.roles.is_parameter(symbol_of(base).value):
            return self._symbol(symbol_of(base), [above, *base.args[1:] * (base.op == Op.CALL)], indices)
        return self._raised(self(base, indices), self(above, indices))

    @staticmethod
    def _raised(value: Expr, exponent: Expr) -> Expr:
        if is_matrix(exponent):
            raise Undecided("it has a matrix as an exponent")
        if is_matrix(value):
            if exponent not in (-1, 2, 3) or value.rows != value.cols:
                raise Undecided("it has a power of a matrix")
            return _inverse(value) if exponent == -1 else reduce(lambda a, b: a * b, [value] * int(exponent))
        if exponent.is_Number and abs(exponent) > LARGEST_POWER:
            raise Undecided("a power is past the limit")
        return value**exponent

    def _function(self, name: str, value: Expr) -> Expr:
        if is_matrix(value) and name in ("det", "abs", "trace") and value.rows == value.cols:
            return symengine.Add(*(value[n, n] for n in range(value.rows))) if name == "trace" else value.det()
        if is_matrix(value) or name in ("det", "trace"):
            raise Undecided("it has vectors or matrices that are not written out")
        return _FUNCTIONS[name](value) if name in _FUNCTIONS else self._opaque(name, [value])

    def _call(self, node: Node, indices: Indices) -> Expr:
        """A symbol with an index or a date in brackets, a function, or a product."""
        name, arguments = node.args[0], [argument_of(node)] if node.op == Op.CALL else list(node.args[1:])
        above = node.args[1].args[1] if node.op == Op.CALL and node.args[1].op == Op.POWER else None
        if name.op != Op.SYMBOL or name.key in indices:
            return self(name, indices) * self(node.args[1], indices)
        marks = [a for a in arguments if self.roles.is_mark(a) or self._is_time(name, a, indices)]
        real = [a for a in arguments if not any(a is mark for mark in marks)]
        if any(a.op == Op.DOTS for a in real) and len(real) > 3:
            raise Undecided("a function has a list of arguments with dots")
        if any(a.op == Op.DOTS for a in real):
            value = self._implied(name, marks, indices)
            value = self.atom(name, marks, indices) if value is None else value
        elif not real:
            value = self._symbol(name, marks, indices)
        elif (
            node.op == Op.APPLY
            or self.roles.kind(name) in self.roles.functions
            or ("'" in name.value and spelled(name).stem not in self.roles.primed)
        ):
            value = self._applied(name, marks, [self(a, indices) for a in real], indices)
        else:
            return self(name, indices) * self(node.args[1], indices)
        return value if above is None else self._raised(value, self(above, indices))

    def _is_time(self, name: Node, argument: Node, indices: Indices) -> bool:
        form = affine(argument) if spelled(name).stem in self.roles.flows and self.roles.timed else None
        return form is not None and all(k in ("", "t") or (k in DATE_LETTERS and k in indices) for k in form)

    def _signature(self, stem: str) -> tuple[Node, ...]:
        known = self.roles.signatures.get(stem, [])
        return next(
            (s for position, s in reversed(known) if position <= self.chain.display.position),
            known[0][1] if known else (),
        )

    def _slopes(self, name: Node, labels: Sequence[str], count: int) -> list[int] | None:
        """The arguments in which `u'`, `F_K` or `U_{12}` is differentiated; None if its labels are no such thing."""
        own, signature = spelled(name), self._signature(spelled(name).stem)
        keys = [re.sub(r"[|^'].*", "", spelled(symbol_of(a)).stem).lower() for a in signature]
        found = [0] * own.primes
        for letter in re.findall(r"\\[A-Za-z]+|.", "".join(label for label in labels if label[:1] != "#")):
            if letter.isdigit() and 0 < int(letter) <= count and count > 1:
                found.append(int(letter) - 1)
            elif letter.lower() in keys and len(keys) == count:
                found.append(keys.index(letter.lower()))
            else:
                return None
        return found

    def _implied(self, name: Node, marks: Sequence[Node], indices: Indices) -> Expr | None:
        """A derivative that is written without its arguments, as `U_{c,t}` is."""
        if not (signature := self._signature(spelled(name).stem)):
            return None
        _, labels, dates = self.placed(name, marks, indices)
        if not self._slopes(name, labels, len(signature)) or len(dates) > 1 or (dates and dates[0][1]):
            return None
        moved = {"t": dates[0]} if dates else {}
        with self._nested():
            arguments = [self(argument, {**indices, **moved}) for argument in signature]
        if not dates:
            steady = {
                s: self.atoms(Atom(a.name)) for s, a in self.atoms.inside(*arguments) if a.name not in self.roles.flows
            }
            arguments = [argument.xreplace(steady) for argument in arguments]
        return self._applied(name, marks, arguments, indices)

    def _applied(self, name: Node, marks: Sequence[Node], arguments: list[Expr], indices: Indices) -> Expr:
        """The paper's own function, or else a sum of exponentials with free weights. Both have true derivatives."""
        stem, labels, dates = self.placed(name, marks, indices)
        if any(map(is_matrix, arguments)):
            raise Undecided("it has a function of a matrix")
        slopes = self._slopes(name, labels, len(arguments))
        definition = dict(self.view.functions).get(stem)
        own = [a for a in definition.head.args[1:] if not self.roles.is_mark(a)] if definition else []
        if definition and slopes is not None and len(own) == len(arguments) and self._depth <= DEEPEST_DEFINITION:
            self.used.append(definition.chain)
            met = [atom.date for _, atom in self.atoms.inside(arguments[0]) if atom.date is not None]
            with self._nested(shift=0, outcome=self.outcome, chain=definition.chain):
                given = [atom.date for _, atom in self.atoms.inside(self(own[0])) if atom.date is not None]
                self.shift = met[0] - given[0] if met and given else 0
                holes, body = [self(argument) for argument in own], self(definition.body)
            if all(hole.is_Symbol for hole in holes):
                return reduce(lambda f, n: f.diff(holes[n]), slopes, body).xreplace(
                    dict(zip(holes, arguments, strict=True))
                )
        self.features.add("function")
        title = "|".join(
            [stem, *(label for label in labels if slopes is None or label[:1] == "#"), str(len(arguments))]
        )
        title += f"@{dates[0][0]}" if dates and not slopes and stem not in ("F", "f", "U", "u") else ""
        terms = []
        for n in range(SHAPES):
            rates = [
                symengine.Rational(_RATES[(n + k) % SHAPES] + crc32(f"{k}{title}{n}".encode()) % 5, 16)
                for k in range(len(arguments))
            ]
            exponent = symengine.Add(*(rate * argument for rate, argument in zip(rates, arguments, strict=True)))
            weight = symengine.Mul(*(rates[k] for k in slopes or [0] * spelled(name).primes))
            terms.append(weight * self.atoms(Atom(title, order=n, kind="shape")) * symengine.exp(exponent))
        return symengine.Add(*terms)

    def _expectation(self, node: Node, indices: Indices) -> Expr:
        self.features.add("expectation")
        form = affine(node.args[1]) if node.args[1:] else None
        if self.view.surprise is None or (
            form and set(form) <= {"", "t", *indices} and self.whole(form, indices)[0] >= self.view.surprise
        ):
            return self(node.args[0], indices)
        terms = []
        for outcome, chance in OUTCOMES.items():
            with self._nested(outcome=outcome, inside=True):
                terms.append(chance * self(node.args[0], indices))
        return self._sum(terms)

    def _repeated(self, node: Node, indices: Indices) -> Expr:
        index, lower, upper, body = node.args
        backward = lower.op == Op.NEGATE and lower.args[0].op == Op.INFINITY
        ends = [
            affine(end) for end in ((upper,) if backward else (lower,) if upper.op == Op.INFINITY else (lower, upper))
        ]
        if None in ends:
            raise Undecided("the bounds of a sum are not whole numbers")
        (first, _), *rest = (self.whole(end or {}, indices) for end in ends)
        join = symengine.Add if node.op == Op.SUM else symengine.Mul
        is_set = (
            bool(rest)
            and index.key in self.roles.indices
            and not re.search(rf"t[-+]{index.key}|\^\{{?{index.key}", self.chain.text)
        )

        def term(value: int, far: int = 0) -> Expr:
            found = self(body, {**indices, index.key: (value, -1 if is_set else far)})
            if is_matrix(found):
                raise Undecided("it has a sum of matrices")
            return found

        if rest:
            self.features |= {"length"} if upper.symbols | lower.symbols else set()
            return sums.finite(term, first, rest[0], join)
        step = -1 if backward else 1
        if self.window is not None:
            return join(*(term(first + step * n) for n in range(self.window)))
        self.features.add("infinite")
        if self.view.horizon is None or node.op == Op.PRODUCT:
            raise sums.NeedsHorizon("it has an infinite sum or product")
        count = self.view.horizon + 2 - min(first, TODAY) if index.key == "t" else self.view.horizon - TODAY + 3
        return sums.infinite(term, first, step, count, self.ratios)

    def _across(self, node: Node, indices: Indices) -> Expr:
        """An integral or a sum over firms is a weighted sum over two. Each date has one state."""
        index, body, *ends = node.args
        if node.op == Op.OVER and (index.key in self.roles.histories or index.key[:1] in ("s", "S")):
            self.features.add("states")
            return self(body, indices)
        if index.key == "t" and node.op == Op.OVER:
            whole = (index, Node(Op.NUMBER, value="0"), Node(Op.INFINITY), body)
            return self._repeated(Node(Op.SUM, whole), indices)
        if index.key not in self.roles.indices:
            raise Undecided("an integral runs over a quantity or over time")
        self.features.add("firms")
        mass = (
            self(ends[1], indices) - self(ends[0], indices) if ends and not any(e.has(Op.INFINITY) for e in ends) else 1
        )
        weights = FIRMS if node.op == Op.INTEGRAL else dict.fromkeys(FIRMS, 1)
        return mass * self._sum([weight * self(body, {**indices, index.key: (n, -1)}) for n, weight in weights.items()])

    def in_time(self, value: Expr) -> Expr:
        """The derivative in time, by the chain rule."""
        self.varies.add("order")
        terms = []
        for symbol, atom in self.atoms.inside(value):
            if atom.kind == "time":
                terms.append(value.diff(symbol))
            elif atom.date == TODAY and atom.kind == "level":
                terms.append(value.diff(symbol) * self.atoms(atom._replace(order=atom.order + 1)))
        return symengine.Add(*terms)

    def _derivative(self, node: Node, indices: Indices) -> Expr:
        """A partial derivative. A body that does not show the variable is written out by its definitions."""
        variable, order, body = node.args
        self.features.add("derivative")
        if variable.key == "t" and self.roles.flows:
            return reduce(lambda value, _: self.in_time(value), range(int(order.value)), self(body, indices))
        of_log = variable.op == Op.FUNCTION and variable.value == "log"
        hole = self(variable.args[0] if of_log else variable, indices)
        with self._nested(window=sums.WINDOW):
            value = self._showing(body, hole, indices, DEEPEST_DEFINITION - 1) if hole.is_Symbol else None
        if value is None:
            return self._opaque(f"derivative {order.value}", [self(body, indices), hole])
        return reduce(lambda f, _: f.diff(hole) * (hole if of_log else 1), range(int(order.value)), value)

    def _showing(self, body: Node, hole: Expr, indices: Indices, depth: int) -> Expr | None:
        """The body in terms of an atom; None if the paper does not say how it depends on that."""
        stem = spelled(symbol_of(body)).stem if body.bare.op in (Op.SYMBOL, Op.CALL, Op.APPLY) else None
        is_named = stem is not None and (is_variable(body, self.roles) or stem.startswith("\\mathcal"))
        value = self(body, indices)
        if is_matrix(value):
            return None
        if hole in value.free_symbols and not is_named:
            return value
        for symbol in [n for n in body.walk() if n.op == Op.SYMBOL] if depth else ():
            for definition in [*self.definitions.of_symbol(spelled(symbol).stem, self.chain)][:3]:
                if definition.body.has(Op.DERIVATIVE, Op.OPTIMUM, Op.CASES, Op.LIMIT):
                    continue
                written = self._defined(definition, symbol, (), indices)
                if not is_matrix(written) and hole in written.free_symbols:
                    return written if is_named else value.xreplace({self(symbol, indices): written})
                self.used.pop()
        return value if hole == value else None
