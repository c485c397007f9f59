"""The smallest cases on which Staines's theorems can be tried exactly. Each verdict comes from its computation."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from itertools import count, product
from math import gcd

import sympy

from codegen.blocks import Block, Formula, Paragraph, Section
from codegen.nodes import Equals, Name
from derive import Equation, Model, Parameter, Shock, Variable, t
from derive.algebra.shorten import Shortener
from derive.analysis import fallbacks
from derive.analysis.setting import Setting
from derive.analysis.solution.undetermined_coefficients import undetermined_coefficients
from derive.analysis.stochastic.second_order import SecondOrder
from derive.library import calvo, menu_cost, rotemberg
from derive.library.staines import existence, menu_tries
from derive.library.staines.wording import verdict
from derive.results.arranged import readable
from derive.results.base import conditions, sentence
from derive.results.convergence import CLAIMED_BOUND, LAG_BOUND
from derive.routes.at_numbers import find_convergence

ACTIVE = {"a_pi": Fraction(3, 2)}
r, sigma = Parameter("r", "1/2", above=0, below=1), Parameter("sigma", 1, above=0)
x, u, e = Variable("x", deviation="level"), Variable("u", deviation="level"), Shock("e")
shock = Equation("shock", u[t], r * u[t - 1] + e[t])
one_root = Model("An AR(1) shock", [shock], covariance={e: sigma**2})
two_roots = Model("A state and a shock with one root", [Equation("state", x[t], r * x[t - 1] + u[t]), shock])
R, T = sympy.symbols("r T")


def sections() -> Iterator[Section]:
    for label, title, blocks in (
        ("1", "Theorem 1: existence and the count of roots", existence.first_theorem),
        ("2", "Theorem 2: the same under menu costs", existence.second_theorem),
        ("3", "Theorem 3: the rate of convergence", _repeated_root),
        ("4", "Theorem 4: terms of higher order", _higher_order),
        ("5", "Theorem 5: the date of a peak", _late_peak),
        ("6", "Theorem 6: peaks under sticky prices", _sticky_peaks),
        ("7", "Theorem 7: super-consistency", _estimation),
        ("8", "Theorem 8: the best approximation", _approximation),
        ("9", "Theorem 9 and Corollary 2: Wasserstein rates", _wasserstein),
        ("proposition-2", "Proposition 2: menu costs as Calvo pricing", menu_tries.equivalence),
        ("proposition-4", "Proposition 4: the dimensions that are lost", menu_tries.reduction),
        ("corollary-1", "Corollary 1: common roots", menu_tries.common_roots),
        ("proposition-6", "Proposition 6: the dimension under Taylor contracts", existence.dimension),
    ):
        yield Section(f"theorem:{label}", title, blocks())


def _equations(model: Model) -> list[Block]:
    return [Formula(equation.left, readable(equation.right)) for equation in model.equations]


def _repeated_root() -> list[Block]:
    """With a transition A for which A - r squares to zero, A**T is r**T*(1 + T*(A/r - 1))."""
    linear = fallbacks.closed(Setting.of(two_roots))
    rules, plain = undetermined_coefficients(linear, ()).rules, linear.field.plain
    step, impact = (
        sympy.Matrix([[plain(rule.get(state, linear.field.zero)) for state in states] for rule in rules.values()])
        for states in ([(name, -1) for name in rules], [("e", 0)])
    )
    rest = (step / R - sympy.eye(2)).expand()
    factor = (impact + T * rest * impact)[list(rules).index("x")]
    return [
        Paragraph(["Let a state and its shock have the same root:"]),
        *_equations(two_roots),
        sentence("At every date {T} the response of the state is {y}.", T=T, y=factor * R**T),
        verdict((rest * rest).is_zero_matrix and factor.has(T), "a bound of a constant times the rate to that power"),
    ]


def _higher_order() -> list[Block]:
    setting = Setting.of(calvo.model, ACTIVE).numeric()
    found, rate = SecondOrder(fallbacks.closed(setting)), find_convergence(setting).rate
    assert rate is not None
    ((state, weight),) = found.rules["Delta"].items()
    own, terms = weight.rational, found.curves["Delta"]
    grows = all(c.rational is not None and c.rational >= 0 for c in terms.values()) and (("xi", 0),) * 2 in terms
    return [
        Paragraph(["Take Calvo pricing", *conditions(setting), "."]),
        sentence(
            "Dispersion does not move to first order. To second order it is {a} times its lag, plus products of "
            f"states with {'no' if grows else 'some'} negative weight. So it keeps at least {{a}} of its size each "
            "period, where the square of the rate is {b}.",
            a=sympy.Rational(own),
            b=sympy.Rational(rate[1] ** 2),
        ),
        verdict(state == ("Delta", -1) and grows and own is not None and own > rate[1] ** 2, "the theorem"),
    ]


def _late_peak() -> list[Block]:
    simplest = (Fraction(top, bottom) for bottom in count(2) for top in range(1, bottom) if gcd(top, bottom) == 1)
    for root, _ in zip(simplest, range(30), strict=False):
        found = find_convergence(Setting.of(two_roots, {"r": root}))
        if late := found.latest is not None and found.latest[2] > found.bounds[LAG_BOUND]:
            break
    assert found.latest is not None
    return [
        sentence(
            "In the model under Theorem 3 no shock enters with a lag, so the bound is date {b}. Trying the simplest "
            "fractions first, {r} gives a peak at date {d}.",
            b=sympy.Integer(found.bounds[LAG_BOUND]),
            r=Equals(R, sympy.Rational(root)),
            d=sympy.Integer(found.latest[2]),
        ),
        verdict(late, "the theorem. The example under Theorem 6 also has jump variables that depend on its state"),
    ]


def _follows_the_shock(model: Model) -> bool:
    """Whether the solution's only other states are variables that the shock does not move."""
    rules = undetermined_coefficients(fallbacks.closed(Setting.of(model).with_trend())).rules
    states = {state for rule in rules.values() for state in rule} - {("psi", 0)}
    return all(name in rules and ("psi", 0) not in rules[name] for name, _ in states)


