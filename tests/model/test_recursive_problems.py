"""Bellman equations, finite lives, endogenous discounting, constraints dated ahead and inequalities."""

import pytest
import sympy

import derive
from derive import (
    E,
    Equation,
    Index,
    Inequality,
    Model,
    Parameter,
    Problem,
    Product,
    Shock,
    Sum,
    Variable,
    exp,
    log,
    oo,
    t,
)
from tests.support import emitted, same

alpha, beta = Parameter("alpha", "1/3", above=0, below=1), Parameter("beta", "0.9", above=0, below=1)
c, d, k, a, R, w, x = map(Variable, ["c", "d", "k", "a", "R", "w", "x"])
V, e, j, n = Variable("V", deviation="level"), Shock("e"), Index("j"), Index("n")
LIFETIME = Sum(beta**j * E[t](log(c[t + j])), (j, 0, oo))
GOODS = Equation("goods", c[t] + k[t], exp(e[t]) * k[t - 1] ** alpha)
VALUE = Equation("value", V[t], log(c[t]) + beta * E[t](V[t + 1]))
RENT = Equation("rent", R[t], alpha * exp(e[t]) * k[t - 1] ** (alpha - 1))
WAGE = Equation("wage", w[t], (1 - alpha) * exp(e[t]) * k[t - 1] ** alpha)


def bellman():
    return [Problem("agent", VALUE, controls=[c, k], constraints=[GOODS]).condition("Euler", k), GOODS]


def value_among_the_constraints():
    return [Problem("agent", V[t], controls=[c, k, V], constraints=[GOODS, VALUE]).condition("Euler", k), GOODS, VALUE]


def stock_dated_ahead():
    goods = Equation("goods", c[t] + k[t + 1], exp(e[t]) * k[t] ** alpha)
    return [Problem("agent", LIFETIME, controls=[c, k], constraints=[goods]).condition("Euler", k), goods]


def wealth_with_a_risky_return():
    wealth = Equation("wealth", a[t + 1], R[t + 1] * (a[t] - c[t]) + w[t + 1])
    agent = Problem("agent", VALUE, controls=[c, a], constraints=[wealth])
    return [*agent.conditions(), wealth, Equation("saving", k[t], a[t] - c[t]), RENT, WAGE]


def state_contingent_claims():
    budget = Equation("budget", c[t] + E[t](x[t + 1] * a[t + 1]), a[t] + w[t])
    agent = Problem("agent", LIFETIME, controls=[c, a], constraints=[budget])
    return [*agent.conditions(), GOODS, RENT, Equation("no arbitrage", 1, E[t](x[t + 1] * R[t + 1]))]


def marginal_value():
    agent = Problem("agent", VALUE, controls=[c, k], constraints=[GOODS])
    return [
        Equation("envelope", x[t], agent.marginal_value(k[t - 1])),
        Equation("saving", 1 / c[t], beta * x[t + 1]),
        GOODS,
    ]


@pytest.mark.parametrize(
    "equations",
    [
        bellman,
        value_among_the_constraints,
        stock_dated_ahead,
        wealth_with_a_risky_return,
        state_contingent_claims,
        marginal_value,
    ],
)
def test_every_statement_of_brock_and_mirman_saves_the_same_share(equations):
    model = Model("Growth", equations(), guess={k: 0.2, c: 0.4})
    steady = derive.steady_state(model, calibrated=True).values
    assert float(steady["k"] / (steady["c"] + steady["k"])) == pytest.approx(0.3)
    assert derive.irf(model, periods=3).responses["e"]["k"] == pytest.approx([1, 1 / 3, 1 / 9])


@pytest.mark.parametrize("later", [d, c], ids=["a name for each age", "one name"])
def test_two_periods_of_life(later):
    young, old = Equation("young", c[t] + k[t], w[t]), Equation("old", later[t + 1], R[t + 1] * k[t])
    agent = Problem(
        "agent", log(c[t]) + beta * E[t](log(later[t + 1])), controls={c: 0, later: 0, k: 0}, constraints=[young, old]
    )
    euler = agent.condition("Euler", k)
    assert sympy.simplify(euler.left / euler.right * beta * c[t] * E[t](R[t + 1] / later[t + 1])) == 1


