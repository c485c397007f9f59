"""Which symbol of a paper each name of a model is: by how it is written, and by the equations themselves."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice, permutations, product
from typing import NamedTuple

import numpy as np

from derive.check.causes import Undecided
from derive.check.code.equations import CodeEquation, code_equations
from derive.check.code.listing import dated, tree
from derive.check.code.names import spellings
from derive.check.kernel.instances import instance
from derive.check.kernel.point import Point
from derive.check.kernel.step import Has, Method
from derive.check.kernel.world import World, atom_of
from derive.check.latex.chains import Chain, Member
from derive.check.latex.paper import Display, Row
from derive.check.latex.syntax import Node, Op
from derive.check.latex.tokens import Token
from derive.check.meaning.manuscript import Manuscript
from derive.check.meaning.statements import Statement
from derive.check.meaning.symbols import name_of
from derive.model.model import Model
from derive.model.symbols import Dated

MOST_PAIRINGS = 6000  # of the symbols of two equations
SMALLEST_TELLING = 5  # atoms; a shorter equation has the shape of others by chance


class Partner(NamedTuple):
    """A name of the paper, and by how many periods its dates are later than the model's."""

    name: str
    later: int = 0


@dataclass
class Match:
    """`partners` are by the model's names; that of a steady state ends in `_ss`. `logged` are logarithms of theirs."""

    model: Model
    equations: list[CodeEquation]
    symbols: dict[str, Node]  # one use of each name of the paper
    partners: dict[str, Partner] = field(default_factory=dict)
    logged: set[str] = field(default_factory=set)

    def node(self, name: str, date: int | None) -> Node:
        key = f"{name}_ss" if date is None and name in self.model.variables else name
        if key not in self.partners:
            return _placeholder(key, date)
        symbol = self.symbols[self.partners[key].name]
        return symbol if date is None else dated(symbol, date + self.partners[key].later)

    def written(self) -> dict[str, str]:
        """From each symbol of the paper to what it is in the model."""
        found = {}
        for name in self.partners:
            is_dated = name in self.model.variables or name in self.model.shocks
            found[self.node(name, 0 if is_dated else None).key] = f"exp({name})" if name in self.logged else name
        return found


def _placeholder(name: str, date: int | None) -> Node:
    symbol = Node(Op.SYMBOL, value=f"\\mathtt{{{name}}}")
    return symbol if date is None else dated(symbol, date)


def statement_of(equation: CodeEquation, match: Match, paper: Manuscript) -> Statement:
    """As if it were a display after the paper's last. Raises Undecided if it has no tree."""
    sides = [tree(side, match.node) for side in (equation.left, equation.right)]
    if any(date.offset.is_positive for date in equation.atoms(Dated)):
        sides = [Node(Op.EXPECTATION, (side, Node(Op.SYMBOL, value="t"))) for side in sides]
    last, first = paper.chains[-1], Token("=", equation.place.file, equation.place.line or 0)
    row = Row([], None, [], first, code=str(equation))
    members = [Member(None, [], row, sides[0]), Member(first, [], row, sides[1])]
    chain = Chain(
        members, Display([row], False, last.display.position, (), "", None, False), False, order=last.order + 1
    )
    return Statement(chain, members[1], sides[0], sides[1], paper.roles)


class _Shape:
    """An equation's symbols: each variable with its dates, and the constants."""

    def __init__(self, statement: Statement) -> None:
        own = instance(statement, Method(), World())
        if len(own.equations) != 1 or own.translation.has & ~(Has.EXPECTATION | Has.DATES | Has.DECIMAL):
            raise Undecided("it is no plain equation")
        self.equation, self.dates = own.equations[0], defaultdict[str, list[int]](list)
        self.atoms = [atom_of(part) for part in self.equation.symbols]
        for atom in self.atoms:
            self.dates[atom.name] += [] if atom.date is None else [atom.date]
        self.groups = defaultdict[tuple[int, ...], list[str]](list)
        for name, dates in self.dates.items():
            self.groups[tuple(sorted(date - min(dates) for date in dates))].append(name)
        self.signature = sorted((pattern, len(names)) for pattern, names in self.groups.items())


def matched(paper: Manuscript, model: Model) -> Match:
    """Pairs of equal equations come first, in the order of how well they agree with the names. Names do the rest."""
    stated = [s for s in paper.links.values() if not s.chain.is_aside and s.relation == "="]
    match = Match(model, code_equations(model), _symbols(stated))
    alike, shapes = _alike(match, paper), list[_Shape]()
    for statement in stated:
        with suppress(Undecided):
            shapes.append(_Shape(statement))
    logged = set(model.logged)
    found = [
        (pairing, logs)
        for equation in match.equations
        for logs in ([logged, set()] if any(d.name in logged for d in equation.atoms(Dated)) else [set[str]()])
        for variant in {str(e): e for e in (equation, equation.written_out(lambda _: False))}.values()
        for pairing in _pairings(paper, match, variant.in_levels(logs), shapes)
    ]

    def likeness(pairing: dict[str, Partner]) -> float:
        known = (match.partners.get(name) == partner for name, partner in pairing.items())
        return sum(max(alike.get((n, p.name), 0), k) for (n, p), k in zip(pairing.items(), known, strict=True)) / len(
            pairing
        )

    while found := [(p, logs) for p, logs in found if _fits(match, p) and not p.keys() <= match.partners.keys()]:
        pairing, logs = max(found, key=lambda pair: (likeness(pair[0]), len(pair[0])))
        if likeness(pairing) < (0.5 if len(pairing) < SMALLEST_TELLING else 0.1):
            break
        match.logged |= logs & (pairing.keys() - match.partners.keys())
        match.partners |= pairing
    for (name, other), _ in sorted(alike.items(), key=lambda item: -item[1]):
        if name not in match.partners and _fits(match, {name: Partner(other)}):
            match.partners[name] = Partner(other)
            match.logged |= {name} & logged if "\\hat" not in other else set()
    order = [*model.declared, *(f"{name}_ss" for name in model.variables)]
    match.partners = {name: match.partners[name] for name in order if name in match.partners}
    return match


