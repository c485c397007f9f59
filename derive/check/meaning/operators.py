"""Expectations, sums, integrals, derivatives, limits and maxima in the small world."""

from __future__ import annotations

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import reduce
from typing import Any

import symengine

from derive.check.causes import Undecided
from derive.check.kernel.calculus import slope
from derive.check.kernel.step import Has, Sides
from derive.check.kernel.world import IN_TIME, Atom, Expr, Role, atom_of, atoms_in, shares, symbol
from derive.check.latex.syntax import Node, Op, affine
from derive.check.meaning import integrals, sums
from derive.check.meaning.functions import PROBES, extreme, generic, is_matrix
from derive.check.meaning.roles import form_of, is_over_a_quantity, is_variable, letters, spelled
from derive.check.meaning.symbols import FIRM, MOMENTS, Indices, Symbols, is_moment, unlabelled

DT = symengine.Symbol("dt")
_LETTER = r"\\[A-Za-z]+|[A-Za-z]"
EVER = -99  # the date of an unconditional expectation


class Operators(Symbols, ABC):
    window: int | None = None  # how many terms of an infinite sum to take, in place of its closed form
    differentiated: frozenset[str] = frozenset()  # the names that the statement itself differentiates

    @abstractmethod
    def __call__(self, node: Node, indices: Indices | None = None) -> Expr: ...

    @contextmanager
    def meanwhile(self, **changes: Any) -> Iterator[None]:
        before = {name: getattr(self, name) for name in changes}
        vars(self).update(changes)
        try:
            yield
        finally:
            vars(self).update(before)

    def added(self, terms: Sequence[Expr]) -> Expr:
        """A number that is added to a matrix stands for a multiple of the identity."""
        if not (matrices := [term for term in terms if is_matrix(term)]):
            return symengine.Add(*terms)
        unit, identity = {self.constant("I"): 1}, symengine.eye(matrices[0].rows)
        return reduce(lambda a, b: a + b, (t if is_matrix(t) else identity * t.subs(unit) for t in terms))

    # Expectations.

    def expectation(self, node: Node, indices: Indices) -> Expr:
        is_a_state = self.roles.primed and not re.search(r"[=<>]|\\[lg]eq|\d", node.value)
        if node.value and not re.search(r"(?<![a-z])t(?![a-z])", node.value) and not is_a_state:
            raise Undecided("an expectation is conditional on something other than a date")
        formed = affine(node.args[1]) if node.args[1:] else _date_in(node.value)
        value = self.averager(formed, node.args[:1], indices)(lambda own: self(node.args[0], own))
        return self._without_noise(value) if self.roles.brownian and not is_matrix(value) else value

    def moment(self, node: Node, indices: Indices) -> Expr:
        """Cov(x, y) = E(x - Ex)(y - Ey), and what is made from it."""
        name, _, below = node.value.lower().partition("_")
        if len(node.args) != MOMENTS[name]:
            raise Undecided("a variance or covariance is conditional on something other than a date")
        form = form_of(below.strip("{}"))
        mean = self.averager(dict(form) if form else None, node.args, indices)
        self.found.has |= Has.MOMENT

        def covariance(x: Node, y: Node) -> Expr:
            centres = [mean(lambda own, z=z: self(z, own)) for z in (x, y)]  # type: ignore[misc]
            return mean(lambda own: (self(x, own) - centres[0]) * (self(y, own) - centres[1]))

        x, y = node.args[0], node.args[-1]
        if name.startswith("cor"):
            return covariance(x, y) / symengine.sqrt(covariance(x, x) * covariance(y, y))
        return symengine.sqrt(covariance(x, y)) if name in ("std", "sd") else covariance(x, y)

    def averager(
        self, formed: dict[str, int] | None, bodies: Sequence[Node], indices: Indices
    ) -> Callable[[Callable[[Indices], Expr]], Expr]:
        """The mean over firms, or over the outcomes that are open on the date when it is `formed`."""
        if formed and len(used := letters(tuple(formed.items()))) == 1 and used[0] in self.roles.indices - {*indices}:
            return lambda body: self._over_firms(used[0], body, indices, shares(self.world.size or 3))
        self.found.has |= Has.EXPECTATION
        if formed is not None and set(formed) <= {"", "t", *indices, *self.free}:
            date = self.whole(formed, indices)[0] - self.world.today
        else:
            with self.meanwhile(is_contingent=False):
                dates = [atom.date for _, atom in atoms_in(*(self(body, indices) for body in bodies))]
            date = self.shift if any(d is not None and d > self.shift for d in dates) else EVER
        past = self.world.known(self.outcome, date)
        self.found.earliest_belief = min(self.found.earliest_belief, date - self.shift)

        def mean(body: Callable[[Indices], Expr]) -> Expr:
            terms = []
            for outcome, chance in self.world.futures(past):
                with self.meanwhile(outcome=outcome, given=min(self.given, len(past))):
                    terms.append(chance * body(indices))
            return self.added(terms)

        return mean

    # Sums.

    def repeated(self, node: Node, indices: Indices, is_set: bool) -> Expr:
        """A sum or product with bounds. With `is_set` its index names firms, and not dates."""
        index, lower, upper, body = node.args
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
        """An integral over firms is a weighted sum over a few of them. Each date has one state."""
        index, body, *ends = node.args
        if node.op == Op.OVER and (index.key in self.roles.histories or index.key[:1] in ("s", "S")):
            self.found.has |= Has.STAND_IN
            self.found.conditions.append("one state at each date")
            return self(body, indices)
        if index.key == "t" and node.op == Op.OVER:
            whole = (index, Node(Op.NUMBER, value="0"), Node(Op.INFINITY), body)
            return self.repeated(Node(Op.SUM, whole), indices, False)
        if index.key in self.notation.ranging:
            return self._against_any_measure(node, indices)
        if node.op == Op.INTEGRAL and is_over_a_quantity(node, self.roles):
            return self._in_closed_form(node, indices)
        if index.key not in self.roles.indices or any("t" in end.symbols for end in ends):
            raise Undecided("an integral runs over a quantity or over time")
        subscripts = [spelled(n).parts for n in body.walk() if n.op == Op.SYMBOL]
        if any(isinstance(part, str) and _is_joined(index.key, part) for parts in subscripts for part in parts):
            raise Undecided(f"a subscript may hold the index {index.key} among other letters: part them by commas")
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
        size, title = self.world.size or 3, f"\\text{{weight of {law} {spelled(index).stem}}}"

        def up_to(end: Node, n: int) -> Expr:
            if end.symbols:
                return generic(f"{title}|{n}", [self(end, indices)])
            return symbol(Atom(f"{title}|{n}|{'-' * (end.op == Op.NEGATE)}{end.bare.value}", role=Role.SHAPE))

        weights = [symbol(Atom(f"{title}|{n}|{node.value}", role=Role.PARAMETER)) for n in range(size)]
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
        is_named = is_integral and not re.fullmatch(r"(\w'?(\\in)?)?(\[0,1]|0)?", node.value.replace(" ", ""))
        if is_named or re.search(r"[:=<>]|\\neq|\\notin", node.value) or len(ends) != len(node.args[2:]):
            self.found.has |= Has.SUBSET
            where = node.value + "".join(f" {end}".partition(";")[0] for end in ends)
            return [symbol(Atom(f"\\text{{weight in {where}}}|{n}", role=Role.PARAMETER)) for n in range(size)]
        if not is_integral:
            return [1] * size
        mass = self(self.roles.mass)
        low, high = ends or (0, mass)
        tilt = high * (1 - high / mass) - low * (1 - low / mass)
        return [share * (high - low + tilt * (1 / (size * share) - 1) / 2) for share in shares(size)]

    def _over_firms(self, key: str, body: Callable[[Indices], Expr], indices: Indices, weights: Sequence[Expr]) -> Expr:
        self.found.has |= Has.FIRMS
        return self.added([weight * body({**indices, key: (n, FIRM)}) for n, weight in enumerate(weights, 1)])

    # Derivatives.

    def derivative(self, node: Node, indices: Indices) -> Expr:
        """Only the variables that the notation determines respond, and those that the statement differentiates."""
        variable, order, body = node.args
        self.found.has |= Has.DERIVATIVE
        value, of_log = self(body, indices), variable.op == Op.FUNCTION and variable.value == "log"
        if variable.key == "t" and self.roles.flows:
            return reduce(lambda f, _: self.moved(f, IN_TIME), range(int(order.value)), value)
        if any(node.op == Op.SYMBOL and spelled(node).dots for node in body.walk()) and self.differentiated:
            raise Undecided("it differentiates a rate of change with respect to something other than time")
        if is_matrix(value) or not (hole := self(variable.args[0] if of_log else variable, indices)).is_Symbol:
            raise Undecided("it differentiates a matrix, or with respect to a formula")
        is_still = any(map(is_moment, body.walk())) and not self.world.surprises
        if (first := self.moved(value, hole.name)) == 0 and body.symbols and not is_still:
            raise Undecided(f"the paper does not say how these symbols depend on {atom_of(hole).tex}")
        scale = hole if of_log else 1
        first /= self._mass_of(hole, body) if order.value == "1" else 1
        return reduce(lambda f, _: self.moved(f, hole.name) * scale, range(int(order.value) - 1), first * scale)

    def _mass_of(self, hole: Expr, body: Node) -> Expr:
        """An aggregate of a continuum is differentiated in one firm's variable for each unit of that firm's mass."""
        firm = re.search(r"\|#(\d+)$", atom_of(hole).name)
        bound = {node.args[0].key for node in body.walk() if node.op == Op.INTEGRAL}
        own = {token.text for token in body.tokens} & self.firms.keys()
        if firm is None or own - bound or self.roles.continua.isdisjoint(self.firms):
            return symengine.Integer(1)
        return shares(self.world.size or 3)[int(firm[1]) - 1] * self(self.roles.mass)

    def moved(self, value: Expr, direction: str) -> Expr:
        """The derivative in a direction. In time it is the drift of Ito's lemma, where there is a Brownian motion."""
        if direction != IN_TIME and direction not in self.roles.brownian:
            names = self.differentiated.union(name for name, _ in self.notation.determined)
            noted, is_index = dict(self.notation.noted), direction.partition(";")[0] in self.roles.indices

            def moves(atom: Atom) -> bool:
                is_its_function = atom.name.partition("|")[0] in noted or (is_index and "#" in atom.name)
                return is_its_function or unlabelled(atom.name) in names

            return slope(value, direction, moves)
        drivers = {part: atom.name for part, atom in atoms_in(value) if atom.name in self.roles.brownian}
        if any(atom_of(part).date for part in drivers):
            raise Undecided("a Brownian motion moves at another date than today")
        first = slope(value, direction, lambda atom: atom.date is not None and atom.name not in self.roles.brownian)
        if direction != IN_TIME:
            return first + symengine.Add(*(value.diff(part) for part, name in drivers.items() if name == direction))
        return first + symengine.Add(*(self._curvature(value, noise) for noise in sorted(self.roles.brownian))) / 2

    def _curvature(self, value: Expr, noise: str) -> Expr:
        """The second derivatives of a formula, weighted by its atoms' loadings on a Brownian motion."""
        loadings = {part: self.moved(part, noise) for part, _ in atoms_in(value)}
        return symengine.Add(*(value.diff(a, b) * x * y for a, x in loadings.items() for b, y in loadings.items()))

    def differential(self, value: Expr) -> Expr:
        self.found.has |= Has.DERIVATIVE
        if not self.roles.brownian:
            return self.moved(value, IN_TIME)
        noises = [self.moved(value, noise) * symengine.Symbol(f"d{noise}") for noise in sorted(self.roles.brownian)]
        return self.moved(value, IN_TIME) * DT + symengine.Add(*noises)

    def by_increments(self, value: Expr) -> list[Expr]:
        """The constant, the weight on dt, and that on each dW, given that dW dW = dt."""
        noises = [symengine.Symbol(f"d{noise}") for noise in sorted(self.roles.brownian)]
        drift = value.diff(DT) + symengine.Add(*(value.diff(noise, noise) for noise in noises)) / 2
        zero = dict.fromkeys((DT, *noises), symengine.Integer(0))
        return [part.xreplace(zero) for part in (value, drift, *map(value.diff, noises))]

    def _without_noise(self, value: Expr) -> Expr:
        constant, drift, *_ = self.by_increments(value)
        return constant + drift * DT

    def split_increments(self, sides: Sides) -> list[Sides]:
        if not self.roles.brownian:
            return [sides]
        return list(zip(self.by_increments(sides[0]), self.by_increments(sides[1]), strict=True))

    # Limits and maxima.

    def limit(self, node: Node, indices: Indices) -> Expr:
        """Also the value of a formula at a point. Its other symbols must be constants."""
        variable, point, body = node.args
        hole, known = self(variable, indices), len(self.found.divisors)
        if not hole.is_Symbol or any(
            variable.key in a.symbols for n in body.walk() if n.op == Op.SYMBOL for a in n.args
        ):
            raise Undecided(f"the paper does not say how its terms depend on {variable.key}")
        value = self(body, indices)
        del self.found.divisors[known:]
        if hole not in value.free_symbols or any(a.slopes or a.role == Role.SHAPE for _, a in atoms_in(value)):
            raise Undecided(f"the paper does not say how its terms depend on {variable.key}")
        if point.op == Op.INFINITY:
            return sums.limit_at_infinity(value, hole, self.found.ratios)
        return sums.limit(value, hole, self(point, indices))

    def optimum(self, node: Node, indices: Indices) -> Expr:
        """A maximum, as a function of its objective at a few values of the choices."""
        objective, *chosen = node.args
        if not chosen or objective.has(Op.INFINITY) or not all(is_variable(each, self.roles) for each in chosen):
            raise Undecided("it holds a maximum over paths, or over choices that it does not name")
        value, holes = self(objective, indices), [self(each, indices) for each in chosen]
        self.found.has |= Has.STAND_IN
        self.found.divisors[:] = [d for d in self.found.divisors if d.free_symbols.isdisjoint(holes)]
        probes = ({hole: PROBES[(n + k) % len(PROBES)] / (k + 1) for k, hole in enumerate(holes)} for n in range(3))
        return extreme(node.value, [value.xreplace(probe) for probe in probes])

    def time(self) -> Expr:
        """The letter t as a number."""
        if self.roles.is_continuous(self.position):
            return symbol(Atom("t", role=Role.TIME)) + self.shift
        self.found.has |= Has.CALENDAR | Has.DATES
        return symengine.Integer(self.today)


def _is_joined(index: str, label: str) -> bool:
    return len(label) <= 3 and label.isalpha() and index in label and label not in ("min", "fix", "inf", "lim")


def _date_in(condition: str) -> dict[str, int] | None:
    found = re.search(r"(?<![a-z])t([-+]\d+)?(?![a-z])", condition)
    return {"t": 1, "": int(found[1] or 0)} if found else None
