"""The problems that a paper states, with their constraints and the variables that may be chosen."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product, takewhile

from derive.check.latex.chains import Chain
from derive.check.latex.syntax import Node, Op
from derive.check.meaning.conditions import Condition, Optimisation
from derive.check.meaning.roles import MULTIPLIERS, Roles, dateless, has_label, is_variable, lone, spelled, symbol_of
from derive.check.meaning.statements import Statement
from derive.check.proposers.ledger import may_bind

MOST_CONSTRAINTS = 4
FAR = 20  # formulas, within which a Lagrangian has the choices of the problem before it
NEAR = 400  # characters, within which a constraint follows its objective

_SUBJECT_TO = re.compile(r"(?i)subject|\bs\.? ?[tac]\.|such that|constraint|budget|sujet|contrainte|restricci|nebenbed")
_LAST_CLAUSE = re.compile(r"(?<!\b[a-z])\.\s+(?=[A-Z])|\b(?:gives?|yields?|impl(?:y|ies))\b")
_WORKING = re.compile(r"(?i)\\Rightarrow|\\iff|\\partial|\bFO[CN]|first.order")
_STOCKS = tuple("abkmwxABKMS")
_OBJECTIVE = re.compile(r"(?i)maximi|utilit|preferenc|objective|nutzen")
_LAGRANGIAN = re.compile(r"\\math(cal|scr|bb|frak)\{[LH]}|[LH]|\\Lagr?|\\ell")


def problems_in(
    chain: Chain, links: Sequence[Statement], chains: Sequence[Chain], roles: Roles, last_one: Optimisation | None
) -> list[Optimisation]:
    """The problem that a chain states; twice if its constraint is a guess. `links` are the paper's nearby."""
    nodes = [chain.optimum] if chain.optimum else [member.node for member in chain.members]
    first, last = nodes[0], nodes[-1]
    if last is None:
        return []
    optimum = next((node for node in last.walk() if node.op == Op.OPTIMUM), None)
    name = first.bare if first is not None and len(nodes) > 1 else last
    stem = spelled(symbol_of(name)).stem if name.op in (Op.SYMBOL, Op.CALL, Op.APPLY) else ""
    stem = stem.partition("^")[0] if stem.startswith("\\math") else stem  # a superscript says whose it is
    has_multiplier = any(spelled(n).stem in MULTIPLIERS[:4] for n in last.walk() if n.op == Op.SYMBOL)
    is_script = len(stem) > 1 and not stem.startswith("\\mathbb")  # a blackboard L is often a loss
    if optimum is None and _LAGRANGIAN.fullmatch(stem) and (has_multiplier or is_script) and last.size > 8:
        last = _summed_over_time(last)
        stems = {spelled(node).stem for node in last.walk() if node.op == Op.SYMBOL}
        is_its_own = last_one and chain.order - last_one.chain.order < FAR and last_one.choices <= stems
        if "H" in stem or not (last_one and is_its_own and last_one.choices):
            return [Optimisation(chain, last, frozenset(), kind="Hamiltonian" if "H" in stem else "Lagrangian")]
        if last_one.continuation is not None and _holds_next(last, last_one.continuation):
            return [replace(last_one, chain=chain, objective=last, constraints=[], kind="Lagrangian", lagrangians={})]
        chosen_there = frozenset(condition.left.value for condition in conditions(last_one, roles))
        with_prices = chosen_there.union(stems & {*MULTIPLIERS[:4]})
        return [Optimisation(chain, last, with_prices, kind="Lagrangian", own=last_one.own, source=last_one)]
    if optimum is None and not is_objective(chain):
        return []
    choices = {spelled(symbol_of(a)).stem for a in optimum.args[1:] if is_variable(a, roles)} if optimum else set()
    if not choices and chain.order and (named := _named_before(chain, chains)):
        choices = named
    value = first if optimum and len(nodes) > 1 and first is not None and first.bare.op in (Op.CALL, Op.APPLY) else None
    is_maximiser = value is not None and optimum is not None and _is_chosen(symbol_of(value), optimum)
    objective = last.swapped(optimum, Node(Op.GROUP, optimum.args[:1])) if optimum else last
    problem = Optimisation(chain, objective, frozenset(choices), None if is_maximiser else value)
    if optimum and len(nodes) > 1 and name.op == Op.SYMBOL and _holds_next(objective, name):
        problem.continuation = name
    problem.is_bounded = optimum is not None and bool(optimum.subscript)
    chosen = [a.bare for a in optimum.args[1:] if is_variable(a, roles)] if optimum else []
    problem.listed = tuple(choice for choice in chosen if choice.op == Op.SYMBOL)
    problem.own = frozenset(spelled(symbol_of(a)).stem for a in chosen if _is_a_firms(a, roles))
    symbols = [*map(symbol_of, chosen), *(node for node in objective.walk() if node.op == Op.SYMBOL)]
    problem.parts = frozenset(symbol_of(a).value for a in chosen) - {s.value for s in symbols if not has_label(s)}
    usable = [s for s in links if s.size > 3 and not s.chain.is_aside and len(s.stems) > 1 and _is_plain(s)]
    problem.constraints = list(dict.fromkeys(_stated(problem, usable)))[:MOST_CONSTRAINTS]
    guess = None if problem.constraints else _guessed(problem, usable)
    return [problem] if guess is None else [replace(constrained(problem, [guess]), is_guess=True), problem]


