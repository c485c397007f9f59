"""The chapter of an appendix for any model: primitives, steps, results, limits and the calibration."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from functools import cached_property

import sympy

from codegen.blocks import Block, Chapter, Formula, Number, Paragraph, Prose, Section, Table
from codegen.latex import slug
from codegen.nodes import Ordered, replaced, times
from derive.algebra.shorten import Shortener
from derive.analysis import steady
from derive.analysis.linear import LinearModel
from derive.analysis.setting import Setting
from derive.analysis.undetermined import undetermined_coefficients
from derive.errors import DeriveError
from derive.model.symbols import Dated, Expectation
from derive.results.base import conditions, decimal, with_names
from derive.results.certificate import Certificate
from derive.results.curve import Curve
from derive.results.linearization import Linearization, equation_labels
from derive.results.notation import Notation
from derive.results.polynomial import Polynomial
from derive.results.proof import lines, proof_blocks
from derive.results.steady import Dispersion, SteadyState

DERIVATIVES = (1, 2, 3)
LONGEST_EXACT = 16  # characters of a fraction that a table shows beside its decimal


class Document:
    """The sections for one model and setting. Their labels start with `label`."""

    def __init__(self, label: str, setting: Setting, notation: Notation) -> None:
        self.label, self.setting, self.notation, self.model = label, setting, notation, setting.model

    @cached_property
    def linear(self) -> LinearModel:
        return LinearModel(self.setting.with_trend())

    @cached_property
    def at_limits(self) -> LinearModel:
        return LinearModel(self.linear.setting.at_limits()) if self.setting.limits else self.linear

    @cached_property
    def calibrated(self) -> LinearModel:
        return LinearModel(self.setting.numeric())

    @cached_property
    def certificate(self) -> Certificate:
        return Certificate.of(self.calibrated)

    def section(self, label: str, title: str, blocks: list[Block]) -> Section:
        return Section(f"{self.label}:{label}", title, blocks)

    def chapter(self) -> Chapter:
        return Chapter(self.model.name, [*self.foundations(), *self.results(), *self.limits(), *self.calibration()])

    def foundations(self) -> Iterator[Section]:
        yield self.section("primitives", "Primitives", self._primitives())
        yield self.steady_state()
        if self.model.dispersion is not None and self.model.trend is not None:
            first, *rest = (Dispersion.of(self.setting.without(self.model.trend.name), order) for order in DERIVATIVES)
            blocks = [*first.blocks(self.notation), *(result.formula(self.notation) for result in rest)]
            yield self.section("dispersion", "Price dispersion near zero inflation", blocks)
        yield self.section("linear", "The linear model", Linearization.of(self.at_limits).blocks(self.notation))
        if self.model.phillips is not None:
            steps = tuple(lines(self.linear.derivation))
            yield self.section("steps", "Deriving the Phillips curve", proof_blocks(steps, self.notation))

    def steady_state(self) -> Section:
        return self.section(
            "steady-state", "Steady state", SteadyState.of(steady.SteadyState(self.setting)).blocks(self.notation)
        )

    def results(self) -> Iterator[Section]:
        yield from self._curves(self.linear.setting, "", "The ")
        yield self.section(
            "polynomial", "Characteristic polynomial", Polynomial.of(self.at_limits).blocks(self.notation)
        )
        if blocks := self._solution(self.at_limits):
            yield self.section("solution", "Solution by undetermined coefficients", blocks)

    def limits(self, in_full: bool = True) -> Iterator[Section]:
        """The final form in each of the model's limits. In full, the first has every form, and the polynomial."""
        for n, (title, points) in enumerate(self.model.limits.items()):
            if points.keys() & self.linear.setting.points.keys():
                continue
            label = slug(title).removeprefix("the-").removesuffix("-limit") or f"limit-{n + 1}"
            tending = replace(self.linear.setting, limits={**self.setting.limits, **points})
            yield from self._curves(tending, f"{label}:", f"{title}: ", every=in_full and not n)
            if in_full and not n:
                blocks = _or_reason(lambda: Polynomial.of(LinearModel(tending.at_limits())).blocks(self.notation))  # noqa: B023
                yield self.section(f"{label}:polynomial", f"{title}: characteristic polynomial", blocks)

    def calibration(self) -> Iterator[Section]:
        if self.model.phillips is not None:
            yield self.section("calibration", "Coefficients at the calibration", _or_reason(self._table))
        blocks = _or_reason(lambda: self.certificate.blocks(self.notation))
        yield self.section("roots", "Roots and determinacy at the calibration", blocks)

    def _curves(self, setting: Setting, prefix: str, title: str, every: bool = True) -> Iterator[Section]:
        if self.model.phillips is None:
            return
        # A form that no step changed is shown once, under its last name.
        forms = {count: form for form, count in self.linear.derivation.forms.items()}
        for form in list(forms.values())[0 if every else -1 :]:
            blocks = _or_reason(lambda: Curve.of(self.linear, form, points=setting.limits).blocks(self.notation))  # noqa: B023
            yield self.section(f"{prefix}{form}", f"{title}{form} form", blocks)

    def _primitives(self) -> list[Block]:
        model = self.model
        rows: list[list[Prose]] = []
        for name, symbol in model.declared.items():
            value = self.setting.points.get(name, getattr(symbol, "value", None))
            cell = [] if value is None else [Number(name, str(value) if len(str(value)) < 6 else decimal(value))]
            rows.append([[sympy.Symbol(name)], [symbol.meaning], cell])
        labels = equation_labels([equation.name for equation in model.equations])
        return [
            Table([["symbol"], ["meaning"], ["calibration"]], rows, "llr"),
            Paragraph(["Everything below is derived from these equations. A star marks a steady-state value."]),
            *(Formula(_readable(e.left), _readable(e.right), labels[e.name], [f"[{e.name}]"]) for e in model.equations),
        ]

    def _solution(self, linear: LinearModel) -> list[Block]:
        if linear.lags.length or (policy := undetermined_coefficients(linear)) is None:
            return []
        shorten, zero, notation = Shortener(linear.field), sympy.S.Zero, self.notation
        lead = (
            "Guess that each variable is a multiple of the shocks, and match coefficients. This solves the linear "
            "model exactly wherever the denominators are not zero. The roots say whether it is the only stable one."
        )
        formulas = [
            Formula(
                notation.deviation(name, zero),
                Ordered(*(times(shorten(k), notation.deviation(s, zero)) for s, k in row.items() if k)),
                name,
            )
            for name, row in policy.items()
        ]
        return [Paragraph([lead]), *with_names(formulas, notation)]

    def _table(self) -> list[Block]:
        curves = [Curve.of(self.calibrated, form) for form in self.calibrated.derivation.forms]
        order = [*self.model.variables, *self.model.shocks]
        terms = {term.key: term for curve in curves for term in curve.terms if term.formed is None}
        rows: list[list[Prose]] = []
        for key, term in sorted(terms.items(), key=lambda item: (order.index(item[1].variable), item[1].first)):
            cells = [_cell(f"{curve.form}:{key}", curve.coefficients.get(key)) for curve in curves]
            rows.append([[term.display(self.notation, sympy.S.One)], *cells])
        subject = self.notation.deviation(curves[0].subject, sympy.S.Zero)
        lead = ["The coefficients with ", subject, " alone on the left", *conditions(self.calibrated.setting), ":"]
        return [Paragraph(lead), Table([["term"], *([curve.form] for curve in curves)], rows, "l" + "r" * len(curves))]


