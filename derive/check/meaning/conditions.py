"""The first-order and envelope conditions of a stated problem, as formulas.

They are derived without surprises. Each is then averaged over what is unknown on the date of its choice.
"""

from __future__ import annotations

import re
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import symengine

from derive.check.causes import Undecided
from derive.check.kernel.step import Has, Sides
from derive.check.kernel.world import IN_TIME, Atom, Expr, Role, atom_of, atoms_in, symbol
from derive.check.latex.chains import Chain
from derive.check.latex.syntax import Node, Op
from derive.check.meaning.functions import is_matrix
from derive.check.meaning.recursive import through_time
from derive.check.meaning.roles import MULTIPLIERS, argument_of, dateless, has_label, lone, spelled
from derive.check.meaning.statements import Statement
from derive.check.meaning.translation import Translator

BEFORE, AFTER = 2, 3  # the fewest terms of an infinite objective that are taken on each side of a choice
ZERO = symengine.Integer(0)
_LABEL = re.compile(r"\|(?!#|step$)")  # in an atom's name; a firm's number is none
_HIDDEN = "multiplier"  # how the name of one starts, until the paper gives it a symbol


@dataclass(eq=False)
class Optimisation:
    """An objective with its constraints. A Lagrangian has none; a Bellman equation has a `value` to equal."""

    chain: Chain
    objective: Node
    choices: frozenset[str]  # stems; empty if the paper does not say
    value: Node | None = None
    constraints: list[Statement] = field(default_factory=list)
    kind: Literal["problem", "Lagrangian", "Hamiltonian"] = "problem"
    own: frozenset[str] = frozenset()  # the choices that are one firm's, and not the aggregate of the same letter
    parts: frozenset[str] = frozenset()  # those that are chosen only with a label, as C_H and C_F are for a given C
    listed: tuple[Node, ...] = ()  # the choices as they stand under its sign
    continuation: Node | None = None  # a dated value, such as V_t, whose next one the objective holds
    source: Optimisation | None = None  # the problem of which this is the Lagrangian
    is_bounded: bool = False  # whether bounds on the choices stand under its sign
    is_guess: bool = False  # whether the text does not say that these are its constraints
    lagrangians: dict[Hashable, Expr] = field(default_factory=dict)

    @property
    def others(self) -> list[Node]:
        """What another agent chooses, as q_2 is where q_1 is chosen."""
        if self.source is not None:
            return self.source.others
        if self.objective.has(Op.SUM, Op.OVER, Op.INTEGRAL) or not all(map(has_label, self.listed)):
            return []
        own = {dateless(node) for node in (*self.listed, *(s for each in self.constraints for s in each.symbols))}
        alike = (n for n in self.objective.walk() if n.op == Op.SYMBOL and n.value in {s.value for s in self.listed})
        return [node for node in alike if has_label(node) and dateless(node) not in own]

    def is_chosen_alone(self, stem: str) -> bool:
        """Whether K is chosen and K_G is not. It is so unless a constraint makes K of such parts, as C is of C_H."""
        if self.source is not None:
            return self.source.is_chosen_alone(stem)
        listed = [node for node in self.listed if node.value == stem]
        parts = (s for each in self.constraints if each.head and each.head.value == stem for s in each.symbols)
        return bool(listed) and not any(has_label(node) for node in (*listed, *parts) if node.value == stem)

    @cached_property
    def series(self) -> Node | None:
        """The sum over dates."""
        sums = (n for n in self.objective.walk() if n.op in (Op.SUM, Op.OVER))
        return next((n for n in sums if n.has(Op.INFINITY) or n.args[0].key == "t"), None)

    @cached_property
    def integrand(self) -> Node | None:
        """Of an objective in continuous time."""
        return next((n.args[1] for n in self.objective.walk() if n.op == Op.INTEGRAL and n.args[0].key == "t"), None)

    @cached_property
    def discount(self) -> list[Node]:
        """The factors of a term of the sum that discount it."""
        if self.series is None:
            return []
        body, index = self.series.args[-1], self.series.args[0].key
        body = body.args[0] if body.op == Op.EXPECTATION else body
        factors = body.bare.args if body.bare.op == Op.MULTIPLY else ()
        return [f for f in factors[:-1] if (f.op == Op.POWER and index in f.args[1].symbols) or _spans_dates(f)]

    @cached_property
    def marginal_utility(self) -> Node | None:
        """A dated factor beside the discount factor, by which a firm values its profits."""
        body = self.series.args[-1].bare if self.series is not None and self.series.args[0].key == "t" else None
        factors = body.args[:-1] if body is not None and body.op == Op.MULTIPLY else ()
        return next((f for f in factors if f.subscript in ("t", "0,t") and f.value in (*MULTIPLIERS, "M")), None)

    def multiplier(self, constraint: int, date: int | None) -> Atom:
        """In current value."""
        return Atom(f"{_HIDDEN} {self.chain.order}.{constraint}", date)


