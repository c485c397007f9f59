"""Expectations, moments, limits and maxima in the small world."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from functools import partial, reduce

import symengine

from derive.check.causes import Undecided
from derive.check.kernel.step import Has
from derive.check.kernel.world import Atom, Expr, Role, atoms_in, shares, symbol
from derive.check.latex.syntax import Node, Op, affine
from derive.check.meaning import sums
from derive.check.meaning.aggregates import Aggregates
from derive.check.meaning.functions import PROBES, extreme, is_matrix
from derive.check.meaning.roles import form_of, is_variable, letters, symbol_of
from derive.check.meaning.symbols import MOMENTS, Indices

EVER = -99  # the date of an unconditional expectation
_DATE = re.compile(r"(?<![a-z])t([-+]\d+)?(?![a-z])")
_INFORMATION = re.compile(r"(\\math[a-z]+\{?)?[IF]\b|[IF]_|\\Omega|\\math[a-z]+[IF]|[szh]\^|t")


class Operators(Aggregates):
    def expectation(self, node: Node, indices: Indices) -> Expr:
        is_a_state = self.roles.primed and not re.search(r"[=<>]|\\[lg]eq|\d", node.value)
        if node.value and not _DATE.search(node.value) and not is_a_state:
            raise Undecided("an expectation is conditional on something other than a date")
        if node.subscript and len(self.roles.beliefs) > 1:
            raise Undecided("an expectation is under another belief than the paper's others")
        self.found.conditions += [f"{node.subscript} obeys the law of iterated expectations"] if node.subscript else []
        formed = affine(node.args[1]) if node.args[1:] else _date_in(node.value)
        self._require_common_knowledge(node, formed)
        value = self.averager(formed, node.args[:1], indices)(lambda own: self(node.args[0], own))
        return self._without_noise(value) if self.roles.brownian and not is_matrix(value) else value

    def over_states(self, body: Node, indices: Indices) -> Expr:
        """A sum over states, as a mean over the outcomes. The paper's own probabilities are then relative to those.

        That leaves the number of states out, so each term must differ between them.
        """
        self.found.has |= Has.STAND_IN
        mean, total = self.averager(None, [body], indices), []
        for term in body.bare.args if body.bare.op == Op.ADD else [body]:
            total.append(mean(partial(self, term)))
            dates = {atom.date for _, atom in atoms_in(total[-1])} - {None}
            if not dates and not any(atom.name in self.roles.random for _, atom in atoms_in(total[-1])):
                raise Undecided("a term of a sum over states does not show how it depends on the state")
        return self.added(total)

    def _require_common_knowledge(self, node: Node, formed: dict[str, int] | None) -> None:
        """The small world has one belief, formed on all that is known at a date."""
        below = (node.args[1].value or node.args[1].key) if node.args[1:] else ""
        is_someones = node.args[1:] and formed is None and (node.args[1].op != Op.OPERATOR or _date_in(below))
        dates = {found[1] or "+0" for found in _DATE.finditer(node.value)}
        is_partial = len(dates) > 1 or re.search(r"[=<>]|\\[lg]eq|\^\{?[ij](?![a-z])|_\{?[ij],?t", node.value)
        if is_someones or is_partial or (node.args[1:] and dates and _date_in(node.value) != formed):
            raise Undecided("an expectation is one agent's own, or is conditional on an event")
        if dates and not _INFORMATION.match(node.value):
            if not any("t+" in each.subscript or "'" in each.value for each in node.args[0].walk()):
                raise Undecided("an expectation is conditional on a variable of its own date")
            self.found.conditions.append(f"{node.value} holds all that is known at its date")

    def moment(self, node: Node, indices: Indices) -> Expr:
        """Cov(x, y) = E(x - Ex)(y - Ey), and what is made from it."""
        name, _, below = node.value.lower().partition("_")
        if len(node.args) != MOMENTS[name]:
            raise Undecided("a variance or covariance is conditional on something other than a date")
        if (form := form_of(below.strip("{}"))) is None and below:
            raise Undecided("a variance is one agent's own, or is conditional on an event")
        mean = self.averager(dict(form) if form else None, node.args, indices)
        self.found.has |= Has.MOMENT
        atoms = [atom for _, atom in atoms_in(*(self(argument, indices) for argument in node.args))]
        self.found.random_dates |= {atom.date for atom in atoms if atom.date is not None}
        if not below and self.world.surprises and atoms and not any(atom.outcome for atom in atoms):
            raise Undecided("the paper does not say which symbols under a variance are random")
        if form and "t" in dict(form) and self._is_foreseen(dict(form), atoms, indices):
            raise Undecided("a variance is taken over a date that has no surprise in the small world")

        def covariance(x: Node, y: Node) -> Expr:
            centres = [mean(lambda own, z=z: self(z, own)) for z in (x, y)]  # type: ignore[misc]
            return mean(lambda own: (self(x, own) - centres[0]) * (self(y, own) - centres[1]))

        x, y = node.args[0], node.args[-1]
        if name.startswith("cor"):
            return covariance(x, y) / symengine.sqrt(covariance(x, x) * covariance(y, y))
        return symengine.sqrt(covariance(x, y)) if name in ("std", "sd") else covariance(x, y)

    def _is_foreseen(self, formed: dict[str, int], atoms: Sequence[Atom], indices: Indices) -> bool:
        """Whether the world has surprises, but lacks one between a date and that of some later atom."""
        start, last = self.whole(formed, indices)[0] - self.world.today, max((a.date or 0 for a in atoms), default=0)
        return bool(self.world.surprises) and not set(range(start + 1, last + 1)) <= set(self.world.surprises)

    def averager(
        self, formed: dict[str, int] | None, bodies: Sequence[Node], indices: Indices
    ) -> Callable[[Callable[[Indices], Expr]], Expr]:
        """The mean over firms, or over the outcomes that are open on the date when it is `formed`."""
        if formed and len(used := letters(tuple(formed.items()))) == 1 and used[0] in self.roles.indices - {*indices}:
            if not any(token.text == used[0] for body in bodies for token in body.tokens):
                raise Undecided(f"it is unclear whether an expectation is that of agent {used[0]}, or a mean over all")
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
        if (slope := body.bare).op == Op.DERIVATIVE and slope.args[0] == variable:
            order, inner = int(slope.args[1].value), self(slope.args[2], indices)
            del self.found.divisors[known:]
            if reduce(lambda f, _: f.diff(hole), range(order), inner) == value:
                return sums.limit(inner, hole, self(point, indices), order)
        return sums.limit(value, hole, self(point, indices))

    def optimum(self, node: Node, indices: Indices) -> Expr:
        """A maximum, as a function of its objective at a few values of the choices."""
        objective, *chosen = node.args
        if not chosen or objective.has(Op.INFINITY) or not all(is_variable(each, self.roles) for each in chosen):
            raise Undecided("it holds a maximum over paths, or over choices that it does not name")
        value, holes = self(objective, indices), [self(each, indices) for each in chosen]
        self.found.has |= Has.STAND_IN
        self.found.feasible.add((",".join(sorted(symbol_of(each).value for each in chosen)), node.subscript))
        self.found.divisors[:] = [d for d in self.found.divisors if d.free_symbols.isdisjoint(holes)]
        probes = ({hole: PROBES[(n + k) % len(PROBES)] / (k + 1) for k, hole in enumerate(holes)} for n in range(3))
        return extreme(node.value, [value.xreplace(probe) for probe in probes])

    def time(self) -> Expr:
        """The letter t as a number."""
        if self.roles.is_continuous(self.position):
            return symbol(Atom("t", role=Role.TIME)) + self.shift
        self.found.has |= Has.CALENDAR | Has.DATES
        return symengine.Integer(self.today)


def _date_in(condition: str) -> dict[str, int] | None:
    found = _DATE.search(condition)
    return {"t": 1, "": int(found[1] or 0)} if found else None
