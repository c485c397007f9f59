"""The problems that a paper states, and their first-order and envelope conditions."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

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

_SUBJECT_TO = re.compile(r"(?i)subject|\bs\.? ?[tac]\.|such that|constraint|budget|sujet|contrainte|restricci|nebenbed")
_STOCKS = tuple("abkmwxABKMS")
_OBJECTIVE = re.compile(r"(?i)maximi|utilit|preferenc|objective|nutzen")
_LAGRANGIAN = re.compile(r"\\math(cal|scr|bb|frak)\{[LH]}|[LH]|\\Lagr?|\\ell")

Translate = Callable[[int], Translator]  # a new one, for a shift


def problems_in(chain: Chain, links: Sequence[Statement], chains: Sequence[Chain], roles: Roles) -> list[Optimisation]:
    """The problem that a chain states; twice if its constraint is a guess. `links` are the paper's nearby."""
    nodes = [member.node for member in chain.members]
    first, last = nodes[0], nodes[-1]
    if last is None:
        return []
    optimum = next((node for node in last.walk() if node.op == Op.OPTIMUM), None)
    name = first.bare if first is not None and len(nodes) > 1 else last
    stem = spelled(symbol_of(name)).stem if name.op in (Op.SYMBOL, Op.CALL, Op.APPLY) else ""
    has_multiplier = any(spelled(n).stem in MULTIPLIERS[:4] for n in last.walk() if n.op == Op.SYMBOL)
    if optimum is None and _LAGRANGIAN.fullmatch(stem) and (has_multiplier or len(stem) > 1) and last.size > 8:
        return [Optimisation(chain, last, frozenset(), kind="Hamiltonian" if "H" in stem else "Lagrangian")]
    if optimum is None and not is_objective(chain):
        return []
    choices = {spelled(symbol_of(a)).stem for a in optimum.args[1:] if is_variable(a, roles)} if optimum else set()
    if not choices and chain.order and (named := _named_before(chain, chains)):
        choices = named
    value = first if optimum and len(nodes) > 1 and first is not None and first.bare.op in (Op.CALL, Op.APPLY) else None
    objective = last.swapped(optimum, Node(Op.GROUP, optimum.args[:1])) if optimum else last
    problem = Optimisation(chain, objective, frozenset(choices), value)
    usable = [s for s in links if s.size > 3 and not s.chain.is_aside and len(s.stems) > 1 and _is_plain(s)]
    problem.constraints = list(dict.fromkeys(_stated(problem, usable)))[:MOST_CONSTRAINTS]
    guess = None if problem.constraints else _guessed(problem, usable)
    return [problem] if guess is None else [replace(problem, constraints=[guess]), problem]


def is_objective(chain: Chain) -> bool:
    """Whether it is a discounted sum or integral of utility that the text has someone maximise."""
    last = chain.members[-1].node
    if last is None or len(chain.members) > 2 or chain.display.inline or not last.has(Op.INFINITY):
        return False
    is_discounted = discount(last) is not None or _continuous(last) is not None
    words = chain.display.before[-200:] + chain.display.after[:120]
    return is_discounted and (len(chain.members) == 1 or _OBJECTIVE.search(words) is not None)


def _is_plain(statement: Statement) -> bool:
    return not any(side.has(Op.LIMIT, Op.OPTIMUM) for side in (statement.left, statement.right))


def _continuous(objective: Node) -> Node | None:
    """The integrand of an objective over time."""
    return next((n.args[1] for n in objective.walk() if n.op == Op.INTEGRAL and n.args[0].key == "t"), None)


def _named_before(chain: Chain, chains: Sequence[Chain]) -> set[str]:
    """The symbols in a sentence such as "she chooses c, n and k to solve"."""
    if not re.search(r"(?i)choos|choic|pick|chois|elig|wähl", chain.display.before[-150:]):
        return set()
    start = chain.display.position - sum(len(row.tokens) for row in chain.display.rows)
    near = (c for c in chains[max(chain.order - 6, 0) : chain.order] if start - c.display.position < 90)
    return {spelled(n).stem for c in near if c.display.inline and (n := c.members[0].node) and n.op == Op.SYMBOL}


def _stated(problem: Optimisation, usable: Sequence[Statement]) -> list[Statement]:
    """The rest of its display; or the next, after "subject to"; or those that the text cites there."""
    display, order = problem.chain.display, problem.chain.order
    later = [s for s in usable if s.chain.order > order and not s.chain.display.inline]
    found = [s for s in later if s.chain.display is display]
    following = next((s.chain.display for s in later if s.chain.display is not display), None)
    gap = following.position - sum(len(row.tokens) for row in following.rows) - display.position if following else NEAR
    if following is not None and gap < NEAR and _SUBJECT_TO.search(following.before[-120:]):
        found += [s for s in later if s.chain.display is following]
    if _SUBJECT_TO.search(words := display.after[:200] + display.before[-200:]):
        cited = set(re.findall(r"\(([^()\s]+)\)", words))
        found += [s for s in usable if s.chain.order < order and cited & {*s.row.labels}]
    return found


