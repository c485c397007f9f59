"""The kinds of step by which a claim may follow, with the settings that each needs."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from fractions import Fraction
from itertools import pairwise, product

from derive.check.kernel.calculus import INNOVATION
from derive.check.kernel.step import Deviation, Form, Has, Kind, Method
from derive.check.latex.syntax import Node, Op
from derive.check.meaning.manuscript import family
from derive.check.meaning.ranges import literal
from derive.check.meaning.roles import (
    has_label,
    is_capital,
    is_over_a_quantity,
    is_variable,
    letters,
    plain_arguments,
    spelled,
)
from derive.check.meaning.statements import Statement
from derive.check.meaning.steps import BY_KIND, SECOND_ORDER
from derive.check.meaning.symbols import DOT, Interpretation, Noted, unlabelled
from derive.check.proposers.deviations import LOWER, Marks, is_approximate, order_of
from derive.check.proposers.ledger import Leads, Ledger, is_value

LARGEST_FORM = 50  # nodes of a function that is written out wherever it is called
CITED = 2.0  # the lead of a premise that is named, or has just been stated
NAMED = 3.0  # that of a premise that a hint names
NEAREST = 6  # premises whose integrals and functions are looked at
LONGEST = 12  # terms of a sum whose length is given
GUESS_LASTS = 15  # displays
_SHOCKS = re.compile(
    r"(\\(hat|tilde)\{)?([azguAZG]|\\(var)?epsilon|\\xi|\\zeta)\b|.*\^\{(\\\w+)?(e|n|f|\*|eff|nat|flex)}"
)
_GROWTH = re.compile(r"(?i)balanced[- ]growth|\bBGP\b|growth path")


def methods(claim: Statement, leads: Leads, ledger: Ledger, marks: Marks, step: str = "") -> Iterator[Method]:
    """The plainest first. A hint's `step` rules out the other kinds that go beyond algebra."""
    cue, likely = ledger.paper.cue(claim), sorted(leads, key=lambda statement: -leads[statement])
    plain = written_out(claim, leads)._replace(matrices=matrices_in(claim, likely, ledger))
    base = Method(exogenous=_exogenous(claim, likely), objectives=_objectives(claim, likely), notation=plain)
    named = 2 if step == SECOND_ORDER else cue.named_order or int(BY_KIND.get(step) == Kind.EXPANSION)
    mark = marks.mark_of(claim)
    is_marked = mark is not None and (
        mark != LOWER or 2 * len(claim.dated & marks.pairs(mark).keys()) >= len(claim.dated)
    )
    order = order_of(claim, claim.dated, named) if is_marked or step or is_approximate(claim) else 0
    exact = base._replace(order=order if order > 1 and is_approximate(claim) else 0)
    near = [claim, *(s for s in likely[:NEAREST] if leads[s] > 1)]
    ranging, noted = _ranging(near), _noted(near)
    for determined in _responses(claim, likely, leads):
        for measured, merged in dict.fromkeys(product((frozenset[str](), ranging), ((), noted))):
            taken = measured.union(name for name, _ in merged)
            forms = tuple(s for s in plain.definitions if taken.isdisjoint(_written(s.left)))
            notation = plain._replace(definitions=forms, determined=determined, ranging=measured, noted=merged)
            yield exact._replace(notation=notation)
    kinds = {BY_KIND[step]} if step in BY_KIND else set() if step else set(Kind)
    base = base._replace(notation=plain._replace(at_rest=True), lasting=_lasting(claim, likely))
    is_still = _is_at_rest(claim)
    if Kind.STEADY_STATE in kinds and is_still and (step or _names_a_steady_state(claim, ledger)):
        yield base._replace(kind=Kind.STEADY_STATE, trending=_trending(claim, likely, cue.words))
    if Kind.COEFFICIENTS in kinds and not claim.dated and guessed(claim, ledger):
        yield base._replace(kind=Kind.COEFFICIENTS, notation=plain)
    if Kind.EXPANSION not in kinds or claim.relation != "=" or claim.rounding is not None:
        return
    if claim.dated and (is_approximate(claim) or ((is_marked or step) and order)):
        for deviations in dict.fromkeys(marks.families(claim, cue.words, leads)):
            small = {each.symbol for each in deviations}
            yield base._replace(kind=Kind.EXPANSION, order=order_of(claim, small, named) or 1, deviations=deviations)
    elif is_approximate(claim):
        variables = frozenset(name for name in claim.names if not claim.roles.is_parameter(name))
        inside = {token.text for node in claim.nodes if node.op == Op.REMAINDER for token in node.tokens[1:]}
        named_small = claim.names & inside
        given = {s.name(s.head) for s in likely if s.head}
        options = [named_small] if named_small else (variables, claim.names, variables - given, claim.names - given)
        for names in dict.fromkeys(filter(None, options)):
            moved = {s.name(s.head) for s in likely if s.head and not s.dated and not names.isdisjoint(s.right.symbols)}
            notation, deviations = plain._replace(small=names | moved), tuple(map(Deviation, sorted(names)))
            yield Method(Kind.EXPANSION, order_of(claim, names, named), deviations, notation=notation)


