"""What authors take for granted: lower case for real, per head or in logs, pi for inflation, and their multipliers."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import chain, product

from derive.check.causes import Undecided
from derive.check.corrections.edits import tex
from derive.check.kernel.instances import cases, window
from derive.check.kernel.system import value_at
from derive.check.latex.syntax import Node, Op, number
from derive.check.meaning.conditions import Condition, Multiplier, Optimisation
from derive.check.meaning.manuscript import family
from derive.check.meaning.roles import MULTIPLIERS, Roles, spelled, swapped_case, without_accent
from derive.check.meaning.statements import Statement
from derive.check.proposers.deviations import RATES
from derive.check.proposers.ledger import Leads, Ledger
from derive.check.proposers.search import Attempt
from derive.check.proposers.unstated import in_words

NEAREST = 10  # premises whose symbols are looked at


def conventions(claim: Statement, leads: Leads, ledger: Ledger) -> Iterator[list[Statement]]:
    """Sets of equations for the symbols that the paper does not define."""
    near = sorted(leads, key=lambda statement: -leads[statement])[:NEAREST]
    symbols = {spelled(s).stem: s for each in (*near[::-1], claim) for s in each.symbols if not spelled(s).dots}
    plain = [s for s in sorted(leads, key=lambda statement: -leads[statement]) if type(s) is Statement]
    yield from filter(None, [list(probabilities(claim, leads, ledger))])
    for equations in chain(in_words(claim, plain, ledger), _families(claim, ledger, symbols)):
        with suppress(Undecided):
            read = ledger.paper.formula
            stated = [Statement(claim.chain, claim.member, read(a), read(b), claim.roles) for a, b in equations]
            for statement, sides in zip(stated, equations, strict=True):
                ledger.add(statement, offered=False, note=" = ".join(sides))
            yield stated


def probabilities(claim: Statement, leads: Leads, ledger: Ledger) -> Iterator[Statement]:
    """Where a claim writes E for a premise's sum over next states: that the sum's first factor gives the chances.

    The small world weighs each state by its chance already, so there that factor is 1.
    """
    roles = claim.roles
    is_a_mean = any(node.op == Op.EXPECTATION for node in claim.nodes)
    bodies = (node.args[1].bare for s in leads for node in s.nodes if is_a_mean and roles.sums_over_states(node))
    for chance in dict.fromkeys(body.args[0] for body in bodies if body.op == Op.MULTIPLY):
        if re.match(r"[Pp]|\\[Pp]i|\\Gamma", tex(chance)) and claim.stems.isdisjoint(chance.symbols):
            stated = Statement(claim.chain, claim.member, chance, number(1), roles)
            ledger.add(stated, offered=False, defines=True, note=f"{tex(chance)} are the chances in its expectation")
            yield stated


def _families(claim: Statement, ledger: Ledger, symbols: dict[str, Node]) -> Iterator[list[tuple[str, str]]]:
    def written(stem: str) -> str:
        return f"{stem}_{{t}}" if claim.roles.kind(symbols[stem])[1] else stem

    def is_open(stem: str) -> bool:
        return not any(swapped_case(stem) in known.stems for known in ledger.formulas_for(symbols[stem], claim))

    lower = [stem for stem in sorted(symbols) if stem.lstrip("\\")[:1].islower()]
    pairs = [(stem, upper) for stem in lower if (upper := swapped_case(stem)) in symbols and is_open(stem)]
    pairs = [pair for pair in pairs if len({claim.roles.kind(symbols[stem])[1] for stem in pair}) == 1]
    pairs = pairs if any(not claim.stems.isdisjoint(pair) for pair in pairs) else []
    logs = [(written(stem), f"\\log({written(upper)})") for stem, upper in pairs]
    in_logs = any(node.op == Op.FUNCTION for node in claim.nodes)
    if in_logs and (marked := _marked_logs(claim, ledger, symbols)):
        yield from ([*logs, *each] for each in marked)
    elif logs and in_logs:
        yield logs
    rates: list[list[tuple[str, str]]] = [[]]
    if rate := next((s for s in ("\\Pi", "\\pi") if s in claim.stems and claim.roles.kind(symbols[s])[1]), None):
        gross = [(written(rate), "P_t/P_{t-1}"), (written(rate), "P_t/P_{t-1} - 1")] if "P" in symbols else []
        rates = [[sides] for sides in gross[:: -1 if rate == "\\pi" else 1]] or rates
        if "p" in symbols and "P" not in claim.stems:
            yield [(written(rate), "p_t - p_{t-1}")]
    for unit in [unit for unit in ("P", "L", "N") if unit in symbols][:1]:
        alike = [(s, u) for s, u in pairs if claim.roles.kind(symbols[s])[1] == claim.roles.kind(symbols[unit])[1]]
        ratios = [(written(s), f"{written(u)}/{written(unit)}") for s, u in alike if u != unit and s != rate]
        yield from (ratios + rate for rate in (rates if unit == "P" else [[]]) if ratios + rate)
    if logs and not in_logs:
        yield logs


def _marked_logs(claim: Statement, ledger: Ledger, symbols: dict[str, Node]) -> list[list[tuple[str, str]]]:
    """A hat or a tilde that no formula explains may mark a logarithm: of a rate, either as it is or with 1 added."""
    pairs = []
    for symbol in (s for s in claim.symbols if s in claim.moving and not ledger.formulas_for(s, claim)):
        if plain := without_accent(symbol.value, "\\hat") or without_accent(symbol.value, "\\tilde"):
            level = plain if plain in symbols else swapped_case(plain)
            today = re.sub(r"t[-+]\d+", "t", symbol.subscript)
            pairs += [(f"{symbol.value}_{{{today}}}", f"{level}_{{{today}}}")] if level in symbols else []
    pairs = list(dict.fromkeys(pairs))
    net = [(a, f"\\log(1 + {b})" if family(b.partition("_")[0]) in RATES else f"\\log({b})") for a, b in pairs]
    gross = [(a, f"\\log({b})") for a, b in pairs]
    return [] if not pairs else [net] if net == gross else [net, gross]


def multipliers(
    claim: Statement, problem: Optimisation, attempt: Attempt, leads: Leads, fresh: Collection[str]
) -> list[list[Multiplier]]:
    """The namings of a claim's new multipliers under which it holds at an attempt's point; else the plainest one.

    A multiplier has one of the usual letters, or a name that is `fresh` in the paper.
    """
    taken = {spelled(s.left).stem for s in leads if isinstance(s, Multiplier) and s.problem is problem}
    taken |= {stem for s in leads if type(s) is Condition and _states(s, problem) for stem in s.stems}
    symbols = {spelled(s).stem: s for s in reversed(claim.symbols) if spelled(s).stem.partition("^")[0] in MULTIPLIERS}
    usual = [symbol for stem, symbol in symbols.items() if stem not in taken][:2]
    held = taken.union(*(constraint.stems for constraint in problem.constraints))
    new = usual or [s for s in claim.symbols if claim.name(s) in fresh and spelled(s).stem not in held][:1]
    options = [list(_ways(symbol, problem, claim.roles)) for symbol in new]
    namings = [list(choice) for choice in product(*options) if len({m.constraint for m in choice}) == len(new) > 0]
    return [naming for naming in namings if _fits(naming, attempt)][:2] or (namings[:1] if usual else [])


def _ways(symbol: Node, problem: Optimisation, roles: Roles) -> Iterator[Multiplier]:
    """In which a symbol may be a multiplier: on each constraint, with each sign, and in each unit."""
    stated = partial(Multiplier, problem.chain, problem.chain.members[-1], symbol, symbol, roles, problem=problem)
    for n, sign in product(range(len(problem.constraints)), (1, -1)):
        if problem.marginal_utility is not None:
            yield stated(constraint=n, sign=sign, discounted=False, in_goods=True)
        yield from (stated(constraint=n, sign=sign, discounted=discounted) for discounted in (False, True))


def _states(condition: Condition, problem: Optimisation) -> bool:
    """Whether it comes from the problem, or from the paper's own Lagrangian for it, which fixes each sign."""
    own = condition.problem
    is_later = own.kind != "problem" and own.chain.order > problem.chain.order
    return own is problem or (is_later and problem.choices <= condition.stems)


def _fits(naming: Sequence[Multiplier], attempt: Attempt) -> bool:
    point, dates = attempt.point.fork(), window(attempt.claim, attempt.world, 0)
    with suppress(Undecided):
        for named in (each for one in naming for each in cases(one, attempt.method, attempt.world, dates)):
            for equation in (each for each in named.equations if each.left in point.columns):
                value = value_at(point, equation.right)
                point.values[point.columns[equation.left]] = value
    return all(map(point.satisfies, attempt.claim.equations))


def naming_of(multiplier: Multiplier) -> str:
    """What is assumed in it."""
    constraint = multiplier.problem.constraints[multiplier.constraint].row.name
    kind = ("minus " if multiplier.sign < 0 else "") + ("the discounted" if multiplier.discounted else "the")
    unit = ", in goods" if multiplier.in_goods else ""
    return f"{multiplier.left.value} is {kind} multiplier on {constraint}{unit}"
