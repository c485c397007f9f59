"""The model: its symbols, each agent's problem, its sums as recursions, and its equilibrium conditions."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property

import sympy

from codegen.blocks import Formula, Grounds, Prose, Reference, Section
from codegen.latex import slug
from derive.analysis.ball_arithmetic import Undefined, tidy
from derive.analysis.domain import declared_ranges
from derive.analysis.setting import Setting
from derive.analysis.steady_state.calibrated import CalibratedModel
from derive.analysis.steady_state.targets import STILL, TARGET
from derive.errors import DeriveError
from derive.export.appendix.agents import OPTIMUM, Agent
from derive.export.appendix.generic import neighbourhood
from derive.export.appendix.glossary import introduce, is_a_step, moving, rests_on_levels
from derive.export.appendix.planner import plan, simplest
from derive.export.appendix.working import ASSUMED, Working, cited, following
from derive.model.equation import Equation
from derive.model.equilibrium import earlier
from derive.model.functions import Special, branch, is_kinked, written_out
from derive.model.model import Model
from derive.model.problem import Problem
from derive.model.symbols import Dated, Declared, Expectation, Steady, Variable, placed, t
from derive.results.arranged import readable
from derive.results.base import listed
from derive.results.conditions import between
from derive.results.linearization import equation_labels
from derive.results.notation import LEVEL, Notation

LONGEST_NOTE = 66  # characters


@dataclass
class Labels:
    """Where the displays stand that later sections cite, by the name of an equation, a shock or a parameter."""

    equations: dict[str, str] = field(default_factory=dict)
    kinked: dict[str, str] = field(default_factory=dict)  # as they were stated, where `equations` has one branch
    shocks: dict[str, str] = field(default_factory=dict)
    parameters: dict[str, str] = field(default_factory=dict)


def note_on(equation: Equation) -> Prose:
    """Its name, unless that is only its position. A name too long for a line is cut short."""
    is_numbered = re.search(r"(^equation|constraint|identity|objective)( \d+)?$|^recursion for", equation.name)
    return [] if is_numbered else [f"[{textwrap.shorten(equation.name, LONGEST_NOTE, placeholder=' ...')}]"]


class Primitives:
    """`levels` is the model as it was stated. If that grows, `detrending` lists the stationary conditions."""

    def __init__(self, label: str, setting: Setting, notation: Notation) -> None:
        self.label, self.setting, self.notation, self.model = label, setting, notation, setting.model
        self.levels: Model = self.model.growth.levels if self.model.growth else self.model
        self.problems: list[Problem] = list(dict.fromkeys(e.origin for e in self.levels.equations if e.origin))
        self.stated = Labels()
        self._sources: dict[str, list[str]] = {}  # the displays that each equation in levels follows from
        self._plan = ""  # the label of a planner's Lagrangian

    @cached_property
    def point(self) -> CalibratedModel:
        return CalibratedModel(self.setting.numeric())

    def _in_levels(self, node: sympy.Expr) -> sympy.Expr:
        """With the symbol for each variable's level, where that is not the stationary one's."""
        images = {}
        for dated in (each for each in node.atoms(Dated) if each.name + LEVEL in self.notation.tex):
            with placed(dated.args[0].place):
                images[dated] = Variable(dated.name + LEVEL)[dated.args[1]]
        return node.xreplace(images)

    def _in_problem(self, node: sympy.Expr) -> sympy.Expr:
        return self._in_levels(earlier(node, {stock for each in self.problems for stock in each.lagrangian.stocks}))

    def sections(self) -> Iterator[Section]:
        working = Working(f"{self.label}:primitives", "The model")
        introduce(working, self.levels, self.problems, self.notation, self._in_levels)
        self._constants(working)
        for problem in self.problems:
            self._agent(working, problem)
        self._sums(working)
        self._plan = plan(working, self.model, self.notation)
        if self.model.growth is None:
            if self.problems or self._plan:
                working.heading("Equilibrium")
            self._conditions(working, {e.name: self._grounds(e) for e in self.model.equations})
            yield self._near_calibration(working)
            return
        rest = [equation for equation in self.levels.equations if equation.name not in self._sources]
        if self.problems:
            working.heading("The other equations")
        working.say("The remaining equations are" if self.problems else "In levels, the equations are")
        for equation in rest:
            shown = equation.mapped(self._in_levels)
            self._sources[equation.name] = [
                working.state(f"levels:{slug(equation.name)}", shown, ASSUMED, note_on(equation))
            ]
        yield self._near_calibration(working)
        yield self._detrending()

    def _near_calibration(self, working: Working) -> Section:
        """The signs behind each step are those of the calibration, so the first hint has it checked near there."""
        hint = ASSUMED
        with suppress(DeriveError):
            hint = neighbourhood(self.setting, self.point)
        for n, block in enumerate(working.blocks):
            if isinstance(block, Formula) and block.grounds == ASSUMED:
                working.blocks[n] = replace(block, grounds=hint)
                break
        return working.section()

    def _constants(self, working: Working) -> None:
        """The shocks' means, the parameters that others define, and the values that are set."""
        spans = ((n, span) for n, span in declared_ranges(self.setting).items() if n in self.model.parameters)
        if ranges := [[between(name, span)] for name, span in spans if span.low is not None or span.high is not None]:
            working.say("Assume that ", *listed(ranges), ".")
        if self.model.shocks:
            working.say("Innovations cannot be forecast:")
        for name, shock in self.model.shocks.items():
            self.stated.shocks[name] = working.show(f"mean:{name}", Expectation(t, shock[t + 1]), sympy.S.Zero, ASSUMED)
        defined = [
            p
            for p in self.setting.definitions.values()
            if not (rests_on_levels(p) or is_a_step(p, self.model) or p.name in self.model.fitted)
        ]
        held = self.model.growth.held if self.model.growth else {}
        values = {**held, **self.setting.points}
        if defined or values:
            working.say(
                "Some parameters are fixed, or follow from the others:"
                if values
                else "Some parameters follow from the others:"
            )
        for parameter in defined:
            self.notation.set_apart(parameter.name)
            self.stated.parameters[parameter.name] = working.show(
                f"defined:{parameter.name}", parameter, readable(parameter.formula), ASSUMED
            )
        for name, value in values.items():
            self.stated.parameters[name] = working.show(
                f"fixed:{name}", sympy.Symbol(name), sympy.Rational(value), ASSUMED
            )

    def _agent(self, working: Working, problem: Problem) -> None:
        priced = [each for each in self.problems if each.constraints or each.lagrangian.value]
        mark = "" if len(priced) < 2 or problem not in priced else rf"\mathrm{{{_initials(problem, priced)}}}"
        value = problem.lagrangian.value
        shows_value = value is not None and value.left.name in self.levels.variables
        agent = Agent(problem, working, self.notation, self._in_problem, mark, shows_value)
        own = (e.summed or e for e in self.levels.equations if e.origin is problem and e.choice is not None)
        agent.write([equation.as_derived or equation for equation in own])
        self._sources |= {name: [label] for name, label in agent.labels.items() if name not in self._sources}

    def _sums(self, working: Working) -> None:
        """Each infinite sum gets a variable, whose recursion follows from taking out its first term."""
        summed = [equation for equation in self.levels.equations if equation.summed]
        recursions = [equation for equation in self.levels.equations if equation.series is not None]
        if not recursions:
            return
        working.heading("The sums as recursions")
        for equation in (each for each in summed if each.name not in self._sources):
            working.say("The model has")
            assert equation.summed is not None
            self._sources[equation.name] = [
                working.state(f"summed:{slug(equation.name)}", equation.summed.mapped(self._in_problem), ASSUMED)
            ]
        working.say("Define")
        series = {
            e.name: working.show(
                f"sum:{e.left.name}", self._in_levels(e.left), readable(self._in_problem(e.series)), None
            )
            for e in recursions
        }
        working.say("Take out the first term. What is left is the same sum a period later, discounted, so")
        for equation in recursions:
            why = following(series[equation.name], by="infinite sum")
            self._sources[equation.name] = [
                working.state(f"recursion:{equation.left.name}", equation.mapped(self._in_levels), why)
            ]
        for equation in summed:
            own = [series[e.name] for e in recursions if e.left.args[0] in equation.atoms(Variable)]
            working.say("With ", *cited(own), ", equation ", Reference(self._sources[equation.name][0]), " reads")
            why = following(*self._sources[equation.name], *own)
            self._sources[equation.name] = [
                working.state(f"named:{slug(equation.name)}", equation.mapped(self._in_levels), why)
            ]

    def _grounds(self, equation: Equation) -> Grounds | None:
        objective = self.model.objective
        if objective and objective.constraints is not None and equation.name not in objective.constraints:
            return following(self._plan, by=OPTIMUM) if self._plan else None
        is_stated = equation.name not in self._sources or equation.is_slackness
        return ASSUMED if is_stated else following(*self._sources[equation.name])

    def _conditions(self, working: Working, grounds: dict[str, Grounds | None]) -> None:
        model = self.model
        labels = equation_labels([equation.name for equation in model.equations])
        unknowns = [[variable[t]] for name, variable in model.variables.items() if name not in model.unsolved]
        lead = f"An equilibrium is a process for the {len(unknowns)} variables "
        working.say(lead, *listed(unknowns), " that meets these conditions:")
        for equation in moving(model):
            own_label, shown = f"/primitives:{labels[equation.name]}", simplest(equation, model)
            label = working.state(own_label, shown, grounds[equation.name], note_on(equation))
            self.stated.equations[equation.name] = label
        for equation in (each for each in model.equations if any(map(is_kinked, each.atoms(Special)))):
            self._branch(working, equation, f"binding:{labels[equation.name]}")
        held = {equation.name for equation in model.equations}
        if own := [equation for equation in model.static if equation.name not in held]:
            working.say("The steady state must also meet")
        for equation in own:
            self.stated.equations[equation.name] = working.state(
                f"static:{slug(equation.name)}", _at_rest(equation), ASSUMED
            )
        for name in model.unsolved:  # its target stands for the equation that holds it still
            self.stated.equations[STILL.format(name)] = self.stated.equations[TARGET.format(name)]

    def _branch(self, working: Working, equation: Equation, label: str) -> None:
        """Show which term of each maximum or minimum applies near the steady state. Later steps start from that."""
        try:
            smooth = equation.mapped(lambda side: side.replace(is_kinked, self._piece))
        except DeriveError:
            return
        words = " is complementary slackness: neither term is negative, and one of them is zero."
        words = words if equation.is_slackness else " has a kink."
        self.stated.kinked[equation.name] = self.stated.equations[equation.name]
        working.say("Equation ", Reference(self.stated.kinked[equation.name]), words, " Near the steady state,")
        self.stated.equations[equation.name] = working.state(label, smooth, ASSUMED)

    def _piece(self, kinked: Special) -> sympy.Expr:
        point, (first, *others) = self.point, kinked.args
        gap = tidy(point.static.value(written_out(first - sympy.Add(*others), point.setting.whole), point.steady))
        if not gap:
            raise Undefined("it is at its kink")
        return branch(type(kinked).__name__, kinked.args, 1 if gap > 0 else -1)

    def _detrending(self) -> Section:
        growth, working = self.model.growth, Working(f"{self.label}:detrending", "The stationary model")
        assert growth is not None
        trends, defined = growth.trends, {}
        working.say(
            "The economy grows with ",
            *listed([[self.levels.variables[name][t]] for name in trends.names]),
            ". Define the growth of each trend as",
        )
        for name in trends.names:
            now, before = (self.levels.variables[name][date] for date in (t, t - 1))
            change = readable(now - before if name in trends.additive else now / before)
            is_new = growth.rates[name].atoms(Variable) - set(self.levels.variables.values())
            laws = [e.name for e in self.levels.equations if e.name not in {each.name for each in self.model.equations}]
            why = None if is_new else following(*(label for law in laws for label in self._sources[law]))
            defined[name] = working.show(f"growth:{name}", readable(growth.rates[name]), change, why)
        working.say("Define the detrended variables as")
        for name, variable in self.model.variables.items():
            if name in trends.deflators:
                level, unit = self._in_levels(variable[t]), trends.deflators[name]
                formula = readable(level - unit if name in trends.additive else level / unit)
                defined[name] = working.show(f"deflator:{name}", variable[t], formula, None)
        working.say("Substitute these in the equations in levels. The trends then cancel, and leave only their growth.")
        grounds: dict[str, Grounds | None] = {}
        stated = {equation.name: equation for equation in self.levels.equations}
        for equation in self.model.equations:
            held = {s.name for s in stated[equation.name].atoms(Declared)} if equation.name in stated else set()
            held |= {trend for name in held for trend in growth.exponents.get(name, ())}
            used = [
                label
                for name, label in (defined | self.stated.parameters).items()
                if name in held and (name in defined or name in growth.held)
            ]
            is_derived = equation.name in self._sources and not equation.is_slackness
            grounds[equation.name] = following(*self._sources[equation.name], *used) if is_derived else ASSUMED
        self._conditions(working, grounds)
        return working.section()


def _at_rest(equation: Equation) -> Equation:
    return equation.mapped(
        lambda side: side.xreplace(
            {d: Steady(d.args[0]) if isinstance(d.args[0], Variable) else sympy.S.Zero for d in side.atoms(Dated)}
        )
    )


def _initials(problem: Problem, problems: Sequence[Problem]) -> str:
    """The shortest start of its name that no other problem has, in capitals."""
    words = ["".join(re.findall("[A-Za-z]", each.name)).upper() or "P" for each in problems]
    own = words[problems.index(problem)]
    sizes = (n for n in range(1, len(own) + 1) if sum(word.startswith(own[:n]) for word in words) == 1)
    return own[: next(sizes, 0)] or f"{own}{'X' * problems.index(problem)}"