def _lasting(claim: Statement, premises: Sequence[Statement]) -> frozenset[str]:
    """Each dated epsilon whose steady state one of them writes. It is then no innovation."""
    roles, names = claim.roles, claim.names.union(*(premise.names for premise in premises))
    steady = {roles.steady_name(name) for name in names if roles.steady_name(name) != name}
    return frozenset(name for name in steady if INNOVATION.match(name) and name in roles.names)


def _written(side: Node) -> set[str]:
    """Its symbols, with and without their subscripts."""
    return {name for node in side.walk() if node.op == Op.SYMBOL for name in (node.key, node.value)}


def assumed_by(method: Method, claim: Statement, premises: Sequence[Statement], marks: Marks) -> Iterator[str]:
    """What a method takes for granted, and the paper does not state in a formula."""
    names = claim.names.union(*(premise.names for premise in premises))
    stated = {each for _, _, each in marks.defined}
    shown = [each for each in method.deviations if each.symbol in claim.names and each not in stated]
    for form in Form:
        if own := [_tex(each.symbol) for each in shown if each.variable and each.form == form]:
            yield f"{_FORMS[form]}: {', '.join(own)}"
    if own := [_tex(each.symbol) for each in shown if not each.variable]:
        yield f"small about zero: {', '.join(own)}"
    if own := sorted(map(_tex, method.exogenous & names)):
        yield f"independent of policy: {', '.join(own)}"
    if own := sorted(map(_tex, method.trending & names)):
        yield f"growing at steady rates: {', '.join(own)}"
    if own := [name for name, _ in notation_of(method).noted if name in names]:
        yield f"the same with any of its arguments left out: {', '.join(own)}"
    responding = [name for name, _ in notation_of(method).determined]
    if responding and premises:
        yield f"all else is held fixed but {', '.join(map(_tex, responding))}"


_FORMS = {
    Form.LOG: "log deviations",
    Form.RATIO: "relative deviations",
    Form.DIFFERENCE: "absolute deviations",
    Form.GROSS: "log deviations of gross rates",
    Form.LOG_LEVEL: "logarithms",
}


def _tex(name: str) -> str:
    stem, *labels = name.rstrip(DOT).split("|")
    stem = f"\\dot{{{stem}}}" if name.endswith(DOT) else stem
    return f"{stem}_{{{','.join(labels)}}}" if labels else stem


def notation_of(method: Method) -> Interpretation:
    return method.notation if isinstance(method.notation, Interpretation) else Interpretation()


def matrices_in(claim: Statement, likely: Sequence[Statement], ledger: Ledger) -> frozenset[str]:
    """If it holds several matrices that are not written out: the capitals, bold letters and dated vectors nearby."""
    arguments = {id(each) for node in claim.nodes if node.op == Op.APPLY for each in node.args[1:]}
    factors = {spelled(symbol).stem for symbol in claim.symbols if id(symbol) not in arguments}
    own = {stem for stem in factors if is_capital(stem) or "\\mathbf" in stem}
    named = ledger.paper.matrices_near(claim.position)
    if len(own) < 2 or not any(stem in named or "\\mathbf" in stem for stem in own):
        return frozenset()
    if any(node.op == Op.MATRIX for s in (claim, *likely) if s.stems & own for node in s.nodes):
        return frozenset()
    stems = claim.stems.union(*(statement.stems for statement in likely)) - {"I", "\\mathbf{I}"}
    return frozenset(stem for stem in stems if is_capital(stem) or "\\mathbf" in stem or stem in claim.roles.dated)


