"""Calvo pricing: each period a firm keeps its price with probability alpha.

The file stands alone, so that a copy can be changed anywhere. It follows Staines's (1)-(28), with two misprints
mended: a price survives k periods with probability alpha**k, and the discount factor is the real one.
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
    Product,
    Shock,
    Sum,
    Variable,
    log,
    oo,
    steady,
    t,
)

alpha = Parameter("alpha", "2/3", above=0, below=1, meaning="chance of keeping a price")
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
x = Variable("x", meaning="reset price over the price level")
aleph = Variable("aleph", meaning="discounted cost over the life of a price")
beth = Variable("beth", meaning="discounted demand over the life of a price")
profit = Variable("d", meaning="real profit")
bonds = Variable("B", deviation="level", meaning="real bond holdings")
xi = Shock("xi", meaning="innovation to demand")
k, n = Index("k"), Index("n")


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


def inflation(start: Expr, periods: Expr) -> Expr:
    """The gross rise in the price level over some periods."""
    return Product(1 + pi[start + n], (n, 1, periods))


price = x[t] / inflation(t, k)
value = marginal_utility(t + k) / marginal_utility(t) * (price - mc[t + k]) * price**-theta * Y[t + k]
firm = Problem("firm", Sum((alpha * beta) ** k * E[t](value), (k, 0, oo)), controls=[x])
firms = [
    *firm.condition("reset price", x, solve_for=x[t]).recursive({"discounted cost": aleph, "discounted demand": beth}),
    Equation("price level", 1, alpha * (1 + pi[t]) ** (theta - 1) + (1 - alpha) * x[t] ** (1 - theta)),
    Equation(
        "dispersion",
        Delta[t],
        (1 - alpha) * ((1 - alpha * (1 + pi[t]) ** (theta - 1)) / (1 - alpha)) ** (theta / (theta - 1))
        + alpha * (1 + pi[t]) ** theta * Delta[t - 1],
    ),
    Equation("goods market", C[t], Y[t]),
]


def phillips(linear: LinearModel) -> Derivation:
    cost = (
        linear.start("labour supply")
        .eliminate(L, using="labour market")
        .eliminate(C, using="goods market")
        .named("marginal cost curve")
    )
    demand = (
        linear.start("Euler")
        .eliminate(i, using="policy rule")
        .eliminate(L, using="labour market")
        .eliminate(C, using="goods market")
        .forecast(psi, using="demand shock")
        .named("demand curve")
    )
    return (
        linear.start("reset price")
        .eliminate(x, using="price level")
        .eliminate(aleph, using="discounted cost")
        .eliminate(beth, using="discounted demand")
        .eliminate(C, using="goods market")
        .forecast(psi, using="demand shock")
        .rescale(pi[t], to=-1)
        .mark("structural")
        .restore_common_factor()
        .lag()
        .rescale(pi[t - 1])
        .eliminate(mc, using=cost)
        .mark("intermediate")
        .move_to_date(Y, t, using=demand)
        .move_to_date(Delta, t, using="dispersion")
        .solve_for(pi[t])
    )


model = Model(
    "Calvo pricing",
    households + firms,
    steady_state={pi: pi_bar},
    trend=pi_bar,
    dispersion=Delta,
    phillips=phillips,
    limits={"The patient limit": {beta: 1}, "No response to output": {beta: 1, a_y: 0}},
    region={
        a_pi: (0, 4),
        a_y: (0, 2),
        beta: ("0.9", 1),
        eta: (0, 5),
        theta: (2, 12),
        rho: (0, "0.99"),
        alpha: ("0.1", "0.95"),
    },
    peak_bound=2,  # as Theorem 6 claims
)