def _fits(match: Match, pairing: dict[str, Partner]) -> bool:
    taken = {partner.name: name for name, partner in match.partners.items()}
    return all(match.partners.get(n, p) == p and taken.get(p.name, n) == n for n, p in pairing.items())


def _symbols(stated: Sequence[Statement]) -> dict[str, Node]:
    """By the name of its atom, with a mark on an undated one so that y and y_t stay apart."""
    found: dict[str, Node] = {}
    for statement in sorted(stated, key=lambda s: s.chain.display.inline):
        for symbol in statement.symbols:
            name, is_dated = name_of(symbol, statement.roles, statement.position)
            if "#" not in name and is_dated == statement.roles.kind(symbol)[1]:
                found.setdefault(name if is_dated else f"{name}.", symbol)
    return found


def _plain(tex: str) -> str:
    return re.sub(r"\\(text|mathrm|mathit)|[{}|^_,. ]", "", tex).replace("\\star", "*").replace("\\var", "\\")


def _alike(match: Match, paper: Manuscript) -> dict[tuple[str, str], float]:
    """How well each name of the paper fits each of the model's, from 0 to 1, where it does at all."""
    model, found = match.model, dict[tuple[str, str], float]()
    for (name, declared), other in product(model.declared.items(), match.symbols):
        is_constant, own = other.endswith("."), _plain(other)
        bare = re.sub(r"\\(hat|tilde|check)", "", own)
        for n, tex in enumerate(map(_plain, spellings(declared))):
            if is_constant and (name in model.variables or name in model.shocks):
                steady = _plain(paper.roles.steady_name(other[:-1])).lower()
                found |= {(f"{name}_ss", other): 0.6} if steady == tex.lower() and name in model.variables else {}
            elif is_constant == (name not in model.variables and name not in model.shocks):
                is_usual = is_constant or (own != bare) == (model.is_linear or "\\hat" in tex)
                level = 1 if tex == own else 0.9 if tex == bare else 0.7 * (tex.lower() == bare.lower())
                level -= 0.02 * n + 0.15 * (not is_usual) + 0.01 * (("\\var" in other) != ("var" in name))
                found[name, other] = max(found.get((name, other), 0), level)
    return {pair: level for pair, level in found.items() if level > 0}


def _pairings(
    paper: Manuscript, match: Match, equation: CodeEquation, shapes: Sequence[_Shape]
) -> Iterator[dict[str, Partner]]:
    """The renamings under which an equation of the paper is zero where this one is."""
    try:
        own = _Shape(statement_of(equation, Match(match.model, [], {}), paper))
    except Undecided:
        return
    point = Point(paper.domain(0), 1)
    point.free(own.equation.symbols)
    if not any(shape.signature == own.signature for shape in shapes) or not point.impose([own.equation]):
        return
    values = {(atom.name, atom.date): point[part] for part, atom in zip(own.equation.symbols, own.atoms, strict=True)}
    lagged = {d.name for e in match.model.equations for d in e.atoms(Dated) if d.offset.is_negative}
    names = [name for pattern, _ in own.signature for name in own.groups[pattern]]
    for shape in (shape for shape in shapes if shape.signature == own.signature):
        orders = product(*(islice(permutations(shape.groups[pattern]), MOST_PAIRINGS) for pattern, _ in own.signature))
        for order in islice(orders, MOST_PAIRINGS):
            pairs = dict(zip((other for group in order for other in group), names, strict=True))
            moves = {other: min(shape.dates[other]) - min(own.dates[n]) for other, n in pairs.items() if own.dates[n]}
            at = [values[pairs[a.name], None if a.date is None else a.date - moves[a.name]] for a in shape.atoms]
            gap, scale = shape.equation(np.array(at))[:2]
            for shift in (
                {min(moves.values(), default=0), max(moves.values(), default=0) - 1} if abs(gap) < 1e-9 * scale else ()
            ):
                pairing = {
                    name[8:-1]: Partner(other + "." * (other not in moves), moves.get(other, shift) - shift)
                    for other, name in pairs.items()
                }
                is_timed = all(p.later == 0 or (p.later == 1 and name in lagged) for name, p in pairing.items())
                if is_timed and not all(p.later for p in pairing.values() if p.name in moves or not moves):
                    yield from [pairing] * all(partner.name in match.symbols for partner in pairing.values())
