"""The problems that a paper states, and their first-order and envelope conditions."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence

import symengine

from derive.check.inference.statements import Optimisation, Statement
from derive.check.latex.chains import Chain
from derive.check.latex.syntax import Node, Op, Undecided
from derive.check.meaning.roles import MULTIPLIERS, Roles, is_variable, spelled, symbol_of
from derive.check.meaning.small_world import OUTCOMES, TODAY, Atom, Expr
from derive.check.meaning.sums import WINDOW
from derive.check.meaning.translation import Translator, is_matrix

MOST_CONSTRAINTS = 4
NEAR = 400  # characters, within which a constraint follows its objective

_SUBJECT_TO = re.compile(r"(?i)subject|\bs\.? ?[tac]\.|such that|constraint|sujet|contrainte|restricci|nebenbed")
_LAGRANGIAN = re.compile(r"\\math(cal|scr|bb|frak)\{[LH]}|[LH]|\\Lagr?|\\ell")

Translate = Callable[[int], Translator]  # a new one, for a shift


def problem_in(chain: Chain, links: Sequence[Statement], chains: Sequence[Chain], roles: Roles) -> Optimisation | None:
    """The problem that a chain states. `links` are all the paper's, among which its constraints are."""
    nodes = [member.node for member in chain.members]
    first, last = nodes[0], nodes[-1]
    if last is None:
        return None
    optimum = next((node for node in last.walk() if node.op == Op.OPTIMUM), None)
    if optimum is None:
        name = first.bare if first is not None and len(nodes) > 1 else last
        stem = spelled(symbol_of(name)).stem if name.op in (Op.SYMBOL, Op.CALL, Op.APPLY) else ""
        has_multiplier = any(spelled(n).stem in MULTIPLIERS[:4] for n in last.walk() if n.op == Op.SYMBOL)
        if not (_LAGRANGIAN.fullmatch(stem) and (has_multiplier or len(stem) > 1) and last.size > 8):
            return None
        return Optimisation(chain, last, frozenset(), kind="Hamiltonian" if "H" in stem else "Lagrangian")
    choices = {spelled(symbol_of(a)).stem for a in optimum.args[1:] if is_variable(a, roles)}
    if not choices and chain.order and (named := _named_before(chain, chains)):
        choices = named
    value = first if len(nodes) > 1 and first is not None and first.bare.op in (Op.CALL, Op.APPLY) else None
    objective = last.swapped(optimum, Node(Op.GROUP, optimum.args[:1]))
    problem = Optimisation(chain, objective, frozenset(choices), value)
    problem.constraints = list(_constraints(problem, links))[:MOST_CONSTRAINTS]
    return problem


def _named_before(chain: Chain, chains: Sequence[Chain]) -> set[str]:
    """The symbols in a sentence such as "she chooses c, n and k to solve"."""
    if not re.search(r"(?i)choos|choic|pick|chois|elig|wähl", chain.display.before[-150:]):
        return set()
    start = chain.display.position - sum(len(row.tokens) for row in chain.display.rows)
    near = (c for c in chains[max(chain.order - 6, 0) : chain.order] if start - c.display.position < 90)
    return {spelled(n).stem for c in near if c.display.inline and (n := c.members[0].node) and n.op == Op.SYMBOL}


def _constraints(problem: Optimisation, links: Sequence[Statement]) -> Iterator[Statement]:
    """The rest of its display; or the next, after "subject to"; or those that the text cites there."""
    display, order = problem.chain.display, problem.chain.order
    usable = [
        s
        for s in links
        if abs(s.chain.order - order) < 200 and s.size > 3 and not s.chain.is_aside and len(s.stems) > 1
    ]
    later = [s for s in usable if s.chain.order > order and not s.chain.display.inline]
    found = [
        s for s in later if s.chain.display is display and not s.left.has(Op.OPTIMUM) and not s.right.has(Op.OPTIMUM)
    ]
    following = next((s.chain.display for s in later if s.chain.display is not display), None)
    if (
        following is not None
        and following.position - display.position < NEAR
        and _SUBJECT_TO.search(following.before[-90:])
    ):
        found += [s for s in later if s.chain.display is following]
    if _SUBJECT_TO.search(words := display.after[:200] + display.before[-200:]):
        cited = set(re.findall(r"\(([^()\s]+)\)", words))
        found += [s for s in usable if s.chain.order < order and cited & {*s.row.labels}]
    own = {spelled(n).stem for n in problem.objective.walk() if n.op == Op.SYMBOL}
    for earlier in reversed([s for s in usable if order - 25 < s.chain.order < order] if not found else []):
        head = spelled(earlier.left).stem if earlier.left.op == Op.SYMBOL else ""
        is_budget = earlier.binding or (problem.choices <= earlier.stems and len(problem.choices) > 1)
        if (
            not found
            and not earlier.chain.display.inline
            and (is_budget or (head in own and problem.choices & earlier.stems - {head}))
        ):
            found.append(earlier)
    return (
        s
        for s in dict.fromkeys(found)
        if not any(side.has(Op.LIMIT, Op.DERIVATIVE, Op.OPTIMUM) for side in (s.left, s.right))
    )