def _ranging(statements: Sequence[Statement]) -> frozenset[str]:
    """Their variables of integration, apart from time and the indices of firms; and a state that has no date."""
    nodes, roles = [node for statement in statements for node in statement.nodes], statements[0].roles
    own = {node.args[0] for node in nodes if node.op == Op.INTEGRAL and is_over_a_quantity(node, roles)}
    own |= {node.args[0] for node in nodes if roles.sums_over_states(node) and node.value == "s"}
    return frozenset(node.key for node in own if node.op == Op.SYMBOL and not node.subscript) - {"t"}


def _noted(statements: Sequence[Statement]) -> Noted:
    """The functions that they write with more arguments in one place than in another, with those lists.

    One that the first differentiates counts too, since a variable may have any slope. P_t(k) beside P_t does not.
    """
    written: dict[str, set[tuple[str, ...]]] = defaultdict(set)
    for statement in (s for s in statements if type(s) is Statement):
        calls = {id(n.args[0]): n for n in statement.nodes if n.op in (Op.CALL, Op.APPLY)}
        for symbol in statement.symbols:
            call, roles = calls.get(id(symbol), symbol), statement.roles
            if (own := plain_arguments(call, roles)) or is_variable(call, roles) or not roles.is_call(call):
                written[symbol.value].add(own)
    for name in set().union(*map(_written_both_ways, statements)):
        written.pop(name, None)
    for name in statements[0].differentiated & written.keys():
        written[name].add(())
    meant = {old.key: new.key for statement in statements for old, new in statement.readings}
    read = {name: {frozenset(meant.get(k, k) for k in each) for each in lists} for name, lists in written.items()}
    several = ((name, sorted(read[name], key=len)) for name, lists in sorted(written.items()) if len(lists) > 1)
    nested = (name for name, lists in several if all(fewer < more for fewer, more in pairwise(lists)))
    nested = (name for name in nested if _are_in_one_order(written[name]))
    return tuple((name, frozenset(written[name])) for name in nested if f"{name}'" not in written)


def _written_both_ways(statement: Statement) -> set[str]:
    """The dated symbols that a formula has both bare and with one argument, as it has an aggregate and its parts."""
    calls = [node for node in statement.nodes if len(plain_arguments(node, statement.roles)) == 1]
    called = {id(node.args[0]) for node in statement.nodes if node.op in (Op.CALL, Op.APPLY)}
    bare = {symbol.value for symbol in statement.symbols if id(symbol) not in called and symbol in statement.moving}
    return {call.args[0].value for call in calls if call.args[0] in statement.moving} & bare - statement.differentiated


def _are_in_one_order(lists: Collection[tuple[str, ...]]) -> bool:
    """Whether no list repeats an argument, and no two hold the same ones in different places."""
    return all(len(set(each)) == len(each) for each in lists) and len(set(map(frozenset, lists))) == len(lists)


def _is_at_rest(claim: Statement) -> bool:
    is_dated = any(spelled(s).dots or (s.subscript and claim.name(s) in claim.dated and s.args) for s in claim.symbols)
    is_dated = is_dated or any(claim.roles.kind(symbol)[1] for symbol in claim.symbols)
    is_dated = is_dated or any(spelled(s).primes and claim.name(s) in claim.dated for s in claim.symbols)
    return not is_dated and not re.search(r"[(,]t\)", claim.chain.text)


def _names_a_steady_state(claim: Statement, ledger: Ledger) -> bool:
    """By a mark, or by leaving dates out. Where today's values have no date anyway, the text must say so."""
    names = {claim.roles.steady_name(name) for name in claim.names}
    is_said = not claim.dated or claim.position in ledger.paper.prose.resting
    return (not names.isdisjoint(map(unlabelled, claim.roles.names)) and is_said) or names != claim.names


