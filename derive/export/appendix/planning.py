"""The sections on welfare and on optimal policy, with the premises of each step."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial

import sympy

from codegen.blocks import Formula, Grounds, Paragraph, Section
from codegen.nodes import Name, Ordered, times
from derive.analysis.policy.problem import PolicyProblem, posed
from derive.analysis.setting import Setting
from derive.errors import DeriveError
from derive.export.appendix.omissions import is_long, left_out, left_to_the_solver
from derive.export.appendix.support import UNSHOWN, Support, hinted, skipped, with_names_defined
from derive.export.appendix.working import ASSUMED, following
from derive.model.symbols import t
from derive.results.arranged import readable
from derive.results.base import Result
from derive.results.notation import Notation
from derive.results.welfare import Welfare
from derive.results.welfare_steps import LOSS, WelfareSteps
from derive.results.where import Named
from derive.routes.welfare import find_rule, find_welfare, find_welfare_steps

EXPANSION = "second-order expansion"


class Planning:
    """`defined` are the names that the document has. `in_logs` linearises a setting anew."""

    def __init__(
        self,
        label: str,
        setting: Setting,
        notation: Notation,
        defined: dict[str, Named],
        support: Support,
        in_logs: Callable[[Setting], tuple[Section, Support]],
    ) -> None:
        self.setting, self.model, self.support = setting, setting.model, support
        self.label, self.notation, self.defined, self.in_logs = label, notation, defined, in_logs
        self._has_premises = False  # whether the document has the linear model, with the same deviations
        self._worked: dict[bool, Section] = {}  # by whether it is around an undistorted steady state
        self._unprinted: set[str] = set()  # the sections that are too long

    def welfare(self, in_full: bool) -> Iterator[Section]:
        yield from self._preparation()
        if self.model.objective is not None and in_full:
            yield self._section("welfare", "Welfare to second order", self._loss)
        if self.is_distorted:
            title = "Welfare around an undistorted steady state"
            yield self._section("efficient", title, partial(self._loss, efficient=True))

    def policy(self) -> Iterator[Section]:
        if self.model.objective is not None:
            lacks_its_loss = ("efficient" if self.is_distorted else "welfare") in self._unprinted
            yield self._section("commitment", "Optimal policy under commitment", self._commitment, lacks_its_loss)

    def _section(self, label: str, title: str, filled: Callable[[Section], Section], omit: bool = False) -> Section:
        """Or the reason why it is not given. Its names are then still to be defined."""
        known, empty = set(self.defined), Section(f"{self.label}:{label}", title, [])
        try:
            section = filled(replace(empty, scope=f"{self.support.scope}/{label}"))
        except DeriveError as error:
            return replace(empty, blocks=left_out(error))
        if not (omit or is_long(section.blocks, "loss")):
            return section
        for name in self.defined.keys() - known:
            del self.defined[name]
        self._unprinted.add(label)
        return left_to_the_solver(section, "the targeting rule" if label == "commitment" else "the loss")

    @property
    def is_distorted(self) -> bool:
        objective = self.model.objective
        return objective is not None and not self.model.is_linear and objective.constraints is None

    @cached_property
    def _posed(self) -> PolicyProblem:
        return posed(self.setting, None, None, None, logs=True)

    def _preparation(self) -> Iterator[Section]:
        """A loss takes plain levels in logs. If the document's linear model does not, it is given again."""
        if self.model.objective is None or self.support.system is None:
            return
        with suppress(DeriveError):
            if (setting := self._posed.setting).model is not self.model:
                section, self.support = self.in_logs(setting)
                yield section
            self._has_premises = True

    def _filled(self, section: Section, problem: PolicyProblem, result: Result) -> Section:
        whose = problem.objective.whose
        lead = [Paragraph([f"Welfare is the objective of the {whose}."])] if whose else []
        shown = result.blocks(self.notation, self.defined)
        blocks = (replace(b, left=LOSS) if isinstance(b, Formula) and b.label == "loss" else b for b in shown)
        return replace(section, blocks=[*lead, *blocks])

    def _loss(self, section: Section, efficient: bool = False) -> Section:
        setting, objective, rule, notes = problem = self._posed
        found: Welfare | WelfareSteps
        if self._has_premises and self.support.stated is not None:
            found = find_welfare_steps(setting, objective, rule, efficient, self.support.stated.equations)
        else:
            found = find_welfare(setting, objective, rule, efficient)
        if isinstance(found, WelfareSteps):
            self._worked[efficient] = self._with_premises(self._filled(section, problem, found), found)
            return self._worked[efficient]
        section = self._filled(section, problem, replace(found, notes=(*notes, *found.notes)))
        if found.unit is not None or not self._has_premises:
            return skipped(section, UNSHOWN)
        self._worked[efficient] = hinted(with_names_defined(section)[0], {"loss": ASSUMED})  # it is the objective
        return self._worked[efficient]

    def _with_premises(self, section: Section, steps: WelfareSteps) -> Section:
        support, stated = self.support, self.support.stated
        assert stated is not None and support.behind is not None and steps.setting is not None
        section, names = with_names_defined(section)
        formulas = {block.label: block for block in section.blocks if isinstance(block, Formula)}
        values, behind = steps.setting.values, support.behind

        def own(*starts: str) -> list[str]:
            return [f"{section.label}:{label}" for label in formulas if label.startswith(starts)]

        def at_rest(*parts: sympy.Expr) -> list[str]:
            held = {s.name for part in parts for s in part.atoms(sympy.Symbol)}
            levels = [f"{section.label}:level:{name}" for name in steps.levels if name in held]
            means = [label for name, label in stated.shocks.items() if name in held]
            return [*levels, *behind(sorted(held - steps.levels.keys())), *means]

        def expanded(n: int, premises: Iterable[str], *parts: sympy.Expr) -> Grounds:
            curve = formulas.get(f"curve-{n}")
            rest = at_rest(*parts, *(each.right for each in (curve, formulas[f"expansion-{n}"]) if each))
            defined = [f"{section.label}:curve-{n}"] * bool(curve)
            return support.following([*dict.fromkeys([*premises, *defined, *rest, *names])], values, EXPANSION)

        hints = dict.fromkeys((label for label in formulas if label.startswith(("level:", "resting:"))), ASSUMED)
        hints["expansion-0"] = expanded(0, own("utility", "linear"), *steps.gain, steps.scale)
        for n, name in enumerate(steps.equations, 1):
            equation = next(each for each in self.model.equations if each.name == name)
            hints[f"expansion-{n}"] = expanded(n, [stated.equations[name]], equation.left, equation.right)
        priced = own("linear", "multiplier-", "carried:V")
        terms = [formulas[label].right for label in formulas if label.startswith(("linear", "multiplier-", "cancel"))]
        hints["cancelled"] = following(*dict.fromkeys([*priced, *stated.shocks.values(), *names, *at_rest(*terms)]))
        added = [*priced, *own("expansion-", "collected", "cancelled")]
        hints["added"] = following(*added, *stated.shocks.values(), *names, by=EXPANSION)
        system = support.from_system(section, values, "")
        at_zero = replace(system, premises=[*(system.premises or ()), *own("resting:")])
        hints |= {label: at_zero for label in formulas if label.startswith("zero:")}
        shortened = own("curve-", "multiplier-", "collected", "resting:", "zero:", "loss", "carried:W")
        hints["shortened"] = replace(
            system, step=EXPANSION, premises=[*dict.fromkeys([*shortened, *(system.premises or ()), *names])]
        )
        return hinted(section, hints)

    def _commitment(self, section: Section) -> Section:
        """Its loss is that of a section on welfare, and its constraints follow from the linear model."""
        setting, objective, rule, _ = problem = self._posed
        found = find_rule(setting, objective, rule, self.is_distorted, commitment=True)
        section, names = with_names_defined(self._filled(section, problem, found))
        labels = [
            b.label for b in section.blocks if isinstance(b, Formula) and f"{section.label}:{b.label}" not in names
        ]
        hints, earlier = dict.fromkeys(labels, Grounds(skipped=UNSHOWN)), self._worked.get(self.is_distorted)
        assert found.setting is not None
        if earlier is not None and found.setting.values == setting.values:
            known = [f"{earlier.label}:{b.label}" for b in earlier.blocks if isinstance(b, Formula)]
            defined = [*names, *(label for label in known if ":name-" in label)]
            system = self.support.from_system(section, setting.values, "")
            premises = [
                *(system.premises or ()),
                *(label for label in known if ":resting:" in label or ":zero:" in label),
                *defined,
            ]
            hints |= {label: replace(system, premises=premises) for label in labels if label.startswith("constraint-")}
            hints["loss"] = following(f"{earlier.label}:loss", *defined)
            section = replace(section, scope=f"{earlier.scope}/commitment")
        section = hinted(section, hints)
        if objective.discount is None:
            return section
        values = {p: found.setting.values.get(p.name, p) for p in objective.discount.free_symbols}
        return _with_lagrangian(section, readable(objective.discount.subs(values)), [*names, *self._behind(section)])

    def _behind(self, section: Section) -> list[str]:
        """The displays that give the values and parameters in its formulas."""
        sides = (side for b in section.blocks if isinstance(b, Formula) for side in (b.left, b.right))
        held = sorted({symbol.name for side in sides for symbol in side.atoms(sympy.Symbol)})
        return self.support.behind(held) if self.support.behind else []


