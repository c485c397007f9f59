"""The correct formula for a wrong one, in the paper's own notation, and the slip that explains it."""

from __future__ import annotations

import ast
import re
from collections.abc import Container, Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import islice
from typing import Any

import sympy

from codegen.latex.printer import LatexPrinter
from codegen.latex.symbols import default_tex
from codegen.nodes import Ordered, Over, Series, times
from derive.algebra.field import Exact
from derive.algebra.lags import INDEX, NOW
from derive.algebra.limits import at
from derive.algebra.shorten import QUICK, Shortener
from derive.analysis.stability.characteristic import coefficients
from derive.check.bound.argument import Samples
from derive.check.bound.arithmetic import Algebraic, mp
from derive.check.bound.bindings import ARGUMENT
from derive.check.bound.bound_reading import BoundReading, call_of
from derive.check.bound.comparison import Pair, attempt, holds_in, symbolic
from derive.check.causes import Undecided
from derive.check.corrections.correct import Corrector
from derive.check.corrections.edits import Change, Edit, Slip, applied, span
from derive.check.latex.syntax import Node, Op
from derive.check.latex.tokens import text_of
from derive.check.meaning.manuscript import Manuscript
from derive.results.steady import SteadyState
from derive.results.terms import ExactTerm, entries
from derive.routes.steady import chain

WORK = 60_000  # units for each kind of small correction
MOST_CHECKED = 4
SMALL = 3  # the cost of a correction, above which the model's own formula is plainer


def decimal(value: Any, places: int) -> str:
    whole = int(mp.nint(value * 10**places))
    digits = str(abs(whole)).zfill(places + 1)
    return "-" * (whole < 0) + (f"{digits[:-places]}.{digits[-places:]}" if places else digits)


def corrected(pair: Pair, world: BoundReading, paper: Manuscript) -> tuple[str, Edit | None]:
    """The right side after a small correction if there is one, and otherwise as the model gives it."""
    if pair.places is None and (pair.right.symbols or pair.right.size > 4) and not world.calibrated:
        corrector = Corrector(paper, (pair.left, pair.right), Samples(pair, world), (), True, True, WORK)
        with suppress(Undecided):
            for found in islice(corrector.corrections(), MOST_CHECKED):
                if found.cost <= SMALL and attempt(partial(holds_in, replace(pair, right=found.node), world)):
                    return found.text, found.edit
    return _missing_factor(pair, world) or (attempt(lambda: correct_formula(pair, world)) or "", None)


def _missing_factor(pair: Pair, world: BoundReading) -> tuple[str, Edit] | None:
    """One symbol of the right side that belongs before every call of some function in it."""
    nodes = list(pair.right.walk())
    bound = [
        n
        for n in nodes
        if n.op == Op.CALL and (b := world.scope and world.scope.binding(n.args[0])) and ARGUMENT in b.names
    ]
    for name in dict.fromkeys(call.args[0].key for call in bound):
        calls = [call for call in bound if call.args[0].key == name]
        for symbol in dict.fromkeys(node for node in nodes if node.op == Op.SYMBOL and node.key != name):
            formula, letter = pair.right, text_of(symbol.tokens)
            for call in calls:
                formula = formula.swapped(call, Node(Op.MULTIPLY, (symbol, call)))
            if attempt(partial(holds_in, replace(pair, right=formula), world)):
                starts, why = [span(pair.right, call)[0] for call in calls], f"{name}(...) lacks the factor {letter}"
                text, edit = applied(pair.right, [Change(n, n, letter, why, Slip.FACTOR, 1) for n in starts])
                return text, replace(edit, description=why)
    return None


def correct_formula(pair: Pair, world: BoundReading) -> str:
    """What belongs on the right; empty if it cannot be written down."""
    if pair.polynomial:
        return attempt(lambda: _polynomial(world)) or ""
    if pair.places is not None:
        return decimal(world.value(pair.left)[0], pair.places)
    if world.surprises:
        return ""
    if world.value(pair.left)[1].dated:
        return attempt(lambda: _curve(pair, world)) or ""
    if (
        world.scope
        and pair.left.op == Op.SYMBOL
        and (binding := world.scope.binding(pair.left))
        and call_of(binding.readings[0])[0] == "steady"
    ):
        return (
            attempt(lambda: _steady(ast.unparse(call_of(binding.readings[0])[1] or binding.readings[0]), world)) or ""
        )
    exact = attempt(lambda: symbolic(world))
    found = attempt(lambda: _tex(exact.value(pair.left)[0], exact))
    return found or ("" if pair.left.op == Op.SYMBOL else text_of(pair.left.tokens))


def _printer(world: BoundReading, value: Exact | None = None) -> LatexPrinter:
    names = {name: name for name in value.symbols} if value is not None else {}
    if world.scope is not None:
        names |= {name: symbol.tex or default_tex(name) for name, symbol in world.scope.model.parameters.items()}
        names |= {b.name: b.tex for b in reversed(world.scope.bindings.values()) if b.name and not b.index}
    return LatexPrinter(names)


def _tex(value: Exact, world: BoundReading) -> str:
    return _tidy(_printer(world, value)(Shortener(value.field, 3 * QUICK)(value)))


def _tidy(tex: str) -> str:
    return re.sub(r"(?<=[({\[]) | (?=[)}\]])", "", tex)