def _guessed(problem: Optimisation, usable: Sequence[Statement]) -> Statement | None:
    """A budget shortly before or after it, or the equation that ties a term of its objective to a choice."""
    order, own = problem.chain.order, {spelled(n).stem for n in problem.objective.walk() if n.op == Op.SYMBOL}
    near = [s for s in usable if 0 < abs(s.chain.order - order) < 25 and not s.chain.display.inline]
    for other in sorted(near, key=lambda s: abs(s.chain.order - order)):
        head = spelled(other.left).stem if other.left.op == Op.SYMBOL else ""
        is_named = _SUBJECT_TO.search(other.chain.display.before[-120:]) and own & other.stems - {"t"}
        is_budget = other.binding or (problem.choices <= other.stems and len(problem.choices) > 1)
        is_tie = head in own and problem.choices & other.stems - {head}
        if is_named or (other.chain.order < order and (is_budget or is_tie)):
            return other
    return None


def conditions(problem: Optimisation, roles: Roles) -> Iterator[Statement]:
    """One statement for each variable that may be chosen, and for each state of a Bellman equation."""
    member = problem.chain.members[-1]
    whole = Statement(problem.chain, member, problem.objective, problem.objective, problem=problem)
    heads = {spelled(c.left).stem for c in problem.constraints if c.left.op == Op.SYMBOL}
    states = {spelled(n).stem for n in problem.value.walk() if n.op == Op.SYMBOL} if problem.value else set()
    for constraint in problem.constraints:  # a stock goes with the choices
        dates = Counter(stem for stem, _ in {(spelled(n).stem, n.key) for n in constraint.symbols})
        heads |= {spelled(n).stem for n in constraint.symbols if spelled(n).dots}
        heads |= {stem for stem, count in dates.items() if count > 1 and stem in _STOCKS}
    for stem in sorted(whole.stems - {"t", "e"}):
        is_open = not problem.choices and (stem in roles.dated or not roles.is_parameter(stem))
        if (is_open or stem in problem.choices | heads | states) and (stem, False) not in roles.functions:
            yield Statement(problem.chain, member, Node(Op.SYMBOL, value=stem), problem.objective, problem=problem)


def discount(objective: Node) -> Node | None:
    """The base of the power in an objective's sum over dates."""
    for total in (node for node in objective.walk() if node.op in (Op.SUM, Op.OVER)):
        powers = (n for n in total.args[-1].walk() if n.op == Op.POWER and total.args[0].key in n.args[1].symbols)
        return next((power.args[0] for power in powers), None)
    return None


def multiplier(problem: Optimisation, constraint: int, date: int | None) -> Atom:
    """In current value."""
    return Atom(f"multiplier {problem.chain.order}.{constraint}", date)


def weight(problem: Optimisation, own: Translator, date: int | None) -> Expr:
    """The discount factor from the date 0, which turns a multiplier's current value into its present value."""
    if (integrand := _continuous(problem.objective)) is not None:
        value = own(integrand)
        factors = value.args if value.is_Mul else ()
        return symengine.Mul(*(f for f in factors if any(atom.kind == "time" for _, atom in own.atoms.inside(f))))
    rate = discount(problem.objective)
    return own(rate) ** date if rate is not None and date is not None else symengine.Integer(1)


def is_continuous(problem: Optimisation) -> bool:
    return problem.kind == "Hamiltonian" or _continuous(problem.objective) is not None


def _lagrangian(problem: Optimisation, translate: Translate, shift: int, window: int | None) -> Expr:
    own = translate(shift)
    own.window = window
    own.learn(problem.objective)
    total = own(problem.objective) - (own(problem.value) if problem.value is not None else 0)
    if is_matrix(total):
        raise Undecided("its objective is a matrix")
    rate = discount(problem.objective)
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
            factor = (
                own(rate) ** (date - (TODAY + shift) * starts_today) if rate is not None and date is not None else 1
            )
            total += factor * own.atoms(multiplier(problem, n, date)) * gap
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

    if (integrand := _continuous(problem.objective)) is not None:
        total = own(integrand)
        for n, constraint in enumerate(problem.constraints):
            gap = own(constraint.right) - own(constraint.left)
            total += weight(problem, own, TODAY) * own.atoms(multiplier(problem, n, TODAY)) * gap
        moving = (atom._replace(order=0) for _, atom in own.atoms.inside(total) if atom.date is not None)
        return [  # Euler and Lagrange
            total.diff(own.atoms(atom)) - own.in_time(total.diff(own.atoms(atom._replace(order=1))))
            for atom in dict.fromkeys(moving)
            if atom.name.partition("|")[0] == statement.left.value
        ]
    total = lagrangian(WINDOW)
    chosen = held(total)
    if problem.kind == "Hamiltonian":
        return [_costate(own, total, symbol, atom) for symbol, atom in chosen if atom.date is not None]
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
