"""One way to give a value to every symbol of a formula: a sample point, and a reading of the paper."""

from __future__ import annotations

import ast
import operator
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any
from zlib import crc32

from derive.algebra.exact import Exact
from derive.algebra.lags import INDEX, Date
from derive.analysis.isolation import Link
from derive.analysis.steady import SteadyState
from derive.analysis.steps import FORMS
from derive.check.arithmetic import NEAR, Algebraic, Arithmetic
from derive.check.bindings import Binding, Scope
from derive.check.book import Book
from derive.check.chains import Chain
from derive.check.evaluate import Locals, evaluate
from derive.check.syntax import Node, Undecided
from derive.check.truth import Truth

SAMPLES = (0, 1, 2)
LARGE_SAMPLE = 3  # above one, where the others are below
SHORTEST_SAMPLED = 8  # long enough that the terms written out on both sides of the dots are distinct
TODAY = 1000  # the date t, where a model gives dated variables their values
DEEPEST_DEFINITION = 12
_OPERATORS = {ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul, ast.Div: operator.truediv}


def _draw(name: str, sample: int) -> Fraction:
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
    doubtful: bool = False


@dataclass(frozen=True)
class World:
    """With `sample` None the symbols stay symbols. `printed` takes definitions as the paper ends them, right or not."""

    book: Book
    chain: Chain
    scope: Scope | None
    math: Arithmetic
    sample: int | None
    integers: frozenset[str] = frozenset()
    given: Mapping[str, Fraction] = field(default_factory=dict)
    calibrated: bool = False
    substitute: bool = True
    printed: bool = False
    wide_slash: bool = True
    reading: int = 0
    impulse: tuple[str, int] | None = None
    root: Any = None
    patterns: bool = False  # only the shape matters: brackets multiply, and an expectation is an arbitrary factor
    inside: tuple[Chain, ...] = ()
    trace: Trace = field(default_factory=Trace)
    remembered: dict[tuple[Any, ...], tuple[Any, Trace]] = field(
        default_factory=dict
    )  # shared by all worlds of a chain

    def value(self, node: Node) -> tuple[Any, Trace]:
        world = replace(self, trace=Trace())
        return evaluate(node, world, {}), world.trace

    # What evaluate asks.

    def symbol(self, node: Node, local: Locals) -> Any:
        if node.key == "t" and self.scope is not None:
            return self.math.number(TODAY)
        if self.scope is not None and (binding := self.scope.binding(node)):
            return self._bound(node, binding, local)
        if self.substitute and (chain := next(self.statements(node, local), None)):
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
            value = (
                1 + 2 * _draw(key, sample)
                if sample == LARGE_SAMPLE
                else Fraction(1, 5) + _draw(key, sample) * Fraction(7, 10)
            )
        self.trace.values[key] = value
        return self.math.number(value)

    def call(self, node: Node, local: Locals) -> Any:
        name, bracket = node.args
        if name.op != "sym":  # a term of a series, in which the symbol has gained a power
            return evaluate(name, self, local) * evaluate(bracket, self, local)
        argument = bracket.args[0] if bracket.op == "pow" else bracket
        earlier = [c for c in self.book.functions.get(name.key, ()) if c.display.position < self.chain.display.position]
        binding = self.scope.binding(name) if self.scope else None
        if (
            binding is not None
            and binding.name not in getattr(self.scope and self.scope.model, "parameters", ())
            and bracket.bare.op == "sym"
        ):
            return evaluate(name, self, local)  # b(rho) only says that the coefficient b depends on rho
        is_bound = name.key in local or (self.scope is not None and self.scope.binding(name) is not None)
        if (
            earlier
            and not is_bound
            and self.substitute
            and bracket.op != "pow"
            and len(self.inside) < DEEPEST_DEFINITION
        ):
            head, body = (member.node for member in earlier[-1].members[:2])
            assert head is not None and body is not None
            self.trace.used.append(earlier[-1])
            inner = {**local, head.args[1].bare.key: evaluate(argument, self, local)}
            return evaluate(body, replace(self, inside=(*self.inside, earlier[-1])), inner)
        is_product = (
            name.key in self.book.scalars
            and not earlier
            and not name.value.endswith("'")
            and (argument.bare.op == "add" or argument.bare.size > 2)
        )
        if is_bound or is_product or self.patterns:
            self.trace.doubtful |= not is_bound and name.value in (
                "f",
                "g",
                "h",
                "u",
                "v",
                "U",
                "V",
                "F",
                "G",
                "\\Phi",
                "\\Gamma",
                "\\phi",
            )
            return evaluate(name, self, local) * evaluate(bracket, self, local)
        raise Undecided(f"{name.key}(...) may be a function that the paper does not define")

    def expectation(self, node: Node, local: Locals) -> Any:
        if self.patterns:
            return evaluate(node.args[0], self, local) * self.symbol(
                Node("sym", node.args[1:], "E", "#" * len(node.args[1:])), local
            )
        inner = replace(self, trace=Trace())
        value = evaluate(node.args[0], inner, local)
        if not inner.trace.dated or inner.trace.free:
            raise Undecided("it has an expectation, which only a model can evaluate: see --against")
        self.trace.dated |= inner.trace.dated
        self.trace.bound = True
        return value

    def varying(self, node: Node, local: Locals) -> None:
        variable, body = node.args[0], node.args[-1]
        if node.op == "deriv" and body.bare.op == "sym" and body.bare.key != variable.key:
            known = (self.scope and self.scope.binding(body.bare)) or (
                self.substitute and next(self.statements(body.bare, local), None)
            )
            if not known:
                raise Undecided(f"the paper does not say how {body.bare.key} depends on {variable.key}")
        # A symbol dated like the variable, as x_n in a limit in n, varies with it in a way that is not known.
        if any(variable.key in a.symbols for n in body.walk() if n.op == "sym" for a in n.args):
            raise Undecided(f"the paper does not say how its terms depend on {variable.key}")

    # Definitions.

    def statements(self, node: Node, local: Locals, earlier_only: bool = False) -> Iterator[Chain]:
        """The chains that define a symbol for this one, the closest first."""
        here, scope = self.chain.display.position, self.scope
        found = []
        for chain in self.book.heads.get(node.value, ()):
            other, head = self.book.scopes[chain], chain.head
            if (
                chain is self.chain
                or chain in self.inside
                or head is None
                or (chain.qualified and not chain.display.inline and scope)
            ):
                continue
            if scope is not None and other is not None:
                general = not other.within(scope)
                applies = (
                    not chain.display.inline
                    and scope.within(other)
                    and (general or not earlier_only or chain.display.position < here)
                )
            else:
                earlier = self.book.order[chain] < self.book.order[self.chain]
                applies = scope is None and earlier and not any("t" in a.symbols for a in head.args)
            if applies and (
                head.key == node.key or (scope is not None and self._key(head, {}) == self._key(node, local))
            ):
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
                replace(self, trace=Trace()).symbol(Node("sym", value="t"), {})
            )
            date = f"t{index - today:+}".removesuffix("+0") if today and "t" not in local else index
            return f"{node.value}_{{{date}}}"
        if node.subscript == "#" or not node.args[0].symbols.isdisjoint(local):
            raise Undecided("a subscript runs over a symbolic range")
        return node.key

    # The model.

    def parameter(self, name: str, local: Locals) -> Any:
        assert self.scope is not None
        scope, math = self.scope, self.math
        for key in (key for key, binding in scope.bindings.items() if binding.name == name and key in local):
            return local[key]
        parameter = scope.model.parameters[name]
        if name in scope.fixed:
            value = self._expression(scope.fixed[name], local, None)
        elif (point := self.point(name)) is None:
            assert isinstance(math, Algebraic)
            return math.field.symbol(name)
        else:
            value = math.number(point)
            if name != getattr(scope.model.trend, "name", None) or name in scope.free:
                self.trace.values[next((key for key, b in scope.bindings.items() if b.name == name), name)] = point
        # In floating point a fixed value is approached, since a closed form may read 0/0 on it.
        return value if math.exact or parameter.domain.integer else value - NEAR * (1 + _draw(name, 0).numerator)

    def point(self, name: str) -> Fraction | None:
        """The sampled or calibrated value of a parameter that the scope does not fix."""
        assert self.scope is not None
        parameter, keys = (
            self.scope.model.parameters[name],
            [k for k, b in self.scope.bindings.items() if b.name == name],
        )
        for key in keys:
            if key in self.given:
                return self.given[key]
        if parameter == self.scope.model.trend and name not in self.scope.free:
            return parameter.value
        if self.calibrated:
            stated = [values[0] for values, sure in (self.book.values_for(key, self.chain) for key in keys) if sure]
            return stated[0] if stated and parameter.domain.holds(stated[0]) else parameter.value
        if self.sample is None:
            return None
        if parameter.domain.integer:
            return min(Fraction(SHORTEST_SAMPLED + self.sample), parameter.domain.highest or Fraction(10**6))
        centre, share = (
            parameter.value or Fraction(1, 30),
            Fraction(13, 20) + _draw(name, self.sample) * Fraction(3, 10),
        )
        # The first point has whole values for large parameters, which keeps exact algebra there free of radicals.
        candidates = (
            round(centre * share, 0 if centre > 3 and not self.sample else 3),
            centre * share,
            centre * (2 - share),
            centre,
        )
        return next((value for value in candidates if value and parameter.domain.holds(value)), centre)

    def truth(self, whole: bool = False, everything: bool = False, general: bool = False) -> Truth:
        """The model with its lengths as symbols where the scope allows, or `whole`, or with every value put in."""
        assert self.scope is not None
        model, values = self.scope.model, {}
        exact = replace(self, math=Algebraic(self.book.field), trace=Trace())
        for name, parameter in model.parameters.items():
            held = parameter == model.trend and name not in self.scope.free
            if everything or held or (parameter.domain.integer and not general and (whole or name in self.scope.fixed)):
                if (value := exact.parameter(name, {}).rational) is None:
                    raise Undecided(f"this needs a number for {name}")
                values[name] = value
        return self.book.truth(model, values)

    def _bound(self, node: Node, binding: Binding, local: Locals) -> Any:
        assert self.scope is not None
        if self.printed and binding.index != "t" and (chain := next(self.statements(node, local), None)):
            return self._defined(chain, local)
        index = evaluate(node.args[0], self, local) if binding.index else None
        reading = binding.readings[min(self.reading, len(binding.readings) - 1)]
        varies = self.printed or self.given or self.impulse or self.root is not None or any(k[0] != "#" for k in local)
        if varies or self.math is not self.book.math:
            return self._expression(reading, local, index)
        if (key := (id(reading), index, self.sample, self.calibrated)) not in self.remembered:
            world = replace(self, trace=Trace())
            self.remembered[key] = world._expression(reading, local, index), world.trace
        value, trace = self.remembered[key]
        self.trace.values |= trace.values
        self.trace.dated |= trace.dated
        self.trace.bound |= trace.bound
        return value

    def _expression(self, tree: ast.expr, local: Locals, index: Any) -> Any:
        assert self.scope is not None
        math, model = self.math, self.scope.model
        if isinstance(tree, ast.Constant):
            return math.number(Fraction(str(tree.value)))
        if isinstance(tree, ast.UnaryOp):
            return self._expression(tree.operand, local, index) * (-1 if isinstance(tree.op, ast.USub) else 1)
        if isinstance(tree, ast.BinOp):
            left, right = self._expression(tree.left, local, index), self._expression(tree.right, local, index)
            return math.power(left, right) if isinstance(tree.op, ast.Pow) else _OPERATORS[type(tree.op)](left, right)
        name, argument = call_of(tree)
        if name in model.parameters:
            return self.parameter(name, local)
        if name == "j" and index is not None:
            return index
        self.trace.bound = True
        if name == "root":
            if self.root is None:
                raise Undecided("it uses the lag operator or a root outside a polynomial equation")
            return self.root
        if name in ("errors", "shocks"):
            return math.number(0)
        if argument is None or name == "level":
            return self._on_path(name if argument is None else call_of(argument)[0], index, name == "level")
        if name in FORMS:
            return self.result(name, *self.term(argument, local, index), local)
        variable = call_of(argument)[0]
        if name == "steady" and variable in model.variables:
            return self._steady({link.name: link for link in self.steady_state().links}, variable, local)
        if name != "solution" or variable not in (solution := self.truth(whole=True).solution):
            raise Undecided(f"the bindings ask for {ast.unparse(tree)}, which the model does not have")
        return self.of(solution[variable], local)

    def steady_state(self) -> SteadyState:
        assert self.scope is not None
        trend = [self.scope.model.trend.name] if self.scope.model.trend else []
        world = replace(self, scope=replace(self.scope, free=trend))
        return world.truth(whole=self.math.exact and self.sample is not None).steady

    def _steady(self, links: Mapping[str, Link], name: str, local: Locals) -> Any:
        """Link by link, so that each base is positive wherever the steady state exists."""
        link = links[name]
        earlier = {other: self._steady(links, other, local) for other in links if other in link.base.symbols}
        return self.math.power(self.of(link.base, local, **earlier), self.of(link.exponent, local))

    def of(self, value: Exact, local: Locals, **others: Any) -> Any:
        return self.math.of(value, lambda name: others[name] if name in others else self.parameter(name, local))

    def term(self, tree: ast.expr, local: Locals, index: Any) -> tuple[str, str, Any]:
        """The kind, variable and date of `b`, `pi(-1)` or `error(pi(-1))`."""
        name, argument = call_of(tree)
        if name in ("error", "step_error") and argument is not None:
            return name, *self.term(argument, local, index)[1:]
        return (
            "b" if name == "b" else "term",
            name,
            self.math.number(0) if argument is None else self._expression(argument, local, index),
        )

    def result(self, form: str, kind: str, variable: str, date: Any, local: Locals) -> Any:
        """A numerator of a curve, or its denominator."""
        assert self.scope is not None
        if self.printed and (chain := self._statement_of(form, kind, variable, date)):
            return self._defined(chain, local)
        truth = self.truth(whole=self.math.exact and self.sample is not None, general=kind == "step_error")
        if kind == "b":
            return self.of(truth.curve(form)[0], local)
        lags, whole = truth.linear.lags, self.math.whole(date)
        length = self.math.whole(self.parameter(lags.length, local)) if lags.length else None
        if whole is None and not (isinstance(date, Exact) and date.field is lags.field):
            raise Undecided("a coefficient's subscript is not a whole number")
        entries = truth.entries_at(form, kind, variable, lags.date(date) if whole is None else Date(0, whole), length)
        return sum((self.of(entry.piece.coefficient, local, **{INDEX: date}) for entry in entries), self.math.number(0))

    def _statement_of(self, form: str, kind: str, variable: str, date: Any) -> Chain | None:
        assert self.scope is not None
        for binding in self.scope.bindings.values():
            name, argument = call_of(binding.readings[0])
            if name == form and argument is not None:
                for head in (chain.head for chain in self.book.heads.get(binding.symbol.value, ())):
                    if head is not None and self.scope.binding(head) is binding:
                        found = self.term(argument, {}, evaluate(head.args[0], self, {}) if binding.index else None)
                        if (
                            found[:2] == (kind, variable)
                            and self.math.same(found[2], date)
                            and (chain := next(self.statements(head, {}), None))
                        ):
                            return chain
        return None

    def _on_path(self, variable: str, date: Any, level: bool) -> Any:
        assert self.scope is not None
        if (
            date is None
            or (offset := self.math.whole(date - TODAY)) is None
            or variable not in self.scope.model.declared
        ):
            raise Undecided(f"{variable} is used here without a whole date")
        self.trace.dated.add((variable, offset))
        if self.impulse is not None:
            return self.math.number(int(self.impulse == (variable, offset)))
        nodes = (
            node for member in self.chain.members if member.node for node in member.node.walk() if node.op == "sym"
        )
        names = {name for node in nodes if (binding := self.scope.binding(node)) for name in binding.names}
        truth = self.truth(everything=True)
        if "solution" in names and not level:  # an equation about the solution is held to the solution alone
            return self.of(truth.on_solution(variable, offset), {})
        path = truth.path(shocks="shocks" not in names)
        return self.math.number(path.level(variable, offset) if level else path.value(variable, offset))


def call_of(tree: ast.expr) -> tuple[str, ast.expr | None]:
    """The name and argument of `f(x)` or of a bare name."""
    if isinstance(tree, ast.Call) and isinstance(tree.func, ast.Name):
        return tree.func.id, tree.args[0]
    return tree.id if isinstance(tree, ast.Name) else "", None
