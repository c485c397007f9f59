"""Rotemberg pricing: every firm may change its price, at a quadratic cost.

The file stands alone, so that a copy can be changed anywhere. It follows Staines's (1)-(12), (26)-(28) and
(225)-(230), with the real discount factor in (229), and hours that produce output, adjustment costs included.
"""

from sympy import Expr

from derive import (
    Derivation,
    E,
    Equation,
    Index,
    LinearModel,
    Model,
    Parameter,
    Problem,
    Shock,
    Sum,
    Variable,
    log,
    oo,
    steady,
    t,
)

c_p = Parameter("c_p", 50, above=0, meaning="cost of changing a price")
beta = Parameter("beta", 1, above=0, at_most=1, meaning="discount factor")
eta = Parameter("eta", 4, at_least=0, meaning="inverse Frisch elasticity")
theta = Parameter("theta", 6, above=1, meaning="elasticity of demand")
a_pi = Parameter("a_pi", "1/2", meaning="policy response to inflation")
a_y = Parameter("a_y", "1/2", meaning="policy response to output")
rho = Parameter("rho", "1/2", above=-1, below=1, meaning="persistence of the demand shock")
pi_bar = Parameter("pi_bar", 0, above=-1, tex=r"\bar{\pi}", meaning="trend inflation")

pi = Variable("pi", deviation="level", meaning="inflation")
Y = Variable("y", meaning="output")
mc = Variable("mc", meaning="real marginal cost, the real wage")
Delta = Variable("Delta", meaning="price dispersion")
psi = Variable("psi", meaning="demand shock")
C = Variable("c", meaning="consumption")
L = Variable("l", meaning="hours")
i = Variable("i", deviation="level", meaning="nominal interest rate")
p = Variable("p", meaning="a firm's price over the price level")
profit = Variable("d", meaning="real profit")
bonds = Variable("B", deviation="level", meaning="real bond holdings")
xi = Shock("xi", meaning="innovation to demand")
k = Index("k")


def utility(date: Expr) -> Expr:
    return log(C[date]) - L[date] ** (1 + eta) / (1 + eta)


def marginal_utility(date: Expr) -> Expr:
    return household.multiplier("budget", date)


income = mc[t] * L[t] + profit[t] + (1 + i[t - 1]) / (1 + pi[t]) * bonds[t - 1]
household = Problem(
    "household",
    Sum(beta**k * E[t](psi[t + k] * utility(t + k)), (k, 0, oo)),
    controls=[C, L, bonds],
    constraints=[Equation("budget", C[t] + bonds[t], income)],
)
households = [
    household.condition("Euler", bonds),
    household.condition("labour supply", L, solve_for=mc[t]),
    Equation("policy rule", i[t], steady(i) + a_pi * (pi[t] - pi_bar) + a_y * log(Y[t] / steady(Y))),
    Equation("demand shock", log(psi[t]), rho * log(psi[t - 1]) + xi[t]),
    Equation("labour market", L[t], Delta[t] * Y[t]),
]

change = p[t + k] / p[t + k - 1] * (1 + pi[t + k]) - 1
earnings = ((p[t + k] - mc[t + k]) * p[t + k] ** -theta - c_p / 2 * change**2) * Y[t + k]
firm = Problem(
    "firm", Sum(beta**k * E[t](marginal_utility(t + k) / marginal_utility(t) * earnings), (k, 0, oo)), controls=[p]
)
firms = [
    firm.condition("price setting", p, where={p: 1}, solve_for=pi[t]),
    Equation("dispersion", Delta[t], 1),
    Equation("goods market", C[t], Y[t] - c_p / 2 * pi[t] ** 2 * Y[t]),
]


def phillips(linear: LinearModel) -> Derivation:
    cost = (
        linear.start("labour supply")
        .eliminate(L, using="labour market")
        .eliminate(C, using="goods market")
        .named("marginal cost curve")
    )
    return (
        linear.start("price setting")
        .eliminate(C, using="goods market")
        .forecast(psi, using="demand shock")
        .mark("structural")
        .eliminate(mc, using=cost)
        .drop_if_zero(Delta, using="dispersion")
        .mark("intermediate")
        .solve_for(pi[t])
    )


model = Model(
    "Rotemberg pricing",
    households + firms,
    steady_state={pi: pi_bar},
    trend=pi_bar,
    dispersion=Delta,
    phillips=phillips,
    limits={"The patient limit": {beta: 1}},
    region={a_pi: (0, 4), a_y: (0, 2), beta: ("0.9", 1), eta: (0, 5), theta: (2, 12), rho: (0, "0.99"), c_p: (1, 200)},
    peak_bound=0,  # as Theorem 6 claims
)
