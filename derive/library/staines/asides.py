"""The sections of the Staines appendix that answer one passage of the paper, rather than describe a model."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

import sympy

from codegen.blocks import DEFINED, Block, Formula, Number, Paragraph, Prose, Section, Table
from codegen.latex import slug
from codegen.latex.printer import LatexPrinter
from codegen.nodes import Compared, Name, Ordered, raised, replaced, times
from derive.algebra import matrices
from derive.algebra.field import Exact
from derive.algebra.lags import Date
from derive.algebra.limits import taylor
from derive.algebra.shorten import Shortener
from derive.algebra.substitution import substitute
from derive.analysis.demand import demand_system
from derive.analysis.linear.model import LinearModel
from derive.analysis.setting import Setting
from derive.analysis.solution.undetermined_coefficients import undetermined_coefficients
from derive.analysis.stability import characteristic
from derive.export.appendix.linearising import EXPANSION
from derive.export.appendix.primitives import note_on
from derive.export.appendix.support import NUMERICAL, Support, skipped
from derive.export.appendix.working import ASSUMED, Working, following
from derive.export.document import Document
from derive.library.staines import fringe, printed
from derive.library.staines.varieties import aggregator
from derive.results.base import SIGNS, decimal, sentence, source
from derive.results.certificate import bounds
from derive.results.curve import exact_curve
from derive.results.linearization import Linearization
from derive.results.polynomial import power_sum
from derive.roots.isolate import isolate
from derive.roots.motion import motions
from derive.routes.curve import curve_of
from derive.routes.polynomial import polynomial_of


def demand() -> Section:
    system = demand_system(aggregator)
    shorten = Shortener(system.weight.field)
    indexed: dict[sympy.Expr, sympy.Expr] = {
        sympy.Symbol(f"{letter}{prime}"): Name(f"{letter}{prime}", f"{letter}_{{{'j' if prime else 'i'}}}")
        for letter in "bcp"
        for prime in ("", "'")
    }
    c, p, other, level, total, integral, multiplier = map(sympy.Symbol, ("c", "p", "c'", "P", "C", "J", "mu"))

    def over_varieties(integrand: sympy.Expr) -> sympy.Expr:
        inside = replaced(integrand, indexed)
        return Ordered(Name(f"integral({source(inside)})", rf"\int_0^1 {LatexPrinter()(inside)} \, \mathrm{{d}}i"))

    def formula(left: sympy.Expr, right: sympy.Expr, label: str, *premises: str) -> Formula:
        why = following(*(f"varieties:demand:{name}" for name in premises)) if premises else ASSUMED
        return Formula(replaced(left, indexed), replaced(right, indexed), label, grounds=why)

    slack = Ordered(times(level, total), times(sympy.S.NegativeOne, over_varieties(times(p, c))))
    lagrangian = Ordered(over_varieties(aggregator.integrand), times(multiplier, slack))

    solved = "aggregate", "spending", "condition", "integral"
    blocks: list[Block] = [
        Paragraph(["The household maximises an aggregate of varieties, given its spending:"]),
        formula(total, raised(over_varieties(aggregator.integrand), aggregator.exponent), "aggregate"),
        formula(times(level, total), over_varieties(times(p, c)), "spending"),
        sentence("The aggregate rises with its integral, so with the multiplier {m} the Lagrangian is", m=multiplier),
        formula(Name("L", r"\mathcal{L}"), lagrangian, "lagrangian"),
        Paragraph(["The first-order condition, and the relative demand for two varieties, are"]),
        formula(times(multiplier, p), shorten(system.marginal), "condition", "lagrangian"),
        formula(c / other, shorten(system.relative), "relative", "condition"),
        Paragraph(["Both integrals are then multiples of"]),
        formula(integral, over_varieties(shorten(system.weight)), "integral"),
        Paragraph(["and solving them for the multiplier and the price level gives"]),
        formula(
            level,
            raised(shorten(system.price_level.base), shorten(system.price_level.exponent)),
            "price-level",
            *solved,
        ),
        formula(c, shorten(system.demand), "demand", *solved),
        Paragraph(
            ["The paper's (211) and (212) also divide each taste by a common level, which its (207) does not have."]
        ),
    ]
    return Section("varieties:demand", "Demand with a taste for each variety", blocks)


def trend_inflation(document: Document) -> Iterator[Section]:
    """The reduced curve away from zero inflation, in the patient limit, and its limit on the way back."""
    linear, notation = LinearModel(Setting.of(document.model)), document.notation
    working, support = document.with_free_trend(linear)
    yield from working

    def curve(form: str, title: str, points: dict[str, Fraction], *lead: Paragraph) -> Section:
        blocks = [*lead, *curve_of(linear, form, points=points).blocks(notation)]
        found = Section(f"{document.label}:trend:{form}", title, blocks, scope=f"{support.scope}/{form}")
        return support.curve(found, form, points)

    yield curve("reduced", "Trend inflation: reduced form", {"beta": Fraction(1)})
    lead = (
        "With trend inflation the two discounted sums have different factors, and nothing cancels. As the trend "
        "vanishes they become equal, so the limit keeps the common factor that the structural form at zero cancels."
    )
    yield curve("structural", "Trend inflation tending to zero", {"pi_bar": Fraction(0)}, Paragraph([lead]))


def shock_term(document: Document) -> Section:
    """What it would take for the forecast errors to be the term in today's shock that the paper's (39) prints."""
    linear, notation = document.linear, document.notation
    policy = undetermined_coefficients(linear).rules
    weight, found = exact_curve(linear.derivation, {})
    rho = linear.field.symbol("rho")
    impact = sum(
        (
            e.piece.coefficient * policy[e.variable].get(("psi", 0), 0) * rho**e.piece.first.offset
            for e in found
            if e.error
        ),
        linear.field.zero,
    )
    lagged = -linear.lags.coefficient(-linear.derivation.relation["psi"], Date(0, -1))
    shorten, zero = Shortener(linear.field), sympy.S.Zero
    patient = {"beta": Fraction(1), "rho": Fraction(0)}
    gap = substitute(
        (impact - lagged) / weight,
        {name: v for name, v in document.calibrated.setting.values.items() if name != "rho"} | {"rho": 0},
    )
    assert gap.rational is not None
    psi, b4, k, u = notation.deviation("psi", zero), Name("b4", "b_4"), Name("K", "K"), Name("u", "u_{t}")
    curve, label = curve_of(linear, "reduced", points=patient), f"{document.label}:shock-term"
    names = {term.key: times(sympy.S.NegativeOne, b4) for term in curve.numerators if term.variable == "psi"}
    terms, errors = (
        [term.display(notation, names.get(term.key)) for term in curve.numerators if (term.formed is None) is is_known]
        for is_known in (True, False)
    )
    left, support = times(curve.denominator, notation.deviation(curve.subject, zero)), document.support
    from_steps = support.following([*support.forms["reduced"], f"{label}:b4", f"{label}:errors"], patient)
    about_zero = Compared(sympy.Rational(-1, 10), SIGNS["<"], sympy.Symbol("rho"), SIGNS["<"], sympy.Rational(1, 10))
    from_steps = replace(
        from_steps, given=[*from_steps.given, about_zero]
    )  # in place of the range round its calibration
    solving = support.from_system(Section(label, "", []), patient, "undetermined coefficients")
    impacts = {name: substitute(rule.get(("psi", 0), linear.field.zero), patient) for name, rule in policy.items()}
    rules = [
        Formula(notation.deviation(name, zero), times(shorten(c), psi) if c else zero, f"rule:{name}", grounds=solving)
        for name, c in impacts.items()
        if name != "psi"
    ]
    assert support.stated is not None
    solution = [*(f"{label}:{rule.label}" for rule in rules), f"{document.label}:linear:demand-shock"]
    solved = support.following([*solution, *support.stated.shocks.values(), f"{label}:errors", f"{label}:K"], patient)
    blocks: list[Block] = [
        sentence(
            "The paper's (39) has {b4} times the change in {psi}. The steps give the lagged half of that term, and "
            "forecast errors in place of the other half. The errors cannot be foreseen, but {psi} can unless {rho} is "
            "zero, so that is the first thing it would take. In the patient limit, then, define",
            b4=b4,
            psi=psi,
            rho=sympy.Symbol("rho"),
        ),
        Formula(b4, shorten(substitute(lagged, patient)), "b4", sign=DEFINED),
        Formula(k, shorten(substitute(impact, patient)), "K", sign=DEFINED),
        Formula(u, Ordered(*errors), "errors", sign=DEFINED),
        Paragraph(["The reduced curve is"]),
        Formula(left, Ordered(*terms, u), "curve", grounds=from_steps),
        Paragraph(["From a start with no dispersion, the solution by undetermined coefficients is"]),
        *rules,
        Paragraph(["and on it the errors are"]),
        Formula(u, times(k, psi), "solved", grounds=solved),
        sentence(
            "It would also take {k} and {b4} to be equal. At the rest of the calibration, and divided through as the "
            "curve is, {k} less {b4} is {gap}.",
            k=k,
            b4=b4,
            gap=Number("gap", decimal(gap.rational)),
        ),
    ]
    return Section(label, "The shock term", blocks, scope=f"{document.label}/shock-term")


def flexible_fringe(taylor_4: Document) -> Iterator[Section]:
    """How the roots move with omega: in the printed (360), in (359) worked out, and in the model itself."""
    notation, omega = taylor_4.notation, sympy.Symbol("omega")
    legend = sentence(
        "The paper's (360) perturbs its (358). The table gives the derivative of each root's modulus with respect to "
        "{omega} at zero: exact for a rational root, and otherwise between bounds proved in interval arithmetic.",
        omega=omega,
    )
    yield Section(
        "fringe:printed",
        "The printed (360)",
        [
            legend,
            _motion_table(printed.POLYNOMIALS["358"], printed.FRINGE),
        ],
    )

    linear = taylor_4.calibrated
    share, curve = linear.field.symbol("omega"), linear.derivation.relation
    weight = exact_curve(linear.derivation, {})[0]
    rows = [{**{name: p * (1 - share) / weight for name, p in curve.terms.items()}, "mc": -share}]
    rows += [dict(lemma.relation.terms) for lemma in linear.derivation.lemmas() if lemma.relation["y"]]
    determinant = matrices.determinant(rows, ["pi", "y", "mc"])
    assert determinant is not None
    base, push = _first_order(linear, determinant)
    terms = [(sympy.Rational(c), sympy.Integer(len(push) - 1 - n)) for n, c in enumerate(push)]
    blocks: list[Block] = [
        sentence(
            "The paper's (359) averages the reduced curve with flexible-price inflation. With the demand and marginal "
            "cost curves at the calibration, the derivative of its monic polynomial with respect to {omega} at zero is",
            omega=omega,
        ),
        Formula(
            Name("dG", r"\partial G / \partial \omega"),
            Ordered(*power_sum(terms, notation.letter("lambda"))),
            "derivative",
        ),
        _motion_table(base, push),
    ]
    yield skipped(Section("fringe:averaged", "The averaged curve (359)", blocks), NUMERICAL)

    mixed = Document("fringe", Setting.of(fringe.model, limits={"beta": 1}).at_limits(), notation)
    calibrated = LinearModel(mixed.setting.numeric().without("omega"))
    yield _fringe_polynomial(mixed)
    table = _motion_table(*_first_order(calibrated, characteristic.Characteristic(calibrated).determinant("model")))
    yield mixed.section(
        "roots", "How the model's own roots move", [Paragraph(["At the calibration, with the same method:"]), table]
    )


def _fringe_polynomial(mixed: Document) -> Section:
    """From the chapter on Taylor contracts of any length, with the two equations that the fringe changes."""
    working, notation, values = Working("fringe:polynomial", ""), mixed.notation, mixed.setting.values
    support, labels = Support.by_chapter("taylor", "fringe", mixed.setting), dict[str, str]()
    changed = [equation for equation in fringe.model.equations if equation.name in fringe.mixed]
    working.say("From the primitives, the fringe enters the price level and dispersion instead:")
    for equation in changed:
        labels[equation.name] = working.state(f"stated:{slug(equation.name)}", equation, ASSUMED, note_on(equation))
    working.say("At zero inflation the steady state is as before, and to first order")
    for relation in (each for each in Linearization.of(mixed.linear).relations if each.name in labels):
        why = support.following([labels[relation.name], *support.at_rest], {"pi_bar": Fraction(0)}, EXPANSION)
        labels[relation.name] = working.show(f"linear:{slug(relation.name)}", *relation.sides(notation), why)
    working.say("The unit root of (358) comes from differencing, so there is none here to move.")
    system = [labels.get(e.name, f"taylor:linear:{slug(e.name)}") for e in fringe.model.equations]
    assert support.stated is not None
    system += support.stated.shocks.values()
    found = Section(working.label, "The fringe from its primitives", polynomial_of(mixed.linear).blocks(notation))
    found = replace(support, system=lambda _: system).roots(found, values)
    return replace(found, blocks=[*working.blocks, *found.blocks], scope=support.scope)


def _first_order(linear: LinearModel, determinant: Exact) -> tuple[list[Fraction], list[Fraction]]:
    """The monic polynomial at omega = 0, and its derivative there."""
    series = [
        taylor(c, "omega", 0, 1) for c in characteristic.coefficients(characteristic.monic(linear.lags, determinant)[0])
    ]
    return characteristic.rationals(s[0] for s in series), characteristic.rationals(s[1] for s in series)


def _motion_table(polynomial: list[Fraction], perturbation: list[Fraction]) -> Table:
    rows: list[list[Prose]] = []
    for n, motion in enumerate(motions(isolate(polynomial), perturbation), 1):
        re, im = motion.root.centre
        if im >= 0:
            place = [Number("", decimal(re)), *([" \N{PLUS-MINUS SIGN} ", Number("", decimal(im) + "i")] if im else [])]
            exact = motion.rate is not None and motion.rate[0] == motion.rate[1]
            rate = (
                []
                if motion.rate is None
                else [Number(f"rate-{n}", str(motion.rate[0]))]
                if exact
                else bounds(motion.rate)
            )
            rows.append([place, [motion.root.side], rate, [motion.direction]])
    return Table([["root"], ["side"], ["change in modulus"], ["moves"]], rows, "rlrl")
