"""A formula as a SymEngine expression in the atoms of the small world."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache, reduce
from typing import Any

import symengine

from derive.check.causes import Undecided, spend
from derive.check.kernel.step import Has
from derive.check.kernel.world import STATE, Atom, Expr, Role, atoms_in, symbol
from derive.check.latex.syntax import Node, Op, affine
from derive.check.meaning.functions import NOT_WRITTEN_OUT, applied, extreme, generic, is_matrix, raised
from derive.check.meaning.operators import Operators
from derive.check.meaning.roles import (
    DATE_LETTERS,
    argument_of,
    delta_in,
    has_label,
    hidden_letters,
    is_variable,
    letters,
    plain_arguments,
    spelled,
    symbol_of,
)
from derive.check.meaning.symbols import FAR, FIRM, Indices, is_moment

DEEPEST_DEFINITION = 6
EULER = ("e", "\\mathrm{e}", "\\text{e}", "\\mathbf{e}")
_UNDATED_SLOPE = re.compile(r"[fFuUvV]('+|_\{?[A-Za-su-z]{1,2}}?)")
_REASONS = {
    Op.CASES: "it has cases",
    Op.INFINITY: "it holds infinity",
    Op.DOTS: "the dots follow no one pattern that can be read: write the series as a sum",
}


def _before_its_rate(call: Node, marks: Sequence[Node]) -> Node | None:
    """`V(a, t)`, if the call is `\\dot V(a, t)` or `V_t(a, t)`."""
    name, own = call.args[0], spelled(call.args[0])
    if own.dots == 1:
        plain = replace(name, value=own.stem + "'" * own.primes)
    elif own.dots:
        raise Undecided("it has a second rate of change of a function")
    elif name.subscript in ("t", "tt") and any(mark.key == "t" for mark in marks):
        plain = replace(name, subscript=name.subscript[1:], args=())
    else:
        return None
    return replace(call, args=(plain, *call.args[1:]))


@cache
def _exact(digits: str) -> Expr:
    return symengine.Rational(*Fraction(digits).as_integer_ratio())


class Translator(Operators):
    readings: Sequence[tuple[Node, Node]] = ()  # each a symbol, and the formula that it is to be read as
    depth = 0  # of the definitions being written out

    def __call__(self, node: Node, indices: Indices | None = None) -> Expr:
        spend(2)
        args, indices = node.args, indices or {}
        match node.op:
            case Op.NUMBER:
                if "." in node.value:
                    self.found.has |= Has.DECIMAL
                return _exact(node.value)
            case Op.SYMBOL:
                return self._symbol(node, (), indices)
            case Op.GROUP:
                return self(args[0], indices)
            case Op.NEGATE:
                return -self(args[0], indices)
            case Op.ADD:
                return self.added([self(argument, indices) for argument in args])
            case Op.MULTIPLY | Op.CALL if (at := self._difference(args)) is not None:
                return self._differenced(args, at, indices)
            case Op.MULTIPLY if any(map(self._is_applied, args, args[1:])):
                raise Undecided("it applies an operator to a function")
            case Op.MULTIPLY:
                return reduce(lambda a, b: a * b, [self(argument, indices) for argument in self._regrouped(args)])
            case Op.DIVIDE | Op.SLASH:
                return self(args[0], indices) / self._divisor(self(args[1], indices))
            case Op.POWER:
                return self._power(args[0], args[1], indices)
            case Op.FUNCTION:
                value = self(args[0], indices)
                return applied(node.value, self._kinked(value) if node.value == "abs" else value)
            case Op.CALL | Op.APPLY:
                return self._call(node, indices)
        return self._operator(node, indices)

    def _operator(self, node: Node, indices: Indices) -> Expr:
        args = node.args
        match node.op:
            case Op.EXPECTATION:
                return self.expectation(node, indices)
            case Op.SUM | Op.PRODUCT:
                return self.repeated(node, indices, self._is_set(node))
            case Op.OVER if self.roles.sums_over_states(node):
                return self.over_states(node.args[1], indices)
            case Op.INTEGRAL | Op.OVER:
                return self.across(node, indices)
            case Op.DERIVATIVE:
                return self.derivative(node, indices)
            case Op.DIFFERENTIAL:
                return self.differential(self(args[0], indices))
            case Op.LIMIT | Op.AT:
                return self.limit(node, indices)
            case Op.OPTIMUM:
                return self.optimum(node, indices)
            case Op.OPERATOR:
                return self.moment(node, indices) if is_moment(node) else self._named_operator(node, indices)
            case Op.MATRIX:
                self.found.has |= Has.MATRIX
                columns = int(node.value)
                return symengine.DenseMatrix(len(args) // columns, columns, [self(a, indices) for a in args])
            case Op.EITHER:
                self.found.has |= Has.EITHER
                return self.case.sign * self(args[0], indices)
            case Op.REMAINDER:
                return symengine.Integer(0)
            case Op.UNKNOWN:
                return symbol(Atom(node.value, role=Role.UNKNOWN))
        raise Undecided(_REASONS[node.op])

    def _is_applied(self, before: Node, after: Node) -> bool:
        """As in `(Tv)(x)`: a lone symbol in brackets follows a bracket that holds a bare function. Or `D_x f(x)`."""
        if before.value == "D" and after.op in (Op.CALL, Op.APPLY) and before.subscript:
            return before.subscript.isdigit() or any(before.subscript == each.bare.key for each in after.args[1:])
        if after.op != Op.GROUP or after.bare.op != Op.SYMBOL or before.op not in (Op.GROUP, Op.CALL):
            return False
        called = {id(node.args[0]) for node in before.walk() if node.op in (Op.CALL, Op.APPLY)}
        bare = (node for node in before.walk() if node.op == Op.SYMBOL and id(node) not in called)
        return any(spelled(node).stem in self.roles.signatures for node in bare)

    def _regrouped(self, factors: Sequence[Node]) -> list[Node]:
        """`p^a(i)` is `p(i)^a`, and `{p}(i)` is `p(i)`."""
        found: list[Node] = []
        for factor in factors:
            last = found[-1] if found and factor.op == Op.GROUP and factor.bare.key in self.roles.indices else None
            if last is not None and last.bare.op == Op.SYMBOL:
                factor = Node(Op.CALL, (found.pop().bare, factor))
            elif last is not None and last.op == Op.POWER and last.args[0].op == Op.SYMBOL:
                factor = Node(Op.POWER, (Node(Op.CALL, (last.args[0], factor)), found.pop().args[1]))
            found.append(factor)
        return found

    def _divisor(self, value: Expr) -> Expr:
        if is_matrix(value):
            raise Undecided("it divides by a matrix")
        if value == 0:
            raise Undecided("it divides by zero")
        if value.free_symbols and all(";" in part.name for part in value.free_symbols) and not self.in_series:
            self.found.divisors.append(value)
        return value

    def _is_set(self, total: Node) -> bool:
        """Whether the index of a sum names firms: it is one of their letters, and is neither a number nor in a date."""
        key, nodes = total.args[0].key, list(total.args[-1].walk())
        in_date = any(re.search(rf"t[-+]{re.escape(key)}", node.subscript) for node in nodes)
        in_power = any(node.op == Op.POWER and key in node.args[1].symbols for node in nodes)
        marks = {id(argument.bare) for node in nodes if node.op in (Op.CALL, Op.APPLY) for argument in node.args[1:]}
        marks |= {id(argument_of(node)) for node in nodes if node.op == Op.CALL}
        is_number = any(node.op == Op.SYMBOL and node.key == key and id(node) not in marks for node in nodes)
        return key in self.roles.indices and not (in_date or in_power or is_number)

    def _difference(self, factors: Sequence[Node]) -> int | None:
        """Where a Delta stands before something that changes, if the paper uses that letter in no other way."""
        for n, factor in enumerate(factors[:-1] if self.roles.differences else ()):
            if (delta := delta_in(factor)) is None or delta.key not in self.roles.differences:
                continue
            following = [node for node in factors[n + 1].walk() if node.op == Op.SYMBOL]
            if any(spelled(node).stem in self.roles.changing for node in following):
                self.found.conditions.append("what has no difference, and no formula in one that has, stays fixed")
            elif not any(self.roles.kind(node)[1] for node in following):
                raise Undecided("it takes the difference of a symbol that has no date here")
            if factor.key != "\\Delta":
                raise Undecided("it has a difference of a higher order, or over several periods")
            return n
        return None

    def _differenced(self, factors: Sequence[Node], at: int, indices: Indices) -> Expr:
        earlier = {**indices, "t": (indices["t"][0] - 1, indices["t"][1])} if "t" in indices else indices
        with self.meanwhile(shift=self.shift - 1):
            before = self(factors[at + 1], earlier)
        others = (self(factor, indices) for factor in (*factors[:at], *factors[at + 2 :]))
        return reduce(lambda a, b: a * b, others, self(factors[at + 1], indices) - before)

    def _kinked(self, value: Expr) -> Expr:
        """Note the variables that are whole terms of a value whose sign matters. A mere factor is taken as positive."""
        for term in () if is_matrix(value) else value.args if value.is_Add else [value]:
            variables = [part for part, atom in atoms_in(term) if atom.role == Role.VARIABLE]
            self.found.kinked.update(variables if len(variables) == 1 and (term / variables[0]).is_Number else ())
        return value

    def _named_operator(self, node: Node, indices: Indices) -> Expr:
        inside = [self(argument, indices) for argument in node.args]
        if node.value == "transpose":
            if not is_matrix(inside[0]) or self.notation.matrices:  # it may be a vector, for which more is true
                raise Undecided(NOT_WRITTEN_OUT)
            return inside[0].T
        if node.value in ("max", "min") and self.notation.true_extremes:
            sign = 1 if node.value == "max" else -1
            return reduce(lambda a, b: (a + b + sign * symengine.sqrt((a - b) ** 2)) / 2, map(self._kinked, inside))
        if node.value in ("sgn", "sign") and self.notation.true_extremes and len(inside) == 1:
            return inside[0] / applied("abs", self._kinked(inside[0]))
        self.found.has |= Has.STAND_IN
        if node.value in ("max", "min"):
            return extreme(node.value, [self._kinked(value) for value in inside])
        if (self.shift or self.world.surprises) and "t" in hidden_letters(node):
            raise Undecided("an operator has a date")
        return generic(node.value, inside)

    def _symbol(self, node: Node, marks: Sequence[Node], indices: Indices) -> Expr:
        key, own = node.key, spelled(node)
        if key in self.notation.ranging and not marks:
            return symbol(Atom(f"{own.stem}|{self._label(((key, 1),), indices)}"))
        if (index := indices.get(key) or self.free.get(key)) is not None and not marks:
            if index[1] == FIRM and key != "t":
                raise Undecided("an integral runs over a quantity or over time")
            return symengine.Integer(index[0]) + index[1] * FAR
        if key == "t" and self.roles.timed:
            return self.time()
        for written, meant in self.readings:
            if (moved := self._matched(written, node, marks, indices)) is not None:
                with self.meanwhile(readings=()):
                    return self(meant, moved)
        for definition in self.notation.definitions:
            if definition.left.op == Op.SYMBOL and (moved := self._matched(definition.left, node, marks, indices)):
                return self._written_out(definition.right, moved)
        if key == "\\mathbf{I}":
            return self.constant("I")
        if own.stem in self.notation.matrices and not own.primes:
            return self._any_matrix(node, marks, indices)
        if own.stem in self.notation.matrices or "\\mathbf" in node.value or "\\vec" in node.value:
            raise Undecided(NOT_WRITTEN_OUT)
        if _UNDATED_SLOPE.fullmatch(key) and own.stem not in self.roles.primed:
            self.found.has |= Has.UNDATED_SLOPE
        if (own.primes or own.parts) and (implied := self._implied(node, marks, indices)) is not None:
            return implied
        return self.atom(node, marks, indices)

    def _any_matrix(self, node: Node, marks: Sequence[Node], indices: Indices) -> Expr:
        """Two rows and columns are enough to tell AB from BA."""
        self.found.has |= Has.MATRIX | Has.STAND_IN
        self.found.conditions.append("its matrices are square")
        cells = (replace(node, value=f"{node.value}[{row}{column}]") for row in "12" for column in "12")
        return symengine.DenseMatrix(2, 2, [self.atom(cell, marks, indices) for cell in cells])

    def _matched(self, pattern: Node, node: Node, marks: Sequence[Node], indices: Indices) -> Indices | None:
        """If a symbol is a pattern at some date: the indices with t at that date."""
        if pattern.value != node.value:
            return None
        if pattern.key == node.key and not marks:
            return {**indices, "": (1, 0)}
        parts = spelled(pattern).parts
        dates = [dict(part) for part in parts if not isinstance(part, str) and letters(part) == ("t",)]
        if len(dates) != 1 or sum(not isinstance(part, str) and "t" in letters(part) for part in parts) > 1:
            return None
        wanted, given = self.placed(pattern, (), indices), self.placed(node, marks, indices)
        if wanted.labels != given.labels or len(given.dates) != 1:
            return None
        return {**indices, "t": (given.dates[0][0] - dates[0][""], given.dates[0][1])}

    def _written_out(self, body: Node, indices: Indices) -> Expr:
        if self.depth > DEEPEST_DEFINITION:
            raise Undecided("its definitions are nested too deeply")
        with self.meanwhile(depth=self.depth + 1):
            self.learn(*([body] if body.has(Op.SUM, Op.PRODUCT) else []))
            return self(body, indices)

    def _power(self, base: Node, above: Node, indices: Indices) -> Expr:
        if (
            base.op == Op.SYMBOL and base.key in EULER and (base.key, above.key) != ("e", "2")
        ):  # that is effort, squared
            return symengine.exp(self(above, indices))
        is_firm = above.key in self.roles.indices and indices.get(above.key, (0, FIRM))[1] == FIRM
        is_marked = is_firm and above.key not in self.free and is_variable(base, self.roles)
        if is_marked and not self.roles.is_parameter(symbol_of(base).value):
            return self._symbol(symbol_of(base), [above, *(base.args[1:] if base.op == Op.CALL else ())], indices)
        value, exponent = self(base, indices), self(above, indices)
        if not is_matrix(value) and not is_matrix(exponent) and exponent.is_Number and exponent < 0:
            self._divisor(value)
        is_square = not is_matrix(value) and value.is_Pow and value.args[1] == 2 and value.args[0].is_Symbol
        if is_square and exponent == symengine.Rational(1, 2):
            self._kinked(value.args[0])
        return raised(value, exponent)

    def _call(self, node: Node, indices: Indices) -> Expr:
        """A symbol with an index or a date in brackets, a function, or a product."""
        name, arguments = node.args[0], [argument_of(node)] if node.op == Op.CALL else list(node.args[1:])
        if name.op != Op.SYMBOL or name.key in indices:
            return self(name, indices) * self(node.args[1], indices)
        marks = [a for a in arguments if self.roles.is_mark(a) or self._is_time(name, a, indices)]
        real = [a for a in arguments if not any(a is mark for mark in marks)]
        if any(a.op == Op.DOTS for a in real):
            if any(a.op != Op.DOTS for a in real):
                raise Undecided("a function has a list of arguments with dots")
            value = self._implied(name, marks, indices)
            value = self.atom(name, marks, indices) if value is None else value
        elif not real:
            value = self._symbol(name, marks, indices)
        elif (
            self.roles.is_call(node)
            and spelled(name).stem in self.roles.called
            and (plain := _before_its_rate(node, marks)) is not None
        ):
            return self._rate(plain, node, indices)
        elif (noted := self._noted(node, marks, real, indices)) is not None:
            value = noted
        elif self.roles.is_call(node):
            if "|" in node.value:  # p(x | y) is another function than p(x, y)
                name = replace(name, subscript=f"{name.subscript},given")
            value = self._applied(name, marks, [self._argument(a, indices) for a in real], indices)
        else:
            return self(name, indices) * self(node.args[1], indices)
        is_raised = node.op == Op.CALL and node.args[1].op == Op.POWER
        return raised(value, self(node.args[1].args[1], indices)) if is_raised else value

    def _argument(self, node: Node, indices: Indices) -> Expr:
        """A bold letter that is a whole argument, as a vector of states is, needs no entries."""
        is_bold = node.op == Op.SYMBOL and "\\mathbf" in node.value
        return self.atom(node, (), indices) if is_bold else self(node, indices)

    def _rate(self, plain: Node, written: Node, indices: Indices) -> Expr:
        """`V_t(a, t)` is a partial derivative. With a dot it may be a total one, which differs if an argument moves."""
        held = self.held_in_time(plain, indices)
        is_unclear = spelled(written.args[0]).dots and held
        if is_unclear or written.args[-1].op == Op.POWER:
            raise Undecided("a dot on a function may be its partial or its total derivative")
        self.found.has |= Has.DERIVATIVE
        return self.in_time(self(plain, indices), held)

    def _noted(self, call: Node, marks: Sequence[Node], real: Sequence[Node], indices: Indices) -> Expr | None:
        """A function whose arguments only say what it depends on is a variable, with the date of the latest."""
        name, written = call.args[0], plain_arguments(call, self.roles)
        lists = dict(self.notation.noted).get(name.value, frozenset())
        if not written or written not in {tuple(k for k in each if k not in self.notation.ranging) for each in lists}:
            return None
        arguments = [self._argument(argument, indices) for argument in real]
        if not all(value.is_Symbol and ";" in value.name and "#" not in value.name for value in arguments):
            return None
        title, own = self.named(name, marks, indices)
        dates = [atom.date for _, atom in atoms_in(*arguments) if atom.date is not None]
        if own or not dates:
            return self.atom(name, marks, indices)
        return None if self.in_series else self.at(title, (max(dates) + self.world.today, 0))

    def _is_time(self, name: Node, argument: Node, indices: Indices) -> bool:
        form = affine(argument) if spelled(name).stem in self.roles.flows and self.roles.timed else None
        return form is not None and all(k in ("", "t") or (k in DATE_LETTERS and k in indices) for k in form)

    def _signature(self, stem: str) -> tuple[Node, ...]:
        """The arguments with which a function was last written."""
        known = self.roles.signatures.get(stem, [])
        return next((s for position, s in reversed(known) if position <= self.position), known[0][1] if known else ())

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
        if not self._slopes(name, labels, len(signature)) or len(dates) > 1:
            return None
        arguments = [self._argument(each, {**indices, "t": dates[0]} if dates else indices) for each in signature]
        if dates and not any(atom.date is not None for _, atom in atoms_in(*arguments)):  # as u_{c,t} from u(c, l)
            dated = {s: self.at(a.name, dates[0]) for s, a in atoms_in(*arguments) if a.role == Role.VARIABLE}
            arguments = [argument.xreplace(dated) for argument in arguments]
        elif not dates:
            steady = {s: self.constant(a.name) for s, a in atoms_in(*arguments) if a.name not in self.roles.flows}
            arguments = [argument.xreplace(steady) for argument in arguments]
        return self._applied(name, marks, arguments, indices)

    def _applied(self, name: Node, marks: Sequence[Node], arguments: list[Expr], indices: Indices) -> Expr:
        """The paper's own function, or else a generic one. Both have true derivatives."""
        stem, labels, dates = self.placed(name, marks, indices)
        slopes = self._slopes(name, labels, len(arguments))
        for definition in (each for each in self.notation.definitions if each.left.op != Op.SYMBOL):
            head = definition.left.args[0]
            is_labelled = has_label(head) and head.subscript == name.subscript  # as U_I is beside U_M
            is_its_own = spelled(head).stem == stem and (is_labelled or slopes is not None)
            if is_its_own and not slopes and not self.roles.kind(name)[1]:
                is_its_own = head.subscript == name.subscript or any(k[:1] == "#" for k in labels)
            taken = [0] * spelled(name).primes if is_labelled else slopes or []
            if is_its_own and (value := self._defined(definition, arguments, taken)) is not None:
                return value
        self.found.has |= Has.FUNCTION
        title = "|".join([stem, *(k for k in labels if slopes is None or k[:1] == "#"), str(len(arguments))])
        if self.roles.has_time(name) and (dates or slopes):  # through a state of its own
            arguments = [*arguments, self.at(f"{STATE} of {stem}}}", dates[0] if dates else (self.today, 0))]
        self.found.applied.append(value := generic(title, arguments, slopes or [0] * spelled(name).primes))
        return value

    def _defined(self, definition: Any, arguments: Sequence[Expr], slopes: Sequence[int]) -> Expr | None:
        """The body of a function at some arguments, with its other variables at their date."""
        own = [a for a in definition.left.args[1:] if not self.roles.is_mark(a)]
        if len(own) != len(arguments) or any(map(is_matrix, arguments)):
            return None
        formula = definition.right
        for n, argument in enumerate(own):
            if not is_variable(argument, self.roles):  # as in S(I_t / I_{t-1}), whose formula repeats that ratio
                own[n] = Node(Op.SYMBOL, value=f"argument {n}")
                formula = formula.substituted(argument.bare, own[n])
                if any(key in formula.symbols for key in argument.symbols if "t" in key):
                    return None
        met = [atom.date for _, atom in atoms_in(arguments[0]) if atom.date is not None]
        with self.meanwhile(shift=0):
            given = [atom.date for _, atom in atoms_in(self(own[0])) if atom.date is not None]
            self.shift, known = met[0] - given[0] if met and given else 0, len(self.found.divisors)
            holes, body = [self(argument) for argument in own], self._written_out(formula, {})
        del self.found.divisors[known:]
        if not all(hole.is_Symbol for hole in holes) or body.free_symbols.isdisjoint(holes):
            return None
        return reduce(lambda f, n: f.diff(holes[n]), slopes, body).xreplace(dict(zip(holes, arguments, strict=True)))
