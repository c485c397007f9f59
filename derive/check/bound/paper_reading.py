"""What the paper alone makes of a symbol: a definition, a function, a stated value or a sampled one."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any
from zlib import crc32

from derive.check.bound.arithmetic import Algebraic, Arithmetic
from derive.check.bound.bindings import ARGUMENT, Binding, Scope
from derive.check.bound.book import Book
from derive.check.bound.evaluate import Locals, evaluate
from derive.check.causes import Undecided
from derive.check.latex.chains import Chain
from derive.check.latex.syntax import Node, Op

SAMPLES = (0, 1, 2)
SHORTEST_SAMPLED = 8  # long enough that the terms written out on both sides of the dots are distinct
TODAY = 1000  # the date t, where a model gives dated variables their values
DEEPEST_DEFINITION = 12


def draw(name: str, sample: int) -> Fraction:
    """A number between 0 and 1 with two digits, the same on every run."""
    return Fraction(crc32(f"{sample}{name[::-1]}{name}".encode()) % 89 + 5, 100)


@dataclass
class Trace:
    """What an evaluation met. `free` symbols have no meaning in the paper, and `used` chains gave a symbol one."""

    values: dict[str, Any] = field(default_factory=dict)
    free: set[str] = field(default_factory=set)
    used: list[Chain] = field(default_factory=list)
    dated: set[tuple[str, int]] = field(default_factory=set)
    bound: bool = False


@dataclass(frozen=True)
class PaperReading(ABC):
    """With `sample` None the symbols stay symbols. `printed` takes definitions as the paper ends them, right or not.

    With no `scope` only the shape of a formula matters: brackets multiply, and an expectation is an arbitrary factor.
    """

    book: Book
    chain: Chain
    scope: Scope | None
    math: Arithmetic
    sample: int | None
    integers: frozenset[str] = frozenset()
    given: Mapping[str, Fraction] = field(default_factory=dict)
    calibrated: bool = False
    printed: bool = False
    reading: int = 0
    impulse: tuple[str, int] | None = None
    root: Any = None
    signs_from: int = 0  # the sample at which exact algebra reads its signs
    unknowns: Locals = field(default_factory=dict)  # of a correction
    surprises: bool = False  # paths have news, and error terms their true values
    formed: int = 0  # the date of the expectation that is being evaluated
    error_term: int = 0  # what a symbol for errors is worth, while its true value is being found
    inside: tuple[Chain, ...] = ()
    trace: Trace = field(default_factory=Trace)
    remembered: dict[tuple[Any, ...], tuple[Any, Trace]] = field(
        default_factory=dict
    )  # shared by all worlds of a chain

    def value(self, node: Node) -> tuple[Any, Trace]:
        world = replace(self, trace=Trace())
        return evaluate(node, world, self.unknowns), world.trace

    # What evaluate asks.

    def symbol(self, node: Node, local: Locals) -> Any:
        if node.key == "t" and self.scope is not None:
            return self.math.number(TODAY)
        if self.scope is not None and (binding := self.scope.binding(node)):
            return self._bound(node, binding, local)
        if chain := next(self.statements(node, local), None):
            return self._defined(chain, local)
        key = self._key(node, local)
        self.trace.free.add(key)
        if self.sample is None and key not in self.given:
            assert isinstance(self.math, Algebraic)
            if key in self.integers or key == "t":
                self.math.field.integers.add(key)
                self.math.field.sample_point.setdefault(key, Fraction(SHORTEST_SAMPLED))
            return self.math.field.symbol(key)
        sample = self.sample or 0
        if key in self.given or key in self.integers or key == "t":
            value = self.given.get(key, Fraction(SHORTEST_SAMPLED + sample + crc32(key.encode()) % 5))
        else:
            value = draw(key, sample)
        self.trace.values[key] = value
        return self.math.number(value)

    def call(self, node: Node, local: Locals) -> Any:
        name, bracket = node.args
        if name.op != Op.SYMBOL:  # a term of a series, in which the symbol has gained a power
            return evaluate(name, self, local) * evaluate(bracket, self, local)
        argument = bracket.args[0] if bracket.op == Op.POWER else bracket
        binding = self.scope.binding(name) if self.scope else None
        if self.scope and binding is not None and ARGUMENT in binding.names - self.scope.model.declared.keys():
            value = self._bound(name, binding, {**local, ARGUMENT: evaluate(argument, self, local)})
            return self.math.power(value, evaluate(bracket.args[1], self, local)) if bracket.op == Op.POWER else value
        if (
            binding is not None
            and binding.name not in getattr(self.scope and self.scope.model, "parameters", ())
            and bracket.bare.op == Op.SYMBOL
        ):
            return evaluate(name, self, local)  # b(rho) only says that the coefficient b depends on rho
        if not (self.scope is None or binding or name.key in local or argument.bare.size > 2):
            raise Undecided(f"{name.key}(...) may be a function that the paper does not define")
        return evaluate(name, self, local) * evaluate(bracket, self, local)

    def expectation(self, node: Node, local: Locals) -> Any:
        if self.scope is None:
            return evaluate(node.args[0], self, local) * self.symbol(
                Node(Op.SYMBOL, node.args[1:], "E", "#" * len(node.args[1:])), local
            )
        if self.scope.ergodic and not node.args[1:]:
            self.trace.bound = True
            return evaluate(node.args[0], self, local)  # as the noise vanishes
        date = self.math.whole(evaluate(node.args[1], self, local) - TODAY) if node.args[1:] and self.surprises else 0
        if date is None:
            raise Undecided("an expectation is not formed at a whole date")
        inner = replace(self, trace=Trace(), formed=min(self.formed, date))
        value = evaluate(node.args[0], inner, local)
        if not inner.trace.dated or inner.trace.free:
            raise Undecided("it has an expectation, which only a model can evaluate: see --against")
        self.trace.dated |= inner.trace.dated
        self.trace.bound = True
        return value

    def varying(self, node: Node, local: Locals) -> None:
        variable, body = node.args[0], node.args[-1]
        if node.op == Op.SUM and self.scope is not None:
            return
        if node.op == Op.DERIVATIVE and body.bare.op == Op.SYMBOL and body.bare.key != variable.key:
            known = (self.scope and self.scope.binding(body.bare)) or next(self.statements(body.bare, local), None)
            if not known:
                raise Undecided(f"the paper does not say how {body.bare.key} depends on {variable.key}")
        elif node.op == Op.DERIVATIVE and variable.key not in body.symbols:
            raise Undecided(f"the paper does not say how these symbols depend on {variable.key}")
        # A symbol dated like the variable, as x_n in a limit in n, varies with it in a way that is not known.
        if any(variable.key in a.symbols for n in body.walk() if n.op == Op.SYMBOL for a in n.args):
            raise Undecided(f"the paper does not say how its terms depend on {variable.key}")

    # Definitions.

    def statements(self, node: Node, local: Locals, earlier_only: bool = False) -> Iterator[Chain]:
        """The chains that define a symbol for this one, the closest first."""
        here, scope = self.chain.display.position, self.scope
        found = []
        for chain in self.book.heads.get(node.value, ()) if scope else ():
            other, head = self.book.scopes[chain], chain.head
            if chain in (self.chain, *self.inside) or chain.qualified or chain.display.inline:
                continue
            if scope and other and head and scope.within(other):
                is_in_time = not (earlier_only and other.within(scope)) or chain.display.position < here
                if is_in_time and (head.key == node.key or self._key(head, {}) == self._key(node, local)):
                    found.append(chain)
        yield from sorted(
            found,
            key=lambda c: (
                -len(s.fixed) if (s := self.book.scopes[c]) else 0,
                c.display.position > here,
                abs(here - c.display.position),
            ),
        )

    def _defined(self, chain: Chain, local: Locals) -> Any:
        if len(self.inside) > DEEPEST_DEFINITION:
            raise Undecided(f"its definitions are nested past the limit of {DEEPEST_DEFINITION}")
        self.trace.used.append(chain)
        formulas = [
            member.node for member in chain.members[1:] if member.sign in ("=", "\\equiv") and member.node is not None
        ]
        node = ([n for n in formulas if n.symbols] or formulas)[-1] if self.printed else formulas[0]
        scope = self.book.scopes[chain]
        theirs = scope and self.scope and replace(scope, fixed=self.scope.fixed, free=self.scope.free)
        return evaluate(node, replace(self, scope=theirs, inside=(*self.inside, chain)), local)

    def _key(self, node: Node, local: Locals) -> str:
        """A symbol's name, with a subscript that counts worked out."""
        if not node.args or not (node.subscript == "#" or node.args[0].symbols <= {"t", *local, *self.integers}):
            return node.key
        if (index := self.math.whole(evaluate(node.args[0], replace(self, trace=Trace()), local))) is not None:
            today = "t" in node.args[0].symbols and self.math.whole(
                replace(self, trace=Trace()).symbol(Node(Op.SYMBOL, value="t"), {})
            )
            date = f"t{index - today:+}".removesuffix("+0") if today and "t" not in local else index
            return f"{node.value}_{{{date}}}"
        if node.subscript == "#" or not node.args[0].symbols.isdisjoint(local):
            raise Undecided("a subscript runs over a symbolic range")
        return node.key

    @abstractmethod
    def _bound(self, node: Node, binding: Binding, local: Locals) -> Any:
        """The value of a symbol that the bindings tie to a model."""
