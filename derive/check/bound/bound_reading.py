"""A reading of the paper, completed by what the bindings and the model say its symbols are."""

from __future__ import annotations

import ast
import operator
from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from derive.algebra.field import Exact
from derive.algebra.lags import INDEX, Date
from derive.analysis.linear.steps import FORMS
from derive.analysis.steady_state.closed_form import ClosedSteadyState
from derive.analysis.steady_state.elimination import Link
from derive.check.bound.arithmetic import NEAR, Algebraic
from derive.check.bound.bindings import ARGUMENT, Binding
from derive.check.bound.evaluate import Locals, evaluate
from derive.check.bound.model_results import ModelResults
from derive.check.bound.paper_reading import SHORTEST_SAMPLED, TODAY, PaperReading, Trace, draw
from derive.check.causes import Undecided
from derive.check.latex.chains import Chain
from derive.check.latex.syntax import Node, Op

_OPERATORS = {ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul, ast.Div: operator.truediv}


@dataclass(frozen=True)
class BoundReading(PaperReading):
    """One way to give a value to every symbol of a formula."""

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
        return value if math.exact or parameter.domain.integer else value - NEAR * (1 + draw(name, 0).numerator)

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
            Fraction(13, 20) + draw(name, self.sample) * Fraction(3, 10),
        )
        # The first point has whole values for large parameters, which keeps exact algebra there free of radicals.
        candidates = (
            round(centre * share, 0 if centre > 3 and not self.sample else 3),
            centre * share,
            centre * (2 - share),
            centre,
        )
        return next((value for value in candidates if value and parameter.domain.holds(value)), centre)

    def truth(self, whole: bool = False, everything: bool = False, general: bool = False) -> ModelResults:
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
        is_error = self.surprises and binding.name in ("errors", "shocks")
        if is_error and self.inside[-1:] == (host := self.host(node),):
            return self.math.number(self.error_term)
        if self.printed and (is_error or binding.index != "t") and (chain := next(self.statements(node, local), None)):
            return self._defined(chain, local)
        if is_error:
            return self._error_term(node, host)
        index = evaluate(node.args[0], self, local) if binding.index else None
        reading = binding.readings[min(self.reading, len(binding.readings) - 1)]
        varies = (
            self.surprises
            or self.printed
            or self.given
            or self.impulse
            or self.root is not None
            or any(k[0] != "#" for k in local)
        )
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

    def host(self, symbol: Node) -> Chain | None:
        """The equation that a symbol for errors was brought in to complete."""
        for chain in self.book.chains:
            other, nodes = self.book.scopes[chain], [member.node for member in chain.members]
            if self.scope and other and self.scope.within(other) and len(nodes) == 2 and nodes[0] and nodes[1]:
                is_definition = chain.head and getattr(other.binding(chain.head), "name", "") in ("errors", "shocks")
                if symbol.key in nodes[1].symbols and not is_definition and not chain.display.inline:
                    return chain
        return None

    def _error_term(self, symbol: Node, host: Chain | None) -> Any:
        """Its true value is whatever makes its host hold."""
        if host is None:
            raise Undecided(f"no equation says what {symbol.key} completes")
        gaps = []
        for worth in (0, 1):
            world = replace(self, error_term=worth, printed=False, inside=(*self.inside, host))
            left, right = (evaluate(member.node, world, {}) for member in host.members if member.node is not None)
            gaps.append(left - right)
        return gaps[0] / (gaps[0] - gaps[1])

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
        if name == ARGUMENT and name not in model.declared:
            if name not in local:
                raise Undecided("a symbol that is bound as a function stands here without its argument")
            return local[name]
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
        if name == "mean" and variable in model.variables:
            return self.of(self.truth(everything=True).means[variable], local)
        if name != "solution" or variable not in (solution := self.truth(whole=True).solution):
            raise Undecided(f"the bindings ask for {ast.unparse(tree)}, which the model does not have")
        return self.of(solution[variable], local)

    def steady_state(self) -> ClosedSteadyState:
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
            node for member in self.chain.members if member.node for node in member.node.walk() if node.op == Op.SYMBOL
        )
        names = {name for node in nodes if (binding := self.scope.binding(node)) for name in binding.names}
        truth = self.truth(everything=True)
        if "solution" in names and not level:  # an equation about the solution is held to the solution alone
            return self.of(truth.on_solution(variable, offset), {})
        path = truth.path(shocks=self.surprises or "shocks" not in names)
        value = path.level(variable, offset) if level else path.value(variable, offset)
        if self.surprises:
            dates = range(truth.news.earliest, offset + 1) if level else [offset]
            value += sum(truth.news.value(variable, date, self.formed) for date in dates)
        return self.math.number(value)


def call_of(tree: ast.expr) -> tuple[str, ast.expr | None]:
    """The name and argument of `f(x)` or of a bare name."""
    if isinstance(tree, ast.Call) and isinstance(tree.func, ast.Name):
        return tree.func.id, tree.args[0]
    return tree.id if isinstance(tree, ast.Name) else "", None
