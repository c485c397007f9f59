"""Conditions derived from objectives, against the same conditions worked out in textbooks."""

from random import Random

import pytest
import sympy

import derive
from derive import E, Equation, Index, Model, Parameter, Problem, Shock, Sum, Variable, exp, log, oo, t
from derive.library import calvo, rotemberg, taylor
from derive.model.functions import written_out
from derive.model.symbols import Dated, Expectation


def sampled(formula, seed):
    formula = written_out(formula, {taylor.M: sympy.Integer(3)}).replace(Expectation, lambda _, inner: inner)
    atoms = formula.atoms(Dated) | formula.atoms(Parameter)
    return float(formula.xreplace({atom: Random(f"{seed} {atom}").uniform(0.3, 0.9) for atom in atoms}))


def marginal(m, date):
    return m.psi[date] / m.C[date]


def contract(flow):
    m = taylor
    return sum(m.beta**n * marginal(m, t + n) * m.Y[t + n] * flow(n, m.inflation(t, n).doit()) for n in range(3))


def recursion(m, total, flow, power):
    return total[t], marginal(m, t) * m.Y[t] * flow + m.alpha * m.beta * (1 + m.pi[t + 1]) ** power * total[t + 1]


def adjustment(m, date):
    return m.c_p * m.pi[date] * (1 + m.pi[date])


TEXTBOOK = [
    (calvo, "Euler", lambda m: (marginal(m, t), m.beta * (1 + m.i[t]) * marginal(m, t + 1) / (1 + m.pi[t + 1]))),
    (calvo, "labour supply", lambda m: (m.mc[t], m.C[t] * m.L[t] ** m.eta)),
    (calvo, "reset price", lambda m: (m.x[t], m.theta / (m.theta - 1) * m.aleph[t] / m.beth[t])),
    (calvo, "discounted cost", lambda m: recursion(m, m.aleph, m.mc[t], m.theta)),
    (calvo, "discounted demand", lambda m: recursion(m, m.beth, 1, m.theta - 1)),
    (
        taylor,
        "reset price",
        lambda m: (
            m.x[t] * contract(lambda n, rise: rise ** (m.theta - 1)),
            m.theta / (m.theta - 1) * contract(lambda n, rise: rise**m.theta * m.mc[t + n]),
        ),
    ),
    (
        rotemberg,
        "price setting",
        lambda m: (
            adjustment(m, t),
            1
            - m.theta * (1 - m.mc[t])
            + m.beta * marginal(m, t + 1) / marginal(m, t) * adjustment(m, t + 1) * m.Y[t + 1] / m.Y[t],
        ),
    ),
]


@pytest.mark.parametrize(("module", "name", "sides"), TEXTBOOK)
def test_built_in_conditions_are_the_textbook_ones(module, name, sides):
    """Both must vanish together: move one variable until the textbook's does."""
    (equation,) = [equation for equation in module.model.equations if equation.name == name]
    left, right = sides(module)
    known = {"Euler": module.i, "labour supply": module.mc, "price setting": module.mc}
    unknown = (known.get(name) or next(iter(left.atoms(Dated) & {module.x[t]} or left.atoms(Dated))).args[0])[t]
    root = -(left - right).xreplace({unknown: 0}) / (left - right).diff(unknown)
    gap = written_out(equation.left - equation.right, {taylor.M: sympy.Integer(3)})
    for seed in range(3):
        assert sampled(gap.xreplace({unknown: root}), seed) == pytest.approx(0, abs=1e-9)
        assert abs(sampled(gap, seed)) > 1e-4


@pytest.mark.parametrize("kept", [False, True])
def test_brock_and_mirman_save_a_fixed_share(kept):
    alpha, beta = Parameter("alpha", "1/3", above=0, below=1), Parameter("beta", "0.9", above=0, below=1)
    c, k, price, e, n = Variable("c"), Variable("k"), Variable("price"), Shock("e"), Index("n")
    budget = Equation("budget", c[t] + k[t], exp(e[t]) * k[t - 1] ** alpha)
    planner = Problem(
        "planner",
        Sum(beta**n * E[t](log(c[t + n])), (n, 0, oo)),
        controls=[c, k],
        constraints=[budget],
        multipliers={"budget": price} if kept else None,
    )
    conditions = [planner.condition("saving", k), *([planner.condition("spending", c)] if kept else [])]
    paths = derive.irf(Model("Growth", [budget, *conditions]), periods=4).responses["e"]
    assert paths["k"] == pytest.approx([1, 1 / 3, 1 / 9, 1 / 27]) and paths["c"] == pytest.approx(paths["k"])


def test_an_infinite_sum_becomes_its_recursion():
    beta, rho = Parameter("beta", "0.9"), Parameter("rho", "0.5")
    p, d, e, n = Variable("p", deviation="level"), Variable("d", deviation="level"), Shock("e"), Index("n")
    price = Equation("price", p[t], Sum(beta**n * E[t](d[t + n]), (n, 1, oo)))
    model = Model("Asset", [price, Equation("dividend", d[t], rho * d[t - 1] + e[t])])
    assert derive.irf(model).responses["e"]["p"][0] == pytest.approx(sum(0.45**n for n in range(1, 80)))