def _spans_dates(factor: Node) -> bool:
    """Whether it is a symbol with two dates, or the ratio of one variable at two."""
    if factor.op == Op.DIVIDE:
        return all(side.op == Op.SYMBOL for side in factor.args) and factor.args[0].value == factor.args[1].value
    return factor.op == Op.SYMBOL and factor.subscript.count("t") > 1


@dataclass(eq=False, kw_only=True)
class Condition(Statement):
    """That the derivative of a problem's Lagrangian in the variable `left` is zero.

    It covers every variable with that letter, unless a `choice` picks one, as m_{real,t} beside m_t.
    """

    problem: Optimisation
    choice: Node | None = None

    def parts(self) -> Sequence[Node]:
        return [self.problem.objective, *(side for each in self.problem.constraints for side in each.parts())]

    @cached_property
    def head(self) -> Node | None:
        return None

    @cached_property
    def has(self) -> Has:
        is_uncertain = any(node.op == Op.EXPECTATION for node in self.nodes)
        found = Has.OPTIMUM | (Has.EXPECTATION if is_uncertain else Has.NOTHING)
        return found | Has.INFINITE if self.is_made_once else found

    @cached_property
    def is_made_once(self) -> bool:
        """Whether the choice is the same in every term of an infinite sum, as a reset price is."""
        if (series := self.problem.series) is None or series.args[0].key == "t":
            return False
        own = [n for n in self.symbols if spelled(n).stem == self.left.value]
        if self._is_a_firms:
            marked = [n.args[0] for n in self.nodes if n.op == Op.CALL and self.roles.is_mark(argument_of(n))]
            own = [
                n
                for n in own
                if any(n is m for m in marked) or any(lone(p) in self.roles.indices for p in spelled(n).parts)
            ]
        in_sum = any(spelled(n).stem == self.left.value for n in self._objective.walk() if n.op == Op.SYMBOL)
        return in_sum and not any(series.args[0].key in n.subscript for n in own)

    @cached_property
    def _is_a_firms(self) -> bool:
        """Whether it is one firm's variable that is chosen, and not the aggregate of the same letter."""
        tying = [c.left.bare for c in self.problem.constraints if c.head and c.head.value == self.left.value]
        if any(left.op == Op.CALL for left in tying):
            return True
        return self.left.value in self.problem.own and not tying

    @cached_property
    def _put_in(self) -> list[Statement]:
        """The constraints that give a term of the objective, and are put into it."""
        problem = self.problem
        is_dynamic = problem.series is not None and problem.series.args[0].key == "t"
        if is_dynamic or problem.value is not None or problem.integrand is not None or not problem.choices:
            return []
        given = (each for each in problem.constraints if each.head is not None and each.relation == "=")
        return [
            each
            for each in given
            if each.head is not None
            and spelled(each.head).stem not in problem.choices
            and each.left.bare in problem.objective.walk()
        ]

    @cached_property
    def _objective(self) -> Node:
        found = self.problem.objective
        for each in self._put_in:
            found = found.substituted(each.left.bare, Node(Op.GROUP, (each.right,)))
        return found

    def equations(self, own: Translator) -> list[Sides]:
        problem, world = self.problem, own.world
        own.free = {k: v for k, v in own.free.items() if problem.series is None or k != problem.series.args[0].key}
        if self.roles.timed or self.roles.primed:
            own.found.has |= Has.DATES
        own.found.has &= ~Has.OFFSET
        if not problem.choices and problem.kind == "problem":
            own.found.conditions.append(f"{self.left.value} is chosen")
        if any(each.relation != "=" for each in problem.constraints):
            own.found.conditions.append("the constraints bind")
        if problem.kind == "Lagrangian" and problem.continuation is not None:
            chosen = (choice for choice in problem.listed if choice.value == self.left.value)
            return [(through_time(own, problem.objective, problem.continuation, each), ZERO) for each in chosen]
        if problem.is_bounded:
            own.found.conditions.append("the optimum is interior")
        certain = world._replace(surprises=(), normals=(), horizon=world.horizon if self.is_made_once else None)
        with own.meanwhile(world=certain, outcome=(), given=0):
            has, divisors, belief = own.found.has, len(own.found.divisors), own.found.earliest_belief
            found = self._derivatives(own)
            own.found.has = has | (own.found.has & (Has.FUNCTION | Has.FIRMS | Has.STAND_IN | Has.INFINITE))
            del own.found.divisors[divisors:]
            own.found.earliest_belief = belief  # a plan is made again on each date, whatever E_0 says
        if any(is_matrix(value) for value, _, _ in found):
            raise Undecided("its problem is stated in matrices")
        if any(a.role == Role.SHAPE for _, a in atoms_in(*(value for value, _, _ in found))):
            own.found.has |= Has.FUNCTION
        found = [each for each in found if _can_vanish(each[0]) or (problem.choices and self._can_be_zero(each[0]))]
        sides = [(_expected(own, _cleared(value, known), known), ZERO) for value, known, _ in found]
        planned = [(part, known) for _, known, part in found if part is not None and world.surprises]
        return sides + [(_expected(own, part, 99), _expected(own, part, known)) for part, known in planned]

    def _can_be_zero(self, product: Expr) -> bool:
        """A product of prices cannot. One that holds the choice, a multiplier or a function's slope may."""
        atoms = [atom for _, atom in atoms_in(product)]
        is_priced = self.problem.kind == "Lagrangian" and any(a.name.partition("|")[0] in MULTIPLIERS for a in atoms)
        is_hidden = any(a.role == Role.SHAPE or a.name.startswith(_HIDDEN) for a in atoms)
        return bool(self._chosen(product)) or is_priced or is_hidden

    def _chosen(self, total: Expr) -> list[tuple[Expr, Atom]]:
        found = ((s, a) for s, a in atoms_in(total) if a.role in (Role.VARIABLE, Role.PARAMETER) and not a.slopes)
        named = ((s, a) for s, a in found if a.name.partition("|")[0] == self.left.value)
        mark = "#" if self._is_a_firms else "|" if self.left.value in self.problem.parts else ""
        chosen = [(s, a) for s, a in named if mark in a.name]
        if self.problem.is_chosen_alone(self.left.value):
            chosen = [(s, a) for s, a in chosen if not _LABEL.search(a.name)] or chosen
        return [(s, a) for s, a in chosen if a.date is not None] or chosen  # beside x_t, a plain x is its steady state

    def _derivatives(self, own: Translator) -> list[tuple[Expr, int, Expr | None]]:
        """Each condition, the date on which its choice is made, and the chosen atom if it is dated later."""
        problem, shift = self.problem, own.shift
        if problem.integrand is not None:
            return [(value, shift, None) for value in self._euler_lagrange(own)]
        if self.is_made_once:
            total = own(self._objective)
            return [(total.diff(part), shift, None) for part, _ in self._chosen(total)]
        key = own.world, shift, own.notation, tuple(own.firms.items()), tuple(self._put_in)
        if key not in problem.lagrangians:
            problem.lagrangians[key] = self._lagrangian(own), dict(own.firms)
        total, firms = problem.lagrangians[key]
        own.firms |= firms
        if problem.kind == "Hamiltonian":
            return [(_costate(total, s, a), shift, None) for s, a in self._chosen(total) if a.date is not None]
        others = {atom.name for _, atom in atoms_in(*map(own, problem.others))}
        chosen, lead = [each for each in self._chosen(total) if each[1].name not in others], self._lead(own)
        if self.choice is not None:
            names = {atom.name for _, atom in atoms_in(own(self.choice))}
            chosen = [each for each in chosen if each[1].name in names]
        if problem.series is not None:
            chosen = [(part, atom) for part, atom in chosen if atom.date in (None, shift + lead)]
        dates = [shift if atom.date is None else max(atom.date - lead, shift) for _, atom in chosen]
        return [
            (total.diff(part), date, part if atom.date is not None and atom.date > date else None)
            for (part, atom), date in zip(chosen, dates, strict=True)
        ]

    def _lagrangian(self, own: Translator) -> Expr:
        """With all the terms that today's choices enter, however long the leads and lags in them are."""
        if self.problem.series is None:
            return self._terms(own, own.shift, BEFORE + 1 + AFTER)
        dates = [a.date - own.shift for _, a in atoms_in(self._terms(own, own.shift, 1)) if a.date is not None]
        lead, lag = max([0, *dates]), -min([0, *dates])
        before = max(BEFORE, lead)
        return self._terms(own, own.shift - before, before + 1 + max(AFTER, lead + lag))

    def _terms(self, own: Translator, start: int, count: int) -> Expr:
        problem = self.problem
        with own.meanwhile(shift=start, window=count):
            total = own(self._objective) - (own(problem.value) if problem.value is not None else 0)
            weights = [self.weight(own, n) for n in range(count if problem.series is not None else 1)]
        for n, constraint in enumerate(problem.constraints):
            for later, weight in enumerate(weights) if constraint not in self._put_in else ():
                offsets = {letter: (0, 0) for letter in own.free if problem.series is not None}
                offsets |= {problem.series.args[0].key: (0, 0)} if problem.series is not None else {}
                offsets |= {letter: (own.world.today + start + later, 0) for letter in "sT" if letter in offsets}
                with own.meanwhile(shift=start + later, free={k: v for k, v in offsets.items() if k != "t"}):
                    gap = own(constraint.right) - own(constraint.left)
                if is_matrix(gap) or is_matrix(total):
                    raise Undecided("its problem is stated in matrices")
                date = start + later + self._date_of(constraint) if constraint.dated else None
                if constraint.dated or not later:
                    total += weight * symbol(problem.multiplier(n, date)) * gap
        return total

    def weight(self, own: Translator, periods: int) -> Expr:
        """The discount factor on the term of the sum that lies so many periods after the translator's date."""
        if (series := self.problem.series) is None:
            return symengine.Integer(1)
        is_date = series.args[0].key == "t" or (series.op == Op.SUM and "t" in series.args[1].symbols)
        index = {series.args[0].key: (periods + (own.today if is_date else 0), 0)}
        return symengine.Mul(*(own(factor, index) for factor in self.problem.discount))

    def _dates(self, sides: Sequence[Node]) -> dict[str, set[int]]:
        """For each variable, the periods after the problem's own at which it stands outside inner expectations."""
        found: dict[str, set[int]] = {}
        hidden = {id(s) for side in sides for n in side.walk() if n.op == Op.EXPECTATION for s in n.walk()}
        for node in (n for side in sides for n in side.walk() if n.op == Op.SYMBOL and id(n) not in hidden):
            own = spelled(node)
            dates = [dict(part)[""] for part in own.parts if not isinstance(part, str) and "t" in dict(part)]
            dates += [own.primes] if own.stem in self.roles.primed else []
            found.setdefault(own.stem, set()).update(dates[-1:])
        return found

    def _date_of(self, constraint: Statement) -> int:
        """1 if the constraint holds a price of the next period, so that it binds in each outcome; otherwise 0."""
        dates = self._dates(constraint.parts())
        return int(any(own == {1} for stem, own in dates.items() if stem not in self._stocks(dates)))

    def _stocks(self, dates: dict[str, set[int]]) -> frozenset[str]:
        return self.problem.choices or frozenset(stem for stem, own in dates.items() if len(own) > 1)

    def _lead(self, own: Translator) -> int:
        """By how many periods the chosen variable is dated after its choice."""
        problem = self.problem
        period = problem.series.args[-1] if problem.series is not None else None
        period = period.args[0] if period is not None and period.op == Op.EXPECTATION else period
        pieces = [(self._dates(each.parts()), self._date_of(each)) for each in problem.constraints]
        if period is not None:
            dates = self._dates([period])
            pieces.append((dates, int(any(d == {1} for stem, d in dates.items() if stem not in self._stocks(dates)))))
        if problem.value is not None and self.left.value in problem.choices and not pieces:
            return 1
        leads = (max(dates[self.left.value]) - date for dates, date in pieces if dates.get(self.left.value))
        return max(max(leads, default=0), 0)

    def _euler_lagrange(self, own: Translator) -> list[Expr]:
        problem = self.problem
        assert problem.integrand is not None
        total = own(problem.integrand)
        for n, each in enumerate(problem.constraints):
            total += _decay(own, problem) * symbol(problem.multiplier(n, 0)) * (own(each.right) - own(each.left))
        moving = dict.fromkeys(atom._replace(slopes=()) for _, atom in atoms_in(total) if atom.date is not None)
        return [
            total.diff(symbol(atom)) - own.moved(total.diff(symbol(atom._replace(slopes=(IN_TIME,)))), IN_TIME)
            for atom in moving
            if atom.name.partition("|")[0] == self.left.value
        ]


