"""The hints for results that are stated without steps of their own: which displays of the working each follows from."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import groupby
from string import ascii_uppercase

import sympy

from codegen.blocks import DEFINED, Block, Formula, Grounds, Paragraph, Section
from codegen.latex.symbols import default_tex
from codegen.nodes import Equals, Name, Ordered, is_sum
from derive.analysis.setting import Setting
from derive.analysis.stochastic.ergodic import Cov, independence, redatings
from derive.export.appendix.glossary import moving
from derive.export.appendix.primitives import Labels
from derive.export.appendix.working import ASSUMED
from derive.export.sections import FORMS
from derive.model.equation import Equation
from derive.model.model import Model
from derive.model.symbols import Shock
from derive.results.arranged import readable
from derive.results.conditions import MANY_CASES
from derive.results.determinacy import Determinacy
from derive.results.linearization import equation_labels

Values = Mapping[str, Fraction]
TOTAL = Name("V", r"\mathcal{V}")  # the value that agents choose a parameter to maximise
# Why the checker cannot follow a formula.
NUMERICAL = "numerical values at the calibration"
UNSHOWN = "its working is not shown"


def with_one(section: Section, why: Grounds) -> Section:
    """With the same hint on every formula."""
    return replace(section, blocks=[replace(b, grounds=why) if isinstance(b, Formula) else b for b in section.blocks])


def skipped(section: Section, reason: str) -> Section:
    """With every formula marked as one that the checker cannot follow."""
    return with_one(section, Grounds(skipped=reason))


def hinted(section: Section, hints: Mapping[str, Grounds]) -> Section:
    """With these hints for the formulas that have their labels."""

    def changed(formula: Formula) -> Formula:
        return replace(formula, grounds=hints.get(formula.label, formula.grounds))

    return replace(section, blocks=[changed(b) if isinstance(b, Formula) else b for b in section.blocks])


def with_names_defined(
    section: Section, is_name: Callable[[Formula], bool] = lambda formula: not formula.label
) -> tuple[Section, list[str]]:
    """With the formulas that define a name marked and labelled; and their whole labels."""
    blocks, names, uncounted = list(section.blocks), [], 0
    for n, formula in enumerate(blocks):
        uncounted += isinstance(formula, Formula) and formula.label == MANY_CASES  # released labels do not count it
        if isinstance(formula, Formula) and is_name(formula):
            named = replace(formula, label=formula.label or f"name-{n - uncounted}")
            is_implicit = formula.right == 0 and is_sum(formula.left)  # as a root is
            blocks[n] = replace(named, grounds=ASSUMED) if is_implicit else replace(named, sign=DEFINED)
            names.append(f"{section.label}:{named.label}")
    return replace(section, blocks=blocks), names


def with_grounds(section: Section, grounds: Callable[[Formula], Grounds | None]) -> Section:
    """A formula that gets no `grounds` defines a name, and is a premise of the others."""
    found = {block.label: grounds(block) for block in section.blocks if isinstance(block, Formula)}
    named, names = with_names_defined(section, lambda formula: found[formula.label] is None)

    def with_names(why: Grounds) -> Grounds:
        return why if why.premises is None else replace(why, premises=[*dict.fromkeys(why.premises), *names])

    return hinted(named, {label: with_names(why) for label, why in found.items() if why is not None})


@dataclass
class Support:
    """What the working has shown so far. A result whose premises are not in the document gets no hint.

    `system` gives the displays of the linear model, with those that define the names in it and in some formulas.
    `behind` gives those for the values of some names in the steady state.
    """

    scope: str
    system: Callable[[Iterable[sympy.Expr]], list[str]] | None = None
    forms: Mapping[str, Sequence[str]] = field(default_factory=dict)
    stated: Labels | None = None
    at_rest: Sequence[str] = ()
    lengths: Values = field(default_factory=dict)
    behind: Callable[[Sequence[str]], list[str]] | None = None
    final_curve: tuple[str, str] | None = None  # its section, and the last part of the label of its first equation
    names: dict[sympy.Expr, tuple[str, Formula]] = field(default_factory=dict)  # that earlier results define

    @classmethod
    def by_chapter(cls, general: str, label: str, setting: Setting) -> Support:
        """For the chapter `label`, on a special case of the model in the chapter `general`."""
        model = setting.model
        labels = equation_labels([equation.name for equation in model.equations])
        means = [f"{general}:primitives:mean:{name}" for name in model.shocks]
        laws = [f"{general}:linear:{labels[e.name]}" for e in model.equations if e.atoms(Shock)]
        forms = dict.fromkeys(FORMS, (f"{general}:steps", *laws, *means))
        lengths = {name: value for name, value in setting.values.items() if model.parameter(name).domain.integer}
        system = [*(f"{general}:linear:{own}" for own in labels.values()), *means]
        stated = Labels({name: f"{general}:primitives:{own}" for name, own in labels.items()})
        stated.shocks, at_rest = dict(zip(model.shocks, means, strict=True)), [f"{general}:steady-state"]
        return cls(f"{general}/{label}", lambda _: system, forms, stated, at_rest, lengths, lambda _: at_rest)

    def following(self, premises: Sequence[str], values: Values, by: str = "") -> Grounds:
        given = [Equals(sympy.Symbol(name), sympy.Rational(v)) for name, v in {**self.lengths, **values}.items()]
        return Grounds(premises, by, given)

    def from_system(self, section: Section, values: Values, by: str) -> Grounds:
        assert self.system is not None
        own = [block for block in section.blocks if isinstance(block, Formula)]
        sides, earlier = [side for formula in own for side in (formula.left, formula.right)], []
        held = set().union(*(side.atoms(sympy.Symbol) for side in sides))
        for name, (label, definition) in reversed(self.names.items()):
            if name in held and all(name != formula.left for formula in own):
                held |= definition.right.atoms(sympy.Symbol)
                sides.append(definition.right)
                earlier.append(label)
        return self.following([*self.system(sides), *reversed(earlier)], values, by)

    def sharing_its_names(self, section: Section) -> Section:
        """Without repeats. Later results may use its names, and will cite them."""
        section = self._without_repeats(section)
        for each in section.blocks:
            if isinstance(each, Formula) and each.sign == DEFINED:
                self.names[each.left] = f"{section.label}:{each.label}", each
        return section

    def _without_repeats(self, section: Section) -> Section:
        """Without a repeated condition, a name that the primitives have defined, or a sentence that led to those.

        They can still be quoted, and the other names keep their labels.
        """
        stated = set(map(sympy.Symbol, self.stated.parameters if self.stated else ()))
        repeats = [b for b in section.blocks if isinstance(b, Formula) and b.left in stated and _is_a_name(b)]
        tests = [b for b in section.blocks if isinstance(b, Formula) and b.label.startswith("condition-")]
        first = {(test.left, test.sign): test for test in reversed(tests)}
        repeats += [test for test in tests if test is not first[test.left, test.sign]]
        gone = {f"{section.label}:{each.label}" for each in repeats}
        blocks: list[Block] = []
        for is_display, group in groupby(section.blocks, key=lambda block: isinstance(block, Formula)):
            kept = [_not_citing(block, gone) for block in group if block not in repeats]
            blocks = blocks[:-1] if is_display and not kept else [*blocks, *kept]
        return replace(section, blocks=blocks, unprinted=[*section.unprinted, *repeats])

    def steady_state(self, section: Section) -> Section:
        return with_one(section, self.following(self.at_rest, {}))

    def curve(self, section: Section, form: str, values: Values) -> Section:
        if form not in self.forms:
            return section
        why = self.following(self.forms[form], values)
        return with_grounds(section, lambda formula: why if formula.label == "curve" else None)

    def roots(self, section: Section, values: Values) -> Section:
        if self.system is None:
            return section
        why = self.from_system(section, values, "characteristic polynomial")

        def grounds(formula: Formula) -> Grounds | None:
            factor, _, part = formula.label.partition(":")
            return why if factor and not part.startswith("q") else None

        found = with_grounds(section, grounds)
        added = [
            b.label for b in found.blocks if isinstance(b, Formula) and b.label.startswith("artefact") and b.grounds
        ]
        return hinted(found, dict.fromkeys(added, self._with_the_curve(why)))

    def _with_the_curve(self, why: Grounds) -> Grounds:
        """With the Phillips curve in place of the equation from which its steps started."""
        if self.final_curve is None or why.premises is None:
            return Grounds(skipped=UNSHOWN)
        curve, start = self.final_curve
        return replace(why, premises=[curve, *(p for p in why.premises if not p.endswith(f":linear:{start}"))])

    def solution(self, section: Section, model: Model, values: Values, zeros: Iterable[sympy.Expr]) -> Section:
        """`zeros` are symbols that its rules leave out, since they are zero."""
        if self.system is None:
            return section
        law = self.from_system(section, values, "")
        given = [*law.given, *(Equals(each, sympy.S.Zero) for each in zeros)]
        why = replace(law, step="undetermined coefficients", given=given)
        rules = next((n for n, block in enumerate(section.blocks[1:], 1) if not isinstance(block, Formula)), None)
        own = section.blocks[1:rules]
        return with_grounds(section, lambda f: why if f in own else law if f.label in model.variables else None)

    def means(self, section: Section, model: Model) -> Section:
        """Each from its equation, given that a mean does not depend on the date; and then given independent draws."""
        if self.stated is None:
            return section
        labels, found = equation_labels([equation.name for equation in model.equations]), {}
        for equation in model.equations:
            label, stated = labels[equation.name], self._with_means(equation)
            found[label] = Grounds(stated, given=_equalities(redatings(equation)))
            pairs = independence(equation)
            premises = [f"{section.label}:{label}"] if any(left.has(Cov) for left, _ in pairs) else stated
            found[f"independent:{label}"] = Grounds(premises, given=_equalities(pairs))

        def grounds(formula: Formula) -> Grounds:
            is_chosen = formula.label.partition(":")[0] in ("value", "choice")  # `_with_choice` derives the second
            return found.get(formula.label, ASSUMED if is_chosen else Grounds(skipped=UNSHOWN))

        section = with_grounds(_without_still(section, model), grounds)
        return _with_choice(section, model.choice[0]) if model.choice else section

    def averaged(self, section: Section, setting: Setting) -> Section:
        if self.stated is None:
            return section
        equations, constants = setting.model.equations, self.stated.parameters.values()
        labels, whole = equation_labels([equation.name for equation in equations]), setting.whole.items()
        lengths = {str(name): Fraction(int(value)) for name, value in whole}
        found = {
            labels[e.name]: self.following([self.stated.equations[e.name], *constants], lengths, "averaged derivatives")
            for e in equations
        }
        return with_grounds(_without_still(section, setting.model), lambda formula: found[formula.label])

    def _with_means(self, equation: Equation) -> list[str]:
        assert self.stated is not None
        shocks = [self.stated.shocks[shock.name] for shock in sorted(equation.atoms(Shock), key=str)]
        return [(self.stated.equations | self.stated.kinked)[equation.name], *shocks]

    def determinacy(self, section: Section, found: Determinacy, values: Values) -> Section:
        """The inequalities of the first display are exact together. Any later one is only necessary."""
        if self.system is None:
            return section
        why = self.from_system(section, values, "determinacy")
        why = replace(why, given=[*why.given, *(found.usual.domain if found.usual else found.signs), *found.assuming])

        def grounds(formula: Formula) -> Grounds | None:
            if formula.sign == "=":
                return None
            return replace(why, step="necessary condition") if "necessary" in formula.label else why

        return with_grounds(section, grounds)


def _without_still(section: Section, model: Model) -> Section:
    """Without the formulas that come from an equation which only holds a parameter still."""
    labels = equation_labels([equation.name for equation in model.equations])
    still = {*labels.values()} - {labels[equation.name] for equation in moving(model)}
    gone = [b for b in section.blocks if isinstance(b, Formula) and b.label.rpartition(":")[2] in still]
    return replace(section, blocks=[b for b in section.blocks if b not in gone], unprinted=[*section.unprinted, *gone])


def _is_a_name(formula: Formula) -> bool:
    return not formula.label or formula.sign == DEFINED


def _not_citing(block: Block, labels: Collection[str]) -> Block:
    if not isinstance(block, Formula) or block.grounds is None or block.grounds.premises is None:
        return block
    premises = [each for each in block.grounds.premises if each not in labels]
    return replace(block, grounds=replace(block.grounds, premises=premises))


def _with_choice(section: Section, chosen: sympy.Symbol) -> Section:
    """With a symbol for each value that a parameter is chosen to maximise, and the derivative of their sum."""
    blocks, values = list(section.blocks), dict[str, Name]()
    for n, formula in ((n, block) for n, block in enumerate(blocks) if isinstance(block, Formula)):
        if formula.label.startswith("value:"):
            name = Name(f"V{len(values) + 1}", rf"\mathcal{{V}}^{{\mathrm{{{ascii_uppercase[len(values)]}}}}}")
            blocks[n] = replace(formula, left=name, note=[f"[{formula.left.text}]"])
            values[f"{section.label}:{formula.label}"] = name
        elif formula.label == "choice":
            total = Formula(TOTAL, Ordered(*values.values()), "total", sign=DEFINED)
            why = Grounds([*values, f"{section.label}:total"], "differentiation")
            lead = Paragraph(["They take the means as given, so the first-order condition sets to zero"])
            blocks[n - 1 : n + 1] = total, lead, replace(formula, left=slope_of_total(chosen), grounds=why)
            break
    return replace(section, blocks=blocks)


def slope_of_total(chosen: sympy.Symbol) -> Name:
    return Name("slope", rf"\frac{{d {TOTAL.tex}}}{{d {chosen.tex or default_tex(chosen.name)}}}")


def _equalities(pairs: Iterable[tuple[sympy.Expr, sympy.Expr]]) -> list[sympy.Expr]:
    return [Equals(*map(readable, pair)) for pair in pairs]