def _trending(claim: Statement, likely: Sequence[Statement], words: str) -> frozenset[str]:
    """On a balanced growth path the variables in capitals may grow."""
    if not _GROWTH.search(words):
        return frozenset()
    return frozenset(name for statement in (claim, *likely[:8]) for name in statement.dated if name[0].isupper())


def _exogenous(claim: Statement, likely: Sequence[Statement]) -> frozenset[str]:
    """By their usual letters: shocks, and natural or efficient levels."""
    if Has.POLICY not in claim.has:
        return frozenset()
    return frozenset({"", *(name for name in claim.roles.names if _SHOCKS.match(name))})


def _objectives(claim: Statement, likely: Sequence[Statement]) -> frozenset[str]:
    """The undated symbols, such as welfare, that formulas with t.i.p. give. Policy moves them too."""
    heads = (s.name(s.head) for s in (claim, *likely) if Has.POLICY in s.has and s.head is not None)
    return frozenset(heads) if Has.POLICY in claim.has else frozenset()


def written_out(claim: Statement, leads: Leads) -> Interpretation:
    """With the forms of functions, matrices and families, the lengths that are given, and symbols inside a limit."""
    likely = sorted(leads, key=lambda statement: -leads[statement])
    named = (s for s in likely if leads[s] >= NAMED and is_value(s) and not s.dated and s.left.op == Op.SYMBOL)
    values = {s.name(s.left): literal(s.right) or Fraction(0) for s in named}
    found = _families(claim, likely) | {s.left.key: s for s in reversed(likely) if _gives_a_length(s, leads)}
    for statement in likely:
        is_function = statement.head is not None and statement.left.op in (Op.CALL, Op.APPLY)
        if is_function and statement.head and statement.roles.is_call(statement.left) and statement.right.symbols:
            own = spelled(statement.head)
            is_recursive = any(node.value == statement.head.value for node in statement.right.walk())
            is_plain = statement.size < LARGEST_FORM and not statement.right.has(Op.OPTIMUM, Op.CASES, Op.EXPECTATION)
            if is_plain and not (own.primes or is_recursive) and _is_a_form(statement):
                found.setdefault(statement.name(statement.head) if has_label(statement.head) else own.stem, statement)
        elif statement.head is not None and statement.right.has(Op.MATRIX) and statement.left.op == Op.SYMBOL:
            found.setdefault(statement.head.key, statement)
    limits = [node for node in claim.nodes if node.op in (Op.LIMIT, Op.AT)]
    inside = {claim.name(n) for limit in limits for n in limit.args[2].walk() if n.op == Op.SYMBOL}
    closure = _closure(inside, likely, {claim.name(limit.args[0]) for limit in limits})
    definitions = (*found.values(), *(s for s in closure.values() if s.left.op == Op.SYMBOL))
    return Interpretation(definitions, values=tuple(values.items()))


def _gives_a_length(statement: Statement, leads: Leads) -> bool:
    """Whether a hint, or a display that it names, says how many terms the sums up to some letter have."""
    is_hinted = statement.row.kind == "hint" or (leads[statement] >= NAMED and not statement.chain.display.inline)
    is_given = is_hinted and is_value(statement) and statement.right.value.isdigit()
    return is_given and statement.left.key in statement.roles.lengths and 0 < int(statement.right.value) <= LONGEST


def _families(claim: Statement, likely: Sequence[Statement]) -> dict[str, Statement]:
    """The constants such as b_j that stand under a sum over j, and that just one premise defines for every j."""
    sums = [node for s in (claim, *likely) for node in s.nodes if node.op == Op.SUM]
    indexed = {n.key for total in sums for n in total.args[-1].walk() if total.args[0].key in _indices(n)}
    defining = [s for s in likely if s.member.sign == "\\equiv" and s.left.key in indexed and not s.dated]
    counts = Counter(s.left.key for s in defining)
    return {s.left.key: s for s in defining if counts[s.left.key] == 1 and s.left.op == Op.SYMBOL}


def _indices(node: Node) -> set[str]:
    """The letters in a symbol's subscript."""
    parts = spelled(node).parts if node.op == Op.SYMBOL else ()
    return {letter for part in parts if not isinstance(part, str) for letter in letters(part)}