def _sticky_peaks() -> list[Block]:
    lead = (
        "At zero trend inflation, with every other parameter a symbol, each response is a multiple of the shock and so "
    )
    models = [module.model for module in (calvo, menu_cost, rotemberg)]
    results = "; ".join(f"{model.name}, {'proved' if _follows_the_shock(model) else 'not so'}" for model in models)
    for tenths in range(10):
        setting = Setting.of(calvo.model, {"a_pi": 2, "pi_bar": "1/100", "rho": Fraction(tenths, 10)}).numeric()
        found = find_convergence(setting)
        if late := found.latest is not None and found.latest[2] > found.bounds[CLAIMED_BOUND]:
            break
    assert found.latest is not None
    _, name, date = found.latest
    return [
        Paragraph([f"{lead}peaks on impact: {results}."]),
        Paragraph(
            [
                "With trend inflation the shock moves dispersion. Under Calvo pricing",
                *conditions(setting),
                ", ball arithmetic proves that ",
                sympy.Symbol(name),
                f" peaks at date {date}.",
            ]
        ),
        verdict(late, f"the bound of {found.bounds[CLAIMED_BOUND]} away from zero inflation"),
    ]


def _estimation() -> list[Block]:
    found = SecondOrder(fallbacks.closed(Setting.of(one_root)))
    information = found.mean_of(u[t] ** 2 / sigma**2)[1]
    stay = Fraction(3, 4)
    true, wrong = (
        sum(chance * abs(to - guess) for to, chance in ((1, stay), (-1, 1 - stay)))
        for guess in (2 * stay - 1, Fraction(1))
    )
    return [
        Paragraph(["Take one shock process, with normal innovations:"]),
        *_equations(one_root),
        sentence(
            "A period's Fisher information on {r} is the variance of the process over that of the innovation, or {i}. "
            "So by Cramér and Rao no regular estimator has an asymptotic variance below {v}.",
            r=R,
            i=Shortener(found.field)(information),
            v=Shortener(found.field)(1 / information) / T,
        ),
        verdict(sigma.name not in information.symbols, "a faster rate as the noise vanishes"),
        sentence(
            "On the paper's two-state chain, with a chance {p} of staying, the root is {r}. The mean absolute forecast "
            "error is {a} at that root, and {b} at a root of one.",
            **{k: sympy.Rational(v) for k, v in {"p": stay, "r": 2 * stay - 1, "a": true, "b": wrong}.items()},
        ),
        verdict(wrong < true, "that the L1 estimator is consistent there"),
    ]


def _approximation() -> list[Block]:
    state, size = sympy.symbols("u sigma")
    rule = state + state**3
    tangent = rule.diff(state).subs(state, 0)

    def best(moments: list[int]) -> sympy.Expr:
        terms = sympy.Poly(state * rule, state).terms()
        return sympy.expand(sum(c * moments[n] * size**n for (n,), c in terms) / size**2)

    jumping, normal = best([1, 0, 1, 0, 1]), best([1, 0, 1, 0, 3])
    exact = all(sympy.expand((rule - jumping * state).subs(state, end)) == 0 for end in (size, -size))
    return [
        Paragraph(["Let a variable follow a shock process whose mean is zero:"]),
        Formula(Name("x(+1)", "x_{t+1}"), rule),
        sentence(
            "The Taylor expansion at the mean has the slope {a}. If the shock is plus or minus {s}, the slope {b} "
            "makes no error, so it is the best in every norm. If the shock is normal, least squares gives {c}.",
            a=tangent,
            s=size,
            b=jumping,
            c=normal,
        ),
        verdict(exact and jumping != tangent, "the theorem for any noise above zero"),
    ]


def _wasserstein() -> list[Block]:
    """With a root of 1/2 and innovations of plus or minus one, the ergodic distribution is uniform on [-2, 2]."""
    root = Fraction(1, 2)

    def atoms(periods: int) -> list[Fraction]:
        return sorted(
            sum((s * root**n for n, s in enumerate(signs)), Fraction(0)) for signs in product((-1, 1), repeat=periods)
        )

    def squared(periods: int) -> Fraction:
        ends = [Fraction(4 * n, 2**periods) - 2 for n in range(2**periods + 1)]
        return (
            sum(
                ((b - at) ** 3 - (a - at) ** 3 for at, a, b in zip(atoms(periods), ends, ends[1:], strict=False)),
                Fraction(0),
            )
            / 12
        )

    def apart(periods: int) -> Fraction:
        coarse = atoms(periods)
        return sum((abs(at - coarse[n // 2]) for n, at in enumerate(atoms(periods + 1))), Fraction(0)) / 2 ** (
            periods + 1
        )

    second, step = sympy.sqrt(sympy.Rational(squared(2) / squared(1))), sympy.Rational(apart(2) / apart(1))
    return [
        sentence(
            "Let the process under Theorem 7 have the root {r}, and innovations of plus or minus one. Cut off the "
            "past at its mean, as the proof does. Each further period splits every atom of the distribution in two, "
            "on a smaller scale, so one step gives each rate. The distance W2 from the uniform ergodic distribution "
            "falls by {a}, and W1 between successive approximations by {b}. The claim for both is {c}.",
            r=sympy.Rational(root),
            a=second,
            b=step,
            c=sympy.Rational(root**2),
        ),
        verdict(min(second, step) > root**2, "part (ii) and the corollary, for the algorithm in the proof"),
    ]