def test_three_periods_of_life_share_out_wealth():
    c3, s1, s2 = map(Variable, ["c3", "s1", "s2"])
    budgets = [
        Equation("young", c[t] + s1[t], w[t]),
        Equation("middle", d[t + 1] + s2[t + 1], R[t + 1] * s1[t]),
        Equation("old", c3[t + 2], R[t + 2] * s2[t + 1]),
    ]
    utility = log(c[t]) + E[t](beta * log(d[t + 1]) + beta**2 * log(c3[t + 2]))
    agent = Problem("agent", utility, controls=[c, d, c3, s1, s2], constraints=budgets)
    model = Model("Lives", [*agent.conditions(), *budgets, Equation("capital", k[t], s1[t] + s2[t]), RENT, WAGE])
    steady = derive.steady_state(model, calibrated=True).values
    assert float(steady["c"] / steady["w"]) == pytest.approx(1 / (1 + 0.9 + 0.81))
    assert float(steady["s2"] / steady["d"]) == pytest.approx(0.9)


def test_discounting_that_depends_on_choices():
    def patience(date):
        return (1 + c[date]) ** -alpha

    lam = Variable("lam")
    value = Equation("value", V[t], -1 / c[t] + patience(t) * E[t](V[t + 1]))
    total = Sum(E[t](Product(patience(t + n), (n, 0, j - 1)) * -1 / c[t + j]), (j, 0, oo))
    by_hand = [
        Equation("consumption", lam[t], c[t] ** -2 - alpha * (1 + c[t]) ** (-alpha - 1) * V[t + 1]),
        Equation("capital", lam[t], patience(t) * lam[t + 1] * alpha * exp(e[t + 1]) * k[t] ** (alpha - 1)),
        value,
    ]
    recursive, summed = (Problem("agent", each, controls=[c, k], constraints=[GOODS]) for each in (value, total))
    statements = by_hand, [recursive.condition("Euler", k), value], [summed.condition("Euler", k)]
    right, *ours = (
        derive.irf(Model("Uzawa", [*s, GOODS], guess={k: 0.2, c: 0.4})).responses["e"]["k"] for s in statements
    )
    assert ours == [pytest.approx(right, rel=1e-9)] * 2


@pytest.fixture(scope="module")
def limited():
    limit = Inequality("limit", k[t], Parameter("cap", "0.1", above=0))
    agent = Problem("agent", VALUE, controls=[c, k], constraints=[GOODS, limit])
    return Model("Limit", [*agent.conditions(), GOODS, limit], guess={k: 0.2, c: 0.4})


@pytest.mark.parametrize("cap, word, impact", [("0.1", "binds", 0), ("0.5", "is slack", 1)])
def test_an_inequality_takes_the_branch_of_the_calibration(cap, word, impact, limited, caplog):
    assert derive.irf(limited, values={"cap": cap}).responses["e"]["k"][0] == pytest.approx(impact, abs=1e-12)
    assert f"'limit' {word}" in caplog.text
    assert emitted(limited).irf("e", 1, cap=float(cap))["k"][0] == pytest.approx(impact, abs=1e-9)


def test_formulas_on_a_branch_say_where_they_hold(limited):
    found = derive.steady_state(limited).json()
    assert same(found["values"]["k"], "cap") and found["domain"]


def test_what_is_refused():
    with pytest.raises(derive.DeriveError, match="an inequality must be a constraint of a problem"):
        Model("Stray", [Inequality("limit", k[t], 1)])
    with pytest.raises(derive.DeriveError, match="value alone on the left"):
        Problem("agent", Equation("value", 2 * V[t], log(c[t])), controls=[c])
    own = Equation("value", V[t], c[t] + E[t](beta * c[t] / c[t + 1] * V[t + 1]))
    with pytest.raises(derive.DeriveError, match="its discount factor holds its own choice"):
        Problem("firm", own, controls=[c, k], constraints=[GOODS]).conditions()