def _steady(variable: str, world: BoundReading) -> str:
    """Written out from the links, which is far shorter than the reduced quotient."""
    assert world.scope is not None
    state = world.steady_state()
    exact = replace(world, math=Algebraic(state.field), sample=None)
    links = state.at(
        {name: exact.parameter(name, {}) for name in world.scope.model.parameters if name in world.scope.fixed}
    )
    written = SteadyState(state.setting, chain(links, Shortener(state.field, QUICK)), (), "").values[variable]
    return _tidy(_printer(world)(written))


def _polynomial(world: BoundReading) -> str:
    assert world.scope is not None
    exact = symbolic(world)
    root = next(b.tex for b in world.scope.bindings.values() if b.name == "root")
    if world.truth().linear.lags.length:
        raise Undecided("its degree is a symbol")
    weights = [exact.of(c, {}) for c in coefficients(world.truth().polynomials[0])]
    shorten = Shortener(weights[0].field, QUICK)
    powers = [
        Series("", f"{root}^{{{n}}}" if n > 1 else root) if n else sympy.S.One for n in range(len(weights) - 1, -1, -1)
    ]
    return _tidy(_printer(world)(Ordered(*(times(shorten(w), p) for w, p in zip(weights, powers, strict=True) if w))))


def marks(node: Node, world: BoundReading) -> Iterator[tuple[str, Node]]:
    """The symbols of a formula that stand for errors, or for shocks and errors."""
    for inner in node.walk():
        if (
            inner.op == Op.SYMBOL
            and world.scope
            and (binding := world.scope.binding(inner))
            and binding.name in ("errors", "shocks")
        ):
            yield binding.name, inner


def nearest_form(pair: Pair, world: BoundReading) -> str:
    """The form of the model's curve whose dated terms are most like the equation's."""
    written = world.value(pair.right)[1].dated
    truth = world.truth(whole=True)
    subject = truth.linear.derivation.subject
    if subject is None or pair.left.op != Op.SYMBOL or world.value(pair.left)[1].dated != {(subject.name, 0)}:
        raise Undecided("it is not written as a Phillips curve")

    def distance(form: str) -> int:
        terms = {(e.variable, e.piece.first.offset) for e in truth.curve(form)[1] if e.error is None}
        return len({term for term in terms ^ written if term[0] not in truth.linear.exogenous})

    return min(reversed(truth.linear.derivation.forms), key=distance)


def _own_equation(pair: Pair, world: BoundReading, known: Container[str | None]) -> tuple[Exact, list[ExactTerm]]:
    """The model's equation for the variable on the left, without the variables that the paper has no symbol for."""
    linear, left = world.truth().linear, world.value(pair.left)[1].dated
    own = {variable: title for title, variable in linear.subjects.items()}
    if pair.left.op != Op.SYMBOL or len(left) != 1 or (subject := min(left))[1] or subject[0] not in own:
        raise Undecided("the model has no equation for its left side")
    derivation = linear.start(own[subject[0]])
    for name in (name for name in derivation.relation.terms if name not in known):
        title = min(
            (t for t, r in linear.relations.items() if r[name] and t != own[subject[0]]),
            key=lambda t: len(linear.relations[t].terms),
        )
        derivation = derivation.eliminate(linear.model.variables[name], using=title)
    if not all(name in known for name in derivation.relation.terms):
        raise Undecided("the model's equation has variables that the paper does not")
    return entries(linear, derivation.relation, subject[0])


def _curve(pair: Pair, world: BoundReading) -> str:
    assert world.scope is not None
    exact, scope = symbolic(world), world.scope
    linear, kept = world.truth().linear, list(marks(pair.right, world))
    places = max((len(n.value.partition(".")[2]) for n in pair.right.walk() if n.op == Op.NUMBER), default=0)
    printer, shorten = _printer(world), Shortener(linear.field, QUICK)
    written = {b.name: n.value for n in pair.right.walk() if n.op == Op.SYMBOL and (b := scope.binding(n))}
    names = {b.name: b.symbol.value for b in reversed(scope.bindings.values()) if b.index == "t"} | written
    form = attempt(lambda: nearest_form(pair, world))
    weight, found = world.truth().curve(form) if form else _own_equation(pair, world, names)
    terms = []
    for name, piece, error in found:
        if error is not None or (name in linear.exogenous and any(mark == "shocks" for mark, _ in kept)):
            continue
        ratio = piece.coefficient / weight
        value = at(ratio, {p: exact.parameter(p, {}) for p in sorted(ratio.symbols - {INDEX})})
        first, last = (shorten(linear.lags.exact(date)) for date in (piece.first, piece.last))
        expected = "\\mathbb{E}_{t}\\, " * (piece.first > NOW)
        variable = Series(
            "", f"{expected}{names[name]}_{{{printer.date(first if piece.single else sympy.Symbol('j'))}}}"
        )
        number: Fraction | None = value.rational
        if places and number:
            digits = decimal(mp.mpf(abs(number.numerator)) / number.denominator, places)
            terms.append(times(sympy.Integer(1 if number > 0 else -1), Series(digits, digits), variable))
        elif value:
            term = times(shorten(value), variable)
            terms.append(term if piece.single else Over(term, sympy.Symbol("j"), first, last))
    return _tidy(printer(Ordered(*terms, *(Series("", text_of(node.tokens)) for _, node in kept))))