def conditions(problem: Optimisation, roles: Roles) -> Iterator[Statement]:
    """One statement for each variable that may be chosen, and for each state of a Bellman equation."""
    member = problem.chain.members[-1]
    whole = Statement(problem.chain, member, problem.objective, problem.objective, problem=problem)
    heads = {spelled(c.left).stem for c in problem.constraints if c.left.op == Op.SYMBOL}
    states = {spelled(n).stem for n in problem.value.walk() if n.op == Op.SYMBOL} if problem.value else set()
    for stem in sorted(whole.stems - {"t", "e"}):
        is_open = not problem.choices and (stem in roles.dated or not roles.is_parameter(stem))
        if (is_open or stem in problem.choices | heads | states) and (stem, False) not in roles.functions:
            yield Statement(problem.chain, member, Node(Op.SYMBOL, value=stem), problem.objective, problem=problem)


def discount(problem: Optimisation) -> Node | None:
    """The base of the power in an objective's sum over dates."""
    for total in (node for node in problem.objective.walk() if node.op in (Op.SUM, Op.OVER)):
        powers = (n for n in total.args[-1].walk() if n.op == Op.POWER and total.args[0].key in n.args[1].symbols)
        return next((power.args[0] for power in powers), None)
    return None


def multiplier(problem: Optimisation, constraint: int, date: int | None) -> Atom:
    """In current value."""
    return Atom(f"multiplier {problem.chain.order}.{constraint}", date)


def _lagrangian(problem: Optimisation, translate: Translate, shift: int, window: int | None) -> Expr:
    own = translate(shift)
    own.window = window
    own.learn(problem.objective)
    total = own(problem.objective) - (own(problem.value) if problem.value is not None else 0)
    if is_matrix(total):
        raise Undecided("its objective is a matrix")
    rate = discount(problem)
    starts_today = any(n.op == Op.SUM and n.args[0].key != "t" for n in problem.objective.walk())
    for n, constraint in enumerate(problem.constraints):
        for later in range(-2 * (not starts_today), 1 if window == 1 else 4) if rate is not None else [0]:
            other = translate(shift + later)
            other.window, other.free = window, {}
            other.learn(constraint.left, constraint.right)
            other.free = {
                letter: (0 if value < TODAY + other.shift + 2 and letter not in "sT" else TODAY + other.shift, 0)
                for letter, (value, _) in other.free.items()
            }
            gap = other(constraint.right) - other(constraint.left)
            if is_matrix(gap):
                raise Undecided("a constraint is a matrix")
            date = TODAY + shift + later if "shift" in other.varies else None
            if date is None and later:
                continue
            weight = (
                own(rate) ** (date - (TODAY + shift) * starts_today) if rate is not None and date is not None else 1
            )
            total += weight * own.atoms(multiplier(problem, n, date)) * gap
    return total


def derivatives(statement: Statement, translate: Translate, shift: int, built: dict[object, Expr]) -> list[Expr]:
    """The conditions for one variable, at the date `shift`. `built` keeps the Lagrangians between calls."""
    problem, own = statement.problem, translate(shift)
    assert problem is not None

    def lagrangian(window: int | None) -> Expr:
        if (key := (problem, shift, window, own.view, own.variation.firm)) not in built:
            built[key] = _lagrangian(problem, translate, shift, window)
        return built[key]

    def held(total: Expr) -> list[tuple[Expr, Atom]]:
        found = ((s, a) for s, a in own.atoms.inside(total) if a.kind == "level" and not a.order)
        return [(s, a) for s, a in found if a.name.partition("|")[0] == statement.left.value]

    total = lagrangian(WINDOW)
    chosen = held(total)
    if problem.kind == "Hamiltonian":
        return [_costate(own, total, symbol, atom) for symbol, atom in chosen]
    if len({atom.date for _, atom in chosen}) > 2:  # chosen at every date: the first that the whole sum bears on
        lead = max((a.date or 0 for _, a in held(lagrangian(1))), default=0)
        is_absolute = any(n.op in (Op.SUM, Op.OVER) and n.args[0].key == "t" for n in problem.objective.walk())
        dates = (TODAY + shift,) if is_absolute else (lead,)
        chosen = [(symbol, atom) for symbol, atom in chosen if atom.date in dates]
    elif problem.objective.has(Op.INFINITY):  # chosen once, for all the terms of the sum
        total = lagrangian(None)
    return [total.diff(symbol) for symbol, _ in chosen]


def _costate(own: Translator, hamiltonian: Expr, symbol: Expr, atom: Atom) -> Expr:
    """For a control, its derivative. For a state, the law of its multiplier, in present or in current value."""
    inside, slope = own.atoms.inside(hamiltonian), hamiltonian.diff(symbol)
    prices = [(s, a) for s, a in inside if a.name in MULTIPLIERS and a.date is not None and s in slope.free_symbols]
    is_control = any(atom.name in (kind, kind.upper()) for kind in ("c", "l", "n", "u", "i", "x"))
    if is_control or not prices or atom.name in MULTIPLIERS:
        return slope
    is_present = any(a.kind == "time" for _, a in inside)
    price, named = prices[0]
    return own.atoms(named._replace(order=1)) + slope - (0 if is_present else own.atoms(Atom("\\rho")) * price)


def expected(own: Translator, condition: Expr) -> Expr:
    """A condition that was derived without surprises, in a view that has one."""
    surprise, inside = own.view.surprise, own.atoms.inside(condition)
    later = [(s, a) for s, a in inside if a.date is not None and surprise is not None and a.date >= surprise]

    def at(outcome: int) -> Expr:
        return condition.xreplace({symbol: own.atoms(atom._replace(outcome=outcome)) for symbol, atom in later})

    if len(later) == sum(atom.date is not None for _, atom in inside):
        return at(own.variation.outcome)
    return symengine.Add(*(chance * at(outcome) for outcome, chance in OUTCOMES.items()))