def _holds_next(formula: Node, value: Node) -> bool:
    """Whether it holds V_{t+1}, for a value V_t."""
    later = (node for node in formula.walk() if node.op == Op.SYMBOL and node.value == value.value)
    return value.subscript.endswith("t") and any(node.subscript == f"{value.subscript}+1" for node in later)


def _summed_over_time(lagrangian: Node) -> Node:
    """A sum over t takes in the terms after it that are dated t too, though no bracket encloses them."""
    first, *rest = lagrangian.args if lagrangian.op == Op.ADD else [lagrangian]
    series = next((node for node in first.walk() if node.op == Op.SUM and node.args[0].key == "t"), None)
    is_dated = all(any(key.endswith("_{t}") for key in term.symbols) and not term.has(Op.SUM) for term in rest)
    if series is None or not rest or not is_dated:
        return lagrangian
    return first.swapped(series.args[-1], Node(Op.ADD, (series.args[-1], *rest)))


def _is_a_firms(choice: Node, roles: Roles) -> bool:
    is_called = choice.op == Op.CALL and choice.args[1].bare.key in roles.indices
    return is_called or any(lone(part) in roles.indices for part in spelled(symbol_of(choice)).parts)


def _is_chosen(symbol: Node, optimum: Node) -> bool:
    """As in `h^*(i) = max f(h(i))`, whose left side is no value of the objective."""
    inside = (node for node in optimum.walk() if node.op == Op.SYMBOL)
    return "*" in symbol.value and any(node.value == symbol.value.partition("^")[0] for node in inside)


def constrained(problem: Optimisation, constraints: Sequence[Statement]) -> Optimisation:
    return replace(problem, constraints=list(dict.fromkeys(constraints))[:MOST_CONSTRAINTS], lagrangians={})


def constraining(problem: Optimisation, statements: Sequence[Statement]) -> list[Statement]:
    """Without those that only name its objective, or define a symbol that is no part of it."""

    def is_apart(statement: Statement) -> bool:
        others = [node for each in statements if each is not statement for node in each.symbols]
        held = {spelled(node).stem for node in (*problem.objective.walk(), *others) if node.op == Op.SYMBOL}
        is_new = statement.head is not None and spelled(statement.head).stem not in held | problem.choices
        return is_new and any(each.stems & problem.choices for each in statements if each is not statement)

    return [s for s in statements if problem.objective.bare not in (s.left.bare, s.right.bare) and not is_apart(s)]


def is_objective(chain: Chain) -> bool:
    """Whether it is a discounted sum or integral of utility that the text has someone maximise."""
    last = chain.members[-1].node
    if last is None or len(chain.members) > 2 or chain.display.inline or not last.has(Op.INFINITY):
        return False
    problem = Optimisation(chain, last, frozenset())
    is_discounted = bool(problem.discount) or problem.integrand is not None
    words = chain.display.before[-200:] + chain.display.after[:120]
    return is_discounted and (len(chain.members) == 1 or _OBJECTIVE.search(words) is not None)


def _is_plain(statement: Statement) -> bool:
    is_equation = type(statement) is Statement and (statement.relation == "=" or may_bind(statement))
    return is_equation and not any(side.has(Op.LIMIT, Op.OPTIMUM) for side in statement.parts())