def _with_lagrangian(section: Section, discount: sympy.Expr, names: list[str]) -> Section:
    """A section on commitment, whose conditions then follow from its Lagrangian, and its rules from those.

    The Lagrangian is `E[0] sum of discount**t * (loss / 2 + sum of multiplier * constraint)`.
    """
    blocks = list(section.blocks)
    formulas = {block.label: block for block in blocks if isinstance(block, Formula) and block.label}
    constraints, conditions, rules = (
        [each for label, each in formulas.items() if label.startswith(kind)]
        for kind in ("constraint-", "condition-", "rule-")
    )
    if not conditions:
        return section
    priced = (times(*each.note, each.left) for each in constraints)
    flow = Ordered(times(sympy.S.Half, formulas["loss"].right), *priced)
    total = times(Name("E_0", r"\mathbb{E}_{0}"), sympy.Sum(times(discount**t, flow), (t, 0, sympy.oo)))
    lagrangian = Formula(Name("L", r"\mathcal{L}^{\mathrm{P}}"), total, "lagrangian")
    why = following(f"{section.label}:lagrangian", *names, by="first-order condition")
    hints = {each.label: why for each in conditions}
    premises = [f"{section.label}:{each.label}" for each in (*constraints, *conditions)]
    hints |= {each.label: following(*premises, *names) for each in rules}
    at = blocks.index(conditions[0]) - 1
    for each in (*constraints, *conditions):  # with its zero on the left, a long one breaks after its relation
        blocks[blocks.index(each)] = replace(each, left=each.right, right=each.left, quoted=each.right)
    blocks[at:at] = (
        Paragraph(["and with the Lagrangian" if constraints else "of which there is none, and with the Lagrangian"]),
        lagrangian,
    )
    return hinted(replace(section, blocks=blocks), hints)