def _can_vanish(derivative: Expr) -> bool:
    """A mere product cannot, so its variable is no choice."""
    return bool(derivative.is_Add) or any(factor.is_Add for factor in derivative.args if derivative.is_Mul)


def _cleared(derivative: Expr, date: int) -> Expr:
    """Without the powers of sums that its terms share or divide by, whose poles would hide its root.

    Only what is known on the `date` of the choice can be taken out of an expectation.
    """
    if not derivative.is_Add or any((atom.date or 0) > date for _, atom in atoms_in(derivative)):
        return derivative
    factors = [term.args if term.is_Mul else [term] for term in derivative.args]
    powers = [dict(factor.args if factor.is_Pow else (factor, ZERO + 1) for factor in each) for each in factors]
    shared = ZERO + 1  # the whole powers, which may be what vanishes
    for base in dict.fromkeys(base for each in powers for base in each if base.is_Add):
        steps = [symengine.expand(each.get(base, ZERO) - powers[0].get(base, ZERO)) for each in powers]
        if all(step.is_Integer for step in steps):
            lowest = powers[0].get(base, ZERO) + min(steps)
            shared *= base if lowest.is_Integer and lowest > 0 else 1
            powers = [each | {base: step - min(steps)} for each, step in zip(powers, steps, strict=True)]
    return shared * symengine.Add(*(symengine.Mul(*(base**n for base, n in each.items())) for each in powers))


