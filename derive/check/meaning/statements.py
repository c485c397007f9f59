"""The formulas that the kernel is given: each link of a chain, and each statement of a distribution."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property, partial
from itertools import pairwise, product
from typing import Any

import symengine

from derive.check.causes import Undecided
from derive.check.kernel.step import Case, Has, Kind, Method, Sides, Translation
from derive.check.kernel.world import IN_TIME, Expr, World, atom_of, atoms_in
from derive.check.latex.chains import EQUALS, Chain, Member
from derive.check.latex.cursor import split
from derive.check.latex.grammar import parse
from derive.check.latex.names import Vocabulary
from derive.check.latex.paper import Row
from derive.check.latex.syntax import POLICY, Node, Op
from derive.check.meaning import sums
from derive.check.meaning.functions import entries, is_matrix
from derive.check.meaning.lags import lagged
from derive.check.meaning.roles import Roles, is_variable, lone, spelled, symbol_of
from derive.check.meaning.symbols import DOT, Interpretation, is_moment, name_of, unlabelled
from derive.check.meaning.translation import EULER, Translator

INEQUALITIES = ("<", ">", "\\leq", "\\geq")
Readings = tuple[tuple[Node, Node], ...]  # each a symbol, and the formula that it is to be read as


@dataclass(eq=False)
class Statement:
    """`left` and `right` in the `relation`. It is the link of a chain that ends in `member`, or is made from that."""

    chain: Chain
    member: Member
    left: Node
    right: Node
    roles: Roles
    relation: str = "="
    accuracy: int | None = None
    readings: Readings = ()
    at_origin: bool = False  # whether it is taken only at the date 0
    memo: dict[Hashable, Any] = field(default_factory=dict, init=False, repr=False)
    _names: dict[tuple[str, str], tuple[str, bool]] = field(default_factory=dict, init=False, repr=False)

    @property
    def row(self) -> Row:
        return self.member.row

    @property
    def position(self) -> int:
        return self.chain.display.position

    @property
    def size(self) -> int:
        return self.left.size + self.right.size

    @cached_property
    def nodes(self) -> list[Node]:
        replaced = {old.key for old, _ in self.readings}
        found = (node for side in self.parts() for node in side.walk() if node.key not in replaced)
        return [*found, *(node for _, new in self.readings for node in new.walk())]

    def parts(self) -> Sequence[Node]:
        return self.left, self.right

    @cached_property
    def symbols(self) -> list[Node]:
        bound = {n.args[0].key for n in self.nodes if n.op in (Op.SUM, Op.PRODUCT, Op.INTEGRAL, Op.OVER)}
        bound |= {*EULER, *self.roles.indices, *(["t"] if self.roles.timed else [])}
        dates = {id(s) for n in self.nodes if n.op == Op.EXPECTATION for date in n.args[1:] for s in date.walk()}
        return [n for n in self.nodes if n.op == Op.SYMBOL and n.key not in bound and id(n) not in dates]

    @cached_property
    def stems(self) -> frozenset[str]:
        return frozenset(spelled(symbol).stem for symbol in self.symbols)

    def name(self, symbol: Node) -> str:
        """A symbol without its date and firm."""
        return self._named(symbol)[0]

    def _named(self, symbol: Node) -> tuple[str, bool]:
        if (key := (symbol.value, symbol.subscript)) not in self._names or symbol.subscript == "#":
            name, is_dated = name_of(symbol, self.roles, self.position)
            self._names[key] = unlabelled(name), is_dated
        return self._names[key]

    def responding(self, symbol: Node) -> str:
        """Its name in a derivative, where a rate of change is a variable of its own."""
        return self.name(symbol) + DOT * spelled(symbol).dots

    @cached_property
    def names(self) -> frozenset[str]:
        return frozenset(map(self.name, self.symbols))

    @cached_property
    def dated(self) -> frozenset[str]:
        """The names of its variables that have a date."""
        return frozenset(self.name(s) for s in self.symbols if self._named(s)[1])

    @cached_property
    def moving(self) -> frozenset[Node]:
        """Its symbols that are dated by t."""
        return frozenset(s for s in self.symbols if self.roles.kind(s)[1])

    @cached_property
    def head(self) -> Node | None:
        """The symbol that stands alone on the left, or is the function there."""
        left = self.left.bare
        is_raised = left.op == Op.CALL and left.args[1].op == Op.POWER
        is_head = self.relation == "=" and not is_raised and (is_variable(left, self.roles) or self.roles.is_call(left))
        return symbol_of(left) if is_head and symbol_of(left).op == Op.SYMBOL else None

    @cached_property
    def has(self) -> Has:
        found = Has.NOTHING
        for node in self.nodes:
            if node.op == Op.SUM and any(end.has(Op.INFINITY) for end in node.args[1:3]):
                found |= Has.INFINITE | (Has.BACKWARD if _looks_back(node) else Has.NOTHING)
            found |= Has.INFINITE if node.op == Op.OVER and node.args[0].key == "t" else Has.NOTHING
            found |= Has.EXPECTATION if node.op == Op.EXPECTATION or self.roles.sums_over_states(node) else Has.NOTHING
            found |= Has.MOMENT if is_moment(node) else Has.NOTHING
            found |= Has.POLICY if node.op == Op.REMAINDER and node.value == POLICY else Has.NOTHING
        return found

    @cached_property
    def rounding(self) -> Fraction | None:
        for side in (self.right.bare, self.left.bare):
            number = side.args[0].bare if side.op == Op.NEGATE else side
            is_rounded = "." in number.value or (
                self.member.sign == "\\approx" and not self.dated and side != self.left
            )
            if number.op == Op.NUMBER and is_rounded and self.relation == "=" and number.value != "0":
                return Fraction(1, 2 * 10 ** len(number.value.partition(".")[2]))
        return None

    def narrowed(self, method: Method, case: Case) -> Method:
        if (key := (method, bool(case.slopes))) not in self.memo:
            notation = method.notation if isinstance(method.notation, Interpretation) else Interpretation()
            stems, used = set(self.stems), list[Statement]()
            while more := [s for s in notation.definitions if s not in used and spelled(s.head).stem in stems]:
                stems, used = stems.union(*(each.stems for each in more)), used + more
            written = stems.union(symbol.value for each in (self, *used) for symbol in each.symbols)
            is_moved = case.slopes or any(node.op == Op.DERIVATIVE for node in self.nodes)
            self.memo[key] = method._replace(
                order=method.order if method.kind == Kind.EXPANSION else 0,
                deviations=tuple(d for d in method.deviations if stems & {str(n).partition("|")[0] for n in d[:2]}),
                certain=False,
                notation=notation._replace(
                    definitions=tuple(used),
                    determined=notation.determined if is_moved else (),
                    noted=tuple(each for each in notation.noted if each[0] in written),
                    matrices=notation.matrices & stems,
                    values=tuple(each for each in notation.values if each[0] in self.names),
                ),
            )
        return self.memo[key]

    def translated(self, world: World, case: Case, notation: Any) -> Translation:
        """One equation for each choice of firms for its free indices, and for each outcome."""
        notation = notation or Interpretation()
        if Has.OPTIMUM in self.has or any(node.op in (Op.OPTIMUM, Op.LIMIT, Op.AT) for node in self.nodes):
            notation = notation._replace(noted=())  # here it matters how a function depends on its arguments
        own = Translator(self.roles, world, case, notation, self.position)
        own.readings, own.differentiated = self.readings, self.differentiated
        self._require_differentiable(own)
        own.learn(*self.parts())
        own.found.sides = self.equations(own)
        letters = list(own.firms)
        for firms in _choices(letters, world.size or 3, notation.ranging | own.varieties | self._paired):
            for outcome, _ in world.futures() if own.is_contingent else world.futures()[:1]:
                if outcome != own.outcome or list(firms) != list(range(1, len(firms) + 1)):
                    with own.meanwhile(firms=dict(zip(letters, firms, strict=True)), outcome=outcome):
                        own.found.sides += self.equations(own)
        may_clear = notation.clears_poles and self.relation == "=" and bool(self.dated)
        for name, value in notation.values:
            _take_the_limit(own.found, own.constant(name), symengine.Rational(*value.as_integer_ratio()), may_clear)
        for direction in case.slopes:
            own.found.sides = [(own.moved(a, direction), own.moved(b, direction)) for a, b in own.found.sides]
        own.found.has |= self.has
        own.found.is_two_sided = bool(self.left.symbols and self.right.symbols)
        if self.rounding is not None and sum("." in n.value for n in self.nodes if n.op == Op.NUMBER) < 2:
            own.found.has &= ~Has.DECIMAL
        return own.found

    @cached_property
    def _paired(self) -> frozenset[str]:
        """The indices of a symbol such as a trade share, which may be equal unless it has a proviso or a derivative."""
        found = ({*map(str, map(lone, spelled(symbol).parts))} & self.roles.indices for symbol in self.symbols)
        is_plain = not self.chain.qualified and not any(node.op == Op.DERIVATIVE for node in self.nodes)
        return frozenset().union(*(each for each in found if len(each) > 1 and is_plain))

    def equations(self, own: Translator) -> list[Sides]:
        origin = {"t": (0, 0)} if self.at_origin else {}
        sides = own(self.left, origin), own(self.right, origin)
        for node, value in zip((self.left, self.right), sides, strict=True):
            if is_variable(node, self.roles) and not is_matrix(value) and value.is_Symbol:
                own.found.defines |= {value}
                break
        pairs = [each for pair in entries(*sides) for each in own.split_increments(pair)]
        return [lagged(pair, own.constant(self.roles.lag), own.world) for pair in pairs] if self.roles.lag else pairs

    @cached_property
    def differentiated(self) -> frozenset[str]:
        """The names that stand alone under a derivative, or under a function or an expectation there."""
        bodies = (node.args[2].bare for node in self.nodes if node.op == Op.DERIVATIVE)
        around = (Op.FUNCTION, Op.EXPECTATION, Op.OPERATOR)
        inner = (body.args[0].bare if body.op in around and body.args else body for body in bodies)
        lone = (body for body in inner if is_variable(body, self.roles) or _is_plain_call(body))
        return frozenset(self.responding(symbol_of(body)) for body in lone)

    def _require_differentiable(self, own: Translator) -> None:
        """Every equation may be differentiated in time; with respect to a symbol, only those that say what responds."""
        in_time = set(own.case.slopes) <= {IN_TIME, *self.roles.brownian}
        if own.case.slopes and (self.relation != "=" or (self.roles.brownian and self.left.has(Op.DIFFERENTIAL))):
            raise Undecided("an inequality or a law of motion with noise has no derivative")
        if not in_time and not any(statement is self for _, statement in own.notation.determined):
            raise Undecided("it does not hold as the symbol changes")


def _take_the_limit(found: Translation, parameter: Expr, value: Expr, may_clear: bool) -> None:
    """Of each side, if a divisor is zero at that value. If it may, it multiplies through by a simple pole."""
    by_terms = partial(sums.limit_by_terms, variable=parameter, point=value)
    if vanishing := [each for each in found.divisors if each.subs({parameter: value}).expand() == 0]:
        try:
            found.sides = [(by_terms(a), by_terms(b)) for a, b in found.sides]
        except Undecided:
            if not may_clear:
                raise
            found.sides = [
                (by_terms((parameter - value) * a), by_terms((parameter - value) * b)) for a, b in found.sides
            ]
        found.divisors = [each for each in found.divisors if each not in vanishing]
        found.conditions.append(f"{atom_of(parameter).tex} tends to {value}")


def _is_plain_call(node: Node) -> bool:
    """Whether it is a function of lone symbols."""
    is_call = node.op in (Op.CALL, Op.APPLY) and node.args[0].op == Op.SYMBOL
    return is_call and all(argument.bare.op == Op.SYMBOL for argument in node.args[1:])


def _choices(letters: Sequence[str], size: int, ranging: frozenset[str]) -> Iterator[tuple[int, ...]]:
    """Two free indices name two firms. Those that are `ranging` take their values independently."""
    for firms in product(range(1, size + 1), repeat=len(letters)):
        named = [firm for letter, firm in zip(letters, firms, strict=True) if letter not in ranging]
        if len(set(named)) == len(named):
            yield firms


def _looks_back(total: Node) -> bool:
    return total.args[1].has(Op.INFINITY) or any(f"-{total.args[0].key}" in n.subscript for n in total.args[-1].walk())


@dataclass(eq=False)
class Normal(Statement):
    """`left` is normal, and `right` lists its mean and variance. In each outcome it is at a node of a quadrature."""

    @cached_property
    def has(self) -> Has:
        return Has.NORMAL | Has.EXPECTATION

    @cached_property
    def head(self) -> Node | None:
        return None

    def equations(self, own: Translator) -> list[Sides]:
        value, (mean, variance) = own(self.left), map(own, self.right.args)
        if is_matrix(value) or is_matrix(mean) or is_matrix(variance):
            raise Undecided("it states the distribution of a vector")
        if self not in own.world.normals:
            return [(value, mean)] if own.notation.at_rest and not own.world.surprises else []
        own.found.defines |= {mean} if mean.is_Symbol else set()  # other premises may restrict it
        drawn = [atom for _, atom in atoms_in(value) if atom.outcome]
        if not drawn or drawn[0].date not in (None, *own.world.surprises):
            return []
        return [(value, mean + symengine.sqrt(variance) * own.world.draw(self, drawn[0].outcome[-1]))]


def links_of(chain: Chain, roles: Roles, vocabulary: Vocabulary, readings: Readings = ()) -> Iterator[Statement]:
    """Its equations and inequalities, and the normal distribution that it states."""
    for before, after in pairwise(chain.members):
        if before.node is not None and after.sign == "\\sim" and (moments := _normal(after, vocabulary)):
            yield Normal(chain, after, before.node, moments, roles)
        elif before.node is not None and after.node is not None and after.sign in (*EQUALS, *INEQUALITIES):
            relation = "=" if after.sign in EQUALS else after.sign
            values = {node.value for side in (before.node, after.node) for node in side.walk()}
            own = tuple(pair for pair in readings if pair[0].value in values)
            yield Statement(chain, after, before.node, after.node, roles, relation, readings=own)


def _normal(member: Member, vocabulary: Vocabulary) -> Node | None:
    """The two arguments of `N(mean, variance)`."""
    texts = [token.text for token in member.tokens]
    if "(" not in texts or texts[-1] != ")" or "".join(texts[: texts.index("(")]).rstrip("}")[-1:] != "N":
        return None
    with suppress(Undecided):
        parts = split(member.tokens[texts.index("(") + 1 : -1], (",", ";"))
        if len(parts) == 2 and "log" not in "".join(texts[: texts.index("(")]).lower() and texts[0] != "L":
            return Node(Op.OPERATOR, tuple(parse(part, vocabulary) for part in parts), "normal")
    return None