def _named_before(chain: Chain, chains: Sequence[Chain]) -> set[str]:
    """The symbols in a sentence such as "she chooses c, n and k to solve"."""
    if not re.search(r"(?i)choos|choic|pick|chois|elig|wähl", chain.display.before[-150:]):
        return set()
    start = chain.display.position - sum(len(row.tokens) for row in chain.display.rows)
    near = (c for c in chains[max(chain.order - 6, 0) : chain.order] if start - c.display.position < 90)
    return {spelled(n).stem for c in near if c.display.inline and (n := c.members[0].node) and n.op == Op.SYMBOL}


def _stated(problem: Optimisation, usable: Sequence[Statement]) -> list[Statement]:
    """The rest of its display, up to any working; or the next, after "subject to"; or those that are cited there."""
    display, order = problem.chain.display, problem.chain.order
    later = [s for s in usable if s.chain.order > order and not s.chain.display.inline]
    found = list(takewhile(lambda s: s.chain.display is display and not _WORKING.search(s.chain.lead), later))
    following = next((s.chain.display for s in later if s.chain.display is not display), None)
    gap = following.position - sum(len(row.tokens) for row in following.rows) - display.position if following else NEAR
    if following is not None and gap < NEAR and _SUBJECT_TO.search(_LAST_CLAUSE.split(following.before[-120:])[-1]):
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
        words = _LAST_CLAUSE.split(other.chain.display.before[-120:])[-1]
        is_named = _SUBJECT_TO.search(words) and own & other.stems - {"t"}
        is_budget = other.relation != "=" or (problem.choices <= other.stems and len(problem.choices) > 1)
        is_tie = head in own and problem.choices & other.stems - {head}
        if is_named or (other.chain.order < order and (is_budget or is_tie)):
            return other
    return None


def _determined_by(constraint: Statement, problem: Optimisation) -> set[str]:
    """The symbol alone on its left, or else the only one there that the objective holds, as W is in `r W = w - s W`."""
    if constraint.head is not None and is_variable(constraint.left, constraint.roles):
        return {spelled(constraint.head).stem}
    own = {spelled(n).stem for n in constraint.left.walk() if n.op == Op.SYMBOL and n.key in problem.objective.symbols}
    return own if len(own) == 1 and not constraint.roles.is_parameter(*own) and not constraint.dated else set()


def conditions(problem: Optimisation, roles: Roles) -> Iterator[Condition]:
    """One statement for each variable that may be chosen, and for each state of a Bellman equation."""
    member = problem.chain.members[-1]
    whole = Condition(problem.chain, member, problem.objective, problem.objective, roles, problem=problem)
    if problem.kind == "Lagrangian" and problem.continuation is not None:
        yield from (replace(whole, left=Node(Op.SYMBOL, value=n)) for n in sorted({c.value for c in problem.listed}))
        return
    heads = {stem for constraint in problem.constraints for stem in _determined_by(constraint, problem)}
    states = {spelled(n).stem for n in problem.value.walk() if n.op == Op.SYMBOL} if problem.value else set()
    for constraint in problem.constraints:  # a stock goes with the choices
        dates = Counter(stem for stem, _ in {(spelled(n).stem, n.key) for n in constraint.symbols})
        heads |= {spelled(n).stem for n in constraint.symbols if spelled(n).dots}
        heads |= {stem for stem, count in dates.items() if count > 1 and stem in _STOCKS}
    powers = (node.args for node in whole.nodes if node.op == Op.POWER)
    is_euler = "e" not in problem.choices or any(base.key == "e" and above.key != "2" for base, above in powers)
    for stem in sorted((whole.stems | problem.choices) - {"t", *["e"] * is_euler}):
        is_open = not problem.choices and (stem in roles.dated or not roles.is_parameter(stem))
        if (is_open or stem in problem.choices | heads | states) and (stem, False) not in roles.functions:
            is_apart = f"{stem}'" in whole.names  # its next value is a name of its own, as its letter is also dated
            for name, choice in product((stem, f"{stem}'")[: 1 + is_apart], _namesakes(problem, stem)):
                yield replace(whole, left=Node(Op.SYMBOL, value=name), choice=choice)


def _namesakes(lagrangian: Optimisation, stem: str) -> list[Node | None]:
    """The listed choices of its problem, if several have this letter and only labels tell them apart; or else None."""
    if lagrangian.source is None or lagrangian.series is None or stem in lagrangian.own:
        return [None]
    found = {dateless(choice): choice for choice in lagrangian.source.listed if choice.value == stem}
    return list(found.values()) if len(found) > 1 else [None]