def _decay(own: Translator, problem: Optimisation) -> Expr:
    """The discount factor in continuous time."""
    value = own(problem.integrand) if problem.integrand is not None else ZERO
    factors = value.args if value.is_Mul else ()
    return symengine.Mul(*(f for f in factors if any(atom.role == Role.TIME for _, atom in atoms_in(f))))


@dataclass(eq=False, kw_only=True)
class Multiplier(Condition):
    """That the symbol `left` is the multiplier on a constraint, with a sign, in current or in present value.

    With `in_goods`, it is divided by the problem's marginal utility, as Tobin's q is.
    """

    constraint: int
    sign: int
    discounted: bool
    in_goods: bool = False

    def parts(self) -> Sequence[Node]:
        return [self.left]

    @cached_property
    def has(self) -> Has:
        return Has.OPTIMUM

    def equations(self, own: Translator) -> list[Sides]:
        if not (named := own(self.left)).is_Symbol:
            raise Undecided("a multiplier has two dates, or lies beyond the horizon")
        atom = atom_of(named)
        date = atom.date if self.problem.constraints[self.constraint].dated else None
        hidden = self.problem.multiplier(self.constraint, date)._replace(outcome=() if date is None else atom.outcome)
        with own.meanwhile(shift=atom.date or 0):
            weight = self.weight(own, 0) * _decay(own, self.problem) if self.discounted else 1
            if self.in_goods and self.problem.marginal_utility is not None:
                weight = weight / own(self.problem.marginal_utility)
        return [(named, self.sign * weight * symbol(hidden))]