def _is_a_form(statement: Statement) -> bool:
    """Not so `F(k_t, h_t) = c_t + k_{t+1}`, whose right side lacks its arguments or has one at a later date."""
    arguments = {n.key: n.value for side in statement.left.args[1:] for n in side.walk() if n.op == Op.SYMBOL}
    body = {n.key: n.value for n in statement.right.walk() if n.op == Op.SYMBOL}
    others = {key: value for key, value in body.items() if key not in arguments and "t-" not in key}  # but a habit
    is_moved = any(value in arguments.values() for value in others.values())
    dated = [key for key, value in arguments.items() if value in statement.roles.dated and key != value]
    real = (a for a in statement.left.args[1:] if not statement.roles.is_mark(a))
    is_shown = any(not argument.symbols.isdisjoint(body) for argument in real)
    return is_shown and (not dated or (not is_moved and all(key in body for key in dated)))


def _closure(names: set[str], likely: Sequence[Statement], fixed: set[str], depth: int = 6) -> dict[str, Statement]:
    """The equation that has each name alone on its left, and those for the names in these."""
    found: dict[str, Statement] = {}
    for _ in range(depth):
        for statement in (s for s in likely if s.head is not None and not is_value(s)):
            name = statement.responding(statement.head or statement.left)
            if name in names - fixed and not statement.right.has(Op.DERIVATIVE):
                found.setdefault(name, statement)
        names = names.union(*(map(s.responding, s.symbols) for s in found.values()))
    return found


def _responses(
    claim: Statement, likely: Sequence[Statement], leads: Leads
) -> Iterator[tuple[tuple[str, Statement], ...]]:
    """Which variables respond in its derivatives. A total derivative lets all that the premises determine respond."""
    speaking = [claim] if claim.differentiated else [claim, *(s for s in likely[:4] if leads[s] >= CITED)]
    nodes = (node for statement in speaking for node in statement.nodes if node.op == Op.DERIVATIVE)
    taken = [node for node in nodes if not (node.args[0].key == "t" and claim.roles.flows)]
    fixed, own = (_names(claim, [node.args[n] for node in taken]) for n in (0, 2))
    lone = {name for statement in speaking for name in statement.differentiated}
    fixed -= claim.differentiated  # in dk_{t+1}/dk_t it responds at the other dates
    equations = [s for s in likely if type(s) is Statement and s.relation == "=" and not s.left.has(Op.DERIVATIVE)]
    total, partial = _closure(own, equations, fixed), _closure(lone, equations, fixed, 1)
    others, beside = [name for s in likely for name in s.differentiated] if taken else [], set[str]()
    for name in (name for name in (*sorted(lone), *others) if name not in total.keys() | fixed):
        holding = (s for s in equations if name in s.names - s.differentiated)
        implicit = (s for s in holding if s not in total.values() and not is_value(s))
        if (equation := min(implicit, key=lambda s: s.chain.display.inline, default=None)) is not None:
            total[name] = equation
            beside |= equation.names
    is_partial = any(token.text == "\\partial" for node in taken for token in node.tokens)
    options = [partial, total] if is_partial else [total, _closure(beside, equations, fixed | total.keys()) | total]
    free = dict.fromkeys(sorted(claim.differentiated - total.keys() - fixed), claim) if total else {}  # by any amount
    yield from dict.fromkeys(tuple((option | free).items()) for option in options)


def _names(claim: Statement, parts: Sequence[Node]) -> set[str]:
    return {claim.responding(node) for part in parts for node in part.walk() if node.op == Op.SYMBOL}


def guessed(claim: Statement, ledger: Ledger) -> frozenset[str]:
    """The coefficients of a guess: the constants that came in with the claim's newest, in dated equations."""
    firsts = [ledger.met[name] for name in sorted(claim.names) if name in ledger.met]
    newest = min(firsts, key=ledger.distance, default=None)
    if newest is None or not newest.dated or ledger.distance(newest) > GUESS_LASTS:
        return frozenset()
    beside = {name: first for name, first in ledger.met.items() if abs(first.chain.order - newest.chain.order) < 4}
    near = (name for name, first in beside.items() if first.dated and name not in first.dated)
    return frozenset(name for name in near if family(name) in map(family, claim.names) or beside[name] is newest)