def _readable(node: sympy.Expr) -> sympy.Expr:
    """SymPy's order of factors is arbitrary. A reader expects parameters, then variables, then operators."""
    if isinstance(node, Dated) or not node.args:
        return node
    if isinstance(node, sympy.Sum | sympy.Product):
        return node.func(_readable(node.function), *node.limits)
    if not node.is_Mul:
        return replaced(node, {argument: _readable(argument) for argument in node.args})
    factors = sympy.Mul.make_args(sympy.powsimp(node, combine="exp"))
    order = sorted(
        factors,
        key=lambda f: (
            f.has(Expectation, sympy.Sum),
            f.has(Dated),
            not f.is_Number,
            f.as_base_exp()[0].is_Add != f.has(Dated),
        ),
    )
    return sympy.Mul(*map(_readable, order), evaluate=False)


def _cell(label: str, value: sympy.Expr | None) -> Prose:
    if value is None:
        return []
    number = Number(label, decimal(Fraction(value.p, value.q) if value.is_Rational else float(value.evalf(30))))
    if value.is_Integer:
        return [Number(label, str(value))]
    if not value.is_Rational or len(str(value)) > LONGEST_EXACT:
        return [number]
    return [Number("", str(value)), " = " if (value * 10**4).is_Integer else " \N{ALMOST EQUAL TO} ", number]


def _or_reason(section: Callable[[], list[Block]]) -> list[Block]:
    """A limit that is infinite, or a count that cannot be made, is reported in its place; a faulty model is not."""
    try:
        return section()
    except DeriveError as error:
        if error.place is not None:
            raise
        return [Paragraph([f"Not given: {error.cause}."])]