def _costate(hamiltonian: Expr, part: Expr, atom: Atom) -> Expr:
    """For a control, its derivative. For a state, the law of its multiplier, in present or in current value."""
    inside, slope = atoms_in(hamiltonian), hamiltonian.diff(part)
    prices = [(s, a) for s, a in inside if a.name in MULTIPLIERS and a.date is not None and s in slope.free_symbols]
    if atom.name.lower() in ("c", "l", "n", "u", "i", "x") or not prices or atom.name in MULTIPLIERS:
        return slope
    price, named = prices[0]
    rate = 0 if any(a.role == Role.TIME for _, a in inside) else symbol(Atom("\\rho", role=Role.PARAMETER))
    return symbol(named._replace(slopes=(IN_TIME,))) + slope - rate * price


def _expected(own: Translator, value: Expr, date: int) -> Expr:
    """The mean of a formula that was derived without surprises, given what is known on a date."""
    world, dated = own.world, [(s, a) for s, a in atoms_in(value) if a.date is not None]
    if not world.surprises and world.horizon is None:
        return value
    past, terms = world.known(own.outcome, date), []
    for outcome, chance in world.futures(past):
        with own.meanwhile(outcome=outcome, given=len(past), in_series=True):
            images = {s: own.at(a.name, (a.date + world.today, 0), a.slopes) for s, a in dated if a.date is not None}
        terms.append((chance, value.xreplace(images)))
    is_known = all(each == terms[0][1] for _, each in terms)
    return terms[0][1] if is_known else symengine.Add(*(chance * each for chance, each in terms))
